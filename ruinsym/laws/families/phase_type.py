"""Any phase-type law, by its starting vector and sub-generator."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Self

import numpy as np
import sympy as sp

from ruinsym.caching import cached_property
from ruinsym.errors import ModelError
from ruinsym.laws import em
from ruinsym.laws import parameters as read
from ruinsym.laws.law import Law
from ruinsym.laws.likelihood import Fitted, rounded
from ruinsym.laws.phase_type_law import PhaseTypeLaw
from ruinsym.laws.phases import Move, Phases, closed_row, off_diagonal, reachable
from ruinsym.numerics.estimate import Array
from ruinsym.symbolic.conditions import Requirement


class PhaseType(PhaseTypeLaw):
    """The exit time of a chain that starts by `alpha` and moves by the sub-generator `generator`.

    >>> PhaseType([1, 0], [[-2, 1], [1, -3]]).mean
    4/5
    """

    parameters = ("alpha", "generator")

    def __new__(cls, alpha: object, generator: object) -> Self:
        rows = read.square_matrix(generator, "the generator of PhaseType")
        return cls._build(
            read.normalized(read.vector(alpha, "alpha of PhaseType")),
            sp.Tuple(*(closed_row(row, index) for index, row in enumerate(rows))),
        )

    def constraints(self) -> list[Requirement]:
        read.require_same_length(alpha=self.alpha, generator=self.generator)
        moves, exits = self._moves_and_exits()
        needs = read.probabilities(self.alpha, "alpha of PhaseType")
        for (i, j), rate in moves.items():
            needs += read.nonnegative(rate, f"the generator's off-diagonal entry [{i}][{j}]")
        for i, rate in enumerate(exits):
            needs += read.require(rate >= 0, -rate, f"generator row {i} must sum to zero or less")
        leaving = reachable((i for i, r in enumerate(exits) if r != 0), ((j, i) for i, j in moves))
        visited = reachable((i for i, p in enumerate(self.alpha) if p != 0), moves)
        if visited - leaving:
            raise ModelError(
                f"the generator never exits from phase {min(visited - leaving)}; "
                "some row that it leads to must sum to less than zero"
            )
        return needs

    def _moves_and_exits(self) -> tuple[dict[Move, sp.Expr], list[sp.Expr]]:
        return off_diagonal(self.generator), [-sp.Add(*row) for row in self.generator]

    @cached_property
    def phases(self) -> Phases:
        return Phases.of(self.alpha, *self._moves_and_exits())

    def _scaled(self, share: sp.Expr) -> Law:
        return PhaseType(self.alpha, sp.Matrix(self.generator) / share)


class _Full(em.Structure):
    def patterns(self, order: int, at_random: em.Chain) -> list[em.Chain]:
        """Nearly in series, nearly Coxian, and at random."""
        series, slight = em.series(order), np.ones((order, order)) / 200
        return [
            em.Chain(series.initial + 0.02, series.rates + slight),
            em.Chain(np.ones(order), np.eye(order) + np.eye(order, k=1) + slight),
            at_random,
        ]

    def extensions(self, chain: em.Chain, speeds: Array) -> Iterator[em.Chain]:
        for speed in speeds:
            longer = chain.with_last_phase(speed, is_initial=True, sources=slice(-1))
            longer.rates[-1, :-1] = em.SLIGHT * speed
            yield longer


@em.estimator(PhaseType)
def _fit(sample: Array, order: int) -> Fitted:
    """Of its many entries, data can tell only 2 order − 1 functions apart."""
    chain = em.fitted_chain(sample, _Full(), order)
    # Moves that EM was taking to zero are dropped; the diagonal then closes each row exactly.
    is_slight = (chain.rates < 1e-9 * chain.totals[:, None]) & ~np.eye(order, dtype=bool)
    rates = rounded(np.where(is_slight, 0, chain.rates))
    rows = [[Fraction(repr(rate)) for rate in row] for row in rates]
    generator = [[*row[:i], -sum(row, Fraction()), *row[i + 1 :]] for i, row in enumerate(rows)]
    value = em.log_likelihood(em.Chain(chain.initial, np.array(rates)), sample)
    return Fitted(PhaseType(chain.exact_initial, generator), value, 2 * order - 1)
