"""A matrix with eps inside its entries, expanded in eps along a leg.

Each one-form becomes a series in eps whose coefficients are exact functions of u. Those coefficients are the
slots of the leg, and two that differ by a constant factor share one.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import cache, cached_property, partial
from typing import NamedTuple

from flint import acb, fmpq

from chess.algebra.epsilon import Fraction, InEpsilon, Series
from chess.algebra.field import Element
from chess.algebra.line import Line
from chess.engine.fixed import Integers
from chess.system.exact_leg import ExactLeg, Slots
from chess.system.finite_basis import Change, LegWithPoles, Matrix, summed, without_poles
from chess.system.forms import Form
from chess.system.pullback import Pullback, about
from chess.system.rational_rows import Denominators, Row, UnexpandedLeg, is_rational
from chess.system.structure import Structure
from chess.system.terms import Terms, TermWriter, entry_name
from chess.wolfram.tree import Call, Expr

_PROBE, _MODULUS = 3, 2**61 - 1  # any point and any large prime serve for a fingerprint

Entry = tuple[int, int]  # row and column


class Expanded(NamedTuple):
    """A matrix whose slots are free of eps."""

    terms: Terms
    pullbacks: list[Element]
    names: list[str]

    def slots(self, is_whole: bool) -> Slots:
        """Unless it `is_whole`, higher powers of eps have been left out."""
        matrices, denominators = self.terms.integer_matrices(len(self.pullbacks))
        structure = Structure(matrices, self.terms.powers, is_whole=is_whole)
        return Slots.of(structure, self.pullbacks, denominators, self.names)


class Expansion:
    """The system `terms` and `forms` on `line`. `epsilon` has the names of eps.

    In an entry with several terms the lowest orders are summed, so that poles in eps and entries of B_0 that
    cancel are seen to. Higher orders keep their slots, which many entries share.

    The methods rescale the masters by eps^`shifts`, which raises the order of entry (i, j) by
    shifts[i] - shifts[j]. They keep the orders below eps^`columns`.
    """

    def __init__(self, terms: Terms, forms: Sequence[Form], line: Line, epsilon: Iterable[Expr]) -> None:
        self._terms, self._line = terms, line
        self._series = _pulled_back(forms, line, epsilon)
        self._table = [term for term in terms.table.tolist() if self._series[term[2]].numerator]
        counts = Counter((i, j) for i, j, *_ in self._table)
        self._composite = {entry for entry, count in counts.items() if count > 1}
        # A rescaling can bring any order up to that of the deepest pole down to eps^0.
        self._last_summed = max([0] + [-series.lowest for series in self._series if series.lowest])
        self._sums = self._summed_orders()
        self.valuations = self._valuations()
        self._matrices: dict[
            int, Matrix
        ] = {}  # by the number of orders; each point of `_finite_at` needs one

    def _summed_orders(self) -> dict[tuple[int, int, int], Element]:
        """The lowest orders of the entries with several terms, by (row, column, order). None is 0."""
        sums: dict[tuple[int, int, int], Element] = {}
        zero = self._line.field.zero
        for i, j, slot, coefficient, power in self._table:
            if (i, j) in self._composite:
                for k, x in self._series[slot].through(self._last_summed - power).items():
                    key = i, j, k + power
                    sums[key] = sums.get(key, zero) + x.scaled(self._terms.coefficients[coefficient])
        return {key: x for key, x in sums.items() if x}

    def _valuations(self) -> dict[Entry, int]:
        """The lowest order of each entry. If all its summed orders cancel, this is a lower bound."""
        valuations: dict[Entry, int] = {}
        for i, j, slot, _, power in self._table:
            lowest = min(self._series[slot].numerator) + power
            if (i, j) in self._composite:
                lowest = max(self._last_summed + 1, lowest)
            valuations[i, j] = min(valuations.get((i, j), lowest), lowest)
        for i, j, order in self._sums:
            valuations[i, j] = min(valuations[i, j], order)
        return valuations

    def _shift_list(self, shifts: Integers | None) -> list[int]:
        return [0] * self._terms.masters if shifts is None else shifts.tolist()

    def leg(self, columns: int, shifts: Integers | None, sheet_name: Callable[[Call], str]) -> ExactLeg:
        def slots() -> Slots:
            return self.expanded(columns, shifts).slots(is_whole=self._ends_below(columns, shifts))

        rows = self._unexpanded(columns, shifts)
        if rows is not None:
            return UnexpandedLeg(self._line, rows, slots, sheet_name)
        own = slots()
        if own.structure.has_poles_in_eps:
            return LegWithPoles(self._line, own, sheet_name, partial(self._finite_at, columns, sheet_name))
        return ExactLeg(self._line, own, sheet_name)

    def _finite_at(self, columns: int, sheet_name: Callable[[Call], str], u: acb) -> tuple[ExactLeg, Change]:
        """The leg in a basis without poles in eps that suits the point u, and the change to it."""
        needed = columns + self.pole_order
        is_whole = self._ends_below(needed, shifts=None)
        if needed not in self._matrices:
            self._matrices[needed] = summed(*self.expanded(needed, shifts=None)[:2])
        matrix, rounds = without_poles(self._matrices[needed], u, below=math.inf if is_whole else needed)

        writer, slots = TermWriter(), _DistinctSlots()
        for (i, j, power), x in matrix.items():
            if is_whole or power < columns:
                writer.add(i, j, *slots.find(x, entry_name(i, j)), power)
        leg = ExactLeg(self._line, self._written(writer, slots).slots(is_whole), sheet_name)
        return leg, Change(rounds, depth=self.pole_order)

    def _ends_below(self, columns: int, shifts: Integers | None) -> bool:
        """Whether the rescaled matrix is a polynomial in eps with no order that is left out."""
        spread = max(self._shift_list(shifts))
        return all(
            len(self._series[slot].denominator) == 1
            and max(self._series[slot].numerator) + power + spread < columns
            for _, _, slot, _, power in self._table
        )

    def _gains_by_not_expanding(self) -> bool:
        """Whether the system is rational, and has a denominator that holds both eps and u."""
        with_eps = [series.denominator for series in self._series if len(series.denominator) > 1]
        below = [x for denominator in with_eps for x in denominator.values()]
        above = [x for series in self._series for x in series.numerator.values()]
        return any(x.derivative() for x in below) and is_rational(below + above)

    def _unexpanded(self, columns: int, shifts: Integers | None) -> list[Row] | None:
        """The rows as quotients of polynomials. None if that gains nothing, or a term has a pole in eps."""
        if not self._gains_by_not_expanding():
            return None
        shift = self._shift_list(shifts)
        denominators, rows = Denominators(), [Row() for _ in shift]
        cleared = cache(
            lambda slot: denominators.cleared(self._series[slot].numerator, self._series[slot].denominator)
        )
        for i, j, slot, coefficient, power in self._table:
            numerator, denominator = cleared(slot)
            moved = power + shift[i] - shift[j]
            if min(numerator) + moved < 0:
                return None
            for k, part in numerator.items():
                if k + moved < columns:
                    rows[i].add(denominator, j, k + moved, part, self._terms.coefficients[coefficient])
        return rows

    def expanded(self, columns: int, shifts: Integers | None) -> Expanded:
        shift = self._shift_list(shifts)
        writer, slots = TermWriter(), _DistinctSlots()

        # The summed orders.
        for (i, j, order), x in self._sums.items():
            moved = order + shift[i] - shift[j]
            if moved < columns:
                slot, factor = slots.find(x, entry_name(i, j))
                writer.add(i, j, slot, factor, moved)

        # All other orders, term by term.
        found: dict[tuple[int, int], tuple[int, fmpq]] = {}  # by one-form and order
        for i, j, form, coefficient, power in self._table:
            moved = power + shift[i] - shift[j]
            for k, x in self._series[form].through(columns - 1 - moved).items():
                if k + power <= self._last_summed and (i, j) in self._composite:
                    continue
                if (form, k) not in found:
                    found[form, k] = slots.find(x, entry_name(i, j))
                slot, factor = found[form, k]
                writer.add(i, j, slot, factor * self._terms.coefficients[coefficient], k + moved)
        return self._written(writer, slots)

    def _written(self, writer: TermWriter, slots: "_DistinctSlots") -> Expanded:
        terms = writer.terms(self._terms.masters)
        if not slots.pullbacks:
            return Expanded(terms, pullbacks=[self._line.field.zero], names=["0"])
        return Expanded(terms, slots.pullbacks, slots.names)

    @cached_property
    def pole_order(self) -> int:
        """The order of the solutions' poles in eps, for a matrix whose own poles no rescaling removes."""
        from chess.system.epsilon_poles import pole_order  # few systems need it

        return pole_order(lambda columns: self.expanded(columns, shifts=None)[:2])


