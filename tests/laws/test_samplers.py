import math

import numpy as np
import pytest
import sympy as sp
from scipy import stats

import ruinsym as rs
from ruinsym import x

CYCLIC = rs.PhaseType([0.3, 0.7, 0], [[-2, 1, 0], [0.5, -3, 0], [0, 0, -0.01]])
LIGHT = [
    rs.Exponential(2),
    rs.Erlang(3, 2),
    rs.Gamma(0.4, 1),
    rs.GeneralizedErlang([1, 3]),
    rs.Coxian([2, 1, 3], [0.5, 0.9]),
    rs.Hyperexponential([0.3, 0.7, 0], [1, 5, 0.01]),
    CYCLIC,
    CYCLIC.limited(1),
    rs.Weibull(2, 1).shifted(1),
    rs.Uniform(1, 2),
    rs.Pareto(1.5, 1).limited(4),
    rs.Mixture([0.2, 0.8], [rs.Constant(0), rs.Empirical([1, 1, 2.5])]),
    rs.Density(sp.Piecewise((2 * x, x < 1))),
    rs.Density(sp.exp(-x) / sp.sqrt(sp.pi * x)),
]
HEAVY = [rs.Pareto(2.5, 2), rs.Lognormal(0, 1), rs.Weibull(0.5, 1), rs.Density(3 / (1 + x) ** 4)]


@pytest.mark.parametrize("law", LIGHT + HEAVY, ids=str)
def test_draws_follow_the_law(law):
    draws = law.sampler().draw(np.random.default_rng(1), 40_000)
    points = np.unique(np.quantile(draws, [0.05, 0.3, 0.6, 0.95], method="lower")) * 1.000001
    assert (draws[:, None] <= points).mean(axis=0) == pytest.approx(law.cdf(x=points), abs=0.01)
    assert law.sampler().histogram.mean == pytest.approx(float(law.mean), rel=1e-6)


@pytest.mark.parametrize("law", LIGHT, ids=str)
@pytest.mark.parametrize("theta", [-1, 0.3])
def test_tilts(law, theta):
    transform = law.laplace(s=-theta + np.array([0, 1e-4, -1e-4]))
    assert law.sampler().log_mgf(theta) == pytest.approx(math.log(transform[0]), rel=1e-5)
    draws = law.sampler().tilted(theta).draw(np.random.default_rng(1), 20_000)
    mean = math.log(transform[2] / transform[1]) / 2e-4
    assert abs(draws.mean() - mean) < 4 * stats.sem(draws)


@pytest.mark.parametrize("law", HEAVY, ids=str)
def test_heavy_tails_have_no_tilt(law):
    assert law.sampler().log_mgf(0.01) == math.inf
