"""Claim files as they come: mostly nil, wide, piled at a limit, or nearly all of one size."""

import math

import numpy as np
import pytest
import sympy as sp
from scipy.stats import poisson

import ruinsym as rs
from ruinsym import N, T, Y
from tests.models.portfolios import TARGET, Portfolio, counted, log_uniform

PROMISE = {"rel": 1e-5, "abs": 1e-11}


def mostly_nil(law, one_in):
    share = sp.Rational(1, one_in)
    return rs.Mixture([share, 1 - share], [law, rs.Constant(0)])


@pytest.mark.parametrize("seed", range(24))
def test_whole_claims_against_the_exact_recursion(seed):
    rng = np.random.default_rng(seed)
    size, top = int(log_uniform(rng, 2, 300)), int(log_uniform(rng, 1, 60))
    sample = [
        rng.integers(0, top + 1, size),
        np.minimum(3 * rng.pareto(1, size), top).astype(int),
        top + rng.integers(0, 2, size),
        np.where(rng.random(size) < 0.9, 0, rng.integers(1, top + 1, size)),
    ][seed % 4]
    sample[0], premium = top, round(log_uniform(rng, 0.3, 400), 2)
    rate = float(f"{premium / rng.choice([0.7, 1, 1.01, 1.1, 4]) / sample.mean():.4g}")
    spread = math.sqrt(rate * np.mean(sample**2.0))
    surpluses = [0, 1e-7, top, 2 * top, round(spread), round(3 * spread, 2), top + 6 * spread]
    psi = rs.Classical(rate=rate, claims=rs.Empirical(sample), premium=premium).ruin_probability(1)
    exact = [counted(sample, rate, premium, u, 1) for u in surpluses]
    assert psi(u=surpluses) == pytest.approx(exact, **PROMISE)


@pytest.mark.parametrize("gap", [0, -0.3, 1.25])
@pytest.mark.parametrize(
    ("small", "rate", "premium"), [([1] * 50 + [2] * 9, 0.7, 1), ([1, 2], 2, 0.9), ([], 0.01, 0.5)]
)
def test_a_surplus_on_a_claim_that_dwarfs_the_premium(small, rate, premium, gap):
    """Once the small claims cannot reach it, the size of the large claim makes no difference."""
    exact = counted(np.array([*small, 79, 80]), rate, premium, 80 + gap, 1)
    for top in (300, 10**6, 10**9):
        claims = rs.Empirical([*small, top - 1, top])
        psi = rs.Classical(rate=rate, claims=claims, premium=premium).ruin_probability(1)
        assert psi(u=top + gap) == pytest.approx(exact, **PROMISE)


@pytest.mark.parametrize("u", [0, 150, 900, 1500])
def test_a_hundred_thousand_unit_claims_against_seals_formula(u):
    rate, premium = 100_000, 100_200
    steps = np.arange(1, premium + 1)
    means = rate * steps / premium
    from_zero = poisson.cdf(steps - 1, means) - means / steps * poisson.cdf(steps - 2, means)
    visits = poisson.pmf(u + steps, means)
    exact = poisson.sf(u + premium, rate) + visits @ np.append(from_zero[-2::-1], 1)
    model = rs.Classical(rate=rate, claims=rs.Constant(1), premium=premium)
    assert model.ruin_probability(horizon=1)(u=u) == pytest.approx(exact, **PROMISE)


@pytest.mark.parametrize("seed", [1, 2, 3, 4, 6, 9, 11, 12, 13, 31, 110])
def test_generated_portfolios_are_answered_and_agree_with_simulation(seed):
    portfolio = Portfolio.generated(seed)
    model, surpluses = portfolio.model, np.sort(portfolio.surpluses)
    psi = model.ruin_probability(horizon=1)
    soon, ever = psi(u=surpluses), model.ruin_probability()(u=surpluses)
    assert np.all(soon <= ever * (1 + 2e-5) + 2e-11) and np.all(np.diff(soon) <= 2e-5 * soon[1:])
    assert ever[0] == pytest.approx(1 / (1 + portfolio.loading))
    level = portfolio.surpluses[3]
    assert portfolio.simulated_gap(model, level, 1, psi(u=level), claims=1e6) < 4
    capital = float(model.capital(TARGET, horizon=1))
    assert psi(u=capital) == pytest.approx(TARGET, rel=1e-3)


