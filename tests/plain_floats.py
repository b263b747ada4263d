"""A pytest plugin that makes numpy's long double a plain float, as on Windows and Apple silicon.

Use it as `pytest -p tests.plain_floats`.
"""

import numpy as np

# scipy keys tables by these types as it is imported, so it must see the real ones.
import scipy.signal
import scipy.special  # noqa: F401


def pytest_configure():
    """Not on import: collecting doctests imports this module in every run."""
    np.longdouble, np.clongdouble = np.float64, np.complex128
