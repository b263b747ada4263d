"""The body of an integral or a sum, at many values of its variable for each point of a grid."""

from collections.abc import Callable, Iterable
from functools import lru_cache

import numpy as np
import sympy as sp
from flint import arb

from ruinsym.numerics import arithmetic
from ruinsym.numerics.estimate import EPSILON, SMALLEST, Array, Estimate
from ruinsym.numerics.precision import Ball, inexact, to_float
from ruinsym.symbolic.lambdify.balls import Point
from ruinsym.symbolic.lambdify.breaks import MILD_POWER
from ruinsym.symbolic.lambdify.floats import FloatFunction, Grid, grid_size, restricted, to_floats

# The error given to a total whose every part underflowed. It is nothing beside another number,
# but it misses the accuracy promise alone, so that big floats look for what floats could not see.
_UNDERFLOW_ERROR = 1e-280
_ROWS_AT_ONCE = 2_048


def by_rows(expr: sp.Expr, compute: Callable[[Grid, int], tuple[Array, Array]]) -> FloatFunction:
    """A float rule from the values and errors of a bounded number of points at a time."""
    symbols = expr.free_symbols

    def value(grid: Grid) -> Estimate:
        own = {symbol: grid[symbol] for symbol in symbols}
        starts = range(0, grid_size(own), _ROWS_AT_ONCE)
        parts = [restricted(own, slice(start, start + _ROWS_AT_ONCE)) for start in starts]
        if not parts:
            return Estimate(np.empty(0))
        found = zip(*(compute(part, grid_size(part)) for part in parts), strict=True)
        values, errors = map(np.concatenate, found)
        errors = np.where(
            (values == 0) & (errors > 0), np.maximum(errors, _UNDERFLOW_ERROR), errors
        )
        is_array = any(map(np.ndim, own.values()))
        return Estimate(values, 0.0, errors) if is_array else Estimate(values[0], 0.0, errors[0])

    return value


def values_and_errors(estimate: Estimate, size: int) -> tuple[Array, Array]:
    """Values and errors as arrays of that size."""
    return np.broadcast_to(estimate.value, size), np.broadcast_to(estimate.error, size)


def midpoints_and_radii(values: Iterable[Ball]) -> tuple[Array, Array]:
    """Balls as the two object arrays that the kernels work on."""
    found = [inexact(value) for value in values]
    radii = [value.rad() if value.is_finite() else arb.pos_inf() for value in found]
    return np.array([value.mid() for value in found]), np.array(radii)


def nearest_grid(point: Point) -> Grid:
    """A point of balls as a grid of floats."""
    return {symbol: np.float64(to_float(value)) for symbol, value in point.items()}


def may_overflow(factor: sp.Expr) -> bool:
    """Whether a factor may leave the range of floats while its product stays inside."""
    base, exponent = factor.as_base_exp()
    if factor.is_Rational:
        return max(abs(factor.p), factor.q).bit_length() > 200
    if isinstance(base, sp.factorial | sp.gamma | sp.binomial):
        return bool(exponent.is_Integer)
    return not (exponent.is_Rational and abs(exponent) <= MILD_POWER)


def logarithm(factor: sp.Expr, grid: Grid) -> tuple[Array, Array, Array]:
    """The sign of a factor that may overflow, the logarithm of its size, and the error of that."""
    from scipy import special

    base, exponent = factor.as_base_exp()
    if factor.is_Rational:
        whole = to_floats(sp.log(abs(factor), evaluate=False))(grid)
        return np.float64(sp.sign(factor)), whole.value, whole.error
    power = to_floats(exponent)(grid)
    if base == sp.E:
        return np.float64(1), power.value, power.error
    if isinstance(base, sp.factorial | sp.gamma | sp.binomial):
        sign, size, error = np.ones(()), np.zeros(()), np.zeros(())
        for argument, side in _gamma_factors(base):
            at = to_floats(argument)(grid)
            part = special.gammaln(at.value)
            sign = sign * np.where(np.isinf(part), 1.0, special.gammasgn(at.value))
            carried = np.where(np.isinf(part), 0.0, np.abs(special.digamma(at.value)) * at.error)
            size, error = size + side * part, error + carried + 8 * EPSILON * (np.abs(part) + 1)
    else:
        at = to_floats(base)(grid)
        sign, size = np.where(at.value < 0, -1.0, 1.0), np.log(np.abs(at.value))
        ratio = np.where(at.error == 0, 0.0, at.error / np.abs(at.value))
        error = np.where(ratio < 1e-3, ratio + 2 * EPSILON * np.abs(size), np.nan)
    is_one = power.value == 0
    # An exact zero has the logarithm -inf, which the exponent's rounding does not move.
    error = np.abs(power.value) * error + np.where(np.isinf(size), 0.0, np.abs(size) * power.error)
    total = np.where(is_one, 0.0, power.value * size)
    return sign**power.value, total, np.where(is_one, 0.0, error)


def _gamma_factors(base: sp.Expr) -> list[tuple[sp.Expr, int]]:
    if isinstance(base, sp.binomial):
        top, bottom = base.args
        return [(top + 1, 1), (bottom + 1, -1), (top - bottom + 1, -1)]
    return [(base.args[0] + int(isinstance(base, sp.factorial)), 1)]


def _has_overflowing_product(expr: sp.Expr) -> bool:
    if expr.is_Mul:
        extreme = [factor for factor in expr.args if may_overflow(factor)]
        if len(extreme) > 1 and not all(isinstance(factor, sp.exp) for factor in extreme):
            return True
    return (expr.is_Add or expr.is_Mul) and any(map(_has_overflowing_product, expr.args))


@lru_cache(maxsize=1024)
def to_floats_by_logarithms(expr: sp.Expr) -> FloatFunction:
    """Like `to_floats`, but a product of powers and factorials is formed in logarithms."""
    if not (expr.is_Add or expr.is_Mul) or not _has_overflowing_product(expr):
        return to_floats(expr)
    extreme, mild = sp.sift(expr.args, lambda arg: expr.is_Mul and may_overflow(arg), binary=True)
    rest = [to_floats_by_logarithms(part) for part in mild]
    if not extreme:
        combine = arithmetic.total if expr.is_Add else arithmetic.product
        return lambda grid: combine([part(grid) for part in rest])

    def value(grid: Grid) -> Estimate:
        signs, sizes, errors = zip(*(logarithm(factor, grid) for factor in extreme), strict=True)
        size, product = sum(sizes), np.prod(np.broadcast_arrays(*signs), axis=0)
        drift = sum(errors) + len(extreme) * EPSILON * sum(np.abs(part) for part in sizes)
        product = product * np.exp(size)
        error = np.where(drift < 1e-3, 1.01 * drift * np.abs(product) + SMALLEST, np.inf)
        error = np.where(np.isneginf(size) & ~np.isnan(sum(errors)), 0.0, error)
        return arithmetic.product([Estimate(product, 2 * EPSILON, error), *(f(grid) for f in rest)])

    return value
