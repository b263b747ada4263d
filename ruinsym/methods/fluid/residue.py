"""Ultimate ruin under Markov arrivals, as a sum over the roots of Lundberg's equation.

The Laplace transform in u of π Ψ exp(U u) 1 is π Ψ (z I − U)⁻¹ 1. Its poles are the roots −R on
the left, and the residue at a simple one is the coefficient of exp(−R u).
"""

import sympy as sp
from flint import ctx

from ruinsym.caching import cached_property
from ruinsym.methods.fluid.fluid_matrices import Definition, FluidMatrices, Glossary
from ruinsym.methods.fluid.functional import Functional
from ruinsym.methods.fluid.term import FluidTerm, kernel_of
from ruinsym.methods.lundberg import MOST_NAMED_ROOTS, lundberg
from ruinsym.numerics.precision import Ball, inexact, working_precision
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.symbolic.lambdify.balls import constant_ball
from ruinsym.symbolic.matrix_notation import Ones, Scalar, resolvent
from ruinsym.symbolic.names import Named
from ruinsym.symbolic.operator import Operator

_TEST_BITS = 128


class Residue(Operator):
    """`Residue(term, R)`: the coefficient of exp(−R u) in a first passage with no bounds."""

    structure_size = 2

    @property
    def subjects(self) -> frozenset[sp.Basic]:
        return self.args[0].subjects

    @cached_property
    def _definition(self) -> Definition:
        functional, rate = self.args[0].functional, self.args[1]
        glossary, z = Glossary(), sp.Symbol("z")
        m = FluidMatrices(functional.process, functional.weights, glossary)
        near_pole = Scalar.of(z + rate, m.returned, resolvent(m.U, z), Ones(m.downs, 1))
        return glossary.explained(sp.Limit(near_pole, z, -rate))

    def definition(self) -> sp.Expr:
        return self._definition.expr

    def where(self) -> tuple[sp.Basic, ...]:
        roots = sp.ordered(self.args[1].atoms(Named))
        return (*self._definition.lines, *(line for root in roots for line in root.where()))

    def ball(self, *point: Ball) -> Ball:
        term, rate = self.args
        bits = ctx.prec
        with working_precision(3 * bits):
            return kernel_of(term.structure).ultimate.residue(-inexact(constant_ball(rate)), bits)


def residues(process: RiskProcess, discount: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]] | None:
    """Each coefficient with its R, for a process with no symbols.

    None unless the roots are simple, each has a term, and the terms add up to the value at u = 0.
    """
    at_zero = FluidTerm.of(Functional(process).with_weights(time=discount))
    equation = lundberg(process, discount)
    if at_zero.free_symbols or not equation.has_at_most(MOST_NAMED_ROOTS):
        return None
    rates = equation.roots.falling
    if not equation.roots.are_distinct or 0 in rates:
        return None
    coefficients = [Residue(at_zero, rate) for rate in rates]
    with working_precision(_TEST_BITS):
        values = [constant_ball(coefficient) for coefficient in coefficients]
        gap = sum(values) - constant_ball(at_zero)
        if any(value.contains(0) for value in values) or not gap.contains(0):
            return None
    return list(zip(coefficients, rates, strict=True))
