"""The one node of the general method: a discounted penalty, perhaps inverted in T, N or S."""

from dataclasses import dataclass, fields, replace
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp
from flint import ctx, fmpq
from sympy.core.symbol import Str

from ruinsym import limits
from ruinsym.errors import ModelError, UnsupportedError
from ruinsym.kernels import routes
from ruinsym.kernels.lattice.penalties import Penalty
from ruinsym.kernels.query import AT, BY, Points, Query
from ruinsym.laws import regularity
from ruinsym.methods.process_numbers import numbers_of
from ruinsym.numerics.estimate import CORNERED, SMOOTH, Array, Estimate, Tier
from ruinsym.numerics.precision import Ball, exact
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.problem.solution import refuse
from ruinsym.symbolic.lambdify.floats import to_floats
from ruinsym.symbolic.operator import Operator, groups
from ruinsym.symbols import u

# Floats aim inside the tier, so that a ratio or a product of two results still meets it.
_MARGIN = 3
_POINT_NAMES = ("surplus", "argument", "number")


@dataclass(frozen=True)
class Request:
    """A `Query` in SymPy's numbers, with its model and its point. `at_root` puts Lundberg's
    root in place of `deficit_rate`, and `penalty` is a Lambda of the surplus and the deficit."""

    process: RiskProcess
    penalty: sp.Basic | None = None
    time_power: int = 0
    count_power: int = 0
    surplus_power: int = 0
    deficit_power: int = 0
    clock: str | None = None
    clock_is_total: bool = False
    clock_is_strict: bool = False
    count: str | None = None
    at_root: bool = False
    surplus: sp.Expr = u
    argument: sp.Expr | None = None
    number: sp.Expr | None = None
    discount: sp.Expr = sp.S.Zero
    factor: sp.Expr = sp.S.One
    deficit_rate: sp.Expr = sp.S.Zero
    deficit_at: sp.Expr | None = None
    deficit_above: sp.Expr = sp.S.Zero
    deficit_by: sp.Expr | None = None
    surplus_rate: sp.Expr = sp.S.Zero
    surplus_at: sp.Expr | None = None
    surplus_above: sp.Expr = sp.S.Zero
    surplus_by: sp.Expr | None = None

    def changed(self, **changes: Any) -> "Request":
        return replace(self, **changes)

    def node(self) -> sp.Expr:
        """Only what differs from the defaults is kept; numbers go to the node's point."""
        given = {f.name: getattr(self, f.name) for f in fields(self)[1:]}
        given = {k: v for k, v in given.items() if v != getattr(Request, k) or k == "surplus"}
        numbers = {k: v for k, v in given.items() if k in _NUMBER_NAMES}
        settings = (
            sp.Tuple(Str(k), Str(v) if isinstance(v, str) else sp.S(v))
            for k, v in given.items()
            if k not in numbers
        )
        return PenaltyMean(
            self.process, sp.Tuple(*settings), sp.Tuple(*map(Str, numbers)), *numbers.values()
        )


_NAMES = [field.name for field in fields(Request)]
_NUMBER_NAMES = frozenset(_NAMES[_NAMES.index("surplus") :])


class PenaltyMean(Operator):
    """Build one with `Request.node`."""

    structure_size = 3

    @property
    def _settings(self) -> dict[str, Any]:
        def plain(value: sp.Basic) -> Any:
            if isinstance(value, Str | sp.Lambda):
                return value.name if isinstance(value, Str) else value
            return True if value == sp.true else int(value)

        return {name.name: plain(value) for name, value in self.args[1]}

    def _named(self, point: tuple[Any, ...]) -> dict[str, Any]:
        return {name.name: value for name, value in zip(self.args[2], point, strict=True)}

    @property
    def request(self) -> Request:
        return Request(self.args[0], **self._settings, **self._named(self.point))

    @property
    def tier(self) -> Tier:
        process = self.args[0]
        is_exact = process.claims.is_phase_type and not self.request.clock
        has_corners = not is_exact and any(map(regularity.has_cornered_density, process.waits))
        return SMOOTH if regularity.is_smooth(process.claims) and not has_corners else CORNERED

    def _query(self, numbers: dict[str, Ball]) -> Query:
        settings = self._settings
        if settings.pop("at_root", False):
            numbers = numbers | {"deficit_rate": None}
        if "penalty" in settings:
            settings["penalty"] = _on_floats(settings["penalty"])
        rates = (numbers.get(name) or 0 for name in ("discount", "deficit_rate", "surplus_rate"))
        if min(rates) < 0 or abs(numbers.get("factor", 1)) > 1:
            raise UnsupportedError(
                "where a law is not phase-type, the weights exp(-delta*T), a**N and exp(-r*S) must "
                "not grow: delta and r are zero or more, a at most 1; simulate takes any weight"
            )
        query = Query(**settings, **numbers)
        is_alone = (
            replace(query, clock=None, clock_is_total=False, clock_is_strict=False) == Query()
        )
        if not is_alone and routes.has_uneven_total(numbers_of(self.args[0]), query):
            refuse(
                "a bound on S with another bound or a discount, when the claims have atoms but "
                "are not all multiples of one unit",
                "bound S alone, or round the claims",
            )
        return query

    def floats(self, *point: Array) -> Estimate:
        named, size = self._named(point), len(point[0])
        points = Points(*(named.pop(name, np.zeros(size)) for name in _POINT_NAMES))
        limits.require_at_most(int(points.count.max()), limits.CLAIM_COUNT, "the number of claims")
        process, tier = numbers_of(self.args[0]), self.tier
        goal = tier.share(1 / _MARGIN)
        values, errors = np.empty(size), np.empty(size)
        for row, where in groups(np.zeros(size), *named.values()):
            query = self._query(dict(zip(named, map(exact, row[1:]), strict=True)))
            values[where], errors[where] = routes.in_floats(process, query, points[where], goal)
        return Estimate(values, 0.0, errors)

    def ball(self, *point: Ball) -> Ball:
        named = self._named(tuple(map(as_exact, point)))
        columns = (np.array([named.pop(name, fmpq(0))], dtype=object) for name in _POINT_NAMES)
        at, process = Points(*columns), numbers_of(self.args[0])
        return routes.in_big_floats(process, self._query(named), at, ctx.prec, self.tier.floor)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        request = self.request
        is_bound = request.clock not in (None, AT) and not request.clock_is_total
        if not is_bound or symbol in request.changed(argument=None).node().free_symbols:
            return super()._eval_derivative(symbol)
        from ruinsym.methods.penalty_transform.general_measures import time_density

        density = time_density(request.changed(clock=AT, clock_is_strict=False))
        return (1 if request.clock == BY else -1) * density * sp.diff(request.argument, symbol)

    def where(self) -> tuple[sp.Basic, ...]:
        from ruinsym.methods.penalty_transform import mean_definition

        return mean_definition.definitions(self.request)

    def definition(self) -> sp.Expr:
        from ruinsym.methods.penalty_transform import mean_definition

        return mean_definition.formula(self.request)


def as_exact(value: Ball) -> Ball:
    return value if isinstance(value, fmpq) else value.real.mid().fmpq()


@lru_cache(maxsize=64)
def _on_floats(penalty: sp.Lambda) -> Penalty:
    function = to_floats(penalty.expr)

    def values(surplus: Array, deficit: Array) -> Array:
        found = function(dict(zip(penalty.variables, (surplus, deficit), strict=True))).value
        if np.isnan(np.sum(found)) and np.isnan(found).all():
            raise ModelError(f"the penalty {penalty.expr} has no real value")
        return np.broadcast_to(found, surplus.shape)

    return values
