"""Sides, sheets and their spellings: the rule of chess/sheets, one kind of input at a time."""

import re
import warnings
from collections import Counter
from fractions import Fraction
from itertools import pairwise

import moved_paths
import mpmath
import phase_space
import pytest
from flint import acb, arb, ctx
from scipy.integrate import solve_ivp
from support import assert_digits, assert_promise, number, problem

import chess

pytestmark = pytest.mark.filterwarnings("ignore:the path ends on a sheet")
ONE = "{{1, 0}}"
BOTH = {"s": "+i0", "t": "+i0"}


def i_pi():
    return acb(0, 1) * acb.pi()


def at(s, t):
    return {"s": s, "t": t}


@pytest.mark.parametrize("method", ["collocation", "series"])
@pytest.mark.parametrize(
    ("letter", "start", "end", "keys", "half_turns"),
    [
        ("s/t", at(-1, 1), at(1, -1), BOTH, -2),  # they cancel on the line, and want opposite sides
        ("s/t", at(-1, -1), at(1, 1), BOTH, 0),
        ("s/t", at(-1, -1), at(1, 1), {"s": "+i0", "t": "-i0"}, -2),
        ("s t + s + t + 1", at(-2, 0), at(0, -2), BOTH, 0),  # a product, multiplied out
        ("t + s^2", at(-1, 0), at(1, 0), BOTH, 0),  # the line touches the zeros
        ("t + s^2", at(-1, 0), at(1, 0), {"s": "+i0"}, -2),  # t stays real, and (s + i0)^2 winds
        ("t + s^2", at(-1, 0), at(1, 0), {"s": "-i0", "s - 5": "+i0"}, 2),
        ("s/(s + t)", at(-1, 0), at(1, 0), {"s": "+i0"}, 0),  # they cancel, and want one side
        ("s - t", at(0, 1), at(1, 0), BOTH | {"t - s": "+i0"}, 1),  # a polynomial comes first
        ("s - 4 t", at(3, 1), at(5, 1), {"s - 4": "+i0"}, -1),  # a key that is the factor on this line only
        ("s^2 + t^2", at(-1, -2), at(1, 2), {"s": "+i0", "t": "+i0", "s - 5": "-i0"}, None),  # a node
    ],
)
def test_each_factor_has_its_own_side(tmp_path, letter, start, end, keys, half_turns, method):
    crossing = problem(tmp_path, start, end, matrix=f"{{{{Log[{letter}]}}}}", boundary=ONE, prescription=keys)
    exact = -2 * i_pi() if half_turns is None else half_turns * i_pi()
    assert_promise(crossing.solve(20, method=method), [[1, exact]])


@pytest.mark.parametrize(
    ("letter", "half_turns"),
    [("t + (s - m)^2", 2), ("t + (s - m)^2 + (s - 1) (m - 1)", 2), ("t m + (s - 1)^2", 0)],
)
def test_a_key_that_stays_fixed_can_move_a_factor_at_second_order(tmp_path, letter, half_turns):
    """With m + i d, the first two have both zeros at Im s > 0. The third is not moved, and is regular."""
    start, end = {"s": 0, "t": 0, "m": 1}, {"s": 2, "t": 0, "m": 1}
    keys = {"matrix": f"{{{{Log[{letter}]}}}}", "boundary": ONE, "prescription": {"m": "+i0"}}
    assert_promise(problem(tmp_path, start, end, **keys).solve(20), [[1, half_turns * i_pi()]])


@pytest.mark.parametrize("method", ["collocation", "series"])
@pytest.mark.parametrize("via", [[], [{"s": 1, "m": 1, "n": 0, "t": 1}]])
@pytest.mark.parametrize("end_t", [1, 2])
def test_a_threshold_that_meets_its_pseudo_threshold_is_passed_on_the_moved_path(
    tmp_path, method, via, end_t
):
    """At n = 0 the root is that of (s - m)^2. From 1 - s, the moved path takes it to -3 at s = 4."""
    root = "Sqrt[(s - m - n)^2 - 4 m n]"
    start, end = {"s": 0, "m": 1, "n": 0, "t": 1}, {"s": 4, "m": 1, "n": 0, "t": end_t}
    keys = {"matrix": f"{{{{Log[t (5 + {root})]}}}}", "boundary": ONE, "prescription": {"s": "+i0"}}
    solution = problem(tmp_path, start, end, via=via, **keys).solve(20, method=method)
    assert_promise(solution, [[1, (arb(2 * end_t) / 6).log()]])


