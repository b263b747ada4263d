"""The density and distribution of any phase-type law, as nodes."""

from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp
from flint import arb

from ruinsym.numerics.estimate import Array, Estimate
from ruinsym.numerics.matrix import stacks as mx
from ruinsym.numerics.matrix.chains import Chain, Link
from ruinsym.numerics.matrix.fixed_chain import FixedChain
from ruinsym.numerics.precision import Ball, inexact
from ruinsym.symbolic.calculus import inverse_laplace
from ruinsym.symbolic.lambdify.balls import constant_ball
from ruinsym.symbolic.names import Notation
from ruinsym.symbolic.operator import Operator
from ruinsym.symbolic.polynomial_roots import Root
from ruinsym.symbols import s, x

_MOST_PHASES_WRITTEN_OUT = 30
_MOST_SYMBOLS_WRITTEN_OUT = 4


class PhaseCurve(Operator):
    """`PhaseCurve(law, kind, x)`, for x >= 0."""

    structure_size = 2
    DENSITY, SURVIVAL, CUMULATIVE = range(3)

    def floats(self, *point: Array) -> Estimate:
        return _chain(*self.structure).floats(*point)

    def ball(self, *point: Ball) -> Ball:
        return _chain(*self.structure).ball(point)

    def explicit(self) -> sp.Expr:
        law, kind, at = self.args
        if not law.has_known_phases or not has_plain_poles(law.phases):
            return self
        # Rates that differ only as symbols may yet be equal, where partial fractions fail.
        if len(set(law.phases.totals)) > 1 and law.phases.moves and law.free_symbols:
            return self
        if kind == self.DENSITY:
            return inverse_laplace(law.transform(s), s, x).xreplace({x: at})
        survival = inverse_laplace((1 - law.transform(s)) / s, s, x).xreplace({x: at})
        return survival if kind == self.SURVIVAL else 1 - survival

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        law, kind, at = self.args
        if kind == self.DENSITY or symbol in law.free_symbols:
            return super()._eval_derivative(symbol)
        sign = -1 if kind == self.SURVIVAL else 1
        return sign * PhaseCurve(law, self.DENSITY, at) * at.diff(symbol)

    def definition(self) -> sp.Expr:
        law, kind, at = self.args
        latex, plain = [("f", "pdf"), (r"\bar{F}", "survival"), ("F", "cdf")][kind]
        return Notation(latex + r"_{<0>}\left(<1>\right)", f"<0>.{plain}(<1>)", law, at)


def has_plain_poles(phases: Any) -> bool:
    """Whether partial fractions over the law's poles are quick and short."""
    rates = sp.Tuple(*phases.totals, *phases.moves.values())
    is_small = len(phases) <= _MOST_PHASES_WRITTEN_OUT
    is_small = is_small and len(rates.free_symbols) <= _MOST_SYMBOLS_WRITTEN_OUT
    return is_small and (phases.is_acyclic or (len(phases) == 2 and not rates.free_symbols))


def slowest_pole(phases: Any) -> sp.Expr:
    """The pole of the law's transform that is furthest right."""
    if phases.is_acyclic:
        return -sp.Min(*phases.totals)
    return Root.of(sp.Matrix(phases.generator).charpoly(s).as_expr(), len(phases) - 1)


@lru_cache(maxsize=64)
def _chain(law: Any, kind: int) -> FixedChain:
    phases = law.phases

    def build() -> Chain:
        size = len(phases)
        # The exit is one more phase, which nothing leaves.
        generator = np.full((1, size + 1, size + 1), arb(0), dtype=object)
        entries = {**phases.generator.todok(), **{(i, size): e for i, e in enumerate(phases.exits)}}
        for (i, j), rate in entries.items():
            generator[0, i, j] = inexact(constant_ball(rate))
        row = np.array([[[inexact(constant_ball(p)) for p in (*phases.initial, sp.S.Zero)]]])
        if kind == PhaseCurve.CUMULATIVE:
            return Chain(row, (Link(generator, 0),), mx.identity(generator)[:, :, size:])
        exits = generator[:, :size, size:]
        column = exits if kind == PhaseCurve.DENSITY else np.full(exits.shape, arb(1), dtype=object)
        return Chain(row[:, :, :size], (Link(generator[:, :size, :size], 0),), column)

    return FixedChain(build)
