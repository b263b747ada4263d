"""Laplace transforms, by a table and its rules."""

import sympy as sp
from sympy.core.function import AppliedUndef

from ruinsym.algebra.calculus.generators import canonical
from ruinsym.algebra.calculus.inputs import expression, require_absent
from ruinsym.algebra.calculus.modular import lowest_terms
from ruinsym.algebra.calculus.terms import as_steps, has_parameter_cases, is_whole, real_form, terms
from ruinsym.errors import ModelError, UnsupportedError

_TABLE = (
    "the table has powers, exponentials, sines, steps, deltas and Bessel functions I, and rules "
    "for shifts, scales, derivatives, convolutions and series"
)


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
    expr = expression(expr, variable)
    require_absent(frequency, expr, variable)
    if has_parameter_cases(expr, variable):
        return sp.Piecewise(*((laplace(f, variable, frequency), case) for f, case in expr.args))
    t, s = sp.Dummy("t", positive=True), sp.Dummy("s", positive=True)
    # A positive variable would make SymPy drop a delta at the origin.
    impulses = {delta: sp.Dummy() for delta in expr.atoms(sp.DiracDelta) if delta.has(variable)}
    hidden = expr.xreplace(impulses)
    total = _transform(hidden.subs(dict.fromkeys(impulses.values(), 0)).subs(variable, t), t, s)
    for delta, mark in impulses.items():
        total += _impulse(delta, hidden.diff(mark), variable, s)
    total = total if expr.has(sp.I) else real_form(total)
    total = total.xreplace(
        {
            unknown: sp.LaplaceTransform(
                unknown.args[0].subs(t, variable), variable, *unknown.args[2:]
            )
            for unknown in total.atoms(sp.LaplaceTransform)
        }
    )
    return _at(total, s, expression(frequency))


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


def _impulse(delta: sp.Expr, weight: sp.Expr, t: sp.Symbol, s: sp.Symbol) -> sp.Expr:
    slope = delta.args[0].diff(t)
    at = -delta.args[0].subs(t, 0) / slope
    if slope.has(t) or not at.is_nonnegative:
        raise UnsupportedError(f"{delta} is not known to sit at one point of {t} ≥ 0")
    order = delta.args[1] if len(delta.args) > 1 else 0
    return (weight * sp.exp(-s * t)).diff(t, order).subs(t, at) / (abs(slope) * (-slope) ** order)


def _transform(expr: sp.Expr, t: sp.Symbol, s: sp.Symbol) -> sp.Expr:
    # Only cases in t are steps; those in a parameter stay as they are.
    expr = expr.replace(
        lambda part: isinstance(part, sp.Piecewise) and any(c.has(t) for _, c in part.args),
        as_steps,
    ).replace(
        lambda part: part.is_Pow and part.base.is_positive and not part.base.has(t),
        lambda part: sp.exp(sp.expand(part.exp * sp.log(part.base))) if part.has(t) else part,
    )
    return sp.Add(
        *(
            constant * _at(_entry(power, rest, t, s), s, s - rate)
            for (power, rate, rest), constant in terms(expr, t).items()
        )
    )


def _entry(power: sp.Expr, rest: sp.Expr, t: sp.Symbol, s: sp.Symbol) -> sp.Expr:
    """The transform of t**power × rest."""
    if rest == 1:
        if (power + 1).is_nonpositive:
            raise ModelError(f"a term of power {power} is not integrable at 0: no transform exists")
        return sp.gamma(power + 1) / s ** (power + 1)
    body = t**power * rest
    for factor in sp.Mul.make_args(rest):
        if isinstance(step := factor.as_base_exp()[0], sp.Heaviside):
            return _delayed(step, body / factor, t, s)
        if isinstance(factor, sp.Sum) and not sp.Tuple(*factor.limits).has(t):
            return sp.Sum(_transform(body / factor * factor.function, t, s), *factor.limits)
        if isinstance(factor, sp.besseli):
            return _bessel(factor, body / factor, t, s)
    if not is_whole(power):
        raise _missing(body)
    return (-1) ** power * _operated(rest, t, s).diff(s, power)


def _missing(expr: sp.Expr) -> UnsupportedError:
    return UnsupportedError(f"no Laplace transform is known for {expr}: {_TABLE}")


