"""The classical model by its transform in u (Gerber and Shiu 1998).

With T_r g(x) the integral of exp(-r (z - x)) g(z) over z > x, the discounted penalty solves
m = (a lambda / c) (T_rho f * m + T_rho omega), where rho is Lundberg's root in the right
half-plane. Products of the operators T are divided differences of the claims' transform.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np
from flint import fmpq

from ruinsym.kernels.inverted_laws import Marks
from ruinsym.kernels.query import Poisson, Query, band_tops, classes
from ruinsym.numerics.estimate import Array
from ruinsym.numerics.excess import Excess, as_rational, excess
from ruinsym.numerics.fields import FLOATS, Field, OutOfReach, to_complex
from ruinsym.numerics.inversion.rules import Line
from ruinsym.numerics.jets import Jet

_ITERATIONS = 200
_TABLE = 1 << 20


@lru_cache(maxsize=32)
def right_roots(model: Poisson, marks: Marks, field: Field) -> Array:
    """The root of c s = lambda + delta - a lambda f~(s) with a positive real part, or else 0."""
    rate, premium = field.number(model.rate.ball()), field.number(model.premium.ball())
    claims = excess(model.claims, field)
    free = (marks.discount + (1 - marks.factor) * rate) / premium
    if marks.is_real and to_complex(free)[0] == 0 and model.drift_sign >= 0:
        return free
    share = marks.factor * rate / premium
    if field.is_double:
        here = field.midpoints((marks.discount + rate) / premium)
    else:
        rounded = Marks(to_complex(marks.discount), to_complex(marks.factor), None, marks.is_real)
        here = field.array(right_roots(model, rounded, FLOATS))

    def residual(roots: Array, where: Array) -> Array:
        lost = field.perturbed(claims.lost(roots))
        return roots - free[where] - share[where] * (field.real(lost) if marks.is_real else lost)

    pending = np.arange(len(here))
    before, missed, last = here.copy(), residual(here, pending), np.full(len(here), np.inf)
    here = field.midpoints(here - missed if field.is_double else here + here / 2**40)
    for _ in range(_ITERATIONS):
        now = here[pending]
        value = residual(now, pending)
        is_flat = to_complex(value - missed[pending]) == 0
        step = value * (now - before[pending]) / np.where(is_flat, 1, value - missed[pending])
        # The plain iteration never leaves the half-plane, as the secant may.
        step = field.midpoints(np.where(is_flat | ~(to_complex(now - step).real > 0), value, step))
        before[pending], missed[pending], here[pending] = now, value, field.midpoints(now - step)
        size = np.abs(to_complex(step)) / np.abs(to_complex(now))
        is_solved = np.abs(to_complex(value)) <= 2.0 ** (3 - field.bits) * np.abs(to_complex(now))
        is_stalled = (size < 2.0 ** (-field.bits * 0.6)) & (size >= last[pending] / 2)
        here[pending[is_solved & (size > 2.0**-20)]] = now[is_solved & (size > 2.0**-20)]
        last[pending], pending = size, pending[~(is_solved | is_stalled)]
        if not len(pending):
            return here
    raise OutOfReach


class Products:
    """T_root^j T_rate^k applied to an excess law: its value at 0, and its transform."""

    def __init__(self, law: Excess, field: Field, root: Array, rate: Array | None, real: bool):
        self.law, self.field, self.root, self.is_real = law, field, root, real
        self.rate = root if rate is None else rate
        self._is_merged = rate is None or (real and to_complex(root - self.rate)[0] == 0)
        self._centred = cache(self._less_mass)

    def _pure(self, rates: Array, order: int) -> Array:
        if order > 1:
            moment = self.law.moment(order - 1, as_rational(rates[0]))
            return self.field.perturbed(rates * 0 + moment) / math.factorial(order - 1)
        if len(rates) > 1 and np.all(to_complex(rates) == to_complex(rates)[0]):
            return np.repeat(self._pure(rates[:1], 1), len(rates))
        return -self.field.perturbed(self.law.lost(rates)) if to_complex(rates).any() else rates * 0

    def _less_mass(self, j: int, k: int) -> Array:
        """A single operator comes without the law's mass, which differences would cancel."""
        if self._is_merged and k:
            return self._centred(j + k, 0)
        if not (j and k):
            return self._pure(self.rate if k else self.root, j + k)
        return (self._centred(j, k - 1) - self._centred(j - 1, k)) / (self.rate - self.root)

    def at_zero(self, j: int, k: int) -> Array:
        return self._centred(j, k) + (self.law.moment(0, fmpq(0)) if j + k == 1 else 0)

    def transforms(self, line: Line, rows: slice, top: int, k: int) -> list[Array]:
        """For j from 1 to `top`: a row for each root, and a column for each node of the line."""
        value = -self.field.perturbed(_lost_on(self.law, line))[None, :]
        # A rate that all rows share needs only one row.
        own = rows if np.any(to_complex(self.rate) != to_complex(self.rate)[0]) else slice(0, 1)
        for order in range(1, k + 1):
            value = (value - self._centred(0, order)[own, None]) / (
                self.rate[own, None] - line.nodes
            )
        gaps, found = self.root[rows, None] - line.nodes, []
        for j in range(1, top + 1):
            value = (value - self._centred(j, k)[rows, None]) / gaps
            found.append(value)
        return found


