"""Sums over the roots for phase-type claims and Markov arrivals.

From each state the mean is Σ_j c_j h_j exp(−R_j u), where h_j is a null vector of Lundberg's matrix
K(−R_j). A claim out of state i leaves terms from the poles of its transform, and they cancel if

    Σ_j c_j (D1 h_j)_i / (b − R_j)^k = (D1 1)_i / (b + ε)^k

at each pole −b, for k up to its order, and the penalty exp(−ε Y). Cramer's rule solves that. It
needs simple roots, and as many independent conditions as roots, which a claim that only a transient
state can bring may deny.
"""

from collections.abc import Sequence
from functools import reduce
from itertools import count
from typing import NamedTuple

import sympy as sp

from ruinsym.caching import cached_property
from ruinsym.laws.law import Law
from ruinsym.methods.lundberg import lundberg, rational_transform
from ruinsym.methods.lundberg.law_transforms import short_transform
from ruinsym.methods.lundberg.lundberg_polynomial import MarkovLundberg
from ruinsym.methods.roots.exponential_terms import Term, Terms
from ruinsym.methods.roots.root_sums import Response, RootSums, in_factors, indexed
from ruinsym.problem.markov_process import MarkovProcess
from ruinsym.symbolic.factoring import RationalField, factored
from ruinsym.symbolic.implicit import named_if_long
from ruinsym.symbolic.minors import Minors
from ruinsym.symbolic.simplify import size
from ruinsym.symbols import s, u

_DISCOUNT, _COUNT = sp.Dummy("delta"), sp.Dummy("a")


class Condition(NamedTuple):
    """What it reads of a solution v exp(s u): the `weights` of v's entries, times `fraction`."""

    weights: tuple[sp.Expr, ...]
    fraction: sp.Expr

    def of(self, vector: list[sp.Expr], at: sp.Expr) -> sp.Expr:
        return _dot(self.weights, vector) * self.fraction.xreplace({s: at})


