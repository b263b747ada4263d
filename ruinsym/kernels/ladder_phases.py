"""Any waits with phase-type claims, by the fixed point of Dickson and Drekic (2003, 3.6).

Let the claims be (α, A) with exit rates a0 and the chance p0 of zero, and let k~ be the waits'
transform. The discounted phase in which the surplus first falls below its start is the row η with

    η = a (α + p0 η) k~(δ - cU),   U = A + a0 η,

and the discounted penalty is η exp(Uu) times the mean penalty from each phase. In the eigenvectors
of U the derivative of this map is diagonal, so Newton's method is cheap. It loses digits where
those eigenvectors are nearly parallel, and costs an eigendecomposition a step for each argument.
"""

import math
from dataclasses import dataclass
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from flint import arb_mat, fmpq

from ruinsym.kernels.inverted_laws import Arguments, OfSurplus
from ruinsym.kernels.query import Query, Renewal
from ruinsym.numerics.distribution import Distribution
from ruinsym.numerics.estimate import Array
from ruinsym.numerics.excess import excess
from ruinsym.numerics.fields import FLOATS, Field, OutOfReach, moduli, to_complex
from ruinsym.numerics.grouping import groups

_ITERATIONS = 120
# Below this norm of η, U is all but A, which may have too few eigenvectors.
_SMALL = 2e-4


class Waits(Enum):
    """Which paths count: all, or only those whose waits are all atoms, or all zero."""

    ANY = auto()
    ATOMS = auto()
    ZERO = auto()


class _Claims(NamedTuple):
    """α, A, a0 and p0."""

    start: Array
    generator: Array
    exits: Array
    zero: Array


class _Spectrum(NamedTuple):
    """For a stack of U: g(U) = right diag(g(values)) left."""

    values: Array
    right: Array
    left: Array


class _Ladder(NamedTuple):
    """The solution for some `rows` of the arguments."""

    rows: Array
    eta: Array
    spectrum: _Spectrum
    is_small: bool


@dataclass(frozen=True)
class LadderPhases:
    """The solver for a Sparre Andersen model with phase-type claims."""

    model: Renewal
    waits: Waits = Waits.ANY

    def solve(self, query: Query, field: Field, resolution: int, arguments: Arguments) -> OfSurplus:
        model, claims = self.model, _claims(self.model, field)
        premium, penalty = field.number(model.premium.ball()), _penalty(model, query, field)
        parts = []
        for rows, eta, (values, right, left), _ in _ladders(self, arguments, field):
            first = _row_products(eta, right)
            if model.first_wait is not model.wait:
                rates = arguments.discount[rows, None] - values * premium
                first = self.wait_transform(model.first_wait, rates, field)
                entry = _row_products(eta * claims.zero + claims.start, right)
                first = first * arguments.factor[rows, None] * entry
            parts.append((rows, values, field.perturbed(first * np.sum(left * penalty, axis=2))))

        def at(surplus: Array) -> Array:
            u = field.array(surplus)
            table: Array = np.empty((len(arguments.factor), len(u)), field.dtype)
            for rows, values, amplitudes in parts:
                columns = zip(values.T, amplitudes.T, strict=True)
                table[rows] = sum(np.exp(np.outer(r, u)) * size[:, None] for r, size in columns)
            return table

        return at

    def wait_transform(self, law: Distribution | None, rates: Array, field: Field) -> Array:
        """Of the part of a wait that counts. None is the stationary first wait."""
        flat, wait = rates.ravel(), self.model.wait
        # Each solution takes some tens of these calls, and floats sum a sample in bins.
        calls, most = (20, 500) if field.is_big else (100, 100)
        field.check_cost(calls * len(flat) * min(len(wait.point_masses[0]) + 12, most))
        if law is None:
            complement = excess(wait, field).complement(flat) * (self.waits is Waits.ANY)
            return (complement / flat / field.number(wait.moment(1))).reshape(rates.shape)
        if self.waits is Waits.ANY:
            return 1 - field.perturbed(excess(law, field).complement(flat)).reshape(rates.shape)
        zero = field.number(law.chance_of_zero())
        if self.waits is Waits.ZERO:
            return rates * 0 + zero
        atoms = excess(law.atomic_part, field)
        return (-atoms.complement(flat) + atoms.moment(0, fmpq(0)) + zero).reshape(rates.shape)


