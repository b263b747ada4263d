"""That one part solves its first-claim equation, and is the solution that is meant."""

import numpy as np
import sympy as sp

from ruinsym.errors import PrecisionError
from ruinsym.formula import Formula
from ruinsym.formula.checked_steps import assumed
from ruinsym.formula.latex.printer import latex
from ruinsym.formula.steps import Status, Step
from ruinsym.laws import regularity
from ruinsym.laws.law import Law
from ruinsym.numerics.precision import inexact
from ruinsym.problem.questions import Measure
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.symbolic.definitions import unused_symbols
from ruinsym.symbolic.lambdify import evaluate_ball, tier_of
from ruinsym.symbolic.names import Named
from ruinsym.symbolic.proof import ProofError, equation
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbols import N, S, T, X, u
from ruinsym.verify import evidence
from ruinsym.verify.decomposition import Decomposition
from ruinsym.verify.differential_equation import prove_by_differential_equation
from ruinsym.verify.exact_integration import prove_by_integration
from ruinsym.verify.first_arrival import first_arrival, with_named_premium
from ruinsym.verify.first_claim import DEFICIT, SIZE, TAU, FirstClaim
from ruinsym.verify.numeric_equation import NumericEquation
from ruinsym.verify.parts import formula_for, label_of, monomial_of, quickest_form
from ruinsym.verify.product_integration import numeric_law
from ruinsym.verify.sample_points import (
    Point,
    describe,
    rounded,
    sample_points,
    value_at,
    with_points_in_support,
)

# The limit in u is sought up to these powers of 8 times the surplus.
_FARTHEST_POWER, _FARTHEST_POWER_OF_OTHER_LAWS = 14, 4


def points_for_part(process: RiskProcess, part: Measure, formula: Formula) -> list[Point]:
    conditions = [*formula.conditions, monomial_of(part).weights.count <= 1]
    conditions = [condition for condition in conditions if condition.free_symbols]
    points = sample_points(process, [part], {u, *formula.quantity.needed}, conditions)
    if is_slow_to_integrate(process, part):
        return points
    return with_points_in_support(process, quickest_form(formula, part), points, conditions)


def first_claim_equation(whole: Decomposition, part: Measure) -> sp.Eq:
    first = FirstClaim(with_named_premium(whole.process), part)
    right = first_arrival(whole.process).right_side(first, whole.name)
    # As symbols, the variables of integration print in their usual order.
    symbols = unused_symbols("tau z v", right, positive=True)
    right = right.xreplace(dict(zip((TAU, SIZE, DEFICIT), symbols, strict=True)))
    return equation(whole.unknown(part), right)


def equation_steps(whole: Decomposition, part: Measure) -> list[Step]:
    """By the first of three routes that works: integration, differentiation, or quadrature."""
    process, formula, name = whole.process, whole.formula_of(part), latex(whole.unknown(part))
    diverges = assumed(
        f"${latex(label_of(part))}$ diverges, so no equation holds it.",
        because="its value is infinite",
    )
    if formula.quantity.numeric in (sp.oo, -sp.oo):
        return [diverges]
    shown = (first_claim_equation(whole, part),)
    text = f"Condition on the first claim: ${name}$ solves this equation"
    text += ", from every start." if len(first_arrival(process).starts) > 1 else "."
    if proof := prove_by_integration(whole, part):
        how = "by exact integration" + ", modulo the equations of the roots" * formula.expr.has(
            Named
        )
        step = Step(text, shown, Status.PROVED, how, provisos=tuple(proof.provisos))
        return [step, _limit_by_rates(whole, part, proof.decay_rates)]
    if steps := prove_by_differential_equation(whole, part):
        return [assumed("Condition on the first claim.", shown, because="renewal"), *steps]
    if is_slow_to_integrate(process, part):
        return [evidence.not_checked(text, shown, "its quadrature would be too slow")]
    equations = [NumericEquation(whole, part, k) for k in points_for_part(process, part, formula)]
    tier = tier_of(formula_for(whole.answer.solver, process, part).quantity.numeric)
    try:
        equations[0].require_a_density()
        if not all(np.isfinite(k.left).all() for k in equations):
            return [diverges]
        found = [
            evidence.digits_by_quadrature(text, k.left, k.right, k.loosened(tier), k.point)
            for k in equations
        ]
    except PrecisionError as error:
        return [evidence.not_checked(text, shown, str(error))]
    nonzero = [k for k, digits in zip(equations, found, strict=True) if digits is not None]
    if not nonzero:
        return [evidence.not_checked(text, shown, evidence.BOTH_ZERO)]
    digits, points = min(k for k in found if k is not None), [k.point for k in nonzero]
    step = evidence.to_digits(text, shown, digits, points, "by quadrature")
    return [step] if FirstClaim(process, part).is_bounded else [step, _limit_by_values(nonzero[0])]


