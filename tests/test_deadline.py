"""Work that would not end is given up, with a message, and leaves nothing behind."""

from concurrent.futures import ThreadPoolExecutor

import mpmath
import pytest

import ruinsym as rs
from ruinsym import limits
from ruinsym.deadline import deadline


def endless(seconds):
    with deadline("the search", "try less", seconds):
        mpmath.mp.prec = 77
        while True:
            try:
                sum(range(1000))
            except Exception:
                continue


def test_endless_work_is_given_up_in_any_thread():
    before = mpmath.mp.prec
    with (
        ThreadPoolExecutor(1) as pool,
        pytest.raises(rs.UnsupportedError, match=r"search.*try less"),
    ):
        pool.submit(endless, 0.05).result()
    assert mpmath.mp.prec == before


def test_an_outer_deadline_ends_the_work_of_an_inner_one():
    with pytest.raises(rs.UnsupportedError, match="the whole"), deadline("the whole", "", 0.05):
        endless(1000)


def test_a_formula_still_works_after_its_closed_form_is_given_up(monkeypatch):
    monkeypatch.setattr(limits, "DERIVATION_SECONDS", 0.05)
    model = rs.Classical(rate=1, claims=rs.Erlang(12, 12), loading=0.25)
    with pytest.raises(rs.UnsupportedError, match="gave up on the closed form"):
        model.expectation(rs.T**12).closed_form()
    monkeypatch.undo()
    # λ E[X²] / (2 c (c − λ μ)), from Lin and Willmot (2000).
    assert model.expectation(rs.T)(u=0) == pytest.approx(13 / 12 / (2 * 1.25 * 0.25))
    assert float(model.ruin_probability().closed_form(10).expr.subs(rs.u, 0)) == pytest.approx(0.8)
