"""Laplace transforms, by a table and its rules."""

import sympy as sp
from sympy.core.assumptions import check_assumptions
from sympy.core.function import AppliedUndef

from ruinsym.errors import ModelError, UnsupportedError
from ruinsym.symbolic.calculus.generators import canonical, with_canonical_arguments
from ruinsym.symbolic.calculus.modular import lowest_terms
from ruinsym.symbolic.calculus.operands import (
    expression,
    require_absent,
    required_signs,
    unshadowed,
)
from ruinsym.symbolic.calculus.ranges import exchange_condition, point_between, termwise
from ruinsym.symbolic.calculus.regions import (
    AwayFrom,
    OnOrRightOf,
    RightOf,
    admitted,
    over_finite_range,
    without_regions,
)
from ruinsym.symbolic.calculus.signs import is_nonnegative, is_positive, require_positive
from ruinsym.symbolic.calculus.terms import (
    as_steps,
    has_parameter_cases,
    is_whole,
    linear,
    real_form,
    terms,
)
from ruinsym.symbolic.trees import primitive

_TABLE = (
    "the table has powers, exponentials, sines, steps, deltas and Bessel functions I and J, and "
    "rules for shifts, scales, derivatives, convolutions and series"
)


class _Impulse(sp.Function):
    """Stands for Dirac's delta: SymPy drops a delta at the origin if its variable is positive."""


class _Image(sp.Function):
    """The transform of an undefined function. SymPy's own has derivative 0 at s + a, or s/a."""


def laplace(expr: sp.Expr, variable: sp.Symbol, frequency: sp.Expr) -> sp.Expr:
    """The transform ∫ exp(-s t) expr dt over t ≥ 0, for s far enough to the right.

    An undefined function f(t) transforms to SymPy's `LaplaceTransform(f(t), t, s)`.

    >>> t, s, a = sp.symbols("t s a", positive=True)
    >>> laplace(t * sp.exp(-a * t) + sp.sin(t), t, s)
    1/(s**2 + 1) + (a + s)**(-2)
    >>> laplace(sp.besseli(0, a * t), t, s)
    1/sqrt(-a**2 + s**2)
    >>> f = sp.Function("f")
    >>> laplace(f(t).diff(t), t, s)
    s*LaplaceTransform(f(t), t, s) - f(0)
    """
    frequency = expression(frequency)
    signs, expr = required_signs(expr, variable), unshadowed(expression(expr, variable), frequency)
    require_absent(frequency, expr, variable)
    if has_parameter_cases(expr, variable):
        return sp.Piecewise(*((laplace(f, variable, frequency), case) for f, case in expr.args))
    t, s = sp.Dummy("t", positive=True), sp.Dummy("s", positive=True)
    body = expr.replace(sp.DiracDelta, _Impulse).subs(variable, t).xreplace(signs)
    total = admitted(_transform(body, t, s), s, frequency.xreplace(signs))
    total = total if expr.has(sp.I) else real_form(total)
    image = (
        _at(total.xreplace({signed: plain for plain, signed in signs.items()}), s, frequency)
        .replace(_Impulse, sp.DiracDelta)
        .replace(_Image, lambda f, at: sp.LaplaceTransform(f.subs(t, variable), variable, at))
    )
    if image.has(sp.nan, sp.zoo):
        raise UnsupportedError(f"the rules give no finite transform of {expr} at {frequency}")
    return image


def _at(image: sp.Expr, s: sp.Symbol, value: sp.Expr) -> sp.Expr:
    """The transform at another argument; its derivatives are taken first."""
    slopes = {
        slope: sp.Subs(slope, s, value)
        for slope in image.atoms(sp.Derivative)
        if s in slope.variables and not (value.is_Symbol and value not in slope.free_symbols - {s})
    }
    points = {
        point: sp.Subs(point.expr, point.variables, point.point.xreplace({s: value}))
        for point in image.atoms(sp.Subs)
        if s in point.variables
    }
    return image.xreplace({s: value, **slopes, **points})


