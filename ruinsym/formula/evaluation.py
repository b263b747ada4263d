"""A formula's numbers: arrays of floats, and single values to any number of digits."""

import math
from collections.abc import Mapping

import mpmath
import numpy as np
import sympy as sp
from mpmath.libmp import dps_to_prec

from ruinsym.errors import ModelError
from ruinsym.formula.quantity import UNBOUNDED, Quantity
from ruinsym.formula.values import as_floats, as_number, flattened
from ruinsym.numerics.estimate import Array
from ruinsym.numerics.grouping import groups
from ruinsym.numerics.precision import BITS_PER_DIGIT, in_turn
from ruinsym.symbolic.conditions import enforce_assumptions
from ruinsym.symbolic.lambdify import evaluate_ball, evaluate_grid
from ruinsym.symbolic.lambdify.floats import Grid, grid_size, is_cheap, restricted
from ruinsym.symbolic.numbers import rational_ball, to_sympy_float


def by_name(quantity: Quantity, /, *value: object, **values: object) -> Array:
    """`on_floats`, with the values as a user gives them."""
    return on_floats(quantity, quantity.given(value, values))


def on_floats(quantity: Quantity, values: Mapping[sp.Symbol, object]) -> Array:
    """A float, or an array of the values' common shape."""
    with in_turn():
        converted = {symbol: as_floats(value, symbol.name) for symbol, value in values.items()}
        exact = {symbol: value for symbol, value in converted.items() if isinstance(value, sp.Expr)}
        grid, shape = flattened({k: v for k, v in converted.items() if k not in exact})
        quantity = quantity.substituted(exact)
    if not math.prod(shape):
        return np.empty(shape)
    result = _on_grid(quantity, grid).reshape(shape)
    return result if shape else result.item()


def _on_grid(quantity: Quantity, grid: Grid) -> np.ndarray:
    for symbol, values in grid.items():
        enforce_assumptions(symbol, values)
    unbounded = [symbol for symbol, values in grid.items() if np.isinf(values).any()]
    if unbounded:
        return _with_infinities(quantity, grid, unbounded)
    for requirement in quantity.requirements:
        requirement.enforce(grid)
    result = evaluate_grid(quantity.numeric, grid, quantity.tier, _is_signed(quantity))
    if quantity.bounds != UNBOUNDED and not np.iscomplexobj(result):
        np.clip(result, *quantity.bounds, out=result)
    return result


def _is_signed(quantity: Quantity) -> bool:
    return quantity.bounds[0] < 0


def _with_infinities(quantity: Quantity, grid: Grid, unbounded: list[sp.Symbol]) -> np.ndarray:
    """An infinite argument changes the question, so each pattern of them is asked apart."""
    result = np.empty(grid_size(grid))
    signs = [np.sign(grid[symbol]) * np.isinf(grid[symbol]) for symbol in unbounded]
    for pattern, where in groups(*(np.broadcast_to(sign, result.shape) for sign in signs)):
        fixed = {k: sign * sp.oo for k, sign in zip(unbounded, pattern, strict=True) if sign}
        rest = {k: values for k, values in restricted(grid, where).items() if k not in fixed}
        result[where] = _on_grid(quantity.substituted(fixed), rest)
    return result


@in_turn()
def to_digits(quantity: Quantity, values: Mapping[sp.Symbol, object], digits: int) -> sp.Expr:
    """A SymPy Float with `digits` right digits."""
    numbers = {symbol: as_number(value, symbol.name) for symbol, value in values.items()}
    quantity = quantity.substituted({k: v for k, v in numbers.items() if not v.is_Rational})
    rationals = {symbol: number for symbol, number in numbers.items() if number.is_Rational}
    quantity.admit(rationals)
    point = {symbol: rational_ball(number) for symbol, number in rationals.items()}
    bits = math.ceil(digits * BITS_PER_DIGIT) + 2
    is_signed = _is_signed(quantity) or is_cheap(quantity.numeric)
    value = evaluate_ball(quantity.numeric, point, bits, is_signed=is_signed)
    return to_sympy_float(value, dps_to_prec(digits))


def positionally(
    quantity: Quantity, symbols: tuple[list[sp.Symbol], ...], backend: str, *values: object
) -> Array:
    """The body of a lambdified formula. Each position may feed several symbols of one name."""
    if len(values) != len(symbols):
        raise ModelError(f"this function takes {len(symbols)} values, not {len(values)}")
    given = {k: value for group, value in zip(symbols, values, strict=True) for k in group}
    if backend == "numpy":
        return on_floats(quantity, given)
    with in_turn():
        return to_digits(quantity, given, mpmath.mp.dps + 1)._to_mpmath(mpmath.mp.prec)
