"""Integrals against a law that have no closed form."""

from typing import Any

import numpy as np
import sympy as sp
from flint import arb

from ruinsym.laws.pieces import compiled
from ruinsym.numerics.arithmetic import assembled
from ruinsym.numerics.distribution import damped_power
from ruinsym.numerics.estimate import EPSILON, SMALLEST, Array, Estimate
from ruinsym.numerics.precision import Ball, exact, working_precision
from ruinsym.symbolic.lambdify.floats import rounded
from ruinsym.symbolic.names import Notation
from ruinsym.symbolic.operator import Operator, groups

_SIZE = sp.Symbol("xi", positive=True)
_BITS = 50


class Average(Operator):
    """The integral of z^order exp(-rate z) against a law, over low < z <= high.

    Its arguments are the law, then those four. A `low` of -1 takes in the whole law.
    """

    structure_size = 1

    @classmethod
    def of(cls, law: Any, order: Any = 0, rate: Any = 0, low: Any = -1, high: Any = sp.oo) -> Any:
        return cls(law, order, rate, low, *([] if high == sp.oo else [high]))

    def floats(self, *point: Array) -> Estimate:
        law = compiled(self.args[0])
        if law.stretches:
            with working_precision(_BITS):
                parts = [(at, rounded(self.ball(*map(exact, row)))) for row, at in groups(*point)]
            return assembled(len(point[0]), parts)
        order, rate, low, high = (*point, np.full_like(point[0], np.inf))[:4]
        if not (order.any() or rate.any()):
            pieces = len(law.atoms) + len(law.samples)
            return Estimate(law.spikes_between(low, high), (3 + pieces) * EPSILON)
        by_size = np.argsort(law.spikes[0], kind="stable")
        sizes, weights = (column[by_size] for column in law.spikes)
        first, last = (np.searchsorted(sizes, end, side="right") for end in (low, high))
        values = [
            np.sum(weights[i:j] * sizes[i:j] ** k * np.exp(-r * sizes[i:j]))
            for k, r, i, j in zip(order, rate, first, last, strict=True)
        ]
        return Estimate(np.array(values), 1000 * EPSILON, len(sizes) * SMALLEST)

    def ball(self, *point: Ball) -> Ball:
        order, rate, low, high = (*point, arb.pos_inf())[:4]
        if rate == 0 and high == arb.pos_inf() and self.args[0].lacks_moment(float(order)):
            return arb.pos_inf()
        function = damped_power(order, rate)
        return compiled(self.args[0]).average(function, low, high)

    def definition(self) -> sp.Expr:
        law, order, rate, low, high = (*self.args, sp.oo)[:5]
        return Notation(
            r"\left(\int_{<0>}^{<1>} <2>\, dF_{<3>}(\xi)\right)",
            "Integral(<2>, xi ~ <3>, from <0> to <1>)",
            0 if low == -1 else low,
            high,
            _SIZE**order * sp.exp(-rate * _SIZE),
            law,
        )

    def _eval_is_extended_nonnegative(self) -> bool:
        return True
