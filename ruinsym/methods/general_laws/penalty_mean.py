"""What the three operators share: the laws of T, N and S from their transforms, and the kernels.

If m(δ, a, r) is the mean on ruin of exp(−δ T) a^N exp(−r Y) times any penalty, then

    T has the Laplace transform          m(δ + q, a, r)    in q,
    S − u = c T + Y has the transform    m(δ + c q, a, q)  in q,
    N has the generating function        m(δ, a b, r)      in b.

Division by q, or by 1 − b, gives that of the distribution function. Where that jumps, an inverse
transform means its value from the right.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
import sympy as sp
from flint import ctx, fmpq

from ruinsym import limits
from ruinsym.caching import cached_property
from ruinsym.errors import ModelError, UnsupportedError
from ruinsym.kernels.query import Points, Query
from ruinsym.laws import regularity
from ruinsym.laws.law import Law
from ruinsym.laws.point_masses import continuous_part, point_masses
from ruinsym.methods.general_laws.penalty_request import Request
from ruinsym.methods.process_numbers import numbers_of
from ruinsym.numerics.estimate import Array, Estimate
from ruinsym.numerics.grouping import groups
from ruinsym.numerics.inversion import AFTER, AT, BY
from ruinsym.numerics.precision import Ball, exact, midpoint
from ruinsym.problem.bounds import Bound
from ruinsym.problem.renewal_process import RenewalProcess
from ruinsym.symbolic.cases import branches
from ruinsym.symbolic.definitions import Coefficient, inverse_laplace, unused_symbols
from ruinsym.symbolic.lambdify.floats import to_floats
from ruinsym.symbolic.operator import Operator, written_out

# Floats aim inside the tier, so that a ratio or a product of two results still meets it.
_MARGIN = 3


class PenaltyMean(Operator):
    """The value of a `Request`. A subclass gives `discounted_penalty`, `where` and `tier`."""

    structure_size = 3

    @classmethod
    def of(cls, request: Request) -> sp.Expr:
        operator = cls(*request.as_args())
        if request.is_ruin_probability:
            return branches((operator, request.process.net_profit), (sp.S.One, True))
        return operator

    @cached_property
    def request(self) -> Request:
        return Request.from_args(*self.args)

    @property
    def process(self) -> RenewalProcess:
        return self.args[0]

    # The definition.

    def discounted_penalty(self, request: Request) -> sp.Expr:
        """The formula for m, of a request that has no condition on T, N or S."""
        raise NotImplementedError

    def definition(self) -> sp.Expr:
        request, (q, before) = self.request, unused_symbols("q tau", self)
        rest = replace(request, time=None, total=None)
        if request.time:
            mode, at, is_left_limit = request.time
            damped = replace(rest, discount=rest.discount + q)
            may_jump = any(map(regularity.has_atoms, self.process.waits))
        elif request.total:
            mode, total, is_left_limit = request.total
            at = total - request.initial_surplus
            damped = replace(rest, discount=rest.discount + self.process.income(q), deficit_rate=q)
            may_jump = regularity.has_atoms(self.process.claims)
        else:
            return self._inverted_in_count(rest)
        transform = self._inverted_in_count(damped)
        if mode == AFTER:
            transform = self._inverted_in_count(rest) - transform
        if mode != AT:
            transform /= q
        if is_left_limit and may_jump:
            return sp.Limit(inverse_laplace(transform, q, before), before, at, "-")
        return inverse_laplace(transform, q, at)

    def _inverted_in_count(self, request: Request) -> sp.Expr:
        if not request.count:
            return self.discounted_penalty(request)
        (mode, count, _), (b,) = request.count, unused_symbols("b", self)
        rest = replace(request, count=None)
        series = self.discounted_penalty(replace(rest, factor=rest.factor * b))
        if mode == AFTER:
            series = self.discounted_penalty(rest) - series
        return Coefficient(series if mode == AT else series / (1 - b), b, count)

    # The density of T.

    @classmethod
    def time_density(cls, request: Request) -> sp.Expr:
        """For a request with T equal to a value, which may be zero."""
        process = request.process
        if all(map(regularity.is_discrete, process.waits)) and not process.is_stationary:
            raise ModelError("T has no density, as the waits are discrete; ask probability(T <= t)")
        assert request.time
        at_zero = _time_density_at_zero(request)
        if at_zero is None:
            return cls.of(request)
        return branches((at_zero, sp.Eq(request.time.point, 0)), (cls.of(request), True))

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        """In a bound on T, it is the density."""
        bound, others = self.request.time, replace(self.request, time=None).as_args()
        if not bound or bound.mode == AT or sp.Tuple(*others).has_free(symbol):
            return super()._eval_derivative(symbol)
        request = replace(self.request, time=Bound(AT, bound.point))
        sign = -1 if bound.mode == AFTER else 1
        return sign * self.time_density(request) * sp.diff(bound.point, symbol)

    # The kernels. `routes` picks among those for the process, at the values of its symbols.

    def floats(self, *point: Array) -> Estimate:
        from ruinsym.kernels import routes  # Slow to import.

        size = len(point[0])
        points, others = self._split(point, np.zeros(size))
        limits.require_at_most(int(points.count.max()), limits.CLAIM_COUNT, "the number of claims")
        process, goal = numbers_of(self.process), self.tier.share(1 / _MARGIN)
        values, errors = np.empty(size), np.empty(size)
        for row, where in groups(np.zeros(size), *others.values()):
            query = self.query(dict(zip(others, map(exact, row[1:]), strict=True)))
            values[where], errors[where] = routes.in_floats(process, query, points[where], goal)
        return Estimate(values, 0.0, errors)

    def ball(self, *point: Ball) -> Ball:
        from ruinsym.kernels import routes  # Slow to import.

        columns = [np.array([midpoint(value)], dtype=object) for value in point]
        at, others = self._split(columns, np.array([fmpq(0)], dtype=object))
        query = self.query({name: column[0] for name, column in others.items()})
        return routes.in_big_floats(numbers_of(self.process), query, at, ctx.prec, self.tier.floor)

    def _split(self, point: Sequence[Array], zeros: Array) -> tuple[Points, dict[str, Array]]:
        """The columns over which a kernel is vectorised, and the others by their names."""
        named = {name.name: column for (name, *_), column in zip(self.args[2], point, strict=True)}
        time_or_total = named.pop("total" if self.request.total else "time", zeros)
        return Points(named.pop("initial_surplus"), time_or_total, named.pop("count", zeros)), named

    def query(self, numbers: dict[str, Ball]) -> Query:
        """The request in the kernels' terms. Its weights and its bounds on X and Y are given."""
        rates = (numbers.get(name, 0) for name in ("discount", "deficit_rate", "surplus_rate"))
        if min(rates) < 0 or abs(numbers.get("factor", 1)) > 1:
            raise UnsupportedError(
                "where a law is not phase-type, the weights exp(-delta*T), a**N and exp(-r*S) must "
                "not grow: delta and r are zero or more, a at most 1; simulate takes any weight"
            )
        request = self.request
        time_or_total = request.time or request.total
        return Query(
            time_power=request.powers.time,
            count_power=request.powers.count,
            surplus_power=request.powers.surplus,
            deficit_power=request.powers.deficit,
            penalty=_in_floats(request.penalty) if request.penalty else None,
            horizon=time_or_total.mode if time_or_total else None,
            is_of_total=bool(request.total),
            is_left_limit=bool(time_or_total and time_or_total.is_left_limit),
            count=request.count.mode if request.count else None,
            **numbers | ({"deficit_rate": None} if request.deficit_rate_is_root else {}),
        )


