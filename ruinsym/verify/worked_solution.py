"""A worked solution: the steps of each solution that went into a formula, and then its check."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from ruinsym.errors import UnsupportedError
from ruinsym.formula.checked_steps import assumed
from ruinsym.formula.steps import Status, Step
from ruinsym.problem.monomials import highest_powers, monomials
from ruinsym.problem.questions import Measure
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.symbols import ARGUMENT_OF
from ruinsym.verify import evidence
from ruinsym.verify.decomposition import Decomposition
from ruinsym.verify.equation_checks import equation_steps, first_claim_equation, points_for_part
from ruinsym.verify.measure_checks import combination_step, notation_step
from ruinsym.verify.parts import answer_to, label_of

_SOLVES = "which solves the equation from conditioning on the first claim."
_UNCHECKED = "This gives the formula."


def derivation_steps(whole: Decomposition) -> Iterator[Step]:
    """A method tells its steps once, for the most general of the measures that it solved."""
    solver, process, combination = whole.answer.solver, whole.process, whole.in_measures
    verdicts: dict[Measure, Step] = {}
    told: tuple[type, ...] = ()
    for measure in sorted(
        combination.measures, key=lambda k: _generality(process, k), reverse=True
    ):
        own, opening = whole, "This gives the formula"
        if combination.sole_measure is None:
            own = Decomposition(answer_to(solver, process, measure), whole.formula_of(measure))
        for part in own.in_parts.measures:
            if part not in verdicts:
                verdicts[part] = _verdict(own, part)
        if own.parts:
            solution = solver.solve(process, measure)
            if solution.method and isinstance(solution.method, told):
                opening = "The same method gives this formula"
            else:
                yield from list(solution.steps()) or _equations(own)
                told += (type(solution.method),)
        yield _result(f"{opening}, {_SOLVES}", own, [verdicts[k] for k in own.in_parts.measures])
    if combination.sole_measure is None:
        text = "Put these together." if len(combination.measures) > 1 else "So:"
        step = combination_step(text, whole, combination, label_of)
        if step.status != Status.ASSUMED:
            line = evidence.formula_line(whole.answer.label, whole.formula)
            step = replace(step, statement=(*step.statement, line))
        yield step


def without_repeats(steps: Iterable[Step]) -> list[Step]:
    """Solutions of one process begin alike."""
    return list({(step.text, step.statement): step for step in steps}.values())


def _generality(process: RiskProcess, measure: Measure) -> tuple[int, int, bool]:
    """By how many variables it asks about, and then by its order as a moment. ψ is the least."""
    variables = measure.variables | (measure.penalty.free_symbols & ARGUMENT_OF.keys())
    order = sum(highest_powers(monomials(measure, process)))
    return len(variables), order, not measure.is_ruin_itself


def _equations(whole: Decomposition) -> list[Step]:
    """What stands in for the steps of a method that tells none."""
    lines = [first_claim_equation(whole, part) for part in whole.parts]
    return [
        notation_step(whole),
        assumed("Condition on the first claim.", lines, because="renewal"),
    ]


def _verdict(whole: Decomposition, part: Measure) -> Step:
    """The step that puts a part into its equation, or says why it was not."""
    try:
        steps = equation_steps(whole, part)
    except UnsupportedError as error:
        return evidence.not_checked(_UNCHECKED, (), str(error))
    verdict = next((step for step in steps if step.status != Status.ASSUMED), steps[0])
    if verdict.status == Status.CHECKED:
        # The quadrature called the formula, so what is shown must agree with that.
        formula = whole.formula_of(part)
        steps = evidence.agreement(formula, points_for_part(whole.process, part, formula))
        verdict = next((step for step in steps if step.status == Status.ASSUMED), verdict)
    return replace(verdict, text=_UNCHECKED) if evidence.is_undecided(verdict) else verdict


def _result(text: str, whole: Decomposition, verdicts: list[Step]) -> Step:
    """One measure's formula, with the weakest evidence of those that it rests on."""
    if whole.in_parts.sole_measure is None:
        verdicts = [*verdicts, combination_step(text, whole, whole.in_parts, label_of)]
    weakest = max(verdicts, key=lambda step: list(Status).index(step.status))
    return Step(
        weakest.text if weakest.status == Status.ASSUMED else text,
        (evidence.formula_line(whole.answer.label, whole.formula),),
        weakest.status,
        weakest.evidence,
        conditions=whole.formula.quantity.explicit.conditions,
        provisos=tuple(dict.fromkeys(proviso for step in verdicts for proviso in step.provisos)),
    )
