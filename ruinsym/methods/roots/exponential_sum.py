"""Sums of powers times exponentials, written as a paper would: real, with named coefficients."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import count
from typing import NamedTuple

import sympy as sp

from ruinsym.methods.roots.exponential_terms import Decays, Term, Terms
from ruinsym.numerics.precision import inexact
from ruinsym.symbolic.factoring import RationalField, factored
from ruinsym.symbolic.implicit import tidied
from ruinsym.symbolic.lambdify import evaluate_ball
from ruinsym.symbolic.names import Named
from ruinsym.symbolic.operator import Operator
from ruinsym.symbolic.simplify import size
from ruinsym.symbols import u, x, y

_LONGEST_INLINE_COEFFICIENT = 16
_LONGEST_REPEATED = 45
_LONGEST_FACTORED_SUM = 120
# The letters of the real and the imaginary part, by that of a complex rate.
_PARTS = {"R": "ab", "rho": "pq"}


class _Damped(NamedTuple):
    """`amplitude` times the exponential of each of the `exponents`."""

    amplitude: sp.Expr
    exponents: list[sp.Expr]


class ExponentialSums:
    """Writes the sums of one formula. With a `letter`, long coefficients are named by it.

    Conjugate terms are paired only if the roots `are_numbers`: with symbols, it is not known which
    roots are real.
    """

    def __init__(self, letter: str | None, are_numbers: bool) -> None:
        self._letter, self._are_numbers, self._indices = letter, are_numbers, count(1)
        self._known: dict[sp.Expr, sp.Expr] = {}

    def written(self, terms: Iterable[Term]) -> sp.Expr:
        """The terms must come in conjugate pairs, wherever their rates are complex numbers."""
        merged: dict[Decays, dict[sp.Expr, list[sp.Expr]]] = defaultdict(lambda: defaultdict(list))
        for coefficient, decays, power in terms:
            merged[tuple(pair for pair in decays if 0 not in pair)][power].append(coefficient)
        parts = [
            self._damped(decays, {power: tidied(sp.Add(*k)) for power, k in powers.items()})
            for decays, powers in merged.items()
            if next(filter(None, (self._sign(rate) for rate, _ in decays)), 1) > 0
        ]
        return _shortest(parts)

    def _sign(self, rate: sp.Expr) -> int:
        return _imaginary_sign(rate) if self._are_numbers else 0

    def named(self, name: str, terms: Terms, root: sp.Expr) -> Terms:
        """A function that belongs to a root: as one named term, if it is real and not short."""
        if self._sign(root):
            return terms
        if len({term.decays for term in terms}) == 1 and not any(k.power.has(y) for k in terms):
            return terms
        return [Term(power=Named(name, self.written(terms)))]

    def _damped(self, decays: Decays, polynomial: dict[sp.Expr, sp.Expr]) -> _Damped:
        """With its conjugate, if it has one."""
        polynomial = {power: k for power, k in polynomial.items() if k != 0}
        if not any(self._sign(rate) for rate, _ in decays):
            terms = (self._constant(k) * power for power, k in polynomial.items())
            return _Damped(sp.Add(*terms), [-rate * length for rate, length in decays])
        parts = [(*_real_and_imaginary(rate), length) for rate, length in decays]
        exponents = [-real * length for real, _, length in parts]
        phase = sp.Add(*(imaginary * length for _, imaginary, length in parts))
        cosine, sine = (
            sp.Add(*(self._part(part, k) * power for power, k in polynomial.items()))
            for part in (sp.re, sp.im)
        )
        return _Damped(cosine * sp.cos(phase) + sine * sp.sin(phase), exponents)

    def _constant(self, value: sp.Expr) -> sp.Expr:
        is_opaque = isinstance(value, Operator) and not isinstance(value, Named)
        is_long = value.has(Operator) and size(value) > _LONGEST_INLINE_COEFFICIENT
        if isinstance(value, Named):
            self._known.setdefault(value.value, value)
        if not (self._letter and (is_opaque or is_long)):
            return value
        opposite = self._known.get(tidied(-value))
        return self._name(value) if opposite is None else -opposite

    def _part(self, part: type[sp.Function], value: sp.Expr) -> sp.Expr:
        if not value.has(Operator, sp.I):
            return 2 * value if part is sp.re else sp.S.Zero
        if size(value) > _LONGEST_REPEATED:
            value = self._known.setdefault(
                value, Named(f"Z_{self._letter}{len(self._known) + 1}", value)
            )
        return self._name(2 * part(value, evaluate=False))

    def _name(self, value: sp.Expr) -> sp.Expr:
        if value not in self._known:
            self._known[value] = Named(f"{self._letter}_{next(self._indices)}", value)
        return self._known[value]


def _shortest(parts: list[_Damped]) -> sp.Expr:
    """The sum term by term; or as a product, where u and y come apart or a constant is shared."""
    plain = sp.Add(*(k.amplitude * sp.exp(sp.Add(*k.exponents)) for k in parts))
    # A polynomial in u reads best in powers of u.
    if (
        size(plain) > _LONGEST_FACTORED_SUM
        or u in RationalField(plain).variables
        or plain.has(sp.cos)
    ):
        return plain
    apart = sp.Add(*(sp.Mul(k.amplitude, *map(sp.exp, _summands(k.exponents))) for k in parts))
    return min(plain, _joined(factored(apart)), key=size)


def _summands(exponents: list[sp.Expr]) -> Iterator[sp.Expr]:
    """α x and α y, for α (x + y)."""
    for exponent in exponents:
        rate, length = exponent.as_independent(x, y, as_Add=False)
        yield from (rate * part for part in sp.Add.make_args(length))


def _joined(expr: sp.Expr) -> sp.Expr:
    """With one exponential in each product."""
    if not (expr.is_Add or expr.is_Mul):
        return expr
    parts = [_joined(part) for part in expr.args]
    if expr.is_Add:
        return sp.Add(*parts)
    exponentials, others = sp.sift(parts, lambda part: isinstance(part, sp.exp), binary=True)
    return sp.Mul(*others, sp.exp(sp.Add(*(part.exp for part in exponentials))))


def _imaginary_sign(rate: sp.Expr) -> int:
    """Zero for a real rate."""
    if not rate.is_number or not rate.has(Named):
        return 0
    imaginary = inexact(evaluate_ball(rate, {}, 120)).imag
    return 1 if imaginary > 0 else -1 if imaginary < 0 else 0


def _real_and_imaginary(rate: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """A complex rate is a named root, plus a real number."""
    if not _imaginary_sign(rate):
        return rate, sp.S.Zero
    (root,) = (part for part in sp.Add.make_args(rate) if _imaginary_sign(part))
    stem, mark, index = root.name.partition("_")
    real, imaginary = (
        Named(letter + mark + index, part(root, evaluate=False))
        for letter, part in zip(_PARTS.get(stem, "vw"), (sp.re, sp.im), strict=True)
    )
    return rate - root + real, imaginary
