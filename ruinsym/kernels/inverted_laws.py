"""From the transform in T, N and S to their laws, with an estimate of the error."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Protocol

import numpy as np

from ruinsym.kernels.query import BY, Points, Query, band_tops, classes
from ruinsym.numerics.estimate import Array, Tier
from ruinsym.numerics.fields import Field, OutOfReach, to_complex
from ruinsym.numerics.inversion.rules import Circle, Line

_CHUNK = 1 << 20
_SAFETY = 5
_FINEST_RESOLUTION = 512
# A clock's argument this close to a jump, relatively, was meant to be on it.
_TIE = 1e-13


@dataclass(frozen=True, eq=False)
class Marks:
    """Arrays of the discount, the factor per claim, and the rate of decay in the deficit.

    Equal marks are one object, so that what is computed from them can be kept.
    """

    discount: Array
    factor: Array
    deficit_rate: Array | None
    is_real: bool


class Engine(Protocol):
    """The discounted penalty at complex marks. It is hashable, so that its work can be kept."""

    def __hash__(self) -> int: ...

    @property
    def model(self) -> Any: ...

    def solve(
        self, query: Query, field: Field, resolution: int, marks: Marks
    ) -> Callable[[Array], Array]:
        """A function from an array of u to a row of values for each mark."""


def allowed(values: Array, tier: Tier) -> Array:
    return tier.tolerance * np.maximum(np.abs(values), tier.floor)


def marks_for(
    model: Any, query: Query, field: Field, axes: Any = (None, None), unit: Any = None
) -> Marks:
    """The query's own weights, times those at the nodes of the count's and the clock's axes."""
    weights = (query.discount, query.factor, query.deficit_rate)
    return _marks(weights, model.premium if query.clock_is_total else None, field, axes, unit)


@lru_cache(maxsize=64)
def _marks(weights: tuple[Any, ...], premium: Any, field: Field, axes: Any, unit: Any) -> Marks:
    (discount, own_factor, deficit_rate), (count, clock) = weights, axes
    one = field.array(np.ones(1))
    factor = one if count is None else np.exp(-count.nodes)
    rate = one * 0 if clock is None else clock.nodes / field.number(unit.ball() if unit else 1)
    field.check_cost(300 * len(factor) * len(rate))
    factor, rate = np.repeat(factor, len(rate)), np.tile(rate, len(factor))
    decay = None if deficit_rate is None else rate * 0 + field.number(deficit_rate)
    if premium is not None:
        decay, rate = rate, rate * field.number(premium.ball())
    is_real = count is None and clock is None
    return Marks(rate + field.number(discount), factor * field.number(own_factor), decay, is_real)


@lru_cache(maxsize=24)
def _solved(
    engine: Engine, query: Query, field: Field, resolution: int, axes: tuple[Any, Any], unit: Any
) -> tuple[Callable[[Array], Array], Any, Any]:
    marks = marks_for(engine.model, query, field, axes, unit)
    return engine.solve(query, field, resolution, marks), *axes


