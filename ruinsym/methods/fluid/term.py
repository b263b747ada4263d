"""The engine's one node: a chain of matrix exponentials, inverted in time or count if need be."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import sympy as sp

from ruinsym import limits
from ruinsym.kernels.fluid.evaluate import Evaluator
from ruinsym.kernels.fluid.paths import Path, Term
from ruinsym.kernels.weights import Weights
from ruinsym.methods.fluid.layout import fluid_of
from ruinsym.numerics.estimate import Array, Estimate
from ruinsym.numerics.inversion.contour import Axis, Mode
from ruinsym.numerics.precision import Ball
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.symbolic.lambdify.balls import constant_ball
from ruinsym.symbolic.operator import Operator

_FREE = -1
_ZERO, _ONE = sp.S.Zero, sp.S.One


@dataclass(frozen=True)
class Request:
    """One term in SymPy's numbers. `kernels.fluid.paths.Term` says what the fields mean."""

    process: RiskProcess
    path: Path = Path.DROP
    beyond_surplus: bool = False
    deficit_order: int = 1
    is_ahead: bool = False
    powers: tuple[int, ...] = (0, 0, 0)
    weights: Weights = Weights(_ZERO, _ONE, _ZERO, _ZERO)  # noqa: RUF009
    lead: sp.Expr = _ZERO
    surplus: sp.Expr = _ZERO
    deficit: sp.Expr = _ZERO
    time: tuple[Mode, sp.Expr] | None = None
    count: tuple[Mode, sp.Expr] | None = None

    def node(self) -> sp.Expr:
        axes = (self.time, self.count)
        codes = (self.path, self.beyond_surplus, self.deficit_order, self.is_ahead, *self.powers)
        modes = (_FREE if axis is None else axis[0] for axis in axes)
        return FluidTerm(
            self.process,
            sp.Tuple(*map(sp.Integer, map(int, (*codes, *modes)))),
            sp.Tuple(*self.weights),
            *(self.lead, self.surplus, self.deficit),
            *(axis[1] for axis in axes if axis is not None),
        )


class FluidTerm(Operator):
    """Build one with `Request.node`."""

    structure_size = 3

    def __new__(cls, *args: Any) -> sp.Expr:
        """An infinite time or count, as SymPy's own `subs` may bring, bounds nothing."""
        term = super().__new__(cls, *args)
        if sp.oo not in term.args[6:]:
            return term
        request = term.request
        if request.time and request.time[1] == sp.oo:
            # Ahead, the resolvent at z = 0 takes the deficit's density to its tail, over c.
            order = request.deficit_order + request.is_ahead
            whole = replace(request, time=None, is_ahead=False, deficit_order=order).node()
            share = 1 / request.process.premium if request.is_ahead else 1
            return share * whole if request.time[0] == Mode.BY else _ZERO
        is_whole = request.count is not None and request.count[0] == Mode.BY
        return replace(request, count=None).node() if is_whole else _ZERO

    @property
    def request(self) -> Request:
        process, codes, weights, lead, surplus, deficit, *rest = self.args
        path, beyond, order, ahead, *powers, time, count = map(int, codes)
        return Request(
            *(process, Path(path), bool(beyond), order, bool(ahead), tuple(powers)),
            *(Weights(*weights), lead, surplus, deficit),
            time=None if time == _FREE else (Mode(time), rest[0]),
            count=None if count == _FREE else (Mode(count), rest[-1]),
        )

    def floats(self, *point: Array) -> Estimate:
        return evaluator(*self.structure).floats(point[:3], point[3:])

    def ball(self, *point: Ball) -> Ball:
        return evaluator(*self.structure).ball(point[:3], point[3:])

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        request = self.request
        if request.time is None or request.time[0] == Mode.AT:
            return super()._eval_derivative(symbol)
        mode, time = request.time
        if symbol in replace(request, time=None).node().free_symbols:
            return super()._eval_derivative(symbol)
        density = replace(request, time=(Mode.AT, time)).node()
        return (1 if mode == Mode.BY else -1) * density * time.diff(symbol)

    def where(self) -> tuple[sp.Basic, ...]:
        from ruinsym.methods.fluid.term_definition import Writer

        return Writer(self.request).where()

    def definition(self) -> sp.Expr:
        from ruinsym.methods.fluid.term_definition import Writer

        return Writer(self.request).term()


@lru_cache(maxsize=128)
def evaluator(process: RiskProcess, codes: sp.Tuple, weights: sp.Tuple) -> Evaluator:
    """The kernel for a term's structure, which must hold no symbols."""
    request = FluidTerm(process, codes, weights, 0, 0, 0, 0).request
    fluid = fluid_of(process)
    lifted = (fluid.ups + fluid.downs) * int(sp.prod(power + 1 for power in request.powers))
    limits.require_at_most(lifted, 2 * limits.PHASES, "the model's order times the moment's")
    term = Term(
        fluid,
        request.path,
        lambda: Weights(*map(constant_ball, weights)),
        request.beyond_surplus,
        request.deficit_order,
        request.is_ahead,
        request.powers,
    )
    pairs = ((request.time, False), (request.count, True))
    return Evaluator(term, tuple(Axis(axis[0], is_count) for axis, is_count in pairs if axis))