def _pulled_back(forms: Sequence[Form], line: Line, epsilon: Iterable[Expr]) -> list[Series]:
    """The pullback of each one-form, as a series in eps."""
    in_epsilon, pullback, one = InEpsilon(line, epsilon), Pullback(line), line.field.constant(1)
    zero = Series(Fraction({}), one)
    series = []
    for form in forms:
        if form.variable is None:
            pulled = pullback(form)
            series.append(Series(Fraction({0: pulled}), one) if pulled else zero)
        elif line.velocity[form.variable]:
            with about(form):
                velocity = Fraction({0: line.velocity[form.variable]})
                series.append(Series(in_epsilon(form.density) * velocity, one))
        else:
            series.append(zero)

    # Values can cancel a letter that is 0 on the whole leg only where the entries are free of eps.
    for form in pullback.vanishing_among(forms):
        with about(form):
            raise ZeroDivisionError
    return series


class _DistinctSlots:
    """Functions of u, no two of which differ by a constant factor. Each is named after its first entry."""

    def __init__(self) -> None:
        self.pullbacks: list[Element] = []
        self.names: list[str] = []
        self._by_fingerprint: dict[tuple[int, ...], list[int]] = {}

    def find(self, x: Element, name: str) -> tuple[int, fmpq]:
        """(slot, factor) such that x is that factor times the slot's function."""
        factor = x.terms[min(x.terms)].leading_coefficient()
        x = x.scaled(1 / factor)
        alike = self._by_fingerprint.setdefault(_fingerprint(x), [])
        for slot in alike:
            if self.pullbacks[slot] == x:
                return slot, factor
        alike.append(len(self.pullbacks))
        self.pullbacks.append(x)
        self.names.append(name)
        return alike[-1], factor


def _fingerprint(x: Element) -> tuple[int, ...]:
    """Equal for equal functions, and much quicker to get than their text."""
    polynomials = [x.denominator, *[x.terms[monomial] for monomial in sorted(x.terms)]]
    return tuple([int(poly.numer()(_PROBE) % _MODULUS) for poly in polynomials])
