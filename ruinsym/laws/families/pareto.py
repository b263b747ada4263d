"""The Pareto law of the second kind, or Lomax law."""

import math

import numpy as np
import sympy as sp

from ruinsym import limits
from ruinsym.errors import ModelError
from ruinsym.laws.conversion import register_scipy, register_sympy
from ruinsym.laws.families.exponential import fit_exponential
from ruinsym.laws.histogram import Sampler
from ruinsym.laws.law import Law
from ruinsym.laws.likelihood import Fitted, estimator, rounded
from ruinsym.laws.pieces import Pieces
from ruinsym.laws.powers import raised, short_gamma
from ruinsym.laws.samplers import AffineSampler, by_inverse_hazard
from ruinsym.numerics.estimate import Array
from ruinsym.symbolic.conditions import decided


class Pareto(Law, other_names=["lomax"]):
    """The Pareto law of the second kind (Lomax), with survival `(scale/(scale + x))**shape`.

    >>> Pareto(3, 2).mean, Pareto(3, 2).moment(3)
    (1, oo)
    """

    parameters = ("shape", "scale")

    def density(self, x: sp.Expr) -> sp.Expr:
        return self.shape / self.scale * raised(1 + x / self.scale, -self.shape - 1)

    def tail(self, x: sp.Expr) -> sp.Expr:
        return raised(1 + x / self.scale, -self.shape)

    def transform(self, s: sp.Expr) -> sp.Expr:
        at = self.scale * s
        inside = self.shape * sp.exp(at) * sp.expint(self.shape + 1, at, evaluate=False)
        return sp.Piecewise((1, sp.Eq(s, 0)), (inside, True))

    def converges_at(self, s: sp.Expr) -> sp.Basic:
        return s >= 0

    def raw_moment(self, order: sp.Expr) -> sp.Expr:
        if decided(self.shape > order) is False:
            return sp.oo
        if order.is_Integer and order <= limits.MOMENT_ORDER:
            ratio = 1 / sp.ff(self.shape - 1, order)
        else:
            ratio = short_gamma(self.shape - order) / short_gamma(self.shape)
        finite = raised(self.scale, order) * short_gamma(order + 1) * ratio
        return sp.Piecewise((finite, self.shape > order), (sp.oo, True))

    def partial_moment(self, order: sp.Expr, bound: sp.Expr) -> sp.Expr:
        if not (order.is_Integer and order <= limits.MOMENT_ORDER):
            return super().partial_moment(order, bound)
        ratio = 1 + bound / self.scale

        def integral(power: sp.Expr) -> sp.Expr:
            """Of v^(power - 1), from 1 to the ratio."""
            if power == 0:
                return sp.log(ratio)
            return sp.Piecewise(
                (sp.log(ratio), sp.Eq(power, 0)), ((raised(ratio, power) - 1) / power, True)
            )

        terms = (
            sp.binomial(order, k) * (-1) ** (order - k) * integral(k - self.shape)
            for k in range(order + 1)
        )
        return self.shape * raised(self.scale, order) * sp.Add(*terms)

    def integrated_tail(self, x: sp.Expr) -> sp.Expr:
        return self.scale / (self.shape - 1) * raised(1 + x / self.scale, 1 - self.shape)

    def pieces(self) -> Pieces:
        return Pieces.smooth(self.density, self.scale / self.shape, self.scale / self.shape)

    def sampler(self) -> Sampler:
        shape = float(self.shape)
        return AffineSampler(by_inverse_hazard(lambda z: np.expm1(z / shape)), float(self.scale))

    def _scaled(self, share: sp.Expr) -> Law:
        return Pareto(self.shape, self.scale * share)


# Both libraries' "pareto" is of the first kind, which starts at its scale.
register_scipy("lomax", lambda shape: Pareto(shape, 1))
register_scipy("pareto", lambda shape: Pareto(shape, 1), start=1)
register_sympy("Lomax", Pareto)
register_sympy("Pareto", lambda scale, shape: Pareto(shape, scale).shifted(scale))


@estimator(Pareto)
def _fit(sample: Array) -> Fitted:
    """Given the scale, the shape has a closed form. The profile can have several peaks."""
    from scipy.optimize import brentq

    def inverse_shape(log_scale: float) -> float:
        return float(np.log1p(sample / math.exp(log_scale)).mean())

    def slope(log_scale: float) -> float:
        share = float((sample / (sample + math.exp(log_scale))).mean())
        return share * (1 + 1 / inverse_shape(log_scale)) - 1

    def profile(log_scale: float) -> float:
        inverse = inverse_shape(log_scale)
        return -len(sample) * (math.log(inverse) + log_scale + inverse + 1)

    grid = np.arange(math.log(sample.min()) - 8, math.log(sample.max()) + 14)
    rises = np.array([slope(point) > 0 for point in grid])
    peaks = [brentq(slope, grid[i], grid[i + 1]) for i in np.flatnonzero(rises[:-1] & ~rises[1:])]
    best = max(peaks, key=profile, default=None)
    if best is None or profile(best) <= fit_exponential(sample).log_likelihood:
        raise ModelError(
            "no Pareto law is likeliest, as the sample's tail is no heavier than an exponential "
            "one; fit 'exponential', 'gamma' or 'weibull'"
        )
    return Fitted(Pareto(*rounded([1 / inverse_shape(best), math.exp(best)])), profile(best), 2)
