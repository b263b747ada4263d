"""The law that gives each observed value the same weight."""

import math
import operator
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Self

import numpy as np
import sympy as sp

from ruinsym import limits
from ruinsym.errors import ModelError
from ruinsym.laws.average import Average
from ruinsym.laws.histogram import Histogram, Sampler
from ruinsym.laws.law import Law
from ruinsym.laws.likelihood import Fitted, estimator
from ruinsym.laws.observations import WRITTEN_OUT, Sample, SampleDensity
from ruinsym.laws.phases import Phases
from ruinsym.laws.pieces import Pieces, as_float
from ruinsym.laws.powers import raised
from ruinsym.laws.sample_input import read_sample
from ruinsym.laws.samplers import DiscreteSampler
from ruinsym.numerics.estimate import Array
from ruinsym.symbolic.conditions import Requirement

# Up to this many distinct values, moments are exact, and a shift takes 0.1 + 0.2 to 0.3.
# Past it, both are done in floats.
_MOST_EXACT_VALUES = 20_000


class Empirical(Law):
    """A draw from `sample`: a list, an array, or a pandas or polars column.

    >>> Empirical([1, 2, 2, 7]).mean
    3
    >>> Empirical([1, -2])
    Traceback (most recent call last):
    ruinsym.errors.ModelError: the sample is negative (-2) at position 1; give finite numbers, \
zero or more
    """

    parameters = ("sample",)

    def __new__(cls, sample: object) -> Self:
        if not isinstance(sample, Sample):
            values = np.sort(read_sample(sample, "the sample"))
            sample = Sample(values, np.ones(len(values), dtype=np.int64))
        return cls._build(sample)

    @property
    def sample(self) -> Array:
        """The values, in rising order."""
        return np.repeat(self._sample.values, self._sample.counts)

    @property
    def _sample(self) -> Sample:
        return self.args[0]

    @property
    def _is_short(self) -> bool:
        return len(self._sample.values) <= WRITTEN_OUT

    def constraints(self) -> list[Requirement]:
        return []

    def _mean_of(self, term: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
        """Written out, for a short sample."""
        return sp.Add(*(weight * term(at) for weight, at in self._sample.exact()))

    def density(self, x: sp.Expr) -> sp.Expr:
        if self._is_short:
            return self._mean_of(lambda at: sp.DiracDelta(x - at))
        return SampleDensity(self._sample, x)

    def tail(self, x: sp.Expr) -> sp.Expr:
        if self._is_short:
            return self._mean_of(lambda at: sp.Heaviside(at - x, 0))
        return super().tail(x)

    def distribution(self, x: sp.Expr) -> sp.Expr:
        if self._is_short:
            return self._mean_of(lambda at: sp.Heaviside(x - at, 1))
        return super().distribution(x)

    def transform(self, s: sp.Expr) -> sp.Expr:
        return self._mean_of(lambda at: sp.exp(-at * s)) if self._is_short else super().transform(s)

    def converges_at(self, s: sp.Expr) -> sp.Basic:
        return sp.true

    def raw_moment(self, order: sp.Expr) -> sp.Expr:
        values, counts = self._sample.values, self._sample.counts
        if self._is_short:
            return self._mean_of(lambda at: raised(at, order))
        if not (order.is_Integer and order <= limits.MOMENT_ORDER):
            return Average.of(self, order)
        if len(values) > _MOST_EXACT_VALUES:
            unit = 2.0 ** math.floor(math.log2(values[-1]))
            total = Fraction(math.fsum(counts * (values / unit) ** int(order)))
            total *= Fraction(unit) ** int(order)
        else:
            pairs = zip(values.tolist(), counts.tolist(), strict=True)
            total = sum(
                (k * Fraction(Decimal(repr(v))) ** int(order) for v, k in pairs), Fraction()
            )
        return sp.Rational(total.numerator, total.denominator * len(self._sample))

    def pieces(self) -> Pieces:
        return Pieces(samples=((sp.S.One, self._sample),))

    def sampler(self) -> Sampler:
        values = self.sample
        return DiscreteSampler(
            lambda rng, size: values[rng.integers(len(values), size=size)],
            lambda: Histogram.atoms(self._sample.values, self._sample.counts),
        )

    @property
    def is_phase_type(self) -> bool:
        return bool(self._sample.values[-1] == 0)

    @property
    def phases(self) -> Phases:
        return Phases.of([], {}, [])

    def _scaled(self, share: sp.Expr) -> Law:
        if not share.is_number:
            return super()._scaled(share)
        return self._moved(operator.mul, share, "the share")

    def _shifted(self, amount: sp.Expr) -> Law:
        if not amount.is_number:
            return super()._shifted(amount)
        return self._moved(operator.add, amount, "the amount")

    def _limited(self, retention: sp.Expr) -> Law:
        if not retention.is_number:
            return super()._limited(retention)
        return self._moved(np.minimum, retention, "the retention")

    def _moved(self, operation: Callable[..., Array], operand: sp.Expr, what: str) -> Law:
        values = self._sample.values
        if len(values) <= _MOST_EXACT_VALUES and operand.is_Rational:
            decimals = np.array([Decimal(repr(value)) for value in values.tolist()])
            moved = operation(decimals, Decimal(operand.p) / operand.q).astype(float)
        else:
            with np.errstate(over="ignore"):
                moved = operation(values, as_float(operand))
        if not np.isfinite(moved[-1]):
            raise ModelError(f"{what} makes the sample too large for floats")
        return Empirical(Sample(moved, self._sample.counts))


@estimator(Empirical, takes_zeros=True)
def _fit(sample: Array) -> Fitted:
    """The likelihood is of masses, and cannot be compared with that of a density."""
    counts = np.unique(sample, return_counts=True)[1]
    return Fitted(Empirical(sample), float(counts @ np.log(counts / len(sample))), len(counts) - 1)
