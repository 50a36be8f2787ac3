"""Whether dB = B ^ B. If not, the result depends on the path, and nothing in one transport shows it."""

import random

from flint import acb, fmpq

from chess.algebra.line import Point
from chess.algebra.numeric import Number, Numeric
from chess.engine.fixed import log2
from chess.precision import working
from chess.system.expressions import ExpressionSystem
from chess.wolfram.tree import Expr

_BITS = 900
_STEP = fmpq(1, 2**200)
Vector = dict[Expr, fmpq]


def failing_rows(system: ExpressionSystem, start: Point, end: Point) -> list[int] | None:
    """The rows, from 0, that break the condition at a random point near the start, for a random eps and
    two random directions. None if the system has fewer than two variables to move."""
    moving = system.movable
    if len(moving) < 2:
        return None
    draw = random.Random(0)

    def small() -> fmpq:
        return fmpq(draw.randint(10**8, 10**9), 10**9)

    v, w = ({x: small() * draw.choice([-1, 1]) for x in moving} for _ in range(2))
    eps, z = small(), [acb(small()) for _ in range(system.masters)]
    with working(_BITS):
        ball = Numeric().ball
        centre = {
            x: (ball(start[x]) + (ball(end[x]) - ball(start[x])) * small() / 64 + small() / 4096).mid()
            for x in start
        }
        constants: dict[Expr, Number] = dict.fromkeys(system.epsilon, eps)

        def near(direction: Vector, steps: int) -> Numeric:
            return Numeric(
                constants | {x: value + direction.get(x, 0) * _STEP * steps for x, value in centre.items()}
            )

        here, moved = near({}, 0), [(near(d, 1), near(d, -1)) for d in (v, w)]

        def density(at: Numeric, slot: int, direction: Vector) -> acb:
            form = system.forms[slot]
            return at.ball(form.density) * direction[form.variable] if form.variable is not None else acb(0)

        def along(slot: int, which: int) -> acb:
            (after, before), total = moved[which], density(here, slot, (v, w)[which])
            for weight, constant, factor in system.forms[slot].logs:
                total += (
                    here.ball(constant)
                    * weight
                    * (after.ball(factor) - before.ball(factor))
                    / (here.ball(factor) * 2 * _STEP)
                )
            return total

        def slope(slot: int, which: int) -> acb:
            after, before = (density(at, slot, (w, v)[which]) for at in moved[which])
            return (after - before) / (2 * _STEP)

        slots = range(len(system.forms))
        b_v, b_w = ([along(slot, which) for slot in slots] for which in (0, 1))
        pieces = [
            _times(system, [slope(slot, 0) - slope(slot, 1) for slot in slots], eps, z),
            _times(system, b_w, eps, _times(system, b_v, eps, z)),
            _times(system, b_v, eps, _times(system, b_w, eps, [-x for x in z])),
        ]
        sizes = [max(0.0, *[log2(x.abs_upper()) for x in row]) for row in zip(*pieces)]
        return [
            i for i, row in enumerate(zip(*pieces)) if log2(sum(row[1:], row[0]).abs_lower()) > sizes[i] - 200
        ]


def _times(system: ExpressionSystem, b: list[acb], eps: fmpq, vector: list[acb]) -> list[acb]:
    result = [acb(0)] * system.masters
    factors: dict[tuple[int, int, int], acb] = {}
    for i, j, slot, coefficient, power in system.terms.table.tolist():
        if (slot, coefficient, power) not in factors:
            factors[slot, coefficient, power] = b[slot] * system.terms.coefficients[coefficient] * eps**power
        result[i] += factors[slot, coefficient, power] * vector[j]
    return result