def _delayed(step: sp.Expr, body: sp.Expr, t: sp.Symbol, s: sp.Symbol) -> sp.Expr:
    slope = step.args[0].diff(t)
    delay = -step.args[0].subs(t, 0) / slope
    if slope.has(t) or not delay.is_nonnegative or slope.is_positive is None:
        raise _missing(step)
    after = sp.exp(-delay * s) * _transform(body.subs(t, t + delay), t, s)
    return after if slope.is_positive else _transform(body, t, s) - after


def _bessel(bessel: sp.Expr, cofactor: sp.Expr, t: sp.Symbol, s: sp.Symbol) -> sp.Expr:
    """Multiples of I_v(z) where z² = A² t² + B t."""
    order, z = bessel.args
    square = canonical(z**2).as_poly(t)
    if square is None or square.degree() > 2 or square.nth(0) != 0:
        raise _missing(bessel)
    growth, slope = sp.sqrt(square.nth(2)), square.nth(1)
    if growth == 0:
        pattern = t ** (order / 2)
        image = (slope / 4) ** (order / 2) * sp.exp(slope / (4 * s)) / s ** (order + 1)
    else:
        # Erdélyi's pair: Result 4.1 of Dickson (2007).
        lag, q = slope / growth**2, sp.sqrt(s**2 - growth**2)
        pattern = (t / (t + lag)) ** (order / 2)
        image = (growth / (s + q)) ** order * sp.exp(lag * (s - q) / 2) / q
    multiplier, total = terms(lowest_terms(cofactor / pattern), t), sp.S.Zero
    for (power, _, rest), constant in multiplier.items():
        if rest == 1 and is_whole(power):
            total += constant * (-1) ** power * image.diff(s, power)
        elif rest == 1 and power == -1 and slope == 0 and order.is_positive:
            total += constant * image * q / order
        elif rest == 1 and growth == 0 and is_whole(order) and power == -order:
            # The series of I_v(2 sqrt(a t))/t^(v/2) transforms to that of exp(a/s), less its head.
            a = slope / 4
            head = sp.Add(*((a / s) ** k / sp.factorial(k) for k in range(order)))
            total += constant * a ** (-order / 2) * s ** (order - 1) * (sp.exp(a / s) - head)
        else:
            raise _missing(cofactor * bessel)
    return total


def _operated(expr: sp.Expr, t: sp.Symbol, s: sp.Symbol) -> sp.Expr:
    """The rules for an undefined function, a derivative and an integral."""
    if isinstance(expr, AppliedUndef) and len(moving := [a for a in expr.args if a.has(t)]) == 1:
        scale = moving[0] / t
        if scale.is_positive and not scale.has(t):
            return sp.LaplaceTransform(expr.subs(t, t / scale), t, s / scale) / scale
    if isinstance(expr, sp.Derivative):
        others = list(expr.variables)
        if t not in others:
            return sp.Derivative(_transform(expr.expr, t, s), *others)
        others.remove(t)
        lower = expr.expr.diff(*others) if others else expr.expr
        return s * _transform(lower, t, s) - lower.subs(t, 0)
    if isinstance(expr, sp.Integral) and len(expr.limits) == 1 and len(expr.limits[0]) == 3:
        return _integral(expr, t, s)
    raise _missing(expr)


def _integral(integral: sp.Integral, t: sp.Symbol, s: sp.Symbol) -> sp.Expr:
    inner, low, high = integral.limits[0]
    body = integral.function
    if not sp.Tuple(low, high).has(t):
        return sp.Integral(_transform(body, t, s), (inner, low, high))
    if (low, high) == (t, sp.oo) and not body.has(t):
        image = _transform(body.subs(inner, t), t, s)
        return (_at(image, s, sp.S.Zero) - image) / s
    if (low, high) == (0, t):
        lag = sp.Dummy("lag", positive=True)
        apart = body.subs(t, lag + inner).replace(
            lambda part: isinstance(part, sp.Function),
            lambda part: part.func(*map(canonical, part.args)),
        )
        total = sp.S.Zero
        for shape, first in terms(apart, inner).items():
            if shape.at(inner).has(lag):
                raise _missing(integral)
            second = shape.at(inner).subs(inner, t)
            total += _transform(first.subs(lag, t), t, s) * _transform(second, t, s)
        return total
    raise _missing(integral)