@pytest.mark.parametrize("keys", [{}, {"s": "+i0"}])
def test_factors_that_cancel_on_the_line_still_need_their_sides(tmp_path, keys):
    crossing = problem(tmp_path, at(-1, 1), at(1, -1), matrix="{{Log[s/t]}}", boundary=ONE, prescription=keys)
    with pytest.raises(chess.TransportError, match=r"different results; add prescription = \{ [st] ="):
        crossing.solve()


def test_the_key_that_a_refusal_prints_works(tmp_path):
    long = " + ".join(f"{k} s^{k} t" for k in range(2, 12))
    keys = {"matrix": f"{{{{Log[{long} - 1000 t^2 - 1]}}}}", "boundary": ONE}
    with pytest.raises(chess.TransportError, match="opposite sides") as refusal:
        problem(tmp_path, at(1, 1), at(2, 1), prescription=BOTH, **keys).solve()
    key = re.search(r'\{ "(.*)" = "\+i0" \}', str(refusal.value)).group(1)
    solution = problem(tmp_path, at(1, 1), at(2, 1), prescription=BOTH | {key: "+i0"}, **keys).solve()
    assert solution.final[0][1].imag.overlaps(-arb.pi())


def test_a_pinch_needs_a_matrix_to_leave_the_line(tmp_path):
    keys = {"connection": {"s": "{{1/(s - t) - 2/(s + t)}}"}, "boundary": ONE, "prescription": {"t": "+i0"}}
    with pytest.raises(chess.TransportError, match=r"pinch.*matrix for t"):
        problem(tmp_path, at(-1, 0), at(1, 0), **keys).solve()


def test_a_via_point_on_a_threshold_is_passed_on_its_side(tmp_path):
    keys = {"matrix": "{{Log[x]}}", "boundary": ONE, "prescription": {"x": "-i0"}}
    assert_promise(problem(tmp_path, 1, -2, via=[0], **keys).solve(), [[1, acb(2).log() - i_pi()]])
    assert_promise(problem(tmp_path, 1, 2, via=[0], **keys).solve(), [[1, acb(2).log()]])


# Masters 1 and eps Sqrt[s - t], and the same two in a basis that mixes the second with eps s.
PLAIN = {
    "connection": {"s": "{{0, 0}, {1/(2 Sqrt[s - t]), 0}}", "t": "{{0, 0}, {-1/(2 Sqrt[s - t]), 0}}"},
    "boundary": "{{1, 0}, {0, 1}}",
}
MIXED = {
    "connection": {
        "s": "{{0, 0, 0}, {1/(2 Sqrt[s - t]) + 3, 0, 0}, {1/(2 Sqrt[s - t]) - 1, 0, 0}}",
        "t": "{{0, 0, 0}, {-1/(2 Sqrt[s - t]), 0, 0}, {-1/(2 Sqrt[s - t]), 0, 0}}",
    },
    "boundary": "{{1, 0}, {0, 4}, {0, 0}}",
}


@pytest.mark.parametrize("via", [[], [at(0, 3), at(3, 0)], [at("1/2", "1/2")]])
@pytest.mark.parametrize("keys", [{}, BOTH])
def test_a_root_with_an_open_side_ends_principal(tmp_path, via, keys):
    solution = problem(tmp_path, at(1, 0), at(1, 5), via=via, prescription=keys, **PLAIN).solve()
    assert_promise(solution, [[1, 0], [0, acb(0, 2)]])
    assert not any(solution.sheet.values())


