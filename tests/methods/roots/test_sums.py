"""The sums over Lundberg's roots reach the papers' results, and hold at the edges."""

import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import N, S, T, X, Y, delta, u, x, y
from ruinsym.papers import nomenclature
from ruinsym.symbolic.names import Named
from ruinsym.verify import evidence
from tests.closed_by_mpmath import closed_by_mpmath, operations

lam, alpha, beta, c, theta, r, a = sp.symbols("lambda alpha beta c theta r a", positive=True)
EXPONENTIAL = rs.Classical(rate=lam, claims=rs.Exponential(alpha), premium=c)
LOADED = rs.Classical(rate=lam, claims=rs.Exponential(alpha), loading=theta)
ERLANG_CLAIMS = rs.Classical(rate=lam, claims=rs.Erlang(2, alpha), premium=c)
ERLANG_WAITS = rs.SparreAndersen(wait=rs.Erlang(2, beta), claims=rs.Exponential(alpha), premium=c)
CYCLE = rs.PhaseType([1, 0, 0], [[-2, 2, 0], [0, -2, 2], [1, 0, -2]])
POINT = {"lambda": "0.7", "alpha": "1.3", "beta": "1.6", "c": "1.9", "theta": "0.4", "u": "1.7"}
POINT |= {"x": "0.9", "y": "0.6", "delta": "0.15", "r": "0.25", "a": "0.85"}


def markov(quiet, claiming, claims, **options):
    return rs.MarkovArrival(D0=quiet, D1=claiming, claims=claims, **options)


def assert_equals_engine(formula, **changes):
    point = {k.name: (POINT | changes)[k.name] for k in formula.quantity.accepted}
    ours = closed_by_mpmath(formula.closed_form(), **point)
    assert abs(ours / ours.context.mpf(formula.evalf(30, **point)) - 1) < 1e-25


def is_proved(formula, expected):
    return evidence.proof([(evidence.as_shown(formula), expected)], (u, x, y)) is not None


@pytest.mark.parametrize(
    ("name", "ask"),
    [
        ("exponential_ruin", lambda: EXPONENTIAL.ruin_probability()),
        ("exponential_total_mean", lambda: EXPONENTIAL.expectation(S, given_ruin=True)),
        ("exponential_total_variance", lambda: EXPONENTIAL.variance(S)),
    ],
)
def test_the_solver_reaches_the_classical_results_by_proof(name, ask):
    assert is_proved(ask(), rs.results[name].right_side(lambda_=lam, alpha=alpha, c=c))


@pytest.mark.parametrize(
    ("name", "ask", "values"),
    [
        (
            "exponential_total_transform",
            lambda: EXPONENTIAL.expectation(sp.exp(-r * S)),
            "lambda r",
        ),
        (
            "exponential_transform",
            lambda: EXPONENTIAL.expectation(sp.exp(-delta * T - r * S) * a**N),
            "lambda delta r a",
        ),
        ("erlang2_waits_survival", lambda: ERLANG_WAITS.survival_probability(), "beta"),
        ("erlang2_waits_joint_density", lambda: ERLANG_WAITS.density(X, Y), "beta x y"),
        ("erlang2_waits_surplus_density", lambda: ERLANG_WAITS.density(X), "beta x"),
    ],
)
@pytest.mark.parametrize("surplus", ["0.4", "1.7"])
def test_the_solver_reaches_the_results_with_radicals_to_30_digits(name, ask, values, surplus):
    point = {k: POINT[k] for k in ("alpha", "c", *values.split())} | {"u": surplus}
    ours = closed_by_mpmath(ask().closed_form(), **point)
    stored = closed_by_mpmath((rs.results[name].right_side(), {}), **point)
    assert abs(ours - stored) < 1e-30


