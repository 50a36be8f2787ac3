"""Rational functions and square roots of polynomials as a program for the kernel. That covers most
letters."""

import math
from collections.abc import Sequence

from flint import acb, acb_poly, fmpz_poly

from chess.algebra.branches import nearest_phase
from chess.algebra.field import ONE, Element, Field
from chess.algebra.values import Phases
from chess.engine.program import POINT, ZERO, Number, Program


def half_turns(field: Field, phases: Phases) -> tuple[int, ...] | None:
    """The phase of each radicand to the nearest half turn, if all atoms are square roots of polynomials."""
    for atom in field.atoms:
        if atom.kind != "sqrt" or not atom.args[0].polynomial or atom.args[0].denominator is not ONE:
            return None
    return tuple([round(phase / math.pi) for phase in phases])


class Compiled:
    """The elements times du/dw, at u = start + length * w. The program fails at a point where the phase of a
    radicand is not within a quarter turn of `turns` half turns."""

    def __init__(self, field: Field, elements: Sequence[Element], turns: tuple[int, ...], real: bool) -> None:
        self._program = program = Program()
        self._radicands = [atom.args[0].terms[()] for atom in field.atoms]
        self._turns, self._real = turns, real
        self._u, self._length = self._real_pair(2), self._real_pair(1)
        self._roots = [(ZERO, ZERO)]
        for radicand, own in zip(self._radicands[1:], turns[1:]):
            root = program.root(
                self._polynomial(radicand.numer() * radicand.denom() * (-1 if own % 2 else 1))
            )
            self._roots.append(program.quotient(root, self._polynomial(fmpz_poly([radicand.denom()]))))
        program.outputs = [self._value(x) if x else (ZERO, ZERO) for x in elements]

    def _real_pair(self, terms: int) -> Number:
        """Two real polynomials in w, whose coefficients `on` fills in."""
        real, imag = [self._program.polynomial((POINT, ZERO), [0] * terms)[0] for _ in range(2)]
        return real, ZERO if self._real else imag

    def _polynomial(self, poly: fmpz_poly) -> Number:
        return self._program.polynomial(self._u, list(map(int, poly.coeffs())))

    def _value(self, x: Element) -> Number:
        program, total = self._program, (ZERO, ZERO)
        scale = math.prod([poly.denom() for poly in x.terms.values()], start=x.denominator.denom())
        for monomial, poly in x.terms.items():
            term = self._polynomial((poly * scale).numer())
            for atom in monomial:
                term = program.turned(
                    program.product(term, self._roots[atom]) if atom else term, self._turns[atom]
                )
            total = program.sum(total, term)
        return program.quotient(
            program.product(total, self._length), self._polynomial((x.denominator * scale).numer())
        )

    def on(self, start: acb, length: acb) -> Program:
        """For the midpoints of these."""
        for index, x in enumerate(
            (start.real, length.real, start.imag, length.imag, length.real, length.imag)
        ):
            self._program.integers[index], self._program.exponents[index] = map(int, x.mid().man_exp())
        return self._program

    def phases(self, u: acb) -> Phases:
        """At a point where the program succeeds."""
        return tuple(
            [
                math.pi * turns if self._real else nearest_phase(acb_poly(radicand)(u), math.pi * turns)
                for radicand, turns in zip(self._radicands, self._turns)
            ]
        )
