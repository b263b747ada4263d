"""What integrals, limits and series share: each acts on one variable of a parent's form."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import sympy as sp

from ruinsym.errors import UnsupportedError
from ruinsym.formula.operations.own_symbols import mentions, with_values
from ruinsym.formula.quantity import Explicit, Origin, Quantity, Values
from ruinsym.symbolic.calculus.assumptions.facts import Facts, by_cases
from ruinsym.symbolic.cases import branches


class Operation(ABC):
    variable: sp.Symbol

    @abstractmethod
    def of(self, quantity: Quantity) -> Quantity: ...

    @abstractmethod
    def of_form(self, form: Explicit, quantity: Quantity) -> Explicit:
        """The result from one form of the quantity. Raises UnsupportedError if no rule gives it."""

    @abstractmethod
    def substituted(self, values: Values) -> "Operation":
        """With these values in its limits."""

    def by_cases(
        self,
        work: Callable[[sp.Expr, Facts], sp.Expr],
        form: Explicit,
        quantity: Quantity,
        *ends: sp.Expr,
        known: Iterable[sp.Basic] = (),
    ) -> Explicit:
        """`work` gets an expression that holds at every value of the variable."""
        conditions = needed_conditions(form)
        still = [k for k in conditions if self.variable not in k.free_symbols]
        # A form that fails at single values of the variable is right in the limit.
        moving = [k for k in conditions if k not in still and not isinstance(k, sp.Ne)]
        whole = branches((form.expr, sp.And(*moving)), (quantity.numeric, True))
        required = [need.condition for need in quantity.requirements]
        required = [k for k in required if self.variable not in k.free_symbols]
        symbols = sp.Tuple(whole, *ends).free_symbols
        facts = Facts([*required, *known, *still], symbols)
        expr, covered = by_cases(lambda facts: work(whole, facts), facts)
        found = [k for k in sp.ordered(sp.And.make_args(covered)) if k != sp.true]
        if isinstance(expr, sp.Piecewise) and len(expr.args) == 2:
            found += [expr.args[0].cond] * (expr.args[0].cond == form.guard)
        implied = [sp.Ge(*k.args, evaluate=False) for k in found if isinstance(k, sp.Gt)]
        return Explicit(expr, tuple(k for k in dict.fromkeys([*still, *found]) if k not in implied))


def guarded(quantity: Quantity) -> Explicit:
    """Its form, shown as a usual case and one other if that is what it is."""
    expr = quantity.explicit.expr
    has_two_cases = isinstance(expr, sp.Piecewise) and len(expr.args) == 2
    return Explicit(expr, (expr.args[0].cond,)) if has_two_cases else quantity.explicit


def needed_conditions(form: Explicit) -> list[sp.Basic]:
    return [condition for condition in form.conditions if condition != form.guard]


@dataclass(frozen=True)
class ResultOf(Origin):
    parent: Quantity
    operation: Operation
    form: Explicit | None
    # Whether the result is still a function of the variable, as a series is.
    keeps_variable: bool = False

    def explicit(self) -> Explicit | None:
        return self.form

    def closed(self) -> Explicit:
        return self.operation.of_form(self.parent.closed, self.parent)

    def substituted(self, values: Values) -> Quantity | None:
        variable = self.operation.variable
        inner = {k: value for k, value in values.items() if k != variable}
        own = {k: value for k, value in values.items() if k == variable and self.keeps_variable}
        if mentions(inner, [variable]) or (own and (not inner or mentions(own, inner))):
            return None
        try:
            rebuilt = self.operation.substituted(values).of(with_values(self.parent, inner))
        except UnsupportedError:
            return None
        return with_values(rebuilt, own)

    def scale(self, argument: sp.Symbol, values: Values) -> float | None:
        return self.parent.origin.scale(argument, values)
