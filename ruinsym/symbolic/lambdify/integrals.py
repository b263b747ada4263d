"""Definite integrals: finite or infinite, nested, with corners and singular ends.

The range is cut at the integrand's break points, and each piece goes to adaptive quadrature. Near a
cut, an *anchor*, the integrand is evaluated as a function of the distance from it, so that a
singular factor keeps its digits. A tail that oscillates and decays slowly is refused.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, lru_cache

import numpy as np
import sympy as sp
from flint import acb, arb, ctx, fmpq

from ruinsym.errors import ModelError, PrecisionError, UnsupportedError
from ruinsym.numerics.estimate import Array
from ruinsym.numerics.fields import FLOATS, BigFloats
from ruinsym.numerics.precision import (
    FLOAT_BITS,
    Ball,
    inexact,
    to_float,
    unknown,
    with_radius,
    working_precision,
)
from ruinsym.numerics.quadrature import NO_ANCHOR, Integrals, Pieces, integrate
from ruinsym.symbolic.lambdify.balls import BallFunction, Point, ball_rule, to_ball
from ruinsym.symbolic.lambdify.breaks import find_breaks, numeric_zeros
from ruinsym.symbolic.lambdify.deltas import without_deltas
from ruinsym.symbolic.lambdify.effort import EFFORT
from ruinsym.symbolic.lambdify.floats import (
    FloatFunction,
    Grid,
    exact_point,
    float_rule,
    fully_accurate,
    restricted,
    to_floats,
)
from ruinsym.symbolic.lambdify.rows import (
    by_rows,
    midpoints_and_radii,
    nearest_grid,
    to_floats_by_logarithms,
    values_and_errors,
)
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.trees import inside

_GUARD_BITS = 12
# How far beyond the end of the quadrature, as a factor, the integrand is looked at once more.
_LOOK_AHEAD = 4_096.0
_MOST_SAMPLES_IN_BALLS = 16
_MOST_BALL_VALUES = 2_000_000


class DivergenceError(PrecisionError):
    """An integral or series shows no sign of converging."""


class _Budget(threading.local):
    """Counts the integrand values of one integral in balls, with all those nested in it."""

    depth = spent = 0

    @contextmanager
    def nested(self) -> Iterator[None]:
        self.spent = self.spent if self.depth else 0
        self.depth += 1
        try:
            yield
        finally:
            self.depth -= 1

    def spend(self, count: int, variable: sp.Symbol) -> None:
        self.spent += count
        if self.spent > _MOST_BALL_VALUES:
            raise PrecisionError(
                f"reached 0 digits: the nested integral over {variable} needs more than "
                f"{_MOST_BALL_VALUES:,} values in big floats; ask for fewer digits"
            )


_BUDGET = _Budget()


class _OuterIntegral:
    """The outermost integration of an integral. Its anchors are the limits, then the breaks."""

    def __init__(self, expr: sp.Integral) -> None:
        self.body, (self.variable, *limits) = inside(expr), expr.limits[-1]
        if len(limits) != 2:
            raise UnsupportedError(f"{expr} needs a lower and an upper limit to have a value")
        breaks = find_breaks(self.body, self.variable)
        places = dict.fromkeys((*breaks.jumps, *breaks.peaks, sp.S.Zero))
        self.anchors = (*limits, *(place for place in places if place not in limits))
        self.unsolved = breaks.unsolved
        self.offset = sp.Dummy("d", real=True)
        self.anchored = cache(self._anchored)

    def _anchored(self, anchor: int) -> sp.Expr:
        # Put in symbolically, the anchor cancels from the very term that vanishes there.
        return substitute(self.body, {self.variable: self.anchors[anchor] + self.offset})

    def is_anchor(self, anchor: int) -> bool:
        return NO_ANCHOR < anchor < len(self.anchors)

    def zeros(self, point: Point, low: Ball, high: Ball) -> list[Ball]:
        """The break points that have no closed form."""
        found = (numeric_zeros(each, self.variable, point, low, high) for each in self.unsolved)
        return [zero for zeros in found for zero in zeros]


def _sampled(expr: sp.Expr) -> sp.Expr:
    """`expr` with each integral replaced by its integrand at one point: its size, roughly."""

    def sample(integral: sp.Integral) -> sp.Expr:
        body = integral.function
        for variable, low, high in integral.limits:
            ends = [end + step for end, step in ((low, 1), (high, -1)) if not end.is_infinite]
            body = substitute(body, {variable: sum(ends, sp.S.Zero) / max(len(ends), 1)})
        return body

    return expr.replace(lambda part: isinstance(part, sp.Integral), sample)


@lru_cache(maxsize=1024)
def _far_size(body: sp.Expr, variable: sp.Symbol) -> sp.Expr | None:
    if body.has(sp.Sum):
        return None
    # Only an exponential or a gamma function can come back from being negligible.
    growing = body.atoms(sp.exp, sp.sinh, sp.cosh, sp.gamma, sp.factorial, sp.besseli, sp.hyper)
    growing |= {power.exp for power in body.atoms(sp.Pow)}
    return variable * _sampled(body) if any(each.has(variable) for each in growing) else None


def _exceeds(size: sp.Expr, point: Point, ceiling: float) -> bool:
    try:
        return abs(inexact(to_ball(size)(point))) > float(ceiling)
    except PrecisionError:
        # A kernel that cannot reach so far is no evidence of divergence.
        return False


def _grows_again(
    outer: _OuterIntegral, grid: Grid, pieces: Pieces, reach: Array, mass: Array
) -> Array:
    """The rows whose integrand, having died away, is huge again far beyond the quadrature."""
    rows = pieces.row[pieces.endless]
    size = _far_size(outer.body, outer.variable) if len(rows) else None
    if size is None:
        return rows[:0]
    origin, direction = (part[pieces.endless].astype(float) for part in pieces[1:3])
    far = {**restricted(grid, rows), outer.variable: origin + direction * reach[rows] * _LOOK_AHEAD}
    values, errors = values_and_errors(to_floats(size)(far), len(rows))
    ceiling = 1e6 * mass[rows] + 1e-280
    grows = np.abs(values) - errors > ceiling
    undecided = np.flatnonzero(~np.isfinite(values) & np.isfinite(far[outer.variable] + ceiling))
    with working_precision(FLOAT_BITS):
        # A sample of the rows that floats cannot judge speaks for them all.
        sample = undecided[:: len(undecided) // _MOST_SAMPLES_IN_BALLS + 1].tolist()
        grows[undecided] = any(_exceeds(size, exact_point(far, k), ceiling[k]) for k in sample)
    return rows[grows]


def _pieces(places: Array, slack: Array, order: Array, usable: Array, length: Array) -> Pieces:
    """From each row's places, their order, and which gaps between them to integrate over."""
    row, gap = np.nonzero(usable)
    left, right = order[row, gap], order[row, gap + 1]
    from_right, to_infinity = places[row, left] == -np.inf, places[row, right] == np.inf
    first, endless = np.where(from_right, right, left), from_right | to_infinity
    unit = np.where(from_right, -1, 1) + 0 * slack[row, first]
    signed = np.where(endless, unit, length[row, gap])
    both = slack[row, left] + slack[row, right]
    return Pieces(row, places[row, first], signed, endless, first, right, both)


