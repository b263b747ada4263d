"""Where to evaluate a function so that its picture is true: its range, its bends, its jumps."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

# From points to values: one row for each curve of a family.
Curves = Callable[[np.ndarray], np.ndarray]

_FIRST_POINTS = 65
_REFINEMENTS = 7
_MOST_POINTS = 700
# As shares of the picture's height.
_VISIBLE_BEND = 0.002
_VISIBLE_JUMP = 0.015
_MOST_RUNGS = 130
_GROWING_RUNGS = 32
_USUAL_SCALES = 20


def reach(curves: Curves, start: float, scale: float, share: float) -> float:
    """How far past `start` all but `share` of the curves' movement lies, as a round number."""
    rungs = scale * np.sqrt(2) ** np.arange(-10, 7)
    values = curves(start + rungs)
    while True:
        with np.errstate(invalid="ignore"):
            moves = np.nan_to_num(np.abs(np.diff(values)), nan=0, posinf=0)
        total = moves.sum(axis=1, keepdims=True)
        left = np.cumsum(moves[:, ::-1], axis=1)[:, ::-1] / np.where(total > 0, total, 1)
        left = left.max(axis=0)
        is_growing = (moves[:, -1] > moves[:, -2]).any()
        if total.any() and left[-2] < share / 3 and not is_growing:
            break
        is_unbounded = is_growing and np.abs(values[:, -1]).max() > max(1, 1 / rungs[-1])
        if len(rungs) > (_GROWING_RUNGS if is_unbounded else _MOST_RUNGS):
            return _rounded_up(
                _USUAL_SCALES * scale if is_growing or not total.any() else rungs[40]
            )
        more = rungs[-1] * np.sqrt(2) ** np.arange(1, 5)
        rungs, values = np.append(rungs, more), np.hstack([values, curves(start + more)])
    return _rounded_up(rungs[np.argmax(left < share)])


def _rounded_up(size: float) -> float:
    unit = 10.0 ** np.floor(np.log10(size))
    return float(unit * next(m for m in (1, 1.5, 2, 3, 4, 5, 6, 8, 10) if m * unit >= size * 0.97))


@dataclass(frozen=True)
class Trace:
    """A curve's points, and after which of them it jumps."""

    points: np.ndarray
    values: np.ndarray
    jumps: Sequence[int] = ()


def traced(
    curves: Curves, low: float, high: float, cuts: Sequence[float], log: bool
) -> list[Trace]:
    """The curves, with more points wherever they bend. They may jump at the `cuts`."""
    points = np.linspace(low, high, _FIRST_POINTS)
    finest = (points[1] - low) / 2**_REFINEMENTS
    points = _with_cuts(points, cuts, finest / 4)
    values = curves(points)
    for _ in range(_REFINEMENTS):
        heights, gaps = _heights(values, log), np.diff(points)
        weights = gaps[:-1] / (gaps[:-1] + gaps[1:])
        chords = heights[:, :-2] * (1 - weights) + heights[:, 2:] * weights
        is_bent = (np.abs(heights[:, 1:-1] - chords) > _VISIBLE_BEND).any(axis=0)
        is_steep = (np.abs(np.diff(heights)) > 4 * _VISIBLE_JUMP).any(axis=0)
        split = (np.append(is_bent, False) | np.append(False, is_bent) | is_steep) & (gaps > finest)
        split &= ~np.isin(points[:-1], np.asarray(cuts) - finest / 4)
        if not split.any() or len(points) + split.sum() > _MOST_POINTS:
            break
        middles, places = (points[:-1] + gaps / 2)[split], np.flatnonzero(split) + 1
        points = np.insert(points, places, middles)
        values = np.insert(values, places, curves(middles), axis=1)
    return _traces(points, values, finest, log)


def at_points(curves: Curves, points: np.ndarray, cuts: Sequence[float], log: bool) -> list[Trace]:
    """The curves at the user's own points, and on each side of the `cuts`."""
    finest = np.diff(points).min(initial=1e300) / 2**_REFINEMENTS
    points = _with_cuts(points, cuts, finest / 4)
    return _traces(points, curves(points), finest, log)


def _traces(points: np.ndarray, values: np.ndarray, finest: float, log: bool) -> list[Trace]:
    pairs = zip(values, _heights(values, log), strict=True)
    return [Trace(points, row, _jumps(points, heights, finest)) for row, heights in pairs]


def _with_cuts(points: np.ndarray, cuts: Sequence[float], gap: float) -> np.ndarray:
    """The points, with one close on each side of every cut and none on it."""
    for cut in cuts:
        if points[0] < cut < points[-1]:
            points = np.union1d(points[np.abs(points - cut) > 2 * gap], [cut - gap, cut + gap])
    return points


def _heights(values: np.ndarray, log: bool) -> np.ndarray:
    """The values as shares of the picture's height; NaN where they are not drawn."""
    with np.errstate(divide="ignore", invalid="ignore"):
        heights = np.log(values) if log else values
    heights = np.where(np.isfinite(heights), heights, np.nan)
    if np.isnan(heights).all():
        return heights
    span = np.nanmax(heights) - np.nanmin(heights)
    return heights / max(span, 1e-6 * np.nanmax(np.abs(heights)), 1e-300)


def _jumps(points: np.ndarray, heights: np.ndarray, finest: float) -> list[int]:
    """A jump is a visible step across the narrowest gap, far steeper than both its neighbours."""
    if len(points) < 3:
        return []
    gaps = np.diff(points)
    steps = np.nan_to_num(np.abs(np.diff(heights)))
    slopes = np.pad(steps / gaps, 1, mode="edge")
    is_abrupt = slopes[1:-1] > 20 * np.maximum(slopes[:-2], slopes[2:])
    return np.flatnonzero(is_abrupt & (steps > _VISIBLE_JUMP / 3) & (gaps < 2.1 * finest)).tolist()
