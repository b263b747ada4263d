"""The tilt θ that suits a surplus and a horizon.

With no horizon it is the positive root of the cumulant κ (Siegmund 1976). With a horizon t it
minimises Chernoff's bound on ruin, exp(−θ u + max(κ(θ), 0) t).
"""

import math

from ruinsym.simulation.setting import Setting

# Tilts are sought within this many octaves of 1 / (mean claim).
_OCTAVES = 40
_STEEPEST_OCTAVES = 12
_HALVINGS = 50


def _cumulant(setting: Setting, theta: float) -> float:
    """κ(θ), the rate at which E exp(θ × the loss so far) grows with time."""
    return setting.arrivals.growth_rate(theta) - setting.premium * theta


def lundberg_root(setting: Setting) -> float | None:
    """The positive root of κ, from below. None if the tail is too heavy or the loading is not
    positive; infinite if no claim can exceed the premium earned since the last."""
    if setting.loading <= 0:
        return None
    unit = 1 / setting.arrivals.claims.mean
    high = unit
    while _cumulant(setting, high) <= 0:
        high *= 2
        if high > unit * 2**_OCTAVES:
            return math.inf
    low = high / 2
    while _cumulant(setting, low) > 0:
        low, high = low / 2, low
        if low < unit / 2**_OCTAVES:
            return None
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if _cumulant(setting, middle) <= 0 else (low, middle)
    return low if _cumulant(setting, high) < math.inf else None


def best_tilt(setting: Setting, root: float | None) -> tuple[float, float]:
    """The θ with the least bound exp(-θu + κ(θ)t) on ruin, and the logarithm of that bound."""
    low = root if root is not None and root < math.inf else 0.0
    if setting.horizon == math.inf:
        return low, -low * setting.surplus

    def bound(theta: float) -> float:
        cumulant = _cumulant(setting, theta)
        return (
            cumulant
            if cumulant == math.inf
            else max(cumulant, 0) * setting.horizon - theta * setting.surplus
        )

    unit = 1 / setting.arrivals.claims.mean
    least, high = (low, -low * setting.surplus), max(2 * low, unit)
    while bound(high) < bound(high / 2) and high < unit * 2**_STEEPEST_OCTAVES:
        high *= 2
    # The bound is convex, but may be infinite over most of the interval.
    for _ in range(_HALVINGS):
        left, right = (2 * low + high) / 3, (low + 2 * high) / 3
        value = bound(left)
        low, high = (low, right) if value <= bound(right) else (left, high)
        least = min(least, (left, value), key=lambda pair: pair[1])
    return least
