"""The uniform law."""

import math

import numpy as np
import sympy as sp

from ruinsym import limits
from ruinsym.laws import parameters as read
from ruinsym.laws.conversion import register_scipy, register_sympy
from ruinsym.laws.histogram import EVEN_CELLS, Histogram, Sampler
from ruinsym.laws.law import Constant, Law
from ruinsym.laws.likelihood import Fitted, estimator, require_spread
from ruinsym.laws.pieces import Pieces, Segment
from ruinsym.laws.powers import raised
from ruinsym.laws.samplers import DirectSampler
from ruinsym.numerics.estimate import Array
from ruinsym.symbolic.conditions import Requirement, decided


class Uniform(Law):
    """The uniform law between `low` and `high`.

    >>> Uniform(0, 2).moment(2)
    4/3
    """

    parameters = ("low", "high")

    def constraints(self) -> list[Requirement]:
        message = f"the high of Uniform must be above its low, {read.shown(self.low)}"
        ordered = read.require(self.high > self.low, self.high, message)
        return [*read.nonnegative(self.low, "the low of Uniform"), *ordered]

    def density(self, x: sp.Expr) -> sp.Expr:
        low, high = self.args
        return sp.Piecewise((0, x < low), (1 / (high - low), x <= high), (0, True))

    def tail(self, x: sp.Expr) -> sp.Expr:
        low, high = self.args
        return sp.Piecewise((1, x < low), ((high - x) / (high - low), x < high), (0, True))

    def distribution(self, x: sp.Expr) -> sp.Expr:
        low, high = self.args
        return sp.Piecewise((0, x < low), ((x - low) / (high - low), x < high), (1, True))

    def transform(self, s: sp.Expr) -> sp.Expr:
        low, high = self.args
        inside = (sp.exp(-low * s) - sp.exp(-high * s)) / ((high - low) * s)
        return sp.Piecewise((1, sp.Eq(s, 0)), (inside, True))

    def converges_at(self, s: sp.Expr) -> sp.Basic:
        return sp.true

    def raw_moment(self, order: sp.Expr) -> sp.Expr:
        value = self.partial_moment(order, self.high)
        return sp.cancel(value) if order.is_Integer and order <= limits.MOMENT_ORDER else value

    def partial_moment(self, order: sp.Expr, bound: sp.Expr) -> sp.Expr:
        low, high = self.args
        top = high if bound == high else sp.Max(low, sp.Min(bound, high))
        return (raised(top, order + 1) - raised(low, order + 1)) / ((order + 1) * (high - low))

    def pieces(self) -> Pieces:
        length = self.high - self.low
        return Pieces(segments=(Segment(1 / length, length / 2, length / 2, self.low, length),))

    def sampler(self) -> Sampler:
        edges = np.linspace(float(self.low), float(self.high), EVEN_CELLS + 1)
        return DirectSampler(
            lambda rng, size: rng.uniform(edges[0], edges[-1], size),
            lambda: Histogram.between(edges, np.ones(EVEN_CELLS), is_unbounded=False),
        )

    def _scaled(self, share: sp.Expr) -> Law:
        return Uniform(self.low * share, self.high * share)

    def _shifted(self, amount: sp.Expr) -> Law:
        return Uniform(self.low + amount, self.high + amount)

    def _limited(self, retention: sp.Expr) -> Law:
        if decided(retention >= self.high):
            return self
        return (
            Constant(retention) if decided(retention <= self.low) else super()._limited(retention)
        )


register_scipy("uniform", lambda: Uniform(0, 1))
register_sympy("Uniform", Uniform)


@estimator(Uniform, takes_zeros=True)
def _fit(sample: Array) -> Fitted:
    require_spread(sample, "uniform")
    return Fitted(Uniform(sample.min(), sample.max()), -len(sample) * math.log(np.ptp(sample)), 2)
