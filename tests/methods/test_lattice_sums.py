"""The finite sums against the lattices, and against known formulas."""

import mpmath
import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import N, S, T, X, Y, delta, n, s, t, u, x, y
from ruinsym.symbolic.closed import is_closed
from tests.closed_by_engine import assert_closed_form_holds

b, c, k, rate = sp.symbols("b c k lambda", positive=True)
UNIT = rs.Classical(rate=rate, claims=rs.Constant(1), premium=c)
TWO_SIZES = rs.Classical(rate=1, claims=rs.Empirical([1, 2]), premium=2)
UNEVEN = rs.Mixture([0.2, 0.5, 0.3], [rs.Constant(0), rs.Constant(b), rs.Constant(k)])
MODELS = {
    "unit": UNIT,
    "uneven, at a loss": rs.Classical(rate=rate, claims=UNEVEN, loading=-0.2),
}
POINT = {"u": 2.3, "t": 1.3, "x": 0.6, "y": 0.35, "n": 4, "s": 5.3, "delta": 0.1}
POINT |= {"c": 1.9, "lambda": 0.7, "b": 1.2, "k": 0.9}
QUESTIONS = {
    "by a horizon": lambda m: m.ruin_probability(t),
    "X": lambda m: m.density(X),
    "discounted Y": lambda m: m.density(Y, discount=delta),
    "T": lambda m: m.density(T),
    "N": lambda m: m.density(N),
    "N and Y": lambda m: m.density(N, Y),
    "bounds on X and Y": lambda m: m.probability(Y > y, X <= x),
    "bounds on T and Y": lambda m: m.probability(T > t, Y <= y),
    "bound on N": lambda m: m.probability(N <= n),
    "bound on S": lambda m: m.probability(S <= s),
    "transform": lambda m: m.expectation(sp.exp(-delta * T - Y / 3) / 2**N),
    "moments": lambda m: m.expectation(T + N + X * Y),
}


@pytest.mark.parametrize("question", QUESTIONS)
@pytest.mark.parametrize("model", MODELS)
def test_the_sums_agree_with_the_lattices(model, question):
    formula = QUESTIONS[question](MODELS[model])
    assert assert_closed_form_holds(formula, POINT, rel=1e-5) > 0


@pytest.mark.parametrize("question", ["by a horizon", "X", "discounted Y", "T", "bound on S"])
@pytest.mark.parametrize("surplus", [0, 2])
def test_at_a_jump_they_take_the_value_from_the_right(question, surplus):
    formula = QUESTIONS[question](TWO_SIZES)
    point = {"u": surplus, "t": 1.5, "x": 1, "y": 1, "s": 5, "delta": 0.1}
    assert_closed_form_holds(formula, point, rel=1e-5)


@pytest.mark.parametrize("question", ["by a horizon", "N", "T", "moments"])
def test_from_zero_one_sum_fewer_is_left(question):
    formula = QUESTIONS[question](UNIT).subs(u=0)
    assert len(formula.closed_form()[0].atoms(sp.Sum)) <= 1
    assert_closed_form_holds(formula, POINT, rel=1e-5)


@pytest.mark.parametrize("penalty", [sp.cos(Y), Y * sp.exp(-Y / 2)], ids=["free", "poles meet"])
def test_other_penalties_on_the_deficit(penalty):
    formula = TWO_SIZES.expectation(penalty)
    assert_closed_form_holds(formula, POINT, rel=1e-5)


def erlangs_sum(surplus, load):
    terms = (
        (load * (j - surplus)) ** j / mpmath.factorial(j) * mpmath.exp(load * (surplus - j))
        for j in range(int(surplus) + 1)
    )
    return 1 - (1 - load) * mpmath.fsum(terms)


def test_constant_claims_give_erlangs_sum():
    expr, where = UNIT.ruin_probability().closed_form()
    assert not where
    assert sp.count_ops(expr) < 25
    with mpmath.workdps(30):
        value = expr.subs({rate: 1, c: 2, u: sp.Rational(7, 2)}).doit().evalf(25)
        assert abs(value / erlangs_sum(mpmath.mpf(3.5), mpmath.mpf(0.5)) - 1) < 1e-20


@pytest.mark.parametrize("size", [1, sp.sqrt(2)], ids=["by recursion", "by the sum"])
def test_evalf_gives_any_number_of_digits_far_in_the_tail(size):
    model = rs.Classical(rate=1, claims=rs.Constant(size), loading=1)
    value = model.ruin_probability().evalf(60, u=150)
    with mpmath.workdps(400):
        expected = erlangs_sum(150 / mpmath.mpf(sp.N(size, 400)), mpmath.mpf(0.5))
        assert abs(mpmath.mpf(value) / expected - 1) < 1e-58


def test_the_recursion_and_the_sum_agree_in_finite_time():
    formula = TWO_SIZES.ruin_probability(t)
    by_sum = rs.Formula(formula.expr).evalf(50, u=7.5, t=6)
    assert abs(formula.evalf(50, u=7.5, t=6) / by_sum - 1) < 1e-48


def test_many_sizes_get_their_digits_too():
    model = rs.Classical(rate=1, claims=rs.Empirical(range(21)), loading=0.2)
    formula = model.ruin_probability(20)
    assert float(formula.evalf(40, u=60)) == pytest.approx(formula(u=60), rel=1e-5)
    with pytest.raises(rs.UnsupportedError, match="no closed form"):
        formula.closed_form()


def test_the_first_claim_ruins_with_its_own_chance():
    """From 1/2, a claim of 1 ruins until t = 1/4, and one of 2 until t = 3/4."""
    expected = 1 - (sp.exp(-sp.Rational(1, 4)) + sp.exp(-sp.Rational(3, 4))) / 2
    assert abs(TWO_SIZES.density(N).evalf(40, u=0.5, n=1) - expected) < 1e-39
    assert not TWO_SIZES.density(N).evalf(40, u=7, n=2)


def test_deep_sums_are_derived_only_when_asked_for():
    formula = rs.Classical(rate=1, claims=rs.Empirical([1, 2, 7]), premium=4).ruin_probability(t)
    assert not is_closed(formula.expr)
    assert_closed_form_holds(formula, {"u": 3, "t": 1}, rel=1e-5)


@pytest.mark.parametrize("formula", [UNIT.ruin_probability(t), TWO_SIZES.expectation(Y)], ids="TY")
def test_the_derivation_expands_the_transform(formula):
    assert "expand in powers of the claims' transform" in str(formula.derivation())
