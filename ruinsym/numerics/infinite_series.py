"""Infinite series, many at once, in floats or in balls.

A small term is no reason to stop: Poisson weights start small. A series ends only when its
terms are falling, the geometric bound on the rest is negligible, and the caller, who knows the
term's form, expects no later rise.
"""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ruinsym.numerics.estimate import EPSILON, UNKNOWN, Array, Estimate
from ruinsym.numerics.fields import Field

# Of (rows, steps from the first index): values and their errors.
Terms: TypeAlias = Callable[[Array, Array], tuple[Array, Array]]
# Of (rows, steps): whether the terms may still rise beyond that step.
Rising: TypeAlias = Callable[[Array, int], Array]

_LEAST_HALF_BLOCK = 4
_MOST_AT_ONCE = 1 << 18
_MOST_HYPERGEOMETRIC_TERMS = 2_000


def sum_series(
    terms: Terms, may_rise: Rising, count: int, field: Field, budget: int
) -> tuple[Array, Array, Array]:
    """Each row's sum and error, and whether it ended within `budget` terms.

    The error is infinite if it did not, or if a term is not finite.
    """
    value, error, mass = (field.filled(count) for _ in range(3))
    rows, done = np.arange(count), 0
    while len(rows) and done < budget:
        half = max(_LEAST_HALF_BLOCK, min(done // 8, _MOST_AT_ONCE // len(rows)))
        steps = np.tile(np.arange(done, done + 2 * half), len(rows))
        values, errors = (
            part.reshape(len(rows), -1) for part in terms(np.repeat(rows, 2 * half), steps)
        )
        done += 2 * half
        sizes = field.magnitude(values)
        nearer, farther = (field.magnitude(part.sum(axis=1)) for part in np.split(sizes, 2, axis=1))
        value[rows] += values.sum(axis=1)
        mass[rows] += nearer + farther
        rounding = field.epsilon * (mass[rows] + (nearer + farther) * (2 * half).bit_length())
        error[rows] += errors.sum(axis=1) + rounding
        tail = field.geometric_tail(nearer, farther)
        failed = ~(field.is_finite(value[rows]) & field.is_finite(error[rows]))
        ends = tail <= field.magnitude(mass[rows] * field.tolerance / 64)
        if ends.any():
            ends[ends] = ~may_rise(rows[ends], done)
        error[rows[ends]] += tail[ends]
        error[rows[failed]] = field.filled(1, np.inf)
        rows = rows[~ends & ~failed]
    error[rows] = field.filled(1, np.inf)
    return value, error, ~np.isin(np.arange(count), rows)


def hypergeometric(upper: list[float], lower: list[float], z: Estimate) -> Estimate:
    """pFq for p <= q and positive parameters. Where it overflows or cancels, the error says so."""
    term = np.ones(np.shape(z.value))
    value, mass, slope = term.copy(), term.copy(), np.zeros_like(term)
    size = np.abs(z.value)
    for m in range(_MOST_HYPERGEOMETRIC_TERMS):
        ratio = math.prod(a + m for a in upper) / math.prod(b + m for b in lower) / (m + 1)
        # The derivative of the series of absolute values, which carries every error.
        slope += (m + 1) * ratio * np.abs(term)
        term = term * (ratio * z.value)
        value += term
        mass += np.abs(term)
        # No later ratio is larger than this one.
        pairs = zip(upper, lower, strict=False)
        later = math.prod(max(1, (a + m) / (b + m)) for a, b in pairs) / (m + 1)
        later /= math.prod(b + m for b in lower[len(upper) :])
        if not np.any(((np.abs(term) > EPSILON * mass) | (later * size > 0.5)) & (mass < np.inf)):
            per_term = (2 * len(upper + lower) + 3) * EPSILON
            return Estimate(
                value, 0.0, slope * (z.error + per_term * size) + (m + 3) * EPSILON * mass
            )
    return UNKNOWN
