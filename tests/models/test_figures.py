"""The engine and the closed forms against figures that were computed independently."""

import csv
from pathlib import Path

import numpy as np
import pytest
import sympy as sp

import ruinsym as rs
from tests.models.figures import edges, joint, ruin


def cases(*modules):
    return [
        pytest.param(model, *case, id=f"{module.__name__.rpartition('.')[2]}-{i}-{j}")
        for module in modules
        for i, (model, asked) in enumerate(module.FIGURES)
        for j, case in enumerate(asked)
    ]


def error(got, expected):
    return abs(sp.Float(got, 40) / sp.Float(expected, 40) - 1)


def point_of(text):
    return dict(pair.split("=") for pair in text.split())


@pytest.mark.parametrize(("model", "ask", "at", "expected"), cases(ruin, joint, edges))
def test_floats_and_big_floats(model, ask, at, expected):
    formula, point = ask(model), point_of(at)
    assert error(formula(**{k: float(v) for k, v in point.items()}), expected) < 1e-10
    digits = len(expected.partition("e")[0].replace(".", "").lstrip("0"))
    digits = min(max(digits, 18), 30)
    assert error(formula.evalf(digits, **point), expected) < 10.0 ** (2 - digits)


@pytest.mark.parametrize(("model", "ask", "at", "expected"), cases(ruin, joint))
def test_sympy_evaluates_the_explicit_form(model, ask, at, expected):
    expr, point = ask(model).expr, point_of(at)
    value = sp.N(expr.subs({k: sp.Rational(point[k.name]) for k in expr.free_symbols}), 15)
    assert abs(sp.im(value)) < 1e-15
    assert error(sp.re(value), expected) < 1e-13


def test_tables_of_dickson_hughes_and_zhang():
    with (Path(__file__).parent / "figures" / "tables.csv").open() as file:
        cells = list(csv.DictReader(file))
    misprinted = []
    for cell in cells:
        wait = rs.Erlang(cell["order"], cell["order"])
        model = rs.SparreAndersen(wait=wait, claims=rs.Exponential(1), loading=cell["loading"])
        value = model.ruin_probability(rs.t)(u=10, t=float(cell["t"]))
        np.testing.assert_allclose(value, float(cell["value"]), rtol=1e-10)
        if f"{value:.4f}" != cell["printed"]:
            misprinted.append((cell["loading"], cell["t"], cell["order"]))
    assert len(cells) == 136
    assert sorted(misprinted) == [("0.1", "300", "2"), ("0.1", "500", "3")]
