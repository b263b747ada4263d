"""A law given by the user's own density."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
import sympy as sp
from flint import arb

from ruinsym import limits
from ruinsym.caching import cached_property
from ruinsym.errors import ModelError
from ruinsym.laws import parameters as read
from ruinsym.laws.average import Average
from ruinsym.laws.law import Law
from ruinsym.laws.phases import Phases
from ruinsym.laws.pieces import OFFSET, GammaTerm, Pieces, Stretch, as_float, compiled, gamma_terms
from ruinsym.laws.powers import gamma_of, raised
from ruinsym.numerics.distribution import binary
from ruinsym.numerics.precision import inexact, to_float, working_precision
from ruinsym.symbolic.conditions import Requirement, decided
from ruinsym.symbolic.lambdify.balls import to_ball
from ruinsym.symbolic.numbers import brief, to_exact
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbols import s, x

_VARIABLE = sp.Symbol("x", positive=True)
_LARGEST_EXPANDED = 200
_EXTRA_PHASES = 12
_MASS_TOLERANCE = 1e-12


class Density(Law):
    """The law with density `expr`, a SymPy expression in `x`, for x > 0.

    Use `Piecewise` for a bounded support or a splice; it is zero where no condition holds.

    >>> from sympy import exp
    >>> Density(12 * (exp(-3 * x) - exp(-4 * x))).mean
    7/12
    >>> Density(exp(-2 * x))
    Traceback (most recent call last):
    ruinsym.errors.ModelError: a density must integrate to 1 over x > 0, not to 0.5
    """

    _fields = ("_function",)

    def __new__(cls, expr: Any) -> "Density":
        if isinstance(expr, sp.Lambda):
            expr = expr(_VARIABLE)
        if not isinstance(expr, sp.Expr) and not hasattr(expr, "_sympy_"):
            raise ModelError(f"a density must be a SymPy expression in x, not {brief(expr)}")
        expr = to_exact(_with_kept_exponents(sp.sympify(expr, strict=True)), "the density")
        own = {symbol: OFFSET for symbol in expr.free_symbols if symbol.name == "x"}
        if not own:
            raise ModelError(f"a density must be an expression in x, not {brief(expr)}")
        if expr.has(sp.DiracDelta):
            raise ModelError("a density has no atoms; mix it with Constant to add one")
        for symbol in expr.free_symbols - own.keys():
            read.parameter(symbol, "the density")
        expr = expr.replace(sp.Piecewise, lambda *pairs: sp.Piecewise(*pairs, (0, True)))
        # The constructor would turn the density x into SymPy's Id, which has its own variable.
        body = expr.xreplace(dict.fromkeys(own, _VARIABLE))
        return cls._build(sp.Expr.__new__(sp.Lambda, sp.Tuple(_VARIABLE), body))

    @property
    def expr(self) -> sp.Expr:
        """The density, in `x`."""
        return self._function.expr.xreplace({_VARIABLE: x})

    def _validate(self) -> list[Requirement]:
        if self.free_symbols:
            return []
        with working_precision(60):
            mass = inexact(compiled(self).average(lambda size: 1, -1, arb.pos_inf()))
        if not abs(mass - 1) < _MASS_TOLERANCE:
            is_known = mass.rad() < 1e-6 * abs(mass)
            found = f"not to {to_float(mass):.14g}" if is_known else "but no finite value was found"
            raise ModelError(f"a density must integrate to 1 over x > 0, {found}")
        return []

    @cached_property
    def _terms(self) -> list[GammaTerm] | None:
        return gamma_terms(self._function.expr, _VARIABLE)

    @cached_property
    def _chain(self) -> Phases | None:
        is_rational = self._terms and all(
            shape.is_Integer and shape <= _LARGEST_EXPANDED for _, shape, _ in self._terms
        )
        return _series_chain(self._terms or []) if is_rational else None

    @property
    def is_phase_type(self) -> bool:
        return self._chain is not None

    @property
    def phases(self) -> Phases:
        assert self._chain is not None
        return self._chain

    def density(self, x: sp.Expr) -> sp.Expr:
        return substitute(self._function.expr, {_VARIABLE: x})

    def tail(self, x: sp.Expr) -> sp.Expr:
        if self._terms is None:
            return Average.of(self, low=x)
        return sp.Add(*(w * sp.uppergamma(k, r * x) * raised(r, -k) for w, k, r in self._terms))

    def distribution(self, x: sp.Expr) -> sp.Expr:
        return Average.of(self, high=x) if self._terms is None else 1 - self.tail(x)

    def transform(self, s: sp.Expr) -> sp.Expr:
        if self._terms is None:
            return Average.of(self, rate=s)
        return sp.Add(*(w * sp.gamma(k) * raised(r + s, -k) for w, k, r in self._terms))

    def converges_at(self, s: sp.Expr) -> sp.Basic:
        if self._terms is not None:
            return s > -sp.Min(*(rate for _, _, rate in self._terms))
        if self.free_symbols:
            return s >= 0
        near, far = (-self._tail_logarithm(ratio) / ratio for ratio in (1e12, 1e24))
        if far < 0.999 * near:
            return s >= 0
        rate = far / compiled(self).stretches[-1].centre
        return s > -sp.Rational(f"{rate:.14g}") if far < 1.001 * near else sp.true

    def _tail_logarithm(self, ratio: float) -> float:
        """The log of the density, at this multiple of the last stretch's centre."""
        last = compiled(self).stretches[-1]
        with working_precision(2000):
            value = inexact(0 if last.is_bounded else last.ball(arb(last.centre) * ratio)).real
            return float(value.log()) if value > 0 else -math.inf

    def lacks_moment(self, order: float) -> bool:
        fall = self._tail_logarithm(1e150) - self._tail_logarithm(1e300)
        return fall / math.log(1e150) - 1 <= order + 1e-9

    def raw_moment(self, order: sp.Expr) -> sp.Expr:
        if self._terms is not None:
            return sp.Add(
                *(w * gamma_of(k + order) * raised(r, -k - order) for w, k, r in self._terms)
            )
        if self.free_symbols or not order.is_number:
            return Average.of(self, order)
        if self.lacks_moment(float(order)):
            return sp.oo
        parts = self.pieces().stretches
        if order.is_Integer and all(part.density.is_polynomial(OFFSET) for part in parts):
            return sp.Add(*(_polynomial_moment(part, order) for part in parts)).expand()
        return Average.of(self, order)

    def pieces(self) -> Pieces:
        return Pieces(stretches=self._stretches)

    @cached_property
    def _stretches(self) -> tuple[Stretch, ...]:
        expr = self._function.expr
        for kind in (sp.Heaviside, sp.Abs, sp.Min, sp.Max, sp.sign):
            expr = expr.rewrite(kind, sp.Piecewise) if expr.has(kind) else expr
        if expr.has(sp.floor, sp.ceiling, sp.Mod, sp.frac):
            raise ModelError("write a density's jumps with Piecewise, not floor, ceiling or Mod")
        stretches = []
        for start, end in pairwise([sp.S.Zero, *_joints(expr), sp.oo]):
            inside = {_VARIABLE: start + 1 if end == sp.oo else (start + end) / 2}
            branch = expr.replace(sp.Piecewise, lambda *pairs, at=inside: _chosen(pairs, at))
            if branch != 0:
                stretches.append(_surveyed(branch.subs(_VARIABLE, start + OFFSET), start, end))
        return tuple(stretches)

    def _sympystr(self, printer: Any) -> str:
        return f"Density({printer._print(self.expr)})"

    def _latex(self, printer: Any) -> str:
        return rf"\operatorname{{Density}}\left({printer._print(self.expr)}\right)"