def chance_of_zero(law: Law) -> sp.Expr:
    if law.has_known_phases:
        return law.phases.atom
    if not point_masses(law.density):
        return sp.S.Zero
    return 1 - written_out(law.tail(sp.S.Zero)).doit().rewrite(sp.gamma)


def density_at_zero(law: Law) -> sp.Expr:
    """Of the continuous part, from the right."""
    value = continuous_part(law.density(sp.S.Zero))
    return sp.oo if value.has(sp.zoo, sp.nan) else value


def _time_density_at_zero(request: Request) -> sp.Expr | None:
    """That of ruin at the first claim. None if claims can come in batches, or with a penalty."""
    process, surplus, deficit = request.process, request.initial_surplus, request.deficit_at
    rest = replace(request, time=None, count=None, deficit_at=None, discount=sp.S.Zero)
    if not rest.is_ruin_probability or any(chance_of_zero(law) != 0 for law in process.waits):
        return None
    rate = 1 / process.wait.mean if process.is_stationary else density_at_zero(process.waits[-1])
    claims = process.claims
    ruinous = claims.tail(surplus) if deficit is None else claims.density(surplus + deficit)
    value = sp.oo if rate == sp.oo else rate * ruinous
    if not request.count:
        return value
    mode, count, _ = request.count
    holds_first = {AT: sp.Eq(count, 1), BY: count >= 1, AFTER: count < 1}[mode]
    return branches((value, holds_first), (sp.S.Zero, True))


@lru_cache(maxsize=64)
def _in_floats(penalty: sp.Lambda) -> Callable[[Array, Array], Array]:
    function = to_floats(penalty.expr)

    def values(surplus: Array, deficit: Array) -> Array:
        found = function(dict(zip(penalty.variables, (surplus, deficit), strict=True))).value
        if np.isnan(np.sum(found)) and np.isnan(found).all():
            raise ModelError(f"the penalty {penalty.expr} has no real value")
        return np.broadcast_to(found, surplus.shape)

    return values
