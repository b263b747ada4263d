"""Lundberg's equation as a polynomial, its roots, and the adjustment coefficient."""

from dataclasses import dataclass
from functools import lru_cache

import sympy as sp
from sympy.polys.matrices import DomainMatrix

from ruinsym.caching import cached_property
from ruinsym.errors import UnsupportedError
from ruinsym.laws.law import Law
from ruinsym.methods.named_roots import RootList, Roots, named_roots
from ruinsym.problem.renewal_process import RenewalProcess
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.symbolic.names import Named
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

    process: RiskProcess
    discount: sp.Expr = sp.S.Zero
    count: sp.Expr = sp.S.One

    @property
    def _phases(self) -> int:
        """At least the polynomial's degree."""
        laws = self.process.laws
        if isinstance(self.process, RenewalProcess):
            return sum(len(law.phases) for law in laws[:2])
        return sum(1 + len(law.phases) for law in laws)

    @property
    def is_tractable(self) -> bool:
        if not self.process.has_known_phases:
            return False
        symbols = sp.Tuple(self.process, self.discount, self.count).free_symbols
        most = _MOST_PHASES.get(len(symbols), _MOST_PHASES_WITH_MANY_SYMBOLS)
        return self._phases <= (most if isinstance(self.process, RenewalProcess) else min(most, 60))

    def has_at_most(self, roots: int) -> bool:
        """Whether there are that few roots. Far more phases than that are not worth the look."""
        return self.is_tractable and self._phases <= 2 * roots and self.polynomial.degree() <= roots

    @cached_property
    def premium(self) -> sp.Expr:
        """Named where it is long, as it is when a loading gives it, to keep the algebra small."""
        premium = self.process.premium
        return Named("c", premium) if size(premium) > _LONGEST_WRITTEN_PREMIUM else premium

    def wait_at(self, law: Law, root: sp.Expr) -> sp.Expr:
        """The transform of a wait, where a root of the equation puts it."""
        return _as_ratio(law, self.discount - self.premium * root)

    @cached_property
    def wait(self) -> tuple[sp.Poly, sp.Poly]:
        """The numerator and denominator of a wait's transform at `discount - c s`."""
        argument = sp.Poly(self.discount - self.premium * s, s, field=True)
        top, bottom = (part.compose(argument) for part in rational_transform(self.process.wait))
        return top, bottom

    @property
    def claim(self) -> tuple[sp.Poly, sp.Poly]:
        """The numerator and denominator of a claim's transform."""
        return rational_transform(self.process.claims)

    @cached_property
    def _polynomial_and_left(self) -> tuple[sp.Poly, int]:
        if isinstance(self.process, RenewalProcess):
            (wait, wait_poles), (claim, claim_poles) = self.wait, self.claim
            return wait_poles * claim_poles - wait * claim * self.count, claim_poles.degree()
        exponent = DomainMatrix.from_Matrix(self.process.lundberg_matrix(self.discount, _as_ratio))
        top, bottom = numerator_and_denominator(exponent.domain.to_sympy(exponent.det()))
        return top, bottom.degree()

    @property
    def polynomial(self) -> sp.Poly:
        return self._polynomial_and_left[0]

    @cached_property
    def roots(self) -> Roots:
        equation = self.process.lundberg_equation(self.discount)
        if self.count != 1:
            equation = sp.Eq(
                self.count * self.wait_at(self.process.wait, s) * _as_ratio(self.process.claims, s),
                1,
                evaluate=False,
            )
        return named_roots(*self._polynomial_and_left, equation)


@lru_cache(maxsize=64)
def rational_transform(law: Law) -> tuple[sp.Poly, sp.Poly]:
    """The numerator and the denominator of a phase-type law's transform, in s."""
    phases = law.phases
    is_quick = phases.is_acyclic and (law.free_symbols or len(set(phases.totals)) <= 8)
    return numerator_and_denominator(phases.transform()) if is_quick else phases.fraction()


def _as_ratio(law: Law, at: sp.Expr) -> sp.Expr:
    top, bottom = rational_transform(law)
    return (top.as_expr() / bottom.as_expr()).xreplace({s: at})


lundberg = lru_cache(maxsize=64)(Lundberg)


def all_roots(process: RiskProcess, discount: sp.Expr) -> list[sp.Expr]:
    if not process.is_phase_type:
        raise UnsupportedError(
            "Lundberg's roots can be listed only where every law is phase-type; "
            "adjustment_coefficient gives the root that matters most, and fit a phase-type law"
        )
    equation = lundberg(process, discount)
    if not equation.is_tractable:
        raise UnsupportedError(
            "this model has too many phases to list its roots: at most 450, or 60 under Markov "
            "arrivals, and fewer with symbols; adjustment_coefficient still works"
        )
    return RootList([*(-root for root in reversed(equation.roots.falling)), *equation.roots.rising])
