"""Integrals, series and derivatives of smooth functions, well beyond 30 digits."""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import count, pairwise
from typing import Any

from flint import acb, acb_mat, arb, ctx

from ruinsym.algebra.proof.claims import ProofError

Function = Callable[[Any], Any]

LEVELS = 7
_MAX_TERMS = 2000
_QUIET_TERMS = 3


def size(value: Any) -> arb:
    """The modulus of a number, or of a matrix's largest entry."""
    entries = value.entries() if isinstance(value, acb_mat) else [acb(value)]
    if not all(entry.mid().is_finite() for entry in entries):
        raise ProofError("a side has no finite value")
    return max(abs(entry.mid()).mid() for entry in entries)


def _tail(term: Function, indices: Any, total: Any, bits: int) -> Any:
    """Add terms until several in a row no longer matter."""
    quiet = 0
    for taken, index in enumerate(indices):
        value = term(index)
        total = value if total is None else total + value
        negligible = size(value) * 2**bits < size(total) or (taken > 40 and size(total) == 0)
        quiet = quiet + 1 if negligible else 0
        if quiet == _QUIET_TERMS:
            return total
        if taken == _MAX_TERMS:
            break
    raise ProofError("a series or an integral does not converge")


def series(term: Function, start: int) -> Any:
    return _tail(term, count(start), None, ctx.prec // 2)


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


def _infinite(function: Function, low: acb, level: int) -> Any:
    """The trapezoid rule after x = exp(τ - exp(-τ)), which suits exponential decay."""
    step = acb(round(3.5 * 1.6**level)) ** -1

    def term(k: int) -> Any:
        decay = (-k * step).exp()
        place = (k * step - decay).exp()
        if place.real > 1e9:
            raise ProofError("an integral does not converge, or decays too slowly")
        return function(low + place) * (place * (1 + decay))

    bits = ctx.prec // 2
    return _tail(term, count(-1, -1), _tail(term, count(), None, bits), bits) * step


def integral(
    function: Function, low: acb, high: acb | None, cuts: Sequence[acb], level: int, clustered: bool
) -> Any:
    """The integral to `high`, or to infinity if that is None, in pieces between the cuts."""
    inside = [c for c in cuts if c.real > low.real and (high is None or c.real < high.real)]
    ends = [low, *sorted(inside, key=lambda cut: cut.real.mid()), *([] if high is None else [high])]
    pieces = [_finite(function, a, b, level, clustered) for a, b in pairwise(ends)]
    if high is None:
        pieces.append(_infinite(function, ends[-1], level))
    return sum(pieces[1:], pieces[0])
