"""Finite time for a walk that rises by at most one cell a step: the formulas of Prabhu and Seal.

In a step of time the premium earns one cell, and the claims take a compound Poisson number of
cells. Let L_j be the loss after j steps, with generating function B(z)^j, and let g be a payoff on
the levels. A path that ends solvent either never was ruined, or last came up through zero at some
step i. So the mean payoff from u after j steps, on paths that were never ruined, is

    m(u, j) = E g(u - L_j) - the sum over 0 < i <= j of P(L_i = u) m(0, j - i),

and the ballot theorem gives m(0, j). This is Seal's (1974) formula when g is 1. The two terms
cancel, so its error is absolute.

Two walks use it. That of `finite_time_penalty` takes any penalty, discount and factor per claim,
but its cells must resolve the claims. That of `ruin_probability` gives only ψ, on cells that need
resolve only the spread of the loss.
"""

from abc import ABC, abstractmethod
from functools import lru_cache

import numpy as np

from ruinsym.kernels.lattice.fft_powers import PowerSums, TiltedFFT
from ruinsym.kernels.lattice.mesh import STENCIL
from ruinsym.numerics.estimate import Array
from ruinsym.numerics.grouping import groups

# The steps that the stencils round one time can reach.
ROWS = 4 * STENCIL


class SealTable(ABC):
    """m by node and step. One solution gives every node at a time, or every time at a node.

    `log_b` is log B on the circle, and `nodes` are consecutive. If the table `is_cumulative`, it
    holds the sum of m over the earlier steps.
    """

    def __init__(
        self, circle: TiltedFFT, log_b: Array, nodes: Array, is_cumulative: bool = False
    ) -> None:
        self.circle, self.log_b, self.nodes = circle, log_b, nodes
        self.is_cumulative = is_cumulative
        self._kept_rows = lru_cache(maxsize=2)(self._rows)

    @property
    @abstractmethod
    def payoff(self) -> Array:
        """The generating function of g, on the circle."""

    @abstractmethod
    def from_zero(self, count: int) -> Array:
        """m(0, j) for j below `count`."""

    def at(self, levels: Array, steps: Array, times: Array) -> Array:
        """m at arrays of nodes and of steps, whose first axis goes with `times`."""
        nodes, labels = np.unique(levels, return_inverse=True)
        firsts = np.maximum(np.floor(times) - ROWS // 2 + 1, 0).astype(int)
        if len(nodes) < 2 * len(np.unique(firsts)):
            pieces = np.array_split(nodes, -(-len(nodes) // (2 * STENCIL)))
            table = np.vstack([self._columns(piece, int(steps.max()) + 1) for piece in pieces])
            return table[labels.reshape(levels.shape), steps]
        values = np.empty(steps.shape, float if self.circle.is_real else complex)
        for (first,), where in groups(firsts):
            rows = self._kept_rows(first)
            values[where] = rows[steps[where] - first, levels[where] - self.nodes[0]]
        return values

    def power_sums(self, count: int) -> PowerSums:
        return PowerSums(self.circle, self.log_b, count)

    def _rows(self, first: int) -> Array:
        """m at every node, for `ROWS` numbers of steps from `first` on."""
        zero = self.from_zero(first + ROWS)
        if self.is_cumulative:
            zero = np.append(0, np.cumsum(zero))
            free = self.payoff * np.expm1(first * self.log_b) / np.expm1(self.log_b)
        else:
            free = self.payoff * np.exp(first * self.log_b)
        values = free - self.power_sums(first + 1).polynomial(np.append(0, zero[:first][::-1]))
        rows, ratio = [], np.exp(self.log_b)
        for at_zero in zero[first : first + ROWS]:
            rows.append(self.circle.series(values, self.nodes))
            values = (values - at_zero) * ratio
            if self.is_cumulative:
                values += self.payoff
        return np.array(rows)

    def _columns(self, levels: Array, count: int) -> Array:
        """m at these nodes, for every number of steps below `count`."""
        from scipy.signal import fftconvolve

        shifts = np.exp(-np.outer(levels, self.circle.log_z))
        sums = self.power_sums(count).constant_terms(np.vstack([shifts * self.payoff, shifts]))
        free, visits = np.split(sums, 2)
        visits[:, 0] = 0
        each = free - fftconvolve(visits, self.from_zero(count)[None, :], axes=1)[:, :count]
        return np.cumsum(each, axis=1) - each if self.is_cumulative else each
