"""Series, Lagrange inversion, integrals and algebra in roots, against known values."""

import pytest
import sympy as sp

from ruinsym import ModelError, UnsupportedError
from ruinsym.symbolic.calculus import (
    as_series,
    coefficient,
    integrate,
    lagrange,
    reduce_modulo,
    root_relations,
    sum_series,
)
from ruinsym.symbolic.calculus.modular import vanishes

z, a, b = sp.symbols("z a b", positive=True)
s, r, q = sp.symbols("s r q")
m = sp.Symbol("m", integer=True, nonnegative=True)
n = sp.Symbol("n", integer=True, positive=True)
factorial = sp.factorial


@pytest.mark.parametrize(
    ("term", "start", "kind"),
    [
        (z**m / factorial(m - 2), 2, sp.exp),
        (z**m / factorial(m + 2), 0, sp.exp),
        (m * z**m / factorial(m), 0, sp.exp),
        ((m + 1) * (z / 3) ** m, 0, sp.Pow),
        (z ** (2 * m) / (factorial(m) * factorial(m + 3)), 0, sp.besseli),
        (z**m / (factorial(m) * factorial(3 * m - 1)), 1, sp.hyper),
        (z**m / factorial(m) ** 2 - z**m / (factorial(m) * factorial(m + 2)), 0, sp.Function),
        ((-z) ** m / factorial(m) ** 2, 0, sp.hyper),
        (sp.binomial(2 * m, m) * (z / 20) ** m / (m + 1), 0, sp.hyper),
    ],
    ids=str,
)
def test_sums_agree_with_their_partial_sums(term, start, kind):
    closed = sum_series(sp.Sum(term, (m, start, sp.oo)))
    at = {z: sp.Rational(7, 10)}
    partial = sum(term.subs(at).subs(m, k) for k in range(start, 40))
    assert closed.has(kind) and not closed.subs(at).has(sp.Sum)
    assert float(closed.subs(at)) == pytest.approx(float(partial), rel=1e-13)


@pytest.mark.parametrize("term", [2**m, factorial(m) * z**m, z**m / m ** (m + 1), sp.sin(m)])
def test_divergent_and_other_sums_stay(term):
    series = sp.Sum(term, (m, 1, sp.oo))
    assert sum_series(series) == series


def test_series_and_sums_are_inverse():
    for function in (sp.besseli(2, z), sp.hyper([], [1, sp.Rational(3, 2)], z)):
        assert vanishes(sum_series(as_series(function)) - function)


@pytest.mark.parametrize(
    "function",
    [
        z**2 * sp.exp(3 * z),
        z**3 / (1 - z) ** 2,
        (2 + z) ** sp.Rational(1, 2),
        sp.exp(z) / (1 - 2 * z),
        z**2 * sp.exp(z) / (3 + z),
        (1 + z) ** 3,
        sp.cos(z),
    ],
    ids=str,
)
def test_coefficients_agree_with_taylor_series(function):
    taylor = sp.series(function, z, 0, 7).removeO()
    general = coefficient(function, z, n)
    for order in range(1, 7):
        assert sp.expand(coefficient(function, z, order) - taylor.coeff(z, order)) == 0
        assert sp.expand(general.subs(n, order).doit() - taylor.coeff(z, order)) == 0


def test_lagrange_gives_the_borel_tanner_and_fuss_catalan_numbers():
    borel_tanner = lagrange(sp.exp(a * (z - 1)), z, n + 2, of=z**3)
    expected = 3 / (n + 2) * sp.exp(-a * (n + 2)) * (a * (n + 2)) ** (n - 1) / factorial(n - 1)
    assert vanishes(borel_tanner - expected)
    assert [lagrange((1 + z) ** 3, z, k) for k in range(6)] == [0, 1, 3, 12, 55, 273]
    with pytest.raises(ModelError, match="nonzero"):
        lagrange(z, z, 2)
    with pytest.raises(UnsupportedError, match="general term"):
        lagrange(sp.log(2 + z), z, n)


def test_integrals():
    assert vanishes(integrate(sp.exp(-a * z) * sp.sin(z), (z, 0, sp.oo)) - 1 / (1 + a**2))
    assert vanishes(integrate(z ** (a - 1) * sp.exp(-b * z), (z, 0, sp.oo)) - sp.gamma(a) / b**a)
    assert integrate(sp.sqrt(z) * sp.sqrt(1 - z), (z, 0, 1)) == sp.pi / 8
    for doubtful in (sp.exp((a - b) * z), sp.exp(z), sp.exp(-z) / z):
        assert integrate(doubtful, (z, 0, sp.oo)).has(sp.Integral)


def test_reduction_keeps_the_value_at_every_root():
    lundberg = sp.Eq(a / (a + s) * (2 / (2 - 3 * s)) ** 2, 1)
    expr = s**5 / (1 + s) + sp.exp(s) / (s + 2)
    reduced = reduce_modulo(expr, {s: lundberg}).subs(a, 3)
    assert sp.degree(reduced.subs(sp.exp(s), q), s) == 2
    for root in sp.solve(lundberg.subs(a, 3), s):
        assert float(reduced.subs(s, root)) == pytest.approx(float(expr.subs(s, root)), rel=1e-12)


def test_distinct_roots_obey_vieta():
    relations = root_relations(s**3 - a * s**2 + b * s - 5, s, [r, q, z])
    assert reduce_modulo(r * q * z, relations) == 5
    assert reduce_modulo(1 / r + 1 / q + 1 / z, relations) == b / 5
    assert sp.expand(reduce_modulo(r**2 + q**2 + z**2, relations)) == a**2 - 2 * b


def test_reduction_refuses_poles_and_transcendental_equations():
    with pytest.raises(ModelError, match="infinite at a root"):
        reduce_modulo(1 / (s - 1), {s: s**2 - 1})
    with pytest.raises(ModelError, match="not a polynomial"):
        reduce_modulo(s, {s: sp.exp(s) - 2 + s})


@pytest.mark.parametrize("power", [1, 2])
def test_a_series_that_ends_is_no_binomial_for_want_of_a_denominator(power):
    k, w = sp.Symbol("k", integer=True, nonnegative=True), sp.Symbol("w", positive=True)
    term = sp.binomial(3, k) * sp.factorial(k) ** power * w**k
    total = sum_series(sp.Sum(term, (k, 0, sp.oo)))
    expected = sum(term.subs({k: index, w: 2}) for index in range(4))
    assert float(total.subs(w, 2)) == pytest.approx(float(expected))
