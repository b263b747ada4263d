"""Definite integrals, by a table and no search.

    ∫ x^n e^(r x) dx = e^(r x) Σ_k (−1)^k n!/(n − k)! x^(n − k)/r^(k + 1)     n = 0, 1, ...
    ∫₀^∞ x^p e^(−r x) dx = Γ(p + 1)/r^(p + 1)                               p > −1, Re r > 0
    ∫₀^a x^p (a − x)^q dx = a^(p + q + 1) Γ(p + 1) Γ(q + 1)/Γ(p + q + 2)     p, q > −1

An entry is used only if its conditions follow from what the symbols are declared to be.
"""

import sympy as sp
from sympy.core.assumptions import check_assumptions

from ruinsym.errors import ModelError, UnsupportedError
from ruinsym.symbolic.calculus.generators import canonical
from ruinsym.symbolic.calculus.operands import expression, unshadowed
from ruinsym.symbolic.calculus.ranges import (
    exchange_condition,
    is_continuous,
    termwise,
    variable_of_integration,
)
from ruinsym.symbolic.calculus.signs import (
    is_avoidably_zero,
    is_nonnegative,
    is_positive,
    real_part,
)
from ruinsym.symbolic.calculus.terms import (
    Shape,
    Terms,
    factorial,
    has_parameter_cases,
    is_whole,
    linear,
    real_form,
    terms,
)
from ruinsym.symbolic.trees import primitive


def integrate(expr: sp.Expr, limits: tuple[sp.Symbol, sp.Expr, sp.Expr]) -> sp.Expr:
    """A definite integral, by table. What the table lacks is left as an `Integral`.

    The table holds exponential polynomials, and gamma and beta integrals with symbolic
    exponents; power series are integrated term by term. An infinite range needs a rate that is
    known to be negative. Where a continuous rate is zero, the value is the formula's limit; where
    an integer makes it zero, the result has a case for that.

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
    expr = unshadowed(expression(expr, variable), low, high)
    if has_parameter_cases(expr, variable):
        return sp.Piecewise(*((integrate(f, limits), case) for f, case in expr.args))
    x = variable_of_integration(expr, low, high)
    tidy = (lambda total: total) if expr.has(sp.I) else real_form
    known, unknown = [], []
    resonant: dict[sp.Expr, Terms] = {}
    for shape, constant in terms(expr.subs(variable, x), x).items():
        value = _from_table(shape, x, low, high)
        if value is None:
            unknown.append(constant * shape.at(x))
        elif shape.rest != 1 or shape.rate == 0 or high is sp.oo or is_avoidably_zero(shape.rate):
            known.append(constant * value)
        else:
            resonant.setdefault(_without_constant(shape.rate), {})[shape] = constant
    total = tidy(sp.Add(*known))
    for rate, parts in resonant.items():
        at_zero, elsewhere = (
            tidy(sp.Add(*(c * by_parts(p, r * kept, low, high) for (p, r, _), c in parts.items())))
            for kept in (0, 1)
        )
        total += sp.Piecewise((at_zero, sp.Eq(rate, 0)), (elsewhere, True))
    # What is left stays in one integral, since its terms may converge only together.
    if unknown:
        constant, body = sp.Add(*unknown).as_independent(x, as_Add=False)
        total += constant * sp.Integral(body, (x, low, high))
    keeps_name = check_assumptions(x, against=variable) and not total.has(variable)
    return total.xreplace(
        {x: variable if keeps_name else sp.Dummy(variable.name, **x.assumptions0)}
    )


def _without_constant(rate: sp.Expr) -> sp.Expr:
    """One name for the rates that vanish together, as conjugate ones do."""
    return sp.factor(rate).as_independent(*rate.free_symbols, as_Add=False)[not rate.is_number]


def _from_table(shape: Shape, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    power, rate, rest = shape
    if sp.Tuple(low, 0 if high is sp.oo else high).has(sp.oo, -sp.oo):
        return None
    if high is sp.oo:
        if rest != 1 or not is_positive(-real_part(rate)):
            return None
        if low == 0 and is_positive(power + 1):
            return factorial(power) / (-rate) ** (power + 1)
        return by_parts(power, rate, low, high) if is_whole(power) else None
    if rest == 1 and is_whole(power):
        return by_parts(power, rate, low, high)
    if (power, rate) == (0, 0) and isinstance(rest, sp.Derivative) and x in rest.variables:
        return _fundamental(rest, x, low, high)
    for series in sp.Mul.make_args(rest):
        if isinstance(series, sp.Sum) and not sp.Tuple(*series.limits).has(x):
            return _of_series(shape._replace(rest=rest / series).at(x), series, x, low, high)
    return _beta(power, rest, x, high) if rate == 0 and low == 0 else None


def _fundamental(slope: sp.Derivative, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    """The integral of a derivative, if no pole or cut of the function lies in the range."""
    function = primitive(slope, x)
    if not is_continuous(function, x, low, high):
        return None
    return function.subs(x, high) - function.subs(x, low)


def _of_series(
    cofactor: sp.Expr, series: sp.Sum, x: sp.Symbol, low: sp.Expr, high: sp.Expr
) -> sp.Expr | None:
    def integrated(term: sp.Expr) -> sp.Expr:
        value = integrate(cofactor * term, (x, low, high))
        if value.has(sp.Integral):
            raise UnsupportedError(f"the table lacks {term}")
        return value

    try:
        total = termwise(series, integrated)
    except UnsupportedError:
        return None
    if (condition := exchange_condition(total)) is sp.false:
        return None
    return sp.Piecewise((total, condition), (sp.Integral(cofactor * series, (x, low, high)), True))


def by_parts(power: sp.Expr, rate: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """∫ x^power exp(rate x) dx for a whole power. To infinity, the caller shows Re(rate) < 0."""
    upper = sp.S.Zero if high is sp.oo else _antiderivative(power, rate, high)
    return upper - _antiderivative(power, rate, low)


def _antiderivative(power: sp.Expr, rate: sp.Expr, at: sp.Expr) -> sp.Expr:
    if rate == 0:
        return at ** (power + 1) / (power + 1)
    parts = (
        (-1) ** k * sp.ff(power, k) * at ** (power - k) / rate ** (k + 1) for k in range(power + 1)
    )
    return sp.exp(rate * at) * sp.Add(*parts)


def _beta(power: sp.Expr, rest: sp.Expr, variable: sp.Symbol, high: sp.Expr) -> sp.Expr | None:
    """∫ v^p (high - v)^q dv from 0 to high."""
    other, scale = sp.S.Zero, sp.S.One
    for factor in sp.Mul.make_args(rest) if rest != 1 else ():
        base, exponent = factor.as_base_exp()
        line = linear(base, variable)
        if line is None or exponent.has(variable) or canonical(line[0] * high + line[1]) != 0:
            return None
        slope = canonical(-line[0])
        # The factor is (slope high)^q (1 - v/high)^q, and a power of two negatives does not split.
        splits = exponent.is_integer or is_nonnegative(slope) or is_nonnegative(high)
        scale *= slope**exponent if splits else (slope * high) ** exponent / high**exponent
        other += exponent
    if not (is_positive(power + 1) and is_positive(other + 1)):
        return None
    order = power + other + 1
    return scale * high**order * factorial(power) * factorial(other) / factorial(order)
