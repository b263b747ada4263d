"""Break points for quadrature: where an integrand jumps, has a corner, blows up or peaks.

Each is a zero of a switching function. Zeros are found in closed form where the variable can be
isolated or solves a quadratic, and otherwise, for jumps and corners only, by interval bisection.
A peak is known only as a stationary point of exponentials and high powers; others may be missed.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import sympy as sp
from flint import arb, ctx

from ruinsym.numerics.precision import Ball, inexact
from ruinsym.symbolic.corners import switching_functions
from ruinsym.symbolic.lambdify.balls import Point, to_ball
from ruinsym.symbolic.lambdify.evaluable import Evaluable
from ruinsym.symbolic.masks import Masks
from ruinsym.symbolic.trees import inside

# A power up to this makes no peak so narrow that quadrature could step over it.
MILD_POWER = 8
_MOST_ZEROS = 256
_MOST_BOXES = 20_000
_FARTHEST = 2**64


class Breaks(NamedTuple):
    """Break points in closed form, and expressions whose zeros are further ones."""

    jumps: tuple[sp.Expr, ...]
    peaks: tuple[sp.Expr, ...]
    unsolved: tuple[sp.Expr, ...]


@lru_cache(maxsize=1024)
def find_breaks(expr: sp.Expr, variable: sp.Symbol) -> Breaks:
    """Jumps and corners must be found. Peaks and poles are given where that is easy."""
    jumps: dict[sp.Expr, None] = {}
    peaks: dict[sp.Expr, None] = {}
    unsolved = []
    for switch, is_jump in _switches(expr):
        if variable not in switch.free_symbols:
            continue
        zeros = _zeros(switch, variable)
        if zeros is None and is_jump:
            unsolved.append(switch)
        (jumps if is_jump else peaks).update(dict.fromkeys(zeros or ()))
    return Breaks(tuple(jumps), tuple(k for k in peaks if k not in jumps), tuple(unsolved))


@lru_cache(maxsize=8192)
def _switches(expr: sp.Basic) -> tuple[tuple[sp.Expr, bool], ...]:
    """Expressions at whose zeros something happens, and whether that is a jump or corner."""
    return () if expr.is_Atom or not expr.free_symbols else tuple(dict.fromkeys(_each_switch(expr)))


def _each_switch(expr: sp.Basic) -> Iterator[tuple[sp.Expr, bool]]:
    if isinstance(expr, sp.Integral | sp.Sum | sp.Product):
        yield from _through_limits(expr)
        return
    for part in expr.point if isinstance(expr, Evaluable) else expr.args:
        yield from _switches(part)
    yield from ((switch, True) for switch in switching_functions(expr))
    if isinstance(expr, sp.Expr):
        yield from ((switch, False) for switch in _peak_switches(expr))


def _peak_switches(expr: sp.Expr) -> Iterator[sp.Expr]:
    if isinstance(expr, sp.log | sp.factorial | sp.gamma):
        yield expr.args[0]
    elif isinstance(expr, sp.binomial):
        yield from (expr.args[1], expr.args[0] - expr.args[1])
    elif expr.is_Pow and not (expr.exp.is_Integer and 0 < expr.exp < 2):
        yield expr.base
    elif isinstance(expr, sp.cosh | sp.tanh | sp.erf | sp.erfc | sp.atan):
        yield expr.args[0]
    if isinstance(expr, sp.exp | sp.Mul):
        yield from _log_derivatives(expr)


def _log_derivatives(expr: sp.Expr) -> Iterator[sp.Expr]:
    """The slopes of the logarithm of a product's exponentials and high powers."""
    logarithm = sp.S.Zero
    for factor in sp.Mul.make_args(expr):
        base, exponent = factor.as_base_exp()
        if isinstance(factor, sp.exp):
            logarithm += exponent
        elif not (exponent.is_number and abs(exponent) <= MILD_POWER):
            logarithm += exponent * sp.log(base)
    for symbol in sp.ordered(logarithm.free_symbols):
        yield _LazyDerivative(logarithm, symbol)


class _LazyDerivative(sp.Expr):
    """A derivative, taken only if its variable turns out to be the one that moves."""


def _through_limits(expr: sp.Expr) -> Iterator[tuple[sp.Expr, bool]]:
    """An inner break shows outside where it meets a limit, or another break."""
    body, (variable, *limits) = inside(expr), expr.limits[-1]
    for limit in limits:
        yield from _switches(limit)
    meetings = [limit for limit in limits if not limit.is_infinite]
    if isinstance(expr, sp.Integral):
        meetings += find_breaks(body, variable).jumps
    for switch, is_jump in _switches(body):
        if variable not in switch.free_symbols:
            yield switch, is_jump
        elif not isinstance(switch, _LazyDerivative):
            met = (switch.xreplace({variable: place}) for place in meetings)
            yield from ((each, is_jump) for each in met if not each.has(sp.nan, sp.zoo))


