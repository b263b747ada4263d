"""Gaps in a support, poles and atoms: a right formula never fails, and noise never passes."""

import numpy as np
import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import N, T, X, Y, u
from ruinsym.derivation import Status
from ruinsym.numerics.estimate import CORNERED
from ruinsym.symbolic.proof import ProofError
from ruinsym.verify import equation_checks, evidence
from ruinsym.verify.decomposition import Decomposition
from tests.verify.cases import first_tested, rejects

WITH_GAPS = [
    rs.Classical(rate=0.7, claims=rs.Constant(1), premium=1.9),
    rs.SparreAndersen(wait=rs.Uniform(2, 3), claims=rs.Exponential(1), premium=1),
]


def digits_of(step):
    assert step.status == Status.CHECKED
    return int(step.evidence.split()[0])


@pytest.mark.parametrize("model", WITH_GAPS, ids=["claims", "waits"])
def test_a_density_with_gaps_is_checked_where_it_is_not_zero(model):
    formula = model.density(N, T)
    assert digits_of(first_tested(equation_steps(formula))) >= 4
    rejects(formula, 1.05 * formula.quantity.explicit.expr, 1.05 * formula.quantity.numeric)


def equation_steps(formula):
    whole = Decomposition(formula.quantity.origin, formula)
    return equation_checks.equation_steps(whole, *whole.parts)


def test_noise_is_not_compared_with_noise():
    left, right = np.array([1e-15]), lambda order: np.array([-3e-15])
    assert evidence.digits_by_quadrature("", left, right, CORNERED, {}) is None
    with pytest.raises(ProofError):
        evidence.digits_by_quadrature("", left, lambda order: np.array([1e-3]), CORNERED, {})


def test_zero_is_not_compared_with_zero():
    sides = sp.Max(0, u - 9), 2 * sp.Max(0, u - 9)
    assert evidence.compared("", (), [sides], [{u: sp.S.One}]).status == Status.ASSUMED
    step = WITH_GAPS[0].density(X, Y).derivation()[-1]
    assert step.status == Status.ASSUMED
    assert "both sides are zero" in step.evidence


@pytest.mark.parametrize(
    "model",
    [
        rs.Classical(rate=1, claims=rs.Gamma(0.1, 0.1), premium=1.5),
        rs.SparreAndersen(wait=rs.Gamma(0.1, 0.1), claims=rs.Exponential(1), premium=1.5),
    ],
    ids=["claims", "waits"],
)
def test_the_mass_at_a_pole_of_a_density_is_counted(model):
    assert digits_of(first_tested(model.ruin_probability().check())) >= 6


def test_a_pole_too_strong_for_the_quadrature_leaves_the_step_undecided():
    model = rs.Classical(rate=1, claims=rs.Gamma(0.01, 0.01), premium=1.5)
    step = model.ruin_probability().derivation()[-1]
    assert step.status == Status.ASSUMED
    assert "did not reach 3 digits" in step.evidence


def test_a_density_with_no_equation_is_derived_but_not_checked():
    model = rs.SparreAndersen(
        wait=rs.Constant(1), claims=rs.Exponential(1), premium=2, first_wait="stationary"
    )
    step = model.density(T).derivation()[-1]
    assert step.status == Status.ASSUMED
    assert "no equation of its own" in step.evidence
    with pytest.raises(rs.UnsupportedError, match="no equation of its own"):
        model.density(T).check()


def test_a_limit_out_of_reach_is_left_undecided(monkeypatch):
    def too_far(*_):
        raise rs.PrecisionError("reached 3 of 5 digits")

    monkeypatch.setattr(equation_checks, "value_at", too_far)
    step = WITH_GAPS[0].ruin_probability().check()[2]
    assert step.status == Status.ASSUMED
    assert "reached 3 of 5 digits" in step.evidence


def test_the_prover_is_not_given_what_is_too_long():
    long = u
    for k in range(1, 20):
        long = sp.Mul(long + k, long - k, evaluate=False)
    assert evidence.proof([(long, sp.Mul(1, long, evaluate=False))]) is None


def test_a_quadrature_that_needs_a_lattice_at_each_node_is_not_begun():
    model = rs.Classical(rate=1, claims=rs.Uniform(1, 2), premium=2)
    step = model.probability(N <= 3, T <= 2).derivation()[-1]
    assert step.status == Status.ASSUMED
    assert "too slow" in step.evidence
