"""The default method along one edge of the contour.

It leaves the start of the edge, covers the middle by collocation or by Taylor steps, and arrives at the end.
`end_kinds` decides what leaving and arriving take.
"""

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from flint import acb, arb

from chess.algebra.ends import End
from chess.algebra.values import Phases
from chess.engine.interface import Engine
from chess.errors import TransportError
from chess.path.plane import END, Plane
from chess.precision import working
from chess.sheets.stepping import Balls, Edge
from chess.spectral.segment import Segment
from chess.system.finite_basis import LegWithPoles
from chess.transport.bases import Basis, InSuitableBases, NeedsFiniteBasis
from chess.transport.bounds import Bounds, State
from chess.transport.choice import takes_taylor_steps
from chess.transport.closing import close_in
from chess.transport.contour import Contour
from chess.transport.end_kinds import LOCAL_MARGIN_BITS, EdgeEnd, EndChooser, Kind
from chess.transport.end_series import LocalSeries
from chess.transport.ends import (
    Endpoint,
    check_conditions,
    check_pole,
    check_pole_at_origin,
    distance_scale,
    first_orders,
)
from chess.transport.segments import Segments
from chess.transport.values import Values

if TYPE_CHECKING:  # most runs need neither, so they are imported late
    from chess.transport.local_solutions import LocalSolution
    from chess.transport.singular_ends import SingularEnd
    from chess.transport.taylor import TaylorSteps


