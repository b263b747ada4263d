"""Ultimate ruin for any waits and any claims, by the Wiener-Hopf factorisation on a lattice.

A step of the random walk is a claim less the premium of its wait, with generating function φ(z).
By Spitzer's (1956) identity the walk's maximum M, whose tail is ψ, has

    log E z^M = the sum over k > 0 of l_k (1 - z^k),   where   log(1 - φ(z)) = Σ l_k z^k.

An FFT gives the l_k, on a circle between 1 and the exponential of the adjustment coefficient. A
small loading makes that annulus thin, and so the FFT long. With discrete waits and claims, ψ is a
staircase, whose steps the lattice must either resolve or count as error.
"""

import math
from functools import lru_cache
from itertools import pairwise

import numpy as np
from flint import fmpq

from ruinsym.kernels.lattice.lattice_masses import discretised, masses
from ruinsym.kernels.lattice.mesh import Mesh
from ruinsym.kernels.oscillation import sawtooth_widths
from ruinsym.kernels.query import Points, Renewal
from ruinsym.numerics.arithmetic import tail_sums
from ruinsym.numerics.distribution import Distribution
from ruinsym.numerics.estimate import Array, Tier
from ruinsym.numerics.excess import excess
from ruinsym.numerics.fields import FLOATS, OutOfReach
from ruinsym.numerics.grouping import band_tops, groups
from ruinsym.numerics.precision import binary
from ruinsym.numerics.richardson import extrapolated

_MOST_CELLS = 1 << 22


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
        sizes, chances = discretised(law.point_masses, law.segments, step * np.arange(cells))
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

    law, premium, levels = model.general_claims, model.premium.value, np.arange(cells + 1)
    if 4 * cells > _MOST_CELLS:
        raise OutOfReach
    claims = _capped(law, step, cells)
    waits = _waits(model.wait, step / premium, cells, is_coarse)
    drift, tilt = levels @ (waits - claims), _tilt(claims, waits)
    size = fft.next_fast_len(int(max(4 * cells, 56 / tilt)), real=True)
    if size > 2 * _MOST_CELLS or drift <= 0:
        raise OutOfReach
    growth = np.exp(tilt * levels)
    up, down = fft.rfft(claims * growth, size), np.conjugate(fft.rfft(waits / growth, size))
    ascending = fft.irfft(np.log(1 - up * down), size)[: size // 2]
    ascending[0] = 0
    no_rise = math.exp(ascending @ np.exp(-tilt * np.arange(len(ascending))))
    maximum, first_step = no_rise * np.exp(-fft.rfft(ascending, size)), up * down
    if model.first_wait is not model.wait:
        if model.first_wait is None:
            mean = float(model.wait.moment(1)) * premium / step
            tails = tail_sums(waits[1:]) / mean
            first = (tails + np.append(0, tails[:-1])) / 2
            first[-1] += 1 - first.sum()
        else:
            first = _waits(model.first_wait, step / premium, cells, is_coarse)
        first_step = up * np.conjugate(fft.rfft(first / growth, size))
        maximum = maximum * first_step
    is_discrete = model.first_wait and not (law.segments or model.first_wait.segments)
    first_step_weight = no_rise if is_discrete else 0.0
    maximum = maximum - first_step_weight * first_step
    z = np.exp(tilt - 2j * np.pi * fft.rfftfreq(size))
    ruin = fft.irfft(maximum / (z - 1), size)[: cells + 1] / growth
    left_out = excess(law, FLOATS, binary(step * cells)).moment(1, fmpq(0)).real / step
    return ruin + left_out / drift * (1 - ruin), first_step_weight * (1 - left_out / drift)


def _first_step_exceeds(model: Renewal, surplus: Array, cap: float) -> Array:
    """The chance of ruin at the first claim, when it and its wait are discrete and capped."""
    assert model.first_wait is not None
    order = np.argsort(model.general_claims.point_masses[0])
    sizes, weights = (column[order] for column in model.general_claims.point_masses)
    sizes, tails = np.minimum(sizes, cap), tail_sums(weights)
    waits, chances = model.first_wait.point_masses
    levels = ((start + waits * model.premium.value) * (1 + 1e-13) for start in surplus)
    return np.array([tails[np.searchsorted(sizes, level, "right")] @ chances for level in levels])


def by_factorisation(
    model: Renewal, points: Points, tier: Tier, is_coarse: bool
) -> tuple[Array, Array]:
    """A coarse lattice is sized by the wait between paid claims, and not by a single wait."""
    premium, claims = model.premium.value, model.general_claims
    between = model.wait.typical / (claims.chance_of_positive if is_coarse else 1)
    scales = claims.typical, between * premium
    earned = (wait.corners * premium for wait in model.waits)
    corners = np.unique(np.concatenate([claims.corners, *earned]))
    surplus, values, errors = points.surplus, np.zeros(len(points)), np.full(len(points), np.inf)
    for (reach,), where in groups(band_tops(np.maximum(2 * surplus, 16 * max(scales)))):
        mesh = Mesh.covering(reach, min(scales), corners, claims.main_corner)
        values[where], errors[where] = _on_mesh(model, mesh, surplus[where], tier, is_coarse)
    return values, errors


def _on_mesh(
    model: Renewal, mesh: Mesh, surplus: Array, tier: Tier, is_coarse: bool
) -> tuple[Array, Array]:
    """The lattice grows until its end does not matter, and then its step shrinks.

    A coarse lattice smooths ψ over a period of its sawtooth, so its change there is an error.
    """
    widths = sawtooth_widths(model, surplus, mesh.unit) if is_coarse else 0
    slopes = np.zeros(len(surplus))

    def on(mesh: Mesh, cells: int, which: Array) -> tuple[Array, Array]:
        at = surplus[which] / mesh.step
        low, high = mesh.kinks_around(at)
        margin = float(not mesh.unit or mesh.unit > 8 * mesh.step)
        stencil = mesh.stencil(at, low + margin * (low > 0), high - margin, 0.5)
        table, first_step_weight = _on_lattice(model, mesh.step, cells, is_coarse)
        values, kink_error = stencil.apply(table[stencil.indices])
        slopes[which] = np.abs(np.diff(table[stencil.indices])).max(axis=1) / mesh.step
        if first_step_weight:
            cap = mesh.step * cells
            values += first_step_weight * _first_step_exceeds(model, surplus[which], cap)
        return values, kink_error

    every, cells = np.arange(len(surplus)), mesh.cells
    before, gap = np.full(len(surplus), np.inf), np.full(len(surplus), np.inf)
    while 64 * cells <= _MOST_CELLS:
        try:
            now = on(mesh, cells, every)[0]
        except OutOfReach:
            now = before + np.nan
        gap, before = np.abs(now - before), now
        if np.all(gap <= tier.allowed(now) / 4):
            break
        cells *= 2
    else:
        cells //= 2
    values, errors = np.zeros(len(surplus)), np.full(len(surplus), np.inf)
    feasible = np.flatnonzero(~(slopes * widths > tier.allowed(before)))
    values[feasible], errors[feasible] = extrapolated(
        lambda level, which: on(mesh.halved(level), cells << level, feasible[which]),
        len(feasible),
        tier.share(1 / 2),
        mesh.splits_atoms(model.general_claims, model.wait),
    )
    errors += 2 * gap + slopes * widths + 1e-12 * np.abs(values)
    return values, np.nan_to_num(errors, nan=np.inf, posinf=np.inf)
