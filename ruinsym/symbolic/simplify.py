"""Simplification that always ends: the effort spent depends on size alone."""

import sympy as sp

from ruinsym.symbolic.factoring import RationalField, factored, in_powers
from ruinsym.symbolic.masks import Masks
from ruinsym.symbolic.operator import Operator
from ruinsym.symbolic.trees import distinct_parts
from ruinsym.symbols import u

_FULL_EFFORT_SIZE = 60
_SOME_EFFORT_SIZE = 2_000
_LARGEST_POWER = 12
_UNWIELDY = 10**16
_CANCELLED_SIZE = 1_500
_MOST_FACTORED_SYMBOLS = 5
_MOST_CANCELLED_NAMES = 30
_OPAQUE = (Operator, sp.Integral, sp.Sum, sp.Function)


def size(expr: sp.Basic) -> int:
    """How many parts are shown; an operator counts as one."""
    return 1 if isinstance(expr, Operator) else 1 + sum(map(size, expr.args))


def simplified(expr: sp.Expr) -> sp.Expr:
    """The shortest of a few rewrites. Operators and special functions are left as they are."""
    if isinstance(expr, sp.Piecewise):
        return sp.Piecewise(*((simplified(branch), test) for branch, test in expr.args))
    opaque = expr.atoms(Operator, sp.Integral, sp.Sum, sp.hyper, sp.besseli, sp.Piecewise)
    masks = Masks(sp.ordered(opaque))
    masked = masks.hide(expr)
    rewrites = [masked]
    if size(masked) <= _SOME_EFFORT_SIZE:
        rewrites.append(sp.powsimp(sp.factor_terms(masked)))
    powers = [abs(p.exp) for p in masked.atoms(sp.Pow) if p.exp.is_number]
    if size(masked) <= _FULL_EFFORT_SIZE and max(powers, default=0) <= _LARGEST_POWER:
        # SymPy would read exp(-1000*u) as a polynomial of degree 1000 in exp(-u).
        exponentials = Masks(sp.ordered(masked.atoms(sp.exp)))
        rewrites.append(sp.powsimp(exponentials.restore(sp.simplify(exponentials.hide(masked)))))
    return masks.restore(min(rewrites, key=size))


def cancelled(expr: sp.Expr) -> sp.Expr:
    """A ratio with its common factors taken out, if it is small enough for that to be quick."""
    if polynomial := _as_polynomial(expr):
        return polynomial
    if size(expr) > _CANCELLED_SIZE or sp.oo in distinct_parts(expr):
        return expr
    shown = distinct_parts(expr, lambda part: () if isinstance(part, Operator) else part.args)
    opaque = (k for k in shown if isinstance(k, _OPAQUE) and not isinstance(k, sp.exp))
    masks = Masks(sorted(opaque, key=sp.default_sort_key))
    masked = sp.powsimp(sp.factor_terms(masks.hide(expr)), deep=False)
    masked = sp.powsimp(sp.factor_terms(_exponents_expanded(masked)))
    masked = min(masked, _term_by_term(masked), key=size)
    # Only what is free of exponentials is factored: SymPy would read them as high powers.
    if not masked.has(sp.exp) and len(masked.free_symbols) <= _MOST_FACTORED_SYMBOLS:
        masked = factored(masked)
        # Leaves 2*(u + 1) as SymPy itself would, so that the result equals what a user types.
        masked = masked.func(*masked.args) if masked.is_Mul else masked
    return min(masks.restore(masked), expr, key=size)


def _as_polynomial(expr: sp.Expr) -> sp.Expr | None:
    """In u, as a conditional moment is when there is only one exponential to cancel."""
    leaves = RationalField(expr).variables
    growths = [leaf for leaf in leaves if leaf != u and u in leaf.free_symbols]
    if len(growths) > 1 or u not in leaves or len(leaves) > _MOST_CANCELLED_NAMES:
        return None
    polynomial = in_powers(expr, u)
    is_linear = polynomial is not None and len(sp.Add.make_args(polynomial)) == 2
    return min(factored(polynomial), polynomial, key=size) if is_linear else polynomial


def _exponents_expanded(expr: sp.Expr) -> sp.Expr:
    return expr.replace(sp.exp, lambda exponent: sp.exp(sp.expand_mul(exponent)))


def _term_by_term(expr: sp.Expr) -> sp.Expr:
    """A multiple of one sum of exponentials, with the multiplier taken into each term."""
    sums = [part for part in sp.Mul.make_args(expr) if part.is_Add and part.has(sp.exp)]
    if len(sums) != 1 or size(expr) > 2 * _FULL_EFFORT_SIZE:
        return expr
    multiplier = expr / sums[0]
    terms = (sp.signsimp(sp.factor_terms(term) * multiplier) for term in sums[0].args)
    return sp.Add(*(_exponents_expanded(sp.powsimp(term)) for term in terms))


def is_unwieldy(part: sp.Basic) -> bool:
    """Whether a fraction or radical has too many digits to read, as fitted floats make them."""
    if part.is_Pow and part.base.is_Integer and part.exp.is_Rational:
        return bool(part.base > _UNWIELDY)
    return bool(part.is_Rational and abs(part.p) * part.q > _UNWIELDY and part.q > 1)
