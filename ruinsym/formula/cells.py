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
from ruinsym.formula.evaluation import by_name, to_digits
from ruinsym.formula.quantity import Quantity
from ruinsym.numerics.estimate import PHASE_TYPE, Tier
from ruinsym.numerics.progress import progress
from ruinsym.symbolic.conditions import enforce_assumptions
from ruinsym.symbolic.numbers import printable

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

    def __str__(self) -> str:
        return self.readable or self.text


@dataclass(frozen=True)
class Listing:
    """A row for each point: the values given, and last the formula's."""

    names: Sequence[str]
    rows: Sequence[Sequence[Cell]]

    def csv_lines(self) -> Iterator[str]:
        yield ",".join(map(_csv_field, self.names))
        yield from (",".join(cell.text for cell in row) for row in self.rows)


def _csv_field(name: str) -> str:
    """A spreadsheet would run what starts as a formula does."""
    text = " ".join(name.split())
    text = "'" + text if text.startswith(("=", "+", "-", "@")) else text
    return '"' + text.replace('"', '""') + '"' if set(text) & set(',;"') else text


def listing(quantity: Quantity, values: Mapping[str, list[sp.Expr]], digits: int | None) -> Listing:
    """One row for each combination of the values. It is an error only if every row fails."""
    symbols = {symbol.name: symbol for symbol in quantity.accepted}
    for name in symbols.keys() & values.keys():
        for value in values[name]:
            enforce_assumptions(symbols[name], value)
    points = [
        {name: value for name, value in zip(values, row, strict=True) if name in symbols}
        for row in itertools.product(*values.values())
    ]
    cells = _cells(quantity, points, digits)
    first = list(itertools.islice(cells, _MOST_FIRST_FAILURES))
    if first[0].failure and all(cell.failure for cell in first):
        raise first[0].failure
    given = itertools.product(*([_given(v) for v in column] for column in values.values()))
    rows = [(*row, cell) for row, cell in zip(given, [*first, *cells], strict=True)]
    return Listing([*values, "value"], rows)


def _cells(quantity: Quantity, points: Sequence[Point], digits: int | None) -> Iterator[Cell]:
    """Floats are found for all the points at once, or else for parts of them."""
    tier = quantity.tier
    try:
        if digits is None or digits <= tier.digits:
            pairs = progress(list(zip(_floats(quantity, points), points, strict=True)), "rows")
            yield from [_promised(quantity, value, point, digits, tier) for value, point in pairs]
            return
        if len(points) == 1:
            yield number_cell(_to_digits(quantity, points[0], digits), digits)
            return
    except _FAILURES as error:
        if len(points) == 1:
            yield Cell("nan", "failed", error)
            return
    size = -(-len(points) // _PARTS)
    for start in progress(range(0, len(points), size), "rows"):
        yield from _cells(quantity, points[start : start + size], digits)


def _to_digits(quantity: Quantity, point: Point, digits: int) -> sp.Expr:
    return to_digits(quantity, quantity.given((), point), digits)


def _is_float(value: sp.Expr) -> bool:
    return value.is_infinite or (abs(value) < 1e300 and sp.Rational(repr(float(value))) == value)


def _floats(quantity: Quantity, points: Sequence[Point]) -> list[float]:
    columns = {name: [point[name] for point in points] for name in points[0]}
    distinct = set().union(*columns.values())
    if not all(map(_is_float, distinct)):
        return [by_name(quantity, **point) for point in progress(points, "rows")]
    floats = {value: float(value) for value in distinct}
    grid = {name: np.array([floats[value] for value in column]) for name, column in columns.items()}
    return np.broadcast_to(by_name(quantity, **grid), len(points)).tolist()


def _promised(
    quantity: Quantity, value: float, point: Point, digits: int | None, tier: Tier
) -> Cell:
    """Below the tier's floor a float's error is absolute, so it has fewer digits, or none.

    Big floats find the rest, but for general laws slowly, so only if digits were asked for.
    """
    shown_digits = digits or tier.digits
    if abs(value) >= tier.floor:
        return number_cell(value, shown_digits)
    if digits or tier == PHASE_TYPE:
        with suppress(PrecisionError):
            return number_cell(_to_digits(quantity, point, shown_digits), shown_digits)
    if value == 0 and quantity.substituted(quantity.given((), point)).numeric == 0:
        return Cell("0")
    if covered := tier.digits_of(value):
        return number_cell(value, min(covered, shown_digits))
    return Cell("0", f"<{20 * tier.floor * tier.tolerance:.0e}")


def number_cell(value: float | sp.Expr, digits: int) -> Cell:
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
        return number_cell(value, 1)
    if value.is_Rational and not value.is_Integer and _is_float(value):
        return Cell(repr(float(value)))
    text = str(printable(value))
    if value.is_Integer:
        return Cell(text)
    return Cell(number_cell(sp.N(value, 20), 17).text, text if len(text) < 24 else None)
