"""Random systems in two or three variables, and an integrator that takes +-i0 literally.

The integrator shares nothing with chess. It moves every corner of the path by a small finite i d, follows
each radicand's phase from node to node, and integrates on Gauss panels that shrink toward every zero.

    python tests/tools/moved_paths.py 10000      counts the right, refused and wrong results of so many seeds
"""

import math
import random
import sys
import tempfile
import warnings
from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import numpy as np
from flint import fmpz_mpoly_ctx
from numpy.polynomial import legendre
from support import problem

import chess

ORDERS = 3
NODES, WEIGHTS = legendre.leggauss(8)
INTEGRAL = legendre.legval(NODES, legendre.legint(np.linalg.inv(legendre.legvander(NODES, 7)), lbnd=-1)).T
KEYED_SHIFT, UNKEYED_SHIFT = 1e-8, 1e-12  # a variable with no key moves too, but far less, to either side
TOUCHING_SHIFTS = 2e-6, 1e-15  # where a key acts at second order, far less means less than its square
TOLERANCE = 1e-4  # a wrong sheet changes values by 0.01 or more


def value(poly, point):
    return sum(
        int(c) * math.prod(x ** int(k) for x, k in zip(point, powers) if k) for powers, c in poly.terms()
    )


@dataclass
class Draw:
    """Variables are counted from `centre`, where thresholds coincide.

    Master 1 is 1. Each one-form feeds a master of its own, which starts at `starts`. The first two are
    dlog(f / g) and dlog((f - g) / g), and a last master integrates the second against the first.
    """

    ring: object
    centre: list
    corners: list
    signs: dict
    letters: list  # polynomials
    roots: list  # (factors of the radicand, a), for the root itself and for dlog((a - root) / (a + root))
    starts: list = field(default_factory=list)

    def radicand(self, k):
        return math.prod(self.roots[k][0])

    def factors(self):
        found = list(self.letters)
        for k, (factors, a) in enumerate(self.roots):
            found += factors if a is None else [*factors, a * a - self.radicand(k)]
        return found


def draw(rng):
    count = rng.choice([2, 2, 3])
    ring = fmpz_mpoly_ctx.get(tuple("xyz"[:count]), "lex")

    senses = [rng.choice([1, 1, -1]) for _ in range(count)]
    is_tame = rng.random() < 0.6  # the keys then agree on every linear threshold

    def linear(through_centre):
        while True:
            slopes = [rng.choice([0, 0, 1, 1, 2, 1 if is_tame else -1]) * sense for sense in senses]
            if any(slopes):
                offset = 0 if through_centre else rng.choice([-5, -3, -2, 2, 3, 7])
                return sum(a * x for a, x in zip(slopes, ring.gens())) + offset

    def threshold():
        curved = rng.choice(ring.gens()) ** 2 if rng.random() < 0.15 else 0
        return linear(rng.random() < 0.6) + curved

    def vector():
        return [Fraction(rng.randint(-7, 7), rng.choice([2, 3])) for _ in range(count)]

    while True:
        f, g = threshold(), threshold()
        letters = [f, g, f - g] + [threshold() for _ in range(rng.randint(0, 1))]
        if rng.random() < 0.4:  # only the roots are singular
            letters = [ring.constant(c) for c in (2, 1, 1)]
        roots = [
            ([threshold() for _ in range(rng.randint(1, 2))], linear(False) if rng.random() < 0.5 else None)
            for _ in range(rng.randint(0, 2))
        ]
        way, kind = vector(), rng.random()
        if kind < 0.5:  # through the centre
            corners = [[-x for x in way], [x * Fraction(rng.randint(1, 5), 3) for x in way]]
        elif kind < 0.65:  # a corner at the centre
            corners = [way, [0] * count, vector()]
        else:
            corners = [way, vector()]
        for _ in range(rng.choice([0, 1, 1, 2])):  # most further legs leave a matrix idle
            corners.append([b if rng.random() < 0.5 else a for a, b in zip(corners[-1], vector())])
        signs = {k: senses[k] for k in range(count) if is_tame or rng.random() < 0.7}
        drawn = Draw(ring, [rng.randint(-4, 4) for _ in range(count)], corners, signs, letters, roots)
        is_regular = all(
            value(p, np.array(end, dtype=object))
            for p in drawn.factors()
            for end in (corners[0], corners[-1])
        )
        if is_regular and all(a != b for a, b in pairwise(corners)) and (roots or letters[0] != 2):
            return drawn


