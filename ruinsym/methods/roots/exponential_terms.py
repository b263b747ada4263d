"""Powers times exponentials, of which an answer at ultimate ruin is a sum; and their residues."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations, product
from typing import NamedTuple

import sympy as sp

from ruinsym.methods.lundberg.named_roots import named_poles
from ruinsym.symbolic.implicit import Expansion, Orders

# Pairs of a rate and the length that it acts over.
Decays = tuple[tuple[sp.Expr, sp.Expr], ...]


class Term(NamedTuple):
    """`coefficient power exp(−Σ rate × length)`. Only `power` and the lengths hold u, x and y."""

    coefficient: sp.Expr = sp.S.One
    decays: Decays = ()
    power: sp.Expr = sp.S.One

    @property
    def expr(self) -> sp.Expr:
        exponent = sp.Add(*(-rate * length for rate, length in self.decays))
        return self.coefficient * self.power * sp.exp(exponent)


Terms = list[Term]


def times(*sums: Iterable[Term] | sp.Expr) -> Terms:
    """The product of sums of terms, and of constants."""
    factors = ([Term(part)] if isinstance(part, sp.Expr) else part for part in sums)
    return [
        Term(sp.Mul(*coefficients), sum(decays, ()), sp.Mul(*powers))
        for coefficients, decays, powers in (zip(*k, strict=True) for k in product(*factors))
    ]


def growing(rate: sp.Expr, length: sp.Expr) -> Terms:
    """exp(rate × length)."""
    return [Term(decays=((-rate, length),))]


def differentiated(terms: Iterable[Term], around: Expansion, orders: Orders) -> Terms:
    """Where a rate moves, each derivative brings down a power of its length."""
    return [part for term in terms for part in _differentiated(term, around, orders)]


def _differentiated(term: Term, around: Expansion, orders: Orders) -> Iterator[Term]:
    decays = tuple((around.value(rate), length) for rate, length in term.decays)
    moving = [(rate, length) for rate, length in term.decays if around.moves(rate)]
    for powers in product(range(sum(orders) + 1), repeat=len(moving)):
        if sum(powers) <= sum(orders):
            pairs = list(zip(moving, powers, strict=True))
            shift = sp.Mul(*((around.value(rate) - rate) ** k for (rate, _), k in pairs))
            coefficient = around.derivative(term.coefficient * shift, orders)
            if coefficient != 0:
                lengths = sp.Mul(*(length**k for (_, length), k in pairs))
                scale = math.prod(map(math.factorial, powers))
                yield Term(coefficient / scale, decays, term.power * lengths)


@dataclass(frozen=True)
class Poles:
    """The denominator Π (s + b)^m, by each rate b and its order m."""

    orders: tuple[tuple[sp.Expr, int], ...]

    @classmethod
    @lru_cache(maxsize=64)
    def of(cls, denominator: sp.Poly) -> "Poles":
        return cls(named_poles(denominator))

    @property
    def conditions(self) -> list[sp.Basic]:
        """That the rates differ, where that depends on symbols."""
        pairs = combinations((rate for rate, _ in self.orders), 2)
        return [
            sp.Ne(*pair, evaluate=False)
            for pair in pairs
            if 0 not in pair and sp.Tuple(*pair).free_symbols
        ]

    def residues(self, numerator: Callable[[sp.Expr], Iterable[Term]]) -> Terms:
        """The sum of those of the numerator over this denominator.

        With exp(s z) in the numerator, that is the inverse of a Laplace transform, at z.
        """
        found: Terms = []
        step = sp.Dummy("h")
        for rate, order in self.orders:
            at = step - rate if order > 1 else -rate
            others = sp.Mul(*((at + other) ** k for other, k in self.orders if other != rate))
            regular = times(numerator(at), 1 / (others * math.factorial(order - 1)))
            found += differentiated(regular, Expansion({"h": step}), (order - 1,))
        return found
