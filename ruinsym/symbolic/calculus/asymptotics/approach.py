"""How a variable nears a point, and whether numbers bear out a limit or a series there."""

from dataclasses import dataclass

import sympy as sp
from flint import arb

from ruinsym.numerics.estimate import PHASE_TYPE
from ruinsym.numerics.precision import working_precision
from ruinsym.symbolic.calculus.assumptions.facts import Facts
from ruinsym.symbolic.lambdify import tier_of
from ruinsym.symbolic.lambdify.balls import Point
from ruinsym.symbolic.lambdify.floats import is_cheap
from ruinsym.symbolic.names import Named
from ruinsym.symbolic.operator import Operator
from ruinsym.symbolic.polynomial_roots import PolynomialRoot
from ruinsym.symbolic.substitution import substitute


@dataclass(frozen=True)
class Approach:
    """The variable nears the point from above, if `side` is 1, or from below."""

    variable: sp.Symbol
    point: sp.Expr
    side: int

    @property
    def is_infinite(self) -> bool:
        return self.point in (sp.oo, -sp.oo)

    @property
    def small(self) -> sp.Expr:
        """ε."""
        if self.is_infinite:
            return -self.side / self.variable
        return self.side * (self.variable - self.point)

    def at(self, small: sp.Expr) -> sp.Expr:
        """The variable, where ε has this value."""
        return -self.side / small if self.is_infinite else self.point + self.side * small

    def confirms(self, expr: sp.Expr, found: sp.Expr, order: int | None, facts: Facts) -> bool:
        """Whether, at the facts' samples, expr − found is seen to be O(ε^order), or to vanish."""
        tier, samples, slack = tier_of(expr), facts.samples[:1], 1.25
        if all(isinstance(k, Named | PolynomialRoot) for k in expr.atoms(Operator)) and is_cheap(
            expr
        ):
            # So far out, a logarithm in the remainder can be told from a power.
            steps, bits, samples, slack = (40, 160), 320, facts.samples, 100.0
        elif tier == PHASE_TYPE:
            steps, bits = (16, 32), 96
        else:
            steps, bits = (8, 16), 3 * tier.digits + 8
        power, slack = (0, 1 / 8) if order is None else (order, slack)
        bits += steps[1] * max(power, 0)
        points = [{self.variable: self.at(sp.S.Half**step)} for step in steps]

        def holds_at(sample: Point) -> bool:
            far, near = (facts.value(substitute(expr, at), bits, sample) for at in points)
            if far is None or near is None:
                return False
            if found in (sp.oo, -sp.oo):
                sign = int(sp.sign(found))
                return bool(0 < 2 * sign * far.real < sign * near.real)
            first, second = (facts.value(substitute(found, at), bits, sample) for at in points)
            if first is None or second is None:
                return False
            with working_precision(bits):
                early = (far - first) * arb(2) ** (steps[0] * power)
                late = (near - second) * arb(2) ** (steps[1] * power)
            noise = 100 * tier.tolerance * (abs(near) + abs(far))
            return bool(
                abs(late) <= slack * abs(early) or (late.contains(0) and abs(late) <= noise)
            )

        return bool(samples) and all(map(holds_at, samples))
