import numpy as np

from ruinsym.numerics.grouping import distinct, groups


def test_distinct_rows_are_numpys_even_where_their_labels_would_overflow():
    rows = np.random.default_rng(0).random((300, 9))[np.arange(500) % 300]
    found, places = distinct(rows)
    assert np.array_equal(found, np.unique(rows, axis=0))
    assert np.array_equal(found[places], rows)


def test_no_points_make_no_groups():
    assert groups(np.zeros(0), np.zeros(0)) == []
