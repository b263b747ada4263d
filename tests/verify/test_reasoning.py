"""`check` and `derivation` on users' models: what is proved, and that wrong formulas fail."""

import pickle
import shutil
import subprocess
from dataclasses import dataclass, replace

import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import N, S, T, X, Y, delta, n, s, t, u, x, y
from ruinsym.derivation import Derivation, Status
from ruinsym.formula.latex.named_parts import in_parts
from ruinsym.formula.quantity import Explicit, Origin
from ruinsym.methods.fluid.term import FluidTerm
from ruinsym.symbolic.names import Named, unnamed
from ruinsym.symbolic.polynomial_roots import Root
from ruinsym.symbolic.proof import ProofError

lam, alpha, c, a, r = sp.symbols("lambda alpha c a r")
ERLANG, UNIT = rs.Erlang(2, 2), rs.Exponential(1)
MODELS = {
    "symbolic": rs.Classical(rate=lam, claims=rs.Exponential(alpha), premium=c),
    "exponential": rs.Classical(rate=1, claims=UNIT, premium=1.1),
    "erlang claims": rs.Classical(rate=1, claims=ERLANG, premium=1.1),
    "erlang waits": rs.SparreAndersen(wait=ERLANG, claims=UNIT, loading=0.1),
    "cubic": rs.SparreAndersen(
        wait=rs.Hyperexponential([0.25, 0.75], [0.4, 2]), claims=ERLANG, loading=0.1
    ),
    "complex": rs.SparreAndersen(wait=ERLANG, claims=rs.Erlang(3, 3), loading=0.1),
    "delayed": rs.SparreAndersen(
        wait=ERLANG, claims=UNIT, first_wait=rs.Exponential(3), loading=0.2
    ),
    "stationary": rs.SparreAndersen(wait=ERLANG, claims=UNIT, first_wait="stationary", loading=0.2),
    "losing": rs.Classical(rate=1, claims=ERLANG, loading=-0.2),
    "markov": rs.MarkovArrival(
        D0=[[-2, 1], [1, -4]], D1=[[1, 0], [1, 2]], claims=[UNIT, rs.Erlang(2, 3)], loading=0.25
    ),
    "pareto": rs.Classical(rate=1, claims=rs.Pareto(3, 2), loading=0.2),
    "limited": rs.Classical(rate=1, claims=rs.Pareto(3, 2).limited(3), loading=0.2),
    "sample": rs.Classical(
        rate=1, claims=rs.Empirical([k**1.5 / 40 for k in range(1, 21)]), loading=0.2
    ),
    "uniform": rs.Classical(rate=1, claims=rs.Uniform(0, 2), loading=0.2),
    "periodic": rs.SparreAndersen(wait=rs.Constant(1), claims=UNIT, loading=0.2),
}
QUESTIONS = {
    "psi": lambda m: m.ruin_probability(),
    "psi(t)": lambda m: m.ruin_probability(t),
    "survival": lambda m: m.survival_probability(),
    "survival(10)": lambda m: m.survival_probability(10),
    "T": lambda m: m.density(T),
    "Y": lambda m: m.density(Y),
    "N": lambda m: m.density(N),
    "S": lambda m: m.density(S),
    "T,Y": lambda m: m.density(T, Y),
    "T,S": lambda m: m.density(T, S),
    "X,Y": lambda m: m.density(X, Y),
    "X,T": lambda m: m.density(X, T),
    "N,T": lambda m: m.density(N, T),
    "Y <= y": lambda m: m.probability(y >= Y),
    "deferred": lambda m: m.probability(t < T, Y <= 1, given_ruin=True),
    "bounded": lambda m: m.probability(x >= X, s >= S),
    "transform": lambda m: m.expectation(sp.exp(-delta * T - r * S) * a**N),
    "penalty": lambda m: m.gerber_shiu(sp.Min(Y, 2), 0.1),
    "mean": lambda m: m.expectation(T, given_ruin=True),
    "variance": lambda m: m.variance(N),
    "covariance": lambda m: m.covariance(T, S),
    "fixed": lambda m: m.ruin_probability(t).subs(u=3, t=20),
    "simplified": lambda m: m.density(Y).simplify(),
    "R": lambda m: m.adjustment_coefficient(),
    "capital": lambda m: m.capital(0.01, 10),
    "premium": lambda m: m.required_premium(0.01, 10),
    **{
        name: lambda m, name=name: m.approximation(name) for name in rs.methods.approximations.NAMES
    },
}
PROVED = [
    *(("symbolic", k) for k in ("psi", "psi(t)", "T,Y", "T,S", "X,Y", "transform", "covariance")),
    *(("exponential", k) for k in ("survival(10)", "variance", "fixed")),
    *(("erlang claims", k) for k in ("survival", "Y <= y", "simplified", "R", "de-vylder")),
    *(("cubic", k) for k in ("X,Y", "mean", "lundberg", "diffusion")),
    ("erlang waits", "T,Y"),
    ("complex", "psi"),
    ("delayed", "mean"),
    ("stationary", "psi"),
    ("losing", "Y"),
]
NUMERICAL = [
    *(("erlang claims", k) for k in ("psi(t)", "T,Y", "N", "S", "X,T", "bounded", "penalty")),
    *(("erlang claims", k) for k in ("capital", "premium", "cramer-lundberg")),
    ("exponential", "N,T"),
    ("delayed", "deferred"),
    ("markov", "psi"),
    ("markov", "R"),
    ("pareto", "psi"),
    ("pareto", "subexponential"),
    ("limited", "Y"),
    ("sample", "psi"),
    ("periodic", "psi(t)"),
]
MIXED = [
    ("uniform", "T"),
    ("erlang claims", "tijms"),
    ("erlang claims", "beekman-bowers"),
]


