"""Heavy tails, atoms and kinks, against closed forms, identities and values computed elsewhere."""

import math
import pickle

import mpmath
import numpy as np
import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import N, S, T, X, Y, t, u

UNIT = rs.Classical(rate=1, claims=rs.Constant(1), premium=1.25)


def classical(claims, loading=0.1):
    return rs.Classical(rate=1, claims=claims, loading=loading)


@pytest.mark.parametrize(
    ("claims", "loading", "surplus", "horizon", "expected"),
    [
        (rs.Pareto(2, 1), 0.1, 1000, sp.oo, 0.0113443371306455601),
        (rs.Pareto(2, 1), 0.1, 10, 20, 0.16519566749),
        (rs.Gamma(0.01, 0.01), 0.1, 300, 500, 0.13484511602),
        (rs.Lognormal(-1.62, 1.8), 0.1, 10000, sp.oo, 3.75507211878763625e-5),
        (rs.Lognormal(1, 0.15), 0.2, 4, sp.oo, 0.53654161466),
        (rs.Weibull(0.5, 0.5), 0.1, 500, sp.oo, 6.11809597068657723e-7),
        (rs.Weibull(2, 3), 0.2, 30, sp.oo, 0.040253722944),
    ],
)
def test_smooth_claims(claims, loading, surplus, horizon, expected):
    psi = classical(claims, loading).ruin_probability(horizon)
    assert psi(u=surplus) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("unit", [1e-9, 1e12])
def test_units_do_not_matter(unit):
    smooth, capped = (classical(rs.Pareto(2, unit)), rs.Pareto(2, unit).limited(5 * unit))
    assert smooth.ruin_probability(20)(u=10 * unit) == pytest.approx(0.16519566749, rel=1e-8)
    psi = classical(capped, 0.15).ruin_probability()
    assert psi(u=20 * unit) == pytest.approx(0.090272530, rel=1e-5)


def unit_ruin(surplus):
    """Erlang's formula for the M/D/1 queue."""
    with mpmath.workdps(60):
        rate, surplus = mpmath.mpf(4) / 5, mpmath.mpf(surplus)
        terms = (
            (rate * (k - surplus)) ** k * mpmath.exp(rate * (surplus - k)) / mpmath.factorial(k)
            for k in range(int(surplus) + 1)
        )
        return float(1 - (1 - rate) * sum(terms))


def unit_ruin_by_claims(surplus, horizon, most=60):
    """P(N = n, T <= horizon) for each n: the nth claim ruins if it comes before (n - u)/c."""
    alive, now, found = np.eye(most)[0], 0.0, np.zeros(most)
    for count in range(1, most):
        until = min(max((count - surplus) / 1.25, 0), horizon)
        step = np.cumprod([math.exp(now - until), *((until - now) / np.arange(1, most))])
        alive, now = np.convolve(alive, step)[:most], until
        found[count], alive[count:] = alive[count:].sum(), 0
    return found


def test_constant_claims_on_and_off_the_kinks():
    surpluses = [0, 1e-7, 0.999, 1, 1.001, 2, 10.5, 31]
    expected = [unit_ruin(surplus) for surplus in surpluses]
    np.testing.assert_allclose(UNIT.ruin_probability()(surpluses), expected, rtol=1e-5)


@pytest.mark.parametrize("surplus", [0, 0.5, 0.99, 1, 3])
def test_constant_claims_in_finite_time(surplus):
    horizons = [0, 1e-5, 0.01, 0.4, 0.8, 1.6, 7.3]
    expected = [unit_ruin_by_claims(surplus, horizon).sum() for horizon in horizons]
    got = UNIT.ruin_probability(t)(u=surplus, t=horizons)
    np.testing.assert_allclose(got, expected, rtol=1e-5, atol=1e-11)


