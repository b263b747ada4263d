"""The side conditions of a proof. Each is proved, or stated, or else the proof is refused.

A condition is stated if it fails only at exceptional values of continuous parameters, or if
nothing is known against it. One that is seen to fail at values that the symbols are declared to
take makes the claim false as it stands.
"""

import random
from collections.abc import Collection, Iterable, Iterator
from functools import partial

import sympy as sp
from flint import acb
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.core.assumptions import check_assumptions

from ruinsym.numerics.precision import working_precision
from ruinsym.symbolic.calculus.convergence import ratio
from ruinsym.symbolic.calculus.modular import vanishes
from ruinsym.symbolic.calculus.ranges import general_term, is_bounded
from ruinsym.symbolic.calculus.signs import is_avoidably_zero, is_nonzero, is_positive
from ruinsym.symbolic.names import Words
from ruinsym.symbolic.proof.analysis import Value
from ruinsym.symbolic.proof.divergence import fails_to_decay, far_out, has_pole
from ruinsym.symbolic.proof.evaluator import (
    Compiled,
    Evaluator,
    from_sympy,
    is_formula,
    oscillates,
)
from ruinsym.symbolic.proof.statements import ProofError, declared_as
from ruinsym.symbolic.simplify import size
from ruinsym.symbolic.trees import inside

NO_ZERO_DENOMINATOR = Words("no denominator vanishes")
INTEGRALS_CONVERGE = Words("the integrals converge")
_SERIES_CONVERGE = Words("the series converge")
_TERMS_ARE_FINITE = Words("each term is finite")

_HIDDEN_DIVISORS = {sp.tan: sp.cos, sp.sec: sp.cos, sp.cot: sp.sin, sp.csc: sp.sin, sp.log: sp.Id}
_TRIAL_VALUES = [sp.Rational(value) for value in ("1", "5/2", "1/3", "0", "-1/2", "-2", "3", "7")]
_TRIALS = 12
_LONGEST_FACTORED = 150


def convergence_of(ranges: Iterable[ExprWithLimits]) -> list[sp.Basic]:
    """The proviso that integrals, series or finite sums like these have values."""

    def proviso(part: ExprWithLimits) -> Words:
        if isinstance(part, sp.Integral):
            return INTEGRALS_CONVERGE
        return _SERIES_CONVERGE if part.limits[-1].has(sp.oo, -sp.oo) else _TERMS_ARE_FINITE

    return sorted(set(map(proviso, ranges)), key=str)


def whole_counts(ranges: Iterable[ExprWithLimits]) -> list[sp.Basic]:
    """The proviso that each sum has a whole number of terms, where that is not declared."""
    sums = (part.limits[-1] for part in ranges if isinstance(part, sp.Sum | sp.Product))
    counts = {high - low for _, low, high in sums if (high - low).is_integer is None}
    return [declared_as(count.as_coeff_Add()[1], "an integer") for count in sp.ordered(counts)]


def divisors(expr: sp.Basic) -> set[sp.Expr]:
    """What must not be zero for the expression to have a value, bound variables aside."""
    if isinstance(expr, sp.Piecewise | sp.Subs):
        return set()
    if isinstance(expr, ExprWithLimits):
        return {part for part in divisors(expr.function) if not part.has(*expr.variables)}
    found = set().union(*map(divisors, expr.args))
    if expr.is_Pow and expr.exp.is_negative and expr.is_commutative:
        found.add(expr.base)
    elif type(expr) in _HIDDEN_DIVISORS:
        found.add(_HIDDEN_DIVISORS[type(expr)](expr.args[0]))
    return found


def possibly_zero_factors(products: Iterable[sp.Expr]) -> set[sp.Expr]:
    """The factors that are not shown to be nonzero, each with a standard sign."""
    found = set()
    for product in set(products):
        if product.is_zero is False:
            continue
        if vanishes(product):
            raise ZeroDivisionError("a denominator vanishes")
        top = sp.numer(sp.together(product))
        for factor in sp.Mul.make_args(sp.factor(top) if size(top) < _LONGEST_FACTORED else top):
            base = factor.base if factor.is_Pow else factor
            # A gamma function has poles, but no zeros.
            if isinstance(base, sp.exp | sp.gamma | sp.factorial):
                continue
            if not _has_no_zero(base):
                found.add(-base if base.could_extract_minus_sign() else base)
    return found


def _has_no_zero(factor: sp.Expr) -> bool:
    """With a square root, a + b√c is not zero if a² - b²c is not."""
    if size(factor) >= _LONGEST_FACTORED:
        return factor.is_zero is False
    roots = (part for part in factor.atoms(sp.Pow) if part.exp == sp.S.Half and part.base.is_Add)
    norms = (sp.expand(factor * factor.xreplace({root: -root})) for root in roots)
    return is_nonzero(factor) or any(map(is_nonzero, norms))


