"""Write the paper's four result tables, with its own figures in separate columns, and a summary."""

from collections.abc import Iterable

from pipeline.files import Record, write_text
from pipeline.job import Job, run_job
from pipeline.results import comparison_row, digits_of, read_results
from pipeline.text import latex
from pipeline.typeset import ABSENT, fixed, scientific, tabular

Results = dict[str, Record]
NOT_RUN = "not run"
QUOTED = "Quoted from the paper"


def notes(results: Results, names: Iterable[str], quoted: Record | None = None) -> list[str]:
    """Say why a family is not in the table, and where quoted figures were measured."""
    lines = []
    for name in names:
        result = results.get(name, {"title": name, "reason": "the config does not select it"})
        lines += [f"{result['title']}: {NOT_RUN}; {result['reason']}."] if result["reason"] else []
    return lines + ([f"Quoted figures: {quoted['hardware']}."] if quoted else [])


def by_nodes(results: Results, name: str) -> dict[int, Record]:
    return {record["nodes"]: record for record in results.get(name, {}).get("grids", [])}


def cost(record: Record) -> list[str]:
    return [fixed(record["seconds"], 2), fixed(record["transport_seconds"], 3), fixed(record["rss_mb"], 0)]


COST = ["Wall (s)", "Transport (s)", "MB"]


def dp_table(results: Results, quoted: Record) -> str:
    ours, theirs = by_nodes(results, "dp"), quoted["grids"]["dp"]
    rows = []
    for nodes in sorted(ours or theirs):
        paper = theirs.get(nodes, {})
        row = [str(nodes), fixed(paper.get("seconds"), 2), fixed(paper.get("rss_mb"), 0)]
        row.append(scientific(paper.get("reference_error")))
        rows.append(
            row + ([*cost(ours[nodes]), scientific(ours[nodes]["reference_error"])] if ours else [NOT_RUN])
        )
    groups = [("", ["Nodes"]), (QUOTED, ["Time (s)", "MB", "Error"]), ("Measured", [*COST, "Error"])]
    return tabular(groups, rows, notes(results, ["dp"], quoted))


def three_loop_table(results: Results, quoted: Record) -> str:
    names = [name for name in results if name in quoted["diffexp"] or name == "synthetic"]
    rows = []
    for name in names:
        coarse, fine = quoted["grids"].get(name, {96: {}, 120: {}}).values()
        row = [latex(results[name]["title"]), fixed(coarse.get("seconds"), 1), fixed(fine.get("seconds"), 1)]
        row += [fixed(fine.get("rss_mb"), 0), scientific(fine.get("node_difference"))]
        if len(results[name]["grids"]) < 2:
            rows.append([*row, NOT_RUN if results[name]["reason"] else "fewer than two grids"])
            continue
        coarse, fine = results[name]["grids"][-2:]
        row += [f"{coarse['nodes']}, {fine['nodes']}", fixed(coarse["transport_seconds"], 3)]
        row += [fixed(fine["transport_seconds"], 3), fixed(fine["seconds"], 2), fixed(fine["rss_mb"], 0)]
        rows.append([*row, scientific(fine["node_difference"]), fixed(digits_of(fine["node_difference"]), 1)])
    groups = [
        ("", ["Family"]),
        (QUOTED, ["$t_{96}$", "$t_{120}$", "MB", "Difference"]),
        ("Measured", ["$m$, $n$", "$t_m$", "$t_n$", "Wall", "MB", "Difference", "Digits"]),
    ]
    return tabular(groups, rows, notes(results, names, quoted))


def comparison_table(results: Results, quoted: Record) -> str:
    names = [name for name, result in results.items() if result["compared"]]
    rows = []
    for name in names:
        row = comparison_row(results[name], quoted)
        cells = [latex(row["title"])]
        for program in ("quoted_chess", "quoted_diffexp"):
            places = {"seconds": 1, "rss_mb": 0, "digits": 1}
            cells += [fixed(row.get(f"{program}_{key}"), count) for key, count in places.items()]
        if row["reason"]:
            rows.append([*cells, NOT_RUN])
            continue
        for method in ("collocation", "series"):
            places = {"seconds": 2, "transport_seconds": 2, "rss_mb": 0}
            cells += [fixed(row[f"{method}_{key}"], count) for key, count in places.items()]
        rows.append([*cells, str(row["digits_asked"]), fixed(row["cross_digits"], 1)])
    theirs, ours = ["s", "MB", "Digits"], ["Wall", "Transp.", "MB"]
    groups = [
        ("", ["Family"]),
        ("CHESS, quoted", theirs),
        ("DiffExp, quoted", theirs),
        ("Collocation", ours),
        ("Local series", ours),
        ("Digits", ["Asked", "Cross"]),
    ]
    return tabular(groups, rows, notes(results, names, quoted))


def triangle_table(results: Results, quoted: Record) -> str:
    names = ["triangle", "triangle-series"]
    amflow, series = (by_nodes(results, name) for name in names)
    theirs = quoted["grids"]["triangle"]
    rows = []
    for nodes in sorted(series | amflow or theirs):
        paper, record = theirs.get(nodes, {}), (series | amflow).get(nodes, {})
        row = [str(nodes), *(fixed(record.get(key), 0) for key in ("precision", "matrix_precision"))]
        row += [fixed(paper.get("seconds"), 2), scientific(paper.get("reference_error"))]
        for ours in (amflow, series):
            if nodes in ours:
                row += [
                    fixed(ours[nodes]["transport_seconds"], 3),
                    scientific(ours[nodes]["reference_error"]),
                ]
            else:
                row += [ABSENT, NOT_RUN]
        rows.append(row)
    groups = [
        ("", ["Nodes"]),
        ("Precision", ["$J$", "$B$"]),
        (QUOTED, ["Time (s)", "Error"]),
        ("Measured, AMFlow ends", ["Transport (s)", "Error"]),
        ("Measured, series ends", ["Transport (s)", "Error"]),
    ]
    return tabular(groups, rows, notes(results, names, quoted))


def summary_table(results: Results, quoted: Record) -> str:
    rows = []
    for result in results.values():
        bases = dict.fromkeys(check["basis"] for check in result["checks"] if check["basis"])
        outcome = [str(result["masters"]), str(len(result["checks"])), latex(", ".join(bases))]
        rows.append([latex(result["title"]), result["origin"], *([NOT_RUN] if result["reason"] else outcome)])
    return tabular(
        [("", ["Family", "Origin", "Masters", "Checks passed", "Against"])], rows, notes(results, results)
    )


TABLES = {
    "dp": dp_table,
    "three_loop": three_loop_table,
    "comparison": comparison_table,
    "triangle": triangle_table,
    "summary": summary_table,
}


def main(job: Job) -> None:
    results = read_results(job.input)
    for name, table in TABLES.items():
        write_text(job.output[name], table(results, job.params.quoted))


if __name__ == "__main__":
    run_job(main)