def ask(model, question):
    return QUESTIONS[question](MODELS[model])


@dataclass(frozen=True)
class Tampered(Origin):
    form: Explicit

    def explicit(self):
        return self.form


def rejects(formula, shown=None, called=None, what="check"):
    """The formula with another `.expr`, or another expression behind its calls, must fail."""
    form = Explicit(formula.expr if shown is None else shown, formula.quantity.explicit.conditions)
    compact = formula.quantity.numeric if called is None else called
    assert (form.expr, compact) != (formula.expr, formula.quantity.numeric)
    with pytest.raises(ProofError):
        getattr(formula.quantity.origin, what)(
            replace(formula.quantity, numeric=compact, origin=Tampered(form))
        )


def first_tested(steps):
    return next(step for step in steps if step.status != Status.ASSUMED)


@pytest.mark.parametrize("case", PROVED, ids=str)
def test_closed_forms_are_proved(case):
    assert first_tested(ask(*case).check()).status == Status.PROVED


@pytest.mark.parametrize("case", NUMERICAL[:12], ids=str)
def test_other_forms_are_checked_and_say_to_how_many_digits(case):
    steps = [step for step in ask(*case).check() if step.status == Status.CHECKED]
    assert int(steps[0].evidence.split()[0]) >= 9


@pytest.mark.parametrize(
    ("case", "digits"), list(zip(NUMERICAL[14:], (7, 7, 4, 4, 7), strict=True))
)
def test_other_laws_are_checked_near_their_tier(case, digits):
    step = first_tested(ask(*case).check())
    assert step.status == Status.CHECKED
    assert int(step.evidence.split()[0]) >= digits
    assert " at $" in step.evidence


def test_a_correlation_is_checked_through_its_moments():
    formula = MODELS["exponential"].correlation(T, S)
    assert formula.check().counts()[Status.PROVED] >= 6
    rejects(formula, -formula.expr, -formula.quantity.numeric)


@pytest.mark.parametrize("case", PROVED[::2] + NUMERICAL + MIXED, ids=str)
def test_a_wrong_factor_is_rejected(case):
    formula = ask(*case)
    factor = 1 + sp.Rational(1, 10**5 if MODELS[case[0]].process.is_phase_type else 20)
    rejects(formula, factor * formula.expr, factor * formula.quantity.numeric)


def with_a_sign_changed(expr):
    expr = unnamed(expr)
    total = next(k for k in sp.preorder_traversal(expr) if k.is_Add and k.free_symbols)
    term = next(sp.ordered(total.args))
    return expr.xreplace({total: total - 2 * term})


@pytest.mark.parametrize(
    "case",
    [
        *(("symbolic", k) for k in ("psi", "T,Y", "X,Y", "covariance")),
        *(("erlang claims", k) for k in ("survival", "Y <= y", "T,Y")),
        ("exponential", "variance"),
        ("erlang waits", "T,Y"),
        ("complex", "psi"),
    ],
    ids=str,
)
def test_a_wrong_sign_in_what_is_shown_is_rejected(case):
    formula = ask(*case)
    rejects(formula, shown=with_a_sign_changed(formula.expr))