def _polynomial_moment(part: Stretch, order: sp.Expr) -> sp.Expr:
    terms = sp.Poly(part.density.subs(OFFSET, x - part.start), x).terms()
    powers = ((factor, order + degree + 1) for (degree,), factor in terms)
    end = part.start + part.length
    return sp.Add(*(a * (raised(end, k) - raised(part.start, k)) / k for a, k in powers))


def _with_kept_exponents(expr: sp.Expr) -> sp.Expr:
    """Before floats become rationals, whose powers SymPy would at once try to work out."""
    return expr.replace(
        lambda part: part.is_Pow and part.exp.is_Number and not part.exp.is_Integer,
        lambda part: raised(part.base, to_exact(part.exp, "an exponent of the density")),
    )


def _chosen(pairs: Any, point: dict[sp.Symbol, sp.Expr]) -> sp.Expr:
    """The branch that holds at a point."""
    return next(expr for expr, test in pairs if decided(sp.S(test.subs(point))))


def _joints(expr: sp.Expr) -> list[sp.Expr]:
    """The positive points at which a condition changes, in rising order."""
    found = set()
    for relation in expr.atoms(sp.Rel):
        gap = (relation.lhs - relation.rhs).as_poly(_VARIABLE)
        if gap is None or gap.degree() > 2:
            raise ModelError(f"a density's conditions must be bounds such as x < 2, not {relation}")
        found |= {root for root in sp.roots(gap) if root.is_positive}
    return sorted(found, key=as_float)


