"""The adjustment coefficient, the least capital or premium, and the approximations: each against
the equation that defines it."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.formula import Formula
from ruinsym.formula.checked_steps import Status, Step, assumed
from ruinsym.methods.registry import SOLVER
from ruinsym.numerics.estimate import PHASE_TYPE
from ruinsym.problem import labels
from ruinsym.problem.answer import Answer
from ruinsym.problem.questions import ADJUSTMENT, RUIN, Capital, ruin_by
from ruinsym.problem.renewal_process import RenewalProcess
from ruinsym.symbolic.conditions import decided
from ruinsym.symbolic.lambdify import tier_of
from ruinsym.symbolic.numbers import to_exact
from ruinsym.symbolic.proof import ProofError, equation
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.summation import Quadrature
from ruinsym.symbols import s, u, x
from ruinsym.verify import evidence
from ruinsym.verify.both_sides import on_grid
from ruinsym.verify.checks import agreement_steps, formula_line
from ruinsym.verify.first_claim import channels
from ruinsym.verify.lundberg_steps import Opening
from ruinsym.verify.parts import Values
from ruinsym.verify.proofs import is_identity
from ruinsym.verify.samples import described, rounded, sampled

_MOST_STATES_OF_A_DETERMINANT = 4


def _points(answer: Answer, formula: Formula) -> list[Values]:
    points = sampled(answer.process, [], formula.quantity.accepted, formula.conditions)
    return points if points[0] else points[:1]


def _value(expr: sp.Expr, point: Values) -> float:
    return float(on_grid(expr, point, {})[0])


def adjustment_steps(answer: Answer, formula: Formula) -> Iterator[Step]:
    process, points, decay = answer.process, _points(answer, formula), formula.expr
    text, shown = "With $s = -R$ Lundberg's equation holds.", [formula_line(answer.label, formula)]
    is_small = (
        isinstance(process, RenewalProcess) or process.D0.rows <= _MOST_STATES_OF_A_DETERMINANT
    )
    function = Opening(process).function if is_small else None
    if function is not None and is_identity(substitute(function, {s: -decay}), sp.S.Zero):
        yield Step(text, tuple(shown), Status.PROVED)
    elif isinstance(process, RenewalProcess):
        pair = substitute(1 - Opening(process).function, {s: -decay}), sp.S.One
        yield evidence.compared(text, shown, [pair], points)
    for point in points:
        numeric, rate = substitute(process, point), _value(decay, point)
        at = {s: to_exact(-rate, "R")}
        if not (
            rate > 0 and all(decided(k.law.converges_at(s).xreplace(at)) for k in channels(numeric))
        ):
            raise ProofError(f"R = {rate:.6g} is not between 0 and the claims' first pole")
    yield Step(
        "$R$ is positive, and the claims' transform is finite at $-R$. By convexity only one root "
        "is like that.",
        (),
        Status.CHECKED,
        f"by its value{described(points)}",
    )
    if not isinstance(process, RenewalProcess):
        point = points[0]
        numeric, at = substitute(process, point), {s: to_exact(-_value(decay, point), "R")}
        exponent = numeric.lundberg_matrix(0)
        matrix = np.array([[_value(entry, at) for entry in row] for row in exponent.tolist()])
        gap = abs(np.linalg.eigvals(matrix).real.max()) / np.abs(matrix).max()
        text = "At $s = -R$ the eigenvalue that is zero is the largest of Lundberg's matrix."
        yield evidence.in_floats(text, shown, gap, 100 * tier_of(decay).tolerance, point)
    yield from agreement_steps(formula, points)


def decision_steps(answer: Answer, formula: Formula) -> Iterator[Step]:
    """ψ meets the target at the answer; or the answer is zero, and ψ is below the target there."""
    target, *given, horizon = answer.recipe.args
    is_capital = isinstance(answer.recipe, Capital)
    what = "capital" if is_capital else "premium"
    yield assumed(
        f"Ruin grows less likely as the {what} grows, so the least {what} meets the target "
        "exactly, unless none is needed.",
        because="a coupling of the paths",
    )
    points, gaps, tolerance = (
        _points(answer, formula),
        [],
        tier_of(formula.quantity.numeric).tolerance,
    )
    for point in points:
        process, least = substitute(answer.process, point), _value(formula.expr, point)
        exact, level = to_exact(least, what), _value(target, point)
        if not is_capital:
            process = process.replaced(
                premium=exact or to_exact(1e-9 * process.typical_claim, what)
            )
        surplus = exact if is_capital else given[0].xreplace(point)
        ruin = _value(SOLVER.for_numbers(process, ruin_by(horizon.xreplace(point))), {u: surplus})
        gaps.append(max(ruin / level - 1, 0.0) if least == 0 else abs(ruin / level - 1))
    name = labels.ruin(horizon).xreplace({u: answer.label if is_capital else given[0]})
    text = f"With this {what} the probability of ruin is the target"
    text += "." if least else ", or less."
    shown = [
        formula_line(answer.label, formula),
        sp.Le(name, target, evaluate=False) if not least else equation(name, target),
    ]
    worst = int(np.argmax(gaps))
    yield evidence.in_floats(text, shown, gaps[worst], 1e3 * tolerance, points[worst])
    yield from agreement_steps(formula, points)


class _Approximated:
    """The defining properties of an approximation to ψ(u), which is `form`."""

    def __init__(self, answer: Answer, form: sp.Expr, points: list[Values]) -> None:
        self.process, self.name, self.form, self.points = answer.process, answer.label, form, points

    def _equal(self, text: str, shown: sp.Expr, left: sp.Expr, right: sp.Expr) -> Step:
        return evidence.verified(
            text, [equation(shown, right)], [(left, right)], lambda: self.points
        )

    def _moments(self) -> list[sp.Expr]:
        return [self.process.claims.moment(k) for k in (1, 2, 3)]

    def at_zero(self) -> Step:
        start, exact = {u: sp.S.Zero}, 1 / (1 + self.process.loading)
        text = r"It has the exact $\psi(0)$."
        return self._equal(text, self.name.xreplace(start), substitute(self.form, start), exact)

    def area(self, power: int = 0) -> Step:
        """Against the moments of the greatest loss."""
        first, second, third = self._moments()
        mean = second / (2 * self.process.loading * first)
        exact = third / (6 * self.process.loading * first) + mean**2 if power else mean
        shown, own = (Quadrature(u**power * k, (u, 0, sp.oo)) for k in (self.name, self.form))
        text = f"It gives the greatest loss its exact {'second moment' if power else 'mean'}."
        return evidence.verified(
            text, [equation(shown, exact)], [(own, exact)], lambda: self.points, [u]
        )

    def exponent(self) -> Step:
        decay = SOLVER.solve(self.process, ADJUSTMENT).expr
        text = "It is the exponential with the adjustment coefficient's rate."
        return self._equal(text, self.name, self.form, sp.exp(-decay * u))

    def bound(self) -> Step:
        text = r"It lies above $\psi(u)$."
        for point in self.points:
            if _value(self.form, point) < _value(SOLVER.for_numbers(self.process, RUIN), point):
                raise ProofError(f"{text!r} fails")
        return Step(text, (), Status.CHECKED, f"by the values{described(self.points)}")

    def tail(self) -> Step:
        point, exact = dict(self.points[0]), SOLVER.for_numbers(self.process, RUIN)
        rate = _value(SOLVER.for_numbers(self.process, ADJUSTMENT), point)
        tier = tier_of(exact)
        point[u] = rounded((300 if tier == PHASE_TYPE else -np.log(tier.floor) * 0.8) / rate)
        gap = abs(_value(self.form, point) / _value(exact, point) - 1)
        text = r"Its ratio to $\psi(u)$ tends to 1."
        return evidence.in_floats(text, [], gap, 1e-6 if tier == PHASE_TYPE else 1e-2, point)

    def three_moments(self) -> Step:
        first, second, third = self._moments()
        rate, claim_rate = self.process.poisson_rate, 3 * second / third
        outgo = rate * second * claim_rate / 2
        premium = self.process.premium - rate * first + outgo
        exact = outgo / premium * sp.exp(-claim_rate * (1 - outgo / premium) * u)
        text = (
            r"It is $\psi(u)$ for the exponential claims, with their own rate and premium, that "
            "give the surplus the same three moments."
        )
        return self._equal(text, self.name, self.form, exact)

    def brownian(self) -> Step:
        """Lundberg's equation gives the discount as a series in s: drift s + variance s^2 / 2."""
        process, delta = self.process, sp.Dummy()

        def series(law: Any, at: sp.Expr = s) -> sp.Expr:
            return 1 - law.moment(1) * at + law.moment(2) * at**2 / 2

        if isinstance(process, RenewalProcess):
            function = 1 - series(process.claims) * series(
                process.wait, delta - process.premium * s
            )
        else:
            used = [channel.law for channel in channels(process)]
            matrix = process.lundberg_matrix(
                delta, lambda law, at: series(law) if law in used else 1
            )
            function = matrix.det(method="berkowitz")

        def slope(*variables: sp.Symbol) -> sp.Expr:
            return function.diff(*variables).xreplace({s: 0, delta: 0})

        drift = -slope(s) / slope(delta)
        curve = slope(s, s) + 2 * slope(s, delta) * drift + slope(delta, delta) * drift**2
        text = r"It is $\psi(u)$ for the Brownian motion with the surplus's drift and variance."
        return self._equal(text, self.name, self.form, sp.exp(2 * drift * slope(delta) / curve * u))

    def large_claim(self) -> Step:
        process, point, kinds = self.process, dict(self.points[0]), channels(self.process)
        is_markov = not isinstance(process, RenewalProcess)
        shares = [
            process.stationary[k.state] * sum(process.D1[k.state, :]) if is_markov else 1
            for k in kinds
        ]
        mean = sp.Add(*(share * k.law.mean for share, k in zip(shares, kinds, strict=True)))
        tail = sp.Add(*(share * k.law.tail(x) for share, k in zip(shares, kinds, strict=True)))
        (variable,) = tail.free_symbols - process.free_symbols
        excess = Quadrature(tail, (variable, u, sp.oo)) / (process.loading * mean)
        while _value(excess, point) > 0.5:
            point[u] *= 10
        text = "It is the chance that one large claim passes the surplus that has built up."
        return evidence.compared(text, [], [(self.form, excess)], [point])


