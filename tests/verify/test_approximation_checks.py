"""Each approximation against the properties that define it."""

import pytest

from ruinsym.derivation import Status
from tests.verify.cases import ask, digits_checked, first_tested, rejects_a_wrong_factor

PROVED = [("erlang claims", "de-vylder"), ("cubic", "lundberg"), ("cubic", "diffusion")]
OTHERS = [
    *(("erlang claims", k) for k in ("cramer-lundberg", "tijms", "beekman-bowers")),
    ("pareto", "subexponential"),
]


@pytest.mark.parametrize("case", PROVED, ids=str)
def test_closed_forms_are_proved(case):
    assert first_tested(ask(*case).check()).status == Status.PROVED


@pytest.mark.parametrize("case", OTHERS, ids=str)
def test_the_others_have_each_of_their_properties(case):
    assert all(step.status != Status.ASSUMED for step in ask(*case).check()[1:])


@pytest.mark.parametrize("case", PROVED + OTHERS, ids=str)
def test_a_wrong_factor_is_rejected(case):
    rejects_a_wrong_factor(case)


def test_the_tail_of_cramer_and_lundberg_is_checked_to_many_digits():
    assert digits_checked(("erlang claims", "cramer-lundberg")) >= 9


def test_one_large_claim_is_checked_near_its_tier():
    step = first_tested(ask("pareto", "subexponential").check())
    assert step.status == Status.CHECKED
    assert int(step.evidence.split()[0]) >= 7
    assert " at $" in step.evidence
