"""A law's Laplace transform as the methods write it: as a ratio of polynomials, or by name."""

from functools import lru_cache
from typing import NamedTuple

import sympy as sp

from ruinsym.laws.arbitrary import NamedAverage
from ruinsym.laws.law import Law
from ruinsym.problem.risk_process import explicit_transform
from ruinsym.symbolic.cases import usual_case
from ruinsym.symbolic.definitions import equal
from ruinsym.symbolic.factoring import factored
from ruinsym.symbolic.operator import Operator
from ruinsym.symbolic.rational_functions import numerator_and_denominator
from ruinsym.symbolic.simplify import size
from ruinsym.symbols import s


class Fraction(NamedTuple):
    """A rational function of s."""

    numerator: sp.Poly
    denominator: sp.Poly


@lru_cache(maxsize=64)
def rational_order(law: Law) -> int | None:
    """At most how many poles the law's transform has, if that is known to be rational.

    A density that is a sum of exponentials need not be seen to be phase-type, or even be so.
    """
    if law.is_phase_type:
        return len(law.phases) if law.has_known_phases else None
    transform = usual_transform(law, s)
    if transform.has(Operator) or not transform.is_rational_function(s):
        return None
    return int(rational_transform(law).denominator.degree())


@lru_cache(maxsize=64)
def rational_transform(law: Law) -> Fraction:
    """That of a law which has a `rational_order`."""
    if not law.is_phase_type:
        return Fraction(*numerator_and_denominator(usual_transform(law, s)))
    phases = law.phases
    is_quick = phases.is_acyclic and (law.free_symbols or len(set(phases.totals)) <= 8)
    parts = numerator_and_denominator(phases.transform()) if is_quick else phases.fraction()
    return Fraction(*parts)


def transform_named(density: str) -> type[sp.Function]:
    """The undefined function that is the Laplace transform of the density with this name."""
    return sp.Function(f"{density[0]}tilde{density[1:]}")


def transform_as_ratio(law: Law, at: sp.Expr) -> sp.Expr:
    top, bottom = rational_transform(law)
    return (top.as_expr() / bottom.as_expr()).xreplace({s: at})


def usual_transform(law: Law, at: sp.Expr) -> sp.Expr:
    """Without any branch for an argument of zero."""
    return usual_case(explicit_transform(law, at))[0]


def short_transform(law: Law, at: sp.Expr = s) -> sp.Expr:
    """The law's own transform or, if that is shorter, a ratio of factors."""
    return _short_transform(law).xreplace({s: at})


@lru_cache(maxsize=64)
def _short_transform(law: Law) -> sp.Expr:
    own = usual_transform(law, s)
    if rational_order(law) is None:
        return own
    return min(own, factored(transform_as_ratio(law, s)), key=size)


def transform_line(name: type[sp.Function], law: Law, at: sp.Symbol) -> sp.Eq:
    """The "where" line that gives a named transform."""
    value = usual_transform(law, at)
    return equal(name(at), value.definition() if isinstance(value, NamedAverage) else value)


CLAIM_TRANSFORM, WAIT_TRANSFORM = transform_named("f"), transform_named("k")
