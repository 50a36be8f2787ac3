"""Random Fuchsian systems behind a random change of basis, with a solution that is known without chess."""

import random
from typing import NamedTuple

from flint import acb, acb_mat, acb_poly, ctx, fmpq
from rotations import rotated


def in_eps(function, orders):
    """[master][order] of a function of eps, from its values at tiny eps."""
    points = [acb(k) / 2**300 for k in range(1, orders + 1)]
    with ctx.workprec(300 * (orders + 2)):
        series = [acb_poly.interpolate(points, list(row)) for row in zip(*map(function, points))]
    return [[poly[k].mid() for k in range(orders)] for poly in series]


def as_boundary(values):
    """The text of a boundary file, with 70 digits."""

    def text(part):
        return f"{(part * 10**70).mid().floor().unique_fmpz()}.``0/10^70"

    rows = [", ".join(f"{text(x.real)} + {text(x.imag)} I" for x in row) for row in values]
    return "{{" + "}, {".join(rows) + "}}"


class Mixing(NamedTuple):
    """The change of basis J_row += (constant + slope x + in_eps eps) J_column / eps^pole."""

    row: int
    column: int
    constant: int
    slope: int
    in_eps: int
    pole: int = 0

    def as_text(self):
        """As `rotated` takes it: with the factor, and its derivative."""
        factor = f"{self.constant} + ({self.slope}) x + ({self.in_eps}) eps"
        return self.row, self.column, f"({factor})/eps^{self.pole}", f"{self.slope}/eps^{self.pole}"

    def apply(self, values, x, eps):
        factor = self.constant + self.slope * x + self.in_eps * eps
        values[self.row] += factor * values[self.column] / eps**self.pole


class Shear(NamedTuple):
    """The change of basis J_row *= x^power."""

    row: int
    power: int

    def as_text(self):
        return self.row, self.row, f"x^{self.power}", f"{self.power} x^({self.power - 1})"

    def apply(self, values, x, eps):
        values[self.row] *= x**self.power


class HiddenFuchsian:
    """Y' = sum_p R_p / (x - p) Y, with poles 0, 2 and -3, and J = T(x, eps) Y.

    R_0 is triangular, with exponents 0 and a + b eps. The test knows the one solution that is a power series
    at 0. T shears by powers of x, so the system for J has poles of higher order. The other exponents are low
    enough that no solution vanishes at 0. With `poles`, so many more changes of basis divide by eps.
    """

    def __init__(self, seed, poles=0):
        self.poles = poles
        rng = self.rng = random.Random(seed)
        size = self.size = rng.randint(2, 4)
        shear = rng.randint(0, 2)

        def entry():
            """(a, b) for a + b eps."""
            return fmpq(rng.randint(-2, 2), rng.choice([1, 2, 3])), rng.randint(-2, 2)

        self.residues = {p: [[entry() for _ in range(size)] for _ in range(size)] for p in (0, 2, -3)}
        for i, row in enumerate(self.residues[0]):
            lowered = rng.choice([0, 0, 1, 2, fmpq(1, 2), fmpq(1, 2), fmpq(4, 3)])
            row[: i + 1] = [(0, 0)] * i + [(-shear - lowered, rng.choice([-2, -1, 0, 1]))]
        self.residues[0][0][0] = 0, 0
        self.residues[0][0][1] = 1, 0  # so that a second exponent 0 brings a logarithm
        for i in range(1, size - 1):
            self.residues[0][i][i + 1] = 1, 0

        def mixing():
            row, column = rng.sample(range(size), 2)
            return Mixing(
                row, column, constant=rng.randint(1, 3), slope=rng.randint(-2, 2), in_eps=rng.randint(-2, 2)
            )

        self.changes = [mixing(), Shear(row=rng.randrange(1, size), power=shear), mixing(), mixing()]
        for _ in range(poles):
            divided = mixing()._replace(pole=1)
            self.changes += [divided, mixing()._replace(row=divided.column, column=divided.row)]

    def entries(self):
        entries = {
            (i, j): " + ".join(
                f"({r[i][j][0]} + ({r[i][j][1]}) eps)/(x - ({p}))" for p, r in self.residues.items()
            )
            for i in range(self.size)
            for j in range(self.size)
        }
        return rotated(entries, [change.as_text() for change in self.changes])

    def values(self, x, orders):
        """The solution that is a power series at 0, from the recurrence for its terms.

        Its orders start at eps^-poles.
        """
        x = x.mid()  # the interpolation in eps would magnify a radius

        def at(eps):
            r = {
                p: acb_mat([[a + b * eps for a, b in row] for row in rows])
                for p, rows in self.residues.items()
            }
            one = r[0] ** 0
            total = term = acb_mat([[int(i == 0)] for i in range(self.size)])
            quotients = dict.fromkeys((2, -3), term * 0)
            terms = 1 if x == 0 else 130
            for m in range(1, terms):
                quotients = {p: (q - term) * x / p for p, q in quotients.items()}
                term = (one * m - r[0]).solve(r[2] * quotients[2] + r[-3] * quotients[-3]).mid()
                total += term
            values = total.entries()
            for change in self.changes:
                change.apply(values, x, eps)
            return [value * eps**self.poles for value in values]

        return in_eps(at, orders)
