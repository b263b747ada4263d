"""Densities of sums of two or more smooth claims, by inverting a function of their transform p~.

A sum of n claims has the transform p~^n, and a Poisson number of mean m has exp(−m (1 − p~)).
The term of one claim is left to the caller, as it may be unbounded at zero. The error is absolute,
so a far tail has no digits, and the claims' density may have no corner on x > 0.
"""

import math

import numpy as np
import sympy as sp
from flint import acb, arb, ctx

from ruinsym.errors import PrecisionError, UnsupportedError
from ruinsym.kernels.oscillation import oscillations
from ruinsym.laws.pieces import compiled
from ruinsym.methods.lundberg.law_transforms import usual_transform
from ruinsym.numerics.estimate import SMOOTH, Array, Estimate, Tier
from ruinsym.numerics.excess import complement_on_line, excess
from ruinsym.numerics.fields import FLOATS, BigFloats, Field
from ruinsym.numerics.inversion import BromwichLine, invert_on_lines
from ruinsym.numerics.precision import Ball, inexact, to_float, unknown, working_precision
from ruinsym.numerics.segment_transform import has_complex_transform
from ruinsym.symbolic.definitions import inverse_laplace, unused_symbols
from ruinsym.symbolic.lambdify.floats import to_floats
from ruinsym.symbolic.operator import Operator
from ruinsym.symbols import x

# Floats aim well inside the tier, as these densities are mostly integrated.
_FLOAT_GOAL = Tier(1e-10, 1e-3)
# Where one claim is less likely than this to be so small, a sum is bounded and not inverted.
_NEGLIGIBLE_CHANCE = 1e-7


class _SmoothSum(Operator):
    """Of (claims, amount, parameter), for positive amounts."""

    structure_size = 1

    @property
    def tier(self) -> Tier:
        return SMOOTH

    def _transform(self, complement: Array, parameter: Array) -> Array:
        """From 1 − p~."""
        raise NotImplementedError

    def _weight_of_two(self, parameter: Array) -> Array:
        """The value near zero is at most this times the density of two claims."""
        raise NotImplementedError

    def _bound_near_zero(self, amount: Array, parameter: Array) -> Array:
        """Infinite, unless one claim is most unlikely to be so small."""
        law = self.args[0]
        curves = law.distribution(x), law.density(x), law.density(x)
        places = amount, amount, amount / 2
        found = (to_floats(curve)({x: at}) for curve, at in zip(curves, places, strict=True))
        chance, *densities = (np.abs(each.value) + each.error for each in found)
        is_negligible = chance * np.maximum(parameter, 1) < _NEGLIGIBLE_CHANCE
        bound = 4 * chance * sum(densities) * self._weight_of_two(parameter)
        return np.where(is_negligible, bound, np.inf)

    def _inverted(
        self, amounts: Array, parameters: Array, field: Field, goal: Tier
    ) -> tuple[Array, Array]:
        law = compiled(self.args[0])
        if not all(has_complex_transform(k, False) and k.start.value == 0 for k in law.segments):
            raise UnsupportedError(
                "the catalogue needs a density that is smooth on all of x > 0, unlike that of "
                f"{self.args[0]}; a model's own questions take it"
            )

        def transform(line: BromwichLine, which: Array) -> Array:
            complement = complement_on_line(excess(law, line.field), line)[:, None]
            if field.is_big:
                return self._transform(complement, parameters[which])
            # The points of an inner integral share their parameter, and so their transform.
            distinct, place = np.unique(parameters[which], return_inverse=True)
            return self._transform(complement, distinct)[:, place]

        sizes = amounts.astype(float)
        with working_precision(field.working_bits):
            first = oscillations(law, sizes, 0 * sizes, field).resolution
        return invert_on_lines(transform, amounts, field, goal, resolutions=first)

    def floats(self, *point: Array) -> Estimate:
        error = self._bound_near_zero(*point)
        value = np.where(np.isfinite(error), 0.0, np.nan)
        where = np.flatnonzero((point[0] > 0) & ~np.isfinite(error))
        amounts, parameters = (values[where] for values in point)
        value[where], error[where] = self._inverted(amounts, parameters, FLOATS, _FLOAT_GOAL)
        return Estimate(value, 0.0, error)

    def ball(self, *point: Ball) -> Ball:
        if not point[0] > 0:
            return unknown()
        # The precision rises in steps, so that nested integrals share the transform's values.
        field = BigFloats(16 * math.ceil(ctx.prec / 16) + 16)
        goal = Tier(2.0 ** (2 - ctx.prec), 1 / to_float(point[0]))
        amounts = np.array([inexact(point[0]).real.mid().fmpq()])
        (value,), (error,) = self._inverted(amounts, np.array([acb(point[1]).mid()]), field, goal)
        if not math.isfinite(error):
            raise PrecisionError(
                f"reached 0 digits: the transform of {self.args[0]} is too costly to invert"
            )
        return value.mid() + arb(0, error)


class SmoothCompound(_SmoothSum):
    """The density of a Poisson number of claims, less the term of one, by their mean number."""

    def definition(self) -> sp.Expr:
        (claims, amount, mean), (q,) = self.args, unused_symbols("q", self)
        transform = usual_transform(claims, q)
        several = sp.exp(mean * transform) - 1 - mean * transform
        return inverse_laplace(sp.exp(-mean) * several, q, amount)

    def _transform(self, complement: Array, parameter: Array) -> Array:
        one, none = parameter * (1 - complement), np.exp(-parameter)
        # Neither exponent has a large real part; the first form keeps a small term's digits.
        is_small = np.abs(one) < 1
        small = none * (np.expm1(one * is_small) - one)
        return np.where(is_small, small, np.exp(-parameter * complement) - none * (1 + one))

    def _weight_of_two(self, parameter: Array) -> Array:
        return parameter**2 * np.exp(-parameter)


class SmoothPower(_SmoothSum):
    """The density of a sum of two or more claims. The parameter is their number."""

    def definition(self) -> sp.Expr:
        (claims, amount, count), (q,) = self.args, unused_symbols("q", self)
        return inverse_laplace(usual_transform(claims, q) ** count, q, amount)

    def _transform(self, complement: Array, parameter: Array) -> Array:
        return (1 - complement) ** parameter

    def _weight_of_two(self, parameter: Array) -> Array:
        return np.ones_like(parameter)
