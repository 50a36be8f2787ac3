"""Start a transport in a process of its own and measure it."""

import json
from pathlib import Path

from pipeline.files import Record
from pipeline.measure import measure, usable_threads
from pipeline.runs import Run


def timed_transport(family: Record, run: Run, threads: int, output: str | Path, **environment: str) -> Record:
    """Return the run's settings, costs and diagnostics. Files are parsed afresh unless CHESS_CACHE is set."""
    arguments = ["-m", "pipeline.worker", json.dumps(family), run.name, usable_threads(threads), output]
    used = measure(arguments, {"CHESS_CACHE": "off", **environment})
    reported = json.loads(used.pop("stdout").splitlines()[-1])
    return {"run": run.name, "method": "collocation", **run.options, **used, **reported}
