"""Logarithms and roots on a chosen sheet. A sheet is given by the phase of the argument, which is
followed continuously and so may leave (-pi, pi]. No ball is ever taken across a cut."""

import cmath
import math
from collections.abc import Sequence

from flint import acb, arb

from chess.engine.fixed import Ball

_QUARTER_TURNS = (1, acb(0, 1), -1, acb(0, -1))


class LostTrack(ArithmeticError):
    """The phase moves too fast on the way to point `index`, or the argument vanishes there."""

    def __init__(self, index: int) -> None:
        self.index = index


def principal_phase(z: Ball) -> float:
    """The phase in (-pi, pi]. A ball that lies across the negative axis is taken to be on it."""
    if z.imag.contains(0):
        return 0.0 if z.real > 0 else math.pi
    phase = cmath.phase(complex(z / z.abs_upper()))
    return math.copysign(phase, 1 if z.imag > 0 else -1)


def nearest_phase(z: Ball, phase: float) -> float:
    """The phase of z on the sheet nearest to `phase`."""
    return phase + math.remainder(principal_phase(z) - phase, math.tau)


def follow(values: Sequence[Ball], phase: float) -> list[float]:
    """The phases of successive values of a continuous function, which had `phase` just before."""
    sign = math.cos(phase)
    if abs(sign) > 0.99 and all(type(z) is arb and (z > 0 if sign > 0 else z < 0) for z in values):
        return [round(phase / math.pi) * math.pi] * len(values)
    phases = []
    for index, z in enumerate(values):
        if z.contains(0) or abs((following := nearest_phase(z, phase)) - phase) > 1.5:
            raise LostTrack(index)
        phases.append(phase := following)
    return phases


def sqrt_at(z: Ball, phase: float) -> Ball:
    """
    >>> sqrt_at(arb(-4), math.pi), sqrt_at(arb(4), math.tau)
    (2.00000000000000j, -2.00000000000000)
    """
    turns = round(phase / math.pi)
    root = (-z if turns % 2 else z).sqrt()
    return root * _QUARTER_TURNS[turns % 4] if turns else root


def log_at(z: Ball, phase: float) -> Ball:
    turns = round(phase / math.pi)
    logarithm = (-z if turns % 2 else z).log()
    return logarithm + acb(0, turns * arb.pi()) if turns else logarithm