@lru_cache(maxsize=128)
def _lost_on(law: Excess, line: Line) -> Array:
    return line.mirrored(law.lost(line.upper))


def perturbation(model: Poisson, query: Query, marks: Marks, claims: Products) -> tuple[Jet, Jet]:
    """a lambda / c, and the fall in the root, as jets in -delta and log a.

    The highest coefficient of a result, times `moment_scale`, is a moment of T and N.
    """
    field, top = claims.field, (query.time_power, query.count_power)
    premium = field.number(model.premium.ball())
    base = (marks.factor * field.number(model.rate.ball()) / premium)[:, None]
    share = Jet(top, {(0, j): base / math.factorial(j) for j in range(top[1] + 1)})
    fall = Jet(top, {})
    if not sum(top):
        return share, fall
    taylor = [claims.at_zero(j + 1, 0)[:, None] for j in range(sum(top) + 1)]
    taylor[0] = 1 + claims._centred(1, 0)[:, None]
    earned = Jet(top, {(1, 0): base * 0 + 1 / premium} if top[0] else {})
    slope = 1 - base * taylor[1]
    for _ in range(sum(top)):
        gap = share.times(fall.series(taylor)).plus(earned).plus(fall.times(-1))
        gap.terms.pop((0, 0))
        fall = fall.plus(gap.times(1 / slope))
    return share, fall


def moment_scale(query: Query) -> int:
    return math.prod(
        map(math.factorial, (query.time_power, query.count_power, query.deficit_power))
    )


@dataclass(frozen=True)
class ByTransform:
    """The engine for claims with a smooth density, or for u far past every corner."""

    model: Poisson

    def solve(
        self, query: Query, field: Field, resolution: int, marks: Marks
    ) -> Callable[[Array], Array]:
        root = right_roots(self.model, marks, field)
        top, order = query.time_power + query.count_power + 1, query.deficit_order

        def products(level: Any) -> Products:
            law = excess(self.model.claims, field, level)
            return Products(law, field, root, marks.deficit_rate, marks.is_real)

        claims = products(0)
        penalty = products(query.level) if query.level else claims
        share, fall = perturbation(self.model, query, marks, claims)

        def table(line: Line, rows: slice) -> Array:
            own = Jet(share.top, {k: value[rows] for k, value in share.terms.items()})
            above = own.times(fall.series(penalty.transforms(line, rows, top, order)))
            below = own.times(-1).times(fall.series(claims.transforms(line, rows, top, 0))).plus(1)
            return above.times(below.reciprocal()).highest

        @lru_cache(maxsize=64 if marks.is_real else 1)
        def prepared(band: float) -> tuple[Line, Array | None]:
            line = Line(field, band, resolution, marks.is_real)
            field.check_cost(len(root) * len(line.nodes) * (8 if field.is_big else 1))
            is_kept = len(root) * len(line.nodes) <= _TABLE
            return line, table(line, slice(None)) if is_kept else None

        # So small a surplus is as good as none, unless a density is singular there.
        is_flat = marks.is_real and query.deficit_at is None and not query.level
        negligible = self.model.claims.typical * 2.0 ** -(field.bits + 8) * is_flat

        def at(surplus: Array) -> Array:
            values = np.empty((len(root), len(surplus)), dtype=field.dtype)
            for (band,), where in classes(band_tops(surplus)):
                if band <= negligible:
                    starts = [penalty.at_zero(j + 1, order)[:, None] for j in range(top)]
                    values[:, where] = share.times(fall.series(starts)).highest
                    continue
                line, kept = prepared(band)
                weights = line.weights(field.array(surplus[where]))
                size = max(_TABLE // len(weights), 1)
                for start in range(0, len(root), size):
                    rows = slice(start, start + size)
                    values[rows, where] = (table(line, rows) if kept is None else kept) @ weights
            return values * moment_scale(query)

        return at
