"""Any law taken apart into atoms, samples and smooth segments, and compiled for the kernels."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Protocol

import numpy as np
import sympy as sp

from ruinsym.laws.observations import Sample
from ruinsym.laws.powers import raised
from ruinsym.numerics import distribution
from ruinsym.numerics.estimate import Array
from ruinsym.numerics.precision import FLOAT_BITS, Ball, binary, to_float, working_precision
from ruinsym.symbolic.conditions import decided
from ruinsym.symbolic.lambdify.balls import constant_ball, to_ball
from ruinsym.symbolic.lambdify.extremes import out_of_range
from ruinsym.symbolic.lambdify.floats import to_floats
from ruinsym.symbolic.masks import Masks
from ruinsym.symbolic.names import unnamed
from ruinsym.symbolic.operator import Operator, written_out
from ruinsym.symbolic.rational_functions import numerator_and_denominator
from ruinsym.symbols import s

# The distance from the start of a segment.
OFFSET = sp.Dummy("z", positive=True)
# weight * x**(shape - 1) * exp(-rate * x), as (weight, shape, rate).
GammaTerm = tuple[sp.Expr, sp.Expr, sp.Expr]


@dataclass(frozen=True)
class Segment:
    """A density in `OFFSET`, analytic inside its interval, with most mass near `centre`."""

    density: sp.Expr
    centre: sp.Expr
    width: sp.Expr
    start: sp.Expr = sp.S.Zero
    length: sp.Expr = sp.oo
    # Whether the same density goes on for ever, and was cut short by a retention.
    is_cut: bool = False
    # The transform in s of the uncut density, if it is rational.
    transform: sp.Expr = sp.S.Zero

    def scaled(self, share: sp.Expr) -> "Segment":
        return Segment(
            self.density.xreplace({OFFSET: OFFSET / share}) / share,
            centre=share * self.centre,
            width=share * self.width,
            start=share * self.start,
            length=share * self.length,
            is_cut=self.is_cut,
            transform=self.transform.xreplace({s: s * share}),
        )


@dataclass(frozen=True)
class Pieces:
    """Atoms as (weight, position), samples as (weight, sample), and segments."""

    atoms: tuple[tuple[sp.Expr, sp.Expr], ...] = ()
    samples: tuple[tuple[sp.Expr, Sample], ...] = ()
    segments: tuple[Segment, ...] = ()

    @classmethod
    def smooth(
        cls,
        density: Callable[[sp.Expr], sp.Expr],
        centre: sp.Expr,
        width: sp.Expr,
        transform: sp.Expr | int = 0,
    ) -> "Pieces":
        """One density on the whole half line."""
        return cls(segments=(Segment(density(OFFSET), centre, width, transform=sp.S(transform)),))

    def __add__(self, other: "Pieces") -> "Pieces":
        return Pieces(
            self.atoms + other.atoms, self.samples + other.samples, self.segments + other.segments
        )

    def weighted(self, factor: sp.Expr) -> "Pieces":
        return Pieces(
            tuple((factor * weight, position) for weight, position in self.atoms),
            tuple((factor * weight, sample) for weight, sample in self.samples),
            tuple(
                replace(part, density=factor * part.density, transform=factor * part.transform)
                for part in self.segments
            ),
        )

    # An empirical law moves its own sample, so the next three never meet one.

    def scaled(self, share: sp.Expr) -> "Pieces":
        return Pieces(
            atoms=tuple((weight, position * share) for weight, position in self.atoms),
            segments=tuple(part.scaled(share) for part in self.segments),
        )

    def shifted(self, amount: sp.Expr) -> "Pieces":
        return Pieces(
            atoms=tuple((weight, position + amount) for weight, position in self.atoms),
            segments=tuple(replace(part, start=part.start + amount) for part in self.segments),
        )

    def up_to(self, bound: sp.Expr) -> "Pieces":
        """What lies at or below the bound."""
        return Pieces(
            atoms=tuple(atom for atom in self.atoms if decided(atom[1] <= bound)),
            segments=tuple(
                replace(
                    part,
                    length=sp.Min(part.length, bound - part.start),
                    is_cut=part.is_cut or part.length == sp.oo,
                )
                for part in self.segments
                if decided(part.start < bound)
            ),
        )


class Described(Protocol):
    """The part of a law that the defaults of its description are built from."""

    @property
    def free_symbols(self) -> set[sp.Symbol]: ...

    def density(self, x: sp.Expr) -> sp.Expr: ...

    def raw_moment(self, order: sp.Expr) -> sp.Expr: ...

    def pieces(self) -> Pieces: ...

    def __hash__(self) -> int: ...


def gamma_terms(density: sp.Expr, variable: sp.Symbol) -> list[GammaTerm] | None:
    """The density as a sum of multiples of gamma densities, if it is one."""
    powers = [p.exp for p in density.atoms(sp.Pow) if p.base.is_Add and p.exp.is_Integer]
    if math.prod(abs(power) + 1 for power in powers) * sp.count_ops(density) > 20_000:
        return None
    factors = sp.Mul.make_args(density)
    is_product = not any(f.has(variable) and f.as_base_exp()[0].is_Add for f in factors)
    # SymPy would take exp(−a x) into a denominator such as b − a.
    masks = Masks(p for p in density.atoms(sp.Pow) if p.base.is_Add and not p.has(variable))
    expanded = density if is_product else masks.hide(density).expand(power_exp=False)
    terms = []
    for term in map(masks.restore, sp.Add.make_args(expanded)):
        weight, rest = term.as_independent(variable, as_Add=False)
        shape, rate = sp.S.One, sp.S.Zero
        for factor in sp.Mul.make_args(rest):
            base, exponent = factor.as_base_exp()
            slope = exponent.diff(variable)
            if base == variable and slope == 0:
                shape += exponent
            elif base == sp.E and not slope.has(variable):
                weight, rate = weight * sp.exp(exponent.subs(variable, 0)), rate - slope
            else:
                return None
        if rate.is_nonpositive or shape.is_nonpositive or rate.is_real is False:
            return None
        terms.append((weight, unnamed(shape), rate))
    return terms


def as_float(number: sp.Expr) -> float:
    with working_precision(2 * FLOAT_BITS):
        return to_float(constant_ball(number))


def exactly(number: sp.Expr) -> distribution.Exact:
    """A constant that kernels can ask for at any precision."""
    return distribution.Exact(as_float(number), partial(constant_ball, number))


def in_range(size: sp.Expr, what: str) -> distribution.Exact:
    """The same for a positive size that kernels divide by, and so must be a float."""
    constant = exactly(size)
    if not 0 < constant.value < math.inf:
        raise out_of_range(what, size)
    return constant


@lru_cache(maxsize=32)
def compiled(law: Described) -> distribution.Distribution:
    """A law with no symbols, in the kernels' terms."""
    return as_distribution(law.pieces(), law)


