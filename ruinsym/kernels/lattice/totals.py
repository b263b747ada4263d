"""The law of S in the classical model, for claims with atoms of any sizes.

Let F^n be the law of the sum of n claims, and a(v) the mean number of claims while the premium
earns v. Weigh F^n(dv) by the chance that a Poisson count of mean a(v - u) is n, and sum over n:
this is K, the rate at which the surplus rises through zero with v paid. The chance that the count
is over n gives D in the same way. Seal's formula, integrated over time, makes the law of S

    (1 - F) * (D + K * H),

where H(dv) counts the sums of claims that a surplus from zero survives, by the ballot theorem.

Sums of atoms make the law jump. They are listed exactly while they are few enough, and the rest
is found on a lattice. Between the two, where sums are too many to list and too few to be smooth,
the error is large.
"""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import islice

import numpy as np

from ruinsym.kernels.lattice.lattice_masses import masses
from ruinsym.kernels.lattice.mesh import Mesh
from ruinsym.kernels.query import Points, Poisson
from ruinsym.numerics.arithmetic import running_sums
from ruinsym.numerics.distribution import Distribution, common_unit
from ruinsym.numerics.estimate import Array, Tier
from ruinsym.numerics.fields import OutOfReach
from ruinsym.numerics.grouping import band_tops, groups
from ruinsym.numerics.richardson import LEAST_LEVELS, extrapolated

_MOST_SUMS = 3e6
# Cells times claims, on one lattice.
_MOST_WORK = 6e7
_MOST_CELLS = 1 << 20
_NEGLIGIBLE = 1e-16
_ROUNDING = 1e-14
# Sums this close, relatively, are one.
_TIE = 1e-13

# Positions in rising order, and their weights.
PointMasses = tuple[Array, Array]


def _claims_per_amount(model: Poisson) -> tuple[float, float]:
    """The slope of a(v), and the share of the claims that count: those above zero."""
    return model.paid_rate / model.premium.value, model.claims.chance_of_positive


