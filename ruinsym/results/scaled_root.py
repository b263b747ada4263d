"""The root Z(s) of Dickson, Hughes and Zhang (2005), for Erlang(n) waits and exponential claims.

It is the root in the unit disc of ε z^(n+1) − (1 + s + ε) z + 1, which is Lundberg's equation in
z^n = 1 − R/α. No `PolynomialRoot` can stand for it, since n may be a symbol and s complex. Where
the disc holds no root or several, as it may for Re s < 0, the value is unknown.
"""

from collections.abc import Sequence

import sympy as sp
from flint import ctx, fmpq

from ruinsym.numerics.crossing import Search, crossing
from ruinsym.numerics.precision import Ball, inexact, unknown
from ruinsym.symbolic.definitions import Solves, Which, equal, unused_symbols
from ruinsym.symbolic.lambdify.balls import as_integer
from ruinsym.symbolic.operator import Operator
from ruinsym.symbolic.polynomial_roots import sorted_roots

_Z = sp.Function("Z")


class ScaledRoot(Operator):
    """Of (n, ε, s)."""

    def definition(self) -> sp.Expr:
        return _Z(self.args[-1])

    def where(self) -> tuple[sp.Basic, ...]:
        order, eps, _ = self.args
        z, at = unused_symbols("z q", order, eps)
        equation = equal(eps * z ** (order + 1) - (1 + at + eps) * z + 1, 0)
        return (Solves(_Z(at), z, equation, Which.MINIMAL),)

    def ball(self, *point: Ball) -> Ball:
        order, eps, at = as_integer(point[0]) or 1, *point[1:]
        if inexact(at).imag == 0 and inexact(at).real >= 0:
            return _real_root(order, inexact(eps).real, inexact(at).real)
        roots = sorted_roots([fmpq(1), -(1 + at + eps), *[fmpq(0)] * (order - 1), eps])
        inside = [root for root in roots if abs(root) < 1]
        return inside[0] if len(inside) == 1 else unknown()


def _real_root(order: int, eps: Ball, at: Ball) -> Ball:
    """The polynomial is convex for z > 0, so the root lies between 0 and its minimum."""

    def polynomial(places: Sequence[Ball], bits: int) -> list[Ball]:
        return [eps * z ** (order + 1) - (1 + at + eps) * z + 1 for z in places]

    minimum = ((1 + at + eps) / (eps * (order + 1))).root(order).mid()
    return crossing(polynomial, Search(high=minimum), (1 / (1 + at + eps)).mid(), ctx.prec)
