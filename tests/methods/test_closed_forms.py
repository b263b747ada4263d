"""`.expr` is what a paper would print, and equals the engine."""

import pytest
import sympy as sp
from hypothesis import given

import ruinsym as rs
from ruinsym import N, S, T, X, Y, delta, s, t, u, x, y
from tests.models.examples import EXAMPLE_5_2, EXAMPLE_5_3, MODULATED, UNIT, renewal_models, seeded

lam, alpha, beta, c, r, a = sp.symbols("lambda alpha beta c r a", positive=True)
EXPONENTIAL = rs.Classical(rate=lam, claims=rs.Exponential(alpha), premium=c)
ERLANG_CLAIMS = rs.Classical(rate=lam, claims=rs.Erlang(2, alpha), premium=c)
POINT = {"lambda": "0.7", "alpha": "1.3", "beta": "2.9", "c": "1.9", "u": "1.7", "t": "2.3"}
POINT |= {"x": "0.9", "y": "0.6", "s": "8.1", "n": "3", "delta": "0.15", "r": "0.25", "a": "0.85"}


def erlang_waits(order, **options):
    return rs.SparreAndersen(
        wait=rs.Erlang(order, beta), claims=rs.Exponential(alpha), premium=c, **options
    )


def assert_equals_engine(formula, **changes):
    point = {k.name: (POINT | changes)[k.name] for k in formula.quantity.accepted}
    shown = formula.expr.subs({k: sp.Rational(point[k.name]) for k in formula.expr.free_symbols})
    assert abs(sp.N(shown, 32) / formula.evalf(32, **point) - 1) < 1e-30


def test_exponential_claims_give_one_exponential():
    psi = EXPONENTIAL.ruin_probability()
    (line, condition), (certain, _) = psi.expr.args
    assert sp.simplify(line - lam / (c * alpha) * sp.exp(-(alpha - lam / c) * u)) == 0
    assert psi.conditions == (condition,) == (c > lam / alpha,)
    assert certain == 1
    assert psi.subs(c=lam / alpha / 2).expr == 1


def test_rational_roots_give_rational_coefficients():
    model = rs.Classical(rate=3, claims=rs.Hyperexponential([0.5, 0.5], [3, 7]), premium=1)
    assert model.ruin_probability().expr == 24 * sp.exp(-u) / 35 + sp.exp(-6 * u) / 35
    assert model.lundberg_roots() == [-6, -1, 0]


def test_special_functions_are_the_papers():
    assert {f.args[0] for f in EXPONENTIAL.density(T).expr.atoms(sp.besseli)} == {0, 2}
    thirds = {tuple(3 * b for b in f.bq) for f in erlang_waits(3).density(T).expr.atoms(sp.hyper)}
    assert thirds == {(3, 4, 5), (7, 8, 9)}
    assert (
        EXPONENTIAL.density(T, Y).expr == alpha * sp.exp(-alpha * y) * EXPONENTIAL.density(T).expr
    )
    at_zero = ERLANG_CLAIMS.density(T, Y).subs(u=0).expr.doit()
    assert len(at_zero.atoms(sp.hyper)) == 2
    assert not at_zero.has(sp.Integral)


def test_moments_are_exact():
    assert UNIT.covariance(T, S).expr == 110 * (21 + 20 * u)
    assert UNIT.covariance(N, S).expr == 110 * (22 + 21 * u)
    stored = rs.results["exponential_total_variance"].right_side(lambda_=lam, alpha=alpha, c=c)
    assert sp.cancel(EXPONENTIAL.variance(S).expr - stored) == 0


@pytest.mark.parametrize(
    "ask",
    [
        *(
            lambda v=v: EXPONENTIAL.density(*v)
            for v in ([T], [T, Y], [T, S], [S], [N, S], [N, T], [N, T, S], [X, Y])
        ),
        *(lambda v=v: ERLANG_CLAIMS.density(*v) for v in ([T], [T, Y], [T, S], [Y], [X])),
        *(lambda k=k: erlang_waits(k).density(T, discount=delta) for k in (2, 3, 5)),
        lambda: erlang_waits(2).density(X, Y),
        lambda: erlang_waits(2).density(X, discount=delta),
        lambda: erlang_waits(2).probability(T <= t, Y > y),
        lambda: erlang_waits(3, first_wait="stationary").expectation(T * Y),
        lambda: erlang_waits(2, first_wait=rs.Exponential(lam)).gerber_shiu(Y**2, delta),
        lambda: EXPONENTIAL.expectation(sp.exp(-delta * T - r * S) * a**N),
        lambda: ERLANG_CLAIMS.expectation(sp.exp(-delta * T - r * S) * a**N),
        lambda: EXPONENTIAL.correlation(N, S),
        lambda: ERLANG_CLAIMS.gerber_shiu(Y, delta, given_ruin=True),
    ],
)
def test_each_closed_form_equals_the_engine(ask):
    formula = ask()
    assert "Ψ" not in str(formula)
    assert_equals_engine(formula)
    if x in formula.expr.free_symbols:
        assert_equals_engine(formula, x="2.3")


@seeded(3)
@given(renewal_models())
def test_sums_over_roots_equal_the_engine(model):
    for formula in (model.ruin_probability(), model.density(X, Y), model.probability(Y <= y)):
        assert_equals_engine(formula)


def test_conjugate_roots_are_shown_as_sines_and_cosines():
    psi = EXAMPLE_5_2.ruin_probability()
    assert psi.expr.has(sp.sin) and psi.expr.has(sp.cos) and not psi.expr.has(sp.I)
    assert "R_{1}" in psi.latex() and "where" in psi.latex()
    assert "0.94295 e^{- 0.0511 u}" in psi.latex(digits=5)