def test_so_it_does_in_a_basis_that_mixes_even_and_odd_masters(tmp_path):
    assert_promise(
        problem(tmp_path, at(1, 0), at(2, 6), **MIXED).solve(), [[1, 0], [0, acb(6, 2)], [0, acb(-2, 2)]]
    )


def test_a_later_crossing_with_a_side_is_allowed_for(tmp_path):
    """The root ends principal, though its last crossing would turn it."""
    root = "Sqrt[(s - t) (4 - s)]"
    keys = {
        "connection": {
            "s": f"{{{{0, 0}}, {{(4 - 2 s + t)/(2 {root}), 0}}}}",
            "t": f"{{{{0, 0}}, {{(s - 4)/(2 {root}), 0}}}}",
        }
    }
    for side in ("+i0", "-i0"):
        ends, prescription = (at(3, 2), at(5, 7)), {"s": side, "t": side}
        solution = problem(
            tmp_path, *ends, boundary="{{1, 0}, {0, 1}}", prescription=prescription, **keys
        ).solve()
        assert_promise(solution, [[1, 0], [0, acb(2).sqrt()]])


def test_no_path_goes_on_from_a_limit_that_depends_on_the_direction(tmp_path):
    keys = {"matrix": "{{Log[s/t]}}", "boundary": ONE}
    with pytest.raises(chess.TransportError, match="depend on the direction"):
        problem(tmp_path, at(1, 1), at(1, 2), via=[at(0, 0)], **keys).solve()
    problem(tmp_path, at(1, 1), at(0, 0), **keys).solve().write(tmp_path / "origin.m")
    with pytest.raises(chess.TransportError, match="depend on the direction"):
        problem(tmp_path, at(0, 0), at(1, 2), **keys | {"boundary": tmp_path / "origin.m"}).solve()
    passed = problem(tmp_path, at(1, 1), at(1, 2), via=[at(0, 0)], prescription=BOTH, **keys)
    for solution in (passed.solve(), *passed.solve_points([at(1, 2)], threads=1)):
        assert_promise(solution, [[1, -acb(2).log()]])


def test_a_master_that_is_not_odd_at_the_branch_point_needs_a_side(tmp_path):
    with pytest.raises(chess.TransportError, match=r'prescription = \{ "s - t"'):
        problem(tmp_path, at(1, 0), at(1, 5), **PLAIN | {"boundary": "{{1, 0}, {0, 1 + 10^-12}}"}).solve()


def test_a_difference_that_is_small_beside_the_branch_point_is_seen_at_the_end(tmp_path):
    keys = {"connection": "{{(x/1000)^20 Log[-x]}}", "boundary": ONE}
    with pytest.raises(chess.TransportError, match="different results"):
        problem(tmp_path, -1, 1000, **keys).solve(8)


def test_two_true_poles_with_opposite_jumps_are_not_taken_for_spurious(tmp_path):
    with pytest.raises(chess.TransportError, match="different results"):
        problem(tmp_path, 0, 1, matrix="{{Log[3 x - 1] - Log[3 x - 1 - 10^-25]}}", boundary=ONE).solve()


def test_a_fixed_grid_does_not_run_through_a_touching_pole(tmp_path):
    with pytest.raises(chess.TransportError, match="fixed grid"):
        problem(tmp_path, at(-1, 0), at(2, 0), matrix="{{Log[t + s^2]}}", boundary=ONE).solve(nodes=20)


def test_logarithms_that_are_equal_on_a_leg_keep_their_own_sheets(tmp_path):
    keys = {"connection": {"s": "{{Log[s] - Log[t]}}", "t": "{{0}}"}, "boundary": ONE}
    loop = [at(1, "I"), at(1, -1), at(1, "-I"), at(1, 1)]
    assert_promise(problem(tmp_path, at(1, 1), at(2, 2), via=loop, **keys).solve(), [[1, -2 * i_pi()]])


SPELLED = {
    "connection": "{{1/Sqrt[x (x + 3)] + 2/(4 x^2 + 12 x)^(1/2) + Sqrt[x/(x + 3)]/x}}",
    "boundary": ONE,
}