_PROPERTIES: dict[str, tuple[Callable[[_Approximated], Step], ...]] = {
    "lundberg": (_Approximated.exponent, _Approximated.bound),
    "cramer-lundberg": (_Approximated.tail,),
    "de-vylder": (_Approximated.three_moments,),
    "beekman-bowers": (_Approximated.at_zero, _Approximated.area, lambda own: own.area(1)),
    "tijms": (_Approximated.at_zero, _Approximated.area, _Approximated.tail),
    "diffusion": (_Approximated.brownian,),
    "subexponential": (_Approximated.large_claim,),
}


def approximation_steps(answer: Answer, formula: Formula) -> Iterator[Step]:
    general, whole = answer, formula
    if answer.fixed:
        general = replace(answer, label=answer.label.func(*answer.label.args[:2], u), fixed=())
        whole = general.formula()
    own = _Approximated(general, whole.expr, _points(general, whole))
    line = formula_line(answer.label, formula)
    yield assumed(
        "The approximation is defined by the properties that follow.",
        line,
        because="its definition",
    )
    yield from (verify(own) for verify in _PROPERTIES[answer.recipe.args[0].name])
    points = _points(answer, formula)
    if answer.fixed:
        pair = formula.expr, substitute(whole.expr, dict(answer.fixed))
        yield evidence.verified(
            "The formula is that function at its own $u$.", [], [pair], lambda: points
        )
    yield from agreement_steps(formula, points)
