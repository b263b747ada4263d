"""The roots of Lundberg's equation in numbers, for any laws."""

from collections.abc import Callable
from functools import lru_cache

import sympy as sp
from flint import arb, fmpq

from ruinsym.errors import ModelError
from ruinsym.kernels.fluid.decay import decay_rate
from ruinsym.kernels.query import Poisson
from ruinsym.laws import regularity
from ruinsym.laws.law import Law
from ruinsym.laws.pieces import compiled
from ruinsym.methods.fluid.layout import fluid_of
from ruinsym.methods.lundberg import lundberg
from ruinsym.methods.lundberg.lundberg_sides import (
    cleared_function,
    has_root_at_zero,
)
from ruinsym.methods.process_numbers import numbers_of
from ruinsym.numerics.crossing import Search, crossing
from ruinsym.numerics.half_plane import roots_on_right
from ruinsym.numerics.precision import Ball, binary, inexact, midpoint, working_precision
from ruinsym.problem.renewal_process import RenewalProcess
from ruinsym.problem.risk_process import RiskProcess, Transform
from ruinsym.symbolic.conditions import Requirement, decided
from ruinsym.symbolic.lambdify.balls import constant_ball, to_ball
from ruinsym.symbolic.numbers import ball_rational
from ruinsym.symbols import s

_HEAVY = (
    "there is no adjustment coefficient, as the claims {} have a heavy tail: the mean of "
    "exp(r X) is infinite for every r > 0; approximation('subexponential') gives the tail of ψ"
)


def require_light_tail(claims: Law) -> None:
    """Refuse claims that are known to have no adjustment coefficient."""
    Requirement(regularity.has_light_tail(claims), _HEAVY.format(claims)).substituted({})


@lru_cache(maxsize=64)
def poisson_right_root(process: RenewalProcess, discount: fmpq, factor: fmpq, bits: int) -> Ball:
    from ruinsym.kernels.right_root import right_root  # Slow to import.

    numbers = numbers_of(process)
    assert isinstance(numbers, Poisson)
    return right_root(numbers, discount, factor, bits)


def adjustment_by_fluid(process: RiskProcess) -> Ball:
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
def adjustment_by_bracket(process: RenewalProcess, bits: int) -> Ball:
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


@lru_cache(maxsize=64)
def roots_on_side(
    process: RiskProcess, side: sp.Expr, discount: sp.Expr, factor: sp.Expr, bits: int
) -> tuple[Ball, ...]:
    def cleared(transform: Transform) -> sp.Expr:
        return cleared_function(process, side, discount, factor, transform).xreplace({s: side * s})

    def with_constant(value: sp.Expr) -> list[Ball]:
        polynomial = sp.Poly(cleared(lambda law, at: value), s)
        return [inexact(constant_ball(k)) for k in reversed(polynomial.all_coeffs())]

    function = to_ball(cleared(lambda law, at: law.transform(at)))
    is_undiscounted = (discount, factor) == (0, 1)
    is_inside = has_root_at_zero(process, side, discount, factor)
    with working_precision(bits + 64):
        leading, start = with_constant(sp.S.Zero)[-1], with_constant(sp.Rational(3, 7))
        found = roots_on_right(
            lambda at: function({s: at}) / leading, start, bits, is_undiscounted, is_inside
        )
    return tuple(found)
