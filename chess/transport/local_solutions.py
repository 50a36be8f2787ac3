"""The solutions near one end of a leg, in any basis: series in powers and logarithms of the distance.

A solution can be singled out in three ways: by its values at the matching point, by its limit at the end, or
by the constants c in J -> t^R c. Each is a set of linear conditions for `LocalSystem.fit`.
"""

import math
import random
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from flint import acb, acb_poly

from chess.algebra.ends import End
from chess.engine.fixed import log2
from chess.errors import TransportError
from chess.path.plane import Plane
from chess.precision import working
from chess.series.distance import Term
from chess.series.frobenius import VALUE, Fit, LocalSystem, Solution
from chess.series.logarithmic import Factor, Series, value_at_one
from chess.system.finite_basis import Mixing
from chess.transport.bounds import SAMPLES
from chess.transport.local_equation import LocalEquation
from chess.transport.local_errors import Balls, allowed_tails, midpoints, noise, widen, with_tails

_MOST_ATTEMPTS = 4  # each with twice the terms
_MOST_RAISES, _SPARE_BITS = 3, 64  # of the precision; each to what was missing and some more, or threefold
_HARMLESS_GROWTH = 2**12  # of radii; random errors would claim a hundred times their size anyway


@dataclass(frozen=True)
class LocalSolution:
    """One solution near the end, to all the orders of its equation."""

    equation: LocalEquation
    system: LocalSystem  # the equation may go on to one with more terms
    solution: Solution  # of `system`, whose masters need not be the user's
    raised: int = 0  # what it reports is the solution times this power of eps

    @cached_property
    def _series(self) -> list[list[Series]]:
        """Those of the user's masters, by [order][master]."""
        equation, own = self.equation, self._own_series

        def plus(a: Series, w: acb_poly, b: Series) -> Series:
            total = dict(a)
            self.system.powers.add_product(total, Factor(pole=0, poly=w), b)
            return total

        def weight(mixing: Mixing) -> acb_poly:
            return mixing.about(acb(equation.end), equation.point - equation.end, self.system.powers.length)

        zero: Series = {}
        with working(equation.bits):
            padded = [[zero] * equation.masters] * self.raised + own
            return equation.change.forward_with(padded, zero, weight, plus)[: len(own)]

    @property
    def _own_series(self) -> list[list[Series]]:
        series, masters = self.solution.series, range(self.equation.masters)
        return [[series.get((r, i), {}) for i in masters] for r in range(self.system.orders)]

    def _table(self, function: Callable[[Series], acb], series: list[list[Series]]) -> Balls:
        with working(self.equation.bits):
            return [list(map(function, row)) for row in series]

    def own_table(self, function: Callable[[Series], acb]) -> Balls:
        """Apply a function to the series of each order and master of `system`."""
        return self._table(function, self._own_series)

    def values(self) -> Balls:
        """The values at the matching point. Their radii cover the terms left out."""
        with working(self.equation.bits):
            own = with_tails(self.own_table(value_at_one), self.equation.wanted_bits)
            padded = [[acb(0)] * self.equation.masters] * self.raised + own
            return self.equation.change.forward(padded, self.equation.point)[: len(own)]

    @property
    def constants(self) -> Balls:
        """Its coefficients in `LocalProblem.basis`, as [order][basic solution], from eps^-change.depth."""
        constants, masters = self.solution.constants, range(self.equation.masters)
        return [[constants.get((r, s), acb(0)) for s in masters] for r in range(self.system.orders)]

    def limit(self) -> Balls:
        """The constant terms. They are the limit at the end, if nothing is `diverging`."""
        return self._table(self.system.powers.constant, self._series)

    def leading(self) -> Balls:
        """The constants c in J -> t^R c."""
        return self._table(self.equation.leading_constant(self.system), self._series)

    def diverging(self, goes_on: bool = False) -> list[tuple[int, int]]:
        """(order, master) of the coefficients that have no limit, beyond what their errors explain.

        The spare columns count only if the path `goes_on`. They are right for the masters of `system` alone.
        """
        counted = self.system.orders - self.equation.spare_columns
        with working(self.equation.bits):
            return [
                (order, master)
                for order, row in enumerate(self._own_series if goes_on else self._series[:counted])
                for master, series in enumerate(row)
                if not all(x.contains(0) for x in self.system.powers.divergent(series).values())
            ]

    def terms(self, through: int) -> list[Term]:
        """The series in t and log(t), through t^through."""
        with working(self.equation.bits):
            return self.equation.distance.terms(self.system.powers, self._series, through)