class CollocationStepper:
    """The `Stepper` of a walk that starts from the values `origin`."""

    def __init__(
        self, contour: Contour, origin: Values, engine: Engine, bounds: Bounds, segments: Segments
    ) -> None:
        self._contour = contour
        self._origin = origin
        self._engine = engine
        self._bounds = bounds
        self._segments = segments
        self.endpoints = [Endpoint(), Endpoint()]
        self.is_on_nodes = True  # until a part of the path has no nodes in the user's masters

    def agreed(self, first: State, second: State) -> State | None:
        distance_log2 = self._bounds.values(first).distance(self._bounds.values(second))
        if (distance_log2 > np.logaddexp2(first.errors_log2, second.errors_log2) + 1).any():
            return None
        return self._bounds.widened(first, distance_log2)

    def balls(self, state: State) -> Balls:
        return self._bounds.values(state).balls()

    def along(self, edge: Edge, state: State, phases: Phases) -> tuple[State, Phases]:
        check_conditions(self._engine, edge.plane.leg, state.columns, state.errors_log2)
        chooser = self._chooser(edge, state, phases)
        left, right = chooser.choose(End.LEFT), chooser.choose(End.RIGHT)
        start = edge.start + chooser.reach(left, other=right)
        stop = edge.end - chooser.reach(right, other=left)

        def collocate(segment: Segment) -> tuple[State, Phases]:
            at_left = chooser.data_for_segment(left) if segment.start == edge.start else None
            at_right = chooser.data_for_segment(right) if segment.end == edge.end else None
            harmless = [own.end for own in (left, right) if own.is_harmless]
            if segment.degree > 1:
                harmless.append(segment.anchor)
            avoided = edge.plane.avoided(but=harmless)
            return self._segments.run(edge, segment, (at_left, at_right), avoided, state, phases)

        # Away from the start.
        if left.local:
            state = self._leave(edge, left.local, state)
            phases = edge.plane.follow(edge.start, start, phases)
        elif left.kind is Kind.SERIES:
            state = self._by_series(edge, left, start.real, state, phases)
            phases = edge.plane.follow(edge.start, start, phases)
        elif left.data:
            self._check_pole(chooser, left, state)
            if left.kind is Kind.ROOT:
                state, phases = collocate(Segment(edge.start, start, degree=left.data.degree))

        # Between the ends.
        if start != stop and (chooser.by_taylor or isinstance(edge.plane.leg, LegWithPoles)):
            state = self._off_nodes(chooser, (left, right), start, stop, state, phases)
            phases = edge.plane.follow(start, stop, phases)
        elif start != stop:
            state, phases = collocate(Segment(start, stop))

        # Into the end.
        if right.local and chooser.terms_wanted(End.RIGHT):
            self._expand(edge, right.local, state, phases)
        elif right.local:
            state = self._arrive(edge, right.local, state)
        elif right.fault:
            state, phases = close_in(self._segments, self._bounds, edge, stop, right.fault, state, phases)
        elif right.kind is Kind.SERIES:
            state = self._by_series(edge, right, (END - stop).real, state, phases)
        elif right.data:
            if right.kind is Kind.ROOT:
                state, phases = collocate(Segment(stop, END, degree=right.data.degree, anchor=End.RIGHT))
            self._check_pole(chooser, right, state)

        check_conditions(self._engine, edge.plane.leg, state.columns, state.errors_log2)
        return state, phases

    def _chooser(self, edge: Edge, state: State, phases: Phases) -> EndChooser:
        segments = self._segments
        needs_nodes = segments.grid is not None or self._contour.on_nodes
        if needs_nodes and isinstance(edge.plane.leg, LegWithPoles):
            raise TransportError(
                "the matrix has poles in eps that no rescaling of the masters removes, so the masters as "
                "given have no values at nodes; ask for `digits`, or give eps a value in `parameters`"
            )
        by_taylor = takes_taylor_steps(
            edge.plane.leg,
            len(state.columns),
            segments.wanted_bits,
            is_allowed=self._engine.name == "native" and not needs_nodes,
            has_spare_digits=self._origin.errors_log2.max() < segments.tolerance_log2,
        )
        return EndChooser(
            contour=self._contour,
            edge=edge,
            phases=phases,
            grid=segments.grid,
            bits=self._engine.bits,
            wanted_bits=segments.wanted_bits,
            columns=len(state.columns),
            by_taylor=by_taylor,
        )

    def _off_nodes(
        self,
        chooser: EndChooser,
        ends: tuple[EdgeEnd, EdgeEnd],
        start: acb,
        stop: acb,
        state: State,
        phases: Phases,
    ) -> State:
        """By Taylor steps, or by collocation in other masters than the user's."""
        self.is_on_nodes = False
        edge, report = chooser.edge, self._segments.passing(chooser.edge)
        left, right = (own.local.problem if own.local else None for own in ends)

        def method(plane: Plane, a: acb, b: acb, state: State) -> State:
            if chooser.by_taylor:
                return self._taylor.run(plane, a, b, state, right.spread_bits if right else 0, report)
            if isinstance(plane.leg, LegWithPoles):
                raise NeedsFiniteBasis
            part, at_a = replace(edge, plane=plane, start=a, end=b), edge.plane.follow(start, a, phases)
            return self._segments.run(part, Segment(a, b), (None, None), plane.avoided(), state, at_a)[0]

        at_left, at_right = (local.masters_basis if local else Basis(edge.plane) for local in (left, right))
        return InSuitableBases(method, self._bounds).across(edge.plane, start, stop, at_left, at_right, state)

    @cached_property
    def _taylor(self) -> "TaylorSteps":
        from chess.transport.taylor import TaylorSteps

        return TaylorSteps(self._engine, self._segments.wanted_bits)

    # A pole that the values must cancel.

    def _check_pole(self, chooser: EndChooser, own: EdgeEnd, state: State) -> None:
        edge, data = chooser.edge, own.data
        assert data is not None
        is_outer = self._contour.is_outer(edge.index, own.end)
        residual_log2, is_regularized = None, False
        if data.singular_letters:
            if is_outer and own.end is End.LEFT:
                residual_log2 = check_pole_at_origin(
                    self._engine, edge.plane, data, self._origin, state.columns
                )
            else:
                residual_log2 = check_pole(
                    self._engine, edge.plane, own.end, data, state.columns, state.errors_log2
                )
            is_regularized = chooser.data_for_segment(replace(own, kind=Kind.PLAIN)) is not None
        if is_outer:
            self.endpoints[own.end] = Endpoint(
                regularized=is_regularized,
                singular_letters=data.singular_letters,
                ramification=data.degree,
                log2_residual=residual_log2,
            )

    # A true singular point in epsilon form.

    def _by_series(self, edge: Edge, own: EdgeEnd, distance: arb, state: State, phases: Phases) -> State:
        """From the constants c to the values at `distance` from a left end, or back to c at a right one."""
        assert own.data is not None
        with working(self._engine.bits + 64 + edge.plane.bits):
            log_length, _ = distance_scale(self._contour, edge.index, own.end)
            series = LocalSeries(
                plane=edge.plane,
                end=own.end,
                degree=own.data.degree,
                distance=distance,
                wanted_bits=self._segments.wanted_bits + LOCAL_MARGIN_BITS,
                log_length=log_length,
            )
            if own.end is End.RIGHT:
                balls, diverging = series.arrive(self.balls(state), phases)
            else:
                balls = series.leave(self._origin.balls(), phases)
                diverging = series.diverging(self._origin.balls(), phases)
            endpoint = Endpoint(
                singular_letters=own.data.singular_letters,
                ramification=own.data.degree,
                divergent=bool(diverging),
                diverges_from=first_orders(diverging, len(balls[0])),
            )
            return self._record(edge, own.end, balls, endpoint)

    # A singular point in any basis.

    def _leave(self, edge: Edge, local: "SingularEnd", state: State) -> State:
        with working(local.problem.bits):
            given = self._origin.balls() if edge.index == 0 else self.balls(state)
            return self._record(edge, End.LEFT, *local.leave(given))

    def _arrive(self, edge: Edge, local: "SingularEnd", state: State) -> State:
        with working(local.problem.bits):
            solution = self._matching(edge, local, state)
            return self._record(edge, End.RIGHT, *local.arrive(solution))

    def _expand(self, edge: Edge, local: "SingularEnd", state: State, phases: Phases) -> None:
        """Add the series on this sheet to those at the end of the path."""
        with working(local.problem.bits):
            solution = self._matching(edge, local, state)
            on_sheet = edge.plane.leg.sheet_at(1, phases), local.terms(solution)
            self.endpoints[End.RIGHT] = Endpoint(series=[*self.endpoints[End.RIGHT].series, on_sheet])

    def _matching(self, edge: Edge, local: "SingularEnd", state: State) -> "LocalSolution":
        _, *samples = self._bounds.midpoints(state)
        # The spare columns start as 0. In the basis without poles in eps, one leg cannot fill them.
        empty = local.problem.spare_columns if edge.index == 0 else 0
        return local.problem.matching(self.balls(state), samples, empty)

    def _record(self, edge: Edge, end: End, values: Balls, endpoint: Endpoint) -> State:
        """Note what was found at an end, and go on from the `values` that its series gave."""
        if self._contour.is_outer(edge.index, end):
            self.endpoints[end] = endpoint
        return self._bounds.state(Values.from_balls(values, self._engine.bits + 64))
