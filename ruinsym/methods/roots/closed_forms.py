"""Densities, probabilities and moments at ultimate ruin, written out over Lundberg's roots."""

from collections.abc import Callable, Iterable

import sympy as sp

from ruinsym.laws.point_masses import continuous_part
from ruinsym.methods.lundberg.lundberg_polynomial import MOST_NAMED_ROOTS, renewal_lundberg
from ruinsym.methods.roots.exponential_sum import ExponentialSums, Term
from ruinsym.methods.roots.over_roots import OverRoots
from ruinsym.papers import nomenclature, severity
from ruinsym.problem.monomials import monomials
from ruinsym.problem.questions import Measure
from ruinsym.problem.renewal_process import RenewalProcess
from ruinsym.problem.solution import Solution
from ruinsym.symbolic.cases import branches
from ruinsym.symbolic.operator import written_out
from ruinsym.symbols import X, Y, u, x, y

# Sums over roots are written out up to these degrees of Lundberg's polynomial.
_MOST_ROOTS_OF_A_JOINT_LAW = 8
_MOST_ROOTS_OF_A_MOMENT = 5
# The most derivatives taken in a moment, with one root on the left and with more.
_HIGHEST_MOMENT_OF_ONE_ROOT, _HIGHEST_MOMENT = 3, 1


def _over_roots(
    process: RenewalProcess, discount: sp.Expr, count: sp.Expr, most: int
) -> OverRoots | None:
    """None unless the roots are few and distinct, and no pole of the claims has cancelled."""
    sums = OverRoots(equation := renewal_lundberg(process, discount, count))
    if not equation.has_at_most(most):
        return None
    poles, zeros = equation.claim.denominator, equation.wait.numerator
    is_reduced = process.free_symbols or poles.gcd(zeros).degree() == 0
    return sums if is_reduced and len(set(sums.rates)) == len(sums.rates) else None


def density(process: RenewalProcess, measure: Measure) -> Solution | None:
    """Of X, of Y, or of both."""
    variables, discount = measure.densities, measure.discount
    if set(variables) - {X, Y}:
        return None
    sums = _over_roots(process, discount, sp.S.One, _MOST_ROOTS_OF_A_JOINT_LAW)
    if sums is None:
        return None
    writer = ExponentialSums()
    if X not in variables:
        if not sums.has_real_poles:
            return None
        expr = writer.written(sums.deficit(y, is_tail=False))
        return Solution.provided(expr, *sums.conditions(with_poles=True))
    if not (process.is_ordinary and sums.equation.roots.are_distinct):
        return None
    if follows_from_ruin_probability(process, discount):
        ruin, at_zero = writer.written(sums.transform(sp.S.Zero)), 1 / (1 + process.loading)
        below, above = poisson_density(
            process, lambda at: ruin.xreplace({u: at}) if at != 0 else at_zero
        )
    else:
        below, above = map(writer.written, sums.renewal_density(x))
    claim = process.claims.density(x + y) if Y in variables else process.claims.tail(x)
    claim = continuous_part(written_out(claim))
    return Solution.provided(claim * branches((below, x < u), (above, True)), *sums.conditions())


def follows_from_ruin_probability(process: RenewalProcess, discount: sp.Expr) -> bool:
    """Whether the density of X is given by ψ alone."""
    return bool(process.poisson_rate) and discount == 0 and process.net_profit != sp.false


def poisson_density(
    process: RenewalProcess, psi: Callable[[sp.Expr], sp.Expr]
) -> tuple[sp.Expr, sp.Expr]:
    """Dickson and Drekic's (2.6) and (2.5), for x below u and above, without the claim's factor."""
    below, above = (
        result.right_side(lambda_=process.poisson_rate, c=process.premium)
        .replace(nomenclature.p, lambda _: sp.S.One)
        .replace(nomenclature.psi, psi)
        for result in (severity.poisson_joint_density_below, severity.poisson_joint_density_above)
    )
    return below, above


def probability(process: RenewalProcess, measure: Measure) -> Solution | None:
    """Of ruin with a deficit within bounds."""
    if measure.spans.keys() != {Y}:
        return None
    sums = _over_roots(process, measure.discount, sp.S.One, _MOST_ROOTS_OF_A_JOINT_LAW)
    if sums is None or not sums.has_real_poles:
        return None
    span = measure.spans[Y]
    low = span.start
    terms = list(sums.deficit(low, is_tail=True) if low != 0 else sums.transform(low))
    if span.has_high:
        terms += _scaled(sums.deficit(span.high, is_tail=True), -sp.S.One)
    return Solution.provided(ExponentialSums().written(terms), *sums.conditions(with_poles=True))


def expectation(process: RenewalProcess, measure: Measure) -> Solution | None:
    """Of powers and exponentials of T, N and Y, all under one discount and one factor."""
    parts = monomials(measure, process)
    if len({(monomial.weights.time, monomial.weights.count) for monomial in parts}) != 1:
        return None
    terms: list[Term] = []
    conditions: list[sp.Basic] = []
    for (powers, weights, rest), factor in parts.items():
        order = powers.time + powers.count
        if rest != 1 or powers.surplus or weights.surplus != 0 or (order and process.loading == 0):
            return None
        most = _MOST_ROOTS_OF_A_MOMENT if any(powers) else MOST_NAMED_ROOTS
        sums = _over_roots(process, weights.time, weights.count, most)
        if sums is None:
            return None
        if order > (_HIGHEST_MOMENT_OF_ONE_ROOT if len(sums.rates) == 1 else _HIGHEST_MOMENT):
            return None
        found = (
            sums.moment(weights.deficit, powers) if any(powers) else sums.transform(weights.deficit)
        )
        terms += _scaled(found, factor)
        conditions += [weights.time >= 0, weights.count <= 1, weights.deficit >= 0]
        conditions += sums.conditions()
    return Solution.provided(ExponentialSums().written(terms), *conditions)


def _scaled(terms: Iterable[Term], factor: sp.Expr) -> list[Term]:
    """A factor's own dependence on u goes to the terms' powers."""
    parts = [k.as_independent(u, as_Add=False) for k in sp.Add.make_args(sp.expand_mul(factor))]
    return [
        term._replace(coefficient=term.coefficient * constant, power=term.power * varying)
        for term in terms
        for constant, varying in parts
    ]
