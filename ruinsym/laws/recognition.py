"""The simple laws that closed forms need, recognised by their phases or density, not by name."""

import sympy as sp

from ruinsym.laws.law import Law
from ruinsym.laws.pieces import gamma_terms
from ruinsym.symbols import x


def stage_rates(law: Law) -> tuple[sp.Expr, ...] | None:
    """The rates of a law that is a sum of exponentials."""
    if not law.has_known_phases:
        return None
    phases = law.phases
    in_series = {(k, k + 1): rate for k, rate in enumerate(phases.totals[:-1])}
    return phases.totals if phases.initial[:1] == (1,) and phases.moves == in_series else None


def gamma_parameters(law: Law) -> tuple[sp.Expr, sp.Expr] | None:
    """The shape and rate of a gamma law."""
    if law.has_known_phases:
        rates = stage_rates(law)
        return (sp.Integer(len(rates)), rates[0]) if rates and len(set(rates)) == 1 else None
    terms = gamma_terms(sp.S(law.density(x)), x)
    return terms[0][1:] if terms and len(terms) == 1 else None


def erlang_parameters(law: Law) -> tuple[sp.Expr, sp.Expr] | None:
    """The same, if the shape is a whole number."""
    return gamma_parameters(law) if law.is_phase_type else None


def exponential_rate(law: Law) -> sp.Expr | None:
    shape, rate = erlang_parameters(law) or (None, None)
    return rate if shape == 1 else None