def test_the_law_of_the_surplus_is_dicksons_in_terms_of_psi():
    psi = evidence.as_shown(ERLANG_CLAIMS.ruin_probability())
    below, above = (
        rs.results[f"poisson_joint_density_{side}"]
        .right_side(lambda_=lam, c=c)
        .replace(nomenclature.p, ERLANG_CLAIMS.claims.density)
        .replace(nomenclature.psi, lambda at: psi.xreplace({u: at}))
        for side in ("below", "above")
    )
    expected = sp.Piecewise((below, x < u), (above, True))
    assert is_proved(ERLANG_CLAIMS.density(X, Y), expected)
    assert not is_proved(ERLANG_CLAIMS.density(X, Y), expected.xreplace({y: 2 * y}))


@pytest.mark.parametrize("k", [1, 2, 3, 6])
def test_the_moments_of_the_time_are_drekic_and_willmots(k):
    z = alpha * u / (1 + theta)
    weights = (
        sum(
            sp.binomial(k, j - m) * sp.binomial(k + m - 1, m) / theta ** (k + m)
            for m in range(j + 1)
        )
        for j in range(k)
    )
    terms = (
        z ** (k - 1 - j) / sp.factorial(k - 1 - j) * (k - j + z) * w for j, w in enumerate(weights)
    )
    moment = LOADED.expectation(T**k, given_ruin=True)
    assert is_proved(moment, sp.factorial(k - 1) / lam**k * sum(terms))
    assert not moment.expr.has(sp.exp)
    assert operations(moment.closed_form()) < 30 * k


def test_a_conditional_moment_with_one_root_is_a_polynomial():
    assert LOADED.variance(T).expr == (2 * alpha * u + theta + 2) / (lam**2 * theta**3)
    assert sp.degree(ERLANG_WAITS.variance(T).closed_form().expr, u) == 1


def test_from_zero_the_sum_is_symmetric_in_the_roots():
    model = rs.SparreAndersen(wait=rs.Erlang(4, beta), claims=rs.Erlang(2, alpha), premium=c)
    expr, where = model.gerber_shiu(1, delta).subs(u=0).closed_form()
    assert expr == 1 - sp.Mul(*where) / alpha**2
    assert_equals_engine(model.gerber_shiu(1, delta).subs(u=0))


def test_a_repeated_root_gives_a_power_of_u():
    """Lundberg's polynomial is s (s + 1/2) (s + 3)², for claims not seen to have phases."""
    claims = rs.Density((4 * sp.exp(-x) - 9 * sp.exp(-2 * x) + 14 * sp.exp(-4 * x)) / 3)
    psi, s = rs.Classical(rate=0.5, claims=claims, premium=1).ruin_probability(), rs.s
    survival = (
        (1 - claims.mean / 2) * (s + 1) * (s + 2) * (s + 4) / (s * (s + sp.S.Half) * (s + 3) ** 2)
    )
    assert psi.expr.coeff(sp.exp(-3 * u)).has(u)
    assert (
        sp.expand(
            psi.expr - 1 + sp.inverse_laplace_transform(survival, s, u).subs(sp.Heaviside(u), 1)
        )
        == 0
    )


def test_a_density_in_symbols_has_the_sum_of_the_law_that_it_is():
    claims = rs.Density(alpha * beta * (sp.exp(-alpha * x) - sp.exp(-beta * x)) / (beta - alpha))
    ours, named = (
        rs.Classical(rate=lam, claims=law, premium=c).expectation(T * Y)
        for law in (claims, rs.GeneralizedErlang([alpha, beta]))
    )
    point = {k.name: POINT[k.name] for k in named.quantity.accepted}
    assert closed_by_mpmath(ours.closed_form(), **point) == pytest.approx(named(**point), rel=1e-10)


MODELS = {
    "negative loading": lambda: rs.Classical(rate=1, claims=rs.Erlang(2, 2), loading=-0.2),
    "claims that may be zero": lambda: rs.Classical(
        rate=1, claims=rs.Mixture([0.3, 0.7], [rs.Constant(0), rs.Erlang(2, 1)]), loading=0.3
    ),
    "a first wait with poles of its own": lambda: rs.SparreAndersen(
        wait=rs.Erlang(2, beta), claims=rs.Exponential(alpha), premium=c, first_wait=rs.Erlang(2, a)
    ),
    "renewals as Markov arrivals": lambda: markov(
        [[-2, 2], [0, -2]], [[0, 0], [2, 0]], rs.Erlang(2, alpha), initial=[1, 0], premium=c
    ),
    "Poisson as Markov arrivals": lambda: markov(
        [[-2, 1], [2, -3]], [[1, 0], [0, 1]], rs.Exponential(alpha), initial=[1, 0], premium=c
    ),
    "a transient state": lambda: markov(
        [[-2, 1], [0, -3]], [[1, 0], [0, 3]], rs.Exponential(2), initial=[1, 0], premium=2
    ),
}


