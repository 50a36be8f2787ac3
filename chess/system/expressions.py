"""A system given by expressions."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from chess.algebra.evaluator import uses
from chess.algebra.line import Line, Point
from chess.algebra.monomials import Sums
from chess.algebra.numeric import Numeric
from chess.engine.fixed import Integers
from chess.engine.packing import prepare_matrices
from chess.errors import InputError
from chess.precision import working
from chess.system.exact_leg import ExactLeg
from chess.system.expansion import Expansion
from chess.system.forms import Form
from chess.system.leg import Leg, Request, Sheet, System
from chess.system.pullback import Pullback
from chess.system.structure import Structure, rescaling
from chess.system.terms import Terms
from chess.wolfram.tree import Call, Expr, is_call, walk
from chess.wolfram.writer import brief

LEAST_BITS = 512  # of constants such as Pi; most requests then share one leg


@dataclass(frozen=True)
class Part:
    """eps^power times a matrix of one-forms."""

    terms: Terms
    forms: list[Form]
    power: int


class ExpressionSystem(System):
    """Derivatives are known for the `movable` variables. `names` holds what the user calls some roots, by
    their Sqrt[radicand]."""

    def __init__(
        self,
        parts: Sequence[Part],
        variables: list[Expr],
        movable: list[Expr],
        epsilon: list[Expr],
        names: dict[Expr, str],
    ) -> None:
        self.terms = Terms.joined([(part.terms, len(part.forms), part.power) for part in parts])
        self.forms = [form for part in parts for form in part.forms] or [Form("0", "")]
        self.masters, self.variables, self.epsilon = self.terms.masters, variables, epsilon
        self.movable, self._names = movable, dict(names)
        in_epsilon = dict.fromkeys(epsilon, True)
        self.holds_epsilon = any(uses(form.density, in_epsilon) for form in self.forms)
        self._expansions: dict[object, tuple[Line, Expansion]] = {}
        self._sums = Sums(variables)

    def prepare(self) -> None:
        """Do now the work that no path changes."""
        if not self.holds_epsilon:
            for matrices in self.shared[0].by_power.values():
                prepare_matrices(matrices)
            for part in walk(*[factor for form in self.forms for *_, factor in form.logs]):
                if is_call(part, "Plus"):
                    self._sums.split(part)

    def check_path(self, points: Sequence[Point]) -> None:
        with working(LEAST_BITS):
            for x in self.variables:
                if x not in self.movable and not all(
                    Numeric().ball(p[x]).overlaps(Numeric().ball(points[0][x])) for p in points
                ):
                    raise InputError(
                        f"{brief(x)} changes along the path, and the system has no matrix for it; add one"
                    )

    @cached_property
    def shared(self) -> tuple[Structure, list[int]]:
        """With no eps inside the entries, every leg has the same matrices and denominators."""
        matrices, denominators = self.terms.integer_matrices(len(self.forms))
        return Structure(matrices, self.terms.table[:, 4]), denominators

    def sheet_name(self, function: Call) -> str:
        if function not in self._names:
            self._names[function] = brief(function, 100_000)
        return self._names[function]

    def line(self, start: Point, end: Point, sheet: Sheet, request: Request) -> Line:
        def turns(function: Call) -> int:
            return sheet.get(self.sheet_name(function), 0) if sheet else 0

        return Line(start, end, max(request.bits, LEAST_BITS), turns, self._sums, request.shake)

    def _expansion(self, start: Point, end: Point, sheet: Sheet, request: Request) -> tuple[Line, Expansion]:
        key = (*start.items(), *end.items(), *sheet.items(), max(request.bits, LEAST_BITS), request.shake)
        if key not in self._expansions:
            if len(self._expansions) > 16:
                self._expansions.clear()
            line = self.line(start, end, sheet, request)
            self._expansions[key] = line, Expansion(self.terms, self.forms, line, self.epsilon)
        return self._expansions[key]

    def rescaling(self, points: Sequence[Point]) -> Integers | None:
        if not self.holds_epsilon:
            return None
        valuations: dict[tuple[int, int], int] = {}
        for start, end in pairwise(points):
            with working(LEAST_BITS):
                for entry, power in self._expansion(start, end, {}, Request(0))[1].valuations.items():
                    valuations[entry] = min(power, valuations.get(entry, power))
        shifts = rescaling(self.masters, valuations)
        return shifts if shifts.any() else None

    def leg(self, start: Point, end: Point, sheet: Sheet, request: Request) -> Leg:
        with working(max(request.bits, LEAST_BITS)):
            if self.holds_epsilon:
                line, expansion = self._expansion(start, end, sheet, request)
                terms, elements, names = expansion.expanded(request.columns, request.shifts)
                matrices, denominators = terms.integer_matrices(len(elements))
                structure, conditions = Structure(matrices, terms.table[:, 4]), []
            else:
                line, (structure, denominators) = self.line(start, end, sheet, request), self.shared
                pullback = Pullback(line)
                elements, names = [pullback(form) for form in self.forms], [form.name for form in self.forms]
                conditions = pullback.conditions(self.forms, denominators)
            return ExactLeg(line, structure, elements, denominators, names, conditions, self.sheet_name)
