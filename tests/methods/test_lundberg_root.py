"""Each root's kernel against its printed definition, and against a closed form where one exists."""

import pytest
import sympy as sp

import ruinsym as rs
from ruinsym.methods.lundberg_root import LundbergRoot
from tests.by_mpmath import by_mpmath

GAMMA = rs.Classical(rate=1, claims=rs.Gamma(2.5, 2), loading=0.3).process
ERLANG = rs.SparreAndersen(wait=rs.Erlang(2, 2), claims=rs.Exponential(1), premium=2).process
UNIFORM = rs.SparreAndersen(wait=rs.Gamma(1.5, 2), claims=rs.Uniform(0, 1), premium=1).process
MARKOV = rs.MarkovArrival(
    D0=[[-2, 1], [1, -4]], D1=[[1, 0], [0, 3]], claims=rs.Exponential(1), loading=0.25
).process


@pytest.mark.parametrize(
    "root",
    [
        *map(LundbergRoot.on_left, (GAMMA, ERLANG, UNIFORM, MARKOV)),
        LundbergRoot.on_right(GAMMA, sp.Rational(1, 5), sp.Rational(9, 10)),
        LundbergRoot.second_on_right(ERLANG),
    ],
)
def test_a_root_solves_the_equation_that_it_prints(root):
    assert float(root) == pytest.approx(float(by_mpmath(root)), rel=1e-13)


def test_the_roots_for_erlang_waits_are_those_of_a_quadratic():
    # (1 - s)^2 (1 + s) = 1 has the roots 0 and (1 ± sqrt 5)/2.
    assert sp.N(LundbergRoot.on_left(ERLANG), 40) == sp.N((sp.sqrt(5) - 1) / 2, 40)
    assert sp.N(LundbergRoot.second_on_right(ERLANG), 40) == sp.N((sp.sqrt(5) + 1) / 2, 40)
