"""Hold a run to the values that it must give."""

from collections.abc import Iterator
from decimal import Decimal

from flint import arb

from pipeline.files import Record
from pipeline.states import State, decimal, scaled_distance, total


def agrees(found: str, expected: str) -> bool:
    """Whether `found` is within one unit of the last digit that `expected` shows."""
    unit = Decimal(1).scaleb(int(Decimal(expected).as_tuple().exponent))
    return abs(Decimal(found) - Decimal(expected)) <= unit


def expected_values(check: Record, record: Record, state: State) -> Iterator[Record]:
    """Yield one outcome for each quantity that an entry of `checks` names."""
    for quantity in ("sum", "imaginary_sum", "reference_error", "reference_error_below", "singular_letters"):
        if quantity not in check:
            continue
        expected = str(check[quantity])
        if quantity.endswith("sum"):
            part = total(state).real if quantity == "sum" else total(state).imag
            found = decimal(part, len(expected) + 3)
        else:
            found = record[quantity.removesuffix("_below")]
        if found is None:
            found, passed = "no reference", False
        elif quantity == "singular_letters":
            passed = found == check[quantity]
        elif quantity == "reference_error_below":
            passed = Decimal(found) < Decimal(expected)
        else:
            passed = agrees(found, expected)
        yield _outcome(record, quantity, expected, str(found), check.get("basis", ""), passed)


def methods_agree(record: Record, collocation: State, series: State) -> Record:
    """Each method promises its digits, so the two may differ by twice the promise at most."""
    bound = f"2e-{record['digits']}"
    found = scaled_distance(collocation, series)
    return _outcome(
        record, "scaled_difference_below", bound, decimal(found), "the other method", found < arb(bound)
    )


def _outcome(record: Record, quantity: str, expected: str, found: str, basis: str, passed: bool) -> Record:
    return {
        "run": record["run"],
        "quantity": quantity,
        "expected": expected,
        "found": found,
        "basis": basis,
        "passed": passed,
    }
