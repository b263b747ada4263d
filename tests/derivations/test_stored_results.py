"""Every derivation runs, rejects a wrong formula in place of each stored result, and exports.

The tests share one file so that one process verifies each section once.
"""

import shutil
import subprocess
from pathlib import Path

import pytest

from derivations import SCRIPTS
from derivations.__main__ import main
from derivations.export import standing, step_counts
from derivations.script import Verification
from ruinsym import results
from ruinsym.derivation import Status
from ruinsym.symbolic.calculus.modular import difference, vanishes
from ruinsym.symbolic.proof import ProofError
from tests.derivations.mutants import CHANGES, mutants

SECTIONS = [section for script in SCRIPTS for section in script.sections]
by_section = pytest.mark.parametrize("section", SECTIONS, ids=lambda section: section.__name__)


def verifications(sections=SECTIONS):
    found = {}
    for section in sections:
        for item in section.items:
            if isinstance(item, Verification):
                found.setdefault(item.result.name, []).append(item)
    return found


def is_rejected(checks, claim):
    try:
        for check in checks:
            check(claim)
    except ProofError:
        return True
    return False


def wrong_formula(result):
    return next(mutants(result.equation, result.name, CHANGES))


def alters(original, changed):
    """False if the change is provably none, as for a sign under an even power."""
    return not vanishes(difference(changed) - difference(original))


@by_section
def test_section_holds_and_rejects_wrong_formulas(section):
    assert len(section()) >= 2
    survivors = []
    for name, checks in verifications([section]).items():
        result = results[name]
        for wrong in filter(lambda e: e is not None, [result.misprint, wrong_formula(result)]):
            if not is_rejected(checks, wrong) and alters(result.equation, wrong):
                survivors.append((name, wrong))
    assert not survivors


def test_every_stored_result_is_verified():
    assert set(verifications()) == {result.name for result in results}


@pytest.mark.parametrize(
    ("status", "names"),
    [
        (
            Status.PROVED,
            """exponential_deficit_independence eta1_transform eta2_transform eta_convolution
            exponential_time_density erlang2_h_from_zero erlang2_k_from_zero erlang2_leading_terms
            erlang_waits_scaled_series erlang_waits_time_density_series bessel_time_density
            two_phase_transform two_phase_penalty_from_zero two_phase_joint_distribution_from_zero
            two_phase_joint_density_from_zero surplus_density_jump erlang2_waits_survival
            erlang2_waits_joint_density_from_zero erlang2_waits_joint_density
            erlang2_waits_surplus_density joint_transform_laplace joint_transform_lundberg
            joint_transform_from_zero exponential_total_exponent exponential_total_mean
            exponential_total_variance example_time_total_covariance
            example_count_total_covariance deferred_ruin""",
        ),
        (Status.PROVED_FOR_ORDERS, "erlang_waits_time_density erlang_joint_density_from_zero"),
        (Status.CHECKED, "deferred_surplus_deficit markov_deferred_deficit"),
    ],
    ids=["proved", "orders", "own"],
)
def test_the_main_results_have_their_standing(status, names):
    found = standing()
    assert {name: found[name] for name in names.split()} == dict.fromkeys(names.split(), status)


def test_the_manual_counts_the_steps():
    manual = Path(__file__).parents[2] / "docs" / "derivations.md"
    assert step_counts() in manual.read_text(encoding="utf-8"), "paste `python -m derivations`"


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("export") / "new folder"
    main(["--out", str(folder)])
    return sorted(folder.glob("*.tex"))


def test_export_writes_each_paper_and_a_sheet_of_every_result(exported):
    assert {path.stem for path in exported} == {s.paper.key for s in SCRIPTS} | {"formula-sheet"}
    sheet = exported[0].with_stem("formula-sheet").read_text(encoding="utf-8")
    assert all(result.name.replace("_", r"\_") + "}" in sheet for result in results)


@pytest.mark.skipif(shutil.which("pdflatex") is None, reason="pdflatex is not installed")
def test_export_compiles_with_nothing_past_the_margin(exported):
    for path in exported:
        command = ["pdflatex", "-interaction=nonstopmode", "-draftmode", path.name]
        run = subprocess.run(command, cwd=path.parent, capture_output=True)
        assert run.returncode == 0, run.stdout[-2000:]
        assert b"Overfull" not in run.stdout, path.name


def test_steps_use_the_fields_notation_and_do_not_repeat_plain_signs():
    steps = "".join(section().latex() for section in SECTIONS)
    assert r"\tilde{k}{\left(s" in steps and "laplace" not in steps
    assert r"Here $t \geq 0$." not in steps and r"Here $t > 0$." in steps


def test_export_to_a_file_is_an_error(tmp_path):
    (tmp_path / "taken").touch()
    with pytest.raises(SystemExit, match=r"error: .*taken"):
        main(["--out", str(tmp_path / "taken")])
