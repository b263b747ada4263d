"""Inverse Laplace transforms, by residues and by Erdélyi's pair."""

import sympy as sp

from ruinsym.algebra.calculus.generators import canonical
from ruinsym.algebra.calculus.inputs import expression, require_absent
from ruinsym.algebra.calculus.modular import lowest_terms
from ruinsym.algebra.calculus.residues import partial_fractions
from ruinsym.algebra.calculus.terms import factorial, linear, real_form, terms
from ruinsym.errors import ModelError, UnsupportedError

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
    expr = expression(expr, frequency)
    require_absent(expression(variable, variable), expr, frequency)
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
        if not (rate == 0 or (-rate).is_nonnegative):
            raise UnsupportedError(f"exp({rate * s}) is not known to be a delay")
        inverse = _rational(body, s, t) if body.is_rational_function(s) else _other(body, s, t)
        if rate != 0:
            impulses = sp.Add(*(a for a in sp.Add.make_args(inverse) if a.has(sp.DiracDelta)))
            inverse = (impulses + (inverse - impulses) * sp.Heaviside(t, 1)).subs(t, t + rate)
        total += constant * inverse
    return total


def _compound(expr: sp.Expr, pole: sp.Expr, s: sp.Symbol, t: sp.Symbol) -> sp.Expr:
    """Invert sums of z^k exp(a z), where z = 1/(s - pole), as compound Poisson laws have."""
    z, atoms, total = sp.Dummy("z", positive=True), sp.S.Zero, sp.S.Zero
    in_z = expr.subs(s, pole + 1 / z).replace(sp.exp, lambda exponent: sp.exp(canonical(exponent)))
    for (power, rate, rest), constant in terms(in_z, z).items():
        if rest != 1 or not (power == 0 or power.is_positive):
            raise UnsupportedError(f"no inverse Laplace transform is known for {expr}: {_KNOWN}")
        if power == 0:
            atoms += constant * sp.DiracDelta(t)
            total += constant * rate * _confluent(sp.S.One, rate * t)
        else:
            total += constant * t ** (power - 1) * _confluent(power - 1, rate * t)
    return atoms + sp.exp(pole * t) * total


def _confluent(order: sp.Expr, z: sp.Expr) -> sp.Expr:
    """The sum of z^m / (m! (m + order)!), which unlike its Bessel form has a value at z = 0."""
    return (sp.hyper([], [order + 1], z) if z != 0 else 1) / factorial(order)


def _other(expr: sp.Expr, s: sp.Symbol, t: sp.Symbol) -> sp.Expr:
    """A series, or a power of a linear function."""
    if isinstance(expr, sp.Sum):
        return sp.Sum(_inverse(expr.function, s, t), *expr.limits)
    if isinstance(expr, sp.LaplaceTransform) and expr.args[2] == s:
        return expr.args[0].subs(expr.args[1], t)
    scale, order, poles = sp.S.One, sp.S.Zero, set()
    for factor in sp.Mul.make_args(sp.expand_power_base(expr, force=True)):
        base, exponent = factor.as_base_exp()
        if not factor.has(s):
            scale *= factor
            continue
        if (1 / base).is_polynomial(s):
            base, exponent = 1 / base, -exponent
        slope = base.diff(s)
        poles.add(None if (slope + exponent).has(s) else canonical(s - base / slope))
        scale, order = scale * slope**exponent, order - exponent
    if len(poles) > 1 or None in poles or order.is_nonpositive:
        raise UnsupportedError(f"no inverse Laplace transform is known for {expr}: {_KNOWN}")
    return scale * t ** (order - 1) * sp.exp(poles.pop() * t) / factorial(order - 1)


def _rational(expr: sp.Expr, s: sp.Symbol, t: sp.Symbol) -> sp.Expr:
    whole, poles = partial_fractions(expr, s)
    impulses = (weight * sp.DiracDelta(t, k) for k, weight in enumerate(whole))
    waves = (
        weight * t**k * sp.exp(place * t) / sp.factorial(k)
        for place, weights in poles
        for k, weight in enumerate(weights)
    )
    return sp.Add(*impulses, *waves)


def _erdelyi(expr: sp.Expr, radicand: sp.Expr, s: sp.Symbol, t: sp.Symbol) -> sp.Expr:
    """Invert sums of z^v exp(b A z / 2) / q, where q = sqrt(s² - A²) and z = (s - q) / A.

    Both s and q are rational in z, so the substitution shows whether the transform is such a sum.
    """
    a, b, c = sp.Poly(radicand, s).all_coeffs()
    shift, square = canonical(b / (2 * a)), sp.factor(b**2 / (4 * a**2) - c / a)
    z, growth = sp.Dummy("z", positive=True), sp.Dummy("A", positive=True)
    q = growth * (1 / z - z) / 2
    uniform = expr.replace(
        lambda part: part.is_Pow and part.base == radicand,
        lambda part: (sp.sqrt(a) * q) ** (2 * part.exp),
    ).subs(s, growth * (z + 1 / z) / 2 - shift)
    uniform = uniform.replace(sp.exp, lambda exponent: sp.exp(canonical(exponent)))
    time, total = sp.Dummy("t", positive=True), sp.S.Zero
    for (order, rate, rest), constant in terms(sp.powsimp(lowest_terms(uniform * q)), z).items():
        lag = canonical((2 * rate / growth).subs(growth, sp.sqrt(square)))
        if rest != 1 or (order + 1).is_nonpositive or lag.is_negative:
            raise UnsupportedError(f"no inverse Laplace transform is known for {expr}: {_KNOWN}")
        bessel = sp.besseli(order, growth * sp.sqrt(time * (time + lag)))
        total += constant * (time / (time + lag)) ** (order / 2) * bessel
    return sp.exp(-shift * t) * total.xreplace({growth: sp.sqrt(square), time: t})
