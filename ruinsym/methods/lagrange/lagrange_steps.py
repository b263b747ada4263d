"""The derivation: the first-claim equation, its root, the root's series, and the sum of that."""

from collections.abc import Iterator
from dataclasses import replace

import sympy as sp

from ruinsym.formula.checked_steps import assumed
from ruinsym.formula.latex.printer import latex
from ruinsym.formula.steps import Status, Step
from ruinsym.methods.convolution_powers import power_notation
from ruinsym.methods.first_claim_steps import MEAN, PENALTY, after_claim, renewal_step
from ruinsym.methods.lagrange import coefficients
from ruinsym.methods.lagrange.count_and_time import CountAndTime
from ruinsym.methods.lagrange.final_form import finished
from ruinsym.methods.lundberg.law_transforms import WAIT_TRANSFORM, transform_named
from ruinsym.problem.questions import Measure, Span
from ruinsym.problem.solution import Problem
from ruinsym.symbolic.definitions import Coefficient, ShownIntegral, ShownSum, equal, unused_symbols
from ruinsym.symbolic.names import Notation
from ruinsym.symbolic.proof import ProofError
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.summation import Quadrature, Series
from ruinsym.symbolic.tidying import (
    gathered,
)
from ruinsym.symbols import N, S, T, X, Y, n, s, t, u, x
from ruinsym.verify import evidence
from ruinsym.verify.parts import label_of
from ruinsym.verify.sample_points import Point, sample_points

_FIRST_TRANSFORM = transform_named("k_1")
_JOINT, _TIME = Measure.of(densities=(N, T)), Measure.of(densities=(T,))
_ORDERS = range(1, 7)


def steps(problem: Problem, law: CountAndTime) -> Iterator[Step]:
    working, measure = _Working(problem, law), problem.question
    yield from working.root()
    yield from working.inversion()
    if measure.variables & {T, S, X}:
        yield from working.in_time()
    else:
        yield from working.in_count()
    if X in measure.variables:
        yield from working.surplus_before_ruin()
    yield from working.marginals()


