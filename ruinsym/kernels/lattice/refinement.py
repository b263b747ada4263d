"""Any penalty of the classical model, on finer and finer lattices.

A query with a horizon goes step by step in time. Any other solves the renewal equation, at the
nodes of the inversions that N, S or a long horizon need.
"""

import math
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from ruinsym.kernels.inverted_laws import inversion
from ruinsym.kernels.lattice import finite_time_penalty
from ruinsym.kernels.lattice.mesh import Mesh, roughness
from ruinsym.kernels.lattice.renewal_equation import LatticeRenewal
from ruinsym.kernels.oscillation import horizon_resolutions
from ruinsym.kernels.query import MANY_CLAIMS, Points, Poisson, Query
from ruinsym.numerics.estimate import Array, Tier
from ruinsym.numerics.fields import FLOATS, Field, Floats, OutOfReach
from ruinsym.numerics.grouping import band_tops, groups
from ruinsym.numerics.inversion import AT, Run
from ruinsym.numerics.richardson import LEAST_LEVELS, extrapolated

# The lattice is inverted in N, S or a long time to fewer bits, which takes fewer solutions.
_LATTICE_FIELD = Floats(40)
_ROUNDING = 3e-13


@lru_cache(maxsize=64)
def _mesh(model: Poisson, query: Query, reach: float) -> Mesh:
    claims = model.claims
    deficits = [float(y) for y in (query.level, query.deficit_by) if y]
    bounds = [float(x) for x in (query.surplus_at, query.surplus_above, query.surplus_by) if x]
    corners = np.concatenate([claims.corners - y for y in (0, *deficits)] + [np.array(bounds)])
    corners = np.unique(corners[(corners > 1e-14 * max([0, *deficits])) & (corners < 2 * reach)])
    scale = min(claims.typical, model.premium.value / (model.paid_rate + float(query.discount)))
    decay = float(query.surplus_rate + (query.deficit_rate or 0))
    scale = min(scale, 1 / decay) if decay else scale
    # A small bound on X gets some cells of its own, as the density rises from zero there.
    scale = min([scale, *(max(bound, reach / 4096) for bound in bounds)])
    return Mesh.covering(reach, scale, corners, bounds[0] if bounds else claims.main_corner)


def by_lattice(
    model: Poisson,
    query: Query,
    most_cells: float,
    points: Points,
    tier: Tier,
    is_long: bool = False,
) -> tuple[Array, Array]:
    """Finite time goes step by step, unless it `is_long` enough to be inverted."""
    steps_in_time = bool(query.horizon) and not query.is_of_total and not is_long
    reach = points.surplus + steps_in_time * model.premium.value * points.horizon
    typical = model.claims.typical
    tops = band_tops(np.maximum(reach / typical, 2.0**-40)) * typical
    tops = np.where(reach > 0, tops, typical)
    values, errors = np.zeros(len(points)), np.full(len(points), np.inf)
    tops[is_long & (model.paid_rate * points.horizon < MANY_CLAIMS)] = 0
    for (top,), where in groups(tops):
        if not top:
            continue
        mesh = _mesh(model, query, top)
        limit = min(most_cells, finite_time_penalty.MOST_CELLS if steps_in_time else math.inf)
        if mesh.cells << (LEAST_LEVELS - 1) > limit:
            continue
        solve = partial(_by_time_steps, 4 * limit) if steps_in_time else _by_renewal_equation
        values[where], errors[where] = solve(model, query, mesh, points[where], tier)
    return values, errors


@lru_cache(maxsize=32)
def _in_finite_time(
    model: Poisson, query: Query, mesh: Mesh, *columns: tuple[float, ...]
) -> tuple[Array, Array]:
    """Cached, as a point that falls short goes through the same meshes on each later attempt."""
    return finite_time_penalty.in_finite_time(model, query, mesh, Points(*map(np.array, columns)))


def _by_time_steps(
    most_cells: float, model: Poisson, query: Query, mesh: Mesh, points: Points, tier: Tier
) -> tuple[Array, Array]:
    def at_level(level: int, which: Array) -> tuple[Array, Array]:
        if mesh.cells << level > most_cells:
            raise OutOfReach
        columns = (
            tuple(column[which]) for column in (points.surplus, points.horizon, points.count)
        )
        values, kink_error = _in_finite_time(model, query, mesh.halved(level), *columns)
        return values, kink_error + _ROUNDING * (np.abs(values) + (query.horizon != AT) / 100)

    return extrapolated(at_level, len(points), tier, mesh.splits_atoms(model.claims))


def _by_renewal_equation(
    model: Poisson, query: Query, mesh: Mesh, points: Points, tier: Tier
) -> tuple[Array, Array]:
    unit = model.claim_unit if query.is_of_total and model.claims.has_atoms else None
    field = _LATTICE_FIELD if query.horizon or query.count else FLOATS

    def run(level: int, asked: Query = query) -> Run[Points]:
        return inversion(LatticeRenewal(model, mesh.halved(level)), asked, unit)

    resolution, spread, is_unresolved = 1, np.zeros(len(points)), np.zeros(len(points), bool)
    if query.horizon and not unit:
        resolutions, shares = horizon_resolutions(model, query, points, field)
        resolution = int(resolutions.max())
        while True:
            one, other = (run(1)(points, each, resolution)[0].real for each in field.runs()[:2])
            spread = 4 * np.abs(one - other)
            if resolution >= 16 or np.all(spread <= tier.allowed(one) / 2):
                break
            resolution *= 2
        if shares.any():
            density = run(1, replace(query, horizon=AT))(points, field, resolution)[0]
            spread += shares * np.abs(density.real)
        is_unresolved = spread > tier.allowed(one)

    def at_level(level: int, which: Array) -> tuple[Array, Array]:
        if level >= LEAST_LEVELS and is_unresolved[which].all():
            raise OutOfReach
        fine, part = mesh.halved(level), points[which]
        values, sizes = run(level)(part, field, resolution)
        known = _ROUNDING * (sizes / 10 + np.abs(values) + 0.01) + spread[which]
        return values.real, known + _kink_errors(run(level), fine, part, field, resolution)

    return extrapolated(at_level, len(points), tier, mesh.splits_atoms(model.claims))


def _kink_errors(
    run: Run[Points], mesh: Mesh, points: Points, field: Field, resolution: int
) -> Array:
    """Where corners crowd the stencil, what they may add to the error."""
    at = points.surplus / mesh.step
    stencil = mesh.stencil(at, *mesh.kinks_around(at), 0.5)
    kink_error, near_kinks = np.zeros(len(points)), np.flatnonzero(stencil.crosses_kink & (at > 0))
    if len(near_kinks):
        near, indices = points[near_kinks], stencil.indices[near_kinks].T
        samples = [
            run(replace(near, surplus=(row + 0.5) * mesh.step), field, resolution)[0].real
            for row in indices
        ]
        kink_error[near_kinks] = roughness(np.transpose(samples))
    return kink_error
