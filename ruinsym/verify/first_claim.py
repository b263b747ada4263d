"""The equation that defines a measure: what conditioning on the first claim gives.

The claim comes after a time tau and has a size z. Either it ruins, or all begins again from
u + c tau - z, with tau less time, one claim fewer and z less of the total.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import comb
from typing import Any, NamedTuple

import sympy as sp

from ruinsym.caching import cached_property
from ruinsym.formula.latex.printer import latex
from ruinsym.problem.questions import Measure, Span
from ruinsym.problem.renewal_process import RenewalProcess
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.symbolic.cases import branches
from ruinsym.symbolic.names import Notation
from ruinsym.symbolic.proof import equation
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.summation import Quadrature
from ruinsym.symbols import N, S, T, X, Y, n, s, t, u, x, y
from ruinsym.verify.parts import Plan, lower_moments, marks, monomial_of

TAU, SIZE, DEFICIT = (sp.Dummy(name, positive=True) for name in ("tau", "z", "v"))
Curve = Callable[[sp.Expr], sp.Expr]


class Channel(NamedTuple):
    """A kind of claim: its law, the model that follows it, and the state that it comes out of."""

    law: Any
    after: Any
    state: int = 0


def channels(process: RiskProcess) -> list[Channel]:
    if isinstance(process, RenewalProcess):
        is_delayed = process.first_wait != process.wait
        return [
            Channel(process.claims, process.replaced(first_wait=None) if is_delayed else process)
        ]
    return [
        Channel(law, process.replaced(initial=[rate / sp.Add(*row) for rate in row]), state)
        for state, (law, row) in enumerate(zip(process.laws, process.claiming_rows, strict=True))
        if sp.Add(*row) != 0
    ]


def starts(process: RiskProcess) -> list[Any]:
    """The model and those that follow a claim, whose equations together are closed."""
    return list(dict.fromkeys([process, *(channel.after for channel in channels(process))]))


def curve_of(expr: sp.Expr) -> Curve:
    """A law's density or survival function as a function, without its atoms."""
    continuous = expr.replace(sp.DiracDelta, lambda *_: sp.S.Zero)
    return lambda at: substitute(continuous, {x: at})


@dataclass(frozen=True)
class FirstClaim:
    measure: Measure
    premium: sp.Expr

    @property
    def level(self) -> sp.Expr:
        """The surplus that the claim finds."""
        return u + self.premium * TAU

    @property
    def shifts(self) -> dict[sp.Symbol, sp.Expr]:
        """The arguments after a claim that does not ruin."""
        steps = {T: TAU, N: sp.S.One, S: SIZE}
        moved = {k: k - step for v, step in steps.items() for k in marks(self.measure, v)}
        return {u: self.level - SIZE} | moved

    @property
    def weight(self) -> sp.Expr:
        """The discount for the wait, and for the claim's count."""
        weights = monomial_of(self.measure).weights
        return weights.count * sp.exp(-weights.time * TAU)

    @property
    def later(self) -> dict[Measure, sp.Expr]:
        """The measures that follow the claim, with the binomial factors of the moments."""
        i, j = monomial_of(self.measure).powers[:2]
        return {
            lower: comb(i, p) * comb(j, q) * TAU ** (i - p)
            for (p, q), lower in lower_moments(self.measure).items()
        }

    @cached_property
    def ruin_time(self) -> sp.Expr | None:
        """The time of ruin, where a density's arguments fix it."""
        wanted = self.measure.densities
        if T in wanted:
            return t
        return (s - u - y) / self.premium if {Y, S} <= set(wanted) else None

    @property
    def has_atom(self) -> bool:
        """Whether ruin at the first claim lies on x = u + c t, and so has no density."""
        return X in self.measure.densities and self.ruin_time is not None

    @property
    def instant(self) -> sp.Expr | None:
        """When a ruinous first claim must come, where a density's arguments fix that."""
        if self.ruin_time is None and X in self.measure.densities:
            return (x - u) / self.premium
        return self.ruin_time

    @property
    def jacobian(self) -> sp.Expr:
        return sp.S.One if T in self.measure.densities else 1 / self.premium

    @property
    def is_bounded(self) -> bool:
        """Whether ruin must come within so much time, or so many claims, or so large a total."""
        spans, wanted = self.measure.spans, self.measure.densities
        return any(v in wanted or spans.get(v, Span()).has_high for v in (T, N, S))

    @property
    def penalty(self) -> sp.Expr:
        """For ruin at the first claim, with `DEFICIT` for Y, before `weight`."""
        powers, weights, rest = monomial_of(self.measure)
        penalty = TAU ** powers[0] * X ** powers[2] * Y ** powers[3] * rest
        penalty *= sp.exp(-weights.surplus * X - weights.deficit * Y)
        return penalty.xreplace({X: self.level, Y: DEFICIT})

    def ruinous(self, density: Curve, survival: Curve) -> sp.Expr:
        """What a claim at time `TAU` adds by ruining, before `weight`."""
        conditions = [sp.Eq(n, 1)] * (N in self.measure.densities)
        for variable, value in ((T, TAU), (N, sp.S.One), (X, self.level)):
            span = self.measure.spans.get(variable, Span())
            conditions += [value > span.low] * span.has_low + [value <= span.high] * span.has_high
        if S in self.measure.densities and self.ruin_time is None:
            conditions.append(self.level <= s)
        expr = self._over_deficits(density, survival)
        return branches((expr, sp.And(*conditions)), (sp.S.Zero, True))

    def _over_deficits(self, density: Curve, survival: Curve) -> sp.Expr:
        wanted, level = self.measure.densities, self.level
        if Y in wanted or S in wanted:
            return density(level + y if Y in wanted else s)
        penalty = self.penalty
        if penalty.has(DEFICIT):
            return Quadrature(penalty * density(level + DEFICIT), (DEFICIT, 0, sp.oo))
        deficit, total = (self.measure.spans.get(variable, Span()) for variable in (Y, S))
        low = level + deficit.low if deficit.has_low else level
        low = sp.Max(low, total.low) if total.has_low else low
        highs = [level + deficit.high] * deficit.has_high + [total.high] * total.has_high
        if not highs:
            return penalty * survival(low)
        high = sp.Max(low, sp.Min(*highs)) if S in self.measure.spans else highs[0]
        return survival(low) - survival(high)


