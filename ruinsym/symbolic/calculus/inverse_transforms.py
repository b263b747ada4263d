"""Inverse Laplace transforms, by residues and by two pairs of Bessel type.

    1/(s − r)^(k + 1)                        ↔  t^k e^(r t)/k!
    e^(a/s)/s^(v + 1)                        ↔  t^v 0F1(v + 1; a t)/Γ(v + 1)
    A^v e^(b (s − q)/2)/(q (s + q)^v)        ↔  (t/(t + b))^(v/2) I_v(A sqrt(t² + b t))

with q = sqrt(s² − A²). The last is Erdélyi's pair, as in Dickson (2007). A transform that is no
sum of shifts and delays of these is refused.
"""

import sympy as sp

from ruinsym.errors import ModelError, UnsupportedError
from ruinsym.symbolic.calculus.generators import canonical
from ruinsym.symbolic.calculus.modular import lowest_terms
from ruinsym.symbolic.calculus.operands import expression, require_absent, unshadowed
from ruinsym.symbolic.calculus.ranges import general_term, termwise
from ruinsym.symbolic.calculus.residues import partial_fractions
from ruinsym.symbolic.calculus.signs import is_nonnegative, is_positive, require_positive
from ruinsym.symbolic.calculus.terms import factorial, linear, real_form, terms

_KNOWN = (
    "known are rational functions, powers of s + a, these times exp(b/(s + a)), delays "
    "exp(-a s), and powers and exponentials of s - sqrt(s² - A²)"
)


def inverse_laplace(expr: sp.Expr, frequency: sp.Symbol, variable: sp.Symbol) -> sp.Expr:
    """The function of `variable` ≥ 0 that has this Laplace transform.

    A rational transform is inverted by its residues. Poles of an irreducible cubic or higher
    factor are named roots, which evaluate to any precision. Symbolic poles that are written
    differently are taken to be different.

    >>> s, t = sp.symbols("s t")
    >>> inverse_laplace(1 / ((s + 1) ** 2 + 4), s, t)
    exp(-t)*sin(2*t)/2
    >>> sp.N(inverse_laplace((s + 2) / (s**3 + 2 * s**2 + 3 * s + 1), s, t).subs(t, 1), chop=True)
    0.689481969010902
    >>> inverse_laplace(1 / sp.sqrt(s**2 - 4), s, t)
    besseli(0, 2*t)
    """
    expr = unshadowed(expression(expr, frequency), expression(variable, variable))
    require_absent(variable, expr, frequency)
    t = sp.Dummy("t", real=True)
    inverse = _inverse(expr, frequency, t)
    inverse = inverse if expr.has(sp.I) else real_form(inverse)
    if variable.is_positive and any(d.args[0] == t for d in inverse.atoms(sp.DiracDelta)):
        raise ModelError(f"the inverse has an atom at 0, which the positive {variable} cannot hold")
    return inverse.xreplace({t: variable})


def _inverse(expr: sp.Expr, s: sp.Symbol, t: sp.Symbol) -> sp.Expr:
    if expr.is_rational_function(s):
        return _rational(expr, s, t)
    for power in sorted(expr.atoms(sp.Pow), key=sp.default_sort_key):
        radicand = power.base.as_poly(s) if (power.exp + sp.S.Half).is_Integer else None
        if radicand is not None and radicand.degree() == 2:
            return _erdelyi(expr, power.base, s, t)
    for growth in sorted(expr.atoms(sp.exp), key=sp.default_sort_key):
        line = linear(sp.denom(sp.together(growth.exp)), s)
        if line and line[0] != 0:
            return _compound(expr, -line[1] / line[0], s, t)
    total = sp.S.Zero
    for (power, rate, rest), constant in terms(expr, s).items():
        body = s**power * rest
        if not is_nonnegative(-rate):
            raise UnsupportedError(f"exp({rate * s}) is not known to be a delay")
        inverse = (
            _rational(body, s, t) if body.is_rational_function(s) else _series_or_power(body, s, t)
        )
        if rate != 0:
            smooth = inverse.replace(sp.DiracDelta, lambda *_: sp.S.Zero)
            inverse = (inverse - smooth + smooth * sp.Heaviside(t, 1)).subs(t, t + rate)
        total += constant * inverse
    return total


def _missing(expr: sp.Expr) -> UnsupportedError:
    return UnsupportedError(f"no inverse Laplace transform is known for {expr}: {_KNOWN}")


def _compound(expr: sp.Expr, pole: sp.Expr, s: sp.Symbol, t: sp.Symbol) -> sp.Expr:
    """Invert sums of z^k exp(a z), where z = 1/(s - pole), as compound Poisson laws have."""
    z, atoms, total = sp.Dummy("z", positive=True), sp.S.Zero, sp.S.Zero
    in_z = expr.subs(s, pole + 1 / z).replace(sp.exp, lambda exponent: sp.exp(canonical(exponent)))
    for (power, rate, rest), constant in terms(in_z, z).items():
        if rest != 1 or not (power == 0 or is_positive(power)):
            raise _missing(expr)
        if power == 0:
            atoms += constant * sp.DiracDelta(t)
            total += constant * rate * _confluent(sp.S.One, rate * t)
        else:
            total += constant * t ** (power - 1) * _confluent(power - 1, rate * t)
    return atoms + sp.exp(pole * t) * total


