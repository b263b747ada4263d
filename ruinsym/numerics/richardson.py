"""Richardson's extrapolation of a second-order scheme, from steps that halve.

    R(h) = v(h) + (v(h) - v(2h)) / 3

The error estimate does not trust the order: it is the change in R over the last two halvings. It
can be too small where every step so far is too coarse to show some feature.
"""

from collections.abc import Callable

import numpy as np

from ruinsym.numerics.estimate import Array, Tier
from ruinsym.numerics.fields import OutOfReach

LEAST_LEVELS = 4


def extrapolated(
    at_level: Callable[[int, Array], tuple[Array, Array]],
    size: int,
    tier: Tier,
    is_erratic: bool = False,
) -> tuple[Array, Array]:
    """Values and errors at `size` points, each refined until it is within the tier.

    `at_level(level, which)` gives values at some of the points after so many halvings, and any
    error known besides. It raises `OutOfReach` to stop. The estimate is larger if the error
    `is_erratic`, as it is where the data have jumps between the nodes.
    """
    best, errors, stalls = np.zeros(size), np.full(size, np.inf), np.zeros(size)
    pending, history, level = np.arange(size), np.zeros((0, size)), 0
    least = errors.copy()
    while len(pending):
        try:
            values, known = at_level(level, pending)
        except OutOfReach:
            break
        history, level = np.vstack([history[1 - LEAST_LEVELS :], values]), level + 1
        if level < LEAST_LEVELS:
            continue
        limits = history[1:] + np.diff(history, axis=0) / 3
        changes = np.abs(np.diff(limits, axis=0))
        newest, older = (4, 1.5) if is_erratic else (1.5, 1 / 12)
        error = np.maximum(newest * changes[1], older * changes[0]) + known
        stalls[pending] = np.where(error < errors[pending] / 1.5, 0, stalls[pending] + 1)
        # Rounding is to blame only for a small error that two more halvings have not lessened.
        is_rounding = (stalls[pending] >= 2) & (error < 1e-10 * np.maximum(np.abs(values), 0.1))
        least[pending] = np.fmin(least[pending], error)
        is_better = ~(error > 4 * least[pending])
        best[pending[is_better]] = limits[-1][is_better]
        errors[pending[is_better]] = error[is_better]
        is_open = ~(error <= tier.allowed(limits[-1])) & ~is_rounding
        pending, history = pending[is_open], history[:, is_open]
    return best, errors
