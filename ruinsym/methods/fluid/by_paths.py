"""A functional of the path to ruin, as a sum of terms over the classes of `Path`.

The density of X at x is the visits to x by the fluid that is never stopped, less its visits after
ruin, times the chance that a claim starts there and ruins. Visits above the start and below it
have different forms, so the density has two branches.
"""

from dataclasses import replace

import sympy as sp

from ruinsym.errors import UnsupportedError
from ruinsym.kernels.fluid.paths import Path
from ruinsym.methods.fluid.critical import as_limit
from ruinsym.methods.fluid.functional import Functional
from ruinsym.methods.fluid.term import FluidTerm
from ruinsym.numerics.inversion import Mode
from ruinsym.problem.bounds import Bound
from ruinsym.symbolic.cases import branches
from ruinsym.symbols import u

_ZERO = sp.S.Zero


def any_surplus(functional: Functional) -> sp.Expr:
    """With the surplus before ruin left free."""
    return _terms(replace(functional, distance=u))


def at_surplus(functional: Functional, x: sp.Expr) -> sp.Expr:
    """As a density in X."""
    # At x = 0 the terms cancel exactly, save for a first claim that comes at once.
    first = _ZERO if has_dirac_term(functional) else first_claim(functional, _ZERO, _ZERO)
    return branches((first, x + u <= 0), (_ZERO, x <= 0), (either_side(functional, x), True))


def either_side(functional: Functional, x: sp.Expr) -> sp.Expr:
    """As a density in X, for x > 0."""
    return as_limit(
        functional, lambda f: branches((below_start(f, x), x < u), (above_start(f, x), True))
    )


def below_start(functional: Functional, x: sp.Expr) -> sp.Expr:
    """As a density in X, for x < u."""
    at = Bound(Mode.AT, x)
    return _visits(functional, Path.VISITS_BELOW, at) - _visits(
        functional, Path.VISITS_AFTER_RUIN, at
    )


def above_start(functional: Functional, x: sp.Expr) -> sp.Expr:
    """As a density in X, for x >= u. As one in T as well, it is the continuous part."""
    at = Bound(Mode.AT, x)
    path = Path.LATER_VISITS_ABOVE if has_dirac_term(functional) else Path.VISITS_ABOVE
    return _visits(functional, path, at) - _visits(functional, Path.VISITS_AFTER_RUIN, at)


def has_dirac_term(functional: Functional) -> bool:
    """Whether a density in X has one on x = u + c t: ruin at the first claim."""
    return functional.time is not None and not functional.is_of_total


def first_claim(functional: Functional, rise: sp.Expr, x: sp.Expr) -> sp.Expr:
    """As a density in X, for ruin at the first claim that is not zero."""
    if functional.count is None or (functional.process.has_empty_claims_or_waits and rise != 0):
        at = Bound(Mode.AT, x)
        return FluidTerm.of(replace(functional, path=Path.FIRST_CLAIM, distance=rise, surplus=at))
    first = first_claim(replace(functional, count=None), rise, x)
    return branches((first, sp.Eq(functional.count.point, 1)), (_ZERO, True))


def beyond_surplus(functional: Functional, x: sp.Expr) -> sp.Expr:
    """With X > x."""
    expr = as_limit(functional, lambda f: _beyond(f, x))
    time, count, where = functional.time, functional.count, functional.has_no_drift
    # At zero loading a term's tail is infinite, so the tail of the sum is taken as a difference.
    if where != sp.false and time and time.mode == Mode.AFTER:
        whole, early = (replace(functional, time=k) for k in (None, Bound(Mode.BY, time.point)))
    elif where != sp.false and count and count.mode == Mode.AFTER:
        whole, early = (replace(functional, count=k) for k in (None, Bound(Mode.BY, count.point)))
    else:
        return expr
    return branches((beyond_surplus(whole, x) - beyond_surplus(early, x), where), (expr, True))


def _beyond(functional: Functional, x: sp.Expr) -> sp.Expr:
    def visits(path: Path, level: sp.Expr) -> sp.Expr:
        return _visits(functional, path, Bound(Mode.AFTER, level))

    after_ruin = visits(Path.VISITS_AFTER_RUIN, x)
    low = visits(Path.VISITS_BELOW, x) + visits(Path.VISITS_ABOVE, u) - after_ruin
    if x == 0:
        return low
    return branches((low, x < u), (visits(Path.VISITS_ABOVE, x) - after_ruin, True))


def _visits(functional: Functional, path: Path, surplus: Bound) -> sp.Expr:
    """The time that the rise to x takes is a delay, which leaves the inversion without a kink."""
    process, x = functional.process, surplus.point
    if process.has_empty_waits:
        raise UnsupportedError(
            "the surplus before ruin has no formula where waits can be zero; use simulate"
        )
    if path == Path.VISITS_BELOW:
        distance, rise = u - x, _ZERO
    elif path == Path.VISITS_AFTER_RUIN:
        distance, rise = u, x
    else:
        distance = rise = x - u
    along = replace(functional, path=path, distance=distance, surplus=surplus)
    return _terms(along, process.time_to_earn(rise))


def _terms(functional: Functional, delay: sp.Expr = _ZERO) -> sp.Expr:
    """One term, none of whose paths reach ruin before `delay`.

    With both T and N bound the kernel takes no tail, which is then the whole less the rest.
    """
    time, count = functional.time, functional.count
    if time and count and time.mode == Mode.AFTER:
        early = replace(functional, time=Bound(Mode.BY, time.point))
        return _terms(replace(functional, time=None)) - _terms(early, delay)
    if time and count and count.mode == Mode.AFTER:
        few = replace(functional, count=Bound(Mode.BY, count.point))
        return _terms(replace(functional, count=None), delay) - _terms(few, delay)
    return FluidTerm.of(replace(functional, time=time and Bound(time.mode, time.point - delay)))
