"""The operator of which every formula of the fluid queue is a sum."""

from dataclasses import replace
from functools import lru_cache

import sympy as sp
from sympy.core.symbol import Str

from ruinsym import limits
from ruinsym.kernels.fluid.evaluate import FluidKernel
from ruinsym.kernels.fluid.paths import Path, Term
from ruinsym.kernels.weights import Powers, Weights
from ruinsym.methods.fluid.functional import Functional
from ruinsym.methods.fluid.layout import fluid_of
from ruinsym.methods.fluid.term_definition import definition_of
from ruinsym.numerics.estimate import Array, Estimate
from ruinsym.numerics.inversion import Axis, Mode
from ruinsym.numerics.precision import Ball
from ruinsym.problem.bounds import Bound
from ruinsym.symbolic.lambdify.balls import constant_ball
from ruinsym.symbolic.operator import Operator


class FluidTerm(Operator):
    """A `Functional` as an expression.

    Its structure is the process, the path, the mode of each variable that is bound, the powers and
    the weights. Its point is the functional's `points`.

    >>> import ruinsym as rs
    >>> process = rs.Classical(rate=1, claims=rs.Erlang(2, 2), premium=2).process
    >>> psi = FluidTerm.of(Functional(process, distance=rs.u, time=Bound(Mode.BY, rs.t)))
    >>> psi.args[1:]
    (first passage, (T BY, X AT, Y AFTER), (0, 0, 0, 0), (0, 1, 0, 0), u, 0, 0, t)
    >>> psi.definition().function
    (1/z) π Ψ_z exp(U_z u) 1
    """

    structure_size = 5

    @classmethod
    def of(cls, functional: Functional) -> sp.Expr:
        bounds = {
            "T": functional.time,
            "N": functional.count,
            "X": functional.surplus,
            "S" if functional.is_of_total else "Y": functional.deficit,
        }
        return cls(
            functional.process,
            Str(functional.path.value),
            sp.Tuple(*(Str(f"{name} {k.mode.name}") for name, k in bounds.items() if k)),
            sp.Tuple(*functional.powers),
            sp.Tuple(*functional.weights),
            *functional.points,
        )

    def __new__(cls, *args: object) -> sp.Expr:
        """SymPy's own `subs` may bring an infinite time or count."""
        term = super().__new__(cls, *args)
        return _at_infinity(term.functional) if sp.oo in term.point[3:] else term

    @property
    def functional(self) -> Functional:
        return _unpacked(self.structure, self.point)

    def definition(self) -> sp.Expr:
        return definition_of(self.functional).expr

    def where(self) -> tuple[sp.Basic, ...]:
        return definition_of(self.functional).lines

    def floats(self, *point: Array) -> Estimate:
        return kernel_of(self.structure).floats(point[:3], point[3:])

    def ball(self, *point: Ball) -> Ball:
        return kernel_of(self.structure).ball(point[:3], point[3:])

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        """In the time, that of a distribution function is a density."""
        functional = self.functional
        if functional.time is None or functional.time.mode == Mode.AT:
            return super()._eval_derivative(symbol)
        if symbol in FluidTerm.of(replace(functional, time=None)).free_symbols:
            return super()._eval_derivative(symbol)
        mode, time, _ = functional.time
        density = FluidTerm.of(replace(functional, time=Bound(Mode.AT, time)))
        return (1 if mode == Mode.BY else -1) * density * time.diff(symbol)


def _unpacked(structure: tuple[sp.Basic, ...], point: tuple[sp.Expr, ...]) -> Functional:
    process, path, bounds, powers, weights = structure
    modes = {name: Mode[mode] for name, mode in (bound.name.split() for bound in bounds)}
    distance, surplus, deficit, *axes = point
    return Functional(
        process,
        Path(path.name),
        distance,
        time=Bound(modes["T"], axes[0]) if "T" in modes else None,
        count=Bound(modes["N"], axes[-1]) if "N" in modes else None,
        surplus=Bound(modes["X"], surplus),
        deficit=Bound(modes["S" if "S" in modes else "Y"], deficit),
        is_of_total="S" in modes,
        weights=Weights(*weights),
        powers=Powers(*map(int, powers)),
    )


def _at_infinity(functional: Functional) -> sp.Expr:
    """Everything comes by an infinite time or count, and nothing at it or after it."""
    time, count = functional.time, functional.count
    if time == Bound(Mode.BY, sp.oo) and functional.is_of_total:
        # The density of S, summed over time, is the deficit's tail over c.
        tail = Bound(Mode.AFTER, functional.deficit.point)
        whole = replace(functional, time=None, is_of_total=False, deficit=tail)
        return functional.process.time_to_earn(FluidTerm.of(whole))
    if time == Bound(Mode.BY, sp.oo):
        return FluidTerm.of(replace(functional, time=None))
    return (
        FluidTerm.of(replace(functional, count=None))
        if count == Bound(Mode.BY, sp.oo)
        else sp.S.Zero
    )


@lru_cache(maxsize=128)
def kernel_of(structure: tuple[sp.Basic, ...]) -> FluidKernel:
    """For the structure of a term, which must hold no symbols."""
    functional = _unpacked(structure, (sp.S.Zero,) * 4)
    fluid, powers = fluid_of(functional.process), functional.powers
    order = fluid.order * (powers.time + 1) * (powers.count + 1) * (powers.surplus + 1)
    limits.require_at_most(order, 2 * limits.PHASES, "the model's order times the moment's")
    term = Term(
        fluid,
        functional.path,
        lambda: Weights(*map(constant_ball, functional.weights)),
        powers,
        functional.surplus.mode,
        functional.deficit.mode,
        functional.is_of_total,
    )
    bounds = ((functional.time, False), (functional.count, True))
    return FluidKernel(term, tuple(Axis(k.mode, is_count) for k, is_count in bounds if k))