def problem_keys(drawn, rng):
    """The system as logarithms or as a connection, with each root spelled anew wherever it stands."""
    names = drawn.ring.names()
    start = np.array(drawn.corners[0], dtype=object)

    def text(poly):
        return f"({poly.compose(*[x - c for x, c in zip(drawn.ring.gens(), drawn.centre)])})"

    def root(k):
        factors, whole = drawn.roots[k][0], drawn.radicand(k)
        negative = [value(factor, start) < 0 for factor in factors]
        spellings = [
            f"Sqrt[{text(whole)}]",
            f"Sqrt[{' '.join(map(text, factors))}]",
            f"{text(4 * whole)}^(1/2)/2",
            "-" * (sum(negative) == 2) + " ".join(f"Sqrt[{text(factor)}]" for factor in factors),
            f"{'' if sum(negative) % 2 else '-'}I Sqrt[{text(-whole)}]",
        ]
        return f"({rng.choice(spellings)})"

    def logarithms():
        logs = [f"Log[{text(letter)}]" for letter in drawn.letters]
        forms = [f"{logs[0]} - {logs[1]}", f"{logs[2]} - {logs[1]}", *logs[3:]]
        return forms + [
            f"Log[({text(a)} - {root(k)})/({text(a)} + {root(k)})]" for k, (_, a) in enumerate(drawn.roots)
        ]

    def derivatives(x):
        logs = [f"{text(letter.derivative(x))}/{text(letter)}" for letter in drawn.letters]
        forms = [f"{logs[0]} - {logs[1]}", f"{logs[2]} - {logs[1]}", *logs[3:]]
        for k, (_, a) in enumerate(drawn.roots):
            whole = drawn.radicand(k)
            if a is None:
                forms.append(f"{text(whole.derivative(x))}/(2 {root(k)})")
            else:
                top = 2 * whole * a.derivative(x) - a * whole.derivative(x)
                forms.append(f"{text(top)}/({text(a * a - whole)} {root(k)})")
        return forms

    def matrix(forms):
        rows = [["0"] * (len(forms) + 2) for _ in range(len(forms) + 2)]
        for k, form in enumerate(forms):
            rows[k + 1][0] = form
        rows[-1][1] = forms[1]
        return "{" + ", ".join("{" + ", ".join(row) + "}" for row in rows) + "}"

    # Most masters start as the function itself, so that they carry their root, or cancel a pole.
    f, g = (value(letter, start) for letter in drawn.letters[:2])
    starts = [(f"Log[{Fraction(f) / g}]", np.log(complex(f / g)))] + [("0", 0)] * (len(drawn.letters) - 2)
    for k, (_, a) in enumerate(drawn.roots):
        square = value(drawn.radicand(k), start)
        written, r = f"Sqrt[{square}]", np.sqrt(complex(square))
        if a is not None:
            b = value(a, start)
            quotient = (float(b) - r) / (float(b) + r)
            written = f"Log[({b} - {written})/({b} + {written})]"
            r = np.log(complex(quotient.real) if abs(quotient.imag) < 1e-12 else quotient)
        starts.append((written, r) if rng.random() < 0.8 else ("1", 1))
    drawn.starts = [number for _, number in starts]
    keys = {
        "boundary": "{{1, 0, 0}, "
        + "".join(f"{{0, {written}, 0}}, " for written, _ in starts)
        + "{0, 0, 0}}",
        "prescription": {names[k]: "+i0" if sign > 0 else "-i0" for k, sign in drawn.signs.items()},
    }
    if all(a is not None for _, a in drawn.roots) and rng.random() < 0.6:
        return keys | {"matrix": matrix(logarithms())}
    return keys | {"connection": {x: matrix(derivatives(x)) for x in names}}


