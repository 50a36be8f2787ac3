"""The polynomial parts of expressions, multiplied out once and then restricted to any line.

Most of a large system is sums of monomials in the variables and eps, often nested in Horner's form. To
evaluate such a tree on a line, node by node, costs far more than its arithmetic. So `Sums` multiplies each
tree out once, in plain integers, and `Restriction` needs one product for each monomial that is left.

A monomial is one integer: its digits in the base `_BASE` are the exponents, first that of eps and then those
of the variables. Monomials are multiplied by adding these integers.
"""

from collections.abc import Sequence
from typing import NamedTuple

from flint import fmpq, fmpq_poly

from chess import limits
from chess.algebra.evaluator import as_expression, rational
from chess.errors import InputError
from chess.wolfram.tree import Call, Expr, call, is_call

Polynomial = dict[int, int | fmpq]  # the coefficient of each monomial

# A term that is too large is left to the evaluator, which checks the limits on input at every step. Its size
# is estimated as the bits of its value when each variable has _VARIABLE_BITS. That also caps its degree.
_HIGHEST_DEGREE = 255
_BASE = _HIGHEST_DEGREE + 1
_VARIABLE_BITS = 64
_MOST_BITS = _HIGHEST_DEGREE * _VARIABLE_BITS
# Two long sums are multiplied more cheaply on the line, where they are short. The number is empirical.
_MOST_TERM_PAIRS = 200


class Sum(NamedTuple):
    """`polynomial` plus the expressions in `rest`."""

    polynomial: Polynomial
    rest: list[Expr]
    bits: int  # the estimate of the polynomial's size


# (bits, numerator, denominator, monomial, polynomial): the product of the last four, with the estimate of its
# size. None stands for the polynomial 1. It is a plain tuple since a large file has 10^5 of them.
_Product = tuple[int, int, int, int, Polynomial | None]


