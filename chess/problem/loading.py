"""problem.toml to a Job."""

import gc
import os
import time
import tomllib
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path
from typing import Any

from chess import limits
from chess.algebra import epsilon
from chess.algebra.evaluator import Undefined, uses
from chess.algebra.line import Point
from chess.errors import ChessWarning, InputError, suggestion, within
from chess.precision import working
from chess.problem import arguments
from chess.problem.job import Job
from chess.problem.matrices import Matrix, read_matrix
from chess.problem.sources import Sources, check_defined, locating
from chess.problem.systems import SystemBuilder, diffexp_files, is_root, root_names, root_of
from chess.problem.tables import LAYOUTS, TableReader
from chess.system.expressions import ExpressionSystem
from chess.transport.boundary import Boundary
from chess.transport.route import Route
from chess.wolfram.document import Definitions, Document
from chess.wolfram.parser import parse_expression
from chess.wolfram.tree import Expr, walk
from chess.wolfram.writer import brief

FORMAT = 1
_SYSTEMS = ("matrix", "connection", "derivatives", "diffexp")
_KEYS = (
    *_SYSTEMS,
    *(
        "format",
        "letters",
        "pullbacks",
        "slot_offsets",
        "dimension",
        "epsilon",
        "boundary",
        "asymptotic_boundary",
        "reference",
    ),
    *(
        "layout",
        "lowest_order",
        "highest_order",
        "from",
        "to",
        "via",
        "prescription",
        "roots",
        "asymptotic_end",
    ),
)
_TOML_BYTES = 2**22