def _confluent(order: sp.Expr, z: sp.Expr) -> sp.Expr:
    """The sum of z^m / (m! (m + order)!), which unlike its Bessel form has a value at z = 0."""
    return (sp.hyper([], [order + 1], z) if z != 0 else 1) / factorial(order)


def _series_or_power(expr: sp.Expr, s: sp.Symbol, t: sp.Symbol) -> sp.Expr:
    if isinstance(expr, sp.Sum):
        return _series(expr, s, t)
    if isinstance(expr, sp.LaplaceTransform) and expr.args[2] == s:
        return expr.args[0].subs(expr.args[1], t)
    scale, pole, degree = _as_power(expr, s)
    require_positive(-degree, f"the inverse of {expr}")
    return scale * t ** (-degree - 1) * sp.exp(pole * t) / factorial(-degree - 1)


def _series(series: sp.Sum, s: sp.Symbol, t: sp.Symbol) -> sp.Expr:
    *inner, (index, start, stop) = series.limits
    if sp.Tuple(*series.limits).has(s):
        raise _missing(series)
    try:
        return termwise(series, lambda term: _inverse(term, s, t))
    except UnsupportedError:
        if start.is_infinite or not (stop is sp.oo or is_nonnegative(stop - start)):
            raise
    # The first term may be an atom, which the formula of the later ones lacks.
    later = sp.Sum(series.function, *inner, (index, start + 1, stop))
    first = _inverse(general_term(series, start), s, t)
    return first + termwise(later, lambda term: _inverse(term, s, t))


def _as_power(expr: sp.Expr, s: sp.Symbol) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    """The scale, pole and degree with which this is scale × (s - pole)**degree, for large s.

    The scale of a base is raised as a whole, since two negative factors of it would not split.
    """
    scale, moving = expr.as_independent(s, as_Add=False)
    if moving.is_Mul:
        scales, poles, degrees = zip(*(_as_power(part, s) for part in moving.args), strict=True)
        if len(set(poles)) == 1:
            return scale * sp.Mul(*scales), poles[0], sp.Add(*degrees)
    elif moving.is_Pow and not moving.exp.has(s):
        inner, pole, degree = _as_power(moving.base, s)
        # Beside a complex pole, a negative base would cross the cut of the power.
        if moving.exp.is_integer or is_positive(inner) or not pole.has(sp.I):
            return scale * inner**moving.exp, pole, degree * moving.exp
    elif (line := linear(moving, s)) and line[0] != 0:
        return scale * line[0], canonical(-line[1] / line[0]), sp.S.One
    raise _missing(expr)


def _rational(expr: sp.Expr, s: sp.Symbol, t: sp.Symbol) -> sp.Expr:
    whole, poles = partial_fractions(expr, s)
    impulses = (weight * sp.DiracDelta(t, k) for k, weight in enumerate(whole))
    exponentials = (
        weight * t**k * sp.exp(place * t) / sp.factorial(k)
        for place, weights in poles
        for k, weight in enumerate(weights)
    )
    return sp.Add(*impulses, *exponentials)


def _erdelyi(expr: sp.Expr, radicand: sp.Expr, s: sp.Symbol, t: sp.Symbol) -> sp.Expr:
    """Invert sums of z^v exp(B z / 2) / q, where q = sqrt(s² - A²) and z = 1/(s + q).

    Both s and q are rational in z, so the substitution shows whether the transform is such a sum.
    For large s, z is positive whatever the sign of A², so its powers have no branch to choose.
    """
    a, b, c = sp.Poly(radicand, s).all_coeffs()
    shift, square = canonical(b / (2 * a)), sp.factor(b**2 / (4 * a**2) - c / a)
    z = sp.Dummy("z", positive=True)
    q = (1 / z - square * z) / 2
    uniform = expr.replace(
        lambda part: part.is_Pow and part.base == radicand,
        lambda part: a**part.exp * q ** (2 * part.exp),
    ).subs(s, (1 / z + square * z) / 2 - shift)
    uniform = uniform.replace(sp.exp, lambda exponent: sp.exp(canonical(exponent)))
    time, total = sp.Dummy("t", positive=True), sp.S.Zero
    for (order, rate, rest), constant in terms(sp.powsimp(lowest_terms(uniform * q)), z).items():
        if rest != 1:
            raise _missing(expr)
        require_positive(order + 1, f"the inverse of {expr}")
        total += sp.powsimp(
            constant * _erdelyi_original(order, square, 2 * rate, time), combine="exp"
        )
    return sp.exp(-shift * t) * total.xreplace({time: t})


def _erdelyi_original(order: sp.Expr, square: sp.Expr, slope: sp.Expr, t: sp.Symbol) -> sp.Expr:
    """(t/z)^v I_v(z), where z² = A² t² + B t. The Bessel form needs t + B/A² to stay positive."""
    if square == 0 or not is_nonnegative(lag := canonical(slope / square)):
        return (t / 2) ** order * _confluent(order, (square * t**2 + slope * t) / 4)
    bessel, growth = (
        (sp.besselj, sp.sqrt(-square)) if square.is_negative else (sp.besseli, sp.sqrt(square))
    )
    function = bessel(order, growth * sp.sqrt(t * (t + lag)))
    return (t / (t + lag)) ** (order / 2) * function / growth**order
