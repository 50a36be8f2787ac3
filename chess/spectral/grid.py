"""The Chebyshev-Lobatto grid on [0, 1], and its integration operator in closed form.

With w = (1 - cos theta) / 2 and theta_k = pi k / m, an integrand is interpolated by
f = sum'' a_n cos(n theta). Up to a constant, its integral is

    y = -1/2 sum_(n<m) s_n cos(n theta) / n - a_(m-1) cos(m theta) / (4 m)
        - a_m / 8 (cos((m-1) theta) / (m-1) + cos((m+1) theta) / (m+1)),

where s_n = (2/m) sum_k f_k sin(theta_k) sin(n theta_k). Summing over n first leaves a Toeplitz plus a
Hankel matrix in G(l) = sum_n sin(pi n l / m) / n, so one Fourier transform gives the whole operator.
Odd n meet the part of f that is even about the middle, and even n the odd part.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from flint import acb, arb, fmpq

from chess.engine.fixed import Fixed, Floats, scaled_floor
from chess.engine.interface import Engine, Half, Operator
from chess.precision import working

_CACHED_BYTES = 2**22  # larger operators are built again rather than kept


@lru_cache(maxsize=64)
def _waves(m: int, bits: int) -> tuple[list[int], list[int]]:
    """sin(pi k / m) for k <= m / 2, and cos(pi k / m) for k < 2 m, times 2^bits and good to a unit or so."""
    with working(bits + 16):
        pairs = [arb.sin_cos_pi_fmpq(fmpq(k, m)) for k in range(m // 2 + 1)]
    sines, quarter = ([scaled_floor(x, bits) for x in column] for column in zip(*pairs))
    half = quarter + [-c for c in quarter[(m - 1) // 2 :: -1]]
    return sines, half + half[-2:0:-1]


@lru_cache(maxsize=64)
def nodes(m: int, bits: int) -> list[arb]:
    """The m + 1 nodes, from 0 up to 1.

    >>> [float(w) for w in nodes(3, 53)]
    [0.0, 0.25, 0.75, 1.0]
    """
    with working(bits):
        half = [(1 - arb.cos_pi_fmpq(fmpq(k, m))) / 2 for k in range(m // 2 + 1)]
        return half + [1 - w for w in half[(m - 1) // 2 :: -1]]


@lru_cache(maxsize=64)
def fixed_nodes(m: int, bits: int, chosen: range) -> Fixed:
    """Some of the nodes, as a row that is good to a unit."""
    cosines = _waves(m, finer := _rounded_up(bits + 8))[1]
    integers = [((1 << finer) - cosines[k] + (1 << finer - bits)) >> (finer - bits + 1) for k in chosen]
    return Fixed.from_integers(integers, None, [-bits], len(chosen))


def _rounded_up(bits: int) -> int:
    """So that the letters and the operator mostly share one table of cosines."""
    return -(-bits // 128) * 128


@lru_cache(maxsize=64)
def cell_widths(m: int, most: int | None = None) -> Floats:
    """Positive quadrature weights: the length of the part of [0, 1] around each node.

    With `most`, neighbours are merged into so many cells, and all but the middle node of each get 0.
    Cells stay narrow at the ends, where there may be a pole.
    """
    first = np.arange(m + 2)
    if most and most <= m:
        first = np.arange(most + 1) + np.round(
            (m + 1 - most) * (1 - np.cos(np.pi * np.arange(most + 1) / most)) / 2
        ).astype(int)
    weights = np.zeros(m + 1)
    weights[(first[:-1] + first[1:] - 1) // 2] = (
        np.diff(1 - np.cos(np.pi * np.clip(first - 0.5, 0, m) / m)) / 2
    )
    return weights


def halves(m: int, bits: int) -> tuple[Half, Half]:
    h, bits = m // 2 + 1, _rounded_up(bits)
    sines, cos = _waves(m, bits)
    with working(bits + 16):
        transform = acb.dft([acb(0), *[acb(1) / n for n in range(1, m)], *[acb(0)] * m])
    g = [scaled_floor(x.imag, bits) // (4 * m) for x in transform[: m + 1]]  # -G(l) / (4 m)
    # Twice the share: the middle node is folded onto itself.
    shares = [1 if 2 * k == m else 2 for k in range(h)]
    sine = [x * share // 2 for x, share in zip(sines, shares)]

    def coefficient(n: int) -> list[int]:
        return [cos[n * k % (2 * m)] * (shares[k] if k else 1) // m if n >= 0 else 0 for k in range(h)]

    def half(parity: int) -> Half:
        sign = 1 if parity == 0 else -1
        kernel = [g[at] + sign * g[m - at] for at in range(2 * h - 1)]
        top = m - (m + parity) % 2
        if top == m:
            wave = [cos[j] * (m if j % 2 else -m) // (4 * (m * m - 1)) for j in range(h)]
        else:
            wave = [((1 if j % 2 else -1) << bits) // (4 * m) for j in range(h)]
        weight = coefficient(top)
        odd_extension = [-x for x in (kernel + kernel)[h:0:-1]]
        return Half(sine, [*odd_extension, *kernel, 0], wave, weight, (weight, coefficient(top - 2)), -bits)

    return half(0), half(1)


def operator_bytes(m: int, bits: int) -> int:
    return (m + 16) ** 2 * (bits + 44) // 5


def operator(engine: Engine, m: int) -> Operator:
    if operator_bytes(m, engine.bits) > _CACHED_BYTES:
        return engine.operator(m, halves(m, engine.bits + 64))
    return _small_operator(type(engine), engine.bits, engine.threads, m)


@lru_cache(maxsize=32)
def _small_operator(kind: type[Engine], bits: int, threads: int, m: int) -> Operator:
    return kind(bits, threads).operator(m, halves(m, bits + 64))


def interpolation_weights(m: int, w: arb, bits: int) -> Sequence[arb]:
    """The values of the Lagrange polynomials at w, by the barycentric formula."""
    with working(bits):
        gaps = [w - node for node in nodes(m, bits)]
        if any(gap.contains(0) for gap in gaps):
            return [arb(int(gap.contains(0))) for gap in gaps]
        terms = [(-1) ** j / (gap.mid() * (2 if j in (0, m) else 1)) for j, gap in enumerate(gaps)]
        total = sum(terms)
        return [term / total for term in terms]
