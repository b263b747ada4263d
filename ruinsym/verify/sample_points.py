"""Points at which to check a formula, and its values there.

The points are pseudo-random but always the same. They lie near one mean claim and two mean waits,
so a check at them says nothing of far tails.
"""

import math
import random
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice

import numpy as np
import sympy as sp

from ruinsym.errors import ModelError, PrecisionError, UnsupportedError
from ruinsym.formula.latex.printer import latex
from ruinsym.laws import regularity
from ruinsym.laws.parameters import shown
from ruinsym.numerics.estimate import Array, Tier
from ruinsym.problem.questions import Measure
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.symbolic.conditions import decided
from ruinsym.symbolic.lambdify import evaluate_grid, tier_of
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbols import ARGUMENT_OF, N, S, T, X, Y, n, s, t, u, x, y
from ruinsym.verify.parts import endpoints

Point = dict[sp.Symbol, sp.Expr]

_TRIES = 600
# For each point: u and y in mean claims, t in mean waits, and n.
_ARGUMENTS = ((0.73, 0.41, 1.67, 2), (1.87, 0.29, 2.33, 3), (0.19, 0.17, 0.31, 1))
# By which an argument is multiplied, in search of a value that is not zero.
_FACTORS = (0.61, 1.47, 0.31, 2.23, 0.11, 3.17)


def values_on_grid(
    expr: sp.Expr, point: Point, grid: Mapping[sp.Symbol, Array], floor: float = 0.0
) -> Array:
    """With the other symbols at the point. Below `floor` the error is absolute."""
    expr = substitute(expr, {k: value for k, value in point.items() if k not in grid})
    tier, size = tier_of(expr), max((len(values) for values in grid.values()), default=1)
    own = {k: values for k, values in grid.items() if k in expr.free_symbols}
    values = evaluate_grid(expr, own, Tier(tier.tolerance, max(floor, tier.floor)))
    return np.broadcast_to(values, size)


def value_at(expr: sp.Expr, point: Point, floor: float = 0.0) -> float:
    return float(values_on_grid(expr, point, {}, floor)[0])


def is_noise(size: float, tier: Tier) -> bool:
    """Whether a value of this size has too few sure digits to be told from zero."""
    return size < 1e4 * tier.tolerance * tier.floor


def rounded(value: float) -> sp.Rational:
    return sp.Rational(f"{value:.3g}")


def sample_points(
    process: RiskProcess,
    measures: Sequence[Measure],
    symbols: Iterable[sp.Symbol] = (),
    conditions: Iterable[sp.Basic] = (),
) -> list[Point]:
    """Points with a value for each symbol, at which the conditions hold."""
    wanted = sp.Tuple(process, *measures, *symbols).free_symbols - set(ARGUMENT_OF)
    wanted |= {ARGUMENT_OF[variable] for measure in measures for variable in measure.densities}
    needs = [*conditions, *(need.condition for need in process.requirements)]
    needs += [measure.discount >= 0 for measure in measures if measure.discount.free_symbols]
    wanted = wanted.union(*(need.free_symbols for need in needs))
    count = 3 if any(_may_hide_first_claim(process, measure) for measure in measures) else 2
    return [_point(process, measures, wanted, needs, index) for index in range(count)]


def with_points_in_support(
    process: RiskProcess, expr: sp.Expr, points: list[Point], conditions: Sequence[sp.Basic]
) -> list[Point]:
    """Laws with atoms or ends leave gaps in a support. Before each point in a gap, put one near it
    at which the expression is not zero."""
    if all(map(regularity.is_smooth, process.laws)):
        return points

    def is_zero(point: Point) -> bool:
        try:
            return is_noise(abs(value_at(expr, point)), tier_of(expr))
        except PrecisionError:
            return True

    found: list[Point] = []
    for point in points:
        free = [k for k in (t, x, y, s, u) if k in point and not process.has(k)]
        near = [point | {k: rounded(float(point[k]) * factor)} for factor in _FACTORS for k in free]
        near += [point | {n: point[n] + more} for more in (1, 2, 3) if n in point]
        near = near if near and is_zero(point) else []
        found += islice((k for k in near if _all_hold(conditions, k) and not is_zero(k)), 1)
        found.append(point)
    return found


def _may_hide_first_claim(process: RiskProcess, measure: Measure) -> bool:
    """Where the first claim cannot ruin, any multiple of the answer solves its equation. The last
    point is so near the start that it can."""
    is_timed = bool({T, S} & set(measure.densities))
    return bool(endpoints(measure, N)) or (is_timed and not process.is_phase_type)


