"""An answer's numbers as text, with no digit that the accuracy promise does not cover."""

import itertools
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Context, Decimal

import numpy as np
import sympy as sp

from ruinsym.algebra.lambdify import tier_of
from ruinsym.errors import PrecisionError
from ruinsym.formula import Formula
from ruinsym.kernels.estimate import PHASE_TYPE, Tier
from ruinsym.kernels.progress import progress
from ruinsym.laws.parameters import shown


@dataclass(frozen=True)
class Cell:
    """A number as machines read it, and as people do if that differs."""

    text: str
    readable: str | None = None


@dataclass(frozen=True)
class Table:
    names: Sequence[str]
    rows: Sequence[Sequence[Cell]]


def of_formula(formula: Formula, values: Mapping[str, list[sp.Expr]], digits: int | None) -> Table:
    """One row for each combination of the values."""
    tier = formula._tier or tier_of(formula._compact)
    names = {symbol.name for symbol in formula._accepted}
    points = [
        {name: value for name, value in zip(values, row, strict=True) if name in names}
        for row in itertools.product(*values.values())
    ]
    if digits is not None and digits > tier.digits:
        results = [_number(_evalf(formula, digits, p), digits) for p in progress(points, "rows")]
    else:
        floats = progress(list(zip(_floats(formula, values, points), points, strict=True)), "rows")
        results = [_promised(formula, v, p, digits, tier) for v, p in floats]
    given = itertools.product(*([_given(v) for v in column] for column in values.values()))
    rows = [(*cells, result) for cells, result in zip(given, results, strict=True)]
    return Table([*values, "value"], rows)


def of_roots(roots: Sequence[sp.Expr], digits: int | None) -> Table:
    """The real and imaginary parts of each root."""
    digits = digits or PHASE_TYPE.digits
    parts = [Formula(root).evalf(digits + 2).as_real_imag() for root in roots]
    return Table(["real", "imaginary"], [[_number(p, digits) for p in pair] for pair in parts])


def _evalf(formula: Formula, digits: int, point: Mapping[str, sp.Expr]) -> sp.Expr:
    return formula.evalf(digits, **point)


def _is_float(value: sp.Expr) -> bool:
    return value.is_infinite or (abs(value) < 1e300 and sp.Rational(repr(float(value))) == value)


def _floats(
    formula: Formula, values: Mapping[str, list[sp.Expr]], points: list[dict[str, sp.Expr]]
) -> list[float]:
    if not all(_is_float(value) for column in values.values() for value in column):
        return [formula(**point) for point in progress(points, "rows")]
    axes = np.meshgrid(*(np.array(c, dtype=float) for c in values.values()), indexing="ij")
    grid = {
        name: axis.ravel() for name, axis in zip(values, axes, strict=True) if name in points[0]
    }
    return np.broadcast_to(formula(**grid), len(points)).tolist()


def _promised(
    formula: Formula, value: float, point: Mapping[str, sp.Expr], digits: int | None, tier: Tier
) -> Cell:
    """Below the tier's floor a float's error is absolute, so it has fewer digits, or none.

    Big floats find the rest, but for general laws slowly, so only if digits were asked for.
    """
    shown_digits = digits or tier.digits
    if abs(value) >= tier.floor:
        return _number(value, shown_digits)
    if digits or tier == PHASE_TYPE:
        with suppress(PrecisionError):
            return _number(_evalf(formula, shown_digits, point), shown_digits)
    if value == 0 and formula.subs(**point)._compact == 0:
        return Cell("0")
    if covered := tier.digits_of(value):
        return _number(value, min(covered, shown_digits))
    return Cell("0", f"<{20 * tier.floor * tier.tolerance:.0e}")


def _number(value: float | sp.Expr, digits: int) -> Cell:
    if value in (math.inf, -math.inf, sp.oo, -sp.oo):
        return Cell("inf" if value > 0 else "-inf")
    if not value or sp.S(value).is_zero:
        return Cell("0")
    # A big float's exponent may be beyond even Decimal's.
    text, _, power = (
        str(Decimal(value) if isinstance(value, float) else value).lower().partition("e")
    )
    rounded = Context(prec=digits).create_decimal(text)
    size, mantissa = rounded.adjusted() + int(power or 0), f"{rounded:.{digits - 1}e}".split("e")[0]
    if -4 <= size < digits:
        return Cell(f"{Decimal(f'{mantissa}e{size}'):f}")
    return Cell(f"{mantissa}e{size:+d}")


def _given(value: sp.Expr) -> Cell:
    if value.is_infinite:
        return _number(value, 1)
    text = shown(value)
    if "/" not in text:
        return Cell(text)
    return Cell(_number(sp.N(value, 20), 17).text, text if len(text) < 24 else None)
