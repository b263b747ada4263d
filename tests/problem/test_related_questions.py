import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose
from sympy import oo

import ruinsym as rs
from ruinsym import N, T, X, Y, n, t, u, x, y

c = sp.Symbol("c")
UNIT = rs.Classical(rate=1, claims=rs.Exponential(1), premium=2)
GAMMA = rs.Classical(rate=1, claims=rs.Gamma(2.5, 2.5), premium=2)


def test_a_density_integrates_to_a_probability_a_marginal_or_a_mean():
    # From zero surplus, the density of (X, Y) is (λ/c) p(x + y).
    joint = GAMMA.density(X, Y).subs(u=0)
    assert_allclose(joint.integrate((y, 0, oo))(1), GAMMA.claims.survival(1) / 2, 1e-8)
    assert_allclose((3 * x * y * joint).integrate((x, 0, oo), (y, -1, oo))(), 2.52 / 4, 1e-8)
    deficit = UNIT.density(Y, given_ruin=True)
    assert_allclose(deficit.integrate((y, 1, 2))(u=3), np.exp(-1) - np.exp(-2), 1e-10)
    assert_allclose(deficit.integrate((y, 2, 1))(u=3), np.exp(-2) - np.exp(-1), 1e-10)
    assert_allclose(GAMMA.density(T).integrate((t, 0, t))(u=0, t=[-1, np.inf]), [0, 0.5], 1e-8)


@pytest.mark.parametrize(("shape", "expected"), [(4, 1 / 6), (2, np.inf)])
def test_the_mean_of_the_greatest_loss(shape, expected):
    psi = rs.Classical(rate=1, claims=rs.Pareto(shape, 1), premium=c).ruin_probability()
    mean = psi.integrate((u, 0, oo))
    assert_allclose(mean(c=[1 + 1 / (shape - 1), 0.1]), [expected, np.inf], 1e-10)


def test_limits_at_infinity():
    assert_allclose(GAMMA.ruin_probability(t).limit(t, oo)(0), 0.5, 1e-8)
    assert_allclose(UNIT.probability(n >= N, given_ruin=True).limit(n, oo)(1), 1, 1e-10)
    assert (GAMMA.ruin_probability(t) / GAMMA.ruin_probability()).limit(t, oo).expr == 1
    model = rs.Classical(rate=1, claims=rs.Pareto(2, 1), premium=c)
    assert model.survival_probability().limit(u, oo)(c=[0.5, 2]).tolist() == [0, 1]
    assert model.ruin_probability(3).limit(c, oo).expr == 0


def test_cramer_and_lundbergs_constant_for_any_light_tail():
    rate = GAMMA.adjustment_coefficient()
    constant = (GAMMA.ruin_probability() * sp.exp(rate * u)).limit(u, oo)
    assert_allclose(constant(), 1 / ((1 - rate() / 2.5) ** -3.5 - 2), 1e-8)


def test_a_limit_is_not_taken_from_that_of_a_part():
    psi = rs.Classical(rate=1, claims=rs.Pareto(2, 1), premium=2).ruin_probability()
    with pytest.raises(rs.UnsupportedError, match="no rule"):
        (u * psi).limit(u, oo)