def _point(
    process: RiskProcess,
    measures: Sequence[Measure],
    wanted: set[sp.Symbol],
    needs: list[sp.Basic],
    index: int,
) -> Point:
    draws = random.Random(index)
    own = [need for need in needs if need.free_symbols <= process.free_symbols]
    for attempt in range(_TRIES):
        point = {
            k: _drawn(k, draws, attempt, k in process.free_symbols) for k in sp.ordered(wanted)
        }
        point = _on_linear_constraints(point, own)
        if not _all_hold(own, point):
            continue
        try:
            numeric = substitute(process, point)
        except ModelError:
            continue
        # A moderate loading is preferred, as there ruin is neither rare nor certain.
        is_free = numeric.loading != process.loading and attempt < _TRIES // 3
        if is_free and not 0.1 < numeric.loading < 2:
            continue
        usual = point | _arguments(numeric, measures, index, process.free_symbols)
        for candidate in (usual, point)[: 1 + (attempt > _TRIES // 2)]:
            if _all_hold(needs, candidate):
                return {k: value for k, value in candidate.items() if k in wanted}
    raise UnsupportedError("no values were found that meet this formula's conditions; use subs")


def _all_hold(needs: Iterable[sp.Basic], point: Point) -> bool:
    try:
        return all(decided(sp.S(need.xreplace(point))) for need in needs)
    except (TypeError, ModelError):
        return False


def _drawn(symbol: sp.Symbol, draws: random.Random, attempt: int, is_rate: bool) -> sp.Expr:
    sign = -1 if symbol.is_nonpositive else 1
    if symbol.is_integer or attempt % 4 == 3:
        return sign * sp.Integer(draws.randint(1, 4))
    # Weights such as a discount are small, as a rule.
    return sign * sp.Rational(draws.randint(2, 39), draws.choice((10, 40)) if is_rate else 50)


def _on_linear_constraints(point: Point, needs: Iterable[sp.Basic]) -> Point:
    """Meet the linear equations among the needs, as that weights add up to 1."""
    for need in needs:
        if isinstance(need, sp.Eq) and need.free_symbols:
            gap, symbol = need.lhs - need.rhs, next(sp.ordered(need.free_symbols))
            slope = gap.diff(symbol)
            if slope.is_Rational and slope != 0:
                point[symbol] -= gap.xreplace(point) / slope
    return point


def _typical_wait(process: RiskProcess) -> float:
    claim, outgo = process.typical_claim, process.outgo
    return claim / float(outgo) if 0 < outgo < sp.oo else float(process.time_to_earn(claim))


def _arguments(
    process: RiskProcess, measures: Sequence[Measure], index: int, taken: set[sp.Symbol]
) -> Point:
    """Arguments inside the support, with x below u at the second point and above at the others."""
    claim, wait = process.typical_claim, _typical_wait(process)
    surplus, deficit, time, count = _ARGUMENTS[index]
    surplus, deficit, time = surplus * claim, deficit * claim, time * wait
    income = float(process.income(time))
    usual = {
        T: time,
        X: 0.61 * claim if index == 1 else surplus + 0.23 * min(income, claim),
        Y: deficit,
        S: surplus + income + deficit + 0.17 * claim,
    }
    values = {u: rounded(surplus)}
    for measure in measures:
        for variable in ARGUMENT_OF:
            span = measure.span(variable)
            for end in endpoints(measure, variable):
                if not end.is_Symbol or end in taken or end == u:
                    continue
                is_low = end == span.low
                if variable == N:
                    values[end] = sp.Integer(count - is_low)
                    continue
                floor = surplus if variable == S else 0.0
                if not is_low and span.has_low and span.low.is_number:
                    floor = max(float(span.low), 0.0)
                gap = usual[variable] - (surplus if variable == S else 0.0)
                if is_low and span.has_high and span.high.is_number:
                    gap = float(span.high) - floor
                value = floor + gap * (0.37 if is_low and span.has_high else 1)
                values[end] = sp.Integer(math.ceil(value)) if end.is_integer else rounded(value)
    return values


def describe(points: Sequence[Point]) -> str:
    """The points, for a step's evidence."""
    symbols = list(sp.ordered(points[0])) if points else []
    if not symbols:
        return ""
    rows = dict.fromkeys(", ".join(shown(point[k]) for k in symbols) for point in points)
    names, around = ", ".join(map(latex, symbols)), "({})" if len(symbols) > 1 else "{}"
    return f" at ${around.format(names)} = " + "$ and $".join(map(around.format, rows)) + "$"
