import math

import pytest
import sympy as sp

import ruinsym as rs

LAWS = [
    rs.Coxian([2, 1], [0.5]),
    rs.PhaseType([1, 0], [[-2, 1], [1, -3]]),
    rs.Hyperexponential([0.5, 0.5], [3, 7]),
    rs.Lognormal(0, 1),
    rs.Weibull(0.7, 2),
    rs.Uniform(1, 3),
    rs.Empirical([0.1, 0.2, 3]),
    rs.Pareto(2, 1).shifted(1).limited(4),
    rs.Mixture([0.5, 0.5], [rs.Constant(1), rs.Gamma(0.5, 1)]),
]


@pytest.mark.parametrize("law", LAWS, ids=str)
def test_each_change_moves_the_distribution(law):
    below = law.cdf(1.5)
    assert law.scaled(0.4).cdf(0.6) == pytest.approx(below)
    assert law.shifted(2).cdf([1.9, 3.5]) == pytest.approx([0, below])
    assert law.limited(2).cdf([1.5, 2]) == pytest.approx([below, 1])
    assert float(law.shifted(2).scaled(3).mean) == pytest.approx(3 * float(law.mean) + 6)


def test_a_cap_is_an_atom():
    law = rs.Exponential(1).limited(2)
    assert law.pdf.expr.has(sp.DiracDelta(rs.x - 2))
    assert float(law.mean) == pytest.approx(1 - math.exp(-2))
    assert law.laplace(-3) == pytest.approx((3 * math.exp(4) - 1) / 2)


def test_samples_move_in_decimals():
    assert rs.Empirical([0.1, 1]).shifted(0.2) == rs.Empirical([0.3, 1.2])


def test_symbols_wait_for_their_values():
    share, cap = sp.symbols("a M", positive=True)
    law = rs.Empirical([1, 2, 7]).scaled(share).limited(cap)
    assert rs.Formula(law.mean)(a=0.5, M=2) == pytest.approx(3.5 / 3)


def test_edge_values():
    law = rs.Pareto(2, 1)
    assert law.limited(math.inf) == law.scaled(1) == law.shifted(0) == law
    assert law.limited(0) == law.scaled(0) == rs.Constant(0)
    with pytest.raises(rs.ModelError, match="retention must be zero or more"):
        law.limited(-1)
