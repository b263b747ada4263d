"""Claims that arrive after independent waits (Sparre Andersen 1957)."""

import sympy as sp

from ruinsym.caching import cached_property
from ruinsym.errors import ModelError
from ruinsym.laws import parameters as read
from ruinsym.laws import recognition
from ruinsym.laws.families.exponential import Exponential
from ruinsym.laws.law import Law
from ruinsym.problem.risk_process import Moment, RiskProcess, Transform, explicit_transform
from ruinsym.symbolic.conditions import Requirement
from ruinsym.symbolic.definitions import equal
from ruinsym.symbols import s

STATIONARY = "stationary"


class RenewalProcess(RiskProcess):
    """The classical model is the case of exponential waits."""

    fields = ("wait", "claims", "first_wait")
    arrivals = "renewal arrivals"

    def _validate(self) -> list[Requirement]:
        if isinstance(self.wait, Exponential):
            return read.positive(self.wait.rate, "the rate of claims")
        if self.wait.mean == 0:
            raise ModelError("every wait is zero; give waits with a positive mean")
        if self.first_wait == STATIONARY and self.wait.mean == sp.oo:
            raise ModelError("waits with an infinite mean have no stationary first wait")
        return []

    @property
    def wait(self) -> Law:
        return self.args[0]

    @property
    def claims(self) -> Law:
        return self.args[1]

    @property
    def first_wait(self) -> Law | str:
        """The law of the time to the first claim, or `STATIONARY`."""
        return self.keywords.get("first_wait", self.wait)

    @property
    def is_delayed(self) -> bool:
        """Whether the first wait has a law of its own."""
        return self.first_wait not in (self.wait, STATIONARY)

    @property
    def is_ordinary(self) -> bool:
        return self.first_wait == self.wait

    @property
    def is_stationary(self) -> bool:
        return self.first_wait == STATIONARY or self.poisson_rate is not None

    @property
    def waits(self) -> tuple[Law, ...]:
        return (self.wait, self.args[2]) if self.is_delayed else (self.wait,)

    @property
    def laws(self) -> tuple[Law, ...]:
        return (self.claims, *self.waits)

    @property
    def claim_laws(self) -> tuple[Law, ...]:
        return (self.claims,)

    @property
    def claim_rates(self) -> list[tuple[sp.Expr, Law]]:
        return [(1 / self.wait.mean, self.claims)]

    @cached_property
    def poisson_rate(self) -> sp.Expr | None:
        return None if self.is_delayed else recognition.exponential_rate(self.wait)

    @cached_property
    def exponential_rate(self) -> sp.Expr | None:
        return recognition.exponential_rate(self.claims)

    @cached_property
    def outgo(self) -> sp.Expr:
        return self.claims.mean / self.wait.mean

    def outgo_and_variance(self, moment: Moment) -> tuple[sp.Expr, sp.Expr]:
        claim, claim_square = (moment(self.claims, order) for order in (1, 2))
        wait, wait_square = (moment(self.wait, order) for order in (1, 2))
        outgo = claim / wait
        return outgo, (claim_square - 2 * claim**2 + outgo**2 * wait_square) / wait

    def step_transform(
        self, discount: sp.Expr = sp.S.Zero, transform: Transform = explicit_transform
    ) -> sp.Expr:
        """k~(δ − c s) p~(s): the mean of exp(s (income − claim) − δ wait), from claim to claim."""
        return transform(self.wait, discount - self.exponent(s)) * transform(self.claims, s)

    def lundberg_matrix(
        self, discount: sp.Expr, count: sp.Expr, transform: Transform = explicit_transform
    ) -> sp.Matrix:
        return sp.Matrix([1 - count * self.step_transform(discount, transform)])

    def poisson_lundberg(self, at: sp.Expr, discount: sp.Expr, claim: sp.Expr) -> sp.Expr:
        """c s − λ − δ + λ p~(s), Lundberg's function for exponential waits. `claim` is p~ there."""
        rate = recognition.exponential_rate(self.wait)
        return self.exponent(at) - rate - discount + rate * claim

    def lundberg_equation(self, discount: sp.Expr = sp.S.Zero) -> sp.Eq:
        if recognition.exponential_rate(self.wait) is None:
            return equal(self.step_transform(discount), 1)
        return equal(self.poisson_lundberg(s, discount, explicit_transform(self.claims, s)), 0)
