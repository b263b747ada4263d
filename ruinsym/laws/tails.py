"""How heavy a tail is, found from the density f of a law that does not say.

The transform converges for s > −r, where r = lim −log f(x)/x, and the moments are finite below the
order α = lim −log f(x)/log x − 1. Each limit is read from f at two huge arguments, in big floats.
That fails for a density that oscillates there, and takes exp(−x^k) for an exponential tail if k is
within 4e-5 of 1.
"""

import math
from functools import lru_cache

import sympy as sp
from flint import arb

from ruinsym.laws.pieces import Described, compiled
from ruinsym.laws.point_masses import continuous_part
from ruinsym.numerics.distribution import Segment
from ruinsym.numerics.precision import Ball, inexact, working_precision
from ruinsym.symbolic.definitions import unused_symbols
from ruinsym.symbolic.lambdify.balls import constant_ball
from ruinsym.symbolic.operator import Operator

_BITS = 2000


def convergence(law: Described, s: sp.Expr) -> sp.Basic:
    """The condition under which the transform is finite."""
    if law.free_symbols:
        return sp.Or(s >= 0, s > -Abscissa(law))
    rate = _decay_rate(law)
    return sp.true if rate == sp.oo else s > -rate if rate else s >= 0


def lacks_moment(law: Described, order: float) -> bool:
    def tail_index(part: Segment) -> float:
        return (_log_density(part, 1e150) - _log_density(part, 1e300)) / math.log(1e150) - 1

    return any(tail_index(part) <= order + 1e-9 for part in _unbounded(law))


@lru_cache(maxsize=64)
def _decay_rate(law: Described) -> sp.Expr:
    """r, to 14 digits: 0 for a heavy tail, and infinite for one lighter than any exponential."""

    def rate(part: Segment) -> sp.Expr:
        near, far = (-_log_density(part, ratio) / ratio for ratio in (1e12, 1e24))
        if far < 0.999 * near:
            return sp.S.Zero
        return sp.Rational(f"{far / part.centre:.14g}") if far < 1.001 * near else sp.oo

    return min(map(rate, _unbounded(law)), default=sp.oo)


def _unbounded(law: Described) -> list[Segment]:
    return [part for part in compiled(law).segments if not part.is_bounded]


def _log_density(part: Segment, ratio: float) -> float:
    """At this multiple of the segment's centre."""
    with working_precision(_BITS):
        value = inexact(part.ball(arb(part.centre) * ratio)).real
        return float(value.log()) if value > 0 else -math.inf


class Abscissa(Operator):
    """`Abscissa(law)`: r, where E exp(r X) ends, for a law that is yet to get its numbers."""

    structure_size = 1

    def ball(self, *point: Ball) -> Ball:
        rate = _decay_rate(self.args[0])
        return arb.pos_inf() if rate == sp.oo else constant_ball(rate)

    def definition(self) -> sp.Expr:
        (size,) = unused_symbols("xi", self, positive=True)
        return sp.Limit(-sp.log(continuous_part(self.args[0].density(size))) / size, size, sp.oo)
