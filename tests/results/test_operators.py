"""The catalogue's own operators are what they print, and its roots solve the papers' equations."""

import numpy as np
import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import results
from ruinsym.results import notation as nt
from ruinsym.results.given import Given
from ruinsym.results.matrix_product import MatrixProduct
from ruinsym.results.resolver import Resolver
from ruinsym.results.scaled_root import ScaledRoot
from tests.by_mpmath import by_mpmath

ROOTS = (nt.R, nt.rho, nt.s0)
MIXED = rs.Hyperexponential([0.35, 0.65], [0.6, 2.2])
POINT = {"lambda": 0.7, "alpha": 1.3, "beta": 0.9, "c": 1.9, "n": 3, "delta": 0.15}
POINT |= {"r": 0.25, "a": 0.85}


def test_a_matrix_product_is_its_definition():
    matrices = {
        nt.ALPHA: sp.Matrix([[1, 2]]),
        nt.GENERATOR: sp.Matrix([[-3, 1], [-1, -2]]),
        nt.IDENTITY: sp.eye(2),
        nt.ONES: sp.ones(2, 1),
    }
    inverse = (rs.y * nt.IDENTITY - nt.GENERATOR) ** -1
    product = MatrixProduct.of(nt.ALPHA * inverse * sp.exp(rs.u * nt.GENERATOR) * nt.ONES, matrices)
    places = np.linspace(0, 1, 6)
    expected = [float(by_mpmath(product, u=u, y="0.6")[0, 0]) for u in places]
    assert rs.Formula(product)(u=places, y=0.6) == pytest.approx(expected, rel=1e-12)
    assert rs.Formula(product)(u=1, y=0.6) == pytest.approx(expected[-1], rel=1e-12)


@pytest.mark.parametrize(("order", "at"), [(1, "0.4"), (3, "0"), (40, "0.4")])
def test_the_scaled_root_is_its_definition(order, at):
    root = ScaledRoot(order, sp.Rational(17, 10), rs.s)
    expected = float(by_mpmath(root, s=at))
    assert rs.Formula(root)(s=at) == pytest.approx(expected, rel=1e-14)


def test_each_real_root_solves_the_equation_that_its_entry_gives():
    checked = set()
    for result in results:
        for equation in (k for k in result.roots if k.has(*ROOTS)):
            claims = MIXED if "exponential" != result.setting.claims else None
            wait = MIXED if result.setting.arrivals == "phase-type(2)" else None
            resolve = Resolver(Given.read(result, claims, wait, None, None), ROOTS)
            gap = resolve(equation.lhs - equation.rhs)
            value = rs.Formula(1 + gap)(**{k.name: POINT[k.name] for k in gap.free_symbols})
            assert value == pytest.approx(1, rel=1e-10), result.name
            checked |= equation.free_symbols & set(ROOTS)
    assert checked == set(ROOTS)
