"""What a density must meet beside its equation: the weight of its atom, and its marginal."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import sympy as sp

from ruinsym.errors import PrecisionError
from ruinsym.formula.steps import Step
from ruinsym.numerics.estimate import Array
from ruinsym.numerics.quadrature import composite_rule
from ruinsym.problem.questions import Measure, Span
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.problem.support import least
from ruinsym.symbolic.lambdify import tier_of
from ruinsym.symbolic.proof import ProofError, equation
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbols import ARGUMENT_OF, N, S, T, X, Y, n, u, x
from ruinsym.verify import evidence
from ruinsym.verify.decomposition import Decomposition
from ruinsym.verify.equation_checks import points_for_part
from ruinsym.verify.first_claim import FirstClaim, Range
from ruinsym.verify.numeric_equation import NumericEquation
from ruinsym.verify.parts import label_of
from ruinsym.verify.product_integration import graded_mesh, numeric_law
from ruinsym.verify.sample_points import Point, value_at, values_on_grid

# Nodes and weights, for an order.
Rule = Callable[[int], tuple[Array, Array]]


def atom_steps(whole: Decomposition, part: Measure) -> Iterator[Step]:
    """The weight of ruin at the first claim, in a joint law of X and T."""
    process, formula = whole.process, whole.formula_of(part)
    first, atoms = FirstClaim(process, part), formula.expr.atoms(sp.DiracDelta)
    if (time := first.ruin_time) is None or not (first.has_atom and atoms):
        return
    text = "Ruin at the first claim has the weight that the Dirac term gives it."
    surplus = process.without_claims(time)
    if evidence.proof([(atom.args[0], x - surplus) for atom in atoms]) is None:
        raise ProofError(f"{text!r} fails: the term does not lie on x = u + c t")
    point = points_for_part(process, part, formula)[0]
    point |= {x: surplus.xreplace(point)} | ({n: sp.S.One} if N in part.densities else {})
    true = NumericEquation(whole, part, point).atom(process, float(time.xreplace(point)))
    dirac = sp.Dummy()
    shown = value_at(formula.expr.xreplace(dict.fromkeys(atoms, dirac)).diff(dirac), point)
    if shown == true == 0:
        yield evidence.not_checked(text, (), evidence.BOTH_ZERO)
        return
    gap = abs(shown - true) / max(abs(shown), true)
    yield evidence.within(text, (), gap, 30 * tier_of(formula.quantity.numeric).tolerance, point)


def marginal_steps(whole: Decomposition, part: Measure) -> Iterator[Step]:
    """A density in one variable, accumulated, or one with Y integrated out, against the solver's
    own answer to that question."""
    wanted, process = part.densities, whole.process
    is_joint = len(wanted) > 1
    if not (wanted and process.is_phase_type) or (is_joint and (Y not in wanted or S in wanted)):
        return
    variable = Y if is_joint else wanted[0]
    argument, dummy = ARGUMENT_OF[variable], sp.Dummy("j" if variable == N else "v")
    if is_joint:
        marginal = Measure.of(densities=set(wanted) - {Y}, discount=part.discount)
    else:
        marginal = Measure.of(spans={variable: Span(high=argument)}, discount=part.discount)
    ends = u if variable == S else least(variable), sp.oo if is_joint else argument
    text, formula, digits = "Its marginal is the model's own.", whole.formula_of(part), []
    density, points = formula.quantity.numeric, points_for_part(process, part, formula)
    for point in points:
        rule = _rule(substitute(process, point), variable, ends, point)
        try:
            left = values_on_grid(whole.formula_of(marginal).quantity.numeric, point, {})
            right = partial(_integral, density, argument, point, rule, abs(left[0]))
            digits.append(evidence.digits_by_quadrature(text, left, right, tier_of(density), point))
        except PrecisionError as error:
            yield evidence.not_checked(text, (), str(error))
            return
    if any(digits):
        integrand = whole.unknown(part).xreplace({argument: dummy})
        total = (sp.Sum if variable == N else sp.Integral)(integrand, (dummy, *ends))
        used = [{k: v for k, v in p.items() if k != argument or not is_joint} for p in points]
        shown = [equation(total, label_of(marginal))]
        yield evidence.to_digits(text, shown, min(filter(None, digits)), used)


def _rule(process: RiskProcess, variable: sp.Symbol, ends: Range, point: Point) -> Rule:
    low, high = (float(end.xreplace(point)) for end in ends)
    if variable == N:
        return lambda order: (np.arange(low, high + 1), 1.0)
    laws = list(map(numeric_law, process.claim_laws))
    high = min(high, max(law.cutoff(1e-14) for law in laws)) if variable == Y else high
    scale = min(law.scale for law in laws)
    if variable == T:
        scale = min(high / 4, float(process.time_to_earn(scale)))
    kinks = [float(point[u])] * (variable == X)
    return partial(composite_rule, low + graded_mesh(kinks, scale, high - low))


def _integral(
    density: sp.Expr, argument: sp.Symbol, point: Point, rule: Rule, floor: float, order: int
) -> Array:
    nodes, weights = rule(order)
    return np.array([np.sum(weights * values_on_grid(density, point, {argument: nodes}, floor))])
