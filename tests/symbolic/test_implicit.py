"""Implicit differentiation, against mpmath's differences of explicit solutions."""

import mpmath
import pytest
import sympy as sp

from ruinsym import Formula
from ruinsym.symbolic.factoring import factored, in_powers
from ruinsym.symbolic.implicit import Expansion
from ruinsym.symbolic.minors import Minors
from ruinsym.symbolic.names import Named

p, q, k = sp.symbols("p q k")


@pytest.mark.parametrize("orders", [(0, 0), (1, 0), (0, 2), (2, 1), (4, 0)])
def test_derivatives_through_a_root_a_product_and_a_quotient(orders):
    around = Expansion({"p": p, "q": q})
    root = around.root("z", Named("z", sp.sqrt(2)), lambda z: z**2 - 2 * sp.exp(q) - p)

    def function(z, name=lambda _, expr: expr, product=lambda _, expr: expr):
        inner = product("w", z * (z + p + 1) ** 2 * (3 - z + q) / (5 + z))
        return name("v", (inner + sp.sin(z)) / (z + 2)) * (1 + z) ** q

    ours = around.derivative(function(root, around.defined, around.product), orders)
    explicit = sp.lambdify((p, q), function(sp.sqrt(2 * sp.exp(q) + p)), "mpmath")
    assert float(Formula(ours)) == pytest.approx(mpmath.diff(explicit, (0, 0), orders), rel=1e-10)


def test_a_constant_that_is_zero_gets_no_name_and_divides_nothing():
    around, two = Expansion({"p": p}), Named("z", sp.sqrt(2))
    assert around.value(around.defined("w", two**2 - 2 + p)) == 0
    with pytest.raises(ZeroDivisionError):
        around.defined("w", 1 / (two**2 - 2 + p))


def test_factors_have_the_signs_that_a_person_writes():
    root = Named("R", sp.sqrt(k))
    assert factored((root - p) * (root - q)) == (p - root) * (q - root)
    assert factored(1 / (k - p * q)) == -1 / (p * q - k)
    assert factored(1 / ((p + 1) ** 2 - p**2 - 2 * p - 1)) == sp.zoo
    assert in_powers(1 / (1 + p), p) is None


def test_minors_give_the_inverse():
    matrix = sp.Matrix(4, 4, lambda i, j: (i + 2) ** j + p * int(i == j))
    minors = Minors(matrix)
    assert (matrix * minors.adjugate - matrix.det() * sp.eye(4)).expand() == sp.zeros(4)
    assert sp.expand(minors.determinant - matrix.det()) == 0