def panels(zeros):
    """Ends of panels on [0, 1], each shorter than its distance from every zero."""
    ends = [np.longdouble(0)]
    while ends[-1] < 1:
        distance = min([abs(zero - ends[-1]) for zero in zeros], default=1)
        ends.append(min(1, ends[-1] + max(distance / 2.5, 1e-15)))
    return np.array(ends, dtype=np.longdouble)


def zeros_on(poly, start, end):
    """In u. Five values give the polynomial, of degree 4 at most, and Newton's method polishes its roots."""
    us = np.linspace(0, 1, 5)
    fit = np.polyfit(
        us, (value(poly, start[:, None] + np.outer(end - start, us)) + 0 * us).astype(complex), 4
    )
    fit[np.abs(fit) < 1e-11 * np.abs(fit).max() * (np.arange(5) < 4)] = 0
    found = []
    for u in np.roots(fit).astype(np.clongdouble):
        for _ in range(40 if abs(u - 0.5) < 0.6 and abs(u.imag) < 0.01 else 0):
            point = start + u * (end - start)
            slope = sum(value(poly.derivative(k), point) * v for k, v in enumerate(end - start))
            step = value(poly, point) / slope if slope else 0
            u -= step
            if abs(step) < 1e-17:
                break
        found.append(u)
    return found


def literally(drawn, shift):
    """[master][order] at the end of the path moved by i shift."""
    corners = [np.array([np.longdouble(x.numerator) / x.denominator for x in c]) + 0j for c in drawn.corners]
    moved = [corner + 1j * np.array(shift) for corner in corners]
    points, steps = [], []
    for start, end in pairwise(moved):
        ends = panels(
            [
                u
                for poly in drawn.factors()
                for factor, _ in poly.factor()[1]
                for u in zeros_on(factor, start, end)
            ]
        )
        half = np.diff(ends)[:, None] / 2
        points.append(
            start[:, None, None] + (end - start)[:, None, None] * (ends[:-1, None] + half * (NODES + 1))
        )
        steps.append((end - start)[:, None, None] * half + 0 * points[-1])
    x, dx = np.concatenate(points, axis=1), np.concatenate(steps, axis=1)

    def d(poly):
        return sum(value(poly.derivative(k), x) * dx[k] for k in range(len(x)))

    logs = [d(letter) / value(letter, x) for letter in drawn.letters]
    forms = [logs[0] - logs[1], logs[2] - logs[1], *logs[3:]]
    for k, (factors, a) in enumerate(drawn.roots):
        square = np.prod([value(factor, x) for factor in factors], axis=0)
        first = np.pi * (value(drawn.radicand(k), corners[0]).real < 0)
        phases = np.unwrap([first, *np.angle(square).ravel()])[1:].reshape(square.shape)
        root, whole = np.sqrt(np.abs(square)) * np.exp(0.5j * phases), drawn.radicand(k)
        if a is None:
            forms.append(d(whole) / (2 * root))
        else:
            forms.append((2 * square * d(a) - value(a, x) * d(whole)) / (value(a * a - whole, x) * root))

    result = np.zeros((len(forms) + 2, ORDERS), dtype=complex)
    result[0, 0] = 1
    result[1:-1, 1] = [start + (form @ WEIGHTS).sum() for start, form in zip(drawn.starts, forms)]
    totals = forms[0] @ WEIGHTS
    inner = drawn.starts[0] + (np.cumsum(totals) - totals)[:, None] + forms[0] @ INTEGRAL.T
    result[-1, 2] = ((forms[1] * inner) @ WEIGHTS).sum()
    return result