class _Working:
    def __init__(self, problem: Problem, law: CountAndTime) -> None:
        self.process, self.measure, self.law = (
            problem.process,
            problem.question,
            replace(law, surplus=u).apart_from(n, t),
        )
        self.rate, self.premium = law.rate, law.premium
        names = unused_symbols("a delta z v y", self.process, self.measure, positive=True)
        self.weight, discount, self.z, self.v, self.size = names
        self.discount = self.measure.discount if self.measure.discount.is_Symbol else discount
        self.penalty = self.weight**N * sp.exp(-self.discount * T)
        self.argument = self.discount + self.premium * self.rate * (1 - self.z)

    def _points(self, measure: Measure) -> list[Point]:
        return sample_points(self.process, [measure], {u})

    def root(self) -> Iterator[Step]:
        a, z, v, y, rate = self.weight, self.z, self.v, self.size, self.rate
        yield assumed(
            f"Let $m(u)$ be the mean of ${latex(self.penalty)}$ on ruin. A claim that finds the "
            f"surplus ${latex(v)}$ ruins with this probability.",
            equal(PENALTY(v), sp.exp(-rate * v)),
            because="notation",
        )
        yield renewal_step(self.process, self.discount, a, self.measure)
        trial, result = z * sp.exp(-rate * u * (1 - z)), sp.exp(-rate * v * (1 - z))
        integral = Quadrature(trial.subs(u, v - y) * rate * sp.exp(-rate * y), (y, 0, v))
        yield evidence.proved_or_compared(
            "The claims are exponential, so try an exponential.",
            [equal(MEAN(u), trial), equal(after_claim(self.process.claims, v, y), result)],
            [(integral + sp.exp(-rate * v), result)],
            lambda: sample_points(self.process, [], {z, v}),
            [y],
        )
        wait = sp.Add(*(term.transform(s) for term in self.law.epochs.later))
        yield assumed(
            "The first-claim equation is then Lundberg's, in the waits' transform. It has one "
            f"root with $|{latex(z)}| < 1$, which is a power series in ${latex(a)}$.",
            [equal(z, a * WAIT_TRANSFORM(self.argument)), equal(WAIT_TRANSFORM(s), wait)],
            because="Rouché's theorem",
        )
        if not self.law.epochs.is_ordinary:
            first = sp.Add(*(term.transform(s) for term in self.law.epochs.first))
            yield assumed(
                "The first wait has a law of its own, $k_1$, which takes the place of $k$.",
                [
                    equal(
                        label_of(Measure.of(penalty=self.penalty)),
                        a * _FIRST_TRANSFORM(self.argument) * result.subs(v, u),
                    ),
                    equal(_FIRST_TRANSFORM(s), first),
                ],
                because="renewal",
            )

    def inversion(self) -> Iterator[Step]:
        function, z = sp.Function("H"), self.z
        power = WAIT_TRANSFORM(self.argument) ** n
        yield assumed(
            "So any function of the root has these coefficients.",
            equal(
                Coefficient(function(z), self.weight, n),
                Coefficient(Notation("H'(<0>)", "H'(<0>)", z) * power, z, n - 1) / n,
            ),
            because="Lagrange's inversion theorem",
        )

    def in_count(self) -> Iterator[Step]:
        """The coefficient is taken in the transform."""
        law, z = self.law, self.z
        if law.epochs.is_ordinary:
            text = f"Take for $H$ the function ${latex(MEAN(u))}$"
        else:
            text = f"Take for $H$ the factor beside ${latex(self.weight)}$, and $n - 1$ for $n$"
        mass = finished(law.over(n, Span(), {self.measure.discount: sp.S.One}))
        argument = self.argument.subs(self.discount, self.measure.discount)
        label = label_of(Measure.of(densities=(N,), discount=self.measure.discount))
        wait, first = (
            sp.Add(*(term.transform(argument) for term in terms))
            for terms in (law.epochs.later, law.epochs.first)
        )
        function = sp.exp(-self.rate * u * (1 - z)) * (z if law.epochs.is_ordinary else first)
        pairs = []
        for count in (2, 3):
            order = count if law.epochs.is_ordinary else count - 1
            derivative = (function.diff(z) * wait**order).diff(z, order - 1).subs(z, 0)
            pairs.append((substitute(mass, {n: count}), derivative / sp.factorial(order)))
        step = evidence.compared(
            f"{text}. Its derivative and the power of $\\tilde k$ are binomial and exponential "
            "series, whose product has a finite sum for its coefficient.",
            [] if self.measure.densities == (N,) else [equal(label, mass)],
            pairs,
            self._points(Measure.of(discount=self.measure.discount)),
        )
        yield replace(step, evidence=f"for $n = 2, 3$, {step.evidence}")

    def in_time(self) -> Iterator[Step]:
        """The power of the transform is inverted first."""
        law, z = self.law, self.z
        power = law.epochs.power(n, *law.beside).density(t, *law.beside)
        exponential = sp.exp(-self.discount * t) * sp.exp(-self.premium * self.rate * t * (1 - z))
        convolved = power_notation("k", n, t)
        yield assumed(
            r"The power of $\tilde k$ is the transform of the density of a sum of $n$ waits.",
            [
                equal(
                    WAIT_TRANSFORM(self.argument) ** n,
                    ShownIntegral(exponential * convolved, (t, 0, sp.oo)),
                ),
                equal(convolved, finished(power)),
            ],
            because="the convolution theorem",
        )
        yield self._coefficient()
        term = finished(law.at(n, t))
        text = (
            f"What stands beside ${latex(sp.exp(-self.discount * t))}$ is the law of $N$ and $T$."
        )
        if not law.epochs.is_ordinary:
            start = self.process.without_claims(*unused_symbols("W", self.process))
            text = (
                f"Start afresh after the first wait, from ${latex(start)}$ and with $n - 1$ claims "
                "to come. The coefficient is linear in that surplus, so its mean "
                r"needs only $\tilde k_1$ and its derivative."
            )
        shown = [] if self.measure == _JOINT else [equal(label_of(_JOINT), term)]
        yield assumed(text, shown, because="the uniqueness of transforms")
        if N not in self.measure.densities and not self.measure.span(N).has_high:
            yield from self._summation()

    def _coefficient(self) -> Step:
        """That which `inverted` found, in the model's letters."""
        is_ordinary, z, v = self.law.epochs.is_ordinary, self.z, self.v
        function = coefficients.AT_RUIN if is_ordinary else coefficients.BEFORE_CLAIM
        letters = {coefficients.Z: z, coefficients.RATE: self.rate, coefficients.START: u}
        found = coefficients.inverted(function).xreplace(
            letters | {coefficients.GROSS: v, coefficients.ORDER: n}
        )
        function = function.xreplace(letters)
        kernel = sp.powsimp(sp.factor_terms(function.diff(z)) * sp.exp(self.rate * (v - u) * z))
        kernel = gathered(kernel)
        pairs = [
            (kernel.diff(z, k - 1).subs(z, 0) / sp.factorial(k), found.subs(n, k)) for k in _ORDERS
        ]
        text = (
            f"Put ${latex(equal(v, self.process.without_claims(t)))}$ and "
            f"${latex(equal(sp.Function('H')(z), function))}$. Beside "
            f"${latex(sp.exp(-self.rate * v))}$, the coefficient under the integral is elementary."
        )
        statement = [equal(Coefficient(kernel, z, n - 1) / n, found)]
        if evidence.proof(pairs) is None:
            raise ProofError(f"{text!r} fails")
        return Step(text, tuple(statement), Status.PROVED_FOR_ORDERS, "$n = 1, 2, 3, 4, 5, 6$")

    def _summation(self) -> Iterator[Step]:
        law, label = self.law, label_of(_TIME)
        density = finished(law.at(None, t))
        if density.has(sp.Sum, sp.DiracDelta):
            yield assumed("Sum over $n$.", because="the law of total probability")
            return
        index = law.count_variable()
        total = Series(law.general_term(index, t), (index, 1, sp.oo))
        kind = "Bessel functions" if density.has(sp.besseli) else "hypergeometric functions"
        yield evidence.compared(
            f"Sum over $n$. The ratio of successive terms is rational, which gives {kind}.",
            [] if self.measure == _TIME else [equal(label, density)],
            [(total, density)],
            self._points(_TIME),
        )

    def surplus_before_ruin(self) -> Iterator[Step]:
        m, tau = self.law.count_variable(), self.law.time_variable()
        falls, joint = sp.Function("e"), sp.Function("w")
        meaning = self.rate * self.law.poisson(m - 1, self.v - x) * sp.exp(-self.rate * x)
        epoch = Notation("(k_1 * k^{*(<0>)})(<1>)", "(k_1 * k^(*(<0>)))(<1>)", n - 1, t)
        if self.law.epochs.is_ordinary:
            epoch = power_notation("k", n, t)
        earlier = joint(n - m, t - tau) * power_notation("k", m, tau) * falls(m, self.premium * tau)
        ruined = ShownSum(ShownIntegral(earlier, (tau, x / self.premium, t)), (m, 1, n - 1))
        yield assumed(
            "Let $w$ be the law of $N$ and $T$. Count every path on which the $n$-th claim finds "
            "the surplus $x$ and ruins, and take away those that were ruined earlier: their "
            "deficit is just one more claim. For $n = 1$ the surplus is an atom.",
            [
                equal(falls(m, self.v), gathered(meaning)),
                equal(
                    label_of(Measure.of(densities=(N, T, X))),
                    epoch * falls(n - 1, self.process.without_claims(t)) - ruined,
                ),
            ],
            because="lack of memory",
        )

    def marginals(self) -> Iterator[Step]:
        """From the law of N and T to what was asked."""
        measure = self.measure
        if measure.variables & {Y, S}:
            text = "The deficit has the claims' exponential law, whatever came before."
            if S in measure.variables:
                text += f" The total is ${latex(equal(S, self.process.total(T, Y)))}$."
            yield assumed(text, because="lack of memory")
        is_integrated = measure.variables & {T, S, X} and T not in measure.densities
        if is_integrated and not {S, Y} <= set(measure.densities):
            yield assumed(
                "Integrate over the times that count.", because="the law of total probability"
            )
        if N in measure.spans:
            yield assumed(
                "Add up the numbers of claims that count.", because="the law of total probability"
            )
