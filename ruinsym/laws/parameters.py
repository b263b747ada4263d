"""Reading, checking and showing the parameters of laws and models."""

from collections.abc import Callable, Iterable, Mapping, Sized
from itertools import islice
from typing import Protocol, runtime_checkable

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
_LONGEST_SHOWN_LIST = 8


@runtime_checkable
class DataFrame(Protocol):
    """A table or a column of pandas or polars."""

    def to_numpy(self) -> np.ndarray: ...


def parameter(value: object, what: str) -> sp.Expr:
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


def entries(values: object, what: str) -> list[object]:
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


def vector(values: object, what: str) -> sp.Tuple:
    """A list of parameters, or a matrix of one row or one column."""
    require_few_entries(values, what)
    if isinstance(values, np.ndarray | DataFrame):
        array = np.asarray(values)
        values = array.ravel() if array.ndim == 2 and 1 in array.shape else values
    return sp.Tuple(*(parameter(value, f"each of {what}") for value in entries(values, what)))


def square_matrix(rows: object, what: str) -> sp.Tuple:
    """A square matrix of parameters, as a tuple of rows."""
    require_few_entries(rows, what)
    rows = rows.tolist() if isinstance(rows, sp.MatrixBase | np.matrix) else rows
    # A data frame would be read by its headings or its columns.
    rows = rows.to_numpy() if isinstance(rows, DataFrame) else rows
    matrix = sp.Tuple(*(vector(row, f"a row of {what}") for row in entries(rows, what)))
    if any(len(row) != len(matrix) for row in matrix):
        lengths = sorted({len(row) for row in matrix})
        raise ModelError(f"{what} must be square, but has {len(matrix)} rows of length {lengths}")
    return matrix


def require_same_length(**lists: Sized) -> None:
    """Refuse lists of different lengths, which are named by their keywords."""
    if len({len(values) for values in lists.values()}) > 1:
        lengths = " and ".join(f"{name} has {len(values)}" for name, values in lists.items())
        raise ModelError(f"{' and '.join(lists)} must be equally long, but {lengths}")


def require(condition: sp.Basic | bool, value: sp.Expr, message: str) -> list[Requirement]:
    """Raise if the condition is false; keep it for later if it depends on a symbol."""
    holds = condition if isinstance(condition, bool) else decided(condition)
    if holds is False:
        raise ModelError(f"{message}, not {shown(value)}")
    return [] if holds else [Requirement(condition, message)]


def as_requirements(constraint: sp.Basic | Requirement, law: sp.Basic) -> list[Requirement]:
    """The same for a law's constraint, which may be a bare condition."""
    if isinstance(constraint, Requirement):
        return [constraint]
    condition, name = sp.S(constraint), type(law).__name__
    if decided(condition) is False:
        raise ModelError(f"{law} breaks a constraint on the parameters of {name}")
    return [] if decided(condition) else [Requirement(condition, f"{name} needs {condition}")]


def shown(value: sp.Expr) -> str:
    """A parameter as the user is likely to have typed it."""
    value = printable(value)
    if value.is_Rational and not value.is_Integer and 1e-300 < abs(value) < 1e300:
        text = repr(float(value))
        return text if sp.Rational(text) == value else str(value)
    return str(value)


def written(value: sp.Basic | str, write: Callable[[sp.Basic], str], as_latex: bool = False) -> str:
    """A parameter for display: short decimals as decimals, and long lists cut."""
    if isinstance(value, str):
        return rf"\text{{{value}}}" if as_latex else repr(value)
    value = printable(value)
    if isinstance(value, sp.Rational) and not {"/", "e"} & set(shown(value)):
        return shown(value)
    if not isinstance(value, sp.Tuple):
        return write(value)
    is_long = len(value) > _LONGEST_SHOWN_LIST
    if as_latex and not is_long and all(isinstance(row, sp.Tuple) for row in value) and value:
        rows = (" & ".join(written(entry, write, as_latex) for entry in row) for row in value)
        return r"\begin{bmatrix} " + r" \\ ".join(rows) + r" \end{bmatrix}"
    items = [
        written(item, write, as_latex) for item in (value[:2] + value[-1:] if is_long else value)
    ]
    if is_long:
        items.insert(2, r"\ldots" if as_latex else "...")
    return r"\left[" + r",\, ".join(items) + r"\right]" if as_latex else f"[{', '.join(items)}]"


def positive(value: sp.Expr, what: str) -> list[Requirement]:
    condition = value.p > 0 if value.is_Rational else value > 0
    return require(condition, value, f"{what} must be positive")


def nonnegative(value: sp.Expr, what: str) -> list[Requirement]:
    condition = value.p >= 0 if value.is_Rational else value >= 0
    return require(condition, value, f"{what} must be zero or more")


def is_rounding(gap: sp.Expr, scale: sp.Expr) -> bool:
    """Whether a numeric gap is small enough to come from typing floats."""
    return bool(gap.is_number and scale.is_number and abs(gap) <= _ROUNDING * abs(scale))


def normalized(weights: sp.Tuple) -> sp.Tuple:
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
