"""The Coxian law."""

from collections.abc import Iterator, Sized
from typing import Self

import numpy as np
import sympy as sp

from ruinsym.caching import cached_property
from ruinsym.errors import ModelError
from ruinsym.formula.values import require_few_entries
from ruinsym.laws import em
from ruinsym.laws import parameters as read
from ruinsym.laws.law import Law
from ruinsym.laws.likelihood import Fitted, rounded
from ruinsym.laws.phase_type_law import PhaseTypeLaw
from ruinsym.laws.phases import Phases
from ruinsym.numerics.estimate import Array
from ruinsym.symbolic.conditions import Requirement


class Coxian(PhaseTypeLaw):
    """Exponential stages in series; stage i leads on with probability `continuations[i]`.

    There is one continuation fewer than there are rates.

    >>> Coxian([2, 1], [0.5]).mean
    1
    """

    parameters = ("rates", "continuations")

    def __new__(cls, rates: object, continuations: object) -> Self:
        require_few_entries(continuations, "the continuations of Coxian")
        is_empty = isinstance(continuations, Sized) and len(continuations) == 0
        return cls._build(
            read.vector(rates, "the rates of Coxian"),
            sp.Tuple() if is_empty else read.vector(continuations, "the continuations of Coxian"),
        )

    def constraints(self) -> list[Requirement]:
        if len(self.continuations) != len(self.rates) - 1:
            raise ModelError(
                f"Coxian with {len(self.rates)} rates needs {len(self.rates) - 1} continuations, "
                f"not {len(self.continuations)}"
            )
        message = "each of the continuations of Coxian must be between 0 and 1"
        chances = [read.require(sp.And(p >= 0, p <= 1), p, message) for p in self.continuations]
        return [*self._positive_rates(self.rates), *(need for needs in chances for need in needs)]

    @cached_property
    def phases(self) -> Phases:
        return Phases.in_series(self.rates, self.continuations)

    def _scaled(self, share: sp.Expr) -> Law:
        return Coxian([rate / share for rate in self.rates], self.continuations)


class _SeriesWithExits(em.Structure):
    def patterns(self, order: int, at_random: em.Chain) -> list[em.Chain]:
        """With an exit as likely as the next stage, with rare exits, and with late ones."""
        series, exits = em.series(order), np.eye(order)
        late = np.diag(np.arange(order) >= order // 2)
        tables = (
            np.eye(order, k=1) + exits,
            series.rates + exits / 50,
            series.rates + late + exits / 200,
        )
        return [em.Chain(series.initial, rates) for rates in tables]

    def extensions(self, chain: em.Chain, speeds: Array) -> Iterator[em.Chain]:
        yield chain.with_first_phase(exit_chance=em.SLIGHT)
        yield from (chain.with_last_phase(speed, sources=slice(-2, -1)) for speed in speeds)


@em.estimator(Coxian)
def _fit(sample: Array, order: int) -> Fitted:
    chain = em.fitted_chain(sample, _SeriesWithExits(), order)
    law = Coxian(rounded(chain.totals), rounded(np.diag(chain.rates, 1) / chain.totals[:-1]))
    return Fitted(law, em.log_likelihood(chain, sample), 2 * order - 1)
