"""Collocation or Taylor steps: which is cheaper on a leg.

A leg needs about as many Taylor steps as segments, so it is enough to compare the cost of one of each. The
costs are empirical, in rough microseconds (`_us`) on one core. They need be right only within a factor of 2
or so, since the methods mostly differ by much more.
"""

from functools import cache
from importlib.util import find_spec
from typing import TypeGuard

import numpy as np

from chess.system.exact_leg import ExactLeg
from chess.system.leg import Leg
from chess.system.rational_rows import UnexpandedLeg, is_rational

_HIGH_PRECISION_BITS = 400  # below it, collocation wins wherever it needs no Neumann series
_CALL_US = 60  # one product with B and one integration, whatever their size
_STEP_US = 400  # one Taylor step, whatever its size
_TAYLOR_LIMB_BITS, _ENGINE_LIMB_BITS = 56, 22  # of the two kernels
_BITS_PER_NODE = 2.5  # that collocation gains on a typical segment
_BITS_PER_NEUMANN_TERM = 3


def takes_taylor_steps(
    leg: Leg, columns: int, wanted_bits: float, is_allowed: bool, has_spare_digits: bool
) -> bool:
    """Decide whether a leg is run by Taylor steps, for so many `columns` of orders in eps.

    `is_allowed` says whether the settings of the run permit them. In epsilon form collocation bounds errors
    more sharply, so there they are taken only if the boundary `has_spare_digits`.
    """
    if isinstance(leg, UnexpandedLeg):  # collocation would first have to expand it in eps
        return is_allowed and _has_recurrence(leg)
    if leg.structure.has_poles_in_eps:  # collocation would first have to find a basis without them
        return is_allowed and _has_recurrence(leg)
    may_pay = leg.structure.is_coupled or (wanted_bits > _HIGH_PRECISION_BITS and has_spare_digits)
    return is_allowed and may_pay and _has_recurrence(leg) and _is_cheaper(leg, columns, wanted_bits)


@cache
def _is_compiled() -> bool:
    return find_spec("chess.series._recurrence") is not None


def _has_recurrence(leg: Leg) -> TypeGuard[ExactLeg]:
    """Taylor steps need one-forms with no atom but I, and the compiled recurrence."""
    if not isinstance(leg, ExactLeg) or not _is_compiled():
        return False
    return isinstance(leg, UnexpandedLeg) or is_rational(leg.forms)


def _is_cheaper(leg: ExactLeg, columns: int, wanted_bits: float) -> bool:
    # The degree in u of the one-form of each slot.
    degrees = np.array([max(poly.degree() for poly in (x.denominator, *x.terms.values())) for x in leg.forms])
    step_us = _step_us(leg, degrees, columns, wanted_bits)
    return step_us < _segment_us(leg, degrees, columns, wanted_bits)


def _step_us(leg: ExactLeg, degrees: np.ndarray, columns: int, wanted_bits: float) -> float:
    """The cost of one Taylor step.

    A term gains about one bit. It costs a product for each coefficient of each entry, at each order that the
    entry feeds, and a division for each series. High degrees cost more terms and more guard bits too.
    """
    products = sum(
        float((degrees[matrices.slot] + 2).sum()) * max(0, columns - abs(power))
        for power, matrices in leg.structure.by_power.items()
    )
    degree = int(degrees.max())
    terms = wanted_bits + 2 * degree
    limbs = (wanted_bits + degree) / _TAYLOR_LIMB_BITS + 1
    product_us = 0.01 + 0.002 * limbs * min(limbs, degree / 4 + 1)
    division_us = 0.1 + 0.001 * limbs**2
    return _STEP_US + terms * (products * product_us + columns * leg.structure.matrices.masters * division_us)


def _segment_us(leg: ExactLeg, degrees: np.ndarray, columns: int, wanted_bits: float) -> float:
    """The cost of one segment of collocation.

    Each order takes one integration, one more for each level of B_0, and a Neumann series of them for each
    level that feeds itself.
    """
    structure = leg.structure
    nodes = wanted_bits / _BITS_PER_NODE
    limbs = wanted_bits / _ENGINE_LIMB_BITS + 2
    neumann_series = len([level for level in structure.levels if level.own])
    integrations = 1 + len(structure.levels) + neumann_series * wanted_bits / _BITS_PER_NEUMANN_TERM
    integration_us = _CALL_US + 3e-5 * structure.matrices.masters * (nodes * limbs) ** 2
    products_us = 1e-4 * len(structure.matrices.row) * nodes * limbs**2
    letters_us = float((degrees + 2).sum()) * nodes * (0.05 + 0.0005 * limbs**2)
    operator_us = 1e-3 * (nodes * limbs) ** 2 / 4  # shared by a few segments
    return columns * (integrations * integration_us + products_us) + letters_us + operator_us
