"""Tokens to trees, by recursive descent with Mathematica's precedences."""

from chess import limits
from chess.errors import InputError
from chess.precision import working
from chess.wolfram.tokens import END, Tokens
from chess.wolfram.tree import Call, Expr, Real

_RELATIONS = {"->": "Rule", ":>": "Rule", "=": "Set", ":=": "Set"}
_AFTER_PRODUCT = frozenset((END, "\n", "+", "-", ",", ";", ")", "]", "}", "|>", *_RELATIONS))
_REMEDIES = {
    "_": "patterns and names with _ are not read; write each rule out",
    "/.": "apply the rules in Mathematica, or list them as a statement of their own",
    "//": "apply the function in Mathematica and save the result",
    "**": "write powers with ^",
    ".": "multiply the matrices in Mathematica and save the result",
    "#": "pure functions are not read, and comments are written (* like this *)",
    END: "the text ends too early; is the file whole?",
}


def parse_statements(text: str, origin: str, exact: bool = False) -> list[Expr]:
    """The statements of a file. `origin` names it in messages.

    >>> parse_statements("a = x^-1*y; 2 Log[W[1]]", "example")
    [Set['a', Times[Power['x', -1], 'y']], Times[2, Log[W[1]]]]
    """
    with working(53):
        return _Parser(Tokens(text, origin, exact)).statements()


def parse_expression(text: str, origin: str, exact: bool = False) -> Expr:
    statements = parse_statements(text, origin, exact)
    if len(statements) != 1:
        raise InputError(f"{origin}: expected one expression, and found {len(statements)}")
    return statements[0]


class _Parser:
    """Equal subexpressions become one object, so that later passes can treat each once."""

    def __init__(self, tokens: Tokens) -> None:
        self._tokens = tokens
        self._items = tokens.items
        self._at = 0
        self._depth = 0
        self._atoms: dict[str, Expr] = {}
        self._calls: dict[tuple[object, ...], Call] = {}

    def statements(self) -> list[Expr]:
        found = []
        while (token := self._items[self._at]) != END:
            if token in (";", "\n"):
                self._at += 1
                continue
            found.append(self._relation())
            if self._items[self._at] not in (";", "\n", END):
                raise self._unexpected("the end of the statement")
        return found

    def _call(self, head: str, *args: Expr) -> Call:
        key = (head, *[(id(arg),) if type(arg) is Call else arg for arg in args])
        known = self._calls.get(key)
        if known is None:
            known = self._calls[key] = Call(head, args)
        return known

    def _deeper(self) -> None:
        self._depth += 1
        if self._depth > limits.NESTING:
            message = f"nested past the limit of {limits.NESTING} levels; write it in a flatter form"
            raise self._tokens.error(self._at, message)

    def _relation(self) -> Expr:
        left = self._product()
        items = self._items
        token = items[self._at]
        if token == "+" or token == "-":
            terms = [left]
            while token == "+" or token == "-":
                self._at += 1
                terms.append(self._product() if token == "+" else self._negated(self._product()))
                token = items[self._at]
            left = self._call("Plus", *terms)
        if token in _RELATIONS:
            self._at += 1
            self._deeper()
            left = self._call(_RELATIONS[token], left, self._relation())
            self._depth -= 1
        return left

    def _negated(self, expr: Expr) -> Expr:
        if type(expr) is int:
            return -expr
        if type(expr) is Real:
            return Real(-expr.mantissa, expr.exponent, expr.accuracy)
        return self._call("Times", -1, expr)

    def _product(self) -> Expr:
        first = self._power()
        items = self._items
        token = items[self._at]
        if token in _AFTER_PRODUCT or token[0] == ",":
            return first
        factors = [first]
        while token not in _AFTER_PRODUCT and token[0] != ",":
            if token == "*" or token == "/":
                self._at += 1
            factors.append(self._call("Power", self._power(), -1) if token == "/" else self._power())
            token = items[self._at]
        return self._call("Times", *factors)

    def _power(self) -> Expr:
        items = self._items
        expr = self._atoms.get(items[self._at])
        if expr is None:
            expr = self._primary()
        else:
            self._at += 1
        token = items[self._at]
        if token == "[":
            if type(expr) is not str:
                raise self._unexpected("an operator; only a name can be applied to arguments")
            self._at += 1
            expr = self._call(expr, *self._sequence("]"))
            token = items[self._at]
        if token == "!":
            self._at += 1
            if items[self._at] == "!":
                raise self._unexpected("an operator; write a double factorial out")
            expr, token = self._call("Factorial", expr), items[self._at]
        if token == "^":
            self._at += 1
            self._deeper()
            expr = self._call("Power", expr, self._power())
            self._depth -= 1
        return expr

    def _primary(self) -> Expr:
        while self._items[self._at] == "\n":
            self._at += 1
        token = self._items[self._at]
        if token in ("{", "<|"):
            self._at += 1
            return Call("List", tuple(self._sequence("}" if token == "{" else "|>")))
        if token in ("(", "-", "+"):
            self._at += 1
            self._deeper()
            inner = self._relation() if token == "(" else self._power()
            self._depth -= 1
            if token == "(":
                if self._items[self._at] != ")":
                    raise self._unexpected("')'")
                self._at += 1
            return self._negated(inner) if token == "-" else inner
        try:
            atom = self._indexed(token) if token[:1].isalpha() and "[" in token else self._tokens.atom(token)
        except InputError as error:
            raise self._tokens.error(self._at, str(error)) from None
        if atom is None:
            raise self._unexpected("a number, a name or a bracket")
        self._atoms[token] = atom
        self._at += 1
        return atom

    def _indexed(self, token: str) -> Expr | None:
        """Log[W[3]] and its like, which come as one token."""
        if "\\" in token:
            return self._tokens.atom(token)
        *heads, index = token.rstrip("]").split("[")
        expr: Expr = int(index)
        for head in reversed(heads):
            expr = self._call(head, expr)
        return expr

    def _sequence(self, closing: str) -> list[Expr]:
        items = self._items
        found: list[Expr] = []
        self._deeper()
        if items[self._at] != closing:
            while True:
                found.append(self._relation())
                token = items[self._at]
                if token == closing:
                    break
                if token[:1] != ",":
                    raise self._unexpected(f"',' or '{closing}'")
                if len(token) > 1:
                    found += [0] * token.count("0")
                self._at += 1
        self._at += 1
        self._depth -= 1
        return found

    def _unexpected(self, wanted: str) -> InputError:
        token = self._items[self._at]
        found = "the end of the text" if token == END else repr(token[:1] if token[0] == "," else token[:30])
        remedy = _REMEDIES.get(token, "correct it, or save the expression again with Put")
        return self._tokens.error(self._at, f"syntax error: expected {wanted}, and found {found}; {remedy}")
