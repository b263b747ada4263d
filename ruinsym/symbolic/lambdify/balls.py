"""Lambdify to flint's balls: any precision, with the error carried along.

Rationals stay exact as long as they can, so that ties in conditions are decided exactly.
A function made here works at flint's precision when it is called.
"""

import operator
from collections.abc import Callable, Mapping
from functools import lru_cache, reduce, singledispatch
from typing import TypeAlias

import sympy as sp
from flint import acb, arb, ctx, fmpq, fmpz

from ruinsym.errors import UnsupportedError
from ruinsym.numerics.precision import Ball, inexact, unknown, working_precision
from ruinsym.symbolic.lambdify.evaluable import Evaluable
from ruinsym.symbolic.numbers import ball_rational, rational_ball
from ruinsym.symbolic.substitution import substitute

Point: TypeAlias = Mapping[sp.Symbol, Ball]
BallFunction: TypeAlias = Callable[[Point], Ball]
# None where the balls overlap, and more precision may tell.
Test: TypeAlias = Callable[[Point], bool | None]

_LARGEST_EXACT_POWER_BITS = 20_000


@lru_cache(maxsize=8192)
def to_ball(expr: sp.Expr) -> BallFunction:
    """`expr` as a function of a point, which maps its symbols to balls."""
    function = ball_rule(expr)
    return function if expr.is_Atom or expr.free_symbols else _cached_by_precision(function)


def _cached_by_precision(function: BallFunction) -> BallFunction:
    at_precision = lru_cache(maxsize=4)(lambda bits: function({}))
    return lambda point: at_precision(ctx.prec)


def constant_ball(expr: sp.Expr) -> Ball:
    """An expression with no symbols, at flint's current precision."""
    return rational_ball(expr) if expr.is_Rational else to_ball(expr)({})


@singledispatch
def ball_rule(expr: sp.Basic) -> BallFunction:
    """How one SymPy class is lambdified. Other modules register more classes."""
    raise UnsupportedError(
        f"{type(expr).__name__} cannot be evaluated, in {expr}; write it with arithmetic, "
        "exp, log, trigonometric, gamma, Bessel or hypergeometric functions, or Piecewise"
    )


@ball_rule.register(sp.Symbol)
def _symbol(expr: sp.Symbol) -> BallFunction:
    return operator.itemgetter(expr)


_CONSTANTS: dict[sp.Expr, Callable[[], Ball]] = {
    sp.pi: arb.pi,
    sp.E: arb.const_e,
    sp.EulerGamma: arb.const_euler,
    sp.I: lambda: acb(0, 1),
    sp.oo: arb.pos_inf,
    -sp.oo: arb.neg_inf,
    sp.nan: unknown,
    sp.zoo: unknown,
}


@ball_rule.register(sp.Number)
@ball_rule.register(sp.NumberSymbol)
@ball_rule.register(type(sp.I))
@ball_rule.register(type(sp.zoo))
def _number(expr: sp.Expr) -> BallFunction:
    if expr in _CONSTANTS:
        return lambda point: _CONSTANTS[expr]()
    if isinstance(expr, sp.NumberSymbol):
        return to_ball(expr.rewrite(sp.sqrt)) if expr.is_algebraic else ball_rule(sp.Tuple(expr))
    value = rational_ball(sp.Rational(expr))
    return lambda point: value


@ball_rule.register(sp.Add)
@ball_rule.register(sp.Mul)
def _arithmetic(expr: sp.Expr) -> BallFunction:
    parts = [to_ball(arg) for arg in expr.args]
    combine = operator.add if expr.is_Add else operator.mul
    return lambda point: reduce(combine, [part(point) for part in parts])


@ball_rule.register(sp.Pow)
def _power(expr: sp.Pow) -> BallFunction:
    base, exponent = map(to_ball, expr.args)
    return lambda point: power(base(point), exponent(point))


