"""A series over the number of claims, summed to Bessel functions or 0Fq's."""

from collections.abc import Sequence

import sympy as sp

from ruinsym.methods.lagrange.epochs import MOST_STAGES
from ruinsym.symbolic.calculus import sum_series
from ruinsym.symbolic.calculus.terms import factorial
from ruinsym.symbolic.masks import Masks
from ruinsym.symbolic.tidying import (
    added,
    split_by,
)


def in_functions(parts: Sequence[sp.Expr], index: sp.Symbol, time: sp.Symbol) -> sp.Expr | None:
    """From 1, with these parts for its term. None unless each part is hypergeometric, with few
    parameters and a positive argument."""
    bases = {power.base for power in sp.Tuple(*parts).atoms(sp.Pow) if power.base.is_Add}
    masks, sums = Masks(sp.ordered(base for base in bases if not base.has(index))), []
    for part in parts:
        outside, inside = split_by(masks.hide(part), index)
        slopes = [k.args[0].diff(index) for k in inside.atoms(sp.factorial, sp.gamma)]
        is_nested = inside.has(sp.Sum, sp.hyper, sp.Piecewise, sp.Heaviside, sp.DiracDelta)
        if is_nested or not all(k.is_Integer and k <= MOST_STAGES for k in slopes):
            return None
        found = sum_series(sp.Sum(inside, (index, 1, sp.oo)))
        if found.has(sp.Sum):
            return None
        found = found.replace(_is_0f1, _as_bessel).xreplace({sp.Abs(time): time})
        sums.append(outside * found)
    return masks.restore(added(sums))


def _is_0f1(part: sp.Basic) -> bool:
    return isinstance(part, sp.hyper) and not part.ap and len(part.bq) == 1


def _as_bessel(function: sp.hyper) -> sp.Expr:
    order, root = function.bq[0] - 1, sp.sqrt(function.argument)
    return factorial(order) * root**-order * sp.besseli(order, 2 * root)
