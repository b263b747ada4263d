import mpmath
import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import s, u, x
from ruinsym.laws.average import Average
from ruinsym.symbolic.closed import in_sympy, is_closed
from ruinsym.symbolic.definitions import Infimum, Solves, Which, equal, inverse_laplace
from ruinsym.symbolic.names import Named
from ruinsym.symbolic.operator import Operator
from ruinsym.symbolic.polynomial_roots import PolynomialRoot
from ruinsym.symbolic.summation import Quadrature, Series
from tests.operators import one_operator_of_each_kind

K, V, A = sp.Symbol("k", integer=True), sp.Symbol("v"), sp.Symbol("A")
F = sp.Function("f")


def defined(definition, *lines):
    """An operator of u."""
    members = {"definition": lambda self: definition, "where": lambda self: lines}
    return type("Defined", (Operator,), members)(u)


def test_what_is_closed_holds_only_sympys_classes_and_its_own_symbols():
    operators = {kind.__name__: k for kind, k in one_operator_of_each_kind().items()}
    closed = {name for name, operator in operators.items() if is_closed(operator)}
    assert closed >= {"Average", "LundbergRoot", "PolynomialRoot", "Series", "SampleDensity"}
    assert not closed & {"FluidTerm", "Slope", "LeastCapital", "SmoothPower", "Residue", "Abscissa"}
    for name in closed:
        expr, where = rs.Formula(operators[name]).closed_form()
        known = operators[name].free_symbols
        for symbol, meaning in [*where.items(), (None, expr)]:
            known.add(symbol)
            assert meaning.free_symbols <= known
            parts = [k for k in sp.preorder_traversal(meaning) if type(k).__module__]
            assert all(type(k).__module__.startswith("sympy.") for k in parts)


@pytest.mark.parametrize(
    "operator",
    [
        defined(F(u), equal(F(V), sp.Limit(V / x, x, 1))),
        defined(A, equal(A, inverse_laplace(1 / s, s, u))),
        defined(A, equal(A, Infimum(V, V > u))),
        defined(F(u), equal(F(V), F(V - 1))),
        defined(F(u)),
        defined(A),
        defined(sp.Integral(F(V), (V, 0, u)), Solves(F(x), s, equal(s**2, x), Which.RIGHT)),
        Quadrature(PolynomialRoot.of(s**3 - x, 2), (x, 1, 2)),
    ],
)
def test_what_is_left_undone_or_undefined_is_not_closed(operator):
    assert not is_closed(operator)


def test_a_function_is_written_out_without_capturing_its_argument():
    line = equal(F(x), sp.Integral(V * x, (V, 0, 1)))
    expr, lines = in_sympy(defined(sp.Integral(F(V), (V, 0, u)), line))
    assert (expr.doit(), lines) == (u**2 / 4, [])


def test_a_name_neither_leaks_a_bound_variable_nor_is_captured_by_one():
    inner = Series(Named("A", K + 1) * Named("k", 2 * u), (K, 0, 2))
    expr, where = rs.Formula(inner + Named("A", K + 1)).closed_form()
    assert expr.doit().xreplace(where) == 12 * u + K + 1
    assert all(name.name.isidentifier() and name.name != "k" for name in where)


def test_an_average_is_an_integral():
    expr, _ = in_sympy(Average.of(rs.Weibull(3, 1), rate=1))
    expected = mpmath.quad(lambda z: 3 * z**2 * mpmath.exp(-(z**3) - z), [0, 1, 9])
    assert type(expr) is sp.Integral
    assert float(expr) == pytest.approx(float(expected))


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("place", range(5))
def test_names_that_share_an_equation_are_its_roots_furthest_right(place, sign):
    root = sign * PolynomialRoot.of(s**5 / 3 - s**2 + 2 * s + 1, place)
    name, where = rs.Formula(Named("R_3", root)).closed_form()
    equation = sp.Poly(where[name].lhs, name, domain="ZZ")
    found = sorted(map(complex, equation.nroots()), key=lambda z: (round(z.real, 9), z.imag))
    meant = dict(zip(where, found[-len(where) :], strict=True))
    assert meant[name] == pytest.approx(complex(sp.N(root)))
    assert {meaning.xreplace({k: name}) for k, meaning in where.items()} == {where[name]}
