"""The trapezoid sum along one contour, with its three errors.

Aliasing has Chernoff's bound. Truncation is the difference between two windows. Rounding is held
by the radii of balls; in floats it is a statistical estimate, which takes the nodes' errors to be
independent.
"""

from typing import NamedTuple

import numpy as np
from flint import arb

from ruinsym.numerics.estimate import EPSILON, SMALLEST, Array
from ruinsym.numerics.grouping import distinct, slices
from ruinsym.numerics.inversion.axis import Mode
from ruinsym.numerics.inversion.contour import Contour, Transform
from ruinsym.numerics.matrix import stacks as mx
from ruinsym.numerics.matrix.exponential_action import Scaled

# Roundings in one node's value, against the value on the real axis, and how many standard
# deviations of their sum are allowed for. Tests hold these against balls on random models.
_ROUNDINGS = 3.0
_DEVIATIONS = 3.0
# Roundings for each change of phase, of those that are alike at every node.
_SHARED_ROUNDINGS = 4.0
_SMALL_TABLE = 1 << 13
_LARGEST_TABLE = 1 << 21


class Inverse(NamedTuple):
    """Values by point; the error of cutting the line short; and every other error."""

    value: Array
    truncation: Array
    error: Array


def in_floats(
    transform: Transform,
    contour: Contour,
    rule: tuple[Array, ...],
    values: Scaled,
    totals: Array,
    site_of: Array,
    points: Array,
) -> Inverse:
    """`values` are the transform at the rule's nodes, and `totals` at zero, by site."""
    _, weights, differences = rule
    scale = values.logs[0].real + np.log(np.abs(values.mantissa[0]))
    at_base = values.logs[-1].real + np.log(np.abs(values.mantissa[-1]))
    samples = values.mantissa[:-1] * np.exp(values.logs[:-1] - scale)
    has_underflowed = ~(np.abs(values.mantissa[0]) > 1e-280)
    noise, tilted_mean = _rounding_error(transform, contour, weights, samples, values.roundings)
    if totals is not None:
        total = np.log(totals)
        wider = np.maximum(scale, total)
        shrink, share = np.exp(scale - wider), np.exp(total - wider)
        samples, scale = share - shrink * samples, wider
        noise = shrink * noise + share * np.linalg.norm(weights)
        at_base = np.maximum(at_base, total) + np.log(-np.expm1(-np.abs(at_base - total)))
        at_base = at_base - np.log(np.abs(contour.lines[0].axis.divisor(contour.base[:1])))
    rounding = _DEVIATIONS * EPSILON * noise
    value, truncation = _fourier_sums(contour, weights, differences, samples, site_of, points)
    logs = contour.log_growth(points) + scale[site_of]
    # In two halves, since the product may be in range where one factor is not.
    half = np.exp(logs / 2)
    span = points[:, 0]
    if transform.axes[0].mode == Mode.BY:
        span = np.minimum(span, 4 * tilted_mean[site_of])
    # The rounding of the transform's parameters is the same at every node, so it is not amplified.
    shared = (
        values.roundings[site_of]
        + transform.rate_bound * span
        + 2 * np.abs(logs)
        + np.abs(scale)[site_of]
    )
    error = (rounding[site_of] + _SHARED_ROUNDINGS * EPSILON * shared * np.abs(value)) * half * half
    error += np.exp(contour.log_aliasing(points) + at_base[site_of]) + SMALLEST
    return Inverse(
        value * half * half,
        truncation * half * half,
        np.where(has_underflowed[site_of], np.inf, error),
    )


def _rounding_error(
    transform: Transform, contour: Contour, weights: Array, samples: Array, steps: Array
) -> tuple[Array, Array]:
    """The roundings in the sum, and the mean of the first variable under the tilt.

    A rounded rate acts like a small change in z, so it counts by the slope.
    """
    first = contour.lines[0]
    by_line = samples.reshape(len(first), -1, samples.shape[-1])
    # Both change slowly along the line, so past its start a sample of the nodes stands for all.
    sample = np.arange(len(first) - 1)
    if samples.size > _SMALL_TABLE and not first.axis.is_count:
        sample = np.concatenate([sample[:8], sample[8::4]])
    slopes = np.abs(by_line[sample + 1] - by_line[sample]) * (first.period / (2 * np.pi))
    noise = _ROUNDINGS + 0.25 * (steps * np.abs(by_line[sample]) + transform.rate_bound * slopes)
    squares = np.add.reduceat(np.abs(weights.reshape(len(first), -1)) ** 2, sample, axis=0)
    spread = np.sqrt(squares.ravel() @ noise.reshape(-1, samples.shape[-1]) ** 2)
    return spread, slopes[0, 0]


def _fourier_sums(
    contour: Contour,
    weights: Array,
    differences: Array,
    samples: Array,
    site_of: Array,
    points: Array,
) -> tuple[Array, Array]:
    line, *others = contour.lines
    if line.axis.is_count and not others:
        circle = np.fft.ifft(weights[:, None] * samples, int(line.period), axis=0, norm="forward")
        return circle[points[:, 0].astype(int), site_of].real, np.zeros(len(points))
    if len(points) * len(contour) < _SMALL_TABLE:
        terms = contour.phase_factors(points) * samples.T[site_of]
        return (terms @ weights).real, np.abs(terms @ differences)
    times, time_of = distinct(points)
    value, truncation = np.empty(len(points)), np.empty(len(points))
    is_grid = len(times) * samples.shape[1] <= 16 * len(points)
    for run in slices(len(times) if is_grid else len(points), len(contour), _LARGEST_TABLE):
        if is_grid:
            here = np.flatnonzero((time_of >= run.start) & (time_of < run.stop))
            factors = contour.phase_factors(times[run])
            place = time_of[here] - run.start, site_of[here]
            sums = [((factors * w) @ samples)[place] for w in (weights, differences)]
        else:
            here = np.arange(len(points))[run]
            near, row = np.unique(time_of[here], return_inverse=True)
            terms = contour.phase_factors(times[near])[row] * samples.T[site_of[here]]
            sums = [terms @ w for w in (weights, differences)]
        value[here], truncation[here] = sums[0].real, np.abs(sums[1])
    return value, truncation


def in_balls(
    transform: Transform, contour: Contour, sites: Array, site_of: Array, points: Array
) -> Inverse:
    """The same in balls, whose radii hold the rounding."""
    nodes, weights, differences = contour.rule(big=True)
    samples = transform.balls(nodes, float(transform.shifts(contour.base[None])[0]), sites)
    if transform.axes[0].mode == Mode.AFTER:
        samples = transform.totals(sites) - samples
        samples[-1] /= contour.lines[0].axis.divisor(nodes[-1, :1])
    value, truncation = (np.empty(len(points), dtype=object) for _ in range(2))
    places: dict[str, list[int]] = {}
    for index, point in enumerate(points.tolist()):
        places.setdefault(repr(point), []).append(index)
    for here in places.values():
        rules = np.stack([weights, differences]) * contour.phase_factors(points[here[:1]])
        sums = mx.product(rules[None], samples[None, :-1, site_of[here]])[0]
        growth = contour.log_growth(points[here[:1]])[0].exp()
        value[here] = mx.each(lambda v: v.real, sums[0]) * growth
        truncation[here] = np.abs(sums[1]) * growth
    bounds = [arb(bound).exp() for bound in contour.log_aliasing(points.astype(float))]
    return Inverse(value, truncation, np.abs(samples[-1])[site_of] * np.array(bounds, dtype=object))
