"""Reading and checking the parameters of laws and models."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np
import sympy as sp

from ruinsym import limits
from ruinsym.errors import ModelError
from ruinsym.formula.values import require_few_entries
from ruinsym.symbolic.conditions import Requirement, decided
from ruinsym.symbolic.numbers import brief, printable, require_short, to_exact

RESERVED_NAMES = frozenset({"u", "t", "x", "y", "n", "s", "digits", "T", "X", "Y", "N", "S"})
# A sum that misses by less than this, relatively, was meant to be exact.
_ROUNDING = sp.Rational(1, 10**12)


def parameter(value: Any, what: str) -> sp.Expr:
    """A finite real number, exact, or an expression in symbols."""
    number = to_exact(value, what)
    if number.is_Rational:
        require_short(number, what)
        return number
    for symbol in number.free_symbols:
        if symbol.name in RESERVED_NAMES and not isinstance(symbol, sp.Dummy):
            raise ModelError(
                f"{what} uses the name {symbol}, which formulas keep for themselves; "
                f"choose a name other than {', '.join(sorted(RESERVED_NAMES))}"
            )
    if number.has(sp.oo, -sp.oo) and number.is_finite is False:
        raise ModelError(f"{what} must be finite, not {number}")
    if number.is_extended_real is False:
        raise ModelError(f"{what} must be real, not {number}")
    return number


def entries(values: Any, what: str) -> list[Any]:
    """The items of a list, array, column or SymPy vector; at least one."""
    if isinstance(values, np.ndarray) and values.ndim == 0:
        values = values.item()
    is_unordered = isinstance(values, str | bytes | set | frozenset | Mapping)
    if is_unordered or not isinstance(values, Iterable | sp.MatrixBase):
        raise ModelError(f"{what} must be a list, not {brief(values)}")
    items = list(islice(values, limits.PHASES + 1))
    if not items:
        raise ModelError(f"{what} must not be empty")
    limits.require_at_most(len(items), limits.PHASES, f"the length of {what}, at least,")
    return items


def vector(values: Any, what: str) -> sp.Tuple:
    """A list of parameters, or a matrix of one row or one column."""
    require_few_entries(values, what)
    if isinstance(values, np.ndarray) or hasattr(values, "to_numpy"):
        array = np.asarray(values)
        values = array.ravel() if array.ndim == 2 and 1 in array.shape else values
    return sp.Tuple(*(parameter(value, f"each of {what}") for value in entries(values, what)))


def square_matrix(rows: Any, what: str) -> sp.Tuple:
    """A square matrix of parameters, as a tuple of rows."""
    require_few_entries(rows, what)
    rows = rows.tolist() if isinstance(rows, sp.MatrixBase | np.matrix) else rows
    # A data frame would be read by its headings or its columns.
    rows = rows.to_numpy() if hasattr(rows, "to_numpy") else rows
    matrix = sp.Tuple(*(vector(row, f"a row of {what}") for row in entries(rows, what)))
    if any(len(row) != len(matrix) for row in matrix):
        lengths = sorted({len(row) for row in matrix})
        raise ModelError(f"{what} must be square, but has {len(matrix)} rows of length {lengths}")
    return matrix


def require_same_length(**lists: Sequence[Any]) -> None:
    """Refuse lists of different lengths, which are named by their keywords."""
    if len({len(values) for values in lists.values()}) > 1:
        lengths = " and ".join(f"{name} has {len(values)}" for name, values in lists.items())
        raise ModelError(f"{' and '.join(lists)} must be equally long, but {lengths}")


def require(condition: Any, value: sp.Expr, message: str) -> list[Requirement]:
    """Raise if the condition is false; keep it for later if it depends on a symbol."""
    holds = condition if isinstance(condition, bool) else decided(condition)
    if holds is False:
        raise ModelError(f"{message}, not {shown(value)}")
    return [] if holds else [Requirement(condition, message)]


def shown(value: sp.Expr) -> str:
    """A parameter as the user is likely to have typed it."""
    value = printable(value)
    if value.is_Rational and not value.is_Integer and 1e-300 < abs(value) < 1e300:
        text = repr(float(value))
        return text if sp.Rational(text) == value else str(value)
    return str(value)


def positive(value: sp.Expr, what: str) -> list[Requirement]:
    condition = value.p > 0 if value.is_Rational else value > 0
    return require(condition, value, f"{what} must be positive")


def nonnegative(value: sp.Expr, what: str) -> list[Requirement]:
    condition = value.p >= 0 if value.is_Rational else value >= 0
    return require(condition, value, f"{what} must be zero or more")


def is_rounding(gap: sp.Expr, scale: sp.Expr) -> bool:
    """Whether a numeric gap is small enough to come from typing floats."""
    return bool(gap.is_number and scale.is_number and abs(gap) <= _ROUNDING * abs(scale))


def rescaled(weights: sp.Tuple) -> sp.Tuple:
    """The weights with a sum of exactly 1, if they miss it by rounding only."""
    total = sp.Add(*weights)
    return sp.Tuple(*(w / total for w in weights)) if is_rounding(total - 1, sp.S.One) else weights


def probabilities(weights: sp.Tuple, what: str) -> list[Requirement]:
    """What makes the weights a probability vector."""
    total = sp.expand(sp.Add(*weights))
    total = total if total.is_number else sp.cancel(total)
    sums_to_one = total == 1 if total.is_Rational else sp.Abs(total - 1) <= _ROUNDING
    return [
        *(need for weight in weights for need in nonnegative(weight, f"each of {what}")),
        *require(sums_to_one, total, f"{what} must sum to 1"),
    ]
