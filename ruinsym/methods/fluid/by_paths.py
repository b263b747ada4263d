"""A request as a sum of the engine's terms, each with its delay."""

from dataclasses import replace

import sympy as sp

from ruinsym.errors import UnsupportedError
from ruinsym.kernels.fluid.paths import Path
from ruinsym.methods.fluid.critical import as_limit, is_critical
from ruinsym.methods.fluid.term import Request
from ruinsym.numerics.inversion.contour import Mode
from ruinsym.symbolic.cases import branches
from ruinsym.symbols import u

_ZERO = sp.S.Zero


def term(request: Request, delay: sp.Expr = _ZERO) -> sp.Expr:
    """One term, none of whose paths reach ruin before `delay`."""
    time, count = request.time, request.count
    if time and count and time[0] == Mode.AFTER:
        early = replace(request, time=(Mode.BY, time[1]))
        return term(replace(request, time=None)) - term(early, delay)
    if time and count and count[0] == Mode.AFTER:
        few = replace(request, count=(Mode.BY, count[1]))
        return term(replace(request, count=None), delay) - term(few, delay)
    return replace(request, time=time and (time[0], time[1] - delay)).node()


def any_surplus(request: Request) -> sp.Expr:
    """With the surplus before ruin left free."""
    return term(replace(request, lead=u))


def _along(request: Request, path: Path, lead: sp.Expr, surplus: sp.Expr) -> sp.Expr:
    if request.process.has_empty_waits:
        raise UnsupportedError(
            "the surplus before ruin has no formula where waits can be zero; use simulate"
        )
    climb = {Path.MIRROR: surplus, Path.BELOW: _ZERO}.get(path, lead)
    along = replace(request, path=path, lead=lead, surplus=surplus)
    return term(along, climb / request.process.premium)


def below_start(request: Request, x: sp.Expr) -> sp.Expr:
    """As a density in X, for x < u."""
    return _along(request, Path.BELOW, u - x, x) - _along(request, Path.MIRROR, u, x)


def above_start(request: Request, x: sp.Expr) -> sp.Expr:
    """As a density in X, for x >= u. As one in T as well, it is the continuous part."""
    path = Path.ABOVE_LATE if has_atom(request) else Path.ABOVE
    return _along(request, path, x - u, x) - _along(request, Path.MIRROR, u, x)


def has_atom(request: Request) -> bool:
    """Whether a density in X has one on x = u + c t."""
    return request.time is not None and not request.is_ahead


def either_side(request: Request, x: sp.Expr) -> sp.Expr:
    """As a density in X, for x > 0."""
    return as_limit(
        request, lambda r: branches((below_start(r, x), x < u), (above_start(r, x), True))
    )


def at_surplus(request: Request, x: sp.Expr) -> sp.Expr:
    """As a density in X."""
    # At x = 0 the terms cancel exactly, save for a first claim that comes at once.
    first = _ZERO if has_atom(request) else straight(request, _ZERO, _ZERO)
    return branches((first, x + u <= 0), (_ZERO, x <= 0), (either_side(request, x), True))


def straight(request: Request, climb: sp.Expr, x: sp.Expr) -> sp.Expr:
    """As a density in X, for ruin at the first claim that is not empty."""
    is_single = not any(law.has_known_phases and law.phases.atom for law in request.process.laws)
    if request.count is None or not (is_single or climb == 0):
        return replace(request, path=Path.STRAIGHT, lead=climb, surplus=x).node()
    first = straight(replace(request, count=None), climb, x)
    return branches((first, sp.Eq(request.count[1], 1)), (_ZERO, True))


def beyond_surplus(request: Request, x: sp.Expr) -> sp.Expr:
    """With X > x."""
    expr = as_limit(request, lambda r: _beyond(r, x))
    for name in ("time", "count"):
        axis, where = getattr(request, name), is_critical(request)
        if axis and axis[0] == Mode.AFTER and where != sp.false:
            # A term's tail is infinite there, so the tail of the sum is taken as a difference.
            whole, early = (replace(request, **{name: a}) for a in (None, (Mode.BY, axis[1])))  # type: ignore[arg-type]
            difference = beyond_surplus(whole, x) - beyond_surplus(early, x)
            return branches((difference, where), (expr, True))
    return expr


def _beyond(request: Request, x: sp.Expr) -> sp.Expr:
    request = replace(request, beyond_surplus=True)
    mirror = _along(request, Path.MIRROR, u, x)
    low = _along(request, Path.BELOW, u - x, x) + _along(request, Path.ABOVE, _ZERO, u)
    if x == 0:
        return low - mirror
    return branches((low - mirror, x < u), (_along(request, Path.ABOVE, x - u, x) - mirror, True))
