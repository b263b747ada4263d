import csv
import io
import json
import math
import os
import re
import shlex
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import cli
from ruinsym.cli import table
from ruinsym.numerics.estimate import CORNERED

PAPER = '--wait "erlang(2, 2)" --claims "exponential(1)" --loading 10%'
# ψ(u) = exp(-u/2) / 2, and the deficit is a unit exponential.
SIMPLE = '--rate 1 --claims "exponential(1)" --premium 2'


@pytest.fixture
def run(capsys):
    def call(line):
        status = cli.main(shlex.split(line))
        return status, *capsys.readouterr()

    return call


@pytest.fixture
def values(run):
    def call(line):
        status, out, err = run(f"{line} --format csv")
        assert (status, err) == (0, "")
        return [float(row["value"]) for row in csv.DictReader(io.StringIO(out))]

    return call


def test_main_job_prints_the_formula_and_the_table(run):
    status, out, err = run(f"{PAPER} -u 10 -t 10 100 1000 inf")
    assert (status, err) == (0, "")
    assert out.startswith("ψ(u, t) = ") and "\nψ(u) = " in out
    assert ["10", "100", "0.1842291819"] in [line.split() for line in out.splitlines()]


def test_json_keeps_every_digit_and_stays_standard(run):
    out = run(f"{PAPER} -u 10 -t 100 inf --digits 30 --format json --latex")[1]
    report = json.loads(out, parse_float=Decimal, parse_constant=pytest.fail)
    assert report["rows"][0]["value"] == Decimal("0.184229181893858043679565112350")
    assert report["rows"][1]["t"] == "inf"
    assert r"\psi(u, t)" in report["latex"]


def test_latex_stays_out_of_csv(run):
    _, out, err = run(f"{SIMPLE} -u 0 --latex --format csv")
    assert out == "u,value\n0,0.5000000000\n"
    assert err.startswith(r"\psi(u) = ")


@pytest.mark.parametrize("loading", ["--loading -10%", "--loading=-0.1", "--loading -1e-1"])
def test_negative_loading(values, loading):
    assert values(f'--rate 1 --claims "exp(1)" {loading} -u 5') == [1]


@pytest.mark.parametrize("given", ["0 1 2", "0,1,2", "0, 1, 2", "0:2", "0:2.5:1", "0 -u 1 2"])
def test_ways_to_list_values(values, given):
    assert values(f"{SIMPLE} -u {given}") == pytest.approx([math.exp(-u / 2) / 2 for u in range(3)])


@pytest.mark.parametrize(
    ("question", "expected"),
    [
        ('"density(Y)" -u 0 -y 1', math.exp(-1) / 2),
        ('"Survival Probability" -u 2', 1 - math.exp(-1) / 2),
        ('"probability(1 < Y <= y, given_ruin=True)" -u 0 -y 2', math.exp(-1) - math.exp(-2)),
        ('"probability(Eq(N, 1))" -u 0', 1 / 3),
        ('"probability(N = 1, Y > 1)" -u 0', math.exp(-1) / 3),
        ('"probability(N == 1 and Y > 1)" -u 0', math.exp(-1) / 3),
        ('"expectation(Y^2)" -u 0', 1),
        ('"expectation(exp(-r*Y))" -u 0 --set r=1', 1 / 4),
        ('"gerber_shiu(Y, discount=delta)" -u 0 --set delta=1', 1 - math.sqrt(1 / 2)),
        ('"variance(Y)" -u 3', 1),
        ("adjustment_coefficient", 1 / 2),
        ('"approximation(de-vylder)" -u 0', 1 / 2),
        ('"required_premium(1%)" -u 0', 100),
        ('"capital(0.005)"', 2 * math.log(100)),
    ],
)
def test_questions(values, question, expected):
    assert values(f"{SIMPLE} --ask {question}") == [pytest.approx(expected, rel=1e-9)]


