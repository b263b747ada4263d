"""The steps from the claims' density to a law of T, N or S."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import sympy as sp

from ruinsym.formula.checked_steps import assumed, proved
from ruinsym.formula.latex.printer import latex
from ruinsym.formula.steps import Step
from ruinsym.methods.convolution_powers import power_notation
from ruinsym.methods.lundberg.law_transforms import transform_named
from ruinsym.methods.prabhu.aggregate import Aggregate, Count
from ruinsym.methods.prabhu.function_names import AMOUNT, DEFICIT
from ruinsym.methods.prabhu.last_claim import LastClaim
from ruinsym.methods.prabhu.survivors import Survivors
from ruinsym.methods.prabhu.time_laws import TimeLaw
from ruinsym.problem.questions import Measure
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.symbolic.definitions import equal, unused_symbols
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.summation import Quadrature, Series
from ruinsym.symbolic.tidying import (
    gathered,
    new_index,
)
from ruinsym.symbols import N, S, T, X, Y, n, t, u, x, y
from ruinsym.verify import evidence
from ruinsym.verify.sample_points import Point, sample_points

_G, _OMEGA, _W = sp.symbols("g omega w", cls=sp.Function)
_ORDERS = range(2, 6)
_JOINT_LAW = Measure.of(densities=(N, T, X, Y))


@dataclass(frozen=True)
class Working:
    process: RiskProcess
    law: TimeLaw

    @property
    def paths(self) -> Survivors:
        """With every function written out."""
        return replace(self.law.paths, has_names=False)

    @property
    def claims(self) -> Aggregate:
        return self.law.paths.claims

    @property
    def count(self) -> Count:
        return n if N in self.law.measure.variables else None

    @property
    def _later(self) -> str:
        return " This is for $n > 1$; the first claim finds the surplus $u + ct$." * bool(
            self.count
        )

    def steps(self) -> Iterator[Step]:
        yield from self._sums_of_claims()
        if self.law.is_prabhu:
            yield from self._survival()
        elif X in self.law.measure.densities:
            yield from self._surplus()
        else:
            yield from self._from_zero()
            yield from self._from_any_surplus()
        yield from self._marginals()

    def _verified(self, text: str, line: sp.Eq, one: sp.Expr, other: sp.Expr) -> Step:
        """A line in n is proved for a few values of it, where its integrals are elementary."""
        line, one, other = (substitute(k, {DEFICIT: y}) for k in (line, one, other))
        step, pairs = None, [(one, other)]
        if line.has(n) and self.claims.streams:
            variables = [k for integral in other.atoms(Quadrature) for k in integral.variables]
            step = evidence.proved_for_orders(text, [line], pairs, _ORDERS, variables)
        return step or evidence.compared(text, [line], pairs, self._points(one, other))

    def _hypergeometric(self) -> Step:
        claims = self.claims
        line = equal(_G(x, t), claims.density(x, t))
        total = claims.over_counts(lambda j: claims.density(x, t, j), 1)
        if len(claims.streams) > 1:
            text = "Each Erlang law is a stream of its own, whose series is hypergeometric."
            return self._verified(text, line, line.rhs, total)
        sides = (gathered(side * sp.exp(claims.rate * t)) for side in (line.rhs, total))
        step = proved("The series is hypergeometric.", equal(*sides), series=t)
        return replace(step, statement=(line,))

    def _points(self, *exprs: sp.Expr) -> list[Point]:
        symbols, needs = sp.Tuple(*exprs).free_symbols, self.claims.distinct_rates
        needs = [need for need in needs if need.free_symbols]
        return sample_points(self.process, [_JOINT_LAW], symbols, needs)[:2]

    def _sums_of_claims(self) -> Iterator[Step]:
        claims, k = self.claims, new_index(self.claims.context)
        lines = [
            equal(_G(x, t), Series(claims.poisson(k, t) * power_notation("p", k, x), (k, 1, sp.oo)))
        ]
        text = f"Claims arrive at the rate ${latex(claims.rate)}$"
        text += ", once those of size zero are left out" * (claims.share != 1)
        text += ", and have the density $p$. The sum of those up to time $t$ has this density, "
        text += "one term for each number of them."
        yield assumed(text, lines, because="Poisson arrivals")
        if not claims.terms:
            return
        (z,) = unused_symbols("z", claims.context, positive=True)
        earlier, power = (claims.power(j, z).density(x, claims.context) for j in (n - 1, n))
        convolution = substitute(earlier, {x: x - z}) * claims.claim_density(z)
        yield self._verified(
            "A power of the claims' transform inverts term by term.",
            equal(power_notation("p", n, x), power),
            power,
            Quadrature(convolution, (z, 0, x)),
        )
        if claims.streams and self.count is None:
            yield self._hypergeometric()

    def _from_zero(self) -> Iterator[Step]:
        claims, c, last = self.claims, self.paths.premium, self.law.last
        rho, delta, a = unused_symbols("rho delta a", self.process, positive=True)
        kernel = substitute(last.value, {AMOUNT: x, DEFICIT: y})
        yield assumed(
            r"Let $\omega(x)$ be the chance, or the density, that a claim which finds the surplus "
            "$x$ ruins with the deficit asked for.",
            equal(_OMEGA(x), kernel),
            because="the claims' independence",
        )
        a = a if self.count else sp.S.One
        lundberg = c * rho + claims.rate * a * transform_named("p")(rho)
        unknown = self._unknown(sp.S.Zero, self.count, t)
        transform = sp.Integral(sp.exp(-delta * t) * unknown, (t, 0, sp.oo))
        yield assumed(
            r"Let $w$ be the density of ruin at $t$ with that deficit"
            + (", at claim $n$" if self.count else "")
            + ". Condition on the first claim, and transform in $u$ and $t$. At the root of "
            "Lundberg's equation on the right the transform has no pole, so:",
            [
                equal(lundberg, claims.rate + delta),
                equal(
                    sp.Sum(a**n * transform, (n, 1, sp.oo)) if self.count else transform,
                    claims.rate * a / c * sp.Integral(sp.exp(-rho * x) * _OMEGA(x), (x, 0, sp.oo)),
                ),
            ],
            because="Gerber and Shiu (1998)",
        )
        yield assumed(
            rf"Invert $e^{{-{latex(rho)} x}}$ term by term. This is the ballot theorem: "
            "a path that ends at $x$ has stayed above zero with probability $x/(ct)$."
            + self._later,
            equal(unknown, claims.rate * self._mean(sp.S.Zero, _OMEGA)),
            because="Lagrange's inversion theorem",
        )
        yield from self._worked_out(unknown, claims.rate, last)

    def _worked_out(self, unknown: sp.Expr, factor: sp.Expr, last: LastClaim) -> Iterator[Step]:
        """The ballot theorem's integral, if it was done. Of a series, each term is compared."""
        paths, earlier = self.paths, self.count and n - 1
        at = paths.premium * t, t
        closed = last.mean(*at, earlier, True, paths.g)
        if closed == last.by_integral(*at, earlier, True, paths.g):
            return
        count = n - 1 if closed.has(sp.Sum) else earlier
        yield self._verified(
            "Integrate term by term.",
            equal(unknown, gathered(factor * closed)),
            last.mean(*at, count, True, paths.g),
            last.by_integral(*at, count, True, paths.g),
        )

    def _unknown(self, start: sp.Expr, count: Count, time: sp.Expr) -> sp.Expr:
        return _W(start, time) if count is None else _W(start, count, time)

    def _sum_at(self, amount: sp.Expr, time: sp.Expr, count: Count) -> sp.Expr:
        if count is None:
            return _G(amount, time)
        return self.claims.poisson(count, time) * power_notation("p", count, amount)

    def _mean(self, start: sp.Expr, kernel: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
        """That of the kernel at time t; from zero, on survival. With a count, for n > 1."""
        top = start + self.paths.premium * t
        density = self._sum_at(top - x, t, self.count and n - 1) * (x / top if start == 0 else 1)
        no_claim = 0 if self.count else sp.exp(-self.claims.rate * t) * kernel(top)
        return no_claim + sp.Integral(density * kernel(x), (x, 0, top))

    def _recovered(
        self, later: Callable[[Count, sp.Expr], sp.Expr], latest: sp.Expr = t, fewest: int = 1
    ) -> sp.Expr:
        """`later` takes the number of claims, and the time, that are left."""
        c, j = self.paths.premium, new_index(self.claims.context)
        (v,) = unused_symbols("v", self.claims.context, positive=True)
        body = self._sum_at(u + c * v, v, self.count and j) * later(self.count and n - j, t - v)
        integral = sp.Integral(body, (v, 0, latest))
        return c * (sp.Sum(integral, (j, 1, n - fewest)) if self.count else integral)

    def _from_any_surplus(self) -> Iterator[Step]:
        recovered = self._recovered(lambda count, time: self._unknown(sp.S.Zero, count, time))
        yield assumed(
            "From $u$, take every path that falls below zero at $t$, less those that were ruined "
            "before. These rose through zero for a last time, and then began afresh." + self._later,
            equal(
                self._unknown(u, self.count, t),
                self.claims.rate * self._mean(u, _OMEGA) - recovered,
            ),
            because="the Markov property; Dickson (2007)",
        )

    def _survival(self) -> Iterator[Step]:
        phi, one = sp.Function("phi"), sp.Lambda(x, 1)
        yield assumed(
            "From zero surplus, a path that ends at $x$ has stayed above zero with probability "
            "$x/(ct)$. So the chance of survival is:",
            equal(phi(0, t), self._mean(sp.S.Zero, one)),
            because="the ballot theorem",
        )
        yield from self._worked_out(phi(0, t), sp.S.One, LastClaim.none(self.claims))
        yield assumed(
            "From $u$, take every path that is above zero at $t$, less those that were ruined. "
            "These rose through zero for a last time, and then survived.",
            equal(phi(u, t), self._mean(u, one) - self._recovered(lambda _, time: phi(0, time))),
            because="the Markov property; Prabhu (1961)",
        )

    def _surplus(self) -> Iterator[Step]:
        c, f, earlier = self.paths.premium, sp.Function("f_U"), self.count and n - 1

        def surplus(start: sp.Expr, count: Count, time: sp.Expr) -> sp.Expr:
            return f(start, x, time) if count is None else f(start, count, x, time)

        yield assumed(
            "Let $f_U$ be the density of the surplus at $t$, on survival"
            + (" and just before claim $n$" if self.count else "")
            + ". From zero, a path that ends at $x$ has stayed above zero with probability "
            "$x/(ct)$." + self._later,
            equal(surplus(0, self.count, t), x / (c * t) * self._sum_at(c * t - x, t, earlier)),
            because="the ballot theorem",
        )
        no_claim = sp.exp(-self.claims.rate * x / c) * self._sum_at(
            u + c * t - x, t - x / c, earlier
        )
        ruined = no_claim + self._recovered(lambda *left: surplus(0, *left), t - x / c, fewest=2)
        yield assumed(
            "From $u$, take every path that ends at $x$. If $x < ct$, subtract those that rose "
            "through zero for a last time, and then met no claim, or some.",
            equal(surplus(u, self.count, t), self._sum_at(u + c * t - x, t, earlier) - ruined),
            because="the Markov property; Dickson (2007)",
        )
        yield assumed(
            "Add the atom at $u + ct$ of the path with no claim, and multiply by the rate of a "
            "claim that ruins from $x$.",
            equal(_OMEGA(x), self.claims.rate * substitute(self.law.last.at(x), {DEFICIT: y})),
            because="the claims' independence",
        )

    def _marginals(self) -> Iterator[Step]:
        measure = self.law.measure
        if S in measure.variables:
            yield assumed("The deficit is $s - u - ct$.", because="$S = u + cT + Y$")
        if not measure.variables & {T, S}:
            text = "Integrate over all time. The convolution in time becomes a product."
            yield assumed(text, because="Fubini's theorem")
        elif not (self.law.is_prabhu or T in measure.densities or {Y, S} <= {*measure.densities}):
            yield assumed("Integrate over the time.", because="the definition of a density")
        if N in measure.spans:
            yield assumed("Add up over the number of claims.", because="the events are disjoint")
