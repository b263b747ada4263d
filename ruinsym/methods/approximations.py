"""The classical approximations to the probability of ultimate ruin."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import sympy as sp
from flint import arb, ctx, fmpq
from sympy.core.symbol import Str

from ruinsym.errors import ModelError
from ruinsym.formula import Formula
from ruinsym.formula.quantity import Explicit
from ruinsym.laws.average import Average
from ruinsym.laws.families import Lognormal, Pareto, Weibull
from ruinsym.laws.law import Law
from ruinsym.laws.mixture import Mixture
from ruinsym.laws.phases import solve_exactly
from ruinsym.laws.recognition import (
    exponential_rate,
)
from ruinsym.methods import lundberg
from ruinsym.methods.composite import where_infinite
from ruinsym.methods.decisions import is_poisson
from ruinsym.models.answer import Answer
from ruinsym.numerics.estimate import Tier
from ruinsym.numerics.precision import Ball, inexact, widened, working_precision
from ruinsym.problem.questions import RUIN, Wanted
from ruinsym.symbolic.conditions import Requirement, decided
from ruinsym.symbolic.lambdify import tier_of
from ruinsym.symbolic.lambdify.balls import constant_ball, to_ball
from ruinsym.symbolic.names import Named, Notation
from ruinsym.symbolic.operator import Operator, written_out
from ruinsym.symbolic.simplify import cancelled
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbols import s, u, x


@dataclass
class _Parts:
    """What approximations are made of. Asking for a part notes what must hold for it to exist."""

    model: Any
    title: str
    is_shown: bool
    needs: list[Requirement]

    def require(self, condition: Any, need: str) -> None:
        requirement = Requirement(sp.S(condition), f"the {self.title} needs {need}")
        self.needs.append(requirement.substituted({}))

    def require_poisson(self) -> None:
        others = "'diffusion' holds for any arrivals"
        self.require(
            is_poisson(self.model), f"the classical model, with Poisson arrivals; {others}"
        )

    def named(self, name: str, value: sp.Expr) -> sp.Expr:
        """A part of the formula that is shown on a line of its own, unless it is short."""
        value = cancelled(value) if self.is_shown else value
        is_short = sp.count_ops(value) <= 4 and (value.free_symbols or value.is_Rational)
        return Named(name, value) if self.is_shown and not is_short else value

    def moment(self, law: Law, order: int) -> sp.Expr:
        value = law.moment(order)
        ordinal = ("mean", "second moment", "third moment")[order - 1]
        self.require(~where_infinite(value), f"a finite {ordinal}, which {law} lacks")
        return _finite_part(value)

    @property
    def loading(self) -> sp.Expr:
        return _finite_part(self.model.loading)

    @property
    def decay(self) -> sp.Expr:
        """The adjustment coefficient."""
        for law in _claim_laws(self.model):
            self.require(
                _is_light(law), f"an adjustment coefficient, and {law} is too heavy-tailed"
            )
        wanted = lundberg.Adjustment()
        if not self.is_shown:
            return wanted.compact(self.model)
        decay = wanted.explicit(self.model).expr
        return decay if all(p.exp.is_Integer for p in decay.atoms(sp.Pow)) else Named("R", decay)


def _finite_part(expr: sp.Expr) -> sp.Expr:
    """A moment where it is finite."""
    return expr.replace(
        lambda part: isinstance(part, sp.Piecewise) and part.args[-1].expr == sp.oo,
        lambda part: part.args[0].expr if len(part.args) == 2 else part,
    )


def _claim_laws(model: Any) -> tuple[Law, ...]:
    """Those of the states that claims arrive out of."""
    if not hasattr(model, "D1"):
        return (model.claims,)
    return tuple(law for i, law in enumerate(model._laws) if any(model.D1[i, :]))


def _is_light(law: Law) -> sp.Basic:
    """The condition under which the law's transform is finite somewhere left of zero."""
    finite = law.converges_at(s)
    bounds = [relation for relation in finite.atoms(sp.Rel) if relation.has(s)]
    return sp.S(finite.xreplace({bound: sp.S(bound != (s >= 0)) for bound in bounds}))


