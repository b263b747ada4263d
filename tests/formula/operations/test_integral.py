import pickle
from functools import partial

import mpmath
import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose
from scipy.integrate import fixed_quad
from sympy import oo

import ruinsym as rs
from ruinsym import N, T, X, Y, n, u, x, y

a, c, r = sp.Symbol("a", positive=True), sp.Symbol("c"), sp.Symbol("r")
ERLANG = rs.Classical(rate=1, claims=rs.Erlang(3, 3), premium=2)
IN_PREMIUM = rs.Classical(rate=1, claims=rs.Exponential(1), premium=c).ruin_probability()


def is_exact(formula):
    return not formula.closed_form().expr.has(sp.Integral)


def test_the_moments_of_the_greatest_loss():
    # E[L²]/2 = μ₃/(6 θ μ) + (μ₂/(2 θ μ))², with θ = μ = 1, μ₂ = 6/5 and μ₃ = 42/25.
    psi = rs.Classical(rate=1, claims=rs.Erlang(5, 5), premium=2).ruin_probability()
    assert psi.integrate((u, 0, oo)).expr == sp.Rational(3, 5)
    assert (u * psi).integrate(("u", 0, oo)).expr == sp.Rational(16, 25)


def test_the_transform_is_pollaczek_and_khinchines():
    psi = rs.Classical(rate=1, claims=rs.Erlang(3, 3), premium=c).ruin_probability()
    transform = (sp.exp(-a * u) * psi).integrate((u, 0, oo))
    assert is_exact(transform)
    expected = 1 / 0.5 - (2 - 1) / (2 * 0.5 - 1 + (3 / 3.5) ** 3)
    assert_allclose(transform(a=0.5, c=[2, 0.5]), [expected, 2], 1e-10)


def test_convergence_is_decided_or_left_to_the_values():
    assert (1 - ERLANG.ruin_probability()).integrate((u, 0, oo)).expr is oo
    tilted = (sp.exp(r * u) * IN_PREMIUM).integrate((u, 0, oo))
    assert_allclose(tilted(r=[0.25, 0.75, -2, 1], c=[2, 2, 0.5, 0.5]), [2, np.inf, 0.5, np.inf])
    with pytest.raises(rs.PrecisionError, match="diverges"):
        rs.Formula(1 / x**2).integrate((x, -1, 1))()


def test_a_rate_that_may_be_zero():
    waves = rs.Formula(sp.cos(r * x) * sp.cos(x)).integrate((x, 0, sp.pi))
    assert_allclose(waves(r=[1, 0.5]), [np.pi / 2, 2 / 3], 1e-10)
    assert waves.subs(r=-1).expr == sp.pi / 2


def test_the_pieces_of_a_density_in_any_order():
    density = sp.cos(x) * ERLANG.density(X)
    whole = density.integrate((x, -2, r))
    assert is_exact(whole)
    expected = [
        sum(fixed_quad(partial(density, u=start), *piece, n=30)[0] for piece in pieces)
        for start, pieces in [(0.5, [(0, 0.5), (0.5, 2)]), (3, [(0, 2)]), (1, [])]
    ]
    assert_allclose(whole(u=[0.5, 3, 1], r=[2, 2, -1]), expected, 1e-9)


def test_limits_may_hold_the_variable_and_take_values():
    psi = ERLANG.ruin_probability()
    head, tail = psi.integrate(u), psi.integrate((sp.Symbol("u"), u, oo))
    assert_allclose((head + tail)([0, 1, 5]), 2 / 3, 1e-10)
    assert_allclose(head.diff(u)(2), psi(2), 1e-10)
    assert_allclose(pickle.loads(pickle.dumps(head))(np.inf), 2 / 3, 1e-10)
    assert head.latex().count(r"\int_{0}^{u} \psi(u)") == 1


def test_several_ranges():
    joint = sp.cos(y) * ERLANG.density(X, Y)
    expected = ERLANG.expectation(sp.cos(Y))(1)
    assert_allclose(joint.integrate((y, 0, oo), (x, 0, oo))(1), expected, 1e-9)


def test_laws_are_zero_off_their_support():
    assert rs.Exponential(a).pdf.integrate((x, -oo, oo)).expr == 1
    assert_allclose((x * rs.Gamma(2.5, a).pdf).integrate((x, -1, oo))(2), 1.25, 1e-10)
    mass = rs.Weibull(2, 1).pdf.integrate((x, -1, 1))
    assert_allclose([mass(), float(mass.expr)], 1 - np.exp(-1), 1e-10)


