"""A formula put into the equations that define it."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.formula import Formula
from ruinsym.formula.checked_steps import Status, Step, assumed
from ruinsym.formula.latex.named_parts import in_parts
from ruinsym.formula.latex.printer import latex
from ruinsym.numerics.estimate import Array
from ruinsym.numerics.precision import inexact
from ruinsym.problem.questions import Measure, Span
from ruinsym.problem.support import least
from ruinsym.symbolic.lambdify import evaluate_ball, tier_of
from ruinsym.symbolic.names import Named, Notation
from ruinsym.symbolic.operator import written_out
from ruinsym.symbolic.proof import ProofError, equation
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbols import ARGUMENT_OF, N, S, T, X, Y, n, u, x
from ruinsym.verify import evidence, first_claim, masses
from ruinsym.verify.both_sides import Sides, on_grid
from ruinsym.verify.first_claim import FirstClaim, channels, starts
from ruinsym.verify.in_time import differential_steps
from ruinsym.verify.parts import Plan, Values, asked, label_of, monomial_of
from ruinsym.verify.proofs import as_shown, decay_rates, is_identity
from ruinsym.verify.samples import described, rounded, sampled

_FARTHEST_POWER = 14
# Nodes and weights, for an order.
Rule = Callable[[int], tuple[Array, Array]]


def formula_line(name: sp.Expr, formula: Formula) -> sp.Eq:
    return equation(name, in_parts(as_shown(formula)))


def points_of(plan: Plan, measure: Measure) -> list[Values]:
    formula = plan.formula_of(plan.process, measure)
    conditions = [*formula.conditions, monomial_of(measure).weights.count <= 1]
    conditions = [k for k in conditions if k.free_symbols]
    return sampled(plan.process, [measure], {u, *formula.quantity.needed}, conditions)


def whole_points(plan: Plan) -> list[Values]:
    """Points for the formula under test, whatever it is made of."""
    formula, measures = plan.formula, list(sp.ordered(plan.answer.recipe.atoms(Measure)))
    symbols = formula.quantity.accepted | formula.expr.free_symbols
    return sampled(plan.process, measures or plan.parts, symbols, formula.conditions)


def equation_steps(plan: Plan, measure: Measure) -> list[Step]:
    """That a part solves its equation, with the conditions that make the solution unique."""
    shown, name = first_claim.statement(plan, measure), latex(plan.name(measure))
    text = f"Condition on the first claim: ${name}$ solves this equation"
    text += ", from every start." if len(starts(plan.process)) > 1 else "."
    if plan.formula_of(plan.process, measure).quantity.numeric in (sp.oo, -sp.oo):
        return [
            assumed(f"${name}$ diverges, so no equation holds it.", because="its value is infinite")
        ]
    if (rates := decay_rates(plan, measure)) is not None:
        has_roots = plan.formula_of(plan.process, measure).expr.has(Named)
        how = "by exact integration" + ", modulo the equations of the roots" * has_roots
        step = Step(text, shown, Status.PROVED, how)
        return [step, _by_rates(plan, measure, rates)]
    if steps := differential_steps(plan, measure):
        return [assumed("Condition on the first claim.", shown, because="renewal"), *steps]
    sides = [Sides(plan, measure, point) for point in points_of(plan, measure)]
    if not all(np.isfinite(side.left).all() for side in sides):
        return [
            assumed(f"${name}$ diverges, so no equation holds it.", because="its value is infinite")
        ]
    tolerance = tier_of(asked(plan.process, measure).quantity.numeric).tolerance
    found = [evidence.by_quadrature(text, k.left, k.right, tolerance, k.point) for k in sides]
    kept = [(d, side) for d, side in zip(found, sides, strict=True) if d is not None]
    if not kept:
        return [assumed(text, shown, because="both sides are zero at the points tried")]
    points = [side.point for _, side in kept]
    steps = [evidence.numerical(text, shown, min(d for d, _ in kept), points, "by quadrature")]
    if not FirstClaim(measure, plan.process.premium).is_bounded:
        steps.append(_far_away(plan, measure, kept[0][1]))
    return steps


def _decays(plan: Plan, measure: Measure, point: Values) -> bool:
    weights = monomial_of(measure).weights
    is_damped = weights.time.xreplace(point) != 0 or weights.count.xreplace(point) != 1
    return is_damped or substitute(plan.process, point).net_profit == sp.true


def _limit(plan: Plan, measure: Measure, decays: bool) -> tuple[str, tuple[sp.Basic, ...]]:
    if not decays:
        return "Ruin is certain, and this is the solution that has no growing exponential.", ()
    limit = Notation(r"\lim_{u \to \infty} <0>", "lim(<0>, u → ∞)", plan.name(measure))
    return "Of the equation's solutions it is the one that dies away.", (equation(limit, 0),)


def _by_rates(plan: Plan, measure: Measure, rates: list[sp.Expr]) -> Step:
    is_numeric = not sp.Tuple(plan.process, measure.discount, *rates).free_symbols
    is_numeric = is_numeric and not sp.Tuple(*monomial_of(measure).weights[:2]).free_symbols
    points = [{}] if is_numeric else points_of(plan, measure)
    for point in points:
        decays = _decays(plan, measure, point)
        text, shown = _limit(plan, measure, decays)
        for rate in rates:
            real = inexact(evaluate_ball(substitute(rate, point), {}, 60, 1e-300)).real
            if not (real > 0 or (not decays and real == 0)):
                raise ProofError(f"{text!r} fails: a term decays at the rate {float(real):.6g}")
    if is_numeric or all(rate.is_positive for rate in rates):
        return Step(text, shown, Status.PROVED, "by the sign of each exponent")
    own = sp.Tuple(*rates).free_symbols
    where = described([{k: v for k, v in point.items() if k in own} for point in points])
    return Step(text, shown, Status.CHECKED, f"the sign of each exponent{where}")


def _far_away(plan: Plan, measure: Measure, sides: Sides) -> Step:
    point, decays = sides.point, _decays(plan, measure, sides.point)
    text, shown = _limit(plan, measure, decays)
    form, scale = plan.formula_of(plan.process, measure).quantity.numeric, np.abs(sides.left).max()
    is_light = plan.process.is_phase_type
    degree = sum(monomial_of(measure).powers[:2])
    for power in range(1, _FARTHEST_POWER + 1 if is_light else 5) if decays else (4,):
        far = rounded(float(point[u]) * 8**power)
        value = abs(on_grid(form, point | {u: far}, {}, scale)[0])
        allowed = (1e-8 if is_light else 1e-3) if decays else 1e3 * 8.0 ** (power * degree)
        if value <= allowed * scale:
            size = f"below {allowed * scale:.0e}" if decays else f"{value:.3g}"
            return Step(text, shown, Status.CHECKED, f"{size}{described([point | {u: far}])}")
    if is_light:
        raise ProofError(f"{text!r} fails: the value is {value:.3g} at u = {far}")
    return assumed(text, shown, because=f"not seen: it is {value:.2g} at $u = {far}$")


def combination_step(
    plan: Plan, text: str, name: Callable[[Measure], sp.Expr], is_shown: bool = False
) -> Step:
    """That the formula under test is made of its parts as its definition says."""
    process, formula = plan.process, plan.formula
    label, made = plan.answer.label, plan.combined(name)
    shown = (equation(label, made),) * (latex(label) != latex(made))
    shown += (formula_line(label, formula),) * is_shown
    if any(asked(process, part).quantity.numeric.is_infinite for part in plan.parts):
        if not formula.quantity.numeric.is_infinite:
            raise ProofError(f"{text!r} fails: a part diverges, and the formula does not")
        return assumed("So the whole diverges.", equation(label, formula.quantity.numeric))
    if is_identity(as_shown(formula), plan.combined(lambda part: as_shown(asked(process, part)))):
        return Step(text, shown, Status.PROVED)
    whole = plan.combined(lambda part: asked(process, part).quantity.numeric)
    return evidence.compared(text, shown, [(_continuous(formula.expr), whole)], whole_points(plan))


def _continuous(expr: sp.Expr) -> sp.Expr:
    return expr.replace(sp.DiracDelta, lambda *_: sp.S.Zero)


def agreement_steps(formula: Formula, points: list[Values]) -> Iterator[Step]:
    """That the expression shown and the one that calls evaluate are one function."""
    shown, called = _continuous(formula.expr), formula.quantity.numeric
    # Inside the support the two are often one expression, and comparing would show nothing.
    inside = [[substitute(k, point) for k in (shown, written_out(called))] for point in points]
    if shown != 0 and any(one != other for one, other in inside):
        text = "The expression shown has the values that a call gives."
        yield evidence.compared(text, (), [(shown, called)], points)


def atom_step(plan: Plan, measure: Measure) -> Step:
    """The weight of ruin at the first claim, in a joint law of X and T."""
    claim, formula = (
        FirstClaim(measure, plan.process.premium),
        plan.formula_of(plan.process, measure),
    )
    spike = sp.Dummy()
    weight = formula.expr.replace(sp.DiracDelta, lambda *_: spike).diff(spike)
    on_line = u + claim.premium * claim.ruin_time
    text = "Ruin at the first claim has the weight that the Dirac term gives it."
    if not all(is_identity(k.args[0], x - on_line) for k in formula.expr.atoms(sp.DiracDelta)):
        raise ProofError(f"{text!r} fails: the term does not lie on x = u + c t")
    point = points_of(plan, measure)[0]
    point |= {x: on_line.xreplace(point)} | ({n: sp.S.One} if N in measure.densities else {})
    wait = float(sp.S(claim.ruin_time).xreplace(point))
    true = Sides(plan, measure, point).atom(substitute(plan.process, point), wait)
    own = on_grid(weight, point, {})[0]
    gap = abs(own - true) / (max(abs(own), true) or 1)
    return evidence.in_floats(
        text, (), gap, 30 * tier_of(formula.quantity.numeric).tolerance, point
    )


def marginal_steps(plan: Plan, measure: Measure) -> Iterator[Step]:
    """A density in one variable, accumulated, or one with Y integrated out, against the model's
    own answer to that question."""
    wanted, process = measure.densities, plan.process
    is_joint = len(wanted) > 1
    if (is_joint and (Y not in wanted or S in wanted)) or not process.is_phase_type:
        return
    variable = Y if is_joint else wanted[0]
    argument, dummy = ARGUMENT_OF[variable], sp.Symbol("j" if variable == N else "v")
    if is_joint:
        other = Measure.of(densities=set(wanted) - {Y}, discount=measure.discount)
    else:
        other = Measure.of(spans={variable: Span(high=argument)}, discount=measure.discount)
    ends = u if variable == S else least(variable), sp.oo if is_joint else argument
    integrand = plan.name(measure).xreplace({argument: dummy})
    total = (sp.Sum if variable == N else sp.Integral)(integrand, (dummy, *ends))
    text, points, digits = "Its marginal is the model's own.", points_of(plan, measure), []
    form = plan.formula_of(process, measure).quantity.numeric
    for point in points:
        left = on_grid(asked(process, other).quantity.numeric, point, {})
        rule = _marginal_rule(plan, variable, ends, point)
        right = partial(_accumulated, form, argument, point, rule, abs(left[0]))
        digits.append(evidence.by_quadrature(text, left, right, tier_of(form).tolerance, point))
    if any(digits):
        used = [{k: v for k, v in p.items() if k != argument or not is_joint} for p in points]
        shown = [equation(total, label_of(other))]
        yield evidence.numerical(text, shown, min(filter(None, digits)), used)


def _marginal_rule(plan: Plan, variable: sp.Symbol, ends: tuple[Any, Any], point: Values) -> Rule:
    laws = [masses.mass_of(substitute(k.law, point)) for k in channels(plan.process)]
    low, high = (float(end.xreplace(point)) for end in ends)
    if variable == N:
        return lambda order: (np.arange(low, high + 1), 1.0)
    high = min(high, max(law.reach(1e-14) for law in laws)) if variable == Y else high
    scale = min(law.scale for law in laws)
    if variable == T:
        scale = min(high / 4, scale / float(substitute(plan.process, point).premium))
    edges = low + masses.graded([float(point[u])] * (variable == X), scale, high - low)
    return partial(masses.gauss, edges)


def _accumulated(
    form: sp.Expr, argument: sp.Symbol, point: Values, rule: Rule, floor: float, order: int
) -> Array:
    nodes, weights = rule(order)
    return np.array([np.sum(weights * on_grid(form, point, {argument: nodes}, floor))])


def definition_step(plan: Plan) -> Step:
    """The names of the parts, and of what their equations hold."""
    names = [equation(plan.name(part), label_of(part)) for part in plan.parts]
    names = [line for line in names if latex(line.lhs) != latex(line.rhs)]
    return assumed(
        f"{first_claim.premium_sentence(plan.process)} {first_claim.legend(plan.process)}",
        names,
        because="notation",
    )


def measure_checks(plan: Plan) -> Iterator[Step]:
    yield definition_step(plan)
    for part in plan.parts:
        yield from equation_steps(plan, part)
        formula = plan.formula_of(plan.process, part)
        if FirstClaim(part, plan.process.premium).has_atom and formula.expr.has(sp.DiracDelta):
            yield atom_step(plan, part)
        if part.densities:
            yield from marginal_steps(plan, part)
        if part != plan.own_part and not formula.quantity.numeric.is_infinite:
            for step in agreement_steps(formula, points_of(plan, part)):
                name = latex(plan.name(part))
                yield replace(step, text=f"${name}$ as shown has the values that a call gives.")
    if plan.own_part is None:
        yield combination_step(
            plan, "The formula is made of these as its definition says.", plan.name
        )
    yield from agreement_steps(plan.formula, whole_points(plan))
