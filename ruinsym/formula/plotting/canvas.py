"""Figures, axes and the text on them."""

import importlib
import re
from collections.abc import Mapping
from types import ModuleType
from typing import TYPE_CHECKING, SupportsFloat

import sympy as sp

from ruinsym.formula.latex.printer import latex, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MEANINGS = {
    "u": "initial surplus",
    "t": "time",
    "x": "surplus before ruin",
    "y": "deficit at ruin",
    "n": "number of claims",
    "s": "total of claims",
}


def matplotlib(part: str) -> ModuleType:
    """A module of matplotlib, or an error that says how to get it."""
    try:
        return importlib.import_module(f"matplotlib.{part}")
    except ImportError:
        raise ImportError(
            "plots need matplotlib; install the extra 'plot', or run: pip install matplotlib"
        ) from None


def new_axes(is_3d: bool = False) -> "Axes":
    figure = matplotlib("pyplot").figure(layout="constrained")
    return figure.add_subplot(projection="3d" if is_3d else None)


def detached_figure() -> "Figure":
    """A figure that needs no screen."""
    return matplotlib("figure").Figure(layout="constrained")


def typeset(expr: sp.Basic) -> str:
    """In matplotlib's own mathematics where that can set it, else as plain text."""
    text = "$" + re.sub(r"\\([lg]e)\b", r"\\\1q", latex(expr)) + "$"
    try:
        matplotlib("mathtext").MathTextParser("path").parse(text)
    except ValueError:
        # With usetex, or in a .pgf file, even plain text goes through LaTeX.
        return plain(expr).translate({ord("$"): r"\$", ord("\\"): r"$\backslash$"})
    return text


def axis_label(symbol: sp.Symbol, is_about_ruin: bool) -> str:
    meaning = _MEANINGS.get(symbol.name) if is_about_ruin else None
    return f"{meaning} {typeset(symbol)}" if meaning else typeset(symbol)


def setting(values: Mapping[sp.Symbol, SupportsFloat]) -> str:
    """Symbols with their values, for a legend or a title."""
    return ",  ".join(f"{typeset(symbol)} = {_number(value)}" for symbol, value in values.items())


def _number(value: SupportsFloat) -> str:
    return f"{float(value):.6g}".replace("inf", "∞").replace("-", "−")
