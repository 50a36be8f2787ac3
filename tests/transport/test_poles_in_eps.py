"""Poles in eps that no rescaling of the masters removes: between regular points, and at singular ones."""

import os
import random

import pytest
from flint import acb
from hidden_fuchsian import HiddenFuchsian, as_boundary
from rotations import rotated, sparse
from support import assert_digits, assert_promise, number, powers, problem

import chess

pytestmark = pytest.mark.filterwarnings("ignore:.*poles in", "ignore:.*taken to be exactly 0")


@pytest.mark.parametrize("seed", range(6))
def test_poles_in_eps_from_a_change_of_basis(tmp_path, seed):
    """Masters (1 + x)^(n + a eps), mixed by J_i -> J_i + (b + c x) J_j / eps in both directions."""
    rng, orders = random.Random(seed), 12
    size = rng.randint(2, 3)
    exponents = [(rng.randint(-2, 2), rng.choice([-2, -1, 1, 3])) for _ in range(size)]
    # Each (i, j, pole, c) adds (c + x) J_j / eps^pole to J_i.
    moves = [(0, 1, 1, 1), (1, 0, 0, 1), (*rng.sample(range(size), 2), 0, rng.randint(1, 2))]
    entries = rotated(
        {(i, i): f"({n} + ({a}) eps)/(1 + x)" for i, (n, a) in enumerate(exponents)},
        [(i, j, f"({c} + x)/eps^{pole}", f"1/eps^{pole}") for i, j, pole, c in moves],
    )

    def exact(x):
        """The values at x, from the order eps^-1."""
        values = [[0] + [c * (1 + x) ** n for c in powers(a * (1 + x).log(), orders)] for n, a in exponents]
        for i, j, pole, c in moves:
            values[i] = [own + (c + x) * other for own, other in zip(values[i], [*values[j][pole:], 0])]
        return [row[:-1] for row in values]

    chess.write_table(tmp_path / "values.m", exact(acb(0)))
    name, end = rng.choice([("2", acb(2)), ("1 + I", acb(1, 1))])
    keys = {"boundary": tmp_path / "values.m", "lowest_order": -1, "highest_order": 2}
    solution = problem(tmp_path, 0, name, derivatives=sparse(entries, size), **keys).solve(20)
    assert_promise(solution, [row[:4] for row in exact(end)])


NILPOTENT = "{{1/(eps x), -1/(eps x)}, {1/(eps x), -1/(eps x)}}"  # J = J(1) + (J_1 - J_2) log(x) / eps


def test_poles_that_no_rescaling_removes_cost_boundary_orders(tmp_path):
    keys = {"derivatives": NILPOTENT, "boundary": "{{1, 0, 5}, {0, 0, 0}}"}
    with pytest.warns(chess.ChessWarning) as notes:
        solution = problem(tmp_path, 1, 2, **keys).solve(30)
    log = acb(2).log()
    assert_promise(solution, [[log, 1, 5 * log], [log, 0, 5 * log]])
    log = number(3, 2).log()
    assert_digits(solution({"x": "3/2"}), [[log, 1, 5 * log], [log, 0, 5 * log]], 30)
    assert "result stops at eps^1" in str(notes[0].message)
    with pytest.raises(chess.TransportError, match=r"through eps\^3"):
        problem(tmp_path, 1, 2, highest_order=2, **keys).solve()


@pytest.mark.parametrize(
    "matrix", ["{{1/eps}}", "{{0, 1/eps}, {1/x, 0}}", "{{x/eps, -x^2/eps}, {1/eps, -x/eps}}"]
)
def test_a_solution_with_all_negative_powers_of_eps_is_refused(tmp_path, matrix):
    """The last matrix is nilpotent at each point, but not in one basis."""
    boundary = "{" + ", ".join(["{1, 0, 0}"] * (matrix.count("{") - 1)) + "}"
    with pytest.raises(chess.TransportError, match="all negative powers"):
        problem(tmp_path, 1, 2, derivatives=matrix, boundary=boundary).solve()


