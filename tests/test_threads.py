"""A pool of threads gets the values that one thread does. Pools run in a new process, where
nothing is yet cached or imported, and where a deadlock ends in a timeout."""

import subprocess
import sys

import mpmath
import pytest

import ruinsym as rs
from ruinsym.numerics import precision

POOL = """
import sys
from concurrent.futures import ThreadPoolExecutor

import flint, mpmath
import ruinsym as rs

def answers(job, items, threads):
    sys.setswitchinterval(1e-5)
    with ThreadPoolExecutor(threads) as pool:
        found = list(pool.map(job, items))
    assert (flint.ctx.prec, mpmath.mp.prec) == (53, 53)
    return found
"""

MIXED = """
def model(k):
    if k % 4 == 3:
        claims = rs.Pareto(3, k) if k % 8 == 3 else rs.Gamma(2.5, k)
        return rs.Classical(rate=1, claims=claims, loading=0.2)
    return rs.SparreAndersen(wait=rs.Erlang(1 + k % 2, 2), claims=rs.Erlang(2, k), loading=0.2)

formulas = [model(k).ruin_probability(*[2] * (k % 4 == 1)) for k in range(1, 17)]
ways = [lambda f: f(u=1), lambda f: f.evalf(20, u=1), lambda f: f.expr]
calls = [(formula, way) for way in ways for formula in formulas]
calls = calls[::5] + calls[1::5] + calls[2::5] + calls[3::5] + calls[4::5]
print(*answers(lambda call: call[1](call[0]), calls, int(sys.argv[1])), sep="\\n")
"""

# Otherwise a thread that holds the lock, and needs the module, would wait for ever.
IMPORTING = """
import importlib, pkgutil
from ruinsym.numerics.precision import in_turn

def load():
    for module in pkgutil.walk_packages(rs.__path__, "ruinsym."):
        if module.name != "ruinsym.__main__":
            importlib.import_module(module.name)

with in_turn(), ThreadPoolExecutor(1) as pool:
    pool.submit(load).result()
"""


def output_of(script, *words):
    done = subprocess.run(
        [sys.executable, "-X", "utf8", "-c", POOL + script, *words],
        capture_output=True,
        encoding="utf-8",
        timeout=120,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_eight_threads_mix_floats_digits_and_expressions():
    assert output_of(MIXED, "8") == output_of(MIXED, "1")


def test_sympy_sets_the_precision_of_mpmath_only_in_turn(monkeypatch):
    """Two threads that each saved and restored it would leave it changed."""
    context, turns = type(mpmath.mp), []
    plain = context.prec

    def watched(mp, bits):
        turns.append(precision._lock._is_owned())
        plain.fset(mp, bits)

    monkeypatch.setattr(context, "prec", property(plain.fget, watched))
    # The mean is a gamma function, which SymPy compares with other numbers in mpmath.
    claims = rs.Weibull(1.37, 2)
    model = rs.Classical(rate=1, claims=claims, premium=2.5)
    claims.limited(claims.mean).moment(2)
    for formula in (model.ruin_probability(), model.approximation("de-vylder")):
        assert formula.expr.has(rs.u)
        assert formula(u=claims.mean) == pytest.approx(formula.evalf(9, u=claims.mean))
    assert turns and all(turns)


def test_no_module_takes_the_lock_as_it_is_imported():
    output_of(IMPORTING)
