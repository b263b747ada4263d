"""Questions as SymPy objects, from which answers are composed.

Every probability, density and expectation is a `Measure`. A conditional one is a ratio of two,
and a variance a polynomial in ratios, so a method needs only to evaluate measures.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import sympy as sp

from ruinsym.symbols import ARGUMENT_OF, T


class Question(sp.Expr):
    """A quantity that may be asked of any risk process."""

    is_commutative = True
    is_number = False


@dataclass(frozen=True)
class Span:
    """`low < V <= high`, unless the flags say otherwise. For N they never do."""

    low: sp.Expr = -sp.oo
    high: sp.Expr = sp.oo
    includes_low: bool = False
    includes_high: bool = True

    @property
    def has_low(self) -> bool:
        return self.low != -sp.oo

    @property
    def has_high(self) -> bool:
        return self.high != sp.oo

    @property
    def start(self) -> sp.Expr:
        """The lower end, for a variable that is never negative."""
        return self.low if self.has_low else sp.S.Zero


class Measure(Question):
    """The mean, on ruin, of `exp(-discount T) penalty`, with some variables held within spans,
    as a density in some others. The density is taken at their arguments: t for T, and so on.

    Users ask for spans, or densities, or a penalty; never for two of these at once.
    """

    @classmethod
    def of(
        cls,
        *,
        densities: Collection[sp.Symbol] = (),
        spans: Mapping[sp.Symbol, Span] | None = None,
        discount: sp.Expr | int = 0,
        penalty: sp.Expr | int = 1,
    ) -> "Measure":
        rows = [
            sp.Tuple(variable, span.low, span.high, span.includes_low, span.includes_high)
            for variable in ARGUMENT_OF
            if (span := (spans or {}).get(variable))
        ]
        ordered = [variable for variable in ARGUMENT_OF if variable in densities]
        return cls(sp.Tuple(*ordered), sp.Tuple(*rows), sp.S(discount), sp.S(penalty))

    @property
    def densities(self) -> tuple[sp.Symbol, ...]:
        """In the order N, T, X, Y, S."""
        return tuple(self.args[0])

    @property
    def spans(self) -> dict[sp.Symbol, Span]:
        """Only those that bound their variable."""
        spans = {v: Span(low, high, bool(a), bool(b)) for v, low, high, a, b in self.args[1]}
        return {v: span for v, span in spans.items() if span.has_low or span.has_high}

    def span(self, variable: sp.Symbol) -> Span:
        """The whole line, for a variable that is not bounded."""
        return self.spans.get(variable, Span())

    @property
    def variables(self) -> set[sp.Symbol]:
        """Those that have a density or a span. A plain expectation has none."""
        return {*self.densities, *self.spans}

    @property
    def discount(self) -> sp.Expr:
        return self.args[2]

    @property
    def penalty(self) -> sp.Expr:
        return self.args[3]

    @property
    def is_ruin_itself(self) -> bool:
        """Whether this is just the probability of ultimate ruin."""
        return not self.variables and self.discount == 0 and self.penalty == 1

    def with_spans(self, spans: Mapping[sp.Symbol, Span]) -> "Measure":
        return Measure.of(
            densities=self.densities, spans=spans, discount=self.discount, penalty=self.penalty
        )


RUIN = Measure.of()


def ruin_by(horizon: sp.Expr) -> Measure:
    return Measure.of(spans={T: Span(high=horizon)})


class Survival(Question):
    """`Survival(horizon)`: the probability of no ruin by then."""

    @property
    def horizon(self) -> sp.Expr:
        return self.args[0]


class Covariance(Question):
    """`Covariance(A, B)`, given ruin."""

    @property
    def is_variance(self) -> bool:
        return self.args[0] == self.args[1]

    @property
    def moments(self) -> list[Measure]:
        """The means on ruin of AB, A, B and 1."""
        one, other = self.args
        return [Measure.of(penalty=expr) for expr in (one * other, one, other, 1)]

    @staticmethod
    def of_moments(joint: sp.Expr, one: sp.Expr, other: sp.Expr, ruin: sp.Expr) -> sp.Expr:
        return joint / ruin - one * other / ruin**2


class Capital(Question):
    """`Capital(target, horizon)`: the least u at which ψ is at most the target."""


class Premium(Question):
    """`Premium(target, u, horizon)`: the least premium at which ψ is at most the target."""


class Adjustment(Question):
    """R, the rate at which ψ(u) decays."""


ADJUSTMENT = Adjustment()


# By name: the title, and the subscript of ψ.
APPROXIMATIONS = {
    "lundberg": ("Lundberg bound", "L"),
    "cramer-lundberg": ("Cramér–Lundberg approximation", "CL"),
    "de-vylder": ("De Vylder approximation", "DV"),
    "beekman-bowers": ("Beekman–Bowers approximation", "BB"),
    "tijms": ("Tijms approximation", "T"),
    "diffusion": ("diffusion approximation", "D"),
    "subexponential": ("subexponential approximation", "S"),
}


class Approximation(Question):
    """`Approximation(Str(name))`, to ψ(u)."""

    @property
    def name(self) -> str:
        return self.args[0].name

    @property
    def title(self) -> str:
        return APPROXIMATIONS[self.name][0]

    @property
    def subscript(self) -> str:
        return APPROXIMATIONS[self.name][1]
