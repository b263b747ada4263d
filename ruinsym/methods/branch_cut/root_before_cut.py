"""The root −R of Lundberg's equation that lies between zero and a gamma law's cut.

Solved for the base of the fractional power, the equation is R = b (1 − g(R)^(−1/k)). That is
nearly linear where R is close to the branch point b, so that any root finder copes with it.
"""

import sympy as sp
from flint import arb, ctx, fmpq

from ruinsym.numerics.crossing import Search, crossing
from ruinsym.numerics.precision import Ball, inexact, midpoint, working_precision
from ruinsym.symbolic.definitions import Solves, Which, equal, unused_symbols
from ruinsym.symbolic.lambdify.balls import to_ball
from ruinsym.symbolic.operator import Root


class RootBeforeCut(Root):
    """Of (f, b): the fixed point in (0, b) of the `Lambda` f, below which f(R) > R."""

    structure_size = 1
    letter = "R"

    @property
    def which(self) -> Which:
        return Which.LEAST_POSITIVE

    def equation(self, unknown: sp.Expr) -> sp.Eq:
        return equal(unknown, self.args[0](unknown))

    def definition(self) -> sp.Expr:
        return unused_symbols(self.letter, self)[0]

    def where(self) -> tuple[sp.Basic, ...]:
        return (self.line(self.definition()),)

    def line(self, name: sp.Symbol) -> Solves:
        """That the root has this name."""
        (r,) = unused_symbols("r", self)
        return Solves(name, r, self.equation(r), self.which)

    def ball(self, *point: Ball) -> Ball:
        image, (unknown,), bits = to_ball(self.args[0].expr), self.args[0].variables, ctx.prec

        def excess(at: fmpq) -> Ball:
            value = inexact(image({unknown: at})) if at < point[0] else None
            return value / at - 1 if isinstance(value, arb) else arb.neg_inf()

        with working_precision(bits + 48):
            guess = arb(midpoint(point[0]) / 4).mid()
            return crossing(lambda at, _: [excess(midpoint(k)) for k in at], Search(), guess, bits)
