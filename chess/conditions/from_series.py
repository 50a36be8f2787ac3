"""The equations of a singular point in any basis, from the series of its local solutions.

Every solution is sum_s c_s(eps) S_s over a local basis S. Expanded in eps, it is a sum of terms
t^power Log[t]^logs. The coefficient of each is linear in c, and the conditions are about those coefficients:

    regular       those with a logarithm, or with a negative or fractional power, vanish
    exponents     (D - a)^m annihilates them, where a(eps) is the part of the exponent that vanishes with eps,
                  and D = d / dLog[t], since D t^a = a t^a
    master i      its coefficients equal the given ones, through the highest power given

The terms with one fractional power, or with the most logarithms, are a solution by themselves. So they vanish
for good if they vanish through the highest exponent of the system.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from flint import acb, acb_poly

from chess.algebra.ends import End
from chess.algebra.laurent import Laurent, NoExpansion, TooShort
from chess.algebra.numeric import Numeric, nearest_rationals
from chess.conditions import linear
from chess.conditions.approach import approach, shifts_along
from chess.conditions.attempt import Attempt, as_orders, as_vector
from chess.conditions.condition import BoundaryCondition
from chess.conditions.known import as_fmpq, as_series, split_exponent
from chess.conditions.linear import Equation, Vector
from chess.conditions.point import ConditionPoint, KnownMaster
from chess.errors import TransportError
from chess.transport.local_solutions import LocalProblem

Row = dict[int, Laurent]  # a coefficient as a linear form in c: its factor for each basic solution
Rows = dict[tuple[int, int], Row]  # by (master, logs)


@dataclass(frozen=True)
class _Coefficients:
    """The coefficients of one power of t."""

    power: acb
    rows: Mapping[tuple[int, int], Row]

    def has_power(self, power: Fraction) -> bool:
        return (self.power - as_fmpq(power)).contains(0)


class SeriesEquations:
    """The conditions at a point, from series with `attempt.depth` orders and `attempt.bits` bits.

    If the matrix has poles in eps, the series are those of the rescaled masters eps^shift J.
    """

    can_return = True

    def __init__(self, point: ConditionPoint, attempt: Attempt) -> None:
        self.point, self._depth = point, attempt.depth
        contour = point.contour
        arrival = approach(contour, attempt.depth, attempt.bits)
        shifts = shifts_along(contour)
        self._masters = contour.system.masters
        self._shifts = [0] * self._masters if shifts is None else shifts.tolist()

        # The local basis, through the highest power that a known master has.
        given_powers = [power for known in point.known(0, attempt.bits) for power in known.value.powers]
        through = math.ceil(max([Fraction(0), *given_powers]))
        try:
            self._problem = LocalProblem(
                contour,
                arrival.edge.index,
                arrival.plane,
                End.RIGHT,
                arrival.last_phases,
                columns=attempt.depth,
                wanted_bits=attempt.bits,
                through=through,
                room=abs(arrival.edge.end - arrival.edge.start) / 2,
            )
        except NoExpansion:
            raise TransportError(
                "the system has no series in powers at its end; choose another point"
            ) from None
        self._problem.check_regular()
        self._basis = self._problem.basis()

        highest_exponent = max(exponent.whole for exponent in self._basis[0].system.exponents)
        self._by_power = self._collected(
            max(through, math.ceil((highest_exponent + 1) / self._problem.degree))
        )
        matching_u, _ = nearest_rationals(self._problem.point, attempt.bits)
        self._to_matching_point = contour.cut(arrival.edge.index, matching_u)

    def _collected(self, through: int) -> list[_Coefficients]:
        """Gather the terms of all basic solutions through t^through, by power."""
        found: list[tuple[acb, Rows]] = []
        for index, solution in enumerate(self._basis):
            for term in solution.terms(through):
                rows = next((rows for power, rows in found if power.overlaps(acb(term.power))), None)
                if rows is None:
                    rows = defaultdict(self._zero_row)
                    found.append((acb(term.power), rows))
                for master, entry in enumerate(as_vector(0, term.coefficients, self._depth)):
                    if entry.poly.length():
                        rows[master, term.logs][index] = entry
        return [_Coefficients(power=power, rows=dict(rows)) for power, rows in found]

    def _zero_row(self) -> Row:
        """A row of O(eps^depth): 0 as far as the series go, which is not the same as 0."""
        return dict.fromkeys(range(self._masters), Laurent.make(0, acb_poly(), self._depth, self._depth))

    # ---- The equations ----

    def equations(self, through: int, attempt: Attempt) -> list[Equation]:
        equations = []
        for condition in self.point.conditions:
            if condition.regular:
                equations += self._vanishing(self._singular_rows(), condition)
            if condition.exponents:
                equations += self._exponent_equations(condition)
        for known in self.point.known(through, attempt.working_bits):
            equations += self._known_equations(known)
        return equations

    def _vanishing(self, rows: Iterable[Row], condition: BoundaryCondition) -> list[Equation]:
        return [
            Equation(row=row, right_side=linear.zero(self._depth), names=(condition.name,)) for row in rows
        ]

    def _is_whole(self, power: acb) -> bool:
        """Whether it is a whole power of the distance, or of its root where a root vanishes."""
        return (power * self._problem.degree).contains_integer()

    def _singular_rows(self) -> Iterator[Row]:
        """The coefficients that a regular solution does not have."""
        for coefficients in self._by_power:
            is_allowed = self._is_whole(coefficients.power) and not coefficients.power.real < 0
            yield from (row for (_, logs), row in coefficients.rows.items() if logs or not is_allowed)

    def _exponent_equations(self, condition: BoundaryCondition) -> list[Equation]:
        """Apply each D - a until the rank stops falling. That allows logarithms beside t^a."""
        numeric = Numeric(dict.fromkeys(self.point.system.epsilon, Laurent.monomial(1, self._depth)))
        remaining, equations, rank = self._by_power, [], self._masters
        for exponent in condition.exponents:
            power, anomalous = split_exponent(as_series(numeric.checked(exponent), self._depth))
            earlier_rank = math.inf
            while rank < earlier_rank:
                remaining = [self._without_exponent(each, power, anomalous) for each in remaining]
                equations = self._vanishing(_all_rows(remaining), condition)
                earlier_rank, rank = rank, len(linear.solve(equations, self._masters, self._depth).needed)
        return equations

    def _without_exponent(
        self, coefficients: _Coefficients, power: acb, anomalous: Laurent | None
    ) -> _Coefficients:
        """Apply D - anomalous, if these coefficients belong to the `power` plus a whole number."""
        if not self._is_whole(coefficients.power - power):
            return coefficients
        rows: Rows = defaultdict(self._zero_row)
        for (master, logs), row in coefficients.rows.items():
            for index, entry in row.items():
                if logs:
                    rows[master, logs - 1][index] += entry * logs
                if anomalous:
                    rows[master, logs][index] += entry * anomalous * -1
        return _Coefficients(power=coefficients.power, rows=dict(rows))

    def _known_equations(self, known: KnownMaster) -> Iterator[Equation]:
        """One equation for each term that the series or the given value has, through its highest power."""
        value, depth = known.value, self._depth
        highest = as_fmpq(value.powers[-1])
        compared = [coefficients for coefficients in self._by_power if not coefficients.power.real > highest]
        for power in value.powers:
            if not any(coefficients.has_power(power) for coefficients in compared):
                compared.append(_Coefficients(power=acb(as_fmpq(power)), rows={}))

        given_logs = max(term.logs + 1 if term.anomalous else term.logs for term in value.terms)
        unscale = Laurent.monomial(-self._shifts[known.master], depth)
        for coefficients in compared:
            given = next((power for power in value.powers if coefficients.has_power(power)), None)
            most_logs = max([given_logs] + [logs for _, logs in coefficients.rows])
            for logs in range(most_logs + 1):
                row = coefficients.rows.get((known.master, logs)) or self._zero_row()
                yield Equation(
                    row={index: entry * unscale for index, entry in row.items()},
                    right_side=linear.zero(depth) if given is None else value.coefficient(given, logs),
                    names=(known.condition.name,),
                )

    # ---- Between the values at `from` and the constants ----

    def constants(self, start: Vector, attempt: Attempt, meets_conditions: bool = False) -> Vector:
        if all(entry.is_zero for entry in start):
            return start
        values = self._times_eps(attempt.transport(self._to_matching_point, start), self._shifts)
        lowest = min(entry.low for entry in values)
        end = int(min(lowest + self._depth, *[entry.order for entry in values]))
        if end <= lowest:
            raise TooShort
        # The local problem wants all its orders. Those that are made up here are cut off again.
        padding = [[acb(0)] * self._masters] * (lowest + self._depth - end)
        constants = self._problem.matching(as_orders(values, lowest, end) + padding).constants
        return as_vector(lowest - self._problem.change.depth, constants[: end - lowest], self._depth)

    def values_at_start(self, constants: Vector, attempt: Attempt) -> Vector:
        basis = [as_vector(0, solution.values(), self._depth) for solution in self._basis]
        rescaled = linear.combined([linear.zero(self._depth)] * self._masters, constants, basis)
        values = self._times_eps(rescaled, [-shift for shift in self._shifts])
        return attempt.transport(approach(self._to_matching_point, self._depth).backwards, values)

    def _times_eps(self, vector: Vector, powers: Sequence[int]) -> Vector:
        return [entry * Laurent.monomial(power, self._depth) for entry, power in zip(vector, powers)]


def _all_rows(by_power: Iterable[_Coefficients]) -> list[Row]:
    return [row for coefficients in by_power for row in coefficients.rows.values()]
