"""The Weibull law."""

import math

import numpy as np
import sympy as sp

from ruinsym.caching import cached_property
from ruinsym.laws.conversion import register_scipy, register_sympy
from ruinsym.laws.histogram import Sampler
from ruinsym.laws.law import Law
from ruinsym.laws.likelihood import Fitted, estimator, require_spread, root_of_decreasing, rounded
from ruinsym.laws.phases import Phases
from ruinsym.laws.pieces import Pieces
from ruinsym.laws.powers import raised, short_gamma
from ruinsym.laws.samplers import AffineSampler, GammaSampler, by_inverse_hazard
from ruinsym.numerics.estimate import Array


class Weibull(Law):
    """The law with survival `exp(-(x/scale)**shape)`. A shape below 1 gives a heavy tail.

    >>> Weibull(0.5, 3).mean
    6
    """

    parameters = ("shape", "scale")

    def _cumulative_hazard(self, x: sp.Expr) -> sp.Expr:
        return raised(x / self.scale, self.shape)

    def density(self, x: sp.Expr) -> sp.Expr:
        return self.shape / self.scale * raised(x / self.scale, self.shape - 1) * self.tail(x)

    def tail(self, x: sp.Expr) -> sp.Expr:
        return sp.exp(-self._cumulative_hazard(x))

    def transform(self, s: sp.Expr) -> sp.Expr:
        return self.phases.transform(s) if self.is_phase_type else super().transform(s)

    def converges_at(self, s: sp.Expr) -> sp.Basic:
        exponential = sp.And(sp.Eq(self.shape, 1), s > -1 / self.scale)
        return sp.Or(self.shape > 1, exponential, s >= 0)

    def raw_moment(self, order: sp.Expr) -> sp.Expr:
        return raised(self.scale, order) * short_gamma(1 + order / self.shape)

    def partial_moment(self, order: sp.Expr, bound: sp.Expr) -> sp.Expr:
        hazard = self._cumulative_hazard(bound)
        incomplete = sp.lowergamma(1 + order / self.shape, hazard, evaluate=False)
        return raised(self.scale, order) * incomplete

    def integrated_tail(self, x: sp.Expr) -> sp.Expr:
        incomplete = sp.uppergamma(1 / self.shape, self._cumulative_hazard(x), evaluate=False)
        return self.scale / self.shape * incomplete

    def pieces(self) -> Pieces:
        return Pieces.smooth(self.density, self.scale, self.scale / self.shape)

    def sampler(self) -> Sampler:
        shape = float(self.shape)
        unit = GammaSampler(1, 1) if shape == 1 else by_inverse_hazard(lambda z: z ** (1 / shape))
        return AffineSampler(unit, float(self.scale))

    @property
    def is_phase_type(self) -> bool:
        return bool(self.shape == 1)

    @cached_property
    def phases(self) -> Phases:
        return Phases.in_series([1 / self.scale])

    def _scaled(self, share: sp.Expr) -> Law:
        return Weibull(self.shape, self.scale * share)


register_scipy("weibull_min", lambda shape: Weibull(shape, 1))
register_sympy("Weibull", lambda scale, shape: Weibull(shape, scale))


@estimator(Weibull)
def _fit(sample: Array) -> Fitted:
    """Given the shape, the scale has a closed form."""
    require_spread(sample, "Weibull")
    logs = np.log(sample) - math.log(sample.max())

    def slope(shape: float) -> float:
        return 1 / shape + logs.mean() - np.average(logs, weights=np.exp(shape * logs))

    shape = root_of_decreasing(slope, 1 / logs.std())
    log_scale = math.log(np.exp(shape * logs).mean()) / shape
    scale = sample.max() * math.exp(log_scale)
    value = len(sample) * (math.log(shape / scale) + (shape - 1) * (logs.mean() - log_scale) - 1)
    return Fitted(Weibull(*rounded([shape, scale])), value, 2)
