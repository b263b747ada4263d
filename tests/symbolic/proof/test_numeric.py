"""A numerical check sees the thirtieth digit, and fails where it could show nothing."""

import flint
import pytest
import sympy as sp

from ruinsym import ModelError
from ruinsym.symbolic.proof import ProofError, compare, equation

a, b, t = sp.symbols("a b t", positive=True)
x, y = sp.symbols("x y", real=True)
m = sp.Symbol("m", integer=True, nonnegative=True)
f, g = sp.Function("f"), sp.Function("g")
rho = sp.IndexedBase("rho")
POINTS = [{a: "0.7", t: "1.3"}, {a: 2, t: "0.4"}]


@pytest.mark.parametrize(
    ("lhs", "rhs"),
    [
        (sp.Integral(sp.exp(-a * x) / sp.sqrt(x), (x, 0, sp.oo)), sp.sqrt(sp.pi / a)),
        (sp.Integral(sp.sqrt(x * (t - x)), (x, 0, t)), sp.pi * t**2 / 8),
        (sp.Integral(sp.Min(x, t), (x, 0, 3)), 3 * t - t**2 / 2),
        (sp.Integral(sp.exp(y), (y, 0, x), (x, 0, t)), sp.exp(t) - 1 - t),
        (sp.Sum((60 * a) ** m / sp.factorial(m), (m, 0, sp.oo)), sp.exp(60 * a)),
        (sp.Derivative(sp.besseli(0, a * t), t), a * sp.besseli(1, a * t)),
        (sp.erf(t), sp.Integral(2 * sp.exp(-(x**2)) / sp.sqrt(sp.pi), (x, 0, t))),
    ],
    ids=str,
)
def test_numerical_checks_see_the_thirtieth_digit(lhs, rhs):
    precision = flint.ctx.prec
    compare(equation(lhs, rhs), POINTS)
    with pytest.raises(ProofError, match="differ"):
        compare(equation(lhs, rhs * (1 + sp.Rational(1, 10**29))), POINTS)
    assert flint.ctx.prec == precision


@pytest.mark.parametrize(
    ("claim", "message"),
    [
        (equation(a + t, t + a), "shows nothing"),
        (equation(f(t), t), "no value is given"),
        (equation(sp.Sum(1 + m, (m, 0, sp.oo)), 1), "does not converge"),
        (equation(sp.Integral(sp.exp(x), (x, 0, sp.oo)), 1), "does not converge"),
        (equation(sp.Piecewise((t, t > 5)), t), "no finite value"),
        (equation(sp.Heaviside(a - 9), sp.Max(0, t - 9)), "both sides are zero"),
    ],
)
def test_checks_that_cannot_show_anything_fail(claim, message):
    with pytest.raises(ProofError, match=message):
        compare(claim, POINTS)


def test_a_missing_value_is_named():
    with pytest.raises(ModelError, match="no value for b"):
        compare(equation(a * b, t), POINTS)
