"""The engine on the C kernel."""

import math
import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chess.engine import _kernel
from chess.engine.fixed import Fixed, Floats, Integers
from chess.engine.interface import Engine, Half, Operator, Scales, Table
from chess.engine.slots import SlotMatrices
from chess.errors import InputError

LIMB_BITS = 22
LANES = 8
_DIGIT_SUM = 2**31 - 2**22  # a pair is cut where its digits pass a multiple of this


def _instruction_set() -> str:
    wanted = os.environ.get("CHESS_KERNEL", "")
    chosen = _kernel.select_loops(wanted)
    if chosen is None:
        raise InputError(
            f"CHESS_KERNEL is {wanted!r}, which this CPU cannot run; unset it, or use 'portable'"
        )
    return chosen


class NativeEngine(Engine):
    name = "native"

    def __init__(self, bits: int, threads: int = 1) -> None:
        super().__init__(bits, threads)
        self.limbs = max(3, math.ceil(bits / LIMB_BITS) + 1)  # the first limb may hold a single bit
        _instruction_set()

    @classmethod
    def report(cls) -> dict[str, Any]:
        multiplies, seconds, threads = _kernel.report()
        return {
            "isa": _instruction_set(),
            "multiplies": multiplies,
            "seconds": seconds,
            "threads": max(1, threads),
        }

    @classmethod
    def peak(cls) -> float:
        _instruction_set()
        return max(_kernel.peak() for _ in range(5))

    def table(self, fixed: Fixed, errors: Floats | None = None) -> Table:
        table = _table(fixed, self.limbs)
        if errors is not None:
            _kernel.inherit(table, errors.tobytes())
        return table

    def zeros(self, rows: int, nodes: int) -> Table:
        return _kernel.from_bytes(b"", 1, bytes(8 * rows), nodes, 1, self.limbs)

    def fixed(self, table: Table) -> Fixed:
        data, width, nodes = _kernel.to_bytes(table)
        return Fixed(data, width, _scales(table)[3].astype(np.int64) - LIMB_BITS * (self.limbs - 1), nodes)

    def scales(self, table: Table) -> Scales:
        return Scales(*_scales(table)[:3])

    def add(self, a: Table, b: Table) -> Table:
        return _kernel.add(a, b, self.threads)

    def column(self, table: Table, node: int) -> Table:
        return _kernel.column(table, node)

    def apply(self, matrices: SlotMatrices, b: Table, x: Table) -> Table:
        return _kernel.apply(_pairs(matrices), b, x, self.threads)

    def operator(self, intervals: int, halves: tuple[Half, Half]) -> Operator:
        length = len(halves[0].kernel)
        rows = [vector for half in halves for vector in (*half[:4], *half.tails)]
        fixed, _ = Fixed.from_rows(rows, length, (self.limbs + 1) * LIMB_BITS)
        return _kernel.build_operator(_table(fixed, self.limbs + 1), intervals, self.threads)

    def integrate(
        self,
        operator: Operator,
        f: Table,
        start: Table,
        ends: tuple[Table | None, Table | None] = (None, None),
        open_start: bool = False,
        last_only: bool = False,
        decay: float = 0.0,
    ) -> Table:
        return _kernel.integrate(operator, f, start, *ends, open_start, last_only, decay, self.threads)

    def approximate(self, table: Table, nodes: int, shifts: Integers) -> NDArray[Any]:
        rows = _leading(table, nodes, shifts)
        return rows[:, 0] if rows.shape[1] == 1 else rows[:, 0] + 1j * rows[:, 1]

    def majorant(
        self, matrices: SlotMatrices, b: Table, weights: Floats, errors: Floats, rates: Floats
    ) -> Floats:
        rows, used = _leading(b, len(weights), matrices.approximate[1]), np.flatnonzero(weights)
        chosen = np.concatenate([used, np.repeat(used[-1], -len(used) % LANES)])
        blocks = rows[:, :, chosen].reshape(*rows.shape[:2], -1, LANES).transpose(2, 0, 1, 3)
        padded = weights[used].tobytes().ljust(8 * len(chosen), b"\0")
        result = _kernel.majorant(
            _entries(matrices), blocks.tobytes(), rows.shape[1], padded, errors.tobytes(), rates.tobytes()
        )
        return np.frombuffer(result).reshape(errors.shape)


