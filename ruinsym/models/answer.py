"""From a model and a recipe of wanted quantities to a `Formula`."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import sympy as sp

from ruinsym.errors import ModelError
from ruinsym.formula import Formula
from ruinsym.formula.quantity import Explicit, Origin, Quantity
from ruinsym.methods.support import branches
from ruinsym.numerics.precision import in_turn
from ruinsym.problem.questions import RUIN, Measure, Wanted
from ruinsym.symbolic.conditions import Requirement
from ruinsym.symbolic.names import named_apart
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbols import ARGUMENT_OF, u

if TYPE_CHECKING:
    from ruinsym.models.model import Model


@dataclass(frozen=True)
class Answer(Origin):
    """A question put to a model. Substituting into it asks the question again, so that a model
    that has become numeric gets the closed form that suits it."""

    model: "Model"
    # An expression in `Wanted` quantities.
    recipe: sp.Expr
    label: sp.Basic
    arguments: tuple[sp.Symbol, ...] = (u,)
    requirements: tuple[Requirement, ...] = ()
    bounds: tuple[float, float] = (-math.inf, math.inf)
    # Values given to u and to a density's arguments, which the recipe does not hold.
    fixed: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()
    # Shortens the explicit form, where its parts are known to cancel.
    tidy: Callable[[sp.Expr], sp.Expr] | None = None

    @property
    def _implicit(self) -> set[sp.Symbol]:
        densities = {v for measure in self.recipe.atoms(Measure) for v in measure.densities}
        return {u, *(ARGUMENT_OF[variable] for variable in densities)}

    @property
    def _vanishes(self) -> bool:
        return any(value.is_infinite for _, value in self.fixed)

    def formula(self) -> Formula:
        for requirement in self.requirements:
            requirement.substituted({})
        compact = sp.S.Zero if self._vanishes else self._composed(lambda w: w.compact(self.model))
        own = sp.Tuple(*self.arguments).xreplace(dict(self.fixed)).free_symbols
        named = self.recipe.free_symbols - set(ARGUMENT_OF) - {k for k, _ in self.fixed}
        return Formula(
            substitute(compact, dict(self.fixed)) if self.fixed else compact,
            label=self.label,
            arguments=sp.ordered(own | named | self.model.free_symbols),
            conditions=(*self.requirements, *self.model._requirements),
            bounds=self.bounds,
            origin=self,
        )

    def _composed(self, form: Callable[[Wanted], sp.Expr]) -> sp.Expr:
        return self.recipe.xreplace({wanted: form(wanted) for wanted in self.recipe.atoms(Wanted)})

    @in_turn()
    def explicit(self) -> Explicit | None:
        if self._vanishes:
            return None
        forms = {w: w.explicit(self.model) for w in sp.ordered(self.recipe.atoms(Wanted))}
        named = dict(zip(forms, named_apart([form.expr for form in forms.values()]), strict=True))
        expr = self._composed(named.__getitem__)
        expr = self.tidy(expr) if self.tidy else expr
        conditions = tuple(dict.fromkeys(c for form in forms.values() for c in form.conditions))
        is_ultimate = all(isinstance(w, Measure) and w.is_ruin_itself for w in forms)
        if is_ultimate and self.model._profit in conditions:
            certain = self._composed(lambda wanted: sp.S.One)
            expr = branches((expr, self.model._profit), (certain, True))
        form = Explicit(expr, conditions)
        return form.substituted(dict(self.fixed)) if self.fixed else form

    @in_turn()
    def substituted(self, values: Mapping[sp.Symbol, sp.Expr]) -> Quantity | None:
        implicit, fixed = self._implicit, dict(self.fixed)
        if any(value.free_symbols & fixed.keys() for value in values.values()):
            return None
        if u in values and values[u].is_infinite:
            raise ModelError("u must be finite")
        own = {k: value for k, value in values.items() if k not in implicit}
        if any(value.free_symbols & implicit for value in own.values()):
            return None
        fixed = {k: value.xreplace(values) for k, value in fixed.items()}
        return (
            replace(
                self,
                model=substitute(self.model, own),
                recipe=substitute(self.recipe, own),
                label=self.label.xreplace(values),
                arguments=tuple(k for k in self.arguments if k not in own),
                requirements=tuple(need.substituted(values) for need in self.requirements),
                fixed=tuple(({k: v for k, v in values.items() if k in implicit} | fixed).items()),
            )
            .formula()
            .quantity
        )

    @in_turn()
    def scale(self, argument: sp.Symbol, values: Mapping[sp.Symbol, sp.Expr]) -> float | None:
        from ruinsym.methods.least import typical_claim

        model = substitute(self.model, values)
        if model.free_symbols:
            return None
        claim = typical_claim(model)
        return claim / float(model.premium) if argument.name == "t" else claim

    @in_turn()
    def derivation(self, quantity: Quantity) -> Any:
        from ruinsym.verify import derivation

        return derivation(self, Formula(quantity))

    @in_turn()
    def check(self, quantity: Quantity) -> Any:
        from ruinsym.verify import check

        return check(self, Formula(quantity))


def conditional(measure: sp.Expr, given_ruin: bool) -> sp.Expr:
    """The measure, or its ratio to the probability of ruin."""
    if not isinstance(given_ruin, bool):
        raise ModelError(f"given_ruin must be True or False, not {given_ruin!r}")
    return measure / RUIN if given_ruin else measure
