"""The constants and functions that files may use, with Mathematica's conventions."""

from collections.abc import Callable
from functools import cache

from flint import acb, arb

from chess.wolfram.parser import parse_expression
from chess.wolfram.tree import Call, Expr

CONSTANTS: dict[str, Callable[[], acb]] = {
    "I": lambda: acb(0, 1),
    "Pi": acb.pi,
    "E": lambda: acb(arb.const_e()),
    "EulerGamma": lambda: acb(arb.const_euler()),
    "Catalan": lambda: acb(arb.const_catalan()),
    "Glaisher": lambda: acb(arb.const_glaisher()),
    "GoldenRatio": lambda: (1 + acb(5).sqrt()) / 2,
    "Degree": lambda: acb.pi() / 180,
}

FUNCTIONS: dict[tuple[str, int], Callable[..., acb]] = {
    ("Log", 1): acb.log,
    ("Exp", 1): acb.exp,
    ("Sin", 1): acb.sin,
    ("Cos", 1): acb.cos,
    ("Gamma", 1): acb.gamma,
    ("LogGamma", 1): acb.lgamma,
    ("PolyGamma", 2): lambda order, z: z.polygamma(order),
    ("Zeta", 1): acb.zeta,
    ("Zeta", 2): acb.zeta,
    ("PolyLog", 2): lambda order, z: z.polylog(order),
    ("Erf", 1): acb.erf,
    ("EllipticK", 1): acb.elliptic_k,
    ("EllipticE", 1): acb.elliptic_e,
    ("EllipticPi", 2): acb.elliptic_pi,
    ("Hypergeometric2F1", 4): lambda a, b, c, z: z.hypgeom_2f1(a, b, c),
    ("Re", 1): lambda z: acb(z.real),
    ("Im", 1): lambda z: acb(z.imag),
    ("Conjugate", 1): acb.conjugate,
    ("Abs", 1): lambda z: acb(abs(z)),
    ("Arg", 1): lambda z: acb(z.arg()),
}
NOT_ANALYTIC = frozenset(("Re", "Im", "Conjugate", "Abs", "Arg"))
BRANCH_POINTS: dict[object, int] = {
    "PolyLog": 1,
    "EllipticK": 0,
    "EllipticE": 0,
    "Hypergeometric2F1": 3,
}  # where this argument is 1

_DEFINITIONS = {
    ("Sqrt", 1): "x^(1/2)",
    ("Rational", 2): "x/y",
    ("Divide", 2): "x/y",
    ("Complex", 2): "x + I y",
    ("Log", 2): "Log[y]/Log[x]",
    ("Log10", 1): "Log[x]/Log[10]",
    ("Log2", 1): "Log[x]/Log[2]",
    ("Tan", 1): "Sin[x]/Cos[x]",
    ("Cot", 1): "Cos[x]/Sin[x]",
    ("Csc", 1): "1/Sin[x]",
    ("Sec", 1): "1/Cos[x]",
    ("Sinh", 1): "(Exp[x] - Exp[-x])/2",
    ("Cosh", 1): "(Exp[x] + Exp[-x])/2",
    ("Tanh", 1): "Sinh[x]/Cosh[x]",
    ("Coth", 1): "Cosh[x]/Sinh[x]",
    ("ArcTan", 1): "I/2 (Log[1 - I x] - Log[1 + I x])",
    ("ArcCot", 1): "ArcTan[1/x]",
    ("ArcSin", 1): "-I Log[I x + Sqrt[1 - x^2]]",
    ("ArcCos", 1): "Pi/2 - ArcSin[x]",
    ("ArcTanh", 1): "(Log[1 + x] - Log[1 - x])/2",
    ("ArcCoth", 1): "ArcTanh[1/x]",
    ("ArcSinh", 1): "Log[x + Sqrt[1 + x^2]]",
    ("ArcCosh", 1): "Log[x + Sqrt[x + 1] Sqrt[x - 1]]",
    ("Factorial", 1): "Gamma[1 + x]",
    ("Beta", 2): "Gamma[x] Gamma[y]/Gamma[x + y]",
    ("Binomial", 2): "Gamma[1 + x]/(Gamma[1 + y] Gamma[1 + x - y])",
    ("Pochhammer", 2): "Gamma[x + y]/Gamma[x]",
    ("PolyGamma", 1): "PolyGamma[0, x]",
    ("HarmonicNumber", 1): "PolyGamma[0, 1 + x] + EulerGamma",
}


@cache
def _template(key: tuple[str, int]) -> Expr:
    return parse_expression(_DEFINITIONS[key], key[0])


def substituted(expr: Expr, values: dict[Expr, Expr]) -> Expr:
    if isinstance(expr, Call):
        return Call(expr.head, tuple([substituted(arg, values) for arg in expr.args]))
    return values.get(expr, expr)


def rewritten(expr: Call) -> Expr | None:
    """`expr` in terms of simpler functions, if it has such a form."""
    key = expr.head, len(expr.args)
    return substituted(_template(key), dict(zip("xy", expr.args))) if key in _DEFINITIONS else None


def as_exponential(power: Call) -> Call:
    base, exponent = power.args
    return Call("Exp", (exponent if base == "E" else Call("Times", (exponent, Call("Log", (base,)))),))
