"""Ultimate ruin for any waits and any claims, by factorising the random walk (Wiener and Hopf).

A step of the walk is a claim less the premium of its wait. The logarithm of one less the step's
transform splits into a part for each half-plane, and one of them gives the walk's maximum.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
from flint import fmpq

from ruinsym.kernels.inverted_laws import Marks, allowed
from ruinsym.kernels.lattice.mesh import Mesh, masses, point_masses, refined
from ruinsym.kernels.query import Points, Query, Renewal, band_tops, classes
from ruinsym.kernels.ripples import tooth_widths
from ruinsym.numerics.distribution import Distribution, binary
from ruinsym.numerics.estimate import Array, Tier
from ruinsym.numerics.excess import excess, horner
from ruinsym.numerics.fields import FLOATS, Field, OutOfReach, to_complex
from ruinsym.numerics.inversion.rules import Line
from ruinsym.numerics.quadrature import composite_rule

_MOST_CELLS = 1 << 22
_CHUNK = 1 << 20
_APART = 4


@dataclass(frozen=True)
class ByContour:
    """Pollaczek's integral along the imaginary axis, for claims with a smooth density."""

    model: Renewal

    def _logarithm(self, edges: Array, field: Field, resolution: int) -> tuple[Array, Array]:
        """Gauss's nodes z between these heights, and weights times the logarithm there.

        The zero at z = 0 is divided out, so that the logarithm vanishes there.
        """
        model, order = self.model, math.ceil(field.nats * 0.6) + field.run
        assert model.claims is not None
        edges = np.interp(
            np.arange(0, len(edges) - 0.999, 1 / resolution), range(len(edges)), edges
        )
        heights, weights = composite_rule(field.array(edges), order, field)
        z = heights * 1j
        premium = model.premium.ball()
        claim, wait = excess(model.claims, field).lost(z), excess(model.wait, field)
        wait = wait.lost(-z * field.number(premium))
        drift = field.number(premium * model.wait.moment(1) - model.claims.moment(1))
        step = field.perturbed(claim) + wait - claim * wait
        logarithm = np.log(step) - np.log(z * drift / (z * drift - 1))
        return z, weights * logarithm

    def _maximum(self, rates: Array, field: Field, resolution: int) -> Array:
        """One less the transform of the walk's maximum, at points of one vertical line."""
        assert self.model.claims is not None
        sizes, scale = to_complex(rates), self.model.claims.typical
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

    def solve(
        self, query: Query, field: Field, resolution: int, marks: Marks
    ) -> Callable[[Array], Array]:
        model = self.model
        assert model.claims is not None
        claims, typical = excess(model.claims, field), model.claims.typical
        earned = field.number(model.premium.ball() * model.wait.moment(1))

        def exceeding(rates: Array) -> Array:
            """The transform of the probability of ruin, times its argument."""
            maximum = self._maximum(rates, field, resolution)
            if model.first_wait is not None:
                return maximum
            mean = field.number(model.claims.moment(1) if model.claims else 0)
            return ((maximum - 1) * claims.lost(rates) / rates + mean) / earned

        @lru_cache(maxsize=64)
        def table(band: float) -> tuple[Line, Array]:
            line = Line(field, band, resolution, True)
            return line, exceeding(line.nodes)

        def at(surplus: Array) -> Array:
            values = np.empty((1, len(surplus)), dtype=field.dtype)
            for (band,), where in classes(band_tops(surplus)):
                if band:
                    line, samples = table(band)
                    values[0, where] = samples @ line.weights(field.array(surplus[where]), True)
                else:
                    values[0, where] = exceeding(field.array(np.exp([field.nats + 3]) / typical))
            return values

        return at


