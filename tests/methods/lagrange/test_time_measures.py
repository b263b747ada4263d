"""Each derived form against the engine, which inverts a transform, or against a known law."""

import pytest
import sympy as sp
from scipy.integrate import quad

import ruinsym as rs
from ruinsym import N, S, T, X, Y, delta, n, s, t, u, y
from ruinsym.formula.steps import Status
from ruinsym.methods.lagrange import LagrangeInversion
from ruinsym.methods.registry import SOLVER
from ruinsym.problem.questions import Measure
from tests.closed_by_engine import assert_closed_form_holds

lam, alpha, beta, gamma, kappa, c = sp.symbols("lambda alpha beta gamma kappa c")
POINT = {"lambda": "0.7", "alpha": "1.3", "beta": "1.6", "gamma": "0.9", "kappa": "2.5", "c": "1.9"}
POINT |= {"u": "1.7", "t": "2.3", "x": "2.1", "y": "0.6", "s": "8.1", "n": "3", "delta": "0.15"}


def waiting(wait, **options):
    return rs.SparreAndersen(wait=wait, claims=rs.Exponential(alpha), premium=c, **options)


POISSON, ERLANG = waiting(rs.Exponential(lam)), waiting(rs.Erlang(2, beta))
GAMMA, CONSTANT = waiting(rs.Gamma(kappa, beta)), waiting(rs.Constant(1))
TWO_RATES = rs.Hyperexponential([0.25, 0.75], [beta, gamma])
MODELS = {
    "no drift": rs.Classical(rate=1, claims=rs.Exponential(1), loading=0),
    "losing": rs.SparreAndersen(wait=rs.Erlang(3, 3), claims=rs.Exponential(1), loading=-0.2),
    "gamma": GAMMA,
    "hyperexponential": waiting(TWO_RATES),
    "two stages": waiting(rs.GeneralizedErlang([beta, gamma])),
    "shifted": waiting(rs.Exponential(beta).shifted(0.5)),
    "stationary": waiting(rs.Erlang(2, beta), first_wait="stationary"),
    "stationary gamma": waiting(rs.Gamma(kappa, beta), first_wait="stationary"),
    "stationary constant": waiting(rs.Constant(1), first_wait="stationary"),
    "delayed": waiting(rs.Erlang(2, beta), first_wait=rs.Exponential(gamma)),
    "constant first": waiting(rs.Erlang(2, beta), first_wait=rs.Constant(0.5)),
}


def assert_equals_engine(formula, **changes):
    assert_closed_form_holds(formula, POINT | changes, rel=1e-8)


@pytest.mark.parametrize("name", MODELS)
def test_the_laws_of_t_and_n_for_each_kind_of_wait(name):
    model = MODELS[name]
    assert_equals_engine(model.density(T))
    assert_equals_engine(model.density(T).subs(u=0))
    assert_equals_engine(model.density(N).subs(u=0))
    for count in "1", "4":
        assert_equals_engine(model.density(N, discount=delta), n=count)


@pytest.mark.parametrize(
    "ask",
    [
        lambda: ERLANG.density(N, T, S, discount=delta),
        lambda: ERLANG.density(N, Y, given_ruin=True),
        lambda: ERLANG.density(N, S, discount=delta),
        lambda: ERLANG.density(S, Y),
        lambda: ERLANG.density(S),
        lambda: ERLANG.probability(sp.Eq(N, 3)),
        lambda: ERLANG.probability(N > n, Y <= y),
        lambda: ERLANG.probability(N > 1, N <= n, T > t),
        lambda: ERLANG.probability(T > t, discount=delta),
        lambda: POISSON.probability(T > t),
        lambda: POISSON.probability(S > s, N <= 2),
        lambda: POISSON.probability(S > s, Y > y),
        lambda: POISSON.probability(T > 1, T <= t, S <= s, Y < y),
        lambda: POISSON.probability(S > 1),
        lambda: MODELS["no drift"].probability(T > t),
        lambda: MODELS["losing"].probability(N > n),
        lambda: MODELS["two stages"].probability(sp.Eq(N, 2), T <= t),
        lambda: MODELS["stationary"].ruin_probability(horizon=t),
        lambda: MODELS["shifted"].ruin_probability(horizon=t),
        lambda: MODELS["constant first"].ruin_probability(horizon=t),
        lambda: MODELS["stationary constant"].ruin_probability(horizon=t),
        lambda: GAMMA.ruin_probability(horizon=t).subs(u=0),
        lambda: waiting(rs.GeneralizedErlang([1, 2, 3])).density(N),
        lambda: CONSTANT.density(N),
        lambda: CONSTANT.probability(T >= 0, T <= t).subs(u=0),
        lambda: waiting(rs.Constant(1), first_wait=rs.Constant(5)).ruin_probability(horizon=t),
        lambda: CONSTANT.probability(T >= 1, T < 3),
        lambda: CONSTANT.probability(T > 1, T <= 3, N <= 2),
        lambda: waiting(rs.Empirical([1, 2])).ruin_probability(horizon=t),
        lambda: waiting(rs.Uniform(0, 2)).density(N),
        lambda: waiting(rs.Mixture([0.25, 0.75], [rs.Constant(0), TWO_RATES])).density(N),
    ],
)
def test_events_and_joint_densities(ask):
    assert_equals_engine(ask())


