"""Definite integrals of exponential polynomials and of beta type."""

import sympy as sp

from ruinsym.algebra.calculus.generators import canonical
from ruinsym.algebra.calculus.inputs import expression
from ruinsym.algebra.calculus.terms import (
    Shape,
    factorial,
    has_parameter_cases,
    is_whole,
    real_form,
    terms,
)
from ruinsym.algebra.conditions import decided
from ruinsym.errors import ModelError


def integrate(expr: sp.Expr, limits: tuple[sp.Symbol, sp.Expr, sp.Expr]) -> sp.Expr:
    """A definite integral, by table. What the table lacks is left as an `Integral`.

    The table holds exponential polynomials, and gamma and beta integrals with symbolic
    exponents; power series are integrated term by term. Symbolic rates are taken to be nonzero.
    An infinite range needs a rate that is known to be negative.

    >>> x, a = sp.symbols("x a", positive=True)
    >>> n = sp.Symbol("n", integer=True, positive=True)
    >>> integrate(x * sp.exp(-a * x), (x, 0, sp.oo))
    a**(-2)
    >>> integrate(x * (a - x) ** n, (x, 0, a))
    a**(n + 2)*factorial(n)/factorial(n + 2)
    """
    if not isinstance(limits, tuple | list | sp.Tuple) or len(limits) != 3:
        raise ModelError(f"the limits must be (variable, low, high), not {limits}")
    variable, low, high = limits[0], expression(limits[1]), expression(limits[2])
    if low == high:
        return sp.S.Zero
    expr = expression(expr, variable)
    if has_parameter_cases(expr, variable):
        return sp.Piecewise(*((integrate(f, limits), case) for f, case in expr.args))
    parts = []
    for shape, constant in terms(expr, variable).items():
        value = _from_table(shape, variable, low, high)
        if value is None:
            value = sp.Integral(shape.at(variable), (variable, low, high))
        parts.append(constant * value)
    return sp.Add(*parts) if expr.has(sp.I) else real_form(sp.Add(*parts))


def _from_table(shape: Shape, variable: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    power, rate, rest = shape
    if low.is_infinite or high is -sp.oo:
        return None
    if high is sp.oo:
        if rest != 1 or not _decays(rate):
            return None
        if low == 0 and (power + 1).is_positive:
            return factorial(power) / (-rate) ** (power + 1)
        return -_antiderivative(power, rate, low) if is_whole(power) else None
    if rest == 1 and is_whole(power):
        return _antiderivative(power, rate, high) - _antiderivative(power, rate, low)
    if (power, rate) == (0, 0) and isinstance(rest, sp.Derivative) and variable in rest.variables:
        others = list(rest.variables)
        others.remove(variable)
        primitive = rest.expr.diff(*others) if others else rest.expr
        return primitive.subs(variable, high) - primitive.subs(variable, low)
    for series in sp.Mul.make_args(rest):
        if isinstance(series, sp.Sum) and not sp.Tuple(*series.limits).has(variable):
            body = shape._replace(rest=rest / series).at(variable) * series.function
            term = integrate(body, (variable, low, high))
            return None if term.has(sp.Integral) else sp.Sum(term, *series.limits)
    return _beta(power, rest, variable, high) if rate == 0 and low == 0 else None


def _decays(rate: sp.Expr) -> bool:
    growth = sp.re(sp.factor(rate))
    # SymPy does not know the sign of a named root.
    return bool(
        growth.is_negative or (rate.is_number and decided(sp.Lt(growth, 0, evaluate=False)))
    )


def _antiderivative(power: sp.Expr, rate: sp.Expr, at: sp.Expr) -> sp.Expr:
    if rate == 0:
        return at ** (power + 1) / (power + 1)
    by_parts = (
        (-1) ** k * sp.ff(power, k) * at ** (power - k) / rate ** (k + 1) for k in range(power + 1)
    )
    return sp.exp(rate * at) * sp.Add(*by_parts)


def _beta(power: sp.Expr, rest: sp.Expr, variable: sp.Symbol, high: sp.Expr) -> sp.Expr | None:
    """∫ v^p (high - v)^q dv from 0 to high."""
    other, scale = sp.S.Zero, sp.S.One
    for factor in sp.Mul.make_args(rest) if rest != 1 else ():
        base, exponent = factor.as_base_exp()
        slope = canonical(-base.diff(variable))
        if (slope + exponent).has(variable) or canonical(base - slope * (high - variable)) != 0:
            return None
        other, scale = other + exponent, scale * slope**exponent
    if not ((power + 1).is_positive and (other + 1).is_positive):
        return None
    order = power + other + 1
    return scale * high**order * factorial(power) * factorial(other) / factorial(order)
