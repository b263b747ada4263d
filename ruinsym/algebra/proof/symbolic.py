"""Proof: the difference of the two sides reduces to zero."""

from collections.abc import Iterable, Mapping, Sequence
from functools import reduce

import sympy as sp
from sympy.core.function import AppliedUndef

from ruinsym.algebra.calculus import as_series, integrate
from ruinsym.algebra.calculus.generators import canonical
from ruinsym.algebra.calculus.modular import Relations, difference, vanishes
from ruinsym.algebra.calculus.terms import terms
from ruinsym.algebra.proof.claims import ProofError, Rule, rewritten, substituted
from ruinsym.errors import ModelError, UnsupportedError

_MAX_SUMMANDS = 1000


def prove(
    claim: sp.Eq,
    using: Sequence[Rule] = (),
    modulo: Relations | None = None,
    given: Mapping[sp.Eq, sp.Expr | int] | None = None,
    positive: Iterable[sp.Symbol] = (),
    series: sp.Symbol | None = None,
) -> None:
    """Raise ProofError unless the claim is shown, for generic values of its symbols."""
    signs = {
        symbol: sp.Dummy(symbol.name, positive=True, integer=symbol.is_integer)
        for symbol in positive
    }

    def prepared(expr: sp.Expr) -> sp.Expr:
        expr = substituted(rewritten(expr, using), signs)
        if expr.has(sp.Float):
            raise ProofError("a proof needs exact numbers, not floats")
        expr = _named_derivatives(worked_out(as_series(expr) if series else expr))
        return _standard(expr, 0) if series is None or expr.has(sp.Integral) else expr

    known = sp.Add(*(factor * difference(premise) for premise, factor in (given or {}).items()))
    try:
        relations = {
            prepared(key): prepared(difference(zero)) for key, zero in (modulo or {}).items()
        }
        residual = prepared(claim.lhs) - prepared(claim.rhs) - prepared(known)
        zeros = _termwise(residual, signs.get(series, series)) if series else [residual]
        shown = all(vanishes(zero, relations) for zero in zeros)
    except (ZeroDivisionError, ModelError, UnsupportedError) as error:
        raise ProofError(f"the sides cannot be compared: {error}") from None
    if not shown:
        raise ProofError("the difference of the sides does not reduce to zero")


def worked_out(expr: sp.Expr) -> sp.Expr:
    """Carry out derivatives, finite sums and products, and the integrals in the table."""
    if not expr.args or isinstance(expr, sp.Indexed):
        return expr
    if isinstance(expr, sp.Integral | sp.Sum | sp.Product):
        return _over_range(expr)
    if isinstance(expr, sp.Subs):
        inner = worked_out(expr.expr)
        return substituted(inner, dict(zip(expr.variables, expr.point, strict=True)))
    if isinstance(expr, sp.Derivative):
        inner = worked_out(expr.expr)
        # One variable at a time: for more, SymPy also tries to simplify.
        slope = reduce(sp.diff, expr.variables, inner)
        return worked_out(slope) if inner.has(sp.Integral) else slope
    arguments = tuple(map(worked_out, expr.args))
    return expr if arguments == expr.args else expr.func(*arguments)


def _over_range(expr: sp.Integral | sp.Sum | sp.Product) -> sp.Expr:
    *inner, (variable, *bounds) = expr.limits
    low, high = map(worked_out, bounds)
    body = expr.func(expr.function, *inner) if inner else expr.function
    if isinstance(expr, sp.Integral):
        is_positive = low.is_nonnegative and high.is_extended_nonnegative
        point = sp.Dummy(variable.name, real=True, positive=is_positive or None)
        return integrate(worked_out(substituted(body, {variable: point})), (point, low, high))
    count = high - low + 1
    if count.is_Integer and count <= _MAX_SUMMANDS:
        parts = (worked_out(substituted(body, {variable: low + k})) for k in range(count))
        return (sp.Add if isinstance(expr, sp.Sum) else sp.Mul)(*parts)
    index = sp.Dummy(variable.name, integer=True, nonnegative=True)
    body = worked_out(substituted(body, {variable: index + low}))
    return expr.func(body, (index, 0, high - low))