@float_rule.register(sp.Integral)
def _float_integral(expr: sp.Integral) -> FloatFunction:
    if (plain := without_deltas(expr)) != expr:
        return to_floats(plain)
    outer = _OuterIntegral(expr)
    to_floats(outer.body)  # refuses at once what cannot be evaluated

    def compute(grid: Grid, count: int) -> tuple[Array, Array]:
        def integrand(rows: Array, anchors: Array, origins: Array, offsets: Array) -> Array:
            EFFORT.spend(floats=len(rows))
            found = np.empty((2, len(rows)))
            for anchor in np.unique(anchors).tolist():
                where = np.flatnonzero(anchors == anchor)
                here = restricted(grid, rows[where])
                if outer.is_anchor(anchor):
                    body, at = outer.anchored(anchor), {outer.offset: offsets[where]}
                else:
                    body, at = outer.body, {outer.variable: origins[where] + offsets[where]}
                found[:, where] = values_and_errors(
                    to_floats_by_logarithms(body)({**here, **at}), len(where)
                )
            return found

        pieces, sign = _float_pieces(outer, grid, count)
        found = integrate(integrand, pieces, count, FLOATS)
        found.error[_grows_again(outer, grid, pieces, found.reach, found.mass)] = np.inf
        return sign * found.value, found.error

    return by_rows(expr, compute)


