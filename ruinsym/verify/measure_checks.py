"""The check of any answer that is made of measures: each part's, and then the whole's."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import sympy as sp

from ruinsym.formula.checked_steps import assumed
from ruinsym.formula.latex.printer import latex, plain
from ruinsym.formula.steps import Step
from ruinsym.laws.point_masses import continuous_part
from ruinsym.problem.questions import Measure
from ruinsym.symbolic.proof import ProofError, equation
from ruinsym.verify import evidence
from ruinsym.verify.decomposition import Combination, Decomposition
from ruinsym.verify.density_checks import atom_steps, marginal_steps
from ruinsym.verify.equation_checks import equation_steps, is_slow_to_integrate, points_for_part
from ruinsym.verify.evidence import as_shown
from ruinsym.verify.first_arrival import first_arrival, premium_sentence
from ruinsym.verify.parts import formula_for, label_of, quickest_form
from ruinsym.verify.sample_points import Point, sample_points, with_points_in_support


def check_steps(whole: Decomposition) -> Iterator[Step]:
    sole_part = whole.in_parts.sole_measure
    yield notation_step(whole)
    for part in whole.parts:
        yield from equation_steps(whole, part)
        yield from atom_steps(whole, part)
        yield from marginal_steps(whole, part)
        formula = whole.formula_of(part)
        if part != sole_part and not formula.quantity.numeric.is_infinite:
            text = f"${latex(whole.unknown(part))}$ as shown has the values that a call gives."
            yield from evidence.agreement(
                formula, points_for_part(whole.process, part, formula), text
            )
    if sole_part is None:
        text = "The formula is made of these as its definition says."
        yield combination_step(text, whole, whole.in_parts, whole.unknown)
    yield from evidence.agreement(whole.formula, _points(whole))


def notation_step(whole: Decomposition) -> Step:
    """The names of the parts, and of what their equations hold."""
    names = [equation(whole.unknown(part), label_of(part)) for part in whole.parts]
    names = [line for line in names if plain(line.lhs) != plain(line.rhs)]
    text = f"{premium_sentence(whole.process)} {first_arrival(whole.process).legend}"
    return assumed(text, names, because="notation")


def combination_step(
    text: str, whole: Decomposition, combination: Combination, name: Callable[[Measure], sp.Expr]
) -> Step:
    """That the formula under test is this combination of the solver's own formulas."""
    answer, formula = whole.answer, whole.formula
    formulas = {k: formula_for(answer.solver, answer.process, k) for k in combination.measures}
    if any(k.quantity.numeric.is_infinite for k in formulas.values()):
        if not formula.quantity.numeric.is_infinite:
            raise ProofError(f"{text!r} fails: a part diverges, and the formula does not")
        return assumed("So the whole diverges.", equation(answer.label, formula.quantity.numeric))
    definition = combination.of(name)
    shown = [equation(answer.label, definition)] * (plain(answer.label) != plain(definition))
    explicit = combination.of(lambda measure: as_shown(formulas[measure]))
    if step := evidence.proved(text, shown, [(as_shown(formula), explicit)]):
        return step
    numeric = combination.of(lambda measure: formulas[measure].quantity.numeric)
    return evidence.compared(
        text, shown, [(continuous_part(formula.expr), numeric)], _points(whole)
    )


def result_from_zero(whole: Decomposition) -> Step:
    """A formula for u = 0 alone, against the numbers of the one for any u."""
    formula, text = whole.formula, "This gives the formula, which has the values of a call."
    sides = continuous_part(as_shown(formula)), continuous_part(formula.quantity.numeric)
    line = evidence.formula_line(whole.answer.label, formula)
    step = evidence.compared(text, [line], [sides], _points(whole))
    return replace(step, conditions=formula.quantity.explicit.conditions)


def _points(whole: Decomposition) -> list[Point]:
    """For the formula under test, whatever it is made of."""
    formula, measures = whole.formula, list(sp.ordered(whole.answer.recipe.atoms(Measure)))
    symbols = formula.quantity.accepted | formula.expr.free_symbols
    process, conditions = whole.process, formula.conditions
    points = sample_points(process, measures or whole.parts, symbols, conditions)
    if any(is_slow_to_integrate(process, measure) for measure in measures):
        return points
    part = whole.in_measures.sole_measure
    form = formula.quantity.numeric if part is None else quickest_form(formula, part)
    return with_points_in_support(process, form, points, conditions)
