"""The `chess` command: arguments in, files out."""

import argparse
import gc
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from chess import __version__
from chess.errors import ChessError, ChessWarning


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="chess",
        description="Transport differential equations of Feynman master integrals to high precision.",
        epilog="Exit status: 0 done; 2 bad input; 3 the transport cannot be done as asked.",
    )
    parser.add_argument("--version", action="version", version=f"chess-transport {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    solve = commands.add_parser("solve", help="transport the boundary values to the end of the path")
    check = commands.add_parser(
        "check", help="describe a problem, and test its integrability and its endpoints"
    )
    for command in (solve, check):
        command.add_argument("problem", metavar="PROBLEM.toml")
        command.add_argument(
            "--digits", type=int, metavar="D", help="|error| <= 10^-D max(1, |value|), or fail (default: 16)"
        )
    solve.add_argument(
        "--nodes", type=int, metavar="M", help="the paper's scheme: one segment of M + 1 Lobatto points"
    )
    solve.add_argument("--precision", type=int, metavar="P", help="working digits, with --nodes")
    solve.add_argument(
        "--matrix-precision", type=int, metavar="P", help="digits for evaluating B, with --nodes"
    )
    solve.add_argument("--threads", type=int, metavar="N", help="default: every core")
    solve.add_argument("--engine", choices=["native", "arb"], help="default: native")
    solve.add_argument(
        "--method",
        choices=["collocation", "series"],
        default="collocation",
        help="series is the slow, independent check",
    )
    solve.add_argument(
        "--points",
        metavar="POINTS.csv",
        help="targets in place of `to`: a header of variables, then one a row",
    )
    solve.add_argument(
        "-o", "--output", metavar="OUT", help=".json, .jsonl, .m or .csv (default: JSON on standard output)"
    )
    check.add_argument(
        "--plot", metavar="PATH.png", help="draw the path, the singularities and the Bernstein ellipses"
    )
    init = commands.add_parser("init", help="write a working example to edit")
    init.add_argument("folder", nargs="?", default=".")
    return parser


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"chess: warning: {message}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(argv)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # NumPy's own threads would only slow the start
    gc.set_threshold(50_000)  # trees and tables hold no cycles worth looking for so often
    try:
        from chess.cli import commands

        with warnings.catch_warnings():
            warnings.simplefilter("default", ChessWarning)
            warnings.showwarning = _show_warning
            getattr(commands, options.command)(options)
    except ChessError as error:
        print(f"chess: error: {error}", file=sys.stderr)
        return error.exit_status
    except MemoryError:
        print(
            f"chess: error: {options.problem}: out of memory; ask for less, or use a larger machine",
            file=sys.stderr,
        )
        return 2
    except KeyboardInterrupt:
        print("chess: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return 0