@pytest.mark.parametrize("seed", range(int(os.environ.get("CHESS_FUCHSIAN_SEEDS", "3"))))
def test_hidden_fuchsian_systems_with_poles_from_and_to_their_singular_point(tmp_path, seed):
    poles = 2 if seed % 4 == 3 else 1
    system = HiddenFuchsian(seed, poles)
    orders, digits = system.rng.randint(1, 3), system.rng.choice([8, 16, 30])
    name, x = system.rng.choice([("-1/4", number(-1, 4)), ("(1 + I)/6", acb(1, 1) / 6)])
    singular, regular = (system.values(point, orders + 2 * poles) for point in (acb(0), x))
    entries, point = system.entries(), "0"
    if seed % 3 == 2:  # the same in 1 / x
        entries = {index: f"-({text.replace('x', '(1/x)')})/x^2" for index, text in entries.items()}
        point, name = "-Infinity" if x.real < 0 else "Infinity", f"1/({name})"
    keys = {"derivatives": sparse(entries, system.size), "lowest_order": -poles}
    for start, end, first, last in ((point, name, singular, regular), (name, point, regular, singular)):
        solution = problem(tmp_path, start, end, boundary=as_boundary(first), **keys).solve(digits)
        assert solution.lowest_order == -poles
        assert len(solution.final[0]) >= orders
        assert_promise(solution, [row[: len(solution.final[0])] for row in last])


@pytest.mark.parametrize("seed", [26, 34])
def test_orders_that_are_cut_off_do_not_swamp_a_regular_path(tmp_path, seed):
    """In the masters as they are given, errors would grow by tens of digits."""
    system = HiddenFuchsian(seed, poles=1)
    first, last = (system.values(number(1, denominator), 5) for denominator in (32, 4))
    keys = {"derivatives": sparse(system.entries(), system.size), "lowest_order": -1, "highest_order": 1}
    solution = problem(tmp_path, "1/32", "1/4", boundary=as_boundary(first), **keys).solve(40)
    assert_promise(solution, [row[:3] for row in last])


# With a = (1 + x)^eps and b = c x^(2 eps), masters J_1 = a + (1 + x) b / eps and J_2 = b + (1 + x) J_1.
MOVES = [(0, 1, "(1 + x)/eps", "1/eps"), (1, 0, "1 + x", "1")]
MIXED = sparse(rotated({(0, 0): "eps/(1 + x)", (1, 1): "2 eps/x"}, MOVES), 2)


def mixed(x, c, orders):
    """Its values for c = eps `c`."""
    b = [c * term for term in powers(2 * acb(x).log(), orders)] if c else [acb(0)] * orders
    first = [a + (1 + x) * own for a, own in zip(powers(acb(1 + x).log(), orders), b)]
    return [first, [own + (1 + x) * other for own, other in zip([0, *b], first)]]


@pytest.mark.parametrize("engine", ["native", "arb"])
def test_a_path_through_a_singular_via_point(tmp_path, engine):
    keys = {"derivatives": MIXED, "boundary": as_boundary(mixed(1, 0, 5)), "via": [0], "highest_order": 2}
    assert_promise(problem(tmp_path, 1, "-1/2", **keys).solve(25, engine=engine), mixed(number(-1, 2), 0, 3))


def test_collocation_changes_its_basis_before_a_pole_of_the_change(tmp_path):
    """The poles in eps lie along (x - 2, x - 3), so either pivot vanishes on the path."""
    moves = [(0, 1, "1/eps", "0"), (1, 0, "x - 3", "1"), (0, 1, "1", "0")]
    matrix = sparse(rotated({(0, 0): "eps/(1 + x)", (1, 1): "2 eps/x"}, moves), 2)

    def exact(x):
        first = [a + b for a, b in zip(powers(acb(1 + x).log(), 5), powers(2 * acb(x).log(), 5))]
        second = [b + (x - 3) * own for b, own in zip([0, *powers(2 * acb(x).log(), 4)], first)]
        return [[a + b for a, b in zip(first, second)], second]

    keys = {"derivatives": matrix, "boundary": as_boundary(exact(1)), "highest_order": 2}
    for end in (2, 3, 5):
        assert_promise(problem(tmp_path, 1, end, **keys).solve(20, engine="arb"), [x[:3] for x in exact(end)])


def test_a_fixed_grid_is_refused(tmp_path):
    with pytest.raises(chess.TransportError, match=r"no rescaling.*ask for `digits`"):
        problem(tmp_path, 1, 2, derivatives=MIXED, boundary=as_boundary(mixed(1, 3, 5))).solve(nodes=20)


def test_a_divergence_is_refused_in_the_orders_of_the_result_alone(tmp_path):
    """x^(2 eps) has its first logarithm in the order eps."""
    keys = {"derivatives": MIXED, "boundary": as_boundary(mixed(1, 3, 5))}
    assert_promise(problem(tmp_path, 1, 0, highest_order=0, **keys).solve(25), [[4], [4]])
    with pytest.raises(chess.TransportError, match="master 1, 2 diverges, from column 2 on"):
        problem(tmp_path, 1, 0, highest_order=1, **keys).solve()


