"""Inversion on fixed contours to a tolerance, with an estimate of the error.

The inversion is repeated in each of the field's runs, which differ in period, window and rounding.
The error is taken as five times their spread, and the resolution doubles until that is small. An
oscillation that every window smooths away goes unseen, so a caller who expects one must start at
a resolution that reaches it.
"""

from collections.abc import Callable
from typing import Protocol, Self, TypeVar

import numpy as np

from ruinsym.numerics.estimate import Array, Tier
from ruinsym.numerics.fields import Field, OutOfReach, moduli, to_complex
from ruinsym.numerics.grouping import band_tops, batches, groups
from ruinsym.numerics.inversion.axis import AT, Mode
from ruinsym.numerics.inversion.fixed_contours import BromwichLine
from ruinsym.numerics.precision import working_precision

_SAFETY = 5
_FINEST_RESOLUTION = 512
_MOST_STALLS = 4


class _Indexable(Protocol):
    def __len__(self) -> int: ...

    def __getitem__(self, where: Array, /) -> Self: ...


_Points = TypeVar("_Points", bound=_Indexable)
# Of (points, field, resolution): the values, and the sums of the sizes of their terms.
Run = Callable[[_Points, Field, int], tuple[Array, Array]]


def invert_on_lines(
    transform: Callable[[BromwichLine, Array], Array],
    arguments: Array,
    field: Field,
    tier: Tier,
    mode: Mode = AT,
    resolutions: Array = 1,
) -> tuple[Array, Array]:
    """A real function at positive arguments, in the field's numbers, and its errors in floats.

    `transform(line, which)` has a row for each of `line.nodes`, and either one column or one for
    each of `arguments[which]`. For a tail, it gives F(0) - F. Equal lines have equal nodes, so a
    costly transform can be cached by its line.

    >>> from ruinsym.numerics.estimate import SMOOTH
    >>> from ruinsym.numerics.fields import FLOATS
    >>> sine = lambda line, which: 1 / (1 + line.nodes[:, None] ** 2)
    >>> invert_on_lines(sine, np.array([np.pi / 6]), FLOATS, SMOOTH)[0].round(12)
    array([0.5])
    """

    def run(which: Array, field: Field, resolution: int) -> tuple[Array, Array]:
        values, sizes = field.array(np.zeros(len(which))), np.zeros(len(which))
        for (top,), where in groups(band_tops(arguments[which])):
            line = BromwichLine(field, top, resolution, is_half=True)
            for part in batches(where, len(line.nodes)):
                weights = line.weights(field.array(arguments[which[part]]), mode)
                terms = transform(line, which[part]) * weights
                values[part], sizes[part] = terms.sum(axis=0), moduli(terms).sum(axis=0)
        return values, sizes

    with working_precision(field.working_bits):
        return converged(run, np.arange(len(arguments)), field, tier, resolutions)


def converged(
    run: Run[_Points],
    points: _Points,
    field: Field,
    tier: Tier,
    resolutions: Array = 1,
    *,
    is_kinked: bool = False,
    has_window: bool = True,
) -> tuple[Array, Array]:
    """The real part of any run and its errors, from a first resolution for each point.

    If the function `is_kinked`, the window's error is extrapolated away. A run with no window has
    no use for resolution, and is made once.
    """
    values, errors = field.filled(len(points)), np.empty(len(points))
    for (first,), where in groups(np.broadcast_to(resolutions, len(points))):
        last = _FINEST_RESOLUTION if has_window else first
        tried = [int(first) << k for k in range(int(last // first).bit_length())]
        values[where], errors[where] = _doubled(run, points[where], field, tier, tried, is_kinked)
    return values, errors


def _doubled(
    run: Run[_Points],
    points: _Points,
    field: Field,
    tier: Tier,
    resolutions: list[int],
    is_kinked: bool,
) -> tuple[Array, Array]:
    best, errors = field.filled(len(points)), np.full(len(points), np.inf)
    pending, stalls = np.arange(len(points)), np.zeros(len(points))
    history: list[Array] = []
    for resolution in resolutions:
        try:
            results = [run(points[pending], each, resolution) for each in field.runs()]
        except OutOfReach:
            break
        value, *others = (field.real(values) for values, _ in results)
        # Big floats have guard bits, so cancellation among the terms costs them nothing.
        size = moduli(value) if field.is_big else results[0][1]
        rounding = 2.0**-field.bits * size
        spread = np.max([moduli(other - value) for other in others], axis=0)
        error = np.nan_to_num(_SAFETY * spread + rounding, nan=np.inf, posinf=np.inf)
        history.append(value)
        if is_kinked and len(history) >= 4:
            limit, change = _extrapolated(history)
            gap = 2 * change + 8 * rounding
            value, error = np.where(gap < error, limit, value), np.minimum(gap, error)
        stalls[pending] = np.where(error < errors[pending] / 1.5, 0, stalls[pending] + 1)
        best[pending], errors[pending] = value, error
        # Rounding is to blame for a tiny error, and for a small one that doubling did not lessen.
        floor = np.where(stalls[pending], 2.0 ** (-0.6 * field.bits), 2.0 ** (14 - field.bits))
        goal = np.fmax(floor * np.maximum(size, 1), tier.allowed(to_complex(value)))
        is_open = ~(error <= goal) & (stalls[pending] < _MOST_STALLS)
        pending, history = pending[is_open], [values[is_open] for values in history]
        if not len(pending):
            break
    return best, errors


def _extrapolated(history: list[Array]) -> tuple[Array, Array]:
    """Richardson's limit, for an error in 1/resolution and its cube; and its last change."""
    once = [2 * history[k] - history[k - 1] for k in (-3, -2, -1)]
    older, newer = ((8 * once[k] - once[k - 1]) / 7 for k in (1, 2))
    return newer, moduli(newer - older)
