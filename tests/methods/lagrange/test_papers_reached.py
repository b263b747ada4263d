"""The solver reaches the papers' closed forms for exponential claims, and reads none of them."""

import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import N, S, T, Y, delta, n, s, t, u, y
from ruinsym.papers import bessel_forms, erlang_waits, exponential_claims, exponential_total
from ruinsym.papers.nomenclature import a, alpha, beta, c, lam, r
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.summation import Quadrature
from ruinsym.verify import evidence

CLASSICAL = rs.Classical(rate=lam, claims=rs.Exponential(alpha), premium=c)
NAMES = lam, beta, alpha, c, u, t, y, s, n, delta, r, a
POINTS = [
    dict(zip(NAMES, map(sp.Rational, row.split()), strict=True))
    for row in (
        "0.7 2.9 1.3 1.9 1.7 2.3 0.6 8.1 3 0.15 0.25 0.85",
        "2.1 1.1 0.4 6.3 0.2 0.3 3.1 2.9 1 1.4 0.03 0.2",
        "0.3 0.6 2.7 0.5 4.4 5.9 0.1 7.7 8 0.02 1.1 1",
    )
]


def with_erlang_waits(order):
    return rs.SparreAndersen(wait=rs.Erlang(order, beta), claims=rs.Exponential(alpha), premium=c)


def poisson_of_rate_beta():
    return with_erlang_waits(1).density(T)


def derived(formula):
    formula.closed_form()
    return evidence.as_shown(formula)


def stored(entry, **values):
    """With its integrals in the class whose digits SymPy gets right."""
    side = entry.right_side(**values)
    return side.replace(lambda part: type(part) is sp.Integral, lambda part: Quadrature(*part.args))


@pytest.mark.parametrize(
    ("ask", "entry", "values"),
    [
        (lambda: CLASSICAL.density(T), exponential_claims.exponential_time_density, {}),
        (lambda: CLASSICAL.density(T, Y), exponential_claims.exponential_time_deficit_density, {}),
        (lambda: CLASSICAL.density(T, S), exponential_total.exponential_time_total_density, {}),
        (poisson_of_rate_beta, bessel_forms.bessel_time_density, {}),
        *(
            (
                lambda k=k: with_erlang_waits(k).density(T),
                erlang_waits.erlang_waits_time_density,
                {"n": k},
            )
            for k in (2, 3, 4, 7)
        ),
        (CLASSICAL.ruin_probability, exponential_claims.exponential_ruin, {}),
        (
            lambda: CLASSICAL.expectation(S, given_ruin=True),
            exponential_total.exponential_total_mean,
            {},
        ),
        (lambda: CLASSICAL.variance(S), exponential_total.exponential_total_variance, {}),
    ],
)
def test_it_is_proved_equal(ask, entry, values):
    assert evidence.proof([(derived(ask()), stored(entry, **values))]) is not None


@pytest.mark.parametrize("count", range(1, 6))
@pytest.mark.parametrize(
    ("variables", "entry"),
    [
        ((N, T, S), exponential_total.exponential_count_time_total_density),
        ((N, S), exponential_total.exponential_count_total_density),
    ],
)
def test_it_is_proved_equal_for_each_of_the_first_counts(variables, entry, count):
    sides = derived(CLASSICAL.density(*variables)), stored(entry)
    assert evidence.proof([tuple(substitute(k, {n: count}).doit() for k in sides)]) is not None


@pytest.mark.parametrize(
    ("ask", "entry", "values"),
    [
        (lambda: CLASSICAL.density(T), exponential_claims.exponential_time_density_hyper, {}),
        (lambda: CLASSICAL.density(S), exponential_total.exponential_total_density, {}),
        (lambda: CLASSICAL.density(S), exponential_total.exponential_total_density_integral, {}),
        (
            lambda: CLASSICAL.density(N, S),
            exponential_total.exponential_count_total_density_difference,
            {},
        ),
        (
            lambda: CLASSICAL.density(N, S).subs(u=0),
            exponential_total.exponential_count_total_density_from_zero,
            {},
        ),
        (
            lambda: CLASSICAL.expectation(sp.exp(-r * S)),
            exponential_total.exponential_total_transform,
            {},
        ),
        (
            lambda: CLASSICAL.expectation(sp.exp(-delta * T - r * S) * a**N),
            exponential_total.exponential_transform,
            {},
        ),
        (poisson_of_rate_beta, bessel_forms.drekic_willmot_series, {}),
        (poisson_of_rate_beta, bessel_forms.real_integral_time_density, {}),
        (poisson_of_rate_beta, bessel_forms.angular_integral_time_density, {}),
        (poisson_of_rate_beta, bessel_forms.trigonometric_time_density, {}),
        (
            lambda: with_erlang_waits(3).density(T),
            erlang_waits.erlang_waits_time_density_series,
            {"n": 3},
        ),
        (
            lambda: with_erlang_waits(15).density(T),
            erlang_waits.erlang_waits_time_density,
            {"n": 15},
        ),
    ],
)
def test_it_agrees_to_25_digits(ask, entry, values):
    sides = derived(ask()), stored(entry, **values)
    for point in POINTS:
        one, other = (sp.N(substitute(side, point), 28) for side in sides)
        assert abs(one / other - 1) < 1e-25


def test_from_zero_the_density_of_t_is_dicksons_eta():
    eta = exponential_claims.eta1_bessel.right_side()
    paper = stored(exponential_claims.exponential_time_density_from_zero)
    paper = paper.replace(
        lambda part: isinstance(part, sp.core.function.AppliedUndef), lambda _: eta
    )
    assert evidence.proof([(derived(CLASSICAL.density(T).subs(u=0)), paper)]) is not None
