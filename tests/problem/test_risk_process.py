"""A process is plain data, the same under whatever name a model gives it."""

import pickle

import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import s

c, rate = sp.symbols("c lambda")
CLASSICAL = rs.Classical(rate=2, claims=rs.Erlang(2, 3), premium=c).process
MODULATED = rs.MarkovArrival(
    D0=[[-2, 1], [1, -4]], D1=[[1, 0], [0, 3]], claims=rs.Exponential(1), loading=0.25
).process


def test_exponential_waits_are_the_classical_process():
    renewal = rs.SparreAndersen(wait=rs.Exponential(2), claims=rs.Erlang(2, 3), premium=c)
    assert renewal.process == CLASSICAL
    assert repr(renewal).startswith("SparreAndersen(wait=Exponential(2)")


@pytest.mark.parametrize(
    ("first_wait", "kind"),
    [
        (None, (True, False, False)),
        ("stationary", (False, True, False)),
        (rs.Exponential(5), (False, False, True)),
    ],
)
def test_how_renewals_begin(first_wait, kind):
    laws = {"wait": rs.Erlang(2, 2), "claims": rs.Exponential(1), "first_wait": first_wait}
    process = rs.SparreAndersen(**laws, premium=2).process
    assert (process.is_ordinary, process.is_stationary, process.is_delayed) == kind
    assert process.poisson_rate is None


def test_the_long_run_variance_of_the_claims():
    def moment(law, order):
        return law.moment(order)

    # λ E[X²] for Poisson arrivals.
    assert CLASSICAL.outgo_and_variance(moment) == (sp.Rational(4, 3), sp.Rational(4, 3))
    # Rates 1 and 3, switched at rate 1, add 2 Var(rate) / 2 to the 2 λ of unit exponentials.
    assert MODULATED.outgo_and_variance(moment) == (2, 5)


def test_a_new_price_displaces_the_old():
    assert MODULATED.replaced(premium=3).loading == sp.S.Half
    assert CLASSICAL.replaced(loading=sp.S.Half).premium == 2


def test_substitution_validates_again():
    assert CLASSICAL.subs(c, 2).net_profit == sp.true
    with pytest.raises(rs.ModelError, match="the premium must be positive"):
        CLASSICAL.subs(c, -1)
    psi = rs.Classical(rate=rate, claims=rs.Erlang(2, 3), premium=1).ruin_probability()
    with pytest.raises(rs.ModelError, match="the rate of claims must be positive"):
        psi(u=1, lambda_=-1)


@pytest.mark.parametrize("process", [CLASSICAL, MODULATED])
def test_zero_solves_lundbergs_equation_and_a_process_pickles(process):
    equation = process.lundberg_equation()
    assert sp.cancel(equation.lhs - equation.rhs).subs(s, 0) == 0
    assert pickle.loads(pickle.dumps(process)) == process


@pytest.mark.parametrize("claims", [rs.Erlang(2, 2), rs.Pareto(4, 3)], ids=str)
def test_swapping_the_claims_leaves_the_poisson_rate(claims):
    model = rs.Classical(rate=1, claims=rs.Exponential(1), premium=1.25)
    expected = rs.Classical(rate=1, claims=claims, premium=1.25)
    for swapped in (model.subs(model.claims, claims), model.xreplace({model.claims: claims})):
        assert (swapped, swapped.rate, swapped.process) == (expected, 1, expected.process)
