"""What kind of model this is, which decides the method and the accuracy; and its numbers."""

from functools import lru_cache
from typing import Any

import sympy as sp

from ruinsym.kernels.query import Poisson, Renewal
from ruinsym.laws.density import Density
from ruinsym.laws.empirical import Empirical
from ruinsym.laws.families import Constant, Uniform
from ruinsym.laws.law import Law
from ruinsym.laws.mixture import Mixture
from ruinsym.laws.pieces import compiled, in_range
from ruinsym.laws.reinsurance import Derived, Limited, Scaled, Shifted
from ruinsym.numerics.precision import Ball
from ruinsym.symbolic.conditions import decided
from ruinsym.symbolic.lambdify.balls import constant_ball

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


def is_poisson(model: Any) -> bool:
    return model._poisson_rate is not None


def waits_of(model: Any) -> list[Law]:
    return [law for law in (model.wait, model.first_wait) if isinstance(law, Law)]


@lru_cache(maxsize=32)
def numbers_of(model: Any) -> Poisson | Renewal:
    """A model with no symbols, in the kernels' terms."""
    premium = in_range(model.premium, "the premium")
    sign = 1 if model._profit == sp.true else -1 if decided(model.loading < 0) else 0
    if is_poisson(model):
        rate = in_range(model._poisson_rate, "the rate of claims")
        return Poisson(rate, premium, compiled(model.claims), sign)
    wait = compiled(model.wait)
    first = compiled(model.first_wait) if isinstance(model.first_wait, Law) else None
    first = wait if model.first_wait == model.wait else first
    if not model.claims.is_phase_type:
        return Renewal(wait, first, premium, compiled(model.claims), None, sign)
    start, generator, exits = _smallest_chain(model.claims)

    def phases() -> tuple[list[Ball], list[list[Ball]], list[Ball]]:
        rows = [list(map(constant_ball, row)) for row in generator.tolist()]
        return list(map(constant_ball, start)), rows, list(map(constant_ball, exits))

    return Renewal(wait, first, premium, None, phases, sign)


def _smallest_chain(claims: Law) -> tuple[sp.Matrix, sp.Matrix, sp.Matrix]:
    """The law's matrices without redundant phases, whose eigenvalues might have no eigenvectors."""
    phases = claims.phases
    start, exits = sp.Matrix([phases.initial]), sp.Matrix(phases.exits)
    generator = sp.Matrix(phases.generator)
    if not all(entry.is_Rational for entry in (*start, *generator)):
        return start, generator, exits
    start, generator, exits = _reached(start, generator, exits)
    exits, generator, start = (m.T for m in _reached(exits.T, generator.T, start.T))
    return start, generator, exits


def _reached(row: sp.Matrix, matrix: sp.Matrix, column: sp.Matrix) -> tuple[sp.Matrix, ...]:
    """The three on the span of column, matrix column, matrix^2 column and so on."""
    powers = [column]
    for _ in range(len(column) - 1):
        powers.append(matrix * powers[-1])
    echelon, pivots = sp.Matrix.hstack(*powers).T.rref()
    basis, kept = echelon[: len(pivots), :].T, list(pivots)
    return row * basis, (matrix * basis)[kept, :], column[kept, :]