def spelled_integral():
    return 6 * ((2 + acb(7).sqrt()) / 3).log()


@pytest.mark.parametrize("key", ["Sqrt[x (x + 3)]", "Sqrt[3 x + x^2]", "Sqrt[1 + 3/x]"])
def test_a_sign_in_roots_holds_for_every_spelling(tmp_path, key):
    assert_promise(problem(tmp_path, 1, 4, roots={key: -1}, **SPELLED).solve(), [[1, -spelled_integral()]])


def test_signs_that_contradict_each_other_are_named(tmp_path):
    with pytest.warns(chess.ChessWarning, match=r"product of .* is rational"):
        problem(
            tmp_path,
            1,
            4,
            connection="{{Sqrt[x] Sqrt[x + 3] + Sqrt[x^2 + 3 x]}}",
            boundary=ONE,
            roots={"Sqrt[x]": -1},
        )


def test_a_stored_sheet_is_found_under_another_spelling(tmp_path):
    (tmp_path / "stored.m").write_text(
        '(* chess result {"format": 1, "lowest_order": 0, "sheet": {"Sqrt[9 x^2 + 27 x]": 1}} *)\n{{1, 0}}'
    )
    keys = {"connection": "{{3/Sqrt[x (x + 3)]}}", "boundary": tmp_path / "stored.m"}
    solution = problem(tmp_path, 1, 4, **keys).solve()
    assert_promise(solution, [[1, -spelled_integral()]])
    assert len(solution.sheet) == 1


@pytest.mark.parametrize("suffix", [".json", ".m", ".csv"])
@pytest.mark.parametrize(("side", "sign"), [("+i0", 1), ("-i0", -1)])
@pytest.mark.parametrize("stops", [(1, 0, -4), (1, 0, 4), (1, -1, 0, -4), (1, -1, 0, 4)])
def test_a_stored_result_on_a_branch_point_goes_on_as_the_whole_path_would(
    tmp_path, stops, side, sign, suffix
):
    keys = {"connection": "{{0, 0}, {1/(2 Sqrt[x]), 0}}", "prescription": {"x": side}}
    first = problem(tmp_path, 1, 0, via=list(stops[1:-2]), boundary="{{1, 0}, {0, 7}}", **keys).solve(25)
    first.write(tmp_path / f"first{suffix}")
    solution = problem(tmp_path, 0, stops[-1], boundary=tmp_path / f"first{suffix}", **keys).solve()
    assert_promise(solution, [[1, 0], [0, 8 if stops[-1] > 0 else acb(6, 2 * sign)]])


def test_a_stored_sheet_is_not_lost_along_a_branch_point(tmp_path):
    keys = {"matrix": "{{Log[(9 - Sqrt[s])/(9 + Sqrt[s])]}}", "prescription": {"s": "-i0"}}
    problem(tmp_path, at(1, 0), at(0, 0), boundary=ONE, **keys).solve().write(tmp_path / "first.m")
    with pytest.raises(chess.TransportError, match="along the branch point"):
        problem(tmp_path, at(0, 0), at(-1, 1), via=[at(0, 1)], boundary=tmp_path / "first.m", **keys).solve()


def test_a_start_on_a_branch_point_is_principal_and_says_so(tmp_path):
    keys = {"connection": "{{1/(2 Sqrt[x])}}", "boundary": ONE}
    with pytest.warns(chess.ChessWarning, match="branch point.*prescription"):
        assert_promise(problem(tmp_path, 0, -4, prescription={"x": "-i0"}, **keys).solve(), [[1, acb(0, 2)]])
    with warnings.catch_warnings(action="error"):
        problem(tmp_path, 0, -4, prescription={"x": "+i0"}, **keys).solve()