def zeros_on_path(drawn, polynomials):
    """For each zero of a factor: the pull of each key on it, and its slope along the leg."""
    corners = [np.array([float(x) for x in corner]) + 0j for corner in drawn.corners]
    for factor in [p for whole in polynomials for p, _ in whole.factor()[1]]:
        for start, end in pairwise(corners):
            for u in [0, *zeros_on(factor, start, end)]:
                point = start + u.real * (end - start)
                if abs(u.imag) < 1e-6 and -1e-6 < u.real < 1 + 1e-6 and abs(value(factor, point)) < 1e-9:
                    gradient = [value(factor.derivative(k), point).real for k in range(len(point))]
                    pulls = [sign * gradient[k] for k, sign in drawn.signs.items()]
                    yield [pull for pull in pulls if abs(pull) > 1e-6], np.dot(gradient, end - start)


def has_open_root(drawn):
    """Whether a radicand vanishes on the path where the keys leave its side open."""
    zeros = zeros_on_path(drawn, [whole for factors, _ in drawn.roots for whole in factors])
    return any(len({pull > 0 for pull in pulls}) != 1 for pulls, _ in zeros)


def is_touching(drawn):
    """Whether the path touches a factor that holds a key, which does not move it at first order."""
    factors = [p for whole in drawn.factors() for p, _ in whole.factor()[1]]
    with_key = [p for p in factors if any(p.degrees()[k] for k in drawn.signs)]
    return any(not pulls and abs(slope) < 1e-5 for pulls, slope in zeros_on_path(drawn, with_key))


def by_chess(drawn, keys, rng, folder):
    """In one go, or in two with a stored result between."""
    names = drawn.ring.names()
    points = [
        {x: str(c + shift) for x, c, shift in zip(names, corner, drawn.centre)} for corner in drawn.corners
    ]
    method = "series" if rng.random() < 0.05 else "collocation"
    if len(points) > 2 and rng.random() < 0.5:
        stop, stored = rng.randint(1, len(points) - 2), folder / f"first{rng.choice(['.json', '.m', '.csv'])}"
        problem(folder, points[0], points[stop], via=points[1:stop], **keys).solve(9, threads=1).write(stored)
        points, keys = points[stop:], keys | {"boundary": stored}
    return problem(folder, points[0], points[-1], via=points[1:-1], **keys).solve(6, threads=1, method=method)


def verdict(seed, folder):
    """Right, refused or wrong. A result must be that of every moved path that the keys allow, up to the
    signs of masters where a root's side is open."""
    rng = random.Random(seed)
    drawn = draw(rng)
    with warnings.catch_warnings(action="ignore", category=chess.ChessWarning):
        try:
            found = by_chess(drawn, problem_keys(drawn, rng), rng, folder).to_numpy()
        except chess.TransportError:
            return "refused"
    allowed = (1, -1) if has_open_root(drawn) else (1,)
    keyed, unkeyed = TOUCHING_SHIFTS if is_touching(drawn) else (KEYED_SHIFT, UNKEYED_SHIFT)
    for _ in range(2):
        shift = [
            (drawn.signs[k] * keyed if k in drawn.signs else rng.choice([1, -1]) * unkeyed)
            * 10 ** rng.uniform(-1, 1)
            for k in range(len(drawn.centre))
        ]
        wanted = literally(drawn, shift)
        carrying = range(len(wanted) - 1 - len(drawn.roots), len(wanted) - 1)
        for master, (ours, theirs) in enumerate(zip(found, wanted)):
            signs = allowed if master in carrying else (1,)
            if not any(np.allclose(ours, sign * theirs, rtol=TOLERANCE, atol=TOLERANCE) for sign in signs):
                return "wrong"
    return "right"


if __name__ == "__main__":
    counts = Counter()
    for seed in range(*map(int, sys.argv[1:])):
        with tempfile.TemporaryDirectory() as scratch:
            try:
                outcome = verdict(seed, Path(scratch))
            except Exception as error:
                outcome = f"crashed with {error!r:.100}"
        counts[outcome.split()[0]] += 1
        if outcome not in ("right", "refused") or seed % 500 == 499:
            print(f"seed {seed}: {outcome}; so far {dict(counts)}", flush=True)
    print(dict(counts))
    sys.exit(set(counts) - {"right", "refused"} != set())
