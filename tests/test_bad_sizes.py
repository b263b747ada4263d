"""Numbers and lists of absurd size get the right answer or a ModelError, and nothing else."""

import math
from fractions import Fraction

import mpmath
import pytest
import sympy as sp

import ruinsym as rs
from ruinsym.cli import main
from ruinsym.kernels import routes

INSURER = ["--rate", "1", "--claims", "exponential(1)"]


def classical(claims, rate=1):
    return rs.Classical(rate=rate, claims=claims, loading=0.2)


@pytest.mark.parametrize("size", ["1e400", "1e-400", "1e9000"])
@pytest.mark.parametrize(
    "model",
    [
        lambda size: classical(rs.Pareto(3, size)),
        lambda size: classical(rs.Gamma(2.5, size)),
        lambda size: classical(rs.Uniform(0, size)),
        lambda size: classical(rs.Constant(size)),
        lambda size: classical(rs.Uniform(0, 2), rate=size),
        lambda size: classical(rs.Pareto(3, 2).limited(size)),
    ],
)
def test_a_model_that_floats_cannot_hold(model, size):
    with pytest.raises(rs.ModelError, match="past the limit of 1e±100"):
        model(size).ruin_probability()(u=1)


@pytest.mark.parametrize("claims", [rs.Erlang(2, 2), rs.Gamma(2.5, 2), rs.Uniform(0, 2)], ids=str)
@pytest.mark.parametrize("point", [{"u": "1e400", "t": 1}, {"u": 1, "t": "1e400"}], ids=str)
def test_a_point_that_floats_cannot_hold(claims, point):
    formula = classical(claims).ruin_probability(rs.t)
    for way in (formula, formula.evalf):
        with pytest.raises(rs.ModelError, match=r"1\.00e\+400, past the limit"):
            way(**point)


def test_a_fault_at_ordinary_sizes_is_not_blamed_on_them(monkeypatch):
    monkeypatch.setattr(routes, "in_floats", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        classical(rs.Pareto(3, 2)).ruin_probability()(u=1e6)


def test_closed_forms_take_any_size():
    assert classical(rs.Exponential("1e-400")).ruin_probability()(u="6e400") == pytest.approx(
        math.exp(-1) / 1.2
    )
    assert rs.Exponential(mpmath.mpf("1e9000")).mean == sp.Rational(1, 10**9000)


def test_a_number_too_long_for_python_is_shown_to_ten_digits():
    law = rs.Pareto(3, Fraction(10**5000, 3))
    assert str(law) == "Pareto(3, 3.333333333e+4999)"
    assert r"10^{4999}" in classical(law).ruin_probability().latex()
    for attempt in (rs.Exponential, classical(rs.Exponential(1)).ruin_probability()):
        with pytest.raises(rs.ModelError, match=r"not -1\.0*e\+5000"):
            attempt(-(10**5000))


def test_moments_of_high_order():
    order, factorial = 100_000, math.factorial(100_000)
    assert rs.Exponential(1).moment(order) == factorial
    assert rs.Erlang(2, 1).moment(order) == factorial * (order + 1)
    # The moments of a squared normal variable are the double factorials.
    assert rs.Gamma(0.5, 0.5).moment(999) == math.prod(range(1, 1998, 2))
    ramp = rs.Density(sp.Piecewise((2 * rs.x, rs.x < 1)))
    assert ramp.moment(10**7) == sp.Rational(2, 10**7 + 2)
    mixed = rs.Hyperexponential([0.5, 0.5], [1, 3]).moment(2000)
    assert float(sp.N(mixed) / math.factorial(2000)) == pytest.approx(0.5)


def test_the_command_takes_a_huge_surplus(capsys):
    assert main([*INSURER, "--premium", "2", "-u", "1e4300", "--format", "csv"]) == 0
    digits, exponent = capsys.readouterr().out.split(",")[-1].split("e")
    with mpmath.workdps(4320):
        expected = -(mpmath.mpf(10) ** 4300) / 2 / mpmath.ln10 - mpmath.log10(2)
        assert abs(mpmath.log10(digits) + mpmath.mpf(exponent.strip()) - expected) < 1e-9


@pytest.mark.parametrize("name", ["ax", "log", "kind", "self"])
def test_the_command_plots_a_symbol_of_any_name(name, tmp_path):
    path = tmp_path / "plot.svg"
    values = ["--premium", name, "--set", f"{name}=2,3", "-u", "0:4"]
    assert main([*INSURER, *values, "--plot", str(path)]) == 0
    assert f"${name}$ = 3" in path.read_text(encoding="utf-8")
