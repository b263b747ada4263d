import csv
import io
import math
import pickle
import sys

import numpy as np
import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import t, u, x
from ruinsym.numerics.estimate import CORNERED

LAMBDA = sp.Symbol("lambda", positive=True)
PSI = rs.Classical(rate=LAMBDA, claims=rs.Exponential(1), premium=2).ruin_probability()


def test_a_list_makes_an_axis_and_a_number_fixes_its_symbol():
    assert repr(PSI.table(u=range(0, 4, 2), lambda_=1)).splitlines() == [
        "lambda = 1",
        "u          ψ(u)",
        "0  0.5000000000",
        f"2  {math.exp(-1) / 2:.10f}",
    ]


def test_the_last_axis_runs_across():
    frame = rs.Formula(u + 10 * t + 100 * x).table(u=[1, 2], t=(3, 4), x=np.arange(3)).to_pandas()
    assert (frame.index.names, frame.columns.name, frame.shape) == (["u", "t"], "x", (4, 3))
    assert frame.loc[(2, 3), 1] == 132


@pytest.mark.parametrize("values", [{"u": 2}, {"u": [2]}, {"u": [2], "lambda_": [1]}])
def test_every_shape_has_every_form(values):
    table = pickle.loads(pickle.dumps(PSI.table(**{"lambda_": 1} | values)))
    for text in repr(table), table.latex(), table.csv(), table._repr_html_():
        assert "0.1839397206" in text
    assert table.to_pandas().iloc[0, 0] == 0.1839397206


def test_no_digit_is_beyond_the_promise_unless_it_is_asked_for():
    table = rs.Formula(u / 3, tier=CORNERED).table(u=[1, "1e-8", "1/3"])
    assert table.csv().split() == ["u,value", "1,0.33333", "1e-08,3.3e-9", f"0.{'3' * 17},0.11111"]
    assert r"$1 \times 10^{-8}$ & $3.3 \times 10^{-9}$" in table.latex()
    assert f"$1/3$ & $0.{'1' * 20}$" in table.latex(digits=20)


@pytest.mark.parametrize("name", ['=HYPERLINK("a",\n1)', r"<b>\input{a}$&", "digits", "self"])
def test_names_stay_text(name):
    table = rs.Formula(sp.Symbol(name) * u).table(**{name: [1, 2]}, u=3)
    heading, *rows = csv.reader(io.StringIO(table.csv(digits=12)))
    assert [len(heading), len(rows), rows[1][-1]] == [3, 2, "6.00000000000"]
    assert not heading[0].startswith("=")
    assert "<b>" not in table._repr_html_()
    assert r"\input" not in table.latex()


@pytest.mark.parametrize(
    "values",
    [{}, {"u": []}, {"u": [[1, 2]]}, {"u": [1, -1]}, {"u": range(10**12)}, {"u": [t]}, {"v": 1}],
)
def test_bad_values_are_refused(values):
    with pytest.raises(rs.ModelError):
        PSI.table(lambda_=1, **values)


def test_pandas_is_optional(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(rs.UnsupportedError, match="pip install pandas"):
        PSI.table(u=[1], lambda_=1).to_pandas()
