"""An integral that sympy.N evaluates correctly."""

import sympy as sp
from sympy.core.function import AppliedUndef

from ruinsym.algebra.lambdify import evaluate_number


class Quadrature(sp.Integral):
    """An Integral in every way, except that `sympy.N` does not step over a narrow peak.

    >>> z = sp.Symbol("z")
    >>> sp.N(Quadrature(sp.exp(-((z - 1000) ** 2)), (z, 0, sp.oo)), 10)
    1.772453851
    """

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        if self.free_symbols or self.atoms(AppliedUndef):
            return None
        return evaluate_number(self, prec)
