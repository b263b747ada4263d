"""Operators for the least capital, and the least premium, that hold ruin to a target.

ψ falls as either grows, so the answer is where log(ψ / target) crosses zero. It is bracketed in
floats first, and then in balls. Where ψ is flat to within its own error, so is the answer.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import ClassVar

import numpy as np
import sympy as sp
from flint import arb, ctx

from ruinsym.errors import ModelError
from ruinsym.numerics.crossing import Search, crossing
from ruinsym.numerics.estimate import CORNERED, EPSILON, Array, Estimate, Tier
from ruinsym.numerics.precision import (
    FLOAT_BITS,
    Ball,
    exact,
    inexact,
    midpoint,
    to_float,
    working_precision,
)
from ruinsym.numerics.progress import progress
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.symbolic.conditions import Requirement
from ruinsym.symbolic.definitions import Infimum, equal, unused_symbols
from ruinsym.symbolic.lambdify import tier_of
from ruinsym.symbolic.lambdify.balls import to_ball
from ruinsym.symbolic.lambdify.floats import to_floats
from ruinsym.symbolic.numbers import ball_rational, rational_ball
from ruinsym.symbolic.operator import Operator, written_out
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbols import u

# Balls that hold an expression for ψ at some surpluses, given the bits that are of use.
Evaluation = Callable[[sp.Expr, Sequence[Ball], int], list[Ball]]

CERTAIN = "no capital suffices without a horizon unless the loading is positive"
PSI = sp.Function("psi")
SURPLUS, PREMIUM = sp.Dummy("v", nonnegative=True), sp.Dummy("c", positive=True)
_LARGEST = 1e300
# This relative error in ψ is enough to guide the search; the final bracket is verified.
_SEARCH_TOLERANCE = 1e-3
_EXTRA_BITS_ON_A_LATTICE = 8


def _in_balls(psi: sp.Expr, surpluses: Sequence[Ball], bits: int) -> list[Ball]:
    points = [{SURPLUS: midpoint(surplus)} for surplus in surpluses]
    with working_precision(bits):
        return [inexact(to_ball(psi)(point)).real for point in points]


def _in_floats(target: float, psi: sp.Expr, surpluses: Sequence[Ball], bits: int) -> list[Ball]:
    """Far from the target, ψ need show no more than which side of it it lies on."""
    grid = np.array([to_float(surplus) for surplus in surpluses])
    with np.errstate(all="ignore"):
        estimate = to_floats(psi)({SURPLUS: grid})
        parts = np.broadcast_arrays(estimate.value, estimate.error, grid)[:2]
    return [
        arb(float(value), float(error))
        if error <= max(_SEARCH_TOLERANCE * value, abs(value - target) / 2)
        else _in_balls(psi, [surplus], bits)[0]
        for value, error, surplus in zip(*parts, surpluses, strict=True)
    ]


def _log_ratio(psi: Ball, target: Ball) -> Ball:
    """log(ψ / target), which is nearly straight in u; just its sign, where ψ may be zero."""
    if psi > 0:
        return (psi / target).log()
    return arb.neg_inf() if psi < target else arb("nan")


class Least(Operator):
    """The structure is the process, ψ as a Lambda, and its horizon. The target comes next."""

    structure_size = 3
    # Those of ψ. The last one is what is sought.
    variables: ClassVar[tuple[sp.Dummy, ...]]

    @classmethod
    def of(cls, process: RiskProcess, psi: sp.Expr, horizon: sp.Expr, *point: sp.Expr) -> sp.Expr:
        """From ψ in `u`, and in `PREMIUM` if that is what is sought."""
        function = sp.Lambda(cls.variables, substitute(psi, {u: SURPLUS}))
        return cls(process, function, horizon, *point)

    @property
    def psi(self) -> sp.Expr:
        """In the class's `variables`."""
        function = self.args[1]
        return substitute(function.expr, dict(zip(function.variables, self.variables, strict=True)))

    @property
    def tier(self) -> Tier:
        return tier_of(self.args[1].expr)

    @property
    def _shown(self) -> tuple[sp.Symbol, sp.Symbol]:
        """The letters for the surplus and the premium."""
        (surplus,) = unused_symbols("v", self, nonnegative=True)
        (premium,) = unused_symbols("c", self, positive=True)
        return surplus, premium

    def _called(self, surplus: sp.Expr) -> sp.Expr:
        """ψ(v), ψ(v, t), and either with c for a last argument if that varies."""
        horizon = [self.args[2]] if self.args[2] != sp.oo else []
        return PSI(surplus, *horizon, *self._shown[1 : len(self.variables)])

    def _meets_target(self, surplus: sp.Expr) -> sp.Basic:
        return sp.Le(self._called(surplus), self.point[0], evaluate=False)

    def where(self) -> tuple[sp.Basic, ...]:
        psi = substitute(self.psi, dict(zip(self.variables, self._shown, strict=False)))
        return (equal(self._called(self._shown[0]), written_out(psi)),)

    def searched(
        self, at: Sequence[sp.Expr], evaluation: Evaluation, bits: int, guess: Ball | None
    ) -> Ball:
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

        def evaluation(psi: sp.Expr, surpluses: Sequence[Ball], useful: int) -> list[Ball]:
            # On a lattice each extra bit is costly.
            most = bits + _EXTRA_BITS_ON_A_LATTICE if is_on_a_lattice else useful
            return _in_balls(psi, surpluses, min(useful, most))

        with working_precision(bits + 48):
            fine = self.searched(at, evaluation, bits, rough if rough > 0 else None)
        return fine if fine.rad() < rough.rad() or not rough.is_finite() else rough


