"""The roots of Lundberg's equation on one side, where only the law of that side is phase-type.

Each is a name for a `LundbergRoot`, in the order of rising real and then imaginary part. A root at
zero is a plain 0; a loading that symbols leave open is taken to be positive.
"""

import sympy as sp

from ruinsym.methods.lundberg.lundberg_sides import LEFT, RIGHT, has_root_at_zero, root_count
from ruinsym.methods.lundberg_root import LundbergRoot
from ruinsym.problem.risk_process import RiskProcess


def rising_roots(
    process: RiskProcess, discount: sp.Expr = sp.S.Zero, count: sp.Expr = sp.S.One
) -> tuple[sp.Expr, ...]:
    """The roots ρ_j with Re ρ_j >= 0, for phase-type waits or Markov arrivals, and any claims."""
    return _roots(process, RIGHT, discount, count)


def falling_roots(
    process: RiskProcess, discount: sp.Expr = sp.S.Zero, count: sp.Expr = sp.S.One
) -> tuple[sp.Expr, ...]:
    """The R_i of the roots −R_i on the left, for any waits and phase-type claims."""
    return _roots(process, LEFT, discount, count)


def _roots(
    process: RiskProcess, side: sp.Expr, discount: sp.Expr, count: sp.Expr
) -> tuple[sp.Expr, ...]:
    zeros = [sp.S.Zero] * has_root_at_zero(process, side, discount, count)
    indices = range(len(zeros), root_count(process, side))
    return (*zeros, *(LundbergRoot(process, side, k, discount, count).named for k in indices))
