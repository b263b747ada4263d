"""Power series: their coefficients, Lagrange inversion, and sums as Bessel and pFq functions."""

import sympy as sp

from ruinsym.algebra.calculus.generators import canonical
from ruinsym.algebra.calculus.inputs import expression, require_small
from ruinsym.algebra.calculus.modular import lowest_terms
from ruinsym.algebra.calculus.terms import MAX_POWER, Shape, factorial, is_whole, terms
from ruinsym.errors import ModelError, UnsupportedError

_MAX_RATIONAL_ORDER = 10_000


def as_series(expr: sp.Expr) -> sp.Expr:
    """Write each Bessel function I and each hypergeometric function as its series.

    >>> z = sp.Symbol("z")
    >>> as_series(sp.besseli(1, 2 * z))
    Sum(z**(2*_m + 1)/(factorial(_m)*factorial(_m + 1)), (_m, 0, oo))
    """

    def series(function: sp.Expr) -> sp.Expr:
        m = sp.Dummy("m", integer=True, nonnegative=True)
        if isinstance(function, sp.besseli):
            order, z = function.args
            term = (z / 2) ** (2 * m + order) / factorial(m + order)
        else:
            top, bottom = (sp.Mul(*(sp.rf(a, m) for a in row)) for row in function.args[:2])
            term = top / bottom * function.argument**m
        return sp.Sum(term / sp.factorial(m), (m, 0, sp.oo))

    return expression(expr).replace(lambda part: isinstance(part, sp.besseli | sp.hyper), series)


def sum_series(expr: sp.Expr) -> sp.Expr:
    """Sum each infinite hypergeometric series: to exp, a power, a Bessel function I, or pFq.

    The parameters are read from the ratio of consecutive terms. Other sums are left as they are.

    >>> z, m = sp.Symbol("z", positive=True), sp.Symbol("m", integer=True, nonnegative=True)
    >>> sum_series(sp.Sum(z**m / (sp.factorial(m) * sp.factorial(m + 1)), (m, 0, sp.oo)))
    besseli(1, 2*sqrt(z))/sqrt(z)
    >>> sum_series(sp.Sum(z**m / (sp.factorial(m) * sp.factorial(2 * m + 1)), (m, 0, sp.oo)))
    hyper((), (1, 3/2), z/4)
    """
    return expression(expr).replace(lambda part: isinstance(part, sp.Sum), _summed)


def _summed(series: sp.Sum) -> sp.Expr:
    (index, start, stop), *outer = series.limits
    if outer or stop is not sp.oo:
        return series
    m = sp.Dummy("m", integer=True, nonnegative=True)
    term = series.function.subs(index, m + start)
    whole = _hypergeometric(term, m)
    if whole is not None:
        return whole
    parts = [_hypergeometric(part, m) for part in sp.Add.make_args(sp.expand_mul(term, deep=False))]
    return series if any(part is None for part in parts) else sp.Add(*parts)


def _hypergeometric(term: sp.Expr, m: sp.Symbol) -> sp.Expr | None:
    z = sp.S.One
    top: list[sp.Expr] = []
    bottom: list[sp.Expr] = []
    for factor in sp.Mul.make_args(lowest_terms(term.subs(m, m + 1) / term)):
        base, count = factor.as_base_exp()
        if not factor.has(m):
            z *= factor
        elif count.is_Integer and base.is_polynomial(m) and sp.degree(base, m) == 1:
            slope, constant = sp.Poly(base, m).all_coeffs()
            z *= slope**count
            (top if count > 0 else bottom).extend([constant / slope] * abs(count))
        else:
            return None
    if any(b.is_integer and b.is_nonpositive for b in bottom):
        # The leading terms vanish, and the series starts after them.
        return _hypergeometric(term.subs(m, m + 1), m) if term.subs(m, 0) == 0 else None
    (bottom.remove if 1 in bottom else top.append)(sp.S.One)
    first = term.subs(m, 0)
    if len(top) > len(bottom) + 1 or (len(top) > len(bottom) and (abs(z) - 1).is_nonnegative):
        return None
    if top == [1] and len(bottom) == 1 and is_whole(skipped := bottom[0] - 1):
        head = sp.Add(*(z**k / sp.factorial(k) for k in range(skipped)))
        return first * sp.factorial(skipped) * (sp.exp(z) - head) / z**skipped
    if not bottom:
        return first * ((1 - z) ** -top[0] if top else sp.exp(z))
    if not top and len(bottom) == 1 and z.is_nonnegative:
        order = bottom[0] - 1
        return first * factorial(order) * z ** (-order / 2) * sp.besseli(order, 2 * sp.sqrt(z))
    return first * sp.hyper(top, bottom, z)


def coefficient(expr: sp.Expr, variable: sp.Symbol, order: sp.Expr | int) -> sp.Expr:
    """The coefficient of variable**order in the series of an expression about 0.

    A symbolic order is possible for sums of z**p exp(a z) (b + c z)**q, and for series of them.

    >>> z, n = sp.Symbol("z"), sp.Symbol("n", integer=True, positive=True)
    >>> coefficient(z * sp.exp(2 * z), z, n)
    2**(n - 1)/factorial(n - 1)
    >>> coefficient(1 / (1 - z - z**2), z, 10)
    89
    """
    order, expr = expression(order), expression(expr, variable)
    if not order.is_integer:
        raise ModelError(f"the order must be an integer, or a symbol declared one, not {order}")
    return sp.Add(
        *(
            constant * _shape_coefficient(shape, variable, order)
            for shape, constant in terms(expr, variable).items()
        )
    )


