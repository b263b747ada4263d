"""A formula for any law, checked by putting phase-type laws in its place.

The model with such a law is solved by matrices, a route that shares nothing with the formula.
Agreement for two laws is evidence and no proof, and each step says which laws were tried.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice

import sympy as sp

from ruinsym.errors import ModelError, UnsupportedError
from ruinsym.formula import Formula
from ruinsym.formula.checked_steps import assumed
from ruinsym.formula.latex.printer import latex
from ruinsym.formula.steps import Step
from ruinsym.laws import regularity
from ruinsym.laws.arbitrary import Arbitrary, made_concrete
from ruinsym.laws.families.density import Density
from ruinsym.laws.families.erlang import Erlang
from ruinsym.laws.families.hyperexponential import Hyperexponential
from ruinsym.laws.families.pareto import Pareto
from ruinsym.laws.law import Law
from ruinsym.problem.answer import Answer
from ruinsym.problem.questions import Measure
from ruinsym.symbolic.conditions import decided
from ruinsym.symbolic.definitions import unused_symbols
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.summation import Quadrature
from ruinsym.symbols import u, x
from ruinsym.verify import evidence
from ruinsym.verify.decomposition import Decomposition
from ruinsym.verify.parts import formula_for, label_of
from ruinsym.verify.sample_points import Point, sample_points

# Tried in turn, until the formula's conditions can hold.
_SCALES = tuple(sp.Integer(4) ** k for k in (0, -1, 1, -2, 2, -4, 4, -8, 8))
_LAWS_TRIED = 2

Trial = Mapping[Arbitrary, Law]


def _laws() -> tuple[Law, ...]:
    """Each has the mean 1. The last is for what needs a heavy tail."""
    return Erlang(2, 2), Hyperexponential(["1/4", "3/4"], ["1/2", "3/2"]), Pareto(4, 3)


def needs_trial_laws(answer: Answer) -> bool:
    """Whether a law is arbitrary, or numbers for every u are too few to put into an equation."""
    process = answer.process
    if process.has(Arbitrary):
        return True
    if process.poisson_rate or all(law.is_phase_type for law in process.claim_laws):
        return False
    measures = Decomposition(answer, Formula(0)).in_measures.measures
    return any(not (process.is_renewal and measure.is_ruin_itself) for measure in measures)


def trial_steps(answer: Answer, formula: Formula) -> Iterator[Step]:
    """The first step states the formula."""
    if not answer.process.has(Arbitrary):
        yield from _as_special_case(answer, formula)
    elif formula.expr.has(sp.InverseLaplaceTransform):
        yield from _by_transforms(answer, formula)
    else:
        yield from _by_values(answer, formula, evidence.formula_line(answer.label, formula))


def _trials(answer: Answer, formula: Formula) -> Iterator[tuple[Trial, Formula, list[Point]]]:
    """Some laws, the answer for them, and points at which the formula claims to hold."""
    arbitrary = list(sp.ordered(answer.process.atoms(Arbitrary)))

    def with_law(index: int) -> tuple[Trial, Formula, list[Point]] | None:
        laws = (_laws()[index], _laws()[1 - index % 2])
        for scale in _SCALES:
            trial = {k: laws[j % 2].scaled(scale if j == 0 else 1) for j, k in enumerate(arbitrary)}
            try:
                concrete = replace(answer, process=made_concrete(answer.process, trial)).formula()
                needs = [made_concrete(k, trial) for k in formula.quantity.explicit.conditions]
                if False not in map(decided, needs):
                    return trial, concrete, _points(answer, trial, concrete, needs)
            except (ModelError, UnsupportedError):
                continue
        return None

    return islice(filter(None, map(with_law, range(len(_laws())))), _LAWS_TRIED)


def _points(answer: Answer, trial: Trial, concrete: Formula, needs: list[sp.Basic]) -> list[Point]:
    process, measures = made_concrete(answer.process, trial), answer.recipe.atoms(Measure)
    symbols = concrete.quantity.accepted
    return sample_points(
        process, list(sp.ordered(measures)), symbols, [*needs, *concrete.conditions]
    )


def _in_words(trial: Trial) -> str:
    return " and ".join(f"${latex(k.name)}$ the density of ${latex(trial[k])}$" for k in trial)


def _by_values(answer: Answer, formula: Formula, line: sp.Eq) -> Iterator[Step]:
    lines = [line]
    for trial, concrete, points in _trials(answer, formula):
        text = f"With {_in_words(trial)}, this formula gives that model's own values."
        sides = made_concrete(evidence.as_shown(formula), trial), concrete.quantity.numeric
        step = evidence.compared(text, lines, [sides], points)
        yield replace(step, conditions=formula.quantity.explicit.conditions if lines else ())
        lines = []
    if lines:
        yield assumed("This is the formula.", lines, because="no law tried meets its conditions")


def _by_transforms(answer: Answer, formula: Formula) -> Iterator[Step]:
    """Each part is compared as z times its transform in u, which leaves a constant as it is."""
    line, whole = evidence.formula_line(answer.label, formula), Decomposition(answer, formula)
    conditions = formula.quantity.explicit.conditions
    yield replace(
        assumed("Invert the transform.", line, because="uniqueness"), conditions=conditions
    )
    for part in whole.in_parts.measures:
        own = formula_for(answer.solver, answer.process, part)
        rate = sp.Dummy("z", positive=True)
        shown = evidence.as_shown(own).replace(
            lambda k: isinstance(k, sp.InverseLaplaceTransform),
            lambda k, rate=rate: rate * substitute(k.args[0], {k.args[1]: rate}),
        )
        for trial, concrete, points in _trials(replace(answer, recipe=part), own):
            text = (
                f"With {_in_words(trial)}, the transform of ${latex(label_of(part))}$ is that of "
                "the model's own values, at $z = 1/u$."
            )
            surplus = sp.Dummy("v", positive=True)
            values = substitute(concrete.quantity.numeric, {u: surplus})
            direct = rate * Quadrature(sp.exp(-rate * surplus) * values, (surplus, 0, sp.oo))
            sides = sp.Tuple(made_concrete(shown, trial), direct).xreplace({rate: 1 / u})
            yield evidence.compared(text, (), [sides.args], points[:1])


def _as_special_case(answer: Answer, formula: Formula) -> Iterator[Step]:
    """The formula for any claims is checked, and this one is compared with it."""
    laws = dict.fromkeys(k for k in answer.process.claim_laws if not k.is_phase_type)
    names = unused_symbols(
        " ".join(["p", *(f"p_{k + 1}" for k in range(1, len(laws)))]), answer.process
    )
    own = {Density(sp.Function(name.name)(x)): law for name, law in zip(names, laws, strict=True)}
    process = answer.process.xreplace({law: arbitrary for arbitrary, law in own.items()})
    general = replace(answer, process=process)
    yield from trial_steps(general, for_any := general.formula())
    text, line = f"Now take {_in_words(own)}.", evidence.formula_line(answer.label, formula)
    if answer.from_zero and not any(map(regularity.has_atoms, laws)):
        measures = list(sp.ordered(answer.recipe.atoms(Measure)))
        points = sample_points(
            answer.process, measures, formula.quantity.accepted, formula.conditions
        )
        sides = evidence.as_shown(formula), made_concrete(evidence.as_shown(for_any), own)
        yield evidence.compared(text, [line], [sides], points)
    else:
        yield assumed(text, line, because="a special case")
