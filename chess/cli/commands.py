"""What each command does."""

import os
import sys
from argparse import Namespace
from importlib import resources
from pathlib import Path

from chess.cli.output import emit
from chess.errors import InputError, TransportError
from chess.files import write_text, writing
from chess.problem import arguments
from chess.problem.problem import load
from chess.result import formats


def solve(options: Namespace) -> None:
    suffix = formats.suffix_of(options.output) if options.output else ".jsonl"
    if options.output and not Path(options.output).parent.is_dir():
        raise InputError(f"{options.output}: its folder does not exist; make it first")
    if options.output and Path(options.output).is_dir():
        raise InputError(f"{options.output}: this is a folder; name a file")
    keys = ("digits", "nodes", "precision", "matrix_precision", "threads", "engine", "method")
    asked = {key: getattr(options, key) for key in keys}
    arguments.settings(1, **asked)  # a wrong flag shows before a long read
    problem = load(options.problem)
    for source in (
        [*problem.files, options.points] if options.output and os.path.exists(options.output) else ()
    ):
        if source and os.path.exists(source) and os.path.samefile(source, options.output):
            raise InputError(f"{options.output}: this is an input of the problem; write to another file")
    if options.points:
        from chess.cli.batch import solve_points

        solve_points(problem, options.points, options.output, asked)
        return
    solution = problem.solve(**asked)
    record = solution._record()
    if not options.output:
        emit(formats.render(record, suffix))
        return
    write_text(options.output, formats.render(record, suffix))
    reference = f", {record['reference_error']} from the reference" if record["reference_error"] else ""
    print(
        f"{options.output}: error below {record['error_estimate']}{reference}, in "
        f"{solution.seconds['transport']:.3g} s",
        file=sys.stderr,
    )


def check(options: Namespace) -> None:
    report = load(options.problem).check(options.digits)
    emit(f"{report}\n")
    if options.plot:
        report.plot(options.plot)
    if report.faults:
        raise TransportError(f"{options.problem}: " + "\n".join(report.faults))


def init(options: Namespace) -> None:
    folder = Path(options.folder)
    files = [file for file in resources.files("chess").joinpath("example").iterdir() if file.is_file()]
    if taken := [file.name for file in files if os.path.lexists(folder / file.name)]:
        raise InputError(
            f"{folder / taken[0]} exists already; name an empty or new folder: chess init FOLDER"
        )
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
    for file in files:
        write_text(folder / file.name, file.read_text(encoding="utf-8"))
    emit(f"Wrote the one-loop box. Next: chess solve {folder / 'problem.toml'} --digits 30\n")
