"""Exact binary numbers in bulk: what goes into an engine and what comes out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from flint import acb, acb_poly, arb, arb_poly
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Ball = arb | acb
Row = Sequence[Ball] | None  # None is a row of zeros


def log2(x: arb) -> float:
    """log2 of |x|'s midpoint, whatever its size: errors and sizes are kept as such logarithms."""
    if not x.is_finite():
        return math.inf
    mantissa, exponent = x.mid().man_exp()
    return math.log2(abs(int(mantissa))) + max(-(2**60), min(int(exponent), 2**60)) if mantissa else -math.inf


def power_of_two(exponent: float) -> arb:
    if not math.isfinite(exponent):
        return arb(0) if exponent < 0 else arb.pos_inf()
    whole = math.floor(exponent)
    return arb((math.ceil(2.0 ** (exponent - whole + 20)), whole - 20))


def radius(row: Sequence[Ball]) -> float:
    """log2 of the sum of the radii; infinite if a ball is."""
    total = arb_poly(row)(1) if all(type(x) is arb for x in row) else acb_poly(row)(1)  # type: ignore[arg-type]
    return log2(total.rad()) if total.is_finite() else math.inf


@dataclass(frozen=True)
class Fixed:
    """A table of rows x nodes numbers, each an integer times 2^exponent of its row.

    `data` holds the integers as [part][row][node], each `width` bytes of little-endian two's complement.

    >>> Fixed.from_integers([3, -1], None, [-1, 4]).balls()
    [1.50000000000000, -16.0000000000000]
    """

    data: bytes
    width: int
    exponents: Integers
    nodes: int = 1

    @classmethod
    def from_integers(
        cls, real: list[int], imag: list[int] | None, exponents: Sequence[int] | Integers, nodes: int = 1
    ) -> "Fixed":
        numbers = real + imag if imag and any(imag) else real
        width = max(max(numbers, default=0), -min(numbers, default=0)).bit_length() // 8 + 1
        data = b"".join([number.to_bytes(width, "little", signed=True) for number in numbers])
        return cls(data, width, np.array(exponents, dtype=np.int64), nodes)

    @classmethod
    def from_balls(cls, rows: Sequence[Row], nodes: int, bits: int) -> "Fixed":
        """The midpoints, cut to at least `bits` bits below the largest of their row. Short rows end in zeros."""
        real: list[int] = []
        imag: list[int] = []
        exponents = []
        zeros = [0] * nodes
        for row in rows:
            parts: Sequence[Ball] = row or ()
            count = len(parts)
            if not all(type(x) is arb for x in parts):
                parts = [x.real for x in parts] + [x.imag for x in parts]
            pairs = [(int(mantissa), int(exponent)) for mantissa, exponent in [x.mid().man_exp() for x in parts]]  # type: ignore[union-attr]
            unit = max([m.bit_length() + e for m, e in pairs if m], default=-(2**24)) - bits - 1
            scaled = [m << (e - unit) if e >= unit else m >> (unit - e) for m, e in pairs]
            real += (scaled[:count] + zeros)[:nodes]
            imag += (scaled[count:] + zeros)[:nodes]
            exponents.append(unit)
        return cls.from_integers(real, imag, exponents, nodes)

    @property
    def parts(self) -> int:
        return max(1, len(self.data) // max(1, self.width * self.nodes * len(self.exponents)))

    def integers(self) -> tuple[list[int], list[int] | None]:
        """The real parts, and the imaginary ones if there are any."""
        data, width, count = self.data, self.width, self.nodes * len(self.exponents)
        numbers = [int.from_bytes(data[i : i + width], "little", signed=True) for i in range(0, len(data), width)]
        return numbers[:count], numbers[count:] or None

    def balls(self) -> list[acb]:
        """Every number, row after row, exactly."""
        real, imag = self.integers()
        exponents = np.repeat(self.exponents, self.nodes).tolist()
        if imag is None:
            return [acb(arb((x, e))) for x, e in zip(real, exponents)]
        return [acb(arb((x, e)), arb((y, e))) for x, y, e in zip(real, imag, exponents)]
