"""Chains of matrix exponentials, against SciPy's `expm` and against closed forms."""

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.stats import poisson

from ruinsym.numerics.matrix import chains
from ruinsym.numerics.matrix import stacks as mx
from ruinsym.numerics.matrix.chains import Chain, Factor
from ruinsym.numerics.matrix.fixed_chain import FixedChain
from ruinsym.numerics.matrix.low_rank import LowRankUpdate
from ruinsym.numerics.matrix.spectral import SpectralSum
from ruinsym.numerics.precision import working_precision

RANDOM = np.random.default_rng(1)
A, B = (RANDOM.random((size, size)) - 3 * np.eye(size) for size in (3, 2))
ROW, MIDDLE, COLUMN = (RANDOM.random(shape) for shape in ((1, 3), (3, 2), (2, 1)))


def jordan_block(size):
    return np.eye(size, k=1) - np.eye(size)


def test_two_factors_in_floats_and_in_balls():
    def chain(stack):
        factors = Factor(stack(A), 0, stack(MIDDLE)), Factor(stack(B), 1)
        return Chain(stack(ROW), factors, stack(COLUMN))

    times = np.array([[0, 0], [0.5, 0], [0, 2], [1.5, 40]])
    expected = [(ROW @ expm(A * s) @ MIDDLE @ expm(B * t) @ COLUMN).item() for s, t in times]
    mantissa, logs, _ = chains.in_floats(chain(lambda m: m[None]), times)
    np.testing.assert_allclose((mantissa * np.exp(logs))[0], expected, rtol=1e-12)
    with working_precision(100):
        balls = chains.in_balls(chain(lambda m: mx.widened(m[None])), times)
    np.testing.assert_allclose(mx.rounded(balls)[0], expected, rtol=1e-12)


@pytest.mark.parametrize("time", [1e-6, 30, 5000])
def test_a_tiny_entry_keeps_its_relative_accuracy(time):
    eye = np.eye(30)[None]
    chain = Chain(eye[:, :1], (Factor(jordan_block(30)[None], 0),), eye[:, :, -1:])
    mantissa, logs, _ = chains.in_floats(chain, np.array([[time]]))
    assert (np.log(mantissa) + logs).item() == pytest.approx(poisson.logpmf(29, time), abs=1e-10)


def test_a_low_rank_update():
    base, left, right = jordan_block(40), np.eye(40)[:, -1:], RANDOM.random((1, 40)) / 50
    row, column, times = np.eye(40)[:1], np.ones((40, 1)), np.array([0, 25, 700.0])
    update = LowRankUpdate(base[None], left[None], right[None])
    mantissa, logs, _ = update.between(row[None], column[None], times)
    expected = [(row @ expm((base + left @ right) * t) @ column).item() for t in times]
    np.testing.assert_allclose((mantissa * np.exp(logs))[0], expected, rtol=1e-11)


@pytest.mark.parametrize(("generator", "is_diagonalisable"), [(A, True), (jordan_block(3), False)])
def test_a_long_array_with_and_without_eigenvectors(generator, is_diagonalisable):
    row, matrix, column = (mx.widened(m[None]) for m in (ROW, generator, np.ones((3, 1))))
    chain, times = Chain(row, (Factor(matrix, 0),), column), np.linspace(0, 20, 2001)
    with working_precision(100):
        assert (SpectralSum.of(chain) is not None) == is_diagonalisable
    estimate = FixedChain(lambda: chain).floats(times)
    expected = [(ROW @ expm(generator * t)).sum() for t in times[::200]]
    np.testing.assert_allclose(estimate.value[::200], expected, rtol=1e-12)
