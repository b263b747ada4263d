"""What must hold of a formula's symbols, with the words to say when it does not."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import sympy as sp

from ruinsym.errors import ModelError
from ruinsym.symbolic.lambdify.floats import Grid, restricted, truth
from ruinsym.symbolic.numbers import printable

_ASSUMPTIONS = {
    "positive": lambda values: values > 0,
    "nonnegative": lambda values: values >= 0,
    "negative": lambda values: values < 0,
    "nonpositive": lambda values: values <= 0,
    "nonzero": lambda values: values != 0,
    "integer": lambda values: values == np.floor(values),
}
_WORDS = {"nonnegative": "zero or more", "nonpositive": "zero or less", "integer": "a whole number"}


@dataclass(frozen=True)
class Requirement:
    """A condition without which a quantity does not exist."""

    condition: sp.Basic
    message: str

    @classmethod
    def of(cls, condition: "sp.Basic | Requirement") -> "Requirement":
        if isinstance(condition, Requirement):
            return condition
        return cls(sp.sympify(condition, strict=True), f"this formula holds only if {condition}")

    def substituted(self, values: Mapping[sp.Symbol, sp.Expr]) -> "Requirement":
        condition = sp.sympify(self.condition.xreplace(values), strict=True)
        own = {k: v for k, v in values.items() if k in self.condition.free_symbols}
        if decided(condition) is False:
            raise self._error(own)
        return Requirement(condition, self.message)

    def enforce(self, grid: Grid) -> None:
        if not self.condition.free_symbols <= grid.keys():
            return
        own = {symbol: grid[symbol] for symbol in self.condition.free_symbols}
        with np.errstate(all="ignore"):
            fails = np.atleast_1d(truth(self.condition, own) != 1)
        if fails.any():
            point = restricted(own, int(np.argmax(fails)))
            raise self._error({symbol: f"{value:.15g}" for symbol, value in point.items()})

    def _error(self, values: Mapping[sp.Symbol, object]) -> ModelError:
        given = ", ".join(
            sorted(f"{symbol} = {printable(value)!s}" for symbol, value in values.items())
        )
        return ModelError(f"{self.message}, but {given}" if given else self.message)


def decided(condition: sp.Basic) -> bool | None:
    """Whether a condition holds; None while that depends on a symbol."""
    if condition in (sp.true, sp.false):
        return bool(condition)
    if condition.free_symbols:
        return None
    with np.errstate(all="ignore"):
        outcome = truth(condition, {})
    return None if np.isnan(outcome) else bool(outcome)


def enforce_assumptions(symbol: sp.Symbol, values: np.ndarray | np.float64 | sp.Expr) -> None:
    """Refuse values that the symbol was declared not to take: formulas rely on that."""
    for name, holds in _ASSUMPTIONS.items():
        is_implied = name.startswith("non") and (symbol.is_positive or symbol.is_negative)
        if is_implied or not symbol.assumptions0.get(name):
            continue
        if isinstance(values, sp.Expr):
            extended = name if name == "integer" else f"extended_{name}"
            fails = getattr(values, f"is_{extended}") is False
            wrong = [values] if fails and not (name == "integer" and values.is_infinite) else []
        else:
            fine = holds(values)
            wrong = [] if np.all(fine) else [f"{np.atleast_1d(values)[np.argmin(fine)]:.15g}"]
        if wrong:
            shown = printable(wrong[0])
            raise ModelError(f"{symbol} must be {_WORDS.get(name, name)}, not {shown!s}")
