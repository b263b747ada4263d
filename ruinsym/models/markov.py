"""The model whose claims arrive as a Markov arrival process."""

from collections.abc import Callable, Iterable
from typing import Any

import sympy as sp

from ruinsym.caching import cached_property
from ruinsym.errors import ModelError
from ruinsym.laws import parameters as read
from ruinsym.laws.conversion import as_law
from ruinsym.laws.law import Law
from ruinsym.laws.phase_type import closed_row, off_diagonal
from ruinsym.laws.phases import reachable, solve_exactly
from ruinsym.models.model import Model
from ruinsym.symbolic.conditions import Requirement
from ruinsym.symbolic.operator import written_out
from ruinsym.symbols import s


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

    _fields = ("D0", "D1", "claims", "initial")

    def __new__(
        cls,
        *,
        D0: Any,
        D1: Any,
        claims: Any,
        initial: Any = None,
        premium: Any = None,
        loading: Any = None,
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
        if initial is not None:
            initial = read.rescaled(read.vector(initial, "initial"))
            read.require_same_length(D0=quiet, initial=initial)
        return cls._build(quiet, claiming, claims, initial, premium=premium, loading=loading)

    def _validate(self) -> list[Requirement]:
        quiet, claiming = self.args[:2]
        needs = read.probabilities(self._given.get("initial", sp.Tuple(1)), "initial")
        for (i, j), rate in off_diagonal(quiet).items():
            needs += read.nonnegative(rate, f"the off-diagonal entry D0[{i}][{j}]")
        for i, row in enumerate(claiming):
            for j, rate in enumerate(row):
                needs += read.nonnegative(rate, f"D1[{i}][{j}]")
            total = sp.expand(sp.Add(*quiet[i], *row))
            needs += read.require(sp.Eq(total, 0), total, f"row {i} of D0 + D1 must sum to 0")
        moves = [*off_diagonal(quiet), *off_diagonal(claiming)]
        lasting = set.intersection(*(reachable([i], moves) for i in range(len(quiet))))
        if not lasting:
            raise ModelError(
                "D0 + D1 has more than one closed class of states; make one model of each"
            )
        if all(rate == 0 for i in lasting for rate in claiming[i]):
            raise ModelError("no claim arrives in the long run; D1 needs a positive entry there")
        return needs

    @property
    def D0(self) -> sp.ImmutableMatrix:
        """The rates of moves that bring no claim."""
        return sp.ImmutableMatrix([list(row) for row in self.args[0]])

    @property
    def D1(self) -> sp.ImmutableMatrix:
        """The rates of moves that bring a claim."""
        return sp.ImmutableMatrix([list(row) for row in self.args[1]])

    @property
    def claims(self) -> Law | tuple[Law, ...]:
        """The law of a claim, or one law for each state."""
        return self.args[2] if isinstance(self.args[2], Law) else tuple(self.args[2])

    @property
    def initial(self) -> tuple[sp.Expr, ...]:
        """The law of the first state."""
        return tuple(self._given["initial"]) if "initial" in self._given else self._stationary

    @property
    def _laws(self) -> tuple[Law, ...]:
        """One for each state."""
        return (self.claims,) * len(self.args[0]) if isinstance(self.claims, Law) else self.claims

    @cached_property
    def _stationary(self) -> tuple[sp.Expr, ...]:
        size = len(self.args[0])
        balance = (self.D0 + self.D1).T[:-1, :].col_join(sp.ones(1, size))
        return tuple(solve_exactly(balance, sp.eye(size)[:, -1]))

    @cached_property
    def _states(self) -> list[int]:
        """Those that the process can reach from its start."""
        moves = [*off_diagonal(self.args[0]), *off_diagonal(self.args[1])]
        return sorted(reachable((i for i, p in enumerate(self.initial) if p != 0), moves))

    @cached_property
    def _outgo(self) -> sp.Expr:
        rates = (p * sp.Add(*row) for p, row in zip(self._stationary, self.args[1], strict=True))
        return sp.Add(*(r * law.mean for r, law in zip(rates, self._laws, strict=True) if r != 0))

    def _exponent(self, discount: sp.Expr, transform: Callable[[Law], sp.Expr]) -> sp.Matrix:
        """The matrix whose determinant is zero at Lundberg's roots."""
        claims = sp.diag(*map(transform, self._laws))
        whole = (self.premium * s - discount) * sp.eye(self.D0.rows) + self.D0 + claims * self.D1
        return whole.extract(self._states, self._states)

    def _lundberg_equation(self, discount: sp.Expr) -> sp.Eq:
        matrix = sp.ImmutableMatrix(self._exponent(discount, lambda k: written_out(k.transform(s))))
        determinant = matrix.det(method="laplace") if matrix.rows <= 4 else sp.Determinant(matrix)
        return sp.Eq(determinant, 0, evaluate=False)