def is_slow_to_integrate(process: RiskProcess, part: Measure) -> bool:
    """Whether each node of a quadrature needs a fine lattice of its own."""
    laws = process.claim_laws
    if any(law.is_phase_type or regularity.has_atoms(law) for law in laws):
        return False
    if S in part.densities and any(map(_may_be_rough, laws)):
        return True
    counts_in_time = N in part.variables and not {T, S}.isdisjoint(part.variables)
    return counts_in_time or {T, X} <= set(part.densities)


def _may_be_rough(law: Law) -> bool:
    """Whether its density may have a corner, or a pole at zero."""
    if law.free_symbols or regularity.has_cornered_density(law):
        return True
    numeric = numeric_law(law)
    return numeric.density(1e-12 * numeric.scale) > 2 * numeric.density(1e-6 * numeric.scale)


def _must_decay(process: RiskProcess, part: Measure, point: Point) -> bool:
    weights = monomial_of(part).weights
    is_damped = weights.time.xreplace(point) != 0 or weights.count.xreplace(point) != 1
    return is_damped or substitute(process, point).net_profit == sp.true


def _limit(unknown: sp.Expr, decays: bool) -> tuple[str, tuple[sp.Basic, ...]]:
    if not decays:
        return "Ruin is certain, and this is the solution that has no growing exponential.", ()
    limit = equation(sp.Limit(unknown, u, sp.oo), 0)
    return "Of the equation's solutions it is the one that dies away.", (limit,)


def _limit_by_rates(whole: Decomposition, part: Measure, rates: list[sp.Expr]) -> Step:
    process, weights = whole.process, monomial_of(part).weights
    is_numeric = not sp.Tuple(
        process, part.discount, weights.time, weights.count, *rates
    ).free_symbols
    points = [{}] if is_numeric else points_for_part(process, part, whole.formula_of(part))
    for point in points:
        decays = _must_decay(process, part, point)
        text, shown = _limit(whole.unknown(part), decays)
        for rate in rates:
            real = inexact(evaluate_ball(substitute(rate, point), {}, 60, 1e-300)).real
            if not (real > 0 or (not decays and real == 0)):
                raise ProofError(f"{text!r} fails: a term decays at the rate {float(real):.6g}")
    if is_numeric or all(rate.is_positive for rate in rates):
        return Step(text, shown, Status.PROVED, "by the sign of each exponent")
    symbols = sp.Tuple(*rates).free_symbols
    where = describe([{k: v for k, v in point.items() if k in symbols} for point in points])
    return Step(text, shown, Status.CHECKED, f"the sign of each exponent{where}")


def _limit_by_values(numeric: NumericEquation) -> Step:
    whole, part, point = numeric.whole, numeric.part, numeric.point
    decays, is_light = _must_decay(whole.process, part, point), whole.process.is_phase_type
    text, shown = _limit(whole.unknown(part), decays)
    form, scale = whole.formula_of(part).quantity.numeric, np.abs(numeric.left).max()
    degree = monomial_of(part).path_power
    farthest = _FARTHEST_POWER if is_light else _FARTHEST_POWER_OF_OTHER_LAWS
    for power in range(1, farthest + 1) if decays else (4 if is_light else 2,):
        far = rounded(float(point[u]) * 8**power)
        try:
            value = abs(value_at(form, point | {u: far}, scale))
        except PrecisionError as error:
            return evidence.not_checked(text, shown, f"at $u = {far}$ a call {error}")
        allowed = (1e-8 if is_light else 1e-3) if decays else 1e3 * 8.0 ** (power * degree)
        if value <= allowed * scale:
            size = f"below {allowed * scale:.0e}" if decays else f"{value:.3g}"
            return Step(text, shown, Status.CHECKED, f"{size}{describe([point | {u: far}])}")
    if is_light:
        raise ProofError(f"{text!r} fails: the value is {value:.3g} at u = {far}")
    return assumed(text, shown, because=f"not seen: it is {value:.2g} at $u = {far}$")
