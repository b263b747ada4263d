"""Adaptive Gauss-Legendre quadrature of many integrals at once, in floats or in balls.

A panel's error is read off the last Legendre coefficients of its integrand, and off how well
that polynomial predicts the integrand just inside the panel's ends. An end that will not settle,
and an infinite one, is walked in the logarithm of the distance until what is left is negligible;
a walk that does not decay leaves an infinite error.
"""

from collections.abc import Callable
from functools import lru_cache
from types import SimpleNamespace
from typing import NamedTuple, TypeAlias

import numpy as np
from flint import arb

from ruinsym.numerics.estimate import Array
from ruinsym.numerics.fields import FLOATS, Field
from ruinsym.numerics.precision import working_precision

# Of (rows, anchors, origins, offsets): values at origin + offset, and their errors. An anchor
# other than PLAIN names the break point that the origin is; the offset may then be far below
# the origin's last bit.
Integrand: TypeAlias = Callable[[Array, Array, Array, Array], tuple[Array, Array]]

PLAIN = -1
_LINEAR, _OUTWARD, _INWARD = 0, 1, -1
_PROBES = (2.0**-30, 2.0**-16, 1 - 2.0**-16, 1 - 2.0**-30)
_MOST_PANELS = 1_200
_MOST_HALVINGS = 50
# An end that is still rough after this many halvings is taken to be singular.
_HALVINGS_AT_AN_END = 3
# Logarithmic distances walked at the least: past the probes, and while nothing has been found.
_LEAST_INWARD, _LEAST_IF_EMPTY = 20.0, 40.0


class Pieces(NamedTuple):
    """Stretches between break points, each of the integral that its row names.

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
    # False where a walk did not decay or the panels ran out: more precision would not help.
    settled: Array


class _Rule(NamedTuple):
    points: Array
    weights: Array
    coefficients: Array
    predictions: Array
    blind_spot: float


@lru_cache(maxsize=32)
def _rule(bits: int, in_floats: bool) -> _Rule:
    count = 24 if in_floats else 4 * (bits // 10 + 2)
    with working_precision(bits + 64):
        roots, weights = zip(
            *(arb.legendre_p_root(count, k, weight=True) for k in reversed(range(count))),
            strict=True,
        )
        nodes = np.array([(1 + root) / 2 for root in roots])
        pairs = list(zip(roots, weights, strict=True))
        coefficients = [
            [(degree + 0.5) * weight * root.legendre_p(degree) for root, weight in pairs]
            for degree in (count - 1, count - 2)
        ]
        barycentric = [(-1) ** k * ((1 - r * r) * w).sqrt() for k, (r, w) in enumerate(pairs)]
        shares = [np.array(barycentric) / (probe - nodes) for probe in _PROBES]
        tables = [
            np.array([*nodes, *map(arb, _PROBES)]),
            np.array(weights) / 2,
            np.array(coefficients).T,
            np.array([share / share.sum() for share in shares]).T,
        ]
        convert = np.vectorize(float) if in_floats else np.frompyfunc(lambda b: b.mid(), 1, 1)
        points, halves, last, predictions = map(convert, tables)
        return _Rule(points, halves, last, predictions, float(nodes[0]))


class _Panels(SimpleNamespace):
    """Columns of equal length. A panel is the range low..high of a parameter w.

    Its offset from the origin is scale * w if linear, else scale * exp(kind * w). The front of
    a walk carries in `tail` a bound on all that lies beyond it.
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
    panels = _measured(_first_panels(pieces, field), integrand, field)
    while True:
        mass = field.size(field.totals(panels.row, panels.mass, count))
        used = np.bincount(panels.row, minlength=count)
        lost = np.bincount(panels.row, ~panels.finite & ~panels.front, count) > 0
        active = ((used < _MOST_PANELS) & ~lost)[panels.row]
        negligible = field.size(mass * field.tolerance)[panels.row]
        panels, new = _refined(panels, active, negligible, field)
        if not len(new.row):
            break
        panels = _joined(panels, _measured(new, integrand, field))
    error = field.totals(panels.row, panels.error + panels.noise + panels.tail, count)
    endless_tail = np.bincount(panels.row, ~field.is_finite(panels.tail), count) > 0
    reach = np.zeros(count)
    np.maximum.at(reach, panels.row, np.where(panels.kind == _OUTWARD, panels.high, 0.0))
    return Integrals(
        field.totals(panels.row, panels.value, count),
        np.where(lost, field.filled(count, np.inf), error),
        mass,
        np.exp(np.minimum(reach, FLOATS.reach)),
        lost | (~endless_tail & (used < _MOST_PANELS)),
    )


def _first_panels(pieces: Pieces, field: Field) -> _Panels:
    linear = _Panels(row=pieces.row).changed(
        origin=pieces.origin,
        scale=pieces.length,
        slack=pieces.slack,
        first=pieces.first,
        last=np.where(pieces.endless, PLAIN, pieces.last),
        kind=_LINEAR,
        low=0.0,
        high=1.0,
        depth=0,
        front=False,
        tail=field.filled(len(pieces.row)),
    )
    outward = _walk(linear[pieces.endless], _OUTWARD, field)
    return _joined(linear, outward.changed(first=PLAIN, slack=field.filled(len(outward.row))))


def _walk(start: _Panels, kind: int, field: Field) -> _Panels:
    unbounded = field.filled(len(start.row), np.inf)
    return start.changed(
        kind=kind, low=0.0, high=2.0, depth=0, front=True, last=PLAIN, tail=unbounded
    )