def arrange(matrices: SlotMatrices) -> None:
    _pairs(matrices)
    _entries(matrices)


def _table(fixed: Fixed, limbs: int) -> Table:
    return _kernel.from_bytes(
        fixed.data, fixed.width, fixed.exponents.tobytes(), fixed.nodes, fixed.parts, limbs
    )


def _scales(table: Table) -> Floats:
    """Rows of: size, error, tail, and the exponent of the first limb."""
    return np.frombuffer(_kernel.scales(table)).reshape(4, -1)


def _leading(table: Table, nodes: int, shifts: Integers) -> Floats:
    """[row][part][node] in doubles."""
    blocks = np.frombuffer(_kernel.leading(table)).reshape(-(-nodes // LANES), len(shifts), -1, LANES)
    exponents = np.clip(_scales(table)[3].astype(np.int64) + shifts, -900, 990)
    return np.ldexp(
        blocks.transpose(1, 2, 0, 3).reshape(*blocks.shape[1:3], -1)[:, :, :nodes], exponents[:, None, None]
    )


def _packed(*arrays: Any) -> bytes:
    return np.concatenate(arrays).astype(np.int32).tobytes()


def _digits(numbers: list[int]) -> Integers:
    """digits[number][shift], with number = sum digit * 2^(22 shift) and |digit| <= 2^21.

    >>> _digits([2**44 - 5, -1]).tolist()
    [[-5, 0, 1], [-1, 0, 0]]
    """
    small = max(map(abs, numbers), default=0) < 2**62
    rest = np.array(numbers, dtype=np.int64 if small else object)
    digits = list[Integers]()
    half = 2 ** (LIMB_BITS - 1)
    while not digits or rest.any():
        digits.append(((rest + half) % (2 * half) - half).astype(np.int64))
        rest = (rest + half) >> LIMB_BITS
    return np.stack(digits, axis=1)


def _pairs(matrices: SlotMatrices) -> tuple[bytes, int, int, int, int, int]:
    """The kernel's `Slots`."""
    if "pairs" not in matrices.prepared:
        order, starts = matrices.pairs
        split = _digits(matrices.numbers)
        table, lengths = np.stack([split.nonzero()[1], split[split != 0]], axis=1), (split != 0).sum(axis=1)
        counts = lengths[matrices.number[order]]
        before = np.cumsum(counts) - counts
        term = np.repeat(order, counts)
        place = (
            (np.cumsum(lengths) - lengths)[matrices.number[term]]
            + np.arange(len(term))
            - np.repeat(before, counts)
        )
        shift, digit = table[place].T
        cuts = np.diff(np.cumsum(np.abs(digit)) // _DIGIT_SUM, prepend=-1) != 0
        cuts[before[starts]] = True
        starts = np.flatnonzero(cuts)
        row_start = np.searchsorted(matrices.row[term[starts]], np.arange(matrices.masters + 1))
        packed = _packed(
            row_start, matrices.slot[term[starts]], starts, [len(term)], matrices.column[term], shift, digit
        )
        matrices.prepared["pairs"] = (
            packed,
            matrices.masters,
            matrices.masters,
            matrices.slots,
            len(starts),
            len(term),
        )
    return matrices.prepared["pairs"]


def _entries(matrices: SlotMatrices) -> tuple[bytes, bytes, int, int, int]:
    """The sparse part of the kernel's `Majorant`."""
    if "entries" not in matrices.prepared:
        order, starts = matrices.entries
        row_start = np.searchsorted(matrices.row[order[starts]], np.arange(matrices.masters + 1))
        packed = _packed(
            row_start, matrices.column[order[starts]], starts, [len(order)], matrices.slot[order]
        )
        values = matrices.approximate[0][order].tobytes()
        matrices.prepared["entries"] = packed, values, matrices.masters, matrices.slots, len(starts)
    return matrices.prepared["entries"]
