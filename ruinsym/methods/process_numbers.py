"""A renewal process with no symbols, in the terms of the kernels for general laws."""

from functools import lru_cache

import sympy as sp

from ruinsym.kernels.query import Poisson, Renewal
from ruinsym.laws.law import Law
from ruinsym.laws.pieces import compiled, in_range
from ruinsym.numerics.precision import Ball
from ruinsym.problem.renewal_process import RenewalProcess
from ruinsym.symbolic.conditions import decided
from ruinsym.symbolic.lambdify.balls import constant_ball


@lru_cache(maxsize=32)
def numbers_of(process: RenewalProcess) -> Poisson | Renewal:
    """Phase-type claims go as matrices, unless the arrivals are Poisson."""
    premium = in_range(process.premium, "the premium")
    sign = 1 if process.net_profit == sp.true else -1 if decided(process.loading < 0) else 0
    if process.poisson_rate is not None:
        rate = in_range(process.poisson_rate, "the rate of claims")
        return Poisson(rate, premium, compiled(process.claims), sign)
    wait = compiled(process.wait)
    first = wait if process.is_ordinary else None
    first = compiled(process.waits[-1]) if process.is_delayed else first
    if not process.claims.is_phase_type:
        return Renewal(wait, first, premium, compiled(process.claims), None, sign)
    start, generator, exits = _minimal_representation(process.claims)

    def phases() -> tuple[list[Ball], list[list[Ball]], list[Ball]]:
        rows = [list(map(constant_ball, row)) for row in generator.tolist()]
        return list(map(constant_ball, start)), rows, list(map(constant_ball, exits))

    return Renewal(wait, first, premium, None, phases, sign)


def _minimal_representation(claims: Law) -> tuple[sp.Matrix, sp.Matrix, sp.Matrix]:
    """α, A and a without redundant phases, whose eigenvalues might have no eigenvectors."""
    phases = claims.phases
    start, exits = sp.Matrix([phases.initial]), sp.Matrix(phases.exits)
    generator = sp.Matrix(phases.generator)
    if not all(entry.is_Rational for entry in (*start, *generator)):
        return start, generator, exits
    start, generator, exits = _on_krylov_space(start, generator, exits)
    exits, generator, start = (m.T for m in _on_krylov_space(exits.T, generator.T, start.T))
    return start, generator, exits


def _on_krylov_space(row: sp.Matrix, matrix: sp.Matrix, column: sp.Matrix) -> tuple[sp.Matrix, ...]:
    """The three on the span of column, matrix column, matrix² column and so on."""
    powers = [column]
    for _ in range(len(column) - 1):
        powers.append(matrix * powers[-1])
    echelon, pivots = sp.Matrix.hstack(*powers).T.rref()
    basis, kept = echelon[: len(pivots), :].T, list(pivots)
    return row * basis, (matrix * basis)[kept, :], column[kept, :]
