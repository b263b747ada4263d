"""Sums and products, with bounds that are symbols or infinite, and hypergeometric series.

A series ends once a geometric bound on its tail is negligible and the form of its terms shows that
they will not rise again, as Poisson weights do after a small start. There is no extrapolation, so
a series as slow as Σ 1/k² is refused.
"""

import math
import operator
from functools import reduce
from itertools import islice, product

import numpy as np
import sympy as sp
from flint import ctx, fmpq

from ruinsym.errors import ModelError
from ruinsym.limits import require_at_most
from ruinsym.numerics.estimate import EPSILON, Array
from ruinsym.numerics.fields import FLOATS, BigFloats
from ruinsym.numerics.infinite_series import hypergeometric, sum_series
from ruinsym.numerics.precision import FLOAT_BITS, Ball, unknown, with_radius, working_precision
from ruinsym.symbolic.lambdify.balls import BallFunction, Point, as_integer, ball_rule, to_ball
from ruinsym.symbolic.lambdify.breaks import find_breaks
from ruinsym.symbolic.lambdify.effort import EFFORT
from ruinsym.symbolic.lambdify.floats import (
    FloatFunction,
    Grid,
    float_rule,
    fully_accurate,
    pointwise,
    restricted,
    to_floats,
)
from ruinsym.symbolic.lambdify.integrals import DivergenceError
from ruinsym.symbolic.lambdify.rows import (
    by_rows,
    logarithm,
    may_overflow,
    midpoints_and_radii,
    nearest_grid,
    to_floats_by_logarithms,
    values_and_errors,
)
from ruinsym.symbolic.trees import inside

_MOST_FINITE_TERMS = 10_000_000
_MOST_FLOAT_TERMS = 1 << 21
_MOST_BALL_TERMS = 1 << 17
_TERMS_AT_ONCE = 1 << 18
_MOST_SUMMANDS = 64
_VERY_LATE = 2.0**36
_GUARD_BITS = 12


def _standard(expr: sp.Sum | sp.Product) -> sp.Expr:
    """The same value by sums that run upward from a finite index, and finite products."""
    body, (index, first, last) = inside(expr), expr.limits[-1]
    if not (first.is_infinite or last.is_infinite):
        return expr
    if isinstance(expr, sp.Product):
        return sp.exp(sp.Sum(sp.log(body), (index, first, last)), evaluate=False)
    if first is sp.oo or last is -sp.oo:
        return -sp.Sum(body, (index, last + 1, first - 1))
    if not first.is_infinite:
        return expr
    step = sp.Dummy("k", integer=True)
    top = sp.S.NegativeOne if last.is_infinite else last
    downward = sp.Sum(body.subs(index, top - step), (step, 0, sp.oo))
    return downward + sp.Sum(body, (index, 0, sp.oo)) if last.is_infinite else downward


def _weights(term: sp.Expr, index: sp.Symbol) -> list[list[sp.Expr]]:
    """The weight, its powers and factorials, of each summand that the term would expand into."""
    if term.is_Add or isinstance(term, sp.Piecewise):
        parts = term.args if term.is_Add else [branch for branch, _ in term.args]
        return [weight for part in parts for weight in _weights(part, index)]
    if term.is_Mul:
        choices = product(*(_weights(factor, index) for factor in term.args))
        return [reduce(operator.add, choice) for choice in islice(choices, _MOST_SUMMANDS)]
    return [[term] if term.has(index) and may_overflow(term) else []]


class _LaterTerms:
    """What the form of a term says of the terms not yet summed."""

    def __init__(self, body: sp.Expr, index: sp.Symbol) -> None:
        breaks = find_breaks(body, index)
        self.index, self.break_points = index, breaks.jumps + breaks.peaks
        self.weights = list(dict.fromkeys(tuple(w) for w in _weights(body, index) if w))
        # Then no other factor can offset a weight that rises for ever: the series diverges.
        self.is_all_weight = all(
            may_overflow(factor) or bool(factor.is_rational_function(index))
            for factor in sp.Mul.make_args(body)
        )

    def may_rise(self, grid: Grid, reached: Array) -> Array:
        """Whether a branch is still to come, or a weight that falls in the end is still rising."""
        rises = np.zeros(len(reached), bool)
        for break_point in self.break_points:
            place = to_floats(break_point)(grid).value
            rises |= (reached < place + 8) & (place < _VERY_LATE)
        for weight in self.weights:
            is_rising = self._growth(weight, grid, reached, reached + 1) > 0
            if self.is_all_weight or np.any(is_rising):
                at_last = self._growth(weight, grid, _VERY_LATE, 2 * _VERY_LATE) / _VERY_LATE
                rises |= (is_rising & (at_last < 0)) | (self.is_all_weight & (at_last > 1e-9))
        return rises

    def _growth(self, weight: tuple[sp.Expr, ...], grid: Grid, start: Array, stop: Array) -> Array:
        before, after = ({**grid, self.index: np.float64(place)} for place in (start, stop))
        return sum(logarithm(f, after)[1] - logarithm(f, before)[1] for f in weight)


