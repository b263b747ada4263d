"""The lognormal law."""

import math

import numpy as np
import sympy as sp

from ruinsym.laws import parameters as read
from ruinsym.laws.conversion import register_scipy, register_sympy
from ruinsym.laws.histogram import Histogram, Sampler
from ruinsym.laws.law import Law
from ruinsym.laws.likelihood import Fitted, estimator, require_spread, rounded
from ruinsym.laws.pieces import Pieces
from ruinsym.laws.samplers import DirectSampler
from ruinsym.numerics.estimate import Array
from ruinsym.symbolic.conditions import Requirement


class Lognormal(Law):
    """The law whose logarithm is normal, with mean `mu` and standard deviation `sigma`.

    >>> Lognormal(0, 2).mean
    exp(2)
    """

    parameters = ("mu", "sigma")

    def constraints(self) -> list[Requirement]:
        return read.positive(self.sigma, "the sigma of Lognormal")

    def _score(self, size: sp.Expr) -> sp.Expr:
        """The standard score of log(size), over sqrt 2."""
        return (sp.log(size) - self.mu) / (self.sigma * sp.sqrt(2))

    def density(self, x: sp.Expr) -> sp.Expr:
        inside = sp.exp(-(self._score(x) ** 2)) / (x * self.sigma * sp.sqrt(2 * sp.pi))
        return sp.Piecewise((inside, x > 0), (0, True))

    def tail(self, x: sp.Expr) -> sp.Expr:
        return sp.Piecewise((_erfc(self._score(x)) / 2, x > 0), (1, True))

    def distribution(self, x: sp.Expr) -> sp.Expr:
        return sp.Piecewise((_erfc(-self._score(x)) / 2, x > 0), (0, True))

    def converges_at(self, s: sp.Expr) -> sp.Basic:
        return s >= 0

    def raw_moment(self, order: sp.Expr) -> sp.Expr:
        return sp.exp(order * self.mu + (order * self.sigma) ** 2 / 2)

    def partial_moment(self, order: sp.Expr, bound: sp.Expr) -> sp.Expr:
        share = _erfc(order * self.sigma / sp.sqrt(2) - self._score(bound)) / 2
        return sp.Piecewise((self.raw_moment(order) * share, bound > 0), (0, True))

    def integrated_tail(self, x: sp.Expr) -> sp.Expr:
        above = self.mean * _erfc(self._score(x) - self.sigma / sp.sqrt(2)) / 2
        return sp.Piecewise((above - x * self.tail(x), x > 0), (self.mean, True))

    def pieces(self) -> Pieces:
        median = sp.exp(self.mu)
        return Pieces.smooth(self.density, median, median * self.sigma)

    def sampler(self) -> Sampler:
        from scipy.special import ndtri

        mu, sigma = float(self.mu), float(self.sigma)
        return DirectSampler(
            lambda rng, size: rng.lognormal(mu, sigma, size),
            lambda: Histogram.by_quantiles(
                lambda p: np.exp(mu + sigma * ndtri(p)), lambda p: np.exp(mu - sigma * ndtri(p))
            ),
        )

    def _scaled(self, share: sp.Expr) -> Law:
        return Lognormal(self.mu + sp.log(share), self.sigma)


def _erfc(argument: sp.Expr) -> sp.Expr:
    """SymPy would turn erfc(-z) into 2 - erfc(z), which cancels."""
    return sp.erfc(argument, evaluate=False)


register_scipy("lognorm", lambda sigma: Lognormal(0, sigma))
register_sympy("LogNormal", Lognormal)


@estimator(Lognormal)
def _fit(sample: Array) -> Fitted:
    require_spread(sample, "lognormal")
    logs = np.log(sample)
    mu, sigma = logs.mean(), logs.std()
    value = -len(sample) * (mu + math.log(sigma) + (1 + math.log(2 * math.pi)) / 2)
    return Fitted(Lognormal(*rounded([mu, sigma])), value, 2)
