"""Lundberg's equation for paths that weigh exp(−δ T) a^N, and its polynomial.

Under renewals it is a k~(δ − c s) f~(s) = 1 (Gerber and Shiu 2005), and under Markov arrivals
det[(c s − δ) I + D0 + a diag(f~(s)) D1] = 0. Where every law is phase-type it clears to a
polynomial, with as many roots on the left as the claims' transform has poles. That is expanded
exactly, so it is for few phases, and fewer with symbols.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

import sympy as sp
from sympy.polys.matrices import DomainMatrix

from ruinsym.caching import cached_property
from ruinsym.errors import UnsupportedError
from ruinsym.laws.law import Law
from ruinsym.methods.lundberg.law_transforms import (
    CLAIM_TRANSFORM,
    WAIT_TRANSFORM,
    Fraction,
    rational_order,
    rational_transform,
    short_transform,
    transform_as_ratio,
    transform_named,
)
from ruinsym.methods.lundberg.named_roots import RootList, Roots, named_roots
from ruinsym.problem.markov_process import MarkovProcess
from ruinsym.problem.renewal_process import RenewalProcess
from ruinsym.problem.risk_process import RiskProcess, Transform, explicit_transform
from ruinsym.symbolic.definitions import equal
from ruinsym.symbolic.minors import Minors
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
class Lundberg(ABC):
    """Get one from `lundberg`, which keeps its polynomial and its roots for the next asker."""

    process: RiskProcess
    discount: sp.Expr = sp.S.Zero
    count: sp.Expr = sp.S.One

    _most_phases: ClassVar[int] = _MOST_PHASES[0]

    def function(self, transform: Transform = explicit_transform) -> sp.Expr:
        """What is zero at the roots, for any laws."""
        matrix = self.process.lundberg_matrix(self.discount, self.count, transform)
        return Minors(matrix).determinant

    @property
    @abstractmethod
    def statement(self) -> sp.Eq:
        """The equation as papers write it, with the transforms by name."""

    @property
    @abstractmethod
    def named_laws(self) -> dict[str, tuple[str, Law]]:
        """By the name of its density, what each law is of, and the law."""

    @property
    def named_matrices(self) -> dict[sp.MatrixSymbol, sp.ImmutableMatrix]:
        """Those that `statement` holds."""
        return {}

    @property
    @abstractmethod
    def phases(self) -> int:
        """At least the polynomial's degree."""

    @property
    @abstractmethod
    def fraction(self) -> Fraction:
        """`function`, where every transform is rational."""

    @property
    @abstractmethod
    def claim_poles(self) -> int:
        """How many there are, and so how many roots lie on the left."""

    @property
    def polynomial(self) -> sp.Poly:
        return self.fraction.numerator

    @property
    def is_tractable(self) -> bool:
        if None in map(rational_order, self.process.laws):
            return False
        symbols = sp.Tuple(self.process, self.discount, self.count).free_symbols
        most = _MOST_PHASES.get(len(symbols), _MOST_PHASES_WITH_MANY_SYMBOLS)
        return self.phases <= min(most, self._most_phases)

    def has_at_most(self, roots: int) -> bool:
        """Whether there are that few roots. Far more phases than that are not worth the look."""
        return self.is_tractable and self.phases <= 2 * roots and self.polynomial.degree() <= roots

    @cached_property
    def roots(self) -> Roots:
        conditions = (need.condition for need in self.process.requirements)
        positive = {k.lhs - k.rhs for k in conditions if isinstance(k, sp.StrictGreaterThan)}
        return named_roots(self.polynomial, self.claim_poles, self._equation_of_roots, positive)

    @property
    def _equation_of_roots(self) -> sp.Eq:
        """What their names are explained by, where the polynomial is too long."""
        if self.count == 1:
            return self.process.lundberg_equation(self.discount)
        return equal(self.function(short_transform), 0)


class RenewalLundberg(Lundberg):
    process: RenewalProcess

    @property
    def statement(self) -> sp.Eq:
        process, claim = self.process, self.count * CLAIM_TRANSFORM(s)
        if process.poisson_rate is not None:
            return equal(process.poisson_lundberg(s, self.discount, claim), 0)
        return equal(WAIT_TRANSFORM(self.discount - process.exponent(s)) * claim, 1)

    @property
    def named_laws(self) -> dict[str, tuple[str, Law]]:
        roles = zip(("a claim", "a wait", "the first wait"), self.process.laws, strict=False)
        return dict(zip(("f", "k", "k_1"), roles, strict=False))

    @property
    def phases(self) -> int:
        return sum(rational_order(law) or 0 for law in (self.process.claims, self.process.wait))

    @cached_property
    def _premium(self) -> sp.Expr:
        """Named where it is long, as it is when a loading gives it, to keep the algebra small."""
        premium = self.process.premium
        return Named("c", premium) if size(premium) > _LONGEST_WRITTEN_PREMIUM else premium

    def wait_argument(self, root: sp.Expr) -> sp.Expr:
        """δ − c s: where a root puts the transform of a wait."""
        return self.discount - self._premium * root

    @cached_property
    def wait(self) -> Fraction:
        """A wait's transform at δ − c s."""
        argument = sp.Poly(self.wait_argument(s), s, field=True)
        return Fraction(*(part.compose(argument) for part in rational_transform(self.process.wait)))

    @property
    def claim(self) -> Fraction:
        """A claim's transform."""
        return rational_transform(self.process.claims)

    @cached_property
    def fraction(self) -> Fraction:
        poles = self.wait.denominator * self.claim.denominator
        return Fraction(poles - self.wait.numerator * self.claim.numerator * self.count, poles)

    @property
    def claim_poles(self) -> int:
        return self.claim.denominator.degree()


class MarkovLundberg(Lundberg):
    process: MarkovProcess

    _most_phases = 60

    @property
    def statement(self) -> sp.Eq:
        quiet, claiming, claims = self.named_matrices
        drift = (self.process.exponent(s) - self.discount) * sp.Identity(quiet.rows)
        return equal(sp.Determinant(drift + quiet + self.count * claims * claiming), 0)

    @property
    def named_laws(self) -> dict[str, tuple[str, Law]]:
        laws = enumerate(self.process.laws, 1)
        return {f"f_{k}": (f"a claim out of state {k}", law) for k, law in laws}

    @property
    def named_matrices(self) -> dict[sp.MatrixSymbol, sp.ImmutableMatrix]:
        claims = sp.ImmutableMatrix(sp.diag(*(transform_named(k)(s) for k in self.named_laws)))
        matrices = {"D_0": self.process.D0, "D_1": self.process.D1, "Ftilde": claims}
        return {sp.MatrixSymbol(name, *value.shape): value for name, value in matrices.items()}

    @property
    def phases(self) -> int:
        return sum(1 + (rational_order(law) or 0) for law in self.process.laws)

    @cached_property
    def fraction(self) -> Fraction:
        entries = self.process.lundberg_matrix(self.discount, self.count, transform_as_ratio)
        matrix = DomainMatrix.from_Matrix(entries)
        return Fraction(*numerator_and_denominator(matrix.domain.to_sympy(matrix.det())))

    @property
    def claim_poles(self) -> int:
        return self.fraction.denominator.degree()


renewal_lundberg = lru_cache(maxsize=64)(RenewalLundberg)
_markov_lundberg = lru_cache(maxsize=64)(MarkovLundberg)


def lundberg(
    process: RiskProcess, discount: sp.Expr = sp.S.Zero, count: sp.Expr = sp.S.One
) -> Lundberg:
    kind = renewal_lundberg if process.is_renewal else _markov_lundberg
    return kind(process, discount, count)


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
