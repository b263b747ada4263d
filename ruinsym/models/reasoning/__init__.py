"""`Formula.derivation` and `Formula.check`, for a model's own answers."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import sympy as sp

from ruinsym.algebra.named import Named, Notation
from ruinsym.algebra.proof import equation
from ruinsym.derivation import Derivation, Step
from ruinsym.formula import Formula
from ruinsym.latex.printer import latex
from ruinsym.models.answer import Answer
from ruinsym.models.approximations import Approximation
from ruinsym.models.decisions import Capital, Premium
from ruinsym.models.lundberg import Adjustment
from ruinsym.models.reasoning import checks, constants, lundberg_steps, solution
from ruinsym.models.reasoning.parts import planned

_DEFINED: dict[type, Callable[[Answer, Formula], Iterator[Step]]] = {
    Adjustment: constants.adjustment_steps,
    Capital: constants.decision_steps,
    Premium: constants.decision_steps,
    Approximation: constants.approximation_steps,
}


def _with_whole_meanings(step: Step) -> Step:
    """A root's words and its equation as one line, since a step sorts its lines by their width."""
    form, joined = r"\begin{gathered} <0> \\ <1> = <2> \end{gathered}", {}
    for root in sp.Tuple(*step.statement).atoms(Named):
        if len(root.args) == 4:
            line = Notation(form, "<0> <1> = <2>", root.args[2], *root.args[3].args)
            joined[root] = Named(root.name, root.value, line)
    lines = (
        equation(*sp.Tuple(*line.args).xreplace(joined)) if isinstance(line, sp.Eq) else line
        for line in step.statement
    )
    return replace(step, statement=tuple(lines)) if joined else step


def check(answer: Answer, formula: Formula) -> Derivation:
    """The formula put into the equations that define it. Raises ProofError if one fails."""
    defined = _DEFINED.get(type(answer.recipe))
    steps = defined(answer, formula) if defined else checks.measure_checks(planned(answer, formula))
    return Derivation(f"A check of ${latex(answer.label)}$", map(_with_whole_meanings, steps))


def derivation(answer: Answer, formula: Formula) -> Derivation:
    """The steps from the model's Lundberg equation to the formula."""
    defined, steps = _DEFINED.get(type(answer.recipe)), []
    if isinstance(answer.recipe, Adjustment):
        steps += lundberg_steps.transform_steps(answer.model)
        steps += lundberg_steps.Opening(answer.model).steps()
    steps += (
        defined(answer, formula) if defined else solution.measure_steps(planned(answer, formula))
    )
    return Derivation(f"A derivation of ${latex(answer.label)}$", map(_with_whole_meanings, steps))