def test_atoms_count_in_full():
    assert rs.Mixture([0.5, 0.5], [rs.Constant(0), rs.Exponential(1)]).pdf.integrate(x)(np.inf) == 1
    assert (x * rs.Exponential(1).limited(2).pdf).integrate((x, 0, 2)).expr == 1 - sp.exp(-2)
    # The first claim may ruin, at X = u + c T.
    joint = rs.Classical(rate=1, claims=rs.Exponential(1), premium=2).density(X, T)
    assert_allclose(joint.integrate((x, 0, 9))(u=1, t=2), joint.integrate((x, 0, oo))(u=1, t=2))
    with pytest.raises(rs.UnsupportedError, match="atoms"):
        rs.Empirical(range(1, 40)).pdf.integrate((x, 0, oo))


def test_stop_loss_premiums():
    excess = rs.Pareto(a, 2).survival.integrate((x, 1, oo))
    assert is_exact(excess)
    assert_allclose(excess(a=[3, 0.5]), [4 / 9, np.inf], 1e-10)
    assert (x * rs.Pareto(3, 2).pdf).integrate((x, 0, oo)).expr == 1
    assert (x**3 * rs.Pareto(3, 2).pdf).integrate((x, 0, oo)).expr is oo
    gamma = rs.Gamma(2.5, 2)
    assert_allclose(gamma.pdf.integrate((x, 1, r))(3), gamma.cdf(3) - gamma.cdf(1), 1e-10)


def test_what_has_no_rule_is_left_to_quadrature():
    # ∫ e^(−u) e^(u/c)/c dc, from the boundary of certain ruin.
    average = IN_PREMIUM.integrate((c, 0.5, 3))
    with mpmath.workdps(30):
        expected = 0.5 + mpmath.quad(lambda at: mpmath.exp(1 / at - 1) / at, [1, 3])
        assert abs(average.evalf(25, u=1) - expected) < 1e-24


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: IN_PREMIUM.integrate(), "give the limits"),
        (lambda: IN_PREMIUM.integrate((u, 1)), "variable, low, high"),
        (lambda: IN_PREMIUM.integrate((x, 0, 1)), "has no x"),
        (lambda: IN_PREMIUM.integrate((2 * u, 0, 1)), "must be a symbol"),
        (lambda: IN_PREMIUM.integrate((u, 0, sp.I)), "must be real"),
        (lambda: IN_PREMIUM.integrate((u, -1, 1)), "zero or more"),
        (lambda: IN_PREMIUM.integrate((u, r, 1))(r=-1, c=2), "zero or more"),
        (lambda: IN_PREMIUM.integrate((c, -1, 1)), "premium"),
        (lambda: ERLANG.density(N).integrate((n, 1, 2)), "whole number"),
    ],
)
def test_bad_ranges(attempt, words):
    with pytest.raises(rs.ModelError, match=words):
        attempt()


def test_a_heavy_tail_is_integrated_by_the_moments_of_the_greatest_loss():
    # With μ₂ = 3, μ₃ = 27 and c − λ μ = 1: E[L] = μ₂/2, and E[L²]/2 = μ₃/6 + E[L]².
    psi = rs.Classical(rate=1, claims=rs.Pareto(4, 3), premium=2).ruin_probability()
    assert (u * psi).integrate((u, 0, oo)).expr == sp.Rational(27, 4)
    assert (u**2 * psi).integrate((u, 1, oo))() == np.inf
    assert_allclose(psi.integrate((u, 1, oo))(), 1.5 - fixed_quad(psi, 0, 1, n=12)[0], 1e-7)


def test_the_greatest_loss_of_a_renewal_model():
    model = rs.SparreAndersen(wait=rs.Erlang(2, 2), claims=rs.Gamma(2.5, 2.5), premium=2)
    psi = model.ruin_probability()
    pieces = (fixed_quad(lambda v: v * psi(v), *ends, n=16)[0] for ends in [(0, 2), (2, 16)])
    assert_allclose((u * psi).integrate((u, 0, oo))(), sum(pieces), 1e-5)


def test_a_discount_as_a_weight():
    # −R solves 2 s² + (1 − a) s − a = 0, so R = 1/√2 at a = 1, and the mean is (1 − R) e^(−R u).
    density = rs.Classical(rate=1, claims=rs.Exponential(1), premium=2).density(T)
    mean = (sp.exp(-a * rs.t) * density).integrate((rs.t, 0, oo))
    assert_allclose(mean(u=1, a=1), (1 - 0.5**0.5) * np.exp(-(0.5**0.5)), 1e-10)


def test_a_density_for_any_claims_is_integrated_on_its_support():
    model = rs.Classical(rate=1, claims=rs.Density(sp.Function("p")(x)), premium=2)
    partial_integral = model.density(X, Y).subs(u=0).integrate(y)
    assert (y >= 0) in partial_integral.conditions
    expected = np.exp(-1) * (1 - np.exp(-2)) / 2
    assert_allclose(partial_integral.subs(p=rs.Exponential(1))(x=1, y=2), expected, 1e-10)
