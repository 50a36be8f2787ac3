"""Starts and ends at regular singular points, in any basis."""

import os
from fractions import Fraction
from functools import cache

import pytest
from flint import acb, arb, ctx
from hidden_fuchsian import HiddenFuchsian, as_boundary
from rotations import rotated, sparse
from support import assert_digits, assert_promise, number, powers, problem

import chess


@pytest.mark.parametrize("seed", range(int(os.environ.get("CHESS_FUCHSIAN_SEEDS", "9"))))
def test_hidden_fuchsian_systems_from_and_to_their_singular_point(tmp_path, seed):
    system = HiddenFuchsian(seed)
    orders, digits = system.rng.randint(1, 3), system.rng.choice([8, 16, 40])
    name, x = system.rng.choice(
        [("1/4", number(1, 4)), ("-1/4", number(-1, 4)), ("(1 + I)/6", acb(1, 1) / 6)]
    )
    engine = "arb" if seed % 8 == 7 and digits < 40 else "native"
    singular, regular = system.values(acb(0), orders), system.values(x, orders)
    entries, point = system.entries(), "0"
    if seed % 3 == 2:  # the same in 1 / x
        entries = {index: f"-({text.replace('x', '(1/x)')})/x^2" for index, text in entries.items()}
        point = "-Infinity" if x.real < 0 else "Infinity"
        name = f"1/({name})"
    for start, end, first, last in ((point, name, singular, regular), (name, point, regular, singular)):
        transport = problem(
            tmp_path, start, end, derivatives=sparse(entries, system.size), boundary=as_boundary(first)
        )
        assert_promise(transport.solve(digits, engine=engine), last)


@cache
def bessel_nodes():
    """(z, weight, K_0(z)) for the trapezoidal rule in s, with z = exp(s - exp(-s)). It has 30 digits."""
    nodes = []
    for s in [number(k, 16) for k in range(-62, 76)]:
        with ctx.workprec(200 + int(3 * float(s.real.exp()))):
            z = (s - (-s).exp()).exp()
            nodes.append((z, z * (1 + (-s).exp()) / 16, z.bessel_k(0)))
    return nodes


def bessel_moment(x, lines, derivative):
    """That derivative in x of 2^(lines - 1) times the integral of z I_0(sqrt(x) z) K_0(z)^lines."""
    total = acb(0)
    with ctx.workprec(400):
        for z, weight, k in bessel_nodes():
            kernel = (x * z * z / 4).hypgeom_0f1(1 + derivative, regularized=True) * (z * z / 4) ** derivative
            total += weight * z * kernel * k**lines
    return total * 2 ** (lines - 1)


# The masters are 1, the integral with equal masses in two dimensions, and its derivatives in x = p^2.
SUNRISE = (
    "{{0, 0, 0}, {0, 0, 1}, "
    "{-6/(x (x - 1) (x - 9)), (3 - x)/(x (x - 1) (x - 9)), -(3 x^2 - 20 x + 9)/(x (x - 1) (x - 9))}}"
)
BANANA = (
    "{{0, 0, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}, {-24/(x^2 (x - 4) (x - 16)), -1/(x^2 (x - 16)), "
    "-(7 x^2 - 68 x + 64)/(x^2 (x - 4) (x - 16)), -6 (x^2 - 15 x + 32)/(x (x - 4) (x - 16))}}"
)
BANANA_AT_0 = "{1, 7 Zeta[3], (7 Zeta[3] - 6)/16, (49 Zeta[3] - 54)/512}"


@pytest.mark.parametrize("end", [-3, 1, 4])
def test_the_sunrise_from_zero_momentum(tmp_path, end):
    """x = 1 is its pseudo-threshold, where it is regular."""
    vacuum = (number(1, 3).polygamma(1) - number(2, 3).polygamma(1)) / 3
    boundary = as_boundary([[acb(1)], [vacuum], [(vacuum - 2) / 3]])
    solution = problem(tmp_path, 0, end, derivatives=SUNRISE, boundary=boundary).solve(25)
    assert_digits(solution.final, [[1]] + [[bessel_moment(end, 3, k)] for k in range(2)], 25)


@pytest.mark.parametrize("end", [-5, 4, 7])
def test_the_banana_from_zero_momentum(tmp_path, end):
    solution = problem(tmp_path, 0, end, derivatives=BANANA, boundary=BANANA_AT_0).solve(25)
    assert_digits(solution.final, [[1]] + [[bessel_moment(end, 4, k)] for k in range(3)], 25)


