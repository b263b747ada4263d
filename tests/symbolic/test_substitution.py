"""No value is captured, and no bound variable is replaced."""

import sympy as sp
from sympy import Derivative, Integral, Lambda, Subs, Sum, exp

from ruinsym.symbolic.substitution import substitute

x, y, z = sp.symbols("x y z")
f = sp.Function("f")


def test_values_are_put_in_all_at_once():
    assert substitute(x - 2 * y, {x: y, y: x}) == y - 2 * x


def test_a_bound_variable_is_neither_replaced_nor_captures():
    assert substitute(Integral(x * z, (z, 0, z)), {z: 2}).doit() == 2 * x
    assert substitute(Integral(x * z, (z, 0, 2)), {x: z}).doit() == 2 * z
    assert substitute(Sum(x * z, (z, 1, y), (y, 1, 2)), {x: y * z}).doit() == 4 * y * z
    assert substitute(Lambda(z, x * z), {x: z})(3) == 3 * z
    assert substitute(Subs(x * z, z, y), {x: z, y: 3}).doit() == 3 * z


def test_a_whole_part_is_replaced_only_where_its_symbols_are_free():
    expr = Integral(exp(x) * exp(z), (z, 0, 1), (y, 0, exp(z)))
    assert substitute(expr, {exp(z): 2, exp(x): 3}).doit() == 6 * sp.E - 6
    assert substitute(Derivative(exp(z), z), {exp(z): 2}).doit() == exp(z)


def test_a_derivative_is_taken_before_its_variables_get_values():
    slope = Derivative(x**2 * y, x)
    assert substitute(slope, {x: 3}).doit() == 6 * y
    assert substitute(slope, {y: x}).doit() == 2 * x**2
    assert substitute(slope, {x: y}).doit() == 2 * y**2
    assert substitute(Derivative(f(x), x), {x: z}) == Derivative(f(z), z)
    assert substitute(Derivative(x**3, (x, y)), {y: 2}).doit() == 6 * x
    assert substitute(Derivative(f(x) ** 2, f(x)), {x: z}).doit() == 2 * f(z)


def test_so_is_an_indefinite_integral():
    assert substitute(Integral(2 * x * y, x), {x: 3}).doit() == 9 * y
    assert substitute(Integral(2 * x * y, x), {y: x}).doit() == x**3


def test_dummies_keep_two_integrals_from_cancelling():
    divergent = Integral(exp(z), (z, 0, sp.oo))
    assert substitute(x * divergent - y * divergent, {x: y}, to_dummies=True) != 0
