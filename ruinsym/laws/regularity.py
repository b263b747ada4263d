"""How smooth a law is, and how heavy its tail: what decides the method and the accuracy."""

import sympy as sp

from ruinsym.laws.density import Density
from ruinsym.laws.empirical import Empirical
from ruinsym.laws.families import Constant, Uniform
from ruinsym.laws.law import Law
from ruinsym.laws.mixture import Mixture
from ruinsym.laws.reinsurance import Derived, Limited, Scaled, Shifted
from ruinsym.symbols import s

_JOINTED = (sp.Piecewise, sp.Heaviside, sp.Abs, sp.Min, sp.Max, sp.sign)


def _leaves(law: Law) -> list[Law]:
    if not isinstance(law, Mixture):
        return [law]
    return [leaf for _, part in law._parts for leaf in _leaves(part)]


def is_discrete(law: Law) -> bool:
    return all(
        is_discrete(leaf.law)
        if isinstance(leaf, Derived)
        else isinstance(leaf, Constant | Empirical)
        for leaf in _leaves(law)
    )


def has_atoms(law: Law) -> bool:
    """Other than at zero."""
    return any(
        isinstance(leaf, Limited | Scaled | Constant | Empirical)
        or (isinstance(leaf, Shifted) and has_atoms(leaf.law))
        for leaf in _leaves(law)
        if not leaf.is_phase_type
    )


def has_cornered_density(law: Law) -> bool:
    return any(
        isinstance(leaf, Uniform | Derived) or (isinstance(leaf, Density) and leaf.has(*_JOINTED))
        for leaf in _leaves(law)
        if not is_discrete(leaf)
    )


def is_smooth(law: Law) -> bool:
    return not (has_atoms(law) or has_cornered_density(law))


def has_light_tail(law: Law) -> sp.Basic:
    """The condition under which the law's transform is finite somewhere left of zero."""
    finite = sp.S(law.converges_at(s))
    bounds = [relation for relation in finite.atoms(sp.Rel) if relation.has(s)]
    return sp.S(finite.xreplace({bound: sp.S(bound != (s >= 0)) for bound in bounds}))


def may_be_finite_at_abscissa(law: Law) -> bool:
    """Whether the transform may end at a finite value, and not at a pole."""
    return any(part._terms is None for part in law.atoms(Density))
