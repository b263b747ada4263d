"""The classical approximations to the probability of ultimate ruin."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import sympy as sp
from flint import arb, ctx, fmpq

from ruinsym.laws.average import Average
from ruinsym.laws.law import Law
from ruinsym.laws.regularity import has_light_tail
from ruinsym.methods.least import PSI, SURPLUS
from ruinsym.numerics.estimate import Tier
from ruinsym.numerics.precision import Ball, inexact, with_radius, working_precision
from ruinsym.problem.questions import ADJUSTMENT, RUIN, Approximation
from ruinsym.problem.risk_process import RiskProcess, explicit_transform
from ruinsym.problem.solution import NumericMethod, Problem, Solution, Solver
from ruinsym.symbolic.cases import finite_part, where_infinite
from ruinsym.symbolic.conditions import Requirement, decided
from ruinsym.symbolic.definitions import equal, unused_symbols
from ruinsym.symbolic.lambdify import tier_of
from ruinsym.symbolic.lambdify.balls import constant_ball, to_ball
from ruinsym.symbolic.names import Named
from ruinsym.symbolic.operator import Operator, written_out
from ruinsym.symbolic.simplify import cancelled
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbols import s, u


@dataclass
class _Parts:
    """What approximations are made of. Asking for a part notes what must hold for it to exist."""

    solver: Solver
    process: RiskProcess
    title: str
    is_shown: bool
    needs: list[Requirement] = field(default_factory=list)

    def require(self, condition: sp.Basic | bool, need: str) -> None:
        requirement = Requirement(sp.S(condition), f"the {self.title} needs {need}")
        self.needs.append(requirement.substituted({}))

    def require_poisson(self) -> None:
        need = "the classical model, with Poisson arrivals; 'diffusion' holds for any arrivals"
        self.require(self.process.poisson_rate is not None, need)

    def named(self, name: str, value: sp.Expr) -> sp.Expr:
        """A part of the formula that is shown on a line of its own, unless it is short."""
        value = cancelled(value) if self.is_shown else value
        is_short = sp.count_ops(value) <= 4 and (value.free_symbols or value.is_Rational)
        return Named(name, value) if self.is_shown and not is_short else value

    def moment(self, law: Law, order: int) -> sp.Expr:
        value = law.moment(order)
        ordinal = ("mean", "second moment", "third moment")[order - 1]
        is_finite = ~where_infinite(value)
        if value.free_symbols and value.has(Average):
            # Whether an integral diverges shows only once its symbols have values.
            is_finite &= sp.Lt(finite_part(value), sp.oo, evaluate=False)
        self.require(is_finite, f"a finite {ordinal}, which {law} lacks")
        return finite_part(value)

    @property
    def loading(self) -> sp.Expr:
        return finite_part(self.process.loading)

    @property
    def decay(self) -> sp.Expr:
        """The adjustment coefficient."""
        for law in self.process.claim_laws:
            self.require(
                has_light_tail(law), f"an adjustment coefficient, and {law} is too heavy-tailed"
            )
        if not self.is_shown:
            return self.solver.for_numbers(self.process, ADJUSTMENT)
        decay = self.solver.solve(self.process, ADJUSTMENT).expr
        return decay if all(p.exp.is_Integer for p in decay.atoms(sp.Pow)) else Named("R", decay)


def _lundberg(parts: _Parts) -> sp.Expr:
    process = parts.process
    is_renewed = process.is_ordinary or process.poisson_rate is not None
    parts.require(is_renewed, "renewal arrivals whose first wait is like the others")
    return sp.exp(-parts.decay * u)


def _constant(parts: _Parts) -> sp.Expr:
    """The limit of exp(R u) ψ(u)."""
    process, decay = parts.process, parts.decay
    if process.poisson_rate is None:
        is_rational = all(law.is_phase_type for law in process.claim_laws)
        parts.require(is_rational, "Poisson arrivals, or phase-type claims")
        psi = parts.solver.for_numbers(process, RUIN).xreplace({u: SURPLUS})
        rate = parts.solver.for_numbers(process, ADJUSTMENT)
        return parts.named("C", TailConstant(sp.Lambda(SURPLUS, psi), rate))
    transform = explicit_transform(process.claims, s)
    if transform.has(Operator, sp.Piecewise) and not process.claims.is_arbitrary:
        slope = Average.of(process.claims, 1, -decay)
    else:
        slope = -substitute(transform.diff(s), {s: -decay})
    mean = parts.moment(process.claims, 1)
    return parts.named("C", parts.loading * mean / (slope - (1 + parts.loading) * mean))


def _cramer_lundberg(parts: _Parts) -> sp.Expr:
    return _constant(parts) * sp.exp(-parts.decay * u)


def _classical_moments(parts: _Parts, count: int) -> list[sp.Expr]:
    parts.require_poisson()
    return [parts.moment(parts.process.claims, order) for order in range(1, count + 1)]


def _de_vylder(parts: _Parts) -> sp.Expr:
    """Exact for the model with exponential claims whose surplus has the same three moments."""
    first, second, third = _classical_moments(parts, 3)
    loading = 2 * first * third * parts.loading / (3 * second**2)
    decay = 3 * second / third * loading / (1 + loading)
    return parts.named("A", 1 / (1 + loading)) * sp.exp(-parts.named("b", decay) * u)


def _beekman_bowers(parts: _Parts) -> sp.Expr:
    """A gamma law with the two moments of the greatest loss, given that there is one."""
    (first, second, third), loading = _classical_moments(parts, 3), parts.loading
    mean = (1 + loading) * second / (2 * loading * first)
    square = (1 + loading) * (third / (3 * loading * first) + (second / loading / first) ** 2 / 2)
    shape = parts.named("a", cancelled(mean**2 / (square - mean**2)))
    reach = parts.named("b", mean / (square - mean**2)) * u
    if shape == 1:
        return sp.exp(-reach) / (1 + loading)
    tail = sp.uppergamma(shape, reach, evaluate=False) / sp.gamma(shape, evaluate=False)
    return tail / (1 + loading)


def _tijms(parts: _Parts) -> sp.Expr:
    """Cramér–Lundberg, and a second exponential that makes ψ(0) and the area under ψ exact."""
    parts.require_poisson()
    constant, decay = _constant(parts), parts.decay
    if parts.process.exponential_rate is not None:
        return constant * sp.exp(-decay * u)
    (first, second), loading = _classical_moments(parts, 2), parts.loading
    rest = 1 / (1 + loading) - constant
    rate = rest / (second / (2 * loading * first) - constant / decay)
    if not parts.is_shown:
        parts.require(
            sp.Gt(rate, 0, evaluate=False), "its second term to decay, and here it does not"
        )
    return rest * sp.exp(-parts.named("b", rate) * u) + constant * sp.exp(-decay * u)


def _diffusion(parts: _Parts) -> sp.Expr:
    """Exact for the Brownian motion with the surplus's drift and variance in the long run."""
    outgo, variance = parts.process.outgo_and_variance(parts.moment)
    parts.require(sp.Ne(variance, 0), "claims or waits that vary")
    return sp.exp(-parts.named("b", 2 * parts.loading * outgo / variance) * u)


