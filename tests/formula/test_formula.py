import pickle
import re
import shutil
import subprocess
from concurrent.futures import ProcessPoolExecutor
from decimal import Decimal
from fractions import Fraction
from multiprocessing import get_context

import mpmath
import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose

import ruinsym as rs
from ruinsym import N, T, X, Y, delta, t, u, x
from tests.models.examples import EXAMPLE_5_2, MODULATED, UNIT

lam, c = sp.symbols("lambda c")
SYMBOLIC = rs.Classical(rate=lam, claims=rs.Exponential(1), premium=c)
PSI = UNIT.ruin_probability()


@pytest.mark.parametrize(
    "value", [1.1, "1.1", "11/10", Fraction(11, 10), Decimal("1.1"), np.float32(1.1), sp.Float(1.1)]
)
def test_a_number_is_the_decimal_that_was_typed(value):
    model = rs.Classical(rate=1, claims=rs.Exponential(1), premium=value)
    assert model == UNIT
    assert abs(PSI.evalf(50, u=value) - sp.exp(-sp.Rational(1, 10)) * 10 / 11) < 1e-50


def test_calls_give_floats_and_broadcast_arrays():
    assert type(PSI(1)) is float
    assert type(float(PSI.subs(u=1))) is float
    grid = SYMBOLIC.ruin_probability(t)(u=[[0], [1]], t=[1, 2, 3], c=[1.1, 2, 1.1], lambda_=1)
    assert grid.shape == (2, 3)
    assert_allclose(grid[1, 2], UNIT.ruin_probability(3)(1), 2e-10)
    assert PSI(["1/3", Fraction(1, 2)]).shape == (2,)


def test_arguments_are_accepted_where_they_cancel():
    certain = rs.Classical(rate=1, claims=rs.Exponential(1), premium=0.9).ruin_probability()
    assert certain([1, 2]).tolist() == [1, 1]
    assert certain() == 1
    deficit = UNIT.density(Y, given_ruin=True)
    assert_allclose([deficit(y=1), deficit(u=1e5, y=1)], np.exp(-1), 1e-10)


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: PSI([1, np.nan]), "NaN at position 1"),
        (lambda: PSI("one"), "must be a number"),
        (lambda: PSI(1j), "real number"),
        (lambda: PSI(True), "must be a number"),
        (lambda: PSI(np.ma.masked_array([1, 2], [0, 1])), "masked"),
        (lambda: UNIT.ruin_probability(t)(1, 2), "by name"),
        (lambda: UNIT.ruin_probability(t)(u=[1, 2], t=[1, 2, 3]), "do not broadcast"),
        (lambda: PSI.evalf(u=[1, 2]), "single number"),
        (lambda: PSI.evalf(0, u=1), "at least 1"),
        (lambda: PSI.evalf(1.5, u=1), "whole number"),
        (lambda: PSI.lambdify([u], "torch"), "backend"),
        (lambda: UNIT.ruin_probability(t).lambdify([u]), "no value for t"),
        (lambda: UNIT.density(N).diff("n"), "no derivative"),
    ],
)
def test_bad_values(attempt, words):
    with pytest.raises(rs.ModelError, match=words):
        attempt()


def test_evalf_keeps_its_digits():
    model = rs.SparreAndersen(wait=rs.Erlang(2, 2), claims=rs.Exponential(1), loading=0.1)
    value = model.ruin_probability(t).evalf(40, u=10, t=100)
    assert isinstance(value, sp.Float)
    assert str(value) == "0.1842291818938580436795651123497018774088"
    assert abs(PSI.evalf(30, u=sp.sqrt(2)) - PSI.expr.subs(u, sp.sqrt(2))) < 1e-30


def test_lambdify_is_positional():
    formula = SYMBOLIC.density(T)
    expected = UNIT.density(T).evalf(40, u=2, t=3)
    assert_allclose(formula.lambdify([t, "u", lam, c])([3, 3], 2, 1, 1.1), float(expected), 1e-10)
    with mpmath.workdps(40):
        value = formula.lambdify([t, u, lam, c], backend="mpmath")(3, 2, 1, mpmath.mpf("1.1"))
        assert isinstance(value, mpmath.mpf)
        assert abs(value / expected - 1) < 1e-38


@pytest.mark.parametrize(
    "formula",
    [EXAMPLE_5_2.ruin_probability(), MODULATED.ruin_probability(4), UNIT.ruin_probability(4)],
)
def test_sympy_works_on_our_nodes(formula):
    expected = formula.evalf(30, u=3)
    assert sp.sympify(formula) == formula.expr
    assert_allclose(sp.lambdify(u, formula.expr, "numpy")(np.array([3.0])), float(expected), 1e-10)
    with mpmath.workdps(30):
        assert abs(sp.lambdify(u, formula.expr, "mpmath")(mpmath.mpf(3)) / expected - 1) < 1e-28
    step = sp.Rational(1, 10**8)
    slope = (formula.evalf(30, u=3 + step) - formula.evalf(30, u=3 - step)) / (2 * step)
    assert abs(sp.N(formula.expr.diff(u).subs(u, 3)) / slope - 1) < 1e-13


