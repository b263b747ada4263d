"""Each member of each law's description, at any argument, against integrals of scipy's."""

from itertools import pairwise

import numpy as np
import pytest
import sympy as sp
from scipy import integrate, stats

import ruinsym as rs
from ruinsym import s, x, y
from ruinsym.laws import recognition
from ruinsym.laws.law import FAMILIES
from ruinsym.symbolic.conditions import decided
from tests.laws.outside import Rayleigh, TotalLoss

LONG = np.arange(1, 21) / 8
CYCLIC = np.array([[-3, 1, 0.5], [0, -2, 1], [2, 0, -4]])


def exponentials(weights, rates):
    return lambda z: float(np.dot(weights, rates * np.exp(-np.multiply(rates, z))).real)


def cyclic():
    values, vectors = np.linalg.eig(CYCLIC)
    return exponentials(vectors[0] * np.linalg.solve(vectors, np.ones(3)), -values)


# Each law with its continuous part, its atoms, and whether its transform is finite at s = −0.3.
CASES = [
    (rs.Exponential(2), stats.expon(0, 0.5).pdf, {}, True),
    (rs.Erlang(3, 2), stats.gamma(3, 0, 0.5).pdf, {}, True),
    (rs.GeneralizedErlang([1, 2]), exponentials([2, -1], [1, 2]), {}, True),
    (rs.Hyperexponential([0.4, 0.6], [0.25, 3]), exponentials([0.4, 0.6], [0.25, 3]), {}, False),
    (rs.Coxian([2, 1], [0.25]), exponentials([0.5, 0.5], [2, 1]), {}, True),
    (rs.PhaseType([1, 0, 0], CYCLIC), cyclic(), {}, True),
    (rs.Gamma(2.5, 2), stats.gamma(2.5, 0, 0.5).pdf, {}, True),
    (rs.Pareto(3.5, 2), stats.lomax(3.5, 0, 2).pdf, {}, False),
    (rs.Lognormal(0, 0.8), stats.lognorm(0.8).pdf, {}, False),
    (rs.Weibull(1.7, 1.5), stats.weibull_min(1.7, 0, 1.5).pdf, {}, True),
    (rs.Uniform(0.5, 2), stats.uniform(0.5, 1.5).pdf, {}, True),
    (rs.Constant(1), None, {1: 1}, True),
    (rs.Empirical([0, 1, 1, 2]), None, {0: 0.25, 1: 0.5, 2: 0.25}, True),
    (rs.Empirical(LONG), None, dict.fromkeys(LONG, 0.05), True),
    (rs.Density(4 / (1 + x) ** 5), stats.lomax(4).pdf, {}, False),
    (rs.Density(x * sp.exp(-x)), stats.gamma(2).pdf, {}, True),
    (
        rs.Mixture([0.5, 0.5], [rs.Constant(0), rs.Exponential(1)]),
        exponentials([0.5], [1]),
        {0: 0.5},
        True,
    ),
    (rs.Weibull(1.7, 1.5).shifted(1), stats.weibull_min(1.7, 1, 1.5).pdf, {}, True),
    (rs.Pareto(2, 1).limited(1), lambda z: (z < 1) * 2 / (1 + z) ** 3, {1: 0.25}, True),
    (Rayleigh(2).scaled(0.5), stats.rayleigh().pdf, {}, True),
    (TotalLoss(0.25, 4).scaled(0.5), lambda z: (z < 2) * 0.375, {2: 0.25}, True),
]


def mean(case, function, low=-1, high=np.inf):
    _, density, atoms, _ = case
    cuts = np.unique(np.clip([0, 0.5, 1, 2, np.inf], max(low, 0), high))
    parts = [
        integrate.quad(lambda z: function(z) * density(z), start, end, epsrel=1e-10)[0]
        for start, end in pairwise(cuts)
        if density
    ]
    return sum(parts) + sum(w * function(at) for at, w in atoms.items() if low < at <= high)


def at_each_argument(member, value):
    """At the number itself, at a sum that holds the usual symbol, and at other symbols."""
    number, other = sp.Rational(str(value)), sp.Symbol("xi", nonnegative=value >= 0)
    yield member(number), {}
    yield member(x + y), {x: number + 1, y: -1}
    yield member(2 * s), {s: number / 2}
    yield member(other), {other: number}


def values(member, value):
    for expr, point in at_each_argument(member, value):
        needed = {k.name: v for k, v in point.items() if k in expr.free_symbols}
        yield rs.Formula(expr)(**needed)


def test_every_family_has_a_case():
    built_in = {family for family in FAMILIES.values() if family.__name__ in rs.__all__}
    assert built_in <= {type(case[0]) for case in CASES}


@pytest.mark.parametrize("case", CASES, ids=lambda case: str(case[0]))
@pytest.mark.parametrize("at", [0, 0.7, 1.6])
def test_each_member_at_any_argument(case, at):
    law, density = case[:2]
    expectations = [
        (law.tail, mean(case, lambda z: 1, low=at)),
        (law.distribution, mean(case, lambda z: 1, high=at)),
        (law.transform, mean(case, lambda z: np.exp(-at * z))),
        (law.integrated_tail, mean(case, lambda z: z - at, low=at)),
        (lambda bound: law.partial_moment(sp.S(2), bound), mean(case, np.square, high=at)),
    ]
    if at:
        expectations.append((law.density, density(at) if density else 0))
        expectations.append((law.raw_moment, mean(case, lambda z: z**at)))
    for member, expected in expectations:
        assert list(values(member, at)) == pytest.approx([expected] * 4, rel=1e-8, abs=1e-14)


@pytest.mark.parametrize("case", CASES, ids=lambda case: str(case[0]))
def test_where_the_transform_converges(case):
    for value, expected in ((-0.3, case[3]), (0, True)):
        for condition, point in at_each_argument(case[0].converges_at, value):
            assert decided(sp.S(condition.subs(point))) is expected


def test_gamma_laws_are_known_by_their_densities():
    k, rate = sp.Symbol("k", positive=True, integer=True), sp.Symbol("b", positive=True)
    assert recognition.erlang_parameters(rs.Erlang(k, rate)) == (k, rate)
    assert recognition.gamma_parameters(rs.Gamma(rate / 2, 1 + rate)) == (rate / 2, 1 + rate)
    assert recognition.gamma_parameters(rs.Gamma(2.3178, 3)) == rs.Gamma(2.3178, 3).args
    with_zeros = rs.Mixture([0.5, 0.5], [rs.Constant(0), rs.Erlang(k, 1)])
    assert recognition.gamma_parameters(with_zeros) is None
    assert with_zeros.is_phase_type and not with_zeros.has_known_phases
