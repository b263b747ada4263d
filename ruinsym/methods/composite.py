"""Quantities that are put together from measures, with care where they would cancel."""

from typing import TYPE_CHECKING

import sympy as sp

from ruinsym.formula.quantity import Explicit
from ruinsym.methods.support import branches
from ruinsym.problem.questions import RUIN, Measure, Span, Wanted
from ruinsym.symbolic.conditions import Requirement
from ruinsym.symbolic.names import Named, named_apart
from ruinsym.symbolic.operator import Operator
from ruinsym.symbols import T

if TYPE_CHECKING:
    from ruinsym.models.model import Model


def ruin_by(horizon: sp.Expr) -> Measure:
    return Measure.of(spans={T: Span(high=horizon)})


class Survival(Wanted):
    """No ruin by the horizon, its one argument."""

    def compact(self, model: "Model") -> sp.Expr:
        complement = 1 - ruin_by(self.args[0]).compact(model)
        if model._profit == sp.true or self.args[0] == sp.oo:
            return complement
        # Where ruin is certain, survival is the far tail of T, which a difference would lose.
        later = Measure.of(spans={T: Span(low=self.args[0])}).compact(model)
        return branches((later, model.loading < 0), (complement, True))

    def explicit(self, model: "Model") -> Explicit:
        form = ruin_by(self.args[0]).explicit(model)
        if self.args[0] == sp.oo and model._profit in form.conditions:
            expr = branches((1 - form.expr, model._profit), (sp.S.Zero, True))
            return Explicit(expr, form.conditions)
        return Explicit(1 - form.expr, form.conditions)


class Covariance(Wanted):
    """The covariance of its two arguments, given ruin."""

    def _moments(self) -> list[Measure]:
        one, other = self.args
        return [Measure.of(penalty=expr) for expr in (one * other, one, other, 1)]

    @staticmethod
    def _combined(joint: sp.Expr, one: sp.Expr, other: sp.Expr, ruin: sp.Expr) -> sp.Expr:
        return joint / ruin - one * other / ruin**2

    def compact(self, model: "Model") -> sp.Expr:
        moments = [measure.compact(model) for measure in self._moments()]
        diverges = sp.Or(*map(where_infinite, moments))
        if diverges == sp.true:
            return sp.oo
        return branches((sp.oo, diverges), (self._combined(*moments), True))

    def explicit(self, model: "Model") -> Explicit:
        if self.compact(model) == sp.oo:
            return Explicit(sp.oo)
        forms = [measure.explicit(model) for measure in self._moments()]
        conditions = tuple(dict.fromkeys(c for form in forms for c in form.conditions))
        exprs = named_apart([form.expr for form in forms])
        names = (
            ("M_AB", "M_A", "M_B", "psi")
            if self.args[0] != self.args[1]
            else ("M_2", "M_1", "M_1", "psi")
        )
        if any(expr.has(Operator) for expr in exprs):
            exprs = [Named(name, expr) for name, expr in zip(names, exprs, strict=True)]
        return Explicit(self._combined(*exprs), conditions)


def where_infinite(expr: sp.Expr) -> sp.Basic:
    """The condition under which an expression takes a branch that is infinite."""
    if not isinstance(expr, sp.Piecewise):
        parts = expr.args if isinstance(expr, sp.Add | sp.Mul) else ()
        return sp.Or(expr in (sp.oo, -sp.oo), *map(where_infinite, parts))
    cases, earlier = [], sp.false
    for branch, condition in expr.args:
        cases.append(sp.And(~earlier, condition, where_infinite(branch)))
        earlier = sp.Or(earlier, condition)
    return sp.Or(*cases)


def finite_mean(model: "Model", expr: sp.Expr, needed_by: str) -> Requirement:
    """That `expr` has a finite mean given ruin."""
    mean = Measure.of(penalty=expr).compact(model) / RUIN.compact(model)
    message = f"the {needed_by} does not exist, as the mean of {expr} given ruin is infinite"
    return Requirement(~where_infinite(mean), message)
