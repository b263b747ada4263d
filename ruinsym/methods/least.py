"""Nodes for the least capital, and the least premium, that hold ruin to a target."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Any, ClassVar

import numpy as np
import sympy as sp
from flint import arb, ctx

from ruinsym.errors import ModelError
from ruinsym.methods.composite import ruin_by
from ruinsym.numerics.crossing import Search, crossing
from ruinsym.numerics.estimate import CORNERED, EPSILON, Array, Estimate, Tier
from ruinsym.numerics.precision import FLOAT_BITS, Ball, exact, inexact, to_float, working_precision
from ruinsym.numerics.progress import progress
from ruinsym.problem import labels
from ruinsym.symbolic.conditions import Requirement
from ruinsym.symbolic.lambdify import tier_of
from ruinsym.symbolic.lambdify.balls import to_ball
from ruinsym.symbolic.lambdify.floats import to_floats
from ruinsym.symbolic.names import Notation
from ruinsym.symbolic.numbers import ball_rational, rational_ball
from ruinsym.symbolic.operator import Operator
from ruinsym.symbols import u

# Balls that hold ψ for a model, a horizon and some surpluses, and the bits that are of use.
Ruin = Callable[[Any, sp.Expr, Sequence[Ball], int], list[Ball]]

CERTAIN = "no capital suffices without a horizon unless the loading is positive"

_LARGEST = 1e300
# ψ only has to be this sharp to steer by; whether it shows the crossing is settled at the end.
_STEERING = 1e-3
_SPARE_ON_A_LATTICE = 8


@lru_cache(maxsize=64)
def _psi(model: Any, horizon: sp.Expr) -> sp.Expr:
    return ruin_by(horizon).compact(model)


def _in_balls(model: Any, horizon: sp.Expr, surpluses: Sequence[Ball], bits: int) -> list[Ball]:
    points = [{u: rational_ball(ball_rational(surplus))} for surplus in surpluses]
    with working_precision(bits):
        return [inexact(to_ball(_psi(model, horizon))(point)).real for point in points]


def _in_floats(
    target: float, model: Any, horizon: sp.Expr, surpluses: Sequence[Ball], bits: int
) -> list[Ball]:
    """Far from the target, ψ need show no more than which side of it it lies on."""
    grid = np.array([to_float(surplus) for surplus in surpluses])
    with np.errstate(all="ignore"):
        estimate = to_floats(_psi(model, horizon))({u: grid})
        parts = np.broadcast_arrays(estimate.value, estimate.error, grid)[:2]
    return [
        arb(float(value), float(error))
        if error <= max(_STEERING * value, abs(value - target) / 2)
        else _in_balls(model, horizon, [surplus], bits)[0]
        for value, error, surplus in zip(*parts, surpluses, strict=True)
    ]


def _log_ratio(psi: Ball, target: Ball) -> Ball:
    """log(ψ / target), which is nearly straight in u; just its sign, where ψ may be zero."""
    if psi > 0:
        return (psi / target).log()
    return arb.neg_inf() if psi < target else arb("nan")


def typical_claim(model: Any) -> float:
    """A size from which a search in money can start."""
    means = [float(law.mean) for law in model._laws[: len(getattr(model, "initial", "1"))]]
    return max((mean for mean in means if 0 < mean < math.inf), default=1.0)


class Least(Operator):
    """The least value of something at which ψ is at most a target.

    The structure is the model. The point starts with the target, and ends with the horizon if
    that is finite.
    """

    structure_size = 1
    # The length of the point without a horizon.
    _ultimate_size: ClassVar[int]

    @property
    def tier(self) -> Tier:
        return tier_of(ruin_by(self._horizon(self.point)).compact(self._searched))

    @property
    def _searched(self) -> Any:
        """The model whose ψ is searched."""
        return self.args[0]

    def where(self) -> tuple[sp.Basic, ...]:
        return (Notation(r"\psi \text{ is that of } <0>", "ψ is that of <0>", self._searched),)

    def _horizon(self, point: Sequence[Any]) -> Any:
        return point[-1] if len(point) > self._ultimate_size else sp.oo

    def _solved(self, at: Sequence[sp.Expr], ruin: Ruin, bits: int, guess: Ball | None) -> Ball:
        raise NotImplementedError

    def floats(self, *point: Array) -> Estimate:
        rows = progress(list(zip(*point, strict=True)), "searches")
        found = [_roughly(self, tuple(ball_rational(exact(v)) for v in row)) for row in rows]
        radii = [float(ball.rad()) for ball in found]
        return Estimate(np.array([to_float(ball) for ball in found]), EPSILON, np.array(radii))

    def ball(self, *point: Ball) -> Ball:
        at = tuple(map(ball_rational, point))
        rough, bits = _roughly(self, at), ctx.prec
        if rough.is_exact():
            return rough
        is_on_a_lattice = self.tier == CORNERED

        def ruin(model: Any, horizon: sp.Expr, at: Sequence[Ball], useful: int) -> list[Ball]:
            # On a lattice each spare bit is dear.
            most = bits + _SPARE_ON_A_LATTICE if is_on_a_lattice else useful
            return _in_balls(model, horizon, at, min(useful, most))

        with working_precision(bits + 48):
            fine = self._solved(at, ruin, bits, rough if rough > 0 else None)
        return fine if fine.rad() < rough.rad() or not rough.is_finite() else rough


@lru_cache(maxsize=256)
def _roughly(node: Least, at: tuple[sp.Expr, ...]) -> Ball:
    with working_precision(FLOAT_BITS):
        bits = math.ceil(-math.log2(node.tier.tolerance)) + 1
        return node._solved(at, partial(_in_floats, float(at[0])), bits, None)


class LeastCapital(Least):
    """The point is the target, and perhaps a horizon."""

    _ultimate_size = 1

    def _solved(self, at: Sequence[sp.Expr], ruin: Ruin, bits: int, guess: Ball | None) -> Ball:
        model, target, horizon = self.args[0], rational_ball(at[0]), self._horizon(at)
        if horizon == sp.oo:
            Requirement(model._profit, CERTAIN).substituted({})

        def excess(surpluses: Sequence[Ball], accuracy: int) -> list[Ball]:
            return [_log_ratio(psi, target) for psi in ruin(model, horizon, surpluses, accuracy)]

        search = Search()
        if guess is None:
            is_signed = search.record(arb(0), excess([arb(0)], bits + 16)[0])
            if search.high is not None or not is_signed:
                return arb(0) if is_signed else arb("nan")
            guess = arb(8 * typical_claim(model))
        found = crossing(excess, search, guess, bits, lambda known: known.low > _LARGEST)
        if search.low > _LARGEST:
            raise ModelError(f"no capital up to {_LARGEST:g} holds ruin to {float(at[0]):g}")
        return found

    def definition(self) -> Notation:
        psi = labels.ruin(self._horizon(self.point)).xreplace({u: sp.Symbol("z")})
        return Notation(
            r"\min\left\{z \ge 0 : <0> \le <1>\right\}", "min{z ≥ 0 : <0> ≤ <1>}", psi, self.args[1]
        )


class LeastPremium(Least):
    """The point is the target, the surplus, and perhaps a horizon. The model's premium is idle."""

    _ultimate_size = 2

    def _solved(self, at: Sequence[sp.Expr], ruin: Ruin, bits: int, guess: Ball | None) -> Ball:
        model, horizon = self.args[0], self._horizon(at)
        target, surplus = rational_ball(at[0]), rational_ball(at[1])
        # Without a horizon ψ is 1 up to the mean outgo, so the search is for what lies above it.
        outgo = model._outgo if model._outgo.is_finite else sp.S.Zero
        base = inexact(to_ball(outgo)({})).mid() if horizon == sp.oo else arb(0)

        def psi(margin: Ball, start: Ball, accuracy: int) -> Ball:
            # Short rationals keep the model's exact arithmetic quick.
            premium = sp.Rational((base + margin).str(bits // 3 + 6, radius=False))
            return ruin(model._replaced(premium=premium), horizon, [start], accuracy)[0]

        def excess(margins: Sequence[Ball], accuracy: int) -> list[Ball]:
            return [_log_ratio(psi(margin, surplus, accuracy), target) for margin in margins]

        def needs_none(known: Search) -> bool:
            """Ruin with no premium is no likelier than with premium c and c t less capital."""
            if horizon == sp.oo or known.low > 0 or known.high is None:
                return False
            earned = known.high * rational_ball(horizon)
            if surplus == 0:
                return bool(psi(known.high, surplus, bits) + _small_claim(model, earned) <= target)
            return bool(earned < surplus and psi(known.high, surplus - earned, bits) <= target)

        usual = float(outgo) or typical_claim(model)
        most = 1e12 * usual if _claims_at_once(model) else _LARGEST
        search, start = Search(), arb(usual / 4 if horizon == sp.oo else usual)
        free = lru_cache(maxsize=1)(lambda steps: needs_none(search))

        def is_over(known: Search) -> bool:
            return bool(known.low > most) or free(str(known.high))

        found = crossing(excess, search, start if guess is None else guess - base, bits, is_over)
        if search.low > most:
            cause = ", as claims can arrive before any is earned" if most < _LARGEST else ""
            raise ModelError(f"no premium holds ruin to {float(at[0]):g}{cause}; add capital")
        return arb(0) if free(str(search.high)) else base + found

    def definition(self) -> Notation:
        psi = labels.ruin(self._horizon(self.point)).xreplace({u: self.args[2]})
        return Notation(
            r"\inf\left\{c > 0 : <0> \le <1>\right\}", "inf{c > 0 : <0> ≤ <1>}", psi, self.args[1]
        )

    @property
    def _searched(self) -> Any:
        return self.args[0]._replaced(premium=sp.Symbol("c", positive=True))


def _claims_at_once(model: Any) -> bool:
    """Whether the first claim can arrive at time zero."""
    first: Any = getattr(model, "first_wait", None)
    return hasattr(first, "cdf") and first.cdf(x=0) > 0


def _small_claim(model: Any, size: Ball) -> float:
    """A bound on the chance that the first claim above zero is at most `size`."""
    laws = model.claims if isinstance(model.claims, tuple) else (model.claims,)
    tails = [law.survival(x=[0.0, to_float(size)]) for law in laws]
    return max(1 - above / positive for positive, above in tails if positive) + 1e-12
