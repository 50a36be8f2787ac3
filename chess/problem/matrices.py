"""Matrix files, as Wolfram Language or as LINE's tab-separated text."""

import csv
import re
from dataclasses import dataclass, field
from pathlib import Path

from chess.errors import InputError, within
from chess.problem import cache
from chess.problem.sources import Sources
from chess.system.terms import Terms, decompose
from chess.wolfram.arrays import Array, from_rows, read_array
from chess.wolfram.document import Document
from chess.wolfram.parser import parse_expression
from chess.wolfram.tree import Expr


@dataclass(frozen=True)
class Matrix:
    origin: str
    terms: Terms
    slots: list[Expr]
    documents: list[Document] = field(default_factory=list)  # if the file has rules of its own


def read_matrix(path: Path, sources: Sources) -> Matrix:
    text, origin = sources.text(path), str(path)
    if cached := cache.fetch(text):
        return Matrix(origin, *cached)
    document = Document.parse(text, origin) if "{" in text or "List[" in text or "(*" in text else None
    with within(origin):
        terms, slots = decompose(read_array(document.value()) if document else _delimited(text, origin))
    if document and document.rules:
        return Matrix(origin, terms, slots, [document])
    cache.keep(text, terms, slots)
    return Matrix(origin, terms, slots)


def _delimited(text: str, origin: str) -> Array:
    """One row a line. LINE separates entries by tabs; spreadsheets and editors turn those into others."""
    lines = [
        (n, line)
        for n, line in enumerate(text.split("\n"), 1)
        if line.strip(" \t;,") and not line.lstrip().startswith("#")
    ]
    if not lines:
        raise InputError("the file is empty; it must hold a square matrix")
    separator = next((s for s in "\t;," if s in lines[0][1].strip(" \t;,")), " " if len(lines) > 1 else "\t")
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    rows = []
    for number, line in lines:
        cells = [
            cell.strip()
            for cell in next(csv.reader([line.strip(" \t;,")], delimiter=separator, skipinitialspace=True))
        ]
        cells = [cell for cell in cells if cell] if separator in " \t" else cells
        if len(cells) != len(lines):
            raise InputError(
                f"line {number} has {len(cells)} entries, and there are {len(lines)} rows; "
                "give a square matrix, as a Wolfram list or with tabs between its entries and no heading"
            )
        rows.append(
            tuple(_entry(cell, f"{origin}, line {number}, entry {k}") for k, cell in enumerate(cells, 1))
        )
    return from_rows(rows)


def _entry(cell: str, origin: str) -> Expr:
    try:
        return 0 if cell == "0" else parse_expression(cell, origin)
    except InputError as error:
        raise InputError(re.sub(r", line 1, column (\d+):", r", character \1:", str(error))) from None
