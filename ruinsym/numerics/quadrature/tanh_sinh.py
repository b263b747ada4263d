"""The double-exponential rules of Takahasi and Mori (1974).

A substitution makes the integrand decay doubly exponentially on the whole line, where the
trapezoid rule then about doubles its digits with each halving of the step:

    x = a + (b - a) / (1 + exp(-3 sinh t))   on (a, b),
    x = a + width exp(sinh t)                on (a, ∞).

Integrable singularities at the ends do no harm. Kinks or narrow peaks inside an interval, and
oscillating tails, make convergence slow; the error, which is the last change, then stays large.
"""

from collections.abc import Callable, Sequence
from itertools import count, pairwise

import numpy as np
from flint import arb, ctx

from ruinsym.numerics.estimate import Array
from ruinsym.numerics.precision import Ball, inexact, unknown, with_radius, working_precision

_HALVINGS = 7
_SPLITS = 5
# exp(sinh(11)) is e^30000: far enough for a power that is only just integrable.
_FARTHEST = 11

Integrand = Callable[[Ball], Ball]


def tanh_sinh_rule(level: int, is_refinement: bool = False) -> tuple[Array, Array, Array]:
    """Nodes x on (0, 1), 1 - x to its own last digits, and weights, for the step 2^-level.

    A refinement has only the nodes that the level before lacks: add its sum to half of that one's.
    """
    t = np.arange(-4, 4.001, 2.0**-level)
    t = t[1::2] if is_refinement else t
    nodes, complements = (1 / (1 + np.exp(sign * 3 * np.sinh(t))) for sign in (-1, 1))
    return nodes, complements, nodes * complements * 3 * np.cosh(t) / 2**level


def double_exponential(function: Integrand, cuts: Sequence[Ball], width: float) -> Ball:
    """The integral from the first cut to the last, as a ball at the current precision.

    The function must be analytic between cuts, but may be singular at them. The last cut may be
    infinite, and `width` is then the scale on which the function decays.
    """
    bits = ctx.prec
    # The extra bits tell a node from the singular end that it crowds against.
    with working_precision(2 * bits + 32):
        total = arb(0)
        for low, high in pairwise(map(inexact, cuts)):
            total += _bisected(function, low, high, arb(width), arb(2) ** -bits, _SPLITS)
        return total


def _bisected(function: Integrand, low: arb, high: arb, width: arb, goal: arb, splits: int) -> Ball:
    value = _trapezoid(_mapped(function, low, high, width), goal)
    if not splits or not value.is_finite() or value.rad() <= 16 * goal * abs(value.mid()):
        return value
    middle = (low + high) / 2 if high.is_finite() else low + 8 * width
    halves = (low, middle), (middle, high)
    return sum(_bisected(function, *ends, 8 * width, goal, splits - 1) for ends in halves)


def _mapped(function: Integrand, low: arb, high: arb, width: arb) -> Integrand:
    """The integrand over the whole line, on which it decays doubly exponentially."""

    def on_tail(t: arb) -> Ball:
        distance = width * t.sinh().exp()
        return function(low + distance) * distance * t.cosh()

    def on_interval(t: arb) -> Ball:
        share = 1 / (1 + (3 * abs(t).sinh()).exp())
        distance = (high - low) * share
        at = low + distance if t < 0 else high - distance
        return function(at) * distance * (1 - share) * 3 * t.cosh()

    return on_interval if high.is_finite() else on_tail


def _trapezoid(term: Integrand, goal: arb) -> Ball:
    """The first pass, at step 1/2, finds how far the terms matter on each side."""
    total, truncation, extents = term(arb(0)), arb(0), []
    for sign in (-1, 1):
        last = abs(total)
        for k in count(1):
            value = term(arb(sign * k) / 2)
            if not value.is_finite() or k > 2 * _FARTHEST:
                truncation += last
                extents.append(k - 1)
                break
            total, last = total + value.mid(), abs(value).upper()
            if k >= 5 and last <= goal * abs(total.mid()) / 64:
                extents.append(k)
                break
    estimate, gap = total / 2, unknown()
    for level in range(1, _HALVINGS + 1):
        nodes = range(1 - (extents[0] << level), extents[1] << level, 2)
        total += sum(term(arb(k) / (2 << level)).mid() for k in nodes)
        gap, estimate = abs(total / (2 << level) - estimate).mid(), total / (2 << level)
        if level > 1 and gap <= goal * abs(estimate.mid()):
            break
    if not estimate.is_finite():
        return unknown()
    return with_radius(estimate, gap + truncation + goal * abs(estimate.mid()))
