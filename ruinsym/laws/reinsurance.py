"""Laws made from others: a share of each claim, a shift, and a cap."""

from collections.abc import Callable
from decimal import Decimal
from typing import Any

import numpy as np
import sympy as sp

from ruinsym import limits
from ruinsym.errors import ModelError
from ruinsym.laws import parameters as read
from ruinsym.laws.average import Average
from ruinsym.laws.density import Density
from ruinsym.laws.empirical import Empirical, Sample
from ruinsym.laws.families import Constant, Gamma, Lognormal, Pareto, Uniform, Weibull
from ruinsym.laws.law import Law, written
from ruinsym.laws.mixture import Mixture
from ruinsym.laws.phase_type import (
    Coxian,
    Erlang,
    Exponential,
    GeneralizedErlang,
    Hyperexponential,
    PhaseType,
)
from ruinsym.laws.pieces import Pieces, as_float
from ruinsym.laws.powers import raised
from ruinsym.symbolic.conditions import Requirement, decided
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbols import x

# Up to this many distinct values are moved in decimals, so that 0.1 + 0.2 lands on 0.3.
_MOVED_EXACTLY = 20_000

_SCALED: dict[type, Callable[[Any, sp.Expr], Law]] = {
    Exponential: lambda law, a: Exponential(law.rate / a),
    Erlang: lambda law, a: Erlang(law.shape, law.rate / a),
    GeneralizedErlang: lambda law, a: GeneralizedErlang([r / a for r in law.rates]),
    Hyperexponential: lambda law, a: Hyperexponential(law.weights, [r / a for r in law.rates]),
    Coxian: lambda law, a: Coxian([r / a for r in law.rates], law.continuations),
    PhaseType: lambda law, a: PhaseType(law.alpha, sp.Matrix(law.generator) / a),
    Gamma: lambda law, a: Gamma(law.shape, law.rate / a),
    Pareto: lambda law, a: Pareto(law.shape, law.scale * a),
    Weibull: lambda law, a: Weibull(law.shape, law.scale * a),
    Lognormal: lambda law, a: Lognormal(law.mu + sp.log(a), law.sigma),
    Uniform: lambda law, a: Uniform(law.low * a, law.high * a),
    Density: lambda law, a: Density(law.expr.subs(x, x / a) / a),
}


class Derived(Law):
    """A function of a draw from `law`. It is built only where no family holds the result."""

    _verb: str

    def __new__(cls, law: Law, value: Any) -> Any:
        what = f"the {cls._fields[1]}"
        value = read.parameter(value, what)
        read.nonnegative(value, what)
        plain = cls._plain(law, value)
        if plain is not None:
            return plain
        if isinstance(law, Constant):
            return Constant(cls._applied(law.value, value))
        if isinstance(law, Mixture):
            return Mixture(law.weights, [cls(part, value) for part in law.laws])
        if isinstance(law, Empirical) and value.is_number:
            return Empirical(Sample(cls._moved(law._sample.values, value), law._sample.counts))
        return cls._build(law, value)

    @classmethod
    def _plain(cls, law: Law, value: sp.Expr) -> Law | None:
        """The result under a simpler name, if it has one."""
        raise NotImplementedError

    @staticmethod
    def _applied(size: Any, value: Any) -> Any:
        raise NotImplementedError

    @classmethod
    def _moved(cls, sizes: np.ndarray, value: sp.Expr) -> np.ndarray:
        if len(sizes) <= _MOVED_EXACTLY and value.is_Rational:
            sizes = np.array([Decimal(repr(size)) for size in sizes.tolist()])
            moved = cls._applied(sizes, Decimal(value.p) / value.q).astype(float)
        else:
            with np.errstate(over="ignore"):
                moved = cls._applied(sizes, as_float(value))
        if not np.isfinite(moved[-1]):
            raise ModelError(f"the {cls._fields[1]} makes the sample too large for floats")
        return moved

    def _validate(self) -> list[Requirement]:
        return [*self.law.requirements, *read.nonnegative(self.args[1], f"the {self._fields[1]}")]

    def converges_at(self, s: sp.Expr) -> sp.Basic:
        return self.law.converges_at(s)

    def _sympystr(self, printer: Any) -> str:
        return f"{printer._print(self.law)}.{self._verb}({written(self.args[1], printer._print)})"

    def _latex(self, printer: Any) -> str:
        value = written(self.args[1], printer._print, as_latex=True)
        return rf"{printer._print(self.law)}\ \text{{{self._verb}}}\left({value}\right)"


