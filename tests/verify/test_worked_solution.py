"""A derivation is the steps of the solutions that gave a formula, and then its check."""

import pickle
import shutil
import subprocess

import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import u
from ruinsym.derivation import Derivation, Status, assumed
from ruinsym.formula.latex.named_parts import in_parts
from ruinsym.methods.registry import SOLVER
from ruinsym.models.checked_answer import CheckedAnswer
from ruinsym.problem.questions import RUIN
from ruinsym.problem.solution import Method, Solution, Solver
from ruinsym.symbolic.proof import ProofError
from tests.verify.cases import (
    UNIT,
    ask,
    first_tested,
    rejects,
)

DERIVED = [
    ("symbolic", "psi"),
    ("symbolic", "transform"),
    ("symbolic", "T,Y"),
    ("exponential", "covariance"),
    ("exponential", "fixed"),
    ("erlang claims", "T,Y"),
    ("erlang claims", "N"),
    ("erlang claims", "simplified"),
    ("erlang claims", "R"),
    ("erlang claims", "capital"),
    ("erlang claims", "X,Y"),
    ("complex", "psi"),
    ("stationary", "mean"),
    ("losing", "psi"),
    ("markov", "psi"),
    ("markov", "N"),
    ("pareto", "psi"),
    ("periodic", "Y"),
]


@pytest.fixture(scope="module")
def derived():
    return {case: ask(*case).derivation() for case in DERIVED}


@pytest.mark.parametrize("case", DERIVED, ids=str)
def test_a_derivation_reaches_the_formula_in_a_verified_step(case, derived):
    form = ask(*case).quantity.explicit.expr
    shown = form.args[0].expr if isinstance(form, sp.Piecewise) else form
    lines = [
        line
        for step in derived[case]
        for line in step.statement
        if step.status != Status.ASSUMED and isinstance(line, sp.Eq)
    ]
    assert {str(in_parts(shown)), str(form)} & {str(line.rhs) for line in lines}


def test_a_derivation_holds_the_models_own_numbers():
    # 1.1 s - 1 + 4 / (2 + s)^2 = 0, cleared of fractions.
    text = str(ask("erlang claims", "psi").derivation())
    assert "11*s**3 + 34*s**2 + 4*s" in text
    assert "4/(s + 2)**2" in text


def test_matrix_terms_are_derived_through_the_riccati_equation(derived):
    step = next(step for step in derived["markov", "N"] if "Riccati" in step.text)
    assert step.status == Status.CHECKED


@pytest.mark.parametrize(
    "case", [("cubic", "psi"), ("erlang claims", "T,Y"), ("exponential", "variance")], ids=str
)
def test_no_derivation_reaches_a_wrong_formula(case):
    formula = ask(*case)
    rejects(formula, shown=formula.expr * sp.Rational(1001, 1000), what="derivation")


def test_substituting_numbers_gives_the_numeric_models_derivation():
    formula = ask("symbolic", "psi").subs(lambda_=1, alpha=1, c=1.1)
    assert str(formula.derivation()) == str(ask("exponential", "psi").derivation())


def test_derivations_pickle(derived):
    for steps in derived.values():
        assert list(map(repr, pickle.loads(pickle.dumps(steps)))) == list(map(repr, steps))


@pytest.mark.skipif(shutil.which("pdflatex") is None, reason="needs pdflatex")
def test_the_latex_compiles_within_the_margins(derived, tmp_path):
    checks = [ask(*case).check() for case in (("delayed", "mean"), ("erlang claims", "X,T"))]
    source = Derivation("All", [*derived.values(), *checks]).latex(standalone=True)
    (tmp_path / "all.tex").write_text(source, encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "all.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=100, check=False)
    assert run.returncode == 0
    assert b"Overfull" not in run.stdout


@pytest.mark.parametrize("case", DERIVED, ids=str)
def test_no_step_is_told_twice(case, derived):
    assert len(set(map(str, derived[case]))) == len(derived[case])


@pytest.mark.parametrize("case", [("exponential", "covariance"), ("stationary", "mean")], ids=str)
def test_measures_of_one_method_share_one_lundberg_equation(case, derived):
    assert sum("Clear its fractions" in step.text for step in derived[case]) == 1


@pytest.mark.parametrize(
    ("model", "question", "words"),
    [
        ("erlang claims", "X,Y", "Invert by residues"),
        ("erlang claims", "T,Y", "Dickson (2007)"),
        ("symbolic", "T,Y", "Lagrange's inversion"),
        ("markov", "N", "fluid"),
        ("pareto", "psi", "Gerber and Shiu"),
        ("periodic", "Y", "density of $Y$"),
        ("markov", "psi", "Cramer"),
        ("losing", "psi", "ruin is certain"),
    ],
)
def test_the_steps_are_those_of_the_method_that_was_used(model, question, words, derived):
    assert words in str(derived[model, question])
    assert words not in str(derived["complex", "psi"])


def ruin_by_a_new_method(expr, **steps):
    """ψ for unit rates and c = 2, from a method that knows nothing of checks."""

    class Guess(Method):
        def solve(self, problem):
            return Solution(expr, **steps)

    solver = Solver([Guess, *map(type, SOLVER.methods)])
    process = rs.Classical(rate=1, claims=UNIT, premium=2).process
    return CheckedAnswer(solver, process, RUIN, sp.Symbol("psi")).formula()


def test_a_method_with_no_steps_gets_a_check_and_a_derivation():
    formula = ruin_by_a_new_method(sp.exp(-u / 2) / 2)
    assert first_tested(formula.check()).status == Status.PROVED
    *_, conditioning, result = formula.derivation()
    assert conditioning.statement[0].has(sp.Integral)
    assert (result.status, result.statement[0].rhs) == (Status.PROVED, sp.exp(-u / 2) / 2)
    with pytest.raises(ProofError):
        ruin_by_a_new_method(sp.exp(-u / 3) / 2).derivation()


def test_a_methods_steps_are_made_only_for_a_derivation():
    made = []

    def steps():
        made.append(assumed("Guess."))
        return made

    formula = ruin_by_a_new_method(sp.exp(-u / 2) / 2, steps=steps)
    assert (formula(u=0), formula.expr.subs(u, 0)) == (0.5, sp.S.Half)
    assert formula.check() and not made
    assert [step.text for step in formula.derivation()[:-1]] == ["Guess."]
