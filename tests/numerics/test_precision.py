"""Precision is global in flint and mpmath. Nothing may leave it changed, or depend on it."""

import sys
from concurrent.futures import ThreadPoolExecutor

import flint
import mpmath
import pytest
import threadpoolctl

import ruinsym as rs
from ruinsym.numerics import progress
from ruinsym.numerics.matrix import stacks
from ruinsym.numerics.threads import threads_for
from tests.models.examples import EXAMPLE_5_2, UNIT


@pytest.mark.parametrize("fault", [KeyboardInterrupt, MemoryError])
def test_an_interruption_leaves_precision_as_it_was(monkeypatch, fault):
    def interrupt(stack):
        assert flint.ctx.prec > 200
        raise fault

    before = flint.ctx.prec, mpmath.mp.prec
    with monkeypatch.context() as patch:
        patch.setattr(stacks, "exponential", interrupt)
        with pytest.raises(fault):
            EXAMPLE_5_2.ruin_probability(3).evalf(60, u=1)
    assert (flint.ctx.prec, mpmath.mp.prec) == before
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(UNIT.ruin_probability().evalf, 5, u=0).result(60) > 0.9


def test_threads_at_different_precisions():
    density = UNIT.density(rs.T)
    expected = density.expr.subs({rs.u: 1, rs.t: 2}).evalf(130)
    digits, interval = [5, 120, 15, 60] * 3, sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            floats = [pool.submit(density, u=1, t=2) for _ in digits]
            values = list(pool.map(lambda d: density.evalf(d, u=1, t=2), digits))
    finally:
        sys.setswitchinterval(interval)
    assert all(abs(v / expected - 1) < 10.0 ** (1 - d) for v, d in zip(values, digits, strict=True))
    assert all(abs(future.result() / expected - 1) < 1e-10 for future in floats)


def test_the_users_own_precision_changes_nothing():
    model = rs.Classical(rate=1, claims=rs.Erlang(2, "7/3"), loading="1/7")
    saved, flint.ctx.prec = flint.ctx.prec, 10
    try:
        with mpmath.workdps(3):
            values = model.ruin_probability()(0), model.ruin_probability(1e6)(0)
            precise = model.ruin_probability().evalf(30, u=0)
    finally:
        flint.ctx.prec = saved
    assert values == pytest.approx([7 / 8, 7 / 8], rel=1e-10)
    assert abs(precise - 0.875) < 1e-29


@pytest.mark.parametrize("is_watched", [True, False])
def test_long_work_shows_a_bar_only_to_a_watcher(monkeypatch, capsys, is_watched):
    monkeypatch.setattr(progress, "PATIENCE_SECONDS", 0.0)
    monkeypatch.setattr(progress, "_is_watched", lambda: is_watched)
    assert list(progress.progress(range(5), "counting")) == [0, 1, 2, 3, 4]
    assert ("counting" in capsys.readouterr().err) == is_watched


def test_blas_gets_its_threads_back():
    def counts():
        return {
            pool["num_threads"]
            for pool in threadpoolctl.threadpool_info()
            if "numpy" in pool["filepath"]
        }

    with threadpoolctl.threadpool_limits(2):
        before = counts()
        with threads_for(4), threads_for(4):
            assert counts() <= {1}
        assert counts() == before
