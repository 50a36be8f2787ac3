"""A basis in which the matrix has no pole in eps, for use near one point of a leg.

Let B start as B_p(u) / eps^p. The columns of B_p are the directions in which solutions gain poles. One
*round* of changes, from masters J to masters Y, makes room for those:

    mixings,      J_i = Y_i + w(u) Y_k,     from Gauss' elimination, leave as many rows of B_p as its rank;
    a scaling,    J_k = Y_k / eps,          follows for the masters of those rows.

Rounds are repeated until the matrix of the Y has no pole. That ends, since the solutions have poles of a
bounded order P (`epsilon_poles.py`), and no round makes room that they do not need. So the whole change
J = T Y has a pole of order P, and its inverse has none.

Each pivot is the largest of its column near that point. Then every w is finite there, and J has a limit
exactly if Y has one. Elsewhere the w may have poles, so the basis does not serve for a whole path.
Euclid's algorithm would give polynomials w, but with coefficients so large that the Y are ill conditioned.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from flint import acb, acb_poly, acb_series, ctx, fmpq_poly

from chess.algebra.field import Element
from chess.algebra.line import Line
from chess.engine.fixed import log2
from chess.precision import working
from chess.system.exact_leg import ExactLeg, Slots
from chess.system.terms import Terms
from chess.wolfram.tree import Call

Matrix = dict[tuple[int, int, int], Element]  # by (row, column, power of eps), without zeros
Entry = TypeVar("Entry")  # of a table [order][master]: a number, or a series in the distance


class Mixing(NamedTuple):
    """J_row = Y_row + weight(u) Y_column."""

    row: int
    column: int
    weight: Element

    def about(self, u: acb, step: acb | int = 0, terms: int = 1) -> acb_poly:
        """So many terms in v of the weight at u + step v."""
        with working(ctx.prec):
            ctx.cap = terms
            numerator, denominator = (
                acb_series(poly(acb_poly([u, step])).coeffs(), prec=terms) for poly in _as_balls(self.weight)
            )
            return acb_poly((numerator / denominator).coeffs())


def _as_balls(x: Element) -> tuple[acb_poly, acb_poly]:
    """The numerator and the denominator of a rational function."""
    real, imag = map(acb_poly, x.real_and_imaginary)
    return real + imag * acb(0, 1), acb_poly(x.denominator)


class Round(NamedTuple):
    """Some mixings, and then the scaling of the `scaled` masters."""

    mixings: list[Mixing]
    scaled: list[int]


@dataclass(frozen=True)
class Change:
    """J = T Y, with a pole of order `depth` in eps. Its methods keep the shape of a table [order][master]."""

    rounds: Sequence[Round] = ()
    depth: int = 0

    @property
    def weights(self) -> list[Element]:
        return [mixing.weight for mixings, _ in self.rounds for mixing in mixings]

    @property
    def height_bits(self) -> int:
        """About so many bits may cancel in a weight, and in applying it."""
        polynomials = [poly for w in self.weights for poly in (*w.terms.values(), w.denominator)]
        return max([poly.numer().height_bits() + 2 * poly.degree() for poly in polynomials], default=0)

    def backward(self, values: Sequence[Sequence[acb]], u: acb) -> list[list[acb]]:
        """The Y at u, from the J there."""
        masters = _transposed(values)
        for mixings, scaled in self.rounds:
            for mixing in mixings:
                w = mixing.about(u)[0]
                masters[mixing.row] = [a - w * b for a, b in zip(masters[mixing.row], masters[mixing.column])]
            for k in scaled:
                masters[k] = [acb(0), *masters[k][:-1]]
        return _transposed(masters)

    def forward(self, values: Sequence[Sequence[acb]], u: acb) -> list[list[acb]]:
        """The J at u, from the Y there. The last `depth` orders lack what higher ones would add."""
        return self.forward_with(values, acb(0), lambda mixing: mixing.about(u), lambda a, w, b: a + w[0] * b)

    def forward_with(
        self,
        table: Sequence[Sequence[Entry]],
        zero: Entry,
        weight: Callable[[Mixing], acb_poly],
        plus: Callable[[Entry, acb_poly, Entry], Entry],
    ) -> list[list[Entry]]:
        """`forward`, for entries of any kind. plus(a, w, b) is a + w b, where w comes from `weight`."""
        masters = _transposed(table)
        for mixings, scaled in reversed(self.rounds):
            for k in scaled:
                masters[k] = [*masters[k][1:], zero]
            for mixing in reversed(mixings):
                w = weight(mixing)
                masters[mixing.row] = [
                    plus(a, w, b) for a, b in zip(masters[mixing.row], masters[mixing.column])
                ]
        return _transposed(masters)


def _transposed(table: Sequence[Sequence[Entry]]) -> list[list[Entry]]:
    return [list(column) for column in zip(*table)]


class LegWithPoles(ExactLeg):
    """A leg whose matrix has poles in eps. `finite_at(u)` gives the leg of the Y, and the change."""

    def __init__(
        self,
        line: Line,
        slots: Slots,
        sheet_name: Callable[[Call], str],
        finite_at: Callable[[acb], tuple[ExactLeg, Change]],
    ) -> None:
        super().__init__(line, slots, sheet_name)
        self.finite_at = finite_at


def summed(terms: Terms, pullbacks: Sequence[Element]) -> Matrix:
    """The entries of a matrix that is given by slots."""
    matrix: Matrix = {}
    for i, j, slot, coefficient, power in terms.table.tolist():
        _add(matrix, (i, j, power), pullbacks[slot].scaled(terms.coefficients[coefficient]))
    return matrix


def without_poles(matrix: Matrix, u: acb, below: float) -> tuple[Matrix, list[Round]]:
    """The matrix of the Y, and the way to them. Powers from eps^`below` on are dropped as it goes.

    What is dropped comes back at most P orders lower.
    """
    rounds: list[Round] = []
    while True:
        lowest = min([power for _, _, power in matrix], default=0)
        if lowest >= 0:
            return matrix, rounds
        mixings, scaled = _round({key: x for key, x in matrix.items() if key[2] == lowest}, u)
        rounds.append(Round(mixings, scaled))

        # The new matrix is T^-1 (B T - dT/du).
        for mixing in mixings:
            matrix = _columns_mixed(matrix, mixing)
            _add(matrix, (mixing.row, mixing.column, 0), -mixing.weight.derivative())
            matrix = _rows_mixed(matrix, mixing)
        moved = {(i, j, power + (i in scaled) - (j in scaled)): x for (i, j, power), x in matrix.items()}
        matrix = {key: x for key, x in moved.items() if key[2] < below}


def _round(leading: Matrix, u: acb) -> Round:
    """Gauss' elimination on B_p. The zeros of a pivot become poles of the w, so simple columns go first."""
    mixings, scaled = [], []
    while leading:
        _, j, _ = min(leading, key=lambda key: _zeros(leading[key]))
        column = {i: x for (i, own, _), x in leading.items() if own == j}
        k = min(column, key=lambda i: _smallness(column[i], u))
        inverse = column[k].inverse()
        for i in sorted(column.keys() - {k}):
            mixings.append(Mixing(row=i, column=k, weight=column[i] * inverse))
            leading = _rows_mixed(leading, mixings[-1])
        scaled.append(k)
        leading = {key: x for key, x in leading.items() if key[0] != k}
    return Round(mixings, scaled)


