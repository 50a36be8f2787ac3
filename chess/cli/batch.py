"""`chess solve --points`: results stream into OUT.partial, which a later run of the same command takes
up, and which becomes OUT when it is whole."""

import fcntl
import functools
import hashlib
import itertools
import json
import os
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

from chess import __version__
from chess.cli.output import emit
from chess.errors import ChessError, ChessWarning, InputError
from chess.files import replacing, write_text, writing
from chess.problem import arguments, points, progress
from chess.problem.problem import Problem
from chess.result import formats
from chess.result.solution import Solution
from chess.wolfram import writer

Rows = Iterator[dict[str, str] | InputError]
_FAILED = b'"error":'


def solve_points(problem: Problem, source: str, output: str | None, asked: dict[str, Any]) -> None:
    if not os.path.isfile(source) and os.path.exists(source):
        raise InputError(f"{source}: points are read more than once, so this must be a plain file")
    names, place = points.header(source)
    rows = functools.partial(points.rows, source, set(names) - set(problem._columns(names, place)))
    total, settings = sum(1 for _ in rows()), arguments.settings(problem.masters, **asked)
    if not total:
        raise InputError(f"{source}: there is no point under the header; add one a row")

    def run(done: int, write: Callable[[str], object]) -> int:
        """Returns how many points failed."""
        targets, labels = itertools.tee(itertools.islice(rows(), done, None))
        failed = turned = 0
        with progress.bar(total) as report:
            for index, (label, (body, sheet)) in enumerate(
                zip(labels, problem._map(targets, settings, _render)), done
            ):
                write(_prefix(index, label) + body)
                failed, turned = failed + body.startswith(_FAILED.decode()), turned + sheet
                if report:
                    report(index + 1)
        if turned:
            warnings.warn(
                f"{turned} points end on a sheet that is not the principal one; see their `sheet`",
                ChessWarning,
                stacklevel=1,
            )
        return failed

    failed = (
        run(0, emit) if output is None else _to_file(Path(output), _fingerprint(problem, asked), rows(), run)
    )
    if failed:
        warnings.warn(
            f"{failed} of {total} points failed; each has its `error` in its own row",
            ChessWarning,
            stacklevel=1,
        )


def _render(result: Solution | ChessError) -> tuple[str, bool]:
    """The rest of a point's line, and whether it left the principal sheet."""
    if isinstance(result, ChessError):
        return formats.render({"error": str(result), "status": result.exit_status}, ".jsonl")[1:], False
    record = result._record()
    del record["format"], record["point"]
    return formats.render(record, ".jsonl")[1:], any(result.sheet.values())


def _prefix(index: int, row: dict[str, str] | InputError) -> str:
    return (
        formats.render(
            {"format": formats.FORMAT, "index": index, "point": None if isinstance(row, InputError) else row},
            ".jsonl",
        )[:-2]
        + ","
    )


def _fingerprint(problem: Problem, asked: dict[str, Any]) -> str:
    digest = hashlib.sha256(repr((__version__, asked | {"threads": None})).encode())
    for path in problem.files:
        digest.update(hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()


def _to_file(
    output: Path, fingerprint: str, rows: Rows, run: Callable[[int, Callable[[str], object]], int]
) -> int:
    partial, key = (output.with_name(output.name + ending) for ending in (".partial", ".partial.key"))
    with writing(partial), open(partial, "a+b") as stream:
        try:
            fcntl.lockf(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise InputError(
                f"{output}: another run is writing it; wait for that one, or choose another name"
            ) from None
        except OSError:
            pass  # a file system without locks
        if not key.exists() or key.read_bytes() != fingerprint.encode():
            stream.truncate(0)
            write_text(key, fingerprint)
        done, failed = _resume(stream, rows)

        def write(line: str) -> None:
            stream.write(line.encode())
            stream.flush()

        failed += run(done, write)
        os.fsync(stream.fileno())
        if (suffix := formats.suffix_of(output)) == ".jsonl":
            os.replace(partial, os.path.realpath(output))
        else:
            stream.seek(0)
            with replacing(output) as converted:
                converted.writelines(piece.encode() for piece in _converted(map(json.loads, stream), suffix))
            partial.unlink()
        key.unlink()
    return failed


def _resume(stream: IO[bytes], rows: Rows) -> tuple[int, int]:
    """Keep the whole lines that answer the first rows of the points file. Returns their number and
    failures."""
    stream.seek(0)
    done = failed = size = 0
    for line, row in zip(stream, rows):
        prefix = _prefix(done, row).encode()
        if not (line.startswith(prefix) and line.endswith(b"}\n")) or b"\0" in line:
            break
        done, failed, size = done + 1, failed + line.startswith(_FAILED, len(prefix)), size + len(line)
    stream.truncate(size)
    stream.seek(size)
    return done, failed


def _converted(records: Iterator[formats.Record], suffix: str) -> Iterator[str]:
    if suffix == ".csv":
        yield formats.csv_text([["point", *formats.CSV_HEADER, "error"]])
        for record in records:
            if "error" in record:  # the word first, so that no spreadsheet takes a file's name for a formula
                yield formats.csv_text(
                    [[record["index"], *[""] * len(formats.CSV_HEADER), f"error: {record['error']}"]]
                )
            else:
                yield formats.csv_text([record["index"], *row, ""] for row in formats.csv_rows(record))
        return
    opening, closing = "[]" if suffix == ".json" else "{}"
    for record in records:
        yield ",\n" if record["index"] else opening
        if suffix == ".json":
            yield formats.render(record, suffix)[:-1]
        else:
            yield (
                writer.comment(record["error"]) + "$Failed"
                if "error" in record
                else formats.wolfram_table(record)
            )
    yield closing + "\n"
