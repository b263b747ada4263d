"""Exponential polynomials whose rates and coefficients are algebraic, as a normal form.

A sum of terms a u^k exp(r u) is zero if, for each k and r, the coefficients a add up to zero
modulo the equations of the roots. Such sums are closed under integration by parts. That divides
by r and, out to infinity, needs Re r < 0: for a number each is proved in ball arithmetic, or the
proof is refused; where it depends on a symbol, it is proved from the declared signs or stated.
Rates that are equal only modulo the equations are not collected, and the proof then fails.
"""

from collections.abc import Callable, Iterator, Sequence

import sympy as sp
from sympy.core.function import AppliedUndef

from ruinsym.errors import UnsupportedError
from ruinsym.numerics.precision import Ball
from ruinsym.symbolic.calculus.integration import by_parts
from ruinsym.symbolic.calculus.modular import Relations
from ruinsym.symbolic.calculus.signs import is_nonnegative, is_positive
from ruinsym.symbolic.calculus.terms import Terms, is_whole, terms
from ruinsym.symbolic.proof import provisos
from ruinsym.symbolic.proof.algebraic import AlgebraicSymbols
from ruinsym.symbolic.proof.hypotheses import Hypotheses
from ruinsym.symbolic.proof.normal_forms import NormalForm
from ruinsym.symbolic.proof.statements import ProofError, definite
from ruinsym.symbolic.simplify import size
from ruinsym.symbolic.trees import inside, rebuilt

# Of a side; and of a difference that no variable splits into terms.
_LARGEST_SIDE, _LARGEST_UNSPLIT = 100_000, 12_000
_SIGN_BITS = (128, 2048)


class ExponentialPolynomials(NormalForm):
    """Integrals over the variables are done. Any other integral is compared as a whole."""

    def __init__(self, hypotheses: Hypotheses, variables: Sequence[sp.Symbol]) -> None:
        super().__init__(hypotheses)
        self._variables = [hypotheses.signs.get(variable, variable) for variable in variables]
        self._roots = AlgebraicSymbols(self._variables)
        self._divisors: set[sp.Expr] = set()
        self._rates_to_infinity: set[sp.Expr] = set()
        self._may_diverge = False

    def side(self, expr: sp.Expr) -> sp.Expr:
        expr = _within_limit(self._roots.rewrite(self.exact(_within_limit(expr))))
        self._divisors |= provisos.divisors(expr)
        return self._integrated(expr) if expr.has(sp.Integral) else expr

    def coefficients(self, left: sp.Expr, right: sp.Expr, zero: sp.Expr) -> list[sp.Expr]:
        found = [left - right - zero]
        if not self._variables:
            _within_limit(found[0], _LARGEST_UNSPLIT)
        for variable in self._variables:
            found = [constant for part in found for constant in terms(part, variable).values()]
        return found

    def relations(self, coefficient: sp.Expr) -> Iterator[Relations]:
        return self._roots.relations(coefficient)

    def provisos(
        self, claim: sp.Eq, sides: list[sp.Expr], divided: list[sp.Expr]
    ) -> list[sp.Basic]:
        self.hypotheses.require_consistent()
        # Each is tested, since a test that fails refuses the proof.
        decay = [self._decays(rate) for rate in self._rates_to_infinity]
        nonzero = [self._is_nonzero(divisor) for divisor in self._divisors.union(divided)]
        return [
            *[provisos.NO_ZERO_DENOMINATOR] * (not all(nonzero)),
            *[provisos.INTEGRALS_CONVERGE] * (self._may_diverge or not all(decay)),
        ]

    def _integrated(self, expr: sp.Expr) -> sp.Expr:
        if not isinstance(expr, sp.Integral):
            return rebuilt(expr, self._integrated)
        # By name, since applying a hypothesis turns each bound variable into a dummy.
        if not {k.name for k in expr.variables} <= {k.name for k in self._variables}:
            self._may_diverge = True
            return expr.as_dummy()
        return self._integral(self._integrated(inside(expr)), *definite(expr))

    def _integral(self, body: sp.Expr, variable: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
        if sp.Tuple(low, 0 if high is sp.oo else high).has(sp.oo, -sp.oo, sp.Integral):
            raise ProofError(f"the table has no range from {low} to {high}")
        parts = []
        for (power, rate, _), constant in _exponential_terms(body, variable).items():
            if rate.has(*self._variables):
                raise ProofError(f"the rate in {variable} depends on another variable")
            if high is sp.oo:
                self._rates_to_infinity.add(rate)
            elif rate != 0:
                self._divisors.add(rate)
            parts.append(constant * by_parts(power, rate, low, high))
        return sp.Add(*parts)

    def _decays(self, rate: sp.Expr) -> bool:
        """Whether Re(rate) < 0 is proved. ProofError where it cannot be a proviso."""
        if self._is_constant(rate):
            if self._holds(rate, lambda ball: ball.real < 0):
                return True
        elif not (rate.is_real and is_nonnegative(rate)):
            return bool(rate.is_real) and is_positive(-rate)
        raise ProofError("an integral to infinity has a term that does not decay")

    def _is_nonzero(self, divisor: sp.Expr) -> bool:
        """Whether that is proved. ProofError where it cannot be a proviso."""
        if not self._is_constant(divisor):
            return divisor.is_zero is False
        if not self._holds(divisor, lambda ball: abs(ball) > 0):
            raise ProofError("a denominator is not shown to differ from zero")
        return True

    def _is_constant(self, expr: sp.Expr) -> bool:
        return self._roots.is_constant(expr) and not expr.atoms(AppliedUndef, sp.Integral)

    def _holds(self, constant: sp.Expr, test: Callable[[Ball], bool]) -> bool:
        return any(test(self._roots.enclosure(constant, bits)) for bits in _SIGN_BITS)


def exponential_rates(expr: sp.Expr, variable: sp.Symbol) -> list[sp.Expr]:
    """The rates r of the terms u**k * exp(r*u); ProofError if there is a term of another kind.

    >>> u = sp.Symbol("u")
    >>> exponential_rates(1 - u * sp.exp(-sp.sqrt(2) * u), u)
    [0, -sqrt(2)]
    """
    roots = AlgebraicSymbols([variable])
    expr = _within_limit(roots.rewrite(_within_limit(expr)))
    rates = dict.fromkeys(shape.rate for shape in _exponential_terms(expr, variable))
    return [roots.restore(rate) for rate in rates]


def _exponential_terms(expr: sp.Expr, variable: sp.Symbol) -> Terms:
    try:
        found = terms(expr, variable)
    except UnsupportedError as error:
        raise ProofError(str(error)) from None
    if not all(shape.rest == 1 and is_whole(shape.power) for shape in found):
        raise ProofError(f"it is not an exponential polynomial in {variable}")
    return found


def _within_limit(expr: sp.Expr, limit: int = _LARGEST_SIDE) -> sp.Expr:
    if size(expr) > limit:
        raise ProofError("it is too large to expand")
    return expr
