"""What a transport is asked for, and what one pass along the contour gives."""

from collections.abc import Callable
from dataclasses import dataclass

from chess.engine.interface import Engine
from chess.system.leg import Sheet
from chess.transport.ends import Endpoint
from chess.transport.segments import Grid, SolvedSegment
from chess.transport.values import Values


@dataclass(frozen=True)
class Settings:
    """Either `digits`, or a fixed `grid` and its `precision` in digits."""

    engine: type[Engine] | None  # None for the local-series method
    threads: int
    digits: int | None = None
    grid: Grid | None = None
    precision: int = 0
    progress: Callable[[float], None] | None = None  # is told the share of the path that is done
    relative: bool = False  # errors are measured against the largest coefficient of their master
    prove: bool = False


@dataclass(frozen=True)
class Proof:
    """How the errors of a run were proved. Such a run keeps no segments, as their inner values are not."""

    assumptions: list[str]
    grids: list[int]  # the number of intervals on each segment
    bits: int  # of the arithmetic


@dataclass(frozen=True)
class Run:
    """One pass along the contour. The values and the sheet are those at its end."""

    values: Values
    sheet: Sheet
    endpoints: list[Endpoint]  # what was found at the two ends of the path
    solved_segments: list[SolvedSegment]
    monotone: bool  # whether the errors at the end bound those all along the path
    coarse: bool = False  # whether truncation outweighed rounding
    quick: bool = False  # whether it was made in double-doubles
    is_on_nodes: bool = True  # False if a part of the path has no segments in the user's masters
    proof: Proof | None = None
