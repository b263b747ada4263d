"""Rational functions of s, as pairs of polynomials in lowest terms."""

import sympy as sp
from sympy.polys.fields import field

from ruinsym.symbolic.masks import Masks
from ruinsym.symbols import s


def numerator_and_denominator(expr: sp.Expr) -> tuple[sp.Poly, sp.Poly]:
    """Both as polynomials in s, the denominator monic. Much quicker than `sympy.cancel`."""
    masks = Masks()
    masked = masks.rational(expr, s)
    others = list(sp.ordered(masks.dummies))
    ratio = field([s, *map(masks.hide, others)], sp.QQ)[0].from_expr(masked)
    top, bottom = (sp.Poly(part.as_expr(s, *others), s) for part in (ratio.numer, ratio.denom))
    top, bottom = (part.to_field() for part in top.unify(bottom))
    return top.quo_ground(bottom.LC()), bottom.monic()
