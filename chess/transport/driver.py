"""Run a route until the digits asked for hold, or until it is plain that the input cannot give them."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from chess import limits
from chess.engine.fixed import Integers
from chess.engine.interface import Engine
from chess.errors import TransportError
from chess.precision import BITS_PER_DIGIT, bits_for, working
from chess.system.leg import Request, Sheet
from chess.transport.boundary import Boundary
from chess.transport.bounds import SAFETY, Bounds
from chess.transport.collocation import CollocationStepper
from chess.transport.ends import Endpoint
from chess.transport.local_series import SeriesStepper
from chess.transport.route import Atlas, Route
from chess.transport.segments import Grid, Piece, Segments
from chess.transport.values import Values

_GROWTH = 8  # bits by which errors are first assumed to grow along the path
_MOST_GROWTH = 30  # errors within so many bits of the boundary's own are taken to come from it
_HEADROOM = 20  # bits of the arithmetic below the tolerance
# With so few terms, spare digits are cheap, and let a result start the next run.
_SPARE_DIGITS = 6
_SMALL_SYSTEM = 3000
_MOST_BITS = bits_for(limits.PRECISION) + 2000
_ATTEMPTS = 10
_QUICK_ATTEMPTS = 2


@dataclass(frozen=True)
class Settings:
    """Either `digits`, or a `grid` and its `precision`."""

    engine: type[Engine] | None  # None for the local-series method
    threads: int
    digits: int | None = None
    grid: Grid | None = None
    precision: int = 0
    progress: Callable[[float], None] | None = None


@dataclass(frozen=True)
class Run:
    values: Values
    sheet: Sheet
    endpoints: list[Endpoint]
    pieces: list[Piece]
    monotone: bool  # whether the errors at the end bound those all along the path
    coarse: bool = False  # whether truncation outweighed rounding
    quick: bool = False  # whether the quick engine made it


class Transport:
    """Orders up to `highest` of the solution that starts from `boundary`."""

    def __init__(
        self, route: Route, boundary: Boundary, highest: int, shifts: Integers | None, settings: Settings
    ) -> None:
        self.route = route
        self.boundary = boundary
        self.highest = highest
        self.shifts = shifts
        self.settings = settings
        self._depth = 0 if shifts is None else int(shifts.max())
        self.atlas: Atlas[Any] = Atlas(route, Request(0, highest + self._depth - boundary.lowest + 1, shifts))

    def _origin(self, bits: int = 0) -> Values:
        top = self.highest + self._depth
        return self.boundary.values(top, bits).window(self.boundary.lowest, top, self.shifts)

    def unscaled(self, values: Values) -> Values:
        """From columns of the rescaled masters to orders of the user's."""
        lowest, shifts = self.boundary.lowest, self.shifts
        return replace(values, lowest=lowest).window(
            lowest - self._depth, self.highest, None if shifts is None else -shifts
        )

    def run(self) -> Run:
        settings = self.settings
        self.atlas.require(bits_for(settings.digits or settings.precision) + 50)
        structure = self.atlas.chart(0, self.route.sheet).leg.structure
        sampled = not structure.canonical or (self.route.legs > 1 and self.route.system.holds_epsilon)
        if settings.digits is not None:
            spare = _SPARE_DIGITS * (len(structure.matrices.row) < _SMALL_SYSTEM and not sampled)
            return self._to_digits(settings.digits, spare, sampled)
        # B is huge beside a near singularity, and each row is held relative to its largest number.
        closeness = max(
            self.atlas.chart(index, self.route.sheet).closeness for index in range(self.route.legs)
        )
        grid, bits = settings.grid, bits_for(settings.precision) + 8 + min(closeness, 1000)
        assert grid is not None and settings.engine is not None
        engine = settings.engine(bits, settings.threads)
        return self._with_inexact_input(lambda atlas: self._collocate(atlas, grid, engine, sampled), -bits)

    def _to_digits(self, digits: int, spare: int, sampled: bool) -> Run:
        """Aim at an absolute error of 10^-digits. Where the input stands in the way, the promise is less:
        10^-digits of max(1, |value|)."""
        origin = self._origin(bits_for(digits + spare) + 100)
        target = -digits * BITS_PER_DIGIT - 2
        absolute = origin.errors.max() < target - 2
        tolerance = -bits_for(max(0, min(digits + spare, origin.digits()))) - _GROWTH - SAFETY * sampled
        earlier, tightened = math.inf, 0.0
        kind = self.settings.engine
        quick = kind.quick(self._bits(tolerance), self.settings.threads) if kind else None
        for attempt in range(_ATTEMPTS):
            quick = quick if attempt < _QUICK_ATTEMPTS else None
            run = self._with_inexact_input(
                partial(self._to_tolerance, tolerance=tolerance, sampled=sampled, quick=quick),
                tolerance,
            )
            errors, held = run.values.errors, run.values.digits()
            short = float(
                errors.max() - target if absolute else (errors - run.values.sizes.clip(0)).max() - target
            )
            if held >= digits and (
                not 0 < short < 64 or not absolute or errors.max() < origin.errors.max() + _MOST_GROWTH
            ):
                return run
            if short < earlier - tightened / 2 or short == math.inf:
                earlier, tightened = short, min(max(short, 0) + 10, 100 - tolerance)
                tolerance -= tightened
                if run.quick:  # its errors say little about those of the next run
                    earlier, quick = math.inf, quick if run.coarse else None
            elif held >= digits:
                return run
            elif absolute and (errors - run.values.sizes.clip(0)).max() < errors.max() - 4:
                absolute, earlier = False, math.inf
            elif not sampled and self.settings.engine:
                sampled, earlier, tolerance = True, math.inf, tolerance - SAFETY
            else:
                break
        raise self._too_few(digits, held, origin.stated_digits())

    def _too_few(self, digits: int, held: float, own: float) -> TransportError:
        supported = int(max(0, held))
        if own < min(digits + 40, self.atlas.accuracy, supported + 40):
            cause = (
                f"the boundary values in {self.boundary.origin} have {max(0, int(own))} digits, and "
                f"along this path they support {supported} digits"
            )
            remedy = "give more precise or exact boundary values"
        else:
            cause = f"the system supports {supported} digits along this path"
            remedy = (
                "make the numbers in it exact (1/2, not 0.5), and let a callable return python-flint or "
                "mpmath values"
            )
        return TransportError(f"{cause}, not the {digits} asked for; lower `digits`, or {remedy}")

    def _with_inexact_input(self, run: Callable[[Atlas[Any]], Run], tolerance: float) -> Run:
        """Inexact numbers in the system or the path are moved within their accuracy, and the change is
        error."""
        result = run(self.atlas)
        if -self.atlas.accuracy * BITS_PER_DIGIT < tolerance - 100:
            return result
        errors = result.values.errors
        for shake in (1, 2):
            try:
                other = run(Atlas(self.route, replace(self.atlas.request, shake=shake))).values
            except TransportError as error:
                raise TransportError(
                    f"the system or the path holds inexact numbers, and within their accuracy {error}"
                ) from None
            with working(64):
                errors = np.logaddexp2(errors, result.values.distance(other) + SAFETY - 2)
        return replace(result, values=replace(result.values, errors=errors), monotone=False)

    @cached_property
    def _size(self) -> float:
        return max(0.0, float(self._origin().sizes.max()))

    def _bits(self, tolerance: float) -> int:
        return math.ceil(self._size - tolerance) + _HEADROOM

    def _to_tolerance(
        self, atlas: Atlas[Any], tolerance: float, sampled: bool, quick: Engine | None = None
    ) -> Run:
        bits = self._bits(tolerance)
        if bits > _MOST_BITS:
            raise TransportError(
                f"this needs a working precision past the limit of {limits.PRECISION} digits; "
                "rescale the masters, or lower `digits`"
            )
        if quick:
            with suppress(OverflowError):
                return replace(self._collocate(atlas, tolerance, quick, sampled), quick=True)
        if kind := self.settings.engine:
            return self._collocate(atlas, tolerance, kind(bits, self.settings.threads), sampled)
        stepper = SeriesStepper(self.route, self._size - tolerance, bits)
        with working(bits + 64):
            balls, sheet = atlas.walk(stepper, self._origin(bits + 64).balls(), bits)
            return Run(
                self.unscaled(Values.from_balls(balls, bits + 32)), sheet, stepper.endpoints, [], False
            )

    def _collocate(self, atlas: Atlas[Any], setting: Grid | float, engine: Engine, sampled: bool) -> Run:
        origin = self._origin(engine.bits + 32)
        bounds, progress = Bounds(engine, sampled), self.settings.progress
        report = progress and (lambda done: progress(done / self.route.legs))
        segments = Segments(engine, bounds, setting, self._size, report)
        stepper = CollocationStepper(self.route, origin, engine, bounds, segments)
        state, sheet = atlas.walk(
            stepper,
            bounds.state(origin),
            engine.bits,
            straight=self._passable if isinstance(setting, Grid) else None,
        )
        return Run(
            self.unscaled(bounds.values(state)),
            sheet,
            stepper.endpoints,
            segments.pieces,
            not sampled,
            segments.coarse,
        )

    def _passable(self) -> None:
        """A grid runs straight through singularities on the path only if both sides give the same result."""
        trial = Transport(
            replace(self.route, prescription={}),
            self.boundary,
            self.highest,
            self.shifts,
            replace(self.settings, grid=None),
        )
        try:
            trial._to_tolerance(
                trial.atlas, -bits_for(12), not self.atlas.chart(0, {}).leg.structure.canonical
            )
        except TransportError as error:
            raise TransportError(
                f"B is not finite on the path, so a fixed grid cannot be used: ask for `digits`. Here {error}"
            ) from None
