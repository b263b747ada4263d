"""The terms from which every law at ruin is made, as chains of matrix exponentials.

With the surplus before ruin left free, one term does: the fluid drops u below its start. With
it fixed at x, visits to x before ruin are visits by the unstopped fluid (`ABOVE` its start or
`BELOW` it), less those that come after ruin (`MIRROR`). docs/methods.md gives the formulas.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from flint import arb, ctx

from ruinsym.kernels.fluid.queue import Dense, Fluid
from ruinsym.kernels.weights import Weights
from ruinsym.numerics.estimate import Array
from ruinsym.numerics.matrix import riccati
from ruinsym.numerics.matrix import stacks as mx
from ruinsym.numerics.matrix.chains import Chain, Link
from ruinsym.numerics.matrix.low_rank import Thin
from ruinsym.numerics.matrix.riccati import Riccati
from ruinsym.numerics.matrix.sylvester import sylvester
from ruinsym.numerics.precision import FLOAT_BITS, inexact, working_precision

# The columns of a site.
LEAD, SURPLUS, DEFICIT = range(3)
# As the deficit's order: all deficits up to the given one.
UP_TO = -1


class Path(IntEnum):
    DROP = 0
    MIRROR = 1
    BELOW = 2
    ABOVE = 3
    # ABOVE, less the climb with no claim on the way, which is an atom in time.
    ABOVE_LATE = 4
    # That climb alone.
    STRAIGHT = 5

    @property
    def fewest_claims(self) -> int:
        return 2 if self in (Path.MIRROR, Path.BELOW, Path.ABOVE_LATE) else 1


@dataclass(frozen=True, eq=False)
class Term:
    fluid: Fluid
    path: Path
    # Gives the weights at flint's current precision.
    weights: Callable[[], Weights]
    # Whether X is above the site's surplus, rather than at it.
    beyond_surplus: bool = False
    # How often the deficit's density is integrated from the site's deficit upwards; or UP_TO.
    deficit_order: int = 1
    # Whether the deficit grows by the premium yet to be earned, which turns a law of T into S's.
    is_ahead: bool = False
    # The powers of T, N and X whose mean is taken.
    powers: tuple[int, int, int] = (0, 0, 0)


class Solved:
    """A term's fluid with further discounts `time` and `count` (per claim), one pair a case.

    Moments come from the same equations over truncated power series, written as triangular
    matrices: the coefficient sought is then the top right block of the result.
    """

    def __init__(self, term: Term, time: Array, count: Array, shift: Array = 0.0) -> None:
        big = mx.is_big(time)
        self.term, self.time, self.shift = term, time, shift
        self.dense: Dense = term.fluid.dense(big)
        with working_precision(ctx.prec if big else FLOAT_BITS):
            self.weights = Weights(*map(inexact if big else float, term.weights()))
        self.unit, *nilpotents = _series_basis(term.powers, big)
        self.in_time, in_count, self.in_surplus = nilpotents
        factor = self.weights.count * (
            mx.each(lambda z: (-z).exp(), count) if big else np.exp(-count)
        )
        counted = factor[:, None, None] * _exp_nilpotent(in_count, term.powers[1])
        if self.dense.loop != 0:
            counted = mx.solve(self.unit - self.dense.loop * counted, counted)
        self.counted = counted
        ups, size = term.fluid.ups, term.fluid.ups + term.fluid.downs
        self.up, self.down, start = slice(0, ups), slice(ups, size), slice(size, None)
        self.start_up, self.start_down = (
            self._block(start, s)[:, :1] for s in (self.up, self.down)
        )
        clock = (self.weights.time * self.unit - self.in_time) / self.dense.premium
        eye = mx.identity(self.dense.moves[:, self.up, self.up])
        # Q++ without the further discount in time, which only delays a climb.
        self.climb = self._block(self.up, self.up) - mx.kronecker(clock, eye)
        self.equation = Riccati(
            mx.plus_diagonal(self.climb, -time / self.dense.premium),
            self._block(self.up, self.down),
            self._block(self.down, self.up),
            self._block(self.down, self.down),
        )
        self.psi = riccati.solve(self._well_posed(count), shift)
        self.falling = self.equation.falling(self.psi)

    def _block(self, rows: slice, columns: slice) -> Array:
        block = self._lifted(self.dense.moves[:, rows, columns])
        if not self.term.fluid.dense(False).arrivals[:, rows, columns].any():
            return block
        return block + mx.kronecker(self.counted, self.dense.arrivals[:, rows, columns])

    def _lifted(self, matrix: Array) -> Array:
        return matrix if self.unit.size == 1 else mx.kronecker(self.unit, matrix)

    def _well_posed(self, count: Array) -> Riccati:
        """At zero loading U and K share the root 0. As Psi 1 = 1 there, U's can be moved away
        (Guo, Iannazzo and Meini 2007)."""
        is_plain = self.weights.time == 0 and self.weights.count == 1 and self.unit.size == 1
        if not (self.term.fluid.is_critical and is_plain) or np.any(self.time != 0):
            return self.equation
        if np.any(count != 0):
            return self.equation
        push = self.term.fluid.fastest / self.term.fluid.downs / 2
        return self.equation._replace(
            claim=self.equation.claim + push, down=self.equation.down - push
        )

    @property
    def rising(self) -> Array:
        return self.equation.rising(self.psi)

    @property
    def claim_phases(self) -> Array:
        return self.dense.moves[:, self.down, self.down]

    @property
    def crossing(self) -> Array:
        """The generator of the ruinous claim while it uses up the surplus, with X's weight."""
        weight = self.weights.surplus * self.unit - self.in_surplus
        return self._lifted(self.claim_phases) - mx.kronecker(
            weight, mx.identity(self.claim_phases)
        )

    def gap_middle(self) -> Array:
        """For real cases, a shift that serves there; NaN where the term diverges."""
        low, high = mx.perron(self.falling), -mx.perron(self.rising)
        claims = float(mx.perron(self.claim_phases)[0])
        # At a pole the term is infinite, though rounding may put the pole a hair away.
        margin = 1e-13 * abs(claims)
        is_finite = (low < high) & (
            self.psi >= -1e-14 * self.psi.max(axis=(1, 2), keepdims=True)
        ).all(axis=(1, 2))
        is_finite &= (self.counted >= 0).all(axis=(1, 2)) & (claims + margin < self.weights.deficit)
        if self.term.is_ahead:
            is_finite &= claims + margin < self.time / self.dense.premium
        if self.term.beyond_surplus and self.term.path != Path.BELOW:
            is_finite &= claims - self.weights.surplus + margin < high
        return np.where(is_finite, (low + high) / 2, np.nan)

    def chain(self) -> Chain:
        row, links = self._to_ruin()
        downs = self.term.fluid.downs
        scale = math.prod(map(math.factorial, self.term.powers))
        last = None if self.unit.size == 1 else scale * mx.identity(self.falling)[:, :, -downs:]
        if self.term.is_ahead:
            delay = mx.plus_diagonal(-self.dense.premium * self.claim_phases, self.time)
            last = mx.solve(delay, mx.identity(delay))
        generator = mx.plus_diagonal(self.claim_phases, -self.weights.deficit)
        column = self.dense.exits
        for _ in range(self.term.deficit_order):
            column = mx.solve(-generator, column)
        if self.term.deficit_order == UP_TO:
            generator = mx.blocks(
                [[generator, column], [0 * mx.transposed(column), 0 * column[:, :1]]]
            )
            padding, column = mx.identity(generator)[:, :-1], mx.identity(generator)[:, :, -1:]
            last = padding if last is None else mx.product(last, padding)
        return Chain(
            row, (*links[:-1], links[-1]._replace(then=last), Link(generator, DEFICIT)), column
        )

    def _to_ruin(self) -> tuple[Array, list[Link]]:
        """The chain up to the claim's phase as the surplus crosses zero."""
        path, equation = self.term.path, self.equation
        first_drop = mx.product(self.start_up, self.psi) + self.start_down
        if path == Path.DROP:
            thin = None if mx.is_big(self.psi) else Thin(equation.down, equation.back, self.psi)
            return first_drop, [Link(self.falling, LEAD, thin=thin)]
        crossing, claim = Link(self.crossing, SURPLUS), equation.claim
        if path == Path.STRAIGHT:
            return self.start_up, [Link(self.climb, LEAD, claim), crossing]
        visits = sylvester(self.falling, self.rising, equation.back, self.shift)
        if path == Path.BELOW:
            return self._below(first_drop, mx.product(visits, claim), crossing)
        if self.term.beyond_surplus:
            claim = sylvester(self.rising, crossing.generator, claim, -self.shift)
        returns = mx.product(self.psi, equation.back)
        rising = self.climb + returns
        if path == Path.MIRROR:
            return first_drop, [
                Link(self.falling, LEAD, visits),
                Link(rising, SURPLUS, claim),
                crossing,
            ]
        later = mx.product(first_drop, visits)
        if path == Path.ABOVE:
            return self.start_up + later, [Link(rising, LEAD, claim), crossing]
        # The corner of this exponential is the difference of its diagonal blocks' (Van Loan 1978).
        late = mx.blocks([[rising, returns], [0 * self.climb, self.climb]])
        row = mx.blocks([[self.start_up + later, later]])
        return row, [Link(late, LEAD, mx.blocks([[0 * claim], [claim]])), crossing]

    def _below(self, first_drop: Array, claim: Array, crossing: Link) -> tuple[Array, list[Link]]:
        if not self.term.beyond_surplus:
            return first_drop, [Link(self.falling, LEAD, claim), crossing]
        # The corner of this exponential integrates over the levels from x up to u.
        nothing = 0 * crossing.generator
        between = mx.blocks([[self.falling, claim], [nothing, crossing.generator]])
        corner = mx.blocks([[nothing], [mx.identity(nothing)]])
        return mx.blocks([[first_drop, 0 * first_drop]]), [Link(between, LEAD, corner), crossing]


def _series_basis(powers: tuple[int, ...], big: bool) -> list[Array]:
    """The matrices that stand for 1 and for each variable of a truncated power series."""
    if not any(powers):
        return [np.full((1, 1, 1), entry, dtype=object if big else float) for entry in (1, 0, 0, 0)]
    basis = []
    for chosen in range(-1, len(powers)):
        matrix = np.ones((1, 1), dtype=int)
        for index, power in enumerate(powers):
            matrix = np.kron(matrix, np.eye(power + 1, k=int(index == chosen), dtype=int))
        basis.append(matrix.astype(object if big else float)[None])
    return basis


def _exp_nilpotent(matrix: Array, degree: int) -> Array:
    term = total = mx.identity(matrix)
    for k in range(1, degree + 1):
        term = term @ matrix / (arb(k) if mx.is_big(matrix) else k)
        total = total + term
    return total
