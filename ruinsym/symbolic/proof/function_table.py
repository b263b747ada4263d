"""SymPy's functions for the checker's evaluator. Whole numbers stay ints, to serve as indices."""

import math
from collections.abc import Callable
from functools import cache, reduce
from operator import mul

import sympy as sp
from flint import acb, acb_mat

from ruinsym.symbolic.proof.analysis import Value

LARGEST_WHOLE = 2000
_factorial = cache(math.factorial)


def _gamma(z: Value) -> Value:
    return (
        acb(_factorial(z - 1)) if isinstance(z, int) and 0 < z < LARGEST_WHOLE else acb(z).gamma()
    )


def _binomial(top: Value, count: Value) -> Value:
    if isinstance(top, int) and isinstance(count, int) and top >= 0:
        return math.comb(top, count) if count >= 0 else 0
    return acb(top - count + 1).rising(count) * acb(count + 1).rgamma()


def _real(value: Value) -> Value:
    return value if isinstance(value, int) else value.real.mid()


def product(*factors: Value) -> Value:
    """Of numbers and matrices. A 1 × 1 matrix becomes a number."""
    value = reduce(mul, factors)
    is_scalar = isinstance(value, acb_mat) and value.nrows() == value.ncols() == 1
    return value[0, 0] if is_scalar else value


def _power(base: Value, exponent: Value) -> Value:
    if isinstance(base, acb_mat):
        return (base if exponent > 0 else base.inv()) ** abs(exponent)
    whole = isinstance(base, int) and isinstance(exponent, int) and exponent >= 0
    return base**exponent if whole else acb(base) ** exponent


FUNCTIONS: dict[type, Callable[..., Value]] = {
    sp.exp: lambda z: (acb(z) if isinstance(z, int) else z).exp(),
    sp.log: lambda z: acb(z).log(),
    sp.sin: lambda z: acb(z).sin(),
    sp.cos: lambda z: acb(z).cos(),
    sp.tan: lambda z: acb(z).tan(),
    sp.cot: lambda z: acb(z).cot(),
    sp.sinh: lambda z: acb(z).sinh(),
    sp.cosh: lambda z: acb(z).cosh(),
    sp.tanh: lambda z: acb(z).tanh(),
    sp.atan: lambda z: acb(z).atan(),
    sp.erf: lambda z: acb(z).erf(),
    sp.erfc: lambda z: acb(z).erfc(),
    sp.Abs: lambda z: acb(abs(z)),
    sp.re: lambda z: acb(z.real),
    sp.im: lambda z: acb(z.imag),
    sp.arg: lambda z: acb(acb(z).arg()),
    sp.sign: lambda z: (_real(z) > 0) - (_real(z) < 0),
    sp.gamma: _gamma,
    sp.factorial: lambda n: _gamma(n + 1),
    sp.binomial: _binomial,
    sp.RisingFactorial: lambda a, n: acb(a).rising(n),
    sp.lowergamma: lambda a, z: acb(z).gamma_lower(a),
    sp.uppergamma: lambda a, z: acb(z).gamma_upper(a),
    sp.besseli: lambda order, z: acb(z).bessel_i(order),
    sp.hyper: lambda top, bottom, z: acb(z).hypgeom(top, bottom),
    sp.Heaviside: lambda z, at_zero: at_zero if _real(z) == 0 else int(_real(z) > 0),
    sp.KroneckerDelta: lambda i, j: int(i == j),
    sp.Min: lambda *values: min(values, key=_real),
    sp.Max: lambda *values: max(values, key=_real),
    sp.StrictLessThan: lambda a, b: _real(a) < _real(b),
    sp.LessThan: lambda a, b: _real(a) <= _real(b),
    sp.StrictGreaterThan: lambda a, b: _real(a) > _real(b),
    sp.GreaterThan: lambda a, b: _real(a) >= _real(b),
    sp.Eq: lambda a, b: _real(a) == _real(b),
    sp.Ne: lambda a, b: _real(a) != _real(b),
    sp.And: lambda *truths: all(truths),
    sp.Or: lambda *truths: any(truths),
    sp.Tuple: lambda *values: list(values),
    sp.Add: lambda first, *others: sum(others, first),
    sp.Mul: product,
    sp.Pow: _power,
}
