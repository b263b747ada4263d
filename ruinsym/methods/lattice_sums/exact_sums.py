"""Any request as finite sums, and their value in big floats."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import sympy as sp

from ruinsym.errors import PrecisionError
from ruinsym.methods.general_laws.penalty_request import Request
from ruinsym.methods.lattice_sums.claim_counts import Atom, atoms_of, nonzero
from ruinsym.methods.lattice_sums.scale_sums import ScaleSum
from ruinsym.methods.lattice_sums.survivor_sums import SurvivorSum
from ruinsym.numerics.inversion import AFTER, BY
from ruinsym.numerics.precision import Ball
from ruinsym.symbolic.conditions import decided
from ruinsym.symbolic.lambdify import evaluate_ball

Part = ScaleSum | SurvivorSum


@dataclass(frozen=True)
class ExactSum:
    """Parts with their signs."""

    atoms: tuple[Atom, ...]
    parts: tuple[tuple[int, Part], ...]

    @property
    def expr(self) -> sp.Expr:
        return sp.Add(*(sign * part.expr for sign, part in self.parts))

    @property
    def conditions(self) -> list[sp.Basic]:
        sizes = [atom.size > 0 for atom in nonzero(self.atoms)]
        return [*sizes, *(need for _, part in self.parts for need in part.conditions)]


@lru_cache(maxsize=64)
def exact_sum(request: Request) -> ExactSum | None:
    atoms = atoms_of(request.process.claims)
    if atoms is None or (request.penalty and any(request.powers)):
        return None
    parts = (
        (sign, (SurvivorSum if is_bounded(part) else ScaleSum)(part, atoms))
        for sign, part in _from_below(request)
    )
    return ExactSum(atoms, tuple(parts))


def is_bounded(request: Request) -> bool:
    return bool(request.time or request.count or request.total)


def _from_below(request: Request) -> list[tuple[int, Request]]:
    """What happens after a point is the whole, less what happens by then."""
    if (bound := request.time) and bound.mode == AFTER:
        whole, by = (replace(request, time=k) for k in (None, bound._replace(mode=BY)))
    elif (bound := request.count) and bound.mode == AFTER:
        whole, by = (replace(request, count=k) for k in (None, bound._replace(mode=BY)))
    elif (bound := request.total) and bound.mode == AFTER:
        whole, by = (replace(request, total=k) for k in (None, bound._replace(mode=BY)))
    else:
        return [(1, request)]
    return [*_from_below(whole), *((-sign, part) for sign, part in _from_below(by))]


def in_big_floats(request: Request, bits: int, most_terms: int) -> Ball | None:
    """For a request with no symbols. None if its sums are too long, or do not hold there."""
    form = exact_sum(request)
    if form is None or sum(_length(part) for _, part in form.parts) > most_terms:
        return None
    if not all(decided(sp.S(need)) for need in form.conditions):
        return None
    try:
        return evaluate_ball(form.expr, {}, bits, is_signed=True)
    except PrecisionError:
        return None


def _length(part: Part) -> float:
    """About how many terms are summed."""
    request, sizes = part.request, [float(atom.size) for atom in nonzero(part.atoms)]

    def within(level: sp.Expr) -> float:
        """The volume of a simplex, and at least the length of its longest edge."""
        sides = [(float(level) + sum(sizes) / 2) / size for size in sizes]
        return max(math.prod(sides) / math.factorial(len(sides)), float(level) / min(sizes), 1)

    start = request.initial_surplus
    if not is_bounded(request):
        is_double = not request.is_ruin_probability
        return within(start) * (len(sizes) * (1 + float(start) / min(sizes)) if is_double else 1)
    inner = within(request.total.point) if request.total else math.inf
    if request.time:
        inner = within(start + request.process.income(request.time.point))
    if request.count:
        free = len(part.atoms) - (request.count.mode != BY)
        count = max(int(request.count.point), 1)
        inner = min(inner * count ** (len(part.atoms) - len(sizes)), math.comb(count + free, free))
    return within(start) * inner * len(sizes)
