"""Lundberg's equation for any laws, and its two sides of the plane.

Each side has the poles of one law's transform. If that law is phase-type, it has as many roots.
"""

import sympy as sp

from ruinsym.laws.law import Law
from ruinsym.methods.lundberg.law_transforms import rational_transform, usual_transform
from ruinsym.problem.renewal_process import RenewalProcess
from ruinsym.problem.risk_process import LARGEST_EXPANDED_DETERMINANT, RiskProcess, Transform
from ruinsym.symbolic.definitions import equal
from ruinsym.symbolic.factoring import factored
from ruinsym.symbols import s

# The sign by which a root is R or ρ.
LEFT, RIGHT = sp.S.NegativeOne, sp.S.One


def lundberg_equation(
    process: RiskProcess, discount: sp.Expr, factor: sp.Expr, at: sp.Expr
) -> sp.Eq:
    """That `at` is a root."""
    if process.is_renewal:
        claim = usual_transform(process.claims, at)
        if process.poisson_rate is not None:
            return equal(process.poisson_lundberg(at, discount, factor * claim), 0)
        wait = usual_transform(process.wait, discount - process.exponent(at))
        return equal(factor * wait * claim, 1)
    matrix = sp.ImmutableMatrix(process.lundberg_matrix(discount, factor, usual_transform))
    is_small = matrix.rows <= LARGEST_EXPANDED_DETERMINANT
    determinant = matrix.det(method="laplace") if is_small else sp.Determinant(matrix)
    return equal(determinant.xreplace({s: at}), 0)


def law_of_side(process: RenewalProcess, side: sp.Expr) -> Law:
    """That whose transform has its poles on this side."""
    return process.wait if side == RIGHT else process.claims


def root_count(process: RiskProcess, side: sp.Expr) -> int:
    """How many roots a side has, if its law is phase-type. Else only the real one counts."""
    if not process.is_renewal:
        return len(process.states) if side == RIGHT else 1
    law = law_of_side(process, side)
    return rational_transform(law).denominator.degree() if law.has_known_phases else 1


def has_root_at_zero(
    process: RiskProcess, side: sp.Expr, discount: sp.Expr, factor: sp.Expr
) -> bool:
    """A loading that is not known is taken to be positive. At zero, each side has that root."""
    if (discount, factor) != (0, 1):
        return False
    if side == LEFT:
        return bool(process.net_profit == sp.false)
    return not (process.net_profit == sp.false and process.loading != 0)


def cleared_function(
    process: RiskProcess, side: sp.Expr, discount: sp.Expr, factor: sp.Expr, transform: Transform
) -> sp.Expr:
    """Lundberg's function in s, without its poles on one side. The other law is by `transform`."""
    if not process.is_renewal:
        return process.lundberg_matrix(discount, factor, transform).det(method="laplace")
    left, right = cleared_sides(process, side, discount, factor, transform)
    return left - right


def cleared_sides(
    process: RenewalProcess, side: sp.Expr, discount: sp.Expr, factor: sp.Expr, transform: Transform
) -> tuple[sp.Expr, sp.Expr]:
    """For exponential claims, a α k~(δ − c s) and α + s."""
    waited = (process.wait, discount - process.exponent(s)), (process.claims, s)
    (law, at), other = waited if side == RIGHT else reversed(waited)
    top, bottom = (
        min(factored(part.as_expr()), part.as_expr(), key=sp.count_ops).xreplace({s: at})
        for part in rational_transform(law)
    )
    return factor * top * transform(*other), bottom
