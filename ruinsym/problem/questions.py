"""Questions as SymPy objects, from which answers are composed.

Every probability, density and expectation is a `Measure`. A conditional one is a ratio of two,
and a variance a polynomial in ratios, so each family of models needs only to evaluate measures.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import sympy as sp

from ruinsym.formula.quantity import Explicit
from ruinsym.symbolic.operator import written_out
from ruinsym.symbols import ARGUMENT_OF, N

if TYPE_CHECKING:
    from ruinsym.models.model import Model


class Wanted(sp.Expr):
    """A quantity that any model may be asked for."""

    is_commutative = True
    is_number = False

    def compact(self, model: "Model") -> sp.Expr:
        """The expression that is evaluated: quick to build, and right for every valid value."""
        raise NotImplementedError

    def explicit(self, model: "Model") -> Explicit:
        """The expression that is shown."""
        return Explicit(written_out(self.compact(model)))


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


class Measure(Wanted):
    """The mean, on ruin, of `exp(-discount T) penalty`, with some variables held within spans,
    as a density in some others. The density is taken at their arguments: t for T, and so on.

    Users ask for spans, or densities, or a penalty; never for two of these at once.
    """

    @classmethod
    def of(
        cls,
        *,
        densities: Any = (),
        spans: Mapping[sp.Symbol, Span] | None = None,
        discount: Any = 0,
        penalty: Any = 1,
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

    @property
    def discount(self) -> sp.Expr:
        return self.args[2]

    @property
    def penalty(self) -> sp.Expr:
        return self.args[3]

    @property
    def is_ruin_itself(self) -> bool:
        """Whether this is just the probability of ultimate ruin."""
        return not (self.densities or self.spans) and self.discount == 0 and self.penalty == 1

    def with_spans(self, spans: Mapping[sp.Symbol, Span]) -> "Measure":
        return Measure.of(
            densities=self.densities, spans=spans, discount=self.discount, penalty=self.penalty
        )

    def compact(self, model: "Model") -> sp.Expr:
        from ruinsym.methods.support import on_whole_line

        return on_whole_line(model, self)

    def explicit(self, model: "Model") -> Explicit:
        from ruinsym.methods.support import on_support

        return on_support(model, self)


def least(variable: sp.Symbol) -> sp.Expr:
    """The least value of a variable; for S, `u` would be sharper but is not needed."""
    return sp.S.One if variable == N else sp.S.Zero


RUIN = Measure.of()
