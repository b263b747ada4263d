"""The last rewriting of a form, once its counts have their values."""

import sympy as sp

from ruinsym.symbolic.factoring import factored
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.tidying import (
    added,
    series,
)

# The most terms that are written out.
_FEW = 4


def finished(expr: sp.Expr) -> sp.Expr:
    """With sums of a few terms written out where that is shorter, and with no cases inside a sum
    or an integral: SymPy would lift them out of it, and so free its variable."""

    def rewritten(part: sp.Sum | sp.Integral) -> sp.Expr:
        body, (*inner, (index, low, high)) = part.function, part.limits
        if isinstance(part, sp.Sum) and low.is_Integer and high.is_Integer and high - low < _FEW:
            body = series(body, *inner)
            terms = [finished(substitute(body, {index: k})) for k in range(low, high + 1)]
            if terms and sp.count_ops(whole := added(terms)) <= sp.count_ops(part):
                return whole
        return part.func(part.function.replace(_is_indicator, _by_step), *part.limits)

    expr = expr.replace(lambda part: isinstance(part, sp.hyper), _as_polynomial)
    return expr.replace(lambda part: isinstance(part, sp.Sum | sp.Integral), rewritten)


def _as_polynomial(function: sp.hyper) -> sp.Expr:
    """If it is one, of a low degree."""
    degrees = [-a for a in function.ap if a.is_Integer and -_FEW < a <= 0]
    if not degrees:
        return function

    def term(m: int) -> sp.Expr:
        top, bottom = (sp.Mul(*(sp.rf(a, m) for a in row)) for row in (function.ap, function.bq))
        return top / bottom * function.argument**m / sp.factorial(m)

    return factored(sp.Add(*map(term, range(min(degrees) + 1))))


def _is_indicator(part: sp.Basic) -> bool:
    is_or_zero = isinstance(part, sp.Piecewise) and part.args[1:] == ((0, True),)
    return is_or_zero and not part.args[0].cond.has(sp.Eq)


def _by_step(cases: sp.Piecewise) -> sp.Expr:
    value, condition = cases.args[0]
    bounds = sp.And.make_args(condition)
    return value * sp.Mul(*(sp.Heaviside(k.gts - k.lts, int("=" in k.rel_op)) for k in bounds))
