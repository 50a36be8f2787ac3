"""One Taylor step of a system that is rational along the leg, in any basis.

The entries of a row that share a denominator d are gathered into one quotient w:

    J_i' = sum of the row's w,        d(u, eps) w = sum_j n_ij(u, eps) J_j.

Put u = centre + h t, and write x[m] for the coefficient of t^m in x. With h w in place of w, the powers of t
give the recurrence

    w[m] = (h sum_l n[l] J[m - l] - sum_(l>0) d[l] w[m - l]) / d[0],        J[m + 1] = sum w[m] / (m + 1),

and J at centre + h is the sum of the J[m]. Each product here is one of series in eps. All orders advance
together, so n may have poles in eps, and n / d is never expanded.

A term costs as many products as the polynomials have coefficients. These are short numbers if the centre and
h are, so D digits cost about D terms of D digits each.

The sums run in C (kernel/step.h), on whole numbers. This file chooses their unit, and the scale of
each n / d.
"""

import math
from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

import numpy as np
from flint import acb, acb_series, arb, ctx

from chess.engine.fixed import ZERO_EXPONENT, Fixed, Floats, Integers, log2
from chess.precision import working
from chess.series._recurrence import taylor_step
from chess.series.tables import Tables, as_int32
from chess.system.rational_rows import Row

_LIMB_BITS = 56  # as in kernel/numbers.h
_ROUNDING_BITS = 10  # a term gathers one unit of rounding from each of its products: room for a thousand
# n and d are scaled until 1 / d[0] has so many bits. Then their leading bits fill the limb below 1, and
# products take the fewest limbs. Dividing by d[0] magnifies their rounding by as many bits.
_RECIPROCAL_BITS = 8
_TAIL_BITS = 2  # the terms left out sum to less than the last ones kept, if they fall by half each
_LEAST_SPREAD_BITS = 128  # a master this far below the largest still gets all its digits
_MOST_TERMS_PER_BIT = 2  # a series that converges more slowly counts as endless


class Vectors(NamedTuple):
    """Several solutions at one point. The first holds the values, and the others are random errors."""

    numbers: Fixed  # flat, in the order [vector][order][master]
    sizes_log2: Floats  # [vector][order][master]; up to two bits too large, and -inf for a 0

    @classmethod
    def of(cls, numbers: Fixed, bit_lengths: np.ndarray) -> "Vectors":
        """From the numbers, and the bit lengths [vector][order][master] of their integers."""
        sizes_log2 = bit_lengths + numbers.exponents.reshape(bit_lengths.shape)
        return cls(numbers=numbers, sizes_log2=np.where(bit_lengths > 0, sizes_log2, -np.inf))


class Step(NamedTuple):
    """The vectors at the end of a step, and the errors [order][master] that it has added to the first."""

    vectors: Vectors
    errors_log2: Floats


class Failure(Enum):
    """Why a step was not taken. The numbers are those of kernel/step.h."""

    TOO_LONG = 1  # the solution grows or oscillates too much for it
    ENDLESS = 2  # the terms stay above the noise that was allowed for


