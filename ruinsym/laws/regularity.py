"""How smooth a law is, and how heavy its tail: what decides the method and the accuracy.

All of it is read from the law's density and `converges_at`, so the law may hold symbols.
"""

from functools import lru_cache

import sympy as sp

from ruinsym.laws.from_density import BY_CASES, SIZE
from ruinsym.laws.law import Law
from ruinsym.laws.phase_curve import PhaseCurve
from ruinsym.laws.pieces import OFFSET, gamma_terms
from ruinsym.laws.point_masses import continuous_part
from ruinsym.laws.tails import Abscissa
from ruinsym.symbols import s


@lru_cache(maxsize=256)
def _density(law: Law) -> sp.Expr:
    """At a positive size, where SymPy drops an atom at zero and a case for x <= 0."""
    return sp.S(law.density(SIZE))


def is_discrete(law: Law) -> bool:
    return continuous_part(_density(law)) == 0


@lru_cache(maxsize=256)
def has_atoms(law: Law) -> bool:
    """Other than at zero."""
    return not law.is_phase_type and continuous_part(_density(law)) != _density(law)


@lru_cache(maxsize=256)
def has_cornered_density(law: Law) -> bool:
    """Whether the continuous part, or a derivative of it, may jump at some positive size."""
    if law.is_phase_type:
        return False
    cases = continuous_part(_density(law)).atoms(sp.Rel, *BY_CASES)
    return any(SIZE in case.free_symbols for case in cases)


def is_smooth(law: Law) -> bool:
    return not (has_atoms(law) or has_cornered_density(law))


def has_light_tail(law: Law) -> sp.Basic:
    """The condition under which the law's transform is finite somewhere left of zero."""

    def reaches_left(bound: sp.Rel) -> sp.Basic:
        left, right = (side.xreplace({s: sp.S.Zero}) for side in bound.args)
        return bound.func(left, right) if bound.has(Abscissa) else sp.S(left != right)

    finite = sp.S(law.converges_at(s))
    bounds = [relation for relation in finite.atoms(sp.Rel) if s in relation.free_symbols]
    return sp.S(finite.xreplace({bound: reaches_left(bound) for bound in bounds}))


def may_be_finite_at_abscissa(law: Law) -> bool:
    """Whether the transform of a law with no symbols may end at a finite value, not at a pole.

    Gamma and phase-type densities are known to end at poles.
    """
    if law.is_phase_type or law.converges_at(s) == sp.true:
        return False
    tails = (part.density for part in law.pieces().segments if part.length == sp.oo)
    return any(not f.has(PhaseCurve) and gamma_terms(f, OFFSET) is None for f in tails)
