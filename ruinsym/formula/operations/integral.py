"""The integral of a quantity: as another question, or exactly, or by quadrature."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import sympy as sp

from ruinsym.deadline import deadline
from ruinsym.errors import ModelError, UnsupportedError
from ruinsym.formula.operations import operation_labels
from ruinsym.formula.operations.composition import Composed, combined, composition_of
from ruinsym.formula.operations.one_variable import Operation, ResultOf, guarded, needed_conditions
from ruinsym.formula.operations.own_symbols import (
    arguments_of,
    in_symbols_of,
    requirements_on,
    variable_of,
)
from ruinsym.formula.quantity import UNBOUNDED, Explicit, Quantity, Range, Values, still_open
from ruinsym.symbolic.calculus.assumptions.facts import Facts
from ruinsym.symbolic.calculus.assumptions.known_signs import difference
from ruinsym.symbolic.calculus.by_pieces import exact_integral
from ruinsym.symbolic.calculus.collecting import shortened
from ruinsym.symbolic.calculus.dirac_terms import continuous_part, dirac_terms, mass_of_atoms
from ruinsym.symbolic.cases import branches
from ruinsym.symbolic.conditions import Requirement
from ruinsym.symbolic.definitions import unused_symbols
from ruinsym.symbolic.operator import Operator
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.summation import Quadrature

# Where a requirement that is not linear is tested, as shares of the range.
_SHARES = tuple(sp.Rational(k, 8) for k in range(1, 8))


def integrated(quantity: Quantity, limits: Sequence[object]) -> Quantity:
    """Over each range in turn, the first innermost."""
    if not limits:
        raise ModelError("give the limits, as in integrate((u, 0, oo))")
    ranges = [_range(quantity, limit) for limit in limits]
    if len(ranges) > 1 and (asked := _asked_again(quantity, ranges)) is not None:
        return asked
    for variable, low, high in ranges:
        quantity = _Integration(variable, low, high).of(quantity)
    return quantity


def _range(quantity: Quantity, limit: object) -> Range:
    if isinstance(limit, sp.Symbol | str):
        limit = limit, 0, variable_of(quantity, limit)
    if not isinstance(limit, tuple | list | sp.Tuple) or len(limit) != 3:
        raise ModelError(f"the limits must be (variable, low, high), not {limit!r}")
    variable = variable_of(quantity, limit[0])
    if variable.is_integer:
        raise ModelError(f"{variable} is a whole number, so there is no integral in it")
    low, high = (in_symbols_of(quantity, end, "a limit") for end in limit[1:])
    if low.is_extended_real is False or high.is_extended_real is False:
        raise ModelError(f"the limits must be real, not {low} and {high}")
    return variable, low, high


def _asked_again(quantity: Quantity, ranges: Sequence[Range]) -> Quantity | None:
    """For a constant, times a plain weight, times one quantity whose origin knows its integral."""
    variables, whole = {variable for variable, _, _ in ranges}, composition_of(quantity)
    moving = [slot for slot, part in whole.slots.items() if part.accepted & variables]
    if len(moving) != 1 or whole.requirements:
        return None
    factor, weight = (whole.recipe / moving[0]).as_independent(*variables, *moving, as_Add=False)
    if weight.has(*whole.slots):
        return None
    asked = whole.slots[moving[0]].origin.integrated(weight, ranges)
    if asked is None or factor == 1:
        return asked
    others = {slot: part for slot, part in whole.slots.items() if slot not in moving}
    return combined(sp.Mul, Composed(factor, others).quantity(), asked)


@dataclass(frozen=True)
class _Integration(Operation):
    variable: sp.Symbol
    low: sp.Expr
    high: sp.Expr

    def substituted(self, values: Values) -> "_Integration":
        low, high = (substitute(end, values) for end in (self.low, self.high))
        return _Integration(self.variable, low, high)

    def of(self, quantity: Quantity) -> Quantity:
        variable, low, high = self.variable, self.low, self.high
        requirements = still_open(self._requirements(quantity), {})
        asked = _asked_again(quantity, [(variable, low, high)])
        if asked is not None and asked.label is not None:
            return asked
        if asked is not None:
            numeric = asked.numeric
            form = self._shown(quantity) if numeric.has(Operator) else guarded(asked)
        else:
            # A call gives only the continuous part of a density.
            numeric = self._quadrature(continuous_part(quantity.numeric, variable))
            numeric += self._of_atoms(quantity.explicit)
            form = self._shown(quantity) or Explicit(numeric)
            if not form.expr.has(sp.Integral, sp.Sum):
                numeric = branches((form.expr, sp.And(*needed_conditions(form))), (numeric, True))
        is_nonnegative = quantity.bounds[0] >= 0 and (high - low).is_extended_nonnegative
        return replace(
            quantity,
            numeric=numeric,
            label=operation_labels.of_integral(quantity.label, variable, low, high),
            arguments=arguments_of(
                quantity.accepted - {variable} | sp.Tuple(low, high).free_symbols
            ),
            requirements=requirements,
            bounds=(0.0, math.inf) if is_nonnegative else UNBOUNDED,
            origin=ResultOf(quantity, self, form),
        )

    def _shown(self, quantity: Quantity) -> Explicit | None:
        try:
            with deadline("the integral", "it is left to quadrature"):
                return self.of_form(quantity.explicit, quantity)
        except UnsupportedError:
            return None

    def _of_atoms(self, form: Explicit) -> sp.Expr:
        if not dirac_terms(form.expr, self.variable):
            return sp.S.Zero
        whole = branches((form.expr, sp.And(*needed_conditions(form))), (sp.S.Zero, True))
        return mass_of_atoms(whole, self.variable, self.low, self.high)

    def of_form(self, form: Explicit, quantity: Quantity) -> Explicit:
        smooth = replace(quantity, numeric=continuous_part(quantity.numeric, self.variable))
        found = self._of_density(
            replace(form, expr=continuous_part(form.expr, self.variable)), smooth
        )
        return replace(found, expr=found.expr + self._of_atoms(form))

    def _of_density(self, form: Explicit, quantity: Quantity) -> Explicit:
        """Where no rule gives it, the integral of the form itself."""
        bound = sp.Dummy(self.variable.name, real=True)
        known = [need.condition for need in still_open(self._requirements(quantity), {})]

        def work(whole: sp.Expr, facts: Facts) -> sp.Expr:
            facts.symbols |= {bound}
            body = substitute(whole, {self.variable: bound})
            return shortened(exact_integral(body, bound, self.low, self.high, facts), facts)

        try:
            found = self.by_cases(work, form, quantity, self.low, self.high, known=known)
        except UnsupportedError:
            return self._left_undone(form, quantity, known)
        # The only case that has a rule may be that of a range outside the support.
        is_empty = found.expr == 0 and not set(found.conditions) <= set(form.conditions)
        return self._left_undone(form, quantity, known) if is_empty else found

    def _left_undone(self, form: Explicit, quantity: Quantity, known: list[sp.Basic]) -> Explicit:
        conditions = needed_conditions(form)
        still = [k for k in conditions if self.variable not in k.free_symbols]
        if self.low == 0 and self.high == self.variable and (self.variable >= 0) in conditions:
            # A distribution function is shown where its density is.
            kept = [*still, self.variable >= 0]
        else:
            kept = still
        facts = Facts([*known, *kept], ())
        failing = [
            condition
            for condition in conditions
            if condition not in still and not isinstance(condition, sp.Ne)
            if not (_is_linear(condition, self.variable) and self._spans(condition, facts))
        ]
        is_support = all(
            quantity.numeric.xreplace({k: sp.false, ~k: sp.true}) == 0 for k in failing
        )
        body = branches(
            (form.expr, sp.And(*failing)), (sp.S.Zero if is_support else quantity.numeric, True)
        )
        return Explicit(self._quadrature(body), tuple(kept))

    def _spans(self, condition: sp.Rel, facts: Facts) -> bool:
        ends = (_closure_at(condition, self.variable, end) for end in (self.low, self.high))
        return all(k == sp.true or (isinstance(k, sp.Rel) and facts.proves(k)) for k in ends)

    def _quadrature(self, body: sp.Expr) -> sp.Expr:
        if self.low == self.high or body == 0:
            return sp.S.Zero
        bound = self.variable
        if bound in sp.Tuple(self.low, self.high).free_symbols:
            (bound,) = unused_symbols(bound.name, body, self.low, self.high, **bound.assumptions0)
        return Quadrature(substitute(body, {self.variable: bound}), (bound, self.low, self.high))

    def _requirements(self, quantity: Quantity) -> Iterator[Requirement]:
        """What the quantity requires of the variable must hold throughout the range."""
        variable, low, high = self.variable, self.low, self.high
        for need in requirements_on(quantity, variable):
            if variable not in need.condition.free_symbols:
                yield need
                continue
            points = [low, high]
            if not _is_linear(need.condition, variable):
                points += [_between(low, high, share) for share in _SHARES]
            message = f"throughout the range of {variable}, {need.message}"
            for point in points:
                yield Requirement(_closure_at(need.condition, variable, point), message)


def _is_linear(condition: sp.Basic, variable: sp.Symbol) -> bool:
    if not isinstance(condition, sp.Rel) or isinstance(condition, sp.Eq | sp.Ne):
        return False
    gap = difference(condition)
    return bool(gap.is_polynomial(variable)) and not gap.diff(variable).has(variable)


def _between(low: sp.Expr, high: sp.Expr, share: sp.Expr) -> sp.Expr:
    reach = 2 ** (16 * share - 8)
    if low.is_infinite and high.is_infinite:
        return reach - 1 / reach
    if low.is_infinite or high.is_infinite:
        far, near = (low, high) if low.is_infinite else (high, low)
        return near + sp.sign(far) * reach
    return low + share * (high - low)


def _closure_at(condition: sp.Basic, variable: sp.Symbol, point: sp.Expr) -> sp.Basic:
    """The condition at one point, which may be on its edge; true where that has no value."""
    if isinstance(condition, sp.And | sp.Or):
        return condition.func(*(_closure_at(part, variable, point) for part in condition.args))
    if isinstance(condition, sp.Ne) or not isinstance(condition, sp.Rel):
        return sp.true
    if isinstance(condition, sp.Eq):
        return sp.false if variable in condition.free_symbols else condition
    gap = substitute(condition.gts - condition.lts, {variable: point})
    is_undefined = gap.has(sp.nan, sp.zoo) or (gap.has(sp.oo, -sp.oo) and not gap.is_Number)
    return sp.true if is_undefined else gap >= 0
