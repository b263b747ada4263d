"""The named families that are not phase-type, or only for some parameters."""

from typing import Any

import sympy as sp

from ruinsym import limits
from ruinsym.caching import cached_property
from ruinsym.laws import parameters as read
from ruinsym.laws.average import Average
from ruinsym.laws.law import Law
from ruinsym.laws.phase_type import Erlang, Exponential
from ruinsym.laws.phases import Phases
from ruinsym.laws.pieces import Pieces, Stretch
from ruinsym.laws.powers import Kept, raised, rising
from ruinsym.symbolic.conditions import Requirement, decided
from ruinsym.symbols import x

_LONGEST_UNFOLDED = 30


class Family(Law):
    """A law with a few scalar parameters, all positive unless `_validate` says otherwise."""

    @classmethod
    def _read(cls, *values: Any) -> Any:
        pairs = zip(cls._fields, values, strict=True)
        return cls._build(
            *(read.parameter(v, f"the {name} of {cls.__name__}") for name, v in pairs)
        )

    def _validate(self) -> list[Requirement]:
        return [
            need
            for name, value in zip(self._fields, self.args, strict=True)
            for need in read.positive(value, f"the {name} of {type(self).__name__}")
        ]

    def transform(self, s: sp.Expr) -> sp.Expr:
        return self.phases.transform(s) if self.is_phase_type else Average.of(self, rate=s)


class Gamma(Family):
    """The gamma law with mean `shape/rate`. A whole shape makes it Erlang.

    >>> Gamma(2.5, 2).mean, Gamma(2.5, 2).moment(2)
    (5/4, 35/16)
    """

    _fields = ("shape", "rate")

    def __new__(cls, shape: Any, rate: Any) -> "Gamma":
        return cls._read(shape, rate)

    @property
    def is_phase_type(self) -> bool:
        return bool(self.shape.is_Integer and self.shape <= limits.PHASES)

    @cached_property
    def phases(self) -> Phases:
        return Erlang(*self.args).phases

    def density(self, x: sp.Expr) -> sp.Expr:
        shape, rate = self.args
        return raised(rate, shape) * raised(x, shape - 1) * sp.exp(-rate * x) / _gamma(shape)

    def _incomplete(self, kind: Any, shape: sp.Expr, bound: sp.Expr) -> sp.Expr:
        # SymPy unfolds whole and half shapes into sums that are long, and cancel.
        is_short = bool(shape.is_Integer and shape < 6 and kind is sp.uppergamma)
        is_long = bool(shape.is_Rational and shape.q <= 2 and shape > _LONGEST_UNFOLDED)
        order = Kept.of(shape) if is_long else shape
        return kind(order, self.rate * bound, evaluate=is_short) / _gamma(shape)

    def tail(self, x: sp.Expr) -> sp.Expr:
        return self._incomplete(sp.uppergamma, self.shape, x)

    def distribution(self, x: sp.Expr) -> sp.Expr:
        return self._incomplete(sp.lowergamma, self.shape, x)

    def transform(self, s: sp.Expr) -> sp.Expr:
        return raised(self.rate / (self.rate + s), self.shape)

    converges_at = Erlang.converges_at

    def raw_moment(self, order: sp.Expr) -> sp.Expr:
        return rising(self.shape, order) * raised(self.rate, -order)

    def partial_moment(self, order: sp.Expr, bound: sp.Expr) -> sp.Expr:
        return self.raw_moment(order) * self._incomplete(sp.lowergamma, self.shape + order, bound)

    def pieces(self) -> Pieces:
        return Pieces.smooth(self.density(x), self.mean, sp.sqrt(self.shape) / self.rate)


def _gamma(argument: sp.Expr) -> sp.Expr:
    """Left as it is where SymPy would write out a huge factorial."""
    return sp.gamma(argument, evaluate=not (argument.is_Rational and argument > _LONGEST_UNFOLDED))