def test_values_that_no_solution_has_are_refused(tmp_path):
    wrong = "{1, 7 Zeta[3], (7 Zeta[3] - 6)/16 + 10^-50, (49 Zeta[3] - 54)/512}"
    with pytest.raises(chess.TransportError, match="no solution has these values"):
        problem(tmp_path, 0, 1, derivatives=BANANA, boundary=wrong).solve()


def test_a_threshold_where_the_solution_diverges_is_refused(tmp_path):
    with pytest.raises(chess.TransportError, match=r"master 3, 4 diverges.*chess expand"):
        problem(tmp_path, 0, 16, derivatives=BANANA, boundary=BANANA_AT_0).solve()


@pytest.mark.parametrize(
    ("matrix", "boundary", "missing"),
    [
        ("{{1/(2 x)}}", "{0}", "1 constant is"),
        ("{{0, 0, 0}, {1, 3/x, 0}, {0, 1, (1 + eps)/x}}", "{{1, 0}, {0, 0}, {0, 0}}", "4 constants are"),
    ],
)
def test_missing_constants_are_counted(tmp_path, matrix, boundary, missing):
    with pytest.raises(chess.TransportError, match=f"{missing} missing"):
        problem(tmp_path, 0, 1, derivatives=matrix, boundary=boundary).solve()


def test_a_later_master_fixes_the_constant_of_one_that_vanishes(tmp_path):
    """J = (c x, c), since J_2 has a pole otherwise."""
    solution = problem(tmp_path, 0, 3, derivatives="{{1/x, 0}, {1/x^2, -1/x}}", boundary="{0, 5}").solve(30)
    assert_promise(solution, [[15], [5]])


def test_a_higher_order_fixes_the_constant_of_a_solution_that_vanishes_at_first(tmp_path):
    """The other solution is (x, eps log(x), ...), which vanishes at eps^0 and has no limit at eps^1."""
    matrix = "{{1/x, 0, -1/x}, {eps/(x^2 (1 + eps)), 0, -eps/(x^2 (1 + eps)) + 1}, {0, 0, 0}}"
    solution = problem(tmp_path, 0, 2, derivatives=matrix, boundary="{{1, 0}, {0, 0}, {1, 0}}").solve(20)
    assert_promise(solution, [[1, 0], [2, 0], [1, 0]])


def test_a_high_pole_between_blocks_reads_far_into_a_series(tmp_path):
    """J_1 = 1 / (1 - x), and J_2 = (J_1 - 1 - x - ... - x^39) / x^40 = J_1."""
    slope = "(1 - 40 x^39 + 39 x^40)/(1 - x)^2"
    matrix = f"{{{{0, 0, 0}}, {{0, 1/(1 - x), 0}}, {{-{slope}/x^40, 1/(x^40 (1 - x)), -40/x}}}}"
    assert_promise(
        problem(tmp_path, 0, "1/2", derivatives=matrix, boundary="{1, 1, 1}").solve(20), [[1], [2], [2]]
    )


def test_a_steep_solution_does_not_swamp_the_regular_one(tmp_path):
    """The other solution goes as x^-201."""
    solution = problem(tmp_path, 0, 1, derivatives="{{0, 0}, {201/x, 1 - 201/x}}", boundary="{1, 1}").solve()
    assert_promise(solution, [[1], [acb(1).hypgeom_1f1(1, 202)]])


@pytest.mark.parametrize("ends", [(0, 1), (1, 0)])
def test_a_basis_that_is_far_from_diagonal(tmp_path, ends):
    """Beside x = 0 the matrix is 10^4 / x^2, though the solutions are tame."""
    moves = [
        (0, 1, "30 (1 + x)", "30"),
        (1, 1, "x^2", "2 x"),
        (1, 0, "30 + x", "1"),
        (0, 1, "1 - x + eps", "-1"),
    ]
    matrix = sparse(rotated({(0, 0): "eps/(1 + x)", (1, 1): "(2 eps - 1/2)/x + eps/(x - 3)"}, moves), 2)

    def exact(x):
        power = powers(acb(1 + x).log(), 4)
        second = [(30 + x) * term for term in power]
        return [[a + (1 - x) * b + below for a, b, below in zip(power, second, [0, *second])], second]

    solution = problem(tmp_path, *ends, derivatives=matrix, boundary=as_boundary(exact(ends[0]))).solve(16)
    assert_promise(solution, exact(ends[1]))


