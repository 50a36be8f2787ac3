"""The equation near one end of a leg, set up for Frobenius' method (`series/frobenius.py`).

The local variable is v, with |u - end| = reach v^degree. The series hand over to the transport at v = 1, the
*matching point*. This file chooses the reach, the number of terms and the precision. The choice is checked
afterwards, by putting each solution back into the equation at the matching point.
"""

import math
from collections.abc import Callable
from functools import cached_property, partial

from flint import acb, arb

from chess import limits
from chess.algebra.ends import End
from chess.algebra.laurent import NoExpansion
from chess.algebra.values import Phases
from chess.engine.fixed import log2, power_of_two
from chess.errors import TransportError
from chess.path.plane import Plane
from chess.precision import working
from chess.series.distance import Distance
from chess.series.entries import Entries, local_forms
from chess.series.frobenius import LocalSystem
from chess.series.logarithmic import Series
from chess.series.poles import IrregularBlock
from chess.spectral.regularity import assembled
from chess.system.exact_leg import ExactLeg
from chess.system.pullback import names_of
from chess.transport.bases import Basis
from chess.transport.contour import Contour
from chess.transport.ends import describe, distance_scale
from chess.transport.local_errors import Balls, Matrices, obeys_equation

# Ranks are decided this far below the accuracy wanted. Eigenvalues cost more bits for each master of a block.
_GUARD_BITS, _GUARD_BITS_PER_MASTER = 256, 24
_SPARE_TERMS = 4  # for the powers of m that multiply the geometric fall of the terms
_LARGEST_RADIUS = 2  # in u; it stands in for the radius of convergence if no singularity is nearer
_LARGEST_COEFFICIENT = 8  # of a block's matrix beyond its residue; past it, the matching point moves closer
_MOST_MOVES = 40  # of the matching point, before the entries count as having no series


