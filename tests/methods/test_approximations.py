import math

import numpy as np
import pytest
import sympy as sp
from scipy import integrate, optimize, stats

import ruinsym as rs
from tests.models.examples import replaced

lam, alpha, c = sp.symbols("lambda alpha c", positive=True)
# ψ(u) = (24 exp(-u) + exp(-6 u)) / 35.
TWO_TERMS = rs.Classical(rate=3, claims=rs.Hyperexponential([0.5, 0.5], [3, 7]), premium=1)
RENEWAL = rs.SparreAndersen(wait=rs.Erlang(2, 2), claims=rs.Erlang(3, 3), loading=0.2)
MARKOV = rs.MarkovArrival(
    D0=[[-2, 1], [1, -4]],
    D1=[[1, 0], [1, 2]],
    claims=[rs.Exponential(1), rs.Erlang(2, 3)],
    loading=0.2,
)


def classical(claims, loading=0.25):
    return rs.Classical(rate=1, claims=claims, loading=loading)


@pytest.mark.parametrize("name", ["cramer-lundberg", "De Vylder", "beekman_bowers", "tijms"])
def test_exact_for_exponential_claims(name):
    formula = rs.Classical(rate=lam, claims=rs.Exponential(alpha), premium=c).approximation(name)
    assert sp.simplify(formula.expr - lam / (alpha * c) * sp.exp((lam / c - alpha) * rs.u)) == 0
    with pytest.raises(rs.ModelError, match="positive loading"):
        formula(u=1, lambda_=2, alpha=1, c=1)


def test_two_exponential_terms():
    first, second = 24 * sp.exp(-rs.u) / 35, sp.exp(-6 * rs.u) / 35
    assert TWO_TERMS.approximation("lundberg").expr == sp.exp(-rs.u)
    assert TWO_TERMS.approximation("Cramér–Lundberg").expr == first
    assert TWO_TERMS.approximation("tijms").expr == first + second


def test_beekman_bowers_has_the_two_moments_of_psi():
    formula = TWO_TERMS.approximation("beekman-bowers")
    for power in (0, 1):
        area = integrate.quad(lambda u, k=power: u**k * formula(u=u), 0, 60)[0]
        assert area == pytest.approx((24 + 1 / 6 ** (power + 1)) / 35, rel=1e-7)


def test_de_vylder_matches_three_moments():
    # Uniform(0, 2) has moments 1, 4/3 and 2.
    rate, arrivals = 3 * (4 / 3) / 2, 9 * (4 / 3) ** 3 / (2 * 2**2)
    premium = 0.25 + arrivals / rate
    expected = arrivals / (rate * premium) * math.exp(-(rate - arrivals / premium) * 3)
    assert classical(rs.Uniform(0, 2)).approximation("de-vylder")(u=3) == pytest.approx(expected)


@pytest.mark.parametrize("model", [RENEWAL, MARKOV, replaced(RENEWAL, first_wait="stationary")])
def test_cramer_lundberg_is_the_asymptote(model):
    exact = model.ruin_probability().evalf(30, u=300)
    assert abs(model.approximation("cramer-lundberg").evalf(30, u=300) / exact - 1) < 1e-28


def test_cramer_lundberg_for_claims_that_are_not_phase_type():
    decay = optimize.brentq(lambda r: math.expm1(r) - 1.25 * r, 0.1, 1, xtol=1e-14)
    expected = 0.25 / (math.exp(decay) - 1.25) * math.exp(-4 * decay)
    found = classical(rs.Constant(1)).approximation("cramer-lundberg")(u=4)
    assert found == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("model", [TWO_TERMS, RENEWAL, MARKOV])
def test_diffusion_is_the_limit_of_small_loadings(model):
    tight = replaced(model, loading=1e-6)
    assert tight.approximation("diffusion")(u=1e6) == pytest.approx(
        tight.ruin_probability()(u=1e6), rel=1e-4
    )


@pytest.mark.parametrize(
    ("law", "frozen"),
    [
        (rs.Pareto(2.5, 3), stats.lomax(2.5, scale=3)),
        (rs.Lognormal(0, 1), stats.lognorm(1)),
        (rs.Weibull(0.5, 1), stats.weibull_min(0.5)),
        (rs.Pareto(2.5, 3).shifted(3), stats.pareto(2.5, scale=3)),
    ],
)
def test_subexponential_is_the_integrated_tail(law, frozen):
    expected = integrate.quad(frozen.sf, 60, np.inf, epsrel=1e-11, epsabs=0)[0] / (
        0.25 * frozen.mean()
    )
    assert classical(law).approximation("subexponential")(u=[0, 60]) == pytest.approx(
        [1, expected], rel=1e-8
    )


def test_a_symbolic_shape_must_leave_the_moments_finite():
    formula = classical(rs.Pareto(alpha, 1)).approximation("diffusion")
    assert formula(u=2, alpha=3) == pytest.approx(math.exp(-2 * 0.25 * 0.5 * 2 / 1))
    with pytest.raises(rs.ModelError, match="finite second moment"):
        formula(u=2, alpha=2)


@pytest.mark.parametrize(
    ("model", "name", "words"),
    [
        (classical(rs.Lognormal(0, 1)), "lundberg", "adjustment coefficient"),
        (classical(rs.Pareto(5, 1)), "cramer-lundberg", "adjustment coefficient"),
        (classical(rs.Weibull(0.5, 1)), "tijms", "adjustment coefficient"),
        (classical(rs.Pareto(3, 1)), "de-vylder", "third moment"),
        (classical(rs.Pareto(3, 1)), "beekman-bowers", "third moment"),
        (classical(rs.Pareto(3, 1).limited(9)), "subexponential", "heavy-tailed claims"),
        (classical(rs.Exponential(1), 0), "diffusion", "positive loading"),
        (RENEWAL, "de-vylder", "classical model"),
        (MARKOV, "lundberg", "renewal arrivals"),
        (RENEWAL, "pade", "choose from lundberg"),
    ],
)
def test_refusals(model, name, words):
    with pytest.raises(rs.ModelError, match=words):
        model.approximation(name)


def test_a_moment_that_is_an_integral_must_converge_at_the_values_given():
    a = sp.Symbol("a", positive=True)
    formula = classical(rs.Density(a / (1 + rs.x) ** (a + 1))).approximation("de-vylder")
    with pytest.raises(rs.ModelError, match="finite third moment"):
        formula(u=1, a=2.5)
    pareto = classical(rs.Pareto(4.5, 1)).approximation("de-vylder")
    assert formula(u=1, a=4.5) == pytest.approx(pareto(u=1), rel=1e-8)
