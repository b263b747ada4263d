"""Arithmetic and events on what the user typed, with every size bounded before it is built."""

import operator
from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

import sympy as sp
from sympy.logic.boolalg import Boolean

from ruinsym import limits
from ruinsym.cli.syntax import quoted
from ruinsym.errors import ModelError

# What a text can mean: an expression, a condition, a law, or a list of these.
Value: TypeAlias = sp.Basic | bool | list["Value"]

_MOST_BITS = 4 * limits.DECIMAL_EXPONENT
_RELATIONS = {"<": sp.Lt, "<=": sp.Le, ">": sp.Gt, ">=": sp.Ge, "==": sp.Eq, "!=": sp.Ne}
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


def _piecewise(*cases: Value) -> sp.Expr:
    pairs = [case for case in cases if isinstance(case, list) and len(case) == 2]
    if len(pairs) < len(cases):
        raise ModelError("piecewise takes pairs, as in piecewise((Y, Y < 2), (2, true))")
    return sp.Piecewise(*((as_expression(value), as_condition(test)) for value, test in pairs))


# Each function, with the least and the most arguments that it takes.
FUNCTIONS: dict[str, tuple[Callable[..., sp.Basic], int, int]] = {
    **{
        function.__name__: (function, 1, 1)
        for function in (sp.exp, sp.log, sp.sqrt, sp.sin, sp.cos, sp.erf, sp.erfc)
    },
    "ln": (sp.log, 1, 1),
    "abs": (sp.Abs, 1, 1),
    "heaviside": (sp.Heaviside, 1, 1),
    "min": (sp.Min, 2, 4),
    "max": (sp.Max, 2, 4),
    "eq": (sp.Eq, 2, 2),
    "piecewise": (_piecewise, 1, 8),
}


def as_expression(value: Value) -> sp.Expr:
    if not isinstance(value, sp.Expr):
        raise ModelError(f"expected a number or an expression, not {quoted(str(value))}")
    return value


def as_condition(value: Value) -> Boolean | bool:
    if not isinstance(value, bool | Boolean) or isinstance(value, sp.Symbol):
        raise ModelError(f"expected a condition such as T <= 10, not {quoted(str(value))}")
    return value


def applied(name: str, arguments: Sequence[Value]) -> sp.Basic:
    """One of `FUNCTIONS` at these arguments."""
    function, least, most = FUNCTIONS[name]
    if not least <= len(arguments) <= most:
        count = str(least) if least == most else f"{least} to {most}"
        raise ModelError(f"{name} takes {count} arguments, not {len(arguments)}")
    if function is not _piecewise:
        for argument in map(as_expression, arguments):
            if name in ("exp", "sin", "cos", "erf", "erfc"):
                _require_bounded(argument, f"the argument of {name}", limits.DECIMAL_EXPONENT)
            if name == "exp" and argument.has(sp.log):
                _require_bounded(argument, "a power", limits.TEXT_POWER)
            if name == "sqrt":
                return _power(argument, sp.S.Half)
    return _checked(function(*arguments))


def chained(marks: Sequence[str], values: Sequence[Value]) -> sp.Basic:
    """The values of a chain's parts, joined by its operators."""
    limits.require_at_most(len(values), limits.TEXT_TERMS, "the number of terms")
    if marks[0] == "&":
        return sp.And(*map(as_condition, values))
    terms = [as_expression(value) for value in values]
    if marks[0] in _RELATIONS:
        pairs = zip(marks, terms, terms[1:], strict=False)
        return sp.And(*(_RELATIONS[mark](one, other) for mark, one, other in pairs))
    result = terms[0]
    for mark, term in zip(marks, terms[1:], strict=True):
        if mark == "/" and term == 0:
            raise ModelError("division by zero")
        result = _checked(_power(result, term) if mark == "**" else _ARITHMETIC[mark](result, term))
    return result


def _constants(expr: sp.Expr) -> Iterator[sp.Expr]:
    """The numbers that SymPy may work out if `expr` is an exponent."""
    for term in sp.Add.make_args(expr):
        constant = term.as_independent(*term.free_symbols, as_Add=False)[0]
        if term.is_number:
            yield from (term, term.as_coeff_Mul()[0])
        elif term.has(sp.log):
            yield constant


def _require_bounded(expr: sp.Expr, what: str, limit: int) -> None:
    if any(size.is_finite and abs(size.evalf(3)) > limit for size in _constants(expr)):
        raise ModelError(f"{what} is past the limit of {limit:,}")


def _bits(expr: sp.Basic) -> int:
    sizes = (max(part.p.bit_length(), part.q.bit_length()) for part in expr.atoms(sp.Rational))
    return max(sizes, default=0)


def _power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    _require_bounded(exponent, "a power", limits.TEXT_POWER)
    whole = exponent.as_coeff_Add()[0]
    if whole.is_Rational:
        size = _bits(base) * abs(int(whole))
        limits.require_at_most(size, _MOST_BITS, "the size of a power, in bits,")
        if not whole.is_Integer:
            # SymPy looks for exact roots by factoring, and then raises the factors to a power.
            size = _bits(base) * min(whole.q, _MOST_BITS) // 2
            limits.require_at_most(size, _MOST_BITS // 20, "the size of a root, in bits,")
    return _checked(base**exponent)


def _checked(expr: sp.Basic) -> sp.Basic:
    if expr.has(sp.nan, sp.zoo, sp.AccumBounds):
        raise ModelError("the expression has no value")
    limits.require_at_most(_bits(expr), _MOST_BITS, "the size of a number, in bits,")
    for power in expr.atoms(sp.Pow):
        _require_bounded(power.exp, "a power", limits.TEXT_POWER)
    if isinstance(expr, sp.Expr) and expr.is_number and not expr.is_Number:
        size = expr.evalf(3)
        if not size.is_extended_real:
            raise ModelError(f"{quoted(str(expr))} is not a real number")
        if size.is_Float and size != 0 and abs(sp.log(abs(size))) > _MOST_BITS:
            raise ModelError("a number is too large, or too small")
    return expr