class Recurrence:
    """The Taylor recurrence of one leg."""

    def __init__(self, rows: Sequence[Row]) -> None:
        self.tables = Tables(rows)

    def step(
        self,
        centre: acb,
        h: acb,
        vectors: Vectors,
        noise: Vectors,
        *,
        ratio: float,
        wanted_bits: Sequence[int],
        spare_bits: int,
        more_noise_bits: int,
    ) -> Step | Failure:
        """Take `vectors` + `noise` from the centre to centre + h.

        `ratio` is |h| over the distance to the nearest zero of a denominator. Each series is summed to the
        `wanted_bits` of its vector below its own size, and may shrink by `spare_bits` without harm.

        The rounding of one term enters the next times h B. Where B is far from diagonal, as beside a pole of
        higher order, that factor is huge though the solutions are tame. `more_noise_bits` allow for it.
        """
        tables, sizes_log2 = self.tables, np.maximum(vectors.sizes_log2, noise.sizes_log2)
        _, orders, masters = shape = sizes_log2.shape
        centre_and_h = _exactly([centre, h])
        exact_bits = self._exact_bits(centre_and_h)

        # The unit of each vector lies so far below its smallest number that rounding does not reach the
        # bits wanted. No number of a random error is too small to matter.
        amplification_bits = self._amplification_bits(centre, h, ratio, orders, exact_bits)
        noise_bits = _ROUNDING_BITS + _RECIPROCAL_BITS + 1 + amplification_bits + more_noise_bits
        smallest_log2 = sizes_log2.min(axis=(1, 2), where=sizes_log2 > -np.inf, initial=-ZERO_EXPONENT)
        finest_log2 = smallest_log2.astype(np.int64) - wanted_bits
        finest_log2[0] = rounding_log2(sizes_log2[0], wanted_bits[0])
        units_log2 = np.repeat(finest_log2 - noise_bits - spare_bits, orders * masters)

        # The terms may rise as far above the values as they must fall below them, and by a limb at least.
        value_bits = int((sizes_log2.ravel() - units_log2).max(initial=0)) + 2  # for the sum, and the sign
        room_limbs = value_bits // _LIMB_BITS + max(wanted_bits) // _LIMB_BITS + 2

        reciprocals, scales_log2 = self._reciprocals(centre, room_limbs * _LIMB_BITS, exact_bits)
        result = taylor_step(
            polynomials=tables.polynomials,
            quotients=tables.quotients,
            products=tables.products,
            coefficients=_raw(tables.coefficients, -scales_log2[tables.denominator_of]),
            centre_and_h=_raw(centre_and_h),
            reciprocals=_raw(reciprocals, scales_log2),
            values=_raw(vectors.numbers, units_log2),
            noise=_raw(noise.numbers, units_log2),
            wanted_bits=as_int32(wanted_bits),
            masters=masters,
            orders=orders,
            room_limbs=room_limbs,
            most_terms=_MOST_TERMS_PER_BIT * room_limbs * _LIMB_BITS,
            noise_bits=noise_bits,
        )
        if isinstance(result, int):
            return Failure(result)
        data, width, sums, tails = result
        sum_bits = np.frombuffer(sums, np.int32).reshape(shape)
        tail_bits = np.frombuffer(tails, np.int32).reshape(shape)[0]
        return Step(
            vectors=Vectors.of(Fixed(data, width, units_log2), sum_bits),
            errors_log2=np.maximum(tail_bits + _TAIL_BITS, noise_bits) + float(units_log2[0]),
        )

    def _exact_bits(self, points: Fixed) -> int:
        """A precision at which the denominators come out exactly at these points, which are below 4."""
        point_bits = 2 - int(points.exponents[0])
        return self.tables.coefficient_bits + self.tables.denominator_degree * point_bits + 64

    def _reciprocals(self, centre: acb, bits: int, exact_bits: int) -> tuple[Fixed, Integers]:
        """1 / d[0] at eps = 0 for each denominator, to so many bits, and log2 of the scale of that d."""
        with working(exact_bits):
            values = [denominator[0](centre) for denominator in self.tables.denominators]
            ctx.prec = bits + 8
            reciprocals = Fixed.from_numbers([1 / value for value in values], bits)
        return reciprocals, reciprocals.exponents + (bits + 1 - _RECIPROCAL_BITS)

    def _amplification_bits(self, centre: acb, h: acb, ratio: float, orders: int, exact_bits: int) -> int:
        """By how many bits the division by a denominator d can magnify a rounding error.

        In t, each zero of d gives a geometric series, and so a factor 1 / (1 - ratio). In eps, the factors
        are the coefficients of d(u, 0) / d(u, eps). They are taken at both ends of the step, and each order
        is allowed to double in between.
        """
        from_zeros_bits = -self.tables.denominator_degree * math.log2(1 - ratio)
        with_eps = [denominator for denominator in self.tables.denominators if len(denominator) > 1]
        if not with_eps:
            return math.ceil(from_zeros_bits)
        from_eps = arb(1)
        with working(exact_bits):
            ctx.cap = orders
            for denominator in with_eps:
                for u in (centre, centre + h):
                    in_eps = [denominator[k](u) if k in denominator else acb(0) for k in range(orders)]
                    factors = (in_eps[0] / acb_series(in_eps, prec=orders)).coeffs()
                    from_eps = max(from_eps, *[x.abs_upper() * 2**k for k, x in enumerate(factors)])
        return math.ceil(log2(from_eps) + from_zeros_bits)


def rounding_log2(sizes_log2: Floats, wanted_bits: int) -> int:
    """The bound on the rounding errors of a step, from the sizes [order][master] of the values.

    It lies `wanted_bits` below the smallest master, unless that is negligible beside the largest.
    """
    masters_log2 = [size for size in sizes_log2.max(axis=0).tolist() if size > -math.inf]
    if not masters_log2:
        return ZERO_EXPONENT
    negligible_log2 = max(masters_log2) - max(_LEAST_SPREAD_BITS, wanted_bits)
    return int(max(min(masters_log2), negligible_log2)) - wanted_bits


def _raw(numbers: Fixed, units_log2: Integers | int = 0) -> tuple[bytes, int, bytes]:
    """The numbers as the kernel takes them, measured in these units."""
    return numbers.data, numbers.width, (numbers.exponents - units_log2).tobytes()


def _exactly(points: Sequence[acb]) -> Fixed:
    """Exact numbers in one unit, which is 1 at most."""
    parts = [[int(n) for n in part.man_exp()] for z in points for part in (z.real, z.imag)]
    unit_log2 = min(0, *[exponent for _, exponent in parts])
    integers = [mantissa << (exponent - unit_log2) for mantissa, exponent in parts]
    return Fixed.from_integers(integers[::2], integers[1::2], [unit_log2] * len(points))
