"""python-flint's precision is one global. Every use of it goes through `working`."""

import math
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from flint import ctx

BITS_PER_DIGIT = math.log2(10)
_RECURSION = 8_000  # room for limits.NESTING levels of an expression, several frames each
_lock = threading.RLock()


def _renew_lock() -> None:
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)


def bits_for(digits: float) -> int:
    """
    >>> bits_for(100)
    333
    """
    return math.ceil(digits * BITS_PER_DIGIT)


@contextmanager
def working(bits: int) -> Iterator[None]:
    """Compute at `bits` bits. Other threads wait, and the caller's settings come back afterwards."""
    with _lock:
        saved = ctx.prec, ctx.cap, sys.getrecursionlimit()
        ctx.prec = bits
        if saved[2] < _RECURSION:
            sys.setrecursionlimit(_RECURSION)
        try:
            yield
        finally:
            ctx.prec, ctx.cap = saved[:2]
            if saved[2] < _RECURSION:
                sys.setrecursionlimit(saved[2])
