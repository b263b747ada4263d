"""A model's rates, laid out as a fluid's."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import sympy as sp

from ruinsym import limits
from ruinsym.errors import ModelError
from ruinsym.kernels.fluid.queue import Fluid, Rates
from ruinsym.laws.phases import Move, Phases
from ruinsym.problem.renewal_process import RenewalProcess
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.symbolic.lambdify.balls import constant_ball
from ruinsym.symbolic.lambdify.extremes import out_of_range

START = -1
Vector = dict[int, sp.Expr]


def _placed(values: Iterable[sp.Expr], offset: int, factor: sp.Expr = sp.S.One) -> Vector:
    return {offset + k: factor * v for k, v in enumerate(values) if v != 0 and factor != 0}


@dataclass
class Layout:
    """Rates per unit of money, as sums of outer products `column row`, in exact numbers."""

    ups: int
    exits: list[sp.Expr] = field(default_factory=list)
    moves: list[tuple[Vector, Vector]] = field(default_factory=list)
    arrivals: list[tuple[Vector, Vector]] = field(default_factory=list)
    loop: sp.Expr = sp.S.Zero
    longest_path: int = 0

    def add_chain(self, phases: Phases, offset: int, factor: sp.Expr = sp.S.One) -> None:
        rates = {**phases.moves, **{(k, k): -total for k, total in enumerate(phases.totals)}}
        self.moves += [({offset + i: factor}, {offset + j: r}) for (i, j), r in rates.items()]


def _summed(products: Sequence[tuple[Vector, Vector]], number: Any) -> dict[Move, Any]:
    entries: dict[Move, Any] = defaultdict(int)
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


def _renewal(process: RiskProcess) -> Layout:
    wait, claim, per_money = process.wait.phases, process.claims.phases, 1 / process.premium
    is_delayed = len(process.laws) > 2
    first = process.first_wait.phases if is_delayed else wait
    delay = len(first) if is_delayed else 0
    layout = Layout(delay + len(wait), list(claim.exits), loop=claim.atom * wait.atom)
    layout.longest_path = max(_longest_path(wait), _longest_path(first)) + _longest_path(claim)
    layout.add_chain(wait, delay, per_money)
    layout.add_chain(claim, layout.ups)
    start, at_once = _placed(first.initial, 0), first.atom
    if process.first_wait == "stationary":
        start, at_once = _placed(wait.occupied(wait.initial), 0, 1 / process.wait.mean), sp.S.Zero
    arrive = _placed(wait.exits, delay, per_money) | _placed(claim.exits, layout.ups, wait.atom)
    if is_delayed:
        layout.add_chain(first, 0, per_money)
        arrive |= _placed(first.exits, 0, per_money)
    layout.moves += [
        ({START: sp.S.One}, start),
        (_placed(claim.exits, layout.ups), _placed(wait.initial, delay)),
    ]
    enter = _placed(claim.initial, layout.ups) | _placed(wait.initial, delay, claim.atom)
    layout.arrivals.append((arrive | _placed([at_once], START), enter))
    return layout


def _markov(process: RiskProcess) -> Layout:
    (quiet, claiming), per_money = (process.quiet_rows, process.claiming_rows), 1 / process.premium
    states = process.states
    layout = Layout(len(states))
    layout.moves.append(({START: sp.S.One}, _placed((process.initial[i] for i in states), 0)))
    for place, state in enumerate(states):
        layout.moves.append(({place: per_money}, _placed((quiet[state][j] for j in states), 0)))
        rates = [claiming[state][j] for j in states]
        total, claim = sp.Add(*rates), process.laws[state].phases
        if total == 0:
            continue
        # The next state is drawn as the claim ends, so each state needs its own claim phases once.
        offset = layout.ups + len(layout.exits)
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
    return _renewal(process) if isinstance(process, RenewalProcess) else _markov(process)


def blocks_of(process: RiskProcess) -> dict[str, sp.ImmutableMatrix]:
    """The fluid's matrices with no discount, for display."""
    layout = layout_of(process)
    size, ups = layout.ups + len(layout.exits), layout.ups
    whole = sp.zeros(size + 1, size)
    for products, factor in ((layout.moves, 1), (layout.arrivals, 1 / (1 - layout.loop))):
        for place, rate in _summed(products, lambda value: value).items():
            whole[place] += factor * rate
    whole = sp.ImmutableMatrix(whole)
    return {
        "start": whole[size:, :ups],
        "++": whole[:ups, :ups],
        "+-": whole[:ups, ups:],
        "-+": whole[ups:size, :ups],
        "--": whole[ups:size, ups:],
    }


@lru_cache(maxsize=64)
def fluid_of(process: RiskProcess) -> Fluid:
    """For a model with no symbols."""
    layout, loading = layout_of(process), process.loading
    if not layout.exits:
        raise ModelError("every claim is zero; give claims with a positive mean")
    limits.require_at_most(layout.ups + len(layout.exits), 2 * limits.PHASES, "the model's order")

    for name, amount in (
        ("premium", process.premium),
        *(("mean claim", k.mean) for k in _claims(process)),
    ):
        if amount != 0 and abs(_log2(amount)) > _log2(sp.Integer(10)) * limits.UNIT_EXPONENT:
            raise out_of_range(f"the {name}", amount)

    def rates() -> Rates:
        return Rates(
            _summed(layout.moves, constant_ball),
            _summed(layout.arrivals, constant_ball),
            list(map(constant_ball, layout.exits)),
            constant_ball(layout.loop),
            constant_ball(process.premium),
        )

    smallness = 0 if loading == 0 else max(-_log2(abs(loading)), 0)
    return Fluid(
        rates,
        layout.ups,
        len(layout.exits),
        cycle=max(layout.longest_path, 2),
        is_critical=loading == 0,
        lost_bits=2 * math.ceil(smallness),
        income=float(1 + loading) * max(float(law.mean) for law in _claims(process)),
    )


def _claims(process: RiskProcess) -> tuple[Any, ...]:
    return process.claims if isinstance(process.claims, tuple) else (process.claims,)


def _log2(value: sp.Expr) -> float:
    return math.log2(value.p) - math.log2(value.q) if value.is_Rational else float(sp.log(value, 2))
