"""The scale function W of the classical model, for claims with atoms or corners of any sizes.

W has the transform 1 / (cs - λ + λ f~(s)), and with a positive drift d the probability
of ruin is 1 - d W(u). On the skip-free walk it is a coefficient of B / (B - 1). With a
negative drift W grows exponentially, and so does its error.
"""

import math
from functools import lru_cache

import numpy as np

from ruinsym.kernels.lattice.chernoff import NATS, Cumulant, cumulant
from ruinsym.kernels.lattice.fft_powers import TiltedFFT
from ruinsym.kernels.lattice.mesh import STENCIL, roughness
from ruinsym.kernels.lattice.skip_free import Capped, Lattices, SkipFree, capped
from ruinsym.kernels.query import Poisson
from ruinsym.numerics.arithmetic import tail_sums
from ruinsym.numerics.estimate import Array, Tier
from ruinsym.numerics.grouping import band_tops, groups
from ruinsym.numerics.richardson import extrapolated

_FIRST_CELLS = 128
_PERIODS = 6
_ROUNDING = 3e-14


def at_nodes(walk: SkipFree, bounds: Cumulant, count: int) -> Array:
    """The walk's own W, at its first nodes.

    Between the roots of κ the coefficients are the mean numbers of visits to each node. They
    are small where ruin is unlikely, and so keep its digits; but there must be room to damp them.
    """
    damping = NATS / (_PERIODS * count)
    has_room = bounds.right_root * walk.step >= 2 * damping
    tilt = damping if has_room else bounds.left_root * walk.step - damping
    circle = TiltedFFT(_PERIODS * count, tilt)
    visits = circle.series(1 / np.expm1(-walk.log_b(circle)), np.arange(count))
    return ((1 / walk.drift if has_room else 0) - visits) / walk.premium


@lru_cache(maxsize=24)
def _tables(model: Capped, top: float, step: float) -> tuple[float, Array]:
    """The walk's premium; and up to `top`, its W and its claims' stop-loss over premium squared."""
    count = math.ceil(top / step) + STENCIL
    TiltedFFT.check_size(_PERIODS * count)
    walk = SkipFree(model, step)
    stop_loss = tail_sums(np.append(walk.tails, np.zeros(count)))[:count]
    scale = at_nodes(walk, cumulant(model, top), count)
    return walk.premium, np.array([scale, stop_loss / walk.premium])


class ScaleFunction:
    """W at some surpluses, each from lattices that reach little further than it."""

    def __init__(self, model: Poisson, surpluses: Array) -> None:
        self.model, self.surpluses = model, surpluses
        self._tops = band_tops(surpluses / model.claims.typical) * model.claims.typical
        self._lattices, self._stop_loss = {}, np.zeros(len(surpluses))
        for (top,), where in groups(self._tops):
            if top:
                cut = capped(model, top)
                self._lattices[top] = cut, Lattices.under(top / _FIRST_CELLS, cut, surpluses[where])
                self._stop_loss[where] = cut.stop_loss(surpluses[where])

    def at_level(self, level: int, which: Array) -> tuple[Array, Array]:
        """Values from one lattice, and what kinks and rounding may add to their errors.

        The kinks of W are those of the stop-loss transform over c², which is known exactly.
        """
        premium = self.model.premium.value
        values, errors = np.full(len(which), 1 / premium), np.zeros(len(which))
        for (top,), where in groups(self._tops[which]):
            if not top:
                continue
            cut, lattices = self._lattices[top]
            mesh = lattices.mesh(level)
            own_premium, tables = _tables(cut, top, mesh.step)
            at = self.surpluses[which[where]] / mesh.step
            stencil = mesh.stencil(at, *mesh.kinks_around(at))
            scale, kinks = tables[:, stencil.indices]
            smooth, kink_error = stencil.apply(scale + kinks)
            values[where] = smooth - self._stop_loss[which[where]] / own_premium**2
            # Claims that the premium stands in for would round a kink off, within a cell.
            errors[where] = kink_error + roughness(kinks) * abs(premium / own_premium - 1)
        return values, errors + _ROUNDING * np.abs(values)

    def added_to(self, remainders: Array, weights: Array, tier: Tier) -> tuple[Array, Array]:
        """remainders + weights W, refined until that sum is within the tier; and its errors."""

        def at_level(level: int, which: Array) -> tuple[Array, Array]:
            values, errors = self.at_level(level, which)
            return remainders[which] + weights[which] * values, np.abs(weights[which]) * errors

        return extrapolated(at_level, len(remainders), tier, is_erratic=True)
