"""The files of one problem: read once, and searched again to say where a fault is."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from chess.algebra.evaluator import Undefined
from chess.algebra.functions import CONSTANTS, FUNCTIONS, rewritten
from chess.errors import InputError
from chess.files import read_text
from chess.wolfram.document import Document
from chess.wolfram.tree import Call, Expr, Text
from chess.wolfram.writer import brief

_ARITHMETIC = frozenset(("Plus", "Times", "Power"))


class Sources:
    def __init__(self) -> None:
        self.paths: list[Path] = []

    def text(self, path: Path) -> str:
        text = read_text(path)
        if path not in self.paths:
            self.paths.append(path)
        return text

    def document(self, path: Path) -> Document:
        return Document.parse(self.text(path), str(path))


@contextmanager
def locating(paths: Iterable[Path]) -> Iterator[None]:
    """Give an undefined symbol the file and line where it first stands."""
    try:
        yield
    except Undefined as error:
        name = brief(error.symbol, 1000)
        spelled = r"\s*".join(
            map(re.escape, re.findall(r"\w+|\S", name if len(name) < 30 else name.partition("[")[0]))
        )
        for path in paths:
            text = re.sub(
                r"\(\*.*?(?:\*\)|\Z)", lambda c: "\n" * c.group().count("\n"), read_text(path), flags=re.S
            )
            if found := re.search(rf"(?<![^\W\d]){spelled}(?!\w)", text):
                raise InputError(
                    f"{path}, line {text.count(chr(10), 0, found.start()) + 1}: {Undefined(error.symbol)}"
                ) from None
        raise


def check_defined(expr: Expr, known: set[Expr]) -> None:
    """`known` starts as the variables, and gathers what has passed."""
    if expr in known or not isinstance(expr, str | Call | Text):
        return
    if isinstance(expr, Call) and (
        expr.head in _ARITHMETIC or (expr.head, len(expr.args)) in FUNCTIONS or rewritten(expr)
    ):
        for arg in expr.args:
            check_defined(arg, known)
    elif isinstance(expr, Text) or (isinstance(expr, Call) and expr.head in ("List", "Rule", "Set")):
        raise InputError(f"{brief(expr)} stands where a single value is needed; check its braces and quotes")
    elif expr not in CONSTANTS:
        raise Undefined(expr)
    known.add(expr)
