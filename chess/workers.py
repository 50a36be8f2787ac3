"""A function over a stream of items, in order, on several processes and in bounded memory."""

import itertools
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from chess.errors import TransportError
from chess.precision import working

Item = TypeVar("Item")
Result = TypeVar("Result")
_AHEAD = 4  # items in flight for each worker
_function: Callable[[Any], Any]


def _start(function: Callable[[Any], Any], parent: int) -> None:
    global _function
    _function = function
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)

    def leave_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=leave_with_parent, daemon=True).start()


def _call(item: Any) -> Any:
    return _function(item)


def ordered_map(
    function: Callable[[Item], Result], items: Iterable[Item], processes: int
) -> Iterator[Result]:
    """Workers are forks, so they share what is loaded. The first item runs here, and warms the caches for
    them."""
    import multiprocessing  # slow to load, and seldom needed
    from concurrent.futures import Future, ProcessPoolExecutor
    from concurrent.futures.process import BrokenProcessPool

    items = iter(items)
    yield from map(function, itertools.islice(items, 1))
    ahead = list(itertools.islice(items, _AHEAD * processes))
    if (
        min(processes, len(ahead)) < 2
        or "fork" not in multiprocessing.get_all_start_methods()
        or multiprocessing.current_process().daemon
    ):
        yield from map(function, itertools.chain(ahead, items))
        return
    pool = ProcessPoolExecutor(
        min(processes, len(ahead)), multiprocessing.get_context("fork"), _start, (function, os.getpid())
    )
    pending: deque[Future[Result]] = deque()
    try:
        with working(53):  # no other thread is in the middle of a transport while this one forks
            pending.extend(pool.submit(_call, item) for item in ahead)
        while pending:
            result = pending[0].result()
            pending.popleft()
            pending.extend(pool.submit(_call, item) for item in itertools.islice(items, 1))
            yield result
    except BrokenProcessPool:
        raise TransportError(
            "a worker process died, perhaps for lack of memory; run again with fewer threads"
        ) from None
    finally:
        for process in list(pool._processes.values()) if pending else ():
            process.kill()
        pool.shutdown()
