"""Ultimate ruin for any waits and smooth claims, by Pollaczek's contour integral.

A step of the random walk is a claim less the premium of its wait. Let its mean be -μ, and its
transform φ(z) = f~(z) k~(-cz). The walk's maximum M, whose tail is ψ, has

    log E exp(-sM) = -(s / 2πi) ∫ L(z) / (z (s - z)) dz,   L(z) = log((1 - φ(z)) (μz - 1) / (μz)),

up the imaginary axis. Gauss's rule takes the integral, on panels that grow geometrically towards
zero and infinity, and a Bromwich line inverts the result in u. φ must decay along the axis, so the
claims may have no atoms or corners; and the waits need a mean.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ruinsym.kernels.inverted_laws import Arguments, OfSurplus
from ruinsym.kernels.query import Query, Renewal
from ruinsym.numerics.estimate import Array
from ruinsym.numerics.excess import excess
from ruinsym.numerics.fields import Field, moduli, to_complex
from ruinsym.numerics.grouping import band_tops, batches, groups
from ruinsym.numerics.inversion import BY, BromwichLine
from ruinsym.numerics.quadrature import composite_rule

# Nodes this many times smaller or larger than every rate are distant.
_DISTANT = 4


@dataclass(frozen=True)
class PollaczekIntegral:
    """The solver for ψ(u) alone, with an ordinary or a stationary first wait."""

    model: Renewal

    def _logarithm(self, edges: Array, field: Field, resolution: int) -> tuple[Array, Array]:
        """Gauss's nodes z between these heights, and weights times L(z), which vanishes at 0."""
        model, order = self.model, math.ceil(field.nats * 0.6) + field.run
        places = np.arange(0, len(edges) - 0.999, 1 / resolution)
        edges = np.interp(places, range(len(edges)), edges)
        heights, weights = composite_rule(field.array(edges), order, field)
        z = heights * 1j
        premium = model.premium.ball()
        claim = excess(model.general_claims, field).complement(z)
        wait = excess(model.wait, field).complement(-z * field.number(premium))
        drift = field.number(premium * model.wait.moment(1) - model.general_claims.moment(1))
        step = field.perturbed(claim) + wait - claim * wait
        logarithm = np.log(step) - np.log(z * drift / (z * drift - 1))
        return z, weights * logarithm

    def _maximum(self, rates: Array, field: Field, resolution: int) -> Array:
        """One less the transform of the walk's maximum, at points of one vertical line."""
        sizes, scale = to_complex(rates), self.model.general_claims.typical
        width, top = 2 * sizes[0].real, 1.5 * np.abs(sizes).max()
        ratio = 3 + field.run / 4
        # A heavy tail makes the logarithm vanish slowly; the runs differ in how far they follow it.
        below = field.nats * (2.5 - field.run / 4) + max(math.log(width * scale), 0)
        above = field.nats * 0.8 + max(-math.log(top * scale), 0) if len(rates) > 1 else field.nats
        middle = np.arange(1, top / width + 2) * width
        lower, upper = (ratio ** np.arange(1, span / math.log(ratio)) for span in (below, above))
        edges = np.concatenate([width / lower[::-1], middle, middle[-1] * upper])
        z, terms = self._logarithm(edges, field, resolution)
        z, terms = (np.concatenate([v, np.conjugate(v)]) for v in (z, terms / z))
        sums = _cauchy_sums(rates, z, terms, field)
        return -np.expm1(-rates * sums / (2 * field.pi))

    def solve(self, query: Query, field: Field, resolution: int, arguments: Arguments) -> OfSurplus:
        model = self.model
        claims, typical = excess(model.general_claims, field), model.general_claims.typical
        earned = field.number(model.premium.ball() * model.wait.moment(1))

        def ruin_transform(rates: Array) -> Array:
            """The transform of the probability of ruin, times its argument."""
            maximum = self._maximum(rates, field, resolution)
            if model.first_wait is not None:
                return maximum
            mean = field.number(model.general_claims.moment(1))
            return ((maximum - 1) * claims.complement(rates) / rates + mean) / earned

        @lru_cache(maxsize=64)
        def table(band: float) -> tuple[BromwichLine, Array]:
            line = BromwichLine(field, band, resolution, is_half=True)
            return line, ruin_transform(line.nodes)

        def at(surplus: Array) -> Array:
            values: Array = np.empty((1, len(surplus)), dtype=field.dtype)
            for (band,), where in groups(band_tops(surplus)):
                if band:
                    line, samples = table(band)
                    values[0, where] = samples @ line.weights(field.array(surplus[where]), BY)
                else:
                    # The initial value theorem.
                    huge = field.array(np.exp([field.nats + 3]) / typical)
                    values[0, where] = ruin_transform(huge)
            return values

        return at


def _cauchy_sums(rates: Array, nodes: Array, terms: Array, field: Field) -> Array:
    """The sum of term / (rate - node) at each rate. Distant nodes enter by their moments."""
    sizes, radii = moduli(rates), moduli(nodes)
    is_small, is_large = radii < sizes.min() / _DISTANT, radii > sizes.max() * _DISTANT
    is_near = ~(is_small | is_large)
    field.check_cost(4 * is_near.sum() * len(rates))
    pieces = batches(rates, is_near.sum())
    sums = np.concatenate([(1 / (p[:, None] - nodes[is_near])) @ terms[is_near] for p in pieces])

    def series(ratios: Array, weights: Array, at: Array) -> Array:
        moments, sizes = [], moduli(ratios)
        for order in range(1, math.ceil(field.guarded_nats / math.log(_DISTANT)) + 2):
            moments.append(np.sum(weights))
            kept = sizes > math.exp(-field.guarded_nats / order)
            ratios, sizes, weights = ratios[kept], sizes[kept], weights[kept] * ratios[kept]
        return np.polyval(moments[::-1], at)

    least, most = field.number(sizes.min()), field.number(sizes.max())
    inner = series(nodes[is_small] / least, terms[is_small], 1 / (rates / least)) / rates
    outer = series(1 / (nodes[is_large] / most), (terms / nodes)[is_large], rates / most)
    return sums + inner - outer
