"""The first-return matrix of a fluid, and a term as a chain of matrix exponentials.

The discount δ is taken from Q++ as δ/c, and the weight per claim multiplies each arrival. Then

    Ψ   is the law of the phase in which the level first returns to its start, from above. It is
        the least nonnegative solution of Q+- + Q++ Ψ + Ψ Q-- + Ψ Q-+ Ψ = 0 (Rogers 1994);
    U = Q-- + Q-+ Ψ   generates the phase in which new lows are reached (Asmussen 1995);
    K = Q++ + Ψ Q-+:  exp(K x) counts the visits x above the start, before the first return to it
        (Ramaswami 1999);
    Z = ∫ exp(U v) Q-+ exp(K v) dv,  over v > 0, counts the visits to a level after a fall to it.

docs/methods.md has the terms that are made of these. Z is infinite at zero drift with no discount.
"""

import math

import numpy as np
from flint import arb, ctx

from ruinsym.kernels.fluid.paths import DEFICIT, DISTANCE, SURPLUS, Path, Term
from ruinsym.kernels.weights import Weights
from ruinsym.numerics.estimate import Array
from ruinsym.numerics.inversion import Mode
from ruinsym.numerics.matrix import riccati
from ruinsym.numerics.matrix import stacks as mx
from ruinsym.numerics.matrix.chains import Chain, Factor
from ruinsym.numerics.matrix.low_rank import LowRankUpdate
from ruinsym.numerics.matrix.riccati import Riccati
from ruinsym.numerics.matrix.sylvester import sylvester
from ruinsym.numerics.precision import FLOAT_BITS, inexact, working_precision


