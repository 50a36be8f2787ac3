"""Poles in eps that no rescaling of the masters removes.

The solutions of such a system mostly have poles of a bounded order P all the same: the products that would
give higher ones cancel. Keep P more orders than the result on either side, and drop whatever the matrix sends
beyond them. Nothing arrives below. What is dropped above comes back at most P orders lower, so it misses the
result.

P is read off the Taylor series of a random solution at a random point, modulo a prime. Its terms span a
growing lattice over the power series in eps. Once a term adds nothing, no later one does. With bounded poles
that happens within as many terms as there are masters. And it has happened once the terms outnumber the sum
of the masters' pole orders, since the lattice has no room to grow so often.
"""

import random
from collections.abc import Callable, Sequence

from flint import fmpq, fmpq_poly, nmod, nmod_mat, nmod_poly

from chess.algebra.field import Element
from chess.errors import TransportError
from chess.system.rational_rows import is_rational
from chess.system.terms import Terms

_PRIME = 2**61 - 31  # it is 1 modulo 4, so I has a value
Expanded = Callable[[int], tuple[Terms, Sequence[Element]]]  # the matrix below that power of eps


def pole_order(expanded: Expanded) -> int:
    """P for one leg. Raises TransportError if the poles of the solutions have no bound."""
    terms, _ = expanded(1)
    masters, of_matrix = terms.masters, -int(terms.powers.min(initial=0))  # the order of its own poles
    bound, length = of_matrix, masters + 1  # guesses for P and for the number of Taylor terms, raised below
    while True:
        terms, forms = expanded(2 * bound + of_matrix + 1)
        history = _poles_by_term(terms, forms, bound, of_matrix, length)
        poles = history[-1]
        if len(history) > masters and poles != history[masters - 1]:
            raise TransportError(
                "the matrix has poles in eps that no rescaling or other change of basis removes: the "
                "solution holds all negative powers of eps; give eps a value in `parameters`"
            )
        if max(poles) <= bound and length > sum(poles) + 1:
            return max(poles)
        bound, length = max(bound, *poles), max(length, sum(poles) + 2)


def _poles_by_term(
    terms: Terms, forms: Sequence[Element], bound: int, of_matrix: int, length: int
) -> list[list[int]]:
    """After each Taylor term, the highest pole that each master has had. It stops at a pole above `bound`."""
    # A solution is a matrix: a row for each master, and a column for each order from eps^-below to eps^below.
    masters, below = terms.masters, bound + of_matrix
    width, draw = 2 * below + 1, random.Random(0)
    matrices = _taylor_matrices(terms, forms, draw.randrange(_PRIME), length)
    shifts = {power: _times_power_of_eps(width, power) for power in matrices}
    # It starts with random values at eps^0.
    draws = [(column, draw.randrange(_PRIME)) for _ in range(masters) for column in range(width)]
    start = [value if column == below else 0 for column, value in draws]

    # n J_n is the sum of B_k J_(n-1-k).
    series, history = [nmod_mat(masters, width, start, _PRIME)], [[0] * masters]
    while len(series) < length and max(history[-1]) <= bound:
        slope = series[0] * 0
        for power, coefficients in matrices.items():
            products = [matrix * term for matrix, term in zip(coefficients, reversed(series))]
            slope += sum(products[1:], products[0]) * shifts[power]
        series.append(slope * (1 / nmod(len(series), _PRIME)))
        poles = [below - next((k for k, x in enumerate(row) if x), below) for row in slope.tolist()]
        history.append(list(map(max, poles, history[-1])))
    return history


def _times_power_of_eps(width: int, power: int) -> nmod_mat:
    """The matrix that moves the columns of a solution by so many orders."""
    entries = [1 if j - i == power else 0 for i in range(width) for j in range(width)]
    return nmod_mat(width, width, entries, _PRIME)


def _taylor_matrices(
    terms: Terms, forms: Sequence[Element], point: int, length: int
) -> dict[int, list[nmod_mat]]:
    """The Taylor coefficients of B about `point`, as [power of eps][power of u - point]."""
    slots = [_taylor_series(form, point, length) for form in forms]
    matrices: dict[int, list[nmod_mat]] = {}
    for i, j, slot, coefficient, power in terms.table.tolist():
        if power not in matrices:
            matrices[power] = [nmod_mat(terms.masters, terms.masters, _PRIME) for _ in range(length)]
        entry = slots[slot] * _modular(terms.coefficients[coefficient])
        for matrix, x in zip(matrices[power], entry.coeffs()):
            matrix[i, j] += x
    return matrices


def _taylor_series(form: Element, point: int, length: int) -> nmod_poly:
    if not is_rational([form]):
        raise TransportError(
            "the matrix has poles in eps that no rescaling of the masters removes, and entries that are not "
            "rational; choose a basis whose system is finite as eps -> 0, or give eps a value in `parameters`"
        )

    def moved(poly: fmpq_poly) -> nmod_poly:
        return nmod_poly(list(map(_modular, poly.coeffs())), _PRIME).compose(nmod_poly([point, 1], _PRIME))

    real, imag = map(moved, form.real_and_imaginary)
    numerator = real + imag * nmod(-1, _PRIME).sqrt()
    return numerator.mul_low(moved(form.denominator).inverse_series_trunc(length), length)


def _modular(number: fmpq) -> nmod:
    return nmod(number.p, _PRIME) / nmod(number.q, _PRIME)
