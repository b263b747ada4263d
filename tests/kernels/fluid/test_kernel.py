"""The kernel alone, against the closed forms for Poisson arrivals and exponential claims."""

import math

import numpy as np
import pytest
from flint import arb
from scipy.integrate import quad
from scipy.special import iv

from ruinsym.kernels.fluid.decay import decay_rate
from ruinsym.kernels.fluid.evaluate import FluidKernel
from ruinsym.kernels.fluid.paths import Term
from ruinsym.kernels.fluid.queue import Fluid, Rates
from ruinsym.kernels.weights import Powers, Weights
from ruinsym.numerics.inversion import AT, BY, Axis
from ruinsym.numerics.precision import working_precision

# Claims of mean 1 at the rate 1, and the premium 2, so that ψ(u) = exp(-u/2)/2.
RATES = Rates({(-1, 0): 1, (0, 0): -0.5, (1, 0): 1, (1, 1): -1}, {(0, 1): 0.5}, [1], 0, 2)
FLUID = Fluid(lambda: RATES, 1, 1, cycle=2, is_critical=False, guard_bits=0, mean_rise=2.0)


def value(term, u, *point, axes=()):
    distances = np.array([[u], [0.0], [0.0]])
    with np.errstate(all="ignore"):
        return FluidKernel(term, axes).floats(distances, [np.array([k]) for k in point]).value[0]


@pytest.mark.parametrize("u", [0, 3, 1000])
def test_ultimate_ruin(u):
    assert value(Term(FLUID), u) == pytest.approx(math.exp(-u / 2) / 2, rel=1e-12, abs=0)


def test_the_mean_time_to_ruin():
    mean = value(Term(FLUID, powers=Powers(time=1)), 3)
    assert mean == pytest.approx((1 + 3 / 2) * math.exp(-3 / 2) / 2, rel=1e-12)


def test_ruin_by_a_horizon():
    def density(t):
        return math.exp(-3 * t) * iv(1, 2 * t * math.sqrt(2)) / (t * math.sqrt(2))

    found = value(Term(FLUID), 0, 4.0, axes=(Axis(BY),))
    assert found == pytest.approx(quad(density, 0, 4)[0], rel=1e-10)


def test_the_count_has_catalans_numbers():
    found = value(Term(FLUID), 0, 4, axes=(Axis(AT, is_count=True),))
    assert found == pytest.approx(5 * (1 / 3) ** 4 * (2 / 3) ** 3, rel=1e-10)


def test_a_weight_past_the_branch_point_diverges():
    # The transform of T ends at the discount -(sqrt(2) - 1)^2.
    finite, infinite = (
        FluidKernel(Term(FLUID, weights=lambda d=d: Weights(d, 1, 0, 0)), ()).ball([0, 0, 0], [])
        for d in (-0.17, -0.18)
    )
    assert float(finite) == pytest.approx((2.83 - math.sqrt(2.83**2 - 8)) / 4)
    assert infinite == arb.pos_inf()


def test_the_rate_of_decay():
    with working_precision(200):
        assert abs(decay_rate(FLUID) - 0.5) < 1e-55