@lru_cache(maxsize=32)
def _ladders(solver: LadderPhases, arguments: Arguments, field: Field) -> list[_Ladder]:
    model, claims = solver.model, _claims(solver.model, field)
    is_undiscounted = arguments.is_real and arguments.discount[0] == 0 and arguments.factor[0] == 1
    if is_undiscounted and model.drift_sign <= 0:
        # Ruin is certain, so η is a probability vector, and U has the eigenvalue 0.
        eta = (claims.start / (1 - claims.zero))[None, :]
        return [_fixed_point(solver, arguments, field, np.arange(1), eta, False, is_certain=True)]
    guesses = _first_guesses(solver, arguments, field)
    return [_fixed_point(solver, arguments, field, *guess) for guess in guesses]


def _first_guesses(
    solver: LadderPhases, arguments: Arguments, field: Field
) -> list[tuple[Array, Array, bool]]:
    """Rows, their η, and whether it is small: from floats, or in floats one step from zero."""
    if field.is_big:
        return [
            (ladder.rows, np.array([field.array(row) for row in ladder.eta]), ladder.is_small)
            for ladder in _ladders.__wrapped__(solver, arguments.in_floats(), FLOATS)
        ]
    model, claims = solver.model, _claims(solver.model, field)
    has_phases = len(claims.start) > 1
    values, right, left = _spectrum(claims, claims.start[None, :] * 0, field, has_phases)
    rates = arguments.discount[:, None] - values * model.premium.value
    waited = solver.wait_transform(model.wait, rates, field) * arguments.factor[:, None]
    eta = (waited * (claims.start @ right[0])) @ left[0]
    is_small = (np.abs(eta).sum(axis=1) < _SMALL) & has_phases
    return [(rows, eta[rows], bool(small)) for (small,), rows in groups(is_small)]


def _fixed_point(
    solver: LadderPhases,
    arguments: Arguments,
    field: Field,
    rows: Array,
    eta: Array,
    is_small: bool,
    is_certain: bool = False,
) -> _Ladder:
    """Newton's method; for a small η the plain iteration, which is then as quick."""
    model, claims = solver.model, _claims(solver.model, field)
    premium = field.number(model.premium.ball())
    slowest = np.abs(to_complex(claims.generator).diagonal()).min()
    discounts, factors = arguments.discount[rows, None], arguments.factor[rows, None]
    pending, plain, last = np.arange(len(eta)), eta * 0, np.full(len(eta), np.inf)
    spectrum: _Spectrum | None = None
    for _ in range(_ITERATIONS):
        values, right, left = _spectrum(claims, eta[pending], field, is_small)
        real_parts = to_complex(values).real
        is_null = is_certain & (real_parts == real_parts.max())
        values[is_null] = field.number(-(2.0 ** -(field.bits + 20)) * slowest)
        spectrum = spectrum or _Spectrum(values.copy(), right.copy(), left.copy())
        for whole, part in zip(spectrum, (values, right, left), strict=True):
            whole[pending] = part
        rates = discounts[pending] - values * premium
        # A step that overshoots the half-plane is drawn back towards the plain iteration.
        inside = np.all(to_complex(rates).real > 0, axis=1)
        eta[pending[~inside]] = (eta[pending[~inside]] + 3 * plain[pending[~inside]]) / 4
        own, rates, right, left = pending[inside], rates[inside], right[inside], left[inside]
        if not len(own):
            continue
        now, waited = eta[own], solver.wait_transform(model.wait, rates, field) * factors[own]
        entry, current = (
            _row_products(now * claims.zero + claims.start, right),
            _row_products(now, right),
        )
        residual = np.where(is_null[inside], current * 0, entry * waited - current)
        step = _row_products(residual, left)
        plain[own] = field.midpoints(now + step)
        if not is_small:
            exits = np.sum(left * claims.exits, axis=2)
            coupling = to_complex(entry * exits) * -model.premium.value
            slopes = _slopes(solver, *map(to_complex, (rates, waited, factors[own])))
            derivative = _row_products(coupling, slopes) + to_complex(waited * claims.zero)
            derivative[is_null[inside]] = 0
            step = _row_products(residual / field.array(1 - derivative), left)
        change = moduli(step).sum(axis=1)
        is_stalled = (change < 2.0 ** (-field.bits * 0.6)) & (change >= last[own] * 0.9)
        is_done = is_stalled | (change < 2.0 ** (1 - field.bits))
        eta[own[~is_done]], last[own] = field.midpoints(now + step)[~is_done], change
        pending = np.setdiff1d(pending, own[is_done])
        if not len(pending):
            # If U has a growing mode, this is not the minimal solution.
            if np.any(to_complex(spectrum.values).real > 1e-6 * slowest):
                break
            return _Ladder(rows, eta, spectrum, is_small)
    raise OutOfReach


