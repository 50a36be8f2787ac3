"""Everything that a reader does with a text, for fuzzing and for seeded mutation."""

from contextlib import suppress

from chess.algebra.epsilon import InEpsilon
from chess.algebra.laurent import Laurent
from chess.algebra.line import Line
from chess.algebra.monomials import Sums
from chess.algebra.numeric import Numeric
from chess.errors import ChessError
from chess.precision import working
from chess.result.formats import read_result
from chess.system.forms import Form
from chess.system.pullback import about
from chess.system.terms import decompose
from chess.wolfram import writer
from chess.wolfram.arrays import read_array
from chess.wolfram.document import Definitions, Document
from chess.wolfram.parser import parse_statements

PIECES = [
    *(
        "{{",
        "}}",
        "}, {",
        ", 0, 0, ",
        "Log[W[1]]",
        "Log[",
        "Sqrt[",
        "Gamma[",
        "PolyLog[2, ",
        "Zeta[",
        "Exp[",
        "ArcTan[",
        "]",
        " -> ",
    ),
    *(
        "SparseArray[",
        "SparseArray[Automatic, {2, 2}, 0, {1, {{0, 1, 2}, {{1}, {2}}}, {",
        "{1, 1} -> ",
        "SeriesData[eps, 0, {1, 2}, -1, 3, 1]",
    ),
    *(
        "eps",
        "x",
        "(1 - x)",
        "Pi",
        "I",
        "1.5`20",
        "0``30",
        "*^",
        "^-1",
        "^(1/2)",
        "^(2/3)",
        "/0",
        "99999",
        "O[eps]",
        "\\[Epsilon]",
        "\\\n",
        "(*",
        "*)",
    ),
    *(
        "Global`",
        "\u03b5",
        "\u00b2",
        "\u0663",
        "Hypergeometric2F1[",
        "EllipticK[",
        "Re[",
        '{"format": 1, "values": [[["1", "0"]]], "accuracy": [[3]], "lowest_order": 0}',
    ),
]


def read_every_way(text):
    with working(100):
        with suppress(ChessError):
            read_result(text, "text")
        with suppress(ChessError):
            document = Document.parse(text, "text")
            value = Definitions([document]).expand(document.value())
            written = writer.text(value)
            assert len(parse_statements(written, "written")) == 1
            with suppress(ChessError):
                decompose(read_array(value))
            with suppress(ChessError):
                Numeric({"eps": Laurent.monomial(1, 4)}).checked(value)
            with about(Form("entry", "text")):
                InEpsilon(Line({"x": 1}, {"x": 2}, 100, lambda _: 0, Sums(["x"])), ["eps"])(value)