class Scaled(Derived):
    """`share` times a draw. Only a sample with a symbolic share stays in this form."""

    _fields = ("law", "share")
    _verb = "scaled"

    @classmethod
    def _plain(cls, law: Law, value: sp.Expr) -> Law | None:
        if value in (0, 1):
            return law if value == 1 else Constant(0)
        if isinstance(law, Shifted | Limited):
            return law.func(cls(law.law, value), law.args[1] * value)
        return _SCALED[type(law)](law, value) if type(law) in _SCALED else None

    @staticmethod
    def _applied(size: Any, value: Any) -> Any:
        return size * value

    def density(self, x: sp.Expr) -> sp.Expr:
        return self.law.density(x / self.share) / self.share

    def tail(self, x: sp.Expr) -> sp.Expr:
        return Average.of(self, low=x)

    def transform(self, s: sp.Expr) -> sp.Expr:
        return self.law.transform(s * self.share)

    def raw_moment(self, order: sp.Expr) -> sp.Expr:
        return raised(self.share, order) * self.law.raw_moment(order)


class Shifted(Derived):
    """A draw plus `amount`."""

    _fields = ("law", "amount")
    _verb = "shifted"

    @classmethod
    def _plain(cls, law: Law, value: sp.Expr) -> Law | None:
        if isinstance(law, Uniform):
            return Uniform(law.low + value, law.high + value)
        if isinstance(law, Shifted):
            return cls(law.law, law.amount + value)
        return law if value == 0 else None

    @staticmethod
    def _applied(size: Any, value: Any) -> Any:
        return size + value

    def _later(self, curve: Callable[[sp.Expr], sp.Expr], x: sp.Expr, before: int) -> sp.Expr:
        moved = curve(x - self.amount)
        return sp.Piecewise((before, x < self.amount), (moved, True), evaluate=False)

    def density(self, x: sp.Expr) -> sp.Expr:
        return self._later(self.law.density, x, 0)

    def tail(self, x: sp.Expr) -> sp.Expr:
        return self._later(self.law.tail, x, 1)

    def distribution(self, x: sp.Expr) -> sp.Expr:
        return self._later(self.law.distribution, x, 0)

    def transform(self, s: sp.Expr) -> sp.Expr:
        return sp.exp(-self.amount * s) * self.law.transform(s)

    def lacks_moment(self, order: float) -> bool:
        return self.law.lacks_moment(order)

    def raw_moment(self, order: sp.Expr) -> sp.Expr:
        if order.is_number and self.law.raw_moment(order) == sp.oo:
            return sp.oo
        if not (order.is_Integer and order <= limits.MOMENT_ORDER):
            return Average.of(self, order)
        terms = (
            sp.binomial(order, k) * self.amount ** (order - k) * self.law.moment(k)
            for k in range(order + 1)
        )
        return sp.Add(*terms)

    def pieces(self) -> Pieces:
        return self.law.pieces().shifted(self.amount)


class Limited(Derived):
    """The lesser of a draw and `retention`."""

    _fields = ("law", "retention")
    _verb = "limited"

    @classmethod
    def _plain(cls, law: Law, value: sp.Expr) -> Law | None:
        if value == 0:
            return Constant(0)
        if isinstance(law, Limited):
            return cls(law.law, sp.Min(law.retention, value))
        if isinstance(law, Shifted) and (is_above := decided(value > law.amount)) is not None:
            if not is_above:
                return Constant(value)
            return Shifted(cls(law.law, value - law.amount), law.amount)
        if isinstance(law, Uniform) and decided(value >= law.high):
            return law
        return Constant(value) if isinstance(law, Uniform) and decided(value <= law.low) else None

    @staticmethod
    def _applied(size: Any, value: Any) -> Any:
        return sp.Min(size, value) if isinstance(size, sp.Expr) else np.minimum(size, value)

    @property
    def _atom(self) -> sp.Expr:
        """The probability that the cap bites."""
        return substitute(self.law.tail(x), {x: self.retention})

    def _below(self, expr: sp.Expr, x: sp.Expr, after: int) -> sp.Expr:
        return sp.Piecewise((expr, x < self.retention), (after, True), evaluate=False)

    def density(self, x: sp.Expr) -> sp.Expr:
        return self._below(self.law.density(x), x, 0) + self._atom * sp.DiracDelta(
            x - self.retention
        )

    def tail(self, x: sp.Expr) -> sp.Expr:
        return self._below(self.law.tail(x), x, 0)

    def distribution(self, x: sp.Expr) -> sp.Expr:
        return self._below(self.law.distribution(x), x, 1)

    def transform(self, s: sp.Expr) -> sp.Expr:
        below = Average.of(self.law, rate=s, high=self.retention)
        return below + self._atom * sp.exp(-self.retention * s)

    def converges_at(self, s: sp.Expr) -> sp.Basic:
        return sp.true

    def raw_moment(self, order: sp.Expr) -> sp.Expr:
        law = self.law
        if isinstance(law, Exponential | Erlang):
            law = Gamma(getattr(law, "shape", 1), law.rate)
        return law.partial_moment(order, self.retention) + self._atom * raised(
            self.retention, order
        )

    def pieces(self) -> Pieces:
        cap = Pieces(atoms=((self._atom, self.retention),))
        return self.law.pieces().up_to(self.retention) + cap
