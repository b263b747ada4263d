import pytest
from flint import arb

from ruinsym.numerics.crossing import Search, crossing
from ruinsym.numerics.precision import working_precision


def solved(function, bits=40):
    calls = []

    def values(points, accuracy):
        calls.append(points)
        return [function(z) for z in points]

    with working_precision(bits + 60):
        return crossing(values, Search(), arb(1), bits), len(calls)


@pytest.mark.parametrize(("bits", "most"), [(40, 8), (1000, 14)])
def test_a_smooth_function_takes_few_evaluations(bits, most):
    root, calls = solved(lambda z: 12 - z - z * z / 12, bits)
    with working_precision(bits + 60):
        assert root.contains(arb(180).sqrt() - 6) and root.rel_accuracy_bits() >= bits - 3
    assert calls <= most


@pytest.mark.parametrize("power", [-200, 200])
def test_a_crossing_far_from_the_guess(power):
    root, calls = solved(lambda z: (arb(2) ** power / z).log())
    assert root.contains(arb(2) ** power) and root.rel_accuracy_bits() > 36 and calls < 45


def test_a_jump_onto_a_plateau_gives_its_least_point():
    root, _ = solved(lambda z: arb(1) if z < 3 else arb(0) if z < 5 else arb(-1))
    assert root.contains(3) and root.rad() < 1e-10


def test_the_function_s_error_shows_in_the_radius():
    root, calls = solved(lambda z: arb(7 - z + 5e-5, 1e-4))
    assert root.contains(7) and 1e-4 < root.rad() < 1e-2 and calls < 12