def _transform(expr: sp.Expr, t: sp.Symbol, s: sp.Symbol) -> sp.Expr:
    expr = as_steps(expr, t).replace(
        lambda part: part.is_Pow and part.base.is_positive and not part.base.has(t),
        lambda part: sp.exp(sp.expand(part.exp * sp.log(part.base))) if part.has(t) else part,
    )
    parts = terms(expr, t)
    poles = [shape for shape in parts if shape.rest == 1 and (shape.power + 1).is_nonpositive]
    if len(parts) == len(poles) == 1:
        raise ModelError(
            f"a term of power {poles[0].power} is not integrable at 0: no transform exists"
        )
    return sp.Add(
        *(
            constant * _at(_entry(power, rest, t, s), s, s - rate)
            for (power, rate, rest), constant in parts.items()
        )
    )


def _entry(power: sp.Expr, rest: sp.Expr, t: sp.Symbol, s: sp.Symbol) -> sp.Expr:
    """The transform of t**power × rest."""
    if rest == 1:
        require_positive(power + 1, f"the transform of a power {power}")
        return RightOf(s) * sp.gamma(power + 1) / s ** (power + 1)
    body, factors = t**power * rest, sp.Mul.make_args(rest)
    for factor in factors:
        if isinstance(factor, _Impulse):
            return _impulse(factor, body / factor, t, s)
    for factor in factors:
        if isinstance(factor, sp.Sum) and not sp.Tuple(*factor.limits).has(t):
            return _series(factor, body / factor, t, s)
    for factor in factors:
        step, times = factor.as_base_exp()
        if isinstance(step, sp.Heaviside) and times.is_positive:
            return _delayed(step, body / factor, t, s)
    for factor in factors:
        if isinstance(factor, sp.besseli | sp.besselj):
            return _bessel(factor, body / factor, t, s)
    if not is_whole(power):
        raise _missing(body)
    return (-1) ** power * _by_operational_rules(rest, t, s).diff(s, power)


def _missing(expr: sp.Expr) -> UnsupportedError:
    shown = expr.replace(_Impulse, lambda *args: sp.DiracDelta(*args, evaluate=False))
    return UnsupportedError(f"no Laplace transform is known for {shown}: {_TABLE}")


