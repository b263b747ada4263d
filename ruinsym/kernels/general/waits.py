"""Any waits with phase-type claims, by the fixed point of Dickson and Drekic (2003, 3.6).

The discounted phase in which the surplus first falls below its start is the row eta with
eta = a (alpha + p0 eta) k~(delta - c U), where U = A + a0 eta, and p0 is the chance of a zero
claim. In the eigenvectors of U the derivative of this map is diagonal, so Newton's method is cheap.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from flint import arb_mat, fmpq

from ruinsym.kernels.estimate import Array
from ruinsym.kernels.general.distribution import Distribution
from ruinsym.kernels.general.field import FLOATS, Field, OutOfReach, rough
from ruinsym.kernels.general.inversion import Marks
from ruinsym.kernels.general.query import Query, Renewal
from ruinsym.kernels.general.transform import excess

_ITERATIONS = 120


def _times(rows: Array, matrices: Array) -> Array:
    return np.sum(rows[:, :, None] * matrices, axis=1)


@dataclass(frozen=True)
class ByPhases:
    """The engine. With `keeps`, only the paths whose waits are all atoms, or all zero, count."""

    model: Renewal
    keeps: str = "all"

    def _transform(self, law: Distribution | None, rates: Array, field: Field) -> Array:
        flat, wait = rates.ravel(), self.model.wait
        if law is None:
            lost = excess(wait, field).lost(flat) * (self.keeps == "all")
            return (lost / flat / field.of(wait.moment(1))).reshape(rates.shape)
        if self.keeps == "all":
            return 1 - field.blurred(excess(law, field).lost(flat)).reshape(rates.shape)
        atoms = excess(law.atomic_part, field)
        zero = field.of(law.chance_of_zero())
        if self.keeps == "zero":
            return rates * 0 + zero
        return (-atoms.lost(flat) + atoms.moment(0, fmpq(0)) + zero).reshape(rates.shape)

    def _matrices(self, field: Field) -> tuple[Array, Array, Array, Any]:
        assert self.model.phases is not None
        start, generator, exits = self.model.phases()
        mass = arb_mat([start]) * arb_mat(generator).solve(-arb_mat([exits]).transpose())
        rows = np.array([field.array(row) for row in generator])
        return field.array(start), rows, field.array(exits), field.of(1 - mass[0, 0])

    def _solve_ladder(self, marks: Marks, field: Field) -> tuple[Array, Array, Array, Array]:
        """eta, and the eigenvalues, eigenvectors and inverse eigenvectors of U, for each mark."""
        start, generator, exits, zero = self._matrices(field)
        premium, size = field.of(self.model.premium.ball()), len(start)
        # Where ruin is certain, eta is a probability vector and U has the eigenvalue 0.
        is_certain = marks.is_real and self.model.drift_sign <= 0
        is_certain = is_certain and marks.discount[0] == 0 and marks.factor[0] == 1
        if is_certain:
            eta = (start / (1 - zero))[None, :]
        elif field.is_big:
            rounded = Marks(rough(marks.discount), rough(marks.factor), None, marks.is_real)
            eta = np.array([field.array(row) for row in self._solve_ladder(rounded, FLOATS)[0]])
        else:
            eta = np.outer(np.full(len(marks.discount), 0.01, complex), start)
        settled = [eta, eta.copy(), *(np.empty((len(eta), size, size), field.dtype) for _ in "vw")]
        pending, safe, last = np.arange(len(eta)), eta * 0, np.full(len(eta), np.inf)
        slowest = np.abs(np.diagonal(rough(generator))).min()
        for _ in range(_ITERATIONS):
            now = eta[pending]
            values, vectors, inverse = field.eigen(generator + exits[:, None] * now[:, None, :])
            is_null = is_certain & (rough(values).real == rough(values).real.max())
            values = np.where(is_null, field.of(-(2.0 ** -(field.bits + 20)) * slowest), values)
            for whole, part in zip(settled[1:], (values, vectors, inverse), strict=True):
                whole[pending] = part
            rates = marks.discount[pending, None] - values * premium
            # A step that overshoots the half-plane is drawn back towards the plain iteration.
            is_out = ~np.all(rough(rates).real > 0, axis=1)
            eta[pending[is_out]] = (now[is_out] + 3 * safe[pending[is_out]]) / 4
            inside = ~is_out
            own, now, rates = pending[inside], now[inside], rates[inside]
            if not len(own):
                continue
            factor, vectors, inverse = marks.factor[own, None], vectors[inside], inverse[inside]
            waited = self._transform(self.model.wait, rates, field) * factor
            entry, current = _times(now * zero + start, vectors), _times(now, vectors)
            coupling = rough(entry * np.sum(inverse * exits, axis=2))
            slopes = self._slopes(rough(rates), rough(waited), rough(factor))
            gain = _times(coupling, slopes) * -self.model.premium.value + rough(waited * zero)
            missed = np.where(is_null[inside], current * 0, entry * waited - current)
            gain = np.where(is_null[inside], 0, gain)
            step = _times(missed / field.array(1 - gain), inverse)
            safe[own] = field.centred(now + _times(missed, inverse))
            change = np.abs(rough(step)).sum(axis=1)
            is_small = change < 2.0 ** (1 - field.bits)
            is_done = is_small | (
                (change < 2.0 ** (-field.bits * 0.55)) & (change >= last[own] / 2)
            )
            eta[own[~is_done]], last[own] = field.centred(now + step)[~is_done], change
            pending = np.setdiff1d(pending, own[is_done])
            if not len(pending):
                if np.any(rough(settled[1]).real > 1e-6 * np.abs(rough(generator)).max()):
                    break
                return settled[0], settled[1], settled[2], settled[3]
        raise OutOfReach

    def _slopes(self, rates: Array, values: Array, factor: Array) -> Array:
        """Divided differences of the waits' transform, in floats: Newton needs no more."""
        nudge = (
            1e-7j
            * np.clip(np.abs(rates) * self.model.wait.typical, 1e-3, 1)
            / self.model.wait.typical
        )
        ahead = self._transform(self.model.wait, rates + nudge, FLOATS)
        gaps = rates[:, :, None] - rates[:, None, :]
        is_close = np.abs(gaps) < nudge.imag[:, :, None]
        apart = (values[:, :, None] - values[:, None, :]) / np.where(is_close, 1, gaps)
        return np.where(is_close, ((factor * ahead - values) / nudge)[:, :, None], apart)

    def _payoff(self, query: Query, field: Field) -> Array:
        """The mean penalty from each phase in which the surplus crosses zero."""
        assert self.model.phases is not None
        _, rows, exits = self.model.phases()
        generator, column = arb_mat(rows), arb_mat([exits]).transpose()
        identity = arb_mat(np.eye(len(exits), dtype=int).tolist())
        for _ in range(query.deficit_order):
            column = (identity * query.deficit_rate - generator).solve(column)
        column = (generator * query.level).exp() * column if query.level else column
        return field.array(column.entries()) * math.factorial(query.deficit_power)

    def solve(
        self, query: Query, field: Field, resolution: int, marks: Marks
    ) -> Callable[[Array], Array]:
        eta, values, vectors, inverse = _ladder(self, marks, field)
        start, _, _, zero = self._matrices(field)
        if self.model.first_wait is self.model.wait:
            first = _times(eta, vectors)
        else:
            rates = marks.discount[:, None] - values * field.of(self.model.premium.ball())
            first = self._transform(self.model.first_wait, rates, field) * marks.factor[:, None]
            first = first * _times(eta * zero + start, vectors)
        modes = field.blurred(first * np.sum(inverse * self._payoff(query, field), axis=2))

        def at(surplus: Array) -> Array:
            columns = zip(values.T, modes.T, strict=True)
            sizes = field.array(surplus)
            return sum(np.exp(np.outer(rate, sizes)) * mode[:, None] for rate, mode in columns)

        return at


_ladder = lru_cache(maxsize=32)(ByPhases._solve_ladder)
