"""The operator of Dickson and Hipp (2001), applied to a law:

    T_r f(x) = ∫ exp(-r (z - x)) f(z) dz  over z > x.

T_r f(0) is the Laplace transform, and T_r T_s = (T_s - T_r) / (r - s), so products are divided
differences of the transform. They cancel where two rates are close but not equal. A power of one
operator is a damped moment, which is known at a real rate only.
"""

import math
from functools import cache

import numpy as np
from flint import fmpq

from ruinsym.numerics.estimate import Array
from ruinsym.numerics.excess import Excess, complement_on_line
from ruinsym.numerics.fields import Field, to_complex, to_rational
from ruinsym.numerics.inversion import BromwichLine


class DicksonHipp:
    """T_root^j T_rate^k f, for arrays of roots and rates. A `rate` of None is the root."""

    def __init__(
        self, law: Excess, field: Field, root: Array, rate: Array | None, is_real: bool
    ) -> None:
        self.law, self.field, self.root = law, field, root
        self.rate = root if rate is None else rate
        self._rates_agree = rate is None or (is_real and to_complex(root - self.rate)[0] == 0)
        self.difference = cache(self._difference)

    def at_zero(self, j: int, k: int) -> Array:
        return self.difference(j, k) + (self.law.moment(0, fmpq(0)) if j + k == 1 else 0)

    def transforms(self, line: BromwichLine, rows: slice, top: int, k: int) -> list[Array]:
        """For j from 1 to `top`: a row for each root, and a column for each node of the line."""
        value = -self.field.perturbed(complement_on_line(self.law, line))[None, :]
        # A rate that all rows share needs only one row.
        own = slice(0, 1) if _is_constant(self.rate) else rows
        for order in range(1, k + 1):
            gaps = self.rate[own, None] - line.nodes
            value = (value - self.difference(0, order)[own, None]) / gaps
        gaps, found = self.root[rows, None] - line.nodes, []
        for j in range(1, top + 1):
            value = (value - self.difference(j, k)[rows, None]) / gaps
            found.append(value)
        return found

    def _difference(self, j: int, k: int) -> Array:
        """The value at zero; for a single operator less the law's mass, which would cancel."""
        if self._rates_agree and k:
            return self.difference(j + k, 0)
        if not (j and k):
            return self._power(self.rate if k else self.root, j + k)
        return (self.difference(j, k - 1) - self.difference(j - 1, k)) / (self.rate - self.root)

    def _power(self, rates: Array, order: int) -> Array:
        if order > 1:
            moment = self.law.moment(order - 1, to_rational(rates[0]))
            return self.field.perturbed(rates * 0 + moment) / math.factorial(order - 1)
        if len(rates) > 1 and _is_constant(rates):
            return np.repeat(self._power(rates[:1], 1), len(rates))
        if not to_complex(rates).any():
            return rates * 0
        return -self.field.perturbed(self.law.complement(rates))


def _is_constant(values: Array) -> bool:
    floats = to_complex(values)
    return bool(np.all(floats == floats[0]))
