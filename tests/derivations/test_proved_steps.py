"""Each proved step, be it a stored result or not, is refused after one seeded slip of each kind."""

import pytest

from derivations import SCRIPTS
from derivations.script import Section
from ruinsym.formula import checked_steps
from ruinsym.symbolic.proof import ProofError, prove
from ruinsym.symbolic.proof.numeric import Agreement
from tests.derivations.mutants import CHANGES, mutants


def proofs(section, monkeypatch):
    """Each claim that the section proves, with the options of each proof of it. None is tried."""
    found = {}

    def record(claim, *options):
        found.setdefault(claim, []).append(options)
        return []

    monkeypatch.setattr(checked_steps, "prove", record)
    monkeypatch.setattr(checked_steps, "compare", lambda *_, **__: Agreement(2, []))
    steps = Section(section.script)()
    assert bool(found) == any(step.status.startswith("proved") for step in steps)
    return found


def is_proved(claim, attempts):
    try:
        for options in attempts:
            prove(claim, *options)
    except ProofError:
        return False
    return True


@pytest.mark.parametrize(
    "section",
    [section for script in SCRIPTS for section in script.sections],
    ids=lambda section: section.__name__,
)
def test_no_slip_is_proved(section, monkeypatch):
    survivors = [
        (kind, wrong)
        for claim, attempts in proofs(section, monkeypatch).items()
        for kind in CHANGES
        if (wrong := next(mutants(claim, f"{claim} {kind}", [kind]), None)) is not None
        and is_proved(wrong, attempts)
    ]
    assert not survivors
