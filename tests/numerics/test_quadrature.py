"""Each family of rules against closed forms, in each arithmetic that it serves."""

import math

import numpy as np
import pytest
from flint import arb

from ruinsym.numerics.fields import FLOATS, LONG_FLOATS, BigFloats
from ruinsym.numerics.precision import working_precision
from ruinsym.numerics.quadrature import (
    NO_ANCHOR,
    Pieces,
    composite_rule,
    double_exponential,
    gauss_rule,
    integrate,
    tanh_sinh_rule,
)


@pytest.fixture(params=[FLOATS, LONG_FLOATS, BigFloats(120)], ids=["floats", "long", "big"])
def field(request):
    with working_precision(request.param.working_bits), np.errstate(all="ignore"):
        yield request.param


@pytest.mark.parametrize("order", [1, 4, 25])
def test_gauss_is_exact_to_its_degree_and_no_further(field, order):
    nodes, weights = gauss_rule(order, field)
    errors = [abs(float((k + 1) * (weights @ nodes**k) - 1)) for k in range(2 * order + 1)]
    assert max(errors[:-1]) < 2.0 ** (4 - field.bits)
    remainder = 1 / math.comb(2 * order, order) ** 2
    assert errors[-1] == pytest.approx(remainder, rel=1e-9, abs=2.0 ** (4 - field.bits))


def test_a_shared_rule_cannot_be_changed():
    with pytest.raises(ValueError, match="read-only"):
        gauss_rule(3)[0][0] = 0


def test_a_composite_rule_takes_a_kink_at_an_edge(field):
    nodes, weights = composite_rule(field.reals(np.array([-1, 0, 0.5, 2])), 2, field)
    assert np.all(np.diff(nodes) > 0)
    assert abs(float(4 * (weights @ abs(nodes) ** 3) - 17)) < 2.0 ** (7 - field.bits)


def from_zero(function, is_endless, field):
    """The integral over (0, 1), or over (0, ∞), and its error."""

    def integrand(rows, anchors, origins, offsets):
        return function(origins + offsets), field.filled(len(rows))

    zero, one, index = field.filled(1), field.filled(1, 1), np.zeros(1, int)
    pieces = Pieces(index, zero, one, np.array([is_endless]), index, index + NO_ANCHOR, zero)
    found = integrate(integrand, pieces, 1, field)
    return found.value[0], float(found.error[0])


@pytest.mark.parametrize(
    ("function", "is_endless", "expected"),
    [
        (np.exp, False, lambda: arb(1).exp() - 1),
        (lambda x: 1 / np.sqrt(x), False, lambda: arb(2)),
        (lambda x: 1 / (1 + x * x), True, lambda: arb.pi() / 2),
        (lambda x: np.exp(-x) / np.sqrt(x), True, lambda: arb.pi().sqrt()),
    ],
)
def test_the_adaptive_error_is_small_and_holds(field, function, is_endless, expected):
    value, error = from_zero(function, is_endless, field)
    assert abs(float(value - field.rounded(np.array([expected()]))[0])) <= error
    assert error < 2.0 ** (15 - field.bits)


def test_a_divergent_integral_has_no_digits(field):
    value, error = from_zero(lambda x: 1 / (1 + x), True, field)
    assert not error < float(value)


@pytest.mark.parametrize("bits", [53, 200])
@pytest.mark.parametrize(
    ("function", "cuts", "expected"),
    [
        (lambda x: x.log() / x.sqrt(), [0, 1], lambda: arb(-4)),
        (lambda x: abs(x - 1), [0, 1, 3], lambda: arb(2.5)),
        (lambda x: (-x).exp() / x.sqrt(), [0, 1, math.inf], lambda: arb.pi().sqrt()),
        (lambda x: 1 / (1 + x * x), [0, math.inf], lambda: arb.pi() / 2),
    ],
)
def test_the_double_exponential_rule_holds_its_value(bits, function, cuts, expected):
    with working_precision(bits):
        found = double_exponential(function, cuts, 1.0)
    with working_precision(3 * bits):
        assert found.contains(expected())
        assert found.rel_accuracy_bits() > bits - 8


def test_tanh_sinh_in_floats_refines_and_takes_singular_ends():
    def total(*level):
        nodes, complements, weights = tanh_sinh_rule(*level)
        return weights @ (1 / np.sqrt(nodes * complements))

    assert total(4) == pytest.approx(math.pi, rel=1e-14)
    assert total(3) / 2 + total(4, True) == pytest.approx(total(4), rel=1e-15)