def test_targets_of_a_scan_share_the_meaning_of_an_asymptotic_boundary(tmp_path):
    """J = (x / 2)^eps y^eps."""
    scan = problem(tmp_path, at(0, 1), at(2, 1), matrix="{{Log[s t]}}", asymptotic_boundary=ONE)
    aside, behind = scan.solve_points([at(1, 3), at(-1, 1)], threads=1)
    assert_promise(aside, [[1, number(3, 2).log()]])
    assert "another direction" in str(behind)
    (behind,) = problem(tmp_path, 0, 2, matrix="{{Log[x]}}", asymptotic_boundary=ONE).solve_points([[-1]])
    assert "another direction" in str(behind)


def integrated(derivatives, values, contour):
    """By SciPy, along a polygon."""
    for a, b in pairwise(contour):

        def slope(u, y, a=a, b=b):
            return [(b - a) * complex(f) for f in derivatives(a + u * (b - a), y)]

        values = solve_ivp(slope, (0, 1), [complex(y) for y in values], "DOP853", rtol=1e-12, atol=1e-12).y[
            :, -1
        ]
    return values


def gauss(a, b, c):
    start = lambda z: [mpmath.hyp2f1(a, b, c, z), a * b / c * mpmath.hyp2f1(a + 1, b + 1, c + 1, z)]  # noqa: E731
    return start, lambda z, y: [y[1], (a * b * y[0] - (c - (a + b + 1) * z) * y[1]) / (z * (1 - z))]


FUNCTIONS = {
    "2 EllipticK[x]/Pi": gauss(0.5, 0.5, 1),
    "2 EllipticE[x]/Pi": gauss(-0.5, 0.5, 1),
    "Hypergeometric2F1[1/3, 1/4, 6/5, x]": gauss(1 / 3, 0.25, 1.2),
    "PolyLog[2, x]": (
        lambda z: [mpmath.polylog(2, z), -mpmath.log(1 - z)],
        lambda z, y: [y[1] / z, 1 / (1 - z)],
    ),
    "LogGamma[x - 2]": (lambda z: [mpmath.loggamma(z - 2)], lambda z, y: [mpmath.digamma(z - 2)]),
}


@pytest.mark.parametrize("function", FUNCTIONS)
def test_special_functions_are_continued_round_both_branch_points(tmp_path, function):
    """Through the cut beyond 1, then through the one below 0, and on from a stored result."""
    contour = [0.5 + 0.5j, 1.5 + 0.5j, 1.5 - 0.5j, -0.5 - 0.5j, -0.5 + 0.5j, 0.5 + 1j]
    start, derivatives = FUNCTIONS[function]
    wanted = integrated(lambda z, y: [y[1], *derivatives(z, y[1:])], [0, *start(contour[0])], contour)[0]
    stops = [f"{Fraction(z.real)} + ({Fraction(z.imag)}) I" for z in contour]
    keys = {"connection": f"{{{{{function}}}}}"}
    problem(tmp_path, stops[0], stops[4], via=stops[1:4], boundary=ONE, **keys).solve(5).write(
        tmp_path / "a.m"
    )
    solution = problem(tmp_path, stops[4], stops[5], boundary=tmp_path / "a.m", **keys).solve(5)
    assert_digits(solution.final, [[1, acb(complex(wanted))]], 5)


@pytest.mark.parametrize(("side", "sign"), [("+i0", 1), ("-i0", -1)])
def test_a_polylogarithm_on_either_edge_of_its_cut(tmp_path, side, sign):
    keys = {"connection": "{{PolyLog[2, x]/x}}", "boundary": ONE, "prescription": {"x": side}}
    below = acb(2).polylog(3) - number(1, 2).polylog(3)
    solution = problem(tmp_path, "1/2", 2, **keys).solve(12)
    assert_promise(solution, [[1, acb(below.real, -sign * below.imag)]])


def test_the_series_method_continues_special_functions_too(tmp_path):
    keys = {"connection": "{{PolyLog[1, x]}}", "boundary": ONE}
    solution = problem(tmp_path, "3 + I/8", "3 - I/8", **keys).solve(1, method="series")
    ends = [(x - 1) * (1 + i_pi() - (x - 1).log()) for x in (acb(3, 0.125), acb(3, -0.125))]
    assert_promise(solution, [[1, ends[1] - ends[0]]])