class Pareto(Family):
    """The Pareto law of the second kind (Lomax), with survival `(scale/(scale + x))**shape`.

    >>> Pareto(3, 2).mean, Pareto(3, 2).moment(3)
    (1, oo)
    """

    _fields = ("shape", "scale")

    def __new__(cls, shape: Any, scale: Any) -> "Pareto":
        return cls._read(shape, scale)

    def density(self, x: sp.Expr) -> sp.Expr:
        return self.shape / self.scale * raised(1 + x / self.scale, -self.shape - 1)

    def tail(self, x: sp.Expr) -> sp.Expr:
        return raised(1 + x / self.scale, -self.shape)

    def transform(self, s: sp.Expr) -> sp.Expr:
        at = self.scale * s
        inside = self.shape * sp.exp(at) * sp.expint(self.shape + 1, at, evaluate=False)
        return sp.Piecewise((1, sp.Eq(s, 0)), (inside, True))

    def raw_moment(self, order: sp.Expr) -> sp.Expr:
        if decided(self.shape > order) is False:
            return sp.oo
        if order.is_Integer and order <= limits.MOMENT_ORDER:
            ratio = 1 / sp.ff(self.shape - 1, order)
        else:
            ratio = _gamma(self.shape - order) / _gamma(self.shape)
        finite = raised(self.scale, order) * _gamma(order + 1) * ratio
        return sp.Piecewise((finite, self.shape > order), (sp.oo, True))

    def partial_moment(self, order: sp.Expr, bound: sp.Expr) -> sp.Expr:
        if not (order.is_Integer and order <= limits.MOMENT_ORDER):
            return super().partial_moment(order, bound)
        ratio = 1 + bound / self.scale

        def integral(power: sp.Expr) -> sp.Expr:
            """Of v^(power - 1), from 1 to the ratio."""
            if power == 0:
                return sp.log(ratio)
            return sp.Piecewise(
                (sp.log(ratio), sp.Eq(power, 0)), ((raised(ratio, power) - 1) / power, True)
            )

        terms = (
            sp.binomial(order, k) * (-1) ** (order - k) * integral(k - self.shape)
            for k in range(order + 1)
        )
        return self.shape * raised(self.scale, order) * sp.Add(*terms)

    def integrated_tail(self, x: sp.Expr) -> sp.Expr:
        return self.scale / (self.shape - 1) * (1 + x / self.scale) ** (1 - self.shape)

    def pieces(self) -> Pieces:
        return Pieces.smooth(self.density(x), self.scale / self.shape, self.scale / self.shape)


class Lognormal(Family):
    """The law whose logarithm is normal, with mean `mu` and standard deviation `sigma`.

    >>> Lognormal(0, 2).mean
    exp(2)
    """

    _fields = ("mu", "sigma")

    def __new__(cls, mu: Any, sigma: Any) -> "Lognormal":
        return cls._read(mu, sigma)

    def _validate(self) -> list[Requirement]:
        return read.positive(self.sigma, "the sigma of Lognormal")

    def _score(self, size: sp.Expr) -> sp.Expr:
        return (sp.log(size) - self.mu) / (self.sigma * sp.sqrt(2))

    def _inside(self, x: sp.Expr) -> sp.Expr:
        return sp.exp(-(self._score(x) ** 2)) / (x * self.sigma * sp.sqrt(2 * sp.pi))

    def density(self, x: sp.Expr) -> sp.Expr:
        return sp.Piecewise((self._inside(x), x > 0), (0, True))

    def tail(self, x: sp.Expr) -> sp.Expr:
        return sp.Piecewise((_erfc(self._score(x)) / 2, x > 0), (1, True))

    def distribution(self, x: sp.Expr) -> sp.Expr:
        return sp.Piecewise((_erfc(-self._score(x)) / 2, x > 0), (0, True))

    def raw_moment(self, order: sp.Expr) -> sp.Expr:
        return sp.exp(order * self.mu + (order * self.sigma) ** 2 / 2)

    def partial_moment(self, order: sp.Expr, bound: sp.Expr) -> sp.Expr:
        return (
            self.raw_moment(order) * _erfc(order * self.sigma / sp.sqrt(2) - self._score(bound)) / 2
        )

    def integrated_tail(self, x: sp.Expr) -> sp.Expr:
        above = self.mean * _erfc(self._score(x) - self.sigma / sp.sqrt(2)) / 2
        return sp.Piecewise((above - x * self.tail(x), x > 0), (self.mean, True))

    def pieces(self) -> Pieces:
        median = sp.exp(self.mu)
        return Pieces.smooth(self._inside(x), median, median * self.sigma)


def _erfc(argument: sp.Expr) -> sp.Expr:
    """SymPy would turn erfc(-z) into 2 - erfc(z), which cancels."""
    return sp.erfc(argument, evaluate=False)


