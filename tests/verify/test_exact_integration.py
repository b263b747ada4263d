"""Sums over roots are proved to solve the first-claim equation, and wrong ones are refused."""

import pytest
import sympy as sp

from ruinsym.derivation import Status
from ruinsym.symbolic.names import Named
from ruinsym.symbolic.polynomial_roots import PolynomialRoot
from tests.verify.cases import (
    ask,
    first_tested,
    rejects,
    rejects_a_wrong_factor,
    rejects_a_wrong_sign,
)

PROVED = [
    *(("symbolic", k) for k in ("psi", "X,Y", "transform", "covariance")),
    ("exponential", "variance"),
    *(("erlang claims", k) for k in ("survival", "Y <= y", "simplified")),
    *(("cubic", k) for k in ("X,Y", "mean")),
    ("complex", "psi"),
    ("delayed", "mean"),
    ("stationary", "psi"),
    ("losing", "Y"),
]


@pytest.mark.parametrize("case", PROVED, ids=str)
def test_closed_forms_are_proved(case):
    assert first_tested(ask(*case).check()).status == Status.PROVED


@pytest.mark.parametrize("case", PROVED, ids=str)
def test_a_wrong_factor_is_rejected(case):
    rejects_a_wrong_factor(case)


@pytest.mark.parametrize(
    "case",
    [
        *(("symbolic", k) for k in ("psi", "X,Y", "covariance")),
        *(("erlang claims", k) for k in ("survival", "Y <= y")),
        ("exponential", "variance"),
        ("complex", "psi"),
    ],
    ids=str,
)
def test_a_wrong_sign_in_what_is_shown_is_rejected(case):
    rejects_a_wrong_sign(case)


@pytest.mark.parametrize("question", ["psi", "Y", "mean", "R"])
def test_a_wrong_root_is_rejected(question):
    formula = ask("cubic", question)
    root = max(formula.expr.atoms(PolynomialRoot), key=lambda root: root.args[0])
    other = PolynomialRoot(root.args[0] - 1, *root.point)
    moved = PolynomialRoot(root.args[0], root.point[0] + sp.Rational(1, 1000), *root.point[1:])
    wrong = formula.expr.xreplace({root: other if question == "R" else moved})
    rejects(formula, wrong, wrong)


def test_a_root_keeps_no_credit_from_its_name():
    formula = ask("erlang claims", "psi")
    root = next(k for k in formula.expr.atoms(Named) if k.name == "R_1")
    rejects(formula, shown=formula.expr.xreplace({root: Named("R_1", sp.Rational(1225, 10**4))}))


def test_wrong_calls_are_rejected_though_what_is_shown_is_proved():
    formula = ask("cubic", "psi")
    rejects(formula, called=formula.quantity.numeric * (1 + sp.Rational(1, 10**20)))


def test_a_proof_for_symbols_states_its_provisos_and_one_for_numbers_has_none():
    assert "the integrals converge" in map(
        str, first_tested(ask("symbolic", "psi").check()).provisos
    )
    assert first_tested(ask("erlang claims", "psi").check()).provisos == ()
