"""The calculus on a model's own answers, against the Pollaczek-Khinchine formula."""

import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import calculus, s, u

c = sp.Symbol("c")


@pytest.mark.parametrize("shape", [2, 3, 5])
def test_the_area_under_psi_is_the_mean_of_the_greatest_loss(shape):
    claims = rs.Erlang(shape, shape)
    psi = rs.Classical(rate=1, claims=claims, loading=0.2).ruin_probability()
    area = calculus.integrate(psi, (u, 0, sp.oo))
    assert not area.has(sp.Integral)
    assert float(rs.Formula(area)) == pytest.approx((1 + 1 / shape) / 0.4, rel=1e-12)


def test_cases_in_a_parameter_are_taken_one_by_one():
    psi = rs.Classical(rate=1, claims=rs.Exponential(1), premium=c).ruin_probability()
    image = calculus.laplace(psi, u, s)
    assert sp.simplify(image.subs(c, 2) - 1 / (2 * s + 1)) == 0
    assert image.subs(c, 1) == 1 / s
    area = calculus.integrate(psi, (u, 0, 2))
    assert (area.subs(c, 2), area.subs(c, 1)) == (1 - sp.exp(-1), 2)


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: calculus.integrate(u, u), "variable, low, high"),
        (lambda: calculus.reduce_modulo(s**3, sp.Eq(s**2, 2)), "each root with its equation"),
        (lambda: calculus.root_relations(s**2 - 2, s, 2), "list of symbols"),
    ],
)
def test_a_call_of_the_wrong_form_is_refused(attempt, words):
    with pytest.raises(rs.ModelError, match=words):
        attempt()