@contextmanager
def _no_collection() -> Iterator[None]:
    """Trees hold no cycles, and searching them again and again for some would dominate a large read."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.collect(1)  # once, now, rather than once for each generation during the transport
            gc.enable()


class Loader:
    def __init__(self, path: Path) -> None:
        self.path, self.sources = path, Sources()
        text = self.sources.text(path)
        if len(text) > _TOML_BYTES:
            raise InputError(
                f"{path}: larger than the limit of 4 MiB for a problem file; is it the right file?"
            )
        try:
            self.keys: dict[str, Any] = tomllib.loads(text.replace("\u00a0", " "), parse_float=Decimal)
        except (ValueError, RecursionError, ArithmeticError) as error:
            hint = (
                "write paths with / or in 'single quotes'"
                if "\\" in text
                else 'put fractions and expressions in quotes: "1/2"'
            )
            raise InputError(
                f"{path}: this is not valid TOML ({error!s:.200}); correct it, and {hint}"
            ) from None
        for key in self.keys:
            if key not in _KEYS:
                raise InputError(f"{path}: unknown key {key!r:.60}; {suggestion(key[:60], _KEYS)}")
        if self.keys.get("format", FORMAT) != FORMAT:
            raise InputError(
                f"{path}: `format` is {self.keys['format']!r:.20}, and this release reads {FORMAT}; "
                "upgrade chess"
            )

    def _place(self, key: str) -> str:
        return f"{self.path}: `{key}`"

    def _one_of(self, *keys: str) -> str:
        given = [key for key in keys if key in self.keys]
        if len(given) != 1:
            inside = [
                name
                for name, table in self.keys.items()
                if isinstance(table, dict) and any(key in table for key in keys)
            ]
            hint = f" (one stands inside [{inside[0]}]; move it above that heading)" if inside else ""
            raise InputError(
                f"{self.path}: give "
                f"{'exactly one of ' * (len(keys) > 1)}{', '.join(f'`{key}`' for key in keys)}{hint}"
            )
        return given[0]

    def _file(self, key: str, value: Any = None) -> Path:
        value = self.keys[key] if value is None else value
        if not isinstance(value, str) or not value.strip() or "\0" in value:
            raise InputError(f"{self._place(key)} is {value!r:.60}; give a file name in quotes")
        path = self.path.parent / value
        return self.path.parent / value.strip().replace("\\", "/") if not os.path.exists(path) else path

    def _table(self, key: str) -> Mapping[str, Any]:
        table = self.keys.get(key, {})
        if not isinstance(table, dict):
            raise InputError(f"{self._place(key)} must be a table, written {key} = {{ name = ... }}")
        return table

    def _order(self, key: str) -> int | None:
        value = self.keys.get(key)
        return (
            None
            if value is None
            else limits.whole_number(self._place(key), value, -limits.ORDERS, limits.ORDERS)
        )

    def job(self) -> Job:
        began = time.perf_counter()
        with working(64), _no_collection():
            points = self._points()
            names: list[Expr] = (
                [arguments.name(self.keys["epsilon"], self._place("epsilon"))]
                if "epsilon" in self.keys
                else [*epsilon.NAMES]
            )
            dimension = self._table("dimension").items()
            shared = Document(
                str(self.path),
                rules=[
                    (
                        arguments.name(k, self._place("dimension")),
                        arguments.exact(v, self._place("dimension")),
                    )
                    for k, v in dimension
                ],
            )
            system, definitions = self._system(points, names, shared)
            system.prepare()
            reader = TableReader(system.masters, names, shared, self._layout())
            kind = self._one_of("boundary", "asymptotic_boundary")
            lowest, asymptotic = self._order("lowest_order"), kind == "asymptotic_boundary"
            boundary = reader.read(self._file(kind), self.sources, lowest)
            reference = (
                reader.read(self._file("reference"), self.sources, boundary.lowest)
                if "reference" in self.keys
                else None
            )
            ending = self.keys.get("asymptotic_end", asymptotic)
            if not isinstance(ending, bool):
                raise InputError(f"{self._place('asymptotic_end')} must be true or false")
            sheet = self._sheet(boundary, system, definitions)
            route = Route(system, points, self._prescription(system, definitions), sheet, asymptotic, ending)
            return Job(
                route,
                boundary,
                lowest,
                self._order("highest_order"),
                reference,
                load_seconds=time.perf_counter() - began,
            )

    def _points(self) -> list[Point]:
        start = arguments.point(self.keys[self._one_of("from")], self._place("from"))
        via = self.keys.get("via", [])
        others = [("via", stop) for stop in (via if isinstance(via, list) else [via])] + [
            ("to", self.keys[self._one_of("to")])
        ]
        return [start, *[arguments.point(values, self._place(key), list(start)) for key, values in others]]

    def _layout(self) -> str | None:
        if "layout" not in self.keys:
            return None
        for layout in LAYOUTS:
            if str(self.keys["layout"]).lower().startswith(layout[:5]):
                return layout
        raise InputError(
            f'{self._place("layout")} must be "{LAYOUTS[0]}" (a row is a master) or "{LAYOUTS[1]}"'
        )

    def _matrices(self, kind: str) -> list[tuple[Matrix, Expr | None, int | None]]:
        """(matrix, variable, power of eps). No variable is a matrix of slots; no power has eps inside."""
        files: list[tuple[Path, Any, int | None]]
        if kind == "matrix":
            files = [(self._file(kind), "", 1)]
        elif kind == "diffexp":
            files = list(diffexp_files(self._file(kind)))
        else:
            files = [
                (self._file(kind, file), key, 1 if kind == "connection" else None)
                for key, file in self._table(kind).items()
            ]
        if not files:
            raise InputError(f"{self._place(kind)} is empty; give a file for each variable")
        return [
            (read_matrix(path, self.sources), arguments.name(x, self._place(kind)) if x else None, power)
            for path, x, power in files
        ]

    def _system(
        self, points: list[Point], names: list[Expr], shared: Document
    ) -> tuple[ExpressionSystem, Definitions]:
        kind, letters = self._one_of(*_SYSTEMS), self.keys.get("letters", [])
        if ("pullbacks" in self.keys and kind != "matrix") or (
            "slot_offsets" in self.keys and "pullbacks" not in self.keys
        ):
            raise InputError(
                f"{self.path}: `slot_offsets` goes with `pullbacks`, and that with `matrix`; "
                "remove what is not needed"
            )
        matrices = self._matrices(kind)
        documents = [
            self.sources.document(self._file("letters", file))
            for file in (letters if isinstance(letters, list) else [letters])
        ]
        for document in documents:
            if not document.rules:
                raise InputError(
                    f"{document.origin}: a letter file holds rules such as W[1] -> s, and this one has none"
                )
        pullbacks = self.sources.document(self._file("pullbacks")) if "pullbacks" in self.keys else None
        documents += [document for matrix, _, _ in matrices for document in matrix.documents] + [
            pullbacks or shared,
            shared,
        ]
        builder = SystemBuilder(list(points[0]), names, Definitions(documents))
        with locating([*self.sources.paths[:0:-1], self.path]):
            for matrix, variable, power in matrices:
                if pullbacks:
                    offsets = {
                        k: limits.whole_number(f"{self._place('slot_offsets')}, {k}", v, -(10**9), 10**9)
                        for k, v in self._table("slot_offsets").items()
                    }
                    builder.prepared(matrix, pullbacks.value(), pullbacks.origin, offsets)
                elif variable is None:
                    builder.dlog(matrix, 1 if power is None else power)
                else:
                    builder.derivative(variable, matrix, power or 0, power is None)
        system = builder.system()
        with within(self.path):
            system.check_path(points)
        return system, builder.definitions

    def _expression(self, key: str, written: str, system: ExpressionSystem, definitions: Definitions) -> Expr:
        with within(self._place(key)):
            expr = definitions.expand(parse_expression(written, self._place(key), exact=True))
            try:
                check_defined(expr, set(system.variables))
            except Undefined as error:
                raise InputError(
                    f"{brief(error.symbol)} is neither a variable nor defined; "
                    f"{suggestion(brief(error.symbol), map(brief, system.variables))}"
                ) from None
            if not uses(expr, dict.fromkeys(system.variables, True)):
                raise InputError(f"{written!r} holds no variable; correct it")
        return expr

    def _prescription(self, system: ExpressionSystem, definitions: Definitions) -> dict[Expr, int]:
        return {
            self._expression("prescription", key, system, definitions): arguments.side(
                value, f"{self._place('prescription')}, {key}"
            )
            for key, value in self._table("prescription").items()
        }

    def _sheet(
        self, boundary: Boundary, system: ExpressionSystem, definitions: Definitions
    ) -> dict[str, int]:
        """The sheet that a stored result ended on, and then the signs in `roots`."""
        sheet, signs = {name: turns for name, turns in boundary.sheet.items() if turns}, self._table("roots")
        known = root_names(system) if sheet or signs else []
        for name in sheet:
            if name not in known and not name.startswith("Log[") and not signs:
                words = (
                    f"{boundary.origin} is on the other sheet of {name[:70]}, which this system does not "
                    "name so; if it has that root, set it in `roots`"
                )
                warnings.warn(words, ChessWarning, stacklevel=1)
        for key, sign in signs.items():
            if str(sign) not in ("1", "-1", "+", "-", "+1"):
                raise InputError(
                    f"{self._place('roots')}, {key} is {sign!r:.20}; give 1 for the principal root, or -1"
                )
            root = next(
                (
                    root_of(part)
                    for part in walk(self._expression("roots", key, system, definitions))
                    if is_root(part)
                ),
                None,
            )
            if root is None or system.sheet_name(root) not in known:
                hint = suggestion(key, [name[:70] for name in known]) if known else "it has none"
                raise InputError(
                    f"{self._place('roots')}: {key} is not a root of the system, spelled as in its files; "
                    f"{hint}"
                )
            sheet[system.sheet_name(root)] = int(str(sign).startswith("-"))
        return sheet
