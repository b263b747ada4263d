"""The sign of a mean whose terms diverge."""

import math

import pytest

import ruinsym as rs
from ruinsym import N, T, Y

MODELS = {
    "fair": rs.Classical(rate=1, claims=rs.Erlang(2, 2), loading=0),
    "fair, any waits": rs.SparreAndersen(wait=rs.Gamma(1.5, 1), claims=rs.Erlang(2, 2), loading=0),
    "fair, any claims": rs.Classical(rate=1, claims=rs.Gamma(1.5, 1), loading=0),
    # The ladder heights have no mean, and so neither have T, N and Y.
    "heavy": rs.Classical(rate=1, claims=rs.Pareto(1.5, 1), premium=3),
}


@pytest.mark.parametrize("name", MODELS)
def test_the_square_of_a_variable_with_no_mean_has_none(name):
    assert MODELS[name].expectation((T - 1) ** 2)(u=1) == math.inf
    assert MODELS[name].expectation(N - N**2)(u=1) == -math.inf


@pytest.mark.parametrize(("name", "penalty"), [("fair", T - N), ("heavy", T * Y - T)])
def test_terms_that_grow_alike_leave_no_sign(name, penalty):
    with pytest.raises(rs.ModelError, match="oo - oo"):
        MODELS[name].expectation(penalty)
