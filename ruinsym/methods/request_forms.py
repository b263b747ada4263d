"""Closed forms for Poisson arrivals, put together from that of each expected discounted penalty.

`GerberShiuTransform` writes any measure in terms of `GerberShiuMean`. A method that can derive the
value of such an operator's `Request` has then derived every measure that is made of it.
"""

from collections.abc import Callable, Iterable
from typing import Protocol, TypeVar

import sympy as sp

from ruinsym.methods.general_laws import poisson_measures
from ruinsym.methods.general_laws.gerber_shiu_mean import GerberShiuMean
from ruinsym.methods.general_laws.penalty_request import Request
from ruinsym.methods.transcendental_roots import rising_roots
from ruinsym.problem.solution import Problem, Solution
from ruinsym.symbolic.cases import branches, usual_case
from ruinsym.symbolic.conditions import decided
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbols import u


class Form(Protocol):
    """The value of a request, and where it holds."""

    @property
    def expr(self) -> sp.Expr: ...

    @property
    def conditions(self) -> Iterable[sp.Basic]: ...


_Form = TypeVar("_Form", bound=Form)


def in_requests(problem: Problem) -> sp.Expr:
    """The measure, less two cases that a form's conditions rule out: no drift, and certain ruin."""
    measure = poisson_measures.measure(problem.process, problem.question)

    def is_guarded_ruin(part: sp.Basic) -> bool:
        first = part.args[0].expr if isinstance(part, sp.Piecewise) else None
        return isinstance(first, GerberShiuMean) and part == GerberShiuMean.of(first.request)

    measure = measure.replace(is_guarded_ruin, lambda part: part.args[0].expr)
    measure = substitute(measure, {u: sp.S.Zero}) if problem.from_zero else measure
    no_drift = sp.Eq(problem.process.loading, 0)
    return _decided(measure, {no_drift: sp.false}) if no_drift.free_symbols else measure


def forms_in(
    measure: sp.Expr, derive: Callable[[Request], _Form | None]
) -> dict[GerberShiuMean, _Form] | None:
    """The form of each operator in a measure; None unless every one has a form that may hold."""
    forms = {}
    for operator in sp.ordered(measure.atoms(GerberShiuMean)):
        form = derive(operator.request)
        if form is None or any(decided(sp.S(need)) is False for need in form.conditions):
            return None
        forms[operator] = form
    return forms or None


def assembled(measure: sp.Expr, forms: dict[GerberShiuMean, _Form]) -> Solution | None:
    """The measure with these forms for its operators, less the cases that they rule out."""
    needs = [sp.S(need) for form in forms.values() for need in form.conditions]
    strict = [need for need in needs if isinstance(need, sp.StrictGreaterThan)]
    known = {sp.Eq(need.lhs, need.rhs): sp.false for need in strict}
    known |= {~need: sp.false for need in needs} | dict.fromkeys(needs, sp.true)
    usual, skipped = usual_case(_decided(measure, known))
    expr = usual.xreplace({operator: form.expr for operator, form in forms.items()})
    return Solution.provided(expr, *needs, *skipped)


def _decided(expr: sp.Expr, known: dict[sp.Basic, sp.Basic]) -> sp.Expr:
    known = {case: truth for case, truth in known.items() if case.free_symbols}
    return expr.replace(
        lambda part: isinstance(part, sp.Piecewise),
        lambda part: branches(*((value, case.xreplace(known)) for value, case in part.args)),
    )


def right_root(request: Request) -> sp.Expr:
    """ρ, for the request's discount and factor per claim."""
    return rising_roots(request.process, request.discount, request.factor)[0]


def root_conditions(request: Request) -> list[sp.Basic]:
    """Those under which ρ is what `right_root` takes it for: zero, or else positive."""
    discount, factor, net_profit = request.discount, request.factor, request.process.net_profit
    if factor != 1:
        return [discount >= 0, factor > 0, factor < 1]
    if discount != 0:
        return [discount > 0]
    return [net_profit] if net_profit.free_symbols else []