@float_rule.register(sp.Sum)
@float_rule.register(sp.Product)
def _float_sum(expr: sp.Sum | sp.Product) -> FloatFunction:
    if (standard := _standard(expr)) is not expr:
        return to_floats(standard)
    body, (index, first, last) = inside(expr), expr.limits[-1]
    term = to_floats_by_logarithms(body)
    later = _LaterTerms(body, index) if last.is_infinite else None

    def whole(bound: sp.Expr, grid: Grid, count: int) -> Array:
        values = np.broadcast_to(fully_accurate(bound, grid), count)
        return np.where(values == np.round(values), values, np.nan)

    def compute(grid: Grid, count: int) -> tuple[Array, Array]:
        def terms(rows: Array, steps: Array) -> tuple[Array, Array]:
            EFFORT.spend(floats=len(rows))
            return values_and_errors(
                term({**restricted(grid, rows), index: start[rows] + steps}), len(rows)
            )

        start = whole(first, grid, count)
        if later is not None:
            value, error, _ = sum_series(
                terms,
                lambda rows, done: later.may_rise(restricted(grid, rows), start[rows] + done),
                count,
                FLOATS,
                min(_MOST_FLOAT_TERMS, 16 * _MOST_FLOAT_TERMS // count),
            )
            return value, np.where(np.isnan(start), np.inf, error)
        # Reversed, fractional and overlong ranges are left to big floats, which explain them.
        lengths = whole(last, grid, count) - start + 1
        usable = (lengths >= 0) & (lengths <= _MOST_FINITE_TERMS)
        ends = np.cumsum(np.where(usable, lengths, 0).astype(np.int64))
        is_sum = isinstance(expr, sp.Sum)
        value, error = np.full(count, 0.0 if is_sum else 1.0), np.where(usable, 0.0, np.inf)
        for begin in range(0, ends[-1], _TERMS_AT_ONCE):
            positions = np.arange(begin, min(begin + _TERMS_AT_ONCE, ends[-1]))
            rows = np.searchsorted(ends, positions, side="right")
            values, errors = terms(rows, positions - ends[rows] + lengths[rows])
            starts = np.flatnonzero(np.diff(rows, prepend=-1))
            if is_sum:
                # numpy adds pairwise, in runs of at most 16 on each of its 8 accumulators.
                rounding = np.minimum(lengths[rows], 64) * EPSILON * np.abs(values)
                value[rows[starts]] += np.add.reduceat(values, starts)
                error[rows[starts]] += np.add.reduceat(errors + rounding, starts)
            else:
                with np.errstate(under="call", call=lambda *_: error.fill(np.inf)):
                    value[rows[starts]] *= np.multiply.reduceat(values, starts)
                shares = np.where(errors == 0, 0.0, errors / np.abs(values)) + EPSILON
                error[rows[starts]] += np.add.reduceat(shares, starts)
        return value, error if is_sum else np.expm1(error) * np.abs(value)

    return by_rows(expr, compute)


@ball_rule.register(sp.Sum)
@ball_rule.register(sp.Product)
def _ball_sum(expr: sp.Sum | sp.Product) -> BallFunction:
    if (standard := _standard(expr)) is not expr:
        return to_ball(standard)
    body, (index, first, last) = inside(expr), expr.limits[-1]
    term = to_ball(body)

    def whole(bound: sp.Expr, point: Point) -> int:
        value = as_integer(to_ball(bound)(point))
        if value is None:
            raise ModelError(f"the bound {bound} of the index {index} must be a whole number")
        return value

    def finite(point: Point) -> Ball:
        start, stop = whole(first, point), whole(last, point) + 1
        require_at_most(abs(stop - start), _MOST_FINITE_TERMS, f"the range of {index}")
        EFFORT.spend(balls=abs(stop - start))
        values = (term({**point, index: fmpq(k)}) for k in range(*sorted((start, stop))))
        # SymPy's convention: a reversed range undoes the one between its bounds.
        if isinstance(expr, sp.Sum):
            return sum(values, fmpq(0)) * (1 if start <= stop else -1)
        total = math.prod(values, start=fmpq(1))
        return total if start <= stop else unknown() if total == 0 else 1 / total

    if not last.is_infinite:
        return finite
    later = _LaterTerms(body, index)

    def infinite(point: Point) -> Ball:
        def may_rise(rows: Array, done: int) -> Array:
            # Constants rounded for floats are kept, so they must not see a low precision.
            with working_precision(FLOAT_BITS):
                return later.may_rise(grid, np.array([start + done], float))

        def terms(rows: Array, steps: Array) -> tuple[Array, Array]:
            EFFORT.spend(balls=len(steps))
            return midpoints_and_radii(
                term({**point, index: fmpq(start + step)}) for step in steps.tolist()
            )

        start, grid, bits = whole(first, point), nearest_grid(point), ctx.prec
        with working_precision(bits + _GUARD_BITS), np.errstate(all="ignore"):
            (value,), (error,), (ended,) = sum_series(
                terms, may_rise, 1, BigFloats(bits), _MOST_BALL_TERMS
            )
            if not ended:
                raise DivergenceError(
                    f"reached 0 digits: the series in {index} diverges, or needs more than "
                    f"{_MOST_BALL_TERMS:,} terms"
                )
            return with_radius(value, value.rad() + error) if error.is_finite() else unknown()

    return infinite


@float_rule.register(sp.hyper)
def _float_hyper(expr: sp.hyper) -> FloatFunction:
    parameters = (*expr.ap, *expr.bq)
    if len(expr.ap) > len(expr.bq) or not all(p.is_Rational and p > 0 for p in parameters):
        return lambda grid: pointwise(expr, grid)
    upper, lower = ([float(p) for p in group] for group in (expr.ap, expr.bq))
    argument = to_floats(expr.argument)
    return lambda grid: hypergeometric(upper, lower, argument(grid))
