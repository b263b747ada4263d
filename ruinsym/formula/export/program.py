"""The steps by which a function computes a closed form, in no language yet.

A sum, a product, an integral or a root becomes a call to a routine, with a `Lambda` for its body.
"""

from collections.abc import Iterator
from functools import cache
from itertools import groupby
from typing import NamedTuple

import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.core.function import AppliedUndef

from ruinsym.errors import UnsupportedError
from ruinsym.formula.decimals import decimal_form
from ruinsym.formula.display import with_lines
from ruinsym.formula.quantity import Quantity
from ruinsym.symbolic.cases import branches
from ruinsym.symbolic.closed import Line, in_sympy, is_closed, needed_by, with_arguments
from ruinsym.symbolic.definitions import Which, equal
from ruinsym.symbolic.names import Named
from ruinsym.symbolic.operator import Operator, Root
from ruinsym.symbolic.polynomial_roots import PolynomialRoot
from ruinsym.symbolic.root_sets import UNKNOWN, RootSet
from ruinsym.symbolic.trees import is_singular

SUM, PRODUCT, INTEGRAL = map(sp.Function, ("sum_of", "product_of", "integral_of"))
POSITIVE_ROOT = sp.Function("least_positive_root")

_FIRST_ARGUMENTS = ("u", "n", "t", "x", "y", "s")
_DIGITS_OF_A_CONSTANT = 30
# Lundberg's equation is convex, so that each of these is the first positive root, or else zero.
_FOUND_BY_SEARCH = (Which.LEAST_POSITIVE, Which.RIGHT, Which.RIGHTMOST, Which.MINIMAL)
_SIGNS = {"positive": sp.Gt, "negative": sp.Lt, "nonnegative": sp.Ge, "nonpositive": sp.Le}


class Require(NamedTuple):
    condition: sp.Basic


class Return(NamedTuple):
    value: sp.Expr
    condition: sp.Basic = sp.true


class Assign(NamedTuple):
    name: sp.Symbol
    value: sp.Expr


class FindRoots(NamedTuple):
    """Those furthest right, of the polynomial with these coefficients from the constant up."""

    names: tuple[sp.Symbol, ...]
    coefficients: sp.Tuple


Step = Require | Return | Assign | FindRoots


class Program(NamedTuple):
    arguments: list[sp.Symbol]
    steps: list[Step]
    # Conditions that the function cannot test.
    assumed: list[sp.Basic]


def program(quantity: Quantity, in_doubles: bool) -> Program:
    """With doubles, a named constant is given as a decimal, so that no digits cancel in it."""
    form = with_lines(None, quantity.closed.expr, quantity.closed.conditions)
    exits: list[Require | Return] = [Require(need.condition) for need in quantity.requirements]
    exits += [Return(sp.S.Zero, condition) for condition in _where_zero(quantity.numeric)]
    conditions = list(form.conditions)
    if form.otherwise is not None:
        exits.append(Return(form.otherwise, ~conditions.pop()))
    settled = {step.condition if isinstance(step, Require) else ~step.condition for step in exits}
    exits += [Require(condition) for condition in conditions if condition not in settled]
    exits, untested = sp.sift(dict.fromkeys(exits), lambda k: is_closed(k.condition), binary=True)

    ends = [*exits, Return(form.expr)]
    whole = sp.Tuple(*(sp.Tuple(*step) for step in ends))
    parts, lines = in_sympy(_with_decimals(whole, in_doubles), quantity.accepted)
    meanings = (line.equation if isinstance(line, RootSet) else line for line in lines)
    if unknown := sp.Tuple(parts, *meanings).atoms(AppliedUndef):
        raise UnsupportedError(f"there is no code for the function {min(map(str, unknown))}")

    free = sorted(whole.free_symbols, key=_place_of_argument)
    steps: list[Step] = [Require(condition) for k in free for condition in _declared(k)]
    for step, own in zip(ends, parts, strict=True):
        for line in needed_by(own, lines):
            lines = [other for other in lines if other != line]
            steps.append(_finding(line))
        steps.append(type(step)(*map(_in_calls, own)))
    arguments = list({symbol.name: symbol for symbol in free}.values())
    assumed = [step.condition for step in untested if isinstance(step, Require)]
    return Program(arguments, list(_with_signs_together(steps)), assumed)


def _with_signs_together(steps: list[Step]) -> Iterator[Step]:
    def is_a_sign(step: Step) -> bool:
        return (
            isinstance(step, Require)
            and step.condition.args[1:] == (0,)
            and step.condition.args[0].is_Symbol
        )

    for are_signs, group in groupby(steps, is_a_sign):
        run = list(group)
        yield from [Require(sp.And(*(step[0] for step in run)))] if are_signs else run


