"""Any penalty of the classical model in finite time, by Seal's formula on a lattice.

The payoff at a level is the penalty of ruin in the next step. Its mean at one step is the density
in T, and the sum over steps is the penalty by a horizon. For ruin after a horizon, the payoff is
the ultimate solution. The lattice must reach u + ct, so long horizons are out of reach.
"""

from functools import lru_cache

import numpy as np

from ruinsym.caching import cached_property
from ruinsym.kernels.inverted_laws import Arguments
from ruinsym.kernels.lattice.fft_powers import TiltedFFT
from ruinsym.kernels.lattice.interpolation import stencils
from ruinsym.kernels.lattice.lattice_masses import Masses, masses
from ruinsym.kernels.lattice.mesh import Mesh
from ruinsym.kernels.lattice.renewal_equation import penalty_masses, renewal_solution, tails_for
from ruinsym.kernels.lattice.seal import SealTable
from ruinsym.kernels.query import Points, Poisson, Query
from ruinsym.numerics.estimate import Array
from ruinsym.numerics.fields import Floats, OutOfReach
from ruinsym.numerics.inversion import AFTER, AT, BY, CauchyCircle

MOST_CELLS = 1 << 18
_UNDISCOUNTED = Arguments(np.zeros(1, complex), np.ones(1, complex), np.zeros(1, complex), True)


class _PenaltyTable(SealTable):
    """For one value of the factor per claim."""

    def __init__(self, model: Poisson, query: Query, mesh: Mesh, factor: complex) -> None:
        self.query, self.mesh, self.model = query, mesh, model
        is_real, one = factor.imag == 0, np.ones(1, complex)
        self.factor = factor.real if is_real else factor
        circle = TiltedFFT.damping(mesh.cells + 1, is_real)
        arguments = Arguments(one * float(query.discount), one * factor, one * 0, is_real)
        # Only the ultimate answer needs Lundberg's root, and that of no discount is free.
        self.tails = tails_for(model, arguments if query.horizon == AFTER else _UNDISCOUNTED)
        sizes = masses(model.claims, mesh.step, mesh.cells).on_nodes
        sizes[0] = 0
        off_zero = sizes.sum() + tails_for(model, _UNDISCOUNTED).at(mesh.end, 0, 1)[0]
        rate, duration = model.rate.value, mesh.step / model.premium.value
        exponent = rate * (self.factor * (circle.values(sizes) - off_zero) + self.factor - 1)
        log_b = duration * (exponent - float(query.discount)) - circle.log_z
        super().__init__(circle, log_b, np.arange(mesh.cells + 1), query.horizon == BY)

    @cached_property
    def _payoffs(self) -> tuple[Array, Array]:
        """What is paid at each level at the start of a step, and at its end."""
        if self.query.horizon == AFTER:
            ultimate = renewal_solution(self.query, self.mesh, self.tails, slice(1))[0][0]
            return ultimate, np.zeros(len(ultimate))
        source = penalty_masses(self.query, self.mesh, self.tails, slice(1))
        source = Masses(source.near.ravel(), source.far.ravel())
        scale = self.factor * self.model.rate.value / self.model.premium.value
        scale *= self.model.premium.value / self.mesh.step if self.query.horizon == AT else 1
        if self.query.surplus_at is not None:
            # A point mass is seen at both ends of the step, whose middle is what AT reads.
            halves = np.append(0, source.on_nodes[1:]) * scale / 2
            return halves, halves
        return np.append(source.near, 0) * scale, np.append(0, source.far) * scale

    @cached_property
    def payoff(self) -> Array:
        start, end = map(self.circle.values, self._payoffs)
        return start + np.exp(self.log_b) * end

    def from_zero(self, count: int) -> Array:
        """By the ballot theorem, of the paths from 0 to level k in j steps, k/j stay solvent."""
        start, end = self._payoffs
        levels = np.arange(len(start))
        weighted = self.circle.values(np.array([levels * start, levels * end]))
        sums = self.power_sums(count + 1).constant_terms(weighted)[:, 1:] / np.arange(1, count + 1)
        return np.append(start[0], sums[0, :-1]) + sums[1]


_penalty_table = lru_cache(maxsize=10)(_PenaltyTable)


def in_finite_time(model: Poisson, query: Query, mesh: Mesh, points: Points) -> tuple[Array, Array]:
    """The values on one mesh, and what kinks add to their errors."""
    time = points.horizon * model.premium.value / mesh.step
    # An atom off the nodes, or the Dirac term of (T, X), is smeared over the cells beside it.
    margin = float(query.surplus_at is not None or (not mesh.unit and len(mesh.corners) > 0))
    start = points.surplus / mesh.step
    across, along, steps = stencils(mesh, start, time, margin, is_density=query.horizon == AT)
    levels = np.broadcast_to(across.indices[:, :, None], steps.shape)
    samples = np.zeros(steps.shape)
    for sign, term in query.terms(splits_horizon=False):
        factors, weights = np.ones(1) * float(term.factor), np.ones((1, len(points)))
        if term.count:
            circle = CauchyCircle(Floats(44), int(points.count.max()), is_half=True)
            factors = factors * np.exp(-circle.nodes)
            weights = circle.weights(points.count, term.count)
        if mesh.cells * len(factors) > MOST_CELLS * (4 if term.count else 1):
            raise OutOfReach
        for factor, row in zip(factors, weights, strict=True):
            table = (_PenaltyTable if term.count else _penalty_table)(
                model, term, mesh, complex(factor)
            )
            samples += sign * (table.at(levels, steps, time) * row[:, None, None]).real
    in_time, time_kink_error = along.apply(np.moveaxis(samples, 1, 0))
    values, kink_error = across.apply(in_time.T)
    return values, kink_error + time_kink_error.max(axis=0)
