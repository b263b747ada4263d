"""The hyperexponential law."""

from collections.abc import Iterator
from typing import Self

import numpy as np
import sympy as sp

from ruinsym.caching import cached_property
from ruinsym.laws import em
from ruinsym.laws import parameters as read
from ruinsym.laws.histogram import Sampler
from ruinsym.laws.law import Law
from ruinsym.laws.likelihood import Fitted, rounded
from ruinsym.laws.phase_type_law import PhaseTypeLaw
from ruinsym.laws.phases import Phases
from ruinsym.laws.samplers import GammaSampler, MixtureSampler
from ruinsym.numerics.estimate import Array
from ruinsym.symbolic.conditions import Requirement


class Hyperexponential(PhaseTypeLaw):
    """An exponential whose rate is `rates[i]` with probability `weights[i]`.

    >>> Hyperexponential([0.5, 0.5], [3, 7]).mean
    5/21
    """

    parameters = ("weights", "rates")

    def __new__(cls, weights: object, rates: object) -> Self:
        return cls._build(
            read.normalized(read.vector(weights, "the weights of Hyperexponential")),
            read.vector(rates, "the rates of Hyperexponential"),
        )

    def constraints(self) -> list[Requirement]:
        read.require_same_length(weights=self.weights, rates=self.rates)
        weights = read.probabilities(self.weights, "the weights of Hyperexponential")
        return [*weights, *self._positive_rates(self.rates)]

    def sampler(self) -> Sampler:
        pairs = [(weight, rate) for weight, rate in zip(*self.args, strict=True) if weight != 0]
        weights, rates = np.array(pairs, float).T
        return MixtureSampler(weights, [GammaSampler(1, rate) for rate in rates.tolist()])

    @cached_property
    def phases(self) -> Phases:
        merged = dict.fromkeys(self.rates, sp.S.Zero)
        for weight, rate in zip(*self.args, strict=True):
            merged[rate] += weight
        return Phases.of(list(merged.values()), {}, list(merged))

    def _scaled(self, share: sp.Expr) -> Law:
        return Hyperexponential(self.weights, [rate / share for rate in self.rates])


class _Parallel(em.Structure):
    def patterns(self, order: int, at_random: em.Chain) -> list[em.Chain]:
        return [em.Chain(np.ones(order), np.eye(order))]

    def extensions(self, chain: em.Chain, speeds: Array) -> Iterator[em.Chain]:
        return (chain.with_last_phase(speed, is_initial=True) for speed in speeds)


@em.estimator(Hyperexponential)
def _fit(sample: Array, order: int) -> Fitted:
    chain = em.fitted_chain(sample, _Parallel(), order)
    law = Hyperexponential(chain.exact_initial, rounded(chain.totals))
    return Fitted(law, em.log_likelihood(chain, sample), 2 * order - 1)