def _poisson(count: int, mean: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.exp(count * np.log(np.maximum(mean, 0)) - mean - math.lgamma(count + 1))


def _merged(positions: Array, weights: Array, reach: float) -> PointMasses:
    kept = np.flatnonzero(positions <= reach)
    kept = kept[np.argsort(positions[kept], kind="stable")]
    positions, weights = positions[kept], weights[kept]
    firsts = np.flatnonzero(np.diff(positions, prepend=-np.inf) > _TIE / 8 * positions)
    return positions[firsts], np.add.reduceat(weights, firsts) if len(firsts) else weights


class _Enumeration:
    """The paths whose claims are all atoms, with up to `depth` claims in each of D, K and H."""

    def __init__(self, model: Poisson, reach: float) -> None:
        from scipy.special import pdtr

        self.slope, share = _claims_per_amount(model)
        sizes, chances = model.claims.point_masses
        sizes, chances = _merged(sizes[sizes > 0], chances[sizes > 0] / share, reach)
        self._sizes, self._survival = sizes, 1 - np.append(0, np.cumsum(chances))
        self.sums: list[PointMasses] = []
        at, weights, survived = np.zeros(1), np.ones(1), np.ones(1)
        parts, work = [(at, survived)], 0
        while weights.sum() > _NEGLIGIBLE:
            work += len(at) * len(sizes) + 300
            if work > _MOST_SUMS:
                break
            # The real part is F^n, and the imaginary part is F * H^(n - 1).
            both = np.outer(chances, weights + 1j * survived).ravel()
            at, both = _merged(np.add.outer(sizes, at).ravel(), both, reach)
            count, mean, weights = len(self.sums) + 1, self.slope * at, both.real
            survived = weights * (
                _poisson(count, mean) + (1 - mean / count) * pdtr(count - 1, mean)
            )
            self.sums.append((at, weights))
            parts.append((at, survived - both.imag))
        self.depth, self.is_complete = len(self.sums), weights.sum() <= _NEGLIGIBLE
        places, steps = map(np.concatenate, zip(*parts, strict=True))
        self._places, steps = _merged(places, steps, reach)
        self._cumulative = running_sums(steps)

    def by(self, surplus: float, total: float) -> float:
        """P(S <= total) on these paths."""
        from scipy.special import pdtrc

        found = 0.0
        for count, (at, weights) in enumerate(self.sums, 1):
            part = slice(*np.searchsorted(at, [surplus, total], "right"))
            mean, left = self.slope * (at[part] - surplus), total - at[part]
            rises = (
                _poisson(count, mean) * self._cumulative[self._places.searchsorted(left, "right")]
            )
            under = pdtrc(count, mean) * self._survival[self._sizes.searchsorted(left, "right")]
            found += weights[part] @ (rises + under)
        return found


_enumeration = lru_cache(maxsize=4)(_Enumeration)


def _powers(claims: Array) -> Iterator[Array]:
    """The laws of the sums of 1, 2, ... claims, while they have mass on the lattice."""
    from scipy import fft

    size = fft.next_fast_len(2 * len(claims), real=True)
    power, spectrum = claims, fft.rfft(claims, size)
    while power.sum() > _NEGLIGIBLE:
        yield power
        power = fft.irfft(fft.rfft(power, size) * spectrum, size)[: len(claims)]


def _cumulative(claims: Array, powers: Iterable[Array], means: Array, earlier: float) -> Array:
    """P(S <= v) at the nodes, from some first `powers`. `means` is a(v), and `earlier` a(u)."""
    from scipy.signal import fftconvolve

    rises, under, survived, newest = np.zeros((4, len(claims)))
    newest[0], fewer, later = 1, np.exp(-means), np.maximum(means - earlier, 0)
    more = -np.expm1(-later)
    for count, power in enumerate(powers, 1):
        survived += newest
        exactly = _poisson(count, means)
        newest = power * (exactly + (1 - means / count) * fewer)
        fewer += exactly
        exactly = _poisson(count, later)
        more -= exactly
        rises += power * exactly
        under += power * more
    steps = survived + newest - fftconvolve(survived, claims)[: len(claims)]
    joined = fftconvolve(rises, steps) - fftconvolve(under, claims)
    return np.cumsum(under + joined[: len(claims)])


def _is_affordable(model: Poisson, step: float, cells: int) -> bool:
    count = step * cells / model.claims.typical
    return cells <= _MOST_CELLS and cells * (count + 8 * math.sqrt(count) + 8) <= _MOST_WORK


@lru_cache(maxsize=16)
def _on_lattice(model: Poisson, step: float, cells: int, surplus: float, listed: int) -> Array:
    """P(S <= v) at the nodes, less the paths that are `listed` to that depth."""
    if not _is_affordable(model, step, cells):
        raise OutOfReach
    slope, share = _claims_per_amount(model)
    means = slope * step * np.arange(cells + 1)

    def running(law: Distribution, depth: int | None) -> Array:
        claims = masses(law, step, cells + 1).on_nodes[:-1] / share
        return _cumulative(claims, islice(_powers(claims), depth), means, slope * surplus)

    return running(model.claims, None) - running(model.claims.atomic_part, listed)


def _jump_error(running: Array, at: float, claims: float) -> float:
    """What jumps near a position may add to the error. The lattice spreads a jump over more
    cells the more claims it has, but no cubic follows it over a window that is wider still."""
    half = math.ceil(6 + 2 * math.sqrt(claims))
    near = running[max(int(at) - half, 0) : int(at) + half]
    places = np.linspace(-1, 1, len(near))
    return 4 * np.abs(near - np.polyval(np.polyfit(places, near, 3), places)).max()


def _in_band(
    model: Poisson, reach: float, points: Points, tier: Tier, is_strict: bool, whole: Array
) -> tuple[Array, Array]:
    claims, totals = model.claims, points.horizon * (1 - _TIE if is_strict else 1 + _TIE)
    sizes = claims.point_masses[0]
    unit = common_unit(sizes[sizes <= reach], reach / 1e9)
    # A lattice would also put a share of an atom in the next cell on its last node.
    is_on_unit = (
        unit and not claims.segments and common_unit(sizes[sizes < reach + unit], unit / 1.5)
    )
    rounding = _ROUNDING * (1 + totals / claims.typical)
    if is_on_unit and _is_affordable(model, unit, int(reach / unit) + 1):
        rows = (_on_lattice(model, unit, int(reach / unit) + 1, u, 0) for u in points.surplus)
        found = [row[int(total / unit)] for row, total in zip(rows, totals, strict=True)]
        return np.array(found) - whole, rounding
    listed = _enumeration(model, reach)
    exact = np.array(list(map(listed.by, points.surplus, totals))) - whole
    if listed.is_complete and not claims.segments:
        return exact, rounding
    corners = np.unique(claims.corners[claims.corners <= reach])
    coarse = Mesh.covering(reach, claims.typical, corners, claims.main_corner)
    is_regular = listed.is_complete and bool(coarse.unit or not len(corners))
    # Coarser lattices than these show too little of the jumps to be worth comparing.
    while coarse.cells < 512 and _is_affordable(model, coarse.step / 32, coarse.cells * 32):
        coarse = coarse.halved(1)
    last = coarse.halved(LEAST_LEVELS - 1)
    if not _is_affordable(model, last.step, last.cells):
        raise OutOfReach

    def at_level(level: int, which: Array) -> tuple[Array, Array]:
        mesh, values, errors = coarse.halved(level), exact[which], rounding[which]
        for (surplus,), where in groups(points.surplus[which]):
            running = _on_lattice(model, mesh.step, mesh.cells, surplus, listed.depth)
            at = points.horizon[which][where] / mesh.step
            # On a kink, go from the left: a density may be infinite to the right of it.
            room = (
                mesh.kinks_around(np.maximum(at - 1e-6, 0)) if is_regular else (0 * at, at + np.inf)
            )
            # A running sum is the mean of the distribution function over the next cell.
            stencil = mesh.stencil(at, *room, 0.5)
            values[where] += stencil.apply(running[stencil.indices])[0]
            if not is_regular:
                errors[where] += [_jump_error(running, k, reach / claims.typical) for k in at]
            if not listed.is_complete:
                # Even steps that are finer than the lattice look like a slope.
                rise = np.ptp(running[stencil.indices], axis=1) / (3 * mesh.step)
                errors[where] += rise * unit / 2
        return values, errors

    return extrapolated(at_level, len(points), tier, is_erratic=True)


def by_sums(
    model: Poisson, points: Points, tier: Tier, is_strict: bool, whole: Array
) -> tuple[Array, Array]:
    """P(S <= s), or P(S < s) if it `is_strict`, less `whole`; and the errors."""
    values, errors = -whole, np.where(points.horizon <= points.surplus, 0, np.inf)
    # Four bands to the octave, as the work grows quickly with the reach.
    octaves = band_tops(points.horizon)
    tops = np.ceil(8 * points.horizon / octaves) * octaves / 8
    for (top,), where in groups(np.where(errors > 0, tops, 0)):
        if top:
            with suppress(OutOfReach):
                found = _in_band(model, top * 1.01, points[where], tier, is_strict, whole[where])
                values[where], errors[where] = found
    return values, errors
