"""The working behind a sum over Lundberg's roots, told from the objects that the solver built."""

from collections.abc import Iterator

from ruinsym.formula.steps import Step
from ruinsym.methods.lundberg.lundberg_steps import (
    law_steps,
    polynomial_steps,
    root_steps,
    rouche_step,
)
from ruinsym.methods.roots.ultimate_laws import UltimateLaws
from ruinsym.methods.roots.working.account import Account
from ruinsym.methods.roots.working.coefficient_steps import coefficient_steps
from ruinsym.methods.roots.working.inversion_steps import deficit_step, surplus_steps
from ruinsym.methods.roots.working.moment_steps import moment_steps
from ruinsym.methods.roots.working.trial_steps import first_claim_step, trial_steps
from ruinsym.problem.solution import Problem
from ruinsym.symbols import X


def steps(problem: Problem, work: list[UltimateLaws]) -> Iterator[Step]:
    measure = problem.question
    for laws in work:
        account, equation = Account(problem, laws), laws.sums.equation
        is_integrated = any(term.rest != 1 for term in account.terms)
        has_surplus = X in measure.variables or measure.penalty.has(X)
        is_inverted = is_integrated or bool(measure.variables)
        yield from law_steps(equation)
        yield first_claim_step(account)
        yield from trial_steps(account)
        yield from polynomial_steps(equation, account.at_values)
        counted = rouche_step(len(laws.sums.roots), has_surplus and is_inverted)
        yield from list(root_steps(equation, has_surplus and is_inverted)) or [counted]
        yield from coefficient_steps(account)
        if has_surplus:
            yield from surplus_steps(account, is_inverted)
        elif is_inverted:
            yield deficit_step(account)
        yield from moment_steps(account)
