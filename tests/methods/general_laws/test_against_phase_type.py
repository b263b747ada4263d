"""Laws a hair from Erlang take the general routes; the phase-type engine gives the true values."""

import numpy as np
import pytest
import sympy as sp
from sympy import Eq, exp

import ruinsym as rs
from ruinsym import N, S, T, X, Y, t, x, y

ERLANG = rs.Erlang(2, 2)
SMOOTH = rs.Gamma("2.0000000000000000000000000000000000001", 2)
# No closed transform, so this one is integrated along a ray.
BY_RAY = rs.Density(4 * x * exp(-2 * x) * (1 + 1 / (10**40 + x)))
# What is cut off weighs 1e-19.
CORNERED = rs.Density(sp.Piecewise((4 * x * exp(-2 * x), x < 24)))
SURPLUSES = [0, 0.3, 3]

IN_TIME_AND_DEFICIT = {
    "ruin": (lambda m: m.ruin_probability(), {}),
    "finite": (lambda m: m.ruin_probability(t), {"t": 5}),
    "soon": (lambda m: m.ruin_probability(t), {"t": 0.01}),
    "time": (lambda m: m.density(T), {"t": 4}),
    "start": (lambda m: m.density(T), {"t": 0}),
    "deficit": (lambda m: m.density(Y, discount=0.1), {"y": 1.3}),
    "count": (lambda m: m.density(N), {"n": 7}),
    "time, deficit": (lambda m: m.density(T, Y), {"t": 4, "y": 1}),
    "deficit, total": (lambda m: m.density(Y, S), {"s": 8, "y": 1}),
    "deferred": (lambda m: m.probability(T > t, Y <= y), {"t": 6, "y": 1}),
    "many": (lambda m: m.probability(N > 4), {}),
    "second": (lambda m: m.probability(Eq(N, 2), given_ruin=True), {}),
    "transform": (lambda m: m.expectation(exp(-T / 10 - S / 20) * 0.9**N), {}),
    "variance": (lambda m: m.variance(N), {}),
    "covariance": (lambda m: m.covariance(T, S), {}),
}
IN_SURPLUS = {
    "surplus": (lambda m: m.density(X), {"x": 1.5}),
    "severity": (lambda m: m.density(X, Y, discount=0.1), {"x": 3, "y": 1}),
    "time, surplus": (lambda m: m.density(T, X), {"t": 4, "x": 1.5}),
    "box": (lambda m: m.probability(X > 0.5, X <= 2, Y > 1), {}),
    "deferred box": (lambda m: m.probability(T > t, X <= x, Y <= y), {"t": 6, "x": 1.5, "y": 1}),
    "mixed moment": (lambda m: m.expectation(T * X * exp(-X / 3 - T / 50)), {}),
    "total": (lambda m: m.probability(S <= 7), {}),
}
EVERY = IN_TIME_AND_DEFICIT | IN_SURPLUS


def assert_same(question, model, exact, tolerance):
    ask, point = question
    got, expected = (ask(each)(u=SURPLUSES, **point) for each in (model, exact))
    np.testing.assert_allclose(got, expected, rtol=tolerance)


def classical(claims, premium=1.2):
    return rs.Classical(rate=1, claims=claims, premium=premium)


@pytest.mark.parametrize("name", EVERY)
def test_smooth_claims(name):
    assert_same(EVERY[name], classical(SMOOTH), classical(ERLANG), 1e-8)


@pytest.mark.parametrize("name", [name for name in EVERY if name != "total"])
def test_cornered_claims(name):
    assert_same(EVERY[name], classical(CORNERED), classical(ERLANG), 1e-5)


@pytest.mark.parametrize("name", ["ruin", "finite", "deficit", "variance"])
def test_claims_with_no_closed_transform(name):
    assert_same(EVERY[name], classical(BY_RAY), classical(ERLANG), 1e-8)


