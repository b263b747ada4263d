"""A law with a few atoms, and sums over how many claims there have been of each size.

With sizes x_i of probabilities p_i, the multinomial theorem gives

    p~(s)^k / k! = Σ Π_i p_i^(k_i) / k_i! · exp(−s Σ_i k_i x_i),    over k_1 + ... + k_m = k.

The sizes need have no common unit, and may be symbols.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import sympy as sp

from ruinsym.laws.law import Law
from ruinsym.laws.observations import INDEX, Observation
from ruinsym.laws.point_masses import point_masses
from ruinsym.methods.general_laws.penalty_request import Request
from ruinsym.symbolic.definitions import unused_symbols
from ruinsym.symbolic.summation import Series

# Each size is one more sum inside the others.
MOST_SIZES = 12

# Of the number of claims, and their total.
Summand = Callable[[sp.Expr, sp.Expr], sp.Expr]


class Atom(NamedTuple):
    size: sp.Expr
    chance: sp.Expr


class Window(NamedTuple):
    """The surpluses at which a claim of one size ruins as a request asks. It may be empty."""

    claim: Atom
    low: sp.Expr
    high: sp.Expr


@lru_cache(maxsize=64)
def atoms_of(law: Law) -> tuple[Atom, ...] | None:
    """Those of a discrete law, the largest first. None if they are too many to sum over."""
    chances: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for mass in point_masses(law.density):
        if mass.sample is None:
            chances[mass.position] += mass.weight
            continue
        if len(mass.sample.values) > MOST_SIZES:
            return None
        for share, value in mass.sample.exact():
            at = {Observation(mass.sample, INDEX): value}
            chances[mass.position.xreplace(at)] += share * mass.weight.xreplace(at)
    atoms = [Atom(size, chances[size]) for size in sp.ordered(chances) if chances[size] != 0]
    if all(atom.size.is_number for atom in atoms):
        atoms.sort(key=lambda atom: -atom.size)
    return tuple(atoms) if 0 < len(atoms) <= MOST_SIZES else None


def nonzero(atoms: Sequence[Atom]) -> list[Atom]:
    """Without claims of size zero."""
    return [atom for atom in atoms if atom.size != 0]


def windows(atoms: Sequence[Atom], request: Request) -> list[Window]:
    """A claim x_i that finds the surplus X leaves the deficit x_i − X."""
    found = []
    for atom in nonzero(atoms):
        low, high = request.surplus_above, atom.size - request.deficit_above
        if request.deficit_by is not None:
            low = sp.Max(low, atom.size - request.deficit_by)
        if request.surplus_by is not None:
            high = sp.Min(high, request.surplus_by)
        found.append(Window(atom, low, high))
    return [window for window in found if not (window.high - window.low).is_nonpositive]


def count_variables(letter: str, count: int, request: Request) -> list[sp.Symbol]:
    """Bound variables, with subscripts unless there is only one."""
    names = " ".join(f"{letter}_{i + 1}" for i in range(count)) if count > 1 else letter
    return unused_symbols(names, *request.as_args(), integer=True, nonnegative=True)


def over_claims(
    atoms: Sequence[Atom],
    counts: Sequence[sp.Symbol],
    summand: Summand,
    *,
    level: sp.Expr | None = None,
    most: sp.Expr | None = None,
    exactly: sp.Expr | None = None,
) -> sp.Expr:
    """Σ Π_i p_i^(k_i)/k_i! · summand, over the claims whose total is within the level, or which
    are at most or exactly so many."""
    if level == 0:
        return summand(sp.S.Zero, sp.S.Zero)
    number, total, weight, limits = sp.S.Zero, sp.S.Zero, sp.S.One, []
    most = exactly if most is None else most
    for atom, count in zip(atoms, counts, strict=True):
        if exactly is not None and atom is atoms[-1]:
            count = exactly - number
        else:
            tops = [] if most is None else [most - number]
            if level is not None and atom.size != 0:
                tops.append(sp.floor((level - total) / atom.size))
            limits.append((count, 0, sp.Min(*tops, evaluate=False) if tops[1:] else tops[0]))
        number, total = number + count, total + count * atom.size
        weight *= atom.chance**count / sp.factorial(count)
    term = weight * summand(number, total)
    return Series(term, *reversed(limits)) if limits and term != 0 else term
