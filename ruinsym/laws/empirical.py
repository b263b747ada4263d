"""The law that gives each observed value the same weight."""

import hashlib
import math
import numbers
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from itertools import count, islice
from typing import Any

import numpy as np
import sympy as sp
from flint import fmpq

from ruinsym import limits
from ruinsym.errors import ModelError
from ruinsym.formula.values import require_few_entries
from ruinsym.laws.average import Average
from ruinsym.laws.law import Law, written
from ruinsym.laws.phases import Phases
from ruinsym.laws.pieces import Pieces
from ruinsym.laws.powers import raised
from ruinsym.numerics.estimate import Array, Estimate
from ruinsym.numerics.precision import Ball
from ruinsym.symbolic.numbers import brief, to_exact
from ruinsym.symbolic.operator import Operator

# Up to this many distinct values are written out in formulas.
_WRITTEN_OUT = 8
# Past this many distinct values, a moment is summed in floats: to 16 digits, not exactly.
_SUMMED_EXACTLY = 20_000
_BATCH = 100_000


def read_sample(sample: Any, what: str) -> Array:
    """A list, array or column of finite numbers that are zero or more, as a float array."""
    if isinstance(sample, str | bytes | set | frozenset | Mapping) or not (
        isinstance(sample, Iterable) or hasattr(sample, "__array__")
    ):
        raise ModelError(f"{what} must be a list, an array or a column, not {brief(sample)}")
    require_few_entries(sample, what)
    if np.ma.is_masked(sample):
        raise ModelError(f"{what} is masked at position {np.argmax(sample.mask)}; give a number")
    array = np.asarray(sample) if hasattr(sample, "__array__") else _from_iterable(sample, what)
    if array.ndim == 0 or array.size != len(array):
        raise ModelError(f"{what} must be one column of numbers, but has shape {array.shape}")
    if not array.size:
        raise ModelError(f"{what} must not be empty")
    require_few_entries(array, what)
    array = array.ravel()
    if array.dtype.kind in "mM":
        raise ModelError(f"{what} holds dates or durations; give numbers, such as days")
    if array.dtype.kind not in "fiu":
        array = _from_items(array.tolist(), what)
    is_short_float = array.dtype.kind == "f" and array.dtype.itemsize < 8
    array = (array.astype(str) if is_short_float else array).astype(float, copy=False)
    if not (array.min() >= 0 and array.max() < np.inf):
        position = int(np.argmin((array >= 0) & np.isfinite(array)))
        value = array[position]
        fault = "NaN" if np.isnan(value) else "negative" if value < 0 else "infinite"
        detail = f" ({value:g})" if value < 0 else ""
        raise ModelError(
            f"{what} is {fault}{detail} at position {position}; give finite numbers, zero or more"
        )
    return array


def _from_iterable(sample: Iterable[Any], what: str) -> Array:
    """In batches, so that one with no end is refused before it has taken much memory."""
    items, batches = iter(sample), [np.empty(0)]
    for start in count(0, _BATCH):
        if not (batch := list(islice(items, _BATCH))):
            break
        limits.require_at_most(start + len(batch), limits.POINTS, f"the size of {what}, at least,")
        batches.append(_from_items(batch, what, start))
    return np.concatenate(batches)


def _from_items(items: list[Any], what: str, start: int = 0) -> Array:
    if not set(map(type, items)) <= {float, int, np.float64, np.int64}:
        for position, item in enumerate(items, start):
            is_real = isinstance(item, numbers.Real | Decimal) and not isinstance(item, bool)
            if not (is_real or (isinstance(item, sp.Expr) and item.is_number and item.is_real)):
                kind = "the text " if isinstance(item, str | bytes) else ""
                raise ModelError(
                    f"{what} has {kind}{brief(item)} at position {position}; give numbers"
                )
    try:
        return np.array(items, dtype=float)
    except OverflowError:
        position = start + max(range(len(items)), key=lambda index: abs(items[index]))
        raise ModelError(f"{what} is too large for a float at position {position}") from None


