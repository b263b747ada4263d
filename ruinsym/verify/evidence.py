"""The evidence for a step: a proof where that is quick, and else a comparison in numbers.

Only `proof` and the `proved` functions say that something is proved. A comparison that fails
raises ProofError.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
import sympy as sp

from ruinsym.errors import PrecisionError
from ruinsym.formula import Formula
from ruinsym.formula.latex.named_parts import in_parts
from ruinsym.formula.steps import Status, Step
from ruinsym.laws.point_masses import continuous_part
from ruinsym.numerics.estimate import PHASE_TYPE, Array, Tier
from ruinsym.numerics.precision import BITS_PER_DIGIT, accurate_bits, inexact, working_precision
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.symbolic.definitions import Coefficient
from ruinsym.symbolic.lambdify import evaluate_ball, tier_of
from ruinsym.symbolic.numbers import rational_ball
from ruinsym.symbolic.operator import Operator, written_out
from ruinsym.symbolic.proof import ProofError, equation, prove
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.trees import parts_of_kind, replaced
from ruinsym.symbols import n, u, x
from ruinsym.verify.sample_points import Point, describe, is_noise, value_at

Statement = Sequence[sp.Basic]
Pair = tuple[sp.Expr, sp.Expr]

_MOST_FLOAT_DIGITS = 12
_FEWEST_DIGITS = 3
_MOST_PARTS_INTEGRATED, _MOST_PARTS_PROVED = 80_000, 1_000_000
_MOST_PHASES_INVERTED_IN_BALLS = 8
_QUADRATURE_ORDERS = (10, 16, 26)
_UNDECIDED = "it could not be checked: "
BOTH_ZERO = "both sides are zero at the points tried"


def as_shown(formula: Formula) -> sp.Expr:
    """`.expr` where the formula's conditions hold."""
    known = formula.quantity.explicit.conditions
    return _in_branch(formula.expr, lambda part: part.args[0].cond in known, 0)


def formula_line(label: sp.Expr, formula: Formula) -> sp.Eq:
    return equation(label, in_parts(as_shown(formula)))


def branch(expr: sp.Expr, is_below: bool) -> sp.Expr:
    """Of a density in X: that for x < u, or the other."""
    conditions = [x < u, sp.true], [u > x, sp.true]
    index = 0 if is_below else 1
    return _in_branch(expr, lambda part: [k.cond for k in part.args] in conditions, index)


def _in_branch(expr: sp.Expr, is_meant: Callable[[sp.Piecewise], bool], index: int) -> sp.Expr:
    # Not `replace`, which walks a shared part each time that it meets it.
    while meant := list(filter(is_meant, parts_of_kind(expr, sp.Piecewise))):
        expr = replaced(expr, {part: part.args[index].expr for part in meant})
    return expr


def proof(pairs: Sequence[Pair], variables: Sequence[sp.Symbol] = ()) -> Statement | None:
    """The provisos under which each pair is equal; None if that is not shown.

    Integrals over the variables are done exactly, and any other is compared as a whole. Sides so
    long that the prover would take many seconds are not tried.
    """
    most = _MOST_PARTS_INTEGRATED if variables else _MOST_PARTS_PROVED
    if _length(sp.Tuple(*(pair for pair in pairs if pair[0] != pair[1]))) > most:
        return None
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


def _length(expr: sp.Basic) -> int:
    """How many parts it has, with each name written out wherever it stands."""

    @cache
    def count(part: sp.Basic) -> int:
        return 1 + sum(map(count, part.args))

    return count(expr)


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

    If a side cannot be evaluated accurately at one of the points, or if both are zero at all of
    them, the step says so.
    """
    symbols, reached, used = sp.Tuple(*pairs).free_symbols, [], []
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
            used.append(point)
    if reached:
        return to_digits(text, statement, min(reached), [k for k in points if k in used])
    if all(0 in pair for pair in pairs):
        # That a side is zero is then the very claim.
        how = f"both sides are zero{describe(points)}"
        return Step(text, tuple(statement), Status.CHECKED, how)
    return not_checked(text, statement, BOTH_ZERO)


def not_checked(text: str, statement: Statement, reason: str) -> Step:
    return Step(text, tuple(statement), Status.ASSUMED, f"{_UNDECIDED}{reason}")


def is_undecided(step: Step) -> bool:
    return step.evidence.startswith(_UNDECIDED)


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
    text: str, left: Array, right: Callable[[int], Array], tier: Tier, point: Point
) -> int | None:
    """To how many the sides agree as the order of `right` is raised; None if both are zero."""
    values = []
    for order in _QUADRATURE_ORDERS:
        values.append(right(order))
        scale = max(np.abs(left).max(), np.abs(values[-1]).max())
        if is_noise(scale, tier):
            return None
        tolerance = tier.tolerance * max(1, tier.floor / scale)
        gap = np.abs(left - values[-1]).max() / scale
        if gap <= 10 * tier.tolerance:
            break
    else:
        coarse, fine = np.abs(np.diff(values, axis=0)).max(axis=1) / scale
        if not gap <= 10 * fine + coarse + 30 * tolerance:
            raise _failure(text, gap, point)
    if _digits_of(gap) < _FEWEST_DIGITS:
        raise PrecisionError(f"the quadrature did not reach {_FEWEST_DIGITS} digits")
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
    size, tier = max(abs(one), abs(other)), tier_of(sp.Tuple(left, right))
    if is_noise(size, tier):
        return None
    return 0.0 if one == other else abs(one - other) / max(size, tier.floor)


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