def _lundberg(parts: _Parts) -> sp.Expr:
    model = parts.model
    is_ordinary = hasattr(model, "wait") and model.first_wait == model.wait
    parts.require(
        is_ordinary or is_poisson(model), "renewal arrivals whose first wait is like the others"
    )
    return sp.exp(-parts.decay * u)


def _constant(parts: _Parts) -> sp.Expr:
    """The limit of exp(R u) ψ(u)."""
    model, decay = parts.model, parts.decay
    if not is_poisson(model):
        is_rational = all(law.is_phase_type for law in _claim_laws(model))
        parts.require(is_rational, "Poisson arrivals, or phase-type claims")
        return parts.named("C", TailConstant(model))
    transform = written_out(model.claims.transform(s))
    if transform.has(Operator, sp.Piecewise):
        slope = Average.of(model.claims, 1, -decay)
    else:
        slope = -substitute(transform.diff(s), {s: -decay})
    mean = parts.moment(model.claims, 1)
    return parts.named("C", parts.loading * mean / (slope - (1 + parts.loading) * mean))


def _cramer_lundberg(parts: _Parts) -> sp.Expr:
    return _constant(parts) * sp.exp(-parts.decay * u)


def _classical_moments(parts: _Parts, count: int) -> list[sp.Expr]:
    parts.require_poisson()
    return [parts.moment(parts.model.claims, order) for order in range(1, count + 1)]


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
    if exponential_rate(parts.model.claims) is not None:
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
    model = parts.model
    if hasattr(model, "wait"):
        claim, square = (parts.moment(model.claims, order) for order in (1, 2))
        wait, wait_square = (parts.moment(model.wait, order) for order in (1, 2))
        outgo = claim / wait
        variance = (square - 2 * claim**2 + outgo**2 * wait_square) / wait
    else:
        used, rest = _claim_laws(model), sp.Matrix([model._stationary])
        first, second = (
            sp.diag(*(parts.moment(law, k) if law in used else 0 for law in model._laws)) * model.D1
            for k in (1, 2)
        )
        ones = sp.ones(model.D1.rows, 1)
        outgo = (rest * first * ones)[0]
        masks = {entry: sp.Dummy() for entry in first * ones if not entry.is_Rational}
        later = solve_exactly(ones * rest - model.D0 - model.D1, (first * ones).xreplace(masks))
        later = sp.Matrix(later).xreplace({mask: entry for entry, mask in masks.items()})
        variance = (rest * (second * ones + 2 * first * later))[0] - 2 * outgo**2
    parts.require(sp.Ne(variance, 0), "claims or waits that vary")
    return sp.exp(-parts.named("b", 2 * parts.loading * outgo / variance) * u)


def _excess(law: Law) -> sp.Expr:
    """The mean of (claim - u) where that is positive."""
    if isinstance(law, Mixture):
        return law._average(_excess)
    if isinstance(law, Pareto):
        return law.scale / (law.shape - 1) * (1 + u / law.scale) ** (1 - law.shape)
    if isinstance(law, Weibull):
        reach = law._power(u, law.shape)
        return law.scale / law.shape * sp.uppergamma(1 / law.shape, reach, evaluate=False)
    beyond = u * substitute(law.tail(x), {x: u})
    if isinstance(law, Lognormal):
        above = law.mean * sp.erfc(law._score(u) - law.sigma / sp.sqrt(2), evaluate=False) / 2
        return sp.Piecewise((above - beyond, u > 0), (law.mean, True))
    return Average.of(law, 1, low=u) - beyond


