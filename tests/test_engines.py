"""Both engines against exact arithmetic, and against each other."""

import random
from fractions import Fraction

import numpy as np
import pytest
from flint import acb, arb, arb_poly

from chess.engine import _kernel
from chess.engine.arb import ArbEngine
from chess.engine.fixed import Fixed, log2
from chess.engine.native import NativeEngine
from chess.engine.slots import SlotMatrices
from chess.precision import working
from chess.spectral import grid


@pytest.fixture(params=["arb", "portable", "avx2", "avx512"])
def kind(request, monkeypatch):
    if request.param == "arb":
        return ArbEngine
    if _kernel.select_loops(request.param) is None:
        pytest.skip(f"this CPU has no {request.param}")
    monkeypatch.setenv("CHESS_KERNEL", request.param)
    return NativeEngine


def random_table(rng, rows, nodes, bits, spread):
    def numbers():
        return [rng.randint(-(2**bits), 2**bits) * (i // nodes not in empty) for i in range(rows * nodes)]

    empty = {i for i in range(rows) if rng.random() < 0.2}
    exponents = [rng.randint(-spread, spread) - bits for _ in range(rows)]
    return Fixed.from_integers(numbers(), numbers() if rng.random() < 0.5 else None, exponents, nodes)


def rows_of(engine, table):
    fixed = engine.fixed(table)
    balls = fixed.balls()
    return [balls[i : i + fixed.nodes] for i in range(0, len(balls), fixed.nodes)]


def assert_within_own_error(engine, table, exact, scale):
    """The error that the engine reports is a bound, and it is at the working precision."""
    for row, wanted, error, size in zip(
        rows_of(engine, table), exact, engine.scales(table).error, scale, strict=True
    ):
        worst = max(log2(abs((x - y).mid())) for x, y in zip(row, wanted, strict=True))
        assert worst <= max(error, size - engine.bits - 100)
        assert error <= size - engine.bits + 16


@pytest.mark.parametrize("seed", range(30))
def test_apply_is_exact_to_its_reported_error(kind, seed):
    rng = random.Random(seed)
    n, slots, nodes = rng.randint(1, 40), rng.randint(1, 6), rng.choice([1, 5, 8, 19])
    bits, spread = rng.choice([30, 64, 333, 700]), rng.choice([0, 15, 133])
    numbers = [
        rng.choice([-1, 1]) * rng.randint(1, 2 ** rng.choice([1, 6, 21, 22, 40, 300])) for _ in range(5)
    ]
    terms = [[rng.randrange(k) for k in (n, n, slots, 5)] for _ in range(rng.randint(1, 8 * n))]
    matrices = SlotMatrices(n, slots, *np.array(terms).T, numbers)
    engine = kind(bits, 2)
    b, x = (engine.table(random_table(rng, rows, nodes, bits - 2, spread)) for rows in (slots, n))
    result = engine.apply(matrices, b, x)
    with working(4 * bits + 2000):
        letters, vector = rows_of(engine, b), rows_of(engine, x)
        exact, bound = [[acb(0)] * nodes for _ in range(n)], [arb(0)] * n
        for i, j, slot, number in terms:
            exact[i] = [t + numbers[number] * u * v for t, u, v in zip(exact[i], letters[slot], vector[j])]
            bound[i] += abs(numbers[number]) * sum(map(abs, letters[slot])) * sum(map(abs, vector[j]))
        assert_within_own_error(engine, result, exact, [log2(size) for size in bound])


@pytest.mark.parametrize("limbs", [3, 60])
def test_the_largest_limbs_and_digits_do_not_overflow(kind, limbs):
    """Thousands of terms and hundreds of slots, all with one sign: the worst case for headroom."""
    bits, n, slots = 22 * (limbs - 1), 3000, 200
    full = sum((2**21 - 1) << 22 * k for k in range(limbs))
    column, slot = np.r_[np.arange(n), np.zeros(slots, int)], np.r_[np.zeros(n, int), np.arange(slots)]
    matrices = SlotMatrices(n, slots, column * 0, column, slot, column * 0, [2**21 - 1])
    engine = kind(bits)
    b, x = (engine.table(Fixed.from_integers([full] * rows, None, [0] * rows)) for rows in (slots, n))
    found = rows_of(engine, engine.apply(matrices, b, x))[0][0]
    with working(3 * bits + 200):
        assert log2(abs(found / ((n + slots) * (2**21 - 1) * full**2) - 1)) < 10 - bits


@pytest.mark.parametrize("open_start", [False, True])
@pytest.mark.parametrize(
    ("m", "bits"), [(2, 40), (3, 64), (4, 64), (7, 100), (12, 333), (31, 64), (130, 400), (9, 3000)]
)
def test_integrate_is_exact_on_polynomials(kind, m, bits, open_start):
    rng = random.Random(m)
    engine, count = kind(bits, 2), 11
    with working(3 * bits + 3 * m):
        scales = [acb(1, rng.randint(0, m % 2)) * arb(2) ** rng.randint(-133, 133) for _ in range(count)]
        polynomials = [
            arb_poly([rng.randint(-9, 9) for _ in range(m + 1 - open_start)]) for _ in range(count)
        ]
        ws = [2 * w - 1 for w in grid.nodes(m, 3 * bits + 3 * m)]
        f = [
            [scale * (77 if open_start and not j else p(w)) for j, w in enumerate(ws)]
            for scale, p in zip(scales, polynomials)
        ]
        start = [[scale * rng.choice([0, 1, 2**50])] for scale in scales]
        exact = [
            [first + scale * (p.integral()(w) - p.integral()(-1)) / 2 for w in ws]
            for (first,), scale, p in zip(start, scales, polynomials)
        ]
        sizes = [log2(abs(first) + 100 * m * abs(scale)) for (first,), scale in zip(start, scales)]
        tables = engine.from_balls(f, m + 1), engine.from_balls(start, 1)
        for last_only in (False, True):
            result = engine.integrate(
                grid.operator(engine, m), *tables, open_start=open_start, last_only=last_only
            )
            for row, wanted, size in zip(rows_of(engine, result), exact, sizes):
                assert max(log2(abs(x - y)) for x, y in zip(row, wanted[-len(row) :])) < size - bits + 8


@pytest.mark.parametrize("m", [10, 11])
@pytest.mark.parametrize("before_last", range(5))
def test_tail_is_the_last_chebyshev_coefficient(kind, m, before_last):
    engine = kind(100)
    with working(200):
        f = engine.from_balls(
            [[(2 * w - 1).chebyshev_t(m - before_last) / 8 for w in grid.nodes(m, 200)]], m + 1
        )
        tail = engine.scales(
            engine.integrate(grid.operator(engine, m), f, engine.from_balls([None], 1), decay=2)
        ).tail[0]
    if before_last == 4:
        assert tail < -90
    else:
        assert tail == pytest.approx(-3 - 2 * before_last + (before_last == 0), abs=1)


def test_integers_come_back_exactly(kind):
    numbers = [0, 1, -1, 2**21, -(2**21), 2**44 - 1, -(2**66), 3**60]
    engine = kind(120)
    back = engine.fixed(engine.table(Fixed.from_integers(numbers, numbers[::-1], range(-30, 10, 5))))
    for part, wanted in zip(back.integers(), (numbers, numbers[::-1])):
        found = [x * Fraction(2) ** int(e) for x, e in zip(part, back.exponents)]
        assert found[1:-1] == [x * Fraction(2) ** e for x, e in zip(wanted, range(-30, 10, 5))][1:-1]


def test_majorant_is_the_exponential_series(kind):
    """With B = (2 - 1) on the diagonal, an error at order 0, and one made evenly at order 1, each grow to
    t^r / r!."""
    matrices = SlotMatrices(1, 2, *np.array([[0, 0], [0, 0], [0, 1], [0, 1]]), [2, -1])
    engine = kind(64)
    b = engine.from_balls([[arb(1)] * 201] * 2, 201)
    errors = engine.majorant(
        matrices, b, grid.cell_widths(200), np.array([[1.0], [0], [0], [0]]), np.array([[0], [1.0], [0], [0]])
    )[:, 0]
    exact = np.array([1, 2, 1, 1 / 3])
    assert np.all(errors >= exact * (1 - 1e-12)) and np.all(errors < exact * 1.03)
