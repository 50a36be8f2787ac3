"""`make fuzz`: any text either reads, or gives one of our own errors, quickly."""

import sys

import atheris

with atheris.instrument_imports(include=["chess"]):
    from mutation import PIECES, read_every_way


def one_input(data):
    """Bytes above 127 stand for whole tokens, so that the fuzzer soon gets past the syntax."""
    read_every_way("".join(chr(byte) if byte < 128 else PIECES[byte % len(PIECES)] for byte in data))


if __name__ == "__main__":
    atheris.Setup(sys.argv, one_input)
    atheris.Fuzz()
