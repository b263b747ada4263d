"""The classical model's renewal equation on a lattice, for claims with corners.

The scheme is the trapezoid rule on the equation of `gerber_shiu`,

    m = (aλ/c) (T_ρ f * m + T_ρ ω),

with the convolution solved by a damped FFT. What lies past the lattice enters exactly, so it need
reach only as far as u, however heavy the tail. The error is of second order in the step, and its
rounding is absolute, about 1e-13 of the largest value.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from ruinsym.kernels.dickson_hipp import DicksonHipp
from ruinsym.kernels.gerber_shiu import moment_scale, perturbation
from ruinsym.kernels.inverted_laws import Arguments, OfSurplus
from ruinsym.kernels.lattice import penalties
from ruinsym.kernels.lattice.fft_powers import TiltedFFT
from ruinsym.kernels.lattice.lattice_masses import Masses, masses
from ruinsym.kernels.lattice.mesh import Mesh
from ruinsym.kernels.query import Poisson, Query
from ruinsym.kernels.right_root import right_roots
from ruinsym.numerics.estimate import Array
from ruinsym.numerics.excess import excess
from ruinsym.numerics.fields import FLOATS, BigFloats, Field, OutOfReach, to_complex
from ruinsym.numerics.grouping import slices
from ruinsym.numerics.jets import Jet
from ruinsym.numerics.precision import binary

_MOST_CELLS = 1 << 21
_MOST_CELLS_IN_ALL = 1 << 22
_CELLS_AT_ONCE = 1 << 14


def _dickson_hipp(source: Masses, rates: Array, step: float, beyond: Array) -> tuple[Array, Array]:
    """T_rate of a measure, at the nodes and averaged over the cells, from its values at the end.

    The results have a row for each rate.
    """
    from scipy.signal import lfilter

    ratios = (1 - rates * step / 2) / (1 + rates * step / 2)
    nodes = np.column_stack([source.near + ratios[:, None] * source.far, beyond])
    for row, ratio in zip(nodes, ratios, strict=True):
        row[::-1] = lfilter([1.0], [1.0, -ratio], row[::-1])
    return nodes, (nodes[:, :-1] + nodes[:, 1:] + source.far - source.near) / 2


def _cell_masses(averages: Array, step: float) -> Masses:
    return Masses(averages * (step / 2), averages * (step / 2))


class Tails:
    """T_root^j T_rate^k of the claims' density past the lattice, for all the arguments."""

    def __init__(self, model: Poisson, arguments: Arguments, root: Array) -> None:
        self.model, self.arguments, self.root = model, arguments, root
        self.rate = root if arguments.deficit_rate is None else arguments.deficit_rate
        self.at, self.jets, self.penalty = cache(self._at), cache(self._jets), cache(self._penalty)

    def _jets(self, query: Query) -> tuple[Jet, Jet]:
        claims = excess(self.model.claims, FLOATS)
        operators = DicksonHipp(claims, FLOATS, self.root, None, self.arguments.is_real)
        return perturbation(self.model, query, self.arguments, operators)

    def _at(self, level: float, j: int, k: int, extra: float = 0.0) -> Array:
        """`extra` is added to the root."""
        root, gap = self.root + extra, abs(self.root[0] + extra - self.rate[0])
        # Differences of high order at close rates cancel in floats.
        is_close = j and k and 0 < gap * self.model.claims.typical < 1e-4 ** (1 / max(j + k - 2, 1))
        own = BigFloats(160) if is_close and j + k > 2 else FLOATS
        law = excess(self.model.claims, own, binary(level))
        operators = DicksonHipp(
            law, own, own.array(root), own.array(self.rate), self.arguments.is_real
        )
        values = to_complex(operators.at_zero(j, k))
        return values.real if self.arguments.is_real else values

    def _penalty(self, query: Query, end: float, j: int) -> Array:
        """T_root^j of the rate of penalty, at the lattice's end."""
        root = self.root.real if self.arguments.is_real else self.root
        if query.surplus_at is not None:
            distance = float(query.surplus_at) - end
            return np.exp(-root * distance) if distance > 1e-12 * end else root * 0
        if query.penalty is not None:
            return penalties.beyond(self.model.claims, query.penalty, end, root[0], j)
        level, order, decay = float(query.level), query.deficit_order, float(query.surplus_rate)
        if query.surplus_above or query.surplus_by is not None:
            low = max(float(query.surplus_above), end)
            ends = [(1, low)]
            ends += [] if query.surplus_by is None else [(-1, max(float(query.surplus_by), low))]
            return sum(
                s * np.exp(-root * (x - end)) * self.at(level + x, 1, order) for s, x in ends
            )
        power = query.surplus_power
        return math.exp(-decay * end) * sum(
            math.comb(power, i)
            * end ** (power - i)
            * math.perm(j - 1 + i, i)
            * self.at(level + end, j + i, order, decay)
            for i in range(power + 1)
        )


