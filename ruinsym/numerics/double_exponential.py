"""Integrals in big floats, by the double-exponential rules of Takahasi and Mori (1974)."""

from collections.abc import Callable, Sequence
from itertools import count, pairwise

from flint import arb, ctx

from ruinsym.numerics.precision import Ball, inexact, unknown, widened, working_precision

_HALVINGS = 7
_SPLITS = 5
# exp(sinh(11)) is e^30000: far enough for a power that is only just integrable.
_FARTHEST = 11

Integrand = Callable[[Ball], Ball]


def integral(function: Integrand, cuts: Sequence[Ball], width: float) -> Ball:
    """From the first cut to the last, which may be infinite; `width` is the tail's scale.

    The function must be analytic between cuts, but may be singular at them.
    """
    bits = ctx.prec
    # The extra bits tell a node from the singular end that it crowds against.
    with working_precision(2 * bits + 32):
        total = arb(0)
        for low, high in pairwise(map(inexact, cuts)):
            total += _adaptive(function, low, high, arb(width), arb(2) ** -bits, _SPLITS)
        return total


def _adaptive(function: Integrand, low: arb, high: arb, width: arb, goal: arb, splits: int) -> Ball:
    value = _trapezoid(_mapped(function, low, high, width), goal)
    if not splits or not value.is_finite() or value.rad() <= 16 * goal * abs(value.mid()):
        return value
    middle = (low + high) / 2 if high.is_finite() else low + 8 * width
    halves = (low, middle), (middle, high)
    return sum(_adaptive(function, *ends, 8 * width, goal, splits - 1) for ends in halves)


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
    total, left_out, reach = term(arb(0)), arb(0), []
    for sign in (-1, 1):
        last = abs(total)
        for k in count(1):
            value = term(arb(sign * k) / 2)
            if not value.is_finite() or k > 2 * _FARTHEST:
                left_out += last
                reach.append(k - 1)
                break
            total, last = total + value.mid(), abs(value).upper()
            if k >= 5 and last <= goal * abs(total.mid()) / 64:
                reach.append(k)
                break
    estimate, gap = total / 2, unknown()
    for level in range(1, _HALVINGS + 1):
        nodes = range(1 - (reach[0] << level), reach[1] << level, 2)
        total += sum(term(arb(k) / (2 << level)).mid() for k in nodes)
        gap, estimate = abs(total / (2 << level) - estimate).mid(), total / (2 << level)
        if level > 1 and gap <= goal * abs(estimate.mid()):
            break
    if not estimate.is_finite():
        return unknown()
    return widened(estimate, gap + left_out + goal * abs(estimate.mid()))
