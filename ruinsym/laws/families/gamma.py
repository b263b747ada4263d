"""The gamma law."""

import math

import numpy as np
import sympy as sp

from ruinsym import limits
from ruinsym.caching import cached_property
from ruinsym.laws.conversion import register_scipy, register_sympy
from ruinsym.laws.histogram import Sampler
from ruinsym.laws.law import Law
from ruinsym.laws.likelihood import Fitted, estimator, require_spread, root_of_decreasing, rounded
from ruinsym.laws.phases import Phases
from ruinsym.laws.pieces import Pieces
from ruinsym.laws.powers import LONGEST_UNFOLDED, Opaque, raised, rising, short_gamma
from ruinsym.laws.samplers import GammaSampler
from ruinsym.numerics.estimate import Array


class Gamma(Law):
    """The gamma law with mean `shape/rate`. A whole shape makes it Erlang.

    >>> Gamma(2.5, 2).mean, Gamma(2.5, 2).moment(2)
    (5/4, 35/16)
    """

    parameters = ("shape", "rate")

    def density(self, x: sp.Expr) -> sp.Expr:
        shape, rate = self.args
        return raised(rate, shape) * raised(x, shape - 1) * sp.exp(-rate * x) / short_gamma(shape)

    def tail(self, x: sp.Expr) -> sp.Expr:
        return _regularized(sp.uppergamma, self.shape, self.rate * x)

    def distribution(self, x: sp.Expr) -> sp.Expr:
        return _regularized(sp.lowergamma, self.shape, self.rate * x)

    def transform(self, s: sp.Expr) -> sp.Expr:
        return raised(self.rate / (self.rate + s), self.shape)

    def converges_at(self, s: sp.Expr) -> sp.Basic:
        return s > -self.rate

    def raw_moment(self, order: sp.Expr) -> sp.Expr:
        return rising(self.shape, order) * raised(self.rate, -order)

    def partial_moment(self, order: sp.Expr, bound: sp.Expr) -> sp.Expr:
        share = _regularized(sp.lowergamma, self.shape + order, self.rate * bound)
        return self.raw_moment(order) * share

    def pieces(self) -> Pieces:
        return Pieces.smooth(self.density, self.mean, sp.sqrt(self.shape) / self.rate)

    def sampler(self) -> Sampler:
        return GammaSampler(float(self.shape), float(self.rate))

    @property
    def is_phase_type(self) -> bool:
        return bool(self.shape.is_Integer and self.shape <= limits.PHASES)

    @cached_property
    def phases(self) -> Phases:
        return Phases.in_series([self.rate] * int(self.shape))

    def _scaled(self, share: sp.Expr) -> Law:
        return Gamma(self.shape, self.rate / share)


def _regularized(incomplete: sp.FunctionClass, shape: sp.Expr, at: sp.Expr) -> sp.Expr:
    # SymPy unfolds whole and half shapes into sums that are long, and cancel.
    is_short = bool(shape.is_Integer and shape < 6 and incomplete is sp.uppergamma)
    is_long = bool(shape.is_Rational and shape.q <= 2 and shape > LONGEST_UNFOLDED)
    order = Opaque.of(shape) if is_long else shape
    return incomplete(order, at, evaluate=is_short) / short_gamma(shape)


register_scipy("gamma", lambda shape: Gamma(shape, 1))
register_scipy("chi2", lambda degrees: Gamma(degrees / 2, sp.S.Half))
register_sympy("Gamma", lambda shape, scale: Gamma(shape, 1 / scale))
register_sympy("ChiSquared", lambda degrees: Gamma(degrees / 2, sp.S.Half))


@estimator(Gamma)
def _fit(sample: Array) -> Fitted:
    shape = likeliest_shape(sample, "gamma")
    law = Gamma(*rounded([shape, shape / sample.mean()]))
    return Fitted(law, profile_likelihood(sample, shape), 2)


def likeliest_shape(sample: Array, family: str) -> float:
    """The root of log k − digamma(k) = log(mean) − mean(log)."""
    from scipy.special import digamma

    require_spread(sample, family)
    gap = _log_gap(sample)
    if gap < 1e-5:
        return 1 / (2 * gap) + 1 / 6
    return root_of_decreasing(lambda shape: math.log(shape) - digamma(shape) - gap, 1 / (2 * gap))


def profile_likelihood(sample: Array, shape: float) -> float:
    """The log-likelihood of a shape, with the rate that is best for it."""
    from scipy.special import gammaln

    # Stirling's series, where the terms of the exact form would cancel.
    exact = shape * (math.log(shape) - 1) - gammaln(shape)
    peak = exact if shape < 1e4 else math.log(shape / (2 * math.pi)) / 2 - 1 / (12 * shape)
    return len(sample) * (peak - (shape - 1) * _log_gap(sample) - math.log(sample.mean()))


def _log_gap(sample: Array) -> float:
    """The logarithm of the mean, less the mean of the logarithm."""
    ratios = sample / sample.mean()
    return float(np.mean(ratios - 1 - np.log(ratios)))
