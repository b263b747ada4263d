"""Integrals against a law that have no closed form: E[X^k exp(−r X); a < X <= b].

Atoms and samples are summed, and each smooth segment is integrated by the double exponential rule
(Takahasi and Mori 1974). A density that oscillates fast, or has several narrow peaks in one
segment, defeats that rule, whose error estimate then says so.
"""

import numpy as np
import sympy as sp
from flint import arb

from ruinsym.laws.pieces import Described, compiled
from ruinsym.laws.point_masses import PointMass, continuous_part, point_masses
from ruinsym.laws.powers import raised
from ruinsym.numerics.arithmetic import assembled
from ruinsym.numerics.distribution import damped_power
from ruinsym.numerics.estimate import EPSILON, SMALLEST, Array, Estimate
from ruinsym.numerics.grouping import groups
from ruinsym.numerics.precision import Ball, exact, working_precision
from ruinsym.symbolic.definitions import ShownIntegral, unused_symbols
from ruinsym.symbolic.lambdify.floats import rounded
from ruinsym.symbolic.operator import Operator, written_out

_BITS = 50
# A lower bound that leaves nothing out, not even an atom at zero.
_BELOW_ZERO = -1


class Average(Operator):
    """`Average(law, order, rate, low[, high])`: E[X^order exp(−rate X); low < X <= high]."""

    structure_size = 1

    @classmethod
    def of(
        cls,
        law: Described,
        order: sp.Expr | int = 0,
        rate: sp.Expr | int = 0,
        low: sp.Expr | int = _BELOW_ZERO,
        high: sp.Expr = sp.oo,
    ) -> sp.Expr:
        return cls(law, order, rate, low, *([] if high == sp.oo else [high]))

    def floats(self, *point: Array) -> Estimate:
        law = compiled(self.args[0])
        if law.segments:
            with working_precision(_BITS):
                parts = [(at, rounded(self.ball(*map(exact, row)))) for row, at in groups(*point)]
            return assembled(len(point[0]), parts)
        order, rate, low, high = (*point, np.full_like(point[0], np.inf))[:4]
        if not (order.any() or rate.any()):
            pieces = len(law.atoms) + len(law.samples)
            return Estimate(law.point_mass_between(low, high), (3 + pieces) * EPSILON)
        by_size = np.argsort(law.point_masses[0], kind="stable")
        sizes, weights = (column[by_size] for column in law.point_masses)
        first, last = (np.searchsorted(sizes, end, side="right") for end in (low, high))
        values = [
            np.sum(weights[i:j] * sizes[i:j] ** k * np.exp(-r * sizes[i:j]))
            for k, r, i, j in zip(order, rate, first, last, strict=True)
        ]
        return Estimate(np.array(values), 1000 * EPSILON, len(sizes) * SMALLEST)

    def ball(self, *point: Ball) -> Ball:
        law, (order, rate, low, high) = self.args[0], (*point, arb.pos_inf())[:4]
        if rate == 0 and high == arb.pos_inf() and law.moment(float(order)) == sp.oo:
            return arb.pos_inf()
        return compiled(law).average(damped_power(order, rate), low, high)

    def definition(self) -> sp.Expr:
        low, high = (*self.args, sp.oo)[3:5]
        (size,) = unused_symbols("xi", self, positive=True)
        density = continuous_part(self._density(size))
        start = 0 if low == _BELOW_ZERO else low
        integral = ShownIntegral(self._integrand(size) * density, (size, start, high))
        atoms = map(self._at_atom, point_masses(self._density))
        return sp.Add(0 if density == 0 else integral, *atoms)

    def _density(self, size: sp.Expr) -> sp.Expr:
        return written_out(sp.S(self.args[0].density(size)))

    def _integrand(self, size: sp.Expr) -> sp.Expr:
        _, order, rate = self.args[:3]
        return raised(size, order) * sp.exp(-rate * size)

    def _at_atom(self, mass: PointMass) -> sp.Expr:
        low, high = (*self.args, sp.oo)[3:5]
        is_above = sp.true if low == _BELOW_ZERO else mass.position > low
        is_inside = is_above & (sp.true if high == sp.oo else mass.position <= high)
        term = sp.Piecewise((mass.weight * self._integrand(mass.position), is_inside), (0, True))
        return term if mass.sample is None else mass.sample.mean_of(term)

    def where(self) -> tuple[sp.Basic, ...]:
        (size,) = unused_symbols("xi", self, positive=True)
        inner = sp.ordered(self._density(size).atoms(Operator))
        return tuple(dict.fromkeys(line for operator in inner for line in operator.where()))

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        law, order, rate, *ends = self.args
        if symbol in sp.Tuple(law, order, *ends).free_symbols:
            return super()._eval_derivative(symbol)
        return -self.func(law, order + 1, rate, *ends) * rate.diff(symbol)

    def _eval_is_extended_nonnegative(self) -> bool:
        return True
