"""How a variable nears a point, and whether numbers bear out a limit or a series there."""

from dataclasses import dataclass

import sympy as sp
from flint import arb

from ruinsym.numerics.estimate import PHASE_TYPE
from ruinsym.symbolic.calculus.facts import Facts
from ruinsym.symbolic.lambdify import tier_of
from ruinsym.symbolic.lambdify.balls import Point
from ruinsym.symbolic.lambdify.floats import is_cheap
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

    def bears_out(self, expr: sp.Expr, terms: sp.Expr, power: sp.Expr, facts: Facts) -> bool:
        """Whether (expr − terms)/ε^power is seen to tend to zero, at the samples of the facts."""
        if is_cheap(expr) and is_cheap(terms):
            steps, bits, samples = (40, 160), 320, facts.samples
        elif tier_of(expr) == PHASE_TYPE:
            steps, bits, samples = (16, 32), 96, facts.samples[:1]
        else:
            steps, bits, samples = (8, 16), 3 * tier_of(expr).digits + 8, facts.samples[:1]
        bits += int(steps[1] * max(power, 0))
        points = [{self.variable: self.at(sp.S.Half**step)} for step in steps]

        def holds_at(sample: Point) -> bool:
            far, near = (facts.value(substitute(expr, at), bits, sample) for at in points)
            if far is None or near is None:
                return False
            if terms in (sp.oo, -sp.oo):
                sign = int(sp.sign(terms))
                return bool(0 < 2 * sign * far.real < sign * near.real)
            early, late = (facts.value(substitute(expr - terms, at), bits, sample) for at in points)
            if early is None or late is None:
                return False
            early, late = (
                gap * arb(2) ** float(step * power)
                for gap, step in zip((early, late), steps, strict=True)
            )
            noise = 100 * tier_of(expr).tolerance * (abs(near) + abs(far))
            return bool(8 * abs(late) <= abs(early) or (late.contains(0) and abs(late) <= noise))

        return bool(samples) and all(map(holds_at, samples))
