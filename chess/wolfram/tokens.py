"""Text to tokens, and tokens back to their line and column."""

import math
import re
import sys
import unicodedata
from collections.abc import Iterator
from operator import itemgetter

from flint import fmpz

from chess import limits
from chess.errors import InputError
from chess.wolfram.tree import Expr, Real, Text, ratio

END = ""
MACHINE_DIGITS = 15.65  # one unit in the last place of a double

_NAMED = r"\\\[[A-Za-z]+\]|\\:[0-9a-fA-F]{4}"
_NAME = rf"(?:[^\W\d_]|\$|{_NAMED})(?:[^\W_]|[$`]|{_NAMED})*+"
_DECIMAL = r"(?:[0-9]++\.?[0-9]*+|\.[0-9]++)"
_NUMBER = re.compile(rf"({_DECIMAL})(?:(``?)(-?{_DECIMAL})?)?(?:(?:\*\^|[eE])([-+]?[0-9]+))?")
_CONTINUATION = re.compile(r"\\[ \t]*\n[ \t]*")
_STRING = r'"(?:[^"\\]|\\.)*+"?'  # an unclosed one runs to the end, so that scanning stays linear
_COMMENT_START = re.compile(rf"\(\*|{_STRING}", re.S)
_COMMENT_MARK = re.compile(r"\(\*|\*\)")
_OPERATORS = {"\\[Rule]": "->", "\\[RuleDelayed]": "->", "\\[Times]": "*", "\\[InvisibleTimes]": "*"}
_OPERATORS |= {"\u2192": "->", "\uf522": "->", "\u00d7": "*", "\u2212": "-"}
_CHARACTERS = {"\u03f5": "\u03b5", "\u03c0": "Pi", "\u2148": "I", "\u2147": "E", "\uf74e": "I", "\uf74d": "E"}
_CHARACTER_NAMES = {"ImaginaryI": "I", "ImaginaryJ": "I", "ExponentialE": "E", "CurlyEpsilon": "\u03b5"}
_CHARACTER_NAMES |= {"Lambda": "\u03bb", "CapitalLambda": "\u039b"}
_OPENING, _CLOSING = frozenset(("(", "[", "{", "<|")), frozenset((")", "]", "}", "|>"))


def _token_pattern(scientific: str) -> re.Pattern[str]:
    """Runs of zeros and names like Log[W[3]] are single tokens: they are most of a large matrix."""
    return re.compile(
        r"[^\S\n]*+("
        r",(?:\s*+0\s*+,)*+"
        r"|[A-Za-z][A-Za-z0-9]*+\[(?:[0-9]{1,9}|[A-Za-z][A-Za-z0-9]*+\[[0-9]{1,9}\])\]"
        rf"|{scientific}[eE][-+]?[0-9]++"
        rf"|{_DECIMAL}(?:``-?{_DECIMAL}|`{_DECIMAL}?)?(?:\*\^[-+]?[0-9]++)?"
        rf"|{_NAME}|{_STRING}|->|:>|:=|<\||\|>|/\.|//|\*\*|\S|\n)",
        re.S,
    )


# In a file, 2e-1 is 2*e - 1, as Mathematica has it; only 2.0e-1 is taken for a C-style number.
_TOKEN = {False: _token_pattern(r"[0-9]++\.[0-9]*+"), True: _token_pattern(_DECIMAL)}


