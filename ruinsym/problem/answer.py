"""From a process and an expression in questions to a `Formula`."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import sympy as sp

from ruinsym.errors import ModelError
from ruinsym.formula import Formula
from ruinsym.formula.quantity import UNBOUNDED, Explicit, Origin, Quantity, Values
from ruinsym.numerics.precision import in_turn
from ruinsym.problem.questions import Measure, Question
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.problem.solution import Solver
from ruinsym.symbolic.cases import branches, where_finite
from ruinsym.symbolic.conditions import Requirement
from ruinsym.symbolic.names import clear_of, named_apart
from ruinsym.symbolic.simplify import cancelled
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbols import ARGUMENT_OF, u


@dataclass(frozen=True)
class Answer(Origin):
    """Questions put to a process. Substituting into the answer asks them again, so that a process
    that has become numeric gets the closed form that suits it."""

    solver: Solver
    process: RiskProcess
    # An expression in questions, such as a ratio of two measures.
    recipe: sp.Expr
    label: sp.Basic
    arguments: tuple[sp.Symbol, ...] = (u,)
    requirements: tuple[Requirement, ...] = ()
    bounds: tuple[float, float] = UNBOUNDED
    # Values given to u and to a density's arguments, which the recipe does not hold.
    fixed: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()

    @property
    def vanishes(self) -> bool:
        """Whether it is a density at infinity."""
        return any(value.is_infinite for _, value in self.fixed)

    def formula(self) -> Formula:
        questions = sp.ordered(self.recipe.atoms(Question))
        needs = (
            need for asked in questions for need in self.solver.requirements(self.process, asked)
        )
        requirements = (*self.requirements, *needs)
        for requirement in requirements:
            requirement.substituted({})
        fixed, numeric = dict(self.fixed), sp.S.Zero
        if not self.vanishes:
            numeric = self._composed(lambda asked: self.solver.for_numbers(self.process, asked))
        own = sp.Tuple(*self.arguments).xreplace(fixed).free_symbols
        named = self.recipe.free_symbols - set(ARGUMENT_OF) - fixed.keys()
        return Formula(
            substitute(numeric, fixed) if fixed else numeric,
            label=self.label,
            arguments=sp.ordered(own | named | self.process.free_symbols),
            conditions=(*requirements, *self.process.requirements),
            bounds=self.bounds,
            origin=self,
        )

    def _composed(self, form: Callable[[Question], sp.Expr]) -> sp.Expr:
        return self.recipe.xreplace({asked: form(asked) for asked in self.recipe.atoms(Question)})

    @property
    def from_zero(self) -> bool:
        """Whether the initial surplus has been given the value zero."""
        return (u, sp.S.Zero) in self.fixed

    def explicit(self) -> Explicit | None:
        return self._solved_by(self.solver)

    def closed(self) -> Explicit | None:
        return self._solved_by(self.solver.insistent)

    @in_turn()
    def _solved_by(self, solver: Solver) -> Explicit | None:
        if self.vanishes:
            return None
        questions = list(sp.ordered(self.recipe.atoms(Question)))
        solutions = [solver.solve(self.process, question, self.from_zero) for question in questions]
        named = dict(zip(questions, named_apart([k.expr for k in solutions]), strict=True))
        expr = self._composed(named.__getitem__)
        # Given ruin, an answer is a ratio, whose factors often cancel.
        if self.recipe not in questions:
            expr = cancelled(expr)
        whole = sp.Tuple(expr, *dict.fromkeys(c for k in solutions for c in k.conditions))
        expr, *conditions = clear_of(whole.free_symbols | self.process.free_symbols, whole)
        form = Explicit(expr, tuple(conditions))
        if all(isinstance(k, Measure) and k.is_ruin_itself for k in questions):
            form = self._with_certain_ruin(form)
        return form.substituted(dict(self.fixed)) if self.fixed else form

    def _with_certain_ruin(self, form: Explicit) -> Explicit:
        """An expression in ψ(u), which is 1 without a net profit."""
        profit = self.process.net_profit
        if profit not in form.conditions:
            return form
        shown, certain = where_finite(profit), self._composed(lambda asked: sp.S.One)
        conditions = (shown if k == profit else k for k in form.conditions if k not in shown.args)
        return Explicit(branches((form.expr, shown), (certain, True)), tuple(conditions))

    @in_turn()
    def substituted(self, values: Values) -> Quantity | None:
        densities = {v for measure in self.recipe.atoms(Measure) for v in measure.densities}
        implicit, fixed = {u, *(ARGUMENT_OF[variable] for variable in densities)}, dict(self.fixed)
        if any(value.free_symbols & fixed.keys() for value in values.values()):
            return None
        if u in values and values[u].is_infinite:
            raise ModelError("u must be finite")
        own = {k: value for k, value in values.items() if k not in implicit}
        if any(value.free_symbols & implicit for value in own.values()):
            return None
        fixed = {k: value.xreplace(values) for k, value in fixed.items()}
        asked_again = replace(
            self,
            process=substitute(self.process, own),
            recipe=substitute(self.recipe, own),
            label=self.label.xreplace(values),
            arguments=tuple(k for k in self.arguments if k not in own),
            requirements=tuple(need.substituted(values) for need in self.requirements),
            fixed=tuple(({k: v for k, v in values.items() if k in implicit} | fixed).items()),
        )
        return asked_again.formula().quantity

    @in_turn()
    def scale(self, argument: sp.Symbol, values: Values) -> float | None:
        process = substitute(self.process, values)
        if process.free_symbols:
            return None
        claim = process.typical_claim
        return float(process.time_to_earn(claim)) if argument.name == "t" else claim