def _surveyed(density: sp.Expr, start: sp.Expr, end: sp.Expr) -> Stretch:
    """The stretch, with its peak found by a scan that also refuses negative values."""
    function, length = to_ball(density), as_float(end - start)

    def masses(offsets: np.ndarray) -> list[arb]:
        with working_precision(200):
            values = [inexact(function({OFFSET: binary(z)})) * z for z in offsets.tolist()]
        for z, value in zip(offsets, values, strict=True):
            if value.real < 0 or value.imag < 0 or value.imag > 0:
                at = as_float(start) + z
                raise ModelError(
                    f"a density must be real and zero or more, but is not at x = {at:g}"
                )
        return [value.real.mid() if value.is_finite() else arb(0) for value in values]

    offsets = np.geomspace(1e-30, 1e30, 241) if end == sp.oo else np.linspace(0, length, 202)[1:-1]
    for _ in range(12):
        found = masses(offsets)
        peak = max(range(len(found)), key=found.__getitem__)
        high = np.flatnonzero([value >= found[peak] / 2 for value in found])
        centre = offsets[peak]
        low, top = offsets[max(high[0] - 1, 0)], offsets[min(high[-1] + 1, len(offsets) - 1)]
        if len(high) > 12:
            break
        offsets = np.geomspace(low, top, 61)
    width = min(centre, (top - low) / 2)
    masses(np.linspace(0, min(centre + 12 * width, length), 202)[1:-1])
    return Stretch(density, sp.Rational(centre), sp.Rational(width), start, end - start)


def _series_chain(terms: list[GammaTerm]) -> Phases | None:
    """Stages in series by rising rate, entered anywhere: the canonical form of Cumani (1982).

    Where an entry probability is negative, faster stages added at the end may mend it.
    """
    orders: dict[sp.Expr, int] = {}
    for _, shape, rate in terms:
        orders[rate] = max(orders.get(rate, 0), int(shape))
    is_numeric = not sp.Tuple(*orders).free_symbols
    rates = [rate for rate in sp.ordered(orders) for _ in range(orders[rate])]
    rates = sorted(rates, key=as_float) if is_numeric else rates
    if len(rates) > (min(_LARGEST_EXPANDED, limits.PHASES) if is_numeric else 6):
        return None
    below = sp.prod(sp.Poly(rate + s, s) for rate in rates)
    above: sp.Poly = sum(
        below.quo(sp.Poly(rate + s, s) ** int(shape)) * (weight * sp.factorial(shape - 1))
        for weight, shape, rate in terms
    )
    for _ in range(_EXTRA_PHASES if is_numeric else 1):
        rest, entries = above, []
        for index, rate in enumerate(rates):
            rest, remainder = rest.div(sp.Poly(rate + s, s))
            entries.append(sp.cancel(remainder.as_expr() / sp.prod(rates[index:])))
        total = sp.cancel(sp.Add(*entries))
        if not read.is_rounding(total - 1, sp.S.One):
            return None
        if all(entry.is_nonnegative for entry in entries):
            moves = {(i, i + 1): rate for i, rate in enumerate(rates[:-1])}
            exits = [0] * (len(rates) - 1) + [rates[-1]]
            return Phases.of([entry / total for entry in entries], moves, exits)
        rates.append(2 * rates[-1])
        above *= sp.Poly(rates[-1] + s, s)
    return None