class FirstReturn:
    """Ψ at a term's weights times `exp(-time T - count N)`, with one such pair for each case.

    `shift` must part the eigenvalues of U from those of −K. Moments come from the same equations
    over truncated power series, written as triangular matrices: the coefficient sought is then
    the top right block of the result.
    """

    def __init__(self, term: Term, time: Array, count: Array, shift: Array = 0.0) -> None:
        big, fluid = mx.is_big(time), term.fluid
        self.term, self.time, self.shift = term, time, shift
        self.rates = fluid.in_balls if big else fluid.in_floats
        with working_precision(ctx.prec if big else FLOAT_BITS):
            self.weights = Weights(*map(inexact if big else float, term.weights()))
        self.one, in_time, in_count, self.in_surplus = _series_basis(term.powers[:3], big)
        self.per_arrival = self._per_arrival(count, in_count)
        self.up, self.down = up, down = slice(0, fluid.ups), slice(fluid.ups, fluid.order)
        start = slice(fluid.order, None)
        self.start_up, self.start_down = (self._block(start, side)[:, :1] for side in (up, down))
        discount = (self.weights.time * self.one - in_time) / self.rates.premium
        eye = mx.identity(self.rates.moves[:, up, up])
        # Q++ without `time`. A rise takes a fixed time, which the caller has taken from T.
        self.undelayed = self._block(up, up) - mx.kronecker(discount, eye)
        self.up_down, self.down_up = self._block(up, down), self._block(down, up)
        self.equation = Riccati(
            mx.plus_diagonal(self.undelayed, -time / self.rates.premium),
            self.up_down,
            self.down_up,
            self._block(down, down),
        )
        self.psi = riccati.solve(self._well_posed(count), shift)
        self.U = self.equation.right_closed_loop(self.psi)

    def _per_arrival(self, count: Array, in_count: Array) -> Array:
        """a / (1 − a repeat), for the weight a of one claim."""
        decay = mx.each(lambda z: (-z).exp(), count) if mx.is_big(self.time) else np.exp(-count)
        series = _exp_nilpotent(in_count, self.term.powers.count)
        weight = (self.weights.count * decay)[:, None, None] * series
        if self.rates.repeat != 0:
            return mx.solve(self.one - self.rates.repeat * weight, weight)
        return weight

    def _block(self, rows: slice, columns: slice) -> Array:
        block = self._as_series(self.rates.moves[:, rows, columns])
        if not self.term.fluid.in_floats.arrivals[:, rows, columns].any():
            return block
        return block + mx.kronecker(self.per_arrival, self.rates.arrivals[:, rows, columns])

    def _as_series(self, matrix: Array) -> Array:
        return matrix if self.one.size == 1 else mx.kronecker(self.one, matrix)

    def _well_posed(self, count: Array) -> Riccati:
        """At zero drift U and K share the eigenvalue 0. As Ψ 1 = 1 there, U's can be shifted away
        (Guo, Iannazzo and Meini 2007)."""
        fluid = self.term.fluid
        is_unweighted = self.weights.time == 0 and self.weights.count == 1 and self.one.size == 1
        if (
            not (fluid.is_critical and is_unweighted)
            or np.any(self.time != 0)
            or np.any(count != 0)
        ):
            return self.equation
        amount = fluid.fastest / fluid.downs / 2
        return self.equation._replace(b=self.equation.b + amount, d=self.equation.d - amount)

    @property
    def K(self) -> Array:
        return self.equation.left_closed_loop(self.psi)

    @property
    def claim_generator(self) -> Array:
        """Of the phases of one claim. It is Q--, unless another claim can follow at once."""
        return self.rates.moves[:, self.down, self.down]

    def separating_shift(self) -> Array:
        """For real cases, the middle of the gap between U and −K; NaN where the term diverges."""
        term, psi = self.term, self.psi
        low, high = mx.spectral_abscissa(self.U), -mx.spectral_abscissa(self.K)
        pole = float(mx.spectral_abscissa(self.claim_generator)[0])
        # At a pole the term is infinite, though rounding may put the pole a hair away.
        margin = 1e-13 * abs(pole)
        is_nonnegative = (psi >= -1e-14 * psi.max(axis=(1, 2), keepdims=True)).all(axis=(1, 2))
        is_finite = (low < high) & is_nonnegative & (self.per_arrival >= 0).all(axis=(1, 2))
        is_finite &= pole + margin < self.weights.deficit
        if term.is_of_total:
            is_finite &= pole + margin < self.time / self.rates.premium
        if term.surplus == Mode.AFTER and term.path != Path.VISITS_BELOW:
            is_finite &= pole - self.weights.surplus + margin < high
        return np.where(is_finite, (low + high) / 2, np.nan)

    def chain(self) -> Chain:
        """The term: the phase of the claim as the level crosses zero, and then the deficit."""
        term = self.term
        row, (*factors, last) = self._to_ruin()
        right = None
        if self.one.size > 1:
            scale = math.prod(map(math.factorial, term.powers[:3]))
            right = scale * mx.identity(self.U)[:, :, -term.fluid.downs :]
        if term.is_of_total:
            system = mx.plus_diagonal(-self.rates.premium * self.claim_generator, self.time)
            right = mx.solve(system, mx.identity(system))
        generator = mx.plus_diagonal(self.claim_generator, -self.weights.deficit)
        column = self.rates.exits
        if term.deficit == Mode.AFTER:
            for _ in range(1 + term.powers.deficit):
                column = mx.solve(-generator, column)
        elif term.deficit == Mode.BY:
            # The end of the claim is one more phase, which nothing leaves.
            absorbing = [0 * mx.transposed(column), 0 * column[:, :1]]
            generator = mx.blocks([[generator, column], absorbing])
            padding, column = mx.identity(generator)[:, :-1], mx.identity(generator)[:, :, -1:]
            right = padding if right is None else mx.product(right, padding)
        return Chain(
            row, (*factors, last._replace(right=right), Factor(generator, DEFICIT)), column
        )

    def _to_ruin(self) -> tuple[Array, list[Factor]]:
        path = self.term.path
        returned = mx.product(self.start_up, self.psi) + self.start_down
        if path == Path.FIRST_PASSAGE:
            update = LowRankUpdate(self.equation.d, self.down_up, self.psi)
            low_rank = None if mx.is_big(self.psi) else update
            return returned, [Factor(self.U, DISTANCE, low_rank=low_rank)]
        enter, fall = self.up_down, Factor(self._falling_claim(), SURPLUS)
        if path == Path.FIRST_CLAIM:
            return self.start_up, [Factor(self.undelayed, DISTANCE, enter), fall]
        Z = sylvester(self.U, self.K, self.down_up, self.shift)
        if path == Path.VISITS_BELOW:
            return self._below(returned, mx.product(Z, enter), fall)
        if self.term.surplus == Mode.AFTER:
            enter = sylvester(self.K, fall.generator, enter, -self.shift)
        excursions = mx.product(self.psi, self.down_up)
        rise = self.undelayed + excursions
        if path == Path.VISITS_AFTER_RUIN:
            return returned, [Factor(self.U, DISTANCE, Z), Factor(rise, SURPLUS, enter), fall]
        revisits = mx.product(returned, Z)
        if path == Path.VISITS_ABOVE:
            return self.start_up + revisits, [Factor(rise, DISTANCE, enter), fall]
        # The corner of this exponential is the difference of its diagonal blocks' (Van Loan 1978).
        both = mx.blocks([[rise, excursions], [0 * self.undelayed, self.undelayed]])
        row = mx.blocks([[self.start_up + revisits, revisits]])
        return row, [Factor(both, DISTANCE, mx.blocks([[0 * enter], [enter]])), fall]

    def _falling_claim(self) -> Array:
        """The generator of the ruinous claim while it uses up the surplus, with X's weight."""
        weight = self.weights.surplus * self.one - self.in_surplus
        generator = self.claim_generator
        return self._as_series(generator) - mx.kronecker(weight, mx.identity(generator))

    def _below(self, returned: Array, enter: Array, fall: Factor) -> tuple[Array, list[Factor]]:
        if self.term.surplus == Mode.AT:
            return returned, [Factor(self.U, DISTANCE, enter), fall]
        # The corner of this exponential integrates over the levels from x up to u.
        zero = 0 * fall.generator
        both = mx.blocks([[self.U, enter], [zero, fall.generator]])
        corner = mx.blocks([[zero], [mx.identity(zero)]])
        return mx.blocks([[returned, 0 * returned]]), [Factor(both, DISTANCE, corner), fall]


def _series_basis(powers: tuple[int, ...], big: bool) -> list[Array]:
    """The matrices that stand for 1 and for each variable of a truncated power series."""
    if not any(powers):
        return [np.full((1, 1, 1), entry, dtype=object if big else float) for entry in (1, 0, 0, 0)]
    basis = []
    for chosen in range(-1, len(powers)):
        matrix = np.ones((1, 1), dtype=int)
        for index, power in enumerate(powers):
            matrix = np.kron(matrix, np.eye(power + 1, k=int(index == chosen), dtype=int))
        basis.append(matrix.astype(object if big else float)[None])
    return basis


def _exp_nilpotent(matrix: Array, degree: int) -> Array:
    term = total = mx.identity(matrix)
    for k in range(1, degree + 1):
        term = term @ matrix / (arb(k) if mx.is_big(matrix) else k)
        total = total + term
    return total
