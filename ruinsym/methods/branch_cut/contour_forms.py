"""Gerber and Shiu's transform, inverted on a contour that is wrapped round the claims' cut.

With κ(s) = c s − λ − δ + a λ p~(s), the transform is m~(s) = a λ (ω~(ρ) − ω~(s)) / κ(s), and

    m(u) = Σ residues − (1/π) ∫ exp(−v u) Im m~(−v + 0i) dv.

If the claims are a mixture of exponential laws, as Pareto laws and gamma laws of shape below 1 are,
κ has only real roots. Pareto claims then leave no residue (Ramsay 2003, 2007). Gamma claims of
shape below 2 leave that at −R (Thorin 1973).

A larger shape has about as many complex roots. But on the left |κ − a λ p~| is at least λ, so every
root has |p~| >= 1, and lies within the circle |s + b| = b, for the largest rate b. The parabola
s = h (1 + i v)² − b, h > b, passes round that circle and the cut, and needs no root at all.
Its integrand oscillates, so there a small value is a difference of larger ones. On the cut, the
integrand has a narrow peak where a root is near: for a large Pareto shape, or a gamma one near 2.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import lru_cache

import sympy as sp

from ruinsym.caching import cached_property
from ruinsym.kernels.weights import Powers
from ruinsym.laws.powers import raised
from ruinsym.methods.branch_cut.boundary_values import UpperSide, fractional_powers
from ruinsym.methods.branch_cut.claim_parts import GammaPart, ParetoPart, Part, parts_of
from ruinsym.methods.branch_cut.root_before_cut import RootBeforeCut
from ruinsym.methods.general_laws.penalty_request import Request
from ruinsym.methods.request_forms import right_root, root_conditions
from ruinsym.symbolic.cases import finite_part
from ruinsym.symbolic.conditions import decided
from ruinsym.symbolic.definitions import unused_symbols
from ruinsym.symbolic.factoring import factored
from ruinsym.symbolic.names import Named, unnamed
from ruinsym.symbolic.summation import Quadrature
from ruinsym.symbolic.trees import distinct_parts

# The variable of the transform; p~ there; and the fractional power in that.
S, _CLAIM, _POWER = sp.symbols("s p w", cls=sp.Dummy)


class Contour(Enum):
    NEGATIVE_AXIS = auto()
    CUT_AND_POLE = auto()
    PARABOLA = auto()


def contour_for(parts: Sequence[Part]) -> Contour | None:
    """The simplest that is known to leave no root uncounted."""
    gammas = [part for part in parts if isinstance(part, GammaPart)]
    exponentials = [part for part in gammas if part.shape == 1]
    cut = [part for part in gammas if part.shape != 1]
    if len(gammas) < len(parts):
        return None if cut else Contour.NEGATIVE_AXIS
    is_small = len(cut) == 1 and decided(cut[0].shape < (1 if exponentials else 2))
    # An exponential part of a lower rate would add a real root.
    has_one_root = is_small and all(decided(part.rate > cut[0].rate) for part in exponentials)
    return Contour.CUT_AND_POLE if has_one_root else Contour.PARABOLA


@dataclass(frozen=True)
class ContourForm:
    """The value of a request about the deficit, with weights on time and on claims."""

    request: Request
    parts: Sequence[Part]
    contour: Contour

    @cached_property
    def root(self) -> sp.Expr:
        return right_root(self.request)

    @property
    def conditions(self) -> list[sp.Basic]:
        request, needs = self.request, [part.mass >= 0 for part in self.parts]
        if request.is_undiscounted == sp.true:
            # Else zero is a pole.
            needs += [request.process.net_profit]
        if order := request.powers.deficit + (request.is_undiscounted == sp.true):
            needs += [part.shape > order for part in self.parts if isinstance(part, ParetoPart)]
        if self._deficit_rate not in (0, self.root):
            needs += [self._deficit_rate > 0, sp.Ne(self._deficit_rate, self.root)]
        return [*needs, *root_conditions(request)]

    # The transform.

    def _beyond(self, level: sp.Expr, at: sp.Expr) -> sp.Expr:
        """∫ exp(−at x) p(x + level) dx."""
        if at == 0:
            return sp.Add(*(part.mass * part.tail(level) for part in self.parts))
        if (level, at) == (0, S):
            return _CLAIM - self._chance_of_zero
        return sp.Add(*(part.mass * part.beyond(level, at) for part in self.parts))

    @cached_property
    def _chance_of_zero(self) -> sp.Expr:
        return factored(1 - sp.Add(*(part.mass for part in self.parts)))

    @cached_property
    def claim_transform(self) -> sp.Expr:
        return self._chance_of_zero + sp.Add(
            *(part.mass * part.beyond(sp.S.Zero, S) for part in self.parts)
        )

    @cached_property
    def lundberg(self) -> sp.Expr:
        """κ, in terms of `_CLAIM`."""
        request = self.request
        function = request.process.poisson_lundberg(S, request.discount, request.factor * _CLAIM)
        return finite_part(function)

    @property
    def damped_mean(self) -> sp.Expr:
        """−p~′(ρ)."""
        if self.root == 0:
            return self._moment(1)
        return Named("M", -self.claim_transform.diff(S).xreplace({S: self.root}))

    @property
    def _deficit_rate(self) -> sp.Expr:
        return self.root if self.request.deficit_rate_is_root else self.request.deficit_rate

    def _penalty_transform(self, at: sp.Expr) -> sp.Expr:
        """ω~."""
        request, rate, zero = self.request, self._deficit_rate, sp.S.Zero
        if request.deficit_at is not None:
            return self._beyond(request.deficit_at, at)
        if rate != 0:
            if at == rate:
                return self.damped_mean
            return (self._beyond(zero, at) - _constant("B", self._beyond(zero, rate))) / (rate - at)
        if power := request.powers.deficit:
            if at == 0:
                return self._moment(power + 1) / (power + 1)
            transform = self._above(zero, at)
            for order in range(1, power + 1):
                transform = (self._moment(order) - order * transform) / at
            return transform
        too_deep = 0 if request.deficit_by is None else self._above(request.deficit_by, at)
        return self._above(request.deficit_above, at) - too_deep

    def _above(self, level: sp.Expr, at: sp.Expr) -> sp.Expr:
        """∫ exp(−at x) P(claim > x + level) dx."""
        if at == 0:
            return sp.Add(*(part.mass * part.stop_loss(level) for part in self.parts))
        return (_constant("B", self._beyond(level, sp.S.Zero)) - self._beyond(level, at)) / at

    def _moment(self, order: int) -> sp.Expr:
        return finite_part(self.request.process.claims.moment(order))

    @cached_property
    def divided(self) -> tuple[sp.Expr, sp.Expr]:
        """m~ as quotient + remainder/κ. The quotient is rational, and so has no jump."""
        rate = self.request.factor * self.request.process.poisson_rate
        at_s, on_root = self._penalty_transform(S), self._claim_on_root
        quotient = factored(-at_s.diff(_CLAIM))
        reduced = at_s.xreplace({_CLAIM: on_root})
        is_reducible = quotient != 0 and self.root not in (0, self._deficit_rate)
        at_root = reduced.xreplace({S: self.root}) if is_reducible else None
        at_root = self._penalty_transform(self.root) if at_root is None else at_root
        remainder = rate * (_constant("A", at_root) - reduced)
        return quotient, remainder if _is_special(remainder) else factored(remainder)

    @property
    def _claim_on_root(self) -> sp.Expr:
        """What p~ is where κ is zero."""
        return -self.lundberg.xreplace({_CLAIM: sp.S.Zero}) / self.lundberg.diff(_CLAIM)

    @property
    def denominator(self) -> sp.Expr:
        return self.lundberg.xreplace({_CLAIM: self.claim_transform})

    # Its inverse.

    @cached_property
    def variable(self) -> sp.Symbol:
        return unused_symbols("v", *self.request.as_args(), positive=True)[0]

    @cached_property
    def _rate(self) -> sp.Expr:
        """That at which the cut starts; for the parabola, the largest."""
        gammas = [part for part in self.parts if isinstance(part, GammaPart)]
        if self.contour == Contour.PARABOLA:
            return sp.Max(*(part.rate for part in gammas))
        return next(part.rate for part in gammas if part.shape != 1)

    @cached_property
    def point(self) -> sp.Expr:
        """The upper half of the contour, as `variable` runs from zero."""
        v = self.variable
        if self.contour == Contour.PARABOLA:
            return self._width * (1 + sp.I * v) ** 2 - self._rate
        return -v if self.contour == Contour.NEGATIVE_AXIS else -self._rate * (1 + v)

    @cached_property
    def _width(self) -> sp.Expr:
        """h. The vertex is clear of zero, where m~ is 0/0, but exp(s u) is below e there."""
        rate = self._rate
        return Named("h", rate + rate / (1 + rate * self.request.initial_surplus))

    @cached_property
    def side(self) -> UpperSide:
        return UpperSide(S, self.point)

    @cached_property
    def jump(self) -> sp.Expr:
        """−Im m~ above the cut, over a denominator that is a sum of two squares."""
        side = self.side
        scale, core = factored(side.value(self.denominator)).as_independent(side.unit, as_Add=False)
        real, imaginary = side.parts(core)
        top_real, top_imaginary = side.parts(side.value(self.divided[1]))
        pairs = (top_real / scale, imaginary), (-top_imaginary / scale, real)
        whole = side.written(sp.Add(*(one * other for one, other in pairs)))
        apart = sp.Add(*(side.written(one) * side.written(other) for one, other in pairs))
        return min(whole, apart, key=sp.count_ops) / (side.squared(real) + side.squared(imaginary))

    @cached_property
    def _power(self) -> sp.Pow:
        (power,) = fractional_powers(self.denominator, S)
        return power

    @cached_property
    def _power_on_root(self) -> sp.Expr:
        """What the fractional power is where κ is zero."""
        function = self.denominator.xreplace({self._power: _POWER})
        return factored(-function.xreplace({_POWER: sp.S.Zero}) / function.diff(_POWER))

    @cached_property
    def adjustment(self) -> sp.Expr:
        """R."""
        r, shape = sp.Dummy("r"), -unnamed(self._power.exp)
        base = raised(factored(self._power_on_root.xreplace({S: -r})), -1 / shape)
        root = RootBeforeCut(sp.Lambda(r, self._rate * (1 - base)), self._rate)
        (name,) = unused_symbols(root.letter, *self.request.as_args())
        return Named(name, root, root.line(name))

    @cached_property
    def residue(self) -> sp.Expr:
        """That of m~ at −R."""
        function = self.denominator.xreplace({self._power: _POWER})
        in_power = _POWER * unnamed(self._power.exp) / (self._rate + S)
        slope = function.diff(S) + function.diff(_POWER) * in_power
        numerator = self.divided[1].xreplace({self._power: _POWER})
        values = {_POWER: self._power_on_root.xreplace({S: -self.adjustment}), S: -self.adjustment}
        if numerator.has(_POWER):
            return numerator.xreplace(values) / factored(slope.xreplace(values))
        return factored((numerator / slope).xreplace(values))

    @cached_property
    def expr(self) -> sp.Expr:
        v, start = self.variable, self.request.initial_surplus
        exponential = sp.exp(self.point * start)
        if self.contour == Contour.PARABOLA:
            quotient, remainder = self.divided
            at, ratio = {S: self.point}, self._width / self._rate
            for power in fractional_powers(self.denominator, S):
                if power.base == 1 + S / self._rate:
                    at[power] = ratio**power.exp * (1 + sp.I * v) ** (2 * power.exp)
            transform = (quotient + remainder / self.denominator).xreplace(at)
            upper = (1 + sp.I * v) * exponential * transform
            # That is twice a real part, which SymPy would expand at each substitution.
            both = upper + upper.xreplace({v: -v})
            return self._width / sp.pi * Quadrature(both, (v, 0, sp.oo))
        integrand = sp.powsimp(-self.point.diff(v) * exponential * self.jump / sp.pi, combine="exp")
        constant, integrand = integrand.as_independent(v, as_Add=False)
        integral = constant * Quadrature(integrand, (v, 0, sp.oo))
        if self.contour != Contour.CUT_AND_POLE:
            return integral
        return self.residue * sp.exp(-self.adjustment * start) + integral


@lru_cache(maxsize=64)
def contour_form(request: Request) -> ContourForm | None:
    parts = parts_of(request.process.claims)
    contour = parts and contour_for(parts)
    plain = Request(
        request.process, request.initial_surplus, discount=request.discount, factor=request.factor
    )
    penalties = (
        replace(plain, deficit_at=request.deficit_at),
        replace(plain, deficit_above=request.deficit_above, deficit_by=request.deficit_by),
        replace(plain, powers=Powers(deficit=request.powers.deficit)),
        replace(plain, deficit_rate=request.deficit_rate),
        replace(plain, deficit_rate_is_root=True),
    )
    return (
        ContourForm(request, parts, contour) if parts and contour and request in penalties else None
    )


def _constant(name: str, value: sp.Expr) -> sp.Expr:
    """Named, if it would be a burden to the integrand."""
    return Named(name, value) if _is_special(value) else value


def _is_special(expr: sp.Expr) -> bool:
    """Whether a special function shows in it, outside any name."""
    shown = distinct_parts(expr, lambda part: () if isinstance(part, Named) else part.args)
    return any(isinstance(part, sp.hyper | sp.expint | sp.uppergamma) for part in shown)
