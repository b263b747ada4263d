"""Evaluation to a promised accuracy: precision rises until the error is shown to be small."""

import math
from functools import lru_cache

import numpy as np
import sympy as sp
from flint import acb, arb, fmpq

from ruinsym.errors import ModelError, PrecisionError
from ruinsym.numerics.estimate import PHASE_TYPE, Array, Tier
from ruinsym.numerics.precision import (
    BITS_PER_DIGIT,
    Ball,
    accurate_bits,
    inexact,
    to_float,
    working_precision,
)
from ruinsym.numerics.progress import progress
from ruinsym.symbolic.lambdify.balls import Point, to_ball
from ruinsym.symbolic.lambdify.evaluable import Evaluable
from ruinsym.symbolic.lambdify.extremes import naming_extreme_sizes
from ruinsym.symbolic.lambdify.floats import (
    Grid,
    exact_point,
    grid_size,
    is_cheap,
    restricted,
    to_floats,
)
from ruinsym.symbolic.numbers import to_sympy_float
from ruinsym.symbolic.trees import parts_of_kind

# Bits spent beyond those asked for, before giving up.
_SPARE_BITS_IF_CHEAP = 40_000
_SPARE_BITS = 1_400
_CANCELLED_BITS_IF_CHEAP, _CANCELLED_BITS = 20_000, 250
# Long arrays go in pieces that stay in the processor's cache, and bound the memory used.
_PIECE_IF_CHEAP = 1 << 15
_PIECE = 1 << 20


@lru_cache(maxsize=1024)
def tier_of(expr: sp.Expr) -> Tier:
    """The accuracy promised of an expression: that of its least accurate operator."""
    tiers = [part.tier for part in parts_of_kind(expr, Evaluable)]
    return max(tiers, key=lambda tier: tier.tolerance, default=PHASE_TYPE)


def evaluate_ball(
    expr: sp.Expr, point: Point, bits: int, negligible: float = 0.0, is_signed: bool = False
) -> Ball:
    """A ball with `bits` certain bits, or with a radius under `negligible`.

    No precision shows that terms cancel exactly. A quantity that `is_signed` is measured against
    the size of its terms, and is zero once they have cancelled to far more than the bits asked.
    """
    function = to_ball(expr)
    limit = 2 * bits + (_SPARE_BITS_IF_CHEAP if is_cheap(expr) else _SPARE_BITS)
    precision, radius, widest, reached = bits + 10, None, None, 0.0
    depth = bits + (_CANCELLED_BITS_IF_CHEAP if is_cheap(expr) else _CANCELLED_BITS)
    while True:
        with working_precision(precision), naming_extreme_sizes(expr, point):
            value = function(point)
            if (
                isinstance(value, arb)
                and abs(value.mid()) == arb.pos_inf()
                and value.rad().is_finite()
            ):
                return value.mid()
            accurate = accurate_bits(value)
            if accurate >= bits:
                return value
            if value.is_finite() and value.rad() < negligible:
                return value
            if is_signed and value.is_finite() and value.contains(0):
                widest = value.rad() if widest is None else widest
                # Terms cancel bit by bit; what falls far faster is a value too small to resolve.
                if widest / arb(2) ** precision**2 < value.rad() < widest / 2**depth:
                    return fmpq(0)
            reached = max(reached, accurate)
            # A kernel at the end of its reach returns the same radius, whatever is asked.
            is_stuck = radius is not None and value.is_finite() and not value.rad() < radius / 4
            radius = value.rad() if value.is_finite() else None
        if precision >= limit or (is_stuck and not is_cheap(expr)):
            asked = int(bits / BITS_PER_DIGIT)
            sure = min(int(reached / BITS_PER_DIGIT), asked - 1)
            raise PrecisionError(f"reached {sure} of {asked} digits{_place(point)}")
        step = bits - int(accurate) + 16 if accurate > 4 else max(precision, 48)
        precision = min(precision + step, limit)


def _place(point: Point) -> str:
    pairs = sorted(f"{symbol} = {to_float(value):.15g}" for symbol, value in point.items())
    return " at " + ", ".join(pairs) if pairs else ""


def evaluate_number(expr: sp.Expr, bits: int) -> sp.Expr:
    """An expression with no symbols, as a SymPy Float of `bits` bits."""
    return to_sympy_float(evaluate_ball(expr, {}, bits, is_signed=is_cheap(expr)), bits)


def evaluate_grid(expr: sp.Expr, grid: Grid, tier: Tier, is_signed: bool = False) -> Array:
    """A new 1-d array of values, each within the tier. Complex only if a value is."""
    size, piece = grid_size(grid), _PIECE_IF_CHEAP if is_cheap(expr) else _PIECE
    values = np.empty(size)
    for start in progress(range(0, size, piece), "points"):
        where = slice(start, start + piece)
        part = restricted(grid, where)
        with np.errstate(all="ignore"), naming_extreme_sizes(expr, part):
            estimate = to_floats(expr)(part)
            missed = estimate.misses(tier)
        values[where] = estimate.value
        if not np.any(missed):
            continue
        indices = np.flatnonzero(np.broadcast_to(missed, grid_size(part)))
        for index in progress(indices.tolist(), "points in big floats"):
            value = _one_float(expr, exact_point(part, index), tier, is_signed)
            values = values.astype(complex) if isinstance(value, complex) else values
            values[start + index] = value
    return values


def _one_float(expr: sp.Expr, point: Point, tier: Tier, is_signed: bool) -> float | complex:
    bits = math.ceil(-math.log2(tier.tolerance)) + 1
    value = evaluate_ball(expr, point, bits, tier.tolerance * tier.floor / 2, is_signed)
    if isinstance(value, acb) and not value.imag.contains(0):
        return complex(value)
    real: arb = inexact(value).real if isinstance(value, acb) else value
    number = 0.0 if isinstance(real, arb) and real.contains(0) else to_float(real)
    if math.isinf(number) and inexact(real).is_finite():
        raise ModelError(f"the value{_place(point)} is too large for a float; use evalf")
    return number
