"""Ultimate ruin for any claims, even arbitrary ones, from the roots on the right."""

from collections.abc import Callable, Iterator

import sympy as sp

from ruinsym.formula.steps import Step
from ruinsym.methods import termwise
from ruinsym.methods.any_claims.over_right_roots import OverRightRoots, needs_no_roots
from ruinsym.methods.any_claims.right_root_mean import RightRootMean, at_any_surplus
from ruinsym.methods.any_claims.root_conditions import (
    DelayedConditions,
    conditions_for,
    first_wait_terms,
)
from ruinsym.methods.any_claims.ruinous_claim import Diverges, RuinousClaim
from ruinsym.methods.general_laws import as_requests
from ruinsym.methods.general_laws.penalty_request import Request
from ruinsym.methods.lundberg import MOST_NAMED_ROOTS, lundberg
from ruinsym.methods.lundberg.lundberg_sides import RIGHT, has_root_at_zero, root_count
from ruinsym.problem.solution import Method, NumericMethod, Problem, Solution
from ruinsym.symbolic.cases import usual_case
from ruinsym.symbolic.names import Named
from ruinsym.symbols import X, Y

_MOST_ROOTS_SHOWN = 8
# The number of roots and of a first wait's stages, times the order of a moment.
_MOST_DERIVATIVES_SHOWN = 8


class _Declined(Exception):
    """Another method's form is as short, or this one does not hold."""


class FromZero(Method):
    """From zero surplus, as a sum over the roots on the right (Dickson and Drekic 2003)."""

    def applies(self, problem: Problem) -> bool:
        return problem.from_zero and problem.question.variables <= {X, Y}

    def is_brief(self, problem: Problem) -> bool:
        requests: list[Request] = []

        def noted(request: Request) -> sp.Expr:
            requests.append(request)
            return sp.S.One

        _measure(problem, noted)
        if all(map(needs_no_roots, requests)) or conditions_for(problem.process) is None:
            return True
        order = max(sum(request.powers[:2]) for request in requests)
        roots = root_count(problem.process, RIGHT)
        moving = roots
        if problem.process.is_phase_type and conditions_for(problem.process) is DelayedConditions:
            moving += sum(shape for _, shape, _ in first_wait_terms(problem.process) or ())
        return roots <= _MOST_ROOTS_SHOWN and bool(moving * order <= _MOST_DERIVATIVES_SHOWN)

    def solve(self, problem: Problem) -> Solution | None:
        return _solution(problem, _worked_from_zero, OverRightRoots.at_zero)


class PollaczekKhinchine(NumericMethod):
    """For any u, as an inverse Laplace transform: Pollaczek and Khinchine's, and its analogue for
    phase-type waits. It yields to the methods that have numbers for every u."""

    def applies(self, problem: Problem) -> bool:
        process, question = problem.process, problem.question
        if not question.variables <= {X, Y} or all(k.is_phase_type for k in process.claim_laws):
            return False
        has_kernel = process.poisson_rate or (process.is_renewal and question.is_ruin_itself)
        is_wanted = not has_kernel or any(law.is_arbitrary for law in process.claim_laws)
        return is_wanted and conditions_for(process) is not None

    def for_numbers(self, problem: Problem) -> sp.Expr:
        return _measure(problem, lambda request: RightRootMean(*request.as_args()))

    def solve(self, problem: Problem) -> Solution:
        solution = _solution(problem, OverRightRoots, at_any_surplus)
        return solution or super().solve(problem)


def _measure(problem: Problem, mean: Callable[[Request], sp.Expr]) -> sp.Expr:
    process, question = problem.process, problem.question
    request = Request(process, discount=question.discount)
    if question.densities:
        return mean(as_requests.at_arguments(request, question.densities)[0])
    if question.spans:
        ((_, request),) = as_requests.within(request, question.spans)
        return mean(request)
    return termwise.expectation(
        process, question, lambda process, term: mean(as_requests.for_term(process, term))
    )


def _solution(
    problem: Problem,
    work: Callable[[Request], OverRightRoots],
    form: Callable[[OverRightRoots], sp.Expr],
) -> Solution | None:
    done: list[OverRightRoots] = []

    def mean(request: Request) -> sp.Expr:
        done.append(work(request))
        return form(done[-1])

    def steps() -> Iterator[Step]:
        from ruinsym.methods.any_claims import right_root_steps  # Slow to import.

        return right_root_steps.steps(done, form is OverRightRoots.at_zero)

    try:
        expr, has_drift = usual_case(_measure(problem, mean))
    except (Diverges, ZeroDivisionError, _Declined):
        return None
    conditions = [condition for worked in done for condition in worked.conditions]
    conditions += () if problem.process.net_profit in conditions else has_drift
    solution = Solution.provided(expr, *conditions) if done else None
    return solution and Solution(expr, solution.conditions, steps)


def _worked_from_zero(request: Request) -> OverRightRoots:
    """Where the claims are phase-type too, only if the roots on the left would be more."""
    process = request.process
    if needs_no_roots(request):
        return OverRightRoots(request)
    if conditions_for(process) is None:
        raise _Declined
    starts_at_zero = has_root_at_zero(process, RIGHT, request.discount, request.factor)
    if not process.is_phase_type or (starts_at_zero and process.poisson_rate):
        return OverRightRoots(request)
    equation = lundberg(process, request.discount, request.factor)
    is_explicit = RuinousClaim(request).has_closed_transform or request.surplus_at is not None
    if not (is_explicit and equation.has_at_most(MOST_NAMED_ROOTS) and equation.roots.are_distinct):
        raise _Declined
    roots = equation.roots.rising
    irrational = sum(isinstance(root, Named) for root in roots)
    # With as many on each side, the left has the shorter form unless X has a value.
    if irrational > equation.claim_poles - (request.surplus_at is None):
        raise _Declined
    if len(roots) != root_count(process, RIGHT):
        raise _Declined
    return OverRightRoots(request, roots)
