"""Measure each speed and memory target beside its yardstick.

A shared machine changes speed from one second to the next. So short work takes turns with its yardstick,
and its ratio is the median over those rounds.
"""

import json
import random
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

import chess
from pipeline.files import Record, read_json, write_csv, write_json, write_points, write_text
from pipeline.job import Job, JobError, run_job
from pipeline.measure import measure, usable_threads
from pipeline.problems import end_points, problem_files
from pipeline.provenance import provenance
from pipeline.runs import Run
from pipeline.states import read_state, scaled_distance
from pipeline.timed import timed_transport
from yardsticks.dop853 import VARIABLES, PentagonSystem
from yardsticks.floor import flint_floor

THREADS = 2
PAPER_GRID = Run(nodes=120, precision=100)
MEMORY_LIMIT_MB = 300
BHB, PBB = "data/bhb/problem.toml", "data/pbb/problem.toml"
COLUMNS = ["work", "measured", "yardstick", "ratio", "target", "met", "unit", "yardstick_is"]


Times = float | list[float]  # a list has a time for each round


def row(
    work: str, measured: Times, unit: str, yardstick: Times, yardstick_is: str, target: float | None
) -> Record:
    """Return a line of the table. The target is the largest ratio that meets it."""
    ratio = float(np.median(np.divide(measured, yardstick)))
    measured, yardstick = float(np.median(measured)), float(np.median(yardstick))
    numbers = {"measured": measured, "yardstick": yardstick, "ratio": ratio, "target": target}
    met = None if target is None else "yes" if ratio <= target else "no"
    shown = {key: f"{value:.4g}" for key, value in numbers.items() if value is not None}
    return {"work": work, "unit": unit, "yardstick_is": yardstick_is, "met": met, **shown}


