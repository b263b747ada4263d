"""Models whose claims arrive after independent waits."""

from typing import Any

import sympy as sp
from sympy.core.symbol import Str

from ruinsym.caching import cached_property
from ruinsym.errors import ModelError
from ruinsym.laws import parameters as read
from ruinsym.laws.conversion import as_law
from ruinsym.laws.law import Law
from ruinsym.laws.phase_type import Exponential
from ruinsym.laws.recognition import (
    exponential_rate,
)
from ruinsym.models.model import Model
from ruinsym.symbolic.conditions import Requirement
from ruinsym.symbolic.operator import written_out
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbols import s

STATIONARY = "stationary"


class Renewal(Model):
    """What `Classical` and `SparreAndersen` share. A subclass gives `wait` and `first_wait`."""

    @property
    def claims(self) -> Law:
        """The law of a claim."""
        return self.args[1]

    @property
    def _laws(self) -> tuple[Law, ...]:
        first = () if self.first_wait in (self.wait, STATIONARY) else (self.first_wait,)
        return (self.claims, self.wait, *first)

    @cached_property
    def _outgo(self) -> sp.Expr:
        return self.claims.mean / self.wait.mean

    @cached_property
    def _poisson_rate(self) -> sp.Expr | None:
        """The rate of arrivals, if they are Poisson under whatever name."""
        if self.first_wait not in (self.wait, STATIONARY):
            return None
        return exponential_rate(self.wait)

    def _lundberg_equation(self, discount: sp.Expr) -> sp.Eq:
        claims, rate = written_out(self.claims.transform(s)), exponential_rate(self.wait)
        if rate is not None:
            return sp.Eq(self.premium * s - rate - discount + rate * claims, 0, evaluate=False)
        wait = substitute(written_out(self.wait.transform(s)), {s: discount - self.premium * s})
        return sp.Eq(wait * claims, 1, evaluate=False)


class Classical(Renewal):
    """Claims arrive as a Poisson process of rate `rate`. Give `premium` or `loading`.

    >>> import ruinsym as rs
    >>> rs.Classical(rate=2, claims=rs.Exponential(1), loading=0.1).premium
    11/5
    """

    _fields = ("rate", "claims")

    def __new__(
        cls, *, rate: Any, claims: Any, premium: Any = None, loading: Any = None
    ) -> "Classical":
        values = read.parameter(rate, "the rate of claims"), as_law(claims, "claims")
        read.positive(values[0], "the rate of claims")
        return cls._build(*values, premium=premium, loading=loading)

    def _validate(self) -> list[Requirement]:
        return read.positive(self.rate, "the rate of claims")

    @property
    def rate(self) -> sp.Expr:
        """The mean number of claims per unit of time."""
        return self.args[0]

    @cached_property
    def wait(self) -> Law:
        """The law of the time between claims."""
        return Exponential(self.rate)

    @property
    def first_wait(self) -> Law:
        """The law of the time to the first claim."""
        return self.wait


class SparreAndersen(Renewal):
    """Claims arrive after independent waits. Give `premium` or `loading`.

    `first_wait` is the law of the time to the first claim, or "stationary" for a process that
    began long ago. By default it is `wait`.

    >>> import ruinsym as rs
    >>> model = rs.SparreAndersen(wait=rs.Erlang(2, 2), claims=rs.Exponential(1), loading=0.1)
    >>> model.ruin_probability(horizon=100).evalf(10, u=10)
    0.1842291819
    """

    _fields = ("wait", "claims", "first_wait")

    def __new__(
        cls,
        *,
        wait: Any,
        claims: Any,
        first_wait: Any = None,
        premium: Any = None,
        loading: Any = None,
    ) -> "SparreAndersen":
        if isinstance(first_wait, str):
            if first_wait.strip().lower() != STATIONARY:
                raise ModelError(f"first_wait must be a law or 'stationary', not {first_wait!r}")
            first_wait = Str(STATIONARY)
        elif first_wait is not None:
            first_wait = as_law(first_wait, "first_wait")
        values = as_law(wait, "wait"), as_law(claims, "claims"), first_wait
        return cls._build(*values, premium=premium, loading=loading)

    def _validate(self) -> list[Requirement]:
        if self.wait.mean == 0:
            raise ModelError("every wait is zero; give waits with a positive mean")
        if self.first_wait == STATIONARY and self.wait.mean == sp.oo:
            raise ModelError("waits with an infinite mean have no stationary first wait")
        return []

    @property
    def wait(self) -> Law:
        """The law of the time between claims."""
        return self.args[0]

    @property
    def first_wait(self) -> Law | str:
        """The law of the time to the first claim, or "stationary"."""
        return self._given.get("first_wait", self.wait)
