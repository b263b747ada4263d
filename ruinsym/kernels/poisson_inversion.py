"""The classical model by inverting the Gerber-Shiu transform, with the error of doing so."""

from dataclasses import replace

import numpy as np

from ruinsym.kernels.gerber_shiu import GerberShiuTransform
from ruinsym.kernels.inverted_laws import inversion
from ruinsym.kernels.oscillation import horizon_resolutions
from ruinsym.kernels.query import MANY_CLAIMS, Points, Poisson, Query
from ruinsym.numerics.estimate import Array, Tier
from ruinsym.numerics.fields import FLOATS, Field, to_complex
from ruinsym.numerics.inversion import AT, converged

# Past this many times the last corner, no kink is left in the answer.
_FAR = 48


def by_transform(
    model: Poisson, query: Query, field: Field, points: Points, tier: Tier
) -> tuple[Array, Array]:
    """For smooth claims. An oscillation that no resolution reaches counts as error."""
    solver = GerberShiuTransform(model)
    resolutions, shares = horizon_resolutions(model, query, points, field)
    values, errors = converged(inversion(solver, query), points, field, tier, resolutions)
    if shares.any():
        density = inversion(solver, replace(query, horizon=AT))(points, field, 1)[0]
        errors += shares * np.abs(to_complex(density).real)
    return values, errors


def far_from_corners(
    model: Poisson, query: Query, points: Points, tier: Tier
) -> tuple[Array, Array]:
    """For claims with corners, at those points where the answer is as good as smooth."""
    values, errors = np.zeros(len(points)), np.full(len(points), np.inf)
    is_far = points.surplus >= _FAR * model.claims.corners.max()
    # From zero there is no inversion in u, and so no kink once time is long.
    is_far |= (points.surplus == 0) & (model.paid_rate * points.horizon >= MANY_CLAIMS)
    if is_far.any() and not (query.is_of_total and model.claims.has_atoms):
        values[is_far], errors[is_far] = by_transform(model, query, FLOATS, points[is_far], tier)
    return values, errors
