"""What every sum over Lundberg's roots has in common, whatever the arrivals.

Give a path the weight exp(−δ T) a^N. Where the claims' transform has the denominator Q, the mean of
exp(−ε Y) is a sum of exponentials, one for each root −R_j on the left. Let the first claim pay
exp(s u) in place of ruining, and the mean is that exponential, less a like sum. Every other law and
penalty in X and Y is a residue of these two (Gerber and Shiu 1998; Dickson and Drekic 2004).

The weights are written as exp(τ T + ν N + η Y + ξ X) times their values, so that moments are
derivatives at zero. The sums cancel where two roots are close: they are shown, and not evaluated.
"""

from abc import ABC, abstractmethod
from collections import Counter
from typing import NamedTuple

import sympy as sp

from ruinsym.caching import cached_property
from ruinsym.laws.law import Law
from ruinsym.methods.lundberg import Lundberg
from ruinsym.methods.roots.exponential_terms import Poles, Terms
from ruinsym.methods.transcendental_roots import falling_roots
from ruinsym.symbolic.factoring import factored
from ruinsym.symbolic.implicit import Expansion
from ruinsym.symbolic.simplify import size
from ruinsym.symbols import s

# In the order of a monomial's powers.
EXPONENTS = {letter: sp.Dummy(letter) for letter in "TNXY"}


class Response(NamedTuple):
    """The mean when each claim that finds the surplus at x pays exp(s x), until ruin:

    scale (direct exp(s u) − reflected) / L(s), where L is `RootSums.function`.
    """

    scale: sp.Expr
    direct: sp.Expr
    reflected: Terms


class RootSums(ABC):
    """The sums of one Lundberg equation. In them, `around` has a symbol for whatever moves."""

    def __init__(self, equation: Lundberg) -> None:
        self.equation, self.process = equation, equation.process
        self.around = Expansion(EXPONENTS)
        self.discount = equation.discount - EXPONENTS["T"]
        self.count = equation.count * sp.exp(EXPONENTS["N"])

    @property
    @abstractmethod
    def denominator(self) -> sp.Poly:
        """Q, which is monic."""

    @abstractmethod
    def function(self, at: sp.Expr) -> sp.Expr:
        """L(s): Lundberg's equation, cleared of the claims' poles."""

    @abstractmethod
    def ways_to_write(self) -> list[sp.Expr]:
        """Functions of s that have Lundberg's roots, for any weights."""

    @abstractmethod
    def numerator(self, deficit: sp.Expr) -> Terms:
        """Q(deficit) times the mean of exp(−deficit Y)."""

    @abstractmethod
    def transform(self, deficit: sp.Expr) -> Terms:
        """That mean itself, with a name for each coefficient and for each of its derivatives."""

    @abstractmethod
    def response(self, law: Law, at: sp.Expr, name: str | None = None) -> Response:
        """Of the claims that have this law, at s. Long parts may be called by `name`."""

    @property
    def claim_laws(self) -> list[Law]:
        """Those that can occur."""
        return list(self.process.claim_laws)

    @property
    def obstacle(self) -> str | None:
        """Why these sums do not hold, if they do not."""
        return None

    def numerator_from_zero(self, deficit: sp.Expr) -> Terms:
        """The same as `numerator` where u is zero, and perhaps shorter."""
        return self.numerator(deficit)

    @cached_property
    def roots(self) -> tuple[sp.Expr, ...]:
        """The R_j, each as often as it is a root."""
        equation = self.equation
        if equation.is_tractable:
            return equation.roots.falling
        return falling_roots(self.process, equation.discount, equation.count)

    @cached_property
    def falling(self) -> Poles:
        return Poles(tuple(Counter(self.roots).items()))

    @property
    def are_simple(self) -> bool:
        return all(order == 1 for _, order in self.falling.orders)

    @cached_property
    def rates(self) -> list[sp.Expr]:
        """A symbol for each R_j, which moves so as to go on solving the equation."""
        values = [rate for rate, _ in self.falling.orders]
        return [
            self.around.root(name, value, lambda rate: self.shortest_way.xreplace({s: -rate}))
            for name, value in zip(indexed("R", len(values)), values, strict=True)
        ]

    @cached_property
    def shortest_way(self) -> sp.Expr:
        """That which gives the roots the shortest derivatives."""

        def length(function: sp.Expr) -> int:
            slope = function.diff(s)
            first = factored(self.around.value(function.diff(EXPONENTS["T"]) / slope))
            return 2 * size(first) + size(self.around.value(slope.diff(s)))

        return min(self.ways_to_write(), key=length)

    @cached_property
    def _factors(self) -> sp.Expr:
        return in_factors(self.denominator)

    def Q(self, at: sp.Expr) -> sp.Expr:
        return self._factors.xreplace({s: at})


def in_factors(monic: sp.Poly) -> sp.Expr:
    """As a product of monic factors, so that a factor is the same in every polynomial."""
    return sp.Mul(*(factor.monic().as_expr() ** k for factor, k in monic.factor_list()[1]))


def indexed(letter: str, count: int) -> list[str]:
    """A name for each of so many, with an index unless there is only one."""
    return [letter] if count == 1 else [f"{letter}_{k + 1}" for k in range(count)]