def test_subs_asks_again():
    claims = rs.Hyperexponential([0.5, 0.5], [3, sp.Symbol("b")])
    psi = rs.Classical(rate=lam, claims=claims, premium=1).ruin_probability(t)
    assert psi.subs(b=7, lambda_=3, t=sp.oo).expr == 24 * sp.exp(-u) / 35 + sp.exp(-6 * u) / 35
    assert repr(PSI.subs(u=11)) == "ψ(11) = 10*exp(-1)/11 ≈ 0.3344358556"
    swapped = UNIT.ruin_probability(t).subs(u=t, t=u)
    assert_allclose(swapped(u=1, t=2), UNIT.ruin_probability(1)(2), 2e-10)
    assert_allclose(UNIT.density(X).subs(u=2).subs(x=u)(1), UNIT.density(X)(u=2, x=1), 2e-10)


def test_diff():
    assert_allclose(MODULATED.ruin_probability(t).diff(t)(u=3, t=4), 0.019198, 1e-5)
    in_premium = SYMBOLIC.ruin_probability().diff(c)
    assert_allclose(in_premium(u=0, lambda_=1, c=[0.5, 2]), [0, -0.25])
    mixed = UNIT.ruin_probability(t).diff(u).diff(t)(u=1, t=2)
    assert_allclose(mixed, float(UNIT.density(T).expr.diff(u).subs({u: 1, t: 2})), 1e-10)


def test_simplify_shortens_and_keeps_the_value():
    formula = rs.Formula((u**2 - 1) / (u + 1) + sp.sin(x) ** 2 + sp.cos(x) ** 2).simplify()
    assert formula.expr == u
    long = EXAMPLE_5_2.density(X, Y).simplify()
    assert_allclose(float(long.expr.subs({u: 1.7, x: 2.3, rs.y: 0.6})), 0.168655569623, 1e-10)


def test_cancellation_goes_to_big_floats():
    assert_allclose(rs.Formula(sp.exp(u) - 1 - u)([1e-20, 1]), [5e-41, np.e - 2], 1e-10)
    assert_allclose(rs.Formula(sp.besseli(1, u) * sp.exp(-u))(800), 0.014098125406526997, 1e-10)
    assert_allclose(rs.Formula(sp.exp(-u) * x**100)(u=800, x=1000), 3.667874584177687e-48, 1e-10)


def test_no_number_is_made_of_nothing():
    with pytest.raises(rs.PrecisionError, match="reached 0 of"):
        UNIT.expectation(sp.exp(Y) - sp.exp(2 * Y))(1)
    with pytest.raises(rs.ModelError, match="too large for a float"):
        rs.Formula(sp.exp(u))(1000)


def test_evaluated_formulas_pickle_and_run_in_a_pool():
    formula = EXAMPLE_5_2.density(X, T)
    expected = formula(u=1, x=0.5, t=2), formula.latex()
    copy = pickle.loads(pickle.dumps(formula))
    assert (copy(u=1, x=0.5, t=2), copy.latex()) == expected
    assert pickle.loads(pickle.dumps(MODULATED)) == MODULATED
    psi = MODULATED.ruin_probability(2)
    with ProcessPoolExecutor(2, mp_context=get_context("spawn")) as pool:
        assert_allclose(list(pool.map(psi.lambdify(u), [1, 2])), psi([1, 2]), 2e-10)


HOSTILE = sp.Symbol(r"\input{x} 100% a_b^$#")


