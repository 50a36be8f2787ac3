"""A throwaway copy of the workflow to run, and a download server on loopback."""

import csv
import http.server
import json
import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
sys.path.insert(0, str(ROOT / "workflow" / "scripts"))


class Project:
    """The workflow's files in a temporary folder, run offline and without activating the environment."""

    def __init__(self, folder):
        self.folder = folder
        shutil.copy(ROOT / "Snakefile", folder)
        made = shutil.ignore_patterns("downloads", "generated", "tables", "figures", "build", "*.pdf")
        for part in ("config", "data", "paper", "workflow"):
            shutil.copytree(ROOT / part, folder / part, ignore=made)

    def start(self, *arguments, config=None, **environment):
        command = [sys.executable, "-m", "snakemake", *arguments, "--cores", "24"]
        if config is not None:
            (self.folder / "test.yaml").write_text(json.dumps(config))
            command += ["--config", "include=test.yaml"]
        defaults = {"CHESS_DATA": "", "CHESS_OFFLINE": "1", "no_proxy": "127.0.0.1"}
        defaults["CHESS_CACHE"] = str(self.folder / "cache")
        return subprocess.Popen(
            command,
            cwd=self.folder,
            env={**os.environ, **defaults, **environment},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        )

    def run(self, *arguments, fails=False, **options):
        process = self.start(*arguments, **options)
        output, _ = process.communicate()
        assert bool(process.returncode) == fails, output
        return output

    def text(self, path):
        return (self.folder / path).read_text()

    def rows(self, table, **wanted):
        with open(self.folder / "results" / f"{table}.csv", newline="") as stream:
            return [row for row in csv.DictReader(stream) if wanted.items() <= row.items()]

    def stamps(self, pattern):
        return {
            path.relative_to(self.folder).as_posix(): path.stat().st_mtime_ns
            for path in self.folder.glob(pattern)
        }


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)


@pytest.fixture(scope="module")
def shared_project(tmp_path_factory):
    return Project(tmp_path_factory.mktemp("project"))


@pytest.fixture(scope="module")
def server():
    """Serves `files[path]`. A file in `cut` is announced whole, but only half of it is sent."""

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            served.requests.append(self.path)
            if self.path not in served.files:
                return self.send_error(404)
            content = served.files[self.path]
            self.send_response(200)
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            self.wfile.write(content[: len(content) // 2] if self.path in served.cut else content)

        def log_message(self, *arguments):
            """Keep the test output quiet."""

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as served:
        served.files, served.cut, served.requests = {}, set(), []
        served.url = f"http://127.0.0.1:{served.server_port}"
        threading.Thread(target=served.serve_forever, daemon=True).start()
        yield served
        served.shutdown()