@pytest.mark.parametrize("question", ["psi", "Y", "mean", "R"])
def test_a_wrong_root_is_rejected(question):
    formula = ask("cubic", question)
    root = max(formula.expr.atoms(Root), key=lambda root: root.args[0])
    other = Root(root.args[0] - 1, *root.point)
    moved = Root(root.args[0], root.point[0] + sp.Rational(1, 1000), *root.point[1:])
    wrong = formula.expr.xreplace({root: other if question == "R" else moved})
    rejects(formula, wrong, wrong)


def test_a_root_keeps_no_credit_from_its_name():
    formula = ask("erlang claims", "psi")
    root = next(k for k in formula.expr.atoms(Named) if k.name == "R_1")
    rejects(formula, shown=formula.expr.xreplace({root: Named("R_1", sp.Rational(1225, 10**4))}))


@pytest.mark.parametrize("model", ["erlang claims", "markov"])
def test_a_solution_that_misses_the_boundary_condition_is_rejected(model):
    """A mixture of ψ and 1 solves ψ's equation, but does not die away."""
    formula = ask(model, "psi")
    rejects(formula, (formula.expr + 1) / 2, (formula.quantity.numeric + 1) / 2)


def test_a_solution_that_misses_the_initial_condition_is_rejected():
    formula = ask("erlang waits", "T")
    rejects(formula, shown=formula.expr.xreplace({t: t + 1}))


def test_wrong_calls_are_rejected_though_what_is_shown_is_proved():
    formula = ask("cubic", "psi")
    rejects(formula, called=formula.quantity.numeric * (1 + sp.Rational(1, 10**20)))


@pytest.mark.parametrize(("question", "change"), [("N", {n: n + 1}), ("psi(t)", {t: t * 1.001})])
def test_a_matrix_term_at_a_wrong_argument_is_rejected(question, change):
    formula = ask("erlang claims", question)
    assert formula.expr.has(FluidTerm)
    change = {k: sp.nsimplify(value) for k, value in change.items()}
    rejects(formula, formula.expr.xreplace(change), formula.quantity.numeric.xreplace(change))


def test_a_wrong_atom_is_rejected():
    formula = ask("erlang claims", "X,T")
    (atom,) = formula.expr.atoms(sp.DiracDelta)
    rejects(formula, shown=formula.expr.xreplace({atom: 2 * atom}))
    rejects(formula, shown=formula.expr.xreplace({atom: sp.DiracDelta(x - u - t)}))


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
    ("pareto", "psi"),
    ("periodic", "Y"),
]


@pytest.fixture(scope="module")
def derived():
    return {case: ask(*case).derivation() for case in DERIVED}


@pytest.mark.parametrize("case", DERIVED, ids=str)
def test_a_derivation_reaches_the_formula_in_a_verified_step(case, derived):
    formula = ask(*case)
    shown = formula.expr.args[0].expr if isinstance(formula.expr, sp.Piecewise) else formula.expr
    lines = [
        line
        for step in derived[case]
        for line in step.statement
        if step.status != Status.ASSUMED and isinstance(line, sp.Eq)
    ]
    assert {str(in_parts(shown)), str(formula.expr)} & {str(line.rhs) for line in lines}


def test_a_derivation_holds_the_models_own_numbers():
    # 1.1 s - 1 + 4 / (2 + s)^2 = 0, cleared of fractions.
    text = str(ask("erlang claims", "psi").derivation())
    assert "11*s**3 + 34*s**2 + 4*s" in text
    assert "4/(s + 2)**2" in text


def test_matrix_terms_are_derived_through_the_riccati_equation(derived):
    step = next(step for step in derived["markov", "psi"] if "Riccati" in step.text)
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


def test_a_divergent_moment_is_not_called_verified():
    steps = rs.Classical(rate=1, claims=UNIT, loading=0).expectation(T).check()
    assert any("diverges" in step.text and step.status == Status.ASSUMED for step in steps)


def test_what_has_no_equation_is_refused():
    with pytest.raises(rs.UnsupportedError, match="symbol of your own"):
        MODELS["exponential"].gerber_shiu(1, discount=u).check()
    with pytest.raises(rs.UnsupportedError, match="own answer"):
        ask("exponential", "psi").diff(u).check()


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
