"""Lambdify to numpy, with a running bound on the rounding error.

A function made here takes a grid, which maps each symbol to a scalar or to a 1-d array, all of
one length. It never raises for want of precision: it reports a large error, or NaN.
"""

from collections.abc import Callable, Mapping
from functools import lru_cache, singledispatch
from typing import TypeAlias

import numpy as np
import sympy as sp
from flint import acb, fmpq

from ruinsym.numerics import arithmetic
from ruinsym.numerics.estimate import EPSILON, SMALLEST, UNKNOWN, Array, Estimate, Tier
from ruinsym.numerics.grouping import groups
from ruinsym.numerics.precision import (
    FLOAT_BITS,
    Ball,
    accurate_bits,
    exact,
    to_float,
    working_precision,
)
from ruinsym.numerics.progress import progress
from ruinsym.symbolic.lambdify.balls import (
    COMPARISONS,
    normal_form,
    to_ball,
    to_test,
    with_parameters,
)
from ruinsym.symbolic.lambdify.effort import EFFORT
from ruinsym.symbolic.lambdify.evaluable import Evaluable
from ruinsym.symbolic.numbers import ball_rational

Grid: TypeAlias = Mapping[sp.Symbol, Array]
FloatFunction: TypeAlias = Callable[[Grid], Estimate]

# Kernels take their points as exact, so these must be right to nearly the last bit.
_FULL_ACCURACY = Tier(2.0**-45, 0.0)


@lru_cache(maxsize=8192)
def to_floats(expr: sp.Expr) -> FloatFunction:
    """`expr` as a function of a grid."""
    if expr.free_symbols or not is_cheap(expr):
        return float_rule(expr)
    constant = lru_cache(maxsize=1)(lambda: _rounded_at(expr, {}))
    return lambda grid: constant()


@lru_cache(maxsize=8192)
def is_cheap(expr: sp.Basic) -> bool:
    """Whether big floats evaluate it at once: no integral, series or kernel with a float route."""
    if isinstance(expr, Evaluable) and expr.has_float_kernel:
        return False
    return not isinstance(expr, sp.Integral | sp.Sum) and all(map(is_cheap, expr.args))


def grid_size(grid: Grid) -> int:
    """The number of points; 1 if every value is a scalar."""
    return next((len(values) for values in grid.values() if np.ndim(values)), 1)


def restricted(grid: Grid, where: Array) -> Grid:
    """The points of the grid that an index or a mask picks."""
    return {symbol: values[where] if np.ndim(values) else values for symbol, values in grid.items()}


def exact_point(grid: Grid, index: int) -> dict[sp.Symbol, Ball]:
    """One point of the grid, as the decimals that its floats were typed as."""
    return {symbol: exact(value) for symbol, value in restricted(grid, index).items()}


def rounded(value: Ball) -> Estimate:
    """A ball as a float with its error; unknown if it is not real."""
    if isinstance(value, acb) and not value.imag.contains(0):
        return UNKNOWN
    number = np.float64(to_float(value))
    radius = 0.0 if isinstance(value, fmpq) else float(value.real.rad())
    if value == 0 or (abs(number) > 1e-300 and radius <= EPSILON * abs(number)):
        return Estimate(number, 2 * EPSILON)
    return Estimate(number, EPSILON, radius + SMALLEST)


def _rounded_at(expr: sp.Expr, point: Mapping[sp.Symbol, Ball]) -> Estimate:
    for bits in (FLOAT_BITS, 4 * FLOAT_BITS):
        with working_precision(bits):
            value = to_ball(expr)(point)
            if accurate_bits(value) > 54:
                break
    return rounded(value)


def pointwise(expr: sp.Expr, grid: Grid) -> Estimate:
    """The route for what numpy cannot do: big floats, one point at a time."""
    own = {symbol: grid[symbol] for symbol in expr.free_symbols}
    EFFORT.spend(balls=grid_size(own))
    parts = [_rounded_at(expr, exact_point(own, index)) for index in range(grid_size(own))]
    if not any(map(np.ndim, own.values())):
        return parts[0]
    return Estimate(np.array([p.value for p in parts]), 0.0, np.array([p.error for p in parts]))


def fully_accurate(expr: sp.Expr, grid: Grid) -> Array:
    """Values right to the last few bits, with big floats where floats cancel; else NaN."""
    estimate = to_floats(expr)(grid)
    missed = estimate.misses(_FULL_ACCURACY)
    if not np.any(missed):
        return estimate.value
    values = np.array(np.broadcast_to(estimate.value, grid_size(grid)))
    where = np.flatnonzero(np.broadcast_to(missed, values.shape))
    better = pointwise(expr, restricted(grid, where))
    values[where] = np.where(better.misses(_FULL_ACCURACY), np.nan, better.value)
    return values


