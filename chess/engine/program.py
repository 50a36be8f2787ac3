"""Straight-line programs on balls, which the kernel runs at many points."""

from array import array
from collections.abc import Sequence

Register = int  # of a real ball
Number = tuple[Register, Register]  # its real and imaginary parts
POINT: Register = 0
ZERO: Register = -1  # stands for an exact 0, and is no register
_POLYNOMIAL, _COMPLEX_POLYNOMIAL, _FILLED, _SUM, _DIFFERENCE, _PRODUCT, _QUOTIENT, _ROOT = range(8)


class Program:
    """Each step fills the next register. Constant k is integers[k] * 2^exponents[k]."""

    def __init__(self) -> None:
        self.steps = array("i")
        self.integers: list[int] = []
        self.exponents: list[int] = []
        self.outputs: list[Number] = []

    def _step(self, operation: int, a: Register, b: int = 0, count: int = 0) -> Register:
        self.steps.extend((operation, a, b, count))
        return len(self.steps) // 4

    def polynomial(self, x: Number, coefficients: Sequence[int]) -> Number:
        """The lowest power comes first. The parts of a complex x are in successive registers."""
        first, count = len(self.integers), len(coefficients)
        self.integers += coefficients
        self.exponents += [0] * count
        if x[1] == ZERO or count == 1:
            return self._step(_POLYNOMIAL, x[0], first, count), ZERO
        return self._step(_COMPLEX_POLYNOMIAL, x[0], first, count), self._step(_FILLED, POINT)

    def _constant(self, integer: int) -> Register:
        return self.polynomial((POINT, ZERO), [integer])[0]

    def _plus(self, a: Register, b: Register) -> Register:
        return b if a == ZERO else a if b == ZERO else self._step(_SUM, a, b)

    def _minus(self, a: Register, b: Register) -> Register:
        return a if b == ZERO else self._step(_DIFFERENCE, self._constant(0) if a == ZERO else a, b)

    def _times(self, a: Register, b: Register) -> Register:
        return ZERO if ZERO in (a, b) else self._step(_PRODUCT, a, b)

    def sum(self, a: Number, b: Number) -> Number:
        return self._plus(a[0], b[0]), self._plus(a[1], b[1])

    def product(self, a: Number, b: Number) -> Number:
        if a[1] == b[1] == ZERO:
            return self._times(a[0], b[0]), ZERO
        return (
            self._minus(self._times(a[0], b[0]), self._times(a[1], b[1])),
            self._plus(self._times(a[0], b[1]), self._times(a[1], b[0])),
        )

    def turned(self, a: Number, quarters: int) -> Number:
        """I^quarters a."""
        for _ in range(quarters % 4):
            a = self._minus(ZERO, a[1]), a[0]
        return a

    def _norm(self, a: Number) -> Register:
        return self._plus(self._times(a[0], a[0]), self._times(a[1], a[1]))

    def quotient(self, a: Number, b: Number) -> Number:
        """The program fails where b may be 0."""
        if b[1] != ZERO:
            a, b = self.product(a, (b[0], self._minus(ZERO, b[1]))), (self._norm(b), ZERO)
        real, imag = [ZERO if part == ZERO else self._step(_QUOTIENT, part, b[0]) for part in a]
        return real, imag

    def root(self, a: Number) -> Number:
        """The principal one. The program fails where the real part of a may not be positive."""
        plain = self._step(_ROOT, a[0])
        if a[1] == ZERO:
            return plain, ZERO
        larger = self._plus(self._step(_ROOT, self._norm(a)), a[0])
        return self.quotient((larger, a[1]), (self._step(_ROOT, self._plus(larger, larger)), ZERO))
