"""Maximum likelihood for each family: the law, its log-likelihood, and its free parameters."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from ruinsym import limits
from ruinsym.errors import ModelError
from ruinsym.laws.empirical import Empirical
from ruinsym.laws.families import Constant, Gamma, Lognormal, Pareto, Uniform, Weibull
from ruinsym.laws.fitting import em
from ruinsym.laws.law import Law
from ruinsym.laws.phase_type import (
    Coxian,
    Erlang,
    Exponential,
    GeneralizedErlang,
    Hyperexponential,
    PhaseType,
)

Fitted = tuple[Law, float, int]


def _short(values: Any) -> Any:
    """Ten digits: more than any sample can tell, and short enough for exact arithmetic."""
    return np.vectorize(lambda value: float(f"{value:.10g}"), otypes=[float])(values).tolist()


def _root(function: Callable[[float], float], guess: float) -> float:
    """Of a function that falls from positive to negative on the positive numbers."""
    from scipy.optimize import brentq

    low = high = guess
    while function(low) <= 0:
        low /= 2
    while function(high) > 0:
        high *= 2
    return brentq(function, low, high, xtol=1e-300, rtol=1e-13)


def _require_spread(sample: np.ndarray, family: str) -> None:
    if np.ptp(sample) <= 1e-7 * sample.max():
        raise ModelError(f"the values are all alike, so no {family} law is likeliest; use Constant")


def exponential(sample: np.ndarray) -> Fitted:
    mean = sample.mean()
    return Exponential(_short(1 / mean)), -len(sample) * (1 + math.log(mean)), 1


def _log_gap(sample: np.ndarray) -> float:
    """The logarithm of the mean, less the mean of the logarithm."""
    ratios = sample / sample.mean()
    return float(np.mean(ratios - 1 - np.log(ratios)))


def _gamma_likelihood(sample: np.ndarray, shape: float) -> float:
    from scipy.special import gammaln

    # Stirling's series, where the terms of the exact form would cancel.
    exact = shape * (math.log(shape) - 1) - gammaln(shape)
    peak = exact if shape < 1e4 else math.log(shape / (2 * math.pi)) / 2 - 1 / (12 * shape)
    return len(sample) * (peak - (shape - 1) * _log_gap(sample) - math.log(sample.mean()))


def _gamma_shape(sample: np.ndarray, family: str) -> float:
    from scipy.special import digamma

    _require_spread(sample, family)
    gap = _log_gap(sample)
    if gap < 1e-5:
        return 1 / (2 * gap) + 1 / 6
    return _root(lambda shape: math.log(shape) - digamma(shape) - gap, 1 / (2 * gap))


def gamma(sample: np.ndarray) -> Fitted:
    shape = _gamma_shape(sample, "gamma")
    return Gamma(*_short([shape, shape / sample.mean()])), _gamma_likelihood(sample, shape), 2


def erlang(sample: np.ndarray, order: int | None = None) -> Fitted:
    shapes = [order]
    if order is None:
        best = min(_gamma_shape(sample, "Erlang"), limits.PHASES)
        shapes = [max(math.floor(best), 1), math.ceil(best)]
    value, shape = max((_gamma_likelihood(sample, k), k) for k in shapes if k)
    return Erlang(shape, _short(shape / sample.mean())), value, len(shapes)


def lognormal(sample: np.ndarray) -> Fitted:
    _require_spread(sample, "lognormal")
    logs = np.log(sample)
    mu, sigma = logs.mean(), logs.std()
    value = -len(sample) * (mu + math.log(sigma) + (1 + math.log(2 * math.pi)) / 2)
    return Lognormal(*_short([mu, sigma])), value, 2


def weibull(sample: np.ndarray) -> Fitted:
    _require_spread(sample, "Weibull")
    logs = np.log(sample) - math.log(sample.max())

    def slope(shape: float) -> float:
        return 1 / shape + logs.mean() - np.average(logs, weights=np.exp(shape * logs))

    shape = _root(slope, 1 / logs.std())
    log_scale = math.log(np.exp(shape * logs).mean()) / shape
    scale = sample.max() * math.exp(log_scale)
    value = len(sample) * (math.log(shape / scale) + (shape - 1) * (logs.mean() - log_scale) - 1)
    return Weibull(*_short([shape, scale])), value, 2


def pareto(sample: np.ndarray) -> Fitted:
    """Given the scale, the shape has a closed form. The profile can have several peaks."""
    from scipy.optimize import brentq

    def spread(log_scale: float) -> float:
        return float(np.log1p(sample / math.exp(log_scale)).mean())

    def slope(log_scale: float) -> float:
        share = float((sample / (sample + math.exp(log_scale))).mean())
        return share * (1 + 1 / spread(log_scale)) - 1

    def profile(log_scale: float) -> float:
        return -len(sample) * (math.log(spread(log_scale)) + log_scale + spread(log_scale) + 1)

    grid = np.arange(math.log(sample.min()) - 8, math.log(sample.max()) + 14)
    rises = np.array([slope(point) > 0 for point in grid])
    peaks = [brentq(slope, grid[i], grid[i + 1]) for i in np.flatnonzero(rises[:-1] & ~rises[1:])]
    best = max(peaks, key=profile, default=None)
    if best is None or profile(best) <= exponential(sample)[1]:
        raise ModelError(
            "no Pareto law is likeliest, as the sample's tail is no heavier than an exponential "
            "one; fit 'exponential', 'gamma' or 'weibull'"
        )
    return Pareto(*_short([1 / spread(best), math.exp(best)])), profile(best), 2


def uniform(sample: np.ndarray) -> Fitted:
    _require_spread(sample, "uniform")
    return Uniform(sample.min(), sample.max()), -len(sample) * math.log(np.ptp(sample)), 2


def constant(sample: np.ndarray) -> Fitted:
    if np.ptp(sample):
        raise ModelError("the values differ, so no constant can have given them")
    return Constant(sample[0]), 0.0, 1


def empirical(sample: np.ndarray) -> Fitted:
    """The likelihood is of masses, and cannot be compared with that of a density."""
    counts = np.unique(sample, return_counts=True)[1]
    return Empirical(sample), float(counts @ np.log(counts / len(sample))), len(counts) - 1


def phases(form: str, sample: np.ndarray, order: int) -> Fitted:
    """A phase-type law of `order` phases has 2 order - 1 parameters that data can tell apart."""
    chain = em.fitted_chain(sample, form, order)
    totals, weights = chain.rates.sum(axis=1), _summing_to_one(chain.initial)
    law: Law
    if form == "hyperexponential":
        law = Hyperexponential(weights, _short(totals))
    elif form == "generalizederlang":
        law = GeneralizedErlang(_short(totals))
    elif form == "coxian":
        law = Coxian(_short(totals), _short(np.diag(chain.rates, 1) / totals[:-1]))
    else:
        # Moves that EM was taking to zero are dropped; the diagonal then closes each row exactly.
        is_slight = (chain.rates < 1e-9 * totals[:, None]) & ~np.eye(order, dtype=bool)
        chain = em.Chain(chain.initial, np.array(_short(np.where(is_slight, 0, chain.rates))))
        law = PhaseType(weights, _exact_generator(chain.rates))
    count = order if form == "generalizederlang" else 2 * order - 1
    return law, em.log_likelihood(chain, sample), count


def _summing_to_one(weights: np.ndarray) -> list[Fraction]:
    short = [Fraction(f"{weight:.10g}") for weight in weights]
    short[int(weights.argmax())] += 1 - sum(short)
    return short


def _exact_generator(rates: np.ndarray) -> list[list[Fraction]]:
    rows = [[Fraction(repr(rate)) for rate in row] for row in rates.tolist()]
    return [[*row[:i], -sum(row, Fraction()), *row[i + 1 :]] for i, row in enumerate(rows)]
