"""A function of the variables at ruin, as a sum of powers times exponentials."""

from collections import defaultdict
from functools import reduce
from typing import NamedTuple

import sympy as sp

from ruinsym import limits
from ruinsym.errors import UnsupportedError
from ruinsym.kernels.weights import Powers, Weights
from ruinsym.problem.questions import Measure
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.symbols import N, S, T, X, Y

VARIABLES = (T, N, X, Y)
_MOST_TERMS = 2_000
NO_WEIGHTS = Weights(sp.S.Zero, sp.S.One, sp.S.Zero, sp.S.Zero)


class Monomial(NamedTuple):
    """Powers of T, N, X and Y, times their weights, times any other function of X and Y."""

    powers: Powers = Powers()
    weights: Weights = NO_WEIGHTS
    rest: sp.Expr = sp.S.One

    @property
    def path_power(self) -> int:
        """The degree in T and N together."""
        return self.powers.time + self.powers.count

    @property
    def in_surplus_and_deficit(self) -> sp.Expr:
        """The factor that holds X and Y."""
        damping = sp.exp(-self.weights.surplus * X - self.weights.deficit * Y)
        return self.rest * X**self.powers.surplus * Y**self.powers.deficit * damping


Terms = dict[Monomial, sp.Expr]


def monomials(measure: Measure, process: RiskProcess) -> Terms:
    """Those of the discounted penalty, with their coefficients. S is written as u + c T + Y."""
    terms = expanded(measure.penalty.xreplace({S: process.total(T, Y)}), measure.discount)
    if any(monomial.rest.has(T, N) for monomial in terms):
        raise UnsupportedError(
            f"no formula for the expectation of {measure.penalty}: T, N and S may enter by powers "
            "and exponentials, X and Y in any way; simulate estimates any expectation"
        )
    return terms


def expanded(penalty: sp.Expr, discount: sp.Expr) -> Terms:
    """The same for a penalty that does not hold S."""
    return {
        Monomial(powers, weights._replace(time=weights.time + discount), rest): factor
        for (powers, weights, rest), factor in _expanded(penalty).items()
        if factor != 0
    }


def highest_powers(terms: Terms) -> Powers:
    """Of each variable, in any of the terms."""
    return Powers(*map(max, zip(*(monomial.powers for monomial in terms), strict=True)))


def _expanded(expr: sp.Expr) -> Terms:
    if not expr.has(*VARIABLES):
        return {Monomial(): expr}
    if expr in VARIABLES:
        return {Monomial(Powers(*(int(expr == variable) for variable in VARIABLES))): sp.S.One}
    if expr.is_Add:
        total: Terms = defaultdict(lambda: sp.S.Zero)
        for monomial, factor in (item for part in expr.args for item in _expanded(part).items()):
            total[monomial] += factor
        return total
    if expr.is_Mul:
        return reduce(_product, map(_expanded, expr.args))
    if isinstance(expr, sp.sinh | sp.cosh):
        return _expanded(expr.rewrite(sp.exp))
    base, exponent = expr.as_base_exp()
    if exponent.is_Integer and exponent > 1:
        limits.require_at_most(int(exponent), limits.MOMENT_ORDER, "the order of a moment")
        return reduce(_product, [_expanded(base)] * int(exponent))
    slopes = [exponent.diff(variable) for variable in VARIABLES]
    if base.has(*VARIABLES) or any(k.has(*VARIABLES) or k.is_real is False for k in slopes):
        return {Monomial(rest=expr): sp.S.One}
    time, _, surplus, deficit = (-slope * sp.log(base) if slope != 0 else slope for slope in slopes)
    constant = base ** exponent.xreplace(dict.fromkeys(VARIABLES, sp.S.Zero))
    return {Monomial(weights=Weights(time, base ** slopes[1], surplus, deficit)): constant}


def _product(left: Terms, right: Terms) -> Terms:
    limits.require_at_most(len(left) * len(right), _MOST_TERMS, "the number of terms to average")
    total: Terms = defaultdict(lambda: sp.S.Zero)
    for one, factor in left.items():
        for other, other_factor in right.items():
            powers = Powers(*map(sum, zip(one.powers, other.powers, strict=True)))
            limits.require_at_most(sum(powers), limits.MOMENT_ORDER, "the order of a moment")
            weights = Weights(*map(sp.Add, one.weights, other.weights))
            weights = weights._replace(count=one.weights.count * other.weights.count)
            total[Monomial(powers, weights, one.rest * other.rest)] += factor * other_factor
    return total
