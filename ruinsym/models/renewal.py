"""Models whose claims arrive after independent waits."""

from typing import Self

import sympy as sp

from ruinsym.errors import ModelError
from ruinsym.laws import parameters as read
from ruinsym.laws.conversion import as_law
from ruinsym.laws.families.exponential import Exponential
from ruinsym.laws.law import Law
from ruinsym.models.insurer import price
from ruinsym.models.model import Model
from ruinsym.problem.renewal_process import STATIONARY, RenewalProcess
from ruinsym.problem.risk_process import RiskProcess


class Renewal(Model):
    """What `Classical` and `SparreAndersen` share."""

    process: RenewalProcess
    _process_class = RenewalProcess

    @property
    def claims(self) -> Law:
        """The law of a claim."""
        return self.process.claims

    @property
    def wait(self) -> Law:
        """The law of the time between claims."""
        return self.process.wait

    @property
    def first_wait(self) -> Law | str:
        """The law of the time to the first claim, or "stationary"."""
        return self.process.first_wait


class Classical(Renewal):
    """Claims arrive as a Poisson process of rate `rate`. Give `premium` or `loading`.

    >>> import ruinsym as rs
    >>> rs.Classical(rate=2, claims=rs.Exponential(1), loading=0.1).premium
    11/5
    """

    def __new__(
        cls, *, rate: object, claims: object, premium: object = None, loading: object = None
    ) -> "Classical":
        rate, claims = read.parameter(rate, "the rate of claims"), as_law(claims, "claims")
        wait = _poisson_wait(rate)
        return cls._holding(RenewalProcess(wait=wait, claims=claims, **price(premium, loading)))

    @classmethod
    def _args_of(cls, process: RiskProcess) -> tuple[sp.Basic, ...]:
        """The rate stands for the waits, whose law `subs` must not take for that of the claims."""
        return process.wait.rate, *process.args[1:]

    @classmethod
    def _from_args(cls, *args: sp.Basic) -> Self:
        return super()._from_args(_poisson_wait(args[0]), *args[1:])

    @property
    def rate(self) -> sp.Expr:
        """The mean number of claims per unit of time."""
        return self.wait.rate

    @property
    def _keywords(self) -> dict[str, sp.Basic | str]:
        others = {name: value for name, value in super()._keywords.items() if name != "wait"}
        return {"rate": self.rate, **others}


class SparreAndersen(Renewal):
    """Claims arrive after independent waits. Give `premium` or `loading`.

    `first_wait` is the law of the time to the first claim, or "stationary" for a process that
    began long ago. By default it is `wait`.

    >>> import ruinsym as rs
    >>> model = rs.SparreAndersen(wait=rs.Erlang(2, 2), claims=rs.Exponential(1), loading=0.1)
    >>> model.ruin_probability(horizon=100).evalf(10, u=10)
    0.1842291819
    """

    def __new__(
        cls,
        *,
        wait: object,
        claims: object,
        first_wait: object = None,
        premium: object = None,
        loading: object = None,
    ) -> "SparreAndersen":
        first = _first_wait(first_wait)
        laws = {"wait": as_law(wait, "wait"), "claims": as_law(claims, "claims")}
        return cls._holding(RenewalProcess(**laws, first_wait=first, **price(premium, loading)))


def _poisson_wait(rate: sp.Expr) -> Exponential:
    read.positive(rate, "the rate of claims")
    return Exponential(rate)


def _first_wait(given: object) -> Law | str | None:
    if not isinstance(given, str):
        return None if given is None else as_law(given, "first_wait")
    if given.strip().lower() != STATIONARY:
        raise ModelError(f"first_wait must be a law or 'stationary', not {given!r}")
    return STATIONARY
