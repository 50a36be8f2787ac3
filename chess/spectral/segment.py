"""A segment of a leg, and the one-forms at its nodes."""

import math
from dataclasses import dataclass, replace

from flint import acb, arb

from chess.algebra.values import Phases
from chess.engine.fixed import Ball, Row, log2, power_of_two
from chess.engine.interface import Engine, Table
from chess.errors import TransportError
from chess.precision import working
from chess.spectral import grid
from chess.system.leg import Germ, Leg, NotFinite

Germs = tuple[Germ | None, Germ | None]


@dataclass(frozen=True)
class Segment:
    """From `start` to `end` in u, as w goes from 0 to 1. The distance from one end, the `anchor`, grows
    as the power `degree` of that in w, which undoes a root that vanishes there."""

    start: acb
    end: acb
    degree: int = 1
    anchor: int = 0

    @property
    def is_real(self) -> bool:
        return self.start.imag.is_zero() and self.end.imag.is_zero()

    @property
    def length(self) -> Ball:
        return (self.end - self.start).real if self.is_real else self.end - self.start

    @property
    def depth(self) -> int:
        """How many times shorter than the leg it is, in bits."""
        return max(0, -math.floor(log2(abs(self.length))))

    def points(self, ws: list[arb]) -> list[Ball]:
        origin, length = (self.end, -self.length) if self.anchor else (self.start, self.length)
        first = origin.real if self.is_real else origin
        if self.degree == 1 and not self.anchor:
            return [first + length * w for w in ws]
        return [first + length * (1 - w if self.anchor else w) ** self.degree for w in ws]

    def parameter(self, u: arb) -> arb:
        """w at a point of a real segment."""
        fraction = ((u - self.start.real) / self.length).real
        distance = (1 - fraction if self.anchor else fraction).mid()
        root = distance.root(self.degree) if distance > 0 else arb(0)
        return 1 - root if self.anchor else root

    def halves(self) -> tuple["Segment", "Segment"]:
        middle = acb(self.points([arb(0.5)])[0]).mid()
        first, second = Segment(self.start, middle), Segment(middle, self.end)
        return (first, replace(self, start=middle)) if self.anchor else (replace(self, end=middle), second)


@dataclass(frozen=True)
class Letters:
    """b du/dw at the nodes. At a singular end it holds the finite parts, beside a column of residues."""

    table: Table
    residues: tuple[Table | None, Table | None]
    phases: Phases  # at the last node where they could be followed


def letters(
    engine: Engine,
    leg: Leg,
    segment: Segment,
    m: int,
    phases: Phases,
    germs: Germs,
    bits: int | None = None,
    open_start: bool = False,
) -> Letters:
    """With no `bits` given, precision rises until the values are as accurate as the engine's arithmetic."""
    attempt, worst = bits or engine.bits + 48 + 2 * segment.depth, math.inf
    while True:
        with working(attempt):
            try:
                rows, following = _rows(leg, segment, m, attempt, phases, germs, open_start)
                table = engine.from_balls(rows, m + 1)
            except NotFinite as fault:
                if attempt < 4 * engine.bits + 1000:
                    attempt *= 4
                    continue
                point = segment.points([grid.nodes(m, attempt)[fault.index]])[0]
                raise TransportError(
                    f"{fault.name} is not finite at {leg.place(point)}, node {fault.index} of {m}; "
                    "go around that point with `via`, or correct the system"
                ) from None
            residues = [
                engine.from_balls(_column(g.residues), 1) if g and g.singular_letters else None for g in germs
            ]
        size, error, _ = engine.scales(table)
        lost = float((error - size.clip(size.max() - 200, None).clip(-2 * engine.bits)).max()) + engine.bits
        if bits or lost < 6 or lost > worst - 8:
            return Letters(table, (residues[0], residues[1]), following)
        attempt, worst = attempt + math.ceil(lost) + 32, lost


def _column(values: list[acb]) -> list[Row]:
    return [None if value.is_zero() else [value] for value in values]


def _rows(
    leg: Leg, segment: Segment, m: int, bits: int, phases: Phases, germs: Germs, open_start: bool
) -> tuple[list[Row], Phases]:
    first, last = int(bool(germs[0]) or open_start), m - bool(germs[1])
    ws = grid.nodes(m, bits)[first : last + 1]
    try:
        rows, phases = _sample(leg, segment.points(ws), segment.length * segment.degree, phases, bits)
    except NotFinite as fault:
        raise NotFinite(fault.name, fault.index + first) from None
    if segment.degree > 1:
        stretch = [(1 - w if segment.anchor else w) ** (segment.degree - 1) for w in ws]
        rows = [row and [x * s for x, s in zip(row, stretch)] for row in rows]
    if first or germs[1]:
        nothing: list[list[Ball]] = [[]] * len(rows)
        before = _at_end(segment, germs[0], 0, len(rows)) if first else nothing
        after = _at_end(segment, germs[1], 1, len(rows)) if germs[1] else nothing
        rows = [
            [*a, *(row or [arb(0)] * len(ws)), *b] if row or any(not x.is_zero() for x in (*a, *b)) else None
            for a, row, b in zip(before, rows, after)
        ]
    return rows, phases


def _at_end(segment: Segment, germ: Germ | None, end: int, slots: int) -> list[list[Ball]]:
    """The finite part in w. A ramified germ on a plain segment gives the limit of b itself."""
    if germ is None:
        return [[arb(0)]] * slots
    degree = segment.degree if segment.anchor == end else 1
    finite = germ.terms[0] if degree == germ.degree else germ.finite_value()
    assert finite is not None
    scale = segment.length.real.root(degree) * (1 - 2 * end)
    return [[(x.real if x.imag.is_zero() else x) * scale] for x in finite]


def _sample(
    leg: Leg, points: list[Ball], factor: Ball, phases: Phases, bits: int
) -> tuple[list[Row], Phases]:
    """A node that falls on a removable singularity takes the value that both of its sides approach."""
    rows, following = leg.sample(points, factor, phases)
    faults = [
        (slot, j)
        for slot, row in enumerate(rows)
        if row and not sum(row[1:], row[0]).is_finite()
        for j, x in enumerate(row)
        if not x.is_finite()
    ]
    if faults:
        with working(4 * bits):
            step = factor * power_of_two(-bits)
            left, right = (
                leg.sample([u.mid() + step * side for u in points], factor, phases)[0] for side in (-3, 5)
            )
            for slot, j in faults:
                a, b = (left[slot] or [arb(0)] * len(points))[j], (right[slot] or [arb(0)] * len(points))[j]
                if not abs(a - b) < power_of_two(-bits / 2) * (1 + abs(a)):
                    raise NotFinite(leg.name(slot), j)
                rows[slot] = [
                    a + arb(0, 4 * abs(a - b).upper()) if k == j else x
                    for k, x in enumerate(rows[slot] or ())
                ]
    return rows, following
