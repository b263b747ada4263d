"""Each closed form against the numerical engine, which shares no formula with it."""

import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import N, S, T, X, Y, n, t, x, y
from ruinsym.methods.prabhu import PrabhuFormula
from ruinsym.methods.prabhu.claim_powers import ConvolutionPower
from ruinsym.methods.prabhu.function_names import NamedFunction
from ruinsym.methods.registry import SOLVER
from ruinsym.problem.questions import Measure
from ruinsym.symbolic.substitution import substitute
from ruinsym.verify.sample_points import value_at
from tests.closed_by_engine import assert_closed_form_holds

a, b, k, c = sp.symbols("a b k c", positive=True)
m = sp.Symbol("m", integer=True, positive=True)
AT = {"a": 1.3, "b": 3.1, "k": 2.5, "m": 3, "c": 1.9, "u": 1.7, "t": 1.3, "x": 0.9, "y": 0.8}
AT |= {"s": 5.2, "n": 3}

LAWS = {
    "erlang": rs.Erlang(2, a),
    "long erlang": rs.Erlang(m, b),
    "gamma": rs.Gamma(k, b),
    "hyperexponential": rs.Hyperexponential([0.25, 0.75], [a, b]),
    "three rates": rs.Hyperexponential([0.25, 0.25, 0.5], [a, b, 2]),
    "coxian": rs.Coxian([b, a], [0.4]),
    "stages": rs.GeneralizedErlang([a, b]),
    "mixed erlang": rs.Mixture([0.5, 0.5], [rs.Exponential(a), rs.Erlang(2, a)]),
    "density": rs.Density(12 * (sp.exp(-3 * x) - sp.exp(-4 * x))),
}
QUESTIONS = {
    "T": lambda model: model.density(T),
    "TY": lambda model: model.density(T, Y, discount=0.05),
    "XT": lambda model: model.density(X, T),
    "XYT": lambda model: model.density(X, Y, T),
    "N": lambda model: model.density(N),
    "NY": lambda model: model.density(N, Y, discount=0.05),
    "NT": lambda model: model.density(N, T),
    "NX": lambda model: model.density(N, X, discount=0.05),
    "NXT": lambda model: model.density(N, X, T),
    "S": lambda model: model.density(S),
    "TS": lambda model: model.density(T, S),
    "YS": lambda model: model.density(Y, S),
    "XS": lambda model: model.density(X, S),
    "NS": lambda model: model.density(N, S),
    "psi": lambda model: model.ruin_probability(horizon=t),
    "between": lambda model: model.probability(T > 0.5, t >= T),
    "later": lambda model: model.probability(t < T),
    "deficit": lambda model: model.probability(t >= T, y < Y, discount=0.05),
    "few": lambda model: model.probability(n >= N),
    "many": lambda model: model.probability(N > 2),
    "third": lambda model: model.probability(sp.Eq(N, 3), t >= T, y >= Y),
    "total": lambda model: model.probability(S > 3, S <= 5, y < Y),
}


def classical(claims):
    return rs.Classical(rate=0.7, claims=claims, premium=c)


def assert_equals_engine(formula, **changes):
    assert_closed_form_holds(formula, AT | changes, rel=1e-7)


@pytest.mark.parametrize("question", QUESTIONS)
def test_every_question_for_erlang_claims(question):
    formula = QUESTIONS[question](classical(LAWS["erlang"]))
    assert_equals_engine(formula)
    assert_equals_engine(formula.subs(u=0))


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("question", ["T", "TY", "NT", "psi"])
def test_every_law_from_zero_surplus(law, question):
    assert_equals_engine(QUESTIONS[question](classical(LAWS[law])).subs(u=0), t=0.6)


@pytest.mark.parametrize(
    ("law", "question"),
    [
        *(("long erlang", question) for question in ("T", "N")),
        *(("gamma", question) for question in ("psi", "N")),
        *(("hyperexponential", question) for question in ("TY", "XT", "N")),
        ("coxian", "T"),
        ("mixed erlang", "N"),
    ],
)
def test_other_laws_from_any_surplus(law, question):
    assert_equals_engine(QUESTIONS[question](classical(LAWS[law])), n=2, t=0.6)


