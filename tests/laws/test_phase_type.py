import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose
from scipy import stats
from scipy.linalg import expm

import ruinsym as rs
from ruinsym import s, x

CYCLIC = [[-3, 1, 0.5], [0, -2, 1], [2, 0, -4]]
SAME = [
    (rs.Exponential(2), [1], [[-2]]),
    (rs.Erlang(2, 3), [1, 0], [[-3, 3], [0, -3]]),
    (rs.GeneralizedErlang([1, 2, 2]), [1, 0, 0], [[-1, 1, 0], [0, -2, 2], [0, 0, -2]]),
    (rs.Hyperexponential([0.25, 0, 0.75], [1, 5, 3]), [0.25, 0.75], [[-1, 0], [0, -3]]),
    (rs.Coxian([2, 1], [0.25]), [1, 0], [[-2, 0.5], [0, -1]]),
    (rs.PhaseType([0.5, 0.5], [[-2, 1], [1, -3]]), [0.5, 0.5], [[-2, 1], [1, -3]]),
    (rs.PhaseType([1, 0, 0], np.array(CYCLIC)), [1, 0, 0], CYCLIC),
    (
        rs.Mixture([0.5, 0.5], [rs.Exponential(1), rs.Erlang(2, 2)]),
        [0.5, 0.5, 0],
        [[-1, 0, 0], [0, -2, 2], [0, 0, -2]],
    ),
]


@pytest.mark.parametrize(("law", "start", "generator"), SAME)
def test_against_the_matrix_exponential(law, start, generator):
    generator = np.array(generator, dtype=float)
    exits, row = -generator.sum(axis=1), start @ expm(0.7 * generator)
    for formula, expected, ends in (
        (law.pdf, row @ exits, [0, 0]),
        (law.survival, row.sum(), [1, 0]),
        (law.cdf, 1 - row.sum(), [0, 1]),
    ):
        assert_allclose(formula([0.7, -1, np.inf]), [expected, *ends], 1e-10)
        assert_allclose(float(formula.expr.subs(x, sp.Rational(7, 10))), expected, 1e-10)
    resolvent = np.linalg.inv(0.4 * np.eye(len(exits)) - generator)
    assert_allclose(law.laplace(0.4), start @ resolvent @ exits, 1e-10)
    inverse = np.linalg.inv(-generator)
    moments = [(start @ inverse).sum(), 2 * (start @ inverse @ inverse).sum()]
    assert_allclose([float(law.mean), float(law.moment(2))], moments, 1e-12)


def test_both_tails_keep_their_digits():
    series, at = rs.GeneralizedErlang([1] * 30), np.array([1e-3, 30, 600])
    for law in (series, rs.Erlang(30, 1)):
        assert_allclose(law.cdf(at), stats.gamma.cdf(at, 30), 1e-10)
        assert_allclose(law.survival(at), stats.gamma.sf(at, 30), 1e-10)
    assert_allclose(rs.Erlang(200, 1).cdf([1, 200]), [0, stats.gamma.cdf(200, 200)], 1e-10)


def test_symbolic_parameters():
    p, a, b = sp.symbols("p a b")
    law = rs.Hyperexponential([p, 1 - p], [a, b])
    assert sp.simplify(law.mean - (p / a + (1 - p) / b)) == 0
    assert sp.simplify(law.laplace.expr - (p * a / (a + s) + (1 - p) * b / (b + s))) == 0
    assert_allclose(rs.GeneralizedErlang([a, b]).pdf(x=1, a=2, b=2), 4 * np.exp(-2), 1e-10)
    with pytest.raises(rs.ModelError, match="must be zero or more"):
        law.pdf(x=1, p=2, a=1, b=2)


def test_sums_that_miss_by_rounding_are_mended():
    assert rs.Hyperexponential([1 / 3] * 3, [1, 2, 3]).weights == (sp.Rational(1, 3),) * 3
    law = rs.PhaseType([1, 0, 0], [[-0.3, 0.1, 0.1 + 0.1 + 1e-17], [0, -1, 0], [0, 0, -1 / 3]])
    assert sum(law.generator[0]) == 0


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: rs.Exponential(0), "must be positive"),
        (lambda: rs.Exponential(np.inf), "must be finite"),
        (lambda: rs.Exponential("__import__('os')"), "must be a number"),
        (lambda: rs.Exponential(sp.I), "must be real"),
        (lambda: rs.Erlang(2.5, 1), "whole number"),
        (lambda: rs.GeneralizedErlang([]), "must not be empty"),
        (lambda: rs.GeneralizedErlang(2), "must be a list"),
        (lambda: rs.Hyperexponential([0.5, 0.6], [1, 2]), "must sum to 1, not 1.1"),
        (lambda: rs.Hyperexponential([1.5, -0.5], [1, 2]), "zero or more"),
        (lambda: rs.Hyperexponential([1], [1, 2]), "equally long"),
        (lambda: rs.Coxian([1, 2], [0.5, 0.5]), "needs 1 continuations"),
        (lambda: rs.Coxian([1, 2], [2]), "between 0 and 1"),
        (lambda: rs.PhaseType([1, 0], [[-1, 1], [1, -1]]), "never exits"),
        (lambda: rs.PhaseType([1, 0], [[-1, 2], [0, -1]]), "row 0 must sum to zero or less"),
        (lambda: rs.PhaseType([1, 0], [[-1, -1], [0, -1]]), "off-diagonal"),
        (lambda: rs.PhaseType([1, 0], [[-1, 1]]), "must be square"),
        (lambda: rs.Exponential(1).laplace(-1), "infinite"),
        (lambda: rs.PhaseType([1, 0, 0], CYCLIC).laplace(-1.9), "infinite"),
    ],
)
def test_refusal(attempt, words):
    with pytest.raises(rs.ModelError, match=words):
        attempt()


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
@pytest.mark.parametrize("kind", ["numpy.matrix", "pandas.DataFrame", "polars.DataFrame"])
def test_parameters_may_be_any_librarys_matrices(kind):
    library, name = kind.split(".")
    table = getattr(pytest.importorskip(library), name)
    expected = rs.PhaseType([0.25, 0.75, 0], CYCLIC)
    row = np.array([[0.25, 0.75, 0]])
    assert rs.PhaseType(table(row), table(np.array(CYCLIC))) == expected
    assert rs.PhaseType(table(row.T), CYCLIC) == expected


def test_the_start_of_a_long_series_in_big_floats():
    expected = sp.exp(-sp.Rational(1, 10**20)) / 10 ** (20 * 29) / sp.factorial(29)
    assert (
        abs(rs.GeneralizedErlang([1] * 30).pdf.evalf(30, x=1e-20) / sp.N(expected, 40) - 1) < 1e-29
    )
