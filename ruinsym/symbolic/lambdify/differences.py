"""Derivatives in balls, by Newton's forward differences.

With Δ the forward difference of step h, (h D)^n = log(1 + Δ)^n = Δ^n − n Δ^(n+1)/2 + O(Δ^(n+2)).
The first two terms are the value, and n² Δ^(n+2) is taken as its error. The formula is one-sided,
so that it holds at the edge of a domain, such as u = 0. At a corner it gives the derivative from
that side.
"""

from collections.abc import Callable
from math import comb

from flint import arb, ctx, fmpq

from ruinsym.errors import ModelError
from ruinsym.numerics.precision import Ball, inexact, midpoint, with_radius, working_precision


def one_sided_derivative(function: Callable[[Ball], Ball], at: Ball, order: int) -> Ball:
    """From the right or, where the function does not exist there, from the left."""
    centre = midpoint(at)
    bits = ctx.prec
    step = (abs(centre) or fmpq(1)) / 2 ** (bits // 2 + 4)
    with working_precision(bits + order * (bits // 2 + 12)):
        try:
            return _forward_series(function, centre, step, order)
        except ModelError:
            return _forward_series(function, centre, -step, order)


def _forward_series(function: Callable[[Ball], Ball], centre: Ball, step: Ball, order: int) -> Ball:
    values = [inexact(function(centre + k * step)) for k in range(order + 3)]

    def difference(degree: int) -> Ball:
        return sum((-1) ** (degree - k) * comb(degree, k) * values[k] for k in range(degree + 1))

    scale = arb(step) ** order
    slope = (difference(order) - order * difference(order + 1) / 2) / scale
    return with_radius(slope, slope.rad() + order**2 * abs(difference(order + 2) / scale))
