"""The two real roots of Lundberg's equation, for any laws."""

from functools import lru_cache
from typing import Any

import sympy as sp
from flint import arb, ctx

from ruinsym.errors import ModelError, UnsupportedError
from ruinsym.kernels import routes
from ruinsym.laws.density import Density
from ruinsym.laws.pieces import compiled
from ruinsym.methods.penalty_transform import kinds, mean_definition
from ruinsym.methods.penalty_transform.penalty_mean import as_exact
from ruinsym.numerics.crossing import Search, crossing
from ruinsym.numerics.distribution import binary
from ruinsym.numerics.precision import Ball, inexact, working_precision
from ruinsym.symbolic.conditions import Requirement, decided
from ruinsym.symbolic.lambdify.balls import to_ball
from ruinsym.symbolic.names import Notation
from ruinsym.symbolic.operator import Operator
from ruinsym.symbols import s

_HEAVY = (
    "there is no adjustment coefficient, as the claims {} have a heavy tail: the mean of "
    "exp(r X) is infinite for every r > 0; approximation('subexponential') gives the tail of ψ"
)
_JUST_BELOW_ZERO = -sp.Rational(1, 10**300)


class RightRoot(Operator):
    """The classical model's largest real root, at a discount and a factor per claim."""

    structure_size = 1

    def ball(self, *point: Ball) -> Ball:
        return _right_root(self.args[0], *map(as_exact, point), ctx.prec)

    def where(self) -> tuple[sp.Basic, ...]:
        return mean_definition.root_definitions(self.args[0])

    def definition(self) -> sp.Expr:
        return mean_definition.root(*self.point)


@lru_cache(maxsize=64)
def _right_root(model: Any, discount: Ball, factor: Ball, bits: int) -> Ball:
    numbers: Any = kinds.numbers_of(model)
    return routes.right_root(numbers, discount, factor, bits)


def adjustment(model: Any) -> sp.Expr:
    """R, for a model with a positive loading."""
    if not hasattr(model, "wait"):
        raise UnsupportedError(
            "with Markov arrivals the adjustment coefficient needs phase-type claims; "
            "fit(sample, 'phase-type', order=k) gives some"
        )
    if not model.claims.free_symbols or not _has_light_tail(model).free_symbols:
        Requirement(_has_light_tail(model), _HEAVY.format(model.claims)).substituted({})
    return AdjustmentRoot(model)


def _has_light_tail(model: Any) -> sp.Basic:
    return sp.S(model.claims.converges_at(s).xreplace({s: _JUST_BELOW_ZERO}))


class AdjustmentRoot(Operator):
    """The R > 0 at which exp(R (claim - premium * wait)) has mean 1."""

    structure_size = 1

    def ball(self, *point: Ball) -> Ball:
        adjustment(self.args[0])
        return _solved(self.args[0], ctx.prec)

    def where(self) -> tuple[sp.Basic, ...]:
        words = " is the negative root of"
        heading = Notation(rf"-R\text{{{words}}}", f"-R{words}")
        return heading, self.args[0]._lundberg_equation(sp.S.Zero)

    def definition(self) -> sp.Expr:
        return sp.Symbol("R")


@lru_cache(maxsize=32)
def _solved(model: Any, bits: int) -> Ball:
    claims, wait = (to_ball(law.transform(s)) for law in (model.claims, model.wait))
    premium, finite = to_ball(model.premium), model.claims.converges_at(s)
    typical = compiled(model.claims).typical

    def shortfall(rate: Ball) -> Ball:
        """Positive up to R. Dividing by the rate removes the root at zero."""
        exact = as_exact(rate)
        if not decided(finite.xreplace({s: -sp.Rational(int(exact.p), int(exact.q))})):
            return arb.neg_inf()
        mean = inexact(claims({s: -exact}) * wait({s: premium({}) * exact})).real
        # A quadrature that overflows is far past the root.
        return -mean.log() / exact if mean.is_finite() else arb.neg_inf()

    with working_precision(bits + 24):
        search, guess = Search(), arb(binary(min(float(model.loading), 1) / typical / 4))
        found = crossing(
            lambda rates, accuracy: [shortfall(rate) for rate in rates],
            search,
            guess,
            bits,
            lambda known: known.low > 1e6 / typical,
        )
        if search.high is None:
            raise ModelError("there is no adjustment coefficient, as no claim outruns the premium")
        # The named laws' means rise without bound at the edge, so a root lies just inside it.
        may_stop_short = any(law._terms is None for law in model.claims.atoms(Density))
        if may_stop_short and not shortfall(search.high).is_finite():
            raise ModelError(
                "there is no adjustment coefficient: the mean of exp(r X) becomes infinite "
                "before Lundberg's equation has a root"
            )
    return found
