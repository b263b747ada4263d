"""`Formula.derivation` and `Formula.check`, for a model's own answers."""

from collections.abc import Callable, Iterator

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


def check(answer: Answer, formula: Formula) -> Derivation:
    """The formula put into the equations that define it. Raises ProofError if one fails."""
    defined = _DEFINED.get(type(answer.recipe))
    steps = defined(answer, formula) if defined else checks.measure_checks(planned(answer, formula))
    return Derivation(f"A check of ${latex(answer.label)}$", steps)


def derivation(answer: Answer, formula: Formula) -> Derivation:
    """The steps from the model's Lundberg equation to the formula."""
    defined, steps = _DEFINED.get(type(answer.recipe)), []
    if isinstance(answer.recipe, Adjustment):
        steps += lundberg_steps.transform_steps(answer.model)
        steps += lundberg_steps.Opening(answer.model).steps()
    steps += (
        defined(answer, formula) if defined else solution.measure_steps(planned(answer, formula))
    )
    return Derivation(f"A derivation of ${latex(answer.label)}$", steps)
