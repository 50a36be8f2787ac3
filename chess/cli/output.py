"""Standard output."""

import sys

from chess.errors import InputError


def emit(text: str) -> None:
    """Write at once, whatever the terminal's encoding."""
    encoding = sys.stdout.encoding or "utf-8"
    try:
        sys.stdout.write(text.encode(encoding, "backslashreplace").decode(encoding))
        sys.stdout.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"standard output: cannot write it ({error.strerror}); free some space") from None
