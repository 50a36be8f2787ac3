"""Files of target points: a header of variable names, then one point a row."""

import csv
import re
from collections.abc import Iterator, Sequence

from chess.errors import InputError, suggestion, within
from chess.files import PathLike, open_text
from chess.problem import arguments
from chess.wolfram.tree import Expr
from chess.wolfram.writer import brief

_LONGEST_LINE = 2**20
_DECIMAL_COMMA = re.compile(r"[-+\u2212]?\d+,\d+(?:[eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+\u2212]?[1-9]\d{0,2}(?:[ \u00a0\u202f']\d{3})+(?:[.,]\d+)?")
_SPACED = re.compile(r"[\d.]\s+[\d.]")


def _lines(path: PathLike) -> Iterator[tuple[int, str]]:
    with open_text(path) as stream:
        for number, line in enumerate(iter(lambda: stream.readline(_LONGEST_LINE), ""), 1):
            if len(line) == _LONGEST_LINE:
                raise InputError(
                    f"{path}, line {number}: longer than the limit of 1 MiB; is it a file of points?"
                )
            line = line.strip("\n\ufeff\x1a")
            if line.strip(' \t,;|"\u00a0') and not line.lstrip(' "').startswith("#"):
                yield number, line


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        cells = [
            cell.strip()
            for cell in next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True))
        ]
    except csv.Error:
        cells = [line]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _dialect(path: PathLike, lines: Iterator[tuple[int, str]]) -> tuple[str, list[str], int]:
    number, line = next(lines, (0, ""))
    declared = line[4] if re.fullmatch(r"sep=.\s*", line) else None
    if declared:
        number, line = next(lines, (0, ""))
    if not line:
        raise InputError(
            f"{path}: the file is empty; it needs a header of variable names, then one point a row"
        )
    bare = re.sub(r"\[[^\]]*\]", "", line)
    delimiter = declared or next((d for d in "\t;|," if d in bare), " " if " " in bare.strip() else ",")
    header = _cells(line, delimiter)
    if len(set(header)) < len(header):
        raise InputError(f"{path}, line {number}: the header names a column twice; keep one")
    return delimiter, header, number


def rows(path: PathLike) -> Iterator[dict[str, str] | InputError]:
    """Each row by its header, or what is wrong with it."""
    lines = _lines(path)
    delimiter, header, _ = _dialect(path, lines)
    for number, line in lines:
        cells = _cells(line, delimiter)
        if cells == header:
            continue
        if len(cells) != len(header) or any(cell and not name for name, cell in zip(header, cells)):
            hint = "; write decimals with a point" if len(cells) > len(header) and delimiter == "," else ""
            yield InputError(
                f"{path}, line {number}: {len(cells)} values for {len(header)} variables; "
                f"correct the row{hint}"
            )
            continue
        try:
            yield {
                name: _number(cell, f"{path}, line {number}, {name}")
                for name, cell in zip(header, cells)
                if name
            }
        except InputError as error:
            yield error


def _number(cell: str, place: str) -> str:
    if (
        re.fullmatch(r"[-+\u2212]?[1-9]\d{0,2},\d{3}", cell)
        or _GROUPED.fullmatch(cell)
        or _SPACED.search(cell)
    ):
        raise InputError(
            f"{place}: {cell!r:.40} is ambiguous; write it with a decimal point and no grouping of digits"
        )
    if re.fullmatch(r"\(\s*[\d.,]+\s*\)|\d{4}-\d\d-\d\d|\d\d?/\d\d?/\d{4}", cell):
        raise InputError(
            f"{place}: {cell!r:.40} looks like a spreadsheet's date or accounting format; "
            "save the column as plain text"
        )
    return cell.replace(",", ".") if _DECIMAL_COMMA.fullmatch(cell) else cell


def read_points(path: PathLike) -> Iterator[dict[str, str]]:
    """The rows of a points file in any common dialect, one at a time. A malformed row is an error."""
    for row in rows(path):
        if isinstance(row, InputError):
            raise row
        yield row


def header(path: PathLike) -> tuple[list[str], str]:
    _, names, number = _dialect(path, _lines(path))
    return [name for name in names if name], f"{path}, line {number}"


def matched(
    names: Sequence[str], variables: Sequence[Expr], needed: Sequence[Expr], place: str
) -> list[Expr]:
    """The variable that each column stands for. Case may differ where that leaves no doubt."""
    found: list[Expr] = []
    for written in names:
        with within(place):
            try:
                name = arguments.name(written, place)
            except InputError:
                raise InputError(
                    f"{written!r:.40} is not a variable; "
                    f"the first row must be a header such as {','.join(map(brief, variables))}"
                ) from None
        alike = [x for x in variables if x == name] or [
            x for x in variables if brief(x).lower() == brief(name).lower()
        ]
        if len(alike) != 1:
            raise InputError(
                f"{place}: {written!r:.40} is not a variable; {suggestion(written, map(brief, variables))}"
            )
        found += alike
    if len(set(found)) < len(found):
        raise InputError(f"{place}: two columns name one variable; keep one")
    if missing := [brief(x) for x in needed if x not in found]:
        raise InputError(f"{place}: there is no value for {', '.join(missing)}; add it")
    return found