def penalty_masses(query: Query, mesh: Mesh, tails: Tails, rows: slice) -> Masses:
    """The rate of penalty ω(x) dx, over the lattice."""
    law, step = tails.model.claims, mesh.step
    if query.surplus_at is not None:
        return Masses.of_points(
            np.array([float(query.surplus_at) / step + 1e-300]), np.ones(1), mesh.cells
        )
    if query.penalty is not None:
        return _cell_masses(penalties.averages(law, query.penalty, mesh), step)
    level, rate = float(query.level), tails.rate[rows]
    rate = rate if rate.imag.any() else rate.real
    source = masses(law, step, mesh.cells, level)
    for k in range(1, query.deficit_order + 1):
        beyond = tails.at(level + mesh.end, 0, k)[rows]
        source = _cell_masses(_dickson_hipp(source, rate, step, beyond)[1], step)
    if not query.weighs_surplus:
        return source
    starts = np.arange(mesh.cells)
    high = np.inf if query.surplus_by is None else float(query.surplus_by)
    first, last = (np.clip(x / step - starts, 0, 1) for x in (float(query.surplus_above), high))
    middles = (starts + 0.5) * step
    weights = middles**query.surplus_power * np.exp(-float(query.surplus_rate) * middles)
    total = (source.near + source.far) * weights * (last - first)
    return Masses(total * (1 - (first + last) / 2), total * (first + last) / 2)


def renewal_solution(query: Query, mesh: Mesh, tails: Tails, rows: slice) -> tuple[Array, Array]:
    """The penalty at the nodes, and averaged over the cells, for some of the arguments."""
    is_real, step = tails.arguments.is_real, mesh.step
    model, top = tails.model, query.time_power + query.count_power + 1

    def own(values: Array) -> Array:
        return values[rows].real if is_real else values[rows]

    root, (intensity, fall) = own(tails.root), (jet.map(own) for jet in tails.jets(query))

    def expanded(source: Masses, beyond: Callable[[int], Array]) -> list[Jet]:
        found = []
        for j in range(1, top + 1):
            found.append(_dickson_hipp(source, root, step, beyond(j)[rows]))
            source = _cell_masses(found[-1][1], step)
        return [intensity * fall.series(part) for part in zip(*found, strict=True)]

    circle = TiltedFFT.damping(mesh.cells + 1, is_real)
    source = penalty_masses(query, mesh, tails, rows)
    nodes, averages = expanded(source, lambda j: tails.penalty(query, mesh.end, j))
    heights = expanded(masses(model.claims, step, mesh.cells), lambda j: tails.at(mesh.end, j, 0))
    ladder, z = (heights[1] * step).map(circle.values), np.exp(circle.log_z)
    resolvent = ladder / (ladder * (-(1 + z) / 2) + 1)
    later_on_circle = z * (resolvent * averages.map(circle.values)).highest
    later = circle.series(later_on_circle, np.arange(mesh.cells + 1))
    scale, later_averages = moment_scale(query), (later[:, 1:] + later[:, :-1]) / 2
    return scale * (nodes.highest + later), scale * (averages.highest + later_averages)


@lru_cache(maxsize=32)
def tails_for(model: Poisson, arguments: Arguments) -> Tails:
    """Every level of a mesh shares them."""
    return Tails(model, arguments, right_roots(model, arguments, FLOATS))


@dataclass(frozen=True)
class LatticeRenewal:
    """The solver for one mesh."""

    model: Poisson
    mesh: Mesh

    def solve(self, query: Query, field: Field, resolution: int, arguments: Arguments) -> OfSurplus:
        mesh, rows = self.mesh, len(arguments.discount)
        if mesh.cells > _MOST_CELLS or rows * mesh.cells > _MOST_CELLS_IN_ALL:
            raise OutOfReach
        tails = tails_for(self.model, arguments)
        # Where the rate of penalty has atoms the result jumps, and no node may be on a jump.
        has_jumps = query.surplus_at is not None or (
            query.deficit_at is not None and self.model.claims.has_atoms
        )
        starts, table = np.zeros(rows, complex), np.zeros((rows, mesh.cells), complex)
        for row in slices(rows, mesh.cells, _CELLS_AT_ONCE):
            nodes, averages = renewal_solution(query, mesh, tails, row)
            starts[row], table[row] = nodes[:, 0], averages if has_jumps else nodes[:, :-1]
        table = table.real.copy() if arguments.is_real else table

        def at(surplus: Array) -> Array:
            cells = surplus / mesh.step
            # The density of X takes its value from the side where x >= u.
            side = np.maximum(cells - 1e-6 * (query.surplus_at is not None), 0)
            stencil = mesh.stencil(cells, *mesh.kinks_around(side), 0.5 * has_jumps)
            values = stencil.apply(table[:, stencil.indices])[0]
            return np.where(surplus == 0, starts[:, None], values)

        return at
