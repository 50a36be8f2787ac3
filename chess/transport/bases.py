"""The masters in which an edge is crossed, on a leg whose matrix has poles in eps.

Taylor steps can keep the user's masters, with the orders in eps cut off above and below. That leaves the
result as it is, but it adds solutions that the true system does not have. Where the matrix is large, as near
a singular point, those grow far too fast. The masters of `system/finite_basis.py` need no such cut, and suit
collocation too. But they take exact algebra to find, and serve only as far as the next pole of their change
of basis. So they are used beside an end with local solutions, and elsewhere only if the user's do not serve.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from flint import acb, ctx

from chess.algebra.singular_polynomials import irreducible_factors
from chess.engine.fixed import log2, power_of_two
from chess.path.plane import Plane
from chess.precision import working
from chess.system.finite_basis import Change, LegWithPoles
from chess.transport.bounds import Bounds, State

# A pole is in the way if it is seen at a smaller slope to the line, and is not clearly past its end.
_SLOPE = 1 / 8
_PAST_THE_END = 1 + 2**-20


class Basis(NamedTuple):
    """The plane of some masters, and the change from the user's to them."""

    plane: Plane
    change: Change = Change()

    @classmethod
    def finite_at(cls, plane: Plane, u: acb) -> "Basis":
        """Masters without poles in eps that suit the point u. The poles of the change count as singular."""
        if not isinstance(plane.leg, LegWithPoles):
            return cls(plane)
        leg, change = plane.leg.finite_at(u)
        poles = irreducible_factors([w.denominator for w in change.weights])
        return cls(Plane(leg, [poly for poly in poles if poly not in leg.polynomials], plane.request), change)

    def serves_until(self, start: acb, end: acb) -> acb:
        """How far it should be kept on the way from `start` to `end`: half way to the first pole there."""
        if start == end or not self.change.rounds:
            return start
        offsets = [(u - start) / (end - start) for u in self.plane.avoided()]
        ahead = [z.real for z in offsets if abs(z.imag) < _SLOPE * z.real and z.real < _PAST_THE_END]
        if not ahead:
            return end
        return (start + (end - start) * power_of_two(math.floor(log2(min(ahead))) - 1)).mid()


class NeedsFiniteBasis(Exception):
    """A method cannot cross in the user's masters, on a leg with poles in eps."""


@dataclass(frozen=True)
class InSuitableBases:
    """`method(plane, start, end, state)` takes a state along a line, in the masters of that plane."""

    method: Callable[[Plane, acb, acb, State], State]
    bounds: Bounds

    def across(self, plane: Plane, start: acb, end: acb, left: Basis, right: Basis, state: State) -> State:
        """From `start` to `end`. `left` and `right` are the bases of the local solutions there."""
        first = left.serves_until(start, ((start + end) / 2).mid() if right.change.rounds else end)
        last = right.serves_until(end, first)
        if start != first:
            state = self._in(left, start, first, state)
        if first != last:
            state = self._between(plane, first, last, state)
        if last != end:
            state = self._in(right, last, end, state)
        return state

    def _between(self, plane: Plane, start: acb, end: acb, state: State) -> State:
        if "needs finite basis" not in plane.derived:
            try:
                return self.method(plane, start, end, state)
            except NeedsFiniteBasis:
                plane.derived["needs finite basis"] = True
        while start != end:
            basis = Basis.finite_at(plane, start)
            reached = basis.serves_until(start, end)
            start, state = reached, self._in(basis, start, reached, state)
        return state

    def _in(self, basis: Basis, start: acb, end: acb, state: State) -> State:
        """The state comes and goes in the user's masters."""
        change = basis.change
        with working(ctx.prec + 2 * change.height_bits):
            state = self.bounds.in_other_basis(state, partial(change.backward, u=start))
            state = self.method(basis.plane, start, end, state)
            return self.bounds.in_other_basis(state, partial(change.forward, u=end))
