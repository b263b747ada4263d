"""The generalized Erlang, or hypoexponential, law."""

from collections.abc import Iterator
from typing import Self

import sympy as sp

from ruinsym.caching import cached_property
from ruinsym.laws import em
from ruinsym.laws import parameters as read
from ruinsym.laws.law import Law
from ruinsym.laws.likelihood import Fitted, rounded
from ruinsym.laws.phase_type_law import PhaseTypeLaw
from ruinsym.laws.phases import Phases
from ruinsym.numerics.estimate import Array
from ruinsym.symbolic.conditions import Requirement


class GeneralizedErlang(PhaseTypeLaw, other_names=["generalisederlang", "hypoexponential"]):
    """The sum of independent exponentials with these rates, which may repeat.

    >>> GeneralizedErlang([1, 2]).pdf
    f(x) = 2*exp(-x) - 2*exp(-2*x)
    """

    parameters = ("rates",)

    def __new__(cls, rates: object) -> Self:
        return cls._build(read.vector(rates, "the rates of GeneralizedErlang"))

    def constraints(self) -> list[Requirement]:
        return self._positive_rates(self.rates)

    @cached_property
    def phases(self) -> Phases:
        return Phases.in_series(self.rates)

    def _scaled(self, share: sp.Expr) -> Law:
        return GeneralizedErlang([rate / share for rate in self.rates])


class _Series(em.Structure):
    def patterns(self, order: int, at_random: em.Chain) -> list[em.Chain]:
        return [em.series(order)]

    def extensions(self, chain: em.Chain, speeds: Array) -> Iterator[em.Chain]:
        yield chain.with_first_phase(exit_chance=0)


@em.estimator(GeneralizedErlang)
def _fit(sample: Array, order: int) -> Fitted:
    chain = em.fitted_chain(sample, _Series(), order)
    return Fitted(GeneralizedErlang(rounded(chain.totals)), em.log_likelihood(chain, sample), order)
