"""General coefficients of the power series that Lagrange inversion needs, as functions of `ORDER`.

They are the same for every model, so each is found once, in the symbols here.
"""

from collections.abc import Sequence
from functools import cache

import sympy as sp

from ruinsym.methods.convolution_powers import gamma_function
from ruinsym.problem.questions import Span
from ruinsym.symbolic.calculus import coefficient, lagrange
from ruinsym.symbolic.calculus.modular import lowest_terms
from ruinsym.symbolic.factoring import factored
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.tidying import (
    gathered,
    letter,
    new_index,
    series,
)

# The start is the surplus from which the waits are ordinary, and the gross surplus is that plus ct.
Z, RATE, START, GROSS, SHAPE = (sp.Dummy(k, positive=True) for k in ("z", "alpha", "u", "v", "k"))
ORDER = sp.Dummy("n", integer=True, positive=True)
# The transform at ruin, over exp(−αu): just after a claim, and just before one.
AT_RUIN, BEFORE_CLAIM = Z * sp.exp(RATE * START * Z), sp.exp(RATE * START * Z)

# A rate and a shape.
Pole = tuple[sp.Expr, sp.Expr]


@cache
def inverted(function: sp.Expr) -> sp.Expr:
    """The coefficient of a^n in a function of the root z, beside k^(*n)(t) exp(−cαt − δt)."""
    kernel = sp.exp(RATE * (GROSS - START) * Z / ORDER)
    return _as_product(lagrange(kernel, Z, ORDER, of=function))


@cache
def general_coefficient(function: sp.Expr) -> sp.Expr:
    """That of z^n."""
    return _as_product(coefficient(function, Z, ORDER))


def _as_product(terms: sp.Expr) -> sp.Expr:
    """A sum of terms whose ratios are rational, as a multiple of one that is never zero."""
    parts = sp.Add.make_args(sp.expand_mul(terms, deep=False))
    first = max(parts, key=lambda part: part.subs(ORDER, 1) != 0)
    product = first * factored(sp.Add(*(lowest_terms(part / first) for part in parts)))
    merged = product.xreplace({sp.factorial(ORDER - 1): sp.factorial(ORDER) / ORDER})
    return gathered(sp.expand_power_base(min(product, merged, key=sp.count_ops)))


def of_exponential(slope: sp.Expr) -> sp.Expr:
    """exp(slope z)."""
    return general_coefficient(sp.exp(RATE * Z)).xreplace({RATE: factored(slope)})


def of_pole(
    slope: sp.Expr, rate: sp.Expr, shape: sp.Expr, can_vanish: bool = False, *beside: sp.Basic
) -> sp.Expr:
    """(1 − slope z/rate)^(−shape).

    SymPy's printers write a binomial coefficient in gamma functions, which have a pole where the
    shape is zero. So if it can vanish, that coefficient is a product.
    """
    found = general_coefficient((1 - RATE * Z) ** -SHAPE)
    if can_vanish:
        h = letter("h g", *beside, integer=True, positive=True)
        found = RATE**ORDER * sp.Product((SHAPE + h - 1) / h, (h, 1, ORDER))
    return substitute(found, {RATE: factored(slope / rate), SHAPE: shape})


def of_two_poles(slope: sp.Expr, one: Pole, other: Pole) -> sp.Expr:
    """Their Cauchy product is Gauss's function, which here is a polynomial."""
    (other_rate, other_shape), (rate, shape) = one, other
    total = sp.expand(shape + other_shape)
    gauss = sp.hyper([-ORDER, shape], [total], factored(1 - other_rate / rate))
    return of_pole(slope, other_rate, total) * gauss


def of_truncated_gamma(slope: sp.Expr, rate: sp.Expr, shape: sp.Expr, span: Span) -> sp.Expr:
    """The mean of exp(slope z t) within a span, under a gamma law. Over the whole line that is
    `of_pole`, whose Γ(shape + n) here becomes incomplete."""

    def incomplete(function: type[sp.Function], end: sp.Expr) -> sp.Expr:
        return function(shape + ORDER, rate * end)

    if span.has_high:
        earlier = incomplete(sp.lowergamma, span.low) if span.has_low else 0
        part = incomplete(sp.lowergamma, span.high) - earlier
    else:
        part = incomplete(sp.uppergamma, span.low)
    return of_exponential(slope / rate) * part / gamma_function(shape)


def of_product(factors: Sequence[sp.Expr], order: sp.Expr, *beside: sp.Basic) -> sp.Expr:
    """Cauchy's product at one order, from the general coefficient of each factor."""
    first, *others = factors
    if not others or order == 0:
        return sp.Mul(*(substitute(factor, {ORDER: order}) for factor in factors))
    k = new_index(order, *beside, choices="k l m")
    term = substitute(first, {ORDER: order - k}) * of_product(others, k, order, *beside)
    return series(term, (k, sp.S.Zero, order))
