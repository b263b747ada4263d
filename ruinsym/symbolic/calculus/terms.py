"""Split an expression into terms: constant × v**power × exp(rate v) × the rest."""

from functools import lru_cache
from typing import NamedTuple

import sympy as sp

from ruinsym.errors import UnsupportedError
from ruinsym.symbolic.calculus.generators import canonical
from ruinsym.symbolic.calculus.signs import coefficients_in
from ruinsym.symbolic.masks import Masks
from ruinsym.symbolic.names import Named

_MAX_TERMS = 20_000
# Higher powers are not multiplied out, nor integrated by parts.
MAX_POWER = 200


class Shape(NamedTuple):
    """How a term depends on the variable. `rest` is 1 in an exponential polynomial."""

    power: sp.Expr = sp.S.Zero
    rate: sp.Expr = sp.S.Zero
    rest: sp.Expr = sp.S.One

    def at(self, variable: sp.Expr) -> sp.Expr:
        return variable**self.power * sp.exp(self.rate * variable) * self.rest


Terms = dict[Shape, sp.Expr]


def terms(expr: sp.Expr, variable: sp.Symbol) -> Terms:
    """The constant factor of each shape in the expression.

    Unlike `expand`, this leaves the constants as they are, and never splits a symbolic power.
    """
    if variable not in expr.free_symbols:
        return {Shape(): expr} if expr != 0 else {}
    if expr.is_Add:
        return _collected([pair for arg in expr.args for pair in terms(arg, variable).items()])
    if expr.is_Mul:
        return _product([terms(arg, variable) for arg in expr.args])
    base, exponent = expr.as_base_exp()
    if base is sp.E:
        if line := linear(exponent, variable):
            return {Shape(rate=line[0]): sp.exp(line[1])}
    elif isinstance(expr, sp.sin | sp.cos | sp.sinh | sp.cosh):
        if linear(expr.args[0], variable):
            return terms(expr.rewrite(sp.exp), variable)
    elif not exponent.has(variable):
        if base == variable:
            return {Shape(power=exponent): sp.S.One}
        if exponent.is_Integer and 1 < exponent <= MAX_POWER:
            return _product([terms(base, variable)] * int(exponent))
        scale, moving = base.as_independent(variable, as_Add=False)
        root, degree = moving.as_base_exp()
        if root == variable and degree.is_Rational and (root.is_nonnegative or exponent.is_integer):
            return {Shape(power=degree * exponent): scale**exponent}
    return {Shape(rest=expr): sp.S.One}


@lru_cache(maxsize=4096)
def linear(expr: sp.Expr, variable: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    """The slope and the intercept, if the expression is linear in the variable."""
    if not expr.is_polynomial(variable) or any(
        part.has(variable) for part in expr.atoms(sp.Indexed)
    ):
        return None
    slope = canonical(expr.diff(variable))
    return None if slope.has(variable) else (slope, expr.subs(variable, 0))


def _collected(pairs: list[tuple[Shape, sp.Expr]]) -> Terms:
    grouped: dict[Shape, list[sp.Expr]] = {}
    for shape, constant in pairs:
        grouped.setdefault(shape, []).append(constant)
    totals = {shape: sp.Add(*constants) for shape, constants in grouped.items()}
    return {shape: total for shape, total in totals.items() if total != 0}


def _product(factors: list[Terms]) -> Terms:
    product = factors[0]
    for factor in factors[1:]:
        if len(product) * len(factor) > _MAX_TERMS:
            raise UnsupportedError("the expression has too many terms to expand; evaluate it")
        product = _collected(
            [
                (Shape(a.power + b.power, canonical(a.rate + b.rate), a.rest * b.rest), p * q)
                for a, p in product.items()
                for b, q in factor.items()
            ]
        )
    return product


def is_whole(power: sp.Expr) -> bool:
    return bool(power.is_Integer and 0 <= power <= MAX_POWER)


def factorial(order: sp.Expr) -> sp.Expr:
    """The factorial of an integer, and else the gamma function that extends it."""
    return sp.factorial(order) if order.is_integer else sp.gamma(order + 1)


def as_steps(expr: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """Write cases in the variable with Heaviside's step function. Where no case holds it is 0."""

    def indicator(condition: sp.Basic) -> sp.Expr:
        if not condition.has(variable):
            return sp.Piecewise((1, condition), (0, True))
        if isinstance(condition, sp.And):
            return sp.Mul(*map(indicator, condition.args))
        if isinstance(condition, sp.Or):
            return steps(*((sp.S.One, part) for part in condition.args))
        if isinstance(condition, sp.Eq | sp.Ne):
            gap = condition.lhs - condition.rhs
            is_apart = indicator(gap > 0) + indicator(gap < 0)
            return is_apart if isinstance(condition, sp.Ne) else 1 - is_apart
        if condition.is_Relational:
            return sp.Heaviside(condition.gts - condition.lts, int("=" in condition.rel_op))
        if (plain := condition.to_nnf()) == condition:
            raise UnsupportedError(f"write the case {condition} with inequalities")
        return indicator(plain)

    def steps(*cases: tuple[sp.Expr, sp.Basic]) -> sp.Expr:
        total, undecided = sp.S.Zero, sp.S.One
        for value, condition in cases:
            total += undecided * indicator(condition) * value
            undecided *= indicator(~condition)
        return total

    return expr.replace(
        lambda part: isinstance(part, sp.Piecewise) and not has_parameter_cases(part, variable),
        lambda part: steps(*part.args),
    )


def has_parameter_cases(expr: sp.Expr, variable: sp.Symbol) -> bool:
    """Whether this is a `Piecewise` whose cases are of other symbols, as ψ(u)'s are of c."""
    return isinstance(expr, sp.Piecewise) and not any(case.has(variable) for _, case in expr.args)


def real_form(expr: sp.Expr) -> sp.Expr:
    """Merge conjugate exponentials into sines and cosines, if that removes the imaginary unit."""
    radicands = (part.base for part in expr.atoms(sp.Pow) if not part.exp.is_Integer)
    if not expr.has(sp.I) or any(base.has(sp.I) for base in radicands):
        return expr
    real, complex_part = expr.as_independent(sp.I, as_Add=True)

    def euler(exponent: sp.Expr) -> sp.Expr:
        growth, angle = sp.expand(exponent).as_independent(sp.I, as_Add=True)
        angle = sp.expand(angle / sp.I)
        return sp.exp(growth) * (sp.cos(angle) + sp.I * sp.sin(angle))

    trigonometric = complex_part.replace(sp.exp, euler)
    waves = Masks(trigonometric.atoms(sp.exp, sp.sin, sp.cos, sp.Heaviside, sp.DiracDelta))
    parts = coefficients_in(sp.expand_mul(waves.hide(trigonometric)), waves.dummies.values())
    merged = waves.restore(sp.Add(*(_without_unit(c) * wave for wave, c in parts.items())))
    return expr if merged.has(sp.I) else real + merged


def _without_unit(constant: sp.Expr) -> sp.Expr:
    # SymPy would evaluate each named root again and again, to learn its sign.
    names = Masks(constant.atoms(Named))
    top, bottom = sp.fraction(sp.together(names.hide(constant)))
    if bottom.has(sp.I):
        # With real parameters the conjugate is found by changing the sign of the imaginary unit.
        conjugate = bottom.xreplace({sp.I: -sp.I})
        top, bottom = top * conjugate, bottom * conjugate
    return names.restore(sp.factor(sp.expand(top) / sp.expand(bottom)))