@pytest.mark.parametrize("premium", [1, 0.8])
@pytest.mark.parametrize("name", ["finite", "deficit", "surplus", "deferred"])
@pytest.mark.parametrize(("claims", "tolerance"), [(SMOOTH, 1e-8), (CORNERED, 1e-5)])
def test_no_loading(claims, tolerance, name, premium):
    assert_same(EVERY[name], classical(claims, premium), classical(ERLANG, premium), tolerance)


def test_count_with_time():
    question = (lambda m: m.density(N, T), {"n": 3, "t": 4})
    assert_same(question, classical(CORNERED), classical(ERLANG), 1e-5)


def test_any_penalty():
    question = (lambda m: m.gerber_shiu(X / (X + Y), discount=0.1), {})
    assert_same(question, classical(CORNERED), classical(ERLANG), 1e-5)


def with_waits(wait, **options):
    claims = rs.Mixture([0.3, 0.6, 0.1], [rs.Erlang(2, 2), rs.Erlang(3, 2), rs.Constant(0)])
    return rs.SparreAndersen(wait=wait, claims=claims, **({"premium": 1.5} | options))


@pytest.mark.parametrize("name", IN_TIME_AND_DEFICIT)
def test_any_waits(name):
    assert_same(EVERY[name], with_waits(SMOOTH), with_waits(ERLANG), 1e-8)


@pytest.mark.parametrize(
    "options",
    [{"first_wait": "stationary"}, {"first_wait": rs.Exponential(3)}, {"premium": 1}],
)
@pytest.mark.parametrize("name", ["finite", "deficit"])
def test_any_waits_with_options(name, options):
    assert_same(EVERY[name], with_waits(SMOOTH, **options), with_waits(ERLANG, **options), 1e-8)


@pytest.mark.parametrize("first_wait", [None, "stationary", rs.Exponential(2)])
@pytest.mark.parametrize(("claims", "tolerance"), [(SMOOTH, 1e-8), (CORNERED, 1e-5)])
def test_any_waits_and_any_claims(claims, tolerance, first_wait):
    model, exact = (
        rs.SparreAndersen(wait=rs.Erlang(3, 3), claims=law, premium=1.1, first_wait=first_wait)
        for law in (claims, ERLANG)
    )
    assert_same(EVERY["ruin"], model, exact, tolerance)


@pytest.mark.parametrize(
    ("name", "digits"), [("ruin", 30), ("surplus", 30), ("variance", 30), ("finite", 15)]
)
def test_digits(name, digits):
    ask, point = EVERY[name]
    got, expected = (ask(classical(c)).evalf(digits, u=2, **point) for c in (SMOOTH, ERLANG))
    assert abs(got / expected - 1) < 10.0 ** (1 - digits)


def test_tail_down_to_the_floor():
    got, expected = (classical(c).ruin_probability()(u=[40, 70, 89]) for c in (SMOOTH, ERLANG))
    assert expected[-1] < 2e-9
    np.testing.assert_allclose(got, expected, rtol=1e-8)


def test_adjustment_coefficient():
    for model, exact in (
        (classical(BY_RAY), classical(ERLANG)),
        (with_waits(SMOOTH), with_waits(ERLANG)),
    ):
        got, expected = (each.adjustment_coefficient().evalf(20) for each in (model, exact))
        assert abs(got / expected - 1) < 1e-19


@pytest.mark.parametrize("level", [0.25, 4.6])
def test_time_and_surplus_at_the_edges(level):
    # The second is on x = u + c t, where the continuous part holds the claims' density at 0.
    laws = (
        rs.Mixture([0.5, 0.5], [SMOOTH, rs.Exponential(1)]),
        rs.Mixture([0.5, 0.5], [ERLANG, rs.Exponential(1)]),
    )
    got, expected = (classical(law).density(T, X)(u=1, t=3, x=level) for law in laws)
    assert got == pytest.approx(expected, rel=1e-8)
