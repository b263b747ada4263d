import math

import pytest
import sympy as sp
from sympy import exp

import ruinsym as rs
from ruinsym import x


def test_a_difference_of_exponentials_is_phase_type():
    model = rs.Classical(rate=1, claims=rs.Density(12 * (exp(-3 * x) - exp(-4 * x))), premium=1)
    assert model.ruin_probability().expr == 5 * exp(-rs.u) / 8 - exp(-5 * rs.u) / 24


def test_a_density_with_a_zero_is_not_phase_type():
    law = rs.Density((x - 1) ** 2 * exp(-x))
    assert not law.is_phase_type
    assert rs.Classical(rate=1, claims=law, premium=4).ruin_probability()(0) == pytest.approx(0.75)


def test_the_half_normal_law():
    law = rs.Density(sp.sqrt(2 / sp.pi) * exp(-(x**2) / 2))
    assert abs(sp.N(law.mean - sp.sqrt(2 / sp.pi) + 1, 30) - 1) < 1e-29
    assert law.survival(6) == pytest.approx(math.erfc(6 / math.sqrt(2)), rel=1e-10)


def test_power_tails_lack_moments():
    law = rs.Density(4 / sp.pi / (1 + x**2) ** 2)
    assert (float(law.moment(2)), law.moment(3)) == (pytest.approx(1), sp.oo)


def test_a_splice():
    law = rs.Density(sp.Piecewise((sp.S.Half, x < 1), (1 / x**3, True)))
    assert law.cdf([0.5, 2]) == pytest.approx([0.25, 0.875])
    assert float(law.mean) == pytest.approx(1.25)


def test_a_narrow_peak_in_large_units():
    law = rs.Density(exp(-(((x - 10**9) / 10**6) ** 2)) / (10**6 * sp.sqrt(sp.pi)))
    assert float(law.mean) == pytest.approx(1e9)


@pytest.mark.parametrize(
    ("expr", "words"),
    [
        (exp(-2 * x), "not to 0.5"),
        (x, "integrate to 1"),
        (4 * exp(-2 * x) - exp(-x), "zero or more"),
        ("exp(-x)", "SymPy expression"),
        (sp.S.One, "in x"),
        (rs.t * exp(-rs.t * x), "name t"),
    ],
)
def test_bad_densities(expr, words):
    with pytest.raises(rs.ModelError, match=words):
        rs.Density(expr)