def _zeros(switch: sp.Expr, variable: sp.Symbol) -> list[sp.Expr] | None:
    """Points that include every real zero; None if no closed form is at hand."""
    if isinstance(switch, _LazyDerivative):
        if switch.args[1] != variable:
            return []
        terms = (t for t in sp.Add.make_args(switch.args[0]) if variable in t.free_symbols)
        logarithm = sp.Add(*terms)
        opaque = logarithm.atoms(Evaluable, sp.Integral, sp.Sum, sp.Piecewise)
        if any(variable in part.free_symbols for part in opaque):
            return None
        masks = Masks(opaque)
        slope = masks.hide(logarithm).diff(variable)
        if not slope.has(variable):
            return []
        switch = masks.restore(sp.numer(sp.together(slope)))
    zeros = _solutions(switch, sp.S.Zero, variable)
    return zeros and [z for z in zeros if not z.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I)]


def _solutions(expr: sp.Expr, value: sp.Expr, variable: sp.Symbol) -> list[sp.Expr] | None:
    if expr == variable:
        return [value]
    if not expr.has(variable):
        return []
    if expr.is_Add or expr.is_Mul:
        constant, rest = expr.as_independent(variable, as_Add=expr.is_Add)
        if rest != expr:
            return _solutions(rest, value - constant if expr.is_Add else value / constant, variable)
    if isinstance(expr, sp.exp):
        return _solutions(expr.args[0], sp.log(value), variable)
    if isinstance(expr, sp.log):
        return _solutions(expr.args[0], sp.exp(value), variable)
    if isinstance(expr, sp.Abs) or (expr.is_Pow and expr.exp.is_Rational):
        size = sp.Abs(value) ** (1 / expr.exp) if expr.is_Pow else value
        return _solutions_of_any([(expr.args[0], size), (expr.args[0], -size)], variable)
    if isinstance(expr, sp.Min | sp.Max):
        return _solutions_of_any([(part, value) for part in expr.args], variable)
    if expr.is_Mul and value == 0:
        return _solutions_of_any([(part, value) for part in expr.args], variable)
    for extreme in expr.atoms(sp.Min, sp.Max):
        if extreme.has(variable):
            return _solutions_of_any(
                [(expr.xreplace({extreme: a}), value) for a in extreme.args], variable
            )
    return _quadratic_solutions(expr - value, variable)


def _solutions_of_any(
    cases: list[tuple[sp.Expr, sp.Expr]], variable: sp.Symbol
) -> list[sp.Expr] | None:
    found = [_solutions(expr, value, variable) for expr, value in dict.fromkeys(cases)]
    return None if None in found else [zero for zeros in found for zero in zeros or ()]


def _quadratic_solutions(expr: sp.Expr, variable: sp.Symbol) -> list[sp.Expr] | None:
    if not expr.is_polynomial(variable):
        return None
    slope = expr.diff(variable)
    curvature = slope.diff(variable)
    if curvature.has(variable):
        return None
    constant, linear = (part.xreplace({variable: sp.S.Zero}) for part in (expr, slope))
    if curvature == 0:
        return [-constant / linear]
    # Complex zeros give their real part, where a quadratic comes nearest to zero.
    spread = sp.sqrt(sp.Max(0, linear**2 - 2 * curvature * constant, evaluate=False))
    return [(spread - linear) / curvature, (-spread - linear) / curvature]


def numeric_zeros(
    switch: sp.Expr, variable: sp.Symbol, point: Point, low: Ball, high: Ball
) -> list[Ball]:
    """The sign changes between two limits, nearest to zero first, by interval bisection."""
    function = to_ball(switch)

    def at(place: Ball) -> Ball:
        return inexact(function({**point, variable: place})).real

    start, stop = (max(min(arb(end).mid(), _FARTHEST), -_FARTHEST) for end in (low, high))
    boxes = [(arb(start), arb(stop))]
    zeros: list[Ball] = []
    for _ in range(_MOST_BOXES):
        if not boxes or len(zeros) == _MOST_ZEROS:
            break
        left, right = boxes.pop()
        if not at(left.union(right)).contains(0):
            continue
        if right - left > 2.0**-16 * max(abs(left), abs(right), 2.0**-40):
            middle = ((left + right) / 2).mid()
            halves = [(middle, right), (left, middle)]
            boxes += halves if middle >= 0 else halves[::-1]
        elif (rises := at(left).mid() <= 0) != (at(right).mid() <= 0):
            for _ in range(ctx.prec):
                middle = ((left + right) / 2).mid()
                left, right = (
                    (middle, right) if (at(middle).mid() <= 0) == rises else (left, middle)
                )
            zeros.append(left)
    return zeros
