"""A system of any size with non-commuting residues and an exact solution, on 0 <= t <= 1.

Letters are multiples of t - root. A block has two masters,

    u = c(eps) (w(t) / w(0))^(k eps),    v = u 2F1(1, -eps; 1 - eps; z),    z = (t - a) / (b - a),

for a letter w, an integer k and the roots a and b of two more letters. They obey

    du = eps k u dlog w,    dv = eps (k v dlog w + (v - u) dlog(t - a) + u dlog(t - b)).

Where a = 0, the pole at the start is spurious, since u = v there. The system's masters are (1 + N) times
those of the blocks. The random integer matrix N adds masters of the second half to those of the first,
so N^2 = 0 and the matrix is A + N A - A N.
"""

import random
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

from flint import acb, acb_series, ctx

from exact.expansion import ball, claim, coefficients, hypergeometric, power
from pipeline.states import State

ORDERS = 7
DIGITS = 120

Entry = Counter[int]  # letter -> coefficient of its logarithm


@dataclass(frozen=True)
class _Block:
    w: int
    k: int
    a: int
    b: int
    constants: tuple[int, ...]

    def terms(self) -> list[tuple[int, int, int, int]]:
        """Return (row, column, letter, coefficient) for the block's matrix."""
        w, k, a, b = self.w, self.k, self.a, self.b
        return [(0, 0, w, k), (1, 1, w, k), (1, 1, a, 1), (1, 0, a, -1), (1, 0, b, 1)]


class Synthetic:
    """`roots[letter]`, and the matrix as `rows[i][j][letter]`, with about `terms` coefficients."""

    def __init__(self, masters: int, letters: int, singular_letters: int, terms: int, seed: int) -> None:
        rng = random.Random(seed)
        # The nearest root is -3/2, which sets the Bernstein radius to 4 + sqrt(15).
        regular = [
            Fraction(-3, 2) - Fraction(n, 7) if n % 2 == 0 else 3 + Fraction(n, 5) for n in range(letters)
        ]
        self.roots = [Fraction(0)] * singular_letters + regular[: letters - singular_letters]
        self._blocks = [self._draw_block(rng, index % letters) for index in range(masters // 2)]
        self._mixing: list[tuple[int, int, int]] = []
        self.rows: list[dict[int, Entry]] = [{} for _ in range(masters)]
        for index, block in enumerate(self._blocks):
            for row, column, letter, coefficient in block.terms():
                self._add(2 * index + row, 2 * index + column, letter, coefficient)
        self._mix(rng, terms)

    def _draw_block(self, rng: random.Random, a: int) -> _Block:
        regular = [letter for letter, root in enumerate(self.roots) if root]
        # z stays below 1 unless b lies between a and the path.
        start = self.roots[a]
        beyond = [n for n in regular if self.roots[n] * start <= 0 or abs(self.roots[n]) > abs(start)]
        constants = tuple(rng.choice([-2, -1, 1, 2]) for _ in range(ORDERS))
        return _Block(rng.choice(regular), rng.choice([-2, -1, 1, 2]), a, rng.choice(beyond), constants)

    def _add(self, row: int, column: int, letter: int, coefficient: int) -> None:
        entry = self.rows[row].setdefault(column, Counter())
        entry[letter] += coefficient
        if not entry[letter]:
            del entry[letter]

    def _mix(self, rng: random.Random, terms: int) -> None:
        """Fill random 2 x 2 cells of N. One cell brings about 17 terms."""
        half = len(self._blocks) // 2
        others = len(self._blocks) - half
        for cell in rng.sample(range(half * others), min(half * others, terms // 17)):
            upper, lower = cell // others, half + cell % others
            for i, j in ((0, 0), (0, 1), (1, 0), (1, 1)):
                n = rng.choice([-3, -2, -1, 1, 2, 3])
                self._mixing.append((2 * upper + i, 2 * lower + j, n))
                for row, column, letter, coefficient in self._blocks[lower].terms():
                    if row == j:
                        self._add(2 * upper + i, 2 * lower + column, letter, n * coefficient)
                for row, column, letter, coefficient in self._blocks[upper].terms():
                    if column == i:
                        self._add(2 * upper + row, 2 * lower + j, letter, -n * coefficient)

    @ctx.workdps(DIGITS + 20)
    def values(self, t: Fraction) -> State:
        factor = cache(lambda z: hypergeometric(ball(z), ORDERS))
        plain = []
        for block in self._blocks:
            w, a, b = (self.roots[letter] for letter in (block.w, block.a, block.b))
            u = acb_series(list(block.constants), prec=ORDERS) * power(ball((1 - t / w) ** block.k), ORDERS)
            v = u * factor((t - a) / (b - a))
            plain += [[acb(c.real) for c in coefficients(series, ORDERS)] for series in (u, v)]
        mixed = list(plain)
        for row, column, n in self._mixing:
            mixed[row] = [old + n * added for old, added in zip(mixed[row], plain[column])]
        return claim(mixed, DIGITS)
