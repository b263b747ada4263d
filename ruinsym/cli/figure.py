"""The command's --plot: a curve over the span of the values that its table has."""

from pathlib import Path

import sympy as sp

from ruinsym.cli.options import ARGUMENTS
from ruinsym.cli.request import Request
from ruinsym.errors import ModelError
from ruinsym.formula import Formula
from ruinsym.formula.plotting.canvas import detached_figure
from ruinsym.formula.plotting.plot import plot


def require_writable(name: str) -> None:
    """Refuse a file that cannot be drawn, before any long work is done."""
    path, kinds = Path(name), detached_figure().canvas.get_supported_filetypes()
    if path.suffix[1:].lower() not in kinds:
        raise ModelError(f"--plot: the name {name!r} must end in a type such as .png, .pdf or .svg")
    if not path.parent.is_dir():
        raise ModelError(f"--plot: there is no folder {str(path.parent)!r}")


def save(request: Request, name: str) -> None:
    formula = request.answer
    if not isinstance(formula, Formula):
        raise ModelError("--plot needs a question whose answer is a formula")
    taken = {symbol.name for symbol in formula.quantity.accepted}
    columns = {key: column for key, column in request.values.items() if key in taken}
    values: dict[str, object] = {
        key: [float(v) for v in column] if len(column) > 1 else column[0]
        for key, column in columns.items()
    }
    needed = {symbol.name for symbol in formula.quantity.needed}
    finite = {key: sorted({v for v in column if v.is_finite}) for key, column in columns.items()}
    spans = [key for key in finite if finite[key] and key in needed]
    if spans and needed <= values.keys():
        # Of equally long lists, the last is the axis: t rather than u, and y rather than t.
        axis = max(reversed(spans), key=lambda key: len(finite[key]))
        low, high = finite[axis][0], finite[axis][-1]
        low = sp.S.Zero if axis in ARGUMENTS and (low == high or 0 < 4 * low <= high) else low
        values[axis] = (float(low), float(high))
        if low == high:
            del values[axis]
    figure = detached_figure()
    # Not `formula.plot`, whose own keywords may be the names of symbols.
    plot(formula.quantity, figure.add_subplot(), log=False, kind=None, values=values)
    try:
        figure.savefig(name, dpi=150)
    except OSError as error:
        raise ModelError(f"--plot: cannot write {name!r}: {error.strerror}") from None
