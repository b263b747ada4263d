"""Bounds on S: with atoms in the claims, and together with bounds on T or Y."""

import math

import numpy as np
import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import S, T, X, Y, s

ERLANG = rs.Erlang(2, 2)
SAMPLE = np.random.default_rng(1).lognormal(size=400)


def classical(claims):
    return rs.Classical(rate=1, claims=claims, premium=2)


@pytest.mark.parametrize("event", [S <= s, S > s])
def test_a_weightless_atom_changes_nothing(event):
    got, expected = (
        classical(claims).probability(event)(u=[[0], [1.3]], s=[1, 2.5, 9])
        for claims in (ERLANG.limited(20), ERLANG)
    )
    np.testing.assert_allclose(got, expected, rtol=1e-5)


@pytest.mark.parametrize("nudge", [1e-3 / 7, math.pi * 1e-9])
def test_atoms_near_one_unit(nudge):
    got, expected = (
        classical(rs.Empirical([0, 1, 2 + shift, 3.5])).probability(S <= s)(u=1.2, s=[2.2, 12.2])
        for shift in (nudge, 0)
    )
    np.testing.assert_allclose(got, expected, rtol=max(10 * nudge, 1e-7))


@pytest.mark.parametrize(
    ("claims", "chance"),
    [(rs.Exponential(1).limited(2), math.exp(-2)), (rs.Empirical([math.pi, math.e, 2]), 1 / 3)],
)
def test_the_jump_from_ruin_by_the_first_claim(claims, chance):
    closed, open_ = (classical(claims).probability(event)(u=1) for event in (S <= 2, S < 2))
    assert closed - open_ == pytest.approx(chance * -math.expm1(-1 / 2), rel=1e-5)


@pytest.mark.parametrize(
    "claims",
    [
        rs.Empirical(SAMPLE),
        rs.Empirical(SAMPLE.round(3)),
        rs.Lognormal(0, 1).limited(2),
        rs.Mixture([0.2, 0.3, 0.5], [rs.Constant(0), rs.Constant(2), rs.Gamma(0.5, 1)]),
    ],
)
def test_atoms_against_simulation(claims):
    model = classical(claims)
    run = model.simulate(u=1, horizon=12, paths=200_000, seed=2)
    for total in (2, 4, 25):
        value, error = run.probability(S <= total)
        assert model.probability(S <= total)(u=1) == pytest.approx(value, abs=4 * error)


@pytest.mark.parametrize(
    "events",
    [
        (S <= 7, Y <= 1),
        (S > 7, Y > 0.5),
        (T <= 2, S <= 6),
        (T > 2, S > 7),
        (T > 1, T <= 3, S > 4, S <= 9, Y > 0.2, Y <= 2),
        (T <= 1, Y <= 1, S > 4),
        (T <= 2, S <= 6, X <= 1),
    ],
)
def test_with_time_and_deficit(events):
    smooth = rs.Gamma(2 + sp.Rational(1, 10**20), 2)
    got, expected = (classical(c).probability(*events)(u=[0, 3]) for c in (smooth, ERLANG))
    np.testing.assert_allclose(got, expected, rtol=1e-8)


@pytest.mark.parametrize("other", [T <= 1, Y > 1, X <= 1])
def test_atoms_with_another_bound_are_refused(other):
    with pytest.raises(rs.UnsupportedError, match="alone"):
        classical(rs.Empirical(SAMPLE)).probability(S <= 5, other)(u=1)
