"""Lundberg's equation as a polynomial, its roots, and the adjustment coefficient."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.polys.matrices import DomainMatrix

from ruinsym.caching import cached_property
from ruinsym.errors import UnsupportedError
from ruinsym.formula.quantity import Explicit
from ruinsym.kernels.fluid.decay import decay_rate
from ruinsym.methods.named_roots import RootList, Roots, named_roots
from ruinsym.numerics.precision import Ball
from ruinsym.problem.questions import Wanted
from ruinsym.symbolic.lambdify.balls import constant_ball
from ruinsym.symbolic.names import Named, Notation
from ruinsym.symbolic.operator import Operator
from ruinsym.symbolic.rational_functions import numerator_and_denominator
from ruinsym.symbolic.simplify import size
from ruinsym.symbols import s

# The most phases for which the polynomial is expanded, by how many symbols the model has.
_MOST_PHASES = {0: 450, 1: 16, 2: 12, 3: 10, 4: 8, 5: 6, 6: 6}
_MOST_PHASES_WITH_MANY_SYMBOLS = 4
_LONGEST_WRITTEN_PREMIUM = 12
MOST_NAMED_ROOTS = 24


@dataclass(frozen=True)
class Lundberg:
    """The equation of a phase-type model whose paths weigh `exp(-discount T) count^N`."""

    model: Any
    discount: sp.Expr = sp.S.Zero
    count: sp.Expr = sp.S.One

    @property
    def _phases(self) -> int:
        """At least the polynomial's degree."""
        laws = self.model._laws
        if hasattr(self.model, "wait"):
            return sum(len(law.phases) for law in laws[:2])
        return sum(1 + len(law.phases) for law in laws)

    @property
    def is_tractable(self) -> bool:
        if not all(law.has_known_phases for law in self.model._laws):
            return False
        symbols = sp.Tuple(self.model, self.discount, self.count).free_symbols
        most = _MOST_PHASES.get(len(symbols), _MOST_PHASES_WITH_MANY_SYMBOLS)
        return self._phases <= (most if hasattr(self.model, "wait") else min(most, 60))

    def has_at_most(self, roots: int) -> bool:
        """Whether there are that few roots. Far more phases than that are not worth the look."""
        return self.is_tractable and self._phases <= 2 * roots and self.polynomial.degree() <= roots

    @cached_property
    def premium(self) -> sp.Expr:
        """Named where it is long, as it is when a loading gives it, to keep the algebra small."""
        premium = self.model.premium
        return Named("c", premium) if size(premium) > _LONGEST_WRITTEN_PREMIUM else premium

    def wait_at(self, law: Any, root: sp.Expr) -> sp.Expr:
        """The transform of a wait, where a root of the equation puts it."""
        top, bottom = _transform(law)
        return (top.as_expr() / bottom.as_expr()).xreplace({s: self.discount - self.premium * root})

    @cached_property
    def wait(self) -> tuple[sp.Poly, sp.Poly]:
        """The numerator and denominator of a wait's transform at `discount - c s`."""
        argument = sp.Poly(self.discount - self.premium * s, s, field=True)
        top, bottom = (part.compose(argument) for part in _transform(self.model.wait))
        return top, bottom

    @property
    def claim(self) -> tuple[sp.Poly, sp.Poly]:
        """The numerator and denominator of a claim's transform."""
        return _transform(self.model.claims)

    @cached_property
    def _polynomial_and_left(self) -> tuple[sp.Poly, int]:
        if hasattr(self.model, "wait"):
            (wait, wait_poles), (claim, claim_poles) = self.wait, self.claim
            return wait_poles * claim_poles - wait * claim * self.count, claim_poles.degree()
        exponent = DomainMatrix.from_Matrix(self.model._exponent(self.discount, _rational))
        top, bottom = numerator_and_denominator(exponent.domain.to_sympy(exponent.det()))
        return top, bottom.degree()

    @property
    def polynomial(self) -> sp.Poly:
        return self._polynomial_and_left[0]

    @cached_property
    def roots(self) -> Roots:
        equation = self.model._lundberg_equation(self.discount)
        if self.count != 1:
            equation = sp.Eq(
                self.count * self.wait_at(self.model.wait, s) * _rational(self.model.claims),
                1,
                evaluate=False,
            )
        return named_roots(*self._polynomial_and_left, equation)


@lru_cache(maxsize=64)
def _transform(law: Any) -> tuple[sp.Poly, sp.Poly]:
    phases = law.phases
    is_quick = phases.is_acyclic and (law.free_symbols or len(set(phases.totals)) <= 8)
    return numerator_and_denominator(phases.transform()) if is_quick else phases.fraction()


def _rational(law: Any) -> sp.Expr:
    top, bottom = _transform(law)
    return top.as_expr() / bottom.as_expr()


lundberg = lru_cache(maxsize=64)(Lundberg)


def all_roots(model: Any, discount: sp.Expr) -> list[sp.Expr]:
    if not model.is_phase_type:
        raise UnsupportedError(
            "Lundberg's roots can be listed only where every law is phase-type; "
            "adjustment_coefficient gives the root that matters most, and fit a phase-type law"
        )
    equation = lundberg(model, discount)
    if not equation.is_tractable:
        raise UnsupportedError(
            "this model has too many phases to list its roots: at most 450, or 60 under Markov "
            "arrivals, and fewer with symbols; adjustment_coefficient still works"
        )
    return RootList([*(-root for root in reversed(equation.roots.falling)), *equation.roots.rising])


class DecayRate(Operator):
    """The adjustment coefficient of a phase-type model with a positive loading."""

    structure_size = 1

    def ball(self, *point: Ball) -> Ball:
        from ruinsym.methods.fluid.layout import fluid_of

        rate, equation = decay_rate(fluid_of(self.args[0])), lundberg(self.args[0])
        # The iteration needs every phase to lead to every other, which a passing state breaks.
        if rate.is_finite() or not equation.is_tractable:
            return rate
        return constant_ball(equation.roots.falling[0])

    def where(self) -> tuple[sp.Basic, ...]:
        words = " is the negative root nearest zero of"
        heading = Notation(rf"-R\text{{{words}}}", f"-R{words}")
        return heading, self.args[0]._lundberg_equation(sp.S.Zero)

    def definition(self) -> sp.Expr:
        return sp.Symbol("R")


class Adjustment(Wanted):
    """R, the adjustment coefficient."""

    def compact(self, model: Any) -> sp.Expr:
        return DecayRate(model) if model.is_phase_type else model._method.adjustment(model)

    def explicit(self, model: Any) -> Explicit:
        if not (model.is_phase_type and lundberg(model).has_at_most(MOST_NAMED_ROOTS)):
            return super().explicit(model)
        root = lundberg(model).roots.falling[0]
        is_radical = isinstance(root, Operator) and len(root.args) == 2
        return Explicit(root.value if is_radical else root)
