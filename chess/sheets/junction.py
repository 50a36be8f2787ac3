"""A point of the path at which singular factors vanish, and what the prescription says there."""

import json
from collections.abc import Sequence
from dataclasses import replace

from flint import acb, arb

from chess.algebra.evaluator import uses
from chess.algebra.numeric import Numeric
from chess.errors import TransportError
from chess.sheets.sides import Prescription, sides
from chess.sheets.steps import Step, moved_paths, steps, steps_past_a_critical_point
from chess.sheets.zeros import FactorsOnLeg, Zero, dot, largest
from chess.system.pullback import names_of
from chess.wolfram.tree import Expr
from chess.wolfram.writer import brief, text

_NAME_CHARACTERS = 70  # of a function's name in a message


def shortened(name: str) -> str:
    return name[:_NAME_CHARACTERS]


class Junction:
    """The `zeros` of factors at the point u of a leg, each with the side that is `wanted` for it."""

    def __init__(
        self, factors: FactorsOnLeg, u: arb, zeros: Sequence[Zero], prescription: Prescription
    ) -> None:
        self.factors = factors
        self.u = u
        self._prescription = prescription
        self.sides = sides(factors, u, zeros, prescription)
        self.wanted = [side.sign for side in self.sides]
        self.zeros = [
            replace(zero, normal=None) if not side.votes and self._is_moved_at_higher_order(zero) else zero
            for zero, side in zip(zeros, self.sides)
        ]
        self.is_critical = any(zero.normal is None for zero in self.zeros)  # a gradient tells no side here

    def _is_moved_at_higher_order(self, zero: Zero) -> bool:
        """For a factor that no key moves at first order: whether the moved path passes it all the same.

        Take t + s^2 along t = 0, with s + i0. It becomes (s + i d)^2, which winds once about 0, and no step
        along its gradient does that. So its gradient is set aside, as at a critical point.
        """
        if zero.factor is None or zero.normal is None or zero.crosses:
            return False
        variables, position = self.factors.system.variables, self.factors.position(self.u)
        moves = moved_paths(variables, self._prescription)
        if not moves or not dot(zero.normal, self.factors.velocity(self.u)).contains(0):
            return False
        # A polynomial that vanishes after a step of no special size does so after every step.
        moved = [x + acb(0, largest(position)) * d for x, d in zip(position, moves[0])]
        return not Numeric(dict(zip(variables, moved))).ball(zero.factor).contains(0)

    def steps(self, movable: Sequence[bool]) -> list[Step]:
        """The directions in which the point is to be passed. Their results must agree."""
        velocity = self.factors.velocity(self.u)
        if not self.is_critical:
            return steps(self.zeros, self.wanted, movable, velocity)
        variables = self.factors.system.variables
        moves = moved_paths(variables, self._prescription)
        found = steps_past_a_critical_point(self.zeros, self.wanted, movable, moves)
        if found:
            return found

        # No variable is moved, or polynomial keys overrule them. Try both sides of the line, and unless that
        # is what all the other factors want, both senses of each axis too.
        others = {side for side, zero in zip(self.wanted, self.zeros) if zero.normal}
        directions = [velocity]
        if others not in ({1}, {-1}):
            directions += moved_paths(variables, dict.fromkeys(variables, 1))
        candidates = [[sense * x for x in w] for w in directions for sense in (1, -1)]
        return steps_past_a_critical_point(self.zeros, self.wanted, movable, candidates)

    def refusal(self, what: str, first: Step, second: Step) -> TransportError:
        """For two steps that lead to different results. `what` says what is singular, and where."""
        differing = [k for k, (a, b) in enumerate(zip(first.sides, second.sides)) if a != b]
        pulling = list(dict.fromkeys(brief(key) for k in differing for key in self.sides[k].votes))
        reason = ""
        if pulling:
            reason = f"the prescriptions for {names_of(pulling, 8)} pass it on opposite sides, "
        keys = list(dict.fromkeys(key for k in differing for key in self._key_for(k)))
        if not keys:
            return TransportError(
                f"{what}, {reason}and its two sides give different results; go around that point with `via`"
            )
        table = ", ".join(f'{_toml_key(key)} = "+i0"' for key in keys)
        beside = " to the keys that are there" if self._prescription else ""
        return TransportError(
            f"{what}, {reason}and its two sides give different results; "
            f'add prescription = {{ {table} }} (or "-i0"){beside}, or go around it with `via`'
        )

    def conflict(self, what: str) -> TransportError:
        """For sides that no contour can keep."""
        keys = [brief(key) for side in self.sides if side.sign for key in side.votes]
        system = self.factors.system
        fixed = [brief(x) for x in system.variables if x not in system.movable]
        remedy = f"give the system a matrix for {names_of(fixed)}, or move" if fixed else "move"
        return TransportError(
            f"{what}, and the prescriptions for {names_of(keys, 8)} pinch the path there from opposite "
            f"sides; {remedy} the path off that point with `via`"
        )

    def _key_for(self, index: int) -> list[Expr]:
        """A key that would decide this zero, if there is one: its only variable, or else the factor."""
        zero, variables = self.zeros[index], self.factors.system.variables
        if zero.factor is None:
            candidates = list(variables)
        else:
            own = [x for x in variables if uses(zero.factor, {x: True})]
            candidates = [*own, zero.factor] if len(own) == 1 else [zero.factor]
        for key in candidates:
            if key not in self._prescription:
                trial = {**self._prescription, key: 1}
                if sides(self.factors, self.u, self.zeros, trial)[index].sign:
                    return [key]
        return []


def _toml_key(key: Expr) -> str:
    name = text(key)
    return name if name.isalnum() and name.isascii() else json.dumps(name, ensure_ascii=False)
