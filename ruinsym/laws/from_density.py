"""A law's pieces and its sampler, found from nothing but its density.

The density is cut where a condition in it changes, and must be analytic between the cuts. Each
segment is scanned for its peak, over 60 decades if it is unbounded; a second peak far from the
first, or one narrower than the scan's steps, is missed, and then the mass is found not to be 1.
"""

from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise

import numpy as np
import sympy as sp
from flint import arb

from ruinsym.errors import ModelError, UnsupportedError
from ruinsym.laws.histogram import Histogram, Sampler
from ruinsym.laws.pieces import OFFSET, Described, Pieces, Segment, as_distribution, as_float
from ruinsym.laws.point_masses import continuous_part, point_masses
from ruinsym.laws.powers import Opaque, raised
from ruinsym.laws.samplers import MixtureSampler, constant_sampler
from ruinsym.numerics.precision import binary, inexact, to_float, working_precision
from ruinsym.symbolic.conditions import decided
from ruinsym.symbolic.lambdify.balls import to_ball
from ruinsym.symbolic.names import unnamed

SIZE = sp.Symbol("x", positive=True)
# The functions that are defined by cases, besides Piecewise.
BY_CASES = (sp.Heaviside, sp.Abs, sp.Min, sp.Max, sp.sign)

_MASS_TOLERANCE = 1e-12
_SAMPLED_MASS_TOLERANCE = 1e-6


@lru_cache(maxsize=64)
def pieces_from(law: Described) -> Pieces:
    """Refuses a density that is negative somewhere, or whose mass is not 1."""
    density = _as_piecewise(continuous_part(law.density(SIZE)))
    segments = []
    for start, end in pairwise([sp.S.Zero, *_corners(density), sp.oo]):
        branch = _branch_at(density, start + 1 if end == sp.oo else (start + end) / 2)
        if branch != 0:
            segments.append(_scanned(branch.subs(SIZE, start + OFFSET), start, end))
    atoms = tuple((mass.weight, mass.position) for mass in point_masses(law.density))
    if any(as_float(number) < 0 for atom in atoms for number in atom):
        raise ModelError("the weight and the position of an atom must be zero or more")
    pieces = Pieces(atoms=atoms, segments=tuple(segments))
    with working_precision(60):
        mass = inexact(as_distribution(pieces, law).average(lambda size: 1, -1, arb.pos_inf()))
    if not abs(mass - 1) < _MASS_TOLERANCE:
        is_known = mass.rad() <= 1e-6 * abs(mass)
        found = f"not to {to_float(mass):.14g}" if is_known else "but no finite value was found"
        raise ModelError(f"a density must integrate to 1 over x > 0, {found}")
    return pieces


def sampler_from(law: Described) -> Sampler:
    """The atoms as they are, and the rest as a histogram, evaluated by numpy and scipy alone."""
    atoms = point_masses(law.density)
    weights = [float(atom.weight) for atom in atoms]
    parts: list[Sampler] = [constant_sampler(float(atom.position)) for atom in atoms]
    density = continuous_part(law.density(SIZE))
    if density != 0:
        corners = [float(corner) for corner in _corners(_as_piecewise(density))]
        in_floats = density.xreplace({k: sp.Float(k.value, 17) for k in density.atoms(Opaque)})
        function = sp.lambdify(SIZE, in_floats, ["scipy", "numpy"])
        histogram = Histogram.of_density(function, corners)
        weights, parts = [*weights, histogram.masses.sum()], [*parts, histogram]
    if abs(sum(weights) - 1) > _SAMPLED_MASS_TOLERANCE:
        raise UnsupportedError(
            f"{law} cannot be simulated: in floats its mass is {sum(weights):.7g}, not 1"
        )
    return parts[0] if len(parts) == 1 else MixtureSampler(np.array(weights) / sum(weights), parts)


def moment_of_polynomials(pieces: Pieces, order: sp.Expr) -> sp.Expr | None:
    """A whole moment, exactly, if the density is a polynomial on each segment."""
    if not (order.is_Integer and all(p.density.is_polynomial(OFFSET) for p in pieces.segments)):
        return None
    terms = [weight * raised(position, order) for weight, position in pieces.atoms]
    for part in pieces.segments:
        start, end = part.start, part.start + part.length
        for (degree,), factor in sp.Poly(part.density.subs(OFFSET, SIZE - start), SIZE).terms():
            power = order + degree + 1
            terms.append(factor * (raised(end, power) - raised(start, power)) / power)
    return sp.Add(*terms).expand()


def _as_piecewise(density: sp.Expr) -> sp.Expr:
    for kind in BY_CASES:
        density = density.rewrite(kind, sp.Piecewise) if density.has(kind) else density
    if any(part.has(SIZE) for part in density.atoms(sp.floor, sp.ceiling, sp.Mod, sp.frac)):
        raise ModelError("write a density's jumps with Piecewise, not floor, ceiling or Mod")
    return density


def _corners(density: sp.Expr) -> list[sp.Expr]:
    """The positive points at which a condition changes, in rising order."""
    found = set()
    for relation in density.atoms(sp.Rel):
        gap = unnamed(relation.lhs - relation.rhs).as_poly(SIZE)
        if gap is None or gap.degree() > 2:
            raise ModelError(f"a density's conditions must be bounds such as x < 2, not {relation}")
        found |= {root for root in sp.roots(gap) if root.is_positive}
    return sorted(found, key=float)


def _branch_at(density: sp.Expr, size: sp.Expr) -> sp.Expr:
    """The formula that holds around a point. It is zero where no condition does."""

    def chosen(*cases: Iterable[sp.Basic]) -> sp.Expr:
        holding = (expr for expr, test in cases if decided(sp.S(test.subs(SIZE, size))))
        return next(holding, sp.S.Zero)

    return density.replace(sp.Piecewise, chosen)


def _scanned(density: sp.Expr, start: sp.Expr, end: sp.Expr) -> Segment:
    """The segment, centred on the peak of z f(z), with the half width at half its height."""
    function, length = to_ball(density), as_float(end - start)

    def heights(offsets: np.ndarray) -> list[arb]:
        with working_precision(200):
            values = [inexact(function({OFFSET: binary(z)})) * z for z in offsets.tolist()]
        for z, value in zip(offsets, values, strict=True):
            if value.real < 0 or value.imag < 0 or value.imag > 0:
                at = as_float(start) + z
                raise ModelError(
                    f"a density must be real and zero or more, but is not at x = {at:g}"
                )
        return [value.real.mid() if value.is_finite() else arb(0) for value in values]

    offsets = np.geomspace(1e-30, 1e30, 241) if end == sp.oo else np.linspace(0, length, 202)[1:-1]
    for _ in range(12):
        found = heights(offsets)
        peak = max(range(len(found)), key=found.__getitem__)
        high = np.flatnonzero([value >= found[peak] / 2 for value in found])
        centre = offsets[peak]
        low, top = offsets[max(high[0] - 1, 0)], offsets[min(high[-1] + 1, len(offsets) - 1)]
        if len(high) > 12:
            break
        offsets = np.geomspace(low, top, 61)
    width = min(centre, (top - low) / 2)
    # A last look for negative values, where the mass is.
    heights(np.linspace(0, min(centre + 12 * width, length), 202)[1:-1])
    return Segment(density, sp.Rational(centre), sp.Rational(width), start, end - start)