def test_a_premium_search_ignores_the_models_own_premium():
    model = rs.Classical(rate=3000, claims=rs.Empirical([1, 2.3, 7.7]), premium=1)
    formula = model.required_premium(TARGET, u=500)
    priced = rs.Classical(rate=3000, claims=model.claims, premium=float(formula))
    assert formula.quantity.numeric.tier.digits == 5
    assert priced.ruin_probability()(u=500) == pytest.approx(TARGET, rel=1e-3)


@pytest.mark.parametrize(
    "ask",
    [
        lambda model: model.probability(Y <= 1)(u=5),
        lambda model: model.density(T)(u=5, t=0.3),
        lambda model: model.expectation(sp.exp(-T) * Y)(u=5),
        lambda model: model.probability(T > 2)(u=5),
    ],
)
def test_nil_claims_change_nothing(ask):
    law = rs.Empirical([0.5, 1, 4])
    paid = rs.Classical(rate=10, claims=law, premium=22)
    padded = rs.Classical(rate=10**6, claims=mostly_nil(law, 10**5), premium=22)
    assert ask(padded) == pytest.approx(ask(paid), rel=2e-5)


@pytest.mark.parametrize("one_in", [10, 1000, 10**5])
def test_nil_claims_between_renewals(one_in):
    """A cap that no claim reaches puts the model on a lattice, to compare with its closed form."""
    wait, surpluses = rs.Erlang(2, 2), [0, 2.05, 20]
    capped, whole = (
        rs.SparreAndersen(wait=wait, claims=mostly_nil(law, one_in), premium=1.2 / one_in)
        for law in (rs.Exponential(1).limited(64), rs.Exponential(1))
    )
    exact = whole.ruin_probability()(u=surpluses)
    assert capped.ruin_probability()(u=surpluses) == pytest.approx(exact, **PROMISE)


def compound_binomial(chance, size, periods):
    """ψ(u) for a premium of 1 a period and claims of one whole size, by its ladder heights."""
    height, psi = chance / (1 - chance), []
    for u in range(periods + 1):
        psi.append(height * (max(size - 1 - u, 0) + sum(psi[max(u - size + 1, 0) :])))
    return psi[-1]


@pytest.mark.parametrize(("one_in", "u"), [(20, 7.1), (300, 100.05), (300, 330.95)])
def test_constant_waits_make_a_staircase(one_in, u):
    size = 2 * one_in // 3
    model = rs.SparreAndersen(
        wait=rs.Constant(1), claims=mostly_nil(rs.Constant(size), one_in), premium=1
    )
    exact = compound_binomial(1 / one_in, size, int(u))
    assert model.ruin_probability()(u=u) == pytest.approx(exact, **PROMISE)


def test_a_staircase_is_smoothed_only_if_its_steps_are_too_small_to_matter():
    def psi(one_in):
        claims = mostly_nil(rs.Constant(2 * one_in // 3), one_in)
        return rs.SparreAndersen(wait=rs.Constant(1), claims=claims, premium=1).ruin_probability()

    exact = compound_binomial(1 / 600_000, 400_000, 99)
    assert psi(600_000)(u=99.05) == pytest.approx(exact, **PROMISE)
    with pytest.raises(rs.PrecisionError):
        psi(9000)(u=99.05)


@pytest.mark.parametrize("horizon", [3, math.inf])
@pytest.mark.parametrize("shape", [1, 2])
def test_simulation_skips_nil_claims_and_still_counts_them(shape, horizon):
    claims = mostly_nil(rs.Exponential(1), 10**6)
    model = rs.SparreAndersen(wait=rs.Erlang(shape, shape * 10**6), claims=claims, premium=2)
    simulation = model.simulate(u=1, horizon=horizon, paths=20_000, seed=1)
    value, error = simulation.probability()
    assert abs(value - model.ruin_probability(horizon=horizon)(u=1)) < 4 * error
    # The count keeps pace with the time, to about a part in a thousand.
    counts, times = simulation.expectation(N)[0], simulation.expectation(T)[0]
    assert counts == pytest.approx(10**6 * times, rel=1e-3)


@pytest.mark.parametrize(
    "claims", [rs.Empirical([1, 2.5]), rs.Uniform(0, 2), rs.Gamma(2.5, 2.5), rs.Weibull(0.5, 1)]
)
def test_values_far_below_the_floor_are_zero(claims):
    thriving, failing = (rs.Classical(rate=5000, claims=claims, loading=k) for k in (0.1, -0.1))
    assert thriving.ruin_probability(horizon=1)(u=10**5) == pytest.approx(0, abs=1e-17)
    assert failing.survival_probability(horizon=50)(u=70) == pytest.approx(0, abs=1e-17)
