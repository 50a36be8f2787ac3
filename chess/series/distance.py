"""From series in the local variable v to series in the user's distance t from the point.

The two are related by

    v^degree = (t / t_1) / (1 - bend t),

where t_1 is about the distance of the point v = 1. The `bend` is 0 except on some legs to infinity, on which
t is not linear in the parameter u. With a = power / degree and L = log(t), a term becomes

    v^power log(v)^k = t^a t_1^-a (1 - bend t)^-a ((L - log(t_1) - log(1 - bend t)) / degree)^k.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product

from flint import acb, acb_poly, arb, fmpq

from chess.series.linear import Exponent
from chess.series.logarithmic import Monomial, Power, Powers, Series, whole_part


@dataclass(frozen=True)
class Term:
    """The term coefficients[order][master] t^power log(t)^logs of a solution."""

    power: Exponent
    logs: int
    coefficients: list[list[acb]]


@dataclass(frozen=True)
class Distance:
    """The relation between v and t at one end of a leg."""

    log_t1: arb
    bend: acb
    degree: int

    def _in_t(self, power: Exponent, logs: int, terms: int) -> list[acb_poly]:
        """The formula above without its factor t^a: so many terms in t, for each power of L."""
        a = acb(power) / self.degree
        prefactor = [(-a * self.log_t1).exp() / self.degree**logs]
        beside_log = [acb(-self.log_t1)]
        if not self.bend.is_zero():
            for n in range(1, terms):
                prefactor.append(prefactor[-1] * self.bend * (a + n - 1) / n)  # the binomial series
                beside_log.append(self.bend**n / n)
        return [
            (acb_poly(prefactor) * acb_poly(beside_log) ** (logs - k)).truncate(terms) * math.comb(logs, k)
            for k in range(logs + 1)
        ]

    def leading(self, powers: Powers, exponents: Iterable[Power], series: Series) -> acb:
        """Add up the coefficients of t^exponent without log(t). Each must be the lowest of its fraction."""
        total = acb(0)
        for exponent in exponents:
            for (fraction, logs), poly in series.items():
                if fraction == exponent.fraction:
                    weight = self._in_t(powers.value(exponent), logs, terms=1)[0][0]
                    total += poly[exponent.whole - powers.low] * weight
        return total

    def terms(self, powers: Powers, solution: Sequence[Sequence[Series]], through: int) -> list[Term]:
        """The terms through t^through, by rising power, of a `solution` [order][master]."""
        orders, masters = len(solution), len(solution[0])
        conversions: dict[Monomial, list[tuple[Monomial, acb]]] = {}
        tables: dict[Monomial, list[list[acb]]] = {}
        for order, master in product(range(orders), range(masters)):
            for monomial, coefficient in powers.terms(solution[order][master], through * self.degree):
                if monomial not in conversions:
                    conversions[monomial] = self._converted(powers, monomial, through)
                for target, weight in conversions[monomial]:
                    if target not in tables:
                        tables[target] = [[acb(0)] * masters for _ in range(orders)]
                    tables[target][order][master] += coefficient * weight
        terms = [
            Term(power=powers.value(power) / fmpq(self.degree), logs=logs, coefficients=table)
            for (power, logs), table in tables.items()
        ]
        return sorted(terms, key=_rising)

    def _converted(self, powers: Powers, monomial: Monomial, through: int) -> list[tuple[Monomial, acb]]:
        """A monomial in v as a sum of t^(power / degree) log(t)^logs, each with its weight."""
        power = powers.value(monomial.power)
        terms = whole_part(through - power / self.degree) + 1
        if terms <= 0:
            return []
        fraction, whole = monomial.power
        return [
            (Monomial(power=Power(fraction=fraction, whole=whole + n * self.degree), logs=logs), weight)
            for logs, poly in enumerate(self._in_t(power, monomial.logs, terms))
            for n, weight in enumerate(poly.coeffs())
        ]


def _rising(term: Term) -> tuple[float, float, int]:
    power = acb(term.power)
    return float(power.real), float(power.imag), term.logs
