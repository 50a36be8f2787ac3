"""Binary values as decimal digits, and errors as short upper bounds."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from chess.engine.fixed import Floats
from chess.precision import BITS_PER_DIGIT
from chess.transport.values import Values
from chess.wolfram.writer import decimal

_EXTRA = 20  # an error is never claimed to be more than this many digits below what was asked for


def bound(bits: float, figures: int = 2) -> str:
    """A decimal string that is at least 2^bits.

    >>> bound(-10), bound(-math.inf)
    ('9.8e-4', '0')
    """
    if not math.isfinite(bits):
        return "0" if bits < 0 else "inf"
    exponent = math.floor(bits / BITS_PER_DIGIT)
    mantissa = math.ceil(10 ** (bits / BITS_PER_DIGIT - exponent + figures - 1) - 1e-9)
    return f"{decimal(mantissa, figures - 1)}e{exponent}" if mantissa < 10**figures else f"1.0e{exponent + 1}"


@lru_cache(maxsize=256)
def _power_of_ten(places: int) -> int:
    return 10**places


def rounded(integer: int, exponent: int, places: int) -> int:
    """The whole number nearest to integer * 2^exponent * 10^places."""
    if places >= 0 and exponent < 0:
        return ((integer * _power_of_ten(places) >> (-exponent - 1)) + 1) >> 1
    divisor = _power_of_ten(max(-places, 0)) << max(-exponent, 0)
    return (2 * (integer << max(exponent, 0)) * _power_of_ten(max(places, 0)) + divisor) // (2 * divisor)


def number(mantissa: int, places: int) -> str:
    """mantissa * 10^-places, with no zeros that are not digits of it.

    >>> number(-1250, 3), number(12, 40), number(12, -2)
    ('-1.250', '1.2e-39', '1.2e3')
    """
    if not mantissa:
        return "0"
    if 0 <= places * BITS_PER_DIGIT < mantissa.bit_length() + 24:
        return decimal(mantissa, places)
    length = len(decimal(abs(mantissa), 0))
    return f"{decimal(mantissa, length - 1)}e{length - 1 - places}"


@dataclass(frozen=True)
class Printed:
    """Coefficient [order][master] is written to `places`, and is then within 10^-accuracy of the truth."""

    values: Values
    places: np.ndarray
    accuracy: Floats  # infinite for an exact 0

    @classmethod
    def of(cls, values: Values, digits: int | None, precision: int) -> "Printed":
        """With `digits`, only right digits. On a fixed grid all working digits, so that grids can be compared."""
        magnitudes = np.where(values.sizes > -np.inf, np.floor(values.sizes / BITS_PER_DIGIT), 0)
        accuracy = values.accuracies().clip(-(10**6))
        if digits is None:
            places = precision + 1 - magnitudes
            accuracy = np.minimum(accuracy, places)
        else:
            accuracy = places = np.minimum(accuracy, digits + _EXTRA - magnitudes.clip(None, 0))
        exact = (values.sizes == -np.inf) & (values.errors < -(2**22))
        return cls(values, places.astype(np.int64), np.where(exact, np.inf, accuracy))

    @property
    def error(self) -> float:
        """log2 of the largest absolute error, rounding for print included."""
        rounding = np.where(self.values.sizes > -np.inf, -self.places * BITS_PER_DIGIT - (self.values.fixed.parts < 2) * 0.5 - 0.5, -np.inf)
        return float(np.where(self.accuracy < np.inf, np.logaddexp2(self.values.errors, rounding), -np.inf).max())

    def mantissas(self) -> tuple[list[int], list[int] | None, list[int]]:
        """Real parts, imaginary parts and places, in the order [master][order]."""
        fixed, order = self.values.fixed, np.arange(self.places.size).reshape(self.places.shape).T.ravel().tolist()
        exponents, places = fixed.exponents.tolist(), self.places.ravel().tolist()
        real, imag = (part and [part[k] and rounded(part[k], exponents[k], places[k]) for k in order] for part in fixed.integers())
        return real or [], imag, [places[k] for k in order]

    def strings(self) -> list[list[tuple[str, str]]]:
        """[master][order]."""
        real, imag, places = self.mantissas()
        pairs = list(zip(map(number, real, places), map(number, imag, places) if imag else ["0"] * len(real)))
        orders = len(self.places)
        return [pairs[start : start + orders] for start in range(0, len(pairs), orders)]

    def accuracies(self) -> list[list[int | None]]:
        """[master][order]."""
        whole = np.where(self.accuracy < np.inf, self.accuracy, 0).astype(np.int64).astype(object)
        return np.where(self.accuracy < np.inf, whole, None).T.tolist()  # type: ignore[call-overload]
