"""The operator for phase-type waits, or two Markov states, with claims that are not phase-type.

It prints the inverse of the transform in u. In numbers it is known only at zero surplus.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np
import sympy as sp

from ruinsym.caching import cached_property
from ruinsym.methods.any_claims.by_ruin_probability import (
    RuinAt,
    density_by_ruin,
    has_density_by_ruin,
)
from ruinsym.methods.any_claims.over_right_roots import OverRightRoots
from ruinsym.methods.any_claims.ruinous_claim import Diverges
from ruinsym.methods.general_laws.penalty_request import Request
from ruinsym.numerics.estimate import SMOOTH, Array, Estimate, Tier
from ruinsym.numerics.grouping import groups
from ruinsym.numerics.precision import Ball, exact, inexact, midpoint
from ruinsym.problem.solution import refuse
from ruinsym.symbolic.conditions import decided
from ruinsym.symbolic.lambdify import evaluate_grid
from ruinsym.symbolic.lambdify.balls import to_ball
from ruinsym.symbolic.numbers import ball_rational
from ruinsym.symbolic.operator import Operator
from ruinsym.symbols import x, y

# The numbers of a request for which one expression serves, with a symbol in their place.
_ARGUMENTS = {"surplus_at": x, "deficit_at": y}
# Floats aim inside the tier, so that a ratio of two results still meets it.
_MARGIN = 3


def at_any_surplus(worked: OverRightRoots) -> sp.Expr:
    return (
        density_by_ruin(worked) if has_density_by_ruin(worked.request) else worked.at_any_surplus()
    )


class RightRootMean(Operator):
    """The value of a `Request` that has no condition on T, N or S."""

    structure_size = 3

    def __new__(cls, *args: sp.Basic) -> sp.Expr:
        operator = super().__new__(cls, *args)
        request = operator.request
        is_concrete = not any(law.is_arbitrary for law in request.process.laws)
        if is_concrete and request.is_ruin_probability and request.process.is_renewal:
            return RuinAt(request.process, request.initial_surplus)
        if is_concrete and request.initial_surplus.is_number and request.initial_surplus != 0:
            refuse(
                "this question at u > 0, when arrivals are not Poisson and claims are not "
                "phase-type",
                "it has numbers at u = 0, and under renewals ruin_probability() has them for any u",
            )
        return operator

    @cached_property
    def request(self) -> Request:
        return Request.from_args(*self.args)

    @property
    def tier(self) -> Tier:
        return SMOOTH

    def definition(self) -> sp.Expr:
        try:
            return at_any_surplus(OverRightRoots(self.request))
        except Diverges:
            return sp.oo

    def explicit(self) -> sp.Expr:
        return self.definition()

    def _by_name(self, point: tuple[Array, ...]) -> tuple[dict[sp.Symbol, Array], dict[str, Array]]:
        """The values of the arguments, and those of the other numbers."""
        named = {name.name: value for (name,), value in zip(self.args[2], point, strict=True)}
        return {k: named.pop(name) for name, k in _ARGUMENTS.items() if name in named}, named

    def _expression(self, numbers: dict[str, Ball]) -> sp.Expr:
        values = {name: ball_rational(midpoint(value)) for name, value in numbers.items()}
        values |= {k: at for k, at in _ARGUMENTS.items() if vars(self.request)[k] is not None}
        return _at_zero(RightRootMean(*replace(self.request, **values).as_args()).request)

    def floats(self, *point: Array) -> Estimate:
        (arguments, others), goal = self._by_name(point), self.tier.share(1 / _MARGIN)
        values = np.empty(len(point[0]))
        for row, where in groups(*others.values()):
            expr = self._expression(dict(zip(others, map(exact, row), strict=True)))
            grid = {k: column[where] for k, column in arguments.items() if k in expr.free_symbols}
            values[where] = evaluate_grid(expr, grid, Tier(goal.tolerance, 0.0)).real
        return Estimate(values, goal.tolerance)

    def ball(self, *point: Ball) -> Ball:
        arguments, others = self._by_name(point)
        return inexact(to_ball(self._expression(others))(arguments)).real


@lru_cache(maxsize=32)
def _at_zero(request: Request) -> sp.Expr:
    worked = OverRightRoots(request)
    try:
        expr = worked.at_zero()
    except Diverges:
        return sp.oo
    if False in map(decided, worked.conditions):
        refuse(
            "a weight that grows, or roots that coincide, when claims are not phase-type",
            "delta must be zero or more, and a at most 1",
        )
    return expr
