"""Rational systems by Taylor steps: high precision, hard growth, and the ready problems."""

import math
import os

import pytest
from flint import acb, acb_mat, arb, ctx
from support import assert_digits, assert_promise, problem

import chess
from chess.wolfram.arrays import read_array
from chess.wolfram.document import Document


def test_the_banana_against_its_proved_value(problems):
    solution = chess.load(problems / "banana" / "problem.toml").solve(200)
    assert solution.grids == []
    assert_digits(solution.final[:1], chess.read_table(problems / "banana" / "master-1.m", 220), 200)


def test_drell_yan_from_a_pole_of_its_basis(problems):
    """The values are SeaSyde's stored output."""
    stored = [
        acb("-0.06707508839085448", "-0.045353146032833545"),
        acb("0.0733546942944902", "-0.19268557326922314"),
        acb("0.2538125049972014", "0.40443788206814146"),
    ]
    assert_digits([chess.load(problems / "drell-yan" / "problem.toml").solve().final[35][2:5]], [stored], 14)


def value_of(expr, known):
    """A sum, product or whole power. `known` has the names, and gathers the parts that are done."""
    if isinstance(expr, int):
        return arb(expr)
    if expr not in known:
        if expr.head == "Power":
            known[expr] = value_of(expr.args[0], known) ** expr.args[1]
        else:
            parts = [value_of(arg, known) for arg in expr.args]
            known[expr] = sum(parts) if expr.head == "Plus" else math.prod(parts)
    return known[expr]


def at_numerical_eps(matrix, values, start, end, eps, steps):
    """Transport by Gauss-Legendre collocation, which shares nothing with chess but the parser."""
    entries = read_array(Document.parse(matrix.read_text(), "").value()).entries
    size, stages, h = len(values), 9, (end - start) / steps

    def matrix_at(x):
        known = {"eps": eps, "ep": eps, "x": x}
        return acb_mat([[value_of(entries.get((i, j), 0), known) for j in range(size)] for i in range(size)])

    # Row a integrates from 0 to node a, and the last row from 0 to 1.
    nodes = [(1 - arb.legendre_p_root(stages, k)) / 2 for k in range(stages)]
    interpolation = acb_mat([[x**k for k in range(stages)] for x in nodes]).inv()
    integrals = acb_mat([[x ** (k + 1) / (k + 1) for k in range(stages)] for x in [*nodes, arb(1)]])
    weights = integrals * interpolation

    # The slopes at the nodes obey k_a = h B_a (J + sum_b weights[a, b] k_b).
    unknowns = [(a, i) for a in range(stages) for i in range(size)]
    identity = acb_mat(len(unknowns), len(unknowns)) ** 0
    for step in range(steps):
        matrices = [matrix_at(start + h * (step + node)) * h for node in nodes]
        coupling = acb_mat([[weights[a, b] * matrices[a][i, j] for b, j in unknowns] for a, i in unknowns])
        column = acb_mat([[value] for value in values])
        given = acb_mat([[x] for at_node in matrices for x in (at_node * column).entries()])
        slopes = (identity - coupling).solve(given, algorithm="approx").entries()
        values = [
            value + sum(weights[stages, a] * slopes[a * size + i] for a in range(stages))
            for i, value in enumerate(values)
        ]
    return values


def summed_at(solution, eps):
    """Each master, with its orders added up at a value of eps."""
    return [sum(x * eps**k for k, x in enumerate(row, solution.lowest_order)) for row in solution.final]


def test_the_raw_basis_against_another_method_at_a_small_eps(problems):
    """The orders through eps^2 leave out 1e-30 or so at eps = 1e-11."""
    loaded = chess.load(problems / "raw-basis" / "problem.toml")
    with pytest.warns(chess.ChessWarning):
        solution = loaded.solve(45)
    eps = arb(10) ** -11
    summed = summed_at(solution, eps)
    matrix = next(file for file in loaded.files if file.name == "matrix.m")
    with ctx.workprec(400):
        wanted = at_numerical_eps(matrix, [arb(k + 1) for k in range(9)], arb(1) / 3, arb(1) / 2, eps, 24)
    assert max(abs(x - y).mid() for x, y in zip(summed, wanted)) < 1e-26


def test_node_states_are_there_when_asked_for(tmp_path):
    solution = problem(tmp_path, 0, 2, derivatives="{{0, 1}, {-1, 0}}", boundary="{0, 1}").solve(20)
    assert len(solution.nodes) > 8
    assert_digits([[state[0][0] for state in solution.states]], [[(2 * t).sin() for t in solution.nodes]], 20)


