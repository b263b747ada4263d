"""Integrals, series and derivatives of smooth functions, well beyond 30 digits."""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import count, pairwise
from typing import Any

from flint import acb, acb_mat, arb, ctx

from ruinsym.symbolic.proof.probes import Function
from ruinsym.symbolic.proof.statements import ProofError

# Is told where an infinite range starts, how far it was followed, and the total so far.
Lookout = Callable[[Any, Any, Any], None]

LEVELS = 7
_MAX_TERMS = 2000
_QUIET_TERMS = 3
# A term may be zero by chance, so it takes more of those to end a series.
_ZERO_TERMS = 40


def size(value: Any) -> arb:
    """The modulus of a number, or of a matrix's largest entry."""
    entries = value.entries() if isinstance(value, acb_mat) else [acb(value)]
    if not all(entry.mid().is_finite() for entry in entries):
        raise ProofError("a side has no finite value")
    return max(abs(entry.mid()).mid() for entry in entries)


def _tail(term: Function, indices: Any, total: Any) -> tuple[Any, int]:
    """Add terms until several in a row no longer matter; also say how many were taken."""
    quiet = zeros = 0
    for taken, index in zip(range(1, _MAX_TERMS), indices, strict=False):
        value = term(index)
        total = value if total is None else total + value
        if size(value) == 0:
            zeros += 1
        else:
            is_negligible = size(value) * 2 ** (ctx.prec // 2) < size(total)
            quiet, zeros = quiet + 1 if is_negligible else 0, 0
        if quiet == _QUIET_TERMS or zeros == _ZERO_TERMS:
            return total, taken
    raise ProofError("a series or an integral does not converge")


def series(term: Function, start: int, lookout: Lookout) -> Any:
    total, taken = _tail(term, count(start), None)
    lookout(start, taken, total)
    return total


def derivative(function: Function, at: Any) -> Any:
    """A central difference of fourth order."""
    step = acb(2) ** -(ctx.prec // 8)
    near = function(at + step) - function(at - step)
    far = function(at + 2 * step) - function(at - 2 * step)
    return (8 * near - far) / (12 * step)


@cache
def _gauss(nodes: int, bits: int, clustered: bool) -> list[tuple[acb, acb]]:
    """The Gauss rule on (0, 1). Clustering, by sin², removes square roots at the ends."""
    rule = []
    for k in range(nodes):
        root, weight = arb.legendre_p_root(nodes, k, weight=True)
        place, weight = (root + 1) / 2, weight / 2
        if clustered:
            place, weight = (place / 2).sin_pi() ** 2, weight * place.sin_pi() * arb.pi() / 2
        rule.append((acb(place), acb(weight)))
    return rule


def _finite(function: Function, low: acb, high: acb, level: int, clustered: bool) -> Any:
    rule = _gauss(round(12 * 1.6**level) * (1 + clustered), ctx.prec, clustered)
    length = high - low
    first, *others = [function(low + length * place) * weight for place, weight in rule]
    return sum(others, first) * length


def _infinite(function: Function, low: acb, level: int, lookout: Lookout) -> Any:
    """The trapezoid rule after x = exp(τ - exp(-τ)), which suits exponential decay."""
    step = acb(round(3.5 * 1.6**level)) ** -1

    def term(k: int) -> Any:
        decay = (-k * step).exp()
        place = (k * step - decay).exp()
        value = function(low + place)
        if place.real > 1e9 and size(value) != 0:
            raise ProofError("an integral does not converge, or decays too slowly")
        return value * (place * (1 + decay))

    outwards, taken = _tail(term, count(), None)
    total = _tail(term, count(-1, -1), outwards)[0] * step
    lookout(low, (taken * step).exp(), total)
    return total


def integral(
    function: Function,
    ends: Sequence[acb | None],
    level: int,
    clustered: bool,
    lookout: Lookout,
) -> Any:
    """The integral over each piece between the ends, of which None is infinity."""
    first, *others = (
        _infinite(function, low, level, lookout)
        if high is None
        else _finite(function, low, high, level, clustered)
        for low, high in pairwise(ends)
    )
    return sum(others, first)
