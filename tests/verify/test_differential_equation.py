"""Bessel and 0Fn forms are proved by their partial differential equation."""

import pytest

from ruinsym import t
from ruinsym.derivation import Status
from tests.verify.cases import (
    ask,
    first_tested,
    rejects,
    rejects_a_wrong_factor,
    rejects_a_wrong_sign,
)

PROVED = [
    *(("symbolic", k) for k in ("psi(t)", "T,Y", "T,S")),
    *(("exponential", k) for k in ("survival(10)", "fixed")),
    ("erlang waits", "T,Y"),
]


@pytest.mark.parametrize("case", PROVED, ids=str)
def test_closed_forms_are_proved(case):
    assert first_tested(ask(*case).check()).status == Status.PROVED


@pytest.mark.parametrize("case", PROVED, ids=str)
def test_a_wrong_factor_is_rejected(case):
    rejects_a_wrong_factor(case)


@pytest.mark.parametrize("case", [("symbolic", "T,Y"), ("erlang waits", "T,Y")], ids=str)
def test_a_wrong_sign_in_what_is_shown_is_rejected(case):
    rejects_a_wrong_sign(case)


def test_a_solution_that_misses_the_initial_condition_is_rejected():
    formula = ask("erlang waits", "T")
    rejects(formula, shown=formula.expr.xreplace({t: t + 1}))
