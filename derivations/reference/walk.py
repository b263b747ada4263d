"""Finite time, for Markov arrivals and Erlang claims with one rate alpha.

Mark a Poisson process of rate alpha on the money axis; a claim of shape m uses up m marks. The
number of marks below the surplus starts as Poisson(alpha u), rises by one at rate alpha c, and
falls by m at a claim. Ruin is its fall below zero, and the marks then owed make up the deficit.
Uniformising this walk gives double series in u and t whose terms are all positive.
"""

from collections.abc import Callable, Sequence

from flint import acb, acb_mat, arb, arb_mat, arb_poly

from derivations.reference.numbers import Number, memoised

# Enough for 40 digits while alpha u and the expected number of steps are below 6.
TERMS = 64


def poisson(mean: arb, size: int = TERMS) -> list[arb]:
    weights = [(-mean).exp()]
    for count in range(1, size):
        weights.append(weights[-1] * mean / count)
    return weights


class Table:
    """The function Σ Poisson(d; alpha u) Poisson(k; speed t) values[k][d]."""

    def __init__(self, values: Sequence[arb_poly], alpha: arb, speed: arb) -> None:
        rows, factorial = [], 1
        for k, value in enumerate(values):
            factorial *= max(k, 1)
            row = (value.truncate(TERMS) * (speed**k / factorial)).coeffs()
            rows.append(row + [0] * (TERMS - len(row)))
        self._matrix, self._alpha, self._speed = arb_mat(rows), alpha, speed

    @memoised
    def _series(self, u: acb) -> arb_poly:
        weights = arb_mat(TERMS, 1, poisson(self._alpha * u.real))
        return arb_poly((self._matrix * weights).entries())

    def __call__(self, u: Number, t: Number) -> acb:
        time = acb(t).real
        return acb(self._series(acb(u))(time) * (-self._speed * time).exp())


class Walk:
    """The walk for arrivals (D0, D1), where a claim out of state i has shape `shapes[i]`."""

    def __init__(
        self, d0: acb_mat, d1: acb_mat, shapes: Sequence[int], alpha: acb, premium: acb
    ) -> None:
        self.states = range(len(shapes))
        self.alpha, self.premium, self.shapes = alpha.real, premium.real, shapes
        self._d0, self._d1 = d0.real.tolist(), d1.real.tolist()
        self.rates = [sum(row) for row in self._d1]
        self._busiest = max(-self._d0[i][i].mid() for i in self.states)
        self._speed = self._busiest + self.alpha * self.premium

    def _values(
        self,
        final: Callable[[int, int], Number],
        on_ruin: Callable[[int, int, int], Number] | None = None,
        rises: bool = True,
    ) -> list[list[arb_poly]]:
        """For each state and each count k of steps to go, the value by number of marks.

        final(state, marks) is paid at the end, and on_ruin(state, owed, steps to go) at ruin.
        """
        rise = self.alpha * self.premium if rises else arb(0)
        now = [arb_poly([final(i, d) for d in range(2 * TERMS)]) for i in self.states]
        history = [now]
        for k in range(TERMS - 1):
            now = [
                (now[i].right_shift(1) * rise + self._moved(now, i, k, on_ruin))
                * (1 / (self._busiest + rise))
                for i in self.states
            ]
            history.append(now)
        return [[values[i] for values in history] for i in self.states]

    def _moved(
        self, now: list[arb_poly], i: int, k: int, on_ruin: Callable[..., Number] | None
    ) -> arb_poly:
        shape, total = self.shapes[i], now[i] * self._busiest
        for j in self.states:
            if self._d0[i][j] != 0:
                total += now[j] * self._d0[i][j]
            if self._d1[i][j] != 0:
                total += now[j].left_shift(shape) * self._d1[i][j]
        if on_ruin:
            total += arb_poly([on_ruin(i, shape - d, k) for d in range(shape)]) * self.rates[i]
        return total.truncate(2 * TERMS - k)

    def _table(self, values: list[arb_poly]) -> Table:
        return Table(values, self.alpha, self._speed)

    @memoised
    def survival(self) -> Table:
        return self._table(self._values(lambda i, d: 1)[0])

    @memoised
    def ruin_rate(self, owed: int, last: int | None = None) -> Table:
        """The density of T on ruin that leaves so many marks owed, by a claim out of `last`."""

        def final(i: int, d: int) -> Number:
            return self.rates[i] if last in (None, i) and d == self.shapes[i] - owed else 0

        return self._table(self._values(final)[0])

    @memoised
    def ruin_by(self, owed: int, start: int = 0) -> Table:
        """The probability of such ruin by time t."""
        return self._table(self._values(lambda i, d: 0, lambda i, j, k: int(j == owed))[start])

    @memoised
    def total(self, is_density: bool, last: int | None = None) -> Table:
        """The density or the distribution function of S, as a function of u and (s - u)/c.

        After ruin the walk only rises, and it is back at zero where the last claim ends.
        """
        chance = self.alpha * self.premium / self._speed

        def rises(count: int, steps: int) -> arb:
            return arb.bin_uiui(steps, count) * chance**count * (1 - chance) ** (steps - count)

        def on_ruin(i: int, owed: int, steps: int) -> Number:
            if last not in (None, i):
                return 0
            if is_density:
                return self.alpha * rises(owed - 1, steps)
            return 1 - sum(rises(count, steps) for count in range(owed))

        return self._table(self._values(lambda i, d: 0, on_ruin)[0])

    @memoised
    def claims(self, is_density: bool, start: int = 0, end: int = 0) -> Table:
        """The law of the claims up to time t, as a function of their amount and t."""

        def final(i: int, d: int) -> int:
            return int(i == end and (d == 0 or not is_density))

        values = self._values(final, rises=False)[start]
        if is_density:
            values = [value.right_shift(1) * self.alpha for value in values]
        return Table(values, self.alpha, self._busiest)

    @memoised
    def surplus(self, x: acb) -> Table:
        """For Poisson arrivals, the density of the surplus at x on survival, of u and t - x/c.

        By then the premium has reached the claims' final total. The marks in hand, with one
        more at that very point, must be those used by the claims in the time x/c that is left.
        """
        shape, later = self.shapes[0], poisson(self.rates[0] * x.real / self.premium, 2 * TERMS + 1)

        def final(i: int, d: int) -> Number:
            return 0 if (d + 1) % shape else self.alpha * later[(d + 1) // shape]

        return self._table(self._values(final)[0])