def _cauchy_sums(rates: Array, nodes: Array, terms: Array, field: Field) -> Array:
    """The sum of term / (rate - node) at each rate. Distant nodes enter by their moments."""
    sizes, radii = np.abs(to_complex(rates)), np.abs(to_complex(nodes))
    is_small, is_large = radii < sizes.min() / _APART, radii > sizes.max() * _APART
    is_near = ~(is_small | is_large)
    field.check_cost(4 * is_near.sum() * len(rates))
    pieces = np.array_split(rates, min(is_near.sum() * len(rates) // _CHUNK + 1, len(rates)))
    sums = np.concatenate([(1 / (p[:, None] - nodes[is_near])) @ terms[is_near] for p in pieces])

    def series(ratios: Array, weights: Array, at: Array) -> Array:
        moments, sizes = [], np.abs(to_complex(ratios))
        for order in range(1, math.ceil(field.guarded_nats / math.log(_APART)) + 2):
            moments.append(np.sum(weights))
            kept = sizes > math.exp(-field.guarded_nats / order)
            ratios, sizes, weights = ratios[kept], sizes[kept], weights[kept] * ratios[kept]
        return horner(moments[::-1], at)

    least, most = field.number(sizes.min()), field.number(sizes.max())
    inner = series(nodes[is_small] / least, terms[is_small], 1 / (rates / least)) / rates
    outer = series(1 / (nodes[is_large] / most), (terms / nodes)[is_large], rates / most)
    return sums + inner - outer


def _capped(law: Distribution, step: float, cells: int) -> Array:
    """The law on the nodes, with what lies past them on the last."""
    sizes = masses(law, step, cells).on_nodes
    sizes[-1] += excess(law, FLOATS, binary(step * cells)).moment(0, fmpq(0)).real
    sizes[0] += 1 - sizes.sum()
    return np.maximum(sizes, 0)


def _waits(law: Distribution, step: float, cells: int, is_coarse: bool) -> Array:
    """The law of a wait on the nodes.

    Splitting a wait far shorter than a cell adds a variance that a long sum would pile up. A
    second difference takes it back, and makes the sum a backward difference of second order.
    """
    waits = _capped(law, step, cells)
    if is_coarse:
        sizes, chances = point_masses(law.spikes, law.stretches, step * np.arange(cells))
        at = np.minimum(sizes / step, cells - 1)
        nodes = np.maximum(at.round().astype(int), 1)
        added = np.bincount(nodes, chances * (at % 1) * (1 - at % 1), cells + 1)
        waits += np.convolve(added, [-0.5, 1, -0.5], "same")
    return waits


def _tilt(claims: Array, waits: Array) -> float:
    """Half the adjustment coefficient of the walk on the lattice, per cell."""
    from scipy.optimize import brentq
    from scipy.special import logsumexp

    ups, downs = np.flatnonzero(claims), np.flatnonzero(waits)

    def growth(rate: float) -> float:
        return logsumexp(rate * ups, b=claims[ups]) + logsumexp(-rate * downs, b=waits[downs])

    rates = 2.0 ** np.arange(-6, 9) / len(claims)
    for low, high in pairwise(rates):
        if growth(high) > 0:
            if growth(low) >= 0:
                raise OutOfReach
            return brentq(growth, low, high, rtol=0.01, xtol=low / 100) / 2
    return float(rates[-1]) / 2


@lru_cache(maxsize=8)
def _on_lattice(model: Renewal, step: float, cells: int, is_coarse: bool) -> tuple[Array, float]:
    """The probability of ruin from the middle of each cell.

    If the first step is discrete, the largest jumps come from `_first_step_exceeds`, times the
    chance that the walk rises no further. That part is left out, and the chance is given.

    The claims are capped at the lattice's end. That only scales the probability of survival,
    by the ratio of the drifts with and without the cap.
    """
    from scipy import fft

    assert model.claims is not None
    premium, levels = model.premium.value, np.arange(cells + 1)
    if 4 * cells > _MOST_CELLS:
        raise OutOfReach
    claims = _capped(model.claims, step, cells)
    waits = _waits(model.wait, step / premium, cells, is_coarse)
    drift, tilt = levels @ (waits - claims), _tilt(claims, waits)
    size = fft.next_fast_len(int(max(4 * cells, 56 / tilt)), real=True)
    if size > 2 * _MOST_CELLS or drift <= 0:
        raise OutOfReach
    growth = np.exp(tilt * levels)
    up, down = fft.rfft(claims * growth, size), np.conjugate(fft.rfft(waits / growth, size))
    rising = fft.irfft(np.log(1 - up * down), size)[: size // 2]
    rising[0] = 0
    stays = math.exp(rising @ np.exp(-tilt * np.arange(len(rising))))
    maximum, first_step = stays * np.exp(-fft.rfft(rising, size)), up * down
    if model.first_wait is not model.wait:
        if model.first_wait is None:
            mean = float(model.wait.moment(1)) * premium / step
            tails = np.cumsum(waits[::-1])[::-1][1:] / mean
            first = (np.append(tails, 0) + np.append(0, tails)) / 2
            first[-1] += 1 - first.sum()
        else:
            first = _waits(model.first_wait, step / premium, cells, is_coarse)
        first_step = up * np.conjugate(fft.rfft(first / growth, size))
        maximum = maximum * first_step
    is_discrete = model.first_wait and not (model.claims.stretches or model.first_wait.stretches)
    apart = stays if is_discrete else 0.0
    maximum = maximum - apart * first_step
    z = np.exp(tilt - 2j * np.pi * fft.rfftfreq(size))
    ruin = fft.irfft(maximum / (z - 1), size)[: cells + 1] / growth
    left_out = excess(model.claims, FLOATS, binary(step * cells)).moment(1, fmpq(0)).real / step
    return ruin + left_out / drift * (1 - ruin), apart * (1 - left_out / drift)


def _first_step_exceeds(model: Renewal, surplus: Array, cap: float) -> Array:
    """The chance of ruin at the first claim, when it and its wait are discrete and capped."""
    assert model.claims is not None and model.first_wait is not None
    order = np.argsort(model.claims.spikes[0])
    sizes, weights = (column[order] for column in model.claims.spikes)
    sizes, tails = np.minimum(sizes, cap), np.append(np.cumsum(weights[::-1])[::-1], 0)
    waits, chances = model.first_wait.spikes
    levels = ((start + waits * model.premium.value) * (1 + 1e-13) for start in surplus)
    return np.array([tails[np.searchsorted(sizes, level, "right")] @ chances for level in levels])


def by_lattice(model: Renewal, points: Points, tier: Tier, is_coarse: bool) -> tuple[Array, Array]:
    """A coarse lattice is sized by the wait between paid claims, and not by a single wait."""
    assert model.claims is not None
    premium, waits = model.premium.value, [model.wait, model.first_wait or model.wait]
    between = model.wait.typical / (model.claims.paid_share if is_coarse else 1)
    scales = model.claims.typical, between * premium
    corners = np.unique(
        np.concatenate([model.claims.corners, *(w.corners * premium for w in waits)])
    )
    surplus, values, errors = points.surplus, np.zeros(len(points)), np.full(len(points), np.inf)
    for (reach,), where in classes(band_tops(np.maximum(2 * surplus, 16 * max(scales)))):
        mesh = Mesh.covering(reach, min(scales), corners, model.claims.anchor)
        values[where], errors[where] = _in_band(model, mesh, surplus[where], tier, is_coarse)
    return values, errors


def _in_band(
    model: Renewal, mesh: Mesh, surplus: Array, tier: Tier, is_coarse: bool
) -> tuple[Array, Array]:
    """The lattice grows until its end does not matter, and then its step shrinks.

    A coarse lattice smooths ψ over the width of a tooth, so its change there is an error.
    """
    teeth = tooth_widths(model, surplus, mesh.unit) if is_coarse else 0
    slopes = np.zeros(len(surplus))

    def on(mesh: Mesh, cells: int, which: Array) -> tuple[Array, Array]:
        at = surplus[which] / mesh.step
        low, high = mesh.room(at)
        margin = float(not mesh.unit or mesh.unit > 8 * mesh.step)
        stencil = mesh.stencil(at, low + margin * (low > 0), high - margin, 0.5)
        table, apart = _on_lattice(model, mesh.step, cells, is_coarse)
        values, roughness = stencil.apply(table[stencil.indices])
        slopes[which] = np.abs(np.diff(table[stencil.indices])).max(axis=1) / mesh.step
        jumps = apart and apart * _first_step_exceeds(model, surplus[which], mesh.step * cells)
        return values + jumps, roughness

    every, cells = np.arange(len(surplus)), mesh.cells
    before, gap = np.full(len(surplus), np.inf), np.full(len(surplus), np.inf)
    while 64 * cells <= _MOST_CELLS:
        try:
            now = on(mesh, cells, every)[0]
        except OutOfReach:
            now = before + np.nan
        gap, before = np.abs(now - before), now
        if np.all(gap <= allowed(now, tier) / 4):
            break
        cells *= 2
    else:
        cells //= 2
    values, errors = np.zeros(len(surplus)), np.full(len(surplus), np.inf)
    hopeful = np.flatnonzero(~(slopes * teeth > allowed(before, tier)))
    values[hopeful], errors[hopeful] = refined(
        lambda level, which: on(mesh.halved(level), cells << level, hopeful[which]),
        len(hopeful),
        tier.share(1 / 2),
        mesh.splits(model.claims or model.wait, model.wait),
    )
    errors += 2 * gap + slopes * teeth + 1e-12 * np.abs(values)
    return values, np.nan_to_num(errors, nan=np.inf, posinf=np.inf)
