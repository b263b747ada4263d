"""Rational functions in lowest terms, by flint, which is far quicker than SymPy's `factor`.

Whatever is not a sum, a product or a whole power counts as a variable of its own.
"""

import sympy as sp

from ruinsym.symbolic.masks import Masks
from ruinsym.symbolic.numbers import ball_rational
from ruinsym.symbolic.polynomial_ring import (
    Polynomial,
    Quotient,
    Ring,
    as_expression,
    by_power,
)
from ruinsym.symbolic.trees import distinct_parts


class RationalField:
    """The rational functions of whatever some expressions are built from."""

    def __init__(self, *exprs: sp.Expr) -> None:
        parts = set().union(*(distinct_parts(expr, _operands) for expr in exprs))
        leaves = (part for part in parts if not (_operands(part) or part.is_Rational))
        self.variables: list[sp.Expr] = sorted(leaves, key=sp.default_sort_key)
        self._masks = Masks(self.variables)
        self._ring = Ring(list(self._masks.dummies.values()))

    def ratio(self, expr: sp.Expr) -> Quotient:
        """Raises ZeroDivisionError if a denominator is identically zero."""
        return self._ring.convert(self._masks.hide(expr))

    def by_power(self, polynomial: Polynomial, variable: sp.Expr) -> dict[int, Polynomial]:
        if variable not in self.variables:
            return {0: polynomial}
        return by_power(polynomial, self.variables.index(variable))

    def factored(self, ratio: Quotient) -> sp.Expr:
        scale, factors = sp.S.One, []
        for polynomial, sign in (ratio.top, 1), (ratio.bottom, -1):
            content, irreducibles = polynomial.factor()
            scale *= ball_rational(content) ** sign
            for factor, power in irreducibles:
                expr = as_expression(factor, self.variables)
                if _leaning(expr) < (0, 0, 0):
                    expr, scale = -expr, scale * (-1) ** int(power)
                factors.append((expr, sign * int(power)))
        for index, (expr, power) in enumerate(factors):
            if scale < 0 and power % 2 and _leaning(expr) == (0, 0, 0):
                factors[index], scale = (-expr, power), -scale
        return sp.Mul(scale, *(expr**power for expr, power in factors))


def _leaning(polynomial: sp.Expr) -> tuple[int, ...]:
    """Positive if it has the sign that a person gives it: b + c − a, α − R, α c − λ."""

    def votes(term: sp.Expr) -> tuple[int, ...]:
        number, factors = term.as_coeff_mul()
        is_plain = all(factor.as_base_exp()[0].is_Symbol for factor in factors)
        return tuple(int(sp.sign(number)) * k for k in (1, is_plain, len(factors) or 2))

    return tuple(map(sum, zip(*map(votes, sp.Add.make_args(polynomial)), strict=True)))


def factored(expr: sp.Expr) -> sp.Expr:
    """As a product of irreducible polynomials; `zoo` if a denominator is identically zero.

    >>> x, y = sp.symbols("x y")
    >>> factored((x**2 - x * sp.exp(y)) / (x * y + x))
    (x - exp(y))/(y + 1)
    """
    if not _operands(expr):
        return expr
    field = RationalField(expr)
    if any(variable in (sp.oo, -sp.oo, sp.zoo, sp.nan) for variable in field.variables):
        return expr
    try:
        return field.factored(field.ratio(expr))
    except ZeroDivisionError:
        return sp.zoo


def in_powers(expr: sp.Expr, variable: sp.Symbol) -> sp.Expr | None:
    """As a polynomial whose coefficients are factored; None if it does not cancel to one.

    >>> x, y = sp.symbols("x y")
    >>> in_powers((x**2 * y + x**2 + x) * sp.exp(x) / (y * sp.exp(x) + sp.exp(x)), x)
    x**2 + x/(y + 1)
    """
    field = RationalField(expr)
    ratio = field.ratio(expr)
    coefficients = {
        power: field.factored(Quotient(top, ratio.bottom))
        for power, top in field.by_power(ratio.top, variable).items()
    }
    if any(variable in k.free_symbols for k in coefficients.values()):
        return None
    return sp.Add(*(k * variable**power for power, k in coefficients.items()))


def _operands(expr: sp.Basic) -> tuple[sp.Basic, ...]:
    if expr.is_Add or expr.is_Mul:
        return expr.args
    return (expr.base,) if expr.is_Pow and expr.exp.is_Integer else ()
