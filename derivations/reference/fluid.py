"""Ultimate ruin, for Markov arrivals and phase-type claims.

A claim is paid out at unit speed, so the surplus is a fluid that rises in the phases of a wait
and falls in those of a claim. The matrix Ψ of its first return to a level solves a Riccati
equation, and everything else is a matrix exponential.
"""

import math
from collections.abc import Sequence

from flint import acb, acb_mat

from derivations.reference.numbers import BITS, Number, identity, matrix, memoised, ones
from ruinsym.caching import cached_property

_NEWTON_STEPS = 40


def sylvester(left: acb_mat, right: acb_mat, constant: acb_mat) -> acb_mat:
    """The X with left X + X right = constant."""
    cells = [(i, j) for i in range(left.nrows()) for j in range(right.nrows())]
    system = [
        [left[i, k] * int(j == m) + right[m, j] * int(i == k) for k, m in cells] for i, j in cells
    ]
    column = acb_mat(len(cells), 1, constant.entries())
    solution = acb_mat(system).solve(column, algorithm="approx")
    return acb_mat(left.nrows(), right.nrows(), solution.entries())


class Flow:
    """A square matrix M with its exponentials exp(M x)."""

    def __init__(self, generator: acb_mat) -> None:
        self.generator = generator

    @memoised
    def __call__(self, x: Number) -> acb_mat:
        return (self.generator * acb(x)).mid().exp()

    def shifted(self, by: Number) -> acb_mat:
        return self.generator - identity(self.generator.nrows()) * acb(by)

    def resolvent(self, s: Number) -> acb_mat:
        return -self.shifted(s).inv()

    def decay_rates(self) -> list[acb]:
        """Minus the eigenvalues, by rising real part."""
        rates = [-value.mid() for value in self.generator.mid().eig(algorithm="approx")]
        return sorted(rates, key=lambda rate: float(rate.real))


class PhaseLaw:
    """A phase-type law."""

    def __init__(
        self, start: Sequence[acb | int | str], generator: Sequence[Sequence[acb | int | str]]
    ) -> None:
        self.start, self.flow = matrix([start]), Flow(matrix(generator))
        self.ones = ones(len(start))
        self.exits = -self.flow.generator * self.ones

    @classmethod
    def in_series(cls, *rates: str) -> "PhaseLaw":
        """The sum of exponentials with these rates."""
        generator = [
            [{i: f"-{rate}", i + 1: rate}.get(j, 0) for j in range(len(rates))]
            for i, rate in enumerate(rates)
        ]
        return cls([1] + [0] * (len(rates) - 1), generator)

    def density(self, x: Number) -> acb:
        return (self.start * self.flow(x) * self.exits)[0, 0]

    def tail(self, x: Number) -> acb:
        return (self.start * self.flow(x) * self.ones)[0, 0]

    def transform(self, s: Number) -> acb:
        return (self.start * self.flow.resolvent(s) * self.exits)[0, 0]

    def moment(self, order: int) -> acb:
        times = self.flow.resolvent(0) ** order
        return (self.start * times * self.ones)[0, 0] * math.factorial(order)