class Sample(sp.Atom):
    """Distinct values in rising order with their counts, as one SymPy atom."""

    def __new__(cls, values: Array, counts: Array) -> "Sample":
        sample = sp.Atom.__new__(cls)
        starts = np.flatnonzero(np.append(True, values[1:] != values[:-1]))
        sample.values, sample.counts = values[starts] + 0.0, np.add.reduceat(counts, starts)
        digest = hashlib.sha256(sample.values.data)
        digest.update(sample.counts.data)
        sample.digest = digest.hexdigest()
        sample.values.flags.writeable = sample.counts.flags.writeable = False
        return sample

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return Sample, (self.values, self.counts)

    def _hashable_content(self) -> tuple[str]:
        return (self.digest,)

    def sort_key(self, order: str | None = None) -> tuple[Any, ...]:
        return sp.Symbol(self.digest).sort_key(order)

    def __len__(self) -> int:
        return int(self.counts.sum())

    def exact(self) -> list[tuple[sp.Expr, sp.Expr]]:
        """The weight and the position of each distinct value."""
        pairs = zip(self.counts.tolist(), self.values.tolist(), strict=True)
        return [(sp.Rational(k, len(self)), to_exact(v, "a value")) for k, v in pairs]

    def _listed(self) -> sp.Tuple:
        return sp.Tuple(*(to_exact(v, "a value") for v in np.repeat(self.values, self.counts)))

    def _sympystr(self, printer: Any) -> str:
        if len(self) <= _WRITTEN_OUT:
            return written(self._listed(), printer._print)
        return f"<{len(self):,} values from {self.values[0]:g} to {self.values[-1]:g}>"

    _sympyrepr = _sympystr

    def _latex(self, printer: Any) -> str:
        if len(self) <= _WRITTEN_OUT:
            return written(self._listed(), printer._print, as_latex=True)
        return rf"\text{{{len(self):,} values}}"


class Spikes(Operator):
    """The density of a long sample: a Dirac term at each value, and no continuous part."""

    structure_size = 1

    def floats(self, *point: Array) -> Estimate:
        return Estimate(np.zeros_like(point[0]))

    def ball(self, *point: Ball) -> Ball:
        return fmpq(0)

    def _latex_name(self, printer: Any) -> str:
        size, at = len(self.args[0]), printer._print(self.args[1])
        return rf"\left(\frac{{1}}{{{size}}} \sum_{{i=1}}^{{{size}}} \delta({at} - x_i)\right)"

    def _plain_name(self, printer: Any) -> str:
        size, at = len(self.args[0]), printer._print(self.args[1])
        return f"Sum(DiracDelta({at} - x_i)/{size}, (i, 1, {size}))"


class Empirical(Law):
    """A draw from `sample`: a list, an array, or a pandas or polars column.

    >>> Empirical([1, 2, 2, 7]).mean
    3
    >>> Empirical([1, -2])
    Traceback (most recent call last):
    ruinsym.errors.ModelError: the sample is negative (-2) at position 1; give finite numbers, \
zero or more
    """

    _fields = ("_sample",)

    def __new__(cls, sample: Any) -> "Empirical":
        if not isinstance(sample, Sample):
            values = np.sort(read_sample(sample, "the sample"))
            sample = Sample(values, np.ones(len(values), dtype=np.int64))
        return cls._build(sample)

    @property
    def sample(self) -> Array:
        """The values, in rising order."""
        return np.repeat(self._sample.values, self._sample.counts)

    @property
    def _is_short(self) -> bool:
        return len(self._sample.values) <= _WRITTEN_OUT

    @property
    def is_phase_type(self) -> bool:
        return bool(self._sample.values[-1] == 0)

    @property
    def phases(self) -> Phases:
        return Phases.of([], {}, [])

    def density(self, x: sp.Expr) -> sp.Expr:
        if not self._is_short:
            return Spikes(self._sample, x)
        return sp.Add(*(weight * sp.DiracDelta(x - at) for weight, at in self._sample.exact()))

    def tail(self, x: sp.Expr) -> sp.Expr:
        if not self._is_short:
            return Average.of(self, low=x)
        return sp.Add(*(weight * sp.Heaviside(at - x, 0) for weight, at in self._sample.exact()))

    def distribution(self, x: sp.Expr) -> sp.Expr:
        if not self._is_short:
            return Average.of(self, high=x)
        return sp.Add(*(weight * sp.Heaviside(x - at, 1) for weight, at in self._sample.exact()))

    def transform(self, s: sp.Expr) -> sp.Expr:
        if not self._is_short:
            return Average.of(self, rate=s)
        return sp.Add(*(weight * sp.exp(-at * s) for weight, at in self._sample.exact()))

    def converges_at(self, s: sp.Expr) -> sp.Basic:
        return sp.true

    def raw_moment(self, order: sp.Expr) -> sp.Expr:
        values, counts = self._sample.values, self._sample.counts
        if self._is_short:
            return sp.Add(*(weight * raised(at, order) for weight, at in self._sample.exact()))
        if not (order.is_Integer and order <= limits.MOMENT_ORDER):
            return Average.of(self, order)
        if len(values) > _SUMMED_EXACTLY:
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
