"""Draw the method comparison, error against nodes, and time against digits."""

import math

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from pipeline.files import Record, atomic
from pipeline.job import Job, run_job
from pipeline.results import comparison_row, digits_of, measured_error, read_results

WIDTH = 7.0  # inches, the report's text width
BLUE, ORANGE, GREEN, GREY = "#0072b2", "#d55e00", "#009e73", "#555555"
BARS: dict[str, Record] = {
    "collocation": {"label": "Collocation, measured", "facecolor": BLUE},
    "series": {"label": "Local series, measured", "facecolor": ORANGE},
    "quoted_chess": {"label": "CHESS, quoted", "facecolor": "white", "edgecolor": BLUE, "hatch": "/////"},
    "quoted_diffexp": {
        "label": "DiffExp, quoted",
        "facecolor": "white",
        "edgecolor": ORANGE,
        "hatch": "/////",
    },
}
LINES: dict[str, Record] = {
    "grid": {"label": "One fixed grid", "color": BLUE, "marker": "o"},
    "bernstein": {"label": r"Bernstein slope, $\rho^{-n}$", "color": GREY, "linestyle": "--"},
    "collocation": {"label": "Adaptive collocation", "color": GREEN, "marker": "s"},
    "series": {"label": "Local series", "color": ORANGE, "marker": "^", "linestyle": ""},
}


def comparison(results: list[Record], quoted: Record) -> Figure:
    rows = [comparison_row(result, quoted) for result in results if result["compared"]]
    figure = Figure(figsize=(WIDTH, 2.7), layout="constrained")
    panels = {"seconds": "Wall time (s)", "rss_mb": "Peak memory (MB)", "digits": "Digits"}
    for axes, (quantity, label) in zip(figure.subplots(1, 3), panels.items()):
        for offset, (program, style) in enumerate(BARS.items()):
            for place, row in enumerate(rows):
                if height := row.get(f"{program}_{quantity}"):
                    axes.bar(place + 0.2 * (offset - 1.5), height, 0.19, linewidth=0.5, **style)
        for place, row in enumerate(rows):
            if row["reason"]:
                where = axes.get_xaxis_transform()
                axes.text(place - 0.2, 0.03, "not run", transform=where, rotation=90, ha="center", color=GREY)
        axes.set_xticks(range(len(rows)), [row["title"] for row in rows], rotation=30, ha="right")
        axes.set(title=label, xlim=(-0.5, max(len(rows), 1) - 0.5))
        if quantity != "digits" and axes.patches:
            # Bars on a logarithmic axis start at a round decade below the shortest.
            shortest = min(
                filter(None, (row.get(f"{program}_{quantity}") for row in rows for program in BARS))
            )
            axes.set_yscale("log")
            axes.set_ylim(bottom=10 ** math.floor(math.log10(shortest / 1.5)))
    figure.legend(handles=[Patch(**style) for style in BARS.values()], loc="outside upper center", ncols=4)
    return figure


def family_panels(results: list[Record], lines: list[str], x: str, y: str) -> tuple[Figure, list[Axes]]:
    """Return a figure with one titled panel for each family."""
    rows = max(math.ceil(len(results) / 4), 1)
    columns = math.ceil(len(results) / rows)
    figure = Figure(figsize=(WIDTH, 0.7 + 1.55 * rows), layout="constrained")
    panels = [
        figure.add_subplot(rows, columns, index + 1, title=r["title"]) for index, r in enumerate(results)
    ]
    figure.supxlabel(x, size="medium")
    figure.supylabel(y, size="medium")
    figure.legend(
        handles=[Line2D([], [], **LINES[name]) for name in lines], loc="outside upper center", ncols=3
    )
    return figure, panels


def with_digits(records: list[Record]) -> list[tuple[float, Record]]:
    """Pair each run whose error could be measured with its digits."""
    return [
        (digits, record) for record in records if (digits := digits_of(measured_error(record))) is not None
    ]


def convergence(results: list[Record], quoted: Record) -> Figure:
    shown = [result for result in results if with_digits(result["grids"])]
    figure, panels = family_panels(
        shown, ["grid", "bernstein"], "Nodes $n$", r"$\log_{10}$ of the largest error"
    )
    for axes, result in zip(panels, shown):
        points = with_digits(result["grids"])
        nodes, logarithms = [record["nodes"] for _, record in points], [-digits for digits, _ in points]
        axes.plot(nodes, logarithms, **LINES["grid"])
        axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
        radius = points[-1][1]["bernstein_radius"]
        if radius and math.isfinite(radius):
            predicted = [logarithms[0] - (n - nodes[0]) * math.log10(radius) for n in nodes]
            axes.plot(nodes, predicted, **LINES["bernstein"])
            axes.text(0.95, 0.85, rf"$\rho = {radius:.2f}$", transform=axes.transAxes, ha="right")
    return figure


def cost(results: list[Record], quoted: Record) -> Figure:
    shown = [result for result in results if with_digits(result["grids"] + result["goals"])]
    figure, panels = family_panels(
        shown, ["grid", "collocation", "series"], "Measured digits", "Transport time (s)"
    )
    for axes, result in zip(panels, shown):
        methods = {
            name: [r for r in result["goals"] if r["method"] == name] for name in ("collocation", "series")
        }
        for name, records in {"grid": result["grids"], **methods}.items():
            points = with_digits(records)
            axes.plot([d for d, _ in points], [r["transport_seconds"] for _, r in points], **LINES[name])
        axes.set_yscale("log")
        low, high = axes.get_ylim()
        axes.set_ylim(10 ** math.floor(math.log10(low)), 10 ** math.ceil(math.log10(high)))
        axes.tick_params(axis="y", which="minor", labelleft=False)
        axes.set_xlim(0, 1.05 * axes.get_xlim()[1])
    return figure


def main(job: Job) -> None:
    matplotlib.rc("font", size=7.5)
    matplotlib.rc("axes", titlesize="medium")
    matplotlib.rc("axes.spines", top=False, right=False)
    matplotlib.rc("lines", linewidth=1, markersize=3.5)
    matplotlib.rc("legend", frameon=False)
    matplotlib.rc("pdf", fonttype=42)
    results = list(read_results(job.input).values())
    for result in results:
        result["title"] = result["title"].replace("$", r"\$")  # a title is never mathematics
    for draw in (comparison, convergence, cost):
        with atomic(job.output[draw.__name__]) as temporary:
            draw(results, job.params.quoted).savefig(temporary, format="pdf", metadata={"CreationDate": None})


if __name__ == "__main__":
    run_job(main)
