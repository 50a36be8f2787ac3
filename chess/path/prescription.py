"""On which side a prescription such as s + i0 passes a singularity on the path."""

from collections.abc import Callable, Mapping

from flint import acb, fmpq_poly

from chess.algebra.line import Line
from chess.algebra.values import AtPoint
from chess.errors import InputError, TransportError
from chess.path.chart import Chart, Crossing
from chess.path.singularities import roots_of
from chess.precision import working
from chess.system.leg import Leg
from chess.wolfram.tree import Expr
from chess.wolfram.writer import brief

Prescription = Mapping[Expr, int]  # the sign of the small imaginary part of each expression


def prescribed_side(
    chart: Chart,
    crossing: Crossing,
    prescription: Prescription,
    line: Line,
    moved: Callable[[Expr, int], Leg],
) -> int:
    """The sign of Im u to pass on, or 0 if nothing is prescribed.

    A polynomial that vanishes at the singularity decides first. Otherwise a variable does, with the
    others held real: `moved(variable, bits)` is the leg with that variable larger by 2^-bits.
    """
    sides = {key: sign * _slope_at_zero(line, key, crossing) for key, sign in prescription.items()}
    if not any(sides.values()):
        sides = {
            key: -sign * _drift(chart, crossing, key, moved)
            for key, sign in prescription.items()
            if key in line.velocity
        }
    if {1, -1} <= set(sides.values()):
        raise TransportError(
            f"the prescriptions for {' and '.join(brief(key) for key, side in sides.items() if side)} pass "
            f"{chart.letters(crossing.singularity)} on opposite sides at "
            f"{chart.leg.place(crossing.singularity.location)}; "
            "give `prescription` one key for the polynomial that vanishes there"
        )
    return next((side for side in sides.values() if side), 0)


def _sign(z: acb) -> int:
    return (z.real > 0) - (z.real < 0)


def _slope_at_zero(line: Line, key: Expr, crossing: Crossing) -> int:
    value = line(key)
    if not line.field.is_algebraic(value) or any(
        line.field.atoms[k].args[0].derivative() for k in value.atoms
    ):
        raise InputError(
            f"the `prescription` key {brief(key)} must be a variable or a polynomial in the variables"
        )
    factor = fmpq_poly(crossing.singularity.polynomial)
    if not value or not value.denominator % factor or any(poly % factor for poly in value.terms.values()):
        return 0
    if not any(poly // factor % factor for poly in value.terms.values()):  # a double zero has no side
        return 0
    return _sign(
        AtPoint(line.field, line.phases(), crossing.singularity.location, 1, 1, 2)(value).coefficients(1, 2)[
            0
        ]
    )


def _drift(chart: Chart, crossing: Crossing, variable: Expr, moved: Callable[[Expr, int], Leg]) -> int:
    """Which way along the leg the singularity moves as `variable` grows; 0 if it stays or splits."""
    bits = 3 * chart.bits
    own = crossing.singularity.polynomial
    with working(3 * bits):
        before, after = (
            [
                root
                for poly in polys
                for root in roots_of(poly)
                if abs(root - crossing.singularity.location) < crossing.reach
            ]
            for polys in ([own], moved(variable, bits).polynomials)
        )
        signs = {_sign(root - before[0]) if root.imag.is_zero() else 0 for root in after}
    return signs.pop() if len(signs) == 1 else 0
