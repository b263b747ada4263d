"""The exported functions are run, and compared with the engine or with mpmath."""

import math
import re
from functools import cache

import mpmath
import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import N, T, X, Y, delta, n, t, u, x
from ruinsym.symbolic.summation import Quadrature, Series
from tests.formula.export import running

LANGUAGES = [
    pytest.param(k, marks=pytest.mark.skipif(not running.is_installed(k), reason="not installed"))
    for k in running.TOOLS
]
ALPHA, C, LAMBDA = sp.symbols("alpha c lambda")
K, J = sp.symbols("k j", integer=True)
SIMPLE = rs.Classical(rate=LAMBDA, claims=rs.Exponential(ALPHA), premium=C)


def run(language, folder, formulas_and_rows):
    numbered = enumerate(formulas_and_rows)
    calls = [(formula.code(language, f"f{k}"), f"f{k}", rows) for k, (formula, rows) in numbered]
    return running.values(language, calls, folder)


@cache
def answers():
    """Each with the names of its arguments, in the documented order, and some values."""
    erlang = rs.Classical(rate=1, claims=rs.Erlang(3, 3), premium=C)
    gamma = rs.Classical(rate=1, claims=rs.Gamma(ALPHA, 2), premium=C)
    waits = rs.SparreAndersen(wait=rs.Erlang(2, 2), claims=rs.Exponential(1), premium=1.25)
    parameters = "alpha c lambda"
    return [
        (SIMPLE.ruin_probability(), f"u {parameters}", [(2, 1, 2, 1.5), (2, 1, 1, 1.5)]),
        (SIMPLE.density(T), f"u t {parameters}", [(2, k, 1, 1.1, 1) for k in (-1, 0, 3, 500)]),
        (SIMPLE.density(N), f"u n {parameters}", [(0, k, 1, 1.1, 1) for k in (0, 1, 400)]),
        (erlang.expectation(sp.exp(-delta * T)), "u c delta", [(1, 1.2, 0.1), (30, 2, 1e-6)]),
        (erlang.density(X, Y), "u x y c", [(1, 2, 1, 1.5)]),
        (erlang.ruin_probability().subs(c=1.25), "u", [(0,), (5,)]),
        (gamma.adjustment_coefficient(), "alpha c", [(2.5, 1.3), (3, 400), (2, 50), (0.5, 0.26)]),
        (waits.density(T), "u t", [(1, 2), (10, 300)]),
        (waits.ruin_probability(horizon=t), "u t", [(1, 0), (1, 4)]),
    ]


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_models_answers_agree_with_the_engine(language, tmp_path):
    found = run(language, tmp_path, [(formula, rows) for formula, _, rows in answers()])
    for (formula, names, rows), values in zip(answers(), found, strict=True):
        expected = [formula(**dict(zip(names.split(), row, strict=True))) for row in rows]
        assert values == pytest.approx(expected, rel=1e-8, abs=0), formula


@pytest.mark.parametrize("language", LANGUAGES)
def test_sums_integrals_and_special_functions(language, tmp_path):
    half, late = sp.S.Half, sp.Piecewise((1, K > 30), (0, True))
    cases = [
        (Series(sp.exp(-u) * u**K / sp.factorial(K), (K, 0, sp.oo)), 900, 1),
        (Series(late * u**K, (K, 0, sp.oo)), 0.5, 2.0**-30),
        (Series(sp.binomial(-2, K) * u**K, (K, 0, sp.oo)), 0.25, 0.64),
        (Series(sp.binomial(K, J) * u**J, (J, 0, K), (K, 0, 3)), 0, 4),
        (sp.Product(u + K, (K, 1, 3)), 1, 24),
        (Quadrature(sp.exp(-u * x) / sp.sqrt(x), (x, 0, sp.oo)), 1, math.sqrt(math.pi)),
        (Quadrature(sp.exp(-((x - u) ** 2)), (x, -sp.oo, sp.oo)), 3, math.sqrt(math.pi)),
        (Quadrature(sp.floor(x), (x, 0, u)), 2.3, 1.6),
        (sp.Piecewise((1, u > 1), (3, True)) / sp.Piecewise((2, u > 0), (4, True)), 2, 0.5),
        (sp.gamma(-u) + sp.rf(-u, 3, evaluate=False), 0.5, -2 * math.sqrt(math.pi) - 0.375),
        (sp.uppergamma(sp.S(7) / 3, u), 2, mpmath.gammainc(7 / 3, 2)),
        (sp.uppergamma(-sp.S(4) / 3, u), 2, mpmath.gammainc(-4 / 3, 2)),
        (sp.lowergamma(sp.S(7) / 3, u), 2, mpmath.gammainc(7 / 3, 0, 2)),
        (sp.lowergamma(sp.S(7) / 3, u), 9, mpmath.gammainc(7 / 3, 0, 9)),
        (sp.uppergamma(u, u) / sp.gamma(u), 500, mpmath.gammainc(500, 500, regularized=True)),
        (sp.uppergamma(u, u - 4) + sp.lowergamma(u, u - 4), 3, 2),
        (sp.exp(-u) * sp.besseli(1, u), 2000, mpmath.besseli(1, 2000) * mpmath.exp(-2000)),
        (sp.besseli(1, -u), 2, -mpmath.besseli(1, 2)),
        (sp.besselj(0, u) + sp.besselk(1, u), 2, mpmath.besselj(0, 2) + mpmath.besselk(1, 2)),
        (sp.hyper([half], [2, 3], -u), 5, mpmath.hyper([0.5], [2, 3], -5)),
        (sp.exp(-u) * sp.Ei(u), 3, mpmath.ei(3) * mpmath.exp(-3)),
        (sp.exp(-u) * sp.Ei(u), 800, mpmath.ei(800) * mpmath.exp(-800)),
        (
            sp.expint(3, u) + sp.erfc(u) * sp.erf(u),
            1,
            mpmath.expint(3, 1) + math.erfc(1) * math.erf(1),
        ),
    ]
    found = run(language, tmp_path, [(rs.Formula(expr), [(at,)]) for expr, at, _ in cases])
    for (expr, _, expected), [value] in zip(cases, found, strict=True):
        assert value == pytest.approx(float(expected), rel=1e-8, abs=0), expr