def test_constant_claims_count_and_total():
    masses = unit_ruin_by_claims(1.5, math.inf)
    np.testing.assert_allclose(UNIT.density(N)(u=1.5, n=[2, 3, 9]), masses[[2, 3, 9]], rtol=1e-5)
    assert UNIT.probability(S <= 4)(u=1.5) == pytest.approx(masses[:5].sum(), rel=1e-5)
    assert UNIT.probability(S < 4)(u=1.5) == pytest.approx(masses[:4].sum(), rel=1e-5)
    early = unit_ruin_by_claims(1.5, 2)[:4].sum()
    assert UNIT.probability(N <= 3, T <= 2)(u=1.5) == pytest.approx(early, rel=1e-5)


def test_constant_claims_over_a_long_time():
    assert UNIT.ruin_probability(20_000)(u=2) == pytest.approx(unit_ruin(2), rel=1e-5)


def test_densities_of_constant_claims():
    # X + Y = 1, and X has the density of Dickson (1992) with Erlang's psi.
    levels = np.array([0.2, 0.5, 0.9])
    ahead = [unit_ruin(0.7 - level) if level < 0.7 else 1 for level in levels]
    expected = (np.array(ahead) - unit_ruin(0.7)) / 0.25
    np.testing.assert_allclose(UNIT.density(X)(u=0.7, x=levels), expected, rtol=1e-5)
    np.testing.assert_allclose(UNIT.density(Y)(u=0.7, y=1 - levels), expected, rtol=1e-5)
    # Until the surplus reaches 1, the first claim ruins.
    assert UNIT.density(T)(u=0.5, t=0.3) == pytest.approx(math.exp(-0.3), rel=1e-5)


@pytest.mark.parametrize(
    "claims", [rs.Empirical([0, 1.37, 2.718281, 7.1]), rs.Lognormal(0, 1).limited(4)]
)
def test_lundberg_identity(claims):
    model = classical(claims, 0.3)
    rate = model.adjustment_coefficient().evalf(12)
    got = model.expectation(sp.exp(rate * Y))(u=[0, 1.37, 4])
    np.testing.assert_allclose(got, np.exp(-float(rate) * np.array([0, 1.37, 4])), rtol=1e-5)


def test_wald_identity_when_ruin_is_certain():
    model = rs.Classical(rate=2, claims=rs.Pareto(3, 2).shifted(1), premium=3)
    assert model.expectation(T)(u=5) == pytest.approx(5 + model.expectation(Y)(u=5), rel=1e-5)


def test_claims_with_no_mean():
    model = rs.Classical(rate=1, claims=rs.Pareto(0.5, 1), premium=2)
    value, error = model.simulate(u=3, horizon=4, paths=40_000, seed=1).probability()
    assert abs(model.ruin_probability(4)(u=3) - value) < 4 * error
    assert model.ruin_probability()(u=3) == 1


def test_moments_diverge_with_the_claims():
    model = classical(rs.Pareto(2.5, 1.5))
    assert model.expectation(Y**2)(u=1) == model.variance(T)(u=1) == math.inf
    # From zero, E[Y] = lambda m2 / (2 c) and E[T] = lambda m2 / (2 c (c - lambda m1)), with m2 = 6.
    assert model.expectation(Y)(u=0) == pytest.approx(3 / 1.1, rel=1e-8)
    assert model.expectation(T)(u=0) == pytest.approx(30 / 1.1, rel=1e-8)
    assert math.isfinite(model.gerber_shiu(Y**2, discount=1)(u=1))


def test_constant_waits_count_the_claim_on_the_horizon():
    model = rs.SparreAndersen(wait=rs.Constant(1), claims=rs.Exponential(1), premium=2)
    first, second = math.exp(-5), 5 * math.exp(-7)
    got = model.ruin_probability(t)(u=3, t=[0.5, 1, 1.9, 2])
    np.testing.assert_allclose(got, [0, first, first, first + second], rtol=1e-8)
    assert model.probability(T < 2)(u=3) == pytest.approx(first, rel=1e-8)


def test_waits_with_an_atom_and_a_density():
    wait = rs.Mixture([0.5, 0.5], [rs.Constant(1), rs.Exponential(1)])
    model = rs.SparreAndersen(wait=wait, claims=rs.Exponential(1), premium=2)
    jump = model.probability(T <= 1)(u=1) - model.probability(T < 1)(u=1)
    assert jump == pytest.approx(math.exp(-3) / 2, rel=1e-6)