def _subexponential(parts: _Parts) -> sp.Expr:
    """Ruin by one large claim. Near u = 0 the asymptote can pass 1, where it is cut."""
    model = parts.model
    is_heavy = sp.Or(*(~_is_light(law) for law in _claim_laws(model)))
    parts.require(is_heavy, "heavy-tailed claims; for light ones use 'cramer-lundberg'")
    if hasattr(model, "wait"):
        shares = [(sp.S.One, model.claims)]
    else:
        rates = (p * sum(model.D1[i, :]) for i, p in enumerate(model._stationary))
        shares = [(rate, law) for rate, law in zip(rates, model._laws, strict=True) if rate != 0]
    mean = sp.Add(*(share * parts.moment(law, 1) for share, law in shares))
    parts.require(parts.loading != sp.oo, "waits with a finite mean")
    excess = sp.Add(*(share * _excess(law) for share, law in shares))
    return sp.Min(1, excess / (parts.loading * mean), evaluate=False)


# By name: the title in errors, the mark on ψ, and the expression.
_APPROXIMATIONS: dict[str, tuple[str, str, Callable[[_Parts], sp.Expr]]] = {
    "lundberg": ("Lundberg bound", "L", _lundberg),
    "cramer-lundberg": ("Cramér–Lundberg approximation", "CL", _cramer_lundberg),
    "de-vylder": ("De Vylder approximation", "DV", _de_vylder),
    "beekman-bowers": ("Beekman–Bowers approximation", "BB", _beekman_bowers),
    "tijms": ("Tijms approximation", "T", _tijms),
    "diffusion": ("diffusion approximation", "D", _diffusion),
    "subexponential": ("subexponential approximation", "S", _subexponential),
}
NAMES = tuple(_APPROXIMATIONS)


class TailConstant(Operator):
    """The limit of exp(R u) ψ(u) for phase-type claims, which is approached exponentially fast."""

    structure_size = 1

    @property
    def tier(self) -> Tier:
        return tier_of(RUIN.compact(self.args[0]))

    def ball(self, *point: Ball) -> Ball:
        model, bits = self.args[0], ctx.prec
        psi, values = to_ball(RUIN.compact(model)), []
        with working_precision(bits + 40):
            decay = inexact(constant_ball(lundberg.Adjustment().compact(model))).real
            surplus = fmpq(2) ** math.ceil(math.log2(bits / float(decay)))
            for _ in range(12):
                values.append((inexact(psi({u: surplus})) * (decay * surplus).exp()).real)
                gap = abs(values[-1] - values[-2]) if len(values) > 1 else arb("inf")
                if gap.contains(0) or gap < values[-1] / 2**bits:
                    break
                surplus *= 4
            return widened(values[-1], gap)

    def definition(self) -> Notation:
        return Notation(r"\lim_{z \to \infty} e^{R z} \psi(z)", "lim(exp(R*z)*ψ(z), z → ∞)")


class Approximation(Wanted):
    """Its one argument is its name."""

    def built(self, model: Any, is_shown: bool) -> tuple[sp.Expr, list[Requirement]]:
        title, _, build = _APPROXIMATIONS[self.args[0].name]
        parts = _Parts(model, title, is_shown, [])
        for law in _claim_laws(model):
            parts.moment(law, 1)
        parts.require(model._profit, "a positive loading; without one ruin is certain")
        return build(parts), parts.needs

    def compact(self, model: Any) -> sp.Expr:
        return self.built(model, False)[0]

    def explicit(self, model: Any) -> Explicit:
        expr, needs = self.built(model, True)
        open_needs = (need.condition for need in needs if decided(need.condition) is None)
        return Explicit(written_out(expr), tuple(dict.fromkeys(open_needs)))


def approximation(model: Any, name: Any) -> Formula:
    """See `Model.approximation`."""
    letters = "".join(filter(str.isalnum, str(name).lower().replace("é", "e")))
    key = next((known for known in NAMES if known.replace("-", "") == letters), None)
    if key is None:
        raise ModelError(f"no approximation is named {name!r}; choose from {', '.join(NAMES)}")
    mark, wanted = _APPROXIMATIONS[key][1], Approximation(Str(key))
    label = Notation(rf"\psi_{{\mathrm{{{mark}}}}}(<0>)", f"ψ_{mark}(<0>)", u)
    return Answer(model, wanted, label, (u,), tuple(wanted.built(model, False)[1])).formula()
