"""The values that users pass to a formula, matched to its symbols by name."""

import difflib
import keyword
import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp

from ruinsym import limits
from ruinsym.algebra.numbers import to_exact
from ruinsym.errors import ModelError


def _listed(names: Collection[str]) -> str:
    return ", ".join(sorted(names)) or "no arguments"


def by_symbol(
    accepted: Collection[sp.Symbol],
    needed: Collection[sp.Symbol],
    positional: Sequence[Any],
    named: Mapping[str, Any],
) -> dict[sp.Symbol, Any]:
    """Each symbol's value. `lambda_` stands for `lambda`, and a sole value needs no name."""
    names = {symbol.name for symbol in accepted}
    values: dict[str, Any] = {}
    for key, value in named.items():
        name = key[:-1] if key not in names and keyword.iskeyword(key[:-1]) else key
        if name not in names:
            close = difflib.get_close_matches(name, names, n=1)
            hint = f" (did you mean {close[0]}?)" if close else ""
            raise ModelError(f"this formula has no {key}{hint}; it takes {_listed(names)}")
        if name in values:
            raise ModelError(f"{name} is given twice")
        values[name] = value
    missing = {symbol.name for symbol in needed} - values.keys()
    if positional:
        unnamed = missing or names - values.keys()
        if len(positional) > 1 or len(unnamed) != 1:
            raise ModelError(f"give values by name: this formula takes {_listed(names)}")
        values[unnamed.pop()] = positional[0]
    if missing:
        example = f"{min(missing)}_" if keyword.iskeyword(min(missing)) else min(missing)
        raise ModelError(f"no value for {_listed(missing)}; give one as in {example}=1")
    return {symbol: values[symbol.name] for symbol in accepted if symbol.name in values}


def with_pairs(positional: Sequence[Any], named: Mapping[str, Any]) -> dict[str, Any]:
    """Values by name, with those given in one of the forms of SymPy's `subs`."""
    pairs = positional[0] if len(positional) == 1 else [positional] if positional else []
    try:
        listed = [
            (old, new) for old, new in (pairs.items() if isinstance(pairs, Mapping) else pairs)
        ]
    except (TypeError, ValueError):
        raise ModelError("give values as in subs(u=1), subs(u, 1) or subs({u: 1})") from None
    values = dict(named)
    for old, new in listed:
        if not isinstance(old, str | sp.Symbol):
            raise ModelError(f"only a symbol can be given a value, not {old}; use .expr.subs")
        if str(old) in values:
            raise ModelError(f"{old} is given twice")
        values[str(old)] = new
    return values


def is_single(value: Any) -> bool:
    """Whether a value is one number or expression, not an array of them."""
    return isinstance(value, str | sp.Basic) or not (
        isinstance(value, Sequence) or np.ndim(value) > 0
    )


def as_number(value: Any, name: str) -> sp.Expr:
    """One exact real number, or an infinity."""
    if not is_single(value):
        raise ModelError(f"{name} must be a single number here; call the formula for arrays")
    number = to_exact(value, name)
    if not number.is_number or number.is_extended_real is False:
        raise ModelError(f"{name} must be a real number, not {number}; subs takes symbols")
    return number


def as_floats(value: Any, name: str) -> np.ndarray | sp.Expr:
    """A float array; or the exact number, where no float stands for it."""
    if is_single(value):
        if isinstance(value, float) and math.isfinite(value):
            return np.asarray(value)
        number = as_number(value, name)
        rounded = float(number)
        is_faithful = math.isfinite(rounded) and to_exact(rounded, name) == number
        return np.asarray(rounded) if is_faithful else number
    if isinstance(value, Sequence):
        limits.require_at_most(len(value), limits.POINTS, f"the length of {name}")
    if np.ma.is_masked(value):
        raise ModelError(f"{name} has masked entries; give a number at each point")
    try:
        array = np.asarray(value)
    except ValueError:
        raise ModelError(f"{name} must be a number or a rectangular array of numbers") from None
    limits.require_at_most(array.size, limits.POINTS, f"the size of {name}")
    if array.dtype.kind == "f" and array.dtype.itemsize < 8:
        array = array.astype(str).astype(float)
    elif array.dtype.kind not in "fiu":
        numbers = [float(as_number(entry, name)) for entry in array.ravel().tolist()]
        array = np.reshape(numbers, array.shape)
    array = array.astype(float, copy=False)
    if array.size and np.isnan(array.min()):
        raise ModelError(f"{name} is NaN at position {np.argmax(np.isnan(array))}; give numbers")
    return array


def flattened(
    arrays: Mapping[sp.Symbol, np.ndarray],
) -> tuple[dict[sp.Symbol, Any], tuple[int, ...]]:
    """The arrays broadcast and laid flat, with the shape that they had in common."""
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(
            f"{symbol} has shape {a.shape}" for symbol, a in arrays.items() if a.ndim
        )
        raise ModelError(f"{shapes}, which do not broadcast; for a grid use u[:, None]") from None
    limits.require_at_most(math.prod(shape), limits.POINTS, "the number of points")
    return {
        symbol: array.flat[0] if array.size == 1 else np.broadcast_to(array, shape).ravel()
        for symbol, array in arrays.items()
    }, shape


def require_digits(digits: Any) -> int:
    """A valid count of significant digits."""
    if isinstance(digits, bool) or not isinstance(digits, int | np.integer | sp.Integer):
        raise ModelError(f"digits must be a whole number, not {digits!r}; give values by name")
    if digits < 1:
        raise ModelError(f"digits must be at least 1, not {digits}")
    limits.require_at_most(int(digits), limits.DIGITS, "the number of digits")
    return int(digits)
