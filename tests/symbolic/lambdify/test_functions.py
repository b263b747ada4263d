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
