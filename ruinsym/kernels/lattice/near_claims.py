"""Ruin by a time whose premium is tiny beside a claim that is about as large as the surplus.

No lattice spans the surplus and resolves the premium too. But a path that survives has at most one
claim so near the surplus, and only the gap between the two matters. So the paths with none are
counted apart from those with one, for which the surplus and those claims are moved towards zero.
With μ near claims expected, and φ the probability of survival,

    φ(u, t) = exp(-μ) (φ(u, t | none) + μ φ(u, t | one)).
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np
from flint import arb, fmpq

from ruinsym.kernels.query import Points, Poisson
from ruinsym.numerics.distribution import Exact
from ruinsym.numerics.estimate import Array, Tier
from ruinsym.numerics.precision import FLOAT_BITS, Ball, binary, to_float, working_precision

RuinByHorizon = Callable[[Poisson, Points, Tier], tuple[Array, Array]]

# The surplus is at least so many times the premium, and so many times the gap to a near claim.
_TO_PREMIUM, _TO_GAP = 128, 1024
# Claims with a smaller chance than this cannot move an answer.
_NEGLIGIBLE = 1e-14


def _gap(surplus: float, earned: float) -> float:
    return max(surplus / _TO_GAP, 8 * earned)


def _near(model: Poisson, surplus: float, earned: float) -> Array:
    sizes = model.claims.point_masses[0]
    return np.abs(sizes - surplus) <= _gap(surplus, earned)


def has_near_claim(model: Poisson, points: Points) -> Array:
    """Which points have such a claim."""
    earned, weights = model.premium.value * points.horizon, model.claims.point_masses[1]
    found = (points.surplus > _TO_PREMIUM * earned) & (earned > 0)
    for k in np.flatnonzero(found):
        share = weights[_near(model, points.surplus[k], earned[k])].sum()
        found[k] = model.rate.value * points.horizon[k] * share > _NEGLIGIBLE
    return found


def _moved(model: Poisson, which: Array, sizes: Array | float, scale: float = 1) -> Poisson:
    """The model with new sizes for some atoms, which arrive `scale` times as often."""
    law = model.claims
    places, weights = law.point_masses[0].copy(), law.point_masses[1] * np.where(which, scale, 1)
    places[which] = sizes
    values, labels = np.unique(places[places > 0], return_inverse=True)
    shares = np.bincount(labels, weights[places > 0])

    @cache
    def moment(order: int) -> Ball:
        """Summed afresh, since the claims that were moved may be nearly all of it."""
        if not math.isfinite(to_float(whole := law.moment(order))):
            return whole
        with working_precision(FLOAT_BITS):
            parts = (p.average(lambda x: x**order, fmpq(0), arb.pos_inf()) for p in law.segments)
            return binary(math.fsum([*shares * values**order, *map(to_float, parts)]))

    # The rate stays, so the chance of a zero claim takes up the slack, and may be negative.
    paid, atomic = moment(0), float(shares.sum())
    at_zero = Exact(to_float(1 - paid), lambda: 1 - paid), Exact(0, lambda: fmpq(0))
    samples = [(Exact(atomic, lambda: binary(atomic)), values, shares)] * bool(atomic)
    claims = replace(law, atoms=[at_zero], samples=samples, moment=moment)
    with working_precision(4 * FLOAT_BITS):
        drift = to_float(model.premium.ball() - model.rate.ball() * moment(1))
    return Poisson(model.rate, model.premium, claims, int(np.sign(drift)))


def ruin_by(model: Poisson, point: Points, tier: Tier, solve: RuinByHorizon) -> tuple[Array, Array]:
    """ψ(u, t) at one point, and its error."""
    surplus, horizon = float(point.surplus[0]), float(point.horizon[0])
    earned = model.premium.value * horizon
    near = _near(model, surplus, earned)
    sizes, weights = (part[near] for part in model.claims.point_masses)
    mean = model.rate.value * horizon * weights.sum()
    # From here two near claims ruin, and what a survivor of one pays besides does not.
    low = 2.0 ** math.ceil(math.log2(2 * _gap(surplus, earned) + 2 * earned))
    # There one near claim is expected, so that its effect has digits.
    others, moved = _moved(model, near, 0), _moved(model, near, sizes - surplus + low, 1 / mean)
    has_others = bool(others.claims.has_atoms or others.claims.segments)

    def by_others(at: float, within: float) -> tuple[Array, Array]:
        where = replace(point, surplus=np.array([at]))
        return solve(others, where, Tier(within, 1)) if has_others else (np.zeros(1), np.zeros(1))

    # The chances of no near claim, and of one.
    none, one = math.exp(-mean), mean * math.exp(-mean)
    values = none * by_others(surplus, tier.tolerance)[0] - math.expm1(-mean)
    # The first pass shows how much cancels, and so what the second must reach.
    for _ in range(2):
        each = float(tier.allowed(values)[0]) / 4
        without, error = by_others(surplus, each)
        lowered, first = by_others(low, each / max(one, each))
        at = replace(point, surplus=np.array([low]))
        together, second = solve(moved, at, Tier(each / max(math.e * one, each), 1))
        survives_one = math.e * (1 - together) - (1 - lowered)
        values = none * without - math.expm1(-mean) - one * survives_one
        errors = error + one * (first + math.e * second)
        if errors <= tier.allowed(values):
            break
    return values, errors
