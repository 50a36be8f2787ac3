"""The polynomials of a rational leg, laid out for the recurrence in kernel/step.h.

Write the denominator of a quotient as d = d_0(u) + eps d_1(u) + ..., and its numerators likewise. Order by
order in eps, the equation d w = sum_j n_j J_j of recurrence.py is

    d_0 w = sum_(j, k) n_jk eps^k J_j - sum_(k>0) d_k eps^k w.

So every term on the right is a *product* of one polynomial in u, a power of eps, and one series.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from flint import acb, acb_poly, fmpq_poly
from numpy.typing import NDArray

from chess.engine.fixed import Fixed
from chess.precision import working
from chess.system.rational_rows import Denominator, Gaussian, Row

_OWN_COLUMN = -1  # marks a product whose series is w itself
_ONE = Denominator({0: (fmpq_poly([1]), fmpq_poly())})

Quotients = Mapping[Denominator, Mapping[tuple[int, int], Gaussian]]  # numerators by (column, power of eps)


class Tables:
    """`polynomials`, `quotients` and `products` are the arrays of the structs in kernel/step.h, as bytes.

    Each denominator is multiplied, together with all its numerators, by the factor that makes integers of
    their coefficients. Those integers are the `coefficients`, and `denominator_of` has the index of the
    denominator for each. The `denominators` are kept for Python too, as exact polynomials by power of eps.
    """

    def __init__(self, rows: Sequence[Row]) -> None:
        self.masters = len(rows)
        by_row: list[Quotients] = [row.numerators or {_ONE: {}} for row in rows]
        factors = _common_factors(by_row)
        self._polynomials: list[tuple[int, int, bool]] = []
        self._denominator_of: list[int] = []
        self._real: list[int] = []
        self._imag: list[int] = []
        self._couplings: list[tuple[int, int, int]] = []  # (row, column, power of eps)

        # The polynomials start with -d_0 of each denominator, whose index is then that of the denominator.
        indices = {denominator: index for index, denominator in enumerate(factors)}
        for denominator, index in indices.items():
            self._add(denominator.polynomials[0], -factors[denominator], index, is_numerator=False)
        own_products = {
            denominator: [
                (_OWN_COLUMN, power, self._add(parts, -factors[denominator], index, is_numerator=False))
                for power, parts in denominator.polynomials.items()
                if power
            ]
            for denominator, index in indices.items()
        }

        quotients: list[tuple[int, int, int, int]] = []
        products: list[tuple[int, int, int]] = []
        for row, row_quotients in enumerate(by_row):
            for denominator, numerators in row_quotients.items():
                index, first = indices[denominator], len(products)
                for (column, power), parts in numerators.items():
                    polynomial = self._add(parts, factors[denominator], index, is_numerator=True)
                    products.append((column, power, polynomial))
                    self._couplings.append((row, column, power))
                if numerators and own_products[denominator]:
                    self._couplings.append((row, row, 1))
                products += own_products[denominator]
                quotients.append((row, index, first, len(products) - first))

        self.polynomials = as_int32(self._polynomials)
        self.quotients = as_int32(quotients)
        self.products = as_int32(products)
        self.coefficients = Fixed.from_integers(self._real, self._imag, [0] * len(self._real))
        self.denominator_of = np.array(self._denominator_of)
        self.coefficient_bits = 8 * self.coefficients.width
        with working(self.coefficient_bits):
            self.denominators = [
                {power: _as_balls(parts, factor) for power, parts in denominator.polynomials.items()}
                for denominator, factor in factors.items()
            ]
        self.denominator_degree = max(poly.degree() for d in self.denominators for poly in d.values())

    def _add(self, parts: Gaussian, factor: int, denominator: int, *, is_numerator: bool) -> int:
        """Enter `factor` times a polynomial, and return its index."""
        real, imag = ([*map(int, (part * factor).numer().coeffs())] if part else [] for part in parts)
        length = max(len(real), len(imag))
        self._polynomials.append((len(self._real), length, is_numerator))
        self._denominator_of += [denominator] * length
        self._real += real + [0] * (length - len(real))
        self._imag += imag + [0] * (length - len(imag))
        return len(self._polynomials) - 1

    def reached(self, present: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Mark the coefficients [order][master] that those `present` can feed. The others stay exactly 0."""
        row, column, power = np.array(self._couplings, dtype=np.int64).reshape(-1, 3).T
        source_order = np.arange(len(present))[:, None]
        target_order = source_order + power
        inside = (target_order >= 0) & (target_order < len(present))
        sources = (source_order * self.masters + column)[inside]
        targets = (target_order * self.masters + row)[inside]

        reached = present.ravel().copy()
        while True:
            new = targets[reached[sources] & ~reached[targets]]
            if not new.size:
                return reached.reshape(present.shape)
            reached[new] = True


def as_int32(numbers: Sequence[int] | Sequence[tuple[int, ...]]) -> bytes:
    return np.array(numbers, dtype=np.int32).tobytes()


def _common_factors(by_row: Sequence[Quotients]) -> dict[Denominator, int]:
    """For each denominator, the least number that clears the fractions in it and in all its numerators."""
    factors: dict[Denominator, int] = {}
    for quotients in by_row:
        for denominator, numerators in quotients.items():
            polynomials = (*denominator.polynomials.values(), *numerators.values())
            divisors = [int(part.denom()) for parts in polynomials for part in parts]
            factors[denominator] = math.lcm(factors.get(denominator, 1), *divisors)
    return factors


def _as_balls(parts: Gaussian, factor: int) -> acb_poly:
    real, imag = (acb_poly((part * factor).numer()) for part in parts)
    return real + imag * acb(0, 1)
