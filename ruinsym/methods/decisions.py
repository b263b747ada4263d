"""The capital, or the premium, that holds the probability of ruin to a target."""

import math
from typing import TYPE_CHECKING, Any

import sympy as sp

from ruinsym.errors import ModelError
from ruinsym.formula import Formula
from ruinsym.formula.quantity import Explicit
from ruinsym.laws import parameters as read
from ruinsym.laws.recognition import (
    exponential_rate,
)
from ruinsym.methods import lundberg
from ruinsym.methods.least import CERTAIN, LeastCapital, LeastPremium
from ruinsym.methods.support import branches
from ruinsym.models import events
from ruinsym.models.answer import Answer
from ruinsym.numerics.precision import inexact
from ruinsym.problem import labels
from ruinsym.problem.questions import RUIN, Wanted
from ruinsym.symbolic.conditions import Requirement, decided
from ruinsym.symbolic.lambdify.balls import BallFunction, ball_rule, to_ball
from ruinsym.symbolic.names import Notation
from ruinsym.symbolic.operator import written_out
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbols import s, u

if TYPE_CHECKING:
    from ruinsym.models.model import Model


@ball_rule.register(sp.LambertW)
def _lambert(expr: sp.LambertW) -> BallFunction:
    argument, branch = to_ball(expr.args[0]), int(expr.args[1]) if len(expr.args) > 1 else 0
    return lambda point: inexact(argument(point)).lambertw(branch)


def _claim_rate(model: "Model") -> sp.Expr | None:
    """The rate of exponential claims that arrive by renewals."""
    from ruinsym.models.renewal import Renewal

    return exponential_rate(model.claims) if isinstance(model, Renewal) else None


def is_poisson(model: "Model") -> bool:
    """Whether the model is classical, under whatever name."""
    return getattr(model, "_poisson_rate", None) is not None


def _is_stationary(model: "Model") -> bool:
    """Whether ψ(0) is the ratio of the mean outgo to the premium."""
    return is_poisson(model) or isinstance(getattr(model, "first_wait", None), str)


def _from_zero(model: "Model", decay: sp.Expr) -> sp.Expr:
    """ψ(0) for exponential claims: the first wait's transform, at the premium times R."""
    if _is_stationary(model):
        return 1 / (1 + model.loading)
    if model.first_wait == model.wait:
        return 1 - decay / _claim_rate(model)
    return substitute(written_out(model.first_wait.transform(s)), {s: model.premium * decay})


def _finite(horizon: sp.Expr) -> tuple[sp.Expr, ...]:
    return () if horizon == sp.oo else (horizon,)


class Capital(Wanted):
    """Its arguments are the target and the horizon."""

    def compact(self, model: "Model") -> sp.Expr:
        target, horizon = self.args
        if horizon == sp.oo:
            Requirement(model._profit, CERTAIN).substituted({})
        if self._has_closed_form(model):
            return self._inverted(RUIN.compact(model), lundberg.Adjustment().compact(model))
        search = LeastCapital(model, target, *_finite(horizon))
        if horizon == sp.oo and _is_stationary(model):
            return branches((sp.S.Zero, 1 / (1 + model.loading) <= target), (search, True))
        return search

    def explicit(self, model: "Model") -> Explicit:
        if not self._has_closed_form(model):
            return Explicit(LeastCapital(model, self.args[0], *_finite(self.args[1])))
        if model.is_phase_type:
            psi = RUIN.explicit(model).expr
        else:
            decay = lundberg.Adjustment().explicit(model).expr
            psi = _from_zero(model, decay) * sp.exp(-decay * u)
        exponents = [part.args[0] for part in psi.atoms(sp.exp) if part.has(u)]
        if len(exponents) != 1:
            return super().explicit(model)
        return Explicit(self._inverted(psi, -exponents[0].diff(u)))

    def _has_closed_form(self, model: "Model") -> bool:
        return self.args[1] == sp.oo and _claim_rate(model) is not None

    def _inverted(self, psi: sp.Expr, decay: sp.Expr) -> sp.Expr:
        """With exponential claims ψ(u) = ψ(0) exp(-R u)."""
        ratio = substitute(psi, {u: sp.S.Zero}) / self.args[0]
        is_needed = decided(sp.Gt(ratio, 1, evaluate=False))
        if is_needed is not None:
            return sp.log(ratio) / decay if is_needed else sp.S.Zero
        return sp.Max(0, sp.log(ratio) / decay, evaluate=False)


class Premium(Wanted):
    """Its arguments are the target, the surplus and the horizon."""

    def compact(self, model: "Model") -> sp.Expr:
        target, surplus, horizon = self.args
        if horizon == sp.oo and model._outgo == sp.oo:
            raise ModelError("no premium suffices, as claims have an infinite mean; give a horizon")
        if horizon == sp.oo and surplus == 0 and _is_stationary(model):
            return model._outgo / target
        rate = _claim_rate(model)
        if horizon == sp.oo and rate is not None and is_poisson(model):
            # ψ = ρ exp(-α u (1 - ρ)) with ρ = λ / (α c), so α u ρ is a value of Lambert's W.
            reach = rate * surplus
            root = sp.LambertW(target * reach * sp.exp(reach), evaluate=False)
            return model._outgo / target * sp.exp(root - reach, evaluate=False)
        return LeastPremium(model, target, surplus, *_finite(horizon))


def _target(value: Any) -> tuple[sp.Expr, list[Requirement]]:
    target = events.bound(value, "the target")
    message = "the target must be a probability above 0 and below 1, such as 0.005 or '0.5%'"
    return target, read.require(sp.And(target > 0, target < 1), target, message)


def _nonnegative(value: Any, what: str) -> tuple[sp.Expr, list[Requirement]]:
    number = events.bound(value, what)
    return number, read.nonnegative(number, what)


def capital(model: "Model", target: Any, horizon: Any) -> Formula:
    """See `Model.capital`."""
    (level, needs), (time, more) = _target(target), _nonnegative(horizon, "the horizon")
    if sp.Tuple(level, time).has(u):
        raise ModelError("capital finds u, so its target and horizon must not hold u")
    if time == sp.oo:
        needs.append(Requirement(model._profit, CERTAIN))
    label = labels.Horizon(r"u^{*}(<0>, <1>)", "u*(<0>, <1>)", level, time)
    return Answer(model, Capital(level, time), label, (), (*needs, *more), (0, math.inf)).formula()


def required_premium(model: "Model", target: Any, surplus: Any, horizon: Any) -> Formula:
    """See `Model.required_premium`."""
    (level, needs), (time, more) = _target(target), _nonnegative(horizon, "the horizon")
    start, most = _nonnegative(surplus, "u")
    if start.is_infinite:
        raise ModelError("u must be finite")
    both = Notation("<0>, <1>", "<0>, <1>", level, start)
    label = labels.Horizon(r"c^{*}(<0>, <1>)", "c*(<0>, <1>)", both, time)
    recipe, unpriced = Premium(level, start, time), model._replaced(premium=1)
    return Answer(unpriced, recipe, label, (), (*needs, *more, *most), (0, math.inf)).formula()