def test_lundberg_roots_and_equation(run):
    assert (
        run(f"{SIMPLE} --ask lundberg_roots --format csv")[1]
        == "real,imaginary\n-0.5000000000,0\n0,0\n"
    )
    assert run(f"{SIMPLE} --ask lundberg_equation")[1] == "2*s - 1 + 1/(s + 1) = 0\n"


def test_capital(values):
    assert values(f"{SIMPLE} --capital 0.5% 5%") == pytest.approx(
        [2 * math.log(100), 2 * math.log(10)]
    )
    wait = '--wait "hyperexponential([0.5, 0.5], [1, 1/3])"'
    assert values(f'{wait} --claims "erlang(3, 1.5)" --premium 1.1 --capital 0.5% -t 10') == [
        19.34747485
    ]


def test_stationary_and_markov_arrivals_start_at_the_ratio_of_claims_to_premium(values):
    assert values(f"{PAPER} --first-wait Stationary -u 0") == [0.9090909091]
    markov = '--D0 "[[-2, 1], [1, -4]]" --D1 "[[1, 0], [0, 3]]" --claims "[exp(1), erlang(2, 3)]"'
    assert values(f"{markov} --loading 25% -u 0") == [0.8]


def test_symbols_give_the_formula_alone_or_take_values(run, values):
    model = '--rate lambda --claims "exponential(alpha)" --premium c'
    assert run(f"{model} --latex")[1].count(r"\lambda") >= 2
    assert values(f"{model} -u 0 --set lambda=1 alpha=1 c=2,4") == [0.5, 0.25]


def test_a_value_too_small_for_floats_keeps_its_digits(run):
    expected = (Decimal(-2000).exp() / 2).normalize()
    assert run(f"{SIMPLE} -u 4000")[1].split()[-1] == f"{expected:.9e}"


def test_only_promised_digits_are_printed():
    formula = rs.Formula(rs.u / 3, tier=CORNERED)
    assert table.of_formula(formula, {"u": [sp.S.One]}, None).rows[0][1].text == "0.33333"


def test_below_the_floor_digits_are_left_out_unless_asked_for():
    given = {"u": [sp.Rational(1, 10**8), sp.Rational(1, 10**12)]}
    rows = table.of_formula(rs.Formula(rs.u / 3, tier=CORNERED), given, None).rows
    assert [(row[1].text, row[1].readable) for row in rows] == [("3.3e-9", None), ("0", "<2e-10")]
    rows = table.of_formula(rs.Formula(rs.u / 3, tier=CORNERED), given, 4).rows
    assert [row[1].text for row in rows] == ["3.333e-9", "3.333e-13"]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('--claims "exp(1)" --premium 2', "exactly one of --rate, --wait"),
        ("--rate 1 --premium 2", "--claims"),
        (f"{SIMPLE} --loading 1", "exactly one of --premium and --loading"),
        (f"{SIMPLE} --rate 2", "--rate is given twice"),
        (f"{SIMPLE} --bogus", "--bogus"),
        (f"{SIMPLE} -u -1", "u must be zero or more"),
        (f"{SIMPLE} -u nan", "NaN"),
        (f"{SIMPLE} -u 10,000", "a comma parts values"),
        (f"{SIMPLE} -u 0:1e9", "limit"),
        (f"{SIMPLE} -u 0:2000 -t 0:2000", "number of rows"),
        (f"{SIMPLE} -u 1 -y 1", "-y is not used"),
        (f"{SIMPLE} -u 1 --set dleta=1", "dleta is not used"),
        (f"{SIMPLE} -u 1 --digits 1.5", "whole number"),
        (f"{SIMPLE} -u 1 --digits 99999999", "limit"),
        (f"{SIMPLE} -u 1 --format xml", "xml"),
        (f'{SIMPLE} -u 1 --ask "density(T)"', "no value for t"),
        (f'{SIMPLE} -u 1 --ask "densty(T)"', "did you mean density"),
        (f'{SIMPLE} -u 1 --ask "simulate(1)"', "unknown question"),
        (f'{SIMPLE} -u 1 --ask "density(T, Y, S)"', "no joint density"),
        (f"{SIMPLE} --capital 5", "above 0 and below 1"),
        (f"{SIMPLE} --plot figure.xyz", ".png"),
        (f"{SIMPLE} --plot no/such/folder/figure.png", "no folder"),
        ('--rate 1 --claims "exp(-1)" --premium 2', "--claims: the rate of Exponential"),
        ('--rate 1 --claims "exp(1)" --loading ten -u 1', "no value for ten"),
        ('--rate 1 --claims "exp(1)" --loading -10% --capital 1%', "no capital suffices"),
    ],
)
def test_a_mistake_gets_one_line(run, line, words):
    status, out, err = run(line)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert words in err