def require_exceptional(factors: Iterable[sp.Expr]) -> None:
    """Refuse a divisor whose zeros are no mere limits, as m - 1 is for an integer m."""
    for factor in factors:
        if size(factor) < _LONGEST_FACTORED and not is_avoidably_zero(factor):
            raise ProofError(f"it divides by {factor}, which its symbols allow to be zero")


def not_zero(factor: sp.Expr) -> sp.Basic:
    """a ≠ b, for a - b."""
    parts = sp.Add.make_args(factor)
    minus, plus = sp.sift(parts, lambda part: part.could_extract_minus_sign(), binary=True)
    if not plus:
        return sp.Ne(factor, 0, evaluate=False)
    return sp.Ne(sp.Add(*plus), -sp.Add(*minus), evaluate=False)


def factorial_conditions(expr: sp.Basic) -> set[sp.Basic]:
    """Conditions under which no factorial in a numerator is of a negative integer."""
    if isinstance(expr, sp.gamma | sp.factorial):
        order = expr.args[0] - isinstance(expr, sp.gamma) * sp.S.One
        if order.is_integer and not is_positive(order + 1):
            return {sp.Ge(*not_zero(order).args, evaluate=False)}
    if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_positive):
        return set().union(*map(factorial_conditions, expr.args))
    return set()


def unproved(ranges: Iterable[ExprWithLimits], free: Collection[sp.Basic]) -> list[ExprWithLimits]:
    """The integrals and sums that are not shown to converge.

    One that diverges at a trial value of the `free` symbols, which no hypothesis binds, is refused.
    """
    left = []
    for part in dict.fromkeys(ranges):
        if not isinstance(part, ExprWithLimits):
            continue
        condition = _convergence(part)
        if condition is sp.true:
            continue
        if condition is sp.false:
            raise ProofError(f"{part} diverges")
        for values in _trials(part.free_symbols) if part.free_symbols <= set(free) else ():
            if _diverges(part, condition, values):
                where = ", ".join(f"{symbol.name} = {value}" for symbol, value in values.items())
                raise ProofError(f"{part} diverges{' at ' * bool(where)}{where}")
        left.append(part)
    return left


def _convergence(part: ExprWithLimits) -> sp.Basic | None:
    """The condition under which it converges, if that is known."""
    variable, low, high = part.limits[-1]
    is_finite = not part.limits[-1].has(sp.oo, -sp.oo)
    if isinstance(part, sp.Integral):
        return sp.true if is_finite and is_bounded(inside(part), variable, low, high) else None
    poles = [zero for zero in divisors(inside(part)) if zero.has(variable)]
    if possibly_zero_factors(poles):
        return None
    if is_finite:
        return sp.true
    if isinstance(part, sp.Product) or low.is_infinite:
        return None
    m = sp.Dummy("m", integer=True, nonnegative=True)
    term = general_term(part, low + m)
    found = None if term.has(ExprWithLimits) or size(term) > _LONGEST_FACTORED else ratio(term, m)
    return None if found is None else found.convergence()


def _trials(symbols: Collection[sp.Symbol]) -> Iterator[dict[sp.Symbol, sp.Expr]]:
    allowed = {
        symbol: [value for value in _TRIAL_VALUES if check_assumptions(value, against=symbol)]
        for symbol in sp.ordered(symbols)
    }
    chance = random.Random(0)
    for trial in range(_TRIALS if symbols and all(allowed.values()) else not symbols):
        # Equal values come first: they are where differences vanish.
        yield {
            symbol: values[trial % len(values)] if trial < 6 else chance.choice(values)
            for symbol, values in allowed.items()
        }


def _diverges(
    part: ExprWithLimits, condition: sp.Basic | None, values: dict[sp.Symbol, sp.Expr]
) -> bool:
    if condition is not None:
        return condition.xreplace(values) == sp.false
    variable, low, high = part.limits[-1].xreplace(values)
    body = inside(part).xreplace(values)
    if isinstance(part, sp.Product) or not is_formula(body) or body.has(sp.nan, sp.zoo):
        return False
    if not all(end.is_comparable for end in (low, high)):
        return False
    if isinstance(part, sp.Sum):
        first = [low + k for k in range(8) if low + k <= high] if low.is_finite else []
        if any(body.xreplace({variable: index}).has(sp.nan, sp.zoo) for index in first):
            return True
    with working_precision(256):
        compiled = Evaluator({}).compile(body)
        for end in {low, high} & {sp.oo, -sp.oo}:
            outwards = partial(_at, compiled, variable, int(sp.sign(end)))
            if fails_to_decay(far_out(outwards), oscillates(body, variable)):
                return True
        middle = next((end for end in (low, high) if end.is_finite), sp.S.Zero)
        near = [end if end.is_finite else middle + 64 * sp.sign(end) for end in (low, high)]
        ends = (acb(from_sympy(end)) for end in near)
        along = partial(_at, compiled, variable, 1)
        return isinstance(part, sp.Integral) and has_pole(along, *ends)


def _at(compiled: Compiled, variable: sp.Symbol, way: int, place: acb) -> Value:
    return compiled({variable: way * place})
