"""Sorting the points of a vectorised call into groups that share their work or fit in memory."""

from itertools import pairwise

import numpy as np

from ruinsym.numerics.estimate import Array

_MOST_ENTRIES = 1 << 20


def distinct(rows: Array) -> tuple[Array, Array]:
    """The distinct rows of a table, in order, and the place of each row among them.

    This is `np.unique(rows, axis=0, return_inverse=True)`, which is several times slower.
    """
    labels = np.zeros(len(rows), dtype=np.int64)
    for column in rows.T:
        if np.any(column != column[:1]):
            values, places = np.unique(column, return_inverse=True)
            if labels.max() >> 31:
                labels = np.unique(labels, return_inverse=True)[1]
            labels = labels * len(values) + places
    _, first, places = np.unique(labels, return_index=True, return_inverse=True)
    return rows[first], places


def groups(*columns: Array) -> list[tuple[tuple[float, ...], Array]]:
    """Each distinct row of the equally long columns, with the positions that hold it.

    >>> groups(np.array([2.0, 1.0, 2.0]))
    [((1.0,), array([1])), ((2.0,), array([0, 2]))]
    """
    rows, places = distinct(np.column_stack(columns))
    order = np.argsort(places, kind="stable")
    ends = pairwise([0, *np.cumsum(np.bincount(places)).tolist()])
    return [(tuple(row), order[a:b]) for row, (a, b) in zip(rows.tolist(), ends, strict=True)]


def band_tops(values: Array) -> Array:
    """The power of two at or above each value, which names its band; 0 unless it is positive.

    >>> band_tops(np.array([0, 0.3, 4, 5]))
    array([0. , 0.5, 4. , 8. ])
    """
    sizes = np.asarray(values).astype(float)
    mantissas, exponents = np.frexp(sizes)
    return np.where(sizes > 0, np.ldexp(1.0, exponents - (mantissas == 0.5)), 0.0)


def slices(count: int, entries_each: int, most_entries: int = _MOST_ENTRIES) -> list[slice]:
    """Runs of `count` items, each as long as a table of `most_entries` allows, and never empty.

    >>> slices(5, 4, 12)
    [slice(0, 3, None), slice(3, 6, None)]
    """
    length = max(most_entries // max(entries_each, 1), 1)
    return [slice(start, start + length) for start in range(0, count, length)]


def batches(items: Array, entries_each: int, most_entries: int = _MOST_ENTRIES) -> list[Array]:
    """The items of each of those `slices`."""
    return [items[run] for run in slices(len(items), entries_each, most_entries)]
