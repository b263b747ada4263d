import math

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats

import ruinsym as rs
from ruinsym.laws import em

FROZEN = {
    "exponential": (stats.expon, (), lambda law: (0, 1 / law.rate)),
    "gamma": (stats.gamma, (2.5,), lambda law: (law.shape, 0, 1 / law.rate)),
    "pareto": (stats.lomax, (2,), lambda law: (law.shape, 0, law.scale)),
    "lognormal": (stats.lognorm, (1.2,), lambda law: (law.sigma, 0, math.exp(law.mu))),
    "weibull": (stats.weibull_min, (0.7,), lambda law: (law.shape, 0, law.scale)),
}


def drawn(frozen, size=500):
    return frozen.rvs(size, random_state=np.random.default_rng(1))


@pytest.mark.parametrize("name", FROZEN)
def test_agrees_with_scipy_in_any_units(name):
    family, shapes, parameters = FROZEN[name]
    sample = drawn(family(*shapes, scale=3))
    found, theirs = rs.fit(sample, name), family.fit(sample, floc=0)
    ours = np.array(parameters(found.law), dtype=float)
    assert ours == pytest.approx(theirs, rel=1e-3)
    assert found.log_likelihood == pytest.approx(family.logpdf(sample, *ours).sum(), rel=1e-12)
    assert found.log_likelihood >= family.logpdf(sample, *theirs).sum() - 1e-9
    assert found.aic == 2 * (len(shapes) + 1) - 2 * found.log_likelihood
    large = rs.fit(pd.Series(sample * 1e9), name)
    assert large.log_likelihood == pytest.approx(found.log_likelihood - 500 * math.log(1e9))


def test_simple_families():
    assert rs.fit(drawn(stats.gamma(4), 2000), rs.Erlang).law.shape == 4
    assert rs.fit([1, 3], "erlang", order=5).law == rs.Erlang(5, 2.5)
    assert rs.fit([1, 5, 2], "Uniform").law == rs.Uniform(1, 5)
    assert rs.fit([2, 2], "constant").law == rs.Constant(2)
    assert rs.fit([1, 2], "empirical").log_likelihood == pytest.approx(math.log(1 / 4))


@pytest.mark.parametrize(
    ("family", "truth"),
    [
        ("hyperexponential", rs.Hyperexponential([0.8, 0.2], [2, 0.1])),
        ("generalized erlang", rs.GeneralizedErlang([1, 4])),
        ("coxian", rs.Coxian([3, 0.5], [0.3])),
        ("phase-type", rs.Erlang(3, 2)),
    ],
)
def test_em_is_at_least_as_likely_as_the_truth(family, truth):
    grid = np.geomspace(1e-4, 300, 2000)
    sample = np.interp(np.random.default_rng(2).random(600), truth.cdf(x=grid), grid)
    found = rs.fit(sample, family, order=len(truth.phases))
    assert found.log_likelihood == pytest.approx(np.log(found.law.pdf(x=sample)).sum(), rel=1e-8)
    assert 0 < found.log_likelihood - np.log(truth.pdf(x=sample)).sum() < 8
    assert float(found.law.mean) == pytest.approx(sample.mean(), rel=1e-8)


def test_an_em_step_never_loses_and_outliers_do_not_underflow():
    chain = em.Chain(np.array([0.3, 0.7]), np.array([[1.0, 2.0], [0.5, 3.0]]))
    sizes, weights = np.array([0.1, 0.7, 2.0, 9.0]), np.full(4, 0.25)
    densities = [chain.initial @ linalg.expm(chain.generator * x) @ [1, 3] for x in sizes]
    history = [np.log(densities).sum()]
    assert em.log_likelihood(chain, sizes) == pytest.approx(history[0], rel=1e-13)
    for _ in range(5):
        chain = em.em_step(chain, sizes, weights)
        history.append(em.log_likelihood(chain, sizes))
    assert (np.diff(history) > 0).all()
    unit = em.Chain(np.ones(1), np.ones((1, 1)))
    assert em.log_likelihood(unit, np.array([1e6])) == pytest.approx(-1e6)


def test_a_long_sample_is_binned_but_scored_whole():
    sample = drawn(stats.expon(), 30_000)
    binned, exact = rs.fit(sample, "coxian", order=1), rs.fit(sample, "exponential")
    assert binned.log_likelihood == pytest.approx(exact.log_likelihood, rel=1e-12)


def test_zero_gaps():
    gaps = [1, 0, 2, 0, 4, 3]
    assert rs.fit(gaps, "exponential").law == rs.Exponential(0.6)
    with pytest.raises(rs.ModelError, match=r"2 of the 6 values are zero \(at position 1, 3\)"):
        rs.fit(gaps, "phase-type", order=2)
    rest, whole = rs.fit(gaps, "gamma", zeros="drop"), rs.fit(gaps, "gamma", zeros="atom")
    assert whole.law == rs.Mixture(["1/3", "2/3"], [rs.Constant(0), rest.law])
    assert whole.aic - rest.aic == pytest.approx(2 - 2 * math.log(1 / 9 * (2 / 3) ** 4))


@pytest.mark.parametrize(
    ("sample", "family", "options", "words"),
    [
        ([1, float("nan")], "gamma", {}, "position 1"),
        ([0, 0], "exponential", {}, "every value"),
        ([2, 2], "weibull", {}, "all alike"),
        ([1, 2, 3], "pareto", {}, "no heavier"),
        ([1, 2], "normal", {}, "choose from"),
        ([1, 2], "phase-type", {}, "order=3"),
        ([1, 2], "phase-type", {"order": 10**6}, "limit"),
        ([1, 2], "gamma", {"order": 2}, "none to choose"),
        ([1, 2], "gamma", {"zeros": "keep"}, "'atom' or 'drop'"),
    ],
)
def test_refusals(sample, family, options, words):
    with pytest.raises(rs.ModelError, match=words):
        rs.fit(sample, family, **options)


def test_a_mixture_finds_the_phase_of_its_tail():
    from scipy.optimize import minimize
    from scipy.special import log_softmax, logsumexp

    sample = np.append(1 + np.random.default_rng(3).pareto(1.5, 2000), [150, 160, 260])

    def loss(logs):
        weights, rates = log_softmax(logs[:3]), logs[3:]
        return -logsumexp(weights + rates - np.outer(sample, np.exp(rates)), axis=1).sum()

    direct = minimize(loss, np.log([0.95, 0.05, 0.002, 0.4, 0.07, 0.008]))
    two, three = (rs.fit(sample, "hyperexponential", order=n).log_likelihood for n in (2, 3))
    assert three == pytest.approx(-direct.fun, abs=1e-3) and three > two + 1


@pytest.mark.parametrize("family", ["hyperexponential", "coxian"])
def test_another_phase_never_fits_worse(family):
    sample = np.random.default_rng(4).lognormal(0, 2, 150)
    fits = [rs.fit(sample, family, order=order).log_likelihood for order in (1, 2, 3, 4)]
    assert np.diff(fits).min() > -1e-6
