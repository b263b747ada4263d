"""Reading what users ask about: events, variables, numbers, and functions of the variables."""

from collections.abc import Iterable
from dataclasses import replace

import sympy as sp
from sympy.core.symbol import Str

from ruinsym.errors import ModelError
from ruinsym.laws import parameters as read
from ruinsym.problem.questions import APPROXIMATIONS, Approximation, Span
from ruinsym.symbolic.conditions import Requirement
from ruinsym.symbolic.numbers import to_exact
from ruinsym.symbols import ARGUMENT_OF, N, S, T, Y, u

_VARIABLES = "T, X, Y, N and S"


def with_our_symbols(expr: sp.Basic) -> sp.Basic:
    """A user's own Symbol("T") or Symbol("u") means ours."""
    ours = {symbol.name: symbol for symbol in (*ARGUMENT_OF, *ARGUMENT_OF.values(), u)}
    return expr.xreplace({k: ours[k.name] for k in expr.free_symbols if k.name in ours})


def bound(value: object, what: str) -> sp.Expr:
    """A number, an infinity or an expression, free of the variables."""
    number = with_our_symbols(to_exact(value, what))
    if number.has(*ARGUMENT_OF):
        raise ModelError(f"{what} must not hold the variables {_VARIABLES}, as {number} does")
    if number.is_extended_real is False:
        raise ModelError(f"{what} must be real, not {number}")
    return number


def nonnegative(value: object, what: str) -> tuple[sp.Expr, tuple[Requirement, ...]]:
    """A `bound` that is zero or more, and what that requires of its symbols."""
    number = bound(value, what)
    return number, tuple(read.nonnegative(number, what))


def discount(value: object) -> tuple[sp.Expr, tuple[Requirement, ...]]:
    number, needs = nonnegative(value, "the discount")
    if number.is_infinite:
        raise ModelError("the discount must be finite")
    return number, needs


def target(value: object) -> tuple[sp.Expr, tuple[Requirement, ...]]:
    number = bound(value, "the target")
    message = "the target must be a probability above 0 and below 1, such as 0.005 or '0.5%'"
    return number, tuple(read.require(sp.And(number > 0, number < 1), number, message))


def approximation(name: object) -> Approximation:
    """The one that a user means, whatever the case, accents and hyphens."""
    letters = "".join(filter(str.isalnum, str(name).lower().replace("é", "e")))
    for known in APPROXIMATIONS:
        if known.replace("-", "") == letters:
            return Approximation(Str(known))
    raise ModelError(f"no approximation is named {name!r}; choose from {', '.join(APPROXIMATIONS)}")


def function(expr: object, what: str) -> sp.Expr:
    """An expression in the variables."""
    if isinstance(expr, sp.Lambda) or (callable(expr) and not isinstance(expr, sp.Expr)):
        raise ModelError(f"{what} must be a SymPy expression in {_VARIABLES}, not a function")
    if isinstance(expr, sp.Rel | sp.And):
        raise ModelError(f"{what} must be an expression; ask probability({expr}) for an event")
    found = with_our_symbols(to_exact(expr, what))
    # The literature writes a penalty as w(x, y), which here would be a constant.
    for variable, argument in ARGUMENT_OF.items():
        if found.has_free(argument) and not found.has(*ARGUMENT_OF):
            raise ModelError(f"{what} holds none of {_VARIABLES}; write {variable} for {argument}")
    return found


def variables(given: Iterable[object]) -> tuple[sp.Symbol, ...]:
    """Distinct variables that have a joint density."""
    found = tuple(with_our_symbols(v) if isinstance(v, sp.Symbol) else v for v in given)
    for variable in found:
        if not isinstance(variable, sp.Symbol) or variable not in ARGUMENT_OF:
            raise ModelError(f"a density is of the variables {_VARIABLES}, not of {variable!r}")
    if not found or len(set(found)) < len(found):
        raise ModelError(f"name one or more of {_VARIABLES}, each once")
    if {T, Y, S} <= set(found):
        raise ModelError("T, Y and S have no joint density, as S = u + cT + Y; leave one out")
    return found


def spans(events: Iterable[object]) -> dict[sp.Symbol, Span]:
    """The span that the events, taken together, leave each variable."""
    found: dict[sp.Symbol, Span] = {}
    for event in events:
        if event is sp.true:  # What SymPy makes of T < oo.
            continue
        if isinstance(event, bool) or event is sp.false:
            raise ModelError(
                f"an event must be a bound such as T <= 10, not {event}; "
                "write Eq(N, 3) for N == 3, and 1 < T, T < 2 as two events"
            )
        for relation in event.args if isinstance(event, sp.And) else [event]:
            variable, span = _span(relation)
            found[variable] = _common(found.get(variable, Span()), span)
    return found


def _span(relation: sp.Basic) -> tuple[sp.Symbol, Span]:
    if not isinstance(relation, sp.Rel) or relation.rel_op == "!=":
        raise ModelError(
            f"an event is a bound with <, <=, > or >=, Eq(N, k), or an And of these, not {relation}"
        )
    relation = with_our_symbols(relation)
    relation = relation if relation.lhs in ARGUMENT_OF else relation.reversed
    variable, sign = relation.lhs, relation.rel_op
    if variable not in ARGUMENT_OF:
        raise ModelError(f"one side of {relation} must be one of {_VARIABLES}, alone")
    value = bound(relation.rhs, f"the bound on {variable}")
    if variable == N:
        below = value - 1 if value.is_integer else sp.ceiling(value) - 1
        low = {">": sp.floor(value), ">=": below, "==": below}.get(sign, -sp.oo)
        high = {"<": below, "<=": sp.floor(value), "==": sp.floor(value)}.get(sign, sp.oo)
        return N, Span(low, high)
    if sign == "==":
        raise ModelError(f"Eq is for N alone; ask density({variable}), or bound {variable}")
    if sign.startswith(">"):
        return variable, Span(low=value, includes_low=sign == ">=")
    return variable, Span(high=value, includes_high=sign == "<=")


def _common(one: Span, other: Span) -> Span:
    if other.has_low:
        low = sp.Max(one.low, other.low)
        closed = all(s.includes_low for s in (one, other) if s.low == low)
        one = replace(one, low=low, includes_low=closed)
    if other.has_high:
        high = sp.Min(one.high, other.high)
        closed = all(s.includes_high for s in (one, other) if s.high == high)
        one = replace(one, high=high, includes_high=closed)
    return one
