"""A formula's values on a grid."""

import html
import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

import numpy as np
import sympy as sp

from ruinsym import limits
from ruinsym.errors import ModelError, UnsupportedError
from ruinsym.formula.cells import Cell, Listing, listing
from ruinsym.formula.latex.printer import latex, plain, readable
from ruinsym.formula.quantity import Quantity
from ruinsym.formula.values import as_number, is_single, require_digits, require_few_entries
from ruinsym.numerics.precision import in_turn
from ruinsym.symbolic.numbers import brief

if TYPE_CHECKING:
    from pandas import DataFrame  # type: ignore[import-untyped]

Rows = list[list[str]]


class Table:
    """The last of several axes runs across, and the others down.

    >>> from ruinsym import Formula, t, u
    >>> Formula(u + t / 4).table(u=[0, 1], t=[1, 2])
    u         t = 1         t = 2
    0  0.2500000000  0.5000000000
    1   1.250000000   1.500000000
    """

    def __init__(
        self, quantity: Quantity, axes: dict[str, list[sp.Expr]], fixed: dict[str, sp.Expr]
    ) -> None:
        self._quantity, self._axes, self._fixed = quantity, axes, fixed
        self._promised = self._listed(None)

    def _listed(self, digits: int | None) -> Listing:
        values = self._axes | {name: [value] for name, value in self._fixed.items()}
        found = listing(self._quantity, values, digits)
        if failure := next((row[-1].failure for row in found.rows if row[-1].failure), None):
            raise failure
        return found

    def _to(self, digits: int | None) -> Listing:
        return self._promised if digits is None else self._listed(require_digits(digits))

    def _grid(self, found: Listing) -> tuple[list[Cell], list[list[Cell]]]:
        """The values that head the columns, if any; and each row, after its own values."""
        down = len(self._down)
        width = math.prod(len(self._axes[name]) for name in list(self._axes)[down:])
        blocks = [found.rows[k : k + width] for k in range(0, len(found.rows), width)]
        heads = [row[down] for row in blocks[0]] if down < len(self._axes) else []
        return heads, [[*block[0][:down], *(row[-1] for row in block)] for block in blocks]

    @property
    def _down(self) -> list[str]:
        return list(self._axes)[: max(len(self._axes) - 1, 1)]

    def _written(
        self, found: Listing, write: Callable[[sp.Basic], str], number: Callable[[Cell], str]
    ) -> tuple[str, Rows]:
        """The title, and the rows under their heading."""
        heads, rows = self._grid(found)
        names = {name: write(sp.Symbol(name)) for name in found.names}
        label = self._quantity.label
        title = [write(readable(label))] if label is not None else []
        fixed = zip(self._fixed, found.rows[0][len(self._axes) :], strict=False)
        heading = [f"{names[list(self._axes)[-1]]} = {number(head)}" for head in heads]
        heading = heading or [title.pop() if title else write(sp.Symbol("value"))]
        title += [f"{names[name]} = {number(cell)}" for name, cell in fixed]
        body = [list(map(number, row)) for row in rows]
        return ", ".join(title), [[*(names[name] for name in self._down), *heading], *body]

    def __repr__(self) -> str:
        title, rows = self._written(self._promised, _one_line, str)
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(map(str.rjust, row, widths)) for row in rows]
        return "\n".join([title, *lines] if title else lines)

    def _repr_html_(self) -> str:
        title, (heading, *rows) = self._written(self._promised, _one_line, str)

        def line(row: list[str], headers: int) -> str:
            tags = ("th" if place < headers else "td" for place in range(len(row)))
            cells = (f"<{k}>{html.escape(text)}</{k}>" for k, text in zip(tags, row, strict=True))
            return f"<tr>{''.join(cells)}</tr>"

        # The classes keep MathJax from reading a name with dollar signs.
        return "\n".join(
            [
                '<table class="tex2jax_ignore mathjax_ignore">',
                f"<caption>{html.escape(title)}</caption>",
                f"<thead>{line(heading, len(heading))}</thead>",
                *(line(row, len(self._down)) for row in rows),
                "</table>",
            ]
        )

    @in_turn()
    def latex(self, digits: int | None = None) -> str:
        """A `tabular`, for text mode. It needs no package but amsmath."""
        title, rows = self._written(self._to(digits), latex, _in_latex)
        heading, *body = (" & ".join(f"${text}$" for text in row) + r" \\" for row in rows)
        width = len(rows[0])
        top = [rf"\multicolumn{{{width}}}{{c}}{{${title}$}} \\"] if title else []
        lines = [rf"\begin{{tabular}}{{{'r' * width}}}", *top, r"\hline", heading, r"\hline"]
        return "\n".join([*lines, *body, r"\hline", r"\end{tabular}"])

    def csv(self, digits: int | None = None) -> str:
        """A line for each point, as the command writes it."""
        return "".join(f"{line}\n" for line in self._to(digits).csv_lines())

    def to_pandas(self) -> "DataFrame":
        """The grid as it is shown, with the axes for its index and its columns."""
        try:
            import pandas as pd  # Optional.
        except ImportError:
            raise UnsupportedError("this needs pandas: pip install pandas, or use csv()") from None
        heads, rows = self._grid(self._promised)
        down = len(self._down)
        keys = [[_as_key(row[k]) for row in rows] for k in range(down)]
        index = pd.MultiIndex.from_arrays(keys, names=self._down) if down > 1 else None
        index = pd.Index(keys[0], name=self._down[0]) if down == 1 else index
        across = pd.Index(map(_as_key, heads), name=list(self._axes)[-1]) if heads else ["value"]
        values = [[float(cell.text) for cell in row[down:]] for row in rows]
        return pd.DataFrame(values, index, across)


def _one_line(expr: sp.Basic) -> str:
    return " ".join(plain(expr).split())


def _as_key(cell: Cell) -> float:
    return int(cell.text) if cell.text.lstrip("-").isdecimal() else float(cell.text)


def _in_latex(cell: Cell) -> str:
    # An irrational that was given stands as its decimals.
    text = str(cell) if set(str(cell)) <= set("0123456789.e+-/<") else cell.text
    mantissa, _, power = text.replace("inf", r"\infty").partition("e")
    return rf"{mantissa} \times 10^{{{int(power)}}}" if power else mantissa


def _axis(name: str, values: object) -> list[sp.Expr]:
    require_few_entries(values, name)
    entries = np.asarray(values, dtype=None if isinstance(values, np.ndarray) else object)
    if entries.ndim != 1 or not entries.size:
        raise ModelError(f"{name} must be a number or a flat list of numbers, not {brief(values)}")
    limits.require_at_most(entries.size, limits.TABLE_ROWS, f"the number of values of {name}")
    return [as_number(entry, name) for entry in entries]


def tabulated(quantity: Quantity, values: Mapping[str, object]) -> Table:
    """A list makes an axis, and a number fixes its symbol."""
    keys = quantity.given((), {key: key for key in values})
    names = {key: symbol.name for symbol, key in keys.items()}
    given = {names[key]: value for key, value in values.items()}
    axes = {name: _axis(name, value) for name, value in given.items() if not is_single(value)}
    fixed = {name: as_number(value, name) for name, value in given.items() if name not in axes}
    count = math.prod(map(len, axes.values()))
    limits.require_at_most(count, limits.TABLE_ROWS, "the number of values in the table")
    return Table(quantity, axes, fixed)
