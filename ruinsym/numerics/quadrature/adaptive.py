"""Adaptive Gauss-Legendre quadrature of many integrals at once, in any field.

Panels are bisected until their errors are negligible. A panel's error is estimated from the last
two Legendre coefficients of its integrand, and from how well the interpolating polynomial
predicts the integrand at probes just inside the panel's ends, where no node would see a jump.

Towards an infinite end, or one that bisection does not resolve, the distance is exp(±w), and
panels are added in w until a geometric bound on the rest is negligible. If the integrand does not
decay in w, the error is infinite. Like any rule, this can miss a narrow peak between its nodes,
so the caller should put a break point at each peak that it knows of.
"""

from collections.abc import Callable
from functools import lru_cache
from types import SimpleNamespace
from typing import NamedTuple, TypeAlias

import numpy as np
from flint import arb

from ruinsym.numerics.estimate import Array
from ruinsym.numerics.fields import FLOATS, BigFloats, Field
from ruinsym.numerics.precision import working_precision
from ruinsym.numerics.quadrature.gauss_legendre import gauss_rule

# Of (rows, anchors, origins, offsets): values at origin + offset, and their errors. An anchor
# other than NO_ANCHOR names the break point that the origin is; the offset may then be far below
# the origin's last bit.
Integrand: TypeAlias = Callable[[Array, Array, Array, Array], tuple[Array, Array]]

NO_ANCHOR = -1
_LINEAR, _OUTWARD, _INWARD = 0, 1, -1
_PROBES = (2.0**-30, 2.0**-16, 1 - 2.0**-16, 1 - 2.0**-30)
_MOST_PANELS = 1_200
_MOST_HALVINGS = 50
# An end that is unresolved after this many halvings is taken to be singular.
_HALVINGS_AT_AN_END = 3
# The least range of w: enough to pass the probes, and more while the integrand is all noise.
_LEAST_INWARD, _LEAST_IF_EMPTY = 20.0, 40.0


class Pieces(NamedTuple):
    """Intervals between break points, each of the integral that its row names.

    A piece runs from `origin` for the signed `length`; an endless one goes on in that direction.
    `first` and `last` are the anchors of its ends, and `slack` the error in their positions.
    """

    row: Array
    origin: Array
    length: Array
    endless: Array
    first: Array
    last: Array
    slack: Array


class Integrals(NamedTuple):
    """For each row: the integral, its error, the integral of |f|, and the farthest offset seen."""

    value: Array
    error: Array
    mass: Array
    reach: Array
    # False where a tail did not decay or the panels ran out: more precision would not help.
    converged: Array


class _Rule(NamedTuple):
    """A Gauss rule on [0, 1], with the matrices that estimate its error from its values."""

    # The nodes, then the probes.
    points: Array
    weights: Array
    to_last_coefficients: Array
    to_probes: Array
    # The distance from an end to the nearest node.
    end_gap: float


