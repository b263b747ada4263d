"""The Markov chain behind a phase-type law."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import sympy as sp
from flint import fmpq_mat
from sympy.polys.matrices import DomainMatrix

from ruinsym import limits
from ruinsym.caching import cached_property
from ruinsym.laws.parameters import is_rounding
from ruinsym.symbolic.numbers import ball_rational, digit_count, rational_ball
from ruinsym.symbolic.rational_functions import numerator_and_denominator
from ruinsym.symbols import s

Move = tuple[int, int]


def reachable(sources: Iterable[int], moves: Iterable[Move]) -> set[int]:
    """The states that some path of moves leads to, the sources among them."""
    targets: dict[int, list[int]] = {}
    for source, target in moves:
        targets.setdefault(source, []).append(target)
    found, waiting = set(), list(sources)
    while waiting:
        state = waiting.pop()
        if state not in found:
            found.add(state)
            waiting.extend(targets.get(state, ()))
    return found


def off_diagonal(rows: sp.Tuple) -> dict[Move, sp.Expr]:
    """The nonzero entries off the diagonal, by position."""
    return {
        (i, j): rate
        for i, row in enumerate(rows)
        for j, rate in enumerate(row)
        if i != j and rate is not sp.S.Zero
    }


def closed_row(row: sp.Tuple, diagonal: int, outflow: sp.Expr = sp.S.Zero) -> sp.Tuple:
    """A generator's row that balances `outflow` exactly, if it misses by rounding only."""
    gap = sp.Add(*row, outflow)
    if gap == 0 or not is_rounding(1000 * gap, row[diagonal]):
        return row
    return sp.Tuple(*row[:diagonal], row[diagonal] - gap, *row[diagonal + 1 :])