class Weibull(Family):
    """The law with survival `exp(-(x/scale)**shape)`. A shape below 1 gives a heavy tail.

    >>> Weibull(0.5, 3).mean
    6
    """

    _fields = ("shape", "scale")

    def __new__(cls, shape: Any, scale: Any) -> "Weibull":
        return cls._read(shape, scale)

    @property
    def is_phase_type(self) -> bool:
        return bool(self.shape == 1)

    @cached_property
    def phases(self) -> Phases:
        return Exponential(1 / self.scale).phases

    def _power(self, size: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        return raised(size / self.scale, exponent)

    def density(self, x: sp.Expr) -> sp.Expr:
        return self.shape / self.scale * self._power(x, self.shape - 1) * self.tail(x)

    def tail(self, x: sp.Expr) -> sp.Expr:
        return sp.exp(-self._power(x, self.shape))

    def converges_at(self, s: sp.Expr) -> sp.Basic:
        exponential = sp.And(sp.Eq(self.shape, 1), s > -1 / self.scale)
        return sp.Or(self.shape > 1, exponential, s >= 0)

    def raw_moment(self, order: sp.Expr) -> sp.Expr:
        return raised(self.scale, order) * _gamma(1 + order / self.shape)

    def partial_moment(self, order: sp.Expr, bound: sp.Expr) -> sp.Expr:
        reach = self._power(bound, self.shape)
        return raised(self.scale, order) * sp.lowergamma(
            1 + order / self.shape, reach, evaluate=False
        )

    def integrated_tail(self, x: sp.Expr) -> sp.Expr:
        reach = self._power(x, self.shape)
        return self.scale / self.shape * sp.uppergamma(1 / self.shape, reach, evaluate=False)

    def pieces(self) -> Pieces:
        return Pieces.smooth(self.density(x), self.scale, self.scale / self.shape)


class Uniform(Family):
    """The uniform law between `low` and `high`.

    >>> Uniform(0, 2).moment(2)
    4/3
    """

    _fields = ("low", "high")

    def __new__(cls, low: Any, high: Any) -> "Uniform":
        return cls._read(low, high)

    def _validate(self) -> list[Requirement]:
        message = f"the high of Uniform must be above its low, {read.shown(self.low)}"
        ordered = read.require(self.high > self.low, self.high, message)
        return [*read.nonnegative(self.low, "the low of Uniform"), *ordered]

    def density(self, x: sp.Expr) -> sp.Expr:
        low, high = self.args
        return sp.Piecewise((0, x < low), (1 / (high - low), x <= high), (0, True))

    def tail(self, x: sp.Expr) -> sp.Expr:
        low, high = self.args
        return sp.Piecewise((1, x < low), ((high - x) / (high - low), x < high), (0, True))

    def distribution(self, x: sp.Expr) -> sp.Expr:
        low, high = self.args
        return sp.Piecewise((0, x < low), ((x - low) / (high - low), x < high), (1, True))

    def transform(self, s: sp.Expr) -> sp.Expr:
        low, high = self.args
        inside = (sp.exp(-low * s) - sp.exp(-high * s)) / ((high - low) * s)
        return sp.Piecewise((1, sp.Eq(s, 0)), (inside, True))

    def converges_at(self, s: sp.Expr) -> sp.Basic:
        return sp.true

    def raw_moment(self, order: sp.Expr) -> sp.Expr:
        value = self.partial_moment(order, self.high)
        return sp.cancel(value) if order.is_Integer and order <= limits.MOMENT_ORDER else value

    def partial_moment(self, order: sp.Expr, bound: sp.Expr) -> sp.Expr:
        low, high = self.args
        top = high if bound == high else sp.Max(low, sp.Min(bound, high))
        return (raised(top, order + 1) - raised(low, order + 1)) / ((order + 1) * (high - low))

    def pieces(self) -> Pieces:
        length = self.high - self.low
        return Pieces(stretches=(Stretch(1 / length, length / 2, length / 2, self.low, length),))


class Constant(Family):
    """Always `value`, which may be zero.

    >>> Constant(2).laplace
    f~(s) = exp(-2*s)
    """

    _fields = ("value",)

    def __new__(cls, value: Any) -> "Constant":
        return cls._read(value)

    def _validate(self) -> list[Requirement]:
        return read.nonnegative(self.value, "the value of Constant")

    @property
    def is_phase_type(self) -> bool:
        return bool(self.value == 0)

    @cached_property
    def phases(self) -> Phases:
        return Phases.of([], {}, [])

    def density(self, x: sp.Expr) -> sp.Expr:
        return sp.DiracDelta(x - self.value)

    def tail(self, x: sp.Expr) -> sp.Expr:
        return sp.Piecewise((1, x < self.value), (0, True))

    def transform(self, s: sp.Expr) -> sp.Expr:
        return sp.exp(-self.value * s)

    def converges_at(self, s: sp.Expr) -> sp.Basic:
        return sp.true

    def raw_moment(self, order: sp.Expr) -> sp.Expr:
        return raised(self.value, order)

    def pieces(self) -> Pieces:
        return Pieces(atoms=((sp.S.One, self.value),))
