"""Multi-precision arithmetic on final states, laid out as [master][order]."""

from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path

from flint import acb, arb, ctx

from pipeline.files import read_json

State = list[list[acb]]


def read_state(path: str | Path) -> State:
    """Read a JSON result, and raise flint's precision until it holds every digit of it."""
    values = read_json(path)["values"]
    ctx.dps = max(ctx.dps, 20 + max(len(part) for row in values for pair in row for part in pair))
    return [[acb(arb(real), arb(imaginary)).mid() for real, imaginary in row] for row in values]


def total(state: State) -> acb:
    return sum((value for row in state for value in row), acb(0))


def distance(state: State, other: State) -> arb:
    """Return the largest absolute difference, over the orders that both states hold."""
    return max(abs(a - b).mid() for a, b in _pairs(state, other))


def scaled_distance(state: State, other: State) -> arb:
    """Return the largest |a - b| / max(1, |b|): the measure in which `digits` is promised."""
    return max((abs(a - b) / abs(b).max(1)).mid() for a, b in _pairs(state, other))


def _pairs(state: State, other: State) -> Iterator[tuple[acb, acb]]:
    for row, other_row in zip(state, other, strict=True):
        yield from zip(row, other_row)


def decimal(value: arb, digits: int = 6) -> str:
    """Return the midpoint as text, since errors can be too small for a float."""
    return f"{Decimal(value.mid().str(digits, radius=False)):g}"
