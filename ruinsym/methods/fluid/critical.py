"""Zero loading, at which the surplus with no ruin would visit every level without end."""

from collections.abc import Callable
from dataclasses import replace

import sympy as sp
from flint import ctx, fmpq

from ruinsym.formula.latex.printer import definitions
from ruinsym.methods.fluid.term import Request
from ruinsym.numerics.precision import Ball, inexact, widened, working_precision
from ruinsym.symbolic.cases import branches
from ruinsym.symbolic.lambdify.balls import to_ball
from ruinsym.symbolic.operator import Operator
from ruinsym.symbolic.substitution import substitute

_VANISHING = sp.Dummy("delta", positive=True)


def is_critical(request: Request) -> sp.Basic:
    """Where nothing damps the long paths of a surplus with no drift."""
    process, weights = request.process, request.weights
    if process.loading.is_number and process.loading != 0:
        return sp.false
    return sp.And(sp.Eq(process.loading, 0), sp.Eq(weights.time, 0), sp.Eq(weights.count, 1))


def as_limit(request: Request, build: Callable[[Request], sp.Expr]) -> sp.Expr:
    """`build(request)`, a sum of terms that are each infinite at zero loading while it is not."""
    where = is_critical(request)
    if where == sp.false or request.time or request.count:
        return build(request)
    slight = build(replace(request, weights=request.weights._replace(time=_VANISHING)))
    free = list(sp.ordered(slight.free_symbols - {_VANISHING}))
    bound = [sp.Dummy(symbol.name, **symbol.assumptions0) for symbol in free]
    function = sp.Lambda((_VANISHING, *bound), slight.xreplace(dict(zip(free, bound, strict=True))))
    return branches((Undiscounted(function, *free), where), (build(request), True))


class Undiscounted(Operator):
    """The limit of a function as its first argument, a discount, falls to zero.

    It differs from its limit by a multiple of the discount's square root.
    """

    structure_size = 1

    def ball(self, *point: Ball) -> Ball:
        function, bits = self.args[0], ctx.prec
        value_at = to_ball(function.expr)
        discounts = (fmpq(1, 4 ** (bits + extra)) for extra in (20, 30))
        with working_precision(4 * (bits + 30)):
            rough, fine = (
                inexact(value_at(dict(zip(function.variables, (discount, *point), strict=True))))
                for discount in discounts
            )
            return widened(fine, fine.rad() + abs(fine - rough))

    def where(self) -> tuple[sp.Basic, ...]:
        return tuple(definitions(self.definition().args[0]))

    def definition(self) -> sp.Expr:
        discount, *others = self.args[0].variables
        body = substitute(self.args[0].expr, dict(zip(others, self.point, strict=True)))
        return sp.Limit(body, discount, 0)
