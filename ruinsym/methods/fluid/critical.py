"""Zero loading: the critical, or null-recurrent, fluid queue.

A fluid that is never stopped then visits each level infinitely often. So the terms of a law of X
are infinite, and their difference is taken as a limit, as a discount falls to zero.
"""

from collections.abc import Callable

import sympy as sp
from flint import ctx, fmpq

from ruinsym.methods.fluid.functional import Functional
from ruinsym.methods.fluid.term import FluidTerm
from ruinsym.numerics.precision import Ball, inexact, with_radius, working_precision
from ruinsym.symbolic.cases import branches
from ruinsym.symbolic.lambdify.balls import to_ball
from ruinsym.symbolic.operator import Operator
from ruinsym.symbolic.substitution import substitute

_VANISHING = sp.Dummy("delta", positive=True)


def as_limit(functional: Functional, build: Callable[[Functional], sp.Expr]) -> sp.Expr:
    """`build(functional)`, a finite sum of terms that are each infinite at zero loading."""
    where = functional.has_no_drift
    if where == sp.false or functional.time or functional.count:
        return build(functional)
    discounted = build(functional.with_weights(time=_VANISHING))
    free = list(sp.ordered(discounted.free_symbols - {_VANISHING}))
    bound = [sp.Dummy(symbol.name, **symbol.assumptions0) for symbol in free]
    body = discounted.xreplace(dict(zip(free, bound, strict=True)))
    function = sp.Lambda((_VANISHING, *bound), body)
    return branches((Undiscounted(function, *free), where), (build(functional), True))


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
            return with_radius(fine, fine.rad() + abs(fine - rough))

    @property
    def subjects(self) -> frozenset[sp.Basic]:
        """The process with its own symbols, and not with the function's bound ones."""
        return frozenset().union(*(term.subjects for term in self.definition().atoms(FluidTerm)))

    def where(self) -> tuple[sp.Basic, ...]:
        terms = sp.ordered(self.definition().atoms(FluidTerm))
        return tuple(dict.fromkeys(line for term in terms for line in term.where()))

    def definition(self) -> sp.Expr:
        discount, *others = self.args[0].variables
        body = substitute(self.args[0].expr, dict(zip(others, self.point, strict=True)))
        return sp.Limit(body, discount, 0)