def clocked(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


@dataclass
class Bench:
    """Takes the measurements, in a scratch folder, and keeps the record of every run."""

    repeats: int
    points: int
    line_seconds: float
    folder: Path
    records: list[Record]

    @property
    def state(self) -> Path:
        """The final state of the latest run."""
        return self.folder / "state.json"

    def once(self, problem: str, run: Run, threads: int = THREADS, **environment: str) -> Record:
        environment.setdefault("CHESS_CACHE", str(self.folder / "cache"))
        record = timed_transport({"problem": problem}, run, threads, self.state, **environment)
        self.records.append({"problem": problem, "environment": sorted(environment.items()), **record})
        return record

    def median(self, problem: str, run: Run, threads: int = THREADS, **environment: str) -> Record:
        """Return the run with the median transport time."""
        records = [self.once(problem, run, threads, **environment) for _ in range(self.repeats)]
        return sorted(records, key=lambda record: record["transport_seconds"])[self.repeats // 2]

    def transport(self, problem: str, run: Run, threads: int = THREADS, **environment: str) -> float:
        return self.once(problem, run, threads, **environment)["transport_seconds"]

    def in_turns(self, *works: Callable[[], float], long: bool = False) -> list[list[float]]:
        """Return the seconds of each work in each round. Short work gets five rounds a repeat."""
        rounds = [[work() for work in works] for _ in range(self.repeats * (1 if long else 5))]
        return [list(times) for times in zip(*rounds)]

    def floor(self, run: Run) -> Callable[[], float]:
        """Return what measures the FLINT floor of `run` for the family of the latest run."""
        assert run.nodes and run.precision
        values = read_json(self.state)["values"]
        return partial(flint_floor, run.nodes, len(values), run.precision, len(values[0]))


def bhb_grid(bench: Bench) -> Iterator[Record]:
    work = "BHB, 120 nodes, precision 100"
    cold = bench.once(BHB, PAPER_GRID, 1)  # parses the files, and leaves them in the cache
    on = partial(bench.transport, BHB, PAPER_GRID)
    floor, double, single = bench.in_turns(bench.floor(PAPER_GRID), partial(on, THREADS), partial(on, 1))
    latest = bench.records[-2 * len(floor) :]
    loads, kernels = [two["load_seconds"] for two in latest[::2]], [one["kernel"] for one in latest[1::2]]
    yield row(f"{work}, two threads", double, "s", floor, "FLINT floor", 0.2)
    yield row(f"{work}, one thread", single, "s", floor, "FLINT floor", 1)
    yield row(f"{work}, one thread, no cache: peak memory", cold["rss_mb"], "MB", MEMORY_LIMIT_MB, "limit", 1)
    yield row("BHB, two threads against one", double, "s", single, "one thread", 1 / 1.7)
    yield row("BHB, reading from the cache", loads, "s", double, "its transport", 1)
    portable, best = bench.in_turns(partial(on, 1, CHESS_KERNEL="portable"), partial(on, 1), long=True)
    yield row("BHB, portable kernel, one thread", portable, "s", best, kernels[0]["isa"], None)
    rates = [kernel["multiplies"] / kernel["seconds"] for kernel in kernels]
    yield row(
        "BHB, kernel on one thread", rates, "multiply-adds/s", chess.multiply_peak(), "CPU's peak", None
    )


def bhb_adaptive(bench: Bench) -> Iterator[Record]:
    digits = 50
    problem = chess.load(BHB)
    problem.solve(**PAPER_GRID.options).write(bench.state)
    truth = read_state(bench.state)

    def least(candidates: range, run: Callable[[int], Run]) -> int:
        return next(
            n
            for n in candidates
            if scaled_distance(problem.solve(**run(n).options).final, truth) < 10**-digits
        )

    nodes = least(range(digits, 120), lambda n: Run(n, 100))
    precision = least(range(digits, 101), lambda p: Run(nodes, p))
    fixed = bench.median(BHB, Run(nodes, precision))["transport_seconds"]
    adaptive = bench.median(BHB, Run(digits=digits))["transport_seconds"]
    best = f"smallest grid that reaches them: {nodes} nodes, precision {precision}"
    yield row(f"BHB, adaptive, {digits} digits", adaptive, "s", fixed, best, 2)


def triangle(bench: Bench) -> Iterator[Record]:
    run = Run(nodes=512, precision=612)
    seconds = bench.median("data/triangle/series.toml", run)["transport_seconds"]
    (floor,) = bench.in_turns(bench.floor(run), long=True)
    yield row("Triangle, 512 nodes, precision 612", seconds, "s", floor, "FLINT floor", 0.1)


def pbb_points(bench: Bench) -> Iterator[Record]:
    bench.once(PBB, Run(digits=16))
    floor = bench.floor(PAPER_GRID)
    rng = random.Random(0)
    targets, solved = bench.folder / "points.csv", bench.folder / "points.jsonl"
    write_points(
        targets, [{name: f"{rng.uniform(-1.8, -1.2):.6f}" for name in VARIABLES} for _ in range(bench.points)]
    )
    command = ["-m", "chess", "solve", PBB, "--digits", 16, "--points", targets, "-o", solved]
    command += ["--threads", usable_threads(THREADS)]

    def a_point() -> float:
        used = measure(command, {"CHESS_CACHE": str(bench.folder / "cache")})
        bench.records.append({"problem": PBB, "points": bench.points, **used})
        return used["seconds"] / bench.points

    def floors() -> float:
        """The points take seconds, so their yardstick is averaged over seconds too."""
        return statistics.mean(floor() for _ in range(12))

    seconds, yardstick = bench.in_turns(a_point, floors, long=True)
    errors = [error for line in solved.read_text().splitlines() if (error := json.loads(line).get("error"))]
    if errors:
        raise JobError(f"{len(errors)} of the benchmark's points failed, the first with: {errors[0]}")
    work = f"PBB, 16 digits, a point of {bench.points}, whole process"
    yield row(work, seconds, "s", yardstick, "FLINT floor at 120 nodes, precision 100", 1 / 50)


def pbb_regular_path(bench: Bench) -> Iterator[Record]:
    """The path continues the paper's line by its own length, and so starts at a regular point."""
    symmetric, start = end_points(PBB)
    end = {name: 2 * start[name] - symmetric[name] for name in start}
    at_start = chess.load(PBB).solve(40)
    at_start.write(bench.folder / "regular.m")
    matrix, letters = (str(Path(file).resolve()) for file in problem_files(PBB)[1:3])
    lines = [f"matrix = {json.dumps(matrix)}", f"letters = [{json.dumps(letters)}]", 'boundary = "regular.m"']
    for key, point in {"from": start, "to": end}.items():
        lines += [f'{key}.{name} = "{value}"' for name, value in point.items()]
    path = str(bench.folder / "regular.toml")
    write_text(path, "\n".join(lines))
    problem = chess.load(path)
    boundary, truth = at_start.to_numpy().real, problem.solve(25).to_numpy().real
    system = PentagonSystem(matrix, start, end)

    def error(tolerance: float) -> float:
        return np.max(np.abs(system.transport(boundary, tolerance) - truth) / np.maximum(1, np.abs(truth)))

    tolerance = next((t for t in np.geomspace(1e-9, 2.5e-14, 24) if error(t) <= 1e-12), None)
    if tolerance is None:
        raise JobError(f"DOP853 reaches only {error(2.5e-14):.1e} on the regular path, not 12 digits")
    rival_is = f"DOP853 at 12 digits (tolerance {tolerance:.1e}), repeated call"
    again = partial(problem.solve, 16, threads=usable_threads(THREADS))
    again()
    first, rival, repeated = bench.in_turns(
        partial(bench.transport, path, Run(digits=16)),
        partial(clocked, partial(system.transport, boundary, tolerance)),
        partial(clocked, again),
    )
    yield row("PBB, regular path, 16 digits, first call", first, "s", rival, rival_is, 1 / 5)
    yield row("PBB, regular path, 16 digits, repeated call", repeated, "s", rival, rival_is, 1 / 5)


def synthetic(bench: Bench) -> Iterator[Record]:
    paths = ["data/synthetic/problem.toml", "data/synthetic/tenfold.toml"]
    cold, cold_tenfold = (bench.once(path, PAPER_GRID) for path in paths)
    warm, warm_tenfold = bench.in_turns(
        *[partial(bench.transport, path, PAPER_GRID) for path in paths], long=True
    )
    work, size = "Synthetic, ten times the size", "at PBP's size"
    yield row(
        f"Synthetic {size}, 120 nodes, no cache: peak memory",
        cold["rss_mb"],
        "MB",
        MEMORY_LIMIT_MB,
        "limit",
        1,
    )
    yield row(f"{work}: transport", warm_tenfold, "s", warm, size, 12)
    yield row(f"{work}, no cache: whole process", cold_tenfold["seconds"], "s", cold["seconds"], size, 12)
    yield row(f"{work}, no cache: peak memory", cold_tenfold["rss_mb"], "MB", cold["rss_mb"], size, 12)


def sunrise(bench: Bench) -> Iterator[Record]:
    seconds = bench.median("data/sunrise/problem.toml", Run(digits=14), 1)["transport_seconds"]
    line = "LINE at 16 digits, quoted and not measured"
    yield row(
        "Sunrise across its threshold, 14 digits, one thread", seconds, "s", bench.line_seconds, line, 0.01
    )


# Each measurement, with the published family that it needs.
MEASUREMENTS = {
    bhb_grid: "bhb",
    bhb_adaptive: "bhb",
    triangle: "",
    pbb_points: "pbb",
    pbb_regular_path: "pbb",
    synthetic: "",
    sunrise: "sunrise",
}


def main(job: Job) -> None:
    if usable_threads(job.threads) < THREADS:
        raise JobError(f"the targets are set for {THREADS} threads. Run with --cores {THREADS} or more.")
    rows: list[Record] = []
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(
            **job.params.settings, line_seconds=job.params.line_seconds, folder=Path(folder), records=[]
        )
        for measurement, family in MEASUREMENTS.items():
            if missing := family and read_json(job.input[family])["missing"]:
                rows.append({"work": measurement.__name__.replace("_", " "), "met": f"not run: {missing}"})
                continue
            for line in measurement(bench):
                print(line, flush=True)
                rows.append(line)
    write_json(job.output.details, {**provenance(job.input.files), "runs": bench.records})
    write_csv(job.output.table, COLUMNS, rows)


if __name__ == "__main__":
    run_job(main)