@pytest.mark.parametrize("name", MODELS)
def test_odd_models(name):
    model = MODELS[name]()
    assert_equals_engine(model.expectation(N * Y + T))
    assert_equals_engine(model.expectation(X))
    for surplus in ("0.9", "2.9"):
        assert_equals_engine(model.probability(X > x, Y <= y), x=surplus)


def test_complex_poles_are_not_paired_where_the_roots_hold_symbols():
    assert_equals_engine(rs.Classical(rate=1, claims=CYCLE, loading=0.3).density(Y, discount=delta))


def test_an_imaginary_factor_does_not_spoil_the_pairs_of_conjugates():
    model = rs.Classical(rate=1, claims=rs.Erlang(3, 3), loading=0.25)
    plain, turned = (sp.N(model.expectation(k * Y).expr.subs(u, 1)) for k in (1, sp.I))
    assert abs(turned - sp.I * plain) < 1e-14


def test_any_waits_give_a_named_root():
    model = rs.SparreAndersen(wait=rs.Constant(1), claims=rs.Exponential(1), premium=2)
    root = 1 + sp.LambertW(-2 * sp.exp(-2)) / 2
    expr, where = model.expectation(T, given_ruin=True).closed_form()
    (name, _), *others = where.items()
    value = expr.subs(others[::-1]).subs({name: root, u: 3})
    # Here N = T, and the generating function z of N from zero solves z = a exp(−2 (1 − z)).
    z = 1 - root
    assert abs(sp.N(value - (1 + 3 * z) / (1 - 2 * z), 30)) < 1e-25


def test_any_penalty_is_an_integral_against_the_density():
    model = rs.Classical(rate=1, claims=rs.Erlang(2, 2), premium=2)
    for penalty in (T * sp.sqrt(Y), 1 / (1 + X)):
        formula = model.expectation(penalty)
        ours = closed_by_mpmath(formula.closed_form(), digits=15, u=1)
        assert ours == pytest.approx(formula(u=1), rel=1e-9)


def test_a_high_order_is_shown_as_matrices_and_still_has_a_closed_form():
    moment = rs.Classical(rate=1, claims=rs.Erlang(4, 4), loading=0.25).expectation(T**3)
    assert "Ψ" in str(moment)
    assert_equals_engine(moment)


def test_a_parameter_may_have_the_name_of_a_root():
    R, C = sp.symbols("R_1 C_1", positive=True)
    psi = rs.Classical(rate=R, claims=rs.Erlang(2, C), premium=4).expectation(T)
    assert_equals_engine(psi, R_1="0.7", C_1="1.3")
    assert psi.derivation()[-1].status == "proved"
    assert "C'_1 = " in str(psi) and "R'_1 = " in str(psi)


def test_a_parameter_may_have_the_name_of_an_arbitrary_laws_mean():
    claims, mu = rs.Density(sp.Function("p")(x)), sp.Symbol("mu")
    psi = rs.Classical(rate=mu, claims=claims, premium=c).ruin_probability().subs(u=0)
    assert "mu*mu'/c" in str(psi)


def test_the_conditions_exclude_a_root_at_zero_that_the_form_divides_by():
    moment = ERLANG_CLAIMS.gerber_shiu(Y**2, delta)
    losing = {lam: 1, alpha: 1, c: 1}
    for discount, holds in (0, False), (sp.S.Half, True):
        point = losing | {delta: discount}
        assert sp.And(*(k.subs(point) for k in moment.conditions if not k.has(Named))) == holds
