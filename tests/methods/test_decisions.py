import math
import pickle

import mpmath
import numpy as np
import pytest
import sympy as sp

import ruinsym as rs
from ruinsym.methods import least
from tests.models.examples import replaced

lam, alpha, c, epsilon = sp.symbols("lambda alpha c epsilon", positive=True)
RENEWAL = rs.SparreAndersen(
    wait=rs.Hyperexponential([0.5, 0.5], [1, "1/3"]), claims=rs.Erlang(3, 1.5), premium=1.1
)
ERLANG = rs.Classical(rate=1, claims=rs.Erlang(2, 2), premium=1.1)
SYMBOLIC = rs.Classical(rate=lam, claims=rs.Exponential(alpha), premium=c)
MARKOV = rs.MarkovArrival(
    D0=[[-2, 1], [1, -4]],
    D1=[[1, 0], [0, 3]],
    claims=[rs.Exponential(1), rs.Erlang(2, 3)],
    premium=2,
)


@pytest.mark.parametrize(
    ("horizon", "expected"), [(sp.oo, "102.53621661302299403925"), (10, "19.347474846244396152349")]
)
def test_capital_matches_reference_values(horizon, expected):
    capital = RENEWAL.capital(0.005, horizon)
    assert capital() == pytest.approx(float(expected), rel=1e-10)
    assert abs(capital.evalf(20) / sp.Float(expected, 25) - 1) < 1e-19


def test_capital_to_many_digits_solves_the_known_two_term_formula():
    model = rs.Classical(rate=3, claims=rs.Hyperexponential([0.5, 0.5], [3, 7]), premium=1)
    with mpmath.workdps(210):
        found = mpmath.mpf(model.capital("1%").evalf(200))
        assert abs((24 * mpmath.exp(-found) + mpmath.exp(-6 * found)) / 35 * 100 - 1) < 1e-198


def test_closed_forms_with_exponential_claims():
    expected = sp.log(lam / (alpha * c * epsilon)) / (alpha - lam / c)
    assert SYMBOLIC.capital(epsilon).expr.args == sp.Max(0, expected, evaluate=False).args
    values = {"lambda_": 1, "alpha": 1, "epsilon": 0.01}
    assert SYMBOLIC.capital(epsilon)(c=[2, 200], **values) == pytest.approx([2 * math.log(50), 0])
    premium = SYMBOLIC.required_premium(epsilon, rs.u)
    assert premium.expr.has(sp.LambertW) and not premium.expr.has(c)
    surplus = np.array([0, 1, 50, 5000])
    found = premium(u=surplus, **values)
    assert np.exp(-surplus * (1 - 1 / found)) / found == pytest.approx(0.01, rel=1e-7)


@pytest.mark.parametrize("model", [RENEWAL, ERLANG, MARKOV])
@pytest.mark.parametrize("horizon", [sp.oo, 5])
def test_decisions_bring_ruin_to_the_target(model, horizon):
    targets = np.array([0.2, 1e-3, 1e-40])
    capital = model.capital(epsilon, horizon)(epsilon=targets)
    assert model.ruin_probability(horizon)(u=capital) == pytest.approx(targets, rel=1e-8, abs=0)
    premium = model.required_premium(1e-3, 4, horizon)()
    psi = replaced(model, premium=premium).ruin_probability(horizon)
    assert psi(u=4) == pytest.approx(1e-3, rel=1e-8)


def test_capital_with_exponential_claims_and_constant_waits():
    model = rs.SparreAndersen(wait=rs.Constant(1), claims=rs.Exponential(1), premium=2)
    # R solves exp(-2 R) = 1 - R, and ψ(u) = (1 - R) exp(-R u).
    decay = float(1 + mpmath.lambertw(-2 * math.exp(-2)) / 2)
    capital = model.capital(0.01)
    assert capital() == pytest.approx(math.log(100 * (1 - decay)) / decay, rel=1e-8)
    for first_wait in (None, "stationary", rs.Uniform(0, 1)):
        capital = replaced(model, first_wait=first_wait).capital(0.01)
        assert capital.expr.has(sp.log) and sp.N(capital.expr) == pytest.approx(capital(), rel=1e-8)


