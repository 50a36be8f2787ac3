"""A transport in epsilon form that gains one order at a time, for the cost of one whole transport.

Order r is transported from 0, to see what it must be at the start. The next pass has that start, and one
order more. So on each segment only the integrand of the highest order need be kept: the next pass integrates
it again from the right start, and applies B once.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from flint import acb

from chess.algebra.values import Phases
from chess.conditions.attempt import Attempt
from chess.engine.fixed import Floats
from chess.engine.interface import Engine, Table
from chess.path.planning import Planner
from chess.spectral.collocation import Integrand, Order
from chess.spectral.letters import DataAtEnds, Letters
from chess.spectral.rounding import Rounding
from chess.spectral.segment import Segment
from chess.spectral.solver import Outcome, SegmentSolver
from chess.system.leg import Leg, Request
from chess.transport.bounds import Bounds
from chess.transport.contour import Contour
from chess.transport.driver import HEADROOM_BITS
from chess.transport.geometry import Geometry
from chess.transport.segments import Segments
from chess.transport.stepper import CollocationStepper
from chess.transport.values import Values

_SIZE_BITS_PER_ORDER = 2  # by which the values are expected to grow


@dataclass
class _Done:
    """The orders that are done on one segment, and the integrand of the next."""

    integrand: Integrand
    integrand_errors_log2: list[Floats] = field(default_factory=list)
    starts: list[tuple[bytes, bytes]] = field(default_factory=list)  # to see whether a pass has the same
    finals: list[Table] = field(default_factory=list)
    tails_log2: list[Floats] = field(default_factory=list)
    roundings: list[Rounding] = field(default_factory=list)


class _GrowingSolver(SegmentSolver):
    """It computes only those orders that the pass before did not finish."""

    _done: _Done | None = None

    def solve(
        self,
        start: list[Table],
        keep_nodes: bool = False,
        series_bits: float | None = None,
        progress: Callable[[float], None] | None = None,
    ) -> Outcome:
        engine, matrices, method = self.engine, self.structure.matrices, self.method()
        starts = [(column.data, column.exponents.tobytes()) for column in map(engine.fixed, start[:-1])]
        if self._done is None or self._done.starts != starts[: len(self._done.starts)]:
            self._done = _Done(integrand=Integrand(engine.zeros(matrices.masters, self.m + 1)))
        done = self._done

        def integral(value_at_0: Table, last_only: bool) -> tuple[Order, Rounding]:
            method.engine.in_integrand = list(done.integrand_errors_log2)
            return method.integral(done.integrand, value_at_0, last_only), method.engine.close_order()

        # The orders whose start is final.
        for order in range(len(done.starts), len(starts)):
            j, rounding = integral(start[order], last_only=False)
            done.starts.append(starts[order])
            done.finals.append(engine.column(j.values, self.m))
            done.tails_log2.append(engine.scales(j.values).tail_log2)
            done.roundings.append(rounding)
            done.integrand = method.product(matrices, j)
            done.integrand_errors_log2 = method.engine.in_integrand

        # The highest order, whose start is not.
        top, rounding = integral(start[-1], last_only=True)
        return Outcome.of(
            final=[*done.finals, top.values],
            tails=[*done.tails_log2, engine.scales(top.values).tail_log2],
            roundings=[*done.roundings, rounding],
            at_nodes=[],
        )


class _KeptSegments(Segments):
    """Every pass gets the same segments, with their letters and what they have done so far."""

    def __init__(
        self, engine: Engine, bounds: Bounds, tolerance_log2: float, size_log2: float, columns: int
    ) -> None:
        super().__init__(engine, bounds, tolerance_log2, size_log2, progress=None)
        self._columns = columns  # of the last pass, for which all are planned
        self._kept_letters: dict[object, Letters] = {}
        self._kept_solvers: dict[int, SegmentSolver] = {}

    def planner(self, leg: Leg, columns: int) -> Planner:
        return super().planner(leg, self._columns)

    def _letters(
        self, leg: Leg, segment: Segment, m: int, phases: Phases, data_at_ends: DataAtEnds
    ) -> Letters:
        ends = [part.man_exp() for z in (segment.start, segment.end) for part in (z.real.mid(), z.imag.mid())]
        key = leg, *ends, segment.degree, m, phases
        if key not in self._kept_letters:
            self._kept_letters[key] = super()._letters(leg, segment, m, phases, data_at_ends)
        return self._kept_letters[key]

    def _solver(
        self, leg: Leg, at_nodes: Letters, m: int, open_start: bool, decay_bits: float
    ) -> SegmentSolver:
        if id(at_nodes) not in self._kept_solvers:
            solver = _GrowingSolver(self._engine, leg.structure, at_nodes, m, open_start, decay_bits)
            self._kept_solvers[id(at_nodes)] = solver
        return self._kept_solvers[id(at_nodes)]


class IncrementalTransport:
    """Along `contour`, for up to `columns` orders."""

    def __init__(self, contour: Contour, attempt: Attempt, columns: int) -> None:
        self._contour, self._attempt = contour, attempt
        size_log2 = _SIZE_BITS_PER_ORDER * columns
        self._engine = attempt.engine(attempt.bits + size_log2 + HEADROOM_BITS, attempt.threads)
        self._geometry = Geometry(contour, Request(bits=0, columns=columns))
        self._bounds = Bounds(self._engine, sampled=False)
        self._segments = _KeptSegments(self._engine, self._bounds, -attempt.bits, size_log2, columns)

    def offset(self, origin: Values) -> list[acb]:
        """The highest order at the end of the contour. The `origin` has 0 for it."""
        stepper = CollocationStepper(self._contour, origin, self._engine, self._bounds, self._segments)
        self._segments.solved_segments.clear()
        state, _ = self._geometry.walk(stepper, self._bounds.state(origin), self._engine.bits)
        if self._geometry.accuracy < math.inf:  # only a whole transport moves the inexact numbers
            return self._attempt.transport_orders(self._contour, origin.balls())[-1]
        return self._bounds.values(state).window(origin.highest, origin.highest).balls()[0]