@pytest.mark.parametrize("language", LANGUAGES)
def test_values_outside_the_conditions_are_refused(language, tmp_path):
    rows = [(-1, 1, 1, 2, 1), (1, 1.5, 1, 2, 1), (1, 1, -1, 2, 1)]
    assert all(map(math.isnan, run(language, tmp_path, [(SIMPLE.density(N), rows)])[0]))


@pytest.mark.parametrize("language", LANGUAGES)
def test_terms_that_cancel_never_give_a_wrong_number(language, tmp_path):
    formula = rs.Formula(Series((-u) ** K / sp.factorial(K), (K, 0, sp.oo)))
    [[value]] = run(language, tmp_path, [(formula, [(100,)])])
    assert value == pytest.approx(math.exp(-100), abs=0) or (
        language != "python" and value != value
    )


@pytest.mark.parametrize("language", LANGUAGES)
def test_names_stay_text(language, tmp_path):
    names = ["lambda", "λ", "if", "end", "double", "exp", "sum_of", "mp", "I", "pi", "im", "k", "1"]
    names += ["M_PI", "given", "values", "roots", "c", "formula", "_", "a b", "a'", "NaN", "值"]
    names += ['"""\nraise SystemExit #', "*/ exit(1); /*", '"); quit() #\\', "$(exit())", "*) ??/"]
    total = sp.Add(*map(sp.Symbol, names))
    expr = Series(sp.exp(-total / 100) * sp.pi * K, (K, 1, 2))
    formula = rs.Formula(expr, label=total, conditions=[total > 0])
    calls = [(formula.code(language), "formula_", [(1,) * len(names)])]
    for name in "exp", "sum_of", "if", "length", "y0", "float", "f(); exit(1); g":
        source = rs.Formula(Series(sp.exp(u) * K, (K, 1, 2))).code(language, name)
        defined = re.findall(r"^(?:def |double |function |)(\w+)(?: <- function)?\(", source, re.M)
        calls.append((source, defined[-1], [(0,)]))
    found = [value for [value] in running.values(language, calls, tmp_path)]
    assert found == pytest.approx([3 * math.pi * math.exp(-len(names) / 100), *[3] * 7])
    assert calls[0][0].isascii()


def test_only_the_routines_that_are_needed_are_included():
    assert "static" not in SIMPLE.ruin_probability().code("c")
    assert "integral_of" not in SIMPLE.density(N).code("r")


def test_mathematica():
    source = rs.Formula(Series(u**K / sp.factorial(K), (K, 0, n)) / 2).code("mathematica", "my_f")
    assert "myf[u0_?NumericQ, n0_?NumericQ] :=" in source
    assert "sumOf[Function[k, powerOf[u, k] / Factorial[k]], 0, n] / 2" in source
    assert [source.count(k) for k in "[({"] == [source.count(k) for k in "])}"]


def test_what_cannot_be_done_is_refused():
    waits = rs.SparreAndersen(wait=rs.Gamma(1.5, 1), claims=rs.Erlang(3, 3), premium=C)
    for formula in rs.Formula(sp.zeta(u)), waits.ruin_probability():
        with pytest.raises(rs.UnsupportedError):
            formula.code("c")
    any_claims = rs.Classical(rate=1, claims=rs.Density(sp.Function("p")(x)), premium=C)
    with pytest.raises(rs.ModelError, match="any law"):
        any_claims.ruin_probability().subs(u=0).code("r")
    for arguments in ["cobol"], [None], ["c", 1]:
        with pytest.raises(rs.ModelError):
            SIMPLE.ruin_probability().code(*arguments)