@lru_cache(maxsize=32)
def _rule(field: Field) -> _Rule:
    order = 4 * (field.bits // 10 + 2) if field.is_big else 24
    nodes, weights = gauss_rule(order, BigFloats(field.bits))
    with working_precision(field.bits + 64):
        coefficients = [
            (2 * degree + 1) * weights * [(2 * node - 1).legendre_p(degree) for node in nodes]
            for degree in (order - 1, order - 2)
        ]
        barycentric = (-1) ** np.arange(order) * np.sqrt(nodes * (1 - nodes) * weights)
        shares = [barycentric / (probe - nodes) for probe in _PROBES]
        return _Rule(
            field.rounded(np.array([*nodes, *map(arb, _PROBES)])),
            field.rounded(weights),
            field.rounded(np.array(coefficients).T),
            field.rounded(np.array([share / share.sum() for share in shares]).T),
            float(nodes[0]),
        )


class _Panels(SimpleNamespace):
    """Columns of equal length. A panel is the range low..high of a parameter w.

    Its offset from the origin is scale * w if linear, else scale * exp(kind * w). The `front`
    panel of an exponential map carries in `tail` a bound on all that lies beyond it.
    """

    def __getitem__(self, where: Array) -> "_Panels":
        return _Panels(**{name: column[where] for name, column in vars(self).items()})

    def changed(self, **columns: Array) -> "_Panels":
        shaped = {name: np.broadcast_to(value, self.row.shape) for name, value in columns.items()}
        return _Panels(**(vars(self) | shaped))


def _joined(*parts: _Panels) -> _Panels:
    return _Panels(**{k: np.concatenate([vars(p)[k] for p in parts]) for k in vars(parts[0])})


def integrate(integrand: Integrand, pieces: Pieces, count: int, field: Field) -> Integrals:
    """The integrals of `count` rows. In floats, call it with numpy's warnings off."""
    panels = _evaluated(_first_panels(pieces, field), integrand, field)
    while True:
        mass = field.magnitude(field.row_sums(panels.row, panels.mass, count))
        used = np.bincount(panels.row, minlength=count)
        failed = np.bincount(panels.row, ~panels.finite & ~panels.front, count) > 0
        active = ((used < _MOST_PANELS) & ~failed)[panels.row]
        negligible = field.magnitude(mass * field.tolerance)[panels.row]
        panels, new = _refined(panels, active, negligible, field)
        if not len(new.row):
            break
        panels = _joined(panels, _evaluated(new, integrand, field))
    error = field.row_sums(panels.row, panels.error + panels.noise + panels.tail, count)
    unbounded_tail = np.bincount(panels.row, ~field.is_finite(panels.tail), count) > 0
    reach = np.zeros(count)
    np.maximum.at(reach, panels.row, np.where(panels.kind == _OUTWARD, panels.high, 0.0))
    return Integrals(
        field.row_sums(panels.row, panels.value, count),
        np.where(failed, field.filled(count, np.inf), error),
        mass,
        np.exp(np.minimum(reach, FLOATS.largest_log)),
        failed | (~unbounded_tail & (used < _MOST_PANELS)),
    )


def _first_panels(pieces: Pieces, field: Field) -> _Panels:
    linear = _Panels(row=pieces.row).changed(
        origin=pieces.origin,
        scale=pieces.length,
        slack=pieces.slack,
        first=pieces.first,
        last=np.where(pieces.endless, NO_ANCHOR, pieces.last),
        kind=_LINEAR,
        low=0.0,
        high=1.0,
        depth=0,
        front=False,
        tail=field.filled(len(pieces.row)),
    )
    outward = _exponential(linear[pieces.endless], _OUTWARD, field)
    return _joined(linear, outward.changed(first=NO_ANCHOR, slack=field.filled(len(outward.row))))


def _exponential(start: _Panels, kind: int, field: Field) -> _Panels:
    """The first panels of exponential maps."""
    unbounded = field.filled(len(start.row), np.inf)
    return start.changed(
        kind=kind, low=0.0, high=2.0, depth=0, front=True, last=NO_ANCHOR, tail=unbounded
    )


def _evaluated(panels: _Panels, integrand: Integrand, field: Field) -> _Panels:
    """The panels with their integrals of f and |f|, truncation error, and noise from rounding
    and from the integrand; zeros where they are not finite."""
    rule = _rule(field)
    nodes, shape = len(rule.weights), (len(panels.row), len(rule.points))
    width = field.reals(panels.high - panels.low)
    distance = field.reals(panels.low)[:, None] + width[:, None] * rule.points
    jacobian = field.reals(np.ones(shape))
    is_mapped = panels.kind != _LINEAR
    if is_mapped.any():
        direction = field.reals(panels.kind[is_mapped].astype(float))[:, None]
        jacobian[is_mapped] = distance[is_mapped] = np.exp(direction * distance[is_mapped])
    jacobian *= (abs(panels.scale) * width)[:, None]
    anchors = np.where(panels.kind == _INWARD, panels.first, NO_ANCHOR)
    rows, anchors, origins = (np.repeat(c, shape[1]) for c in (panels.row, anchors, panels.origin))
    found = integrand(rows, anchors, origins, (panels.scale[:, None] * distance).ravel())
    values, errors = (part.reshape(shape) * jacobian for part in found)

    known = field.is_finite(values) & field.is_finite(errors)
    finite = known[:, :nodes].all(axis=1)
    known &= finite[:, None]
    values, errors = (np.where(known, part, field.filled(1)) for part in (values, errors))
    inner, masses = values[:, :nodes], field.magnitude(values[:, :nodes]) * rule.weights
    mass = field.magnitude(masses.sum(axis=1))
    misfit = field.magnitude(inner @ rule.to_probes - values[:, nodes:]) - 2 * errors[:, nodes:]
    misfit = np.where(known[:, nodes:] & (misfit > 0), misfit, 0)
    error = field.magnitude(inner @ rule.to_last_coefficients).sum(axis=1)
    extent = abs(panels.scale) * np.where(is_mapped, 1, width)
    noise = errors[:, :nodes] @ rule.weights + mass * (32 * field.epsilon + panels.slack / extent)

    tail, ahead = panels.tail.copy(), panels.front & finite
    if ahead.any():
        # By the spacing of the nodes, these are the third and the last quarter of the panel.
        half, third = nodes // 2, nodes // 3
        quarters = (slice(half, nodes - third), slice(nodes - third, nodes))
        means = [masses[ahead, part].sum(axis=1) / rule.weights[part].sum() for part in quarters]
        tail[ahead] = field.geometric_tail(*(field.magnitude(mean / 4) for mean in means))
    return panels.changed(
        value=inner @ rule.weights,
        mass=mass,
        error=field.magnitude(error + misfit.sum(axis=1) * rule.end_gap),
        noise=field.magnitude(noise),
        finite=finite,
        tail=tail,
    )


def _refined(
    panels: _Panels, active: Array, negligible: Array, field: Field
) -> tuple[_Panels, _Panels]:
    """The panels that stay, and those to measure next."""
    # Noise shows in the coefficients too, so a panel that halving has not helped is let go.
    allowed = field.magnitude(panels.noise * field.reals(np.where(panels.depth < 3, 0.25, 8.0)))
    unresolved = active & (panels.error > negligible) & (panels.error > allowed)
    unresolved &= panels.depth < _MOST_HALVINGS
    least = np.where(panels.kind == _INWARD, _LEAST_INWARD, 0.0)
    least = np.where((negligible == 0) & (panels.noise > 0), _LEAST_IF_EMPTY, least)
    fronts = active & panels.front
    advances = fronts & panels.finite & (panels.high < field.largest_log)
    advances &= (panels.tail > negligible) | (panels.high < least)
    # A front that met an overflow tries a shorter stride, and at last leaves the tail it has.
    retreats = fronts & ~panels.finite & (panels.depth < 4)

    ahead, retry = panels[advances], panels[retreats]
    stride = np.where(ahead.kind == _INWARD, ahead.high + 2, np.maximum(2, ahead.high // 4))
    ahead = ahead.changed(low=ahead.high, high=np.minimum(ahead.high + stride, field.largest_log))
    retry = retry.changed(high=(retry.low + retry.high) / 2, depth=retry.depth + 1)
    panels = panels.changed(
        front=panels.front & ~advances, tail=np.where(advances, field.filled(1), panels.tail)
    )
    at_an_end = (panels.kind == _LINEAR) & (
        (panels.first != NO_ANCHOR) | (panels.last != NO_ANCHOR)
    )
    singular = unresolved & at_an_end & (panels.depth >= _HALVINGS_AT_AN_END)
    halves = _halves(panels[unresolved & ~singular], field)
    new = _joined(ahead, retry, *halves, _inward(panels[singular], field))
    return panels[~unresolved & ~retreats], new


def _halves(panels: _Panels, field: Field) -> tuple[_Panels, _Panels]:
    middle, deeper = (panels.low + panels.high) / 2, panels.changed(depth=panels.depth + 1)
    nothing = field.filled(len(panels.row))
    # An inward map keeps its anchor in `first` throughout.
    anchor = np.where(panels.kind == _INWARD, panels.first, NO_ANCHOR)
    return (
        deeper.changed(high=middle, last=NO_ANCHOR, front=False, tail=nothing),
        deeper.changed(low=middle, first=anchor),
    )


def _inward(panels: _Panels, field: Field) -> _Panels:
    """Linear panels, each replaced by an exponential map towards its anchored end."""
    at_first = panels.first != NO_ANCHOR
    length = panels.scale * field.reals(panels.high - panels.low)
    turned = panels.changed(
        origin=np.where(at_first, panels.origin, panels.origin + panels.scale),
        scale=np.where(at_first, length, -length),
        first=np.where(at_first, panels.first, panels.last),
    )
    return _exponential(turned, _INWARD, field)
