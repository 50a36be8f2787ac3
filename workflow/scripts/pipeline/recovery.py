"""Clear what a killed run or a deleted download leaves behind, so that the same command goes on."""

import base64
import fcntl
import os
import shutil
from contextlib import suppress
from pathlib import Path

from pipeline.downloads import CACHE, STATUS
from pipeline.files import Record, read_json

STATE = Path(".snakemake")


def recover(sources: Record) -> None:
    """Clean up unless another run is alive. Each run holds a lock that the kernel frees when it dies."""
    STATE.mkdir(exist_ok=True)
    alive = os.open(STATE / "alive", os.O_CREAT | os.O_RDWR, 0o666)
    # The lock is refused if a run is alive, or if the file system has no locks and so cannot tell.
    with suppress(OSError):
        fcntl.flock(alive, fcntl.LOCK_EX | fcntl.LOCK_NB)
        _forget_killed_run()
        _forget_stale_downloads(sources)
    with suppress(OSError):
        fcntl.flock(alive, fcntl.LOCK_SH)


def _forget_killed_run() -> None:
    """Do what --unlock and --rerun-incomplete would."""
    for lock in STATE.glob("locks/*.lock"):
        lock.unlink()
    markers = STATE / "incomplete"
    for marker in [path for path in markers.rglob("*") if path.is_file()]:
        # A marker is named after its output in base64, and a long name is split into @folders.
        with suppress(ValueError):
            encoded = "".join(marker.relative_to(markers).parts).replace("@", "")
            output = Path(base64.b64decode(encoded, b"-_", validate=True).decode())
            if output.is_dir():
                shutil.rmtree(output)
            output.unlink(missing_ok=True)
        marker.unlink()


def _forget_stale_downloads(sources: Record) -> None:
    """Downloads are no rule's output, or a forced run would delete them. Keep their status true."""
    for group, pins in sources.items():
        status = Path(STATUS.format(group=group))
        complete = all((CACHE / name).exists() for name in pins)
        if status.exists() and complete != (read_json(status)["missing"] is None):
            status.unlink()
