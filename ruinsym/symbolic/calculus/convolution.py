"""Convolutions of functions on x > 0: by transforms where those are rational, else by integrals."""

import sympy as sp

from ruinsym.errors import ModelError, UnsupportedError
from ruinsym.symbolic.calculus.integration import integrate
from ruinsym.symbolic.calculus.inverse_transforms import inverse_laplace
from ruinsym.symbolic.calculus.operands import expression, required_signs
from ruinsym.symbolic.calculus.signs import require_positive
from ruinsym.symbolic.calculus.terms import factorial, is_whole, terms
from ruinsym.symbolic.calculus.transforms import laplace

_X, _S = sp.Dummy("x", positive=True), sp.Dummy("s")
_MAX_NESTING = 8


def _has_rational_transform(expr: sp.Expr) -> bool:
    """Exponential polynomials have one, and with steps in them it gains only delays."""
    smooth = expr.replace(sp.Piecewise, lambda *cases: sp.Add(*(sp.Dummy() * v for v, _ in cases)))
    smooth = smooth.replace(sp.Heaviside, lambda *_: sp.Dummy())
    return all(shape.rest == 1 and is_whole(shape.power) for shape in terms(smooth, _X))


def _inside(function: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    expr = expression(function, variable)
    if any(atom.has(variable) for atom in expr.atoms(sp.DiracDelta)):
        raise UnsupportedError("for a law with atoms, multiply the transforms and invert them")
    return expr.subs(variable, _X)


def convolve(first: sp.Expr, second: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """The convolution ∫ first(x - y) second(y) dy over 0 < y < x.

    Rates that are written differently are taken to be different.

    >>> x = sp.Symbol("x", positive=True)
    >>> convolve(sp.exp(-x), 2 * sp.exp(-2 * x), x)
    2*exp(-x) - 2*exp(-2*x)
    """
    first, second = _inside(first, variable), _inside(second, variable)
    if _has_rational_transform(first) and _has_rational_transform(second):
        image = laplace(first, _X, _S) * laplace(second, _X, _S)
        return inverse_laplace(image, _S, variable)
    # Each level of nesting has its own name on the page.
    bound = {v.name for part in (first * second).atoms(sp.Integral) for v in part.variables}
    inner = sp.Dummy(f"z_{len(bound)}" if bound else "z", positive=True)
    body = first.subs(_X, _X - inner) * second.subs(_X, inner)
    return integrate(body, (inner, 0, _X)).subs(_X, variable)


def convolution_power(density: sp.Expr, count: sp.Expr | int, variable: sp.Symbol) -> sp.Expr:
    """The n-fold convolution of a function on x > 0 with itself.

    The count may be a symbol if the function is one term x**p exp(-a x).

    >>> x, a = sp.symbols("x a", positive=True)
    >>> n = sp.Symbol("n", integer=True, positive=True)
    >>> convolution_power(a**2 * x * sp.exp(-a * x), n, x)
    a**(2*n)*x**(2*n - 1)*exp(-a*x)/factorial(2*n - 1)
    >>> convolution_power(sp.exp(-x) + sp.exp(-2 * x), 2, x)
    x*exp(-x) + x*exp(-2*x) + 2*exp(-x) - 2*exp(-2*x)
    """
    count, function = expression(count), _inside(density, variable)
    if not (count.is_integer and count.is_positive):
        raise ModelError(f"the count must be known to be a positive integer, not {count}")
    parts = terms(function, _X)
    if len(parts) == 1 and all(shape.rest == 1 for shape in parts):
        (((power, rate, _), constant),) = parts.items()
        if (power + 1).is_nonpositive:
            raise ModelError(f"{density} is not integrable at 0")
        known = power.xreplace(required_signs(density, variable))
        require_positive(known + 1, f"the convolution of a power {power}")
        order = count * (power + 1) - 1
        mass = (constant * factorial(power)) ** count
        return mass * variable**order * sp.exp(rate * variable) / factorial(order)
    if not count.is_Integer:
        raise UnsupportedError(f"no general term is known for {density}; give the count a value")
    if _has_rational_transform(function):
        return inverse_laplace(laplace(function, _X, _S) ** count, _S, variable)
    if count > _MAX_NESTING:
        raise UnsupportedError(f"{count} convolutions of {density} would be too many integrals")
    result = function
    for _ in range(count - 1):
        result = convolve(result, function, _X)
    return result.subs(_X, variable)