def _zeros(x: Element) -> int:
    """How many a rational function has."""
    return max(poly.degree() for poly in x.terms.values())


def _smallness(x: Element, u: acb) -> tuple[int, float]:
    """Sorts rational functions from the largest near u. At an end of the leg they may have poles."""
    if u not in (0, 1):
        numerator, denominator = _as_balls(x)
        return 0, log2(abs(denominator(u))) - log2(abs(numerator(u)))

    def order(poly: fmpq_poly) -> int:
        return next(power for power, c in enumerate(poly(fmpq_poly([int(u == 1), 1])).coeffs()) if c)

    # Of those that start with the lowest power, one with few zeros serves furthest.
    return min(map(order, x.terms.values())) - order(x.denominator), _zeros(x)


def _rows_mixed(matrix: Matrix, mixing: Mixing) -> Matrix:
    """T^-1 times the matrix."""
    result = dict(matrix)
    for (k, j, power), x in matrix.items():
        if k == mixing.column:
            _add(result, (mixing.row, j, power), -mixing.weight * x)
    return result


def _columns_mixed(matrix: Matrix, mixing: Mixing) -> Matrix:
    """The matrix times T."""
    result = dict(matrix)
    for (i, j, power), x in matrix.items():
        if j == mixing.row:
            _add(result, (i, mixing.column, power), mixing.weight * x)
    return result


def _add(entries: Matrix, key: tuple[int, int, int], x: Element) -> None:
    total = entries.pop(key) + x if key in entries else x
    if total:
        entries[key] = total
