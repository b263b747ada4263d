"""The Erlang law: a gamma law whose shape is whole, even while it is a symbol."""

import math

import sympy as sp

from ruinsym import limits
from ruinsym.laws import parameters as read
from ruinsym.laws.conversion import register_scipy
from ruinsym.laws.families.gamma import Gamma, likeliest_shape, profile_likelihood
from ruinsym.laws.law import Law
from ruinsym.laws.likelihood import Fitted, estimator, rounded
from ruinsym.numerics.estimate import Array
from ruinsym.symbolic.conditions import Requirement

_LONGEST_WRITTEN_SERIES = 12


class Erlang(Gamma):
    """The sum of `shape` independent exponentials, each of rate `rate`.

    >>> Erlang(2, 3).pdf, Erlang(2, 3).mean
    (f(x) = 9*x*exp(-3*x), 2/3)
    """

    parameters = ("shape", "rate")
    is_phase_type = True

    def constraints(self) -> list[Requirement]:
        whole = "the shape of Erlang must be a whole number (Gamma takes any other)"
        if self.shape.is_Integer:
            limits.require_at_most(int(self.shape), limits.PHASES, "the shape of Erlang")
        return [
            *read.positive(self.shape, "the shape of Erlang"),
            *read.require(sp.Eq(sp.floor(self.shape), self.shape), self.shape, whole),
            *read.positive(self.rate, "the rate of Erlang"),
        ]

    def density(self, x: sp.Expr) -> sp.Expr:
        shape, rate = self.args
        return rate**shape * x ** (shape - 1) * sp.exp(-rate * x) / sp.factorial(shape - 1)

    def tail(self, x: sp.Expr) -> sp.Expr:
        return self._regularized(sp.uppergamma, x)

    def distribution(self, x: sp.Expr) -> sp.Expr:
        return self._regularized(sp.lowergamma, x)

    def _regularized(self, incomplete: sp.FunctionClass, x: sp.Expr) -> sp.Expr:
        shape, rate = self.args
        is_short = shape.is_number and shape <= _LONGEST_WRITTEN_SERIES
        return incomplete(shape, rate * x, evaluate=is_short) / sp.factorial(shape - 1)

    @property
    def has_known_phases(self) -> bool:
        return bool(self.shape.is_number)

    def _scaled(self, share: sp.Expr) -> Law:
        return Erlang(self.shape, self.rate / share)


register_scipy("erlang", lambda shape: Erlang(shape, 1))


@estimator(Erlang, highest_order=limits.PHASES)
def _fit(sample: Array, order: int | None = None) -> Fitted:
    """Unless it is given, the shape is a whole number next to the likeliest gamma shape."""
    shapes = [order]
    if order is None:
        best = min(likeliest_shape(sample, "Erlang"), limits.PHASES)
        shapes = [max(math.floor(best), 1), math.ceil(best)]
    value, shape = max((profile_likelihood(sample, k), k) for k in shapes if k)
    return Fitted(Erlang(shape, *rounded([shape / sample.mean()])), value, len(shapes))
