"""Evaluates a closed form as a reader would, with mpmath alone."""

import mpmath
import sympy as sp

from tests.by_mpmath import Scope


def closed_by_mpmath(form, digits=45, **point):
    """The value of `(expr, where)` at a point, whose symbols go by name."""
    expr, where = form
    mp = mpmath.mp.clone()
    mp.dps = digits
    free = sp.Tuple(expr, *where.values()).free_symbols - where.keys()
    values = {k: mp.mpmathify(sp.Rational(point[k.name]).evalf(digits + 5)) for k in free}
    for name, meaning in where.items():
        if not isinstance(meaning, sp.Eq):
            values[name] = Scope(mp, values).of(meaning)
        elif name not in values:
            twins = [k for k, line in where.items() if line.xreplace({k: name}) == meaning]
            roots = _rightmost(Scope(mp, values), meaning, name, len(twins))
            values |= dict(zip(twins, roots, strict=True))
    return Scope(mp, values).of(expr)


def _rightmost(scope, equation, unknown, count):
    """Names that share a polynomial are its roots furthest right, in rising order."""
    mp = scope.mp
    coefficients = sp.Poly(equation.lhs - equation.rhs, unknown).all_coeffs()
    roots = mp.polyroots([scope.of(k) for k in coefficients], maxsteps=500, extraprec=4 * mp.prec)
    return sorted(roots, key=lambda z: (mp.nint(mp.re(z) * 10**25), mp.im(z)))[-count:]


def operations(form):
    """The length of a closed form."""
    expr, where = form
    return sum(sp.count_ops(part) for part in (expr, *where.values()))
