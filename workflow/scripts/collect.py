"""Write the results of all families as CSV files and as one HTML page."""

import html
import sys
from collections.abc import Iterable

from pipeline.files import Record, write_csv, write_text
from pipeline.job import Job, run_job
from pipeline.results import comparison_row, read_results

COST = "seconds transport_seconds load_seconds rss_mb threads engine"
COLUMNS = {
    "summary": "family title origin status masters checks_passed reason",
    "checks": "family run quantity expected found basis passed",
    "convergence": f"family origin nodes precision matrix_precision {COST} node_difference reference_error"
    " finest_difference bernstein_radius regularity_residual",
    "digits": f"family origin method digits {COST} error_estimate reference_error finest_difference",
    "comparison": "family origin status masters digits_asked cross_digits"
    " collocation_seconds collocation_transport_seconds collocation_rss_mb"
    " collocation_threads collocation_digits"
    " series_seconds series_transport_seconds series_rss_mb series_threads series_digits"
    " quoted_chess_seconds quoted_chess_rss_mb quoted_chess_digits"
    " quoted_diffexp_seconds quoted_diffexp_rss_mb quoted_diffexp_digits quoted_hardware reason",
}
STYLE = (
    "body{font:14px sans-serif;margin:2em}table{border-collapse:collapse}"
    "th,td{border-bottom:1px solid #ccc;padding:.2em .7em;text-align:left}"
)


def html_row(tag: str, cells: Iterable[object]) -> str:
    texts = ("" if cell is None else html.escape(str(cell)) for cell in cells)
    return "<tr>" + "".join(f"<{tag}>{text}</{tag}>" for text in texts) + "</tr>"


def page(tables: dict[str, list[Record]]) -> str:
    lines = [f'<!DOCTYPE html><meta charset="utf-8"><title>Results</title><style>{STYLE}</style>']
    for name, rows in tables.items():
        columns = COLUMNS[name].split()
        lines += [
            f"<h2>{name.capitalize()}</h2><table>",
            html_row("th", (c.replace("_", " ") for c in columns)),
        ]
        lines += [*(html_row("td", map(row.get, columns)) for row in rows), "</table>"]
    return "\n".join(lines) + "\n"


def main(job: Job) -> None:
    results = list(read_results(job.input).values())

    def rows(key: str) -> list[Record]:
        return [{"family": r["family"], "origin": r["origin"], **row} for r in results for row in r[key]]

    tables = {
        "summary": [{**result, "checks_passed": len(result["checks"])} for result in results],
        "checks": rows("checks"),
        "convergence": rows("grids"),
        "digits": rows("goals"),
        "comparison": [comparison_row(result, job.params.quoted) for result in results if result["compared"]],
    }
    for name, table in tables.items():
        write_csv(job.output[name], COLUMNS[name].split(), table)
    write_text(job.output.page, page(tables))
    for row in tables["summary"]:
        outcome = f"not run: {row['reason']}" if row["reason"] else f"checks passed: {row['checks_passed']}"
        print(f"{row['family']:<18} {outcome}", file=sys.stderr)


if __name__ == "__main__":
    run_job(main)
