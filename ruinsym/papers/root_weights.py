"""The roots ρ_j of Lundberg's equation and their weights a_j, as in Dickson and Drekic (2003).

For a phase-type wait of order n with the transform N(s)/D(s), the equation is
D(−c s) = N(−c s) p~(s), and C a_j = N(−c ρ_j) / (c^n Π_{l ≠ j} (ρ_l − ρ_j)). There is one root
with real part >= 0 for each phase, so no pole of the wait may be cancelled. The weights fail where
two roots coincide.
"""

from collections.abc import Sequence
from functools import lru_cache

import sympy as sp

from ruinsym.laws.law import Law
from ruinsym.symbolic.polynomial_roots import PolynomialRoot
from ruinsym.symbols import s


@lru_cache(maxsize=64)
def _uncancelled_transform(wait: Law, premium: sp.Expr) -> tuple[sp.Expr, ...]:
    """N(−c s) and D(−c s), where D is the generator's characteristic polynomial."""
    poles = sp.Matrix(wait.phases.generator).charpoly(s).as_expr()
    top = sp.cancel(wait.phases.transform() * poles)
    return tuple(part.xreplace({s: -premium * s}) for part in (top, poles))


def nonzero_roots(claims: Law, wait: Law, premium: sp.Expr) -> list[sp.Expr]:
    """For phase-type claims, by rising real part: the last n − 1 are ρ_2 to ρ_n."""
    top, poles = _uncancelled_transform(wait, premium)
    polynomial = sp.Poly(sp.numer(sp.cancel((poles - top * claims.transform(s)) / s)), s)
    return [PolynomialRoot.of(polynomial, index) for index in range(polynomial.degree())]


def wait_numerator(wait: Law, premium: sp.Expr, root: sp.Expr) -> sp.Expr:
    """N(−c root)/c^n, which is C at the root 0."""
    top, _ = _uncancelled_transform(wait, premium)
    return top.xreplace({s: root}) / premium ** len(wait.phases)


def gaps(root: sp.Expr, roots: Sequence[sp.Expr]) -> sp.Expr:
    """The product of the differences from this root to the others."""
    return sp.Mul(*(other - root for other in roots if other != root))


def scaled_weights(wait: Law, premium: sp.Expr, roots: Sequence[sp.Expr]) -> list[sp.Expr]:
    """The products C a_j."""
    return [wait_numerator(wait, premium, root) / gaps(root, roots) for root in roots]


def ladder_vector(
    claims: Law, weights: Sequence[sp.Expr], roots: Sequence[sp.Expr]
) -> list[sp.Expr]:
    """η = Σ_j C a_j α (ρ_j I − A)⁻¹, which is (3.7), from the products C a_j."""
    pairs = list(zip(weights, roots, strict=True))
    times = claims.phases.occupied(claims.phases.initial, s)
    return [sp.Add(*(weight * time.xreplace({s: rho}) for weight, rho in pairs)) for time in times]
