"""How an end of an edge is reached. Most ends are regular, and need nothing."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import TYPE_CHECKING

from flint import arb

from chess.algebra.ends import End
from chess.algebra.laurent import NoExpansion
from chess.algebra.values import Phases
from chess.sheets.stepping import Edge
from chess.system.finite_basis import LegWithPoles
from chess.system.leg import EndData
from chess.transport.contour import Contour
from chess.transport.ends import CHECK_BITS, HardEnd, end_data_at, no_expansion, phases_near, reach
from chess.transport.resolution import bounded_reach
from chess.transport.segments import Grid

if TYPE_CHECKING:  # most runs do not need it, so it is imported late
    from chess.transport.singular_ends import SingularEnd

LOCAL_MARGIN_BITS = 8  # a local series is made once, so it may as well be better than a segment

# A description of an end is used for 1 / this of the way to the next singularity. Series are dear.
_ROOT_REACH, _SERIES_REACH = 2, 16


class Kind(Enum):
    PLAIN = auto()  # by an ordinary segment, regularized if there is a pole
    ROOT = auto()  # by a segment in a root of the distance
    SERIES = auto()  # by the series of a system in epsilon form, for the constants of t^(eps R)
    LOCAL = auto()  # by the local solutions of any system
    LIMIT = auto()  # by ever shorter segments, where the system has no series


@dataclass(frozen=True)
class EdgeEnd:
    end: End
    kind: Kind = Kind.PLAIN
    data: EndData | None = None  # None at a regular end, and for the last two kinds
    local: "SingularEnd | None" = None  # for Kind.LOCAL
    fault: HardEnd | None = None  # for Kind.LIMIT: why there is no series

    @property
    def is_harmless(self) -> bool:
        """A pole that the values cancel does not slow convergence."""
        return self.kind is Kind.PLAIN and self.data is not None and self.data.degree == 1


@dataclass(frozen=True)
class EndChooser:
    """Chooses for the ends of one edge. `phases` are those at its start."""

    contour: Contour
    edge: Edge
    phases: Phases
    grid: Grid | None
    bits: int  # of the engine
    wanted_bits: float
    columns: int
    by_taylor: bool  # whether Taylor steps will cover the edge between its ends

    def choose(self, end: End) -> EdgeEnd:
        edge, grid = self.edge, self.grid
        if not edge.touches(end):
            return EdgeEnd(end)
        if self.terms_wanted(end):
            return self._local(end)
        is_canonical = edge.plane.leg.is_canonical
        takes_no_end_data = self.by_taylor or isinstance(edge.plane.leg, LegWithPoles)
        if takes_no_end_data and end not in edge.plane.singular_ends:
            return EdgeEnd(end)
        if takes_no_end_data and not is_canonical:
            return self._local(end)

        # Look at the one-forms there.
        bits = max(self.bits, CHECK_BITS)
        if grid and grid.endpoint_bits:
            bits = grid.endpoint_bits
        try:
            data = end_data_at(edge, end, self.phases, bits, thorough=grid is None)
        except HardEnd as fault:
            if grid:
                raise
            return self._local(end, fault)

        has_pole = data is not None and data.singular_letters > 0
        is_asymptotic = has_pole and self.contour.is_asymptotic(edge.index, end)
        if is_asymptotic and (is_canonical or grid):
            return EdgeEnd(end, kind=Kind.SERIES, data=data)
        if is_asymptotic or self.by_taylor:
            return self._local(end)
        if data and data.degree > 1:
            # A fixed grid stays the paper's wherever B is finite, though it then converges slowly.
            stays_plain = grid is not None and data.finite_value() is not None
            return EdgeEnd(end, kind=Kind.PLAIN if stays_plain else Kind.ROOT, data=data)
        return EdgeEnd(end, data=data)

    def terms_wanted(self, end: End) -> int:
        """How many terms of the series at this end the caller has asked for, in place of values."""
        is_last = end is End.RIGHT and self.contour.is_outer(self.edge.index, end)
        return self.contour.end_terms if is_last else 0

    def _local(self, end: End, fault: HardEnd | None = None) -> EdgeEnd:
        from chess.transport.local_solutions import LocalProblem
        from chess.transport.singular_ends import SingularEnd

        contour, edge = self.contour, self.edge
        is_outer = contour.is_outer(edge.index, end)
        try:
            problem = LocalProblem(
                contour,
                edge.index,
                edge.plane,
                end,
                phases_near(edge, end, self.phases),
                columns=self.columns,
                wanted_bits=self.wanted_bits + LOCAL_MARGIN_BITS,
                through=self.terms_wanted(end),
                room=edge.length / 2,
            )
        except NoExpansion:
            # Without a series, only the last values of the path can still be had, as a limit.
            fault = fault or no_expansion(edge.plane, end)
            if end is End.LEFT or not is_outer or contour.end_terms:
                raise fault from None
            return EdgeEnd(end, kind=Kind.LIMIT, fault=fault)
        local = SingularEnd(
            problem=problem, asymptotic=contour.is_asymptotic(edge.index, end), via=not is_outer
        )
        return EdgeEnd(end, kind=Kind.LOCAL, local=local)

    def reach(self, own: EdgeEnd, other: EdgeEnd) -> arb:
        """How much of the edge, in u, the treatment of an end covers."""
        edge, is_shared = self.edge, other.kind is not Kind.PLAIN
        if own.kind is Kind.PLAIN:
            return arb(0)
        if own.local:
            return abs(own.local.problem.point - own.end)
        if own.kind is Kind.SERIES:
            distance = reach(edge, own.end, _SERIES_REACH)
            return bounded_reach(edge.plane.leg, own.end, distance, self.wanted_bits)
        if own.kind is Kind.ROOT and self.grid:
            return (edge.length / 2 if is_shared else edge.length).mid()
        return reach(edge, own.end, _ROOT_REACH, shared=is_shared or own.kind is Kind.LIMIT)

    def data_for_segment(self, own: EdgeEnd) -> EndData | None:
        """The end data that the segment at this end gets.

        On a fixed grid we follow the paper. It has no equation at a left end without a pole, and a caller
        who names the ends to regularize gets those alone.
        """
        data, grid = own.data, self.grid
        if grid is None or data is None or own.kind is not Kind.PLAIN:
            return data
        if own.end is End.RIGHT and not data.singular_letters:
            return data
        if grid.regularize and self.contour.is_outer(self.edge.index, own.end):
            return data if grid.regularize[own.end] else None
        return data if data.singular_letters else None