def test_capital_where_psi_is_a_staircase():
    # Steps of +2 or -1: ψ(u) = z^(floor(u) + 1), with z = 0.618 the golden ratio.
    model = rs.SparreAndersen(wait=rs.Constant(1), claims=rs.Empirical([0, 3]), premium=2)
    assert model.capital(0.005)() == pytest.approx(11, rel=1e-5)


def test_premium_to_any_digits():
    premium = ERLANG.required_premium(0.005, 20).evalf(40)
    psi = replaced(ERLANG, premium=premium).ruin_probability().evalf(40, u=20)
    assert abs(psi * 200 - 1) < 1e-37


def test_a_symbolic_horizon_takes_zero_and_infinity():
    found = RENEWAL.capital(0.005, rs.t)(t=[0, 10, np.inf])
    assert found == pytest.approx([0, 19.347474846244396, 102.53621661302299], rel=1e-10)


def test_nothing_is_needed():
    assert ERLANG.capital("10/11").evalf(20).is_zero and RENEWAL.capital(0.99)() == 0
    # With no premium, ruin from zero by time 1 has the chance 1 - 1/e = 0.632 of any claim.
    assert ERLANG.required_premium(0.633, 0, 1)() == 0 < ERLANG.required_premium(0.631, 0, 1)()
    assert ERLANG.required_premium(0.005, 100, 1)() == 0


def test_units_do_not_matter():
    large = rs.Classical(rate=1e5, claims=rs.Erlang(2, 2e-9), loading=0.1)
    assert large.capital(0.005, 1e-4)() == pytest.approx(
        1e9 * ERLANG.capital(0.005, 10)(), rel=2e-10
    )


def test_few_evaluations(monkeypatch):
    calls, evaluate = [], least._in_floats
    monkeypatch.setattr(least, "_in_floats", lambda *at: calls.append(at) or evaluate(*at))
    for formula in (RENEWAL.capital(0.004, 10), RENEWAL.required_premium(0.004, 30)):
        calls.clear()
        formula()
        assert 3 < len(calls) <= 10


def test_shown_and_pickled():
    capital = RENEWAL.capital(epsilon, 10)
    assert r"\inf\left\{v \ge 0 : \psi{\left(v,10 \right)} \leq \epsilon" in capital.latex()
    assert pickle.loads(pickle.dumps(capital))(0.005) == pytest.approx(19.347474846244396)


LOSING = replaced(ERLANG, loading=0)
HEAVY = rs.Classical(rate=1, claims=rs.Pareto(1, 1), premium=5)


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda: ERLANG.capital(0), "above 0 and below 1"),
        (lambda: ERLANG.capital(epsilon)(5), "above 0 and below 1"),
        (lambda: ERLANG.capital(0.1, -1), "horizon must be zero or more"),
        (lambda: LOSING.capital(0.1), "no capital suffices"),
        (lambda: LOSING.capital(0.1, rs.t)(t=np.inf), "no capital suffices"),
        (lambda: SYMBOLIC.capital(0.1)(lambda_=1, alpha=1, c=0.5), "no capital suffices"),
        (lambda: ERLANG.required_premium(0.1, -1), "u must be zero or more"),
        (lambda: HEAVY.required_premium(0.1, 1), "infinite mean"),
    ],
)
def test_refusals(ask, words):
    with pytest.raises(rs.ModelError, match=words):
        ask()


def test_no_premium_stops_claims_that_arrive_at_once():
    wait = rs.Mixture([0.5, 0.5], [rs.Constant(0), rs.Exponential(1)])
    model = rs.SparreAndersen(wait=wait, claims=rs.Exponential(1), premium=1)
    with pytest.raises(rs.ModelError, match="before any is earned"):
        model.required_premium(0.01, 1)()
