"""Reading a sample that a user gives, with the position of any value that is refused."""

import numbers
from collections.abc import Iterable, Mapping
from decimal import Decimal
from itertools import count, islice
from typing import Protocol, runtime_checkable

import numpy as np
import sympy as sp

from ruinsym import limits
from ruinsym.errors import ModelError
from ruinsym.formula.values import require_few_entries
from ruinsym.numerics.estimate import Array
from ruinsym.symbolic.numbers import brief

_BATCH = 100_000


@runtime_checkable
class ArrayLike(Protocol):
    """An array, or a column of pandas or polars."""

    def __array__(self) -> Array: ...


def read_sample(sample: object, what: str) -> Array:
    """A list, array or column of finite numbers that are zero or more, as a float array."""
    if isinstance(sample, str | bytes | set | frozenset | Mapping) or not (
        isinstance(sample, Iterable | ArrayLike)
    ):
        raise ModelError(f"{what} must be a list, an array or a column, not {brief(sample)}")
    require_few_entries(sample, what)
    if isinstance(sample, np.ma.MaskedArray) and np.ma.is_masked(sample):
        raise ModelError(f"{what} is masked at position {np.argmax(sample.mask)}; give a number")
    array = np.asarray(sample) if isinstance(sample, ArrayLike) else _from_iterable(sample, what)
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


def _from_iterable(sample: Iterable[object], what: str) -> Array:
    """In batches, so that one with no end is refused before it has taken much memory."""
    items, batches = iter(sample), [np.empty(0)]
    for start in count(0, _BATCH):
        if not (batch := list(islice(items, _BATCH))):
            break
        limits.require_at_most(start + len(batch), limits.POINTS, f"the size of {what}, at least,")
        batches.append(_from_items(batch, what, start))
    return np.concatenate(batches)


def _from_items(items: list, what: str, start: int = 0) -> Array:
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
