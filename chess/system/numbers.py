"""Numbers and matrices as Python callers give them, as balls that know their accuracy."""

import numbers
from decimal import Decimal
from typing import Any

from flint import acb, arb, ctx, fmpq, fmpz

from chess.engine.fixed import power_of_two
from chess.errors import InputError

_SHORT = 24  # an mpmath number with no more bits than this is taken to be exact


def as_ball(value: Any) -> acb:
    """A float is good to its last bit, and an mpmath number to the bits it holds, 53 at least.

    >>> as_ball(0.1).rel_accuracy_bits() < 54, as_ball(fmpq(1, 4)).is_exact()
    (True, True)
    """
    if isinstance(value, acb | arb | int | fmpz | fmpq):
        return acb(value)
    if hasattr(value, "_mpf_"):
        return acb(_from_mpmath(value._mpf_))
    if hasattr(value, "_mpc_"):
        return acb(*map(_from_mpmath, value._mpc_))
    if isinstance(value, numbers.Rational):
        return acb(fmpq(int(value.numerator), int(value.denominator)))
    if isinstance(value, Decimal) and value.is_finite():
        return acb(arb(str(value)) + arb(0, arb(10) ** int(value.as_tuple().exponent)))
    if isinstance(value, numbers.Complex):
        number = complex(value)
        unit = {2: 2.0**-10, 4: 2.0**-23}.get(getattr(value.real, "itemsize", 8), 2.0**-52) * abs(number)
        return acb(*[arb(part, unit) if part else arb(0) for part in (number.real, number.imag)])
    raise InputError(
        f"{value!r:.60} is not a number; give int, Fraction, float, mpmath or python-flint values"
    )


def _from_mpmath(parts: tuple[int, int, int, int]) -> arb:
    sign, mantissa, exponent, length = map(int, parts)
    if not mantissa:
        return arb.nan() if exponent else arb(0)
    value = arb((-mantissa if sign else mantissa, exponent))
    if length <= _SHORT or (exponent >= 0 and length < 48 and length + exponent <= ctx.prec):
        return value
    return value + arb(0, power_of_two(exponent + length - max(length, 53) + 2))


def as_rows(table: Any, what: str) -> list[list[Any]]:
    """The rows of a python-flint, mpmath, NumPy or SciPy matrix, or of nested lists."""
    table = table.toarray() if hasattr(table, "toarray") else table
    table = table.tolist() if hasattr(table, "tolist") and not hasattr(table, "dtype") else table
    try:
        rows = [[row] if isinstance(row, str) else list(row) for row in table]
    except TypeError:
        raise InputError(f"{what} must be a matrix or a list of rows, not {table!r:.60}") from None
    if not rows or not rows[0] or any(len(row) != len(rows[0]) for row in rows):
        raise InputError(
            f"{what} must have rows of one length, and has lengths {[len(row) for row in rows][:8]}"
        )
    return rows
