"""Collocation along a stretch: its ends, each by what it needs, and plain segments between them."""

import numpy as np
from flint import acb, arb

from chess.algebra.values import Phases
from chess.engine.interface import Engine
from chess.errors import TransportError
from chess.path.chart import END
from chess.precision import working
from chess.spectral.endpoints import residual
from chess.spectral.segment import Segment
from chess.system.leg import Germ
from chess.transport.bounds import Bounds, State
from chess.transport.ends import Endpoint, Irregular, LocalSeries, check_pole, germ_at, reach
from chess.transport.route import Route, Stretch
from chess.transport.segments import Segments
from chess.transport.values import Values

_SERIES_REACH = 16  # local series are dear, so they go only this fraction of the way to the next singularity
_CHECK_BITS = 340  # a boundary is held to the regularity condition at its own accuracy, up to this


class CollocationStepper:
    def __init__(
        self, route: Route, origin: Values, engine: Engine, bounds: Bounds, segments: Segments
    ) -> None:
        self._route, self._origin, self._engine, self._bounds, self._segments = (
            route,
            origin,
            engine,
            bounds,
            segments,
        )
        self._grid = segments.grid
        self.endpoints = [Endpoint(), Endpoint()]

    def agreed(self, first: State, second: State) -> State | None:
        distance = self._bounds.values(first).distance(self._bounds.values(second))
        if (distance > np.logaddexp2(first.errors, second.errors) + 1).any():
            return None
        return self._bounds.widened(first, distance)

    def along(self, stretch: Stretch, state: State, phases: Phases) -> tuple[State, Phases]:
        self._check_conditions(stretch, state)
        first = self._germ(stretch, 0, phases) if stretch.leaves else None
        try:
            last, irregular = self._germ(stretch, 1, phases) if stretch.arrives else None, None
        except Irregular as fault:
            if self._grid or not self._is_outer(stretch, 1) or self._route.asymptotic_end:
                raise
            last, irregular = None, fault
        kinds = [self._kind(stretch, 0, first), "limit" if irregular else self._kind(stretch, 1, last)]
        shared = "plain" not in kinds
        if first and kinds[0] != "series":
            self._check_pole(stretch, 0, first, state)
        passed = [end for end, germ in enumerate((first, last)) if germ and kinds[end] == "plain"]
        smooth = [
            end for end, germ in enumerate((first, last)) if germ and germ.degree == 1 and end in passed
        ]
        start, stop = stretch.start, stretch.end
        if kinds[1] != "plain":
            stop = END - self._reach(stretch, 1, kinds[1], shared)
        if first and kinds[0] != "plain":
            start = acb(self._reach(stretch, 0, kinds[0], shared))
            if kinds[0] == "series":
                state = self._by_series(stretch, 0, first, start.real, state, phases)
                phases = stretch.chart.follow(stretch.start, start, phases)
            else:
                segment, germs = (
                    Segment(stretch.start, start, first.degree),
                    (first, last if start == END else None),
                )
                state, phases = self._segments.run(
                    stretch, segment, germs, stretch.chart.avoided([0, *smooth]), state, phases
                )
        if start != stop and not (kinds[1] == "root" and stop == stretch.start):
            germs = (
                self._named(stretch, 0, first) if 0 in passed else None,
                self._named(stretch, 1, last) if 1 in passed else None,
            )
            state, phases = self._segments.run(
                stretch, Segment(start, stop), germs, stretch.chart.avoided(smooth), state, phases
            )
        if irregular:
            state, phases = self._to_limit(stretch, stop, irregular, state, phases)
        elif last and kinds[1] == "series":
            state = self._by_series(stretch, 1, last, (END - stop).real, state, phases)
        elif last and kinds[1] == "root":
            segment, germs = (
                Segment(stop, END, last.degree, 1),
                (self._named(stretch, 0, first) if stop == stretch.start else None, last),
            )
            state, phases = self._segments.run(
                stretch, segment, germs, stretch.chart.avoided([1, *smooth]), state, phases
            )
        if last and kinds[1] != "series":
            self._check_pole(stretch, 1, last, state)
        self._check_conditions(stretch, state)
        return state, phases

    def _is_outer(self, stretch: Stretch, end: int) -> bool:
        return stretch.index == (self._route.legs - 1 if end else 0)

    def _germ(self, stretch: Stretch, end: int, phases: Phases) -> Germ | None:
        bits = (self._grid and self._grid.endpoint_bits) or max(self._engine.bits, _CHECK_BITS)
        return germ_at(stretch, end, phases, bits, thorough=not self._grid)

    def _kind(self, stretch: Stretch, end: int, germ: Germ | None) -> str:
        """How to treat an end: by a local `series`, in a `root` of the distance, or on a `plain` segment."""
        asymptotic = self._route.asymptotic_end if end else self._route.asymptotic_start
        if germ and germ.singular_letters and asymptotic and self._is_outer(stretch, end):
            return "series"
        if germ and germ.degree > 1 and not (self._grid and germ.finite_value() is not None):
            return "root"
        return "plain"

    def _reach(self, stretch: Stretch, end: int, kind: str, shared: bool) -> arb:
        if kind == "root" and self._grid:
            return (abs(stretch.end - stretch.start) / (1 + shared)).mid()
        return reach(stretch, end, _SERIES_REACH if kind == "series" else 2, shared or kind != "root")

    def _named(self, stretch: Stretch, end: int, germ: Germ | None) -> Germ | None:
        """On the paper's grid, a left end is regularized only if it has a pole, and an end only if it is named."""
        if self._grid and germ:
            named = (
                self._grid.regularize[end] if self._grid.regularize and self._is_outer(stretch, end) else None
            )
            if not (
                named
                if named is not None and (germ.singular_letters or not end)
                else germ.singular_letters or end
            ):
                return None
        return germ

    def _check_pole(self, stretch: Stretch, end: int, germ: Germ, state: State) -> None:
        size = None
        if germ.singular_letters and (end or stretch.index):
            size = check_pole(self._engine, stretch.chart, end, germ, state.columns, state.errors)
        elif germ.singular_letters:
            size = self._residual_at_origin(stretch, germ)
        if self._is_outer(stretch, end):
            regularized = bool(germ.singular_letters and self._named(stretch, end, germ))
            self.endpoints[end] = Endpoint(regularized, germ.singular_letters, germ.degree, False, size)

    def _residual_at_origin(self, stretch: Stretch, germ: Germ) -> float:
        """Targets of one problem mostly share their residues, so the answer is kept with the boundary."""
        origin, structure = self._origin, stretch.chart.leg.structure
        with working(_CHECK_BITS):
            key = (
                structure,
                *[
                    (slot, (+x).real.mid().man_exp(), (+x).imag.mid().man_exp())
                    for slot, x in enumerate(germ.residues)
                    if not x.is_zero()
                ],
            )
        if origin.derived.get("residues") != key:
            accuracy = max(origin.sizes.max(), 0) - origin.errors.max()
            engine = type(self._engine)(
                max(self._engine.bits, int(min(accuracy + 50, _CHECK_BITS))), self._engine.threads
            )
            size = check_pole(
                engine,
                stretch.chart,
                0,
                germ,
                [engine.table(column) for column in origin.columns],
                origin.errors,
            )
            origin.derived.update(residues=key, residual=size)
        return origin.derived["residual"]

    def _check_conditions(self, stretch: Stretch, state: State) -> None:
        leg = stretch.chart.leg
        for condition in leg.conditions:
            if fault := residual(self._engine, leg.structure, condition.weights, state.columns, state.errors)[
                1
            ]:
                raise condition.error(f" ({fault})")

    def _by_series(
        self, stretch: Stretch, end: int, germ: Germ, distance: arb, state: State, phases: Phases
    ) -> State:
        bits = self._engine.bits + 64
        with working(bits + stretch.chart.bits):
            series = LocalSeries(
                stretch.chart,
                end,
                germ.degree,
                distance,
                self._segments.wanted + 8,
                self._route.log_length(stretch.index),
            )
            if end:
                balls, divergent = series.arrive(self._bounds.values(state).balls(), phases)
            else:
                balls, divergent = (
                    series.leave(self._origin.balls(), phases),
                    series.diverges(self._origin.balls(), phases),
                )
            self.endpoints[end] = Endpoint(False, germ.singular_letters, germ.degree, divergent)
            return self._bounds.state(Values.from_balls(balls, bits))

    def _to_limit(
        self, stretch: Stretch, here: acb, fault: Irregular, state: State, phases: Phases
    ) -> tuple[State, Phases]:
        """Close in on an end where the values may be finite although the system is not, until they settle."""
        changes: list[float] = []
        while len(changes) < 2 * self._engine.bits:
            nearer, before = END - (END - here) / 4, self._bounds.values(state)
            state, phases = self._segments.run(
                stretch, Segment(here, nearer), (None, None), stretch.chart.avoided(), state, phases
            )
            change = self._bounds.values(state).distance(before)
            here, changes = nearer, [*changes, float(change.max())]
            if len(changes) > 3 and max(changes[-3:]) < self._segments.tolerance + 4:
                return self._bounds.widened(state, np.full(change.shape, max(changes[-3:]) + 3)), phases
            if len(changes) > 24 and not changes[-1] < changes[-17] - 8:
                break
        raise TransportError(f"the values do not settle to a limit, since {fault}") from None
