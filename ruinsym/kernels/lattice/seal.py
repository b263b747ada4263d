"""The classical model in finite time on a lattice, by the formulas of Prabhu and Seal.

In a step of time the premium earns one cell, and the claims take a compound Poisson number of
cells, with generating function z B(z). A path that ends solvent either never was ruined, or last
stood at zero at some step; and from zero the ballot theorem gives the law of the solvent paths.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ruinsym.caching import cached_property
from ruinsym.kernels.inverted_laws import Marks
from ruinsym.kernels.lattice.fft_powers import Powers, TiltedFFT
from ruinsym.kernels.lattice.interpolation import ROWS, Table, stencils
from ruinsym.kernels.lattice.mesh import Masses, Mesh, masses
from ruinsym.kernels.lattice.renewal_equation import penalty_masses, renewal_solution, tails_for
from ruinsym.kernels.query import AFTER, AT, BY, Points, Poisson, Query
from ruinsym.numerics.estimate import Array
from ruinsym.numerics.fields import FLOATS, OutOfReach
from ruinsym.numerics.inversion.rules import Circle

MOST_CELLS = 1 << 18


class Walk(Table):
    """The surplus at whole steps, with one value of the factor per claim."""

    def __init__(self, model: Poisson, query: Query, mesh: Mesh, factor: complex) -> None:
        super().__init__()
        self.query, self.mesh, self.model = query, mesh, model
        self.is_real = factor.imag == 0
        self.factor = factor.real if self.is_real else factor
        self.circle = TiltedFFT.damping(mesh.cells + 1, self.is_real)
        one = np.ones(1, complex)
        marks = Marks(one * float(query.discount), one * factor, one * 0, self.is_real)
        # Only the ultimate answer needs Lundberg's root, and that of no discount is free.
        self.tails = tails_for(model, marks if query.clock == AFTER else _NO_MARKS)
        claims = masses(model.claims, mesh.step, mesh.cells)
        sizes = claims.on_nodes
        sizes[0] = 0
        lost = sizes.sum() + tails_for(model, _NO_MARKS).at(mesh.end, 0, 1)[0]
        rate, duration = model.rate.value, mesh.step / model.premium.value
        growth = rate * (self.factor * (self.circle.values(sizes) - lost) + self.factor - 1)
        self.log_b = duration * (growth - float(query.discount)) - self.circle.log_z

    @cached_property
    def _payoffs(self) -> tuple[Array, Array]:
        """What is paid at each level at the start of a step, and at its end."""
        if self.query.clock == AFTER:
            ultimate = renewal_solution(self.query, self.mesh, self.tails, slice(1))[0][0]
            return ultimate, np.zeros(len(ultimate))
        source = penalty_masses(self.query, self.mesh, self.tails, slice(1))
        source = Masses(source.near.ravel(), source.far.ravel())
        scale = self.factor * self.model.rate.value / self.model.premium.value
        scale *= self.model.premium.value / self.mesh.step if self.query.clock == AT else 1
        if self.query.surplus_at is not None:
            # A point mass is seen at both ends of the step, whose middle is what AT reads.
            halves = np.append(0, source.on_nodes[1:]) * scale / 2
            return halves, halves
        return np.append(source.near, 0) * scale, np.append(0, source.far) * scale

    @cached_property
    def _first_step(self) -> Array:
        start, end = map(self.circle.values, self._payoffs)
        return start + np.exp(self.log_b) * end

    def _powers(self, count: int) -> Powers:
        return Powers(self.circle, self.log_b, count)

    def _from_zero(self, count: int) -> Array:
        """The payoff of each of the first steps, from no surplus."""
        start, end = self._payoffs
        levels = np.arange(len(start))
        weighted = self.circle.values(np.array([levels * start, levels * end]))
        sums = self._powers(count + 1).constant_terms(weighted)[:, 1:] / np.arange(1, count + 1)
        return np.append(start[0], sums[0, :-1]) + sums[1]

    def _rows(self, first: int) -> Array:
        zero, values = self._from_zero(first + ROWS), self._first_step * np.exp(first * self.log_b)
        if self.query.clock == BY:
            zero = np.append(0, np.cumsum(zero))
            values = self._first_step * np.expm1(first * self.log_b) / np.expm1(self.log_b)
        returns = np.append(0, zero[:first][::-1])
        values = values - self._powers(first + 1).polynomial(returns)
        rows, ratio = [], np.exp(self.log_b)
        for steps in range(first, first + ROWS):
            rows.append(self.circle.series(values, np.arange(self.mesh.cells + 1)))
            values = ratio * (values - zero[steps]) + (self.query.clock == BY) * self._first_step
        return np.array(rows)

    def _columns(self, levels: Array, count: int) -> Array:
        from scipy.signal import fftconvolve

        shifts = np.exp(-np.outer(levels, self.circle.log_z))
        sums = self._powers(count).constant_terms(np.vstack([shifts * self._first_step, shifts]))
        free, at_zero = np.split(sums, 2)
        at_zero[:, 0] = 0
        each = free - fftconvolve(at_zero, self._from_zero(count)[None, :], axes=1)[:, :count]
        return np.cumsum(each, axis=1) - each if self.query.clock == BY else each


_NO_MARKS = Marks(np.zeros(1, complex), np.ones(1, complex), np.zeros(1, complex), True)
_walk = lru_cache(maxsize=10)(Walk)


def in_finite_time(model: Poisson, query: Query, mesh: Mesh, points: Points) -> tuple[Array, Array]:
    """The values on one mesh, and what kinks add to their errors."""
    time = points.clock * model.premium.value / mesh.step
    # An atom off the nodes, or the Dirac term of (T, X), is smeared over the cells beside it.
    margin = float(query.surplus_at is not None or (not mesh.unit and len(mesh.corners) > 0))
    start = points.surplus / mesh.step
    across, along, steps = stencils(mesh, start, time, margin, is_density=query.clock == AT)
    levels = np.broadcast_to(across.indices[:, :, None], steps.shape)
    samples = np.zeros(steps.shape)
    for sign, term in query.terms(splits_clock=False):
        factors, weights = np.ones(1) * float(term.factor), np.ones((1, len(points)))
        if term.count:
            circle = Circle(replace(FLOATS, bits=44), int(points.count.max()), True)
            factors = factors * np.exp(-circle.nodes)
            weights = circle.weights(points.count, term.count == BY)
        if mesh.cells * len(factors) > MOST_CELLS * (4 if term.count else 1):
            raise OutOfReach
        for factor, row in zip(factors, weights, strict=True):
            walk = (Walk if term.count else _walk)(model, term, mesh, complex(factor))
            samples += sign * (walk.at(levels, steps, time) * row[:, None, None]).real
    in_time, time_roughness = along.apply(np.moveaxis(samples, 1, 0))
    values, roughness = across.apply(in_time.T)
    return values, roughness + time_roughness.max(axis=0)
