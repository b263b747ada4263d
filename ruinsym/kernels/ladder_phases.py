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

from ruinsym.kernels.inverted_laws import Marks
from ruinsym.kernels.query import Query, Renewal, classes
from ruinsym.numerics.distribution import Distribution
from ruinsym.numerics.estimate import Array
from ruinsym.numerics.excess import excess
from ruinsym.numerics.fields import FLOATS, Field, OutOfReach, to_complex

_ITERATIONS = 120
_FAINT = 2e-4

Spectrum = tuple[Array, Array, Array]


def _times(rows: Array, matrices: Array) -> Array:
    return np.sum(rows[:, :, None] * matrices, axis=1)


@dataclass(frozen=True)
class ByPhases:
    """The engine. With `keeps`, only the paths whose waits are all atoms, or all zero, count."""

    model: Renewal
    keeps: str = "all"

    def _transform(self, law: Distribution | None, rates: Array, field: Field) -> Array:
        flat, wait = rates.ravel(), self.model.wait
        # Each solution takes some tens of these calls.
        calls, most = (20, 500) if field.is_big else (100, 100)  # Floats sum a sample in bins.
        field.check_cost(calls * len(flat) * min(len(wait.spikes[0]) + 12, most))
        if law is None:
            lost = excess(wait, field).lost(flat) * (self.keeps == "all")
            return (lost / flat / field.number(wait.moment(1))).reshape(rates.shape)
        if self.keeps == "all":
            return 1 - field.perturbed(excess(law, field).lost(flat)).reshape(rates.shape)
        atoms = excess(law.atomic_part, field)
        zero = field.number(law.chance_of_zero())
        if self.keeps == "zero":
            return rates * 0 + zero
        return (-atoms.lost(flat) + atoms.moment(0, fmpq(0)) + zero).reshape(rates.shape)

    def _spectrum(self, eta: Array, field: Field, is_faint: bool) -> Spectrum:
        """Values, right and left vectors, by which a function of U is a sum over modes.

        Near eta = 0 the eigenvectors may be all but parallel. A function of U is analytic in
        eta, so there it is taken as its mean over a small circle.
        """
        start, generator, exits, _ = _matrices(self.model, field)
        turns = 1 if not is_faint else 2 if field.is_big else 8
        radius = field.number(2.0 ** (-(field.bits + 2) / turns) * is_faint)
        angles = field.array(1j * (2 * np.arange(turns) + 1)) * field.pi / turns
        parts = [
            field.eigen(generator + exits[:, None] * (eta + start * shift)[:, None, :])
            for shift in np.exp(angles) * radius
        ]
        values, right, left = (
            np.concatenate(part, axis=axis)
            for part, axis in zip(zip(*parts, strict=True), (1, 2, 1), strict=True)
        )
        return values, right / turns, left

    def _solve_ladder(self, marks: Marks, field: Field) -> list[tuple[Array, Array, Spectrum]]:
        """For groups of marks: their rows, eta, and the spectrum of U."""
        start, _, _, zero = _matrices(self.model, field)
        if field.is_big:
            rounded = Marks(
                to_complex(marks.discount), to_complex(marks.factor), None, marks.is_real
            )
            groups = [
                (rows, np.array([field.array(row) for row in eta]), values.shape[1] > len(start))
                for rows, eta, (values, _, _) in self._solve_ladder(rounded, FLOATS)
            ]
        else:
            values, right, left = self._spectrum(start[None, :] * 0, field, len(start) > 1)
            rates = marks.discount[:, None] - values * self.model.premium.value
            waited = self._transform(self.model.wait, rates, field) * marks.factor[:, None]
            eta = (waited * (start @ right[0])) @ left[0]
            is_faint = (np.abs(eta).sum(axis=1) < _FAINT) & (len(start) > 1)
            groups = [(rows, eta[rows], bool(faint)) for (faint,), rows in classes(is_faint)]
        is_certain = marks.is_real and self.model.drift_sign <= 0
        if is_certain and marks.discount[0] == 0 and marks.factor[0] == 1:
            # Then eta is a probability vector, and U has the eigenvalue 0.
            eta = (start / (1 - zero))[None, :]
            return [(groups[0][0], *self._iterated(marks, groups[0][0], eta, field, False, True))]
        return [
            (rows, *self._iterated(marks, rows, eta, field, faint)) for rows, eta, faint in groups
        ]

    def _iterated(
        self,
        marks: Marks,
        rows: Array,
        eta: Array,
        field: Field,
        is_faint: bool,
        is_certain: bool = False,
    ) -> tuple[Array, Spectrum]:
        """Newton's method; for a faint eta the plain iteration, which is then as quick."""
        start, generator, exits, zero = _matrices(self.model, field)
        premium, slowest = (
            field.number(self.model.premium.ball()),
            np.abs(to_complex(generator).diagonal()).min(),
        )
        discounts, factors = marks.discount[rows, None], marks.factor[rows, None]
        pending, safe, last = np.arange(len(eta)), eta * 0, np.full(len(eta), np.inf)
        spectrum: Any = None
        for _ in range(_ITERATIONS):
            values, right, left = self._spectrum(eta[pending], field, is_faint)
            is_null = is_certain & (to_complex(values).real == to_complex(values).real.max())
            values = np.where(is_null, field.number(-(2.0 ** -(field.bits + 20)) * slowest), values)
            spectrum = spectrum or (values.copy(), right.copy(), left.copy())
            for whole, part in zip(spectrum, (values, right, left), strict=True):
                whole[pending] = part
            rates = discounts[pending] - values * premium
            # A step that overshoots the half-plane is drawn back towards the plain iteration.
            inside = np.all(to_complex(rates).real > 0, axis=1)
            eta[pending[~inside]] = (eta[pending[~inside]] + 3 * safe[pending[~inside]]) / 4
            own, rates, right, left = pending[inside], rates[inside], right[inside], left[inside]
            if not len(own):
                continue
            now, waited = eta[own], self._transform(self.model.wait, rates, field) * factors[own]
            entry, current = _times(now * zero + start, right), _times(now, right)
            missed = np.where(is_null[inside], current * 0, entry * waited - current)
            step = _times(missed, left)
            safe[own] = field.midpoints(now + step)
            if not is_faint:
                coupling = (
                    to_complex(entry * np.sum(left * exits, axis=2)) * -self.model.premium.value
                )
                slopes = self._slopes(
                    to_complex(rates), to_complex(waited), to_complex(factors[own])
                )
                gain = np.where(
                    is_null[inside], 0, _times(coupling, slopes) + to_complex(waited * zero)
                )
                step = _times(missed / field.array(1 - gain), left)
            change = np.abs(to_complex(step)).sum(axis=1)
            is_stalled = (change < 2.0 ** (-field.bits * 0.6)) & (change >= last[own] * 0.9)
            is_done = is_stalled | (change < 2.0 ** (1 - field.bits))
            eta[own[~is_done]], last[own] = field.midpoints(now + step)[~is_done], change
            pending = np.setdiff1d(pending, own[is_done])
            if not len(pending):
                if np.any(to_complex(spectrum[0]).real > 1e-6 * slowest):
                    break
                return eta, spectrum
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
        start, _, _, zero = _matrices(self.model, field)
        premium, payoff, groups = (
            field.number(self.model.premium.ball()),
            self._payoff(query, field),
            [],
        )
        for rows, eta, (values, right, left) in _ladder(self, marks, field):
            first = _times(eta, right)
            if self.model.first_wait is not self.model.wait:
                rates = marks.discount[rows, None] - values * premium
                first = self._transform(self.model.first_wait, rates, field)
                first = first * marks.factor[rows, None] * _times(eta * zero + start, right)
            groups.append((rows, values, field.perturbed(first * np.sum(left * payoff, axis=2))))

        def at(surplus: Array) -> Array:
            sizes, table = (
                field.array(surplus),
                np.empty((len(marks.factor), len(surplus)), field.dtype),
            )
            for rows, values, modes in groups:
                columns = zip(values.T, modes.T, strict=True)
                table[rows] = sum(np.exp(np.outer(r, sizes)) * mode[:, None] for r, mode in columns)
            return table

        return at


@lru_cache(maxsize=32)
def _matrices(model: Renewal, field: Field) -> tuple[Array, Array, Array, Any]:
    """alpha, A, a0 and p0."""
    assert model.phases is not None
    start, generator, exits = model.phases()
    mass = arb_mat([start]) * arb_mat(generator).solve(-arb_mat([exits]).transpose())
    rows = np.array([field.array(row) for row in generator])
    return field.array(start), rows, field.array(exits), field.number(1 - mass[0, 0])


_ladder = lru_cache(maxsize=32)(ByPhases._solve_ladder)