def _float_pieces(outer: _OuterIntegral, grid: Grid, count: int) -> tuple[Pieces, Array]:
    """The pieces, and each row's sign; NaN where its limits are not known."""
    found = [values_and_errors(to_floats(anchor)(grid), count) for anchor in outer.anchors]
    places, slack = (np.column_stack(part) for part in zip(*found, strict=True))
    low, high = places[:, :2].min(axis=1), places[:, :2].max(axis=1)
    if outer.unsolved:
        with working_precision(FLOAT_BITS):
            zeros = [outer.zeros(exact_point(grid, k), low[k], high[k]) for k in range(count)]
        padded = np.full((count, max(map(len, zeros))), np.nan)
        for row, each in zip(padded, zeros, strict=True):
            row[: len(each)] = [float(zero) for zero in each]
        places, slack = np.hstack([places, padded]), np.hstack([slack, np.abs(padded) * 2.0**-52])
    sign = np.sign(places[:, 1] - places[:, 0])
    empty = np.flatnonzero(sign == 0)
    if len(empty):
        span = fully_accurate(outer.anchors[1] - outer.anchors[0], restricted(grid, empty))
        sign[empty] = np.where(span == 0, 1.0, np.nan)
    # A break outside the range, or on a limit, sorts to the end and is left out.
    breaks = places[:, 2:]
    breaks[~((breaks > low[:, None]) & (breaks < high[:, None]))] = np.nan
    slack[~np.isfinite(places)] = 0.0
    order = np.argsort(places, axis=1, kind="stable")
    length = np.diff(np.take_along_axis(places, order, axis=1), axis=1)
    usable = (length > 0) & ~np.isnan(sign)[:, None]
    return _pieces(places, slack, order, usable, length), sign


@ball_rule.register(sp.Integral)
def _ball_integral(expr: sp.Integral) -> BallFunction:
    if (plain := without_deltas(expr)) != expr:
        return to_ball(plain)
    outer = _OuterIntegral(expr)
    to_ball(outer.body)

    def value(point: Point) -> Ball:
        bits = ctx.prec
        with working_precision(bits + _GUARD_BITS), np.errstate(all="ignore"), _BUDGET.nested():
            return _in_balls(outer, point, bits)

    return value


def _in_balls(outer: _OuterIntegral, point: Point, bits: int) -> Ball:
    def at(anchor: int, origin: Ball, offset: Ball) -> Ball:
        if outer.is_anchor(anchor):
            return to_ball(outer.anchored(anchor))({**point, outer.offset: offset})
        return body({**point, outer.variable: origin + offset})

    def integrand(rows: Array, *where: Array) -> tuple[Array, Array]:
        EFFORT.spend(balls=len(rows))
        _BUDGET.spend(len(rows), outer.variable)
        return midpoints_and_radii(map(at, *(part.tolist() for part in where)))

    body = to_ball(outer.body)
    start, stop, *breaks = (to_ball(anchor)(point) for anchor in outer.anchors)
    if any(isinstance(end, acb) and not end.imag.contains(0) for end in (start, stop)):
        raise ModelError(f"the limits of an integral over {outer.variable} must be real")
    if start == stop:
        return fmpq(0)
    start, stop, *breaks = (inexact(place).real for place in (start, stop, *breaks))
    if not (start < stop or start > stop):
        return (stop - start) * body({**point, outer.variable: start.union(stop)})
    low, high = (start, stop) if start < stop else (stop, start)
    places = [start, stop, *breaks, *outer.zeros(point, low, high)]
    kept = [k for k, place in enumerate(places) if k < 2 or low < place < high]
    order = np.array([sorted(kept, key=lambda k: places[k].mid())])
    table, field = np.array([places]), BigFloats(bits)
    length = np.diff(table[0, order], axis=1)
    pieces = _pieces(table, field.filled(len(places))[None], order, length > 0, length)
    found = integrate(integrand, pieces, 1, field)
    _require_convergence(outer, point, pieces, found)
    if not found.error[0].is_finite():
        return unknown()
    total = found.value[0] if start < stop else -found.value[0]
    return with_radius(total, total.rad() + found.error[0])


def _require_convergence(
    outer: _OuterIntegral, point: Point, pieces: Pieces, found: Integrals
) -> None:
    mass = np.array([to_float(found.mass[0])])
    grid = nearest_grid(point) if pieces.endless.any() else {}
    with working_precision(FLOAT_BITS):
        grows = len(_grows_again(outer, grid, pieces, found.reach, mass))
    if grows or not (found.converged[0] or found.error[0] < found.mass[0] / arb(2) ** 20):
        low, high = outer.anchors[:2]
        raise DivergenceError(
            f"reached 0 digits: the integral over {outer.variable} from {low} to {high} diverges, "
            "or converges too slowly for quadrature"
        )
