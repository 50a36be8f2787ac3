"""The picture of `chess check --plot`."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from chess.errors import InputError
from chess.files import PathLike, replacing
from chess.path.chart import END, START, Chart
from chess.path.planning import radius_of
from chess.spectral.segment import Segment


def draw(path: PathLike, legs: Sequence[tuple[Chart, list[tuple[Segment, float]]]]) -> None:
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise InputError(
            "plots need matplotlib; install it, or the `plot` extra of chess-transport"
        ) from None
    figure = Figure(figsize=(7.5, 5 * len(legs)), layout="constrained")
    kind = Path(path).suffix[1:].lower()
    if kind not in ("png", "pdf", "svg"):
        raise InputError(f"{path}: the name does not say which format to draw; end it in .png, .pdf or .svg")
    circle, whole = np.exp(2j * np.pi * np.arange(201) / 200), Segment(START, END)
    for index, (chart, segments) in enumerate(legs):
        axes = figure.add_subplot(len(legs), 1, index + 1)
        span = 0.75
        for count, (segment, radius) in enumerate(segments):
            a, b = complex(segment.start), complex(segment.end)
            ellipse = (a + b) / 2 + (b - a) * (min(radius, 40) * circle + 1 / (min(radius, 40) * circle)) / 4
            axes.plot(
                ellipse.real,
                ellipse.imag,
                color="tab:blue",
                linewidth=0.8,
                label="_" * bool(count) + "Bernstein ellipses",
            )
            axes.plot([a.real, b.real], [a.imag, b.imag], "k.-", label="_" * bool(count) + "path")
            span = max(span, 1.25 * float(np.abs(ellipse - 0.5).max()))
        points = np.array([complex(u) for u in chart.avoided()], dtype=complex)
        axes.plot(points.real, points.imag, "x", color="tab:red", label="singularities")
        for singularity in sorted(chart.singularities, key=lambda s: radius_of(whole, [s.location]))[:3]:
            z = complex(singularity.location)
            name = chart.letters(singularity)[:24]
            axes.annotate(
                name,
                (z.real, z.imag),
                xytext=(3, 5),
                textcoords="offset points",
                rotation=40,
                fontsize=8,
                parse_math=False,
            )
        axes.set(
            xlabel="Re u",
            ylabel="Im u",
            aspect="equal",
            xlim=(0.5 - 1.4 * span, 0.5 + 1.4 * span),
            ylim=(-span, span),
        )
        axes.set_title(
            f"u = 0: {chart.leg.place(START)[:90]}\nu = 1: {chart.leg.place(END)[:90]}",
            fontsize=9,
            parse_math=False,
        )
        axes.legend(loc="upper right", fontsize=8)
    with replacing(path) as stream:
        figure.savefig(stream, format=kind, dpi=130)
