"""Sums of powers times exponentials, written as a paper would: real, with named coefficients."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import count
from typing import NamedTuple

import sympy as sp

from ruinsym.numerics.precision import inexact
from ruinsym.symbolic.lambdify import evaluate_ball
from ruinsym.symbolic.names import Named
from ruinsym.symbolic.operator import Operator
from ruinsym.symbolic.simplify import size

_LONGEST_INLINE_COEFFICIENT = 16
# Pairs of a rate and the length that it acts over.
Decays = tuple[tuple[sp.Expr, sp.Expr], ...]


class Term(NamedTuple):
    """`coefficient power exp(-sum of rate * length)`; only `power` and the lengths vary."""

    coefficient: sp.Expr
    decays: Decays
    power: sp.Expr = sp.S.One


class ExponentialSums:
    """Writes the sums of one formula, so that they share their names."""

    def __init__(self) -> None:
        self._names = (f"C_{k}" for k in count(1))
        self._known: dict[sp.Expr, sp.Expr] = {}

    def written(self, terms: Iterable[Term]) -> sp.Expr:
        """The terms must come in conjugate pairs, wherever their rates are complex numbers."""
        merged: dict[tuple[Decays, sp.Expr], sp.Expr] = defaultdict(lambda: sp.S.Zero)
        for coefficient, decays, power in terms:
            merged[tuple(pair for pair in decays if 0 not in pair), power] += coefficient
        return sp.Add(*(self._term(Term(k, *shape)) for shape, k in merged.items() if k != 0))

    def _term(self, term: Term) -> sp.Expr:
        signs = [_imaginary_sign(rate) for rate, _ in term.decays]
        if not any(signs):
            exponent = sp.Add(*(-rate * length for rate, length in term.decays))
            return self._constant(term.coefficient, is_real=True) * term.power * sp.exp(exponent)
        if next(filter(None, signs)) < 0:
            return sp.S.Zero
        parts = [
            (*_parts(rate, sign), length)
            for (rate, length), sign in zip(term.decays, signs, strict=True)
        ]
        damping = sp.exp(sp.Add(*(-real * length for real, _, length in parts)))
        phase = sp.Add(*(imaginary * length for _, imaginary, length in parts))
        cosine, sine = (
            self._constant(2 * part(term.coefficient, evaluate=False)) for part in (sp.re, sp.im)
        )
        return term.power * damping * (cosine * sp.cos(phase) + sine * sp.sin(phase))

    def _constant(self, value: sp.Expr, is_real: bool = False) -> sp.Expr:
        if not value.has(Operator) and is_real:
            return sp.factor(value) if size(value) < 400 else value
        is_opaque = isinstance(value, Operator) and not isinstance(value, Named)
        if is_real and not is_opaque and size(value) <= _LONGEST_INLINE_COEFFICIENT:
            return value
        if value not in self._known:
            self._known[value] = Named(next(self._names), value)
        return self._known[value]


def _imaginary_sign(rate: sp.Expr) -> int:
    """Zero for a real rate, and for one that holds symbols, which is left as it is."""
    if not rate.is_number or not isinstance(rate, Named):
        return 0
    imaginary = inexact(evaluate_ball(rate, {}, 120)).imag
    return 1 if imaginary > 0 else -1 if imaginary < 0 else 0


def _parts(rate: sp.Expr, sign: int) -> tuple[sp.Expr, sp.Expr]:
    if not sign:
        return rate, sp.S.Zero
    letters = "ab" if rate.name.startswith("R") else "pq"
    index = rate.name.partition("_")[2]
    real, imaginary = (
        Named(f"{letter}_{index}", part(rate, evaluate=False))
        for letter, part in zip(letters, (sp.re, sp.im), strict=True)
    )
    return real, imaginary