@pytest.mark.parametrize(
    "wait",
    [rs.Uniform(0, 2), rs.Exponential(1).limited(1.5), rs.Empirical([0, 0, 1, 2, 3])],
    ids=str,
)
def test_cornered_waits_against_simulation(wait):
    model = rs.SparreAndersen(wait=wait, claims=rs.Exponential(1), premium=1.8)
    value, error = model.simulate(u=1, horizon=6, paths=100_000, seed=1).probability()
    assert abs(model.ruin_probability(6)(u=1) - value) < 4 * error


def test_simple_random_walk():
    claims = rs.Mixture([0.6, 0.4], [rs.Constant(0), rs.Constant(2)])
    psi = rs.SparreAndersen(wait=rs.Constant(1), claims=claims, premium=1).ruin_probability()
    np.testing.assert_allclose(psi([0, 0.5, 1, 3.9]), (2 / 3) ** np.array([1, 1, 2, 4]), rtol=1e-5)


@pytest.mark.parametrize(
    ("claims", "tolerance"), [(rs.Pareto(2, 1), 1e-8), (rs.Pareto(2.5, 1).shifted(1), 1e-5)]
)
def test_factorisation_agrees_with_the_classical_model(claims, tolerance):
    model = rs.SparreAndersen(wait=rs.Gamma("1.000000000000001", 1), claims=claims, loading=0.1)
    expected = classical(claims).ruin_probability()(u=[1, 100])
    np.testing.assert_allclose(model.ruin_probability()(u=[1, 100]), expected, rtol=2 * tolerance)


def test_symbolic_parameters():
    shape, retention = sp.symbols("a M", positive=True)
    psi = classical(rs.Pareto(shape, 1).limited(retention), 0.15).ruin_probability()
    assert psi(u=20, a=2, M=5) == pytest.approx(0.090272530, rel=1e-5)
    exponential = classical(rs.Gamma(shape, 1)).ruin_probability()(u=11, a=1)
    assert exponential == pytest.approx(math.exp(-1) / 1.1, rel=1e-8)


def test_the_formula_is_shown_evaluated_and_pickled():
    psi = pickle.loads(pickle.dumps(classical(rs.Gamma(2.5, 2)).ruin_probability()))
    assert r"\mathcal{L}^{-1}" in psi.latex() and r"\tilde{f}" in psi.latex()
    assert abs(sp.N(psi.expr.subs(u, 8), 17) - sp.Float("0.397048141985531253", 18)) < 1e-16


def test_the_slope_in_time_is_the_density():
    model = classical(rs.Uniform(0, 2))
    rise = np.diff(model.ruin_probability(t)(u=1, t=[2.95, 3.05]))[0] / 0.1
    assert model.ruin_probability(t).diff(t)(u=1, t=3) == pytest.approx(rise, rel=2e-3)


def test_corners_give_as_many_digits_as_can_be_shown():
    assert float(UNIT.ruin_probability().evalf(8, u=2)) == pytest.approx(unit_ruin(2), rel=1e-7)
    with pytest.raises(rs.PrecisionError, match="of 25 digits"):
        classical(rs.Uniform(0, 1)).ruin_probability().evalf(25, u=2)


@pytest.mark.parametrize("claims", [rs.Pareto(3, 1), rs.Lognormal(0, 1), rs.Weibull(0.9, 1)])
def test_heavy_tails_have_no_adjustment_coefficient(claims):
    with pytest.raises(rs.ModelError, match="heavy tail"):
        classical(claims).adjustment_coefficient()


def test_refusals_name_what_works():
    both = rs.SparreAndersen(wait=rs.Gamma(0.5, 1), claims=rs.Pareto(3, 1), loading=0.1)
    waits = rs.SparreAndersen(wait=rs.Constant(1), claims=rs.Exponential(1), loading=0.1)
    for ask in (lambda: both.ruin_probability(10), lambda: waits.density(X)):
        with pytest.raises(rs.UnsupportedError, match="simulate"):
            ask()
    for ask in (lambda: waits.density(T), lambda: UNIT.density(S)):
        with pytest.raises(rs.ModelError, match="no density"):
            ask()


