"""Each approximation to ψ(u) against what defines it: some moments, ψ(0), or the far tail."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import sympy as sp

from ruinsym.formula import Formula
from ruinsym.formula.checked_steps import assumed
from ruinsym.formula.steps import Status, Step
from ruinsym.laws.law import Law
from ruinsym.numerics.estimate import PHASE_TYPE
from ruinsym.problem.answer import Answer
from ruinsym.problem.questions import ADJUSTMENT, RUIN
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.problem.solution import Solver
from ruinsym.symbolic.lambdify import tier_of
from ruinsym.symbolic.proof import ProofError, equation
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.summation import Quadrature
from ruinsym.symbols import s, u
from ruinsym.verify import evidence
from ruinsym.verify.defining_properties import points_for_answer
from ruinsym.verify.first_claim import SIZE
from ruinsym.verify.sample_points import Point, describe, rounded, value_at


@dataclass(frozen=True)
class _Properties:
    """Those that an approximation may have. `label` and `expr` are functions of u."""

    solver: Solver
    process: RiskProcess
    label: sp.Expr
    expr: sp.Expr
    points: list[Point]

    def _equal(self, text: str, left: sp.Expr, right: sp.Expr, *variables: sp.Symbol) -> Step:
        at_zero = {u: sp.S.Zero}
        meanings = {self.label.xreplace(at): substitute(self.expr, at) for at in ({}, at_zero)}
        claims = [equation(left, right)]
        return evidence.verified(text, claims, meanings, lambda: self.points, variables)

    def _moments(self) -> list[sp.Expr]:
        return [self.process.claims.moment(k) for k in (1, 2, 3)]

    def exact_at_zero(self) -> Step:
        exact = 1 / (1 + self.process.loading)
        return self._equal(
            r"It has the exact $\psi(0)$.", self.label.xreplace({u: sp.S.Zero}), exact
        )

    def _mean_loss(self) -> sp.Expr:
        first, second, _ = self._moments()
        return second / (2 * self.process.loading * first)

    def exact_mean_loss(self) -> Step:
        text = "It gives the greatest loss its exact mean."
        return self._equal(text, Quadrature(self.label, (u, 0, sp.oo)), self._mean_loss(), u)

    def exact_mean_square_loss(self) -> Step:
        first, _, third = self._moments()
        half = third / (6 * self.process.loading * first) + self._mean_loss() ** 2
        text = "It gives the greatest loss its exact second moment."
        return self._equal(text, Quadrature(u * self.label, (u, 0, sp.oo)), half, u)

    def exact_exponent(self) -> Step:
        decay = self.solver.solve(self.process, ADJUSTMENT).expr
        text = "It is the exponential with the adjustment coefficient's rate."
        return self._equal(text, self.label, sp.exp(-decay * u))

    def upper_bound(self) -> Step:
        text, exact = r"It lies above $\psi(u)$.", self.solver.for_numbers(self.process, RUIN)
        if any(value_at(self.expr, point) < value_at(exact, point) for point in self.points):
            raise ProofError(f"{text!r} fails")
        return Step(text, (), Status.CHECKED, f"by the values{describe(self.points)}")

    def exact_tail(self) -> Step:
        point, exact = dict(self.points[0]), self.solver.for_numbers(self.process, RUIN)
        rate = value_at(self.solver.for_numbers(self.process, ADJUSTMENT), point)
        tier = tier_of(exact)
        point[u] = rounded((300 if tier == PHASE_TYPE else -np.log(tier.floor) * 0.8) / rate)
        gap = abs(value_at(self.expr, point) / value_at(exact, point) - 1)
        text = r"Its ratio to $\psi(u)$ tends to 1."
        return evidence.within(text, [], gap, 1e-6 if tier == PHASE_TYPE else 1e-2, point)

    def three_moments(self) -> Step:
        _, second, third = self._moments()
        rate, claim_rate = self.process.poisson_rate, 3 * second / third
        outgo = rate * second * claim_rate / 2
        premium = self.process.drift + outgo
        exact = outgo / premium * sp.exp(-claim_rate * (1 - outgo / premium) * u)
        text = (
            r"It is $\psi(u)$ for the exponential claims, with their own rate and premium, that "
            "give the surplus the same three moments."
        )
        return self._equal(text, self.label, exact)

    def brownian_motion(self) -> Step:
        """Lundberg's equation gives the discount as a series in s: drift s + variance s^2 / 2."""
        process, delta = self.process, sp.Dummy()

        def series(law: Law, at: sp.Expr) -> sp.Expr:
            is_used = law in (*process.claim_laws, *process.waits)
            return 1 - law.moment(1) * at + law.moment(2) * at**2 / 2 if is_used else sp.S.One

        function = process.lundberg_matrix(delta, sp.S.One, series).det(method="berkowitz")

        def slope(*variables: sp.Symbol) -> sp.Expr:
            return function.diff(*variables).xreplace({s: 0, delta: 0})

        drift = -slope(s) / slope(delta)
        curve = slope(s, s) + 2 * slope(s, delta) * drift + slope(delta, delta) * drift**2
        text = r"It is $\psi(u)$ for the Brownian motion with the surplus's drift and variance."
        return self._equal(text, self.label, sp.exp(2 * drift * slope(delta) / curve * u))

    def one_large_claim(self) -> Step:
        process, point = self.process, dict(self.points[0])
        tail = sp.Add(*(rate * law.tail(SIZE) for rate, law in process.claim_rates))
        excess = Quadrature(tail, (SIZE, u, sp.oo)) / (process.loading * process.outgo)
        while value_at(excess, point) > 0.5:
            point[u] *= 10
        text = "It is the chance that one large claim passes the surplus that has built up."
        return evidence.compared(text, [], [(self.expr, excess)], [point])


_DEFINED_BY: dict[str, tuple[Callable[[_Properties], Step], ...]] = {
    "lundberg": (_Properties.exact_exponent, _Properties.upper_bound),
    "cramer-lundberg": (_Properties.exact_tail,),
    "de-vylder": (_Properties.three_moments,),
    "beekman-bowers": (
        _Properties.exact_at_zero,
        _Properties.exact_mean_loss,
        _Properties.exact_mean_square_loss,
    ),
    "tijms": (_Properties.exact_at_zero, _Properties.exact_mean_loss, _Properties.exact_tail),
    "diffusion": (_Properties.brownian_motion,),
    "subexponential": (_Properties.one_large_claim,),
}


def approximation_steps(answer: Answer, formula: Formula) -> Iterator[Step]:
    general, function = answer, formula
    if answer.fixed:
        general = replace(answer, label=answer.label.func(*answer.label.args[:2], u), fixed=())
        function = general.formula()
    points = points_for_answer(general, function)
    properties = _Properties(answer.solver, answer.process, general.label, function.expr, points)
    yield assumed(
        "The approximation is defined by the properties that follow.",
        evidence.formula_line(answer.label, formula),
        because="its definition",
    )
    yield from (step(properties) for step in _DEFINED_BY[answer.recipe.name])
    if answer.fixed:
        points = points_for_answer(answer, formula)
        text = "The formula is that function at its own $u$."
        pairs = [(formula.expr, substitute(function.expr, dict(answer.fixed)))]
        yield evidence.proved_or_compared(text, (), pairs, lambda: points)
    yield from evidence.agreement(formula, points)
