"""Marks on axes: lines that jump, stems, and sheets."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ruinsym.errors import ModelError
from ruinsym.formula.plotting.canvas import matplotlib
from ruinsym.formula.plotting.sampling import Trace

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from mpl_toolkits.mplot3d import Axes3D

# Coordinates along the two axes, and heights: three arrays of one shape.
Sheet = tuple[np.ndarray, np.ndarray, np.ndarray]

_MOST_MARKED_JUMPS = 12
_MOST_MARKED_STEMS = 80
_LEVELS = 14
_DECADES = 12


def line(ax: "Axes", trace: Trace, label: str | None) -> None:
    """A curve that is broken at its jumps, with a dotted rule across each."""
    after = np.asarray(trace.jumps, dtype=int) + 1
    values = np.where(np.isfinite(trace.values), trace.values, np.nan)
    points = np.insert(trace.points, after, np.nan)
    (drawn,) = ax.plot(points, np.insert(values, after, np.nan), label=label)
    if len(after):
        places, colour = (trace.points[after - 1] + trace.points[after]) / 2, drawn.get_color()
        ax.vlines(places, values[after - 1], values[after], colors=colour, linestyles=":", lw=1)
        if len(after) <= _MOST_MARKED_JUMPS:
            ends = np.concatenate([values[after - 1], values[after]])
            ax.scatter(np.tile(places, 2), ends, s=14, color="white", edgecolors=colour, zorder=3)


def stems(ax: "Axes", trace: Trace, label: str | None, offset: float) -> None:
    """A mass at each whole number. The offset keeps the stems of a family apart."""
    size = 4 if len(trace.points) <= _MOST_MARKED_STEMS else 1.5
    (heads,) = ax.plot(trace.points + offset, trace.values, "o", markersize=size, label=label)
    ax.vlines(trace.points + offset, 0, trace.values, colors=heads.get_color(), lw=size / 4)
    ax.xaxis.set_major_locator(matplotlib("ticker").MaxNLocator(integer=True))


def sheets(ax: "Axes3D", parts: Sequence[Sheet], label: str, log: bool, whole: int | None) -> None:
    """A surface on 3-d axes, else a contour map. A jump lies between one part and the next.

    Along the axis numbered `whole` there are values at whole numbers only, and none between.
    """
    heights = np.concatenate([part[2].ravel() for part in parts])
    heights = heights[np.isfinite(heights) & ((heights > 0) | (not log))]
    if not heights.size:
        raise ModelError("no value in this range can be drawn; change the range, or the scale")
    low, high = heights.min(), heights.max()
    if log:
        low, high = np.log10([low, high])
        low, label = max(low, high - _DECADES), rf"$\log_{{10}}$ {label}"
    levels = matplotlib("ticker").MaxNLocator(_LEVELS).tick_values(low, high)
    for first, second, values in parts:
        with np.errstate(divide="ignore", invalid="ignore"):
            shown = np.log10(values) if log else values
        shown = np.where(np.isfinite(shown) & (shown >= low), shown, np.nan)
        if ax.name == "3d" and whole is not None:
            ax.plot_wireframe(first, second, shown, rstride=1 - whole, cstride=whole, linewidth=1)
        elif whole is not None:
            filled = ax.pcolormesh(first, second, shown, shading="nearest", vmin=low, vmax=high)
        elif ax.name == "3d":
            ax.plot_surface(
                first, second, shown, cmap="viridis", vmin=low, vmax=high, rstride=1, cstride=1
            )
        else:
            filled = ax.contourf(first, second, shown, levels=levels)
    if ax.name == "3d":
        ax.zaxis.set_rotate_label(False)
        ax.set_zlabel(label, labelpad=16, rotation=90)
        ax.locator_params(nbins=5)
        ax.tick_params(axis="z", pad=7)
        ax.view_init(elev=24, azim=50)
        ax.set_box_aspect(None, zoom=0.88)
    else:
        ax.figure.colorbar(filled, ax=ax, label=label)


def surplus_paths(ax: "Axes", paths: Sequence[tuple[np.ndarray, np.ndarray]]) -> None:
    """Each path's corners, as times and levels. One that ends below zero is ruined."""
    ax.axhline(0, color="black", linewidth=0.8)
    for name, colour, is_ruined in (("survives", "C0", False), ("ruined", "C3", True)):
        group = [(times, levels) for times, levels in paths if (levels[-1] < 0) == is_ruined]
        for index, (times, levels) in enumerate(group):
            label = None if index else f"{name} ({len(group)})"
            ax.plot(times, levels, color=colour, linewidth=0.8, alpha=0.6, label=label)
            if is_ruined:
                ax.scatter(times[-1], levels[-1], s=18, color=colour, marker="x", zorder=3)
    ax.set(xlabel="time $t$", ylabel="surplus $U(t)$")
    ax.legend(loc="upper left")