def test_a_root_at_the_edge_of_the_transform():
    # (1 - 100 R)^(-1/100) = 1 + 101 R puts R within 1e-32 of 1/100.
    model = classical(rs.Gamma(0.01, 0.01), 100)
    assert model.adjustment_coefficient()() == pytest.approx(0.01, rel=1e-10)


def test_cyclic_phase_type_waits_after_a_constant_one():
    wait = rs.PhaseType([1, 0, 0], [[-0.3, 0.1, 0.2], [0, -2, 1], [0.5, 0, -4]])
    options = {"wait": wait, "claims": rs.Exponential(1), "premium": 0.5}
    delayed = rs.SparreAndersen(first_wait=rs.Constant(2), **options).ruin_probability(5)
    at_once = rs.SparreAndersen(first_wait=rs.Constant(0), **options).ruin_probability(3)
    assert delayed(u=1) == pytest.approx(at_once(u=2), rel=1e-8)


def test_the_far_tail_of_a_heavy_law():
    # psi(u) tends to the integrated tail, 1/(1 + u), over the loading.
    psi = classical(rs.Pareto(2, 1)).ruin_probability()
    assert psi(u=1e12) == pytest.approx(1e-11, abs=1e-17)


@pytest.mark.parametrize(("size", "horizon"), [(5, 1), (5, 40), (200, 2)])
def test_crowded_jumps_are_not_smoothed_over(size, horizon):
    waits = rs.Empirical(np.random.default_rng(1).exponential(size=size))
    model = rs.SparreAndersen(wait=waits, claims=rs.Erlang(2, 2), loading=0.2)
    with pytest.raises(rs.PrecisionError):
        model.ruin_probability(horizon)(u=2)


def test_waits_with_no_unit_between_their_first_jumps():
    waits = rs.Empirical([1, math.sqrt(2)])
    model = rs.SparreAndersen(wait=waits, claims=rs.Exponential(1), premium=1)
    assert model.ruin_probability(1.2)(u=2) == pytest.approx(math.exp(-3) / 2, rel=1e-8)


def test_a_large_sample_of_waits_with_no_unit():
    waits = rs.Empirical(np.random.default_rng(1).exponential(size=2000))
    model = rs.SparreAndersen(wait=waits, claims=rs.Erlang(2, 2), loading=0.2)
    value, error = model.simulate(u=2, horizon=40, seed=1).probability()
    assert model.ruin_probability(40)(u=2) == pytest.approx(value, abs=4 * error)


def test_the_slope_at_time_zero_is_ruin_at_the_first_claim():
    model = rs.SparreAndersen(
        wait=rs.Gamma(1.5, 1), claims=rs.Exponential(1), premium=1, first_wait=rs.Exponential(2)
    )
    first_claim = 2 * math.exp(-1)
    assert model.probability(T <= t, N <= 3).diff(t)(u=1, t=0) == pytest.approx(first_claim)
    assert model.ruin_probability(t).subs(u=1).diff(t)(t=0) == pytest.approx(first_claim)


@pytest.mark.parametrize("penalty", [T * N, T / (1 + Y)], ids=str)
def test_mixed_moments_for_any_waits(penalty):
    waits = rs.Gamma("2.000000000000001", 2), rs.Erlang(2, 2)
    general, exact = (
        rs.SparreAndersen(wait=wait, claims=rs.Exponential(1), premium=2).expectation(penalty)
        for wait in waits
    )
    assert general(u=1) == pytest.approx(exact(u=1), rel=1e-8)


def test_the_density_at_time_zero_for_waits_given_by_their_density():
    wait = rs.Density(2 / (1 + rs.x) ** 3)
    model = rs.SparreAndersen(wait=wait, claims=rs.Exponential(1), premium=3)
    assert model.density(T)(u=1, t=0) == pytest.approx(2 * math.exp(-1))
