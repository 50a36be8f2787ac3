"""A file as a whole: the value that it holds, and the rules that define names."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from chess import limits
from chess.errors import InputError, within
from chess.wolfram.parser import parse_statements
from chess.wolfram.tree import Call, Expr, Text, is_call, walk
from chess.wolfram.writer import brief

_WRAPPERS = frozenset(("InputForm", "FullForm", "MatrixForm", "TableForm", "Dispatch", "Normal"))
_IGNORED = frozenset(("BeginPackage", "EndPackage", "Begin", "End", "Clear", "ClearAll"))


@dataclass
class Document:
    origin: str
    values: list[Expr] = field(default_factory=list)
    rules: list[tuple[Expr, Expr]] = field(default_factory=list)
    fields: dict[str, Expr] = field(default_factory=dict)  # from rules "name" -> value

    @classmethod
    def parse(cls, text: str, origin: str) -> "Document":
        document = cls(origin)
        statements = parse_statements(text, origin)
        with within(origin):
            for statement in statements:
                document._take(statement)
        return document

    def _take(self, expr: Expr) -> None:
        expr = _unwrapped(expr)
        if is_call(expr, "Set", 2):
            name, value = expr.args[0], _unwrapped(expr.args[1])
            if _holds_rules(value) or is_call(value, "List") or is_call(value, "SparseArray"):
                self._take(value)
            else:
                self.rules.append((name, value))
        elif is_call(expr, "Rule", 2):
            name, value = expr.args
            if isinstance(name, Text):
                self.fields[name.value] = value
            else:
                self.rules.append((name, value))
        elif isinstance(expr, Call) and _holds_rules(expr):
            for item in expr.args:
                self._take(item)
        elif not (isinstance(expr, Call) and expr.head in _IGNORED) and expr != "Null":
            self.values.append(expr)

    def value(self) -> Expr:
        """The one list or array in the file."""
        if "Coefficients" in self.fields:
            return self.fields["Coefficients"]
        if len(self.values) != 1:
            found = "; ".join(brief(value, 30) for value in self.values[:4]) or "none"
            raise InputError(f"{self.origin}: the file must hold one list or array, and holds: {found}")
        return self.values[0]


def _unwrapped(expr: Expr) -> Expr:
    while isinstance(expr, Call) and expr.head in _WRAPPERS and len(expr.args) == 1:
        expr = expr.args[0]
    return Call("List", expr.args) if is_call(expr, "Association") else expr


def _holds_rules(expr: Expr) -> bool:
    if is_call(expr, "List"):
        return bool(expr.args) and (_holds_rules(expr.args[0]) or is_call(expr.args[-1], "Rule"))
    return is_call(expr, "Rule")


class Definitions:
    """Rules that chain. `expand` replaces defined names until none is left."""

    def __init__(self, documents: Iterable[Document] = ()) -> None:
        self.rules: dict[Expr, Expr] = {}
        self._origins: dict[Expr, str] = {}
        self._expanded: dict[Expr, Expr] = {}
        self._shared: dict[Expr, Expr] = {}
        self._open: dict[Expr, None] = {}  # the chain of definitions being expanded
        for document in documents:
            with within(document.origin):
                for name, value in document.rules:
                    self.define(name, value, document.origin)

    def define(self, name: Expr, value: Expr, origin: str) -> None:
        if not isinstance(name, str | Call):
            raise InputError(f"a rule defines the number {brief(name)}; only names can be defined")
        if self.rules.setdefault(name, value) != value:
            raise InputError(f"{brief(name)} has another definition in {self._origins[name]}; keep one")
        self._origins.setdefault(name, origin)

    def origin(self, expr: Expr) -> str | None:
        """The file that defines the first defined name in `expr`."""
        return next((self._origins[part] for part in walk(expr) if part in self._origins), None)

    def used(self) -> list[tuple[Expr, Expr]]:
        """The names that have been expanded so far, with their expansions, in the order of their rules."""
        return [(name, self._expanded[name]) for name in self.rules if name in self._expanded]

    def expand(self, expr: Expr) -> Expr:
        if not self.rules or not isinstance(expr, str | Call):
            return expr
        result = self._expanded.get(expr)
        if result is not None:
            return result
        if expr in self.rules:
            if expr in self._open:
                chain = " -> ".join(brief(name) for name in [*self._open, expr][-12:])
                raise InputError(f"{self._origins[expr]}: definitions go in a circle: {chain}; break it")
            if len(self._open) > limits.NESTING:
                raise InputError(
                    f"{self._origins[expr]}: definitions chain past the limit of {limits.NESTING}; "
                    "shorten them"
                )
            self._open[expr] = None
            try:
                result = self.expand(self.rules[expr])
            finally:
                del self._open[expr]
        elif isinstance(expr, Call):
            result = Call(expr.head, tuple([self.expand(arg) for arg in expr.args]))
            result = self.expand(result) if result in self.rules else self._shared.setdefault(result, result)
        else:
            result = expr
        self._expanded[expr] = result
        return result
