"""Riccati's and Sylvester's equations, against SciPy's Schur decompositions."""

import numpy as np
import pytest
from scipy.linalg import schur, solve_sylvester

from ruinsym.numerics.matrix import riccati
from ruinsym.numerics.matrix import stacks as mx
from ruinsym.numerics.matrix.sylvester import sylvester
from ruinsym.numerics.precision import working_precision

SHAPES = [(1, 1), (1, 4), (4, 1), (3, 2), (7, 8)]


def blocks(rows, columns, shift=0.0):
    """Of minus a nonsingular M-matrix, with `shift` taken from the first block's diagonal."""
    whole = np.random.default_rng(rows + 10 * columns).random((rows + columns,) * 2)
    whole -= np.diag(whole.sum(axis=1) + 0.1)
    a = whole[:rows, :rows] - shift * np.eye(rows)
    return a, whole[:rows, rows:], whole[rows:, :rows], whole[rows:, rows:]


def by_schur_vectors(a, b, c, d):
    stable = schur(np.block([[-a, -b], [c, d]]), "complex", sort="lhp")[1][:, : len(d)]
    return stable[: len(a)] @ np.linalg.inv(stable[len(a) :])


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("shift", [0.0, 0.5 + 3j])
def test_riccati_in_floats(shape, shift):
    parts = blocks(*shape, shift)
    found = riccati.solve(riccati.Riccati(*(part[None] for part in parts)))[0]
    np.testing.assert_allclose(found, by_schur_vectors(*parts), rtol=1e-11)


@pytest.mark.parametrize("shape", SHAPES[:4])
@pytest.mark.parametrize("bits", [100, 600])
def test_riccati_in_balls(shape, bits):
    equation = riccati.Riccati(*(mx.widened(part[None]) for part in blocks(*shape)))
    with working_precision(bits + riccati.GUARD_BITS):
        found = riccati.solve(equation)
        assert all(entry.contains(0) for entry in equation.residual(found).flat)
    assert all(entry.rel_accuracy_bits() >= bits - 2 for entry in found.flat)
    np.testing.assert_allclose(mx.rounded(found)[0], by_schur_vectors(*blocks(*shape)), rtol=1e-11)


def test_riccati_with_no_real_solution():
    # 1 - x + x^2 = 0.
    equation = riccati.Riccati(*(np.full((1, 1, 1), entry) for entry in (-0.5, 1.0, 1.0, -0.5)))
    with np.errstate(all="ignore"):
        assert np.isnan(riccati.solve(equation)).all()


@pytest.mark.parametrize("shape", SHAPES)
def test_sylvester(shape):
    a, b, _, d = blocks(*shape)
    found = sylvester(a[None], d[None], b[None])[0]
    np.testing.assert_allclose(found, solve_sylvester(a, d, -b), rtol=1e-11)
