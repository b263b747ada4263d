"""A law as a mixture of Pareto and gamma laws, whose transforms can be continued to the left.

A part gives the transform of its density beyond a level y, ∫ exp(−s x) p(x + y) dx. At y = 0 that
is its own transform.
"""

from functools import lru_cache
from typing import NamedTuple

import sympy as sp

from ruinsym.laws.families.gamma import Gamma
from ruinsym.laws.families.pareto import Pareto
from ruinsym.laws.law import Law
from ruinsym.laws.pieces import gamma_terms
from ruinsym.laws.powers import raised, short_gamma
from ruinsym.symbolic.factoring import factored
from ruinsym.symbolic.names import unnamed
from ruinsym.symbolic.operator import written_out

_SIZE = sp.Dummy("x", positive=True)
_MOST_PARTS = 8


class ParetoPart(NamedTuple):
    """Its transform is cut along the whole negative axis."""

    mass: sp.Expr
    shape: sp.Expr
    scale: sp.Expr

    @property
    def has_broad_jump(self) -> bool:
        """A large shape is nearly an exponential law, whose pole shows as a peak."""
        return bool(self.shape.is_Rational and self.shape <= 5)

    def tail(self, level: sp.Expr) -> sp.Expr:
        return Pareto(self.shape, self.scale).tail(level) if level != 0 else sp.S.One

    def stop_loss(self, level: sp.Expr) -> sp.Expr:
        return (self.scale + level) / (self.shape - 1) * self.tail(level)

    def beyond(self, level: sp.Expr, s: sp.Expr) -> sp.Expr:
        """The excess over a level is Pareto too, with that much more scale."""
        z = (self.scale + level) * s
        return self.tail(level) * (1 - z * sp.exp(z) * sp.expint(self.shape, z, evaluate=False))


class GammaPart(NamedTuple):
    """Its transform is cut to the left of −rate, or has a pole there if the shape is whole."""

    mass: sp.Expr
    shape: sp.Expr
    rate: sp.Expr

    @property
    def has_broad_jump(self) -> bool:
        """At the shape 2, a pair of roots comes through the cut."""
        return bool(self.shape.is_Rational and self.shape <= sp.Rational(19, 10))

    def tail(self, level: sp.Expr) -> sp.Expr:
        return Gamma(self.shape, self.rate).tail(level) if level != 0 else sp.S.One

    def stop_loss(self, level: sp.Expr) -> sp.Expr:
        longer = self._replace(shape=self.shape + 1)
        return self.shape / self.rate * longer.tail(level) - level * self.tail(level)

    def beyond(self, level: sp.Expr, s: sp.Expr) -> sp.Expr:
        """The whole transform, less that of the part below the level, which has no cut."""
        shape, rate = self.shape, self.rate
        whole = raised(1 + s / rate, -shape)
        if level == 0 or shape == 1:
            return whole * self.tail(level)
        below = sp.hyper([1], [shape + 1], (rate + s) * level) * sp.exp(-rate * level)
        below *= raised(rate * level, shape) / short_gamma(shape + 1)
        return sp.exp(s * level) * whole - below


Part = ParetoPart | GammaPart


@lru_cache(maxsize=64)
def parts_of(law: Law) -> tuple[Part, ...] | None:
    """Read from the density, so under whatever name. What they lack of 1 is an atom at zero."""
    parts: list[Part] = []
    for term in _summands(written_out(sp.S(law.density(_SIZE)))):
        if pareto := _as_pareto(term):
            parts.append(pareto)
            continue
        gammas = gamma_terms(term, _SIZE)
        if gammas is None:
            return None
        for weight, shape, rate in gammas:
            mass = factored(weight * short_gamma(shape) * raised(rate, -shape))
            parts.append(GammaPart(mass, shape, rate))
    return tuple(parts) if len(parts) <= _MOST_PARTS else None


def _summands(density: sp.Expr) -> list[sp.Expr]:
    weight, rest = density.as_independent(_SIZE, as_Add=False)
    if not rest.is_Add:
        return [density]
    return [weight * term for part in rest.args for term in _summands(part)]


def _as_pareto(term: sp.Expr) -> ParetoPart | None:
    weight, rest = term.as_independent(_SIZE, as_Add=False)
    base, exponent = rest.as_base_exp()
    if not base.is_Add or exponent.has(_SIZE):
        return None
    start, slope = base.xreplace({_SIZE: sp.S.Zero}), base.diff(_SIZE)
    shape = -unnamed(exponent) - 1
    if slope.has(_SIZE) or start.is_nonpositive or slope.is_nonpositive or shape.is_nonpositive:
        return None
    scale = start / slope
    return ParetoPart(factored(weight * raised(start, -shape - 1) * scale / shape), shape, scale)