@lru_cache(maxsize=256)
def _roughly(least: Least, at: tuple[sp.Expr, ...]) -> Ball:
    with working_precision(FLOAT_BITS):
        bits = math.ceil(-math.log2(least.tier.tolerance)) + 1
        return least.searched(at, partial(_in_floats, float(at[0])), bits, None)


class LeastCapital(Least):
    """The point is the target."""

    variables = (SURPLUS,)

    def definition(self) -> sp.Expr:
        surplus, _ = self._shown
        return Infimum(surplus, self._meets_target(surplus))

    def searched(
        self, at: Sequence[sp.Expr], evaluation: Evaluation, bits: int, guess: Ball | None
    ) -> Ball:
        (process, _, horizon), psi, target = self.structure, self.psi, rational_ball(at[0])
        if horizon == sp.oo:
            Requirement(process.net_profit, CERTAIN).substituted({})

        def excess(surpluses: Sequence[Ball], accuracy: int) -> list[Ball]:
            return [_log_ratio(value, target) for value in evaluation(psi, surpluses, accuracy)]

        search = Search()
        if guess is None:
            is_signed = search.record(arb(0), excess([arb(0)], bits + 16)[0])
            if search.high is not None or not is_signed:
                return arb(0) if is_signed else arb("nan")
            guess = arb(8 * process.typical_claim)
        found = crossing(excess, search, guess, bits, lambda known: known.low > _LARGEST)
        if search.low > _LARGEST:
            raise ModelError(f"no capital up to {_LARGEST:g} holds ruin to {float(at[0]):g}")
        return found


class LeastPremium(Least):
    """The point is the target and the surplus. The process's own premium plays no part."""

    variables = (SURPLUS, PREMIUM)

    def definition(self) -> sp.Expr:
        _, premium = self._shown
        return Infimum(premium, self._meets_target(self.point[1]))

    def searched(
        self, at: Sequence[sp.Expr], evaluation: Evaluation, bits: int, guess: Ball | None
    ) -> Ball:
        (process, _, horizon), general = self.structure, self.psi
        target, surplus = rational_ball(at[0]), rational_ball(at[1])
        # Without a horizon ψ is 1 up to the mean outgo, so the search is for what lies above it.
        outgo = process.outgo if process.outgo.is_finite else sp.S.Zero
        base = inexact(to_ball(outgo)({})).mid() if horizon == sp.oo else arb(0)

        def psi(margin: Ball, start: Ball, accuracy: int) -> Ball:
            # Short rationals keep the exact arithmetic quick.
            premium = sp.Rational((base + margin).str(bits // 3 + 6, radius=False))
            return evaluation(general.xreplace({PREMIUM: premium}), [start], accuracy)[0]

        def excess(margins: Sequence[Ball], accuracy: int) -> list[Ball]:
            return [_log_ratio(psi(margin, surplus, accuracy), target) for margin in margins]

        def needs_none(known: Search) -> bool:
            """Ruin with no premium is no likelier than with premium c and c t less capital."""
            if horizon == sp.oo or known.low > 0 or known.high is None:
                return False
            earned = known.high * rational_ball(horizon)
            if surplus == 0:
                small_claim = _small_claim(process, earned)
                return bool(psi(known.high, surplus, bits) + small_claim <= target)
            return bool(earned < surplus and psi(known.high, surplus - earned, bits) <= target)

        usual = float(outgo) or process.typical_claim
        most = 1e12 * usual if _claims_at_once(process) else _LARGEST
        search, start = Search(), arb(usual / 4 if horizon == sp.oo else usual)
        is_free = lru_cache(maxsize=1)(lambda high: needs_none(search))

        def is_over(known: Search) -> bool:
            return bool(known.low > most) or is_free(str(known.high))

        found = crossing(excess, search, start if guess is None else guess - base, bits, is_over)
        if search.low > most:
            cause = ", as claims can arrive before any is earned" if most < _LARGEST else ""
            raise ModelError(f"no premium holds ruin to {float(at[0]):g}{cause}; add capital")
        return arb(0) if is_free(str(search.high)) else base + found


def _claims_at_once(process: RiskProcess) -> bool:
    """Whether the first claim can arrive at time zero."""
    return not process.is_stationary and any(law.cdf(x=0) > 0 for law in process.waits[-1:])


def _small_claim(process: RiskProcess, size: Ball) -> float:
    """A bound on the chance that the first claim above zero is at most `size`."""
    tails = [law.survival(x=[0.0, to_float(size)]) for law in process.claim_laws]
    return max(1 - above / positive for positive, above in tails if positive) + 1e-12