def power(base: Ball, exponent: Ball) -> Ball:
    """The principal power, with 0 to the 0 equal to 1."""
    if exponent == 0:
        return fmpq(1)
    if base == 0:
        return fmpq(0) if inexact(exponent).real > 0 else arb.pos_inf()
    if isinstance(exponent, fmpq) and exponent.q == 1:
        is_small = isinstance(base, fmpq) and (
            abs(exponent.p) * base.height_bits() <= _LARGEST_EXACT_POWER_BITS
        )
        if is_small:
            return base ** int(exponent.p)
        if exponent > 0 and inexact(base).contains(0):
            # flint's power of a ball around zero is NaN; the product is not.
            half = power(base, fmpq(exponent.p // 2))
            return half * half * (base if exponent.p % 2 else 1)
        return inexact(base) ** int(exponent.p)
    if isinstance(base, acb) or isinstance(exponent, acb) or not base > 0:
        return acb(base) ** inexact(exponent)
    return inexact(base) ** inexact(exponent)


def as_integer(value: Ball) -> int | None:
    """`value` as an int, if it is exactly one."""
    if isinstance(value, fmpq):
        return int(value.p) if value.q == 1 else None
    whole: fmpz | None = value.unique_fmpz() if value.is_exact() and value.is_finite() else None
    return None if whole is None else int(whole)


@ball_rule.register(Evaluable)
def _by_kernel(expr: Evaluable) -> BallFunction:
    arguments = [to_ball(arg) for arg in expr.point]
    parameters = tuple(sp.Tuple(*expr.structure).free_symbols)

    def value(point: Point) -> Ball:
        fixed = tuple(ball_rational(point[symbol]) for symbol in parameters)
        numeric = with_parameters(expr, parameters, fixed)
        if type(numeric) is not type(expr):
            return to_ball(numeric)(point)
        # A kernel takes its point as exact, so an inexact one comes with bits to spare.
        with working_precision(ctx.prec + 32):
            at = [argument(point) for argument in arguments]
        return numeric.ball(*at)

    return value


@lru_cache(maxsize=1024)
def with_parameters(
    expr: Evaluable, symbols: tuple[sp.Symbol, ...], values: tuple[sp.Expr, ...]
) -> sp.Expr:
    """The operator with numbers in its structure, and its point untouched."""
    if not symbols:
        return expr
    numbers = dict(zip(symbols, values, strict=True))
    return expr.func(*(substitute(part, numbers) for part in expr.structure), *expr.point)


@ball_rule.register(sp.Piecewise)
def _piecewise(expr: sp.Piecewise) -> BallFunction:
    branches = [(to_ball(branch), to_test(condition)) for branch, condition in expr.args]

    def value(point: Point) -> Ball:
        for branch, test in branches:
            holds = test(point)
            if holds is None:
                break
            if holds:
                return branch(point)
        return unknown()

    return value


COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}


@lru_cache(maxsize=1024)
def to_test(condition: sp.Basic) -> Test:
    """A condition as a function of a point."""
    if condition in (sp.true, sp.false):
        return lambda point: bool(condition)
    if isinstance(condition, sp.And | sp.Or):
        return _joint_test(condition)
    if not isinstance(condition, sp.Rel):
        return to_test(normal_form(condition))
    left, right = to_ball(condition.lhs), to_ball(condition.rhs)
    compare = COMPARISONS[condition.rel_op]

    def test(point: Point) -> bool | None:
        gap = left(point) - right(point)
        if isinstance(gap, acb):
            gap = gap.real if gap.imag.contains(0) else abs(gap)
        return compare(gap, 0) if gap == 0 or gap > 0 or gap < 0 else None

    return test


def normal_form(condition: sp.Basic) -> sp.Basic:
    """A condition in terms of And, Or and comparisons."""
    normal = sp.to_nnf(condition, simplify=False)
    if normal == condition:
        raise UnsupportedError(f"the condition {condition} cannot be tested; use <, <=, Eq or Ne")
    return normal


def _joint_test(condition: sp.Basic) -> Test:
    tests = [to_test(part) for part in condition.args]
    decisive = isinstance(condition, sp.Or)

    def test(point: Point) -> bool | None:
        outcomes = [part(point) for part in tests]
        return decisive if decisive in outcomes else None if None in outcomes else not decisive

    return test