class MarkovSums(RootSums):
    equation: MarkovLundberg
    process: MarkovProcess

    @cached_property
    def _claiming(self) -> dict[Law, sp.Matrix]:
        """For each law, the rows of D1 that bring such a claim, and zeros for the others."""
        process, states = self.process, self.process.states
        rows = {
            law: sp.diag(*(int(process.laws[i] == law) for i in states))
            * process.D1.extract(states, states)
            for law in process.claim_laws
        }
        return {law: matrix for law, matrix in rows.items() if any(matrix)}

    @property
    def claim_laws(self) -> list[Law]:
        return list(self._claiming)

    @cached_property
    def denominator(self) -> sp.Poly:
        return reduce(sp.Poly.lcm, (rational_transform(k).denominator for k in self._claiming))

    @cached_property
    def conditions(self) -> list[Condition]:
        """Of the rows of D1 for one law, only independent ones count."""
        found = []
        for law, rows in self._claiming.items():
            factors = in_factors(rational_transform(law).denominator).as_powers_dict()
            fractions = [
                s**j / factor**k
                for factor, order in factors.items()
                for k in range(1, order + 1)
                for j in range(sp.degree(factor, s))
            ]
            basis, pivots = rows.rref()
            found += [
                Condition(tuple(row), k) for row in basis.tolist()[: len(pivots)] for k in fractions
            ]
        return found

    @property
    def obstacle(self) -> str | None:
        if len(self.conditions) != self.equation.claim_poles:
            return "a pole of the claims' transform cancels"
        return None if self.are_simple else "a root is repeated"

    @cached_property
    def matrix(self) -> sp.Matrix:
        """K(s)."""
        return self.process.lundberg_matrix(self.discount, self.count, short_transform)

    @cached_property
    def _polynomial(self) -> sp.Expr:
        return lundberg(self.process, _DISCOUNT, _COUNT).polynomial.as_expr()

    def function(self, at: sp.Expr) -> sp.Expr:
        return self._polynomial.xreplace({s: at, _DISCOUNT: self.discount, _COUNT: self.count})

    @cached_property
    def _minors(self) -> Minors:
        return Minors(self.matrix)

    def ways_to_write(self) -> list[sp.Expr]:
        return [self._minors.determinant, self.function(s)]

    @cached_property
    def columns_taken(self) -> list[sp.Expr]:
        """How much of each column of the adjugate makes the null vector: the shortest column that
        is zero at no root, or else a mixture. A constant entry is made 1."""
        choices = sp.eye(self.matrix.rows).tolist()
        choices.sort(key=lambda weights: sum(map(size, self._times_adjugate(weights))))
        mixture = [sp.Integer(k + 2) ** k for k in range(len(choices))]
        weights = next(
            (k for k in choices if self._never_vanishes(self._times_adjugate(k))), mixture
        )
        constants = (
            entry for entry in self._times_adjugate(weights) if entry.is_Rational and entry
        )
        scale = next(constants, 1)
        return [weight / scale for weight in weights]

    @cached_property
    def null_vector(self) -> list[sp.Expr]:
        """In s."""
        return self._times_adjugate(self.columns_taken)

    def _times_adjugate(self, vector: Sequence[sp.Expr]) -> list[sp.Expr]:
        return [_dot(row, vector) for row in self._minors.adjugate.tolist()]

    def _never_vanishes(self, column: list[sp.Expr]) -> bool:
        parts = [self.equation.polynomial.as_expr(), *map(self.around.value, column)]
        field = RationalField(*parts)
        common = reduce(lambda one, other: one.gcd(other), (field.ratio(k).top for k in parts))
        return field.by_power(common, s).keys() == {0}

    @cached_property
    def null_vectors(self) -> list[list[sp.Expr]]:
        """h_j, for each root."""
        return [
            [
                self.around.defined(f"{name}_{state + 1}", entry.xreplace({s: -rate}))
                if entry.has(s)
                else entry
                for state, entry in zip(self.process.states, self.null_vector, strict=True)
            ]
            for name, rate in zip(indexed("h", len(self.rates)), self.rates, strict=True)
        ]

    @cached_property
    def system(self) -> sp.Matrix:
        """A row for each condition, and a column for each root."""
        pairs = list(zip(self.null_vectors, self.rates, strict=True))
        return sp.Matrix([[k.of(h, -rate) for h, rate in pairs] for k in self.conditions])

    @cached_property
    def cleared(self) -> sp.Matrix:
        """The system with each column times its Q(−R_j), which leaves no fractions."""
        return self.system * sp.diag(*(self.Q(-rate) for rate in self.rates))

    @cached_property
    def _named_minors(self) -> Minors:
        """Those of the cleared system, each with a name if it is long."""
        numbers = count(1)

        def named(minor: sp.Expr, order: int) -> sp.Expr:
            name = "Delta" if order == len(self.rates) else f"Delta_{next(numbers)}"
            return self.around.defined(name, minor)

        return Minors(self.cleared, named)

    @cached_property
    def initial(self) -> list[sp.Expr]:
        return [self.process.initial[state] for state in self.process.states]

    def by_cramer(self, right_sides: list[sp.Expr], minors: Minors) -> list[sp.Expr]:
        """The c_j."""
        rows = zip(minors.adjugate.tolist(), self.rates, strict=True)
        return [_dot(row, right_sides) * self.Q(-rate) / minors.determinant for row, rate in rows]

    def _solved(self, right_sides: list[sp.Expr]) -> Terms:
        """The sum that meets the conditions, from the law of the first state."""
        rows = zip(self._named_minors.adjugate.tolist(), self._shares, self.rates, strict=True)
        return [Term(share * _dot(row, right_sides), ((rate, u),)) for row, share, rate in rows]

    @cached_property
    def _shares(self) -> list[sp.Expr]:
        """What every sum multiplies a root's cofactors by. With two roots it needs no name."""
        pairs = zip(self.null_vectors, self.rates, strict=True)
        shares = [
            _dot(self.initial, h) * self.Q(-rate) / self._named_minors.determinant
            for h, rate in pairs
        ]
        names = indexed("w", len(shares))
        return shares if len(shares) <= 2 else list(map(self.around.defined, names, shares))

    def right_sides(self, deficit: sp.Expr) -> list[sp.Expr]:
        """What the conditions read of the penalty exp(−deficit Y)."""
        return [k.of([sp.S.One] * len(self.initial), deficit) for k in self.conditions]

    def numerator(self, deficit: sp.Expr) -> Terms:
        return self._solved([(k * self.Q(s)).xreplace({s: deficit}) for k in self.right_sides(s)])

    def transform(self, deficit: sp.Expr) -> Terms:
        """The derivatives of the c_j solve the same system, so no minor is differentiated."""
        around, minors, right_sides = self.around, self._named_minors, self.right_sides(deficit)
        names = indexed("c", len(self.rates))
        values = zip(names, map(around.value, self.by_cramer(right_sides, minors)), strict=True)
        scales = sp.diag(*(self.Q(-rate) / minors.determinant for rate in self.rates))
        weights = around.solution(
            {name: named_if_long(name, value) for name, value in values},
            self._named_system,
            sp.Matrix(right_sides),
            scales * minors.adjugate,
        )

        def named(name: str, term: Term, weight: sp.Expr, vector: list[sp.Expr]) -> Term:
            value = named_if_long(name, around.value(term.coefficient))
            moving = around.root(name, value, lambda own: own - weight * _dot(self.initial, vector))
            return term._replace(coefficient=moving)

        terms = self._solved(right_sides)
        return list(map(named, indexed("C", len(terms)), terms, weights, self.null_vectors))

    @cached_property
    def _named_system(self) -> sp.Matrix:
        def entry(i: int, j: int) -> sp.Expr:
            return self.around.defined(f"e_{i + 1}_{j + 1}", self.system[i, j])

        return sp.Matrix(*self.system.shape, entry)

    def response(self, law: Law, at: sp.Expr, name: str | None = None) -> Response:
        """Were there no ruin it would be v exp(s u), where K(s) v + a D1 1 = 0."""
        values = {s: at, _DISCOUNT: self.discount, _COUNT: self.count}
        direct, *right_sides = (part.xreplace(values) for part in self._unstopped[law])
        if name:
            right_sides = list(
                map(self.around.defined, indexed(name, len(right_sides)), right_sides)
            )
        return Response(sp.S.One, direct, self._solved(right_sides))

    @cached_property
    def _unstopped(self) -> dict[Law, list[sp.Expr]]:
        """For each law, L(s) v as the first state sees it, and as each condition does.

        These are polynomials. The weights are plain symbols here, so that they are seen to be.
        """
        minors = Minors(self.process.lundberg_matrix(_DISCOUNT, _COUNT, short_transform))
        scale = factored(-_COUNT * self._polynomial / minors.determinant)
        found = {}
        for law, rows in self._claiming.items():
            rates = [sp.Add(*row) for row in rows.tolist()]
            vector = [scale * _dot(row, rates) for row in minors.adjugate.tolist()]
            seen = (condition.of(vector, s) for condition in self.conditions)
            found[law] = [factored(part) for part in (_dot(self.initial, vector), *seen)]
        return found


def _dot(one: Sequence[sp.Expr], other: Sequence[sp.Expr]) -> sp.Expr:
    return sp.Add(*(a * b for a, b in zip(one, other, strict=True)))
