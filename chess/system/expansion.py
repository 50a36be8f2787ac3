"""Matrices with eps inside their entries, expanded in eps along a line."""

from collections.abc import Iterable, Sequence

from flint import fmpq

from chess.algebra.epsilon import Fraction, InEpsilon
from chess.algebra.field import Element
from chess.algebra.line import Line
from chess.engine.fixed import Integers
from chess.system.forms import Form
from chess.system.pullback import Pullback, about
from chess.system.terms import Terms, TermWriter
from chess.wolfram.tree import Expr


class Expansion:
    """The lowest powers are summed entry by entry, so that poles in eps and entries of B_0 that cancel
    are seen to. Higher powers keep their slots, which many entries share."""

    def __init__(self, terms: Terms, forms: Sequence[Form], line: Line, epsilon: Iterable[Expr]) -> None:
        self._terms, self._zero = terms, line.field.zero
        in_epsilon, pullback = InEpsilon(line, epsilon), Pullback(line)
        self._fractions = []
        for form in forms:
            with about(form):
                if form.variable is None or not line.velocity[form.variable]:
                    self._fractions.append(Fraction({0: x} if (x := pullback(form)) else {}))
                else:
                    self._fractions.append(
                        in_epsilon(form.density) * Fraction({0: line.velocity[form.variable]})
                    )
        if conditions := pullback.conditions(forms, [1] * len(forms)):
            with about(next(form for form in forms if conditions[0].letters.startswith(form.name))):
                raise ZeroDivisionError
        self._summed = max(0, -min([min(f.numerator, default=0) for f in self._fractions], default=0))
        low = [fraction.expansion(self._summed) for fraction in self._fractions]
        self._sums: dict[tuple[int, int, int], Element] = {}
        self.valuations: dict[tuple[int, int], int] = {}
        for i, j, slot, coefficient, power in terms.table.tolist():
            for k, x in low[slot].items():
                if k + power <= self._summed:
                    term = x.scaled(terms.coefficients[coefficient])
                    self._sums[i, j, k + power] = self._sums.get((i, j, k + power), line.field.zero) + term
            if numerator := self._fractions[slot].numerator:
                lowest = max(self._summed + 1, min(numerator) + power)
                self.valuations[i, j] = min(self.valuations.get((i, j), lowest), lowest)
        for (i, j, k), x in self._sums.items():
            if x:
                self.valuations[i, j] = min(self.valuations[i, j], k)

    def expanded(self, columns: int, shifts: Integers | None) -> tuple[Terms, list[Element], list[str]]:
        """Terms, slots and the slots' names, for the rescaled masters and powers below `columns`."""
        shift = [0] * self._terms.masters if shifts is None else shifts.tolist()
        writer, elements, names = TermWriter(), list[Element](), list[str]()
        slots: dict[str, int] = {}

        def slot_of(x: Element, name: str) -> tuple[int, fmpq]:
            lead = x.terms[min(x.terms)].leading_coefficient()
            x = x.scaled(1 / lead)
            slot = slots.setdefault(repr((sorted(x.terms.items()), x.denominator)), len(slots))
            if slot == len(elements):
                elements.append(x)
                names.append(name)
            return slot, lead

        for (i, j, k), x in self._sums.items():
            if x and k + shift[i] - shift[j] < columns:
                slot, lead = slot_of(x, f"entry ({i + 1}, {j + 1})")
                writer.flat += (i, j, slot, writer.coefficient(lead), k + shift[i] - shift[j])
        series = [fraction.expansion(columns + max(shift)) for fraction in self._fractions]
        known: dict[tuple[int, int], tuple[int, fmpq]] = {}
        for i, j, source, coefficient, power in self._terms.table.tolist():
            for k, x in series[source].items():
                if k + power > self._summed and (moved := k + power + shift[i] - shift[j]) < columns:
                    if (source, k) not in known:
                        known[source, k] = slot_of(x, f"entry ({i + 1}, {j + 1})")
                    slot, lead = known[source, k]
                    writer.flat += (
                        i,
                        j,
                        slot,
                        writer.coefficient(lead * self._terms.coefficients[coefficient]),
                        moved,
                    )
        return writer.terms(self._terms.masters), elements or [self._zero], names or ["0"]