def _subexponential(parts: _Parts) -> sp.Expr:
    """Ruin by one large claim. Near u = 0 the asymptote can pass 1, where it is cut."""
    process = parts.process
    is_heavy = sp.Or(*(~has_light_tail(law) for law in process.claim_laws))
    parts.require(is_heavy, "heavy-tailed claims; for light ones use 'cramer-lundberg'")
    rates = process.claim_rates
    shares = rates if len(rates) > 1 else [(sp.S.One, law) for _, law in rates]
    mean = sp.Add(*(share * parts.moment(law, 1) for share, law in shares))
    parts.require(parts.loading != sp.oo, "waits with a finite mean")
    excess = sp.Add(*(share * law.integrated_tail(u) for share, law in shares))
    return sp.Min(1, excess / (parts.loading * mean), evaluate=False)


_FORMULAS: dict[str, Callable[[_Parts], sp.Expr]] = {
    "lundberg": _lundberg,
    "cramer-lundberg": _cramer_lundberg,
    "de-vylder": _de_vylder,
    "beekman-bowers": _beekman_bowers,
    "tijms": _tijms,
    "diffusion": _diffusion,
    "subexponential": _subexponential,
}


class TailConstant(Operator):
    """`TailConstant(ψ as a Lambda, R)`: the limit of exp(R u) ψ(u), for phase-type claims.

    It is approached exponentially fast, so ψ is evaluated further and further out.
    """

    structure_size = 2

    @property
    def tier(self) -> Tier:
        return tier_of(self.args[0].expr)

    def ball(self, *point: Ball) -> Ball:
        (function, rate), bits = self.structure, ctx.prec
        psi, values = to_ball(function.expr), []
        with working_precision(bits + 40):
            decay = inexact(constant_ball(rate)).real
            surplus = fmpq(2) ** math.ceil(math.log2(bits / float(decay)))
            for _ in range(12):
                value = inexact(psi({function.variables[0]: surplus}))
                values.append((value * (decay * surplus).exp()).real)
                gap = abs(values[-1] - values[-2]) if len(values) > 1 else arb("inf")
                if gap.contains(0) or gap < values[-1] / 2**bits:
                    break
                surplus *= 4
            return with_radius(values[-1], gap)

    def definition(self) -> sp.Expr:
        (surplus,) = unused_symbols("v", self, nonnegative=True)
        return sp.Limit(sp.exp(self.args[1] * surplus) * PSI(surplus), surplus, sp.oo)

    def where(self) -> tuple[sp.Basic, ...]:
        surplus = self.definition().args[1]
        return (equal(PSI(surplus), self.args[0](surplus)),)


class ByMomentsAndTails(NumericMethod):
    """Each approximation matches some moments of the surplus, or the far tail of ψ."""

    takes = Approximation

    def _built(self, problem: Problem, is_shown: bool) -> tuple[sp.Expr, list[Requirement]]:
        process, question = problem.process, problem.question
        parts = _Parts(self.solver, process, question.title, is_shown)
        for law in process.claim_laws:
            parts.moment(law, 1)
        parts.require(process.net_profit, "a positive loading; without one ruin is certain")
        return _FORMULAS[question.name](parts), parts.needs

    def requirements(self, problem: Problem) -> list[Requirement]:
        return self._built(problem, is_shown=False)[1]

    def for_numbers(self, problem: Problem) -> sp.Expr:
        return self._built(problem, is_shown=False)[0]

    def solve(self, problem: Problem) -> Solution:
        expr, needs = self._built(problem, is_shown=True)
        open_needs = (need.condition for need in needs if decided(need.condition) is None)
        return Solution(written_out(expr), tuple(dict.fromkeys(open_needs)))
