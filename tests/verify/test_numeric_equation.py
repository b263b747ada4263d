"""Any other formula is put into the first-claim equation by quadrature."""

import pytest
import sympy as sp

from ruinsym import n, t
from ruinsym.derivation import Status
from ruinsym.methods.fluid.term import FluidTerm
from tests.verify.cases import (
    ask,
    digits_checked,
    first_tested,
    rejects,
    rejects_a_wrong_factor,
    rejects_a_wrong_sign,
)

PHASE_TYPE = [
    *(("erlang claims", k) for k in ("psi(t)", "T,Y", "N", "S", "X,T", "bounded", "penalty")),
    ("exponential", "N,T"),
    ("delayed", "deferred"),
]
# With the digits that each must reach.
OTHER_LAWS = {
    ("pareto", "psi"): 7,
    ("limited", "Y"): 4,
    ("sample", "psi"): 4,
    ("periodic", "psi(t)"): 7,
}


@pytest.mark.parametrize("case", PHASE_TYPE, ids=str)
def test_other_forms_are_checked_and_say_to_how_many_digits(case):
    assert digits_checked(case) >= 9


@pytest.mark.parametrize(("case", "digits"), OTHER_LAWS.items())
def test_other_laws_are_checked_near_their_tier(case, digits):
    step = first_tested(ask(*case).check())
    assert step.status == Status.CHECKED
    assert int(step.evidence.split()[0]) >= digits
    assert " at $" in step.evidence


@pytest.mark.parametrize(
    "case", [*PHASE_TYPE, *OTHER_LAWS, ("markov", "psi"), ("uniform", "T")], ids=str
)
def test_a_wrong_factor_is_rejected(case):
    rejects_a_wrong_factor(case)


@pytest.mark.parametrize("case", [("erlang claims", "T,Y")], ids=str)
def test_a_wrong_sign_in_what_is_shown_is_rejected(case):
    rejects_a_wrong_sign(case)


@pytest.mark.parametrize(("question", "change"), [("N", {n: n + 1}), ("psi(t)", {t: t * 1.001})])
def test_a_matrix_term_at_a_wrong_argument_is_rejected(question, change):
    formula = ask("cubic", question)
    assert formula.expr.has(FluidTerm)
    change = {k: sp.nsimplify(value) for k, value in change.items()}
    rejects(formula, formula.expr.xreplace(change), formula.quantity.numeric.xreplace(change))
