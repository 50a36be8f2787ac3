"""The equal-mass sunrise S(t) in 2 - 2 eps dimensions, t = p^2/m^2, in epsilon form.

With Delta = t (t - 1)(t - 9), q = 3 t^2 - 10 t - 9 and a period psi of the sunrise's elliptic curve,

    J1 = 1,    J2 = eps^2 S / psi,    J3 = psi^2 (Delta dJ2/dt / eps + q J2 / 2),

where S is divided by Gamma(1 + eps)^2. Up to constants this is the basis of Adams and Weinzierl,
arXiv:1802.05020. The formulas hold for 0 < t < 1.
"""

from flint import acb


def period(t: acb) -> acb:
    """Return the solution psi of (Delta psi')' + (t - 3) psi = 0 that is regular at t = 0."""
    root = t.sqrt()
    scale = (1 + root) ** 3 * (3 - root)
    return (16 * root / scale).elliptic_k() / scale.sqrt()


def polynomials(t: acb) -> tuple[acb, acb]:
    """Return Delta and q."""
    return t * (t - 1) * (t - 9), 3 * t**2 - 10 * t - 9


def connection(t: acb) -> list[list[acb]]:
    """Return B of dJ/dt = eps B J."""
    psi = period(t)
    delta, q = polynomials(t)
    zero, diagonal = acb(0), -q / (2 * delta)
    return [
        [zero, zero, zero],
        [zero, diagonal, 1 / (delta * psi**2)],
        [-6 * psi, (t + 3) ** 4 * psi**2 / (4 * delta), diagonal],
    ]
