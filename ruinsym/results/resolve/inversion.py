"""Nodes for sums of claims and for ultimate ruin where the claims are smooth but not phase-type.

Each inverts a transform in money that is a plain function of the claims' own transform.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp
from flint import acb, arb, ctx

from ruinsym.errors import PrecisionError, UnsupportedError
from ruinsym.kernels.query import band_tops
from ruinsym.kernels.ripples import ripple
from ruinsym.laws.pieces import compiled
from ruinsym.numerics.estimate import EPSILON, SMOOTH, Array, Estimate, Tier
from ruinsym.numerics.excess import excess, has_ray
from ruinsym.numerics.inversion.rules import Line
from ruinsym.numerics.number_fields import FLOATS, Field, OutOfReach, big_floats
from ruinsym.numerics.precision import Ball, to_float, unknown, widened, working_precision
from ruinsym.papers import notation
from ruinsym.symbolic.lambdify.balls import constant_ball
from ruinsym.symbolic.lambdify.floats import to_floats
from ruinsym.symbolic.names import Notation
from ruinsym.symbolic.operator import Operator
from ruinsym.symbols import x

_RESOLUTIONS = (1, 4, 16)
_ENTRIES_AT_ONCE = 1 << 20
# Short of this share of a band's largest value, a finer rule is tried.
_GOOD_ENOUGH = 1e-10
_SLIGHT = 1e-7


@lru_cache(maxsize=1024)
def _prepared(law: Any, field: Field, top: float, resolution: int) -> tuple[Line, Array]:
    """A rule for one band of amounts, and one less the claims' transform at its nodes."""
    distribution = compiled(law)
    if not all(has_ray(part, False) and part.start.value == 0 for part in distribution.stretches):
        raise UnsupportedError(
            f"the catalogue needs a density that is smooth on all of x > 0, unlike that of {law}; "
            "a model's own questions take it"
        )
    line = Line(field, top, resolution, is_half=True)
    return line, excess(distribution, field).lost(line.nodes)


class Inverted(Operator):
    """A function of (law, amount, parameter), for positive amounts."""

    structure_size = 1

    @property
    def tier(self) -> Tier:
        return SMOOTH

    def _transform(self, nodes: Array, lost: Array, parameter: Array, field: Field) -> Array:
        raise NotImplementedError

    def _bound_near_zero(self, amount: Array, parameter: Array) -> Array:
        """A bound on the value where it is too small to be worth inverting; else infinite."""
        return np.full(len(amount), np.inf)

    def _resolutions(self, top: float, field: Field) -> list[int]:
        least, *_ = ripple(compiled(self.args[0]), top, 0.0, field)
        return [least * factor for factor in _RESOLUTIONS]

    def _terms(self, field: Field, resolution: int, top: float, *point: Array) -> Array:
        line, lost = _prepared(self.args[0], field, top, resolution)
        # The points of an inner integral share their time, and so their transform.
        distinct, back = (
            (point[1], [0]) if field.is_big else np.unique(point[1], return_inverse=True)
        )
        transform = self._transform(line.nodes[:, None], lost[:, None], distinct, field)
        return transform[:, back] * line.weights(point[0])

    def floats(self, *point: Array) -> Estimate:
        value, error = np.full(len(point[0]), np.nan), np.full(len(point[0]), np.inf)
        bound = self._bound_near_zero(*point)
        is_slight = np.isfinite(bound)
        value[is_slight], error[is_slight] = 0.0, bound[is_slight]
        tops = np.where((point[0] > 0) & ~is_slight, band_tops(point[0]), np.nan)
        with working_precision(FLOATS.working_bits):
            for top in np.unique(tops[np.isfinite(tops)]).tolist():
                band = np.flatnonzero(tops == top)
                for resolution in self._resolutions(top, FLOATS):
                    pieces = 1 + len(band) * 400 * resolution // _ENTRIES_AT_ONCE
                    try:
                        for where in np.array_split(band, pieces):
                            here = (values[where] for values in point)
                            value[where], error[where] = self._runs(resolution, top, *here)
                    except OutOfReach:
                        break
                    if error[band].max() <= _GOOD_ENOUGH * max(
                        np.abs(value[band]).max(), 1e-3 / top
                    ):
                        break
        return Estimate(value, 0.0, error)

    def _runs(self, resolution: int, top: float, *point: Array) -> tuple[Array, Array]:
        terms = [self._terms(field, resolution, top, *point) for field in FLOATS.runs()]
        values = np.array([each.sum(axis=0).real for each in terms])
        return values[0], 3 * np.ptp(values, axis=0) + EPSILON * np.abs(terms[0]).sum(axis=0)

    def ball(self, *point: Ball) -> Ball:
        if not point[0] > 0:
            return unknown()
        bits, top = ctx.prec, float(band_tops(np.array([to_float(point[0])]))[0])
        # In steps, so that nested integrals share the transform's values.
        fields = big_floats(16 * math.ceil(bits / 16) + 16).runs()
        best = unknown()
        with working_precision(fields[0].working_bits):
            here = [np.array([acb(value).mid()]) for value in point]
            for resolution in self._resolutions(top, fields[0]):
                try:
                    fine, rough = (
                        self._terms(k, resolution, top, *here).sum().real for k in fields
                    )
                except OutOfReach:
                    if best.is_finite():
                        break
                    raise PrecisionError(
                        f"reached 0 digits: the transform of {self.args[0]} is too costly to invert"
                    ) from None
                best = widened(fine, abs(fine.mid() - rough.mid()) + abs(fine.mid()) / 2**bits)
                if best.rad() < (abs(fine) + arb(1) / top) / 2 ** (bits - 2):
                    break
        return best


