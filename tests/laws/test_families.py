import math
import pickle

import numpy as np
import pytest
import sympy as sp
from scipy import stats

import ruinsym as rs

TWINS = [
    (rs.Gamma(2.5, 2), stats.gamma(2.5, scale=0.5)),
    (rs.Gamma(400.5, 200), stats.gamma(400.5, scale=0.005)),
    (rs.Pareto(3.5, 2), stats.lomax(3.5, scale=2)),
    (rs.Lognormal(0.3, 0.8), stats.lognorm(0.8, scale=math.exp(0.3))),
    (rs.Weibull(1.7, 1.5), stats.weibull_min(1.7, scale=1.5)),
    (rs.Uniform(0.5, 3), stats.uniform(0.5, 2.5)),
]


@pytest.mark.parametrize(("law", "twin"), TWINS, ids=lambda value: type(value).__name__)
def test_against_scipy(law, twin):
    sizes = [-1, 0.7, 1.9, 4]
    for ours, theirs in ((law.pdf, twin.pdf), (law.cdf, twin.cdf), (law.survival, twin.sf)):
        np.testing.assert_allclose(ours(sizes), theirs(sizes), rtol=1e-9)
    assert float(law.moment(3)) == pytest.approx(twin.moment(3), rel=1e-10)
    assert law.laplace([0, 0.8]) == pytest.approx([1, twin.expect(lambda z: np.exp(-0.8 * z))])
    assert float(law.limited(2).moment(2)) == pytest.approx(twin.expect(lambda z: min(z, 2) ** 2))
    assert pickle.loads(pickle.dumps(law)) == law


def test_symbolic_moments_diverge_where_they_should():
    shape = sp.Symbol("a", positive=True)
    mean = rs.Pareto(shape, 2).mean
    assert (mean.subs(shape, 3), mean.subs(shape, 1)) == (1, sp.oo)


@pytest.mark.parametrize(
    ("disguised", "plain"),
    [
        (rs.Gamma(2, 1), rs.Erlang(2, 1)),
        (rs.Weibull(1, 4), rs.Exponential(0.25)),
        (rs.Erlang(2, 2).scaled(2), rs.Erlang(2, 1)),
    ],
)
def test_phase_type_in_disguise_gets_closed_forms(disguised, plain):
    one, other = (rs.Classical(rate=1, claims=law, loading=0.5) for law in (disguised, plain))
    assert one.ruin_probability().expr == other.ruin_probability().expr


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: rs.Gamma(0, 1), "shape of Gamma must be positive"),
        (lambda: rs.Lognormal(0, -1), "sigma of Lognormal"),
        (lambda: rs.Uniform(2, 2), "above its low"),
        (lambda: rs.Constant(-1), "zero or more"),
        (lambda: rs.Pareto(2, 1).laplace(-0.1), "infinite"),
    ],
)
def test_bad_parameters(build, words):
    with pytest.raises(rs.ModelError, match=words):
        build()


FITTED = [
    (rs.Gamma(3.1415926535897, 504), stats.gamma(3.1415926535897, scale=1 / 504)),
    (rs.Weibull(0.8765432109876, 0.012), stats.weibull_min(0.8765432109876, scale=0.012)),
    (rs.Pareto(2.7182818284591, 0.036), stats.lomax(2.7182818284591, scale=0.036)),
    (
        rs.Density(1.23456789 * (1 + rs.x) ** -2.23456789).scaled(0.012),
        stats.lomax(1.23456789, 0, 0.012),
    ),
]


@pytest.mark.parametrize(("law", "twin"), FITTED, ids=lambda value: type(value).__name__)
def test_long_decimals_in_exponents(law, twin):
    assert float(law.pdf.subs(x=0.018)) == pytest.approx(twin.pdf(0.018), rel=1e-10)
    expected = twin.expect(lambda z: np.exp(-12 * z), ub=5, points=[0.01, 0.1])
    assert float(law.laplace.subs(s=12)) == pytest.approx(expected)
    assert float(law.moment(0.123456789)) == pytest.approx(
        twin.expect(lambda z: z**0.123456789), rel=1e-5
    )
    for claims in (law, law.scaled(0.72).limited(0.024)):
        psi = rs.Classical(rate=1, claims=claims, loading=0.25).ruin_probability()
        assert psi(u=1e-9) == pytest.approx(0.8, rel=1e-5)