@pytest.mark.parametrize("question", ["T", "XT", "N", "NT", "NX", "psi", "later"])
@pytest.mark.parametrize(
    "changes", [{"n": 1, "x": 2.1}, {"u": 0, "x": 0.1}, {"t": 0}, {"c": 0.6}], ids=str
)
def test_at_the_edges(question, changes):
    assert_equals_engine(QUESTIONS[question](classical(LAWS["erlang"])), **changes)


def test_shifted_claims():
    assert_equals_engine(classical(rs.Exponential(2).shifted(0.5)).density(N).subs(u=0))


def test_the_rates_of_a_mixture_may_be_equal():
    assert_equals_engine(classical(LAWS["hyperexponential"]).density(T).subs(u=0), b=1.3)


def test_partial_fractions_say_that_they_need_distinct_rates():
    assert sp.Ne(a, b) in classical(LAWS["coxian"]).density(T).quantity.closed.conditions


def test_claims_of_size_zero_thin_the_arrivals():
    claims = rs.Mixture([0.25, 0.75], [rs.Constant(0), LAWS["erlang"]])
    assert_equals_engine(classical(claims).density(T, Y))


def test_a_loading_and_the_condition_of_ruin():
    model = rs.Classical(rate=1, claims=LAWS["erlang"], loading=b)
    assert_equals_engine(model.density(N, given_ruin=True))


@pytest.mark.parametrize("name", ["i", "r", "q", "v", "g"])
def test_a_parameter_may_have_any_name(name):
    model = classical(rs.Erlang(3, sp.Symbol(name, positive=True)))
    for formula in model.density(N), model.density(N, T), model.probability(t >= T, y >= Y):
        assert_equals_engine(formula, **{name: 2.2}, n=2, t=0.4)


def test_the_count_for_erlang_claims_is_finite_sums():
    expr = classical(LAWS["long erlang"]).density(N).closed_form().expr
    assert not expr.has(sp.Integral, sp.hyper, sp.oo)


def test_an_atom_above_zero_is_left_to_other_methods():
    model = classical(rs.Exponential(1).limited(2))
    (question,) = model.density(T).quantity.origin.recipe.atoms(Measure)
    assert not isinstance(SOLVER.insistent.solve(model.process, question).method, PrabhuFormula)


@pytest.mark.parametrize("question", ["N", "NT"])
def test_any_law_has_plain_integrals_for_a_given_count(question):
    p = sp.Function("p")
    general = QUESTIONS[question](classical(rs.Density(p(x))))
    assert general.expr.has(ConvolutionPower, NamedFunction)
    expr = general.subs(n=2).closed_form().expr
    tails = {k: sp.exp(-k.limits[0][1]) for k in expr.atoms(sp.Integral) if k.function.func == p}
    expr = expr.xreplace(tails).replace(p, lambda z: sp.exp(-z))
    point = {v: sp.Rational(str(AT[v.name])) for v in expr.free_symbols}
    concrete = QUESTIONS[question](classical(rs.Exponential(1))).subs(n=2)
    expected = concrete(**{v.name: AT[v.name] for v in concrete.quantity.accepted})
    assert value_at(substitute(expr, point), {}) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("question", ["TY", "N", "psi"])
def test_the_derivation_is_checked(question):
    model = rs.Classical(rate=1, claims=rs.Erlang(2, 2), loading=0.25)
    text = str(QUESTIONS[question](model).derivation())
    assert "ballot theorem" in text
    assert "checked numerically" in text
    assert "p^{*n}(x) = " in text and "[proved for" in text


@pytest.mark.parametrize(("shape", "start"), [(2.5, {}), (0.5, {"u": 0})])
def test_a_derivation_says_what_it_could_not_check(shape, start):
    model = rs.Classical(rate=1, claims=rs.Gamma(shape, 2), premium=2)
    assert "could not be checked" in model.density(X, T).subs(**start).derivation()[-1].evidence
