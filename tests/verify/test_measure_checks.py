"""What is checked beside the equation: the limit in u, atoms, and how parts are combined."""

import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import S, T, t, u, x
from ruinsym.derivation import Status
from tests.verify.cases import MODELS, UNIT, ask, rejects


@pytest.mark.parametrize("model", ["erlang claims", "markov"])
def test_a_solution_that_misses_the_boundary_condition_is_rejected(model):
    """A mixture of ψ and 1 solves ψ's equation, but does not die away."""
    formula = ask(model, "psi")
    rejects(formula, (formula.expr + 1) / 2, (formula.quantity.numeric + 1) / 2)


def test_a_wrong_atom_is_rejected():
    formula = ask("erlang claims", "X,T")
    (atom,) = formula.expr.atoms(sp.DiracDelta)
    rejects(formula, shown=formula.expr.xreplace({atom: 2 * atom}))
    rejects(formula, shown=formula.expr.xreplace({atom: sp.DiracDelta(x - u - t)}))


def test_a_correlation_is_checked_through_its_moments():
    formula = MODELS["exponential"].correlation(T, S)
    assert formula.check().counts()[Status.PROVED] >= 6
    rejects(formula, -formula.expr, -formula.quantity.numeric)


def test_a_divergent_moment_is_not_called_verified():
    steps = rs.Classical(rate=1, claims=UNIT, loading=0).expectation(T).check()
    assert any("diverges" in step.text and step.status == Status.ASSUMED for step in steps)


def test_what_has_no_equation_is_refused():
    with pytest.raises(rs.UnsupportedError, match="symbol of your own"):
        MODELS["exponential"].gerber_shiu(1, discount=u).check()
    with pytest.raises(rs.UnsupportedError, match="own answer"):
        ask("exponential", "psi").diff(u).check()


def test_the_equation_that_is_shown_is_one_that_sympy_can_evaluate():
    """For unit rates and c = 2, the textbook's ψ(u) = exp(-u/2)/2 solves it."""
    (line,) = rs.Classical(rate=1, claims=UNIT, premium=2).ruin_probability().check()[1].statement
    for name in ("k", "f", "Fbar"):
        line = line.replace(sp.Function(name), lambda at: sp.exp(-at))
    right = line.rhs.replace(sp.Function("ψ"), lambda at: sp.exp(-at / 2) / 2)
    right = right.subs(sp.Symbol("c", positive=True), 2).doit()
    assert sp.simplify(right - sp.exp(-u / 2) / 2) == 0
