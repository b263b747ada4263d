"""Integrals, series and derivatives of smooth functions, well beyond 30 digits.

    ∫ over (a, b)   Gauss-Legendre, after x = sin²(πτ/2) if a square root may end there
    ∫ over (a, ∞)   the trapezoid rule after x = a + exp(τ − exp(−τ)) (Takahasi and Mori 1974)
    Σ               until the terms are negligible
    f'(x)           the central difference of fourth order

They share only the Gauss nodes with the routines that evaluate formulas, whose results they check.
Unlike those they take complex and matrix values, and do not adapt: the caller raises one `level`
for all nested integrals until two sides agree. They fail on corners that they are not told of,
and on tails that decay like a power.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from itertools import count, pairwise
from typing import TypeAlias

from flint import acb, acb_mat, arb, ctx

from ruinsym.numerics.fields import BigFloats
from ruinsym.numerics.precision import Ball
from ruinsym.numerics.quadrature import gauss_rule
from ruinsym.symbolic.proof.divergence import Function
from ruinsym.symbolic.proof.statements import ProofError

# An int, an acb, an acb_mat, or a list of numbers for an indexed symbol.
Value: TypeAlias = Ball | acb_mat
# Is told where an infinite range starts, how far it was followed, and the total so far.
TailCheck = Callable[[Ball, Ball, Value], None]

LEVELS = 7
_MAX_TERMS = 2000
_NEGLIGIBLE_TERMS = 3
# A term may be zero by chance, so it takes more of those to end a series.
_ZERO_TERMS = 40


def size(value: Value) -> arb:
    """The modulus of a number, or of a matrix's largest entry."""
    entries = value.entries() if isinstance(value, acb_mat) else [acb(value)]
    if not all(entry.mid().is_finite() for entry in entries):
        raise ProofError("a side has no finite value")
    return max(abs(entry.mid()).mid() for entry in entries)


def _add_until_negligible(
    term: Function, indices: Iterable[int], total: Value
) -> tuple[Value, int]:
    """Add terms until several in a row no longer matter; also say how many were taken."""
    negligible = zeros = 0
    for taken, index in zip(range(1, _MAX_TERMS), indices, strict=False):
        value = term(index)
        total = value if total is None else total + value
        if size(value) == 0:
            zeros += 1
        else:
            is_negligible = size(value) * 2 ** (ctx.prec // 2) < size(total)
            negligible, zeros = negligible + 1 if is_negligible else 0, 0
        if negligible == _NEGLIGIBLE_TERMS or zeros == _ZERO_TERMS:
            return total, taken
    raise ProofError("a series or an integral does not converge")


def series(term: Function, start: int, check_tail: TailCheck) -> Value:
    total, taken = _add_until_negligible(term, count(start), None)
    check_tail(start, taken, total)
    return total


def derivative(function: Function, at: Ball) -> Value:
    step = acb(2) ** -(ctx.prec // 8)
    near = function(at + step) - function(at - step)
    far = function(at + 2 * step) - function(at - 2 * step)
    return (8 * near - far) / (12 * step)


@cache
def _gauss(nodes: int, bits: int, clustered: bool) -> list[tuple[acb, acb]]:
    """The rule on (0, 1), with the nodes clustered at its ends or not."""
    rule = []
    for place, weight in zip(*gauss_rule(nodes, BigFloats(bits)), strict=True):
        if clustered:
            place, weight = (place / 2).sin_pi() ** 2, weight * place.sin_pi() * arb.pi() / 2
        rule.append((acb(+place), acb(+weight)))
    return rule


def _finite(function: Function, low: acb, high: acb, level: int, clustered: bool) -> Value:
    rule = _gauss(round(12 * 1.6**level) * (1 + clustered), ctx.prec, clustered)
    length = high - low
    first, *others = [function(low + length * place) * weight for place, weight in rule]
    return sum(others, first) * length


def _infinite(function: Function, low: acb, level: int, check_tail: TailCheck) -> Value:
    step = acb(round(3.5 * 1.6**level)) ** -1

    def term(k: int) -> Value:
        decay = (-k * step).exp()
        place = (k * step - decay).exp()
        value = function(low + place)
        if place.real > 1e9 and size(value) != 0:
            raise ProofError("an integral does not converge, or decays too slowly")
        return value * (place * (1 + decay))

    outwards, taken = _add_until_negligible(term, count(), None)
    total = _add_until_negligible(term, count(-1, -1), outwards)[0] * step
    check_tail(low, (taken * step).exp(), total)
    return total


def integral(
    function: Function,
    ends: Sequence[acb | None],
    level: int,
    clustered: bool,
    check_tail: TailCheck,
) -> Value:
    """The integral over each piece between the ends, of which None is infinity."""
    first, *others = (
        _infinite(function, low, level, check_tail)
        if high is None
        else _finite(function, low, high, level, clustered)
        for low, high in pairwise(ends)
    )
    return sum(others, first)
