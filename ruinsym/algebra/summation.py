"""Sums and integrals that SymPy handles correctly, and the 0Fn function of symbolic order."""

from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef


def _built(cls: type, plain: Any, function: Any, limits: Any) -> sp.Expr:
    """As SymPy builds it, except that a Piecewise is not moved.

    SymPy lifts every Piecewise to the top of the body, even out of an inner integral whose
    variable its condition holds.
    """
    function = sp.sympify(function, strict=True)
    if not function.has(sp.Piecewise):
        return plain.__new__(cls, function, *limits)
    built = sp.Expr.__new__(cls, function, *(sp.Tuple(*limit) for limit in limits))
    built.is_commutative = function.is_commutative
    return built


def _number(expr: sp.Expr, bits: int) -> sp.Expr | None:
    from ruinsym.algebra.lambdify import evaluate_number

    return None if expr.free_symbols or expr.atoms(AppliedUndef) else evaluate_number(expr, bits)


class Series(sp.Sum):
    """A Sum in every way, except that `sympy.N` does not stop at the first small term.

    >>> k = sp.Symbol("k", integer=True)
    >>> sp.N(Series(sp.exp(-50) * 50**k / sp.factorial(k), (k, 0, sp.oo)))
    1.00000000000000
    """

    def __new__(cls, function: Any, *limits: Any, **options: Any) -> sp.Expr:
        return _built(cls, sp.Sum, function, limits)

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        return _number(self, prec)


class Area(sp.Integral):
    """An Integral that may hold others with Piecewise in them, and that `sympy.N` gets right.

    >>> z = sp.Symbol("z", real=True)
    >>> sp.N(Area(sp.exp(-((z - 1000) ** 2)), (z, 0, sp.oo)))
    1.77245385090552
    """

    def __new__(cls, function: Any, *limits: Any, **options: Any) -> sp.Expr:
        return _built(cls, sp.Integral, function, limits)

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        return _number(self, prec)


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
