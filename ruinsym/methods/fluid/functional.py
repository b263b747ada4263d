"""What one term of a formula stands for, in SymPy's numbers."""

from dataclasses import dataclass, replace
from typing import Self

import sympy as sp

from ruinsym.kernels.fluid.paths import Path
from ruinsym.kernels.weights import Powers, Weights
from ruinsym.numerics.inversion import Mode
from ruinsym.problem.bounds import Bound
from ruinsym.problem.monomials import NO_WEIGHTS
from ruinsym.problem.risk_process import RiskProcess

_ZERO = sp.S.Zero
_NO_POWERS = Powers()
_AT_ZERO, _AFTER_ZERO = Bound(Mode.AT, _ZERO), Bound(Mode.AFTER, _ZERO)


@dataclass(frozen=True)
class Functional:
    """The mean of the weights times the powers, over a class of paths, with T, N, X and Y bound.

    By default it is ψ(distance). A path that rises to x takes a fixed time for that, which `time`
    does not count.
    """

    process: RiskProcess
    path: Path = Path.FIRST_PASSAGE
    # How far the fluid falls or rises; the path says which.
    distance: sp.Expr = _ZERO
    time: Bound | None = None
    count: Bound | None = None
    # Never BY. A first passage leaves X free.
    surplus: Bound = _AT_ZERO
    deficit: Bound = _AFTER_ZERO
    # Whether S − u − c t takes the place of Y, and T is at most t, for the time t.
    is_of_total: bool = False
    weights: Weights = NO_WEIGHTS
    powers: Powers = _NO_POWERS

    def with_weights(self, **changes: sp.Expr) -> Self:
        return replace(self, weights=self.weights._replace(**changes))

    @property
    def has_no_drift(self) -> sp.Basic:
        return self.process.has_no_drift(self.weights.time, self.weights.count)

    @property
    def points(self) -> tuple[sp.Expr, ...]:
        """The distance, x and y, and then the time and the count, if they are bound."""
        axes = (bound.point for bound in (self.time, self.count) if bound)
        return (self.distance, self.surplus.point, self.deficit.point, *axes)
