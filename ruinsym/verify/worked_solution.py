"""A worked solution: the steps of each solution that went into a formula, and then its check."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from ruinsym.formula.checked_steps import assumed
from ruinsym.formula.steps import Status, Step
from ruinsym.problem.monomials import monomials
from ruinsym.problem.questions import Measure
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.verify import evidence
from ruinsym.verify.decomposition import Decomposition
from ruinsym.verify.equation_checks import equation_steps, first_claim_equation, points_for_part
from ruinsym.verify.measure_checks import combination_step, notation_step
from ruinsym.verify.parts import answer_to, label_of

_SOLVES = "This gives the formula, which solves the equation from conditioning on the first claim."


def derivation_steps(whole: Decomposition) -> Iterator[Step]:
    solver, process, combination = whole.answer.solver, whole.process, whole.in_measures
    verdicts: dict[Measure, Step] = {}
    for measure in sorted(combination.measures, key=lambda k: _complexity(process, k)):
        own = whole
        if combination.sole_measure is None:
            own = Decomposition(answer_to(solver, process, measure), whole.formula_of(measure))
        for part in own.in_parts.measures:
            if part not in verdicts:
                verdicts[part] = _verdict(own, part)
        if own.parts:
            yield from list(solver.solve(process, measure).steps()) or _equations(own)
        yield _result(own, [verdicts[part] for part in own.in_parts.measures])
    if combination.sole_measure is None:
        text = "Put these together." if len(combination.measures) > 1 else "So:"
        step = combination_step(text, whole, combination, label_of)
        line = evidence.formula_line(whole.answer.label, whole.formula)
        yield (
            step
            if step.status == Status.ASSUMED
            else replace(step, statement=(*step.statement, line))
        )


def without_repeats(steps: Iterable[Step]) -> list[Step]:
    """Solutions of one process begin alike."""
    return list({(step.text, step.statement): step for step in steps}.values())


def _complexity(process: RiskProcess, measure: Measure) -> tuple[int, bool]:
    """ψ comes first, and then the moments by their order."""
    degrees = (sum(monomial.powers) for monomial in monomials(measure.penalty, process))
    return max(degrees, default=0), not measure.is_ruin_itself


def _equations(whole: Decomposition) -> list[Step]:
    """What stands in for the steps of a method that tells none."""
    lines = [first_claim_equation(whole, part) for part in whole.parts]
    return [
        notation_step(whole),
        assumed("Condition on the first claim.", lines, because="renewal"),
    ]


def _verdict(whole: Decomposition, part: Measure) -> Step:
    """The step that puts a part into its equation, or says why it was not."""
    steps = equation_steps(whole, part)
    verdict = next((step for step in steps if step.status != Status.ASSUMED), steps[0])
    if verdict.status == Status.CHECKED:
        # The quadrature called the formula, so what is shown must agree with that.
        formula = whole.formula_of(part)
        evidence.agreement(formula, points_for_part(whole.process, part, formula))
    return verdict


def _result(whole: Decomposition, verdicts: list[Step]) -> Step:
    """One measure's formula, with the weakest evidence of those that it rests on."""
    if whole.in_parts.sole_measure is None:
        verdicts = [*verdicts, combination_step(_SOLVES, whole, whole.in_parts, label_of)]
    weakest = max(verdicts, key=lambda step: list(Status).index(step.status))
    return Step(
        weakest.text if weakest.status == Status.ASSUMED else _SOLVES,
        (evidence.formula_line(whole.answer.label, whole.formula),),
        weakest.status,
        weakest.evidence,
        conditions=whole.formula.quantity.explicit.conditions,
        provisos=tuple(dict.fromkeys(proviso for step in verdicts for proviso in step.provisos)),
    )