def inverted(
    engine: Engine, query: Query, points: Points, field: Field, resolution: int, unit: Any = None
) -> tuple[Array, Array]:
    """One run: the values, and the size of the terms that were added to get them.

    With a `unit`, the clock takes only multiples of it.
    """
    values, sizes = field.array(np.zeros(len(points))), np.zeros(len(points))
    floats = points.floats()
    if unit:
        position = floats.clock / unit.value
        reading = np.floor(position * (1 + _TIE))
        reading = np.ceil(position * (1 - _TIE)) - 1 if query.clock_is_strict else reading
        clock_tops = np.where(reading < 0, 0, band_tops(reading + 1))
    else:
        reading = points.clock - points.surplus if query.clock_is_total else points.clock
        clock_tops = band_tops(reading)
    is_joint = bool(query.count and query.clock)
    count_tops = floats.count if is_joint else band_tops(floats.count)
    for (count_top, clock_top), where in classes(count_tops, clock_tops):
        if (query.count and count_top < 1) or (query.clock and not clock_top):
            continue
        count = Circle(field, int(count_top), True) if query.count else None
        clock: Any = None
        if query.clock and unit:
            clock = Circle(field, int(clock_top), not is_joint)
        elif query.clock:
            # The nodes for S meet those for u in a divided difference, so they must differ.
            clock = Line(
                field, clock_top * (1 + query.clock_is_total / 16), resolution, not is_joint
            )
        at, count, clock = _solved(engine, query, field, resolution, (count, clock), unit)
        rows = math.prod(len(axis.nodes) for axis in (count, clock) if axis)
        for part in np.array_split(where, min(rows * len(where) // _CHUNK + 1, len(where))):
            _, first, labels = np.unique(floats.surplus[part], True, True)
            terms = at(points.surplus[part][first])[:, labels]
            if count:
                weights = count.weights(field.array(floats.count[part]), query.count == BY)
                terms = terms * np.repeat(weights, rows // len(weights), axis=0)
            if clock:
                start = field.array(points.surplus[part]) if unit and query.clock_is_total else None
                arguments = field.array(reading[part])
                arguments = (
                    arguments if start is None else arguments - start / field.number(unit.ball())
                )
                weights = clock.weights(arguments, query.clock == BY)
                terms = terms * np.tile(weights, (rows // len(weights), 1))
            values[part], sizes[part] = terms.sum(axis=0), np.abs(to_complex(terms)).sum(axis=0)
    return values, sizes


Run = Callable[[Points, Field, int], tuple[Array, Array]]


def summed(engine: Engine, query: Query, unit: Any = None) -> Run:
    """A run of all the query's terms."""

    def run(points: Points, field: Field, resolution: int) -> tuple[Array, Array]:
        parts = [
            (sign, inverted(engine, term, points, field, resolution, unit if term.clock else None))
            for sign, term in query.terms()
        ]
        return sum(part[0] * sign for sign, part in parts), sum(part[1] for _, part in parts)

    return run


def settled(
    run: Run,
    points: Points,
    field: Field,
    tier: Tier,
    resolution: int = 1,
    kinked: bool = False,
    is_exact: bool = False,
) -> tuple[Array, Array]:
    """Real values and their errors. The resolution doubles until the runs agree.

    On a kink the window's error is a series in odd powers of its width, which `kinked` removes.
    A run that `is_exact` has no window, and so no use for resolution.
    """
    best, errors = field.real(field.array(np.zeros(len(points)))), np.full(len(points), np.inf)
    pending, idle = np.arange(len(points)), np.zeros(len(points))
    history: list[Array] = []
    while len(pending) and resolution <= _FINEST_RESOLUTION:
        try:
            results = [run(points[pending], each, resolution) for each in field.runs()]
        except OutOfReach:
            break
        first, *others = (field.real(values) for values, _ in results)
        noise = 2.0**-field.bits * (np.abs(to_complex(first)) if field.is_big else results[0][1])
        error = _SAFETY * np.max([np.abs(to_complex(other - first)) for other in others], axis=0)
        error = np.nan_to_num(error + noise, nan=np.inf, posinf=np.inf)
        history.append(first)
        if kinked and len(history) >= 4:
            once = [2 * history[k] - history[k - 1] for k in (-3, -2, -1)]
            twice = [(8 * once[k] - once[k - 1]) / 7 for k in (1, 2)]
            gap = 2 * np.abs(to_complex(twice[1] - twice[0])) + 8 * noise
            first, error = np.where(gap < error, twice[1], first), np.minimum(gap, error)
        idle[pending] = np.where(error < errors[pending] / 1.5, 0, idle[pending] + 1)
        best[pending], errors[pending] = first, error
        scale = np.maximum(np.abs(to_complex(first)) if field.is_big else results[0][1], 1)
        is_rounding = (error <= 2.0 ** (14 - field.bits) * scale) | (
            (idle[pending] >= 1) & (error <= 2.0 ** (-0.6 * field.bits) * scale)
        )
        is_done = (
            is_rounding
            | (error <= allowed(to_complex(first), tier))
            | (idle[pending] >= 4)
            | is_exact
        )
        pending, resolution = pending[~is_done], 2 * resolution
        history = [values[~is_done] for values in history]
    return best, errors
