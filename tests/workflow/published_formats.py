"""Write a system with a known solution in the formats of the published DP, BPB and PBP files."""

import random
import re
from fractions import Fraction

from flint import acb, ctx

from exact.synthetic import ORDERS, Synthetic


def wrapped(text):
    """Break lines as Mathematica's Put does: at a space, or inside a long number after a backslash."""
    lines = []
    while len(text) > 78:
        cut = text.rfind(" ", 40, 78) + 1
        lines.append(text[:cut] if cut else text[:77] + "\\")
        text = " " + text[cut:] if cut else text[77:]
    return "\n".join([*lines, text]) + "\n"


def braces(items):
    return "{" + ", ".join(items) + "}"


def real(value, digits):
    """Return a number with a precision mark, and more digits than the mark claims."""
    mantissa, _, exponent = value.mid().str(digits + 15, radius=False).partition("e")
    return f"{mantissa}`{digits}." + (f"*^{int(exponent)}" if exponent else "")


def dense_matrix(system, slot):
    """Return a list of lists. The system is rescaled by master, so coefficients are fractions."""

    def term(coefficient, name):
        top = name if coefficient.numerator == 1 else f"{coefficient.numerator}*{name}"
        if coefficient.denominator == 1:
            return top
        return f"{top if coefficient.numerator == 1 else f'({top})'}/{coefficient.denominator}"

    def entry(i, j):
        terms = [(n * scale(i) / scale(j), slot(letter)) for letter, n in system.rows[i].get(j, {}).items()]
        text = "".join(f" {'-' if c < 0 else '+'} {term(abs(c), name)}" for c, name in terms)
        return re.sub(r"^ \+ |^ (-) ", r"\1", text) or "0"

    size = range(len(system.rows))
    return braces(braces(entry(i, j) for j in size) for i in size)


def scale(master):
    return Fraction(1, 1 + master % 3)


def values(system, t):
    return [
        [value / scale(i).denominator for value in row] for i, row in enumerate(system.values(Fraction(t)))
    ]


def pole(root):
    return f"{root.denominator}/({-root.numerator} + {root.denominator}*t)" if root else "t^(-1)"


def pullback_list(slots, pullbacks):
    by_slot = dict(zip(slots, pullbacks))
    return braces(by_slot.get(slot, "0") for slot in range(1, max(slots) + 1))


@ctx.workdps(150)
def three_loop(letters, singular_letters):
    """Return the files of a family like BPB or PBP, and its exact final state."""
    system = Synthetic(2 * letters, letters, singular_letters, terms=1500, seed=letters)
    slots = [n + 1 if n < 28 else 90 + n if n < 50 else 155 + n for n in range(letters)]

    def name(letter):
        family, index = divmod(slots[letter], 100)
        return f"Log[{('W', 'Wtilde', 'What')[family]}[{index}]]"

    by_order = zip(*values(system, 0))
    files = {
        "Atilde.m": dense_matrix(system, name),
        "dLettersLine.wl": pullback_list(slots, map(pole, system.roots)),
        "BCnum.m": braces(braces("0" if v.is_zero() else real(v.real, 64) for v in row) for row in by_order),
    }
    return {file: wrapped(text) for file, text in files.items()}, values(system, 1)


def horner(rng):
    """Return a polynomial nested 32 deep, with 60-digit Gaussian integers and no root near the path."""
    text = str(rng.randrange(10**59, 10**60))
    for _ in range(31):
        text = f"{rng.randrange(10**59, 10**60)} - {rng.randrange(10**59)}*I + t*({text})"
    return f"({10**95} + t*({text}))"


def disguised_pole(root, rng):
    """Return 1/(t - root) in one of DP's two styles."""
    linear = f"({-root.numerator} + {root.denominator}*t)"
    if rng.random() < 0.5:
        polynomial = horner(rng)
        return f"{root.denominator}*{polynomial}*({linear}*{polynomial})^(-1)"
    # The principal root of a negative number is I times a positive one, and the sign is that of t - root.
    factor = root.denominator if root < 0 else -root.denominator
    return f"(({factor}*I)*(7 + t))/((9 + t)*Sqrt[-(({linear}^2*(7 + t)^2)/(9 + t)^2)])"


def series_file(state):
    def coefficient(value):
        parts = ("0``95.2" if part.is_zero() else real(part, 95) for part in (value.real, value.imag))
        return "{} + {}*I".format(*parts).replace("+ -", "- ")

    def series(row):
        first = next((order for order, value in enumerate(row) if not value.is_zero()), ORDERS)
        return f"SeriesData[ep, 0, {braces(map(coefficient, row[first:]))}, {first - 4}, 3, 1]"

    point = braces(f"x[{n}] -> {Fraction(n + 1, n)}" for n in range(1, 9))
    return wrapped(f"InputForm[{braces([point, braces(map(series, state))])}]")


@ctx.workdps(150)
def double_pentagon():
    """Return files like DP's, and the exact final state. Seven copies of a system start at orders -4 to 2."""
    rng = random.Random(0)
    system = Synthetic(12, 8, 0, terms=100, seed=0)
    factors = [acb(1), *(acb(2, -shift) for shift in range(1, ORDERS))]
    start, end = (
        [
            [acb(0)] * shift + [factor * v for v in row[: ORDERS - shift]]
            for shift, factor in enumerate(factors)
            for row in state
        ]
        for state in (values(system, 0), values(system, 1))
    )
    size = len(system.rows)
    system.rows = [
        {j + size * copy: entry for j, entry in row.items()} for copy in range(ORDERS) for row in system.rows
    ]
    slots = [1, 2, 9, 64, 100, 101, 250, 305]
    files = {
        "Atilde.txt": dense_matrix(system, lambda letter: f"logW[{slots[letter]}]"),
        "dLettersLine.txt": pullback_list(slots, [disguised_pole(root, rng) for root in system.roots]),
        "boundary_pr1_weight6.txt": series_file(start),
        "reference_pr2_weight6.txt": series_file(end),
    }
    return files, end
