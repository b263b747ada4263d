"""The evidence for a step: a proof where that is quick, and else a comparison in numbers.

Only `proof` and the `proved` functions say that something is proved. A comparison that fails
raises ProofError.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import sympy as sp

from ruinsym.errors import PrecisionError
from ruinsym.formula import Formula
from ruinsym.formula.latex.named_parts import in_parts
from ruinsym.formula.steps import Status, Step
from ruinsym.laws.point_masses import continuous_part
from ruinsym.numerics.estimate import PHASE_TYPE, Array
from ruinsym.numerics.precision import BITS_PER_DIGIT, accurate_bits, inexact, working_precision
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.symbolic.definitions import Coefficient
from ruinsym.symbolic.lambdify import evaluate_ball, tier_of
from ruinsym.symbolic.numbers import rational_ball
from ruinsym.symbolic.operator import Operator, written_out
from ruinsym.symbolic.proof import ProofError, equation, prove
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.trees import parts_of_kind
from ruinsym.symbols import n, u, x
from ruinsym.verify.sample_points import Point, describe, value_at

Statement = Sequence[sp.Basic]
Pair = tuple[sp.Expr, sp.Expr]

_MOST_FLOAT_DIGITS = 12
_FEWEST_DIGITS = 3
_MOST_PHASES_INVERTED_IN_BALLS = 8
_QUADRATURE_ORDERS = (10, 16, 26)


def as_shown(formula: Formula) -> sp.Expr:
    """`.expr` where the formula's conditions hold."""
    known = formula.quantity.explicit.conditions
    return formula.expr.replace(
        lambda part: isinstance(part, sp.Piecewise) and part.args[0].cond in known,
        lambda part: part.args[0].expr,
    )


def formula_line(label: sp.Expr, formula: Formula) -> sp.Eq:
    return equation(label, in_parts(as_shown(formula)))


def branch(expr: sp.Expr, is_below: bool) -> sp.Expr:
    """Of a density in X: that for x < u, or the other."""
    conditions = [x < u, sp.true], [u > x, sp.true]
    return expr.replace(
        lambda part: isinstance(part, sp.Piecewise) and [k.cond for k in part.args] in conditions,
        lambda part: part.args[0 if is_below else 1].expr,
    )


def proof(pairs: Sequence[Pair], variables: Sequence[sp.Symbol] = ()) -> Statement | None:
    """The provisos under which each pair is equal; None if that is not shown.

    Integrals over the variables are done exactly, and any other is compared as a whole.
    """
    provisos = []
    for pair in pairs:
        cases = (tuple(branch(side, is_below) for side in pair) for is_below in (True, False))
        for left, right in dict.fromkeys(cases):
            try:
                provisos += (
                    [] if left == right else prove(equation(left, right), variables=variables)
                )
            except ProofError:
                return None
    return tuple(dict.fromkeys(provisos))


def proved(
    text: str, statement: Statement, pairs: Sequence[Pair], variables: Sequence[sp.Symbol] = ()
) -> Step | None:
    """A step whose pairs of sides are equal; None if that is not shown."""
    provisos = proof(pairs, variables)
    if provisos is None:
        return None
    return Step(text, tuple(statement), Status.PROVED, provisos=tuple(provisos))


def proved_for_orders(
    text: str,
    statement: Statement,
    pairs: Sequence[Pair],
    orders: range,
    variables: Sequence[sp.Symbol] = (),
) -> Step | None:
    """A step whose pairs of sides are equal for these values of n; None if that is not shown."""
    cases = [substitute(sp.Tuple(*pair), {n: k}).args for k in orders for pair in pairs]
    step, values = proved(text, statement, cases, variables), ", ".join(map(str, orders))
    return step and replace(step, status=Status.PROVED_FOR_ORDERS, evidence=f"$n = {values}$")


def compared(
    text: str, statement: Statement, pairs: Sequence[Pair], points: Sequence[Point]
) -> Step:
    """A step whose pairs of sides agree in numbers, to as many digits as is quick.

    If a side cannot be evaluated accurately at one of the points, the step says so.
    """
    symbols, reached = sp.Tuple(*pairs).free_symbols, []
    points = [{k: v for k, v in point.items() if k in symbols} for point in points]
    for left, right in pairs:
        both = sp.Tuple(left, right)
        digits = _quick_digits(both)
        for point in points if both.free_symbols else points[:1]:
            try:
                gap = (
                    _gap_in_balls(left, right, point, digits)
                    if digits
                    else _gap(left, right, point)
                )
            except PrecisionError as error:
                return not_checked(text, statement, str(error))
            if gap is None:
                continue
            if not gap <= (10.0**-digits if digits else 30 * tier_of(both).tolerance):
                raise _failure(text, gap, point)
            reached.append(digits or _digits_of(gap))
    if not reached:
        return Step(
            text, tuple(statement), Status.CHECKED, f"both sides are zero{describe(points)}"
        )
    return to_digits(text, statement, min(reached), points)


def not_checked(text: str, statement: Statement, reason: str) -> Step:
    return Step(text, tuple(statement), Status.ASSUMED, f"it could not be checked: {reason}")


def proved_or_compared(
    text: str,
    statement: Statement,
    pairs: Sequence[Pair],
    points: Callable[[], Sequence[Point]],
    variables: Sequence[sp.Symbol] = (),
) -> Step:
    """The points are sought only if there is no proof."""
    return proved(text, statement, pairs, variables) or compared(text, statement, pairs, points())


