"""Arithmetic on quantities: a recipe, in which a slot stands for each quantity."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import product

import sympy as sp

from ruinsym.errors import ModelError
from ruinsym.formula.operations import operation_labels
from ruinsym.formula.operations.own_symbols import arguments_of, with_values
from ruinsym.formula.quantity import (
    UNBOUNDED,
    Explicit,
    Origin,
    Quantity,
    Values,
    still_open,
)
from ruinsym.numerics.precision import in_turn
from ruinsym.symbolic.cases import branches
from ruinsym.symbolic.conditions import Requirement
from ruinsym.symbolic.names import Named, named_apart
from ruinsym.symbolic.operator import Operator, written_out
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.trees import is_singular

Bounds = tuple[float, float]
Slots = Mapping[sp.Dummy, Quantity]


@dataclass(frozen=True)
class Composed(Origin):
    """`requirements` are those of the plain expressions in the recipe."""

    recipe: sp.Expr
    slots: Slots
    arguments: tuple[sp.Symbol, ...] = ()
    requirements: tuple[Requirement, ...] = ()

    def quantity(self) -> Quantity:
        first: dict[tuple[object, ...], sp.Dummy] = {}
        same = {
            slot: first.setdefault((part.numeric, part.label, part.requirements), slot)
            for slot, part in self.slots.items()
        }
        if len(first) < len(same):
            slots = {slot: self.slots[slot] for slot in first.values()}
            return replace(self, recipe=self.recipe.xreplace(same), slots=slots).quantity()
        parts = self.slots.values()
        numeric = _filled(self.recipe, {slot: part.numeric for slot, part in self.slots.items()})
        if is_singular(numeric) or self.recipe.atoms(sp.AccumBounds):
            raise ModelError("this arithmetic has no value, as 1/0 and oo - oo have none")
        needs = (*(need for part in parts for need in part.requirements), *self.requirements)
        own = self.recipe.free_symbols - self.slots.keys()
        symbols = own.union(self.arguments, *(part.accepted for part in parts))
        tiers = [part.tier for part in parts] if any(part.given_tier for part in parts) else []
        return Quantity(
            numeric,
            self._label({symbol.name for symbol in symbols}),
            arguments_of(symbols),
            tuple(dict.fromkeys(needs)),
            _bounds(self.recipe, self.slots),
            self if self.slots else Origin(),
            max(tiers, key=lambda tier: tier.tolerance, default=None),
        )

    def _label(self, taken: set[str]) -> sp.Basic | None:
        labels = [part.label for part in self.slots.values() if part.label is not None]
        if not labels or len(labels) < len(self.slots):
            return None
        factors = operation_labels.as_factors(labels, taken)
        return _filled(self.recipe, dict(zip(self.slots, factors, strict=True)))

    def explicit(self) -> Explicit | None:
        return self.of_forms([part.explicit for part in self.slots.values()])

    def closed(self) -> Explicit | None:
        return self.of_forms([part.closed for part in self.slots.values()])

    def of_forms(self, forms: Sequence[Explicit]) -> Explicit | None:
        """The recipe, with one of these in each slot."""
        parts = [written_out(self.recipe), *(form.expr for form in forms)]
        # A name must also differ from every symbol's.
        symbols = sp.Tuple(*(Named(k.name, k) for k in sp.Tuple(*parts).free_symbols))
        held = [sp.Tuple(form.expr, *form.conditions) for form in forms]
        _, recipe, *held = named_apart([symbols, parts[0], *held])
        forms = [Explicit(expr, tuple(rest)) for expr, *rest in held]
        conditions = tuple(dict.fromkeys(k for form in forms for k in form.conditions))
        expr = self._by_guards(recipe, forms)
        return None if is_singular(expr) else Explicit(expr, conditions)

    def _by_guards(self, recipe: sp.Expr, forms: Sequence[Explicit]) -> sp.Expr:
        """The usual case, and beside it the other if every form covers the same one."""

        def case(index: int) -> sp.Expr:
            exprs = (k.expr if k.guard is None else k.expr.args[index].expr for k in forms)
            return _filled(recipe, dict(zip(self.slots, exprs, strict=True)))

        guard, *others = {form.guard for form in forms} - {None} or {None}
        is_bare = any(guard in form.conditions for form in forms if form.guard is None)
        if guard is None or others or is_bare:
            return case(0)
        other = case(1)
        return case(0) if is_singular(other) else branches((case(0), guard), (other, True))

    def substituted(self, values: Values) -> Quantity:
        arguments = sp.Tuple(*self.arguments).xreplace(values).free_symbols
        return Composed(
            substitute(self.recipe, values),
            {slot: with_values(part, values) for slot, part in self.slots.items()},
            arguments_of(arguments),
            still_open(self.requirements, values),
        ).quantity()

    def scale(self, argument: sp.Symbol, values: Values) -> float | None:
        scales = (part.origin.scale(argument, values) for part in self.slots.values())
        return next((scale for scale in scales if scale is not None), None)


def composition_of(quantity: Quantity) -> Composed:
    """Any quantity as a recipe."""
    if isinstance(quantity.origin, Composed):
        return quantity.origin
    if _is_plain(quantity):
        return Composed(quantity.numeric, {}, quantity.arguments, quantity.requirements)
    slot = sp.Dummy(real=True)
    return Composed(slot, {slot: quantity})


def _is_plain(quantity: Quantity) -> bool:
    is_bare = quantity.label is None and quantity.given_tier is None
    return is_bare and type(quantity.origin) is Origin


@in_turn()
def combined(operation: Callable[..., sp.Expr], *operands: Quantity) -> Quantity:
    """The result of an operation on SymPy expressions, applied to quantities."""
    parts = [composition_of(operand) for operand in _with_shared_symbols(operands)]
    slots: dict[sp.Dummy, Quantity] = {}
    recipes = []
    for part in parts:
        renamed = {slot: sp.Dummy(real=True) for slot in part.slots if slot in slots}
        slots |= {renamed.get(slot, slot): held for slot, held in part.slots.items()}
        recipes.append(part.recipe.xreplace(renamed))
    arguments = arguments_of(symbol for part in parts for symbol in part.arguments)
    needs = tuple(dict.fromkeys(need for part in parts for need in part.requirements))
    return Composed(operation(*recipes), slots, arguments, needs).quantity()


def _with_shared_symbols(operands: Sequence[Quantity]) -> list[Quantity]:
    """One symbol for each name: a model's before a user's, and then the one that says most."""
    ranked = [
        (not _is_plain(operand), len(symbol.assumptions0), -place, symbol)
        for place, operand in enumerate(operands)
        for symbol in operand.accepted
    ]
    chosen = {row[3].name: row[3] for row in sorted(ranked, key=lambda row: row[:3])}
    return [
        _renamed(operand, {k: chosen[k.name] for k in operand.accepted if chosen[k.name] != k})
        for operand in operands
    ]


def _renamed(quantity: Quantity, values: Values) -> Quantity:
    result = quantity.substituted(values)
    return replace(result, origin=Origin()) if values and _is_plain(quantity) else result


def _filled(recipe: sp.Expr, values: Mapping[sp.Dummy, sp.Basic]) -> sp.Expr:
    if recipe in values:
        return values[recipe]
    if recipe.free_symbols.isdisjoint(values):
        return recipe
    parts = [_filled(part, values) for part in recipe.args]
    # SymPy would evaluate each operator to learn its sign, and take a symbol to be complex.
    if isinstance(recipe, sp.Abs) and (parts[0].has(Operator) or not parts[0].is_number):
        return sp.Abs(parts[0], evaluate=False)
    return recipe.func(*parts)


def _bounds(recipe: sp.Expr, slots: Slots) -> Bounds:
    """By interval arithmetic. A quantity of one sign is evaluated to its own last digit."""
    if recipe in slots:
        return slots[recipe].bounds
    if recipe.is_Rational:
        return (float(recipe), float(recipe)) if 1e-300 < abs(recipe) < 1e300 else UNBOUNDED
    if recipe.free_symbols.isdisjoint(slots):
        is_nonnegative = isinstance(recipe, sp.exp) and not recipe.has(sp.I, Operator)
        is_nonnegative = is_nonnegative or (recipe.is_Symbol and recipe.is_nonnegative)
        return (0.0, math.inf) if is_nonnegative else UNBOUNDED
    parts = [_bounds(part, slots) for part in recipe.args]
    if recipe.is_Add:
        return sum(low for low, _ in parts), sum(high for _, high in parts)
    if recipe.is_Mul:
        return reduce(_bounds_of_product, parts)
    is_power = recipe.is_Pow and parts[0][0] >= 0
    return (0.0, math.inf) if is_power else UNBOUNDED


def _bounds_of_product(one: Bounds, other: Bounds) -> Bounds:
    corners = [a * b if a and b else 0.0 for a, b in product(one, other)]
    return min(corners), max(corners)
