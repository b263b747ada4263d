"""SymPy's elementary and special functions, on balls and on floats."""

from collections.abc import Callable
from functools import reduce

import numpy as np
import sympy as sp
from flint import acb, arb, fmpq, fmpz

from ruinsym.errors import ModelError
from ruinsym.numerics import arithmetic
from ruinsym.numerics.estimate import EPSILON, Array, Estimate
from ruinsym.numerics.precision import Ball, inexact, unknown
from ruinsym.symbolic.lambdify.balls import BallFunction, Point, as_integer, ball_rule, to_ball
from ruinsym.symbolic.lambdify.effort import EFFORT
from ruinsym.symbolic.lambdify.floats import (
    FloatFunction,
    Grid,
    float_rule,
    fully_accurate,
    to_floats,
)

_LARGEST_EXACT_FACTORIAL = 1_000
# scipy.special states no error bounds. This is above what its documentation measures.
_SPECIAL_FUNCTION_ERROR = 1e-12
# Past this argument, one pFq with p > 0 takes as long as so many plain terms.
_FAR_ARGUMENT, _EFFORT_OF_FAR_HYPER = 50, 30


def _method(name: str) -> Callable[..., Ball]:
    """flint's function of the last argument, in complex numbers where the real one has no value."""

    def call(*arguments: Ball) -> Ball:
        *parameters, variable = map(inexact, arguments)
        if not any(isinstance(argument, acb) for argument in arguments):
            value = getattr(variable, name)(*parameters)
            if not value.is_nan():
                return value
        return getattr(acb(variable), name)(*parameters)

    return call


def _exp(z: Ball) -> Ball:
    return fmpq(1) if z == 0 else fmpq(0) if z == arb.neg_inf() else inexact(z).exp()


def _gamma(z: Ball) -> Ball:
    whole = as_integer(z)
    if whole is None or whole > _LARGEST_EXACT_FACTORIAL:
        return inexact(z).gamma()
    # An infinite value at a pole makes 1/Gamma zero there, as series assume.
    return fmpq(fmpz.fac_ui(whole - 1)) if whole > 0 else arb.pos_inf()


def _rising(z: Ball, count: Ball) -> Ball:
    whole = as_integer(count)
    if whole is None or not 0 <= whole <= _LARGEST_EXACT_FACTORIAL:
        return acb(z).rising(acb(count)) if isinstance(z, acb) else arb(z).rising(inexact(count))
    return reduce(lambda value, k: value * (z + k), range(whole), fmpq(1))


def _binomial(top: Ball, bottom: Ball) -> Ball:
    if (as_integer(bottom) or 0) < 0:
        return fmpq(0)
    return _rising(top - bottom + 1, bottom) / _gamma(bottom + 1)


def _extreme(larger: bool) -> Callable[..., Ball]:
    def pick(one: Ball, other: Ball) -> Ball:
        if one >= other or one <= other:
            return one if (one >= other) == larger else other
        return inexact(one).union(other)

    return lambda *arguments: reduce(pick, arguments)


def _step(z: Ball, at_zero: Ball) -> Ball:
    return at_zero if z == 0 else fmpq(1) if z > 0 else fmpq(0) if z < 0 else unknown()


def _whole_part(name: str) -> Callable[[Ball], Ball]:
    def call(z: Ball) -> Ball:
        value = getattr(z, name)()
        whole = int(value) if isinstance(value, fmpz) else as_integer(value)
        return value if whole is None else fmpq(whole)

    return call


_TRIGONOMETRIC = (
    sp.sin,
    sp.cos,
    sp.tan,
    sp.cot,
    sp.asin,
    sp.acos,
    sp.atan,
    sp.sinh,
    sp.cosh,
    sp.tanh,
)
_ON_BALLS: dict[type, Callable[..., Ball]] = {
    sp.exp: _exp,
    **{kind: _method(kind.__name__) for kind in (sp.log, sp.erf, sp.erfc, *_TRIGONOMETRIC)},
    sp.loggamma: _method("lgamma"),
    sp.besseli: _method("bessel_i"),
    sp.besselj: _method("bessel_j"),
    sp.besselk: _method("bessel_k"),
    sp.lowergamma: lambda a, z: fmpq(0) if z == 0 else _method("gamma_lower")(a, z),
    sp.uppergamma: _method("gamma_upper"),
    sp.expint: _method("expint"),
    sp.Ei: _method("ei"),
    sp.gamma: _gamma,
    sp.factorial: lambda z: _gamma(z + 1),
    sp.RisingFactorial: _rising,
    sp.binomial: _binomial,
    sp.beta: lambda a, b: _gamma(a) * _gamma(b) / _gamma(a + b),
    sp.Abs: abs,
    sp.re: lambda z: z.real if isinstance(z, acb) else z,
    sp.im: lambda z: z.imag if isinstance(z, acb) else fmpq(0),
    sp.arg: lambda z: acb(z).arg(),
    sp.conjugate: lambda z: z.conjugate(exact=True) if isinstance(z, acb) else z,
    sp.Min: _extreme(larger=False),
    sp.Max: _extreme(larger=True),
    sp.Heaviside: _step,
    sp.sign: lambda z: 2 * _step(z, fmpq(1, 2)) - 1,
    sp.floor: _whole_part("floor"),
    sp.ceiling: _whole_part("ceil"),
}


