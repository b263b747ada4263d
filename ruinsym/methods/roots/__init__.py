"""Closed forms at ultimate ruin, as sums over the roots of Lundberg's equation.

The claims' transform is rational. The arrivals are Markov, or renewals with any waits.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import lru_cache, partial

import sympy as sp

from ruinsym.formula.steps import Step
from ruinsym.methods.lundberg import Lundberg, lundberg
from ruinsym.methods.lundberg.law_transforms import rational_order
from ruinsym.methods.roots.exponential_sum import ExponentialSums
from ruinsym.methods.roots.exponential_terms import Term, times
from ruinsym.methods.roots.markov_sums import MarkovSums
from ruinsym.methods.roots.renewal_sums import RenewalSums
from ruinsym.methods.roots.root_sums import RootSums
from ruinsym.methods.roots.surplus_laws import joint_probability, mean_as_integral, surplus_density
from ruinsym.methods.roots.ultimate_laws import UltimateLaws, density_at
from ruinsym.problem.monomials import Monomial, monomials
from ruinsym.problem.questions import Measure
from ruinsym.problem.risk_process import RiskProcess, explicit_transform
from ruinsym.problem.solution import Method, Problem, Solution
from ruinsym.symbolic.names import named_apart
from ruinsym.symbolic.operator import Operator
from ruinsym.symbols import X, Y, s, u, y

# The most roots on the left for which a formula is shown, by the order of a moment.
_MOST_ROOTS_SHOWN = {0: 24, 1: 4, 2: 3, 3: 2}
_MOST_ROOTS_BY_CRAMER = {0: 4, 1: 3}
_HIGHEST_MOMENT_SHOWN = 8
_MOST_ROOTS_OF_A_LAW = 6
_MOST_TRANSCENDENTAL_ROOTS = 3
# A moment's coefficients are named by its order, so that those of a ratio differ.
_LETTERS = "ABDEFG"


class SumOverRoots(Method):
    """The laws of X and Y, Gerber-Shiu functions, and moments of any order."""

    def applies(self, problem: Problem) -> bool:
        process = problem.process
        has_rational_claims = None not in map(rational_order, process.claim_laws)
        return has_rational_claims and problem.question.variables <= {X, Y}

    def is_brief(self, problem: Problem) -> bool:
        process, measure = problem.process, problem.question
        terms = monomials(measure, process)
        has_roots = all(_has_plain_roots(lundberg(process, *term.weights[:2])) for term in terms)
        return has_roots and _most_roots(process) <= _most_roots_shown(problem, terms)

    def solve(self, problem: Problem) -> Solution | None:
        try:
            found = _law(problem) if problem.question.variables else _expectation(problem)
        except (_NoSum, ZeroDivisionError):
            return None
        expr, work = found
        conditions = [condition for laws in work for condition in laws.conditions]
        solution = Solution.provided(expr, *conditions)
        return solution and Solution(expr, solution.conditions, partial(_steps, problem, work))


class _NoSum(Exception):
    """The sums over the roots do not hold, for the reason given."""


def _steps(problem: Problem, work: list[UltimateLaws]) -> Iterator[Step]:
    from ruinsym.methods.roots import working  # Slow to import.

    return working.steps(problem, work)


def _has_plain_roots(equation: Lundberg) -> bool:
    """Whether they are those of a small polynomial, or of an equation in elementary functions."""
    process = equation.process
    if None not in map(rational_order, process.laws):
        return equation.is_tractable
    transforms = (explicit_transform(wait, s) for wait in process.waits)
    is_elementary = not sp.Tuple(*transforms).has(Operator, sp.Integral, sp.expint)
    return is_elementary and _most_roots(process) <= _MOST_TRANSCENDENTAL_ROOTS


def _most_roots_shown(problem: Problem, terms: Collection[Monomial]) -> int:
    order = max((sum(term.powers) + 2 * bool(term.powers.surplus) for term in terms), default=0)
    order += 3 * (X in problem.question.spans)
    most = _MOST_ROOTS_SHOWN.get(order, int(order <= _HIGHEST_MOMENT_SHOWN))
    if problem.question.variables or any(k.rest != 1 or k.weights.surplus != 0 for k in terms):
        most = min(most, _MOST_ROOTS_OF_A_LAW)
    return most if problem.process.is_renewal else min(most, _MOST_ROOTS_BY_CRAMER.get(order, 0))


def _most_roots(process: RiskProcess) -> int:
    """How many roots can lie on the left."""
    return sum(rational_order(law) or 0 for law in process.claim_laws)


@lru_cache(maxsize=32)
def _sums_of(equation: Lundberg) -> RootSums:
    return (RenewalSums if equation.process.is_renewal else MarkovSums)(equation)


def _begun(problem: Problem, discount: sp.Expr, count: sp.Expr, letter: str) -> UltimateLaws:
    """With the conditions under which the roots are those that the sums take them for."""
    process = problem.process
    equation = lundberg(process, discount, count)
    conditions = [discount >= 0, abs(count) <= 1]
    if discount == 0 and count == 1 and process.free_symbols:
        conditions.append(process.net_profit)
    if Solution.provided(sp.S.Zero, *conditions) is None:
        raise _NoSum("the roots are not told apart")
    if not (equation.is_tractable or (process.is_renewal and process.claims.is_phase_type)):
        raise _NoSum("there is no way to the roots")
    sums = _sums_of(equation)
    if sums.obstacle:
        raise _NoSum(sums.obstacle)
    # With one root a ratio of moments cancels to a polynomial, which names would hide.
    is_lone = len(sums.rates) == 1 and not problem.question.variables
    are_numbers = not sp.Tuple(process, discount, count).free_symbols
    writer = ExponentialSums(None if is_lone else letter, are_numbers)
    laws = UltimateLaws(sums, problem.from_zero, writer, [*conditions, *sums.falling.conditions])
    if process.is_stationary and not equation.is_tractable:
        _keep_roots_from_zero(laws)
    return laws


def _keep_roots_from_zero(laws: UltimateLaws) -> None:
    """Where a weight is a symbol. Without weights or a net profit R_1 is zero, and some forms
    divide by it."""
    equation = laws.sums.equation
    if sp.Tuple(equation.discount, equation.count).free_symbols:
        is_weighted = (equation.discount > 0) | (abs(equation.count) < 1)
        laws.conditions.append(is_weighted | equation.process.net_profit)


def _require_roots_on_both_sides(laws: UltimateLaws) -> None:
    """As the law of X does."""
    _keep_roots_from_zero(laws)
    process = laws.sums.process
    if not laws.sums.equation.is_tractable or process.has_empty_waits:
        raise _NoSum("the waits have no rational transform that vanishes at infinity")
    if not laws.sums.equation.roots.are_distinct:
        raise _NoSum("a root is repeated")


def _law(problem: Problem) -> tuple[sp.Expr, list[UltimateLaws]]:
    measure: Measure = problem.question
    laws = _begun(problem, measure.discount, sp.S.One, "B")
    if X in measure.variables:
        _require_roots_on_both_sides(laws)
    if X in measure.densities:
        expr = surplus_density(laws, Y in measure.densities)
    elif measure.densities:
        expr = laws.writer.written(laws.deficit(density_at(y)))
    else:
        expr = joint_probability(laws, measure.span(X), measure.span(Y))
    return expr, [laws]


def _expectation(problem: Problem) -> tuple[sp.Expr, list[UltimateLaws]]:
    """Terms with different weights have different coefficients, and perhaps different roots."""
    by_weights: dict[Monomial, dict[Monomial, sp.Expr]] = defaultdict(dict)
    for monomial, factor in monomials(problem.question, problem.process).items():
        by_weights[Monomial(weights=monomial.weights, rest=monomial.rest)][monomial] = factor
    parts = [_mean(problem, kind, terms) for kind, terms in by_weights.items()]
    return sp.Add(*named_apart([expr for expr, _ in parts])), [laws for _, laws in parts]


def _mean(
    problem: Problem, kind: Monomial, terms: dict[Monomial, sp.Expr]
) -> tuple[sp.Expr, UltimateLaws]:
    process, weights = problem.process, kind.weights
    order = max(sum(monomial.powers) for monomial in terms)
    laws = _begun(problem, weights.time, weights.count, _LETTERS[min(order, len(_LETTERS) - 1)])
    if order:
        _keep_roots_from_zero(laws)
    moves_roots = any(monomial.path_power for monomial in terms)
    if moves_roots and not (laws.sums.are_simple and _has_drift(process, kind)):
        raise _NoSum("a repeated root has no derivative")
    if kind.rest != 1:
        if any(monomial.in_surplus_and_deficit.has(X) for monomial in terms):
            _require_roots_on_both_sides(laws)
            if moves_roots:
                raise _NoSum("the roots on the right are not differentiated")
        return sp.Add(*(factor * mean_as_integral(laws, k) for k, factor in terms.items())), laws
    for weight in {weights.surplus, weights.deficit} - {0}:
        laws.conditions += [law.converges_at(weight) for law in process.claim_laws]
    found = (times(laws.mean(monomial), _in_powers_of_u(k)) for monomial, k in terms.items())
    return laws.writer.written(term for part in found for term in part), laws


def _has_drift(process: RiskProcess, kind: Monomial) -> bool:
    return process.has_no_drift(kind.weights.time, kind.weights.count) != sp.true


def _in_powers_of_u(factor: sp.Expr) -> list[Term]:
    """S = u + c T + Y puts u in the factors. An i would spoil the pairs of conjugates."""
    parts = (
        k.as_independent(u, sp.I, as_Add=False) for k in sp.Add.make_args(sp.expand_mul(factor))
    )
    return [Term(constant, power=varying) for constant, varying in parts]