def test_latex_names_the_quantity_and_keeps_names_as_text():
    assert PSI.latex() == r"\psi(u) = \frac{10}{11} e^{- \frac{u}{11}}"
    assert PSI.latex(digits=3) == r"\psi(u) = 0.909 e^{- 0.0909 u}"
    assert PSI._repr_latex_() == rf"$\displaystyle {PSI.latex()}$"
    assert r"\input" not in SYMBOLIC.ruin_probability().subs(c=HOSTILE).latex()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles_within_the_margins(tmp_path):
    formulas = [
        SYMBOLIC.ruin_probability().subs(c=HOSTILE),
        SYMBOLIC.density(T, given_ruin=True),
        EXAMPLE_5_2.density(X, Y),
        EXAMPLE_5_2.variance(T),
        EXAMPLE_5_2.probability(T > t, X <= x),
        MODULATED.density(N, X, T, discount=delta),
        MODULATED.expectation(T * N * X * sp.exp(-Y)).diff(u),
    ]
    body = "\n".join(rf"\[{formula.latex()}\]" for formula in formulas)
    source = tmp_path / "formulas.tex"
    source.write_text(
        rf"\documentclass{{article}}\usepackage{{amsmath}}\begin{{document}}{body}\end{{document}}"
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", source.name]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert "Overfull \\hbox" not in log


def test_square_roots_are_joined_only_where_that_is_right():
    assert rs.Formula(sp.sqrt(u) * sp.sqrt(x)).latex() == r"\sqrt{u x}"
    assert rs.Formula(sp.sqrt(t) * sp.sqrt(x)).latex() == r"\sqrt{t} \sqrt{x}"


def test_fitted_floats_are_shown_as_decimals():
    model = rs.Classical(
        rate=1, claims=rs.Hyperexponential([0.5, 0.5], [np.pi, np.e]), loading=1 / 7
    )
    for formula in (model.ruin_probability(), model.density(Y), model.density(T)):
        assert not re.search(r"\d{13}", str(formula) + formula.latex())


def test_a_large_model_is_shown_without_its_polynomial():
    claims = rs.Hyperexponential([1 / 200] * 200, np.sqrt(np.arange(1, 201)))
    assert "Ψ" in repr(rs.Classical(rate=1, claims=claims, loading=0.1).ruin_probability())


@pytest.mark.parametrize("given", [(u, 11), (sp.Symbol("u"), 11), ({u: 11},), ([("u", 11)],)])
def test_subs_takes_the_forms_of_sympy(given):
    assert PSI.subs(*given).expr == 10 * sp.exp(-1) / 11


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ((1,), "as in subs"),
        ((u, 1, 2), "as in subs"),
        ((2 * u, 1), "only a symbol"),
        ((t, 1), "no t"),
    ],
)
def test_subs_refuses_other_forms(given, words):
    with pytest.raises(rs.ModelError, match=words):
        PSI.subs(*given)


def test_sympys_latex_typesets_a_formula_and_a_result():
    assert sp.latex(PSI) == PSI.latex()
    assert sp.latex(rs.results["prabhu"]) == rs.results["prabhu"].latex()


def test_a_formula_with_nothing_free_formats_as_a_number():
    assert f"{UNIT.adjustment_coefficient():.4f} {PSI.subs(u=0):.1%}" == "0.0909 90.9%"
    assert f"{PSI}" == f"{PSI:>5}" == str(PSI)


def test_a_surplus_that_cancels_may_be_left_out_of_lambdify():
    law = UNIT.probability(Y <= rs.y, given_ruin=True)
    assert_allclose([law(2), law.lambdify([rs.y])(2)], 1 - np.exp(-2), rtol=1e-10)
    with pytest.raises(rs.ModelError, match="no value for u"):
        UNIT.density(Y).lambdify([rs.y])


def test_a_shown_value_has_only_the_promised_digits():
    # Erlang's formula for claims of one size gives 0.3666764386.
    psi = rs.Classical(rate=1, claims=rs.Constant(1), loading=0.2).ruin_probability()
    assert repr(psi.subs(u=2.5)).endswith("≈ 0.36668")
    assert repr(psi.subs(u=150)).endswith("≈ 0")


def test_showing_a_value_takes_no_big_floats(monkeypatch):
    capital = rs.Classical(rate=1, claims=rs.Pareto(3, 2), loading=0.2).capital(0.01, 10)
    monkeypatch.delattr("ruinsym.methods.least.Least.ball")
    assert f"≈ {float(capital):.6f}" in repr(capital)


def test_no_bound_variable_captures_a_value():
    a, z, k = sp.symbols("a z k")
    assert rs.Formula(sp.Integral(a * z, (z, 0, 1))).subs(a=z)(z=3) == pytest.approx(1.5)
    assert rs.Formula(sp.Sum(a * k, (k, 0, 3))).subs(a=k)(k=2) == pytest.approx(12)
    nested = rs.Formula(sp.Integral(a * z * k, (z, 0, k), (k, 0, 1))).subs(a=z + k)
    assert nested(z=1, k=3) == pytest.approx(0.5)


def test_given_matrices_follow_the_equations_of_every_term():
    model = rs.Classical(rate=1, claims=rs.Erlang(2, 2), premium=2)
    discounted = model.density(rs.X, discount=sp.Symbol("d", positive=True))
    total = model.ruin_probability(horizon=rs.t).expr + discounted.quantity.numeric
    is_matrix = ["= [[" in line for line in str(rs.Formula(total)).splitlines()]
    assert any(is_matrix) and is_matrix == sorted(is_matrix)
