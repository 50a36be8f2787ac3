"""A loaded problem."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from chess.errors import ChessError, InputError
from chess.files import PathLike
from chess.precision import working
from chess.problem import arguments, points, progress
from chess.problem.loading import Loader
from chess.result.solution import Solution
from chess.system.expressions import ExpressionSystem
from chess.transport.driver import Settings
from chess.wolfram.tree import Expr
from chess.wolfram.writer import brief
from chess.workers import ordered_map

if TYPE_CHECKING:
    from chess.problem.check import Report

Result = TypeVar("Result")
Target = Mapping[str, Any] | Sequence[Any] | NDArray[Any]


class Problem:
    """A system, a path and boundary values, as a problem file gives them."""

    def __init__(self, path: PathLike) -> None:
        loader = Loader(Path(path))
        self._job = loader.job()
        self.files: list[Path] = loader.sources.paths
        self.masters: int = self._job.route.system.masters
        self.variables: list[str] = [brief(x) for x in self._job.route.system.variables]

    def __repr__(self) -> str:
        return f"<Problem {self.files[0]}: {self.masters} masters in {', '.join(self.variables)}>"

    def solve(
        self,
        digits: int | None = None,
        *,
        nodes: int | None = None,
        precision: int | None = None,
        matrix_precision: int | None = None,
        endpoint_precision: int | None = None,
        regularize: str = "auto",
        threads: int | None = None,
        engine: str | None = None,
        method: str = "collocation",
    ) -> Solution:
        """With `digits` (16 by default), |error| <= 10^-digits max(1, |value|) for every coefficient, or
        TransportError. With `nodes`, the paper's scheme on nodes + 1 points at `precision` digits."""
        with progress.bar() as report:
            settings = arguments.settings(
                self.masters,
                digits=digits,
                nodes=nodes,
                precision=precision,
                matrix_precision=matrix_precision,
                endpoint_precision=endpoint_precision,
                regularize=regularize,
                threads=threads,
                engine=engine,
                method=method,
                progress=report,
            )
            return self._job.solve(settings)

    def solve_points(
        self,
        targets: Iterable[Target],
        digits: int | None = None,
        *,
        threads: int | None = None,
        engine: str | None = None,
    ) -> Iterator[Solution | ChessError]:
        """For each target in place of `to`, in order and lazily: its solution, or the error that it met.

        A target maps variables to values, or lists them in the order of `variables`.
        """
        return self._map(
            targets,
            arguments.settings(self.masters, digits, threads=threads, engine=engine),
            lambda result: result,
        )

    def solve_array(
        self,
        targets: Iterable[Target],
        digits: int | None = None,
        *,
        threads: int | None = None,
        engine: str | None = None,
    ) -> NDArray[np.complex128]:
        """result[point, master, column] in doubles, with NaN for a point that fails."""
        settings = arguments.settings(self.masters, digits, threads=threads, engine=engine)
        with working(64):
            highest, shifts = self._job.window([])
        lowest = (
            self._job.boundary.lowest - (0 if shifts is None else int(shifts.max()))
            if self._job.lowest is None
            else self._job.lowest
        )

        def array(result: Solution | ChessError) -> NDArray[np.complex128]:
            if (
                isinstance(result, ChessError)
                or result.lowest_order < lowest
                or result._values.highest < highest
            ):
                return np.full((self.masters, highest - lowest + 1), complex("nan+nanj"))
            return replace(result, _values=result._values.window(lowest, highest)).to_numpy()

        return np.fromiter(
            self._map(targets, settings, array),
            np.dtype((np.complex128, (self.masters, highest - lowest + 1))),
        )

    def check(self, digits: int | None = None) -> "Report":
        """What can be said about the problem without trusting a result. Print it, or plot it."""
        from chess.problem.check import examine

        return examine(self._job, arguments.settings(self.masters, digits))

    def _columns(self, names: Sequence[str], place: str) -> dict[str, Expr]:
        """A variable that the problem's own path holds fixed may be left out."""
        route = self._job.route
        moving = [x for x in route.system.variables if route.points[0][x] != route.points[-1][x]]
        return points.matched(names, route.system.variables, moving, place)

    def _map(
        self,
        targets: Iterable[Target | InputError],
        settings: Settings,
        render: Callable[[Solution | ChessError], Result],
    ) -> Iterator[Result]:
        route, serial = self._job.route, replace(settings, threads=1)
        headers: dict[tuple[str, ...], dict[str, Expr]] = {}

        def solve(target: Target | InputError) -> Solution:
            if isinstance(target, InputError):
                raise target
            if not isinstance(target, Mapping):
                values = list(np.atleast_1d(np.asarray(target, dtype=object)))
                if len(values) != len(self.variables):
                    raise InputError(f"the point has {len(values)} values; give {', '.join(self.variables)}")
                target = dict(zip(self.variables, values))
            if (names := tuple(target)) not in headers:
                headers[names] = self._columns(names, "the point")
            end = {
                x: arguments.constant(target[name], f"the point's {name}", warn=False)
                for name, x in headers[names].items()
            }
            path = [*route.points[:-1], {**route.points[-1], **end}]
            assert isinstance(route.system, ExpressionSystem)
            route.system.check_path(path)
            return replace(self._job, route=replace(route, points=path), reference=None).solve(
                serial, quiet=True
            )

        def attempt(target: Target | InputError) -> Result:
            try:
                return render(replace(solve(target), _along=None))
            except ChessError as error:
                return render(error.with_traceback(None))

        return ordered_map(attempt, targets, settings.threads)


def load(path: PathLike) -> Problem:
    """Read a problem file and everything that it names."""
    return Problem(path)