def _shape_coefficient(shape: Shape, z: sp.Symbol, order: sp.Expr) -> sp.Expr:
    power, rate, rest = shape
    if isinstance(rest, sp.Sum) and rate == 0:
        return _series_coefficient(rest, z, order - power)
    if not power.is_integer:
        raise ModelError(f"{shape.at(z)} has no power series in {z}")
    k = canonical(order - power)
    if rest == 1:
        return sp.KroneckerDelta(k, 0) if rate == 0 else rate**k / sp.factorial(k)
    base, exponent = rest.as_base_exp()
    slope, constant = base.diff(z), base.subs(z, 0)
    if rate == 0 and not (slope + exponent).has(z) and constant != 0:
        if (-exponent).is_positive:
            return sp.binomial(k - exponent - 1, k) * (-slope) ** k * constant ** (exponent - k)
        return sp.binomial(exponent, k) * slope**k * constant ** (exponent - k)
    if k.is_Integer:
        return _taylor_coefficient(sp.exp(rate * z) * rest, z, int(k))
    first, *others = sp.Mul.make_args(sp.exp(rate * z) * rest)
    if not others:
        raise UnsupportedError(f"no general term is known for {rest}; give the order a value")
    j = sp.Dummy("j", integer=True, nonnegative=True)
    cauchy = coefficient(first, z, j) * coefficient(sp.Mul(*others), z, k - j)
    return sp.Sum(cauchy, (j, 0, k))


def _taylor_coefficient(expr: sp.Expr, z: sp.Symbol, order: int) -> sp.Expr:
    if expr.subs(z, 0).has(sp.nan, sp.zoo, sp.oo):
        raise UnsupportedError(f"the factor {expr} is singular at {z} = 0; try sympy.series")
    is_rational = expr.is_rational_function(z)
    if order > (MAX_POWER if expr.free_symbols - {z} or not is_rational else _MAX_RATIONAL_ORDER):
        raise UnsupportedError(f"the order {order} is too high for {expr}")
    if order < 0:
        return sp.S.Zero
    if is_rational:
        require_small(expr, z)
        top, bottom = (sp.Poly(part, z) for part in sp.fraction(sp.cancel(expr)))
        found: list[sp.Expr] = []
        for k in range(order + 1):
            earlier = (bottom.nth(j) * found[k - j] for j in range(1, min(k, bottom.degree()) + 1))
            found.append(_bounded(sp.expand((top.nth(k) - sp.Add(*earlier)) / bottom.nth(0))))
        return found[-1]
    for _ in range(order):
        expr = _bounded(sp.expand_mul(expr.diff(z)))
    value = expr.subs(z, 0)
    if value.has(sp.nan, sp.zoo, sp.oo):
        raise ModelError(f"the expression has no power series at {z} = 0")
    return value / sp.factorial(order)


def _bounded(expr: sp.Expr) -> sp.Expr:
    if len(sp.Add.make_args(expr)) > MAX_POWER:
        raise UnsupportedError("the coefficient has too many terms; ask for a lower order")
    return expr


def _is_beyond(gap: sp.Expr) -> sp.Basic:
    """gap >= 0, decided where a sum of positive integers settles it."""
    counts = {
        k: sp.Dummy(nonnegative=True) + 1
        for k in gap.free_symbols
        if k.is_integer and k.is_positive
    }
    return sp.true if sp.expand(gap.subs(counts)).is_nonnegative else gap >= 0


def _series_coefficient(series: sp.Sum, z: sp.Symbol, order: sp.Expr) -> sp.Expr:
    """In each term of the series, pick the index that gives the power asked for."""
    (index, start, stop), total = series.limits[-1], sp.S.Zero
    body = sp.Sum(series.function, *series.limits[:-1]) if series.limits[:-1] else series.function
    for shape, constant in terms(body, z).items():
        slope = shape.power.diff(index)
        if shape[1:] != (0, 1) or slope != 1:
            term = constant * _shape_coefficient(shape, z, order)
            total += sp.Sum(term, (index, start, stop))
            continue
        chosen = canonical(order - shape.power + index)
        inside = sp.And(_is_beyond(chosen - start), stop is sp.oo or _is_beyond(stop - chosen))
        total += sp.Piecewise((constant.subs(index, chosen), inside), (0, True))
    return total


def lagrange(
    kernel: sp.Expr, variable: sp.Symbol, order: sp.Expr | int, of: sp.Expr | None = None
) -> sp.Expr:
    """The coefficient of w**order in of(z), where z = w kernel(z); by default `of` is z itself.

    It is the coefficient of z**(order - 1) in of'(z) kernel(z)**order, over the order.

    >>> z, n = sp.Symbol("z"), sp.Symbol("n", integer=True, positive=True)
    >>> lagrange(sp.exp(z), z, n)
    n**(n - 1)/(n*factorial(n - 1))
    >>> [lagrange(1 / (1 - z), z, k) for k in range(1, 7)]
    [1, 1, 2, 5, 14, 42]
    """
    order, kernel = expression(order), expression(kernel, variable)
    of = variable if of is None else expression(of, variable)
    if kernel.subs(variable, 0) in (0, sp.nan, sp.zoo):
        raise ModelError(f"the kernel must be finite and nonzero at {variable} = 0")
    if order == 0:
        return of.subs(variable, 0)
    if not (order.is_integer and order.is_positive):
        raise ModelError(f"the order must be 0, or known to be a positive integer, not {order}")
    powers = (factor.as_base_exp() for factor in sp.Mul.make_args(kernel))
    raised = sp.Mul(*(base ** (exponent * order) for base, exponent in powers))
    return (
        coefficient(sp.powsimp(of.diff(variable) * raised, combine="exp"), variable, order - 1)
        / order
    )
