"""The prover accepts identities, and refuses what is false or only looks true."""

import pytest
import sympy as sp

from ruinsym.symbolic.proof import Hypotheses, ProofError, equation, prove

a, b, t = sp.symbols("a b t", positive=True)
x, y = sp.symbols("x y", real=True)
m = sp.Symbol("m", integer=True, nonnegative=True)
f, g = sp.Function("f"), sp.Function("g")
rho = sp.IndexedBase("rho")


@pytest.mark.parametrize(
    ("lhs", "rhs"),
    [
        (sp.exp(a * (x + y)), sp.exp(a * x / 2) ** 2 * sp.exp(a * y)),
        (sp.sin(2 * x), 2 * sp.sin(x) * sp.cos(x)),
        (1 / (sp.sqrt(a + 1) + sp.sqrt(a)), sp.sqrt(a + 1) - sp.sqrt(a)),
        (sp.sqrt(a * t + b * t), sp.sqrt(t) * sp.sqrt(a + b)),
        ((x - y) ** m, (-1) ** m * (y - x) ** m),
        (sp.binomial(2 * m, m), 4**m * sp.rf(sp.S.Half, m) / sp.factorial(m)),
        (sp.besseli(0, t) - sp.besseli(2, t), 2 * sp.besseli(1, t) / t),
        (sp.Integral(f(x) * g(t - x), (x, 0, t)), sp.Integral(g(y) * f(t - y), (y, 0, t))),
        (sp.Derivative(sp.Integral(f(x), (x, 0, a * t)), t), a * f(a * t)),
        (sp.Integral(f(x).diff(x), (x, 0, t)), f(t) - f(0)),
    ],
    ids=str,
)
def test_identities_are_proved_and_their_neighbours_are_not(lhs, rhs):
    prove(equation(lhs, rhs))
    with pytest.raises(ProofError):
        prove(equation(lhs, rhs * (1 + sp.Rational(1, 10**50))))


@pytest.mark.parametrize(
    ("lhs", "rhs"),
    [
        (sp.sqrt(x**2), x),
        (sp.sqrt(x * y), sp.sqrt(x) * sp.sqrt(y)),
        (sp.sqrt(a**2 - 2 * a * b + b**2), a - b),
        (sp.sqrt(1 - x), sp.I * sp.sqrt(x - 1)),
        (sp.sqrt(sp.exp(sp.I * x)), sp.exp(sp.I * x / 2)),
        ((x**2) ** a, x ** (2 * a)),
        (sp.Integral(f(x), (x, 0, t)), sp.Integral(f(x), (x, 0, 2 * t))),
        (sp.Integral(sp.exp(x), (x, 0, sp.oo)), -1),
        (sp.Integral(sp.Abs(x), (x, 1, -1)), 0),
        (sp.Integral(sp.Abs(x), (x, 0, y)), y**2 / 2),
        (sp.Sum(sp.exp(rho[m]), (m, 0, m)), sp.Sum(sp.exp(rho[0]), (m, 0, m))),
        (sp.Symbol("A", commutative=False) * sp.Symbol("B", commutative=False), x),
        (sp.Float("0.1") * x, x / 10),
    ],
    ids=str,
)
def test_tempting_falsehoods_are_refused(lhs, rhs):
    with pytest.raises(ProofError):
        prove(equation(lhs, rhs))


def test_a_denominator_that_vanishes_at_the_root_proves_nothing():
    with pytest.raises(ProofError, match="denominator"):
        prove(
            equation((x**2 - 2) / (x**2 - 2 * y), 0), Hypotheses.of(modulo={x: x**2 - 2, y: y - 1})
        )
    with pytest.raises(ProofError, match="does not determine"):
        prove(equation(x, 1), Hypotheses.of(modulo={x: y - 1}))


def test_series_must_agree_in_their_first_terms_too():
    term = t**m / sp.factorial(m) ** 2
    bessel = sp.besseli(0, 2 * sp.sqrt(t))
    prove(equation(1 + t + sp.Sum(term, (m, 2, sp.oo)), bessel), series=t)
    with pytest.raises(ProofError):
        prove(equation(1 + sp.Sum(term, (m, 2, sp.oo)), bessel), series=t)


def test_a_definition_does_not_capture_variables():
    definition = equation(f(t), sp.Integral(t * x, (x, 0, 1)))
    prove(equation(f(x), x / 2), Hypotheses.of([definition]))
    prove(equation(f(2, x), 4 * x), Hypotheses.of([{f(x, y): sp.Derivative(x**2 * y, x)}]))
