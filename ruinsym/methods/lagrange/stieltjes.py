"""The integral of a weight against a law that may have atoms, written as `DiracDelta`s."""

import sympy as sp

from ruinsym.problem.questions import Span
from ruinsym.symbolic.cases import branches
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.tidying import (
    gathered,
    integral,
    series,
)


def stieltjes(law: sp.Expr, weight: sp.Expr, variable: sp.Symbol, span: Span) -> sp.Expr:
    """An atom at an end of the span counts if the span includes that end."""
    if not law.has(sp.DiracDelta):
        return integral(law * weight, (variable, span.start, span.high))
    if isinstance(law, sp.Piecewise):
        return branches(*((stieltjes(k, weight, variable, span), holds) for k, holds in law.args))
    if isinstance(law, sp.Sum):
        return series(stieltjes(law.function, weight, variable, span), *law.limits)
    if law.is_Add:
        return sp.Add(*(stieltjes(term, weight, variable, span) for term in law.args))
    if law.is_Mul:
        others, with_atoms = law.as_independent(sp.DiracDelta, as_Add=False)
        return stieltjes(with_atoms, others * weight, variable, span)
    (argument,) = law.args
    at = sp.expand(variable - argument / argument.diff(variable))
    is_above = not span.has_low or (at >= span.low if span.includes_low else at > span.low)
    is_below = not span.has_high or (at <= span.high if span.includes_high else at < span.high)
    mass = gathered(substitute(weight, {variable: at}))
    return branches((mass, sp.And(is_above, is_below)), (sp.S.Zero, True))
