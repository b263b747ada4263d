"""Phase-type laws: the time that a Markov chain takes to exit."""

from typing import Any

import sympy as sp

from ruinsym import limits
from ruinsym.caching import cached_property
from ruinsym.errors import ModelError
from ruinsym.formula.values import require_few_entries
from ruinsym.laws import parameters as read
from ruinsym.laws.law import Law
from ruinsym.laws.phase_curve import PhaseCurve, slowest_pole
from ruinsym.laws.phases import Phases, reachable
from ruinsym.laws.powers import gamma_of, raised, rising
from ruinsym.symbolic.conditions import Requirement
from ruinsym.symbolic.summation import Quadrature
from ruinsym.symbols import x

_LONGEST_WRITTEN_SERIES = 12


class PhaseTypeLaw(Law):
    """What the phase-type families share. A subclass gives `phases`."""

    is_phase_type = True

    def density(self, x: sp.Expr) -> sp.Expr:
        return PhaseCurve(self, PhaseCurve.DENSITY, x)

    def tail(self, x: sp.Expr) -> sp.Expr:
        return PhaseCurve(self, PhaseCurve.SURVIVAL, x)

    def distribution(self, x: sp.Expr) -> sp.Expr:
        return PhaseCurve(self, PhaseCurve.CUMULATIVE, x)

    def transform(self, s: sp.Expr) -> sp.Expr:
        return self.phases.transform(s)

    def converges_at(self, s: sp.Expr) -> sp.Basic:
        return s > slowest_pole(self.phases)

    def raw_moment(self, order: sp.Expr) -> sp.Expr:
        if order.is_Integer and order <= limits.PHASES:
            return self.phases.moment(int(order))
        return Quadrature(raised(x, order) * self.density(x), (x, 0, sp.oo))


class Erlang(PhaseTypeLaw):
    """The sum of `shape` independent exponentials, each of rate `rate`.

    >>> Erlang(2, 3).pdf, Erlang(2, 3).mean
    (f(x) = 9*x*exp(-3*x), 2/3)
    """

    _fields = ("shape", "rate")

    def __new__(cls, shape: Any, rate: Any) -> "Erlang":
        return cls._build(
            read.parameter(shape, "the shape of Erlang"), read.parameter(rate, "the rate of Erlang")
        )

    def _validate(self) -> list[Requirement]:
        whole = "the shape of Erlang must be a whole number (Gamma takes any other)"
        if self.shape.is_Integer:
            limits.require_at_most(int(self.shape), limits.PHASES, "the shape of Erlang")
        return [
            *read.positive(self.shape, "the shape of Erlang"),
            *read.require(sp.Eq(sp.floor(self.shape), self.shape), self.shape, whole),
            *read.positive(self.rate, "the rate of Erlang"),
        ]

    @cached_property
    def phases(self) -> Phases:
        return _in_series([self.rate] * int(self.shape), [sp.S.One] * (int(self.shape) - 1))

    def density(self, x: sp.Expr) -> sp.Expr:
        shape, rate = self.args
        return rate**shape * x ** (shape - 1) * sp.exp(-rate * x) / sp.factorial(shape - 1)

    def tail(self, x: sp.Expr) -> sp.Expr:
        return self._incomplete(sp.uppergamma, x)

    def distribution(self, x: sp.Expr) -> sp.Expr:
        return self._incomplete(sp.lowergamma, x)

    def _incomplete(self, function: Any, x: sp.Expr) -> sp.Expr:
        is_short = self.shape.is_number and self.shape <= _LONGEST_WRITTEN_SERIES
        return function(self.shape, self.rate * x, evaluate=is_short) / sp.factorial(self.shape - 1)

    def transform(self, s: sp.Expr) -> sp.Expr:
        return (self.rate / (self.rate + s)) ** self.shape

    def converges_at(self, s: sp.Expr) -> sp.Basic:
        return s > -self.rate

    def raw_moment(self, order: sp.Expr) -> sp.Expr:
        return rising(self.shape, order) * raised(self.rate, -order)


class Exponential(PhaseTypeLaw):
    """The exponential law with mean `1/rate`.

    >>> Exponential(2).survival, Exponential(2).laplace
    (1 - F(x) = exp(-2*x), f~(s) = 2/(s + 2))
    """

    _fields = ("rate",)

    def __new__(cls, rate: Any) -> "Exponential":
        return cls._build(read.parameter(rate, "the rate of Exponential"))

    def _validate(self) -> list[Requirement]:
        return read.positive(self.rate, "the rate of Exponential")

    @cached_property
    def phases(self) -> Phases:
        return _in_series([self.rate], [])

    def density(self, x: sp.Expr) -> sp.Expr:
        return self.rate * self.tail(x)

    def tail(self, x: sp.Expr) -> sp.Expr:
        return sp.exp(-self.rate * x)

    def raw_moment(self, order: sp.Expr) -> sp.Expr:
        return gamma_of(order + 1) * raised(self.rate, -order)


class GeneralizedErlang(PhaseTypeLaw):
    """The sum of independent exponentials with these rates, which may repeat.

    >>> GeneralizedErlang([1, 2]).pdf
    f(x) = 2*exp(-x) - 2*exp(-2*x)
    """

    _fields = ("rates",)

    def __new__(cls, rates: Any) -> "GeneralizedErlang":
        return cls._build(read.vector(rates, "the rates of GeneralizedErlang"))

    def _validate(self) -> list[Requirement]:
        return _positive_rates(self)

    @cached_property
    def phases(self) -> Phases:
        return _in_series(self.rates, [sp.S.One] * (len(self.rates) - 1))


