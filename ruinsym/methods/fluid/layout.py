"""The rates of a risk process, laid out as those of a fluid queue.

For waits (β, B) with exit rates w, and claims (α, A) with exit rates q,

    Q++ = B / c,    Q+- = w α / c,    Q-+ = q β,    Q-- = A.

No other file of the fluid queue asks how the claims arrive.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, singledispatch
from typing import TypeVar

import sympy as sp

from ruinsym import limits
from ruinsym.errors import ModelError
from ruinsym.kernels.fluid.queue import Fluid, Rates
from ruinsym.laws.phases import Move, Phases
from ruinsym.numerics.precision import Ball
from ruinsym.problem.markov_process import MarkovProcess
from ruinsym.problem.renewal_process import STATIONARY, RenewalProcess
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.symbolic.lambdify.balls import constant_ball
from ruinsym.symbolic.lambdify.extremes import out_of_range

# The row of the starting probabilities.
START = -1
Vector = dict[int, sp.Expr]
Number = TypeVar("Number", sp.Expr, Ball)


def _placed(values: Iterable[sp.Expr], offset: int, factor: sp.Expr = sp.S.One) -> Vector:
    return {offset + k: factor * v for k, v in enumerate(values) if v != 0 and factor != 0}


@dataclass
class Layout:
    """The kernel's `Rates` in exact numbers, each matrix as a sum of outer products."""

    ups: int
    exits: list[sp.Expr] = field(default_factory=list)
    moves: list[tuple[Vector, Vector]] = field(default_factory=list)
    arrivals: list[tuple[Vector, Vector]] = field(default_factory=list)
    repeat: sp.Expr = sp.S.Zero
    longest_path: int = 0

    @property
    def downs(self) -> int:
        return len(self.exits)

    def add_chain(self, phases: Phases, offset: int, factor: sp.Expr = sp.S.One) -> None:
        rates = {**phases.moves, **{(k, k): -total for k, total in enumerate(phases.totals)}}
        self.moves += [({offset + i: factor}, {offset + j: r}) for (i, j), r in rates.items()]


def _summed(
    products: Sequence[tuple[Vector, Vector]], number: Callable[[sp.Expr], Number]
) -> dict[Move, Number]:
    """The entries, in the kind of number that `number` makes."""
    entries: dict[Move, Number] = defaultdict(int)
    for column, row in products:
        numbers = [(j, number(value)) for j, value in row.items()]
        for i, value in column.items():
            left = number(value)
            for j, right in numbers:
                entries[i, j] += left * right
    return entries


def _longest_path(phases: Phases) -> int:
    if not phases.is_acyclic:
        return len(phases)
    lengths = [1] * len(phases)
    for source, target in sorted(phases.moves):
        lengths[target] = max(lengths[target], lengths[source] + 1)
    return max(lengths, default=0)


@singledispatch
def _laid_out(process: RiskProcess) -> Layout:
    """Each kind of process registers its own."""
    raise NotImplementedError


@_laid_out.register
def _renewal(process: RenewalProcess) -> Layout:
    """The up phases are those of a delayed first wait, if there is one, and then the wait's."""
    wait, claim, first = process.wait.phases, process.claims.phases, process.waits[-1].phases
    per_money = process.time_to_earn(sp.S.One)
    delay = len(first) if process.is_delayed else 0
    layout = Layout(delay + len(wait), list(claim.exits), repeat=claim.atom * wait.atom)
    layout.longest_path = max(_longest_path(wait), _longest_path(first)) + _longest_path(claim)
    layout.add_chain(wait, delay, per_money)
    layout.add_chain(claim, layout.ups)
    start, at_once = _placed(first.initial, 0), first.atom
    if process.first_wait == STATIONARY:
        start, at_once = _placed(wait.occupied(wait.initial), 0, 1 / process.wait.mean), sp.S.Zero
    arrive = _placed(wait.exits, delay, per_money) | _placed(claim.exits, layout.ups, wait.atom)
    if process.is_delayed:
        layout.add_chain(first, 0, per_money)
        arrive |= _placed(first.exits, 0, per_money)
    layout.moves += [
        ({START: sp.S.One}, start),
        (_placed(claim.exits, layout.ups), _placed(wait.initial, delay)),
    ]
    enter = _placed(claim.initial, layout.ups) | _placed(wait.initial, delay, claim.atom)
    layout.arrivals.append((arrive | _placed([at_once], START), enter))
    return layout


