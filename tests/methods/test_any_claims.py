"""The formulas for any claims, against Dickson and Drekic (2003) and against other methods."""

from dataclasses import replace

import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import N, S, T, X, Y, u, x
from ruinsym.errors import UnsupportedError
from ruinsym.formula.steps import Status
from ruinsym.laws.arbitrary import made_concrete
from ruinsym.methods.any_claims.root_conditions import OrdinaryConditions
from ruinsym.papers import nomenclature as nt
from ruinsym.papers import severity, severity_erlang_waits
from ruinsym.symbolic.factoring import factored
from ruinsym.symbolic.names import Named
from ruinsym.symbolic.proof import ProofError

p = sp.Function("p")
c, rate, delta = sp.symbols("c lambda delta", positive=True)
ANY = rs.Density(p(x))
CLASSICAL = rs.Classical(rate=rate, claims=ANY, premium=c)
ERLANG = rs.Erlang(3, 3)


def renewal(claims=ANY, wait=ERLANG, **others):
    return rs.SparreAndersen(wait=wait, claims=claims, **(others or {"premium": 2}))


def in_our_symbols(paper):
    return paper.replace(nt.p, p).xreplace({nt.lam: rate, nt.c: c})


def test_the_classical_results_from_zero():
    mean, square = ANY.mean, ANY.moment(2)
    paper = severity.poisson_joint_density_from_zero.statement.rhs
    assert CLASSICAL.density(X, Y).subs(u=0).expr == in_our_symbols(paper)
    assert CLASSICAL.ruin_probability().subs(u=0).expr.args[0].expr == rate * mean / c
    time = CLASSICAL.expectation(T).subs(u=0).expr
    assert factored(time - rate * square / (2 * c * (c - rate * mean))) == 0


@pytest.mark.parametrize("order", [2, 3, 4])
def test_it_reaches_dickson_and_drekics_density_from_zero(order):
    rates = sp.symbols(f"b1:{order + 1}", positive=True)
    ours = renewal(wait=rs.GeneralizedErlang(rates), premium=c).density(X, Y).subs(u=0).expr
    ours = ours.replace(lambda k: isinstance(k, Named) and k.name[0] == "A", lambda k: k.value)
    roots = [0, *sorted((k for k in ours.atoms(Named) if k.name[:3] == "rho"), key=str)]

    def written(entry, **indices):
        return in_our_symbols(entry.statement.rhs).subs({rs.n: order, **indices}).doit()

    values = {nt.C: written(severity_erlang_waits.erlang_scale)}
    weight = severity_erlang_waits.erlang_root_weights.statement.rhs.subs(rs.n, order)
    values |= {nt.a_[j]: weight.subs(nt.j, j).doit() for j in range(1, order + 1)}
    paper = written(severity_erlang_waits.erlang_joint_density_from_zero).xreplace(values)
    paper = paper.xreplace({nt.lam_[j]: k for j, k in enumerate(rates, 1)})
    paper = paper.xreplace({nt.rho_[j]: sp.S(k) for j, k in enumerate(roots, 1)})
    assert factored(ours - paper) == 0


def test_it_reaches_dicksons_density_from_any_surplus():
    below, above = (branch.expr for branch in CLASSICAL.density(X, Y).expr.args)
    papers = severity.poisson_joint_density_below, severity.poisson_joint_density_above
    for ours, entry in zip((below, above), papers, strict=True):
        paper = in_our_symbols(entry.statement.rhs).xreplace({nt.psi(0): rate * ANY.mean / c})
        ours = ours.replace(lambda k: type(k).__name__ == "RuinAt", lambda k: nt.psi(k.args[1]))
        assert factored(ours - paper) == 0


MODELS = [
    lambda claims: renewal(claims),
    lambda claims: renewal(claims, rs.Coxian([2, 1], [0.5]), loading=-0.2),
    lambda claims: renewal(claims, rs.Erlang(2, 2), loading=0.3, first_wait="stationary"),
    lambda claims: renewal(claims, rs.Exponential(1), premium=2, first_wait=rs.Erlang(2, 3)),
    lambda claims: rs.MarkovArrival(
        D0=[[-3, 1], [1, -4]],
        D1=[[1, 1], [0, 3]],
        claims=[claims, rs.Exponential(2)],
        premium=3,
        initial=[0.25, 0.75],
    ),
]
QUESTIONS = [
    lambda model: model.ruin_probability(),
    lambda model: model.density(X, Y, discount=0.1).subs(x=0.7, y=0.4),
    lambda model: model.density(Y).subs(y=0.4),
    lambda model: model.probability(X <= 1, Y > 0.5),
    lambda model: model.expectation(sp.Rational(9, 10) ** N * sp.exp(-T / 5)),
    lambda model: model.gerber_shiu(X * Y**2 * sp.exp(-Y), discount=0.2),
    lambda model: model.expectation(S + N),
]


@pytest.mark.parametrize("build", MODELS)
def test_a_formula_from_zero_has_the_values_of_the_matrix_method(build):
    law = rs.Hyperexponential([0.25, 0.75], [0.5, 1.5])
    for ask in QUESTIONS:
        shown = made_concrete(ask(build(ANY)).subs(u=0).expr, {ANY: law})
        assert complex(rs.Formula(shown)()) == pytest.approx(ask(build(law))(u=0), rel=1e-10)


@pytest.mark.parametrize("claims", [rs.Pareto(4, 3), rs.Empirical([0, 1, 2.5]), rs.Uniform(0, 2)])
def test_concrete_claims_have_the_values_of_the_transform_method(claims):
    model = rs.Classical(rate=1, claims=claims, premium=2)
    for formula in model.density(Y, discount=0.1).subs(y=0.4), model.expectation(T * Y):
        assert float(sp.N(formula.subs(u=0).expr)) == pytest.approx(formula(u=0), rel=1e-7)


def test_erlang_waits_with_other_claims_have_numbers_only_from_zero():
    model = renewal(rs.Gamma(2.5, 2))
    assert model.probability(Y > 0)(u=0) == pytest.approx(model.ruin_probability()(u=0), rel=1e-8)
    with pytest.raises(UnsupportedError, match="numbers at u = 0"):
        model.density(Y)(u=1, y=1)
    assert renewal(rs.Pareto(2, 1)).expectation(T)(u=0) == float("inf")


def test_stationary_arrivals_need_no_roots_whatever_the_waits():
    model = renewal(wait=rs.Uniform(0, 4), premium=c, first_wait="stationary")
    assert model.ruin_probability().subs(u=0).expr.args[0].expr == ANY.mean / (2 * c)


@pytest.mark.parametrize("build", [*MODELS[::2], MODELS[3]])
def test_a_transform_in_u_passes_its_check(build):
    assert Status.CHECKED in {step.status for step in build(ANY).gerber_shiu(Y, delta).check()}


def test_a_derivation_proves_its_algebra_and_says_which_laws_were_tried():
    steps = renewal().ruin_probability().subs(u=0).derivation()
    assert steps.counts()[Status.PROVED] == 3
    assert steps[-1].status == Status.CHECKED
    assert "Hyperexponential" in steps[-1].text
    assert u not in steps[-2].statement[0].free_symbols


def test_a_wrong_formula_fails_its_check(monkeypatch):
    right = OrdinaryConditions.at_zero
    monkeypatch.setattr(
        OrdinaryConditions, "at_zero", lambda k: right(replace(k, factor=k.factor * 2))
    )
    with pytest.raises(ProofError):
        renewal().density(X).subs(u=0).check()
