"""Straight-line programs on real balls, which the kernel runs at many points."""

from array import array
from collections.abc import Sequence
from typing import Literal, get_args

Register = int
POINT: Register = 0
NOTHING_THERE: Register = -1  # an output that is 0
Operation = Literal["polynomial", "sum", "product", "quotient", "root"]
_CODES = {name: code for code, name in enumerate(get_args(Operation))}


class Program:
    """Each step fills the next register. Constant k is integers[k] * 2^exponents[k]."""

    def __init__(self) -> None:
        self.steps = array("i")
        self.integers: list[int] = []
        self.exponents: list[int] = []
        self.real: list[Register] = []
        self.imag: list[Register] = []

    def step(self, operation: Operation, a: Register, b: int = 0, count: int = 0) -> Register:
        self.steps.extend((_CODES[operation], a, b, count))
        return len(self.steps) // 4

    def polynomial(self, x: Register, coefficients: Sequence[int]) -> Register:
        """The lowest power comes first."""
        self.integers += coefficients
        self.exponents += [0] * len(coefficients)
        return self.step("polynomial", x, len(self.integers) - len(coefficients), len(coefficients))
