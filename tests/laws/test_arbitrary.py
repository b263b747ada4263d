"""`Density(p(x))`, and the laws that `subs` puts in its place."""

import pickle

import pytest
import sympy as sp
from scipy import stats

import ruinsym as rs
from ruinsym import u, x
from ruinsym.errors import ModelError

p, c = sp.Function("p"), sp.Symbol("c", positive=True)
ANY = rs.Density(p(x))
PSI = rs.Classical(rate=1, claims=ANY, premium=c).ruin_probability()


def test_a_law_is_arbitrary_if_it_is_built_from_one():
    built = [ANY, ANY.scaled(2), ANY.limited(3), rs.Mixture([0.5, 0.5], [ANY, rs.Constant(1)])]
    assert all(law.is_arbitrary for law in built)
    assert not rs.Density(sp.exp(-x)).is_arbitrary
    assert ANY.density(x) == p(x)


def test_its_members_print_by_name_and_close_to_integrals():
    assert "Pbar(x)" in str(ANY.survival)
    assert "p~(s)" in str(ANY.laplace)
    assert str(ANY.moment(2)) == "mu_2"
    closed = ANY.survival.closed_form().expr
    assert closed.replace(p, sp.Lambda(x, sp.exp(-x))).doit() == sp.exp(-x)


@pytest.mark.parametrize(
    "concrete",
    [
        lambda: PSI.subs(p=rs.Exponential(1), c=2),
        lambda: PSI.subs(p, stats.expon()).subs(c=2),
        lambda: PSI.subs({p: sp.exp(-x), c: 2}),
        lambda: pickle.loads(pickle.dumps(PSI)).subs(c=2).subs(p(x), rs.Erlang(1, 1)),
    ],
)
def test_a_law_in_its_place_asks_the_question_again(concrete):
    assert concrete().expr == sp.exp(-u / 2) / 2


def test_its_curves_become_concrete_too():
    assert ANY.pdf.subs(p=rs.Erlang(2, 1), x=1).expr == sp.exp(-1)
    assert ANY.pdf.subs(x=1).subs(p=rs.Erlang(2, 1)).expr == sp.exp(-1)
    assert ANY.survival.subs(p=rs.Exponential(2)).expr == sp.exp(-2 * x)


@pytest.mark.parametrize("call", [lambda: PSI(u=1, c=2), lambda: ANY.pdf(1), PSI.evalf])
def test_numbers_need_a_law_first(call):
    with pytest.raises(ModelError, match=r"\.subs\(p="):
        call()


def test_what_is_no_law_is_refused():
    with pytest.raises(ModelError, match="must be a law"):
        PSI.subs(p=2)
    twice = rs.Classical(rate=sp.Symbol("p"), claims=ANY, premium=c).ruin_probability()
    with pytest.raises(ModelError, match="rename one"):
        twice.subs(p=rs.Exponential(1))
    with pytest.raises(ModelError, match="must stand alone"):
        rs.Density(2 * p(2 * x))
