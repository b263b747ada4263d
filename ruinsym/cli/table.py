"""An answer's numbers as text, with no digit that the accuracy promise does not cover."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Context, Decimal

import numpy as np
import sympy as sp

from ruinsym.errors import ModelError, PrecisionError, UnsupportedError
from ruinsym.formula import Formula
from ruinsym.laws.parameters import shown
from ruinsym.numerics.estimate import PHASE_TYPE, Tier
from ruinsym.numerics.progress import progress
from ruinsym.symbolic.conditions import enforce_assumptions

Point = Mapping[str, sp.Expr]

_FAILURES = (ModelError, PrecisionError, UnsupportedError)
# A block of rows that fails is tried again in this many parts.
_PARTS = 32
# If so many rows fail before any succeeds, the mistake is in the question.
_MOST_FIRST_FAILURES = 1_000


@dataclass(frozen=True)
class Cell:
    """A number as machines read it, and as people do if that differs; or why there is none."""

    text: str
    readable: str | None = None
    failure: Exception | None = None


@dataclass(frozen=True)
class Table:
    names: Sequence[str]
    rows: Sequence[Sequence[Cell]]


def of_formula(formula: Formula, values: Mapping[str, list[sp.Expr]], digits: int | None) -> Table:
    """One row for each combination of the values. It is an error only if every row fails."""
    symbols = {symbol.name: symbol for symbol in formula.quantity.accepted}
    for name in symbols.keys() & values.keys():
        for value in values[name]:
            enforce_assumptions(symbols[name], value)
    points = [
        {name: value for name, value in zip(values, row, strict=True) if name in symbols}
        for row in itertools.product(*values.values())
    ]
    cells = _cells(formula, points, digits)
    first = list(itertools.islice(cells, _MOST_FIRST_FAILURES))
    if first[0].failure and all(cell.failure for cell in first):
        raise first[0].failure
    given = itertools.product(*([_given(v) for v in column] for column in values.values()))
    rows = [(*row, cell) for row, cell in zip(given, [*first, *cells], strict=True)]
    return Table([*values, "value"], rows)


def _cells(formula: Formula, points: Sequence[Point], digits: int | None) -> Iterator[Cell]:
    """Floats are found for all the points at once, or else for parts of them."""
    tier = formula.quantity.tier
    try:
        if digits is None or digits <= tier.digits:
            pairs = progress(list(zip(_floats(formula, points), points, strict=True)), "rows")
            yield from [_promised(formula, value, point, digits, tier) for value, point in pairs]
            return
        if len(points) == 1:
            yield _number(formula.evalf(digits, **points[0]), digits)
            return
    except _FAILURES as error:
        if len(points) == 1:
            yield Cell("nan", "failed", error)
            return
    size = -(-len(points) // _PARTS)
    for start in progress(range(0, len(points), size), "rows"):
        yield from _cells(formula, points[start : start + size], digits)


def of_roots(roots: Sequence[sp.Expr], digits: int | None) -> Table:
    """The real and imaginary parts of each root."""
    digits = digits or PHASE_TYPE.digits
    parts = [Formula(root).evalf(digits + 2).as_real_imag() for root in roots]
    return Table(["real", "imaginary"], [[_number(p, digits) for p in pair] for pair in parts])


def _is_float(value: sp.Expr) -> bool:
    return value.is_infinite or (abs(value) < 1e300 and sp.Rational(repr(float(value))) == value)


def _floats(formula: Formula, points: Sequence[Point]) -> list[float]:
    columns = {name: [point[name] for point in points] for name in points[0]}
    distinct = set().union(*columns.values())
    if not all(map(_is_float, distinct)):
        return [formula(**point) for point in progress(points, "rows")]
    floats = {value: float(value) for value in distinct}
    grid = {name: np.array([floats[value] for value in column]) for name, column in columns.items()}
    return np.broadcast_to(formula(**grid), len(points)).tolist()


def _promised(formula: Formula, value: float, point: Point, digits: int | None, tier: Tier) -> Cell:
    """Below the tier's floor a float's error is absolute, so it has fewer digits, or none.

    Big floats find the rest, but for general laws slowly, so only if digits were asked for.
    """
    shown_digits = digits or tier.digits
    if abs(value) >= tier.floor:
        return _number(value, shown_digits)
    if digits or tier == PHASE_TYPE:
        with suppress(PrecisionError):
            return _number(formula.evalf(shown_digits, **point), shown_digits)
    if value == 0 and formula.subs(**point).quantity.numeric == 0:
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
