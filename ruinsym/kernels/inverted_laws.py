"""From the discounted penalty at complex arguments to the laws of T, N and S.

A `Solver` gives m(u; δ, a, r) = E[exp(-δT) a^N exp(-rY) ...; T < ∞]. The law of T is its inverse
Laplace transform in δ, and that of N its Taylor coefficients in a. As S = u + cT + Y, the law of
S is the inverse in r of m(u; cr, a, r), at s - u. If T or S moves in whole units, it is inverted
like a count. The nodes of nested inversions multiply, so N with either is slow.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from ruinsym.kernels.query import Model, Points, Query
from ruinsym.numerics.distribution import Exact
from ruinsym.numerics.estimate import Array
from ruinsym.numerics.fields import Field, moduli, to_complex
from ruinsym.numerics.grouping import band_tops, batches, groups
from ruinsym.numerics.inversion import BromwichLine, CauchyCircle, Run
from ruinsym.numerics.precision import Ball

# A horizon this close to a jump, relatively, was meant to be on it.
_TIE = 1e-13

# From an array of u to a table, with a row for each of the arguments and a column for each u.
OfSurplus = Callable[[Array], Array]


@dataclass(frozen=True, eq=False)
class Arguments:
    """The transform's arguments δ, a and r, as equally long arrays. None is Lundberg's root.

    They are hashed by identity, and equal ones are one object, so that results can be cached.
    """

    discount: Array
    factor: Array
    deficit_rate: Array | None
    is_real: bool

    def in_floats(self) -> "Arguments":
        """δ and a alone, for a first approximation to what depends only on them."""
        return Arguments(to_complex(self.discount), to_complex(self.factor), None, self.is_real)


class Solver(Protocol):
    """A way to find the discounted penalty. It is hashable, so that its work can be cached."""

    def __hash__(self) -> int: ...

    @property
    def model(self) -> Model: ...

    def solve(self, query: Query, field: Field, resolution: int, arguments: Arguments) -> OfSurplus:
        """`arguments` replace the query's own discount, factor and rate in the deficit."""


class _Contours(NamedTuple):
    """For N, and for T or S, if they are inverted. The second one's nodes vary fastest."""

    of_count: CauchyCircle | None
    of_horizon: BromwichLine | CauchyCircle | None
    unit: Exact | None


def inversion(solver: Solver, query: Query, unit: Exact | None = None) -> Run[Points]:
    """The run that answers a query. With a `unit`, T or S takes only multiples of it."""

    def run(points: Points, field: Field, resolution: int) -> tuple[Array, Array]:
        parts = [
            (
                sign,
                _inverted(solver, term, points, field, resolution, unit if term.horizon else None),
            )
            for sign, term in query.terms()
        ]
        return sum(part[0] * sign for sign, part in parts), sum(part[1] for _, part in parts)

    return run


def _inverted(
    solver: Solver, query: Query, points: Points, field: Field, resolution: int, unit: Exact | None
) -> tuple[Array, Array]:
    """The values of one term, and the size of what was added to get them."""
    values, sizes = field.array(np.zeros(len(points))), np.zeros(len(points))
    floats = points.floats()
    spans, span_tops = _spans(query, points, unit)
    count_tops = floats.count if query.count and query.horizon else band_tops(floats.count)
    for (count_top, span_top), where in groups(count_tops, span_tops):
        if (query.count and count_top < 1) or (query.horizon and not span_top):
            continue
        contours = _contours(query, field, resolution, count_top, span_top, unit)
        at, (count, horizon, _) = _solved(solver, query, field, resolution, contours)
        rows = math.prod(len(contour.nodes) for contour in (count, horizon) if contour)
        for part in batches(where, rows):
            _, first, labels = np.unique(floats.surplus[part], True, True)
            terms = at(points.surplus[part][first])[:, labels]
            if count and query.count:
                weights = count.weights(field.array(floats.count[part]), query.count)
                terms = terms * np.repeat(weights, rows // len(weights), axis=0)
            if horizon and query.horizon:
                span = field.array(spans[part])
                if unit and query.is_of_total:
                    span -= field.array(points.surplus[part]) / field.number(unit.ball())
                weights = horizon.weights(span, query.horizon)
                terms = terms * np.tile(weights, (rows // len(weights), 1))
            values[part], sizes[part] = terms.sum(axis=0), moduli(terms).sum(axis=0)
    return values, sizes


def _spans(query: Query, points: Points, unit: Exact | None) -> tuple[Array, Array]:
    """t or s - u, or else the whole units in t or s; and the band of each, 0 before the start."""
    if unit is None:
        spans = points.horizon - points.surplus if query.is_of_total else points.horizon
        return spans, band_tops(spans)
    units = points.horizon.astype(float) / unit.value
    spans = np.ceil(units * (1 - _TIE)) - 1 if query.is_left_limit else np.floor(units * (1 + _TIE))
    return spans, band_tops(spans + 1)


def _contours(
    query: Query, field: Field, resolution: int, count: float, span: float, unit: Exact | None
) -> _Contours:
    """Conjugate symmetry halves one contour, and only one."""
    circle = CauchyCircle(field, int(count), is_half=True) if query.count else None
    if not query.horizon:
        return _Contours(circle, None, None)
    if unit:
        return _Contours(circle, CauchyCircle(field, int(span), is_half=not circle), unit)
    # The nodes for S meet those for u in a divided difference, so they must differ.
    top = span * (1 + query.is_of_total / 16)
    return _Contours(circle, BromwichLine(field, top, resolution, is_half=not circle), None)


@lru_cache(maxsize=24)
def _solved(
    solver: Solver, query: Query, field: Field, resolution: int, contours: _Contours
) -> tuple[OfSurplus, _Contours]:
    """The contours are given back, since the cached ones have their nodes already."""
    premium = solver.model.premium if query.is_of_total else None
    own = query.discount, query.factor, query.deficit_rate
    arguments = _arguments(*own, premium, field, contours)
    return solver.solve(query, field, resolution, arguments), contours


@lru_cache(maxsize=64)
def _arguments(
    discount: Ball,
    factor: Ball,
    deficit_rate: Ball | None,
    premium: Exact | None,
    field: Field,
    contours: _Contours,
) -> Arguments:
    """A query's own arguments, with each pair of nodes. A `premium` means that S is inverted."""
    count, horizon, unit = contours
    one = field.array(np.ones(1))
    factors = one if count is None else np.exp(-count.nodes)
    rates = one * 0 if horizon is None else horizon.nodes / field.number(unit.ball() if unit else 1)
    field.check_cost(300 * len(factors) * len(rates))
    factors, rates = np.repeat(factors, len(rates)), np.tile(rates, len(factors))
    decays = None if deficit_rate is None else rates * 0 + field.number(deficit_rate)
    if premium is not None:
        decays, rates = rates, rates * field.number(premium.ball())
    discounts, is_real = rates + field.number(discount), count is None and horizon is None
    return Arguments(discounts, factors * field.number(factor), decays, is_real)
