"""What the workflow needs to know of a problem before its files exist."""

import os
import tomllib
from fractions import Fraction
from pathlib import Path

import chess
from pipeline.files import Record
from pipeline.job import JobError

_FILE_KEYS = (
    "matrix",
    "letters",
    "pullbacks",
    "connection",
    "derivatives",
    "diffexp",
    "boundary",
    "asymptotic_boundary",
    "reference",
)
_MADE_BY_RULES = ("data/downloads/", "data/generated/")


def read_problem(path: str) -> Record:
    try:
        return tomllib.loads(chess.read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise JobError(f"{path} is not valid TOML: {error}") from None


def end_points(path: str) -> list[dict[str, Fraction]]:
    """Return the rational points `from` and `to` of a problem file."""
    problem = read_problem(path)
    return [{name: Fraction(str(value)) for name, value in problem[end].items()} for end in ("from", "to")]


def problem_files(path: str) -> list[str]:
    """Return a problem file and the files that it names."""
    problem = read_problem(path)
    files = [path]
    for value in (problem[key] for key in _FILE_KEYS if key in problem):
        names = value.values() if isinstance(value, dict) else value if isinstance(value, list) else [value]
        for name in names:
            file = Path(os.path.normpath(Path(path).parent / str(name)))
            files += sorted(map(str, file.glob("*.*"))) if file.is_dir() else [str(file)]
    return files


def family_files(family: Record) -> list[str]:
    """Return every input of a family, its problem file or Python file first."""
    if "problem" in family:
        files = problem_files(family["problem"])
    else:
        files = [
            family["callable"][key] for key in ("file", "boundary", "reference") if key in family["callable"]
        ]
    for file in files:
        if not file.startswith(_MADE_BY_RULES) and not Path(file).exists():
            raise JobError(f"{file} does not exist, but {files[0]} needs it. Correct the path.")
    return files