def test_a_series_with_long_gaps(tmp_path):
    matrix = "{{0, 0}, {1/x, -1/x + 2^30 x^59}}"
    there = problem(tmp_path, 0, "3/4", derivatives=matrix, boundary="{1, 1}").solve(20)
    z = 2**30 * number(3, 4) ** 60 / 60
    assert_promise(there, [[1], [z.hypgeom_1f1(1, number(61, 60))]])


@pytest.mark.parametrize("size", ["1", "10^-25"])
def test_a_small_master_that_diverges_beside_a_large_one_is_refused(tmp_path, size):
    with pytest.raises(chess.TransportError, match="master 2 diverges"):
        problem(tmp_path, 1, 0, derivatives="{{1, 0}, {0, -1/(3 x)}}", boundary=f"{{1, {size}}}").solve()


def test_a_small_part_of_a_master_that_diverges_is_refused(tmp_path):
    """J_2 = 1 + x + 10^-30 / x."""
    with pytest.raises(chess.TransportError, match="master 2 diverges"):
        problem(tmp_path, 1, 0, derivatives="{{0, 0}, {2 + 1/x, -1/x}}", boundary="{1, 2 + 10^-30}").solve()


def test_a_solution_that_oscillates_has_no_limit(tmp_path):
    with pytest.raises(chess.TransportError, match="master 1, 2 diverges"):
        problem(tmp_path, 1, 0, derivatives="{{0, 1/x}, {-1/x, 0}}", boundary="{1, 0}").solve()


def test_irrational_exponents(tmp_path):
    """Exponents 0 and -2 +- Sqrt[2]. The regular solution is (1, 1 + x, 1)."""
    matrix = "{{0, 0, 0}, {3 + 1/x, -2/x, 1/x}, {-2, 2/x, -2/x}}"
    assert_promise(
        problem(tmp_path, 0, 2, derivatives=matrix, boundary="{1, 1, 1}").solve(40), [[1], [3], [1]]
    )


@pytest.mark.parametrize(
    "matrix", ["{{1/x^2}}", "{{0, 1}, {1/x^3, 0}}", "{{eps/x^2}}", "{{0, 1/x}, {eps/x^2, 0}}"]
)
@pytest.mark.parametrize("ends", [(0, 1), (1, 0)])
def test_an_irregular_point_is_called_that(tmp_path, matrix, ends):
    boundary = "{" + ", ".join(["{1, 0, 0}"] * (matrix.count("{") - 1)) + "}"
    with pytest.raises(chess.TransportError, match="is an irregular singular point"):
        problem(tmp_path, *ends, derivatives=matrix, boundary=boundary).solve()


def test_a_regular_point_with_a_high_pole_is_not_called_irregular(tmp_path):
    """f'' = 6 f / x^2 has the solutions x^3 and x^-2."""
    keys = {"derivatives": "{{0, 1}, {6/x^2, 0}}"}
    assert_promise(problem(tmp_path, 1, 0, boundary="{1, 3}", **keys).solve(30), [[0], [0]])
    with pytest.raises(chess.TransportError, match="diverges") as refusal:
        problem(tmp_path, 1, 0, boundary="{1, 2}", **keys).solve()
    assert "irregular" not in str(refusal.value)


@pytest.mark.parametrize("backwards", [False, True])
def test_roots_in_the_entries(tmp_path, backwards):
    """J = (1 + Sqrt[x])^eps (1, 1 + Sqrt[x]), and the other solution goes as x^(-3/2)."""
    growth = "eps/(2 Sqrt[x] (1 + Sqrt[x]))"
    matrix = f"{{{{{growth}, 0}}, {{(3 + 4 Sqrt[x])/(2 x), {growth} - 3/(2 x)}}}}"
    series = powers(acb(3).log(), 3)
    if backwards:
        ends, boundary, wanted = (4, 0), "{3^eps, 3^(1 + eps)}", [[1, 0, 0], [1, 0, 0]]
    else:
        ends, boundary, wanted = (0, 4), "{{1, 0, 0}, {1, 0, 0}}", [series, [3 * c for c in series]]
    transport = problem(tmp_path, *ends, derivatives=matrix, boundary=boundary, highest_order=2)
    assert_promise(transport.solve(25), wanted)


