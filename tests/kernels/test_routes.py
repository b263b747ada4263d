"""Each algorithm by itself, with no route to fall back on, against exponential claims."""

import math
from functools import partial

import numpy as np
import pytest
from flint import arb, fmpq
from scipy import integrate

from ruinsym.kernels.inverted_laws import inversion
from ruinsym.kernels.lattice import refinement, ruin_probability, wiener_hopf
from ruinsym.kernels.poisson_inversion import by_transform
from ruinsym.kernels.pollaczek import PollaczekIntegral
from ruinsym.kernels.query import Points, Poisson, Query, Renewal
from ruinsym.kernels.renewal_inversion import by_ladder_phases
from ruinsym.kernels.right_root import right_root
from ruinsym.numerics.distribution import Distribution, Exact, Segment
from ruinsym.numerics.estimate import Tier
from ruinsym.numerics.fields import FLOATS, LONG_FLOATS
from ruinsym.numerics.inversion import AFTER, BY, converged
from ruinsym.numerics.precision import binary, inexact, working_precision


def constant(value):
    return Exact(value, lambda: binary(value) if math.isfinite(value) else arb(value))


# Given by its density alone, so that its transform comes from quadrature.
EXPONENTIAL = Distribution(
    atoms=[],
    samples=[],
    segments=[
        Segment(
            start=constant(0),
            length=constant(math.inf),
            centre=1.0,
            width=1.0,
            ball=lambda x: inexact(-x).exp(),
            floats=lambda x: np.exp(-x),
            takes_complex=True,
            is_constant=False,
            rational=None,
            uncut=None,
            gammas=[],
        )
    ],
    moment=lambda order: fmpq(math.factorial(order)),
)
POISSON = Poisson(constant(1), constant(2), EXPONENTIAL, 1)
GENERAL = Renewal(EXPONENTIAL, EXPONENTIAL, constant(2), EXPONENTIAL, None, 1)
PHASES = Renewal(EXPONENTIAL, EXPONENTIAL, constant(2), None, lambda: ([1], [[-1]], [1]), 1)
TIER = Tier(1e-6, 1e-6)


def ruin_after(u, t):
    """Asmussen's (1984) trigonometric integral, in units of time that earn a premium of 1."""
    b, root = 0.5, math.sqrt(0.5)

    def integrand(x):
        exponent = 2 * t * (2 * root * math.cos(x) - 1 - b) + u * (root * math.cos(x) - 1)
        phase = u * root * math.sin(x)
        waves = math.cos(phase) - math.cos(phase + 2 * x)
        return b * math.exp(exponent) * waves / (1 + b - 2 * root * math.cos(x))

    return integrate.quad(integrand, 0, math.pi, epsabs=1e-14, epsrel=1e-12)[0] / math.pi


def pollaczek(query, points, tier):
    return converged(inversion(PollaczekIntegral(GENERAL), query), points, FLOATS, tier)


ANY_TIME = {
    "transform": lambda query, *rest: by_transform(POISSON, query, FLOATS, *rest),
    "ladder": lambda query, *rest: by_ladder_phases(PHASES, query, FLOATS, *rest),
    "skip-free": partial(ruin_probability.by_skip_free_walk, POISSON),
    "lattice": lambda query, *rest: refinement.by_lattice(POISSON, query, math.inf, *rest),
}
ULTIMATE = {
    **ANY_TIME,
    "pollaczek": pollaczek,
    "wiener-hopf": lambda _, *rest: wiener_hopf.by_factorisation(GENERAL, *rest, is_coarse=False),
}


def check(route, horizon, surplus, times, expected):
    with working_precision(LONG_FLOATS.working_bits), np.errstate(all="ignore"):
        values, errors = route(Query(horizon=horizon), Points(surplus, times, 0 * times), TIER)
    assert np.all(errors <= TIER.allowed(expected))
    assert np.all(np.abs(values - expected) <= errors + 1e-13)


@pytest.mark.parametrize("name", ULTIMATE)
def test_ultimate_ruin(name):
    surplus = np.array([0, 0.7, 5])
    check(ULTIMATE[name], None, surplus, 0 * surplus, np.exp(-surplus / 2) / 2)


# Seal's formula is summed by rows for the first grid, and by columns for the second.
@pytest.mark.parametrize(("surplus", "times"), [([0, 0.7, 3], 2.5), (1, np.linspace(2, 3.4, 6))])
@pytest.mark.parametrize("horizon", [BY, AFTER])
@pytest.mark.parametrize("name", ANY_TIME)
def test_ruin_by_and_after_a_horizon(name, horizon, surplus, times):
    surplus, times = (np.array(column, float) for column in np.broadcast_arrays(surplus, times))
    after = np.array(list(map(ruin_after, surplus, times)))
    expected = after if horizon == AFTER else np.exp(-surplus / 2) / 2 - after
    check(ANY_TIME[name], horizon, surplus, times, expected)


def test_the_right_root_solves_its_quadratic():
    root = right_root(POISSON, fmpq(1), fmpq(1), 80)
    with working_precision(300):
        assert root.contains(arb(0.5).sqrt())
        assert root.rel_accuracy_bits() >= 78