def called(name: str, plain: str) -> Curve:
    """A function that is only shown, by its name in LaTeX and in plain text."""
    return lambda at: Notation(rf"{name}\!\left(<0>\right)", f"{plain}(<0>)", at)


def statement(plan: Plan, measure: Measure) -> tuple[sp.Basic, ...]:
    """The equation for display: in k and f, the densities of the first wait and of a claim."""
    process = plan.process
    claim, is_markov = (
        FirstClaim(measure, _premium_name(process)),
        not isinstance(process, RenewalProcess),
    )
    start = "i" if is_markov else "o" if len(starts(process)) > 1 else ""
    mark = "_i" * is_markov
    wait = called(*[f"k{'_1' if start == 'o' else mark}"] * 2)
    density, survival = called(f"f{mark}", f"f{mark}"), called(rf"\bar F{mark}", f"Fbar{mark}")
    level = Notation("<0> + <1>", "<0> + <1>", u, claim.level - u)
    moved = {
        k: Notation("<0> - <1>", "<0> - <1>", *((level, SIZE) if k == u else (k, k - shifted)))
        for k, shifted in claim.shifts.items()
    }
    later = sp.Add(*(factor * plan.name(k, start) for k, factor in claim.later.items()))
    inner = Notation(
        r"\int_0^{<0>} <1>\, <2>\, dz",
        "∫_0^(<0>) <1> <2> dz",
        *(level, _bracketed(later.xreplace(moved)), density(SIZE)),
    )
    ruinous = _bracketed(claim.ruinous(density, survival))
    clock, total = wait(TAU) * claim.weight, (r"\sum_i " * is_markov, "Σ_i " * is_markov)

    def over_time(body: sp.Expr) -> sp.Expr:
        form = rf"{total[0]}\int_0^\infty <0>\, <1>\, d\tau"
        return Notation(form, f"{total[1]}∫_0^∞ <0> <1> dtau", clock, body)

    if claim.instant is None:
        first = over_time(ruinous)
    else:
        first = Notation(f"{total[0]}<0>", f"{total[1]}<0>", claim.jacobian * clock * ruinous)
        first = first.xreplace({TAU: claim.instant})
        first *= sp.DiracDelta(x - u - claim.premium * claim.instant) if claim.has_atom else 1
    return (
        equation(plan.name(measure), Notation("<0> + <1>", "<0> + <1>", first, over_time(inner))),
    )


def _bracketed(expr: sp.Expr) -> sp.Expr:
    return Notation(r"\left[<0>\right]", "[<0>]", expr) if expr.is_Add else expr


def _premium_name(process: RiskProcess) -> sp.Expr:
    is_taken = any(symbol.name == "c" for symbol in process.free_symbols)
    return process.premium if is_taken else sp.Symbol("c", positive=True)


def premium_sentence(process: RiskProcess) -> str:
    name = _premium_name(process)
    value = "" if name == process.premium else f" = {latex(process.premium)}"
    return f"The premium is ${latex(name)}{value}$."


def legend(process: RiskProcess) -> str:
    """What the letters in `statement` stand for."""
    if not isinstance(process, RenewalProcess):
        return (
            r"Here $k_i(\tau) = (\pi e^{D_0 \tau})_i (D_1 \mathbf{1})_i$ is the density of a "
            r"first claim out of state $i$, of density $f_i$ and tail $\bar F_i$. The mark $(i)$ "
            "means that $\\pi$, the law of the first state, is the one after such a claim."
        )
    if len(starts(process)) > 1:
        return (
            r"Here $k_1$ and $f$ are the densities of the first wait and of a claim, $\bar F$ is "
            "the claim's tail, and $(o)$ marks the model whose first wait is like the others."
        )
    return r"Here $k$ and $f$ are the densities of a wait and of a claim, and $\bar F$ its tail."
