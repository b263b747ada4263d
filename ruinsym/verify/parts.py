"""Parts: the measures that have a first-claim equation of their own.

The penalty of a part is one monomial, and its bounds on T, N and S are symbols.
"""

from functools import lru_cache
from itertools import product

import sympy as sp

from ruinsym.formula import Formula
from ruinsym.kernels.weights import Powers
from ruinsym.laws.point_masses import continuous_part
from ruinsym.numerics.estimate import PHASE_TYPE
from ruinsym.problem import labels
from ruinsym.problem.answer import Answer
from ruinsym.problem.monomials import Monomial, expanded
from ruinsym.problem.questions import RUIN, Measure, ruin_by
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.problem.solution import Solver
from ruinsym.symbolic.lambdify import tier_of
from ruinsym.symbolic.trees import parts_of_kind
from ruinsym.symbols import ARGUMENT_OF, N, T, u


def endpoints(measure: Measure, variable: sp.Symbol) -> list[sp.Expr]:
    """A variable's finite bounds, the lower first; or the one value at which it has a density."""
    span = measure.span(variable)
    ends = [span.low] * span.has_low + [span.high] * span.has_high
    return [ARGUMENT_OF[variable]] if variable in measure.densities else ends


def arguments(measure: Measure) -> tuple[sp.Symbol, ...]:
    """u, and the endpoints that are symbols."""
    return (u, *(end for v in ARGUMENT_OF for end in endpoints(measure, v) if end.is_Symbol))


def monomial_of(part: Measure) -> Monomial:
    """The penalty, with the discount among its weights."""
    (monomial,) = expanded(part.penalty, part.discount)
    return monomial


def part_of(monomial: Monomial) -> Measure:
    """The inverse of `monomial_of`."""
    powers, weights, _ = monomial
    of_path = T**powers.time * N**powers.count * weights.count**N
    return Measure.of(discount=weights.time, penalty=of_path * monomial.in_surplus_and_deficit)


def lower_moments(part: Measure) -> dict[tuple[int, int], Measure]:
    """By their powers of T and N, the parts that this one becomes after a claim."""
    monomial = monomial_of(part)
    of_time, of_count, *others = monomial.powers
    lower = {
        pair: part_of(monomial._replace(powers=Powers(*pair, *others)))
        for pair in product(range(of_time + 1), range(of_count + 1))
    }
    return lower | {(of_time, of_count): part}


def is_ruin_probability(measure: Measure) -> bool:
    """Whether it is ψ(u) or ψ(u, t)."""
    return measure in (RUIN, ruin_by(measure.span(T).high))


def label_of(measure: Measure) -> sp.Expr:
    if is_ruin_probability(measure):
        return labels.ruin(measure.span(T).high)
    if measure.densities:
        return labels.density(measure.densities, measure.discount, False)
    if measure.spans:
        return labels.probability(measure.spans, measure.discount, False)
    return labels.expectation(sp.exp(-measure.discount * T) * measure.penalty, False)


def quickest_form(formula: Formula, part: Measure) -> sp.Expr:
    """What a call evaluates; but a density in T as shown, if that is a finite sum and a call
    would invert a transform."""
    called = formula.quantity.numeric
    if T not in part.densities or tier_of(called) == PHASE_TYPE:
        return called
    shown = continuous_part(formula.quantity.explicit.expr)
    is_finite = not any(k.limits[0][2].is_infinite for k in parts_of_kind(shown, sp.Sum))
    is_elementary = tier_of(shown) == PHASE_TYPE and not parts_of_kind(shown, sp.Integral)
    return shown if is_finite and is_elementary else called


def answer_to(solver: Solver, process: RiskProcess, measure: Measure) -> Answer:
    return Answer(solver, process, measure, label_of(measure), arguments(measure))


@lru_cache(maxsize=128)
def formula_for(solver: Solver, process: RiskProcess, measure: Measure) -> Formula:
    """What a user who asked for just this measure would get."""
    return answer_to(solver, process, measure).formula()
