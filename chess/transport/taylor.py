"""Taylor steps between two regular points of a leg whose system is rational.

Collocation must iterate on the part B_0 of the matrix that has no eps, and needs a dense operator. The
recurrence of `series/recurrence.py` needs neither. So it serves where B_0 couples masters, and at very high
precision.

Errors are followed as in `bounds.py`: random errors travel beside the values, and before each step they get
fresh noise of the size of the errors that the last step made.
"""

import math
import random
from collections.abc import Callable
from weakref import WeakKeyDictionary

import numpy as np
from flint import acb, arb
from numpy.typing import NDArray

from chess import limits
from chess.engine.fixed import ZERO_EXPONENT, Fixed, Floats, Integers, log2, scaled_floor
from chess.engine.interface import Engine, Table
from chess.path.plane import Plane
from chess.series.recurrence import Failure, Recurrence, Step, Vectors, rounding_log2
from chess.system.exact_leg import ExactLeg
from chess.system.finite_basis import LegWithPoles
from chess.system.leg import Leg
from chess.system.rational_rows import UnexpandedLeg, rows_of
from chess.transport.bases import NeedsFiniteBasis
from chess.transport.bounds import SAFETY_BITS, SAMPLES, State, normal_integers, scaled_noise
from chess.transport.segments import too_fast

# A step goes this fraction of the way to the nearest singularity. The cost of a path is proportional to
# 1 / (ratio log(1 / ratio)), which is flat around 1 / e; each step has a fixed cost too.
_RATIO = 0.45
_LAST_STEP_FACTOR = 1.2  # the last step may be so much longer, so that no sliver is left
_CENTRE_BITS = 5  # centres are rounded to this many bits of a step, which keeps the coefficients short
_STEPS_BEFORE_DOUBLING = 4  # after a step was too long, so many stay short
_FAR = 1024  # in lengths of the edge: a singularity further away has no effect on a step

_MARGIN_BITS = 12  # steps are many, and a few more bits cost much less than a second run
_BITS_PER_ORDER = 3  # more, where a singularity moves with eps: it is one pole stronger in each order
_SAMPLE_BITS = 16  # to which a random error is transported
_HARMLESS_GROWTH_BITS = 8  # of the random errors in one step; after more, they get more bits
_DRAWN_AT_ONCE = 2000  # random numbers; fewer cost almost as much
_HARMLESS_FALL_BITS = 10  # a step in which a coefficient shrinks by more is repeated with more bits
_FIRST_NOISE_BITS, _MOST_NOISE_BITS = 32, 900  # that are added when a series does not end
_CONVERSION_BITS = 32  # are handed to the engine beyond its own, so that only its rounding counts
# Where the orders in eps are cut off, steps fail if errors grow by more bits, or after more halvings.
_MOST_GROWTH_BITS, _MOST_HALVINGS = 40, 2
_NO_ERROR_LOG2 = ZERO_EXPONENT // 2  # the error of an exact 0 is below this

_RECURRENCES: WeakKeyDictionary[Leg, Recurrence] = WeakKeyDictionary()  # kept for the next edge or run


