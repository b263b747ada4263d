"""The surplus as a fluid queue (Asmussen 1995).

A claim is paid out at unit speed, and money is the clock. The level then rises at unit speed in
the phases between claims (up, +), and falls in those of a claim (down, −).
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from flint import arb, ctx

from ruinsym.caching import cached_property
from ruinsym.numerics.estimate import Array
from ruinsym.numerics.precision import FLOAT_BITS, Ball, inexact, working_precision


class Rates(NamedTuple):
    """Rates per unit of money, by row and column; the up phases come first, then the down ones.

    If each claim weighs a, the generator is Q = moves + arrivals a / (1 − a repeat). Row -1 holds
    the starting probabilities.
    """

    # The transitions that bring no claim, and those that bring one.
    moves: Mapping[tuple[int, int], Ball]
    arrivals: Mapping[tuple[int, int], Ball]
    # The rates at which a claim ends.
    exits: list[Ball]
    # The chance that a claim of zero and a wait of zero bring another claim at once.
    repeat: Ball
    premium: Ball


class RateStacks(NamedTuple):
    """`Rates` as stacks of one matrix each, with the start as the last row."""

    moves: Array
    arrivals: Array
    exits: Array
    repeat: Ball
    premium: Ball


@dataclass(eq=False)
class Fluid:
    """The rates, and what the algorithms need to know of their scales."""

    # Gives the rates at flint's current precision.
    rates: Callable[[], Rates]
    ups: int
    downs: int
    # The longest cycle of phases, which bounds how fast a function of time can oscillate.
    cycle: int
    # Whether the mean drift is exactly zero.
    is_critical: bool
    # Near zero drift the equations are ill-conditioned, and need these many more bits.
    guard_bits: int
    # The mean rise of the level between two claims.
    mean_rise: float

    @property
    def order(self) -> int:
        return self.ups + self.downs

    @cached_property
    def in_floats(self) -> RateStacks:
        with working_precision(FLOAT_BITS):
            return self._stacked(big=False)

    @property
    def in_balls(self) -> RateStacks:
        """At flint's current precision."""
        return self._by_precision(ctx.prec)

    @cached_property
    def _by_precision(self) -> Callable[[int], RateStacks]:
        return lru_cache(maxsize=1)(lambda bits: self._stacked(big=True))

    def _stacked(self, big: bool) -> RateStacks:
        rates, size = self.rates(), self.order
        number = inexact if big else float
        stacks = []
        for entries in (rates.moves, rates.arrivals):
            stack = np.full((1, size + 1, size), arb(0) if big else 0.0, object if big else float)
            for (row, column), rate in entries.items():
                stack[0, row, column] = number(rate)
            stacks.append(stack)
        exits = np.array([number(rate) for rate in rates.exits]).reshape(1, -1, 1)
        return RateStacks(stacks[0], stacks[1], exits, number(rates.repeat), number(rates.premium))

    @cached_property
    def fastest(self) -> float:
        """The largest rate at which a phase is left, per unit of money."""
        return float(np.abs(np.diagonal(self.in_floats.moves[0])).max())

    @cached_property
    def has_empty_waits(self) -> bool:
        """Whether one claim can follow another with no rise between them."""
        return bool(self.in_floats.arrivals[0, self.ups :].any())
