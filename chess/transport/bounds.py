"""The errors that a segment makes, and how they grow along the later ones.

A segment adds truncation and rounding. In epsilon form, errors then grow at most like the solution of

    e_r' = |B| e_(r-1),

with absolute values taken entry by entry. This *majorant* costs almost nothing. But it is exponentially too
large if B has a part without eps, and it may be some digits too large anyway. The sharper and dearer way is
to transport *samples*: random errors of the known sizes, beside the values.
"""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from flint import acb
from numpy.typing import NDArray

from chess.engine.fixed import Fixed, Floats, Integers
from chess.engine.interface import Engine, Table
from chess.spectral import grid
from chess.spectral.solver import Outcome, SegmentSolver
from chess.transport.values import Values

SAMPLES = 2
# A complex Gaussian falls below 1/100 of its spread once in 1e4 tries, and so two of them once in 1e8.
SAFETY_BITS = math.log2(100)

_SAMPLE_MANTISSA_BITS = 24  # a random error is an integer of about this size times a power of two
_LARGEST_EXPONENT = 2**23  # a size beyond 2^+-this stands for infinity or for 0
_FEW_NODES = 24  # enough to integrate |B| on a segment that keeps its distance from singularities
_QUADRATURE_MARGIN = 1.1  # room for the error of that integral
_CENTRE_LOG2 = 300  # the largest error is scaled to 2^300, so that a double spans the others and their growth
_LEAST_LOG2 = -900  # and smaller ones are raised to this, so that none underflows
_ASYMPTOTIC_BITS = 24  # the coefficients must fall by this much before their decay is relied on


@dataclass(frozen=True)
class State:
    """The solution at a point of the contour, in an engine's tables."""

    columns: list[Table]  # one for each order
    errors_log2: Floats  # by [order][master]
    samples: list[list[Table]]  # for each random error, a column for each order


@dataclass(frozen=True)
class LocalErrors:
    """What a segment adds to the errors, by [order][master]."""

    in_values_log2: Floats  # may be there at any node
    in_integrand_log2: Floats  # builds up along the segment, and reaches this size at its end


@dataclass(frozen=True)
class Truncation:
    """The truncation error of a segment, for each unit of the integrand's last Chebyshev coefficient."""

    in_values_log2: float
    in_integrand_log2: float

    @classmethod
    def of(cls, solver: SegmentSolver, radius: float) -> "Truncation":
        """The coefficients past the last sum to 1 / (radius - 1) of it.

        On all m + 1 nodes each of them leaves an error that oscillates under sin(theta). Its integral is
        below 4 w (1 - w) / m, plus a constant of order 1 / m^3. With an open start, or with few nodes for the
        radius, no such gain is claimed.
        """
        m = solver.m
        rest = max(0.5, 1 / (radius - 1)) if radius > 1 else m
        if solver.open_start or m * math.log2(radius) < _ASYMPTOTIC_BITS:
            return cls(in_values_log2=math.log2(2 * rest), in_integrand_log2=-math.inf)
        return cls(in_values_log2=math.log2(16 * rest / m**3), in_integrand_log2=math.log2(8 * rest / m))

    @property
    def largest_log2(self) -> float:
        return max(self.in_values_log2, self.in_integrand_log2)

    def with_rounding(self, outcome: Outcome) -> LocalErrors:
        """Integration makes the rounding of the integrand at most 1.12 times larger; we allow 2."""
        tail_log2 = outcome.tail_log2
        return LocalErrors(
            in_values_log2=np.logaddexp2(tail_log2 + self.in_values_log2, outcome.values_rounding_log2),
            in_integrand_log2=np.logaddexp2(
                tail_log2 + self.in_integrand_log2, outcome.integrand_rounding_log2 + 1
            ),
        )


def normal_integers(source: random.Random, shape: tuple[int, ...]) -> NDArray[np.int32]:
    """Complex normal numbers times 2^24, as [real or imaginary part][...], after Box and Muller."""
    words = np.frombuffer(source.randbytes(8 * math.prod(shape)), "<u4").reshape(2, *shape)
    for_modulus, for_phase = words / 2**32
    normal = np.sqrt(-2 * np.log1p(-for_modulus)) * np.exp(2j * np.pi * for_phase) * 2**_SAMPLE_MANTISSA_BITS
    return np.stack([normal.real, normal.imag]).astype("<i4")


def scaled_noise(integers: NDArray[np.int32], sizes_log2: Floats) -> tuple[NDArray[np.int32], Integers]:
    """Random errors of these sizes from `normal_integers`: their integers, and their powers of two."""
    present = sizes_log2 > -_LARGEST_EXPONENT
    whole = np.where(present, np.ceil(np.minimum(sizes_log2, _LARGEST_EXPONENT)), 0).astype(np.int64)
    return np.where(present, integers, np.int32(0)), whole - _SAMPLE_MANTISSA_BITS


