"""The exponential law."""

import math

import sympy as sp

from ruinsym.caching import cached_property
from ruinsym.laws.conversion import register_scipy, register_sympy
from ruinsym.laws.families.gamma import Gamma
from ruinsym.laws.histogram import Sampler
from ruinsym.laws.law import Law
from ruinsym.laws.likelihood import Fitted, estimator, rounded
from ruinsym.laws.phase_type_law import PhaseTypeLaw
from ruinsym.laws.phases import Phases
from ruinsym.laws.powers import gamma_of, raised
from ruinsym.laws.samplers import GammaSampler
from ruinsym.numerics.estimate import Array


class Exponential(PhaseTypeLaw, other_names=["exp"]):
    """The exponential law with mean `1/rate`.

    >>> Exponential(2).survival, Exponential(2).laplace
    (1 - F(x) = exp(-2*x), f~(s) = 2/(s + 2))
    """

    parameters = ("rate",)

    def density(self, x: sp.Expr) -> sp.Expr:
        return self.rate * self.tail(x)

    def tail(self, x: sp.Expr) -> sp.Expr:
        return sp.exp(-self.rate * x)

    def raw_moment(self, order: sp.Expr) -> sp.Expr:
        return gamma_of(order + 1) * raised(self.rate, -order)

    def partial_moment(self, order: sp.Expr, bound: sp.Expr) -> sp.Expr:
        return Gamma(1, self.rate).partial_moment(order, bound)

    def sampler(self) -> Sampler:
        return GammaSampler(1, float(self.rate))

    @cached_property
    def phases(self) -> Phases:
        return Phases.in_series([self.rate])

    def _scaled(self, share: sp.Expr) -> Law:
        return Exponential(self.rate / share)


register_scipy("expon", lambda: Exponential(1))
register_sympy("Exponential", Exponential)


@estimator(Exponential, takes_zeros=True)
def fit_exponential(sample: Array) -> Fitted:
    mean = sample.mean()
    return Fitted(Exponential(*rounded([1 / mean])), -len(sample) * (1 + math.log(mean)), 1)