@singledispatch
def float_rule(expr: sp.Basic) -> FloatFunction:
    """How one SymPy class is lambdified. Other modules register more classes."""
    to_ball(expr)  # refuses at once what big floats cannot do either
    return lambda grid: pointwise(expr, grid)


@float_rule.register(sp.Symbol)
def _symbol(expr: sp.Symbol) -> FloatFunction:
    return lambda grid: Estimate(grid[expr], EPSILON)


@float_rule.register(sp.Add)
@float_rule.register(sp.Mul)
def _arithmetic(expr: sp.Expr) -> FloatFunction:
    parts = [to_floats(arg) for arg in expr.args]
    combine = arithmetic.total if expr.is_Add else arithmetic.product
    symbols = expr.free_symbols

    def value(grid: Grid) -> Estimate:
        result = combine([part(grid) for part in parts])
        is_scalar = not any(np.ndim(grid[symbol]) for symbol in symbols)
        # Parameters that cancel go to big floats once here, not at each point of an array.
        if is_scalar and is_cheap(expr) and result.misses(_FULL_ACCURACY):
            return pointwise(expr, grid)
        return result

    return value


@float_rule.register(sp.Pow)
def _power(expr: sp.Pow) -> FloatFunction:
    base, exponent = map(to_floats, expr.args)
    if expr.exp.is_Rational:
        return lambda grid: arithmetic.fixed_power(base(grid), float(expr.exp))
    return lambda grid: arithmetic.power(base(grid), exponent(grid))


@float_rule.register(Evaluable)
def _by_kernel(expr: Evaluable) -> FloatFunction:
    if not expr.has_float_kernel:
        return lambda grid: pointwise(expr, grid)
    parameters = tuple(sp.Tuple(*expr.structure).free_symbols)

    def at(fixed: tuple[float, ...], grid: Grid) -> Estimate:
        numbers = tuple(ball_rational(exact(number)) for number in fixed)
        numeric = with_parameters(expr, parameters, numbers)
        if type(numeric) is not type(expr):
            return to_floats(numeric)(grid)
        point = [np.broadcast_to(fully_accurate(arg, grid), grid_size(grid)) for arg in expr.point]
        if any(np.isnan(np.sum(values)) for values in point):
            return UNKNOWN
        return numeric.floats(*point)

    def value(grid: Grid) -> Estimate:
        columns = [grid[symbol] for symbol in parameters]
        if not any(map(np.ndim, columns)):
            return at(tuple(columns), grid)
        models = progress(groups(*np.broadcast_arrays(*columns)), "parameter values")
        parts = [(where, at(fixed, restricted(grid, where))) for fixed, where in models]
        return arithmetic.assembled(grid_size(grid), parts)

    return value


@float_rule.register(sp.Piecewise)
def _piecewise(expr: sp.Piecewise) -> FloatFunction:
    def value(grid: Grid) -> Estimate:
        parts, rest, size = [], None, grid_size(grid)
        for branch, condition in expr.args:
            here = grid if rest is None else restricted(grid, rest)
            holds = truth(condition, here)
            if np.any(np.isnan(holds)):
                break
            if rest is None and np.all(holds):
                return to_floats(branch)(grid)
            if np.any(holds):
                rest = np.arange(size) if rest is None else rest
                chosen = np.broadcast_to(holds != 0, rest.shape)
                parts.append((rest[chosen], to_floats(branch)(restricted(here, chosen))))
                rest = rest[~chosen]
                if not len(rest):
                    break
        return arithmetic.assembled(size, parts)

    return value


def truth(condition: sp.Basic, grid: Grid) -> Array:
    """Where a condition holds. Booleans, or floats with NaN where it cannot be told."""
    if condition in (sp.true, sp.false):
        return np.bool_(bool(condition))
    if isinstance(condition, sp.And | sp.Or):
        parts = np.broadcast_arrays(*(truth(part, grid) for part in condition.args))
        return (np.minimum if isinstance(condition, sp.And) else np.maximum).reduce(parts)
    if not isinstance(condition, sp.Rel):
        return truth(normal_form(condition), grid)
    gap = to_floats(condition.lhs - condition.rhs)(grid)
    holds = COMPARISONS[condition.rel_op](gap.value, 0)
    if gap.is_purely_relative and gap.relative < 1 and not np.isnan(np.sum(gap.value)):
        return holds
    close = ~((np.abs(gap.value) > gap.error) | (gap.error == 0))
    if not np.any(close):
        return holds
    own = {symbol: grid[symbol] for symbol in condition.free_symbols}
    outcomes = np.array(holds, dtype=float, ndmin=1)
    with working_precision(4 * FLOAT_BITS):
        for index in np.flatnonzero(close):
            outcome = to_test(condition)(exact_point(own, int(index)))
            outcomes[index] = np.nan if outcome is None else outcome
    return outcomes.reshape(np.shape(holds))