def as_distribution(pieces: Pieces, law: Described) -> distribution.Distribution:
    return distribution.Distribution(
        atoms=[(exactly(weight), exactly(at)) for weight, at in pieces.atoms if weight != 0],
        samples=[(exactly(w), sample.values, sample.counts) for w, sample in pieces.samples],
        segments=[_compiled_segment(part) for part in pieces.segments],
        moment=lambda order: constant_ball(law.raw_moment(sp.S(order)) if order else sp.S.One),
    )


def _compiled_segment(part: Segment) -> distribution.Segment:
    if part.length != sp.oo:
        in_range(part.start + part.length, "the largest value of a law")
    explicit = written_out(part.density)
    on_balls = to_ball(explicit)

    def at_ball(offset: Ball) -> Ball:
        return on_balls({OFFSET: offset})

    terms = (part.length == sp.oo and gamma_terms(explicit, OFFSET)) or []
    gammas = [
        tuple(map(exactly, (w * sp.gamma(k, evaluate=False) * raised(r, -k), k, r)))
        for w, k, r in terms
    ]
    return distribution.Segment(
        gammas=gammas if all(mass.value > 0 for mass, _, _ in gammas) else [],
        uncut=_compiled_segment(replace(part, length=sp.oo, is_cut=False)) if part.is_cut else None,
        is_constant=not part.density.has(OFFSET),
        rational=_polynomials(part.transform) if part.length == sp.oo else None,
        start=exactly(part.start),
        length=exactly(part.length),
        centre=in_range(part.centre, "the scale of a law").value,
        width=in_range(part.width, "the spread of a law").value,
        ball=at_ball,
        floats=partial(_on_floats, part.density),
        takes_complex=not any(inner.has(OFFSET) for inner in explicit.atoms(Operator)),
    )


def _polynomials(transform: sp.Expr) -> list[list[distribution.Exact]] | None:
    if transform == 0:
        return None
    parts = numerator_and_denominator(transform.subs(s, 0) - transform)
    return [list(map(exactly, part.all_coeffs())) for part in parts]


@lru_cache(maxsize=256)
def _logarithm(density: sp.Expr) -> sp.Expr:
    """Factor by factor, so that large powers cannot overflow."""
    terms = []
    for factor in sp.Mul.make_args(density):
        base, exponent = factor.as_base_exp()
        if factor.is_number:
            terms.append(sp.Float(as_float(sp.log(sp.Abs(factor), evaluate=False)), 17))
        else:
            terms.append(exponent * sp.log(base if base.is_positive else sp.Abs(base)))
    return sp.Add(*terms)


def _on_floats(density: sp.Expr, offsets: Array) -> Array:
    with np.errstate(all="ignore"):
        is_plain = density.is_Add or any(inner.has(OFFSET) for inner in density.atoms(Operator))
        values = to_floats(density if is_plain else _logarithm(density))({OFFSET: offsets}).value
        values = np.array(np.broadcast_to(values if is_plain else np.exp(values), offsets.shape))
    on_balls = to_ball(density)
    with working_precision(2 * FLOAT_BITS):
        for index in np.flatnonzero(~np.isfinite(values)):
            values[index] = to_float(on_balls({OFFSET: binary(offsets[index])}))
    return values
