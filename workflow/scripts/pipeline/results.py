"""Read the families' results, as `evaluate` writes them."""

from collections.abc import Iterable
from decimal import Decimal

from pipeline.files import Record, read_json


def read_results(paths: Iterable[str]) -> dict[str, Record]:
    return {result["family"]: result for result in map(read_json, paths)}


def digits_of(error: str | None) -> float | None:
    """Return -log10 of an error, or None where it is absent or zero."""
    return round(float(-Decimal(error).log10()), 1) if error and Decimal(error) else None


def measured_error(record: Record) -> str | None:
    """Return the error against the reference, or without one against the family's finest grid."""
    return record["reference_error"] or record.get("finest_difference")


def comparison_row(result: Record, quoted: Record) -> Record:
    """Return one family's line of the method comparison. Every quoted figure has `quoted` in its key."""
    row = {key: result[key] for key in ("family", "title", "origin", "status", "reason", "masters")}
    if comparison := result["comparison"]:
        row |= {
            "digits_asked": comparison["series"]["digits"],
            "cross_digits": digits_of(comparison["difference"]),
        }
        for method in ("collocation", "series"):
            record = comparison[method]
            row |= {
                f"{method}_{key}": record[key]
                for key in ("seconds", "transport_seconds", "rss_mb", "threads")
            }
            row[f"{method}_digits"] = digits_of(measured_error(record))
    if diffexp := quoted["diffexp"].get(result["family"]):
        grids = quoted["grids"][result["family"]]
        finest = grids[max(grids)]
        paper = {**finest, "digits": digits_of(finest["node_difference"])}
        for key in diffexp:
            row |= {f"quoted_chess_{key}": paper[key], f"quoted_diffexp_{key}": diffexp[key]}
        row["quoted_hardware"] = quoted["hardware"]
    return row