def test_a_divergence_at_a_via_point_is_refused_if_it_would_reach_the_result(tmp_path):
    keys = {"derivatives": MIXED, "boundary": as_boundary(mixed(1, 3, 5)), "via": [0]}
    assert_promise(problem(tmp_path, 1, 2, highest_order=0, **keys).solve(25), mixed(2, 3, 1))
    with pytest.raises(chess.TransportError, match="diverges"):
        problem(tmp_path, 1, 2, highest_order=1, **keys).solve()


def test_values_on_the_way_from_a_singular_start(tmp_path):
    keys = {"derivatives": MIXED, "boundary": "{{1, 0, 0, 0}, {1, 0, 0, 0}}", "highest_order": 2}
    solution = problem(tmp_path, 0, 1, **keys).solve(25)
    for denominator in (2, 1000):
        assert_digits(solution({"x": f"1/{denominator}"}), mixed(number(1, denominator), 0, 3), 25)


def test_the_series_of_the_raw_basis_against_a_transport(problems, tmp_path):
    """The transport stops at x = 1 / 100, in the user's basis and with no series."""
    folder = problems / "raw-basis"
    matrix = problems.parent / "data" / "mprausa" / "epsilon" / "example" / "matrix.m"
    keys = {"derivatives": matrix, "boundary": folder / "boundary.m", "highest_order": 1}
    series = problem(tmp_path, "1/3", 0, **keys).expand(terms=10, digits=16)
    assert_digits(series(number(1, 100)), problem(tmp_path, "1/3", "1/100", **keys).solve(16).final, 15)


def test_values_that_no_solution_has_at_a_singular_start(tmp_path):
    keys = {"derivatives": MIXED, "boundary": "{{1, 0, 0, 0}, {1, 1, 0, 0}}"}
    with pytest.raises(chess.TransportError, match="no solution has these values"):
        problem(tmp_path, 0, 1, **keys).solve()


def test_constants_of_a_power_with_poles_in_eps(tmp_path):
    """At x = 0 the masters go as a = 1 and b = 3 eps t^(2 eps)."""
    constants = [[4, 0, 0], [4, 3, 0]]
    keys = {"derivatives": MIXED, "highest_order": 2}
    leaving = problem(tmp_path, 0, 1, asymptotic_boundary="{{4, 0, 0, 0}, {4, 3, 0, 0}}", **keys)
    assert_promise(leaving.solve(25), mixed(1, 3, 3))
    arriving = problem(tmp_path, 1, 0, boundary=as_boundary(mixed(1, 3, 5)), asymptotic_end=True, **keys)
    with pytest.warns(chess.ChessWarning, match="the values diverge"):
        assert_promise(arriving.solve(25), constants)


def test_the_series_at_a_singular_end_with_poles_in_eps(tmp_path):
    keys = {"derivatives": MIXED, "boundary": as_boundary(mixed(1, 3, 5)), "highest_order": 2}
    series = problem(tmp_path, 1, 0, **keys).expand(terms=8, digits=25)
    assert_digits(series(number(1, 10**4)), mixed(number(1, 10**4), 3, 3), 25)


def test_the_series_at_a_regular_end_with_poles_in_eps(tmp_path):
    keys = {"derivatives": MIXED, "boundary": as_boundary(mixed(1, 3, 5)), "highest_order": 2}
    series = problem(tmp_path, 1, 2, **keys).expand(terms=8, digits=25)
    assert_digits(series(number(1, 10**4)), mixed(2 - number(1, 10**4), 3, 3), 25)


@pytest.mark.parametrize("known_at", [{}, {"at": {"x": 0}}])
def test_conditions_at_a_singular_point_with_poles_in_eps(tmp_path, known_at):
    """Regularity leaves b = 0."""
    known = {"values": {"1": "1" if known_at else "2^eps"}, **known_at}
    conditions = [{"at": {"x": 0}, "regular": True}, known]
    found = problem(tmp_path, 1, 2, derivatives=MIXED, conditions=conditions, highest_order=2).solve(25)
    assert_promise(found, mixed(2, 0, 3))


def test_an_irregular_point_is_called_that_behind_poles_in_eps(tmp_path):
    matrix = sparse(rotated({(0, 0): "1/x^2", (1, 1): "eps/x"}, MOVES), 2)
    with pytest.raises(chess.TransportError, match="irregular"):
        problem(tmp_path, 1, 0, derivatives=matrix, boundary="{{1, 0, 0}, {0, 0, 0}}").solve()