@pytest.mark.parametrize(
    "given",
    ["-u 0 10 -t 10 100 1000 inf", "-u 1", '--ask "density(X, Y)" -u 1', "--capital 1% -t 2"],
)
def test_plot(run, tmp_path, given):
    assert run(f"{SIMPLE} {given} --plot {tmp_path / 'figure.png'}")[0] == 0
    assert (tmp_path / "figure.png").read_bytes().startswith(b"\x89PNG")


def test_help_lists_every_law(run):
    status, out, _ = run("")
    assert status == 0 and "pareto(shape, scale)" in out and "_function" not in out


def test_interrupt(run, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(cli, "read_request", interrupt)
    assert run(SIMPLE) == (130, "", "ruinsym: error: interrupted\n")


def command(line, **options):
    words = [sys.executable, "-m", "ruinsym", *shlex.split(line)]
    return subprocess.run(words, stderr=subprocess.PIPE, check=False, timeout=120, **options)


def test_ascii_terminal():
    done = command(
        f"{SIMPLE} -u 0", stdout=subprocess.PIPE, env=os.environ | {"PYTHONIOENCODING": "ascii"}
    )
    assert done.stdout.startswith(b"psi(u) = exp(-u/2)/2")


def test_closed_pipe_is_silent():
    reading, writing = os.pipe()
    os.close(reading)
    done = command(f"{SIMPLE} -u 0", stdout=writing)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")


MANUAL = (Path(__file__).parents[2] / "docs" / "command.md").read_text("utf-8")


@pytest.mark.parametrize(("line", "shown"), re.findall(r"\$ ruinsym (.*)\n([^`]*)```", MANUAL))
def test_the_manual_s_examples(run, line, shown):
    assert run(line) == (0, shown, "")


def test_a_cell_that_fails_is_marked_and_the_rest_are_printed(run):
    """With no loading, no capital is enough for ever."""
    line = '--rate 1 --claims "exponential(1)" --loading 0 --capital 0.5 -t 10 inf'
    status, out, err = run(line)
    assert status == 2 and out.splitlines()[-1].split() == ["inf", "failed"]
    assert "1 of 2 values failed. At t = inf: no capital suffices" in err
    capital = out.splitlines()[-2].split()[1]
    model = rs.Classical(rate=1, claims=rs.Exponential(1), loading=0)
    assert model.ruin_probability(horizon=10)(u=capital) == pytest.approx(0.5)
    assert run(f"{line} --format csv")[1].splitlines()[1:] == [f"10,{capital}", "inf,nan"]
    assert json.loads(run(f"{line} --format json")[1])["rows"][1] == {"t": "inf", "value": None}


@pytest.mark.parametrize("digits", [None, 20])
def test_digits_out_of_reach_lose_only_their_own_cells(digits):
    surpluses = [sp.Integer(u) for u in (*range(40), 10**6, 41)]
    found = table.of_formula(rs.Formula(sp.sin(sp.exp(rs.u))), {"u": surpluses}, digits)
    assert [type(row[-1].failure) for row in found.rows if row[-1].failure] == [rs.PrecisionError]
    assert found.rows[40][1].readable == "failed"
    assert float(found.rows[1][1].text) == pytest.approx(math.sin(math.e))