class LocalProblem(LocalEquation):
    """The equation near an end, with the ways to single out its solutions."""

    def basis(self) -> list[LocalSolution]:
        """As many solutions as masters. Any other is a sum of them, with series in eps for coefficients."""
        return [replace(found, raised=self.change.depth) for found in self._converged(LocalSystem.basis)]

    def matching(self, values: Balls, samples: Sequence[Balls] = (), empty: int = 0) -> LocalSolution:
        """The solution with these values at the matching point.

        So near a singular point, errors are large only along the solutions that grow. Radii cannot tell that,
        and overstate the errors of the rest. So if there are `samples`, which are random errors of the
        values, they stand in for the radii.

        The first `empty` orders of the masters of `system` are known to be 0. Noise there costs time.
        """
        with working(self.bits):
            zeros = [[acb(0)] * self.masters] * empty
            values, *samples = (
                zeros + self.change.backward(x, self.point)[empty:] for x in (values, *samples)
            )
            if not samples:
                return self._with_values(with_tails(values, self.wanted_bits))
            tails = allowed_tails(values, self.wanted_bits)
            errors = [_sum(midpoints(sample), noise(self._random, tails)) for sample in samples]
        found = self._with_bits_enough(lambda: self._with_values(midpoints(values)))
        with working(self.bits):
            widen(found.solution, [found.system.fit(_value_at_point, error).solution for error in errors])
        return found

    def _with_values(self, values: Balls) -> LocalSolution:
        found, fit = self._fitted(lambda system: system.fit(_value_at_point, values))
        if fit.free or fit.contradiction:
            raise TransportError(f"the solutions at {self.name} cannot be told apart; ask for more `digits`")
        return found

    def with_limit(self, values: Balls) -> tuple[LocalSolution, Fit]:
        """A solution that tends to these values, unless the fit has a contradiction.

        Radii can grow by tens of digits in the recurrence of a block that is far from diagonal. If they spoil
        the result, it is made again from the midpoints, with random errors in their place.
        """
        with working(self.bits):
            values = self.change.backward(values, acb(self.end))
            found, fit = self._fitted(lambda system: system.with_limit(values))
            if fit.contradiction or self._has_narrow_radii(found, values):
                return found, fit
            radii = [[x.rad() for x in row] for row in values]
            errors = [noise(self._random, radii) for _ in range(SAMPLES)]
        sharper = self._with_bits_enough(
            lambda: self._wrapped(self.system.with_limit(midpoints(values)).solution)
        )
        with working(self.bits):
            widen(sharper.solution, [sharper.system.with_limit(error).solution for error in errors])
            return (sharper if self._has_terms_enough(sharper) else found), fit

    def _with_bits_enough(self, solve: Callable[[], LocalSolution]) -> LocalSolution:
        """Solve from exact numbers, at a precision at which the radii of rounding stay below the tails.

        In a block that is far from diagonal, radii grow with every term, and so by hundreds of bits an order.
        """
        for raises_left in reversed(range(_MOST_RAISES + 1)):
            with working(self.bits):
                found = solve()
                values = found.own_table(value_at_one)
                tails = allowed_tails(midpoints(values), self.wanted_bits)
                pairs = [pair for row in zip(values, tails) for pair in zip(*row)]
                missing_bits = max([log2(x.rad() / tail) for x, tail in pairs if tail > 0], default=0.0)
            if missing_bits <= 0 or not raises_left:
                break
            self._add_bits(math.ceil(min(missing_bits + _SPARE_BITS, 2 * self.bits)))
        return found

    def _has_narrow_radii(self, found: LocalSolution, limit: Balls) -> bool:
        """Whether the radii at the matching point are within the tails, or not far above the `limit`'s."""
        harmless = max(x.rad() for row in limit for x in row) * _HARMLESS_GROWTH
        values = found.own_table(value_at_one)
        return all(
            x.rad() <= max(tail, harmless)
            for row, tails in zip(values, allowed_tails(values, self.wanted_bits))
            for x, tail in zip(row, tails)
        )

    def with_leading(self, constants: Balls) -> LocalSolution:
        """The solution that goes as t^R c, with these constants c."""

        def fit(system: LocalSystem) -> Fit:
            leading = self.leading_constant(system)
            return system.fit(
                lambda series: {VALUE: leading(series)}, self.change.backward(constants, acb(self.end))
            )

        found, _ = self._fitted(fit)
        return found

    def with_more_orders(self, more: int) -> "LocalProblem":
        """The same problem at the start of a leg, with the same matching point if it allows that."""
        contour, index, columns = self._contour, self._index, self._columns + more
        request = replace(self._plane.request, columns=columns)
        sheet = self._leg.sheet_at(End.LEFT, self._phases)
        leg = contour.system.leg(contour.points[index], contour.points[index + 1], sheet, request)
        return LocalProblem(
            contour,
            index,
            Plane(leg, request=request),
            End.LEFT,
            leg.phases,
            columns=columns,
            wanted_bits=self.wanted_bits,
            room=self._reach,
        )

    @cached_property
    def _random(self) -> random.Random:
        return random.Random(0)

    def _fitted(self, fit: Callable[[LocalSystem], Fit]) -> tuple[LocalSolution, Fit]:
        """`_converged`, for a fit. More terms cannot mend a contradiction, so that ends the search."""
        fits: list[Fit] = []

        def solve(system: LocalSystem) -> list[Solution]:
            fits.append(fit(system))
            return [] if fits[-1].contradiction else [fits[-1].solution]

        self._converged(solve)
        return self._wrapped(fits[-1].solution), fits[-1]

    def _converged(self, solve: Callable[[LocalSystem], list[Solution]]) -> list[LocalSolution]:
        """Solve with ever more terms, until the solutions obey the equation at the matching point."""
        with working(self.bits):
            for _ in range(_MOST_ATTEMPTS):
                found = [self._wrapped(solution) for solution in solve(self.system)]
                if all(map(self._has_terms_enough, found)):
                    return found
                self._double_terms()
        raise TransportError(f"the series at {self.name} do not converge; choose a regular point nearby")

    def _wrapped(self, solution: Solution) -> LocalSolution:
        return LocalSolution(equation=self, system=self.system, solution=solution)

    def _has_terms_enough(self, found: LocalSolution) -> bool:
        values, slopes = found.own_table(value_at_one), found.own_table(found.system.powers.slope_at_one)
        return self._is_solved_by(values, slopes)


def _value_at_point(series: Series) -> dict[Hashable, acb]:
    return {VALUE: value_at_one(series)}


def _sum(first: Balls, second: Balls) -> Balls:
    return [[x + y for x, y in zip(a, b)] for a, b in zip(first, second)]
