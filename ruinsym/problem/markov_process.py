"""Claims that arrive as a Markov arrival process (Neuts 1979)."""

import sympy as sp

from ruinsym.caching import cached_property
from ruinsym.errors import ModelError
from ruinsym.laws import parameters as read
from ruinsym.laws.law import Law
from ruinsym.laws.phases import off_diagonal, reachable, solve_exactly
from ruinsym.problem.risk_process import Moment, RiskProcess, Transform, explicit_transform
from ruinsym.symbolic.conditions import Requirement
from ruinsym.symbolic.masks import Masks
from ruinsym.symbols import s


class MarkovProcess(RiskProcess):
    """A hidden state moves at the rates D0 without a claim, and D1 with one."""

    fields = ("D0", "D1", "claims", "initial")
    arrivals = "Markov arrivals"

    def _validate(self) -> list[Requirement]:
        quiet, claiming = self.quiet_rows, self.claiming_rows
        needs = read.probabilities(self.keywords.get("initial", sp.Tuple(1)), "initial")
        for (i, j), rate in off_diagonal(quiet).items():
            needs += read.nonnegative(rate, f"the off-diagonal entry D0[{i}][{j}]")
        for i, row in enumerate(claiming):
            for j, rate in enumerate(row):
                needs += read.nonnegative(rate, f"D1[{i}][{j}]")
            total = sp.expand(sp.Add(*quiet[i], *row))
            needs += read.require(sp.Eq(total, 0), total, f"row {i} of D0 + D1 must sum to 0")
        recurrent = set.intersection(*(reachable([i], self._moves) for i in range(len(quiet))))
        if not recurrent:
            raise ModelError(
                "D0 + D1 has more than one closed class of states; make one model of each"
            )
        if all(rate == 0 for i in recurrent for rate in claiming[i]):
            raise ModelError("no claim arrives in the long run; D1 needs a positive entry there")
        return needs

    @property
    def quiet_rows(self) -> sp.Tuple:
        """Those of D0, which are far quicker to read than a matrix is to build."""
        return self.args[0]

    @property
    def claiming_rows(self) -> sp.Tuple:
        """Those of D1."""
        return self.args[1]

    @property
    def D0(self) -> sp.ImmutableMatrix:
        return sp.ImmutableMatrix([list(row) for row in self.quiet_rows])

    @property
    def D1(self) -> sp.ImmutableMatrix:
        return sp.ImmutableMatrix([list(row) for row in self.claiming_rows])

    @property
    def claims(self) -> Law | tuple[Law, ...]:
        """As given: the law of a claim, or one law for each state."""
        return self.args[2] if isinstance(self.args[2], Law) else tuple(self.args[2])

    @property
    def initial(self) -> tuple[sp.Expr, ...]:
        """The law of the first state."""
        return tuple(self.args[3]) if "initial" in self.keywords else self.stationary

    @property
    def laws(self) -> tuple[Law, ...]:
        """One for each state."""
        claims = self.claims
        return claims if isinstance(claims, tuple) else (claims,) * len(self.quiet_rows)

    @property
    def claim_laws(self) -> tuple[Law, ...]:
        return tuple(k for k, row in zip(self.laws, self.claiming_rows, strict=True) if any(row))

    @property
    def claim_rates(self) -> list[tuple[sp.Expr, Law]]:
        states = zip(self.stationary, self.claiming_rows, self.laws, strict=True)
        rates = [(share * sp.Add(*row), law) for share, row, law in states]
        return [(rate, law) for rate, law in rates if rate != 0]

    @cached_property
    def _moves(self) -> list[tuple[int, int]]:
        return [*off_diagonal(self.quiet_rows), *off_diagonal(self.claiming_rows)]

    @cached_property
    def stationary(self) -> tuple[sp.Expr, ...]:
        """The law of the state in the long run."""
        size = len(self.quiet_rows)
        balance = (self.D0 + self.D1).T[:-1, :].col_join(sp.ones(1, size))
        return tuple(solve_exactly(balance, sp.eye(size)[:, -1]))

    @cached_property
    def states(self) -> list[int]:
        """Those that the process can reach from its start."""
        return sorted(reachable((i for i, p in enumerate(self.initial) if p != 0), self._moves))

    @cached_property
    def outgo(self) -> sp.Expr:
        return sp.Add(*(rate * law.mean for rate, law in self.claim_rates))

    def outgo_and_variance(self, moment: Moment) -> tuple[sp.Expr, sp.Expr]:
        """The variance is found with the chain's fundamental matrix."""
        used, stationary = self.claim_laws, sp.Matrix([self.stationary])
        first, second = (
            sp.diag(*(moment(law, order) if law in used else 0 for law in self.laws)) * self.D1
            for order in (1, 2)
        )
        ones = sp.ones(len(self.laws), 1)
        outgo = (stationary * first * ones)[0]
        masks = Masks(entry for entry in first * ones if not entry.is_Rational)
        later = solve_exactly(ones * stationary - self.D0 - self.D1, masks.hide(first * ones))
        later = masks.restore(sp.Matrix(later))
        return outgo, (stationary * (second * ones + 2 * first * later))[0] - 2 * outgo**2

    def lundberg_matrix(
        self, discount: sp.Expr, count: sp.Expr, transform: Transform = explicit_transform
    ) -> sp.Matrix:
        """K(s) = (c s − δ) I + D0 + a diag(p~(s)) D1, on the states that can be reached."""
        claims = sp.diag(*(count * transform(law, s) for law in self.laws))
        whole = (self.exponent(s) - discount) * sp.eye(len(self.laws)) + self.D0 + claims * self.D1
        return whole.extract(self.states, self.states)