def _crossing(expr: sp.Expr, t: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """The slope of the argument of a step or a delta, and the time at which that is zero."""
    line = linear(expr.args[0], t)
    if line is None or line[0] == 0:
        raise _missing(expr)
    return line[0], -line[1] / line[0]


def _impulse(delta: sp.Expr, weight: sp.Expr, t: sp.Symbol, s: sp.Symbol) -> sp.Expr:
    slope, at = _crossing(delta, t)
    if any(other.has(t) for other in weight.atoms(_Impulse)):
        raise _missing(weight * delta)
    if is_positive(-at):
        return sp.S.Zero
    if not is_nonnegative(at):
        raise UnsupportedError(f"a delta sits at {at}, which is not known to be 0 or more")
    order = delta.args[1] if len(delta.args) > 1 else 0
    return (weight * sp.exp(-s * t)).diff(t, order).subs(t, at) / (abs(slope) * (-slope) ** order)


def _series(series: sp.Sum, cofactor: sp.Expr, t: sp.Symbol, s: sp.Symbol) -> sp.Expr:
    image = termwise(series, lambda term: _transform(cofactor * term, t, s))
    if exchange_condition(without_regions(image)) is sp.false:
        raise UnsupportedError(f"the transforms of the terms of {series} diverge; sum it first")
    return image


def _delayed(step: sp.Expr, body: sp.Expr, t: sp.Symbol, s: sp.Symbol) -> sp.Expr:
    slope, jump = _crossing(step, t)
    rises = is_positive(slope)
    if not (rises or is_positive(-slope)) or not jump.is_real:
        raise _missing(step)
    # A step before the origin is one at the origin.
    delay = jump if is_nonnegative(jump) else sp.Max(jump, 0)
    after = sp.exp(-delay * s) * _transform(body.subs(t, t + delay), t, s)
    return after if rises else over_finite_range(_transform(body, t, s) - after)


def _bessel(bessel: sp.Expr, cofactor: sp.Expr, t: sp.Symbol, s: sp.Symbol) -> sp.Expr:
    """Multiples of I_v(z) where z² = A² t² + B t, and of J_v(z) where -z² is that.

    Either is z^v times an entire function of z². The table is for t^v times that function, which
    has no sign or branch to choose; (z/t)^v keeps them, and joins the cofactor.
    """
    order, z = bessel.args
    if order.is_integer and not is_nonnegative(order) and isinstance(bessel, sp.besseli):
        order = sp.Abs(order)  # I_-n is I_n
    square = canonical(z**2 if isinstance(bessel, sp.besseli) else -(z**2)).as_poly(t)
    if square is None or square.degree() > 2 or square.nth(0) != 0:
        raise _missing(bessel)
    curvature, slope = square.nth(2), square.nth(1)
    growth, q = sp.sqrt(sp.factor(curvature)), sp.sqrt(s**2 - curvature)
    if curvature == 0:
        exponent = slope / (4 * s)
        image = sp.exp(exponent) / (2**order * s ** (order + 1))
    else:
        # Erdélyi's pair: Result 4.1 of Dickson (2007).
        exponent = canonical(slope / curvature) * (s - q) / 2
        image = sp.exp(exponent) / (q * (s + q) ** order)
    total = sp.S.Zero
    multiplier = lowest_terms(cofactor * z**order / t**order)
    for (power, rate, rest), constant in terms(multiplier, t).items():
        if (rate, rest) != (0, 1):
            raise _missing(cofactor * bessel)
        require_positive(order + power + 1, f"the transform of {bessel}")
        if is_whole(power):
            total += RightOf(s - growth) * constant * (-1) ** power * image.diff(s, power)
        elif power == -1 and slope == 0:
            total += OnOrRightOf(s - growth) * constant * image * q / order
        elif curvature == 0 and is_whole(order) and power == -order:
            # The series of I_v(2 sqrt(a t))/t^(v/2) transforms to that of exp(a/s), less its head.
            head = sp.Add(*(exponent**k / sp.factorial(k) for k in range(order)))
            tail = s ** (order - 1) * (sp.exp(exponent) - head)
            total += RightOf(s) * constant * (2 / slope) ** order * tail
        else:
            raise _missing(cofactor * bessel)
    return total


def _by_operational_rules(expr: sp.Expr, t: sp.Symbol, s: sp.Symbol) -> sp.Expr:
    """The rules for an undefined function, a derivative and an integral."""
    if isinstance(expr, AppliedUndef) and len(moving := [a for a in expr.args if a.has(t)]) == 1:
        scale = moving[0] / t
        if scale.is_positive and not scale.has(t):
            return _Image(expr.subs(t, t / scale), s / scale) / scale
    if isinstance(expr, sp.Derivative) and expr.derivative_count.is_Integer:
        if t not in expr.variables:
            slope = expr.doit()
            return _Image(expr, s) if slope == expr else _transform(slope, t, s)
        lower = primitive(expr, t)
        return s * _transform(lower, t, s) - lower.subs(t, 0)
    if isinstance(expr, sp.Integral) and len(expr.limits) == 1 and len(expr.limits[0]) == 3:
        return _integral(expr, t, s)
    raise _missing(expr)


def _integral(integral: sp.Integral, t: sp.Symbol, s: sp.Symbol) -> sp.Expr:
    variable, low, high = integral.limits[0]
    inner = point_between(low, high)
    body = integral.function.subs(variable, inner)
    if not sp.Tuple(low, high).has(t):
        name = variable if check_assumptions(inner, against=variable) else inner
        return sp.Integral(_transform(body, t, s), (inner, low, high)).xreplace({inner: name})
    if (low, high) == (t, sp.oo) and not body.has(t):
        image = _transform(body.subs(inner, t), t, s)
        mass = _at(admitted(image, s, sp.S.Zero), s, sp.S.Zero)
        return AwayFrom(s) * (mass - image) / s
    if (low, high) == (0, t):
        lag = sp.Dummy("lag", positive=True)
        apart = with_canonical_arguments(body.subs(t, lag + inner))
        total = sp.S.Zero
        for shape, first in terms(apart, inner).items():
            if shape.at(inner).has(lag):
                raise _missing(integral)
            second = shape.at(inner).subs(inner, t)
            total += _transform(first.subs(lag, t), t, s) * _transform(second, t, s)
        return total
    raise _missing(integral)