@_laid_out.register
def _markov(process: MarkovProcess) -> Layout:
    """The up phases are the states that can be reached."""
    quiet, claiming, states = process.quiet_rows, process.claiming_rows, process.states
    per_money = process.time_to_earn(sp.S.One)
    layout = Layout(len(states))
    layout.moves.append(({START: sp.S.One}, _placed((process.initial[i] for i in states), 0)))
    for place, state in enumerate(states):
        layout.moves.append(({place: per_money}, _placed((quiet[state][j] for j in states), 0)))
        rates = [claiming[state][j] for j in states]
        total, claim = sp.Add(*rates), process.laws[state].phases
        if total == 0:
            continue
        # The next state is drawn as the claim ends, so each state needs its own claim phases once.
        offset = layout.ups + layout.downs
        layout.exits += claim.exits
        layout.add_chain(claim, offset)
        layout.moves.append((_placed(claim.exits, offset), _placed(rates, 0, 1 / total)))
        enter = _placed(claim.initial, offset, total) | _placed(rates, 0, claim.atom)
        layout.arrivals.append(({place: per_money}, enter))
        layout.longest_path += 1 + _longest_path(claim)
    layout.longest_path = max(layout.longest_path, len(states) + 1)
    return layout


@lru_cache(maxsize=64)
def layout_of(process: RiskProcess) -> Layout:
    return _laid_out(process)


@lru_cache(maxsize=16)
def blocks_of(process: RiskProcess, count: sp.Expr = sp.S.One) -> dict[str, sp.ImmutableMatrix]:
    """The blocks of Q with no discount and the weight `count` for each claim, in exact numbers.

    Also the law of the first phase, up and down, and the generator of the phases of one claim.
    """
    layout = layout_of(process)
    size, ups = layout.ups + layout.downs, layout.ups
    moves, arrivals = sp.zeros(size + 1, size), sp.zeros(size + 1, size)
    for matrix, products in ((moves, layout.moves), (arrivals, layout.arrivals)):
        for place, rate in _summed(products, sp.S).items():
            matrix[place] = rate
    whole = sp.ImmutableMatrix(moves + count / (1 - count * layout.repeat) * arrivals)
    return {
        "start": whole[size:, :ups],
        "start-": whole[size:, ups:],
        "++": whole[:ups, :ups],
        "+-": whole[:ups, ups:],
        "-+": whole[ups:size, :ups],
        "--": whole[ups:size, ups:],
        "claim": sp.ImmutableMatrix(moves[ups:size, ups:]),
    }


@lru_cache(maxsize=64)
def fluid_of(process: RiskProcess) -> Fluid:
    """For a process with no symbols."""
    layout, loading = layout_of(process), process.loading
    if not layout.exits:
        raise ModelError("every claim is zero; give claims with a positive mean")
    limits.require_at_most(layout.ups + layout.downs, 2 * limits.PHASES, "the model's order")

    for name, amount in (
        ("premium", process.premium),
        *(("mean claim", k.mean) for k in process.claim_laws),
    ):
        if amount != 0 and abs(_log2(amount)) > _log2(sp.Integer(10)) * limits.UNIT_EXPONENT:
            raise out_of_range(f"the {name}", amount)

    def rates() -> Rates:
        return Rates(
            _summed(layout.moves, constant_ball),
            _summed(layout.arrivals, constant_ball),
            list(map(constant_ball, layout.exits)),
            constant_ball(layout.repeat),
            constant_ball(process.premium),
        )

    smallness = 0 if loading == 0 else max(-_log2(abs(loading)), 0)
    return Fluid(
        rates,
        layout.ups,
        layout.downs,
        cycle=max(layout.longest_path, 2),
        is_critical=loading == 0,
        guard_bits=2 * math.ceil(smallness),
        mean_rise=float(1 + loading) * max(float(law.mean) for law in process.claim_laws),
    )


def _log2(value: sp.Expr) -> float:
    return math.log2(value.p) - math.log2(value.q) if value.is_Rational else float(sp.log(value, 2))
