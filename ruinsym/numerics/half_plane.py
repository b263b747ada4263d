"""The m roots with Re z > 0 of a function F that is like z^m there, as Lundberg's is.

From a polynomial Q of degree m, the next is Q plus the interpolant of F at the roots of Q. Where F
is Lundberg's function this is the iteration for the ladder phases (Asmussen 1992), which never
leaves the half-plane but may be slow. So the secant method finishes, with the other roots divided
out. F is known to have just m roots there, so m distinct ones are all. A multiple root defeats it.
"""

from collections.abc import Callable, Sequence
from functools import cmp_to_key, partial
from math import prod

from flint import acb, acb_poly, arb, ctx, fmpq

from ruinsym.numerics.precision import Ball, with_radius, working_precision

Function = Callable[[Ball], Ball]

# Between one try of the secant method and the next.
_PLAIN_STEPS = (3, 12, 48, 200)
_SECANT_STEPS = 60
_ROUGH_BITS = 56


def roots_on_right(
    function: Function, start: Sequence[Ball], bits: int, is_zero_a_root: bool, counts_zero: bool
) -> list[Ball]:
    """By rising real, then imaginary, part; none if they are not found.

    `start` holds the coefficients of the first Q, from the constant up. A root at zero may be
    one of the m, or one more.
    """

    def deflated(z: Ball) -> Ball:
        return function(z) / z if is_zero_a_root else function(z)

    roots = _roots_of(acb_poly(list(start)))[int(counts_zero) :]
    for tries, steps in enumerate(_PLAIN_STEPS if roots else ()):
        # A polynomial's coefficients lose some bits for each degree, and F may lose more.
        spare = 8 * len(start) + 64 * tries
        with working_precision(_ROUGH_BITS + spare):
            for _ in range(steps):
                roots = _plain_step(deflated if counts_zero else function, roots)
            found = _polished(deflated, roots, _ROUGH_BITS // 2)
        with working_precision(bits + 24 + spare):
            found = found and _polished(deflated, found, bits)
        if found:
            return [fmpq(0)] * counts_zero + _tidied(found)
    return [fmpq(0)] * counts_zero


def _roots_of(polynomial: acb_poly) -> list[Ball]:
    """Roughly, and reflected into the half-plane. The nudge parts any that are equal."""
    constant, *others = (k.mid() for k in polynomial.coeffs())
    nudged = acb_poly([(constant * (1 + arb(2) ** -(ctx.prec // 2))).mid(), *others])
    typical = abs(constant / others[-1]).root(len(others)).mid()
    try:
        roots = nudged.roots(tol=typical / 2**ctx.prec, maxprec=16 * ctx.prec)
    except ValueError:
        return []
    return sorted((acb(abs(z.real), z.imag).mid() for z in roots), key=lambda z: float(z.real))


def _without_others(function: Function, roots: Sequence[Ball], index: int, at: Ball) -> Ball:
    gaps = (at - root for k, root in enumerate(roots) if k != index)
    return function(at) / prod(gaps, start=acb(1))


def _plain_step(function: Function, roots: list[Ball]) -> list[Ball]:
    polynomial = acb_poly.from_roots(roots)
    for k, root in enumerate(roots):
        weight = _without_others(function, roots, k, root).mid()
        polynomial += acb_poly.from_roots(roots[:k] + roots[k + 1 :]) * weight
    return _roots_of(polynomial) or roots


def _polished(function: Function, guesses: Sequence[Ball], bits: int) -> list[Ball]:
    """Each with its last step as its error; none unless they are distinct and on the right."""
    roots = [acb(guess).mid() for guess in guesses]
    found: list[Ball] = []
    for k, guess in enumerate(roots):
        twins = (
            z.conjugate() for z in found if abs(z.conjugate() - guess) < abs(guess.imag) / 2**20
        )
        root = next(twins, None)
        if root is None:
            root = _by_secant(partial(_without_others, function, roots, k), guess, bits)
        if root is None or any(abs(root - z) < abs(z) / 2 ** (bits * 3 // 4) for z in found):
            return []
        found.append(root)
        roots[k] = root.mid()
    return found


def _by_secant(function: Function, guess: Ball, bits: int) -> Ball | None:
    before, now = (guess * (1 + arb(2) ** -24)).mid(), guess
    earlier = function(before)
    for _ in range(_SECANT_STEPS):
        value = function(now)
        step = value * (now - before) / (value - earlier)
        if not step.is_finite():
            return None
        # Where the step is lost in the function's own error, that error is the root's.
        if abs(step.mid()) < abs(now) / 2**bits or step.contains(0):
            root = with_radius(now - step, abs(step))
            return root if root.real > 0 else None
        before, earlier, now = now, value, (now - step).mid()
        now = now if now.real > 0 else acb(before.real / 2, before.imag).mid()
    return None


def _tidied(roots: Sequence[Ball]) -> list[Ball]:
    """F is real, so a root that may be real is: else its conjugate would be as near."""

    def compare(one: Ball, other: Ball) -> int:
        is_tied = one.real.overlaps(other.real)
        return -1 if (one.imag < other.imag if is_tied else one.real < other.real) else 1

    reals = (z.real if z.imag.contains(0) else z for z in roots)
    return sorted(reals, key=cmp_to_key(compare))
