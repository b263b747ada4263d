"""Poisson arrivals and claims with finitely many sizes: sums up to ⌊u⌋ or ⌊u + c t⌋."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import sympy as sp

from ruinsym.formula.steps import Step
from ruinsym.laws import regularity
from ruinsym.methods.general_laws import poisson_measures
from ruinsym.methods.general_laws.gerber_shiu_mean import GerberShiuMean
from ruinsym.methods.lattice_sums.lattice_mean import LatticeMean
from ruinsym.problem.monomials import highest_powers, monomials
from ruinsym.problem.solution import NumericMethod, Problem, Solution
from ruinsym.symbols import N, S, T

if TYPE_CHECKING:
    from ruinsym.methods.lattice_sums.exact_sums import ExactSum

# The most sums, one inside another, that are shown unasked.
_DEEPEST_SHOWN = 4


class LatticeSums(NumericMethod):
    """Expands the Gerber-Shiu transform in powers of the claims' transform, and inverts each."""

    def applies(self, problem: Problem) -> bool:
        process = problem.process
        if process.poisson_rate is None or process.claims.is_phase_type:
            return False
        return regularity.is_discrete(process.claims)

    def for_numbers(self, problem: Problem) -> sp.Expr:
        expr = poisson_measures.measure(problem.process, problem.question)
        return expr.xreplace({k: LatticeMean(*k.args) for k in expr.atoms(GerberShiuMean)})

    def is_brief(self, problem: Problem) -> bool:
        from ruinsym.methods.lattice_sums.claim_counts import atoms_of  # Slow to import.

        measure, atoms = problem.question, atoms_of(problem.process.claims)
        terms = monomials(measure, problem.process)
        if atoms is None or any(term.rest != 1 or sum(term.powers) > 2 for term in terms):
            return False
        if measure.variables & {T, N, S}:
            is_plain = len(measure.variables) == 1 or len(atoms) == 1
            return is_plain and 2 * len(atoms) <= _DEEPEST_SHOWN
        return len(atoms) * (1 if measure.is_ruin_itself else 2) <= _DEEPEST_SHOWN

    def solve(self, problem: Problem) -> Solution | None:  # type: ignore[override]
        from ruinsym.methods.lattice_sums.exact_sums import exact_sum  # Slow to import.
        from ruinsym.methods.request_forms import assembled, forms_in, in_requests

        process, question = problem.process, problem.question
        is_ultimate = not (
            question.variables & {T, N, S} or any(highest_powers(monomials(question, process))[:2])
        )
        if problem.from_zero and is_ultimate:
            return None
        measure = in_requests(problem)
        forms = forms_in(measure, exact_sum)
        if forms is None:
            return None
        solution = assembled(measure, forms)
        return replace(solution, steps=partial(_steps, [*forms.values()])) if solution else None


def _steps(forms: "list[ExactSum]") -> Iterator[Step]:
    from ruinsym.methods.lattice_sums import lattice_steps  # Slow to import.

    return lattice_steps.steps(forms)
