"""Sums that sympy.N evaluates correctly, and the 0Fn function of symbolic order."""

from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef


class Series(sp.Sum):
    """A Sum in every way, except that `sympy.N` does not stop at the first small term.

    >>> k = sp.Symbol("k", integer=True)
    >>> sp.N(Series(sp.exp(-50) * 50**k / sp.factorial(k), (k, 0, sp.oo)))
    1.00000000000000
    """

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        from ruinsym.algebra.lambdify import evaluate_number

        if self.free_symbols or self.atoms(AppliedUndef):
            return None
        return evaluate_number(self, prec)


class StepHyper(sp.Function):
    """0Fn(b, b + 1/n, ..., b + (n-1)/n; z), of (n, b, z): a plain `hyper` once n is a number.

    >>> StepHyper(2, 1, sp.Symbol("z"))
    hyper((), (1, 3/2), z)
    """

    @classmethod
    def eval(cls, order: sp.Expr, first: sp.Expr, z: sp.Expr) -> sp.Expr | None:
        if order.is_Integer and order.is_positive:
            return sp.hyper([], [first + sp.Rational(k, order) for k in range(order)], z)
        return None

    def _eval_rewrite_as_Sum(self, order: sp.Expr, first: sp.Expr, z: sp.Expr, **_: Any) -> sp.Expr:
        m = sp.Dummy("m", integer=True, nonnegative=True)
        rising = sp.gamma(order * (first + m)) / sp.gamma(order * first)
        term = (order**order * z) ** m / (sp.factorial(m) * rising)
        return Series(term, (m, 0, sp.oo))

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        order, first, z = self.args
        n, b, second, last, argument = map(
            printer._print, (order, first, first + 1 / order, first + 1 - 1 / order, z)
        )
        text = rf"{{}}_{{0}}F_{{{n}}}\left({b}, {second}, \ldots, {last}; {argument}\right)"
        return text if exp is None else rf"{{{text}}}^{{{exp}}}"
