"""Limits and series of a quantity: by asking again at the point, or from one of its forms."""

import numbers
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import sympy as sp

from ruinsym import limits
from ruinsym.deadline import deadline
from ruinsym.errors import ModelError, UnsupportedError
from ruinsym.formula.operations import operation_labels
from ruinsym.formula.operations.composition import composition_of
from ruinsym.formula.operations.one_variable import Operation, ResultOf, guarded, needed_conditions
from ruinsym.formula.operations.outside_conditions import recomputed
from ruinsym.formula.operations.own_symbols import (
    arguments_of,
    in_symbols_of,
    requirements_on,
    variable_of,
)
from ruinsym.formula.quantity import UNBOUNDED, Explicit, Quantity, Values
from ruinsym.symbolic.calculus.assumptions.facts import Facts, by_cases
from ruinsym.symbolic.calculus.assumptions.known_signs import difference
from ruinsym.symbolic.calculus.asymptotics import leading_terms
from ruinsym.symbolic.calculus.asymptotics.approach import Approach
from ruinsym.symbolic.calculus.asymptotics.expander import Negligible, with_enough_terms
from ruinsym.symbolic.cases import branches
from ruinsym.symbolic.closed import is_closed
from ruinsym.symbolic.conditions import Requirement
from ruinsym.symbolic.substitution import substitute

_SIDES = {"+": 1, "-": -1}
_ADVICE = "give the parameters values, or evaluate the formula close to the point"


def limit_of(quantity: Quantity, symbol: object, point: object, side: str) -> Quantity:
    return _Limit(_approach(quantity, symbol, point, side)).of(quantity)


def series_of(
    quantity: Quantity, symbol: object, point: object, order: object, side: str
) -> Quantity:
    if isinstance(order, bool) or not isinstance(order, numbers.Integral):
        raise ModelError(f"the order of a series must be a whole number, not {order!r}")
    limits.require_at_most(abs(int(order)), limits.MOMENT_ORDER, "the order of a series")
    return _Series(_approach(quantity, symbol, point, side), int(order)).of(quantity)


def _approach(quantity: Quantity, symbol: object, point: object, side: str) -> Approach:
    variable, at = variable_of(quantity, symbol), in_symbols_of(quantity, point, "the point")
    if side not in tuple(_SIDES):
        raise ModelError(f"dir must be '+', for values above the point, or '-', not {side!r}")
    if variable in at.free_symbols or at.is_extended_real is False:
        raise ModelError(f"the point must be real and free of {variable}, not {at}")
    if variable.is_integer and not at.is_infinite:
        raise ModelError(f"{variable} is a whole number, so it can tend only to infinity")
    return _directed(variable, at, _SIDES[side])


def _directed(variable: sp.Symbol, point: sp.Expr, side: int) -> Approach:
    return Approach(variable, point, {sp.oo: -1, -sp.oo: 1}.get(point, side))


@dataclass(frozen=True)
class _AtPoint(Operation):
    approach: Approach

    @property
    def variable(self) -> sp.Symbol:
        return self.approach.variable

    def substituted(self, values: Values) -> "_AtPoint":
        point = substitute(self.approach.point, values)
        return replace(self, approach=_directed(self.variable, point, self.approach.side))

    def _requirements(self, quantity: Quantity) -> list[Requirement]:
        """What is required of the other symbols, for the quantity to exist near the point."""
        needs, kept = requirements_on(quantity, self.variable), []
        still = [need for need in needs if self.variable not in need.condition.free_symbols]
        for need in needs:
            if need in still:
                continue

            def work(facts: Facts, need: Requirement = need) -> sp.Expr:
                if not with_enough_terms(
                    lambda near: near.is_true(need.condition), self.approach, facts
                ):
                    raise UnsupportedError(need.message)
                return sp.S.One

            symbols = need.condition.free_symbols | self.approach.point.free_symbols
            try:
                _, covered = by_cases(work, Facts([k.condition for k in still], symbols))
            except UnsupportedError:
                way = "above" if self.approach.side > 0 else "below"
                where = f"as {self.variable} nears {self.approach.point} from {way}"
                raise ModelError(f"{need.message}, which fails {where}") from None
            kept += [Requirement(covered, need.message)] * (covered != sp.true)
        return list(dict.fromkeys([*still, *kept]))

    def _by_cases(
        self, work: Callable[[sp.Expr, Facts], sp.Expr], form: Explicit, quantity: Quantity
    ) -> Explicit:
        known = [need.condition for need in self._requirements(quantity)]
        return self.by_cases(work, form, quantity, self.approach.point, known=known)

    def _forms(self, quantity: Quantity) -> Iterator[Callable[[], Explicit | None]]:
        """Those to try, the quickest to find first."""
        is_open = not is_closed(quantity.explicit.expr)
        if not is_open or self.approach.is_infinite:
            yield lambda: quantity.explicit
        if self.approach.point is sp.oo:
            yield lambda: _with_asymptotes(quantity, self.variable)
        if not self.approach.is_infinite:
            yield lambda: Explicit(quantity.numeric)
        if is_open:
            yield lambda: quantity.closed

    def _from_forms(self, quantity: Quantity, what: str) -> Explicit:
        reasons = []
        for build in self._forms(quantity):
            try:
                with deadline(what, _ADVICE):
                    if (form := build()) is not None:
                        return self.of_form(form, quantity)
            except UnsupportedError as error:
                reasons.append(str(error).partition(";")[0])
        raise UnsupportedError(f"no rule gives {what}: {reasons[0]}; {_ADVICE}")

    def _quantity(self, parent: Quantity, form: Explicit, keeps_variable: bool) -> Quantity:
        symbols = parent.accepted - {self.variable} | self.approach.point.free_symbols
        symbols |= {self.variable} if keeps_variable else set()
        origin, requirements = (
            ResultOf(parent, self, form, keeps_variable),
            self._requirements(parent),
        )
        holds = sp.And(*needed_conditions(form))
        needed = arguments_of(sp.Tuple(form.expr, holds).free_symbols & symbols)
        elsewhere = recomputed(origin.substituted, needed)
        return replace(
            parent,
            numeric=branches((form.expr, holds), (elsewhere, True)),
            arguments=arguments_of(symbols),
            requirements=tuple(requirements),
            origin=origin,
        )


