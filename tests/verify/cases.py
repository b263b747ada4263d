"""Models and questions by name, and ways to tamper with their formulas."""

from dataclasses import dataclass, replace

import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import N, S, T, X, Y, delta, s, t, x, y
from ruinsym.derivation import Status
from ruinsym.formula.quantity import Explicit, Origin
from ruinsym.problem.questions import APPROXIMATIONS
from ruinsym.symbolic.names import unnamed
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
    **{name: lambda m, name=name: m.approximation(name) for name in APPROXIMATIONS},
}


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


def digits_checked(case):
    """Of the first numerical step."""
    step = next(step for step in ask(*case).check() if step.status == Status.CHECKED)
    return int(step.evidence.split()[0])


def rejects_a_wrong_factor(case):
    formula = ask(*case)
    factor = 1 + sp.Rational(1, 10**5 if MODELS[case[0]].process.is_phase_type else 20)
    rejects(formula, factor * formula.expr, factor * formula.quantity.numeric)


def rejects_a_wrong_sign(case):
    """In what is shown, and not in what is called."""
    formula = ask(*case)
    expr = unnamed(formula.expr)
    total = next(k for k in sp.preorder_traversal(expr) if k.is_Add and k.free_symbols)
    rejects(formula, shown=expr.xreplace({total: total - 2 * next(sp.ordered(total.args))}))
