"""The operator for phase-type waits, or two Markov states, with claims that are not phase-type.

It prints the inverse of the transform in u. Only its value at zero surplus is known in numbers.
"""

from dataclasses import replace
from functools import lru_cache

import sympy as sp
from flint import arb

from ruinsym.caching import cached_property
from ruinsym.methods.any_claims.over_right_roots import OverRightRoots
from ruinsym.methods.any_claims.ruinous_claim import Diverges
from ruinsym.methods.general_laws.penalty_request import Request
from ruinsym.numerics.estimate import SMOOTH, Tier
from ruinsym.numerics.precision import Ball, midpoint
from ruinsym.problem.solution import refuse
from ruinsym.symbolic.conditions import decided
from ruinsym.symbolic.lambdify.balls import to_ball
from ruinsym.symbolic.numbers import ball_rational
from ruinsym.symbolic.operator import Operator
from ruinsym.symbols import x, y


class RightRootMean(Operator):
    """The value of a `Request` that has no condition on T, N or S."""

    structure_size = 3

    def __new__(cls, *args: sp.Basic) -> sp.Expr:
        operator = super().__new__(cls, *args)
        process, surplus = operator.request.process, operator.request.initial_surplus
        is_concrete = not any(law.is_arbitrary for law in process.laws)
        if is_concrete and surplus.is_number and surplus != 0:
            refuse(
                "this question at u > 0, when arrivals are not Poisson and claims are not "
                "phase-type",
                "every law and moment of X and Y works at u = 0",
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
            return OverRightRoots(self.request).at_any_surplus()
        except Diverges:
            return sp.oo

    def explicit(self) -> sp.Expr:
        return self.definition()

    def ball(self, *point: Ball) -> Ball:
        numbers = (ball_rational(midpoint(value)) for value in point)
        request = RightRootMean(*self.structure, *numbers).request
        values = {x: request.surplus_at, y: request.deficit_at}
        general = replace(
            request,
            surplus_at=None if values[x] is None else x,
            deficit_at=None if values[y] is None else y,
        )
        expr = _at_zero(general)
        if expr == sp.oo:
            return arb.pos_inf()
        return to_ball(expr)({k: to_ball(at)({}) for k, at in values.items() if at is not None}).real


@lru_cache(maxsize=32)
def _at_zero(request: Request) -> sp.Expr:
    worked = OverRightRoots(request)
    try:
        expr = worked.at_zero()
    except Diverges:
        return sp.oo
    if False in map(decided, worked.conditions):
        refuse("a weight that grows, when claims are not phase-type", "any that does not works")
    return expr