def _place_of_argument(symbol: sp.Symbol) -> tuple[int, str, str]:
    place = (*_FIRST_ARGUMENTS, symbol.name).index(symbol.name)
    return place, symbol.name.lower(), symbol.name


def _declared(symbol: sp.Symbol) -> Iterator[sp.Basic]:
    """What a symbol's assumptions say, on which the formula relies."""
    if sign := next((_SIGNS[k] for k in _SIGNS if symbol.assumptions0.get(k)), None):
        yield sign(sp.Symbol(symbol.name), 0)
    if symbol.is_integer:
        yield equal(sp.Symbol(symbol.name), sp.floor(sp.Symbol(symbol.name)))


def _where_zero(expr: sp.Expr) -> Iterator[sp.Basic]:
    """The conditions, each enough, under which a quantity is outside its support."""
    for factor in sp.Mul.make_args(expr):
        for value, condition in factor.args if isinstance(factor, sp.Piecewise) else ():
            if value != 0:
                break
            yield condition


def _with_decimals(whole: sp.Basic, in_doubles: bool) -> sp.Basic:
    """Complex roots of an equation that is not a polynomial can be given in no other way."""

    @cache
    def changed(part: sp.Basic) -> sp.Basic:
        if isinstance(part, Named | Root) and part.is_number and not part.atoms(AppliedUndef):
            value = part.value.as_coeff_Mul()[1] if isinstance(part, Named) else part
            is_sought = isinstance(value, Root) and not isinstance(value, PolynomialRoot)
            if is_sought or (in_doubles and not value.is_Rational):
                name = part.name if isinstance(part, Named) else part.letter
                return Named(name, decimal_form(part, _DIGITS_OF_A_CONSTANT))
        if isinstance(part, Operator) and not isinstance(part, Named):
            return with_arguments(part, *part.structure, *map(changed, part.point))
        return with_arguments(part, *map(changed, part.args))

    return changed(whole)


def _finding(line: Line) -> Step:
    if not isinstance(line, RootSet):
        return Assign(line.lhs, _in_calls(line.rhs))
    if line.coefficients:
        return FindRoots(line.names, sp.Tuple(*map(_in_calls, line.coefficients)))
    if len(line.names) > 1 or line.which not in _FOUND_BY_SEARCH:
        raise UnsupportedError(
            "the code finds only the least positive root of an equation that is not a polynomial, "
            f"and this formula needs {', '.join(map(str, line.names))}; give the model numbers "
            "with subs, and the roots are written as decimals"
        )
    gap = line.equation.lhs - line.equation.rhs
    gap = branches((gap, sp.And(*_before_poles(gap))), (sp.nan, True))
    return Assign(line.names[0], POSITIVE_ROOT(sp.Lambda(UNKNOWN, _in_calls(gap))))


def _before_poles(gap: sp.Expr) -> Iterator[sp.Basic]:
    """A transform converges only up to its first pole or branch point, and the root lies before."""
    for power in gap.atoms(sp.Pow):
        is_whole = power.exp.is_Integer and power.exp > 0
        if is_whole or not power.free_symbols <= gap.free_symbols:
            continue
        at_zero = power.base.xreplace({UNKNOWN: sp.S.Zero})
        if power.base.has(UNKNOWN) and at_zero != 0 and not is_singular(at_zero):
            yield sp.Gt(power.base / at_zero, 0, evaluate=False)


def _in_calls(expr: sp.Basic) -> sp.Basic:
    if isinstance(expr, ExprWithLimits):
        routine = {sp.Sum: SUM, sp.Product: PRODUCT, sp.Integral: INTEGRAL}[type(expr)]
        if routine == INTEGRAL and expr.has(sp.DiracDelta):
            raise UnsupportedError("there is no code for an integral over a point mass")
        body = _in_calls(expr.function)
        for variable, low, high in expr.limits:
            if routine != INTEGRAL and (
                low.is_infinite or (routine == PRODUCT and high.is_infinite)
            ):
                raise UnsupportedError(f"there is no code for {expr}")
            body = routine(sp.Lambda(variable, body), _in_calls(low), _in_calls(high))
        return body
    if isinstance(expr, sp.DiracDelta):
        # As in a call of the formula, a density is its continuous part.
        return sp.S.Zero
    if isinstance(expr, sp.Heaviside | sp.KroneckerDelta):
        return _in_calls(expr.rewrite(sp.Piecewise, deep=False))
    if isinstance(expr, sp.ITE):
        return _in_calls(expr.to_nnf(simplify=False))
    return with_arguments(expr, *map(_in_calls, expr.args))