@pytest.mark.parametrize("surplus", ["0.9", "2.1", "5"])
def test_with_the_surplus_before_ruin(surplus):
    assert_equals_engine(MODELS["stationary"].density(X, T, Y), x=surplus)
    assert_equals_engine(ERLANG.density(X, T, N), x=surplus)
    for count in "1", "3":
        assert_equals_engine(ERLANG.density(X, N, discount=delta), x=surplus, n=count)
        assert_equals_engine(ERLANG.density(X, N, S), x=surplus, n=count)


def test_rates_may_be_equal_or_in_either_order():
    for name in "hyperexponential", "two stages", "delayed":
        for variable in N, T:
            assert_equals_engine(MODELS[name].density(variable), beta="0.9")
            assert_equals_engine(MODELS[name].density(variable), beta="0.1")


def test_no_gamma_function_is_met_at_a_pole():
    """SymPy prints a binomial coefficient for mpmath as a ratio of gamma functions."""
    model = rs.SparreAndersen(wait=TWO_RATES, claims=rs.Exponential(1), premium=2)
    formula = model.density(N).subs(beta=1, gamma=3)
    function = sp.lambdify((u, n), formula.closed_form()[0], "mpmath")
    assert float(function(1, 3)) == pytest.approx(formula(u=1, n=3), rel=1e-10)


def test_from_zero_the_count_has_catalans_numbers():
    mass = rs.Classical(rate=1, claims=rs.Exponential(1), premium=2).density(N).subs(u=0).expr
    assert not mass.has(sp.Sum)
    for k in range(1, 8):
        assert mass.subs(n, k) == sp.catalan(k - 1) * 2 ** (k - 1) / sp.Integer(3) ** (2 * k - 1)


def test_from_zero_constant_waits_give_borels_law():
    model = rs.SparreAndersen(wait=rs.Constant(1), claims=rs.Exponential(1), premium=2)
    mass = model.density(N).subs(u=0).expr
    for k in range(1, 6):
        assert mass.subs(n, k) == sp.exp(-2 * k) * (2 * k) ** (k - 1) / sp.factorial(k)


def test_a_bound_variable_takes_no_name_of_the_users():
    i, j, m, tau, v, z = symbols = sp.symbols("i j m tau v z")
    model = rs.SparreAndersen(
        wait=rs.Hyperexponential([0.5, 0.5], [i, j]), claims=rs.Exponential(tau), premium=m
    )
    formula = model.probability(N <= sp.Symbol("k", integer=True), T <= v, discount=z)
    assert_equals_engine(formula, k="2", **dict.fromkeys(map(str, symbols), "0.7") | {"j": "2"})


def test_the_total_has_numbers_where_the_waits_are_not_phase_type():
    model = rs.SparreAndersen(wait=rs.Gamma(2.5, 2), claims=rs.Exponential(1), premium=1)
    joint = model.density(T, S)
    density = quad(lambda time: joint(u=2, t=time, s=6), 0, 4, epsrel=1e-9)[0]
    assert model.density(S)(u=2, s=[1, 6]) == pytest.approx([0, density], rel=1e-7)
    for each in model, rs.SparreAndersen(wait=rs.Constant(1), claims=model.claims, premium=2):
        whole = each.probability(S <= s)(u=2, s=6) + each.probability(S > s)(u=2, s=6)
        assert whole == pytest.approx(each.ruin_probability()(u=2), rel=1e-8)


def test_a_form_that_is_slow_to_evaluate_is_derived_only_when_it_is_asked_for():
    question = Measure.of(densities=(T,))
    process = waiting(rs.GeneralizedErlang([1, 2, 3])).process
    assert not isinstance(SOLVER.solve(process, question).method, LagrangeInversion)
    assert isinstance(SOLVER.insistent.solve(process, question).method, LagrangeInversion)


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda: POISSON.density(T), "Bessel"),
        (lambda: MODELS["two stages"].density(N), "finite sum"),
        (lambda: MODELS["delayed"].density(N).subs(u=0), "law of its own"),
        (lambda: MODELS["stationary"].density(X, T), "one more claim"),
        (lambda: CONSTANT.probability(T <= t, Y > y), "Integrate"),
    ],
)
def test_the_derivation_tells_the_inversion(ask, words):
    derivation = ask().derivation()
    assert "Lagrange's inversion" in str(derivation) and words in str(derivation)
    assert derivation[-1].status != Status.ASSUMED
