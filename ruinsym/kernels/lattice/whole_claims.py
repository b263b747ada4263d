"""ψ(u) and ψ(u, t) in big floats, for any number of claim sizes that are multiples of one unit.

Count money in that unit, and let β = λ/c. The claims total x in the time v/c with the chance
exp(−β v) C_x(β v), where by Panjer's recursion x C_x(w) = w Σ_j j p_j C_(x−j)(w).
With v = u + c t − x, survival has the chance (Picard and Lefèvre 1997)

    exp(−λ t) Σ_(x <= u) C_x(β (x − u)) Σ_(y <= v) (1 − y/v) C_y(β v),

and for ever, (1 − β μ) Σ_(x <= u) exp(β (u − x)) C_x(β (x − u)). Both alternate, so the precision
rises until the balls show the digits.
"""

from collections.abc import Iterator
from functools import reduce

from flint import arb, arb_poly, fmpq

from ruinsym.kernels.query import Poisson
from ruinsym.numerics.precision import Ball, accurate_bits, inexact, midpoint, working_precision

_MOST_SIZES = 2_000
# Products of coefficients, which take some seconds.
_MOST_WORK = 20_000_000
_MOST_SPARE_BITS = 20_000


def ruin_probability(model: Poisson, surplus: fmpq, horizon: fmpq | None, bits: int) -> Ball | None:
    """For claims that are all atoms, and a positive horizon or else a net profit.

    None if there is no unit, or it is too fine.
    """
    if len(model.claims.point_masses[0]) > _MOST_SIZES:
        return None
    sizes = [size for size, _ in model.claims.exact_point_masses() if size != 0]
    if not all(isinstance(size, fmpq) for size in sizes):
        return None
    unit = reduce(fmpq.gcd, sizes)
    reach = surplus + (horizon or 0) * midpoint(model.premium.ball())
    if reach / unit * (reach / min(sizes) + 20) * len(sizes) > _MOST_WORK:
        return None
    spare = 32
    while spare < _MOST_SPARE_BITS:
        with working_precision(bits + spare):
            value = 1 - _survival(model, unit, surplus / unit, horizon)
            accurate = accurate_bits(value)
        if accurate >= bits:
            return value
        spare += bits - int(accurate) + 16 if accurate > 4 else max(spare, bits)
    return None


def _survival(model: Poisson, unit: fmpq, start: fmpq, horizon: fmpq | None) -> Ball:
    masses = [(int(size / unit), p) for size, p in model.claims.exact_point_masses() if size != 0]
    beta = model.rate.ball() * unit / model.premium.ball()
    leaving = beta * sum(chance for _, chance in masses)
    income = 0 if horizon is None else horizon * model.premium.ball() / unit
    # At a whole u + c t the last terms vanish, so a midpoint is close enough.
    top, last = (int(midpoint(level).floor()) for level in (start + income, start))
    weights = [c(inexact(beta * (x - start))) for x, c in enumerate(_polynomials(masses, last))]
    if horizon is None:
        total = sum(w * inexact(leaving * (start - x)).exp() for x, w in enumerate(weights))
        return (1 - beta * sum(size * chance for size, chance in masses)) * total
    total, below, mean = arb(0), arb_poly(), arb_poly()
    for y, polynomial in enumerate(_polynomials(masses, top)):
        below, mean = below + polynomial, mean + polynomial * y
        if (x := top - y) <= last:
            v = inexact(start + income - x)
            total += weights[x] * (below(beta * v) - mean(beta * v) / v)
    return inexact(-leaving * income).exp() * total


def _polynomials(masses: list[tuple[int, Ball]], top: int) -> Iterator[arb_poly]:
    """C_0 to C_top. Only those that the recursion still needs are kept."""
    known, largest = {0: arb_poly([1])}, max(size for size, _ in masses)
    yield known[0]
    for x in range(1, top + 1):
        terms = (known[x - j] * inexact(p * j / x) for j, p in masses if j <= x)
        known[x] = sum(terms, arb_poly()).left_shift(1)
        known.pop(x - largest, None)
        yield known[x]
