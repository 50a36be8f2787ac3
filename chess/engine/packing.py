"""Slot matrices in the layouts that the kernel reads. Each is made once, and kept with the matrices."""

from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import Any, TypeVar

import numpy as np

from chess.engine.fixed import Floats, Integers
from chess.engine.slots import SlotMatrices

LIMB_BITS = 22
_DIGIT_SUM = 2**31  # of the |digits| in one of the kernel's pairs
_DOUBLE_BITS = 53
_MOST_DOUBLES = 32  # terms in one of its pairs of double-doubles, whose error bound grows as their square
Sparse = tuple[bytes, bytes, int, int, int, int]
Layout = TypeVar("Layout")


def _kept(pack: Callable[[SlotMatrices], Layout]) -> Callable[[SlotMatrices], Layout]:
    @wraps(pack)
    def fetch(matrices: SlotMatrices) -> Layout:
        if pack.__name__ not in matrices.prepared:
            matrices.prepared[pack.__name__] = pack(matrices)
        return matrices.prepared[pack.__name__]

    return fetch


def prepare_matrices(matrices: SlotMatrices) -> None:
    """Do now the work that depends on the matrices alone."""
    integer_pairs(matrices)
    entries(matrices)
    with suppress(OverflowError):
        double_pairs(matrices)


def _digits(numbers: Any, bits: int) -> Integers:
    """digits[number][shift], with number = sum digit * 2^(bits * shift) and |digit| <= 2^(bits - 1).

    >>> _digits(np.array([2**44 - 5, -1]), 22).tolist()
    [[-5, 0, 1], [-1, 0, 0]]
    """
    digits, half = list[Integers](), 2 ** (bits - 1)
    while not digits or numbers.any():
        digits.append(((numbers + half) % (2 * half) - half).astype(np.int64))
        numbers = (numbers + half) >> bits
    return np.stack(digits, axis=1)


def _split(matrices: SlotMatrices, bits: int, large: Any) -> tuple[Integers, Integers, Integers, Integers]:
    """(term, shift, digit) pair by pair, and where each pair starts. The terms that are `large`, in the order
    of the pairs, become several, and the others stay whole."""
    order, starts = matrices.pairs
    number = matrices.number[order]
    if not large.any():
        return order, np.zeros_like(order), matrices.integers[number].astype(np.int64), starts
    needed = np.flatnonzero(np.bincount(number[large]))
    digits = _digits(matrices.integers[needed], bits)
    owner, shifts = digits.nonzero()
    lengths, which = np.bincount(owner), np.searchsorted(needed, number[large])
    counts = np.ones(len(order), dtype=np.int64)
    counts[large] = lengths[which]
    pieces = np.repeat(large, counts)
    place = np.repeat(np.cumsum(lengths)[which] - np.cumsum(counts[large]), counts[large])
    place += np.arange(len(place))
    shift, digit = np.zeros((2, len(pieces)), dtype=np.int64)
    shift[pieces], digit[pieces] = shifts[place], digits[owner, shifts][place]
    digit[~pieces] = matrices.integers[number[~large]]
    return np.repeat(order, counts), shift, digit, (np.cumsum(counts) - counts)[starts]


def _sizes(matrices: SlotMatrices) -> Floats:
    """|integer| of each term in the order of the pairs, or 2^60 if that is less."""
    return np.minimum(abs(matrices.integers), 2**60).astype(float)[matrices.number[matrices.pairs[0]]]


def _cut(starts: Integers, weights: Integers, most: int) -> Integers:
    """More starts: one wherever the weights in a group pass a multiple of `most`."""
    before = np.cumsum(weights) - weights
    within = before - np.repeat(before[starts], np.diff(starts, append=len(weights)))
    cuts = np.diff(within // most, prepend=0) != 0
    cuts[starts] = True
    return np.flatnonzero(cuts)


def _groups(
    matrices: SlotMatrices, term: Integers, starts: Integers, key: Integers, *rest: Integers
) -> bytes:
    first = term[starts]
    row_start = np.searchsorted(matrices.row[first], np.arange(matrices.masters + 1))
    return np.concatenate([row_start, key[first], starts, [len(term)], *rest], dtype=np.int32).tobytes()


@_kept
def integer_pairs(matrices: SlotMatrices) -> tuple[bytes, int, int, int, int, int]:
    """The kernel's `Slots`. Only a pair that is too large for one sum has its integers split."""
    sizes, starts, most = _sizes(matrices), matrices.pairs[1], _DIGIT_SUM - 2**LIMB_BITS
    large = np.repeat(np.add.reduceat(sizes, starts) >= most, np.diff(starts, append=len(sizes)))
    term, shift, digit, starts = _split(matrices, LIMB_BITS, large)
    starts = _cut(starts, abs(digit), most)
    packed = _groups(matrices, term, starts, matrices.slot, matrices.column[term], shift, digit)
    return packed, matrices.masters, matrices.masters, matrices.slots, len(starts), len(term)


@_kept
def double_pairs(matrices: SlotMatrices) -> Sparse:
    """The kernel's `Sparse`, grouped by slot, with exact values."""
    if abs(matrices.integers).max(initial=0) > 2**300:
        raise OverflowError
    term, shift, digit, starts = _split(matrices, _DOUBLE_BITS, _sizes(matrices) >= 2**_DOUBLE_BITS)
    starts = _cut(starts, np.ones_like(term), _MOST_DOUBLES)
    packed = _groups(matrices, term, starts, matrices.slot, matrices.column[term])
    values = np.ldexp(digit, _DOUBLE_BITS * shift)
    return packed, values.tobytes(), matrices.masters, matrices.masters, matrices.slots, len(starts)


@_kept
def entries(matrices: SlotMatrices) -> Sparse:
    """The kernel's `Sparse`, grouped by column, with the approximate values."""
    order, starts = matrices.entries
    packed = _groups(matrices, order, starts, matrices.column, matrices.slot[order])
    values = matrices.approximate[0][order]
    return packed, values.tobytes(), matrices.masters, matrices.masters, matrices.slots, len(starts)