class _SeveralClaims(Inverted):
    def _two_claims(self, amount: Array, mean: Array) -> Array:
        """A bound on the density of two claims, where one is most unlikely to be so small."""
        law = self.args[0]
        parts = [
            (law.distribution(x), amount),
            (law.density(x), amount),
            (law.density(x), amount / 2),
        ]
        found = (to_floats(curve)({x: place}) for curve, place in parts)
        chance, *densities = (np.abs(each.value) + each.error for each in found)
        return np.where(chance * np.maximum(mean, 1) < _SLIGHT, 4 * chance * sum(densities), np.inf)


class SmoothClaimsDensity(_SeveralClaims):
    """The density of a Poisson number of claims, of that mean, less its one-claim term."""

    def _transform(self, nodes: Array, lost: Array, parameter: Array, field: Field) -> Array:
        one = parameter * (1 - lost)
        # Neither exponent has a positive real part; the second form keeps a small term's digits.
        small = np.abs(one) < 1
        nearly = np.exp(-parameter) * (np.expm1(one * small) - one)
        return np.where(small, nearly, np.exp(-parameter * lost) - np.exp(-parameter) * (1 + one))

    def _bound_near_zero(self, amount: Array, parameter: Array) -> Array:
        return parameter**2 * np.exp(-parameter) * self._two_claims(amount, parameter)

    def definition(self) -> sp.Expr:
        return Notation(r"g_{2+}(<0>, <1>)", "g_2+(<0>, <1>)", *self.point)

    def where(self) -> tuple[sp.Basic, ...]:
        latex = r"g_{2+}(x, m) = \sum_{n=2}^{\infty} e^{-m} \frac{m^n}{n!} p^{n*}(x)"
        return (Notation(latex, "g_2+(x, m) = sum over n >= 2 of exp(-m) m^n/n! p^n*(x)"),)


class SmoothFoldDensity(_SeveralClaims):
    """The density of a sum of two or more claims; the parameter is their number."""

    def _transform(self, nodes: Array, lost: Array, parameter: Array, field: Field) -> Array:
        return (1 - lost) ** parameter

    def _bound_near_zero(self, amount: Array, parameter: Array) -> Array:
        return self._two_claims(amount, parameter)

    def definition(self) -> sp.Expr:
        return notation.p_fold(*self.point[::-1])


class SmoothRuin(Inverted):
    """psi(u) in the classical model; the parameter is lambda/c."""

    def _transform(self, nodes: Array, lost: Array, parameter: Array, field: Field) -> Array:
        mean, tail = field.of(constant_ball(self.args[0].mean)), lost / nodes
        return parameter * (mean - tail) / (nodes * (1 - parameter * tail))

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        law, surplus, ratio = self.args
        if symbol in sp.Tuple(law, ratio).free_symbols:
            return super()._eval_derivative(symbol)
        return SmoothRuinSlope(*self.args) * surplus.diff(symbol)

    def definition(self) -> sp.Expr:
        return notation.psi(self.point[0])


class SmoothRuinSlope(Inverted):
    """The derivative of psi(u)."""

    def _transform(self, nodes: Array, lost: Array, parameter: Array, field: Field) -> Array:
        mean, ladder = field.of(constant_ball(self.args[0].mean)), parameter * lost / nodes
        return (parameter * mean - 1) * ladder / (1 - ladder)

    def definition(self) -> sp.Expr:
        return notation.prime(notation.psi, self.point[0])
