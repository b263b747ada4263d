"""What lambdify needs to know of an expression that brings its own numerical kernel."""

from typing import ClassVar

import sympy as sp

from ruinsym.caching import cached_property
from ruinsym.numerics.estimate import PHASE_TYPE, UNKNOWN, Array, Estimate, Tier
from ruinsym.numerics.precision import Ball


class Evaluable(sp.Expr):
    """An expression whose value a kernel computes. Subclass `Operator`, which also prints.

    The first `structure_size` arguments say which quantity it is (a law, a model, an order).
    By the time `floats` or `ball` is called they hold no symbols. The other arguments are the
    point, which these methods get as numbers.
    """

    is_commutative = True
    structure_size: ClassVar[int] = 0

    def __new__(cls, *args: object) -> sp.Expr:
        return sp.Expr.__new__(cls, *(sp.sympify(arg, strict=True) for arg in args))

    @property
    def structure(self) -> tuple[sp.Basic, ...]:
        return self.args[: self.structure_size]

    @property
    def point(self) -> tuple[sp.Expr, ...]:
        return self.args[self.structure_size :]

    @property
    def tier(self) -> Tier:
        """The accuracy promised of a formula that holds this expression."""
        return PHASE_TYPE

    def floats(self, *point: Array) -> Estimate:
        """Values at equally long 1-d arrays. Those whose error is too large go to `ball`."""
        return UNKNOWN

    def ball(self, *point: Ball) -> Ball:
        """The value at one point, aiming at flint's current precision, with an honest radius."""
        raise NotImplementedError

    @property
    def has_float_kernel(self) -> bool:
        return type(self).floats is not Evaluable.floats

    @cached_property
    def _symbols(self) -> frozenset[sp.Symbol]:
        """Kept, since operators nest and share parts, which SymPy would walk anew each time."""
        return frozenset().union(*(arg.free_symbols for arg in (*self.structure, *self.point)))

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return set(self._symbols)

    @property
    def is_number(self) -> bool:
        return not self._symbols

    def _eval_subs(self, old: sp.Basic, new: sp.Basic) -> sp.Expr | None:
        return self if old.is_Symbol and old not in self._symbols else None