class LocalEquation:
    """The system near one `end` of leg `index`, to `columns` orders. The `phases` are those near that end.

    The series reach no further than `room` in u, and hold `wanted_bits` bits of each master at the matching
    `point`. They hold every term through t^through, and as many powers again beyond their highest exponent.
    Raises NoExpansion if the system has no series in powers there.

    If the matrix has poles in eps, `system` is that of other masters, those of `masters_basis`. A
    transport then carries `spare_columns` on either side of those that count; see `job/orders.py`.
    """

    def __init__(
        self,
        contour: Contour,
        index: int,
        plane: Plane,
        end: int,
        phases: Phases,
        columns: int,
        wanted_bits: float,
        through: int = 0,
        room: float | arb = 0.5,
    ) -> None:
        if not isinstance(plane.leg, ExactLeg):
            raise NoExpansion
        self._contour, self._index = contour, index
        self.end, self._phases, self._columns = End(end), phases, columns
        self.name = self._name(plane)
        self.spare_columns = contour.system.pole_order(contour.points)

        self.masters_basis = Basis.finite_at(plane, acb(end))
        plane, self.change = self.masters_basis.plane, self.masters_basis.change
        assert isinstance(plane.leg, ExactLeg)
        self._plane, self._leg, self._structure = plane, plane.leg, plane.leg.structure
        self.masters, self.through, self.wanted_bits = self._structure.matrices.masters, through, wanted_bits

        widest_block = max(map(len, self._structure.blocks))
        self.bits = math.ceil(wanted_bits) + plane.bits + _GUARD_BITS + _GUARD_BITS_PER_MASTER * widest_block
        self.bits += self.change.height_bits
        with working(self.bits):
            # What kind of point it is.
            forms, self.degree = local_forms(self._leg, self.end, phases, reach=arb(1), known_below=1)
            self.singular_slots = sum(form.stripped().low < 1 for form in forms if not form.is_zero)

            # How far the series reach, and so how many terms they need.
            bits_per_term = self._bits_per_term()
            self._terms = max(
                math.ceil(wanted_bits / bits_per_term) + _SPARE_TERMS, self.degree * (through + 1)
            )
            clearance = plane.clearance(acb(end), [acb(other) for other in plane.singular_ends])
            self._radius = min(clearance, arb(_LARGEST_RADIUS))
            reach_log2 = min(log2(self._radius) - bits_per_term * self.degree, log2(arb(room)))
            self._reach = power_of_two(math.floor(reach_log2))
            self._expand_within_reach()

            self.point = acb(end + self.end.inward * self._reach)
            log_length, bend = distance_scale(contour, index, self.end)
            self.distance = Distance(log_t1=log_length + self._reach.log(), bend=bend, degree=self.degree)

    def _name(self, plane: Plane) -> str:
        """The point, for messages."""
        if self._contour.is_outer(self._index, self.end):
            return describe(plane, self.end)
        return f"the `via` point {plane.leg.place(acb(self.end))}"

    def _bits_per_term(self) -> int:
        """By how much the terms are to fall. Each bit more moves the matching point closer, by half.

        The recurrence of a coupled block costs the square of its terms, whereas the transport pays for each
        halving with steps. So the best fall grows with the precision. The numbers are empirical.
        """
        return math.ceil(math.sqrt(self.wanted_bits) / 2.5) if self._structure.is_coupled else 3

    @property
    def _unit(self) -> arb:
        """The matching point over the radius of convergence, in v."""
        return (self._reach / self._radius).root(self.degree).mid()

    @property
    def spread_bits(self) -> float:
        """By how much the solutions can differ in size at `point`, if they are alike far from the end."""
        return -log2(self._unit) * (self.system.powers.length - self._terms)

    def _expand(self) -> None:
        """Make `system`, with entries as long as its exponents and poles demand."""
        known_below = self._terms + _SPARE_TERMS
        while known_below <= limits.DEGREE + self._terms:
            forms, _ = local_forms(self._leg, self.end, self._phases, self._reach, known_below)
            self._entries = Entries.of(self._leg, forms, known_below)
            try:
                system = LocalSystem(
                    self._structure.blocks, self._entries, self._columns, self._terms, self._unit
                )
            except IrregularBlock as block:
                raise self._irregular(block) from None
            except ZeroDivisionError:
                raise TransportError(
                    f"the exponents at {self.name} lie too close together to be told apart; ask for more "
                    "`digits`, or make the numbers in the system exact"
                ) from None
            if system.missing_terms <= 0:
                self.system: LocalSystem = system
                return
            known_below += system.missing_terms
        raise TransportError(
            f"the exponents and poles at {self.name} span more than the limit of {limits.DEGREE} powers; "
            "take those powers out of the masters"
        )

    def _expand_within_reach(self) -> None:
        """Expand, and move the matching point closer while the entries do not fall as the radius promises.

        That happens if the matrix is large, or has a singularity that the plane does not know.
        """
        for _ in range(_MOST_MOVES):
            self._expand()
            matrices = [matrix for block in self.system.blocks for matrix in block.regular_part]
            largest = max([x.abs_upper() for matrix in matrices for x in matrix.entries()], default=arb(0))
            excess_bits = log2(largest / _LARGEST_COEFFICIENT)
            if not self._leg.complete:
                missing_bits = self.wanted_bits / 2 - self._entries.fall_bits(self._terms)
                excess_bits = max(excess_bits, missing_bits / self._terms)
            if excess_bits <= 0:
                return
            # Half the excess, since a coefficient of a higher power falls faster than the reach.
            self._reach /= 2 ** (self.degree * math.ceil(min(excess_bits, self.bits) / 2))
        raise NoExpansion

    def _double_terms(self) -> None:
        self._terms *= 2
        self._expand()

    def _add_bits(self, more_bits: int) -> None:
        self.bits += more_bits
        with working(self.bits):
            self._expand()

    def _is_solved_by(self, values: Balls, slopes: Balls) -> bool:
        """Whether series with these values of J and v dJ/dv at the matching point have terms enough."""
        return obeys_equation(self._matrices_at_point, values, slopes, self._terms, self.wanted_bits)

    @cached_property
    def _matrices_at_point(self) -> Matrices:
        """The A_k at v = 1. They come from the one-forms themselves, and not from their series."""
        u = self.point.real
        rows, _ = self._leg.sample([u], (u - self.end) * self.degree, self._phases)
        weights = [acb(row[0]) if row else acb(0) for row in rows]
        return {k: assembled(matrices, weights) for k, matrices in self._structure.by_power.items()}

    def check_regular(self) -> None:
        """Refuse a point that is irregular only once the orders in eps are summed, if the matrix shows it."""
        try:
            with working(self.bits):
                if self._structure.is_whole:
                    self._entries.check_regular(self.masters, self._unit)
        except IrregularBlock as block:
            raise self._irregular(block) from None

    def _irregular(self, block: IrregularBlock) -> TransportError:
        return TransportError(
            f"{self.name}, is an irregular singular point: no change of basis removes the higher pole of "
            f"master {names_of([str(master + 1) for master in block.masters])}; choose a regular point nearby"
        )

    def leading_constant(self, system: LocalSystem) -> Callable[[Series], acb]:
        """The function that takes the series of a master to its part of c in J -> t^R c."""
        exponents = set(system.exponents)
        is_resonant = len({exponent.fraction for exponent in exponents}) < len(exponents)
        if self._entries.pole or is_resonant:
            self.check_regular()
            raise TransportError(
                f"constants c in J -> t^R c have no meaning at {self.name}: the pole there is not simple, "
                "or exponents differ by whole numbers; use `chess expand` at an end, and `[[conditions]]` "
                "at a start"
            )
        return partial(self.distance.leading, system.powers, exponents)
