"""The model whose claims arrive as a Markov arrival process."""

from collections.abc import Iterable

import sympy as sp

from ruinsym.laws import parameters as read
from ruinsym.laws.conversion import as_law
from ruinsym.laws.law import Law
from ruinsym.laws.phases import closed_row
from ruinsym.models.insurer import price
from ruinsym.models.model import Model
from ruinsym.problem.markov_process import MarkovProcess


class MarkovArrival(Model):
    """A hidden state moves at the rates `D0` without a claim, and `D1` with one.

    `claims` is one law, or one for each state that a claim arrives out of. `initial` is the law
    of the first state; by default the stationary one. For Markov-modulated Poisson arrivals with
    generator Q, `D1` is the diagonal of claim rates and `D0 = Q - D1`.

    >>> import ruinsym as rs
    >>> model = rs.MarkovArrival(
    ...     D0=[[-2, 1], [1, -4]], D1=[[1, 0], [0, 3]], claims=rs.Exponential(1), loading=0.25
    ... )
    >>> model.premium, model.ruin_probability().evalf(5, u=0)
    (5/2, 0.80000)
    """

    process: MarkovProcess
    _process_class = MarkovProcess

    def __new__(
        cls,
        *,
        D0: object,
        D1: object,
        claims: object,
        initial: object = None,
        premium: object = None,
        loading: object = None,
    ) -> "MarkovArrival":
        quiet, claiming = read.square_matrix(D0, "D0"), read.square_matrix(D1, "D1")
        read.require_same_length(D0=quiet, D1=claiming)
        quiet = sp.Tuple(*(closed_row(row, i, sp.Add(*claiming[i])) for i, row in enumerate(quiet)))
        if isinstance(claims, Iterable) and not isinstance(claims, str):
            claims = read.entries(claims, "claims")
            read.require_same_length(D0=quiet, claims=claims)
            claims = sp.Tuple(*(as_law(law, "each of claims") for law in claims))
        else:
            claims = as_law(claims, "claims")
        start = None if initial is None else read.normalized(read.vector(initial, "initial"))
        if start is not None:
            read.require_same_length(D0=quiet, initial=start)
        parts = {"D0": quiet, "D1": claiming, "claims": claims, "initial": start}
        return cls._holding(MarkovProcess(**parts, **price(premium, loading)))

    @property
    def D0(self) -> sp.ImmutableMatrix:
        """The rates of moves that bring no claim."""
        return self.process.D0

    @property
    def D1(self) -> sp.ImmutableMatrix:
        """The rates of moves that bring a claim."""
        return self.process.D1

    @property
    def claims(self) -> Law | tuple[Law, ...]:
        """The law of a claim, or one law for each state."""
        return self.process.claims

    @property
    def initial(self) -> tuple[sp.Expr, ...]:
        """The law of the first state."""
        return self.process.initial
