"""The classical model as a walk on a lattice that keeps the first moments of every claim.

Splitting a claim between its two neighbours keeps its mean, but adds variance, and over thousands
of claims that error swamps a tail. Lagrange's weights on six nodes keep five moments. Near zero
the nodes would have to be negative, so that the surplus could jump upwards; a cut in the premium
stands in for them. Then even claims far smaller than a cell keep three moments.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from flint import arb, fmpq

from ruinsym.caching import cached_property
from ruinsym.kernels.lattice.fft_powers import TiltedFFT
from ruinsym.kernels.lattice.lattice_masses import discretised
from ruinsym.kernels.lattice.mesh import STENCIL, Mesh
from ruinsym.kernels.query import Poisson
from ruinsym.numerics.arithmetic import tail_sums
from ruinsym.numerics.distribution import common_unit
from ruinsym.numerics.estimate import Array
from ruinsym.numerics.precision import FLOAT_BITS, binary, working_precision

_MOMENTS = 6
# In first steps: a finer unit than this will not be reached.
_FINEST_UNIT = 64
_UNBOUNDED = 1 << 40
# From the moments of a cell's claims to weights on nodes, both measured from the cell's start.
# Centred stencils never amplify a frequency (Iserles and Strang 1983), as others do.
_SIX_NODES = np.linalg.inv(np.vander(np.arange(-2, 4), increasing=True).T)
_FOUR_NODES = np.linalg.inv(np.vander(np.arange(-1, 3), increasing=True).T)
# The weights on nodes 1 and 2 with the first cell's second and third moments.
_FIRST_CELL = np.linalg.inv([[1, 4], [1, 8]])


@dataclass(frozen=True)
class Capped:
    """The model with each claim cut down to `cap`, which a surplus below that cannot tell."""

    model: Poisson
    cap: float

    @property
    def premium(self) -> float:
        return self.model.premium.value

    @cached_property
    def _beyond(self) -> float:
        """The chance of a claim from the part of a density that lies past the cap."""
        with working_precision(FLOAT_BITS):
            segments, cap = self.model.claims.segments, binary(self.cap)
            return sum(float(p.mass(cap, arb.pos_inf())) for p in segments)

    @cached_property
    def _point_masses(self) -> tuple[Array, Array]:
        sizes, chances = self.model.claims.point_masses
        inside = (sizes > 0) & (sizes < self.cap)
        at_cap = chances[sizes >= self.cap].sum() + self._beyond
        sizes, chances = np.append(sizes[inside], self.cap), np.append(chances[inside], at_cap)
        return sizes[chances > 0], chances[chances > 0]

    def claims(self, cuts: Array = ()) -> tuple[Array, Array]:
        """Sizes and their rates. A density is given by Gauss's rule, on panels parted at `cuts`."""
        edges = np.unique(np.clip(np.append(cuts, [0, self.cap]), 0, self.cap))
        sizes, chances = discretised(self._point_masses, self.model.claims.segments, edges)
        return sizes, self.model.rate.value * chances

    @cached_property
    def is_whole(self) -> bool:
        """Whether the cap cuts no claim."""
        return not self._beyond and self.model.claims.point_masses[0].max(initial=0) <= self.cap

    @cached_property
    def drift(self) -> float:
        """The premium less the mean claims."""
        model, (sizes, chances) = self.model, self._point_masses
        if self.is_whole:
            return model.drift
        with working_precision(FLOAT_BITS):
            parts = (
                p.average(lambda x: x, fmpq(0), binary(self.cap)) for p in model.claims.segments
            )
            mean = math.fsum(sizes * chances) + sum(map(float, parts))
        return self.premium - model.rate.value * mean

    def stop_loss(self, levels: Array) -> Array:
        """The rate at which claims exceed each level, times their mean excess over it."""
        distinct, labels = np.unique(levels, return_inverse=True)
        sizes, rates = self.claims(distinct)
        passed = np.searchsorted(distinct, sizes)
        counts, amounts = (
            tail_sums(np.bincount(passed, weights, len(distinct) + 1))[1:-1]
            for weights in (rates, rates * sizes)
        )
        return (amounts - distinct * counts)[labels]


_capped = lru_cache(maxsize=32)(Capped)


def capped(model: Poisson, reach: float) -> Capped:
    """The model for a surplus that stays below `reach`, with room for a stencil past it."""
    claims = model.claims
    ends = [part.start.value + part.length.value for part in claims.segments]
    return _capped(model, min(1.25 * reach, max([claims.point_masses[0].max(initial=0), *ends])))


@dataclass(frozen=True)
class Lattices:
    """Steps that halve, and come to put every multiple of `unit`, or else one atom, on a node."""

    first_step: float
    unit: float

    @classmethod
    def under(cls, step: float, model: Capped, surpluses: Array) -> "Lattices":
        """A surplus that equals an atom is on a kink, so that atom comes first."""
        claims = model.model.claims
        unit = common_unit(claims.corners[claims.corners <= model.cap], step / _FINEST_UNIT)
        sizes, chances = claims.point_masses
        kinks = sizes * chances * np.isin(sizes, surpluses)
        aligned = unit or (sizes[kinks.argmax()] if kinks.any() else claims.main_corner) or step
        return cls(float(aligned) * 2.0 ** math.floor(math.log2(step / aligned)), unit)

    def mesh(self, level: int) -> Mesh:
        """Unless it has a unit, kinks may be anywhere."""
        step = self.first_step / 2**level
        return Mesh(step, _UNBOUNDED, self.unit * (self.unit >= STENCIL * step), None)


class SkipFree:
    """In a step of time the premium earns one cell, and claims take a compound Poisson number.

    B(z) is the generating function of the step's loss, in cells.
    """

    def __init__(self, model: Capped, step: float) -> None:
        rates = _node_rates(model, step)
        # The premium pays for whatever of the claims' mean the nodes do not hold.
        premium = model.drift + step * (rates @ np.arange(len(rates)))
        # Where too little would be left to tell the time by, nodes 1 and 2 take some back.
        least = min(model.premium, -model.drift / 8)
        if premium < least:
            rates[1:3] += np.array([2, -0.5]) * (least - premium) / step
        self.step, self.premium = step, max(premium, least)
        self.duration, self.drift = step / self.premium, model.drift / self.premium
        # The mean number of claims in a step that exceed each node.
        self.tails = tail_sums(rates)[1:-1] * self.duration

    def log_b(self, circle: TiltedFFT) -> Array:
        """By way of the tails, so that it is right to its last digits near z = 1."""
        return np.expm1(circle.log_z) * circle.values(self.tails) - circle.log_z


def _node_rates(model: Capped, step: float) -> Array:
    """The rate of claims at each node; some are negative, and that at node 0 means nothing."""
    has_density = bool(model.model.claims.segments)
    sizes, terms = model.claims(np.arange(0, model.cap, step) if has_density else ())
    cells, inside = np.divmod(sizes / step, 1)
    cells = cells.astype(int)
    count = max(int(cells.max()) + 1, 2)
    moments = np.empty((_MOMENTS, count))
    for row in moments:
        row[:], terms = np.bincount(cells, terms, count), terms * inside
    rates = np.zeros(count + 3)
    rates[1:3] = _FIRST_CELL @ moments[2:4, 0]
    rates[:4] += _FOUR_NODES @ moments[:4, 1]
    for node, weights in enumerate(_SIX_NODES @ moments[:, 2:]):
        rates[node : node + count - 2] += weights
    return rates
