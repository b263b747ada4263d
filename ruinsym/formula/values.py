"""The values that users pass to a formula, matched to its symbols by name."""

import difflib
import keyword
import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef, UndefinedFunction

from ruinsym import limits
from ruinsym.errors import ModelError
from ruinsym.numerics.estimate import Array
from ruinsym.symbolic.numbers import brief, require_short, to_exact

Value = TypeVar("Value")
# As many as numpy allows.
_MOST_DIMENSIONS = 64


class Placeholder(sp.Symbol):
    """The name of an arbitrary law, in whose place `subs` puts a law and not a number."""

    def filled(self, value: object) -> sp.Basic:
        """The law that a user's value stands for."""
        raise NotImplementedError


def require_concrete(symbols: Collection[sp.Symbol]) -> None:
    """Refuse to find numbers for a law that is only a name."""
    if names := sorted(k.name for k in symbols if isinstance(k, Placeholder)):
        raise ModelError(
            f"{names[0]} stands for any law, so there are no numbers yet; choose one first, "
            f"as in .subs({names[0]}=Exponential(1))"
        )


def _listed(names: Collection[str]) -> str:
    return ", ".join(sorted(names)) or "no arguments"


def by_symbol(
    accepted: Collection[sp.Symbol],
    needed: Collection[sp.Symbol],
    positional: Sequence[Value],
    named: Mapping[str, Value],
) -> dict[sp.Symbol, Value]:
    """Each symbol's value. `lambda_` stands for `lambda`, and a sole value needs no name."""
    require_concrete(accepted if needed else ())
    names = {symbol.name for symbol in accepted}
    laws = {symbol.name for symbol in accepted if isinstance(symbol, Placeholder)}
    if shared := laws & {k.name for k in accepted if not isinstance(k, Placeholder)} & named.keys():
        raise ModelError(f"{min(shared)} is both a density and a symbol; rename one of them")
    values: dict[str, Value] = {}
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


def exact_value(symbol: sp.Symbol, value: object) -> sp.Basic:
    """What `subs` puts in a symbol's place."""
    return symbol.filled(value) if isinstance(symbol, Placeholder) else to_exact(value, symbol.name)


def with_pairs(positional: Sequence[Any], named: Mapping[str, object]) -> dict[str, object]:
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
        # The density of an arbitrary law may be named as p or as p(x).
        old = old.func if isinstance(old, AppliedUndef) else old
        if not isinstance(old, str | sp.Symbol | UndefinedFunction):
            raise ModelError(f"only a symbol can be given a value, not {old}; use .expr.subs")
        if str(old) in values:
            raise ModelError(f"{old} is given twice")
        values[str(old)] = new
    return values


def is_single(value: Array) -> bool:
    """Whether a value is one number or expression, not an array of them."""
    if isinstance(value, str | sp.Basic):
        return True
    # numpy would build an array to count its dimensions.
    is_list = _has_entries(type(value)) and not hasattr(value, "shape")
    return not (is_list or isinstance(value, Sequence) or np.ndim(value) > 0)


def require_few_entries(value: object, what: str) -> None:
    """Refuse what would make too large an array, before anything builds one."""
    limits.require_at_most(_entry_count(value, 0), limits.POINTS, f"the size of {what}, at least,")


def _entry_count(value: Array, depth: int) -> int:
    """The count stops once it is past the limit."""
    limits.require_at_most(depth, _MOST_DIMENSIONS, "the depth of nested lists")
    if isinstance(value, range | sp.Range):
        # `len` overflows on a long enough range.
        return max(int(min((value.stop - value.start) // value.step, 10**18)), 0)
    if not _has_entries(type(value)):
        return 1
    if hasattr(value, "shape"):
        return int(math.prod(value.shape))
    if len(value) > limits.POINTS or not any(map(_has_entries, set(map(type, value)))):
        return len(value)
    total = 0
    for item in value:
        total += _entry_count(item, depth + 1)
        if total > limits.POINTS:
            break
    return total


def _has_entries(kind: type) -> bool:
    is_listed = hasattr(kind, "__len__") and hasattr(kind, "__getitem__")
    return is_listed and not issubclass(kind, str | bytes | Mapping)


def as_number(value: object, name: str) -> sp.Expr:
    """One exact real number, or an infinity."""
    if not is_single(value):
        raise ModelError(f"{name} must be a single number here; call the formula for arrays")
    number = to_exact(value, name)
    if number.is_Rational:
        require_short(number, name)
    if not number.is_number or number.is_extended_real is False:
        raise ModelError(f"{name} must be a real number, not {number}; subs takes symbols")
    return number


def as_floats(value: object, name: str) -> np.ndarray | sp.Expr:
    """A float array; or the exact number, where no float stands for it."""
    if is_single(value):
        if isinstance(value, float) and math.isfinite(value):
            return np.asarray(value)
        number = as_number(value, name)
        rounded = float(number)
        is_faithful = math.isfinite(rounded) and to_exact(rounded, name) == number
        return np.asarray(rounded) if is_faithful else number
    require_few_entries(value, name)
    if np.ma.is_masked(value):
        raise ModelError(f"{name} has masked entries; give a number at each point")
    try:
        array = np.asarray(value)
    except ValueError:
        raise ModelError(f"{name} must be a number or a rectangular array of numbers") from None
    require_few_entries(array, name)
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
) -> tuple[dict[sp.Symbol, object], tuple[int, ...]]:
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


def require_digits(digits: object) -> int:
    """A valid count of significant digits."""
    if isinstance(digits, bool) or not isinstance(digits, int | np.integer | sp.Integer):
        raise ModelError(f"digits must be a whole number, not {brief(digits)}; give values by name")
    if digits < 1:
        raise ModelError(f"digits must be at least 1, not {brief(int(digits))}")
    limits.require_at_most(int(digits), limits.DIGITS, "the number of digits")
    return int(digits)
