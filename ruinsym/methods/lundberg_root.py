"""The roots of Lundberg's equation, for any laws.

With a discount δ and a factor a for each claim, the equation is a k~(δ − c s) p~(s) = 1. Its left
side is convex in s, so it has at most one real root −R < 0 and one ρ >= 0 where the transforms
converge. R does not exist for heavy tails, nor if p~ is still too small where it ends.

By Rouché's theorem, phase-type waits give as many roots ρ_j on the right as k~ has poles, and
phase-type claims as many roots −R_i on the left as p~ has. They are counted by rising real and
then imaginary part of ρ_j or R_i. A multiple root has no value.
"""

import sympy as sp
from flint import arb, ctx

from ruinsym.caching import cached_property
from ruinsym.methods.lundberg.law_transforms import CLAIM_TRANSFORM, transform_line, usual_transform
from ruinsym.methods.lundberg.lundberg_sides import (
    LEFT,
    RIGHT,
    cleared_function,
    cleared_sides,
    has_root_at_zero,
    law_of_side,
    lundberg_equation,
    root_count,
)
from ruinsym.methods.lundberg_search import (
    adjustment_by_bracket,
    adjustment_by_fluid,
    poisson_right_root,
    roots_on_side,
)
from ruinsym.numerics.precision import Ball, midpoint, unknown
from ruinsym.problem.renewal_process import RenewalProcess
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.symbolic.definitions import Solves, Which, equal, primed, unused_symbols
from ruinsym.symbolic.factoring import factored
from ruinsym.symbolic.names import Marked, Named
from ruinsym.symbolic.numbers import ball_rational
from ruinsym.symbolic.operator import Operator, Root
from ruinsym.symbols import s