def _measured(panels: _Panels, integrand: Integrand, field: Field) -> _Panels:
    """The panels with their value, mass, error and noise; zeros where they are not finite."""
    rule = _rule(field.bits, field is FLOATS)
    nodes, shape = len(rule.weights), (len(panels.row), len(rule.points))
    width = field.lift(panels.high - panels.low)
    distance = field.lift(panels.low)[:, None] + width[:, None] * rule.points
    stretch = field.lift(np.ones(shape))
    walks = panels.kind != _LINEAR
    if walks.any():
        direction = field.lift(panels.kind[walks].astype(float))[:, None]
        stretch[walks] = distance[walks] = field.exp(direction * distance[walks])
    stretch *= (abs(panels.scale) * width)[:, None]
    anchors = np.where(panels.kind == _INWARD, panels.first, PLAIN)
    rows, anchors, origins = (np.repeat(c, shape[1]) for c in (panels.row, anchors, panels.origin))
    found = integrand(rows, anchors, origins, (panels.scale[:, None] * distance).ravel())
    values, errors = (part.reshape(shape) * stretch for part in found)

    known = field.is_finite(values) & field.is_finite(errors)
    finite = known[:, :nodes].all(axis=1)
    known &= finite[:, None]
    values, errors = (np.where(known, part, field.filled(1)) for part in (values, errors))
    inner, masses = values[:, :nodes], field.size(values[:, :nodes]) * rule.weights
    mass = field.size(masses.sum(axis=1))
    surprise = field.size(inner @ rule.predictions - values[:, nodes:]) - 2 * errors[:, nodes:]
    surprise = np.where(known[:, nodes:] & (surprise > 0), surprise, 0)
    error = field.size(inner @ rule.coefficients).sum(axis=1)
    extent = abs(panels.scale) * np.where(walks, 1, width)
    noise = errors[:, :nodes] @ rule.weights + mass * (32 * field.epsilon + panels.slack / extent)

    tail, ahead = panels.tail.copy(), panels.front & finite
    if ahead.any():
        # By the spacing of the nodes, these are the third and the last quarter of the panel.
        half, third = nodes // 2, nodes // 3
        stretches = (slice(half, nodes - third), slice(nodes - third, nodes))
        means = [masses[ahead, part].sum(axis=1) / rule.weights[part].sum() for part in stretches]
        tail[ahead] = field.beyond(*(field.size(mean / 4) for mean in means))
    return panels.changed(
        value=inner @ rule.weights,
        mass=mass,
        error=field.size(error + surprise.sum(axis=1) * rule.blind_spot),
        noise=field.size(noise),
        finite=finite,
        tail=tail,
    )


def _refined(
    panels: _Panels, active: Array, negligible: Array, field: Field
) -> tuple[_Panels, _Panels]:
    """The panels that stay, and those to measure next."""
    # Noise shows in the coefficients too, so a panel that halving has not helped is let go.
    allowed = field.size(panels.noise * field.lift(np.where(panels.depth < 3, 0.25, 8.0)))
    rough = active & (panels.error > negligible) & (panels.error > allowed)
    rough &= panels.depth < _MOST_HALVINGS
    least = np.where(panels.kind == _INWARD, _LEAST_INWARD, 0.0)
    least = np.where((negligible == 0) & (panels.noise > 0), _LEAST_IF_EMPTY, least)
    fronts = active & panels.front
    goes_on = fronts & panels.finite & (panels.high < field.reach)
    goes_on &= (panels.tail > negligible) | (panels.high < least)
    # A front that met an overflow tries a shorter stride, and at last leaves the tail it has.
    backs_off = fronts & ~panels.finite & (panels.depth < 4)

    ahead, retry = panels[goes_on], panels[backs_off]
    stride = np.where(ahead.kind == _INWARD, ahead.high + 2, np.maximum(2, ahead.high // 4))
    ahead = ahead.changed(low=ahead.high, high=np.minimum(ahead.high + stride, field.reach))
    retry = retry.changed(high=(retry.low + retry.high) / 2, depth=retry.depth + 1)
    panels = panels.changed(
        front=panels.front & ~goes_on, tail=np.where(goes_on, field.filled(1), panels.tail)
    )
    at_an_end = (panels.kind == _LINEAR) & ((panels.first != PLAIN) | (panels.last != PLAIN))
    singular = rough & at_an_end & (panels.depth >= _HALVINGS_AT_AN_END)
    halves = _halves(panels[rough & ~singular], field)
    new = _joined(ahead, retry, *halves, _inward(panels[singular], field))
    return panels[~rough & ~backs_off], new


def _halves(panels: _Panels, field: Field) -> tuple[_Panels, _Panels]:
    middle, deeper = (panels.low + panels.high) / 2, panels.changed(depth=panels.depth + 1)
    nothing = field.filled(len(panels.row))
    # An inward walk keeps its anchor in `first` throughout.
    anchor = np.where(panels.kind == _INWARD, panels.first, PLAIN)
    return (
        deeper.changed(high=middle, last=PLAIN, front=False, tail=nothing),
        deeper.changed(low=middle, first=anchor),
    )


def _inward(panels: _Panels, field: Field) -> _Panels:
    at_first = panels.first != PLAIN
    length = panels.scale * field.lift(panels.high - panels.low)
    turned = panels.changed(
        origin=np.where(at_first, panels.origin, panels.origin + panels.scale),
        scale=np.where(at_first, length, -length),
        first=np.where(at_first, panels.first, panels.last),
    )
    return _walk(turned, _INWARD, field)
