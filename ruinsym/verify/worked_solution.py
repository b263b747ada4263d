"""A worked solution: from the model's Lundberg equation to the formula."""

from collections.abc import Iterator
from dataclasses import replace

import sympy as sp

from ruinsym.formula.checked_steps import Status, Step, assumed
from ruinsym.laws.recognition import (
    exponential_rate,
)
from ruinsym.methods.fluid.term import FluidTerm
from ruinsym.problem.questions import RUIN, Measure
from ruinsym.problem.renewal_process import RenewalProcess
from ruinsym.symbolic.names import Notation
from ruinsym.symbolic.proof import equation
from ruinsym.symbols import N, S, T, X, Y, s
from ruinsym.verify import by_matrices, by_roots, checks
from ruinsym.verify.first_claim import TAU, called
from ruinsym.verify.lundberg_steps import Opening, tilde, transform_steps
from ruinsym.verify.parts import Plan, label_of, monomial_of


def _is_timed(measure: Measure) -> bool:
    return bool({*measure.densities, *measure.spans} & {T, S, N})


def _fresh(plan: Plan, *names: str) -> sp.Symbol:
    taken = {symbol.name for symbol in plan.process.free_symbols}
    return sp.Symbol(
        next((name for name in names if name not in taken), names[0] + "_0"), positive=True
    )


def _opening(plan: Plan, measure: Measure) -> Opening:
    """With a symbol for each weight in which the transform is inverted or differentiated."""
    (powers, weights, _), marked = monomial_of(measure), {*measure.densities, *measure.spans}
    is_free = powers[0] or marked & {T, S}
    return Opening(
        plan.process,
        _fresh(plan, "delta") if is_free else weights.time,
        _fresh(plan, "a") if powers[1] or N in marked else weights.count,
    )


def _shared_opening(plan: Plan, measures: list[Measure]) -> Opening:
    """One equation that serves every part."""
    own = [_opening(plan, measure) for measure in measures]
    discounts, counts = {k.discount for k in own}, {k.count for k in own}
    return Opening(
        plan.process,
        discounts.pop() if len(discounts) == 1 else _fresh(plan, "delta"),
        counts.pop() if len(counts) == 1 else _fresh(plan, "a"),
    )


def _deficit_weight(plan: Plan, measures: list[Measure]) -> sp.Expr:
    """A symbol if the transform in the deficit is needed, and else zero."""
    is_exponential = exponential_rate(plan.process.claims) is not None
    for measure in measures:
        if _is_timed(measure) and is_exponential:
            continue
        if measure.densities or measure.spans or measure.penalty.has(Y):
            return by_roots.EPSILON
    return sp.S.Zero


def measure_steps(plan: Plan) -> Iterator[Step]:
    process = plan.process
    used = list(dict.fromkeys(part for part, _ in plan.uses.values()))
    if used:
        yield from transform_steps(process)
    is_certain = process.net_profit == sp.false
    solved = [part for part in used if not (part == RUIN and is_certain)]
    if len(solved) < len(used):
        yield assumed(
            "The loading is not positive, so ruin is certain.", because="the law of large numbers"
        )
    by_engine = [part for part in solved if plan.formula_of(process, part).expr.has(FluidTerm)]
    closed = [part for part in solved if part not in by_engine and process.is_phase_type]
    closed = [
        part
        for part in closed
        if isinstance(process, RenewalProcess)
        and not plan.formula_of(process, part).expr.is_infinite
    ]
    if solved:
        opening = _shared_opening(plan, solved)
        yield from opening.steps()
        if closed:
            yield from opening.root_steps(any(X in part.densities for part in closed))
            if opening.equation.is_tractable:
                yield from by_roots.transform_steps(opening, _deficit_weight(plan, closed))
        if by_engine:
            yield from by_matrices.riccati_steps(opening)
        if not process.is_phase_type:
            yield from _general_steps(opening)
    told: set[str] = set()
    for part in sorted(used, key=lambda part: (sum(monomial_of(part).powers), part != RUIN)):
        steps: Iterator[Step] = iter(())
        if part in by_engine:
            steps = by_matrices.term_steps(part)
        elif part in closed and _is_timed(part):
            steps = by_roots.time_steps(plan, part)
        elif part in closed:
            steps = by_roots.ultimate_steps(plan, part, opening)
        for step in steps:
            if step.text not in told:
                told.add(step.text)
                yield step
        yield _result(plan, part)
    if plan.own_part is None:
        yield checks.combination_step(
            plan, "Put these together." if len(used) > 1 else "So:", label_of, True
        )


def _result(plan: Plan, measure: Measure) -> Step:
    """A part's formula, with the status of the equation that it was put into."""
    formula = plan.formula_of(plan.process, measure)
    line = checks.formula_line(label_of(measure), formula)
    steps = checks.equation_steps(plan, measure)
    tested = [step for step in steps if step.status != Status.ASSUMED]
    if not tested:
        return replace(steps[0], statement=(line,))
    if tested[0].status == Status.CHECKED:
        # What was called is not what is shown, until this has held too.
        list(checks.agreement_steps(formula, checks.points_of(plan, measure)))
    text = "This gives the formula, which solves the equation from conditioning on the first claim."
    conditions = formula.quantity.explicit.conditions
    return Step(text, (line,), tested[0].status, tested[0].evidence, conditions=conditions)


def _unless_one(factor: sp.Expr) -> sp.Expr:
    return Notation("", "") if factor == 1 else factor


def _general_steps(opening: Opening) -> Iterator[Step]:
    process = opening.process
    if process.poisson_rate is not None:
        share, tail = opening.count * process.poisson_rate, called(r"\hat{F}", "F^")
        below = (
            process.premium * s - process.poisson_rate - opening.discount + share * tilde("f", s)
        )
        transform = share * (tail(sp.Symbol("rho")) - tail(s)) / below
        weight = sp.exp(-opening.discount * T) * opening.count**N
        name = Notation(
            r"\int_0^\infty e^{-s u} <0>\, du",
            "∫ exp(-s u) <0> du",
            label_of(Measure.of(penalty=weight)),
        )
        yield assumed(
            r"Condition on the first claim, and transform in $u$. The transform is finite at the "
            r"equation's largest root $\rho \ge 0$, which fixes the value at $u = 0$. A penalty "
            r"changes only the numerator.",
            [equation(name, transform), equation(tail(s), (1 - tilde("f", s)) / s)],
            because="Gerber and Shiu's argument",
        )
    elif isinstance(process, RenewalProcess) and process.claims.is_phase_type:
        point = Notation(
            r"\eta = <0>\, \alpha \int_0^\infty <1>\, e^{c \tau (A + a_0 \eta)}"
            r" k(\tau)\, d\tau",
            "η = <0> α ∫ <1> exp(c tau (A + a0 η)) k(tau) dtau",
            *(_unless_one(k) for k in (opening.count, sp.exp(-opening.discount * TAU))),
        )
        yield assumed(
            r"Let the claims have phases $(\alpha, A)$ and exits $a_0$, and let $\eta$ be the law "
            "of the phase at the first fall below the start. It solves this matrix form of the "
            r"equation, and the transform at ruin is $\eta e^{(A + a_0 \eta) u} \mathbf{1}$.",
            point,
            because="the Markov property",
        )
    else:
        yield assumed(
            r"Factor $1 - \tilde k \tilde f$ into a part for each half-plane. One of them gives "
            "the transform of the greatest loss, whose tail is the probability of ruin.",
            because="the Wiener-Hopf factorisation",
        )
