"""Steps whose two sides are proved equal where that is quick, and else compared in numbers."""

import math
from collections.abc import Callable, Sequence

import numpy as np
import sympy as sp

from ruinsym.errors import PrecisionError
from ruinsym.formula.checked_steps import Status, Step
from ruinsym.methods.fluid.term import FluidTerm
from ruinsym.numerics.estimate import PHASE_TYPE, Array
from ruinsym.numerics.precision import BITS_PER_DIGIT, accurate_bits, inexact, working_precision
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.symbolic.lambdify import evaluate_ball, tier_of
from ruinsym.symbolic.numbers import rational_ball
from ruinsym.symbolic.proof import ProofError
from ruinsym.symbolic.substitution import substitute
from ruinsym.verify.both_sides import on_grid
from ruinsym.verify.parts import Values
from ruinsym.verify.proofs import is_identity
from ruinsym.verify.samples import described

_MOST_FLOAT_DIGITS = 12
_FEWEST_DIGITS = 3
_LARGEST_ORDER_IN_BALLS = 8
_ORDERS = (10, 16, 26)
Statement = Sequence[sp.Basic]


def failure(text: str, gap: float, point: Values) -> ProofError:
    place = ", ".join(f"{k} = {point[k]}" for k in sp.ordered(point))
    return ProofError(
        f"{text!r} fails: the sides differ by {gap:.1e} of their size{' at ' * bool(place)}{place}"
    )


def _digits_of(gap: float) -> int:
    return int(-math.log10(max(gap, 10.0**-_MOST_FLOAT_DIGITS)))


def numerical(
    text: str, statement: Statement, digits: int, points: Sequence[Values], how: str = ""
) -> Step:
    evidence = f"{digits} digits{described(points)}{', ' * bool(how)}{how}"
    return Step(text, tuple(statement), Status.CHECKED, evidence)


def in_floats(
    text: str, statement: Statement, gap: float, allowed: float, point: Values, how: str = ""
) -> Step:
    """A step whose sides were found to differ by `gap` of their size."""
    if not gap <= allowed:
        raise failure(text, gap, point)
    return numerical(text, statement, _digits_of(gap), [point], how)


def by_quadrature(
    text: str, left: Array, right: Callable[[int], Array], tolerance: float, point: Values
) -> int | None:
    """The digits to which the sides agree as the quadrature is refined; None if both are zero."""
    values = []
    for order in _ORDERS:
        values.append(right(order))
        scale = max(np.abs(left).max(), np.abs(values[-1]).max())
        if scale == 0:
            return None
        gap = np.abs(left - values[-1]).max() / scale
        if gap <= 10 * tolerance:
            return _digits_of(gap)
    coarse, fine = np.abs(np.diff(values, axis=0)).max(axis=1) / scale
    if not gap <= 10 * fine + coarse + 30 * tolerance:
        raise failure(text, gap, point)
    if _digits_of(gap) < _FEWEST_DIGITS:
        raise PrecisionError(
            f"{text!r} is undecided: the quadrature reached {_digits_of(gap)} digits"
        )
    return _digits_of(gap)


def _order(process: RiskProcess) -> int:
    return sum(len(law.phases) if law.has_known_phases else 1 for law in process.laws)


def _quick_digits(expr: sp.Expr) -> int | None:
    """How many digits cost a moment; None where only floats do."""
    requests = [node.request for node in expr.atoms(FluidTerm)]
    is_nested = any(integral.has(FluidTerm) for integral in expr.atoms(sp.Integral))
    if tier_of(expr) != PHASE_TYPE or is_nested or any(k.time and k.count for k in requests):
        return None
    if any(k.time and _order(k.process) > _LARGEST_ORDER_IN_BALLS for k in requests):
        return None
    return 20 if expr.has(sp.Integral, sp.Sum) or any(k.time for k in requests) else 30


def _gap(left: sp.Expr, right: sp.Expr, point: Values, digits: int | None) -> float | None:
    """How far apart the sides are, for their size; None if both are zero or negligible."""
    if digits is None:
        one, other = (on_grid(side, point, {})[0] for side in (left, right))
        floor = max(tier_of(side).floor for side in (left, right))
        if one == other:
            return None if one == 0 else 0.0
        return abs(one - other) / max(abs(one), abs(other), floor)
    bits = math.ceil((digits + 2) * BITS_PER_DIGIT)
    balls = {k: rational_ball(value) for k, value in point.items() if value.is_Rational}
    rest = {k: value for k, value in point.items() if k not in balls}
    sides = [evaluate_ball(substitute(k, rest), balls, bits, 1e-300) for k in (left, right)]
    with working_precision(bits + 20):
        one, other = map(inexact, sides)
        if not (one.is_finite() and other.is_finite()):
            return 0.0 if one == other else math.inf
        scale = abs(one).mid() + abs(other).mid()
        is_blurred = scale == 0 or min(map(accurate_bits, sides)) < bits
        return None if scale < 1e-290 and is_blurred else float(2 * abs(one - other).mid() / scale)


def compared(
    text: str,
    statement: Statement,
    pairs: Sequence[tuple[sp.Expr, sp.Expr]],
    points: Sequence[Values],
    how: str = "",
) -> Step:
    """A step whose pairs of sides agree in numbers, to as many digits as is quick."""
    sides, reached = sp.Tuple(*(side for pair in pairs for side in pair)), []
    points = [{k: v for k, v in point.items() if k in sides.free_symbols} for point in points]
    for left, right in pairs:
        both = sp.Tuple(left, right)
        digits = _quick_digits(both)
        for point in points if both.free_symbols else points[:1]:
            gap = _gap(left, right, point, digits)
            if gap is None:
                continue
            if not gap <= (10.0**-digits if digits else 30 * tier_of(both).tolerance):
                raise failure(text, gap, point)
            reached.append(digits or _digits_of(gap))
    if not reached:
        found = f"both sides are zero{described(points)}"
        return Step(text, tuple(statement), Status.CHECKED, found)
    return numerical(text, statement, min(reached), points, how)


def verified(
    text: str,
    statement: Statement,
    pairs: Sequence[tuple[sp.Expr, sp.Expr]],
    points: Callable[[], Sequence[Values]],
    variables: Sequence[sp.Symbol] = (),
) -> Step:
    """A proved step if its pairs of sides are shown to be equal, and else a checked one."""
    if all(is_identity(left, right, variables) for left, right in pairs):
        return Step(text, tuple(statement), Status.PROVED)
    return compared(text, statement, pairs, points())
