"""A rational system as sums of quotients of polynomials in u and eps, and a leg that keeps it so.

Expanding n / d in eps multiplies the degree in u by the number of orders. Taylor steps can do without, so
such a leg expands its entries only if some other method asks for them.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property

from flint import fmpq, fmpq_poly, fmpz_poly

from chess.algebra.field import IMAGINARY, ONE, Element
from chess.algebra.line import Line
from chess.system.exact_leg import ExactLeg, Slots
from chess.system.structure import NO_STRUCTURE, Structure
from chess.system.terms import entry_name
from chess.wolfram.tree import Call

Gaussian = tuple[fmpq_poly, fmpq_poly]  # the real and the imaginary part of a polynomial in u
_ZERO = fmpq_poly()


@dataclass(frozen=True, eq=False)
class Denominator:
    """A polynomial in u and eps, by power of eps. Its term of eps^0 is not 0."""

    polynomials: dict[int, Gaussian]


@dataclass
class Row:
    """One equation: J_i' is the sum of numerators[d][column, power] eps^power J_column / d."""

    numerators: dict[Denominator, dict[tuple[int, int], Gaussian]] = field(
        default_factory=lambda: defaultdict(dict)
    )

    def add(
        self, denominator: Denominator, column: int, power: int, numerator: Gaussian, factor: fmpq | int
    ) -> None:
        """Add factor * numerator * eps^power J_column / denominator."""
        own = self.numerators[denominator]
        real, imag = own.get((column, power), (_ZERO, _ZERO))
        own[column, power] = real + numerator[0] * factor, imag + numerator[1] * factor


def is_rational(elements: Iterable[Element]) -> bool:
    """Whether they hold no atom but I."""
    return all(x.atoms.issubset(IMAGINARY) for x in elements)


class Denominators:
    """Makes each denominator once, so that the entries of a row that share it form one quotient."""

    def __init__(self) -> None:
        self._known: dict[object, Denominator] = {}

    def cleared(
        self, above: dict[int, Element], below: dict[int, Element]
    ) -> tuple[dict[int, Gaussian], Denominator]:
        """above / below with polynomials in both u and eps, where the coefficients of eps were rational in u.

        The denominator is normalized, so that it is found again if it differs by a constant factor.
        """
        common = ONE
        for x in (*above.values(), *below.values()):
            if x.denominator is not ONE:
                common = common * (x.denominator // common.gcd(x.denominator))
        common /= next(iter(below[0].terms.values())).leading_coefficient()

        def times_common(x: Element) -> Gaussian:
            factor = common // x.denominator
            real, imag = x.real_and_imaginary
            return real * factor, imag * factor

        polynomials = {power: times_common(x) for power, x in below.items()}
        key = tuple([(power, *[_key(part) for part in parts]) for power, parts in polynomials.items()])
        denominator = self._known.setdefault(key, Denominator(polynomials))
        return {power: times_common(x) for power, x in above.items()}, denominator


def _key(poly: fmpq_poly) -> tuple[int, ...]:
    return int(poly.denom()), *map(int, poly.numer().coeffs())


def rows_of(leg: ExactLeg) -> list[Row]:
    """The equations of a leg whose pullbacks are rational."""
    if isinstance(leg, UnexpandedLeg):
        return leg.rows
    denominators, one = Denominators(), {0: leg.forms[0].field.constant(1)}
    slots = [denominators.cleared({0: form}, one) for form in leg.forms]
    rows = [Row() for _ in range(leg.structure.matrices.masters)]
    for power, matrices in leg.structure.by_power.items():
        for i, j, slot, integer in matrices.terms():
            if leg.forms[slot]:
                numerator, denominator = slots[slot]
                rows[i].add(denominator, j, power, numerator[0], integer)
    return rows


class UnexpandedLeg(ExactLeg):
    """A rational leg with denominators that hold both u and eps. No numerator has a pole in eps."""

    def __init__(
        self, line: Line, rows: list[Row], expand: Callable[[], Slots], sheet_name: Callable[[Call], str]
    ) -> None:
        self.rows, self._expand = rows, expand
        entries: dict[Denominator, str] = {}  # one that has it, for messages
        for i, row in enumerate(rows):
            for denominator, numerators in row.numerators.items():
                column, _ = min(numerators)
                entries[denominator] = entry_name(i, column)
        self._entries = list(entries.values())
        self._poles = []  # 1 / denominator at eps = 0
        for denominator in entries:
            real, imag = denominator.polynomials[0]
            self._poles.append(line.field.element({(): real, IMAGINARY: imag}).inverse())

        # The poles give the leg its singularities. Its own slots take their place when they are asked for.
        super().__init__(line, Slots(NO_STRUCTURE, pullbacks=self._poles, names=[]), sheet_name)
        del self.structure, self.forms

    @cached_property
    def _expanded(self) -> Slots:
        return self._expand()

    @cached_property
    def structure(self) -> Structure:  # type: ignore[override]
        return self._expanded.structure

    @cached_property
    def forms(self) -> list[Element]:  # type: ignore[override]
        return self._expanded.pullbacks

    @property
    def is_canonical(self) -> bool:
        return False

    @property
    def term_count(self) -> int:
        return sum(len(own) for row in self.rows for own in row.numerators.values())

    def name(self, slot: int) -> str:
        return self._expanded.names[slot]

    def letters_singular_on(self, polynomial: fmpz_poly) -> list[str]:
        return [
            name for name, x in zip(self._entries, self._poles) if not x.denominator % fmpq_poly(polynomial)
        ]
