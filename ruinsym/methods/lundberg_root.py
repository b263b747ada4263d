"""The real roots of Lundberg's equation next to zero, for any laws.

With a discount δ and a factor a for each claim, the equation is a k~(δ − c s) p~(s) = 1. Its left
side is convex in s, so it has at most one root −R < 0 and one ρ >= 0 where the transforms
converge. R does not exist for heavy tails, nor if p~ is still too small where it ends.
"""

from collections.abc import Callable
from functools import lru_cache

import sympy as sp
from flint import arb, ctx, fmpq

from ruinsym.errors import ModelError
from ruinsym.kernels.fluid.decay import decay_rate
from ruinsym.kernels.query import Poisson
from ruinsym.laws import regularity
from ruinsym.laws.law import Law
from ruinsym.laws.pieces import compiled
from ruinsym.methods.fluid.layout import fluid_of
from ruinsym.methods.lundberg import lundberg, rational_transform
from ruinsym.methods.lundberg.law_transforms import CLAIM_TRANSFORM, transform_line
from ruinsym.methods.process_numbers import numbers_of
from ruinsym.numerics.crossing import Search, crossing
from ruinsym.numerics.precision import Ball, binary, inexact, midpoint, working_precision
from ruinsym.problem.renewal_process import RenewalProcess
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.symbolic.conditions import Requirement, decided
from ruinsym.symbolic.definitions import Solves, Which, equal, unused_symbols
from ruinsym.symbolic.lambdify.balls import constant_ball, to_ball
from ruinsym.symbolic.numbers import ball_rational
from ruinsym.symbolic.operator import Operator
from ruinsym.symbols import s

_ADJUSTMENT, _RIGHT, _SECOND = map(sp.Integer, range(3))
_HEAVY = (
    "there is no adjustment coefficient, as the claims {} have a heavy tail: the mean of "
    "exp(r X) is infinite for every r > 0; approximation('subexponential') gives the tail of ψ"
)


class LundbergRoot(Operator):
    """Its structure is the process, and which root it is."""

    structure_size = 2

    @classmethod
    def on_left(cls, process: RiskProcess) -> sp.Expr:
        """R, the adjustment coefficient, for a positive loading."""
        return cls(process, _ADJUSTMENT)

    @classmethod
    def on_right(cls, process: RenewalProcess, discount: sp.Expr, factor: sp.Expr) -> sp.Expr:
        """ρ(δ, a), for Poisson arrivals."""
        return cls(process, _RIGHT, discount, factor)

    @classmethod
    def second_on_right(cls, process: RenewalProcess) -> sp.Expr:
        """The root past the first pole of k~(−c s), for waits of two phases and a net profit."""
        return cls(process, _SECOND)

    def ball(self, *point: Ball) -> Ball:
        process, which = self.structure
        if which == _RIGHT:
            return _right_root(process, *map(midpoint, point), ctx.prec)
        if which == _SECOND:
            return _second_root(process)
        return _by_fluid(process) if process.is_phase_type else _by_bracket(process, ctx.prec)

    def definition(self) -> sp.Expr:
        process, which = self.structure
        if which == _RIGHT:
            return right_root_name(self)(*self.point)
        return unused_symbols("R" if which == _ADJUSTMENT else "rho_2", process)[0]

    def where(self) -> tuple[sp.Basic, ...]:
        process, which = self.structure
        if which == _RIGHT:
            return right_root_lines(process, right_root_name(self))
        root = self.definition()
        if which == _SECOND:
            return (Solves(root, s, equal(_cleared(process), 0), Which.LEAST_POSITIVE),)
        return (Solves(-root, s, process.lundberg_equation(), Which.GREATEST_NEGATIVE),)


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


def require_light_tail(claims: Law) -> None:
    """Refuse claims that are known to have no adjustment coefficient."""
    Requirement(regularity.has_light_tail(claims), _HEAVY.format(claims)).substituted({})


@lru_cache(maxsize=64)
def _right_root(process: RenewalProcess, discount: fmpq, factor: fmpq, bits: int) -> Ball:
    from ruinsym.kernels.right_root import right_root  # Slow to import.

    numbers = numbers_of(process)
    assert isinstance(numbers, Poisson)
    return right_root(numbers, discount, factor, bits)


def _by_fluid(process: RiskProcess) -> Ball:
    rate, equation = decay_rate(fluid_of(process)), lundberg(process)
    # The iteration needs every phase to lead to every other, which a transient state breaks.
    if rate.is_finite() or not equation.is_tractable:
        return rate
    return constant_ball(equation.roots.falling[0])


def _first_zero(
    falling: Callable[[fmpq], Ball], process: RenewalProcess, search: Search, bits: int
) -> Ball:
    """Sought up to a million times the reciprocal of a claim, or of the income between claims."""
    claim = compiled(process.claims).typical
    furthest = 1e6 / min(claim, float(process.income(process.wait.mean)))
    return crossing(
        lambda rates, accuracy: [falling(midpoint(rate)) for rate in rates],
        search,
        arb(binary(min(float(process.loading), 1) / claim / 4)),
        bits,
        lambda known: known.low > furthest,
    )


@lru_cache(maxsize=32)
def _by_bracket(process: RenewalProcess, bits: int) -> Ball:
    require_light_tail(process.claims)
    step = to_ball(process.step_transform(transform=lambda law, at: law.transform(at)))

    def shortfall(rate: fmpq) -> Ball:
        """Positive up to R. Dividing by the rate removes the root at zero."""
        if not decided(sp.S(process.claims.converges_at(-ball_rational(rate)))):
            return arb.neg_inf()
        mean = inexact(step({s: -rate})).real
        # A quadrature that overflows is far past the root.
        return -mean.log() / rate if mean.is_finite() else arb.neg_inf()

    with working_precision(bits + 24):
        search = Search()
        found = _first_zero(shortfall, process, search, bits)
        if search.high is None:
            raise ModelError("there is no adjustment coefficient, as no claim outruns the premium")
        # A transform that rises without bound at its abscissa has a root just inside it.
        may_end_first = regularity.may_be_finite_at_abscissa(process.claims)
        if may_end_first and not shortfall(midpoint(search.high)).is_finite():
            raise ModelError(
                "there is no adjustment coefficient: the mean of exp(r X) becomes infinite "
                "before Lundberg's equation has a root"
            )
    return found


def _cleared(process: RenewalProcess) -> sp.Expr:
    """k~(−c s) p~(s) − 1, times the denominator of k~."""
    top, bottom = (
        part.as_expr().xreplace({s: -process.exponent(s)})
        for part in rational_transform(process.wait)
    )
    return top * process.claims.transform(s) - bottom


def _second_root(process: RenewalProcess) -> Ball:
    cleared = to_ball(_cleared(process) / s)
    return _first_zero(lambda at: inexact(cleared({s: at})).real, process, Search(), ctx.prec)