def _named_derivatives(expr: sp.Expr) -> sp.Expr:
    """Make each derivative of an undefined function a function, so that it has one spelling."""

    def named(part: sp.Derivative | sp.Subs) -> sp.Expr:
        if isinstance(part, sp.Subs):
            return substituted(part.expr, dict(zip(part.variables, part.point, strict=True)))
        function = part.expr
        if not isinstance(function, AppliedUndef) or any(
            [argument for argument in function.args if argument.has(variable)] != [variable]
            for variable in part.variables
        ):
            return part
        orders = [part.variables.count(argument) for argument in function.args]
        return sp.Function(f"{function.name}{orders}")(*function.args)

    return expr.replace(lambda part: isinstance(part, sp.Derivative | sp.Subs), named)


def _standard(expr: sp.Expr, depth: int) -> sp.Expr:
    """Write the remaining integrals and sums as combinations of standard ones.

    Over a finite range the integrand is averaged with its mirror image, so that a convolution is
    the same whichever factor carries the variable.
    """
    if not expr.has(sp.Integral, sp.Sum):
        return expr
    if not isinstance(expr, sp.Integral | sp.Sum):
        return expr.func(*(_standard(argument, depth) for argument in expr.args))
    *inner, (variable, low, high) = expr.limits
    if low.is_infinite or high is -sp.oo:
        return expr
    end = sp.oo if high is sp.oo else canonical(high - low)
    if isinstance(expr, sp.Sum):
        kind, standard = sp.Sum, sp.Symbol(f"index {depth}", integer=True, nonnegative=True)
    else:
        kind, standard = (
            sp.Integral,
            sp.Symbol(f"variable {depth}", real=True, positive=end.is_extended_nonnegative or None),
        )
    places = [low + standard] if high is sp.oo else [low + standard, high - standard]
    body = expr.func(expr.function, *inner) if inner else expr.function
    body = sp.Add(*(substituted(body, {variable: place}) for place in places)) / len(places)
    body = _standard(body, depth + 1).replace(
        lambda part: isinstance(part, sp.Function),
        lambda part: part.func(*map(canonical, part.args)),
    )
    return sp.Add(
        *(
            constant * kind(shape.at(standard), (standard, 0, end))
            for shape, constant in terms(body, standard).items()
        )
    )


def _termwise(residual: sp.Expr, variable: sp.Symbol) -> list[sp.Expr]:
    """What must vanish if power series in the variable cancel: general terms, and the first few."""
    marks: dict[sp.Expr, sp.Dummy] = {}
    for part in sp.preorder_traversal(residual):
        if isinstance(part, sp.Sum) and part.limits[-1][2] is sp.oo:
            marks.setdefault(part, sp.Dummy())
    linear = residual.xreplace(marks)
    heads = linear.xreplace(dict.fromkeys(marks.values(), sp.S.Zero))
    m = sp.Dummy("m", integer=True, nonnegative=True)
    families: dict[tuple[sp.Expr, ...], list[tuple[sp.Expr, sp.Expr]]] = {}
    for series, mark in marks.items():
        weight = linear.diff(mark)
        if weight.has(*marks.values()):
            raise ProofError("a product of series cannot be compared term by term")
        *inner, (index, start, _) = series.limits
        body = sp.Sum(series.function, *inner) if inner else series.function
        for shape, constant in terms(weight * body.subs(index, m + start), variable).items():
            offset, slope = canonical(shape.power).as_independent(m, as_Add=True)
            is_graded = (slope / m).is_Rational and slope != 0
            steps = offset.as_coeff_Add()[0] // (slope / m) if is_graded else 0
            family = families.setdefault((slope, offset - steps * slope / m), [])
            family.append((steps, constant * shape.at(variable)))
    general = []
    for family in families.values():
        # Each series is started where all have begun; the terms before that join the heads.
        common = max(steps for steps, _ in family)
        general.append(sp.Add(*(term.subs(m, m + common - steps) for steps, term in family)))
        for steps, term in family:
            heads += sp.Add(*(term.subs(m, k) for k in range(common - steps)))
    return [heads, *general]
