"""A run that is killed outright goes on from where it was, by the same command."""

import os
import signal
import time

# The user's own family, J' = eps J / t. Its evaluation stalls while the file `hold` exists.
SYSTEM = """
import pathlib, time

def connection(t):
    while pathlib.Path("hold").exists():
        pathlib.Path("stalled").touch()
        time.sleep(0.05)
    return [[1 / t]]
"""
CALLABLE = {"file": "my system.py", "interval": [1, 2], "boundary": "my $boundary;.m"}
FAMILY = {"callable": CALLABLE, "nodes": [40], "precision": 40}
FAMILY["checks"] = [{"nodes": 40, "precision": 40, "sum": "1.69314718055994530941723"}]  # 1 + log 2
CONFIG = {"only": ["box", "mine"], "families": {"mine": FAMILY, "box": {"nodes": [], "digits": []}}}


def test_a_killed_run_resumes(project):
    (project.folder / CALLABLE["file"]).write_text(SYSTEM)
    (project.folder / CALLABLE["boundary"]).write_text("{{1, 0}}")
    (project.folder / "hold").touch()
    process = project.start("collect", "--prioritize", "results/families/box.json", config=CONFIG)
    try:
        while not (project.folder / "stalled").exists():
            assert process.poll() is None, process.communicate()[0]
            time.sleep(0.05)
        assert "cannot be locked" in project.run("collect", config=CONFIG, fails=True)
    finally:
        os.killpg(process.pid, signal.SIGKILL)
        process.communicate()
    done = project.stamps("results/raw/*/*.json")
    assert list(done) == ["results/raw/box/d50.json"]
    (project.folder / "hold").unlink()
    project.run("collect", config=CONFIG)
    assert project.stamps("results/raw/box/*.json") == done
    assert project.rows("summary", family="mine", origin="user")[0]["checks_passed"] == "1"