class Bounds:
    """Carries the errors of one run. If `sampled`, it carries samples as well as the majorant."""

    def __init__(self, engine: Engine, sampled: bool) -> None:
        self._engine = engine
        self.sampled = sampled
        self._random = random.Random(0)  # NumPy's generator takes longer to load than a transport

    def state(self, values: Values) -> State:
        """Read values into the engine. The tables are kept with the values, for the next run from there."""
        engine = self._engine
        if values.derived.get("engine") != (type(engine), engine.bits):
            columns = [engine.table(column) for column in values.columns]
            errors_log2 = np.logaddexp2(
                values.errors_log2, [engine.scales(column).error_log2 for column in columns]
            )
            values.derived.update(engine=(type(engine), engine.bits), tables=(columns, errors_log2))
        columns, errors_log2 = values.derived["tables"]
        samples = [self._noise(errors_log2) for _ in range(SAMPLES)] if self.sampled else []
        return State(columns=columns, errors_log2=errors_log2, samples=samples)

    def values(self, state: State, lowest: int = 0) -> Values:
        columns = [self._engine.fixed(column) for column in state.columns]
        return Values.from_columns(columns, state.errors_log2, lowest)

    def midpoints(self, state: State) -> list[list[list[acb]]]:
        """The values and then each sample, as exact tables [order][master]."""
        vectors = state.columns, *state.samples
        return [self.values(replace(state, columns=vector)).balls(radii=False) for vector in vectors]

    def widened(self, state: State, more_log2: Floats) -> State:
        """The same values with larger errors."""
        return State(
            columns=state.columns,
            errors_log2=np.logaddexp2(state.errors_log2, more_log2),
            samples=[self._perturbed(sample, more_log2) for sample in state.samples],
        )

    def in_other_basis(self, state: State, change: Callable[[list[list[acb]]], list[list[acb]]]) -> State:
        """After a linear `change` of tables [order][master]. The state must have samples.

        A change can magnify the engine's rounding, so the samples get that both before and after it.
        """
        engine, state = self._engine, self._with_rounding(state)
        vectors = []
        for table in map(change, self.midpoints(state)):
            cleaned = [[acb(0) if x.contains(0) else x for x in row] for row in table]
            vectors.append([engine.table(x) for x in Values.from_balls(cleaned, engine.bits + 32).columns])
        columns, *samples = vectors
        return self._with_rounding(
            State(columns=columns, errors_log2=self._sampled_log2(samples), samples=samples)
        )

    def _with_rounding(self, state: State) -> State:
        sizes_log2 = np.array([self._engine.scales(column).size_log2 for column in state.columns])
        return self.widened(state, sizes_log2 - self._engine.bits)

    def _sampled_log2(self, samples: list[list[Table]]) -> Floats:
        """The errors that the samples show."""
        sizes_log2 = [[self._engine.scales(column).size_log2 for column in sample] for sample in samples]
        return np.max(sizes_log2, axis=0) + SAFETY_BITS

    def carried(
        self, state: State, solver: SegmentSolver, final: list[Table], local: LocalErrors, sample_bits: int
    ) -> State:
        """The state after a segment that took the values to `final`, and made the `local` errors."""
        errors_log2 = np.full(state.errors_log2.shape, np.inf)
        if solver.structure.canonical:
            at_start_log2 = np.logaddexp2(state.errors_log2, local.in_values_log2)
            errors_log2 = self._majorant(solver, at_start_log2, local.in_integrand_log2)
        if not state.samples:
            return State(columns=final, errors_log2=errors_log2, samples=[])

        # The local errors may have been made anywhere on the segment, so they are added at both its ends.
        local_log2 = np.logaddexp2(local.in_values_log2, local.in_integrand_log2)
        series_bits = min(sample_bits, self._engine.bits)
        samples = []
        for sample in state.samples:
            outcome = solver.solve(self._perturbed(sample, local_log2), series_bits=series_bits)
            samples.append(self._perturbed(outcome.final, local_log2))
        sampled_log2 = self._sampled_log2(samples)
        return State(columns=final, errors_log2=np.minimum(errors_log2, sampled_log2), samples=samples)

    def _majorant(self, solver: SegmentSolver, errors_log2: Floats, rates_log2: Floats) -> Floats:
        """Solve e_r' = rates_r + |B| e_(r-1) along the segment, in doubles."""
        unit_log2 = max(errors_log2.max(), rates_log2.max()) - _CENTRE_LOG2
        if not math.isfinite(unit_log2):
            return np.full(errors_log2.shape, unit_log2)

        def in_doubles(sizes_log2: Floats) -> Floats:
            return np.where(sizes_log2 > -np.inf, np.exp2(np.maximum(sizes_log2 - unit_log2, _LEAST_LOG2)), 0)

        keeps_its_distance = solver.decay_bits > 1
        weights = grid.cell_widths(solver.m, _FEW_NODES if keeps_its_distance else None) * _QUADRATURE_MARGIN
        with np.errstate(all="ignore"):
            grown = self._engine.majorant(
                solver.structure.matrices,
                solver.letters.table,
                weights,
                in_doubles(errors_log2),
                in_doubles(rates_log2),
            )
            return np.fmin(np.log2(grown), np.inf) + unit_log2  # fmin turns a NaN into infinity

    def _noise(self, sizes_log2: Floats) -> list[Table]:
        mantissas, exponents = scaled_noise(normal_integers(self._random, sizes_log2.shape), sizes_log2)
        return [
            self._engine.table(Fixed(data=mantissas[:, order].tobytes(), width=4, exponents=exponents[order]))
            for order in range(len(sizes_log2))
        ]

    def _perturbed(self, columns: list[Table], sizes_log2: Floats) -> list[Table]:
        return [self._engine.add(column, noise) for column, noise in zip(columns, self._noise(sizes_log2))]
