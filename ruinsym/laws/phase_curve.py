"""The density and the distribution of any phase-type law (Neuts 1981).

With the starting row α and the sub-generator Q, the survival function is α exp(Q x) 1 and the
density is −α exp(Q x) Q 1. The distribution function is computed as the chance of being in
one more phase, the exit, as 1 − survival would cancel near zero.
"""

from functools import lru_cache

import numpy as np
import sympy as sp
from flint import arb

from ruinsym.laws.description import Description
from ruinsym.laws.phases import Phases
from ruinsym.numerics.estimate import Array, Estimate
from ruinsym.numerics.matrix import stacks as mx
from ruinsym.numerics.matrix.chains import Chain, Factor
from ruinsym.numerics.matrix.fixed_chain import FixedChain
from ruinsym.numerics.precision import Ball, inexact
from ruinsym.symbolic.calculus import inverse_laplace
from ruinsym.symbolic.definitions import equal, unused_symbols
from ruinsym.symbolic.lambdify.balls import constant_ball
from ruinsym.symbolic.matrix_notation import MatrixName, Ones, Scalar, exponential
from ruinsym.symbolic.names import Notation
from ruinsym.symbolic.operator import Operator
from ruinsym.symbolic.polynomial_roots import PolynomialRoot
from ruinsym.symbols import s, x

_MOST_PHASES_WRITTEN_OUT = 30
_MOST_SYMBOLS_WRITTEN_OUT = 4
_LARGEST_SHOWN_MATRIX = 8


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
        if not law.has_known_phases or not _has_plain_poles(law.phases):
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

    def _names(self) -> tuple[MatrixName, MatrixName]:
        size = len(self.args[0].phases)
        start, generator = unused_symbols("alpha Q", self)
        row = MatrixName(start.name.replace("alpha", "α"), 1, size)
        return row, MatrixName(generator, size, size)

    def definition(self) -> sp.Expr:
        _, kind, at = self.args
        start, generator = self._names()
        row, ones = (start, exponential(generator, at)), Ones(generator.rows, 1)
        if kind == self.DENSITY:
            return -Scalar.of(*row, generator, ones)
        return Scalar.of(*row, ones) if kind == self.SURVIVAL else 1 - Scalar.of(*row, ones)

    def where(self) -> tuple[sp.Basic, ...]:
        law, (start, generator) = self.args[0], self._names()
        if len(law.phases) > _LARGEST_SHOWN_MATRIX:
            words = r"(<0>, <1>) \text{ represents } <2>", "(<0>, <1>) represents <2>"
            return (Notation(*words, start, generator, law),)
        return (
            equal(start, sp.ImmutableMatrix([law.phases.initial])),
            equal(generator, sp.ImmutableMatrix(law.phases.generator)),
        )


def _has_plain_poles(phases: Phases) -> bool:
    """Whether partial fractions over the law's poles are quick and short."""
    rates = sp.Tuple(*phases.totals, *phases.moves.values())
    is_small = len(phases) <= _MOST_PHASES_WRITTEN_OUT
    is_small = is_small and len(rates.free_symbols) <= _MOST_SYMBOLS_WRITTEN_OUT
    return is_small and (phases.is_acyclic or (len(phases) == 2 and not rates.free_symbols))


def slowest_pole(phases: Phases) -> sp.Expr:
    """The pole of the law's transform that is furthest right."""
    if phases.is_acyclic:
        return -sp.Min(*phases.totals)
    return PolynomialRoot.of(sp.Matrix(phases.generator).charpoly(s).as_expr(), len(phases) - 1)


@lru_cache(maxsize=64)
def _chain(law: Description, kind: int) -> FixedChain:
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
            return Chain(row, (Factor(generator, 0),), mx.identity(generator)[:, :, size:])
        exits = generator[:, :size, size:]
        column = exits if kind == PhaseCurve.DENSITY else np.full(exits.shape, arb(1), dtype=object)
        return Chain(row[:, :, :size], (Factor(generator[:, :size, :size], 0),), column)

    return FixedChain(build)
