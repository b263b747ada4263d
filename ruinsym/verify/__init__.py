"""Puts a formula back into the equations that define it.

Nothing here knows how a formula was found. A measure is defined by its first-claim equation, and
the other questions by a property of ψ. A method's own steps come from its `Solution`, and may use
`evidence` and `sample_points`.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

import sympy as sp

from ruinsym.formula import Formula
from ruinsym.formula.latex.printer import latex
from ruinsym.formula.steps import Derivation, Step
from ruinsym.problem.answer import Answer
from ruinsym.problem.questions import Adjustment, Approximation, Capital, Premium, Question
from ruinsym.verify.approximation_checks import approximation_steps
from ruinsym.verify.decomposition import Decomposition
from ruinsym.verify.defining_properties import adjustment_steps, decision_steps
from ruinsym.verify.measure_checks import check_steps, result_from_zero
from ruinsym.verify.trial_laws import needs_trial_laws, trial_steps
from ruinsym.verify.worked_solution import derivation_steps, without_repeats

# For the questions that are not made of measures.
_CHECKS: dict[type[Question], Callable[[Answer, Formula], Iterator[Step]]] = {
    Adjustment: adjustment_steps,
    Capital: decision_steps,
    Premium: decision_steps,
    Approximation: approximation_steps,
}


def check(answer: Answer, formula: Formula) -> Derivation:
    """The formula put into the equations that define it. Raises ProofError if one fails."""
    if needs_trial_laws(answer):
        return _titled("A check", answer, trial_steps(answer, formula))
    if own_check := _CHECKS.get(type(answer.recipe)):
        return _titled("A check", answer, own_check(answer, formula))
    return _titled("A check", answer, check_steps(Decomposition(answer, formula)))


def derivation(answer: Answer, formula: Formula) -> Derivation:
    """The steps of the solutions that gave the formula, each followed by its check."""
    own_check = trial_steps if needs_trial_laws(answer) else _CHECKS.get(type(answer.recipe))
    if own_check:
        steps = [*_told(answer, formula), *own_check(answer, formula)]
    elif _has_own_route_from_zero(answer, formula):
        steps = [*_told(answer, formula), result_from_zero(Decomposition(answer, formula))]
    else:
        steps = list(derivation_steps(Decomposition(answer, formula)))
    return _titled("A derivation", answer, without_repeats(steps))


def _has_own_route_from_zero(answer: Answer, formula: Formula) -> bool:
    """Whether the formula at u = 0 is other than the general one with a value put in."""
    measures = Decomposition(answer, formula).in_measures.measures if answer.from_zero else []
    solve = partial(answer.solver.solve, answer.process)
    return any(solve(k, True).method != solve(k).method for k in measures)


def _told(answer: Answer, formula: Formula) -> Iterator[Step]:
    """The steps of each method, for the first and most general question that it solved."""
    measures = Decomposition(answer, formula).in_measures.measures
    by_length = sorted(measures, key=lambda measure: -sp.count_ops(measure.penalty))
    methods = set()
    for question in sorted(by_length, key=lambda k: k.is_ruin_itself) or [answer.recipe]:
        solution = answer.solver.solve(answer.process, question, answer.from_zero)
        if solution.method not in methods:
            methods.add(solution.method)
            yield from solution.steps()


def _titled(kind: str, answer: Answer, steps: Iterable[Step]) -> Derivation:
    return Derivation(f"{kind} of ${latex(answer.label)}$", steps)