class Hyperexponential(PhaseTypeLaw):
    """An exponential whose rate is `rates[i]` with probability `weights[i]`.

    >>> Hyperexponential([0.5, 0.5], [3, 7]).mean
    5/21
    """

    _fields = ("weights", "rates")

    def __new__(cls, weights: Any, rates: Any) -> "Hyperexponential":
        return cls._build(
            read.rescaled(read.vector(weights, "the weights of Hyperexponential")),
            read.vector(rates, "the rates of Hyperexponential"),
        )

    def _validate(self) -> list[Requirement]:
        read.require_same_length(weights=self.weights, rates=self.rates)
        weights = read.probabilities(self.weights, "the weights of Hyperexponential")
        return [*weights, *_positive_rates(self)]

    @cached_property
    def phases(self) -> Phases:
        merged = dict.fromkeys(self.rates, sp.S.Zero)
        for weight, rate in zip(*self.args, strict=True):
            merged[rate] += weight
        return Phases.of(list(merged.values()), {}, list(merged))


class Coxian(PhaseTypeLaw):
    """Exponential stages in series; stage i leads on with probability `continuations[i]`.

    There is one continuation fewer than there are rates.

    >>> Coxian([2, 1], [0.5]).mean
    1
    """

    _fields = ("rates", "continuations")

    def __new__(cls, rates: Any, continuations: Any) -> "Coxian":
        require_few_entries(continuations, "the continuations of Coxian")
        is_empty = hasattr(continuations, "__len__") and len(continuations) == 0
        return cls._build(
            read.vector(rates, "the rates of Coxian"),
            sp.Tuple() if is_empty else read.vector(continuations, "the continuations of Coxian"),
        )

    def _validate(self) -> list[Requirement]:
        if len(self.continuations) != len(self.rates) - 1:
            raise ModelError(
                f"Coxian with {len(self.rates)} rates needs {len(self.rates) - 1} continuations, "
                f"not {len(self.continuations)}"
            )
        message = "each of the continuations of Coxian must be between 0 and 1"
        chances = [read.require(sp.And(p >= 0, p <= 1), p, message) for p in self.continuations]
        return [*_positive_rates(self), *(need for needs in chances for need in needs)]

    @cached_property
    def phases(self) -> Phases:
        return _in_series(self.rates, self.continuations)


class PhaseType(PhaseTypeLaw):
    """The exit time of a chain that starts by `alpha` and moves by the sub-generator `generator`.

    >>> PhaseType([1, 0], [[-2, 1], [1, -3]]).mean
    4/5
    """

    _fields = ("alpha", "generator")

    def __new__(cls, alpha: Any, generator: Any) -> "PhaseType":
        rows = read.square_matrix(generator, "the generator of PhaseType")
        return cls._build(
            read.rescaled(read.vector(alpha, "alpha of PhaseType")),
            sp.Tuple(*(closed_row(row, index) for index, row in enumerate(rows))),
        )

    def _validate(self) -> list[Requirement]:
        read.require_same_length(alpha=self.alpha, generator=self.generator)
        moves, exits = self._rates()
        needs = read.probabilities(self.alpha, "alpha of PhaseType")
        for (i, j), rate in moves.items():
            needs += read.nonnegative(rate, f"the generator's off-diagonal entry [{i}][{j}]")
        for i, rate in enumerate(exits):
            needs += read.require(rate >= 0, -rate, f"generator row {i} must sum to zero or less")
        leaving = reachable((i for i, r in enumerate(exits) if r != 0), ((j, i) for i, j in moves))
        visited = reachable((i for i, p in enumerate(self.alpha) if p != 0), moves)
        if visited - leaving:
            raise ModelError(
                f"the generator never exits from phase {min(visited - leaving)}; "
                "some row that it leads to must sum to less than zero"
            )
        return needs

    def _rates(self) -> tuple[dict[tuple[int, int], sp.Expr], list[sp.Expr]]:
        return off_diagonal(self.generator), [-sp.Add(*row) for row in self.generator]

    @cached_property
    def phases(self) -> Phases:
        return Phases.of(self.alpha, *self._rates())


def off_diagonal(rows: sp.Tuple) -> dict[tuple[int, int], sp.Expr]:
    """The nonzero entries off the diagonal, by position."""
    return {
        (i, j): rate
        for i, row in enumerate(rows)
        for j, rate in enumerate(row)
        if i != j and rate is not sp.S.Zero
    }


def closed_row(row: sp.Tuple, diagonal: int, outflow: sp.Expr = sp.S.Zero) -> sp.Tuple:
    """A generator's row that balances `outflow` exactly, if it misses by rounding only."""
    gap = sp.Add(*row, outflow)
    if gap == 0 or not read.is_rounding(1000 * gap, row[diagonal]):
        return row
    return sp.Tuple(*row[:diagonal], row[diagonal] - gap, *row[diagonal + 1 :])


def _positive_rates(law: Law) -> list[Requirement]:
    what = f"each of the rates of {type(law).__name__}"
    return [need for rate in law.rates for need in read.positive(rate, what)]


def _in_series(rates: Any, continuations: Any) -> Phases:
    chances = [*continuations, sp.S.Zero]
    return Phases.of(
        [1] + [0] * (len(rates) - 1),
        {(i, i + 1): rates[i] * p for i, p in enumerate(continuations)},
        [rate * (1 - p) for rate, p in zip(rates, chances, strict=True)],
    )
