"""What the kernels are asked: a model's numbers, and a quantity at some points."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from flint import fmpq

from ruinsym.caching import cached_property
from ruinsym.numerics.distribution import Distribution, Exact
from ruinsym.numerics.estimate import Array
from ruinsym.numerics.inversion import AFTER, AT, BY, Mode
from ruinsym.numerics.precision import FLOAT_BITS, Ball, to_float, working_precision

# After so many claims, the kinks in time have been smoothed away.
MANY_CLAIMS = 200
_ZERO, _ONE = fmpq(0), fmpq(1)


@dataclass(frozen=True, eq=False)
class Poisson:
    """The classical model. `drift_sign` is the sign of the loading."""

    rate: Exact
    premium: Exact
    claims: Distribution
    drift_sign: int

    @cached_property
    def drift(self) -> float:
        """The premium less the mean claims, to its own last digits."""
        with working_precision(4 * FLOAT_BITS):
            outgo = self.rate.ball() * self.claims.moment(1)
            return to_float(self.premium.ball() - outgo) if self.drift_sign else 0.0

    @property
    def paid_rate(self) -> float:
        """The rate of claims above zero. The others move nothing but the count."""
        return self.rate.value * self.claims.chance_of_positive

    @cached_property
    def claim_unit(self) -> Exact | None:
        """A coarse unit of which every atom of the claims is a multiple, if there is one."""
        return self.claims.lattice_unit(self.claims.typical / 1000)


@dataclass(frozen=True, eq=False)
class Renewal:
    """A Sparre Andersen model; a `first_wait` of None is the stationary one.

    For phase-type claims, `phases` gives the starting row, the generator and the exit column.
    """

    wait: Distribution
    first_wait: Distribution | None
    premium: Exact
    claims: Distribution | None
    phases: Callable[[], tuple[list[Ball], list[list[Ball]], list[Ball]]] | None
    drift_sign: int

    @property
    def waits(self) -> tuple[Distribution, Distribution]:
        """The wait, and the first wait; the wait stands in for a stationary one."""
        return self.wait, self.first_wait or self.wait

    @property
    def general_claims(self) -> Distribution:
        """The claims, of a model that has no `phases`."""
        assert self.claims is not None
        return self.claims


Model = Poisson | Renewal


@dataclass(frozen=True)
class Query:
    """The mean, on ruin, of a product of the factors below; numbers are exact rationals.

    Each variable has a power, a rate of exponential decay (for N, a `factor` per claim), and
    bounds or a point. A `deficit_rate` of None stands for Lundberg's root.

    T and S both grow until ruin, and are inverted alike. `horizon` says what is asked of T at a
    horizon t, or with `is_of_total` of S at a horizon s. With `is_left_limit`, BY means < and
    AFTER means >=. The horizons, and the values of N, are in `Points`.
    """

    discount: Ball = _ZERO
    factor: Ball = _ONE
    time_power: int = 0
    count_power: int = 0
    horizon: Mode | None = None
    is_of_total: bool = False
    is_left_limit: bool = False
    count: Mode | None = None
    deficit_power: int = 0
    deficit_rate: Ball | None = _ZERO
    deficit_at: Ball | None = None
    deficit_above: Ball = _ZERO
    deficit_by: Ball | None = None
    surplus_power: int = 0
    surplus_rate: Ball = _ZERO
    surplus_at: Ball | None = None
    surplus_above: Ball = _ZERO
    surplus_by: Ball | None = None
    # Any other function of the surplus and the deficit, on float arrays.
    penalty: Callable[[Array, Array], Array] | None = None

    @property
    def level(self) -> Ball:
        """The deficit from which the claim's excess is measured."""
        return self.deficit_above if self.deficit_at is None else self.deficit_at

    @property
    def deficit_order(self) -> int:
        """How many times the excess law is integrated to give the rate of penalty."""
        return self.deficit_power + 1 if self.deficit_at is None else 0

    @property
    def weighs_surplus(self) -> bool:
        weights = (self.surplus_power, self.surplus_rate, self.surplus_above)
        others = (self.surplus_at, self.surplus_by, self.penalty)
        return any(w != 0 for w in weights) or any(other is not None for other in others)

    @property
    def is_ruin_probability(self) -> bool:
        """Whether it asks only for ruin: ever, by a time, or after it."""
        return self.horizon != AT and replace(self, horizon=None, is_left_limit=False) == Query()

    def terms(self, splits_horizon: bool = True) -> list[tuple[int, "Query"]]:
        """The query as a signed sum of ones with no upper bound on Y, and no AFTER.

        A caller who can answer for ruin AFTER a horizon directly turns off `splits_horizon`.
        """
        if self.deficit_by is not None:
            whole = replace(self, deficit_by=None)
            rest = replace(whole, deficit_above=self.deficit_by)
        elif self.count == AFTER:
            whole, rest = replace(self, count=None), replace(self, count=BY)
        elif self.horizon == AFTER and splits_horizon:
            whole = replace(self, horizon=None, is_of_total=False, is_left_limit=False)
            rest = replace(self, horizon=BY)
        else:
            return [(1, self)]
        added, subtracted = whole.terms(splits_horizon), rest.terms(splits_horizon)
        return added + [(-sign, term) for sign, term in subtracted]


@dataclass(frozen=True)
class Points:
    """Equally long arrays of u, the horizon (t or s) and n: floats, or exact rationals."""

    surplus: Array
    horizon: Array
    count: Array

    def __len__(self) -> int:
        return len(self.surplus)

    def __getitem__(self, where: Array) -> "Points":
        return Points(self.surplus[where], self.horizon[where], self.count[where])

    def floats(self) -> "Points":
        return Points(*(v.astype(float) for v in (self.surplus, self.horizon, self.count)))