class TaylorSteps:
    """The Taylor steps of one run. Each keeps `wanted_bits` bits of each master."""

    def __init__(self, engine: Engine, wanted_bits: float) -> None:
        self._engine = engine
        self._least_bits = math.ceil(wanted_bits) + _MARGIN_BITS
        self._random = random.Random(1)
        self._unused_draws: list[NDArray[np.int32]] = []  # random numbers, for one step each
        self._steps_taken = 0

    def run(
        self,
        plane: Plane,
        start: acb,
        end: acb,
        state: State,
        spread_bits: float,
        report: Callable[[acb], None],
    ) -> State:
        """Transport the state along the straight line from `start` to `end`, and `report` each point reached.

        Near a singular end some solutions outgrow others by up to `spread_bits`, and the random errors must
        keep both.
        """
        recurrence, vectors = _recurrence_of(plane.leg), self._vectors(state)
        present = (vectors.sizes_log2[0] > -np.inf) | (state.errors_log2 > _NO_ERROR_LOG2)
        stays_zero = ~recurrence.tables.reached(present)

        value_bits = self._least_bits
        if isinstance(plane.leg, UnexpandedLeg):
            value_bits += _BITS_PER_ORDER * len(state.columns)
        sample_bits = _SAMPLE_BITS + math.ceil(spread_bits)

        # The errors that the random ones do not hold yet.
        errors_log2 = np.full(state.errors_log2.shape, -np.inf) if state.samples else state.errors_log2
        first_errors_log2 = max(state.errors_log2.max(), vectors.sizes_log2[0].max() - value_bits)
        control = _StepControl(plane, start, end)
        while control.centre != end:
            # Rounding happens all through a step, so it is carried through it. Truncation comes at its end.
            errors_log2 = np.maximum(errors_log2, rounding_log2(vectors.sizes_log2[0], value_bits))
            noise = self._noise(np.where(stays_zero, -np.inf, errors_log2))
            before_log2 = max(vectors.sizes_log2[1:].max(), noise.sizes_log2.max())
            wanted_bits = [value_bits] + [min(value_bits, sample_bits)] * SAMPLES
            vectors, errors_log2 = self._step(recurrence, control, vectors, noise, wanted_bits)

            # A step that magnifies errors does so to those of the random errors too, and that would compound.
            after_log2 = vectors.sizes_log2[1:].max()
            if after_log2 > before_log2 + _HARMLESS_GROWTH_BITS:
                sample_bits += int(after_log2 - before_log2)
            if control.is_cut_off and after_log2 > first_errors_log2 + _MOST_GROWTH_BITS:
                raise NeedsFiniteBasis
            report(control.centre)
        noise = self._noise(np.where(stays_zero, -np.inf, errors_log2))
        return self._state(vectors, noise, keeps_samples=bool(state.samples))

    def _step(
        self,
        recurrence: Recurrence,
        control: "_StepControl",
        vectors: Vectors,
        noise: Vectors,
        wanted_bits: list[int],
    ) -> Step:
        """Take one step, and repeat it until it is short enough and has bits enough."""
        while True:
            if self._steps_taken + 2**control.halvings > limits.SEGMENTS:
                raise too_fast(control.leg, control.centre)
            h, ratio = control.propose()
            step = recurrence.step(
                control.centre,
                h,
                vectors,
                noise,
                ratio=ratio,
                wanted_bits=wanted_bits,
                spare_bits=control.spare_bits,
                more_noise_bits=control.more_noise_bits,
            )
            if isinstance(step, Failure):
                control.retry(step)
                continue
            fall_bits = _fall_bits(np.maximum(vectors.sizes_log2, noise.sizes_log2), step.vectors)
            if fall_bits > control.spare_bits + _HARMLESS_FALL_BITS:
                control.spare_bits = 2 * fall_bits
                continue
            control.spare_bits = fall_bits
            control.accept()
            self._steps_taken += 1
            return step

    def _noise(self, errors_log2: Floats) -> Vectors:
        """Normal noise of these sizes for each random error, and none for the values."""
        wanted_log2 = np.full((1 + SAMPLES, *errors_log2.shape), -np.inf)
        wanted_log2[1:] = errors_log2
        if not self._unused_draws:
            steps = max(1, _DRAWN_AT_ONCE // wanted_log2.size)
            self._unused_draws = list(
                normal_integers(self._random, (steps, *wanted_log2.shape)).swapaxes(0, 1)
            )
        draws, exponents = scaled_noise(self._unused_draws.pop(), wanted_log2)
        _, lengths = np.frexp(np.abs(draws).max(axis=0))
        return Vectors.of(Fixed(draws.tobytes(), draws.itemsize, exponents.ravel()), lengths)

    def _vectors(self, state: State) -> Vectors:
        """The values and the random errors of a state. If it has no random errors, they start as 0."""
        shape = (1 + SAMPLES, *state.errors_log2.shape)
        real, imag, exponents = [], [], []
        for vector in (state.columns, *state.samples):
            for column in map(self._engine.fixed, vector):
                column_real, column_imag = column.integers()
                real += column_real
                imag += column_imag or [0] * len(column_real)
                exponents += column.exponents.tolist()
        zeros = [0] * (math.prod(shape) - len(real))
        numbers = Fixed.from_integers(real + zeros, imag + zeros, exponents + zeros)
        lengths = np.array([max(x.bit_length(), y.bit_length()) for x, y in zip(real, imag)] + zeros)
        return Vectors.of(numbers, lengths.reshape(shape))

    def _state(self, vectors: Vectors, noise: Vectors, *, keeps_samples: bool) -> State:
        """The state with `vectors` + `noise`. Its errors are a safe multiple of the random ones."""
        # An engine wants each number in a unit of its own, with all its bits.
        sizes_log2 = np.maximum(vectors.sizes_log2, noise.sizes_log2)
        units_log2 = np.where(
            sizes_log2 > -np.inf, sizes_log2 - self._engine.bits - _CONVERSION_BITS, ZERO_EXPONENT
        )
        units_log2 = units_log2.astype(np.int64)
        real, imag = _integers(vectors.numbers, units_log2) + _integers(noise.numbers, units_log2)

        def columns_of(vector: int) -> list[Table]:
            return [
                self._engine.table(Fixed.from_integers(x.tolist(), y.tolist(), units))
                for x, y, units in zip(real[vector], imag[vector], units_log2[vector])
            ]

        columns = columns_of(0)
        conversion_log2 = [self._engine.scales(column).error_log2 for column in columns]
        return State(
            columns=columns,
            errors_log2=np.logaddexp2(sizes_log2[1:].max(axis=0) + SAFETY_BITS, conversion_log2),
            samples=[columns_of(1 + sample) for sample in range(SAMPLES)] if keeps_samples else [],
        )


class _StepControl:
    """Chooses the length of each step, and holds the bits that it must have to spare.

    Each step aims at a point of the straight line, which is then rounded. The rounding is much finer than
    the distance to any singularity, so the steps pass them all on the same side as the line does.
    """

    def __init__(self, plane: Plane, start: acb, end: acb) -> None:
        self.leg, self._start, self._end = plane.leg, start, end
        self.is_cut_off = isinstance(plane.leg, LegWithPoles)  # see bases.py
        self._singularities = plane.avoided()
        self._length = abs(end - start).mid()
        self.centre, self._covered = start, arb(0)  # the second is measured along the line
        self._proposal = self.centre, self._covered
        self.halvings = 0  # of the usual length, since steps were too long
        self.spare_bits = 0
        self.more_noise_bits = 0
        self._accepted_in_a_row = 0

    def propose(self) -> tuple[acb, float]:
        """Return the next step h, and its length over the radius of convergence."""
        distances = [abs(point - self.centre).mid() for point in self._singularities]
        radius = min([*distances, _FAR * self._length])
        stride = min(self._length, (_RATIO * radius).mid()) / 2**self.halvings
        if (self._length - self._covered).mid() < stride * _LAST_STEP_FACTOR:
            self._proposal = self._end, self._length
        else:
            covered = (self._covered + stride).mid()
            aim = self._start + (self._end - self._start) * (covered / self._length)
            self._proposal = _rounded(aim, math.floor(log2(stride)) - _CENTRE_BITS), covered
        h = (self._proposal[0] - self.centre).mid()
        return h, float(abs(h) / radius)

    def retry(self, failure: Failure) -> None:
        """Allow for more noise if that may help, and otherwise halve the step."""
        if failure is Failure.ENDLESS and self.more_noise_bits < _MOST_NOISE_BITS:
            self.more_noise_bits = 2 * self.more_noise_bits + _FIRST_NOISE_BITS
            return
        if self.is_cut_off and self.halvings == _MOST_HALVINGS:
            raise NeedsFiniteBasis
        self.halvings += 1
        self._accepted_in_a_row = 0

    def accept(self) -> None:
        self.centre, self._covered = self._proposal
        self._accepted_in_a_row += 1
        if self.halvings and self._accepted_in_a_row % _STEPS_BEFORE_DOUBLING == 0:
            self.halvings -= 1


def _fall_bits(before_log2: Floats, after: Vectors) -> int:
    """By how much a coefficient shrank at most. The random errors show that, and are never 0 by accident."""
    units_log2 = after.numbers.exponents.reshape(before_log2.shape)
    after_log2 = np.maximum(after.sizes_log2, units_log2)
    return int((before_log2[1:].max(axis=0) - after_log2[1:].max(axis=0)).max(initial=0))


def _recurrence_of(leg: Leg) -> Recurrence:
    if leg not in _RECURRENCES:
        assert isinstance(leg, ExactLeg)
        _RECURRENCES[leg] = Recurrence(rows_of(leg))
    return _RECURRENCES[leg]


def _integers(numbers: Fixed, units_log2: Integers) -> np.ndarray:
    """The numbers in these units, rounded down: Python integers, as [real or imaginary part][...]."""
    real, imag = numbers.integers()
    parts = np.array([real, imag or [0] * len(real)], dtype=object)
    shifts = numbers.exponents - units_log2.ravel()
    return (parts << np.maximum(shifts, 0) >> np.maximum(-shifts, 0)).reshape(2, *units_log2.shape)


def _rounded(z: acb, unit_log2: int) -> acb:
    """A point near z whose parts are multiples of 2^unit_log2."""
    real, imag = (arb((scaled_floor(part, -unit_log2), unit_log2)) for part in (z.real, z.imag))
    return acb(real, imag)