class Sums:
    """Splits sums into a polynomial with rational coefficients and a rest. `epsilon` has the names of eps.

    >>> from chess.wolfram.parser import parse_expression
    >>> sums = Sums(["x", "y"])
    >>> polynomial, rest, _ = sums.split(parse_expression("3 y^2 (x + 2) - 1 + Log[x]", "example"))
    >>> sums.expression(polynomial), rest
    (Plus[Times[3, 'x', Power['y', 2]], Times[6, Power['y', 2]], -1], [Log['x']])
    """

    def __init__(self, variables: Sequence[Expr], epsilon: Sequence[Expr] = ()) -> None:
        self.variables = list(variables)
        self._units = [_BASE ** (1 + index) for index in range(len(variables))]  # the variables as monomials
        units = dict.fromkeys(epsilon, 1) | dict(zip(variables, self._units))
        self._factors: dict[Expr, _Product | None] = {
            name: (_VARIABLE_BITS, 1, 1, unit, None) for name, unit in units.items()
        }
        self._sums: dict[Call, Sum] = {}

    def split(self, expr: Call) -> Sum:
        """`expr` has the head Plus."""
        found = self._sums.get(expr)
        if found is not None:
            return found
        total: Polynomial = {}
        rest, most_bits = [], 0
        for term in expr.args:
            product = self._product(term)
            if product is None:
                rest.append(term)
                continue
            bits, numerator, denominator, monomial, polynomial = product
            most_bits = max(most_bits, bits)
            number = numerator if denominator == 1 else fmpq(numerator, denominator)
            if polynomial is None:
                total[monomial] = total[monomial] + number if monomial in total else number
            else:
                _add_multiple(total, polynomial, number, monomial)
        found = self._sums[expr] = Sum(total, rest, bits=most_bits + len(expr.args).bit_length())
        return found

    def _product(self, term: Expr) -> _Product | None:
        """None if the term is no polynomial with rational coefficients, or is too large."""
        bits, numerator, denominator, monomial, polynomial = 0, 1, 1, 0, None
        pending = [term]
        while pending:
            expr = pending.pop()
            if type(expr) is int:
                bits += 1 + expr.bit_length()
                numerator *= expr
            elif type(expr) is Call and expr.head == "Times" and expr.args:
                bits += 1
                pending += expr.args
            else:
                factor = self._factors.get(expr) or self._factor(expr)
                if factor is None:
                    return None
                own_bits, above, below, own_monomial, own_polynomial = factor
                bits += own_bits
                numerator *= above
                denominator *= below
                monomial += own_monomial
                if own_polynomial is not None:
                    polynomial = own_polynomial if polynomial is None else _times(polynomial, own_polynomial)
                    if polynomial is None:
                        return None
            if bits > _MOST_BITS:
                return None
        return bits, numerator, denominator, monomial, polynomial

    def _factor(self, expr: Expr) -> _Product | None:
        """`_product` of a sum, a power or a rational number."""
        if type(expr) is not Call:
            return None
        if expr.head == "Plus" and expr.args:
            polynomial, rest, bits = self.split(expr)
            return None if rest else (bits, 1, 1, 0, polynomial)
        if expr not in self._factors:
            if is_call(expr, "Power", 2) and type(expr.args[1]) is int and expr.args[1] > 0:
                self._factors[expr] = self._power(expr.args[0], expr.args[1])
            else:
                self._factors[expr] = _number(expr)
        return self._factors[expr]

    def _power(self, base: Expr, exponent: int) -> _Product | None:
        product = self._product(base)
        if product is None:
            return None
        bits, numerator, denominator, monomial, polynomial = product
        if bits * exponent > _MOST_BITS:
            return None
        power = polynomial
        if polynomial is not None:
            for _ in range(exponent - 1):
                power = _times(polynomial, power)
                if power is None:
                    return None
        return bits * exponent, numerator**exponent, denominator**exponent, monomial * exponent, power

    def gradient(self, expr: Expr) -> list[Expr] | None:
        """The derivative in each variable. None unless `expr` is a polynomial in the variables alone."""
        polynomial, rest, bits = self.split(call("Plus", expr))
        if rest or any(monomial % _BASE for monomial in polynomial):
            return None
        gradient: list[Expr] = []
        for unit in self._units:
            exponents = {monomial: monomial // unit % _BASE for monomial in polynomial}
            derivative = {m - unit: k * polynomial[m] for m, k in exponents.items() if k}
            written = self.expression(derivative)
            self._sums[written] = Sum(derivative, rest=[], bits=bits)  # so that it is never walked
            gradient.append(written)
        return gradient

    def expression(self, polynomial: Polynomial) -> Call:
        """A polynomial that is free of eps, written as a sum."""
        terms = [
            as_term(coefficient, self.variables, [monomial // unit % _BASE for unit in self._units])
            for monomial, coefficient in polynomial.items()
            if coefficient
        ]
        return Call("Plus", tuple(terms or [0]))


def _add_multiple(total: Polynomial, polynomial: Polynomial, number: int | fmpq, monomial: int) -> None:
    for own, coefficient in polynomial.items():
        total[own + monomial] = total.get(own + monomial, 0) + coefficient * number


def _times(first: Polynomial, second: Polynomial | None) -> Polynomial | None:
    """None if the product is too much work, or if `second` was."""
    if second is None or len(first) * len(second) > _MOST_TERM_PAIRS:
        return None
    total: Polynomial = {}
    for monomial, number in first.items():
        _add_multiple(total, second, number, monomial)
    return total


def _number(expr: Expr) -> _Product | None:
    number = plain_number(expr)
    return None if number is None else (1 + number.height_bits(), int(number.p), int(number.q), 0, None)


def plain_number(expr: Expr) -> fmpq | None:
    """The value of `expr` if it is a rational number. A faulty one is left for the evaluator to explain."""
    try:
        return rational(expr)
    except (ZeroDivisionError, InputError):
        return None


def as_term(coefficient: fmpq | int, symbols: Sequence[Expr], exponents: Sequence[int]) -> Expr:
    """The coefficient times each symbol to its exponent, with no factor 1.

    >>> as_term(1, ["x", "y", "z"], [2, 0, 1])
    Times[Power['x', 2], 'z']
    """
    factors = [x if k == 1 else call("Power", x, int(k)) for x, k in zip(symbols, exponents) if k]
    if coefficient != 1 or not factors:
        factors.insert(0, as_expression(coefficient))
    return factors[0] if len(factors) == 1 else call("Times", *factors)


class Restriction:
    """Substitutes a polynomial in u for each variable.

    >>> sums = Sums(["x"], ["eps"])
    >>> polynomial = sums.split(call("Plus", call("Power", "x", 2), call("Times", 3, "eps"))).polynomial
    >>> Restriction([fmpq_poly([1, 2])])(polynomial)
    {0: 4*x^2 + 4*x + 1, 1: 3}
    """

    def __init__(self, coordinates: Sequence[fmpq_poly]) -> None:
        self._coordinates = coordinates
        self._values = {0: fmpq_poly([1])}  # of monomials without the digit of eps
        self._splits: dict[int, tuple[int, int]] = {}  # the answers of `_split`
        # Many variables stay fixed on a leg. Whole numbers among them go into the coefficients, as integers.
        self._fixed = [
            (_BASE ** (1 + index), int(x[0]))
            for index, x in enumerate(coordinates)
            if x.degree() < 1 and x.denom() == 1
        ]

    @staticmethod
    def is_safe(coordinate: fmpq_poly) -> bool:
        """Whether the highest power that `Sums` can make of the coordinate keeps within the limits."""
        bits = coordinate.numer().height_bits() + coordinate.denom().height_bits()
        return bits * _HIGHEST_DEGREE <= limits.NUMBER_BITS

    def __call__(self, polynomial: Polynomial) -> dict[int, fmpq_poly]:
        """The coefficient of each power of eps, without zeros."""
        by_power: dict[int, fmpq_poly] = {}
        for monomial, coefficient in self._without_fixed(polynomial).items():
            of_variables, power = divmod(monomial, _BASE)
            term = self._value(of_variables) * coefficient
            by_power[power] = by_power[power] + term if power in by_power else term
        return {power: poly for power, poly in by_power.items() if poly}

    def _without_fixed(self, polynomial: Polynomial) -> Polynomial:
        if not self._fixed:
            return polynomial
        shorter: Polynomial = {}
        for monomial, coefficient in polynomial.items():
            rest, factor = self._splits.get(monomial) or self._split(monomial)
            shorter[rest] = shorter.get(rest, 0) + coefficient * factor
        return shorter

    def _split(self, monomial: int) -> tuple[int, int]:
        """The monomial without its fixed variables, and their value. Many entries share it, so it is kept."""
        rest, factor = monomial, 1
        for unit, value in self._fixed:
            exponent = monomial // unit % _BASE
            rest -= exponent * unit
            factor *= value**exponent
        self._splits[monomial] = rest, factor
        return rest, factor

    def _value(self, monomial: int) -> fmpq_poly:
        if monomial not in self._values:
            index = 0  # of the last variable that it holds
            while monomial >= _BASE ** (index + 1):
                index += 1
            self._values[monomial] = self._value(monomial - _BASE**index) * self._coordinates[index]
        return self._values[monomial]
