"""Ultimate ruin under Markov arrivals, as a sum over the roots of Lundberg's equation."""

from dataclasses import replace

import sympy as sp
from flint import ctx

from ruinsym.methods.fluid.term import Request, evaluator
from ruinsym.methods.lundberg import MOST_NAMED_ROOTS, lundberg
from ruinsym.numerics.precision import Ball, inexact, working_precision
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.symbolic.lambdify.balls import constant_ball
from ruinsym.symbolic.names import Notation
from ruinsym.symbolic.operator import Operator
from ruinsym.symbols import u

_TEST_BITS = 128


class Residue(Operator):
    """`Residue(term, R)`: the coefficient of exp(-R u) in one of the engine's terms."""

    structure_size = 2

    def ball(self, *point: Ball) -> Ball:
        term, rate = self.args
        bits = ctx.prec
        with working_precision(3 * bits):
            return evaluator(*term.structure).ultimate.residue(-inexact(constant_ball(rate)), bits)

    def definition(self) -> sp.Expr:
        shown = replace(self.args[0].request, lead=u).node()
        return Notation(r"[e^{-<0> u}] <1>", "[exp(-<0> u)] <1>", self.args[1], shown)


def residues(process: RiskProcess, discount: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]] | None:
    """For a model with no symbols. None unless every root has a term, and the terms are all."""
    request = Request(process)
    request = replace(request, weights=request.weights._replace(time=discount))
    term, equation = (
        replace(request, lead=sp.S.Zero).node(),
        lundberg(request.process, request.weights.time),
    )
    if term.free_symbols:
        return None
    if not equation.has_at_most(MOST_NAMED_ROOTS):
        return None
    rates = equation.roots.falling
    if not equation.roots.are_distinct or 0 in rates:
        return None
    residues = [Residue(term, rate) for rate in rates]
    with working_precision(_TEST_BITS):
        values = [constant_ball(residue) for residue in residues]
        if any(value.contains(0) for value in values) or not (
            sum(values) - constant_ball(term)
        ).contains(0):
            return None
    return list(zip(residues, rates, strict=True))
