"""The complex plane of a leg's parameter u, with the singularities in it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from flint import acb, arb, fmpz_poly

from chess.algebra.ends import End
from chess.algebra.values import Phases
from chess.engine.fixed import log2, power_of_two
from chess.path.planning import cuts
from chess.path.singularities import Singularity, locate
from chess.precision import working
from chess.system.leg import Leg, Request
from chess.system.pullback import names_of

START, END = acb(0), acb(1)  # of a leg, in u

_MOST_CLEARANCE_LOG2 = 20  # stands for the distance where there is no other singularity
_MOST_CLOSENESS_BITS = 10**6  # stands for that of a singularity that seems to touch the leg
_ARCH_HEIGHTS = (5 / 8, 1 / 4, 1 / 8)  # a flatter arch would pass too near the real axis to be of use
_ARCH_LEAN_RATIO = 4  # the arch leans to an end whose nearest singularity is this many times nearer
_ARCH_ROOM = 1.5  # a singularity must lie this many times higher than the arch below it
# A phase is followed from point to point, on segments with this Bernstein radius and so many points each.
_FOLLOWING_RADIUS = 3.0
_POINTS_IF_COMPLETE, _POINTS_OTHERWISE = 8, 64  # more, if the leg may have singularities that are not known


@dataclass(frozen=True)
class Crossing:
    """A singularity on the leg. A triangle of half-width `reach` passes it and encloses no other."""

    singularity: Singularity
    reach: arb

    def corners(self, side: int) -> list[acb]:
        """Of that triangle. `side` is the sign of Im u on the way round."""
        return [(self.singularity.location + self.reach * offset).mid() for offset in (-1, acb(0, side), 1)]


class Nearest(NamedTuple):
    closeness_bits: int  # it lies 2^-closeness_bits from the leg
    singularity: Singularity | None


def _distance_from_leg(u: acb) -> arb:
    return abs(u - u.real.max(0).min(1))


class Plane:
    """A leg and its singularities. The roots of `more` count as such too. `request` is what made the leg."""

    def __init__(self, leg: Leg, more: Sequence[fmpz_poly] = (), request: Request | None = None) -> None:
        self.leg = leg
        self.request = request or Request(bits=0)
        self.derived: dict[str, Any] = {}  # what the walk works out about this leg, kept for the next run
        self.singularities, self.bits = locate([*leg.polynomials, *more])
        self.locations = [singularity.location for singularity in self.singularities]
        self.singular_ends = [end for end in End if any(poly(end) == 0 for poly in leg.polynomials)]
        with working(self.bits):
            on_path = sorted((s for s in self.singularities if s.on_path), key=lambda s: s.location.real)
            self.crossings = [
                Crossing(singularity=s, reach=self.clearance(s.location, [START, END]) / 2) for s in on_path
            ]

    @property
    def closeness_bits(self) -> int:
        """The nearest singularity that is not on the leg lies 2^-closeness_bits from it."""
        with working(self.bits):
            distances = [_distance_from_leg(s.location) for s in self.singularities if not s.on_path]
            return max([0] + [int(-log2(distance)) for distance in distances])

    @cached_property
    def nearest(self) -> Nearest:
        """The singularity that is hardest to tell from the leg, or if it lies on the leg, from an end."""
        found = Nearest(closeness_bits=0, singularity=None)
        with working(self.bits):
            for singularity in self.singularities:
                u = singularity.location
                gap = abs(u).min(abs(1 - u)) if singularity.on_path else _distance_from_leg(u)
                closeness_bits = int(min(-log2(gap), _MOST_CLOSENESS_BITS))
                if closeness_bits > found.closeness_bits:
                    found = Nearest(closeness_bits=closeness_bits, singularity=singularity)
        return found

    def clearance(self, point: acb, more: Sequence[acb] = ()) -> arb:
        """A power of two that is at most the distance from `point` to any other singularity or to `more`."""
        distances_log2 = [log2(abs(point - other)) for other in (*self.locations, *more) if other != point]
        return power_of_two(math.floor(min([*distances_log2, _MOST_CLEARANCE_LOG2])))

    def arch(self, sides: Sequence[int]) -> acb | None:
        """The apex of one triangle over the whole leg, in place of a small one at each crossing.

        There is one if all crossings are to be passed on the same side, and it encloses nothing else.
        """
        has_common_side = len(sides) >= 2 and set(sides) in ({1}, {-1})
        if not has_common_side or self.singular_ends or not self.leg.complete:
            return None
        side, centre = sides[0], self._arch_centre()
        above = [u for u in self.locations if u.imag * side > 0 and 0 < u.real < 1]
        for height in _ARCH_HEIGHTS:
            below = [height * (u.real / centre).min((1 - u.real) / (1 - centre)) for u in above]
            if all(abs(u.imag) > _ARCH_ROOM * arch for u, arch in zip(above, below)):
                return acb(centre, side * height)
        return None

    def _arch_centre(self) -> float:
        """Re u of the apex. Steps lengthen away from singularities, so a crowded end is left steeply."""
        at_start, at_end = (self.clearance(end) for end in (START, END))
        if _ARCH_LEAN_RATIO * at_start <= at_end:
            return 1 / 4
        return 3 / 4 if _ARCH_LEAN_RATIO * at_end <= at_start else 1 / 2

    def avoided(self, but: Sequence[int] = ()) -> list[acb]:
        """The singularities that limit a segment, without the ends `but`."""
        return self.locations + [acb(end) for end in self.singular_ends if end not in but]

    def follow(self, start: acb, end: acb, phases: Phases) -> Phases:
        """Continue the `phases` along a straight line that meets no singularity, but for one at u = 0."""
        if len(phases) < 2 or start == end:  # the first phase is that of the constant I
            return phases
        if start == START:
            avoided, points = self.avoided(but=[End.LEFT]), []
        else:
            avoided, points = self.avoided(), [start]
        count = _POINTS_IF_COMPLETE if self.leg.complete else _POINTS_OTHERWISE
        for a, b in pairwise([start, *cuts(start, end, avoided, _FOLLOWING_RADIUS)]):
            points += [a + (b - a) * (k / count) for k in range(1, count + 1)]
        if start.imag == 0 and end.imag == 0:
            return self.leg.track([u.real for u in points], phases)
        return self.leg.track(points, phases)

    def letters(self, singularity: Singularity) -> str:
        """The names of the letters that are singular there, for a message."""
        return names_of(self.leg.letters_singular_on(singularity.polynomial)) or "a root"
