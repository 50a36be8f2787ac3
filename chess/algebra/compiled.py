"""Rational functions and square roots of polynomials as a program for the kernel. That covers most
letters."""

import math
from collections.abc import Sequence

from flint import arb, fmpz_poly

from chess.algebra.field import ONE, Element, Field
from chess.algebra.values import Phases
from chess.engine.program import NOTHING_THERE, POINT, Program, Register


class Compiled:
    """The elements times du/dw, at u = start + length * w. Each root keeps the phase I^turns all along;
    the program fails at a point where one does not."""

    def __init__(self, field: Field, elements: Sequence[Element], turns: tuple[int, ...]) -> None:
        self._program = program = Program()
        self._u = program.polynomial(POINT, [0, 0])
        length = program.polynomial(POINT, [0])
        self._turns, self._roots = turns, [NOTHING_THERE]
        for atom, own in zip(field.atoms[1:], turns[1:]):
            radicand = atom.args[0].terms[()] * (-1 if own % 2 else 1)
            root = program.step("root", self._polynomial(radicand.numer() * radicand.denom()))
            self._roots.append(
                program.step("quotient", root, program.polynomial(POINT, [int(radicand.denom())]))
            )
        for x in elements:
            self._output(x, length)

    def _polynomial(self, poly: fmpz_poly) -> Register:
        return self._program.polynomial(self._u, list(map(int, poly.coeffs())))

    def _output(self, x: Element, length: Register) -> None:
        step, parts = self._program.step, [NOTHING_THERE, NOTHING_THERE]
        scale = math.prod([poly.denom() for poly in x.terms.values()], start=x.denominator.denom())
        for monomial, poly in x.terms.items():
            turns = sum([self._turns[atom] for atom in monomial])
            term = self._polynomial((poly * (-scale if turns & 2 else scale)).numer())
            for atom in monomial:
                term = step("product", term, self._roots[atom]) if atom else term
            parts[turns & 1] = (
                term if parts[turns & 1] == NOTHING_THERE else step("sum", parts[turns & 1], term)
            )
        if x:
            factor = step("quotient", length, self._polynomial((x.denominator * scale).numer()))
        for outputs, part in zip((self._program.real, self._program.imag), parts):
            outputs.append(part if part == NOTHING_THERE else step("product", part, factor))

    def on(self, start: arb, length: arb) -> Program:
        """For the midpoints of these."""
        for index, x in enumerate((start, length, length)):
            self._program.integers[index], self._program.exponents[index] = map(int, x.mid().man_exp())
        return self._program


def quarter_turns(field: Field, phases: Phases) -> tuple[int, ...] | None:
    """The phase of each atom in quarter turns, if all are square roots of polynomials, and real or
    imaginary."""
    for atom, phase in zip(field.atoms, phases):
        square = atom.args[0]
        if (
            atom.kind != "sqrt"
            or not square.polynomial
            or square.denominator is not ONE
            or abs(math.sin(phase)) > 0.01
        ):
            return None
    return tuple([round(phase / math.pi) for phase in phases])
