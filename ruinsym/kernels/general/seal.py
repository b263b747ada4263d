"""The classical model in finite time on a lattice, by the formulas of Prabhu and Seal.

In a step of time the premium earns one cell, and the claims take a compound Poisson number of
cells, with generating function z B(z). A path that ends solvent either never was ruined, or last
stood at zero at some step; and from zero the ballot theorem gives the law of the solvent paths.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from ruinsym.kernels.estimate import Array
from ruinsym.kernels.general.axes import Circle
from ruinsym.kernels.general.field import FLOATS, OutOfReach
from ruinsym.kernels.general.inversion import Marks
from ruinsym.kernels.general.ladder import penalty_masses, renewal_solution, tails_for
from ruinsym.kernels.general.mesh import STENCIL, Coefficients, Masses, Mesh, Stencil, masses
from ruinsym.kernels.general.query import AFTER, AT, BY, Points, Poisson, Query, classes

MOST_CELLS = 1 << 18
_MOST_PRODUCTS = 5e9
# A power of B under exp(-this) is dropped.
_NEGLIGIBLE = 33
_FREQUENCIES_AT_ONCE = 2048
_ROWS = 4 * STENCIL


def _blocks(log_b: Array, count: int) -> Iterator[tuple[int, Array, Array, Array]]:
    """The powers of B below `count` that matter, as products of giant and baby steps.

    Each block is (how many powers, the frequencies, giant steps, baby steps).
    """
    decay = np.maximum(-log_b.real, 1e-300)
    order = np.argsort(decay)
    chunks = np.array_split(order, len(order) // _FREQUENCIES_AT_ONCE + 1)
    lengths = [int(min(count, _NEGLIGIBLE / decay[chunk[0]] + 2)) for chunk in chunks]
    if np.dot(lengths, [len(chunk) for chunk in chunks]) > _MOST_PRODUCTS:
        raise OutOfReach
    for chunk, length in zip(chunks, lengths, strict=True):
        width = math.isqrt(length) + 1
        steps = []
        for stride, size in ((width, -(-length // width)), (1, width)):
            table = np.empty((size, len(chunk)), complex)
            table[0], ratio = 1, np.exp(stride * log_b[chunk])
            for k in range(1, size):
                np.multiply(table[k - 1], ratio, out=table[k])
            # Subnormal numbers are very slow to multiply.
            if decay[chunk[-1]] * stride * size > 300:
                table[np.abs(table.real) + np.abs(table.imag) < 1e-100] = 0
            steps.append(table)
        yield length, chunk, steps[0], steps[1]


class Walk:
    """The surplus at whole steps, with one value of the factor per claim."""

    def __init__(self, model: Poisson, query: Query, mesh: Mesh, factor: complex) -> None:
        self.query, self.mesh, self.model = query, mesh, model
        self.is_real = factor.imag == 0
        self.factor = factor.real if self.is_real else factor
        self.circle = Coefficients(mesh.cells + 1, self.is_real)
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
        self.rows = lru_cache(maxsize=2)(self._rows)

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

    def _constant_terms(self, values: Array, count: int) -> Array:
        """The coefficient of z^0 in values B^j, for each row of values and each j."""
        circle, weights = self.circle, np.ones(len(self.log_b))
        if circle.is_real:
            weights[1 : (circle.size + 1) // 2] = 2
        values, sums = values * (weights / circle.size), np.zeros((len(values), count), complex)
        for length, chunk, giant, baby in _blocks(self.log_b, count):
            for total, row in zip(sums, values, strict=True):
                total[:length] += ((giant * row[chunk]) @ baby.T).ravel()[:length]
        return sums.real if circle.is_real else sums

    def _from_zero(self, count: int) -> Array:
        """The payoff of each of the first steps, from no surplus."""
        start, end = self._payoffs
        levels = np.arange(len(start))
        weighted = self.circle.values(np.array([levels * start, levels * end]))
        sums = self._constant_terms(weighted, count + 1)[:, 1:] / np.arange(1, count + 1)
        return np.append(start[0], sums[0, :-1]) + sums[1]

    def _rows(self, first: int) -> Array:
        """The answer at every node, for some numbers of steps from `first` on."""
        zero, values = self._from_zero(first + _ROWS), self._first_step * np.exp(first * self.log_b)
        if self.query.clock == BY:
            zero = np.append(0, np.cumsum(zero))
            values = self._first_step * np.expm1(first * self.log_b) / np.expm1(self.log_b)
        returns = np.append(0, zero[:first][::-1])
        for length, chunk, giant, baby in _blocks(self.log_b, first + 1):
            padded = np.zeros(len(giant) * len(baby), complex)
            padded[:length] = returns[:length]
            values[chunk] -= np.sum(giant * (padded.reshape(len(giant), -1) @ baby), axis=0)
        rows, ratio = [], np.exp(self.log_b)
        for steps in range(first, first + _ROWS):
            rows.append(self.circle.series(values))
            values = ratio * (values - zero[steps]) + (self.query.clock == BY) * self._first_step
        return np.array(rows)

    def _columns(self, levels: Array, count: int) -> Array:
        """The answer at these nodes, for every number of steps below `count`."""
        from scipy.signal import fftconvolve

        shifts = np.exp(-np.outer(levels, self.circle.log_z))
        sums = self._constant_terms(np.vstack([shifts * self._first_step, shifts]), count)
        free, at_zero = np.split(sums, 2)
        at_zero[:, 0] = 0
        each = free - fftconvolve(at_zero, self._from_zero(count)[None, :], axes=1)[:, :count]
        return np.cumsum(each, axis=1) - each if self.query.clock == BY else each

    def at(self, levels: Array, steps: Array, times: Array) -> Array:
        """The answer at arrays of nodes and of steps, whose first axis goes with `times`."""
        values = np.zeros(levels.shape, float if self.is_real else complex)
        nodes, labels = np.unique(levels, return_inverse=True)
        firsts = np.maximum(np.floor(times) - _ROWS // 2 + 1, 0)
        if len(nodes) < 2 * len(np.unique(firsts)):
            pieces = np.array_split(nodes, -(-len(nodes) // (2 * STENCIL)))
            table = np.vstack([self._columns(piece, int(steps.max()) + 1) for piece in pieces])
            return table[labels.reshape(levels.shape), steps]
        for (first,), where in classes(firsts):
            values[where] = self.rows(int(first))[steps[where] - int(first), levels[where]]
        return values


_NO_MARKS = Marks(np.zeros(1, complex), np.ones(1, complex), np.zeros(1, complex), True)
_walk = lru_cache(maxsize=10)(Walk)


def _stencils(
    query: Query, mesh: Mesh, start: Array, time: Array
) -> tuple[Stencil, Stencil, Array]:
    """Kinks lie along fixed u and fixed u + ct, so those are the directions to interpolate in.

    Very early, such a stencil would reach before time 0, and the second direction is t itself.
    """
    offset = 0.5 * (query.clock == AT)
    # An atom off the nodes, or the Dirac term of (T, X), is smeared over the cells beside it.
    margin = float(query.surplus_at is not None or (not mesh.unit and len(mesh.corners) > 0))

    def within(at: Array, offset: float, spare: Array | float = 0.0) -> Stencil:
        low, high = mesh.room(at)
        return mesh.stencil(at, low + margin * (low > 0), high - margin - spare, offset)

    across, along = within(start, 0), within(start + time, offset)
    steps = along.indices[:, None, :] - across.indices[:, :, None]
    is_early = steps.min(axis=(1, 2)) < 0
    soon = mesh.stencil(time, 0 * time, time + np.inf, offset)
    crosses = start + time > mesh.room(start)[1] - 1e-8 * (query.clock == AT)
    before = within(start, 0, np.where(crosses, np.inf, soon.indices[:, -1] + 2 * offset))

    def chosen(early: Stencil, late: Stencil) -> Stencil:
        return Stencil(
            np.where(is_early[:, None], early.indices, late.indices),
            np.where(is_early[:, None], early.weights, late.weights),
            np.where(is_early, early.is_rough, late.is_rough),
        )

    steps = np.where(is_early[:, None, None], soon.indices[:, None, :], steps)
    return chosen(before, across), chosen(soon, along), steps


def in_finite_time(model: Poisson, query: Query, mesh: Mesh, points: Points) -> tuple[Array, Array]:
    """The values on one mesh, and what kinks add to their errors."""
    time = points.clock * model.premium.value / mesh.step
    across, along, steps = _stencils(query, mesh, points.surplus / mesh.step, time)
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