def _ball_function(expr: sp.Expr) -> BallFunction:
    function, arguments = _ON_BALLS[type(expr)], [to_ball(arg) for arg in expr.args]
    return lambda point: function(*[argument(point) for argument in arguments])


for _kind in _ON_BALLS:
    ball_rule.register(_kind, _ball_function)


@ball_rule.register(sp.hyper)
def _ball_hyper(expr: sp.hyper) -> BallFunction:
    upper, lower = ([to_ball(arg) for arg in group] for group in (expr.ap, expr.bq))
    argument = to_ball(expr.argument)

    def value(point: Point) -> Ball:
        parameters = [[inexact(each(point)) for each in group] for group in (upper, lower)]
        z = inexact(argument(point))
        EFFORT.spend(balls=_EFFORT_OF_FAR_HYPER if upper and abs(z) > _FAR_ARGUMENT else 0)
        is_real = not any(isinstance(p, acb) for p in (z, *parameters[0], *parameters[1]))
        return (z if is_real else acb(z)).hypgeom(*parameters)

    return value


@ball_rule.register(sp.LambertW)
def _ball_lambert(expr: sp.LambertW) -> BallFunction:
    argument, branch = to_ball(expr.args[0]), to_ball(expr.args[1] if expr.args[1:] else sp.S.Zero)

    def value(point: Point) -> Ball:
        z, number = inexact(argument(point)), as_integer(branch(point))
        if number is None:
            raise ModelError(f"the branch of {expr} must be a whole number")
        if isinstance(z, arb) and number in (0, -1) and (real := z.lambertw(number)).is_finite():
            return real
        return acb(z).lambertw(number)

    return value


@ball_rule.register(sp.DiracDelta)
def _continuous_part(expr: sp.DiracDelta) -> BallFunction:
    return lambda point: fmpq(0)


@float_rule.register(sp.DiracDelta)
def _float_continuous_part(expr: sp.DiracDelta) -> FloatFunction:
    return lambda grid: Estimate(np.float64(0))


@float_rule.register(sp.exp)
def _float_exp(expr: sp.exp) -> FloatFunction:
    exponent = to_floats(expr.args[0])
    return lambda grid: arithmetic.exp(exponent(grid))


def _special(name: str) -> Callable[..., Array]:
    def call(*arguments: Array) -> Array:
        from scipy import special

        return getattr(special, name)(*arguments)

    return call


_ELEMENTARY: dict[type, Callable[..., Array]] = {
    sp.log: np.log,
    sp.sin: np.sin,
    sp.cos: np.cos,
    sp.atan: np.arctan,
    sp.sinh: np.sinh,
    sp.cosh: np.cosh,
    sp.tanh: np.tanh,
}
_SPECIAL: dict[type, Callable[..., Array]] = {
    sp.erf: _special("erf"),
    sp.erfc: _special("erfc"),
    sp.gamma: _special("gamma"),
    sp.factorial: lambda z: _special("gamma")(z + 1),
    sp.besseli: _special("iv"),
    sp.lowergamma: lambda a, z: _special("gammainc")(a, z) * _special("gamma")(a),
    sp.uppergamma: lambda a, z: _special("gammaincc")(a, z) * _special("gamma")(a),
}


def _float_function(expr: sp.Expr) -> FloatFunction:
    kind, argument = type(expr), to_floats(expr.args[-1])
    function = _ELEMENTARY.get(kind) or _SPECIAL[kind]

    def value(grid: Grid) -> Estimate:
        parameters = [fully_accurate(arg, grid) for arg in expr.args[:-1]]
        if kind in _ELEMENTARY:
            return arithmetic.applied(function, argument(grid), 4 * EPSILON)
        result = arithmetic.applied(
            lambda z: function(*parameters, z), argument(grid), _SPECIAL_FUNCTION_ERROR
        )
        if kind not in (sp.lowergamma, sp.uppergamma):
            return result
        # The regularised function may have underflowed before it was scaled up.
        underflow = 1e-305 * _special("gamma")(parameters[0])
        return Estimate(result.value, result.relative, result.absolute + underflow)

    return value


for _kind in _ELEMENTARY | _SPECIAL:
    float_rule.register(_kind, _float_function)


@float_rule.register(sp.Abs)
def _float_abs(expr: sp.Abs) -> FloatFunction:
    return to_floats(sp.Max(expr.args[0], -expr.args[0], evaluate=False))


@float_rule.register(sp.Min)
@float_rule.register(sp.Max)
def _float_extreme(expr: sp.Expr) -> FloatFunction:
    arguments = [to_floats(arg) for arg in expr.args]
    pick = np.maximum if isinstance(expr, sp.Max) else np.minimum

    def value(grid: Grid) -> Estimate:
        parts = [argument(grid) for argument in arguments]
        best = reduce(pick, [part.value for part in parts])
        # Only an argument that might be the extreme one passes its error on.
        errors = [np.where(np.abs(p.value - best) > p.error, 0.0, p.error) for p in parts]
        return Estimate(best, 0.0, reduce(np.maximum, errors))

    return value


@float_rule.register(sp.Heaviside)
@float_rule.register(sp.sign)
def _float_step(expr: sp.Expr) -> FloatFunction:
    z = expr.args[0]
    below, at_zero = (-1, 0) if isinstance(expr, sp.sign) else (0, expr.args[1])
    return to_floats(sp.Piecewise((1, z > 0), (below, z < 0), (at_zero, True)))
