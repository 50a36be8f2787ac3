"""What can go wrong, as callers see it."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class ChessError(Exception):
    """Base of every error that chess raises on purpose."""

    exit_status = 1


class InputError(ChessError, ValueError):
    """The input is missing, malformed or inconsistent."""

    exit_status = 2


class TransportError(ChessError, ArithmeticError):
    """The input is well formed, but the transport cannot be done as asked."""

    exit_status = 3


class ChessWarning(UserWarning):
    """The result is right, but may not be the one that the caller had in mind."""


@contextmanager
def within(place: object) -> Iterator[None]:
    """Put `place` before the message of an input error raised inside."""
    try:
        yield
    except InputError as error:
        if not str(error).startswith(str(place)):
            error.args = (f"{place}: {error}",)
        raise
    except RecursionError:
        raise InputError(f"{place}: expressions nest too deeply; write them in a flatter form") from None


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about a name that is not among `known`.

    >>> suggestion("bondary", ["boundary", "matrix"])
    "did you mean 'boundary'?"
    """
    names = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower(), names, n=1)
    return f"did you mean '{names[close[0]]}'?" if close else f"known: {', '.join(names.values())}"
