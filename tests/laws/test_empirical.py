import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
import sympy as sp

import ruinsym as rs


@pytest.mark.parametrize(
    "column", [tuple, np.array, np.float32, pd.Series, pl.Series, pd.DataFrame]
)
def test_any_column_gives_the_same_law(column):
    law = rs.Empirical(column([0.1, 7.0, 0.0, 0.1]))
    assert law == rs.Empirical([0, 0.1, 0.1, 7])
    assert law.mean == sp.Rational(9, 5)


@pytest.mark.parametrize(
    ("sample", "words"),
    [
        ([1, float("nan")], "NaN at position 1"),
        ([1, 2, -3], "negative .* position 2"),
        ([np.inf], "infinite at position 0"),
        ([1, "2"], "text '2' at position 1"),
        ([1, None], "position 1"),
        ([1, True], "position 1"),
        (pd.Series([1, "n/a"]), "text 'n/a' at position 1"),
        (pd.Series([1, None], dtype="Int64"), "position 1"),
        (pl.Series([1, None]), "position 1"),
        (np.ones((3, 2)), "one column"),
        ([], "empty"),
        ("123", "must be a list"),
    ],
)
def test_bad_samples(sample, words):
    with pytest.raises(rs.ModelError, match=words):
        rs.Empirical(sample)


def test_a_long_sample():
    values = np.random.default_rng(1).lognormal(0, 1, 50_000)
    law = pickle.loads(pickle.dumps(rs.Empirical(values)))
    assert float(law.moment(2)) == pytest.approx(np.mean(values**2), rel=1e-14)
    assert law.cdf(values[0]) == pytest.approx(np.mean(values <= values[0]), rel=1e-12)
    assert law.survival(2) == pytest.approx(np.mean(values > 2), rel=1e-12)
    assert law.laplace(0.5) == pytest.approx(np.mean(np.exp(-values / 2)), rel=1e-12)
    assert "50,000 values" in str(law)