def _with_asymptotes(quantity: Quantity, variable: sp.Symbol) -> Explicit | None:
    """The form in which each part that has an asymptote is replaced by it."""
    whole = composition_of(quantity)
    parts = list(whole.slots.values())
    asymptotes = [k.origin.asymptote(variable) if variable in k.accepted else None for k in parts]
    if not any(asymptotes):
        return None
    return whole.of_forms(
        [
            Explicit(near.explicit.expr * (1 + Negligible(variable)), near.conditions)
            if near
            else part.explicit
            for part, near in zip(parts, asymptotes, strict=True)
        ]
    )


@dataclass(frozen=True)
class _Limit(_AtPoint):
    def of(self, quantity: Quantity) -> Quantity:
        requirements = self._requirements(quantity)
        variable, point = self.variable, self.approach.point
        side = "" if self.approach.is_infinite else "+" if self.approach.side > 0 else "-"
        label = operation_labels.of_limit(quantity.label, variable, point, side)
        asked = self._asked_again(quantity, requirements)
        if asked is not None and asked.label is not None:
            return asked
        form = self._from_forms(quantity, "this limit") if asked is None else guarded(asked)
        return replace(self._quantity(quantity, form, keeps_variable=False), label=label)

    def of_form(self, form: Explicit, quantity: Quantity) -> Explicit:
        return self._by_cases(
            lambda whole, facts: leading_terms.limit(whole, self.approach, facts), form, quantity
        )

    def _asked_again(self, quantity: Quantity, needs: list[Requirement]) -> Quantity | None:
        if self.approach.point is sp.oo:
            return self._at_infinity(quantity)
        if self.approach.is_infinite or not composition_of(quantity).slots:
            return None
        point = {self.variable: self.approach.point}
        relations = quantity.numeric.atoms(sp.Rel)
        # A case that changes at the point for some value of another symbol would escape the test.
        edges = [k for k in relations if k.has(self.variable) and not isinstance(k, sp.Eq | sp.Ne)]
        if any(difference(k).xreplace(point).is_nonzero is None for k in edges):
            return None
        try:
            asked = quantity.substituted(point)
        except ModelError:
            return None
        symbols = quantity.needed | asked.needed
        facts = Facts([need.condition for need in (*needs, *asked.requirements)], symbols)
        if quantity.is_abstract:
            # There are no numbers to try, but a model's answers are continuous from above at zero.
            is_own = composition_of(quantity).recipe.is_Symbol
            return asked if is_own and (self.approach.point, self.approach.side) == (0, 1) else None
        is_seen = self.approach.confirms(quantity.numeric, asked.numeric, None, facts)
        return asked if is_seen else None

    def _at_infinity(self, quantity: Quantity) -> Quantity | None:
        """From the limit of each part, if what they are put into does not hold the variable."""
        whole = composition_of(quantity)
        held = [whole.recipe, *(need.condition for need in whole.requirements)]
        if not whole.slots or self.variable in sp.Tuple(*held).free_symbols:
            return None
        slots = {}
        for slot, part in whole.slots.items():
            end = part.origin.at_infinity(self.variable) if self.variable in part.accepted else part
            # A constant such as 0 may hold only in a case that no sample meets.
            if end is None or (end.label is None and not whole.recipe.is_polynomial(slot)):
                return None
            slots[slot] = end
        if whole.recipe in slots:
            return slots[whole.recipe]
        powers = (k for k in whole.recipe.atoms(sp.Pow) if not (k.exp.is_Integer and k.exp > 0))
        try:
            bases = [replace(whole, recipe=power.base, slots=slots).quantity() for power in powers]
            arguments = arguments_of(set(whole.arguments) - {self.variable})
            result = replace(whole, slots=slots, arguments=arguments).quantity()
        except ModelError:
            return None
        facts = Facts([need.condition for need in result.requirements], result.accepted)
        values = (facts.value(base.numeric, 32) for base in bases)
        return None if any(value is None or value.contains(0) for value in values) else result


@dataclass(frozen=True)
class _Series(_AtPoint):
    order: int

    def of(self, quantity: Quantity) -> Quantity:
        self._requirements(quantity)
        form = self._from_forms(quantity, "this series")
        point = self.approach.point
        label = operation_labels.of_series(quantity.label, self.variable, point, self.order)
        result = self._quantity(quantity, form, keeps_variable=True)
        return replace(result, label=label, bounds=UNBOUNDED)

    def of_form(self, form: Explicit, quantity: Quantity) -> Explicit:
        def work(whole: sp.Expr, facts: Facts) -> sp.Expr:
            return leading_terms.series(whole, self.approach, self.order, facts)

        return replace(self._by_cases(work, form, quantity), is_series=True)
