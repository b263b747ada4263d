"""Sums and integrals as a person writes them: common factors outside, and one exponential."""

from collections.abc import Iterable

import sympy as sp

from ruinsym.methods.convolution_powers import Limit
from ruinsym.methods.prabhu.named_sums import AMOUNT, DEFICIT, TIME, ConvolutionPower, SumOfPowers
from ruinsym.symbolic.factoring import factored
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.summation import Quadrature, Series
from ruinsym.symbols import s, t, u, x, y

_VARIABLES = u, t, x, y, s, AMOUNT, DEFICIT, TIME


def _apart(product: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The whole exponent, multiplied out, and the other factors."""
    decays, others = sp.sift(sp.Mul.make_args(product), lambda k: k.func is sp.exp, binary=True)
    return _multiplied_out(sp.Add(*(decay.exp for decay in decays))), sp.Mul(*others)


def _multiplied_out(expr: sp.Expr) -> sp.Expr:
    """SymPy's `expand` would also rewrite what a name stands for."""
    if not (expr.is_Add or expr.is_Mul):
        return expr
    return expr.func(*map(_multiplied_out, expr.args)).expand(deep=False, power_exp=False)


def _exponential(exponent: sp.Expr, *variables: sp.Symbol) -> sp.Expr:
    rates: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(exponent):
        rate, variable = term.as_independent(*_VARIABLES, *variables, as_Add=False)
        rates[variable] = rates.get(variable, 0) + rate
    return sp.exp(sp.Add(*(factored(rate) * variable for variable, rate in rates.items())))


def tidied(product: sp.Expr) -> sp.Expr:
    """With one exponential.

    >>> tidied(sp.exp(-t) * sp.exp(-2 * (u + 3 * t)))
    exp(-7*t - 2*u)
    """
    exponent, rest = _apart(product)
    return _exponential(exponent) * rest


def added(terms: Iterable[sp.Expr]) -> sp.Expr:
    """With what all the terms share outside the bracket.

    >>> added([y * sp.exp(-t - u), -x * y * sp.exp(-t)])
    y*(-x + exp(-u))*exp(-t)
    """
    parts = [_apart(term) for term in terms if term != 0]
    if not parts:
        return sp.S.Zero
    decay = sp.Add(*set.intersection(*(set(sp.Add.make_args(k)) for k, _ in parts)))
    shared = set.intersection(*(set(sp.Mul.make_args(rest)) for _, rest in parts))
    own = (
        sp.Mul(
            _exponential(exponent - decay), *(k for k in sp.Mul.make_args(rest) if k not in shared)
        )
        for exponent, rest in parts
    )
    return sp.Mul(_exponential(decay), *shared, sp.Add(*own))


def _under(kind: type[sp.Expr], body: sp.Expr, limit: Limit) -> sp.Expr:
    (exponent, rest), variable = _apart(body), limit[0]
    constant, varying = exponent.as_independent(variable, as_Add=True)
    outside, inside = sp.sift(
        sp.Mul.make_args(rest), lambda k: variable not in k.free_symbols, binary=True
    )
    inner = kind(sp.Mul(_exponential(varying, variable), *inside), limit)
    return sp.Mul(_exponential(constant), *outside, inner)


def integral(body: sp.Expr, limit: Limit) -> sp.Expr:
    return sp.S.Zero if limit[1] == limit[2] else _under(Quadrature, body, limit)


def series(body: sp.Expr, limit: Limit) -> sp.Expr:
    index, first, last = limit
    if last - first in (-1, 0):
        return substitute(body, {index: first}) if first == last else sp.S.Zero
    is_unrolled = last != sp.oo and body.has(ConvolutionPower)
    return _under(SumOfPowers if is_unrolled else Series, body, limit)
