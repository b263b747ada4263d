"""Power series: their coefficients, Lagrange inversion, and sums as Bessel and pFq functions."""

import sympy as sp

from ruinsym.errors import ModelError, UnsupportedError
from ruinsym.symbolic.calculus.convergence import Ratio, ratio
from ruinsym.symbolic.calculus.generators import canonical
from ruinsym.symbolic.calculus.operands import expression, require_small, unshadowed
from ruinsym.symbolic.calculus.ranges import general_term, termwise
from ruinsym.symbolic.calculus.signs import is_nonnegative, is_nonzero, is_positive
from ruinsym.symbolic.calculus.terms import (
    MAX_POWER,
    Shape,
    factorial,
    has_parameter_cases,
    is_whole,
    linear,
    terms,
)

_MAX_RATIONAL_ORDER = 10_000
_BELOW = sp.Dummy("k", integer=True, positive=True)
# Each is analytic except where its argument is zero.
_KINKS = (sp.Abs, sp.sign, sp.Heaviside, sp.DiracDelta)
_JUMPS = (sp.Piecewise, sp.floor, sp.ceiling, sp.frac, sp.Mod, sp.Max, sp.Min)


def as_series(expr: sp.Expr) -> sp.Expr:
    """Write each Bessel function I and each hypergeometric function as its series.

    A function whose series is seen to diverge is kept.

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
            successive = Ratio(function.argument, [*function.ap], [sp.S.One, *function.bq])
            if successive.convergence() is sp.false:
                return function
        return sp.Sum(term / sp.factorial(m), (m, 0, sp.oo))

    return expression(expr).replace(lambda part: isinstance(part, sp.besseli | sp.hyper), series)


def sum_series(expr: sp.Expr) -> sp.Expr:
    """Sum each infinite hypergeometric series: to exp, a power, a Bessel function I, or pFq.

    The parameters are read from the ratio of consecutive terms. Other sums are left as they are,
    and so is a series at those values of its symbols where it is not seen to converge.

    >>> z, m = sp.Symbol("z", positive=True), sp.Symbol("m", integer=True, nonnegative=True)
    >>> sum_series(sp.Sum(z**m / (sp.factorial(m) * sp.factorial(m + 1)), (m, 0, sp.oo)))
    besseli(1, 2*sqrt(z))/sqrt(z)
    >>> sum_series(sp.Sum(z**m / (sp.factorial(m) * sp.factorial(2 * m + 1)), (m, 0, sp.oo)))
    hyper((), (1, 3/2), z/4)
    """
    return expression(expr).replace(lambda part: isinstance(part, sp.Sum), _summed)


def _summed(series: sp.Sum) -> sp.Expr:
    (_, start, stop), *outer = series.limits
    if outer or stop is not sp.oo or start.is_infinite:
        return series
    m = sp.Dummy("m", integer=True, nonnegative=True)
    term = general_term(series, m + start)
    cases = []
    for parts in dict.fromkeys([(term,), sp.Add.make_args(sp.expand_mul(term, deep=False))]):
        sums = [found for part in parts if (found := _hypergeometric(part, m))]
        if len(sums) == len(parts):
            values, conditions = zip(*sums, strict=True)
            cases.append((sp.Add(*values), sp.And(*conditions)))
            if cases[-1][1] is sp.true:
                return cases[-1][0]
    return sp.Piecewise(*cases[:1], (series, True))


def _hypergeometric(term: sp.Expr, m: sp.Symbol) -> tuple[sp.Expr, sp.Basic] | None:
    """The sum over m ≥ 0, and the condition under which it is that."""
    found, first = ratio(term, m), term.subs(m, 0)
    if found is None or first.has(sp.nan, sp.zoo):
        return None
    if any(b.is_integer and b.is_nonpositive for b in found.bottom):
        # The leading terms vanish, and the series starts after them.
        return _hypergeometric(term.subs(m, m + 1), m) if first == 0 else None
    # Where the ratio has a pole, the later terms are no multiples of the first.
    is_regular = (
        b > 0 if b.is_integer else sp.Ne(1 / sp.gamma(b), 0)
        for b in found.bottom
        if not (is_positive(b) or b.is_integer is False)
    )
    condition = sp.And(found.convergence(), *is_regular)
    return None if condition is sp.false else (_closed_form(first, found), condition)


def _closed_form(first: sp.Expr, found: Ratio) -> sp.Expr:
    z, top, bottom = found.z, [*found.top], [*found.bottom]
    (bottom.remove if 1 in bottom else top.append)(sp.S.One)
    if top == [1] and len(bottom) == 1 and is_whole(skipped := bottom[0] - 1):
        head = sp.Add(*(z**k / sp.factorial(k) for k in range(skipped)))
        return first * sp.factorial(skipped) * (sp.exp(z) - head) / z**skipped
    if not bottom and len(top) < 2:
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
    expr = unshadowed(expr, order)
    value = sp.Add(
        *(
            constant * _shape_coefficient(shape, variable, order)
            for shape, constant in terms(expr, variable).items()
        )
    )
    apart = (sp.Ne(distance, 0) for distance in _hidden_singularities(expr, variable, value))
    return sp.Piecewise((value, sp.And(*apart)))


def _hidden_singularities(expr: sp.Expr, z: sp.Symbol, value: sp.Expr) -> set[sp.Expr]:
    """What is zero where a singularity moves to z = 0, unless the value is plainly infinite there.

    The constant term of z/(r + z) is 0 for every r but 0.
    """
    distances = {
        part.base.subs(z, 0)
        for part in expr.atoms(sp.Pow)
        if part.base.has(z) and not (part.exp.is_integer and is_nonnegative(part.exp))
    }
    doubtful = {
        factor.as_base_exp()[0]
        for distance in distances
        if not distance.is_number and distance.free_symbols <= expr.free_symbols
        for factor in sp.Mul.make_args(sp.numer(sp.factor(distance)))
        if not is_nonzero(factor)
    }
    if not doubtful:
        return doubtful
    powers = (factor.as_base_exp() for factor in sp.Mul.make_args(sp.factor(value)))
    return doubtful - {base for base, exponent in powers if is_positive(-exponent)}


def _shape_coefficient(shape: Shape, z: sp.Symbol, order: sp.Expr) -> sp.Expr:
    power, rate, rest = shape
    if isinstance(rest, sp.Sum) and rate == 0 and not sp.Tuple(*rest.limits).has(z):
        return _series_coefficient(rest, z, order - power)
    if not power.is_integer:
        raise ModelError(f"{shape.at(z)} has no power series in {z}")
    k = canonical(order - power)
    if rest == 1:
        return sp.KroneckerDelta(k, 0) if rate == 0 else rate**k / sp.factorial(k)
    base, exponent = rest.as_base_exp()
    if rate == 0 and not exponent.has(z) and (line := linear(base, z)) and line[1] != 0:
        slope, constant = line
        if (-exponent).is_positive:
            return sp.binomial(k - exponent - 1, k) * (-slope) ** k * constant ** (exponent - k)
        return sp.binomial(exponent, k) * slope**k * constant ** (exponent - k)
    if k.is_Integer:
        return _taylor_coefficient(sp.exp(rate * z) * rest, z, int(k))
    first, *others = sp.Mul.make_args(sp.exp(rate * z) * rest)
    if not others:
        raise UnsupportedError(f"no general term is known for {rest}; give the order a value")
    if any(coefficient(series, z, -_BELOW) != 0 for series in rest.atoms(sp.Sum) if series.has(z)):
        raise UnsupportedError(f"a series in {rest} may have negative powers; take them out first")
    j = sp.Dummy("j", integer=True, nonnegative=True)
    cauchy = coefficient(first, z, j) * coefficient(sp.Mul(*others), z, k - j)
    return sp.Sum(cauchy, (j, 0, k))


def _taylor_coefficient(expr: sp.Expr, z: sp.Symbol, order: int) -> sp.Expr:
    has_kink = any(
        isinstance(part, _JUMPS) or not is_nonzero(part.args[0].subs(z, 0))
        for part in expr.atoms(*_KINKS, *_JUMPS)
        if part.has(z) and not has_parameter_cases(part, z)
    )
    if has_kink or expr.subs(z, 0).has(sp.nan, sp.zoo, sp.oo, -sp.oo):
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
    return sp.true if is_nonnegative(gap) else sp.false if is_positive(-gap) else gap >= 0


def _series_coefficient(series: sp.Sum, z: sp.Symbol, order: sp.Expr) -> sp.Expr:
    """In each term of the series, pick the index that gives the power asked for."""
    (_, start, stop), index = series.limits[-1], sp.Dummy("k", integer=True)
    total = sp.S.Zero
    for shape, constant in terms(general_term(series, index), z).items():
        chosen = canonical(order - shape.power + index)
        if shape[1:] != (0, 1) or chosen.has(index) or not chosen.is_integer:
            return termwise(series, lambda term: coefficient(term, z, order))
        inside = sp.And(
            start is -sp.oo or _is_beyond(chosen - start),
            stop is sp.oo or _is_beyond(stop - chosen),
        )
        total += sp.Piecewise((constant.subs(index, chosen), inside), (0, True))
    return total


def lagrange(
    kernel: sp.Expr, variable: sp.Symbol, order: sp.Expr | int, of: sp.Expr | None = None
) -> sp.Expr:
    """The coefficient of w**order in of(z), where z = w kernel(z); by default `of` is z itself.

    By the Lagrange-Bürmann formula it is the coefficient of z**(order - 1) in
    of'(z) kernel(z)**order, over the order.

    >>> z, n = sp.Symbol("z"), sp.Symbol("n", integer=True, positive=True)
    >>> lagrange(sp.exp(z), z, n)
    n**(n - 1)/(n*factorial(n - 1))
    >>> [lagrange(1 / (1 - z), z, k) for k in range(1, 7)]
    [1, 1, 2, 5, 14, 42]
    """
    order, kernel = expression(order), expression(kernel, variable)
    of = variable if of is None else expression(of, variable)
    if kernel.subs(variable, 0) in (0, sp.nan, sp.zoo, sp.oo, -sp.oo):
        raise ModelError(f"the kernel must be finite and nonzero at {variable} = 0")
    if order == 0:
        if (start := of.subs(variable, 0)).has(sp.nan, sp.zoo):
            raise UnsupportedError(f"{of} is singular at {variable} = 0; try sympy.series")
        return start
    if not (order.is_integer and order.is_positive):
        raise ModelError(f"the order must be 0, or known to be a positive integer, not {order}")
    powers = (factor.as_base_exp() for factor in sp.Mul.make_args(kernel))
    raised = sp.Mul(*(base ** (exponent * order) for base, exponent in powers))
    return (
        coefficient(sp.powsimp(of.diff(variable) * raised, combine="exp"), variable, order - 1)
        / order
    )
