"""Values at a singular end of a leg, in any basis: what they fix at a start, and their limit at an end."""

import math
from collections import Counter
from dataclasses import dataclass

from chess.engine.fixed import log2
from chess.errors import TransportError
from chess.precision import working
from chess.series.distance import Term
from chess.series.frobenius import VALUE, Residual, Solution
from chess.series.logarithmic import whole_part
from chess.system.pullback import names_of
from chess.transport.ends import Endpoint, first_orders
from chess.transport.local_errors import Balls
from chess.transport.local_solutions import LocalProblem, LocalSolution

_MORE_ORDERS = 3  # in which a solution that vanishes at first is watched for a divergence


@dataclass(frozen=True)
class SingularEnd:
    """An end of a leg that the transport leaves or reaches by local series."""

    problem: LocalProblem
    asymptotic: bool  # whether the values there are the constants c in J -> t^R c, and not a limit
    via: bool  # whether it is a `via` point, and not an end of the whole path

    def leave(self, values: Balls) -> tuple[Balls, Endpoint]:
        """Take the values at the singular point to the matching point."""
        problem = self.problem
        if self.asymptotic:
            solution = problem.with_leading(values)
            return solution.values(), self._endpoint(solution.diverging())
        solution, fit = problem.with_limit(values)
        if fit.contradiction:
            problem.check_regular()
            raise self._no_solution(fit.contradiction)
        if fit.free:
            solution = self._fixed_by_higher_orders(values, fit.free)
        residual_log2 = max([log2(abs(each.amount.mid())) for each in fit.residuals], default=-math.inf)
        return solution.values()[: len(values)], self._endpoint([], residual_log2)

    def _fixed_by_higher_orders(self, values: Balls, free: list[Solution]) -> LocalSolution:
        """Fix the constants that are still `free` by asking that some more orders be finite too.

        That can work since a solution such as (t, eps log(t)) vanishes in its first order only.
        """
        deeper = self.problem.with_more_orders(_MORE_ORDERS)
        solution, fit = deeper.with_limit(values)
        if fit.contradiction or deeper.point != self.problem.point:
            raise self._too_few(free)
        # A constant of the added orders does not matter to the result.
        still_free = [each for each in fit.free if each.first[0] < len(values)]
        if still_free:
            raise self._too_few(min(free, still_free, key=len))
        return solution

    def arrive(self, solution: LocalSolution) -> tuple[Balls, Endpoint]:
        """The values of a solution at the singular point: its limit, or else its constants c if allowed."""
        diverging = solution.diverging(goes_on=self.via)
        if not diverging:
            return solution.limit(), self._endpoint([])
        self.problem.check_regular()
        if self.asymptotic:
            return solution.leading(), self._endpoint(diverging)
        masters = names_of([str(master + 1) for master in sorted({master for _, master in diverging})])
        remedy = "move the point, get the series there with `chess expand`, or set `asymptotic_end = true`"
        raise TransportError(
            f"the values do not cancel the pole at {self.problem.name}: master {masters} diverges, from "
            f"column {self._column(diverging[0][0])} on; {self._advice(remedy)}"
        )

    def terms(self, solution: LocalSolution) -> list[Term]:
        """The terms of a solution below the power that the problem was made for."""
        self.problem.check_regular()
        through = self.problem.through
        return [term for term in solution.terms(through) if whole_part(term.power) < through]

    def _endpoint(self, diverging: list[tuple[int, int]], residual_log2: float | None = None) -> Endpoint:
        return Endpoint(
            regularized=not diverging,
            singular_letters=self.problem.singular_slots,
            ramification=self.problem.degree,
            divergent=bool(diverging),
            log2_residual=residual_log2,
            diverges_from=first_orders(diverging, self.problem.masters),
        )

    def _column(self, order: int) -> int:
        """The column of the user's table, for a message. The spare ones before it count as the first."""
        return 1 + max(0, order - self.problem.spare_columns)

    def _advice(self, at_an_end: str) -> str:
        return "move that `via` point off the singularity" if self.via else at_an_end

    def _no_solution(self, contradiction: Residual) -> TransportError:
        order, master = contradiction.index
        fault = "would diverge"
        if contradiction.key == VALUE:
            with working(64):
                fault = f"would have to change by {contradiction.amount.mid().str(3, radius=False)}"
        remedy = "check the values and their basis, or state what is known there as `[[conditions]]`"
        return TransportError(
            f"no solution has these values at {self.problem.name}, since they do not cancel the pole there: "
            f"master {master + 1} {fault} in column {self._column(order)}; {self._advice(remedy)}"
        )

    def _too_few(self, free: list[Solution]) -> TransportError:
        firsts = [solution.first for solution in free]
        counts = Counter(self._column(order) for order, _ in firsts)
        columns = names_of([f"{count} in column {column}" for column, count in sorted(counts.items())], 8)
        masters = names_of([str(master + 1) for master in sorted({master for _, master in firsts})])
        missing = "1 constant is" if len(free) == 1 else f"{len(free)} constants are"
        remedy = "start at a regular point, or give the leading powers as `[[conditions]]`"
        return TransportError(
            f"the values at {self.problem.name}, do not fix the solution: {missing} missing ({columns}), "
            f"for solutions that vanish there in the block of master {masters}; "
            f"{self._advice(remedy)}"
        )