@dataclass(frozen=True, eq=False)
class Phases:
    """Starting probabilities, rates between phases, and rates of exit.

    A chain with no phases is the constant zero, and a mixture with one has an atom there.
    """

    initial: tuple[sp.Expr, ...]
    moves: Mapping[Move, sp.Expr]
    exits: tuple[sp.Expr, ...]
    mixed_atom: sp.Expr = sp.S.Zero

    @classmethod
    def of(
        cls, initial: Sequence[sp.Expr], moves: Mapping[Move, sp.Expr], exits: Sequence[sp.Expr]
    ) -> "Phases":
        """Without the phases that are never visited."""
        moves = {move: rate for move, rate in moves.items() if rate != 0}
        kept = sorted(reachable((i for i, p in enumerate(initial) if p != 0), moves))
        limits.require_at_most(len(kept), limits.PHASES, "the number of phases")
        place = {old: new for new, old in enumerate(kept)}
        return cls(
            tuple(sp.S(initial[i]) for i in kept),
            {(place[i], place[j]): rate for (i, j), rate in moves.items() if i in place},
            tuple(sp.S(exits[i]) for i in kept),
        )

    @classmethod
    def in_series(
        cls, rates: Sequence[sp.Expr], continuations: Sequence[sp.Expr] | None = None
    ) -> "Phases":
        """Stage i leads on with probability `continuations[i]`; by default, always."""
        onward = [sp.S.One] * (len(rates) - 1) if continuations is None else list(continuations)
        return cls.of(
            [1] + [0] * len(onward),
            {(i, i + 1): rates[i] * p for i, p in enumerate(onward)},
            [rate * (1 - p) for rate, p in zip(rates, [*onward, sp.S.Zero], strict=True)],
        )

    @classmethod
    def mixed(cls, weights: Sequence[sp.Expr], parts: Sequence["Phases"]) -> "Phases":
        """The chains side by side, entered with these probabilities."""
        initial: list[sp.Expr] = []
        moves: dict[Move, sp.Expr] = {}
        for weight, part in zip(weights, parts, strict=True):
            offset = len(initial)
            moves |= {(i + offset, j + offset): rate for (i, j), rate in part.moves.items()}
            initial += [weight * p for p in part.initial]
        phases = cls.of(initial, moves, [rate for part in parts for rate in part.exits])
        atoms = (weight * part.atom for weight, part in zip(weights, parts, strict=True))
        return replace(phases, mixed_atom=sp.Add(*atoms))

    def __len__(self) -> int:
        return len(self.initial)

    @cached_property
    def atom(self) -> sp.Expr:
        """The probability of zero. Weights that are symbols are taken to sum to 1, as they must."""
        return self.mixed_atom if len(self) else sp.S.One

    @cached_property
    def totals(self) -> tuple[sp.Expr, ...]:
        """The rate of leaving each phase."""
        totals = list(self.exits)
        for (source, _), rate in self.moves.items():
            totals[source] += rate
        return tuple(total if total.is_Atom else sp.expand(total) for total in totals)

    @cached_property
    def is_acyclic(self) -> bool:
        """Whether every move is to a later phase."""
        return all(source < target for source, target in self.moves)

    @cached_property
    def generator(self) -> sp.SparseMatrix:
        diagonal = {(i, i): -total for i, total in enumerate(self.totals)}
        return sp.SparseMatrix(len(self), len(self), {**self.moves, **diagonal})

    def occupied(self, start: Sequence[sp.Expr], shift: sp.Expr = sp.S.Zero) -> list[sp.Expr]:
        """The row `start (shift - generator)^-1`: mean discounted times spent in the phases."""
        if not self.is_acyclic:
            system = (shift * sp.eye(len(self)) - self.generator).T
            return solve_exactly(system, sp.Matrix(start))
        times = list(start)
        arrivals = sorted(self.moves.items(), reverse=True)
        for phase, total in enumerate(self.totals):
            times[phase] /= shift + total
            while arrivals and arrivals[-1][0][0] == phase:
                (_, target), rate = arrivals.pop()
                times[target] += times[phase] * rate
        return times

    def transform(self, at: sp.Expr = s) -> sp.Expr:
        """The Laplace transform."""
        if self.is_acyclic:
            times = self.occupied(self.initial, at)
            return self.atom + sp.Add(*(t * e for t, e in zip(times, self.exits, strict=True)))
        top, bottom = self.fraction()
        return (top.as_expr() / bottom.as_expr()).xreplace({s: at})

    def fraction(self) -> tuple[sp.Poly, sp.Poly]:
        """The transform in lowest terms, by the matrix determinant lemma."""
        restarted = self.generator + sp.SparseMatrix(self.exits) * sp.SparseMatrix([self.initial])
        if not all(rate.is_Rational for rate in (*restarted.values(), *self.initial, self.atom)):
            below, above = (sp.Matrix(m).charpoly(s).as_expr() for m in (self.generator, restarted))
            return numerator_and_denominator(self.atom + (below - above) / below)
        below, above = (_rationals(m).charpoly() for m in (self.generator, restarted))
        top = below * rational_ball(1 + self.atom) - above
        common = top.gcd(below)
        top, bottom = (
            sp.Poly([ball_rational(k) for k in (part // common).coeffs()[::-1]], s, domain=sp.QQ)
            for part in (top, below)
        )
        return top, bottom

    def moment(self, order: int) -> sp.Expr:
        if order > limits.MOMENT_ORDER:
            digits = sum(digit_count(rate) for rate in set(self.totals) if rate.is_Rational)
            what = "the number of digits of this moment"
            limits.require_at_most(order * digits, limits.WHOLE_DIGITS, what)
        row: Sequence[sp.Expr] = self.initial
        for _ in range(order):
            row = self.occupied(row)
        return sp.factorial(order) * sp.Add(*row)


def _rationals(matrix: sp.MatrixBase) -> fmpq_mat:
    return fmpq_mat([list(map(rational_ball, row)) for row in matrix.tolist()])


def solve_exactly(system: sp.MatrixBase, right: sp.MatrixBase) -> list[sp.Expr]:
    """The solution of a linear system, in the field of its entries."""
    if all(entry.is_Rational for entry in (*system.values(), *right)):
        return list(map(ball_rational, _rationals(system).solve(_rationals(right)).entries()))
    left, column = DomainMatrix.from_Matrix(system).unify(DomainMatrix.from_Matrix(right))
    return list(left.to_field().lu_solve(column.to_field()).to_Matrix())
