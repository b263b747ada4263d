"""`Formula.derivation` and `Formula.check`, for a model's own answers."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache

import sympy as sp

from ruinsym.formula import Formula
from ruinsym.formula.checked_steps import Derivation, Step
from ruinsym.formula.latex.printer import latex
from ruinsym.problem.answer import Answer
from ruinsym.problem.questions import Adjustment, Approximation, Capital, Premium
from ruinsym.symbolic.names import Named, Notation
from ruinsym.verify import checks, constants, lundberg_steps, worked_solution
from ruinsym.verify.parts import planned

_DEFINED: dict[type, Callable[[Answer, Formula], Iterator[Step]]] = {
    Adjustment: constants.adjustment_steps,
    Capital: constants.decision_steps,
    Premium: constants.decision_steps,
    Approximation: constants.approximation_steps,
}


def _with_whole_meanings(step: Step) -> Step:
    """A root's words and its equation as one line, since a step sorts its lines by their width."""
    form = r"\begin{gathered} <0> \\ <1> = <2> \end{gathered}"

    @cache
    def joined(part: sp.Basic) -> sp.Basic:
        if isinstance(part, Named) and len(part.args) == 4 and isinstance(part.args[3], sp.Eq):
            line = Notation(form, "<0> <1> = <2>", part.args[2], *part.args[3].args)
            return Named(part.name, part.value, line)
        args = tuple(map(joined, part.args))
        if args == part.args:
            return part
        is_kept = isinstance(part, sp.re | sp.im | sp.Piecewise | sp.Rel)
        return part.func(*args, evaluate=False) if is_kept else part.func(*args)

    return replace(step, statement=tuple(map(joined, step.statement)))


def check(answer: Answer, formula: Formula) -> Derivation:
    """The formula put into the equations that define it. Raises ProofError if one fails."""
    defined = _DEFINED.get(type(answer.recipe))
    steps = defined(answer, formula) if defined else checks.measure_checks(planned(answer, formula))
    return Derivation(f"A check of ${latex(answer.label)}$", map(_with_whole_meanings, steps))


def derivation(answer: Answer, formula: Formula) -> Derivation:
    """The steps from the model's Lundberg equation to the formula."""
    defined = _DEFINED.get(type(answer.recipe))
    steps: list[Step] = []
    if isinstance(answer.recipe, Adjustment):
        steps += lundberg_steps.transform_steps(answer.process)
        steps += lundberg_steps.Opening(answer.process).steps()
    steps += (
        defined(answer, formula)
        if defined
        else worked_solution.measure_steps(planned(answer, formula))
    )
    return Derivation(f"A derivation of ${latex(answer.label)}$", map(_with_whole_meanings, steps))
