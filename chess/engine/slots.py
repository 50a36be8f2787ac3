"""Sparse integer matrices A_slot, as lists of terms."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chess.engine.fixed import Floats, Integers


@dataclass(frozen=True)
class SlotMatrices:
    """Term k puts numbers[number[k]] at (row[k], column[k]) of the matrix of slot[k]."""

    masters: int
    slots: int
    row: Integers
    column: Integers
    slot: Integers
    number: Integers
    numbers: list[int]
    prepared: dict[str, Any] = field(default_factory=dict, init=False)  # an engine's own arrangement

    def select(self, keep: NDArray[np.bool_]) -> "SlotMatrices":
        return replace(
            self, row=self.row[keep], column=self.column[keep], slot=self.slot[keep], number=self.number[keep]
        )

    def terms(self) -> Iterator[tuple[int, int, int, int]]:
        """(row, column, slot, integer) of each term."""
        integers = [self.numbers[number] for number in self.number.tolist()]
        return zip(self.row.tolist(), self.column.tolist(), self.slot.tolist(), integers)

    @cached_property
    def integers(self) -> NDArray[Any]:
        """`numbers` as an array: of machine integers if they are small enough, else of Python's."""
        small = max(map(abs, self.numbers), default=0) < 2**62
        return np.array(self.numbers, dtype=np.int64 if small else object)

    @cached_property
    def approximate(self) -> tuple[Floats, Integers]:
        """(values, shifts): term k is about values[k] * 2^shifts[slot[k]], and no value overflows."""
        if self.integers.dtype == object:
            lengths = np.array([n.bit_length() for n in self.numbers])
            fractions = np.array([n / (1 << n.bit_length()) for n in self.numbers])
        else:
            fractions, lengths = np.frexp(self.integers)
        fractions, lengths = fractions[self.number], lengths.astype(np.int64)[self.number]
        shifts = np.zeros(self.slots, dtype=np.int64)
        np.maximum.at(shifts, self.slot, lengths)
        return np.ldexp(fractions, np.maximum(lengths - shifts[self.slot], -1000)), shifts

    @cached_property
    def entries(self) -> tuple[Integers, Integers]:
        """(order, starts): the terms sorted by row and column, and where each matrix entry starts."""
        return grouped(self.row * self.masters + self.column)

    @cached_property
    def pairs(self) -> tuple[Integers, Integers]:
        """(order, starts): the terms sorted by row and slot, and where each such pair starts."""
        return grouped(self.row * self.slots + self.slot)


def grouped(keys: Integers) -> tuple[Integers, Integers]:
    """
    >>> [part.tolist() for part in grouped(np.array([7, 2, 7]))]
    [[1, 0, 2], [0, 1]]
    """
    order = np.argsort(keys, kind="stable")
    return order, np.flatnonzero(np.diff(keys[order], prepend=-1))
