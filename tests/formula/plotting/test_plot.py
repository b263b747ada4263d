import math
import sys

import numpy as np
import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import N, S, T, X, Y, t
from ruinsym.formula.plotting.canvas import detached_figure

# ψ(u) = exp(-u/2) / 2.
MODEL = rs.Classical(rate=1, claims=rs.Exponential(1), premium=2)


@pytest.fixture
def ax():
    return detached_figure().add_subplot()


def breaks(line):
    """The place and the two sides of each jump."""
    points, values = line.get_data()
    return [(points[i - 1], values[i - 1], values[i + 1]) for i in np.flatnonzero(np.isnan(points))]


@pytest.mark.parametrize("unit", [1e-6, 1, 1e9])
def test_a_curve_finds_its_range_in_any_units(ax, unit):
    model = rs.Classical(rate=1, claims=rs.Exponential(1 / unit), loading=1)
    assert model.ruin_probability().plot(ax=ax) is ax
    points, values = ax.lines[0].get_data()
    assert points[0] == 0 and 6 < points[-1] / unit < 16
    assert values == pytest.approx(np.exp(-points / unit / 2) / 2)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("initial surplus $u$", r"$\psi(u)$")
    assert ax.get_legend() is None


def test_a_family_on_a_log_scale(ax):
    MODEL.ruin_probability(t).plot(ax=ax, t=[1, math.inf], u=(0, 30), log=True)
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["$t$ = 1", "$t$ = ∞"]
    assert ax.get_yscale() == "log" and ax.lines[1].get_ydata()[-1] == pytest.approx(
        math.exp(-15) / 2
    )


@pytest.mark.parametrize("x", [(0, 5), np.linspace(0, 5, 51)])
def test_the_jump_at_x_equal_to_u(ax, x):
    MODEL.density(X).plot(ax=ax, u=1, x=x)
    ((place, before, after),) = breaks(ax.lines[0])
    # The jump is λ/c times the chance that a claim exceeds u.
    assert (place, after - before) == pytest.approx((1, math.exp(-1) / 2), abs=2e-3)
    assert ax.get_title() == "$u$ = 1"


def test_other_jumps_are_found_and_smooth_curves_stay_whole(ax):
    rs.Empirical([1.234, 3.3]).cdf.plot(ax=ax)
    MODEL.probability(rs.x >= X).plot(ax=ax, u=1)
    assert [jump[0] for jump in breaks(ax.lines[0])] == pytest.approx([1.234, 3.3], abs=2e-3)
    assert not breaks(ax.lines[1])


def test_a_count_is_drawn_as_stems(ax):
    MODEL.density(N).plot(ax=ax, u=0)
    (heads,) = ax.lines
    assert heads.get_linestyle() == "None" and heads.get_xdata()[:3] == pytest.approx([1, 2, 3])
    assert ax.collections[0].get_segments()[0] == pytest.approx(np.array([[1, 0], [1, 1 / 3]]))


def test_surfaces_are_parted_at_the_jump(ax):
    solid = detached_figure().add_subplot(projection="3d")
    MODEL.density(X, Y).plot(ax=solid, u=1)
    assert len(solid.collections) == 2 and solid.get_zlabel().startswith("$f_{X,Y}")
    MODEL.density(T, Y).plot(ax=ax, u=1, log=True)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("deficit at ruin $y$", "time $t$")
    assert ax.figure.axes[1].get_ylabel().startswith(r"$\log_{10}$")
    for figure in (solid.figure, ax.figure):
        figure.draw_without_rendering()


@pytest.mark.parametrize(("variable", "name", "count"), [(S, "s", 2), (X, "x", 3)])
def test_no_sheet_crosses_the_line_of_no_claims(ax, monkeypatch, variable, name, count):
    drawn = []
    monkeypatch.setattr(
        "ruinsym.formula.plotting.drawing.sheets", lambda _, parts, *__: drawn.extend(parts)
    )
    MODEL.density(T, variable).plot(ax=ax, u=1, t=(0.5, 3), **{name: (0, 9)})
    assert len(drawn) == count
    for first, second, heights in drawn:
        time, amount = (first, second) if name == "s" else (second, first)
        is_above = amount > 1 + 2 * time
        assert is_above.all() or not is_above.any()
        # The total lies above u + c t, and the surplus below it.
        assert heights.any() == (is_above.all() == (name == "s"))


def test_new_axes_suit_the_kind():
    import matplotlib.pyplot as plt

    psi = MODEL.probability(rs.y < Y)
    assert [psi.plot().name, psi.plot(kind="contour").name] == ["3d", "rectilinear"]
    plt.close("all")


def test_any_name_can_label_an_axis(ax):
    odd = sp.Symbol("50% $\\share")
    rs.Formula(odd**2).plot(ax=ax, **{odd.name: (0, 1)})
    ax.figure.draw_without_rendering()
    assert "share" in ax.get_xlabel()


@pytest.mark.parametrize(
    ("formula", "options", "words"),
    [
        (MODEL.ruin_probability(), {"u": 1}, "nothing varies"),
        (MODEL.ruin_probability(), {"u": (2, 1)}, "rise"),
        (MODEL.ruin_probability(), {"v": 1}, "no v"),
        (MODEL.ruin_probability(), {"kind": "contour"}, "two symbols"),
        (MODEL.ruin_probability(t), {"kind": "surface"}, "projection='3d'"),
        (MODEL.density(T, Y), {}, "too many"),
        (MODEL.capital(sp.Symbol("p")), {}, "a range such as"),
    ],
)
def test_refusals(ax, formula, options, words):
    with pytest.raises(rs.ModelError, match=words):
        formula.plot(ax=ax, **options)


def test_without_matplotlib(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        MODEL.ruin_probability().plot()


def test_an_array_of_axes_is_refused():
    with pytest.raises(rs.ModelError, match="one matplotlib Axes"):
        rs.Exponential(1).pdf.plot(ax=detached_figure().subplots(1, 2))