def test_from_one_singular_point_of_gauss_to_the_other_at_a_numerical_eps(tmp_path):
    """2F1(eps, eps; 2 + eps; x) at eps = 1/7, and (1 - x) times its derivative."""
    matrix = "{{0, 1/(1 - x)}, {eps^2/x, -(2 + eps - 2 eps x)/(x (1 - x))}}"
    keys = {"derivatives": matrix, "boundary": "{1, eps^2/(2 + eps)}", "parameters": {"eps": "1/7"}}
    eps = number(1, 7)
    gauss = (2 + eps).gamma() * (2 - eps).gamma()
    assert_promise(problem(tmp_path, 0, 1, **keys).solve(50), [[gauss], [0]])


def test_constants_of_a_power_in_any_basis(tmp_path):
    """J = x^(-1/2 + eps) (1 + x) goes as t^R c at 0."""
    keys = {"derivatives": "{{(eps - 1/2)/x + 1/(1 + x)}}", "highest_order": 2}
    there = problem(tmp_path, 0, 4, asymptotic_boundary="{{1, 0, 0}}", **keys).solve(30)
    assert_promise(there, [[c * 5 / 2 for c in powers(acb(4).log(), 3)]])
    with pytest.warns(chess.ChessWarning, match="diverge"):
        back = problem(tmp_path, 4, 0, boundary="{5/2 4^eps}", asymptotic_end=True, **keys).solve(30)
    assert_promise(back, [[1, 0, 0]])


def test_constants_of_a_power_are_refused_at_a_resonance(tmp_path):
    with pytest.raises(chess.TransportError, match="differ by whole numbers"):
        problem(tmp_path, 0, 1, derivatives="{{0, 0}, {1, 1/x}}", asymptotic_boundary="{1, 1}").solve()


def test_the_series_of_an_elliptic_integral_at_its_logarithm(tmp_path):
    """K(1 - t) = sum_n a_n t^n (log(4) - log(t) / 2 - d_n), with a_n = ((1/2)_n / n!)^2."""
    keys = {"derivatives": "{{0, 1}, {1/(4 x (1 - x)), (2 x - 1)/(x (1 - x))}}", "boundary": "{Pi/2, Pi/8}"}
    series = problem(tmp_path, 0, 1, **keys).expand(terms=6, digits=40)
    found = {(power, logs): table[0][0] for power, logs, table in series.terms}
    assert series.variables == {"x": "1 - t"}
    assert set(found) == {(-1, 0)} | {(n, logs) for n in range(6) for logs in (0, 1)}
    a, d = acb(1), acb(0)
    for n in range(6):
        assert_digits([[found[n, 0], found[n, 1]]], [[a * (acb(4).log() - d), -a / 2]], 40)
        a, d = a * number(2 * n + 1, 2 * n + 2) ** 2, d + number(2, (2 * n + 1) * (2 * n + 2))


def test_the_series_has_fractional_powers_and_logarithms_order_by_order(tmp_path):
    """J = x^(-1/2 + eps) / (1 - x), and with a pole in eps J_2 = (J - J(1/2)) / eps."""
    slope = "((eps - 1/2)/x + 1/(1 - x))"
    keys = {"derivatives": f"{{{{{slope}, 0}}, {{{slope}/eps, 0}}}}", "highest_order": 1}
    series = problem(tmp_path, "1/2", 0, boundary="{2^(3/2 - eps), 2^(3/2 - eps)/eps}", **keys).expand(2, 25)
    assert list(series.orders) == [-1, 0, 1]
    assert [(power, logs) for power, logs, _ in series.terms] == [
        (Fraction(n, 2), logs) for n in (-1, 1, 3) for logs in range(3)
    ]
    for _, logs, table in series.terms:
        weight = 1 / arb.fac_ui(logs)
        # log(t)^logs comes with eps^logs in the first master, and with one order less in the second.
        wanted = [[weight if order == own else 0 for order in (-1, 0, 1)] for own in (logs, logs - 1)]
        assert_digits(table, wanted, 25)


def test_the_series_at_a_regular_point_in_epsilon_form(tmp_path):
    keys = {"matrix": "{{Log[1 + Sqrt[x]]}}", "boundary": "{{1, 0, 0}}"}
    series = problem(tmp_path, 1, 4, **keys).expand(terms=30, digits=25)
    assert series.variables == {"x": "4 - t"}
    assert_digits(series(Fraction(39, 100)), [powers(number(29, 20).log(), 3)], 24)


def test_a_series_has_no_more_digits_than_its_boundary(tmp_path):
    with pytest.raises(chess.TransportError, match="digits of the series, not the 30"):
        problem(tmp_path, 1, 0, derivatives="{{1 - 1/x}}", boundary="{1.0``20}").expand(3, 30)