def test_gaps_in_a_series_do_not_end_it(tmp_path):
    solution = problem(tmp_path, 0, 1, derivatives="{{41 x^40}}", boundary="{1}").solve(30)
    assert_promise(solution, [[acb(1).exp()]])


def test_a_denominator_that_hides_large_orders_of_eps(tmp_path):
    """The entry is 1, and the expansion of its denominator grows by 10^6 an order."""
    matrix = "{{(x^2 + 10^6 eps x + x + 10^6 eps)/((x + 1) (x + 10^6 eps))}}"
    solution = problem(tmp_path, 1, 3, derivatives=matrix, boundary="{{1, 1, 1, 1, 1, 1}}").solve(20)
    assert_promise(solution, [[acb(2).exp()] * 6])


def test_a_tiny_master_keeps_its_relative_digits(tmp_path):
    solution = problem(tmp_path, 0, 1, derivatives="{{1, 0}, {10^-90, -1}}", boundary="{1, 0}")
    assert_digits([[solution.solve(20, relative=True).final[1][0] * 10**90]], [[acb(1).sinh()]], 19)


def test_errors_of_a_small_master_survive_beside_a_huge_one(tmp_path):
    """Master 2 dwarfs master 1 at first, and master 1 has 12 digits only."""
    keys = {"derivatives": "{{1, 0}, {0, -700/x}}", "boundary": "{1.0``12, 2^700}"}
    assert_promise(problem(tmp_path, 1, 2, **keys).solve(8), [[acb(1).exp()], [1]])
    with pytest.raises(chess.TransportError, match="not the 14 asked for"):
        problem(tmp_path, 1, 2, **keys).solve(14)


@pytest.mark.parametrize(
    ("matrix", "boundary"),
    [("{{2 x, 0}, {0, 0}}", "{{1.0``12}, {1}}"), ("{{1}}", "{{1.0``12, 10^60 1.0``40}}")],
    ids=["in a valley", "beside a larger error in another order"],
)
def test_the_error_of_a_boundary_value_is_never_lost(tmp_path, matrix, boundary):
    with pytest.raises(chess.TransportError, match="not the 14 asked for"):
        problem(tmp_path, -12, 12, derivatives=matrix, boundary=boundary).solve(14)


def test_many_oscillations(tmp_path):
    assert_promise(
        problem(tmp_path, 0, 1, derivatives="{{3000 I}}", boundary="{1}").solve(), [[acb(0, 3000).exp()]]
    )


@pytest.mark.parametrize("matrix", ["{{10^7 I}}", "{{10^7 I Sqrt[x]}}"])
def test_too_many_oscillations_are_refused_before_the_work(tmp_path, matrix):
    with pytest.raises(chess.TransportError, match="oscillates so fast near x = 1 "):
        problem(tmp_path, 1, 2, derivatives=matrix, boundary="{1}").solve()


def test_epsilon_form_at_high_precision(tmp_path):
    keys = {"matrix": "{{0, 0, 0}, {-Log[1 - x], 0, 0}, {0, Log[x], 0}}", "prescription": {"x": "+i0"}}
    solution = problem(tmp_path, 0, 2, boundary="{{1, 0, 0}, {0, 0, 0}, {0, 0, 0}}", **keys).solve(280)
    pi = acb.pi()
    assert solution.grids == []
    assert_promise(solution, [[1, 0, 0], [0, pi * 1j, 0], [0, 0, pi**2 / 4 + pi * acb(2).log() * 1j]])


@pytest.mark.skipif(not os.environ.get("CHESS_SLOW"), reason="it takes a minute; set CHESS_SLOW=1")
def test_hqet_against_collocation_at_a_small_eps(problems, tmp_path):
    """At a number, the matrix is never expanded in eps. What is left out must be far below the last order."""
    text = (problems / "hqet" / "problem.toml").read_text().replace('"../', f'"{problems}/hqet/../')
    text = text.replace('"boundary.m"', f'"{problems}/hqet/boundary.m"')
    (tmp_path / "problem.toml").write_text(text + 'parameters = { eps = "10^-7" }\n')
    with pytest.warns(chess.ChessWarning):
        solution = chess.load(problems / "hqet" / "problem.toml").solve(60)
    eps = arb(10) ** -7
    summed = summed_at(solution, eps)
    wanted = chess.load(tmp_path / "problem.toml").solve(nodes=120, precision=95).final
    left_out = float(max(abs(x - y[0]).mid() for x, y in zip(summed, wanted)))
    last_order = float(max(abs(row[-1] * eps**2).mid() for row in solution.final))
    assert left_out < 1e-4 * last_order
