"""An insurer as a fluid: the surplus rises between claims, and a claim is paid at unit speed."""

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

    Row -1 holds the starting probabilities. `arrivals` holds the moves that count a claim, and
    `moves` the rest. `exits` are the rates at which a claim ends. `loop` is the chance that an
    empty claim and an empty wait bring another claim at once.
    """

    moves: Mapping[tuple[int, int], Ball]
    arrivals: Mapping[tuple[int, int], Ball]
    exits: list[Ball]
    loop: Ball
    premium: Ball


class Dense(NamedTuple):
    """The same as stacks of one matrix each, with the start as the last row."""

    moves: Array
    arrivals: Array
    exits: Array
    loop: Ball
    premium: Ball


@dataclass(eq=False)
class Fluid:
    # Gives the rates at flint's current precision.
    rates: Callable[[], Rates]
    ups: int
    downs: int
    # The longest cycle of phases, which bounds how fast a function of time can oscillate.
    cycle: int
    # Whether the loading is exactly zero.
    is_critical: bool
    # Bits that a small loading takes from any result.
    lost_bits: int
    # The mean money earned between two claims.
    income: float

    def dense(self, big: bool) -> Dense:
        return self._in_balls(ctx.prec) if big else self._in_floats

    @cached_property
    def _in_floats(self) -> Dense:
        with working_precision(FLOAT_BITS):
            return self._laid_out(big=False)

    @cached_property
    def _in_balls(self) -> Callable[[int], Dense]:
        return lru_cache(maxsize=1)(lambda bits: self._laid_out(big=True))

    def _laid_out(self, big: bool) -> Dense:
        rates, size = self.rates(), self.ups + self.downs
        number = inexact if big else float
        stacks = []
        for entries in (rates.moves, rates.arrivals):
            stack = np.full((1, size + 1, size), arb(0) if big else 0.0, object if big else float)
            for (row, column), rate in entries.items():
                stack[0, row, column] = number(rate)
            stacks.append(stack)
        exits = np.array([number(rate) for rate in rates.exits]).reshape(1, -1, 1)
        return Dense(stacks[0], stacks[1], exits, number(rates.loop), number(rates.premium))

    @cached_property
    def fastest(self) -> float:
        """The largest rate at which a phase is left, per unit of money."""
        return float(np.abs(np.diagonal(self.dense(False).moves[0])).max())