def _spectrum(claims: _Claims, eta: Array, field: Field, is_small: bool) -> _Spectrum:
    """A function of U is analytic in η, so near η = 0 it is its mean over a small circle."""
    points = 1 if not is_small else 2 if field.is_big else 8
    radius = field.number(2.0 ** (-(field.bits + 2) / points) * is_small)
    angles = field.array(1j * (2 * np.arange(points) + 1)) * field.pi / points
    shifted = (eta + claims.start * shift for shift in np.exp(angles) * radius)
    parts = (field.eigen(claims.generator + claims.exits[:, None] * e[:, None, :]) for e in shifted)
    values, right, left = zip(*parts, strict=True)
    return _Spectrum(np.hstack(values), np.dstack(right) / points, np.hstack(left))


def _slopes(solver: LadderPhases, rates: Array, values: Array, factor: Array) -> Array:
    """Divided differences of the waits' transform, in floats: Newton needs no more."""
    wait = solver.model.wait
    step = 1e-7j * np.clip(np.abs(rates) * wait.typical, 1e-3, 1) / wait.typical
    derivatives = (factor * solver.wait_transform(wait, rates + step, FLOATS) - values) / step
    gaps = rates[:, :, None] - rates[:, None, :]
    is_close = np.abs(gaps) < step.imag[:, :, None]
    quotients = (values[:, :, None] - values[:, None, :]) / np.where(is_close, 1, gaps)
    return np.where(is_close, derivatives[:, :, None], quotients)


def _penalty(model: Renewal, query: Query, field: Field) -> Array:
    """The mean penalty from each phase in which the surplus crosses zero."""
    assert model.phases is not None
    _, rows, exits = model.phases()
    generator, column = arb_mat(rows), arb_mat([exits]).transpose()
    for _ in range(query.deficit_order):
        column = (query.deficit_rate - generator).solve(column)
    column = (generator * query.level).exp() * column if query.level else column
    return field.array(column.entries()) * math.factorial(query.deficit_power)


@lru_cache(maxsize=32)
def _claims(model: Renewal, field: Field) -> _Claims:
    assert model.phases is not None
    start, generator, exits = model.phases()
    mass = arb_mat([start]) * arb_mat(generator).solve(-arb_mat([exits]).transpose())
    rows = np.array([field.array(row) for row in generator])
    return _Claims(field.array(start), rows, field.array(exits), field.number(1 - mass[0, 0]))


def _row_products(rows: Array, matrices: Array) -> Array:
    """Each row times its own matrix."""
    return np.sum(rows[:, :, None] * matrices, axis=1)
