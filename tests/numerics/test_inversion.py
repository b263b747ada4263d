"""Both ways of inverting against the gamma and negative binomial laws, in each arithmetic."""

import numpy as np
import pytest
from flint import arb, fmpq
from scipy import stats

from ruinsym.numerics.estimate import Tier
from ruinsym.numerics.fields import FLOATS, LONG_FLOATS, BigFloats, to_complex
from ruinsym.numerics.inversion import (
    AFTER,
    AT,
    BY,
    Axis,
    CauchyCircle,
    Mode,
    converged,
    invert_ball,
    invert_floats,
    invert_on_lines,
)
from ruinsym.numerics.matrix.exponential_action import Scaled
from ruinsym.numerics.precision import working_precision

SHAPE = 3
FIELDS = pytest.mark.parametrize(
    "field", [FLOATS, LONG_FLOATS, BigFloats(96)], ids=["floats", "long", "big"]
)


def gamma_law(mode, shape, t):
    t, shape = arb(t), arb(shape)
    if mode == AT:
        return t ** (shape - 1) * (-t).exp() / shape.gamma()
    return (t.gamma_lower if mode == BY else t.gamma_upper)(shape, regularized=1)


def distances(values, balls, field):
    return np.abs(to_complex(values - field.real(field.array(balls))))


@FIELDS
@pytest.mark.parametrize("mode", list(Mode))
def test_fixed_lines_invert_a_transform_with_a_branch_point(field, mode):
    def transform(line, which):
        values = 1 / np.sqrt(1 + line.nodes[:, None])
        return 1 - values if mode == AFTER else values

    times, tier = np.array([0.25, 1, 1.5, 6]), Tier(2.0 ** (16 - field.bits), 1)
    values, errors = invert_on_lines(transform, times, field, tier, mode)
    with working_precision(field.working_bits):
        assert np.all(distances(values, [gamma_law(mode, 0.5, t) for t in times], field) <= errors)
    assert np.all(errors <= tier.tolerance)


def test_each_argument_may_have_its_own_transform():
    times, rates = np.array([1, 5, 1.0]), np.array([1, 0.1, 2])
    values, _ = invert_on_lines(
        lambda line, which: 1 / (line.nodes[:, None] + rates[which]), times, FLOATS, Tier(1e-12, 0)
    )
    assert values == pytest.approx(np.exp(-rates * times), rel=1e-12)


def test_big_floats_take_an_argument_that_no_float_holds():
    third, field = np.array([fmpq(1, 3)]), BigFloats(96)
    (value,), _ = invert_on_lines(
        lambda line, which: 1 / (1 + line.nodes[:, None]), third, field, Tier(1e-25, 0)
    )
    with working_precision(200):
        assert abs(value - arb(fmpq(-1, 3)).exp()) < 1e-25


def test_the_error_near_a_jump_is_not_hidden():
    def step_at_one(line, which):
        return np.exp(-line.nodes[:, None])

    times = np.array([1.001, 1.2, 3])
    values, errors = invert_on_lines(step_at_one, times, FLOATS, Tier(1e-10, 0), BY)
    assert np.all(np.abs(values - 1) <= errors)
    assert errors[-1] < 1e-10


@FIELDS
@pytest.mark.parametrize("mode", [AT, BY])
def test_a_circle_gives_the_geometric_law(field, mode):
    def run(counts, field, resolution):
        circle = CauchyCircle(field, 8, is_half=True)
        transform = 1 / (2 - np.exp(-circle.nodes))
        terms = transform[:, None] * circle.weights(field.array(counts), mode)
        return terms.sum(axis=0), np.abs(to_complex(terms)).sum(axis=0)

    counts = np.array([0, 1, 8.0])
    masses = 0.5 ** (counts + 1)
    with working_precision(field.working_bits):
        values, errors = converged(run, counts, field, Tier(0, 0), has_window=False)
        found = distances(values, masses if mode == AT else 1 - masses, field)
    assert np.all(found < 2.0 ** (12 - field.bits))
    assert np.all(errors < 2.0 ** (15 - field.bits))


class SumOfThree:
    """Three exponential times, or three geometric counts. The site is the mean of one."""

    cycle, rate_bound = 2, 4.0

    def __init__(self, axis):
        self.axes = (axis,)

    def _bases(self, nodes, sites):
        return 1 + (-np.expm1(-nodes) if self.axes[0].is_count else nodes) * sites.T

    def log_sizes(self, tilts, sites):
        bases = self._bases(tilts, sites)
        return np.where(bases > 0, -SHAPE * np.log(bases), np.inf)

    def shifts(self, tilts):
        return np.zeros(len(tilts))

    def floats(self, nodes, shifts, sites):
        values = self._bases(nodes, sites) ** -SHAPE
        return Scaled(values, np.zeros(values.shape), np.full(len(sites), SHAPE))

    def balls(self, nodes, shift, sites):
        return self._bases(nodes, sites) ** -SHAPE

    def totals(self, sites):
        return sites[:, 0] * 0 + 1


@pytest.mark.parametrize("mode", list(Mode))
@pytest.mark.parametrize("is_count", [False, True])
def test_saddle_points_keep_the_digits_of_both_tails(mode, is_count):
    points = np.array([1, 4, 30, 400.0] if is_count else [1e-6, 0.3, 4, 30, 400])
    means = np.resize([1, 2.0], len(points))
    law = stats.nbinom(SHAPE, 1 / (1 + means)) if is_count else stats.gamma(SHAPE, scale=means)
    expected = {AT: law.pmf if is_count else law.pdf, BY: law.cdf, AFTER: law.sf}[mode](points)
    with np.errstate(all="ignore"):
        found = invert_floats(SumOfThree(Axis(mode, is_count)), means[:, None], points[:, None])
    assert found.value == pytest.approx(expected, rel=1e-10, abs=0)
    assert np.all(found.error <= 1e-10 * expected)


@pytest.mark.parametrize("mode", list(Mode))
@pytest.mark.parametrize("time", [2, 200])
def test_a_ball_from_the_saddle_point_holds_the_value(mode, time):
    with working_precision(130), np.errstate(all="ignore"):
        found = invert_ball(SumOfThree(Axis(mode)), [fmpq(1)], [fmpq(time)])
    with working_precision(400):
        assert found.contains(gamma_law(mode, SHAPE, time))
        assert found.rel_accuracy_bits() > 110