class Tokens:
    """The tokens of `text`. With `exact`, 0.01 is 1/100; otherwise it is a machine-precision number."""

    def __init__(self, text: str, origin: str, exact: bool) -> None:
        self._text, self._origin, self._pattern = text, origin, _TOKEN[exact]
        self._exact = exact
        self._clean = self._without_comments(_CONTINUATION.sub("", text))
        for written, operator in _OPERATORS.items():
            self._clean = self._clean.replace(written, operator.ljust(len(written)))
        self._clean = self._clean.rstrip()
        found = map(sys.intern, map(itemgetter(1), self._pattern.finditer(self._clean)))
        self.items = list(self._significant(found))  # equal tokens share one string
        self.items.append(END)

    def _significant(self, tokens: Iterator[str]) -> Iterator[str]:
        """A line break matters only outside all brackets."""
        depth = 0
        for token in tokens:
            if token in _OPENING:
                depth += 1
            elif token in _CLOSING:
                depth -= 1
            elif depth and token == "\n":
                continue
            yield token

    def _without_comments(self, text: str) -> str:
        pieces, done, position = [], 0, 0
        while found := _COMMENT_START.search(text, position):
            position = found.end()
            if found.group() == "(*":
                depth = 1
                while depth:
                    mark = _COMMENT_MARK.search(text, position)
                    if not mark:
                        raise self._error_at(found.start(), "this comment never ends; close it with *)")
                    depth += 1 if mark.group() == "(*" else -1
                    position = mark.end()
                pieces += [text[done : found.start()], " " * (position - found.start())]
                done = position
        return "".join([*pieces, text[done:]])

    def error(self, index: int, message: str) -> InputError:
        """An error at the token `index`."""
        offset = len(self._clean)

        def scan() -> Iterator[str]:
            nonlocal offset
            for found in self._pattern.finditer(self._clean):
                offset = found.start(1)
                yield found.group(1)
            offset = len(self._clean)

        for count, _ in enumerate(self._significant(scan())):
            if count == index:
                break
        return self._error_at(offset, message)

    def _error_at(self, offset: int, message: str) -> InputError:
        for joint in _CONTINUATION.finditer(self._text):
            if joint.start() > offset:
                break
            offset += len(joint.group())
        line, column = self._text.count("\n", 0, offset) + 1, offset - self._text.rfind("\n", 0, offset)
        return InputError(f"{self._origin}, line {line}, column {column}: {message}")

    def atom(self, token: str) -> Expr | None:
        """The number, string or symbol that `token` spells, if any."""
        if number := _NUMBER.fullmatch(token):
            return _number(number[1], number[2], number[3], number[4], self._exact)
        if len(token) > 1 and token[0] == token[-1] == '"':
            return Text(token[1:-1])
        if re.fullmatch(_NAME, token):
            return _symbol(token) or None
        return None


def _symbol(token: str) -> str:
    """The name without its context, and with one spelling for each character.

    >>> _symbol(r"Global`\\[CapitalDelta]6")
    'Δ6'
    """
    name = unicodedata.normalize("NFC", re.sub(_NAMED, _character, token.rpartition("`")[2]))
    return _CHARACTERS.get(name) or name.replace("\u03f5", "\u03b5")


def _character(found: re.Match[str]) -> str:
    if found.group()[1] == ":":
        code = int(found.group()[2:], 16)
        return found.group() if 0xD800 <= code < 0xE000 or code < 0xA0 else chr(code)
    name = found.group()[2:-1]
    case = "CAPITAL" if name.startswith("Capital") else "SMALL"
    try:
        return _CHARACTER_NAMES.get(name) or unicodedata.lookup(
            f"GREEK {case} LETTER {name.removeprefix('Capital')}"
        )
    except KeyError:
        return found.group()


def _number(decimal: str, mark: str | None, marked: str | None, scale: str | None, exact: bool) -> Expr:
    whole, point, fraction = decimal.partition(".")
    if (
        len(decimal) > limits.NUMBER_DIGITS
        or len(scale or "") > 9
        or abs(int(scale or 0)) > limits.NUMBER_DIGITS
    ):
        raise InputError(f"this number is past the limit of {limits.NUMBER_DIGITS} digits; shorten it")
    digits = (whole + fraction).lstrip("0")
    mantissa = int(digits or 0) if len(digits) < 600 else int(fmpz(digits))
    exponent = int(scale or 0) - len(fraction)
    if not mark and (exact or not point):
        return mantissa * 10**exponent if exponent >= 0 else ratio(mantissa, 10**-exponent)
    stated = max(-limits.NUMBER_DIGITS, min(float(marked or 0), limits.NUMBER_DIGITS))
    if mark == "``":
        return Real(mantissa, exponent, stated)
    if not mantissa:  # Mathematica makes 0`30 exact, and gives 0. the accuracy of the least double
        return 0 if marked else Real(0, 0, 307.0)
    size = math.log10(mantissa) + exponent
    if marked:
        return Real(mantissa, exponent, stated - size)
    return Real(mantissa, exponent, MACHINE_DIGITS - size if mark or len(digits) <= 17 else -exponent)


def number_from(digits: str, accuracy: float) -> Real:
    """A decimal string such as -1.5e-3, with a stated accuracy, or with that of its last digit if a
    spreadsheet or another program has cut it short."""
    found = _NUMBER.fullmatch(digits.strip().removeprefix("-"))
    if not found or found.group(2) or not math.isfinite(accuracy):
        raise InputError(f"{digits[:40]!r} is not a decimal number; correct it")
    number = _number(found.group(1), "``", str(accuracy), found.group(4), exact=False)
    assert isinstance(number, Real)
    accuracy = min(number.accuracy, -number.exponent) if number.mantissa else number.accuracy
    return Real(-number.mantissa if digits.strip()[0] == "-" else number.mantissa, number.exponent, accuracy)