def test_a_function_with_no_known_jump_reaches_both_edges_of_its_cut_and_no_further(tmp_path):
    """EllipticPi[x, 0] is pi / (2 Sqrt[1 - x])."""
    keys = {"connection": "{{EllipticPi[x, 0]}}", "boundary": ONE}
    for side, sign in (("+i0", 1), ("-i0", -1)):
        solution = problem(tmp_path, 0, 2, prescription={"x": side}, **keys).solve(6)
        assert_promise(solution, [[1, acb.pi() * acb(1, sign)]])
    with pytest.raises(chess.TransportError, match="through the cut of EllipticPi"):
        problem(tmp_path, "2 + I", "2 - I", **keys).solve(6)


def test_a_true_distance_from_a_singularity_survives_rounded_constants(tmp_path):
    keys = {"matrix": "{{Log[x - Pi]}}", "boundary": ONE}
    assert_promise(problem(tmp_path, "Pi + 1", "Pi + 10^-160", **keys).solve(6), [[1, -160 * acb(10).log()]])
    with pytest.raises(chess.TransportError, match="cannot be told apart"):
        problem(tmp_path, 4, "6 ArcSin[1/2]", **keys).solve()


def test_an_inexact_path_that_may_lie_on_either_side_is_refused():
    for shift in (1, -1):
        with pytest.raises(chess.TransportError, match="supports 0 digits"):
            chess.spectral_propagate([["1/t"]], [[1, 0]], (-1, acb(1, arb(shift * 1e-5, 1e-4))), digits=1)


def test_points_keep_every_bit():
    def logarithm(end):
        return chess.spectral_propagate([["1/t"]], [[1, 0]], (1, end), digits=50)

    with mpmath.workdps(70):
        third = mpmath.mpc(1, 1) / 3
    assert_promise(logarithm(third), [[1, (acb(1, 1) / 3).log()]])
    assert_promise(logarithm(mpmath.pi), [[1, acb.pi().log()]])
    with ctx.workprec(20):
        ball = acb(1, 1) * (1 + arb(2) ** -10)
    assert_promise(logarithm(ball), [[1, ball.log()]])
    with pytest.warns(chess.ChessWarning, match="only 53 bits"):
        logarithm(mpmath.mpf("0.09"))
    solution = logarithm(2)
    for t in (Fraction(2) + Fraction(1, 10**40), Fraction(2) - Fraction(1, 10**40)):
        assert_digits(solution(t), [[1, number(*t.as_integer_ratio()).log()]], 50)
    assert_digits(solution("Sqrt[2]"), [[1, acb(2).log() / 2]], 50)


def test_sympy_numbers_keep_every_bit():
    sympy = pytest.importorskip("sympy")
    end = sympy.Float("0.09", 70) * sympy.sqrt(2) + sympy.I
    solution = chess.spectral_propagate([["1/t"]], [[1, 0]], (1, end), digits=50)
    assert_promise(solution, [[1, acb(arb(2).sqrt() * 9 / 100, 1).log()]])


@pytest.mark.parametrize("first", range(0, 120, 20))
def test_random_systems_against_literally_moved_paths(tmp_path, first):
    counts = Counter(moved_paths.verdict(seed, tmp_path) for seed in range(first, first + 20))
    assert counts["wrong"] == 0 and counts["right"] >= 8


@pytest.mark.parametrize(
    ("family", "channel", "seed"), [("pbb", "s12", 0), ("pbb", "crossed", 1), ("bhb", "s12", 2)]
)
def test_five_point_families_reach_flat_phase_space(problems, tmp_path, family, channel, seed):
    point = phase_space.flat_point(seed, channel)
    assert phase_space.verdict(problems, family, point, tmp_path, {}).startswith("equal")


def test_pbb_in_the_physical_region(problems):
    solution = chess.load(problems / "pbb-physical/problem.toml").solve(30)
    assert solution.reference_error < 1e-30 and solution.sheet == {"eps5": 0}
