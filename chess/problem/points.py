"""Files of target points: a header of variable names, then one point a row."""

import csv
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from itertools import zip_longest

from chess.errors import InputError, suggestion
from chess.files import PathLike, open_text
from chess.problem import arguments
from chess.wolfram.tree import Expr
from chess.wolfram.writer import brief

_LONGEST_LINE = 2**20
_DECIMAL_COMMA = re.compile(r"[-+\u2212]?\d+,\d+(?:[eE][-+]?\d+)?")
_GROUPED = re.compile(
    r"[-+\u2212]?[1-9]\d{0,2}(?:,\d{3}|(?:[,'\s]\d{3})+\.\d+|(?:[.'\s]\d{3})+,\d+|(?:[.,]\d{3}){2,})"
)
_COMMENT = re.compile(r'[ "]*#(?![A-Z/0]+[!?]|N/A|#+"?[,;\t|])')  # and not a spreadsheet's #DIV/0!
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_SPACED = re.compile(r"[\d.]\s+[\d.]")


def _lines(path: PathLike) -> Iterator[tuple[int, str]]:
    with open_text(path) as stream:
        for number, line in enumerate(iter(lambda: stream.readline(_LONGEST_LINE), ""), 1):
            if len(line) == _LONGEST_LINE:
                raise InputError(
                    f"{path}, line {number}: longer than the limit of 1 MiB; is it a file of points?"
                )
            line = line.strip("\n\ufeff\x1a")
            if line.strip(' \t,;|"\u00a0') and not _COMMENT.match(line):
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


def rows(path: PathLike, ignored: Collection[str] = ()) -> Iterator[dict[str, str] | InputError]:
    """Each row by its header, or what is wrong with it."""
    lines = _lines(path)
    delimiter, header, _ = _dialect(path, lines)
    for number, line in lines:
        cells = _cells(line, delimiter)
        if cells == header:
            continue
        named = list(zip_longest(header, cells, fillvalue=""))
        wanted = {name: cell for name, cell in named if name and name not in ignored}
        if len(cells) > len(header) or not all(wanted.values()):
            hint = "; write decimals with a point" if len(cells) > len(header) and delimiter == "," else ""
            yield InputError(
                f"{path}, line {number}: {sum(map(bool, cells))} values for {len(header)} columns; "
                f"correct the row{hint}"
            )
            continue
        try:
            yield {name: _number(cell, f"{path}, line {number}, {name}") for name, cell in wanted.items()}
        except InputError as error:
            yield error


def _number(cell: str, place: str) -> str:
    cell = cell.translate(_FULL_WIDTH)
    if _GROUPED.fullmatch(cell) or _SPACED.search(cell):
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
) -> dict[str, Expr]:
    """The variable that each column stands for. Case may differ where that leaves no doubt.

    Other columns, such as weights, are left out if every variable has its own: then they are no typos.
    """
    found: dict[str, Expr] = {}
    for written in names:
        with suppress(InputError):
            name = arguments.name(written, place)
            alike = [x for x in variables if x == name] or [
                x for x in variables if brief(x).lower() == brief(name).lower()
            ]
            found |= {written: alike[0]} if len(alike) == 1 else {}
    if not found:
        raise InputError(
            f"{place}: no variable is named here; the first row must be a header such as "
            f"{','.join(map(brief, variables))}"
        )
    if len(set(found.values())) < len(found):
        raise InputError(f"{place}: two columns name one variable; keep one")
    if len(found) < len(variables) and (stray := [written for written in names if written not in found]):
        raise InputError(
            f"{place}: {stray[0]!r:.40} is not a variable; {suggestion(stray[0], map(brief, variables))}"
        )
    if missing := [brief(x) for x in needed if x not in found.values()]:
        raise InputError(f"{place}: there is no value for {', '.join(missing)}; add it")
    return found
