import numpy as np
import pytest
import sympy.stats as symbolic
from scipy import stats

import ruinsym as rs
from ruinsym.laws.conversion import as_law


@pytest.mark.parametrize(
    "frozen",
    [
        stats.expon(1, 2),
        stats.erlang(3, scale=2),
        stats.gamma(a=2.5, loc=0.5, scale=2),
        stats.chi2(3),
        stats.lomax(3, scale=2),
        stats.pareto(3, scale=2),
        stats.pareto(3, -2, 2),
        stats.lognorm(0.7, scale=3),
        stats.weibull_min(0.6, 1, 2),
        stats.uniform(1, 3),
    ],
)
def test_scipy_laws(frozen):
    sizes = [0.7, 2.5, 3.5]
    np.testing.assert_allclose(as_law(frozen, "claims").cdf(sizes), frozen.cdf(sizes), rtol=1e-12)


@pytest.mark.parametrize(
    "variable",
    [
        symbolic.Exponential("V", 2),
        symbolic.Erlang("V", 3, 2),
        symbolic.Gamma("V", 2.5, 2),
        symbolic.ChiSquared("V", 3),
        symbolic.Lomax("V", 3, 2),
        symbolic.Pareto("V", 2, 3),
        symbolic.LogNormal("V", 1, 2),
        symbolic.Weibull("V", 2, 3),
        symbolic.Uniform("V", 1, 4),
    ],
)
def test_sympy_variables(variable):
    expected = float(variable.pspace.distribution.pdf(3))
    assert as_law(variable, "claims").pdf(3) == pytest.approx(expected)
    assert as_law(2 * variable + 1, "claims").pdf(7) == pytest.approx(expected / 2)


@pytest.mark.parametrize(
    ("value", "words"),
    [
        (stats.norm(), "not norm"),
        (stats.gamma, "frozen"),
        (stats.gamma(2, loc=-1), "negative values"),
        (symbolic.Normal("V", 0, 1), "not Normal"),
        (symbolic.Exponential("V", 1) ** 2, "scaled or shifted"),
        ([1, 2], "must be a law"),
    ],
)
def test_refusals(value, words):
    with pytest.raises(rs.ModelError, match=words):
        rs.Classical(rate=1, claims=value, premium=2)
