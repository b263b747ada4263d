"""Special functions on balls, against mpmath."""

import mpmath
import pytest
import sympy as sp

from ruinsym import Formula

z = sp.Symbol("z", real=True)


@pytest.mark.parametrize("branch", [0, -1, 2])
@pytest.mark.parametrize("at", [-2, -0.25, 3])
def test_lamberts_function_on_each_branch(branch, at):
    found = Formula(sp.LambertW(z, branch)).evalf(17, z=at)
    assert complex(found) == pytest.approx(complex(mpmath.lambertw(at, branch)), rel=1e-14)


def test_a_binomial_coefficient_is_zero_only_at_negative_whole_numbers():
    k = sp.Symbol("k")
    values = Formula(sp.binomial(sp.Symbol("n"), k))(n=1, k=[-0.5, -1])
    assert values == pytest.approx([4 / (3 * float(sp.pi)), 0])
