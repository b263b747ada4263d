"""Whether a hypergeometric series converges, by the ratio test and by Gauss's."""

from typing import NamedTuple

import sympy as sp

from ruinsym.symbolic.calculus.modular import lowest_terms
from ruinsym.symbolic.calculus.signs import is_nonnegative, is_positive, real_part
from ruinsym.symbolic.calculus.terms import linear


class Ratio(NamedTuple):
    """Term m + 1 over term m is z times each m + a of `top`, over each m + b of `bottom`."""

    z: sp.Expr
    top: list[sp.Expr]
    bottom: list[sp.Expr]

    def _terminates(self) -> bool:
        """Whether the ratio has a zero with no pole after it. Terms such as m − 3 come back."""
        poles = [b for b in self.bottom if b.is_integer and not is_positive(b)]
        zeros = (a for a in self.top if a.is_integer and is_nonnegative(-a))
        return any(all(is_nonnegative(b - a) for b in poles) for a in zeros)

    def convergence(self) -> sp.Basic:
        """A condition under which the series converges."""
        z, top, bottom = self
        if len(top) < len(bottom) or self._terminates():
            return sp.true
        if len(top) > len(bottom):
            return sp.false
        if z in (1, -1):
            # Gauss's test: the terms are of the size of this power of m.
            return real_part(sp.Add(*top) - sp.Add(*bottom)) < (-1 if z == 1 else 0)
        if is_nonnegative(sp.Abs(z) - 1):
            return sp.false
        is_inside = (is_positive(1 - z) and is_positive(1 + z)) or sp.log(sp.Abs(z)).is_negative
        return sp.true if is_inside else sp.Abs(z) < 1


def ratio(term: sp.Expr, m: sp.Symbol) -> Ratio | None:
    """None unless the term is hypergeometric in m, and its ratio splits into linear factors."""
    try:
        quotient = lowest_terms(term.subs(m, m + 1) / term)
    except ZeroDivisionError:
        return None
    z = sp.S.One
    top: list[sp.Expr] = []
    bottom: list[sp.Expr] = []
    for factor in sp.Mul.make_args(quotient):
        base, count = factor.as_base_exp()
        if not factor.has(m):
            z *= factor
        elif count.is_Integer and (line := linear(base, m)):
            slope, constant = line
            z *= slope**count
            (top if count > 0 else bottom).extend([constant / slope] * abs(count))
        else:
            return None
    return Ratio(z, top, bottom)
