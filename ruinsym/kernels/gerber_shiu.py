"""The classical model by its transform in u.

The discounted penalty solves the defective renewal equation of Gerber and Shiu (1998),

    m = (aλ/c) (T_ρ f * m + T_ρ ω),   so   m~(s) = (aλ/c) T_s T_ρ ω(0) / (1 - (aλ/c) T_s T_ρ f(0)),

where ρ is the `right_root`, T the `dickson_hipp` operator, and ω(x) the mean penalty of the claims
above x. Moments of T and N are Taylor coefficients in -δ and log a, which jets carry through that
formula. Its inversion converges slowly near the kinks that corners of the claims' law put in m.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ruinsym.kernels.dickson_hipp import DicksonHipp
from ruinsym.kernels.inverted_laws import Arguments, OfSurplus
from ruinsym.kernels.query import Poisson, Query
from ruinsym.kernels.right_root import right_roots
from ruinsym.numerics.estimate import Array
from ruinsym.numerics.excess import excess
from ruinsym.numerics.fields import Field
from ruinsym.numerics.grouping import band_tops, groups, slices
from ruinsym.numerics.inversion import BromwichLine
from ruinsym.numerics.jets import Jet
from ruinsym.numerics.precision import Ball

_LARGEST_TABLE = 1 << 20


def perturbation(
    model: Poisson, query: Query, arguments: Arguments, claims: DicksonHipp
) -> tuple[Jet, Jet]:
    """aλ/c, and the fall ε in the root, as jets in -δ and log a.

    T_(ρ - ε) is the sum of ε^j T_ρ^(j + 1). Each pass of the loop gains an order of ε.
    """
    field, top = claims.field, (query.time_power, query.count_power)
    premium = field.number(model.premium.ball())
    base = (arguments.factor * field.number(model.rate.ball()) / premium)[:, None]
    intensity = Jet(top, {(0, j): base / math.factorial(j) for j in range(top[1] + 1)})
    fall = Jet(top, {})
    if not sum(top):
        return intensity, fall
    taylor = [claims.at_zero(j + 1, 0)[:, None] for j in range(sum(top) + 1)]
    # Claims of size zero count in N too.
    taylor[0] = 1 + claims.difference(1, 0)[:, None]
    from_discount = Jet(top, {(1, 0): base * 0 + 1 / premium} if top[0] else {})
    slope = 1 - base * taylor[1]
    for _ in range(sum(top)):
        residual = -fall + from_discount + intensity * fall.series(taylor)
        fall += residual.variation * (1 / slope)
    return intensity, fall


def moment_scale(query: Query) -> int:
    """What turns the highest coefficient of a jet into the query's moment."""
    powers = query.time_power, query.count_power, query.deficit_power
    return math.prod(map(math.factorial, powers))


@dataclass(frozen=True)
class GerberShiuTransform:
    """The solver for claims with a smooth density, or for u far past every corner."""

    model: Poisson

    def solve(self, query: Query, field: Field, resolution: int, arguments: Arguments) -> OfSurplus:
        root, is_real = right_roots(self.model, arguments, field), arguments.is_real
        top, order = query.time_power + query.count_power + 1, query.deficit_order

        def above(level: Ball) -> DicksonHipp:
            law = excess(self.model.claims, field, level)
            return DicksonHipp(law, field, root, arguments.deficit_rate, is_real)

        claims = above(0)
        penalty = above(query.level) if query.level else claims
        intensity, fall = perturbation(self.model, query, arguments, claims)

        def transform(line: BromwichLine, rows: slice) -> Array:
            own = intensity.map(lambda value: value[rows])
            forcing = own * fall.series(penalty.transforms(line, rows, top, order))
            divisor = -own * fall.series(claims.transforms(line, rows, top, 0)) + 1
            return (forcing / divisor).highest

        @lru_cache(maxsize=64 if is_real else 1)
        def prepared(band: float) -> tuple[BromwichLine, Array | None]:
            line = BromwichLine(field, band, resolution, is_half=is_real)
            size = len(root) * len(line.nodes)
            field.check_cost(size * (8 if field.is_big else 1))
            return line, transform(line, slice(None)) if size <= _LARGEST_TABLE else None

        # So small a surplus is as good as zero, unless a density is singular there.
        is_flat = is_real and query.deficit_at is None and not query.level
        negligible = self.model.claims.typical * 2.0 ** -(field.bits + 8) * is_flat

        def at(surplus: Array) -> Array:
            values: Array = np.empty((len(root), len(surplus)), dtype=field.dtype)
            for (band,), where in groups(band_tops(surplus)):
                if band <= negligible:
                    starts = [penalty.at_zero(j + 1, order)[:, None] for j in range(top)]
                    values[:, where] = (intensity * fall.series(starts)).highest
                    continue
                line, kept = prepared(band)
                weights = line.weights(field.array(surplus[where]))
                for rows in slices(len(root), len(weights), _LARGEST_TABLE):
                    table = transform(line, rows) if kept is None else kept
                    values[rows, where] = table @ weights
            return values * moment_scale(query)

        return at
