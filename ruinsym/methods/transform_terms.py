"""Reads a law's transform as the sum of terms that `convolution_powers` can raise to a power."""

from functools import lru_cache, reduce
from itertools import product

import sympy as sp

from ruinsym.laws.law import Law
from ruinsym.laws.pieces import gamma_terms
from ruinsym.laws.powers import as_exponent, raised
from ruinsym.methods.convolution_powers import TransformTerm, collected
from ruinsym.symbolic.factoring import factored
from ruinsym.symbolic.operator import written_out

# Each further term nests one more sum.
_MOST_TERMS = 4
_S, _X = sp.Dummy("s", positive=True), sp.Dummy("x", positive=True)


@lru_cache(maxsize=64)
def transform_terms(law: Law) -> tuple[TransformTerm, ...] | None:
    """The terms of the law's transform, if it has that form and they are few."""
    terms = _terms(sp.S(law.transform(_S)))
    if terms is None and (gammas := gamma_terms(written_out(sp.S(law.density(_X))), _X)):
        terms = collected(
            TransformTerm(w * sp.gamma(k), ((r, as_exponent(k)),)) for w, k, r in gammas
        )
    return tuple(terms) if terms and len(terms) <= _MOST_TERMS else None


def _terms(transform: sp.Expr) -> list[TransformTerm] | None:
    if not transform.has(_S):
        return [TransformTerm(transform)]
    if not (transform.is_Add or transform.is_Mul):
        return _factor(transform)
    parts = [terms for part in transform.args if (terms := _terms(part)) is not None]
    if len(parts) < len(transform.args):
        return None
    if transform.is_Add:
        terms = collected(term for part in parts for term in part)
    else:
        terms = collected(reduce(TransformTerm.__mul__, choice) for choice in product(*parts))
    return terms if len(terms) <= _MOST_TERMS else None


def _factor(factor: sp.Expr) -> list[TransformTerm] | None:
    base, exponent = factor.as_base_exp()
    if base == sp.E and not (slope := exponent.diff(_S)).has(_S):
        return [TransformTerm(sp.exp(exponent.xreplace({_S: sp.S.Zero})), delay=-slope)]
    if exponent.has(_S) or exponent == 1:
        return None
    if base.is_Add or base == _S:
        slope, shape = base.diff(_S), -as_exponent(exponent)
        if slope.has(_S) or shape.is_negative:
            return None
        rate = factored(base.xreplace({_S: sp.S.Zero}) / slope)
        return [TransformTerm(sp.S.One if slope == 1 else raised(slope, -shape), ((rate, shape),))]
    inside = _terms(base)
    return [inside[0] ** as_exponent(exponent)] if inside and len(inside) == 1 else None
