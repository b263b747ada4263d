"""Functions with corners, written by cases."""

import sympy as sp

from ruinsym.symbolic.cases import branches

CORNERED = (sp.Abs, sp.sign, sp.Heaviside, sp.Max, sp.Min)


def as_cases(function: sp.Expr) -> sp.Expr:
    """One of `CORNERED`, of real arguments, as a Piecewise."""
    first, *others = function.args
    if isinstance(function, sp.Max | sp.Min):
        rest = function.func(*others, evaluate=False) if others[1:] else others[0]
        wins = (sp.Gt if isinstance(function, sp.Max) else sp.Lt)(first, rest, evaluate=False)
        return branches((first, wins), (rest, True))
    above, below = sp.Gt(first, 0, evaluate=False), sp.Lt(first, 0, evaluate=False)
    if isinstance(function, sp.Abs):
        return branches((first, above), (-first, True))
    lowest, middle = (-1, 0) if isinstance(function, sp.sign) else (0, others[0])
    return branches((sp.S.One, above), (sp.S(lowest), below), (sp.S(middle), True))