def verified(
    text: str,
    claims: Sequence[sp.Eq],
    meanings: Mapping[sp.Expr, sp.Expr],
    points: Callable[[], Sequence[Point]],
    variables: Sequence[sp.Symbol] = (),
) -> Step:
    """A step whose equations hold once each name in them has its meaning: proved, or compared."""
    pairs = [(claim.lhs.xreplace(meanings), claim.rhs.xreplace(meanings)) for claim in claims]
    return proved_or_compared(text, claims, pairs, points, variables)


def agreement(
    formula: Formula,
    points: Sequence[Point],
    text: str = "The expression shown has the values that a call gives.",
) -> list[Step]:
    """That `.expr` and the expression that calls evaluate are one function, if they differ."""
    shown, called = continuous_part(formula.expr), formula.quantity.numeric
    # Inside the support the two are often one expression, and comparing would show nothing.
    inside = [[substitute(k, point) for k in (shown, written_out(called))] for point in points]
    if shown == 0 or all(one == other for one, other in inside):
        return []
    return [compared(text, (), [(shown, called)], points)]


def to_digits(
    text: str, statement: Statement, digits: int, points: Sequence[Point], how: str = ""
) -> Step:
    """A step whose sides were found to agree to so many digits."""
    evidence = f"{digits} digits{describe(points)}{', ' * bool(how)}{how}"
    return Step(text, tuple(statement), Status.CHECKED, evidence)


def within(
    text: str, statement: Statement, gap: float, allowed: float, point: Point, how: str = ""
) -> Step:
    """A step whose sides were found to differ by `gap` of their size."""
    if not gap <= allowed:
        raise _failure(text, gap, point)
    return to_digits(text, statement, _digits_of(gap), [point], how)


def digits_by_quadrature(
    text: str, left: Array, right: Callable[[int], Array], tolerance: float, point: Point
) -> int | None:
    """To how many the sides agree as the order of `right` is raised; None if both are zero."""
    values = []
    for order in _QUADRATURE_ORDERS:
        values.append(right(order))
        scale = max(np.abs(left).max(), np.abs(values[-1]).max())
        if scale == 0:
            return None
        gap = np.abs(left - values[-1]).max() / scale
        if gap <= 10 * tolerance:
            return _digits_of(gap)
    coarse, fine = np.abs(np.diff(values, axis=0)).max(axis=1) / scale
    if not gap <= 10 * fine + coarse + 30 * tolerance:
        raise _failure(text, gap, point)
    if _digits_of(gap) < _FEWEST_DIGITS:
        raise PrecisionError(
            f"{text!r} is undecided: the quadrature reached {_digits_of(gap)} digits"
        )
    return _digits_of(gap)


def _failure(text: str, gap: float, point: Point) -> ProofError:
    place = ", ".join(f"{k} = {point[k]}" for k in sp.ordered(point))
    return ProofError(
        f"{text!r} fails: the sides differ by {gap:.1e} of their size{' at ' * bool(place)}{place}"
    )


def _digits_of(gap: float) -> int:
    return int(-math.log10(max(gap, 10.0**-_MOST_FLOAT_DIGITS)))


def _quick_digits(expr: sp.Basic) -> int | None:
    """How many digits cost a moment; None where only floats do."""
    if tier_of(expr) != PHASE_TYPE or any(map(_kernels, parts_of_kind(expr, sp.Integral))):
        return None
    digits = 20 if parts_of_kind(expr, sp.Integral, sp.Sum) else 30
    for operator, process in _kernels(expr):
        definition = operator.definition()
        if definition.has(sp.InverseLaplaceTransform):
            phases = sum(len(law.phases) if law.has_known_phases else 1 for law in process.laws)
            if definition.has(Coefficient) or phases > _MOST_PHASES_INVERTED_IN_BALLS:
                return None
            digits = 20
    return digits


def _kernels(expr: sp.Basic) -> list[tuple[Operator, RiskProcess]]:
    """The operators that solve a risk process, each with its process."""
    pairs = (
        (operator, first)
        for operator in parts_of_kind(expr, Operator)
        for first in operator.args[:1]
    )
    return [(operator, first) for operator, first in pairs if isinstance(first, RiskProcess)]


def _gap(left: sp.Expr, right: sp.Expr, point: Point) -> float | None:
    """How far apart the sides are, for their size; None if both are zero."""
    one, other = value_at(left, point), value_at(right, point)
    if one == other:
        return None if one == 0 else 0.0
    return abs(one - other) / max(abs(one), abs(other), tier_of(left).floor, tier_of(right).floor)


def _gap_in_balls(left: sp.Expr, right: sp.Expr, point: Point, digits: int) -> float | None:
    """The same; None also if both are too small to be told from zero."""
    bits = math.ceil((digits + 2) * BITS_PER_DIGIT)
    balls = {k: rational_ball(value) for k, value in point.items() if value.is_Rational}
    rest = {k: value for k, value in point.items() if k not in balls}
    sides = [evaluate_ball(substitute(k, rest), balls, bits, 1e-300) for k in (left, right)]
    with working_precision(bits + 20):
        one, other = map(inexact, sides)
        if not (one.is_finite() and other.is_finite()):
            return 0.0 if one == other else math.inf
        scale = abs(one).mid() + abs(other).mid()
        is_inaccurate = scale == 0 or min(map(accurate_bits, sides)) < bits
        if scale < 1e-290 and is_inaccurate:
            return None
        return float(2 * abs(one - other).mid() / scale)
