"""The capital, or the premium, that holds the probability of ruin to a target."""

import sympy as sp

from ruinsym.errors import ModelError
from ruinsym.methods.least import CERTAIN, PREMIUM, LeastCapital, LeastPremium
from ruinsym.problem.questions import ADJUSTMENT, RUIN, Capital, Premium, ruin_by
from ruinsym.problem.renewal_process import RenewalProcess
from ruinsym.problem.risk_process import RiskProcess, explicit_transform
from ruinsym.problem.solution import NumericMethod, Problem, Solution, Solver
from ruinsym.symbolic.cases import branches
from ruinsym.symbolic.conditions import Requirement, decided
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbols import u


class CapitalForTarget(NumericMethod):
    """For exponential claims ψ(u) = ψ(0) exp(−R u) is inverted; otherwise it is searched."""

    takes = Capital

    def requirements(self, problem: Problem) -> list[Requirement]:
        _, horizon = problem.question.args
        return [Requirement(problem.process.net_profit, CERTAIN)] if horizon == sp.oo else []

    def for_numbers(self, problem: Problem) -> sp.Expr:
        process, (target, horizon) = problem.process, problem.question.args
        psi = _psi(self.solver, process, horizon)
        if horizon == sp.oo and process.exponential_rate is not None:
            return _inverted(psi, self.solver.for_numbers(process, ADJUSTMENT), target)
        search = LeastCapital.of(process, psi, horizon, target)
        if horizon == sp.oo and process.is_stationary:
            return branches((sp.S.Zero, 1 / (1 + process.loading) <= target), (search, True))
        return search

    def solve(self, problem: Problem) -> Solution:
        process, (target, horizon) = problem.process, problem.question.args
        if horizon != sp.oo or process.exponential_rate is None:
            if horizon == sp.oo and not process.free_symbols:
                psi = self.solver.solve(process, RUIN).expr
            else:
                psi = _psi(self.solver, process, horizon)
            return Solution(LeastCapital.of(process, psi, horizon, target))
        if process.is_phase_type:
            psi = self.solver.solve(process, RUIN).expr
        else:
            decay = self.solver.solve(process, ADJUSTMENT).expr
            psi = _from_zero(process, decay) * sp.exp(-decay * u)
        exponents = [part.args[0] for part in psi.atoms(sp.exp) if part.has(u)]
        if len(exponents) != 1:
            return super().solve(problem)
        return Solution(_inverted(psi, -exponents[0].diff(u), target))


class PremiumForTarget(NumericMethod):
    """In closed form from zero surplus, and for the classical model with exponential claims."""

    takes = Premium

    def for_numbers(self, problem: Problem) -> sp.Expr:
        process, (target, surplus, horizon) = problem.process, problem.question.args
        if horizon == sp.oo and process.outgo == sp.oo:
            raise ModelError("no premium suffices, as claims have an infinite mean; give a horizon")
        if horizon == sp.oo and surplus == 0 and process.is_stationary:
            return process.outgo / target
        if horizon == sp.oo and process.exponential_rate and process.poisson_rate:
            # ψ = ρ exp(-α u (1 - ρ)) with ρ = λ / (α c), so α u ρ is a value of Lambert's W.
            reach = process.exponential_rate * surplus
            root = sp.LambertW(target * reach * sp.exp(reach), evaluate=False)
            return process.outgo / target * sp.exp(root - reach, evaluate=False)
        psi = _psi(self.solver, process.replaced(premium=PREMIUM), horizon)
        return LeastPremium.of(process, psi, horizon, target, surplus)


def _psi(solver: Solver, process: RiskProcess, horizon: sp.Expr) -> sp.Expr:
    """ψ(u, t) for a horizon that is required to be zero or more."""
    psi = solver.for_numbers(process, ruin_by(horizon))
    is_guarded = isinstance(psi, sp.Piecewise) and psi.args[0].cond == (horizon < 0)
    return branches(*psi.args[1:]) if is_guarded else psi


def _from_zero(process: RenewalProcess, decay: sp.Expr) -> sp.Expr:
    """ψ(0) for exponential claims: the first wait's transform, at the premium times R."""
    if process.is_stationary:
        return 1 / (1 + process.loading)
    if process.is_ordinary:
        return 1 - decay / process.exponential_rate
    return explicit_transform(process.waits[-1], process.income(decay))


def _inverted(psi: sp.Expr, decay: sp.Expr, target: sp.Expr) -> sp.Expr:
    ratio = substitute(psi, {u: sp.S.Zero}) / target
    is_needed = decided(sp.Gt(ratio, 1, evaluate=False))
    if is_needed is not None:
        return sp.log(ratio) / decay if is_needed else sp.S.Zero
    return sp.Max(0, sp.log(ratio) / decay, evaluate=False)
