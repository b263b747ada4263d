"""A formula's picture: which symbols are its axes, and which make a family."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import sympy as sp

from ruinsym.errors import ModelError
from ruinsym.formula.evaluation import by_name
from ruinsym.formula.plotting import canvas, drawing, sampling
from ruinsym.formula.quantity import Quantity
from ruinsym.formula.values import as_floats, as_number, by_symbol, is_single
from ruinsym.numerics.estimate import Array
from ruinsym.symbolic.numbers import brief

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The points of an axis, or its (low, high) range.
Extent = Array | tuple[float, float]

_KINDS = ("curve", "surface", "contour")
_ARGUMENTS = "unxyts"
_LARGEST_FAMILY = 12
_SHEET_POINTS = 41
_MOST_STEMS = 2_000
_USUAL_STEMS = 100
# The share of a curve's movement that a range of our choosing leaves out.
_LEFT_OUT = {False: 0.02, True: 0.001}


@dataclass
class _Layout:
    """An axis has points, or a (low, high) range, or None while its range is sought."""

    quantity: Quantity
    fixed: dict[str, sp.Expr] = field(default_factory=dict)
    family: dict[str, np.ndarray] = field(default_factory=dict)
    axes: dict[str, Extent] = field(default_factory=dict)

    def symbol(self, name: str) -> sp.Symbol:
        return next(symbol for symbol in self.quantity.accepted if symbol.name == name)

    @property
    def is_about_ruin(self) -> bool:
        return "u" in {symbol.name for symbol in self.quantity.accepted}

    def at(self, /, **points: Array) -> np.ndarray:
        values = np.asarray(by_name(self.quantity, **self.fixed, **points))
        if np.iscomplexobj(values):
            raise ModelError("this formula is complex in that range, so it cannot be drawn")
        return np.broadcast_to(values, np.broadcast_shapes(*map(np.shape, points.values())))

    def curves(self, axis: str, members: Mapping[str, np.ndarray]) -> sampling.Curves:
        rows = np.array(list(itertools.product(*members.values())))
        columns = {name: rows[:, [index]] for index, name in enumerate(members)}
        return lambda points: self.at(**columns, **{axis: points[None, :]})

    def scale(self, name: str) -> float | None:
        """A typical size of an argument, if the formula has it and its origin knows one."""
        fixed = {self.symbol(k): v for k, v in self.fixed.items()}
        symbols = (symbol for symbol in self.quantity.accepted if symbol.name == name)
        return next((self.quantity.origin.scale(symbol, fixed) for symbol in symbols), None)

    def surpluses(self) -> list[float]:
        """Where a function of x may jump, and where one of s starts."""
        given = [self.fixed["u"]] if "u" in self.fixed else self.family.get("u", [])
        return [float(value) for value in given]


def plot(
    quantity: Quantity, ax: "Axes | None", log: bool, kind: str | None, values: Mapping[str, object]
) -> "Axes":
    """See `Formula.plot`."""
    canvas.matplotlib("figure")
    if kind is not None and kind not in _KINDS:
        raise ModelError(f"kind must be one of {', '.join(_KINDS)}, not {kind!r}")
    if ax is not None and not isinstance(ax, canvas.matplotlib("axes").Axes):
        raise ModelError(f"ax must be one matplotlib Axes, not {type(ax).__name__}")
    layout = _arranged(quantity, by_symbol(quantity.accepted, (), (), values), kind)
    is_sheet, is_3d = len(layout.axes) == 2, getattr(ax, "name", None) == "3d"
    wants_3d = is_sheet and (kind == "surface" or (kind is None and (ax is None or is_3d)))
    if ax is not None and is_3d != wants_3d:
        needed = "made with projection='3d'" if wants_3d else "that are flat"
        raise ModelError(f"this plot needs axes {needed}")
    for name in [name for name, span in reversed(layout.axes.items()) if span is None]:
        layout.axes[name] = _range(layout, name, _LEFT_OUT[bool(log)] * (3 if is_sheet else 1))
    label = canvas.typeset(sp.Symbol("value") if quantity.label is None else quantity.label)
    # Axes are made once the values are known, so that an error leaves no empty figure.
    if is_sheet:
        parts = _sheets(layout)
        ax = ax or canvas.new_axes(wants_3d)
        is_whole = [bool(layout.symbol(name).is_integer) for name in layout.axes]
        drawing.sheets(ax, parts, label, log, is_whole.index(True) if any(is_whole) else None)
    else:
        traces = _traces(layout, log)
        ax = ax or canvas.new_axes()
        _draw_curves(ax, layout, traces, label, log)
    for name, set_label in zip(layout.axes, (ax.set_xlabel, ax.set_ylabel), strict=False):
        set_label(canvas.axis_label(layout.symbol(name), layout.is_about_ruin))
    if layout.fixed and not ax.get_title():
        ax.set_title(canvas.setting({layout.symbol(k): v for k, v in layout.fixed.items()}))
    return ax


def _arranged(quantity: Quantity, values: Mapping[sp.Symbol, object], kind: str | None) -> _Layout:
    layout = _Layout(quantity)
    for symbol, value in values.items():
        name = symbol.name
        if is_single(value):
            layout.fixed[name] = as_number(value, name)
            continue
        points = np.asarray(as_floats(value, name))
        if points.ndim != 1 or not points.size:
            raise ModelError(f"{name} must be a number, a (low, high) range or a flat list")
        if isinstance(value, tuple) and len(value) == 2:
            if not -math.inf < points[0] < points[1] < math.inf:
                raise ModelError(f"the range of {name} must be finite and rise, not {brief(value)}")
            layout.axes[name] = tuple(points)
        else:
            layout.family[name] = points
    unset = {symbol.name for symbol in quantity.needed} - {symbol.name for symbol in values}
    layout.axes |= dict.fromkeys(unset)
    if not layout.axes and not layout.family:
        idle = {symbol.name for symbol in quantity.arguments} - layout.fixed.keys()
        layout.axes = dict.fromkeys(sorted(idle)[:1])
    by_length = sorted(layout.family, key=lambda name: (len(layout.family[name]), _rank(name)))
    while by_length and len(layout.axes) < (1 if kind == "curve" else 2):
        is_long = len(layout.family[by_length[-1]]) > _LARGEST_FAMILY
        if layout.axes and kind is None and not is_long:
            break
        name = by_length.pop()
        layout.axes[name] = np.unique(layout.family.pop(name))
        if not np.isfinite(layout.axes[name]).all():
            raise ModelError(f"{name} is an axis here, so its values must be finite")
    layout.axes = {name: layout.axes[name] for name in sorted(layout.axes, key=_rank)}
    layout.fixed = {name: layout.fixed[name] for name in sorted(layout.fixed, key=_rank)}
    layout.family = {name: layout.family[name] for name in sorted(layout.family, key=_rank)}
    _require_drawable(layout, kind)
    return layout


def _rank(name: str) -> tuple[int, str]:
    return (_ARGUMENTS.index(name) if name in list(_ARGUMENTS) else len(_ARGUMENTS), name)


def _require_drawable(layout: _Layout, kind: str | None) -> None:
    count, names = len(layout.axes), ", ".join(layout.axes)
    if not count:
        raise ModelError("nothing varies here; leave a symbol out, or give it a (low, high) range")
    if count > (1 if kind == "curve" else 2):
        raise ModelError(f"too many symbols vary ({names}); give values to some of them")
    if count == 1 and kind in _KINDS[1:]:
        raise ModelError(f"a {kind} needs two symbols that vary, but only {names} does")
    if count == 2 and layout.family:
        raise ModelError(f"{names} are the axes, so give one value to {', '.join(layout.family)}")
    for name, span in layout.axes.items():
        if span is None and name not in list(_ARGUMENTS):
            raise ModelError(f"give {name} a value, or a range such as {name}=(1, 2)")


def _range(layout: _Layout, name: str, share: float) -> tuple[float, float]:
    def scale(name: str) -> float:
        return layout.scale(name) or 1.0

    if name == "u" and "x" in layout.axes:
        return 0.0, layout.axes["x"][-1]
    members = dict(layout.family)
    for other, span in layout.axes.items():
        if other != name:
            low, high = (0, 4 * scale(other)) if span is None else (span[0], span[-1])
            probes = low + (high - low) * np.array([0.03, 0.3])
            members[other] = np.ceil(probes) if layout.symbol(other).is_integer else probes
    curves, surpluses = layout.curves(name, members), layout.surpluses() or [0.0]
    if layout.symbol(name).is_integer:
        ends = sampling.reach(lambda n: curves(np.minimum(np.ceil(n), _MOST_STEMS)), 0, 8, share)
        peak = np.abs(curves(np.array([1.0, _USUAL_STEMS]))).max(axis=0)
        return 1, min(max(ends, 10), _USUAL_STEMS if peak[0] > peak[1] else _MOST_STEMS)
    start = min(surpluses) if name == "s" else 0.0
    top = start + sampling.reach(curves, start, scale(name), share)
    return start, max(top, 1.25 * max(surpluses)) if name == "x" else top


def _points(layout: _Layout, name: str, count: int) -> np.ndarray:
    span = layout.axes[name]
    if not isinstance(span, tuple):
        return span
    if not layout.symbol(name).is_integer:
        return np.linspace(span[0], span[1], count)
    first, last = math.ceil(span[0]), math.floor(span[1])
    return np.unique(np.linspace(first, last, max(min(last - first + 1, count), 1)).round())


def _traces(layout: _Layout, log: bool) -> list[sampling.Trace]:
    ((name, span),) = layout.axes.items()
    curves = layout.curves(name, layout.family)
    cuts = layout.surpluses() if name == "x" else []
    cuts = [float(layout.fixed["x"])] if name == "u" and "x" in layout.fixed else cuts
    if isinstance(span, tuple) and not layout.symbol(name).is_integer:
        return sampling.traced(curves, span[0], span[1], cuts, log)
    points = _points(layout, name, _MOST_STEMS)
    if layout.symbol(name).is_integer:
        return [sampling.Trace(points, row) for row in curves(points)]
    return sampling.at_points(curves, points, cuts, log)


def _draw_curves(
    ax: "Axes", layout: _Layout, traces: list[sampling.Trace], label: str, log: bool
) -> None:
    symbols = [layout.symbol(name) for name in layout.family]
    members = itertools.product(*layout.family.values())
    is_mass = layout.symbol(next(iter(layout.axes))).is_integer
    for index, (trace, member) in enumerate(zip(traces, members, strict=True)):
        name = canvas.setting(dict(zip(symbols, member, strict=True))) or label
        if is_mass:
            drawing.stems(ax, trace, name, 0.6 * (index + 0.5) / len(traces) - 0.3)
        else:
            drawing.line(ax, trace, name)
    ax.set_ylabel(label)
    if log:
        ax.set_yscale("log")
    if layout.family:
        ax.legend()


def _sheets(layout: _Layout) -> list[drawing.Sheet]:
    """One sheet; or one on each side of every jump, since a grid across one would smear it."""
    points = [_points(layout, name, _SHEET_POINTS) for name in layout.axes]
    if min(map(len, points)) < 2:
        raise ModelError("a surface or a contour map needs two or more values on each axis")
    grid = dict(zip(layout.axes, np.meshgrid(*points, indexing="ij"), strict=True))
    grids = [grid]
    name = "x" if "x" in grid else "s"
    if name in grid and (jumps := _jumps(layout, name, layout.fixed | grid)):
        low, high = grid[name].min(), grid[name].max()
        # A density in s lies close to its jump, so the points crowd there.
        share = ((grid[name] - low) / (high - low)) ** (2 if name == "s" else 1)
        gap = 1e-6 * (high - low)
        starts = [low, *(np.clip(jump + gap, low, high) for jump in jumps)]
        ends = [*(np.clip(jump - gap, low, high) for jump in jumps), high]
        sides = [(a, np.maximum(a, b)) for a, b in zip(starts, ends, strict=True) if np.any(b > a)]
        grids = [grid | {name: a + share * (b - a)} for a, b in sides]
    first, second = layout.axes
    return [(part[first], part[second], layout.at(**part)) for part in grids]


def _jumps(layout: _Layout, name: str, at: Mapping[str, Array | sp.Expr]) -> list[np.ndarray]:
    """Where a function of x or s may jump: at u, and at u + c t, which no claim has lowered."""
    if "u" not in at:
        return []
    start = np.asarray(at["u"], float)
    money, time = (layout.scale("u"), layout.scale("t")) if "t" in at else (None, None)
    if money is None or time is None:
        return [start]
    # The premium rate is what turns a typical time into a typical amount.
    top = start + money / time * np.asarray(at["t"], float)
    return [start, top] if name == "x" else [top]
