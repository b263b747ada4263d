"""Any waits with phase-type claims: the ladder's fixed point, inverted in time.

Paths whose waits are all atoms make the law of T jump, and at a jump a Bromwich line gives the
midpoint. If the atoms are multiples of one unit, those paths are taken out and inverted as a
count, which is exact. Otherwise the jumps near a point count as its error.
"""

from dataclasses import replace

import numpy as np

from ruinsym.kernels.inverted_laws import inversion
from ruinsym.kernels.ladder_phases import LadderPhases, Waits
from ruinsym.kernels.oscillation import oscillations
from ruinsym.kernels.query import Points, Query, Renewal
from ruinsym.numerics.distribution import Distribution, Exact
from ruinsym.numerics.estimate import Array, Tier
from ruinsym.numerics.fields import FLOATS, Field, OutOfReach
from ruinsym.numerics.inversion import AT, BY, Run, converged

_MOST_UNITS = 200_000
_FEW_SUMS = 30


def by_ladder_phases(
    model: Renewal, query: Query, field: Field, points: Points, tier: Tier
) -> tuple[Array, Array]:
    whole, floats = inversion(LadderPhases(model), query), points.floats()
    if not query.horizon:
        return converged(whole, points, field, tier, has_window=False)
    times, waits = floats.horizon, model.waits
    if query.horizon == AT and not times.all():
        raise OutOfReach
    has_atoms = model.first_wait is not None and any(law.has_atoms for law in waits)
    is_discrete = has_atoms and not any(law.segments for law in waits)
    unit = None
    if has_atoms and times.max() > 0:
        unit = waits[0].lattice_unit(times.max() / _MOST_UNITS, waits[1])
    if unit and is_discrete:
        counted = inversion(LadderPhases(model, Waits.ATOMS), query, unit)
        return converged(counted, points, field, tier, has_window=False)

    values, errors = field.filled(len(points)), np.zeros(len(points))
    is_open, dense = np.ones(len(points), dtype=bool), np.zeros(len(points))
    if is_discrete and model.wait.has_atoms:
        dense = _dense_jumps(model, query, floats)
    if dense.any():
        # No window resolves such jumps, so where they matter the first and cheapest one will do.
        first = whole(floats, FLOATS, 1)[0].real
        values, is_open = field.real(field.array(first)), dense <= tier.allowed(first)
        errors = np.maximum(10 * dense, 0.01 * np.abs(first))
    run = _with_atoms_counted(model, query, unit) if unit else _with_mass_at_zero(model, query)
    resolutions = oscillations(model.wait, times, 0 * times, field).resolution
    is_kinked = any(len(law.corners) for law in waits)
    values[is_open], errors[is_open] = converged(
        run, points[is_open], field, tier, resolutions[is_open], is_kinked=is_kinked
    )
    if has_atoms and not unit:
        errors[is_open] += _early_jumps(*waits, times[is_open])
    return values, errors + dense


def _with_atoms_counted(model: Renewal, query: Query, unit: Exact) -> Run[Points]:
    whole = inversion(LadderPhases(model), query)
    atoms = LadderPhases(model, Waits.ATOMS)
    on_line, counted = inversion(atoms, query), inversion(atoms, query, unit)

    def run(points: Points, field: Field, resolution: int) -> tuple[Array, Array]:
        values, sizes = whole(points, field, resolution)
        values = values - on_line(points, field, resolution)[0]
        return values + (0 if query.horizon == AT else counted(points, field, 1)[0]), sizes

    return run


def _with_mass_at_zero(model: Renewal, query: Query) -> Run[Points]:
    """If waits can be zero, so can T; no line gives that mass."""
    whole = inversion(LadderPhases(model), query)
    if model.first_wait is None or model.first_wait.chance_of_zero() == 0 or query.is_left_limit:
        return whole
    at_once = inversion(LadderPhases(model, Waits.ZERO), replace(query, horizon=None))

    def run(points: Points, field: Field, resolution: int) -> tuple[Array, Array]:
        values, sizes = whole(points, field, resolution)
        signs = (1 if query.horizon == BY else -1) * (points.floats().horizon == 0)
        if signs.any():
            values = values + at_once(points, field, 1)[0] * field.array(signs)
        return values, sizes

    return run


def _dense_jumps(model: Renewal, query: Query, points: Points) -> Array:
    """About the largest jump of T's law near each time, if the waits are atoms with no unit and
    the time is one of their sums, or past too many for a window to tell apart; otherwise 0.

    It is the mode of the multinomial law of the waits, times the chance of ruin at one claim.
    """
    from scipy.special import gammaln

    (sizes, weights), typical = model.wait.point_masses, model.wait.typical
    sizes, weights = sizes[sizes > 0], weights[sizes > 0]
    sums = np.zeros(1)
    for _ in range(_FEW_SUMS):
        sums = np.add.outer(sums, np.append(0, np.sort(sizes)[:_FEW_SUMS])) / typical
        sums = np.unique(sums.round(9))[: _FEW_SUMS + 1] * typical
    times, chances = points.horizon, weights / weights.sum()
    is_on_sum = np.isclose(times[:, None], sums[1:], rtol=1e-4, atol=0).any(axis=1)
    counts = np.maximum(times / typical, 1)
    logs = gammaln(counts + 1) + counts * (chances @ np.log(chances))
    logs -= [gammaln(count * chances + 1).sum() for count in counts]
    jumps = np.exp(logs) * ((is_on_sum | (times > sums[-1])) & (logs > -45))
    if jumps.any():
        density = inversion(LadderPhases(model), replace(query, horizon=AT))
        jumps[jumps > 0] *= np.abs(density(points[jumps > 0], FLOATS, 1)[0].real) * typical
    return jumps


def _early_jumps(wait: Distribution, first_wait: Distribution, times: Array) -> Array:
    """The chance that the first or second claim comes at just these times.

    Atoms that fit no lattice make later ties negligible.
    """
    (sizes, weights), (first_sizes, first_weights) = wait.point_masses, first_wait.point_masses
    sizes, weights = np.append(0, sizes), np.append(1, weights)
    order = np.argsort(sizes)
    sizes, running = sizes[order], np.append(0, np.cumsum(weights[order]))
    found = []
    for time in times:
        low, high = (np.searchsorted(sizes, time * (1 + k * 1e-13) - first_sizes) for k in (-1, 1))
        found.append(first_weights @ (running[high] - running[low]))
    return np.array(found)
