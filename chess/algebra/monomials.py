"""Sums of monomials in the variables: taken apart once, so that each line needs only their values."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from flint import fmpq, fmpq_poly

from chess.algebra.evaluator import rational
from chess.errors import InputError
from chess.wolfram.tree import Call, Expr, is_call

Monomial = tuple[int, ...]  # variables by their index, in rising order and with repeats
_HIGHEST_DEGREE = 64


class Sum(NamedTuple):
    """sum of coefficient * monomial over `terms`, plus the expressions in `rest`."""

    terms: list[tuple[fmpq, Monomial]]
    rest: list[Expr]


class Sums:
    """
    >>> from chess.wolfram.parser import parse_expression
    >>> Sums(["x", "y"]).split(parse_expression("3 y^2 x/2 - 1 + Log[x]", "example"))
    Sum(terms=[(3/2, (0, 1, 1)), (-1, ())], rest=[Log['x']])
    """

    def __init__(self, variables: Sequence[Expr]) -> None:
        self.variables = list(variables)
        self._index = {name: index for index, name in enumerate(variables)}
        self._sums: dict[Call, Sum] = {}

    def split(self, expr: Call) -> Sum:
        if expr not in self._sums:
            terms = [self._term(arg) for arg in expr.args]
            rest = [arg for arg, term in zip(expr.args, terms) if term is None]
            self._sums[expr] = Sum([term for term in terms if term], rest)
        return self._sums[expr]

    def _term(self, expr: Expr) -> tuple[fmpq, Monomial] | None:
        numbers, monomial, pending = list[fmpq](), list[int](), [expr]
        for _ in range(2 * _HIGHEST_DEGREE):
            if not pending:
                return math.prod(numbers, start=fmpq(1)), tuple(sorted(monomial))
            factor = pending.pop()
            base, count = factor.args if is_call(factor, "Power", 2) else (factor, 1)
            if (
                base in self._index
                and isinstance(count, int)
                and 0 < count <= _HIGHEST_DEGREE - len(monomial)
            ):
                monomial += [self._index[base]] * count
            elif is_call(factor, "Times"):
                pending += factor.args
            elif (number := plain_number(factor)) is not None and number.height_bits() < 1000:
                numbers.append(number)
            else:
                break
        return None


def plain_number(expr: Expr) -> fmpq | None:
    """A faulty number is left for the evaluator to explain."""
    try:
        return rational(expr)
    except (ZeroDivisionError, InputError):
        return None


class OnLine:
    """Monomials as polynomials in the parameter of a line."""

    def __init__(self, variables: Sequence[fmpq_poly]) -> None:
        self._known: dict[Monomial, fmpq_poly] = {(index,): poly for index, poly in enumerate(variables)}
        self._known[()] = fmpq_poly([1])

    def _monomial(self, monomial: Monomial) -> fmpq_poly:
        if monomial not in self._known:
            self._known[monomial] = self._monomial(monomial[:-1]) * self._known[monomial[-1:]]
        return self._known[monomial]

    def __call__(self, terms: Sequence[tuple[fmpq, Monomial]]) -> fmpq_poly:
        return sum([self._monomial(monomial) * number for number, monomial in terms], fmpq_poly())
