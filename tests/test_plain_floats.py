"""Nothing relies on numpy's long double, which some machines lack."""

import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import ruinsym as rs
from ruinsym.laws.average import Average
from ruinsym.numerics.arithmetic import running_sums


def test_a_million_losses_are_counted_in_floats(monkeypatch):
    monkeypatch.setattr(Average, "ball", lambda *_: pytest.fail("this point needed big floats"))
    size = 10**6
    law, below = rs.Empirical(np.arange(1, size + 1)), np.linspace(0, size - 1, 200).round()
    assert law.survival(below + 0.5) == pytest.approx((size - below) / size, rel=1e-14, abs=0)
    assert law.cdf(below) == pytest.approx(below / size, rel=1e-14, abs=0)


def test_running_sums_lose_nothing_to_rounding():
    terms = np.tile([1e8, 0.1, -1e8], 10_000)
    ends = [0, 3, 3_000, 30_000]
    exact = [math.fsum(terms[:end]) for end in ends]
    assert running_sums(terms)[ends] == pytest.approx(exact, rel=1e-15, abs=0)


def test_a_far_tail_has_its_digits():
    """Here plain floats fall short. The gamma law is Erlang to twelve digits."""
    near, exact = (
        rs.Classical(rate=1, claims=claims, loading=0.2).ruin_probability()([40, 80])
        for claims in (rs.Gamma("2.000000000001", 2), rs.Erlang(2, 2))
    )
    assert near == pytest.approx(exact, rel=1e-8, abs=0)


def test_with_long_double_a_plain_float():
    tests = [
        __file__,
        "tests/laws/test_empirical.py",
        "tests/methods/general_laws/test_total.py",
    ]
    chosen = "not long_double and not simulation and not time_and_deficit"
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-p", "tests.plain_floats", "-k", chosen, *tests],
        capture_output=True,
        cwd=Path(__file__).parents[1],
        text=True,
        timeout=600,
    )
    assert done.returncode == 0, done.stdout
