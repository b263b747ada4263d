"""A functional in plain SymPy: a product of matrices, differentiated and inverted as it asks.

A power of T, N or X is a derivative in its weight. A bound on N is a coefficient in the weight
per claim, w, and a bound on T an inverse Laplace transform in a further discount, z.
"""

from dataclasses import replace
from functools import lru_cache

import sympy as sp

from ruinsym.kernels.fluid.paths import Path
from ruinsym.methods.fluid.fluid_matrices import Definition, FluidMatrices, Glossary
from ruinsym.methods.fluid.functional import Functional
from ruinsym.numerics.inversion import Mode
from ruinsym.problem.bounds import Bound
from ruinsym.symbolic.definitions import Coefficient, inverse_laplace
from ruinsym.symbolic.matrix_notation import (
    EvaluatedAt,
    Eye,
    Ones,
    OrderedSum,
    Scalar,
    exponential,
    minus_diagonal,
    negative,
    product,
    resolvent,
)

_ZERO, _ONE = sp.S.Zero, sp.S.One


@lru_cache(maxsize=128)
def definition_of(functional: Functional) -> Definition:
    glossary = Glossary(functional.process, *functional.weights, *functional.points)
    return glossary.explained(_in_time(functional, glossary))


def _in_time(functional: Functional, glossary: Glossary) -> sp.Expr:
    if functional.time is None:
        return _in_count(functional, glossary, _ZERO, _ONE)
    (mode, time, _), z = functional.time, glossary.unused("z")
    whole = _in_count(functional, glossary, _ZERO, _ONE) if mode == Mode.AFTER else None
    transform = _in_count(functional, glossary, z, _ONE if mode == Mode.AT else 1 / z)
    inverse = inverse_laplace(transform, z, time)
    return inverse if whole is None else whole - inverse


def _in_count(functional: Functional, glossary: Glossary, z: sp.Expr, factor: sp.Expr) -> sp.Expr:
    """`factor` times the transform at z."""
    if functional.count is None:
        return _moment(functional, glossary, z, factor)
    (mode, count, _), w = functional.count, glossary.unused("w")
    whole = _moment(functional, glossary, z, factor) if mode == Mode.AFTER else None
    counted = functional.with_weights(count=functional.weights.count * w)
    series = _moment(counted, glossary, z, factor if mode == Mode.AT else factor / (1 - w))
    return Coefficient(series, w, count) if whole is None else whole - Coefficient(series, w, count)


def _moment(functional: Functional, glossary: Glossary, z: sp.Expr, factor: sp.Expr) -> sp.Expr:
    """The weights exp(−d T), exp(h N) and exp(−b X) are differentiated."""
    weights, powers = functional.weights, functional.powers
    d, h, b = (glossary.unused(name) for name in "dhb")
    varied = functional.with_weights(
        time=d if powers.time else weights.time,
        count=weights.count * sp.exp(h) if powers.count else weights.count,
        surplus=b if powers.surplus else weights.surplus,
    )
    mean = _mean(varied, glossary, z, factor)
    orders = {k: order for k, order in zip((d, h, b), powers[:3], strict=True) if order}
    if not orders:
        return mean
    derivative = (-1) ** (powers.time + powers.surplus) * sp.Derivative(mean, *orders.items())
    at = {d: weights.time, h: _ZERO, b: weights.surplus}
    return EvaluatedAt(derivative, list(orders), [at[k] for k in orders])


def _mean(functional: Functional, glossary: Glossary, z: sp.Expr, factor: sp.Expr) -> sp.Expr:
    """The path up to the ruinous claim, and then that claim."""
    weights = functional.weights._replace(time=functional.weights.time + z)
    m = FluidMatrices(functional.process, weights, glossary)
    distance, (mode, x, _) = functional.distance, functional.surplus
    if functional.path == Path.FIRST_PASSAGE:
        fall = product(m.returned, exponential(m.U, distance))
        return Scalar.of(factor, fall, _last_claim(functional, m, z, _ZERO))
    if functional.path == Path.VISITS_BELOW and mode == Mode.AFTER:
        v = glossary.unused("v")
        at_level = replace(functional, distance=distance + x - v, surplus=Bound(Mode.AT, v))
        return sp.Integral(_mean(at_level, glossary, z, factor), (v, x, distance + x))
    enter = m.W if mode == Mode.AFTER else m.up_down
    return Scalar.of(factor, _visits(functional, m, z), enter, _last_claim(functional, m, z, x))


def _visits(functional: Functional, m: FluidMatrices, z: sp.Expr) -> sp.MatrixExpr:
    """The visits to the level x, by rising phase. z does not discount the time of the rise."""
    path, distance, x = functional.path, functional.distance, functional.surplus.point
    if path == Path.FIRST_CLAIM:
        return product(m.start, exponential(m.rising(functional.weights.time), distance))
    if path == Path.VISITS_BELOW:
        return product(m.returned, exponential(m.U, distance), m.Z)
    rise = minus_diagonal(m.K, -functional.process.time_to_earn(z))
    if path == Path.VISITS_AFTER_RUIN:
        return product(m.returned, exponential(m.U, distance), m.Z, exponential(rise, x))
    above = product(OrderedSum(Eye(m.ups), product(m.psi, m.Z)), exponential(rise, distance))
    if path == Path.VISITS_ABOVE:
        return product(m.start, above)
    direct = exponential(m.rising(functional.weights.time), distance)
    return product(m.start, OrderedSum(above, negative(direct)))


def _last_claim(functional: Functional, m: FluidMatrices, z: sp.Expr, x: sp.Expr) -> sp.MatrixExpr:
    """The claim that ruins, from the level x down to its end."""
    (mode, y, _), weight = functional.deficit, functional.weights.deficit
    below = minus_diagonal(m.claim, weight)
    if mode == Mode.BY:
        ended = OrderedSum(Eye(m.downs), negative(exponential(below, y)))
        fall = product(exponential(m.falling_claim, x), ended)
    elif m.falling_claim == below:
        fall = exponential(below, x + y)
    else:
        fall = product(exponential(m.falling_claim, x), exponential(below, y))
    if functional.is_of_total:
        fall = product(fall, resolvent(product(functional.process.income(_ONE), m.claim), z))
    if mode == Mode.AT:
        return product(fall, m.q)
    if weight == 0:
        return product(fall, resolvent(m.claim, _ZERO, functional.powers.deficit), Ones(m.downs, 1))
    return product(fall, resolvent(m.claim, weight, functional.powers.deficit + 1), m.q)
