"""What `sympy.lambdify` makes of our operators holds in any process, and leaves nothing behind."""

import gc
import marshal
import pickle
import subprocess
import sys
import weakref

import numpy as np
import pytest
import sympy as sp

import ruinsym as rs
from ruinsym.laws.arbitrary import NamedAverage
from ruinsym.symbolic.lambdify.binding import Lambdifiable
from ruinsym.symbolic.names import Named
from ruinsym.symbolic.packing import packed, unpacked
from tests.operators import kinds_under, one_operator_of_each_kind

u, half = rs.u, sp.S.Half
PARETO = rs.Classical(rate=1, claims=rs.Pareto(3, 2), loading=0.25)
GAMMA = rs.Classical(rate=1, claims=rs.Gamma(2.5, 2), loading=0.25)

# As cloudpickle does for joblib and Dask, this takes each function by its code.
WORKER = """
import marshal, pickle, sys, types
import sympy as sp
import ruinsym as rs

other = rs.Classical(rate=1, claims=rs.Pareto(3, 2), loading=9)
sp.lambdify(rs.u, other.ruin_probability().expr)
values = []
for code, module, point in pickle.load(sys.stdin.buffer):
    function = types.FunctionType(marshal.loads(code), sp.lambdify((), 0, module).__globals__)
    values.append(complex(function(*point)))
pickle.dump(values, sys.stdout.buffer)
"""


def in_another_process(calls):
    """The values of (symbols, expr, module, point), lambdified here."""
    sent = [
        (marshal.dumps(sp.lambdify(symbols, expr, module).__code__), module, point)
        for symbols, expr, module, point in calls
    ]
    done = subprocess.run(
        [sys.executable, "-c", WORKER], input=pickle.dumps(sent), capture_output=True, timeout=300
    )
    assert done.returncode == 0, done.stderr.decode()
    return pickle.loads(done.stdout)


def test_every_kind_of_operator_has_its_value_in_another_process():
    operators = one_operator_of_each_kind()
    own = (kind for kind in kinds_under(Lambdifiable) if kind.__module__.startswith("ruinsym"))
    assert {kind for kind in own if not kind.__subclasses__()} - {NamedAverage} <= set(operators)
    calls, expected = [], []
    for operator in operators.values():
        symbols = list(operator.free_symbols)
        point = {symbol.name: 3 if symbol.name == "c" else 2 for symbol in symbols}
        value = rs.Formula(operator)(**point)
        for module in ("numpy", "mpmath"):
            calls.append((symbols, operator, module, [point[symbol.name] for symbol in symbols]))
            expected.append(value)
    assert in_another_process(calls) == pytest.approx(expected, rel=1e-8)


def test_a_worker_does_not_answer_for_a_model_of_its_own():
    premium = sp.Symbol("lambda", positive=True)
    losses = rs.Classical(rate=1, claims=rs.Empirical(np.arange(1, 100)), premium=premium)
    calls = [
        ([u], PARETO.ruin_probability().expr, "numpy", [0]),
        ([u], PARETO.survival_probability().expr, "mpmath", [0]),
        ([u, premium], losses.ruin_probability().expr, "numpy", [0, 80]),
    ]
    assert in_another_process(calls) == pytest.approx([4 / 5, 1 / 5, 50 / 80], rel=1e-8)


def test_lambdifying_keeps_no_operator_alive():
    def lambdified(operator):
        return sp.lambdify(u, operator, "numpy"), weakref.ref(operator)

    function, watcher = lambdified(Named("A", sp.sqrt(u + 12345)))
    sp.core.cache.clear_cache()
    gc.collect()
    assert watcher() is None
    assert function(199) == pytest.approx(112)


@pytest.mark.parametrize("law", [rs.Gamma(500.5, 1), rs.Erlang(90, 1), rs.Lognormal(0, 1)], ids=str)
def test_what_was_left_unevaluated_stays_so(law):
    assert unpacked(packed(law.cdf.expr)) == law.cdf.expr


def test_srepr_reads_back_with_no_import():
    for operator in one_operator_of_each_kind().values():
        text = sp.srepr(2 * operator + 1)
        assert eval(text, dict(vars(sp))) == sp.sympify(text) == 2 * operator + 1
