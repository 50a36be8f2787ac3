"""A progress bar, on a terminal only, and only once the work has taken a second."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def bar(total: int | None = None) -> Iterator[Callable[[float], None] | None]:
    """Yields a function that takes how much is done: a fraction, or with `total` a number of points."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield None
        return
    from tqdm import tqdm

    class Bar(tqdm):
        monitor_interval = 0  # no thread of its own, so the process can still fork

    shape = "{percentage:3.0f}%|{bar}| {elapsed}" if total is None else None
    with Bar(total=total or 1, unit="point", bar_format=shape, delay=1, leave=False, miniters=0) as shown:

        def report(done: float) -> None:
            shown.update(min(done, total or 1) - shown.n)

        yield report
