"""Rational functions of s, as pairs of polynomials in lowest terms."""

import sympy as sp
from sympy.polys.fields import field

from ruinsym.symbols import s


def _generators(expr: sp.Expr) -> set[sp.Expr]:
    if expr.is_Rational:
        return set()
    if expr.is_Add or expr.is_Mul:
        return set().union(*map(_generators, expr.args))
    return _generators(expr.base) if expr.is_Pow and expr.exp.is_Integer else {expr}


def numerator_and_denominator(expr: sp.Expr) -> tuple[sp.Poly, sp.Poly]:
    """Both as polynomials in s, the denominator monic. Much quicker than `sympy.cancel`."""
    others = list(sp.ordered(_generators(expr) - {s}))
    masks = {other: sp.Dummy() for other in others}
    fractions, *_ = field([s, *masks.values()], sp.QQ)
    ratio = fractions.from_expr(expr.xreplace(masks))
    top, bottom = (sp.Poly(part.as_expr(s, *others), s) for part in (ratio.numer, ratio.denom))
    top, bottom = (part.to_field() for part in top.unify(bottom))
    return top.quo_ground(bottom.LC()), bottom.monic()
