"""The detours of a contour: one passage for each point at which it meets singular factors.

A passage leaves the leg at `before`, and is back on it at `after`. It has one detour, or several if a side is
open. Each is a triangle. Its apex lies in the plane of the leg if all factors are to be passed on one side of
the line, and otherwise at x + i w in the complex variables.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from flint import acb, arb, fmpq

from chess.algebra.ends import End
from chess.algebra.line import Point, point_at
from chess.algebra.singular_polynomials import irreducible_factors
from chess.errors import TransportError
from chess.path.plane import END, START, Crossing, Plane
from chess.path.singularities import may_vanish_on_leg
from chess.precision import working
from chess.sheets.junction import Junction, shortened
from chess.sheets.sides import Prescription
from chess.sheets.steps import Step
from chess.sheets.triangles import Triangle, triangles
from chess.sheets.zeros import FactorsOnLeg, enclosed
from chess.system.expressions import ExpressionSystem
from chess.system.pullback import names_of
from chess.wolfram.writer import brief

_MOST_SHRINKINGS = 60  # of a triangle off the line, by a factor of 4 each
_UNCHECKED_REACH = 2.0**-12  # where a factor cannot be checked, a triangle is made this small
_CENTRE_STEPS = (
    2**20
)  # the centre of a triangle is rounded to this fraction of its reach, so that it is short


@dataclass(frozen=True)
class Detour:
    step: Step
    apex: acb | Triangle  # a value of u, or off the line the three corners as points


@dataclass(frozen=True)
class Passage:
    before: acb
    after: acb  # at a `via` point, this lies on the next leg
    detours: list[Detour]
    junction: Junction
    plane: Plane
    crossing: Crossing | None  # None at a `via` point

    @property
    def side(self) -> int:
        """The sign of Im u, if there is just one detour and it stays in the plane of the leg. Otherwise 0."""
        return self.detours[0].step.along if len(self.detours) == 1 else 0

    @property
    def is_open_pole(self) -> bool:
        """Whether its detours are just the two sides of the line, and no function branches there."""
        is_two_sided = sorted(detour.step.along for detour in self.detours) == [-1, 1]
        if self.crossing is None or not is_two_sided:
            return False
        return not self.plane.leg.branches_on(self.crossing.singularity.polynomial)

    @property
    def what(self) -> str:
        """What is singular, and where, for a message."""
        return _what(self.junction, self.plane, self.crossing)

    def refusal(self, first: Detour, second: Detour) -> TransportError:
        """For two detours that lead to different results."""
        return self.junction.refusal(self.what, first.step, second.step)


def _what(junction: Junction, plane: Plane, crossing: Crossing | None) -> str:
    factors = names_of([brief(zero.factor) for zero in junction.zeros if zero.factor is not None])
    if crossing is None:
        functions = names_of([shortened(name) for name in plane.leg.branching_at(End.RIGHT)])
        if functions:
            return f"{functions} branches at the `via` point {plane.leg.place(END)}"
        return f"{factors} is 0 at the `via` point {plane.leg.place(END)}"
    name = names_of(plane.leg.letters_singular_on(crossing.singularity.polynomial))
    if not name:
        name = f"a function of {factors}" if factors else "a root"
    return f"{name} is singular on the path at {plane.leg.place(crossing.singularity.location)}"


def as_rational(u: acb) -> fmpq:
    """The real part of an exact point."""
    mantissa, exponent = u.real.mid().man_exp()
    return mantissa * fmpq(2) ** int(exponent)


class Passages:
    """Those of one leg. If `straight`, both sides of the line are among the detours of each."""

    def __init__(
        self,
        system: ExpressionSystem,
        plane: Plane,
        ends: tuple[Point, Point],
        prescription: Prescription,
        straight: bool = False,
    ) -> None:
        self._system = system
        self._plane = plane
        self._ends = ends
        self._prescription = prescription
        self._straight = straight
        self._movable = [x in system.movable for x in system.variables]

    @cached_property
    def factors(self) -> FactorsOnLeg:
        return FactorsOnLeg(self._system, *self._ends, self._plane.request)

    @cached_property
    def _needs_factors(self) -> bool:
        """In several variables, factors that vanish together can cancel on the line, and yet have sides."""
        if len(self._system.variables) == 1 or self._is_moved_within_its_plane():
            return False
        plane = self._plane
        return bool(self._prescription or plane.crossings or any(map(may_vanish_on_leg, plane.leg.hidden)))

    def _is_moved_within_its_plane(self) -> bool:
        """Whether the only key is the only variable that changes, and that by a real amount.

        The moved path is then a shift of u, as in one variable, and nothing needs to be factored.
        """
        if len(self._prescription) != 1 or self._straight:
            return False
        moving = {x: speed for x, speed in self.factors.line.velocity.items() if speed}
        return moving.keys() == self._prescription.keys() and not any(v.atoms for v in moving.values())

    @cached_property
    def _full_plane(self) -> Plane:
        """The plane, with those zeros on the path that the leg's own one-forms do not show."""
        if not self._needs_factors:
            return self._plane
        leg = self._plane.leg
        doubtful = irreducible_factors(
            [poly for poly in self.factors.polynomials() if may_vanish_on_leg(poly)]
        )
        more = [poly for poly in doubtful if poly not in leg.polynomials and -poly not in leg.polynomials]
        return Plane(leg, more) if more else self._plane

    @property
    def _bits(self) -> int:
        """So many that a factor whose ball at a root holds 0 is taken to vanish there."""
        heights = [poly.height_bits() + poly.degree() for poly in self._plane.leg.polynomials]
        return 256 + 4 * self._full_plane.bits + 2 * max(heights, default=0)

    @cached_property
    def inside(self) -> list[Passage]:
        """Those between the ends of the leg, in the order of u."""
        if not self._full_plane.crossings:
            return []
        with working(self._bits):
            found = [self._at_crossing(crossing) for crossing in self._full_plane.crossings]
        return [passage for passage in found if passage]

    def _at_crossing(self, crossing: Crossing) -> Passage | None:
        # What vanishes here, and in which directions it is to be passed.
        u, factors = enclosed(crossing.singularity), self.factors
        zeros = factors.zeros(u, passing=True) if self._needs_factors else []
        is_shown = crossing.singularity.polynomial in self._plane.leg.polynomials
        if not is_shown and len(zeros) < 2 and all(zero.crosses for zero in zeros):
            return None  # one factor, passed on one side of the line, where the system is regular
        junction = Junction(factors, u, zeros or [factors.unnamed_zero(u)], self._prescription)
        steps = junction.steps(self._movable)
        if self._straight:
            count, velocity = len(junction.zeros), factors.velocity(u)
            on_the_line = [Step(sides=(side,) * count, direction=velocity, along=side) for side in (1, -1)]
            steps = on_the_line + [step for step in steps if not step.along]
        if not steps:
            raise junction.conflict(_what(junction, self._plane, crossing))

        # The triangles. Those in the plane of the leg keep clear of all else by their reach.
        centre, reach = crossing.singularity.location, crossing.reach
        off_the_line = [step for step in steps if not step.along]
        apexes: list[Triangle] = []
        if off_the_line:
            centre, reach, apexes = self._shrunk(junction, off_the_line, crossing)
        detours = [
            Detour(step=step, apex=(centre + reach * acb(0, step.along)).mid())
            for step in steps
            if step.along
        ]
        detours += [Detour(step=step, apex=apex) for step, apex in zip(off_the_line, apexes)]
        return Passage(
            before=(centre - reach).mid(),
            after=(centre + reach).mid(),
            detours=detours,
            junction=junction,
            plane=self._plane,
            crossing=crossing,
        )

    def _shrunk(
        self, junction: Junction, steps: Sequence[Step], crossing: Crossing
    ) -> tuple[acb, arb, list[Triangle]]:
        """The centre and the reach of triangles that are small enough, and the triangles."""
        location, reach = crossing.singularity.location.real, crossing.reach
        for _ in range(_MOST_SHRINKINGS):
            reach /= 4
            centre = acb((location * _CENTRE_STEPS / reach).mid().floor() * reach / _CENTRE_STEPS).mid()
            before, after = (point_at(*self._ends, as_rational(u)) for u in (centre - reach, centre + reach))
            found = self._triangles(junction, steps, before, after, reach)
            if found:
                return centre, reach, found
        raise _too_tight(_what(junction, self._plane, crossing))

    def at_corner(self, of_next_leg: Callable[[], "Passages"], always: bool) -> Passage | None:
        """Round the `via` point at the end of this leg. None if the path is to go through that point.

        It can go through where no function branches and the values cancel every pole. There only a key of
        the prescription asks for a detour, or a caller who `always` goes round.
        """
        must_leave = always or bool(self._plane.leg.branching_at(End.RIGHT))
        if not must_leave and not self._prescription:
            return None
        with working(self._bits):
            if not self.factors.zeros(arb(1), passing=False):
                return None
        following = of_next_leg()
        with working(max(self._bits, following._bits)):
            junction = self._junction_with(following)
            if junction is None:
                return None
            steps = junction.steps(self._movable)
            if not steps or not (must_leave or any(junction.wanted)):
                return None

            reach = min(
                self._full_plane.clearance(END, [START]), following._full_plane.clearance(START, [END])
            )
            for _ in range(_MOST_SHRINKINGS):
                reach /= 4
                before = point_at(*self._ends, as_rational(END - reach))
                after = point_at(*following._ends, as_rational(START + reach))
                found = self._triangles(junction, steps, before, after, reach)
                if found:
                    return Passage(
                        before=(END - reach).mid(),
                        after=acb(reach),
                        detours=[Detour(step=step, apex=apex) for step, apex in zip(steps, found)],
                        junction=junction,
                        plane=self._plane,
                        crossing=None,
                    )
        raise _too_tight(_what(junction, self._plane, None))

    def _junction_with(self, following: "Passages") -> Junction | None:
        """At the point where this leg meets the next. None where a prescription has no meaning."""
        factors, end = self.factors, arb(1)
        if factors.flat != following.factors.flat:
            return None  # the point lies on a factor that one of the legs never leaves
        zeros = factors.zeros(end, passing=False)
        vectors = [factors.position(end), factors.velocity(end), following.factors.velocity(arb(0))]
        vectors += [zero.normal for zero in zeros if zero.normal]
        if not all(x.imag.contains(0) for vector in vectors for x in vector):
            return None  # the path is complex there
        return Junction(factors, end, zeros, self._prescription)

    def _triangles(
        self, junction: Junction, steps: Sequence[Step], before: Point, after: Point, reach: arb
    ) -> list[Triangle]:
        can_be_checked = self._plane.leg.complete and not junction.is_critical
        if not can_be_checked and reach > _UNCHECKED_REACH:
            return []
        return triangles(junction, steps, before, after)


def _too_tight(what: str) -> TransportError:
    return TransportError(f"{what}, and other singularities leave no room to pass; move the path with `via`")
