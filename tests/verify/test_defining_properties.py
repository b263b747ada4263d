"""The adjustment coefficient, the capital and the premium, against what defines them."""

import pytest

import ruinsym as rs
from ruinsym.derivation import Status
from tests.verify.cases import UNIT, ask, digits_checked, first_tested, rejects_a_wrong_factor

PROVED = [("erlang claims", "R"), ("markov", "R")]
NUMERICAL = [("erlang claims", "capital"), ("erlang claims", "premium")]


@pytest.mark.parametrize("case", PROVED, ids=str)
def test_closed_forms_are_proved(case):
    assert first_tested(ask(*case).check()).status == Status.PROVED


@pytest.mark.parametrize("case", NUMERICAL, ids=str)
def test_other_forms_are_checked_and_say_to_how_many_digits(case):
    assert digits_checked(case) >= 9


@pytest.mark.parametrize("case", PROVED + NUMERICAL, ids=str)
def test_a_wrong_factor_is_rejected(case):
    rejects_a_wrong_factor(case)


def test_markov_arrivals_with_one_state_have_a_checked_adjustment_coefficient():
    model = rs.MarkovArrival(D0=[[-1]], D1=[[1]], claims=UNIT, premium=2)
    assert first_tested(model.adjustment_coefficient().check()).status == Status.PROVED
