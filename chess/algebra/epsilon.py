"""Expressions that are rational in eps, along a line."""

from collections.abc import Iterable
from dataclasses import dataclass

from flint import fmpq

from chess import limits
from chess.algebra.evaluator import Evaluator, repeated, uses
from chess.algebra.field import Element
from chess.algebra.line import Line
from chess.errors import InputError
from chess.wolfram.tree import Call, Expr, Real, call, ratio
from chess.wolfram.writer import brief

NAMES = ("eps", "ep", "\u03b5", "epsilon", "Epsilon")
Polynomial = dict[int, Element]  # by power of eps, without zeros


def _sum(terms: Iterable[tuple[int, Element]]) -> Polynomial:
    total: Polynomial = {}
    for power, term in terms:
        if abs(power) > limits.ORDERS:
            raise InputError(f"a power of eps here is past the limit of {limits.ORDERS}; correct it")
        total[power] = total[power] + term if power in total else term
    return {power: term for power, term in total.items() if term}


def _product(a: Polynomial | None, b: Polynomial | None) -> Polynomial | None:
    if a is None or b is None:
        return b if a is None else a
    return _sum((j + k, x * y) for j, x in a.items() for k, y in b.items())


@dataclass(frozen=True)
class Fraction:
    """numerator / denominator. The denominator starts with 1 eps^0, and is None if that is all of it."""

    numerator: Polynomial
    denominator: Polynomial | None = None

    def __add__(self, other: "Fraction") -> "Fraction":
        if self.denominator == other.denominator:
            return Fraction(_sum([*self.numerator.items(), *other.numerator.items()]), self.denominator)
        own = _product(self.numerator, other.denominator) or {}
        theirs = _product(other.numerator, self.denominator) or {}
        return Fraction(_sum([*own.items(), *theirs.items()]), _product(self.denominator, other.denominator))

    def __mul__(self, other: "Fraction") -> "Fraction":
        return Fraction(
            _product(self.numerator, other.numerator) or {}, _product(self.denominator, other.denominator)
        )

    def inverse(self) -> "Fraction":
        if not self.numerator:
            raise ZeroDivisionError
        low = min(self.numerator)
        scale = {-low: self.numerator[low].inverse()}
        denominator = _product(self.numerator, scale) if len(self.numerator) > 1 else None
        return Fraction(_product(self.denominator, scale) or {}, denominator)

    def expansion(self, highest: int) -> Polynomial:
        """The Laurent series, through eps^highest."""
        series: Polynomial = {}
        for power in range(min(self.numerator, default=highest + 1), highest + 1):
            terms = [
                -(d * series[power - k]) for k, d in (self.denominator or {}).items() if power - k in series
            ]
            terms += [self.numerator[power]] if power in self.numerator else []
            series |= _sum((power, term) for term in terms)
        return series


class InEpsilon(Evaluator[Fraction]):
    def __init__(self, line: Line, names: Iterable[Expr]) -> None:
        super().__init__(dict.fromkeys(names, Fraction({1: line.field.constant(1)})))
        self._line = line
        self._uses: dict[Expr, bool] = dict.fromkeys(self._known, True)

    def _evaluate(self, expr: Expr) -> Fraction:
        return super()._evaluate(expr) if uses(expr, self._uses) else self._plain(expr)

    def _plain(self, expr: Expr) -> Fraction:
        return Fraction(_sum([(0, self._line(expr))]))

    def number(self, value: fmpq) -> Fraction:
        return self._plain(ratio(int(value.p), int(value.q)))

    def inexact(self, value: Real) -> Fraction:
        return self._plain(value)

    def constant(self, name: str) -> Fraction:
        return self._plain(name)

    def sum(self, terms: list[Fraction]) -> Fraction:
        return sum(terms[1:], terms[0])

    def product(self, factors: list[Fraction]) -> Fraction:
        total = factors[0]
        for factor in factors[1:]:
            total *= factor
        return total

    def power(self, base: Expr, exponent: fmpq) -> Fraction:
        count = int(exponent.p)
        if exponent.q != 1:
            return self.function(call("Power", base, ratio(count, int(exponent.q))))
        return (
            repeated(self(base) if count > 0 else self(base).inverse(), abs(count), Fraction.__mul__)
            if count
            else self(1)
        )

    def function(self, expr: Call) -> Fraction:
        raise InputError(f"{brief(expr)} is not rational in eps; take that factor into the master integrals")
