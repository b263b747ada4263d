"""What the general operators print, evaluated by mpmath alone, is what their kernels compute."""

import mpmath
import pytest
import sympy as sp

from ruinsym import Formula
from ruinsym.formula.latex.printer import plain
from ruinsym.symbolic.matrix_notation import MatrixName, Ones, Scalar
from ruinsym.symbolic.operator import Operator, Slope
from ruinsym.symbolic.polynomial_roots import PolynomialRoot
from ruinsym.symbolic.summation import StepHyper
from ruinsym.symbols import s
from tests.by_mpmath import Scope

a, b = sp.symbols("a b", positive=True)
n = sp.Symbol("n", integer=True, positive=True)


def agree(expr, definition, **point):
    mp = mpmath.mp.clone()
    mp.dps = 25
    values = {symbol: mp.mpf(point[symbol.name]) for symbol in expr.free_symbols}
    expected = complex(Scope(mp, values).of(definition))
    return complex(Formula(expr).evalf(17, **point)) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize("index", range(4))
def test_a_polynomial_root_is_the_one_that_it_prints(index):
    root = PolynomialRoot.of(s**4 + a * s - 3, index)
    assert str(root) == f"root_{index + 1}(a*s + s**4 - 3)"
    assert agree(root, root.definition(), a=2.5)


@pytest.mark.parametrize(("order", "at"), [(1, a), (2, a), (1, 2 * a), (3, sp.S.One)], ids=str)
def test_a_slope_is_the_derivative_that_it_prints(order, at):
    slope = Slope(sp.Lambda(b, PolynomialRoot.of(s**3 + b * s - 3, 2)), order, at)
    assert agree(slope, slope.definition(), **({"a": 0.75} if at.free_symbols else {}))


@pytest.mark.parametrize("order", [1, 3])
def test_the_hypergeometric_function_of_symbolic_order_is_its_series(order):
    function = StepHyper(n, 2 + 1 / n, a)
    assert agree(function, function.definition(), n=order, a=1.5)
    assert agree(function, function.subs(n, order), n=order, a=1.5)


def test_operators_of_different_subjects_print_apart():
    class Mean(Operator):
        structure_size = 1

        def definition(self):
            return sp.Function("Mean")(*self.point)

    assert str(sp.Tuple(Mean(1, a), Mean(2, a), Mean(1, a))) == "(Mean(a), [Mean(a)]_(2), Mean(a))"


@pytest.mark.parametrize(("at", "shown"), [(a, a), (sp.S.Zero, b)], ids=str)
def test_a_slope_explains_the_operator_that_it_shows(at, shown):
    class Explained(Operator):
        def where(self):
            return self.point

    assert Slope(sp.Lambda(b, Explained(b)), 1, at).where() == (shown,)


class Defined(Operator):
    def definition(self):
        return self.args[0]


@pytest.mark.parametrize("write", [str, plain])
@pytest.mark.parametrize("definition", [a + b, a * b, -a * b, a / b, a**b, -a], ids=str)
def test_an_operator_is_bracketed_wherever_its_definition_needs_it(write, definition):
    assert write(Defined(definition)) == write(definition)
    for around in (n - s, n * s, n / s, -n / s, s**2, 1 / s, 2**s):
        text = write(around.xreplace({s: Defined(definition)}))
        read = sp.parse_expr(text, {"a": sp.S(2), "b": sp.S(3), "n": sp.S(5)})
        assert read == around.xreplace({s: definition}).subs({a: 2, b: 3, n: 5}), text


def test_latex_brackets_a_sum_and_a_limit_only_inside_something_else():
    assert sp.latex(Defined(a + b)) == "a + b"
    assert sp.latex(n - Defined(a + b)) == r"n - \left(a + b\right)"
    limit = sp.Limit(a * s, s, sp.oo)
    assert sp.latex(Defined(limit) ** 2) == rf"\left({sp.latex(limit)}\right)^{{2}}"


def test_a_product_of_matrices_is_bracketed_as_a_divisor():
    total = Defined(Scalar.of(MatrixName("π", 1, 2), Ones(2, 1)))
    assert (plain(n - total), plain(-n / total)) == ("n - π 1", "-n/(π 1)")