class Fluid:
    """The fluid under the weight exp(-delta T - r S) a^N.

    `rising` and `falling` are the generators within waits and claims, per unit of money.
    `to_claim` and `to_wait` are the rates between them.
    """

    def __init__(
        self, start: acb_mat, rising: acb_mat, to_claim: acb_mat, falling: acb_mat, to_wait: acb_mat
    ) -> None:
        self.start, self.rising, self.to_claim, self.to_wait = start, rising, to_claim, to_wait
        self.claim = Flow(falling)
        self.exits = to_wait * ones(rising.nrows())
        self.first_return = acb_mat(rising.nrows(), falling.nrows())
        for _ in range(_NEWTON_STEPS):
            psi = self.first_return
            up, down = rising + psi * to_wait, falling + to_wait * psi
            self.first_return = sylvester(up, down, psi * to_wait * psi - to_claim)
            if all(abs(gap) < 2.0 ** (24 - BITS) for gap in (self.first_return - psi).entries()):
                break
        self.ladder = start * self.first_return
        self.down = Flow(falling + to_wait * self.first_return)
        self.up = Flow(rising + self.first_return * to_wait)

    @classmethod
    def renewal(
        cls,
        wait: PhaseLaw,
        claim: PhaseLaw,
        c: acb,
        delta: Number = 0,
        r: Number = 0,
        a: Number = 1,
    ) -> "Fluid":
        to_claim, to_wait = wait.exits * claim.start * (a / c), claim.exits * wait.start
        return cls(
            wait.start, wait.flow.shifted(delta) / c, to_claim, claim.flow.shifted(r), to_wait
        )

    @cached_property
    def _rest_of_claim(self) -> acb_mat:
        return self.claim.resolvent(0) * self.exits

    def ruin(self, u: Number) -> acb:
        return (self.ladder * self.down(u) * self._rest_of_claim)[0, 0]

    def ruin_transform(self, s: Number) -> acb:
        return (self.ladder * self.down.resolvent(s) * self._rest_of_claim)[0, 0]

    def deficit_density(self, u: Number, y: Number) -> acb:
        return (self.ladder * self.down(u) * self.claim(y) * self.exits)[0, 0]

    def _paid_within(self, y: Number) -> acb_mat:
        return self._rest_of_claim - self.claim(y) * self._rest_of_claim

    def deficit_distribution(self, u: Number, y: Number, state: int | None = None) -> acb:
        by_state = self.first_return * self.down(u) * self._paid_within(y)
        return (self.start * by_state)[0, 0] if state is None else by_state[state, 0]

    @cached_property
    def _coupling(self) -> acb_mat:
        return sylvester(self.down.generator, self.up.generator, -self.to_wait)

    @cached_property
    def _returns(self) -> acb_mat:
        return identity(self.rising.nrows()) + self.first_return * self._coupling

    def _crossing(self, u: Number, x: Number) -> acb_mat:
        """The density of X, by the phase in which the last claim crosses zero."""
        if acb(x - u).real > 0:
            visits = self.start * self._returns * self.up(x - u)
        else:
            visits = self.ladder * self.down(u - x) * self._coupling
        visits -= self.ladder * self.down(u) * self._coupling * self.up(x)
        return visits * self.to_claim * self.claim(x)

    def joint_density(self, u: Number, x: Number, y: Number) -> acb:
        return (self._crossing(u, x) * self.claim(y) * self.exits)[0, 0]

    def surplus_density(self, u: Number, x: Number) -> acb:
        return (self._crossing(u, x) * self._rest_of_claim)[0, 0]

    @memoised
    def _primitives(self, damping: Number) -> tuple[acb_mat, acb_mat]:
        falling = self.claim.shifted(damping)
        above = sylvester(self.up.generator, falling, self.to_claim)
        return above, sylvester(-self.down.generator, falling, self._coupling * self.to_claim)

    def crossed(self, u: Number, bound: Number | None, damping: Number = 0) -> acb_mat:
        """E[exp(-damping X); X <= bound], by first state and by the phase of the crossing."""
        above, below = self._primitives(damping)

        def claim(x: Number) -> acb_mat:
            return self.claim(x) * (-acb(x) * damping).exp()

        turn = bound if bound is not None and acb(bound - u).real < 0 else u
        from_zero, from_u = -above, -above * claim(turn)
        if bound is not None:
            from_zero += self.up(bound) * above * claim(bound)
            from_u += self.up(bound - turn) * above * claim(bound)
        lower = self.down(u - turn) * below * claim(turn)
        lower -= self.down(u) * (below + self._coupling * from_zero)
        return self.first_return * lower + self._returns * from_u

    def joint_distribution(self, u: Number, x: Number, y: Number) -> acb:
        return (self.start * self.crossed(u, x) * self._paid_within(y))[0, 0]
