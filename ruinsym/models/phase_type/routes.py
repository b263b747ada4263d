"""A request as a sum of the engine's terms, each with its delay."""

from dataclasses import replace

import sympy as sp

from ruinsym.errors import UnsupportedError
from ruinsym.kernels.fluid.paths import Path
from ruinsym.kernels.inversion.contour import Mode
from ruinsym.models.phase_type.term import Request
from ruinsym.models.support import branches
from ruinsym.symbols import u

_ZERO = sp.S.Zero


def has_empty_waits(request: Request) -> bool:
    """Whether two claims can come at one instant, or one at time zero."""
    waits = request.model._laws[1:] if hasattr(request.model, "wait") else ()
    return any(law._has_known_phases and law._phases.atom != 0 for law in waits)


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
    if has_empty_waits(request):
        raise UnsupportedError(
            "the surplus before ruin has no formula where waits can be zero; use simulate"
        )
    climb = {Path.MIRROR: surplus, Path.BELOW: _ZERO}.get(path, lead)
    along = replace(request, path=path, lead=lead, surplus=surplus)
    return term(along, climb / request.model.premium)


def sides_of_surplus(request: Request, x: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """As a density in X: for x < u, and for x >= u, where in time it is the continuous part."""
    has_atom = request.time and not request.is_ahead
    above = _along(request, Path.ABOVE_LATE if has_atom else Path.ABOVE, x - u, x)
    mirror = _along(request, Path.MIRROR, u, x)
    return _along(request, Path.BELOW, u - x, x) - mirror, above - mirror


def at_surplus(request: Request, x: sp.Expr) -> sp.Expr:
    """As a density in X."""
    below, above = sides_of_surplus(request, x)
    # At x = 0 the terms cancel exactly, save for a first claim that comes at once.
    is_atom_or_late = request.time and not request.is_ahead
    first = _ZERO if is_atom_or_late else straight(request, _ZERO, _ZERO)
    return branches((first, x + u <= 0), (_ZERO, x <= 0), (below, x < u), (above, True))


def straight(request: Request, climb: sp.Expr, x: sp.Expr) -> sp.Expr:
    """As a density in X, for ruin at the first claim that is not empty."""
    is_single = not any(law._has_known_phases and law._phases.atom for law in request.model._laws)
    if request.count is None or not (is_single or climb == 0):
        return replace(request, path=Path.STRAIGHT, lead=climb, surplus=x).node()
    first = straight(replace(request, count=None), climb, x)
    return branches((first, sp.Eq(request.count[1], 1)), (_ZERO, True))


def beyond_surplus(request: Request, x: sp.Expr) -> sp.Expr:
    """With X > x."""
    request = replace(request, beyond_surplus=True)
    mirror = _along(request, Path.MIRROR, u, x)
    low = _along(request, Path.BELOW, u - x, x) + _along(request, Path.ABOVE, _ZERO, u)
    if x == 0:
        return low - mirror
    return branches((low - mirror, x < u), (_along(request, Path.ABOVE, x - u, x) - mirror, True))