class LundbergRoot(Root):
    """Of (process, side, k, δ, a): R_k or ρ_k, counted from 0."""

    structure_size = 3

    @classmethod
    def on_left(cls, process: RiskProcess) -> sp.Expr:
        """R, the adjustment coefficient, for a positive loading."""
        return cls(process, LEFT, 0, 0, 1)

    @classmethod
    def on_right(cls, process: RenewalProcess, discount: sp.Expr, factor: sp.Expr) -> sp.Expr:
        """ρ(δ, a), for Poisson arrivals."""
        return cls(process, RIGHT, 0, discount, factor)

    @classmethod
    def second_on_right(cls, process: RenewalProcess) -> sp.Expr:
        """The root past the first pole of k~(−c s), for waits of two phases and a net profit."""
        return cls(process, RIGHT, 1, 0, 1)

    @property
    def letter(self) -> str:  # type: ignore[override]
        return "R" if self.args[1] == LEFT else "rho"

    @property
    def which(self) -> Which:
        if self._is_poisson_root:
            return Which.RIGHTMOST
        process, side, _ = self.structure
        is_adjustment = side == LEFT and root_count(process, side) == 1
        return Which.LEAST_POSITIVE if is_adjustment else Which.RIGHT

    @property
    def place(self) -> int:
        process, side, index, discount, factor = self.args
        return max(int(index) - has_root_at_zero(process, side, discount, factor), 0)

    def equation(self, unknown: sp.Expr) -> sp.Eq:
        """Where the law of its side is phase-type, without that law's poles."""
        process, side, _, discount, factor = self.args
        is_product = process.is_renewal and process.poisson_rate is None
        if is_product and law_of_side(process, side).has_known_phases:
            sides = cleared_sides(process, side, discount, factor, usual_transform)
            return equal(*(part.xreplace({s: side * unknown}) for part in sides))
        return lundberg_equation(process, discount, factor, side * unknown)

    def ball(self, *point: Ball) -> Ball:
        (process, side, index), weights = self.structure, tuple(map(midpoint, point))
        if self._is_poisson_root:
            return poisson_right_root(process, *weights, ctx.prec)
        if index == 0 and has_root_at_zero(process, side, *map(ball_rational, weights)):
            return arb(0)
        if (side, index, *weights) == (LEFT, 0, 0, 1):
            return (
                adjustment_by_fluid(process)
                if process.is_phase_type
                else adjustment_by_bracket(process, ctx.prec)
            )
        found = roots_on_side(process, side, *map(ball_rational, weights), ctx.prec)
        return found[index] if index < len(found) else unknown()

    @cached_property
    def names(self) -> dict[int, str]:
        """Those of the roots on its side that are not zero, by their index."""
        process, side, index, discount, factor = self.args
        first = min(int(has_root_at_zero(process, side, discount, factor)), int(index))
        indices = range(first, max(root_count(process, side), index + 1))
        letters = [f"{self.letter}_{k + 1}" for k in indices] if indices[1:] else [self.letter]
        return dict(zip(indices, map(str, unused_symbols(" ".join(letters), self)), strict=True))

    @property
    def named(self) -> sp.Expr:
        return NamedRoot(self.names[int(self.args[2])], self)

    def line(self, primes: int = 0) -> Solves:
        """The "where" line that all of those share."""
        process, side, _, discount, factor = self.args
        names = [side * sp.Symbol(primed(name, primes)) for name in self.names.values()]
        which = (
            Which.RIGHT if side == RIGHT else Which.LEFT if names[1:] else Which.GREATEST_NEGATIVE
        )
        return Solves(sp.Tuple(*names), s, lundberg_equation(process, discount, factor, s), which)

    @property
    def _is_poisson_root(self) -> bool:
        return self.args[1] == RIGHT and self.args[0].poisson_rate is not None

    def definition(self) -> sp.Expr:
        _, side, index = self.structure
        if self._is_poisson_root:
            return right_root_name(self)(*self.point)
        is_adjustment = (side, index) == (LEFT, 0)
        return unused_symbols("R" if is_adjustment else f"{self.letter}_{index + 1}", self)[0]

    def where(self) -> tuple[sp.Basic, ...]:
        process, side, index, discount, factor = self.args
        if self._is_poisson_root:
            return right_root_lines(process, right_root_name(self))
        root, equation = self.definition(), lundberg_equation(process, discount, factor, s)
        if (side, index) == (LEFT, 0):
            return (Solves(-root, s, equation, Which.GREATEST_NEGATIVE),)
        if (side, root_count(process, side), discount, factor) == (RIGHT, 2, 0, 1):
            cleared = cleared_function(process, side, discount, factor, usual_transform)
            return (Solves(root, s, equal(cleared, 0), Which.LEAST_POSITIVE),)
        return (self.line(),)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        if not self.args[0].is_renewal:
            return super()._eval_derivative(symbol)
        root, (process, side, _, discount, factor) = sp.Dummy("r"), self.args
        left = lundberg_equation(process, discount, factor, side * root).lhs
        return factored(-left.diff(symbol) / left.diff(root)).xreplace({root: self.named})


class NamedRoot(Named):
    """A name for a `LundbergRoot`. Its long "where" line is built only when it is shown."""

    def where(self) -> tuple[sp.Basic, ...]:
        root = self.value.value if isinstance(self.value, Marked) else self.value
        primes = self.name.count("'") - root.named.name.count("'")
        return Named(self.name, root, root.line(primes)).where()


def right_root_name(operator: Operator) -> type[sp.Function]:
    """ρ, with a prime if the operator holds a symbol of that name."""
    return sp.Function(unused_symbols("rho", operator)[0].name)


def right_root_lines(process: RenewalProcess, rho: type[sp.Function]) -> tuple[Solves, sp.Eq]:
    """The definitions of `rho` and of `CLAIM_TRANSFORM`."""
    z, q, b = unused_symbols("z q b", process)
    rate = process.poisson_rate
    equation = equal(process.exponent(z) + b * rate * CLAIM_TRANSFORM(z), rate + q)
    transform = transform_line(CLAIM_TRANSFORM, process.claims, z)
    return Solves(rho(q, b), z, equation, Which.RIGHTMOST), transform