def in_decimals(formula):
    expr, where = formula.closed_form(14)
    return expr.subs(list(where.items())[::-1])


def coefficients(expr):
    return sorted(float(term.as_coeff_Mul()[0]) for term in sp.Add.make_args(sp.expand_mul(expr)))


def sides(density):
    (cases,) = in_decimals(density).atoms(sp.Piecewise)
    return [branch for branch, _ in cases.args]


def test_example_5_2_has_the_coefficients_of_dickson_and_drekic():
    shared = [-4.71473342172, -0.212086617947, 0.0626334172849, 0.0320041586075]
    shared += [0.0428813906286, 0.0266247428585]
    below, above = map(coefficients, sides(EXAMPLE_5_2.density(X, Y)))
    assert above == pytest.approx(sorted([*shared, 5, 0.438243069831]), rel=1e-10)
    own = [4.92682003966, -0.0946375758924, -0.0695061334871]
    assert below == pytest.approx(sorted(shared + own), rel=1e-10)
    deficit = [0.692502313546, 0.712322998365, 0.277915178316, -0.272223864208, -0.0245929695595]
    deficit += [0.303557796070, -0.380346194311, 0.555162725648, -0.00295504497321]
    assert coefficients(in_decimals(EXAMPLE_5_2.density(Y))) == pytest.approx(
        sorted(deficit), rel=1e-10
    )


def test_example_5_3_has_the_coefficients_of_dickson_and_drekic():
    below, above = (
        [k / 0.142376804199 for k in coefficients(side)]
        for side in sides(EXAMPLE_5_3.density(X, Y))
    )
    assert (len(below), len(above)) == (16, 15)
    for expected in (
        -4.64819646473,
        0.136362659921,
        0.000471246897260,
        6.16106666667,
        -2.87917058187,
    ):
        assert pytest.approx(expected, rel=1e-10) in above
    for expected in (4.36854473023, -0.0610557665033, 0.129976055427, -0.000829348477423):
        assert pytest.approx(expected, rel=1e-10) in below
    roots = [-0.501216154368, -0.274853109915, -0.181122943593, -0.0248014621897, 0]
    roots += [0.564073305979, 1.29160457461]
    assert list(map(float, EXAMPLE_5_3.lundberg_roots())) == pytest.approx(roots, rel=1e-11)


@pytest.mark.parametrize("discount", [0, sp.Rational(1, 10)])
def test_roots_solve_lundbergs_equation(discount):
    markov = rs.MarkovArrival(
        D0=[[-2, 1], [1, -4]], D1=[[1, 0], [0, 3]], claims=rs.Erlang(2, 2), premium=3
    )
    for model, count in ((EXAMPLE_5_2, 5), (markov, 6), (UNIT, 2)):
        equation, roots = model.lundberg_equation(discount), model.lundberg_roots(discount)
        values = [sp.N(root, 40) for root in roots]
        assert len(roots) == count
        assert [sp.re(v) for v in values] == sorted(sp.re(v) for v in values)
        assert all(abs(sp.N((equation.lhs - equation.rhs).subs(s, v), 40)) < 1e-30 for v in values)


def test_roots_come_with_their_multiplicity():
    assert rs.Classical(rate=1, claims=rs.Exponential(1), loading=0).lundberg_roots() == [0, 0]
    twice = rs.Mixture([0.5, 0.5], [rs.Exponential(1), rs.Coxian([2, 1], [0.5])])
    assert len(rs.Classical(rate=1, claims=twice, premium=2).lundberg_roots()) == 2


def test_a_name_has_one_meaning_in_a_formula():
    lines = str(EXAMPLE_5_2.gerber_shiu(Y, 0.1, given_ruin=True)).splitlines()
    names = [line.replace("where", "").split()[0] for line in lines[1:] if "≈" in line]
    assert len(names) == len(set(names)) > 10


def test_too_many_symbols_fall_back_on_the_matrix_form():
    wait, claims = (
        rs.Coxian(sp.symbols(f"{k}1:4"), sp.symbols(f"{p}1:3")) for k, p in ("ap", "bq")
    )
    assert "Ψ" in str(rs.SparreAndersen(wait=wait, claims=claims, loading=0.1).ruin_probability())


def test_markov_ruin_is_a_sum_over_roots():
    for formula in (MODULATED.ruin_probability(), MODULATED.gerber_shiu(1, 0.1)):
        assert len(formula.expr.atoms(sp.exp)) == 3
        assert_equals_engine(formula)


def test_weights_that_are_all_symbols_have_no_atom():
    wait = rs.Hyperexponential(sp.symbols("p q"), [1, "1/3"])
    model = rs.SparreAndersen(wait=wait, claims=rs.Erlang(3, 1.5), premium=1.1)
    assert model.density(X, Y)(p=0.5, q=0.5, u=1.7, x=2.3, y=0.6) == pytest.approx(0.168655569623)


@pytest.mark.parametrize("model", [UNIT, EXPONENTIAL, erlang_waits(2)])
def test_given_ruin_an_exponential_deficit_forgets_the_surplus(model):
    rate = model.claims.rate
    assert model.probability(Y <= y, given_ruin=True).expr == 1 - sp.exp(-rate * y)
    between = model.probability(Y > 1, Y < 2, given_ruin=True)
    assert between.expr == sp.exp(-rate) - sp.exp(-2 * rate)
