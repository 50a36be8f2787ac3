"""One transport along a contour: on a fixed grid, or to the digits asked for.

For `digits`, the driver guesses a tolerance that should be enough, and `digits.best_run` repeats the run with
lower ones until the promise holds. One run is a walk along the contour, in which a stepper does the numerics.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from chess import limits
from chess.algebra.ends import End
from chess.engine.fixed import Integers
from chess.engine.interface import Engine
from chess.errors import TransportError
from chess.precision import BITS_PER_DIGIT, bits_for, working
from chess.system.expressions import ExpressionSystem
from chess.system.leg import Leg, Request
from chess.transport.boundary import Boundary
from chess.transport.bounds import SAFETY_BITS, Bounds
from chess.transport.contour import Contour
from chess.transport.digits import Effort, Promise, Room, best_run
from chess.transport.geometry import Geometry
from chess.transport.inexact import too_few_digits, with_inexact_input
from chess.transport.local_series import SeriesStepper
from chess.transport.run import Run, Settings
from chess.transport.segments import Grid
from chess.transport.spurious import SegmentsThroughPoles
from chess.transport.stepper import CollocationStepper
from chess.transport.values import Values

_GROWTH_BITS = 8  # by which errors are first assumed to grow along the path
_MOST_GROWING_ORDERS = 8  # the factorials of higher orders outweigh their logarithms
HEADROOM_BITS = 20  # of the arithmetic below the tolerance
_MOST_BITS = bits_for(limits.PRECISION) + 2000
_MOST_CLOSENESS_BITS = 1000  # that a fixed grid adds to its precision beside a singularity
_TRIAL_DIGITS = 12  # of the run that checks a fixed grid

_SMALL_SYSTEM_TERMS = (
    3000  # with fewer terms in the matrix, digits beyond those asked for cost next to nothing
)
_SPARE_DIGITS = 6  # they let a result start the next run
_LIMIT_DIGITS = 20  # and at a singular end they show a small part that diverges
# How far below the first tolerance a master is looked for before it counts as 0. More would take minutes.
_BLIND_BITS_SMALL, _BLIND_BITS_LARGE = 1500, 200


class Transport:
    """The orders up to `highest` of the solution that starts from `boundary`.

    If the matrix has poles in eps, the masters that are transported are eps^shifts times the user's.
    """

    # Each singularity that is passed adds a logarithm, and errors grow as a power of their sum. This is that
    # power for each order in eps, fitted to three-loop families on their way to the physical region.
    growth_power = 1.8

    def __init__(
        self, contour: Contour, boundary: Boundary, highest: int, shifts: Integers | None, settings: Settings
    ) -> None:
        self.contour = contour
        self.boundary = boundary
        self.highest = highest
        self.shifts = shifts
        self.settings = settings
        self._largest_shift = 0 if shifts is None else int(shifts.max())
        self._pole_order = contour.system.pole_order(contour.points)  # so many orders in eps get used up
        self._top = highest + self._largest_shift + self._pole_order
        columns = self._top - boundary.lowest + 1
        self.geometry = Geometry(contour, Request(bits=0, columns=columns, shifts=shifts))

    def run(self) -> Run:
        settings = self.settings
        self.geometry.require(bits_for(settings.digits or settings.precision) + 50)
        if settings.digits is None:
            return self._on_grid()
        promise = Promise(digits=settings.digits, relative=settings.relative)
        effort, room = self._first_effort(promise)
        run = best_run(promise, effort, room, self._with_effort)
        if not promise.is_kept(run.values):
            raise too_few_digits(promise, run.values, self.boundary, self._origin(), self.geometry)
        return run

    def attempt(self, tolerance_log2: float) -> Run:
        """One pass with no promise, for a caller with a loop of its own. The values carry their errors."""
        self.geometry.require(self._bits(tolerance_log2) + 50)
        effort = Effort(tolerance_log2=tolerance_log2, sampled=self._needs_samples, quick=False)
        return self._with_effort(effort)

    def unscaled(self, values: Values) -> Values:
        """From columns of the rescaled masters to orders of the user's."""
        lowest = self.boundary.lowest
        back = None if self.shifts is None else -self.shifts
        return replace(values, lowest=lowest).window(lowest - self._largest_shift, self.highest, back)

    def _origin(self, bits: int = 0) -> Values:
        """The boundary as columns of the rescaled masters."""
        given = self.boundary.values(self._top - self._pole_order, bits)
        return given.window(self.boundary.lowest, self._top, self.shifts)

    # The first effort.

    def _first_effort(self, promise: Promise) -> tuple[Effort, Room]:
        """Aim below the promise by the growth that errors are expected to have."""
        sampled = self._needs_samples
        is_small = self._first_leg.term_count < _SMALL_SYSTEM_TERMS
        digits = promise.digits + (self._spare_digits() if is_small else 0)

        # It is no use to aim below the boundary's own errors.
        origin = self._origin(bits_for(digits) + 100)
        tolerance_log2 = -bits_for(max(0, min(digits, origin.digits()))) - self._growth_bits()
        if promise.relative:
            tolerance_log2 += min(0.0, self._size_log2)
        if self._bits(tolerance_log2) > _MOST_BITS:
            raise TransportError(
                f"this needs a working precision past the limit of {limits.PRECISION} digits; "
                "rescale the masters, or lower `digits`"
            )

        boundary_error_log2 = -math.inf if self.boundary.exact else float(origin.errors_log2.max())
        room = Room(
            # A callable shows its accuracy only once it has been run.
            input_error_log2=lambda: max(boundary_error_log2, -self.geometry.accuracy * BITS_PER_DIGIT),
            lowest_tolerance_log2=self._size_log2 + HEADROOM_BITS - _MOST_BITS,
            lowest_blind_log2=tolerance_log2 - (_BLIND_BITS_SMALL if is_small else _BLIND_BITS_LARGE),
            can_sample=self.settings.engine is not None and not self.settings.prove,
        )
        return Effort(tolerance_log2=tolerance_log2, sampled=sampled, quick=True), room

    def _spare_digits(self) -> int:
        """That a small system gets beyond those asked for."""
        if not self._needs_samples:
            return _SPARE_DIGITS
        last_plane = self.geometry.plane(self.contour.legs - 1, self.contour.sheet)
        return _LIMIT_DIGITS if End.RIGHT in last_plane.singular_ends else 0

    def _growth_bits(self) -> float:
        if self._needs_samples:
            return _GROWTH_BITS + SAFETY_BITS
        return _GROWTH_BITS + self.growth_power * self._logarithms_bits()

    def _logarithms_bits(self) -> float:
        """log2 of (1 + the number of singularities on the first leg)^orders."""
        crossings = len(self.geometry.plane(0, self.contour.sheet).crossings)
        orders = min(self.geometry.request.columns - 1, _MOST_GROWING_ORDERS)
        return orders * math.log2(1 + crossings)

    @cached_property
    def _first_leg(self) -> Leg:
        return self.geometry.plane(0, self.contour.sheet).leg

    @property
    def _needs_samples(self) -> bool:
        """The cheap bound on the growth of errors holds only in epsilon form. A later leg may leave it."""
        if not self._first_leg.is_canonical:
            return True
        return self.contour.legs > 1 and self.contour.system.holds_epsilon

    @cached_property
    def _size_log2(self) -> float:
        """Of the largest boundary value. Unless errors are relative, it counts as 1 at least."""
        largest_log2 = float(self._origin().sizes_log2.max())
        if self.settings.relative and largest_log2 > -math.inf:
            return largest_log2
        return max(0.0, largest_log2)

    def _bits(self, tolerance_log2: float) -> int:
        """The working precision that goes with a tolerance."""
        return math.ceil(self._size_log2 - tolerance_log2) + HEADROOM_BITS

    # One run.

    def _with_effort(self, effort: Effort) -> Run:
        return with_inexact_input(partial(self._once, effort=effort), self.geometry, effort.tolerance_log2)

    def _once(self, geometry: Geometry, effort: Effort) -> Run:
        """The one place where the method is chosen."""
        if self.settings.engine is None:
            return self._by_series(geometry, effort.tolerance_log2)
        return self._on_best_engine(
            effort, lambda engine: self._collocate(geometry, effort.tolerance_log2, engine, effort.sampled)
        )

    def _on_best_engine(self, effort: Effort, run_on: Callable[[Engine], Run]) -> Run:
        """In double-doubles if they have the bits and the range, and otherwise at full precision."""
        kind, threads = self.settings.engine, self.settings.threads
        assert kind is not None
        bits = self._bits(effort.tolerance_log2)
        quick = kind.quick(bits, threads) if effort.quick else None
        if quick:
            with suppress(OverflowError):
                return replace(run_on(quick), quick=True)
        return run_on(kind(bits, threads))

    def _by_series(self, geometry: Geometry, tolerance_log2: float) -> Run:
        bits = self._bits(tolerance_log2)
        stepper = SeriesStepper(self.contour, self._size_log2 - tolerance_log2, bits)
        with working(bits + 64):
            balls, sheet = geometry.walk(stepper, self._origin(bits + 64).balls(), bits)
            values = self.unscaled(Values.from_balls(balls, bits + 32))
        return Run(
            values=values, sheet=sheet, endpoints=stepper.endpoints, solved_segments=[], monotone=False
        )

    def _collocate(self, geometry: Geometry, aim: Grid | float, engine: Engine, sampled: bool) -> Run:
        """`aim` is a fixed grid, or log2 of the tolerance."""
        origin = self._origin(engine.bits + 32)
        bounds = Bounds(engine, sampled)
        report = self._report if self.settings.progress else None
        segments = SegmentsThroughPoles(engine, bounds, aim, self._size_log2, report)
        stepper = CollocationStepper(self.contour, origin, engine, bounds, segments)
        state, sheet = geometry.walk(
            stepper,
            bounds.state(origin),
            engine.bits,
            in_place_of_detours=self._check_straight if isinstance(aim, Grid) else None,
            log=segments.solved_segments,
            through_poles=segments.through_poles,
        )
        return Run(
            values=self.unscaled(bounds.values(state)),
            sheet=sheet,
            endpoints=stepper.endpoints,
            solved_segments=[segments.solved_segments[index] for index in geometry.trail.kept],
            # Where a root's sign was chosen for the end, a point on the way makes its own choice.
            monotone=not sampled and not geometry.trail.forked and stepper.is_on_nodes,
            is_on_nodes=stepper.is_on_nodes,
            coarse=segments.coarse,
        )

    def _report(self, legs_done: float) -> None:
        if self.settings.progress and legs_done >= 0:  # a detour off the leg counts as leg -1
            self.settings.progress(legs_done / self.contour.legs)

    # A fixed grid.

    def _on_grid(self) -> Run:
        settings, grid = self.settings, self.settings.grid
        assert grid is not None and settings.engine is not None
        # B is huge beside a near singularity, and each row is held relative to its largest number.
        planes = [self.geometry.plane(index, self.contour.sheet) for index in range(self.contour.legs)]
        closeness_bits = min(max(plane.closeness_bits for plane in planes), _MOST_CLOSENESS_BITS)
        engine = settings.engine(bits_for(settings.precision) + 8 + closeness_bits, settings.threads)
        on_grid = partial(self._collocate, aim=grid, engine=engine, sampled=self._needs_samples)
        run = with_inexact_input(on_grid, self.geometry, tolerance_log2=-engine.bits)

        may_miss_features = any(not p.leg.complete or p.leg.least_nodes > grid.nodes for p in planes)
        if may_miss_features and isinstance(self.contour.system, ExpressionSystem):
            return self._checked_by_trial(run)
        return run

    @cached_property
    def _trial(self) -> Run:
        """A rough run that is free to cut and to detour, to check what a fixed grid cannot see."""
        contour = replace(self.contour, prescription={}, straight=True)
        settings = replace(self.settings, grid=None)
        trial = Transport(contour, self.boundary, self.highest, self.shifts, settings)
        return trial.attempt(-bits_for(_TRIAL_DIGITS))

    def _checked_by_trial(self, run: Run) -> Run:
        """A grid's own estimate knows only its nodes. What the trial finds between them counts as error."""
        try:
            trial = self._trial.values
        except TransportError as error:
            raise TransportError(f"a fixed grid cannot be trusted on this path, since {error}") from None
        with working(64):
            distance_log2 = run.values.distance(trial)
        own_log2 = run.values.errors_log2
        is_significant = distance_log2 > trial.errors_log2 + 1
        errors_log2 = np.where(is_significant, np.maximum(own_log2, distance_log2 + 1), own_log2)
        return replace(run, values=replace(run.values, errors_log2=errors_log2))

    def _check_straight(self) -> None:
        """A grid runs straight through singularities on the path only if all ways round give one result."""
        try:
            _ = self._trial
        except TransportError as error:
            raise TransportError(
                f"B is not finite on the path, so a fixed grid cannot be used: ask for `digits`. Here {error}"
            ) from None
