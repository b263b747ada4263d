# TRANSITIONAL: delete this file once verify/ calls `prove(..., variables=)`.

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import sympy as sp

from ruinsym.errors import ModelError, UnsupportedError
from ruinsym.numerics.precision import inexact
from ruinsym.symbolic.calculus.generators import canonical
from ruinsym.symbolic.calculus.modular import root_relations, vanishes
from ruinsym.symbolic.lambdify import evaluate_ball
from ruinsym.symbolic.names import unnamed
from ruinsym.symbolic.polynomial_roots import PolynomialRoot
from ruinsym.symbolic.simplify import size
from ruinsym.symbols import s

_HIGHEST_DEGREE = 6
_LARGEST_EXPRESSION = 30_000
_MOST_TERMS = 4_000


class BeyondProof(Exception):
    """The expression is too large for a proof, or not of a kind that has one."""


class Algebraic:
    """Roots and radicals as symbols, bound by the equations that they solve."""

    def __init__(self) -> None:
        self.meaning: dict[sp.Dummy, sp.Expr] = {}
        self._symbols: dict[sp.Expr, sp.Dummy] = {}
        self._relations: dict[sp.Expr, sp.Expr] = {}

    def opened(self, expr: sp.Expr) -> sp.Expr:
        """With no names, roots, square roots, or real and imaginary parts."""
        if size(expr) > _LARGEST_EXPRESSION:
            raise BeyondProof
        expr = expr.xreplace({part: _by_conjugates(part) for part in expr.atoms(sp.re, sp.im)})
        expr = unnamed(expr)
        if size(expr) > _LARGEST_EXPRESSION or expr.has(sp.Float):
            raise BeyondProof
        expr = expr.xreplace(
            {root: self._root(root) for root in sp.ordered(expr.atoms(PolynomialRoot))}
        )
        radicals = (k for k in expr.atoms(sp.Pow) if k.exp.is_Rational and k.exp.q == 2)
        innermost = [k for k in radicals if not any(p.exp.q > 1 for p in _powers(k.base))]
        return expr.xreplace({k: self._radical(k.base) ** k.exp.p for k in sp.ordered(innermost)})

    def _named(self, value: sp.Expr) -> sp.Dummy:
        if value not in self._symbols:
            self._symbols[value] = sp.Dummy()
            self.meaning[self._symbols[value]] = value.xreplace(self.meaning)
        return self._symbols[value]

    def _root(self, root: PolynomialRoot) -> sp.Expr:
        if len(root.point) - 1 > _HIGHEST_DEGREE:
            raise BeyondProof
        symbol = self._named(root)
        self._relations[symbol] = root.polynomial.xreplace({s: symbol})
        return symbol

    def _radical(self, base: sp.Expr) -> sp.Expr:
        symbol = self._named(sp.sqrt(base))
        self._relations[symbol] = symbol**2 - base
        return symbol

    def vanishes(self, expr: sp.Expr) -> bool:
        """Whether an opened expression is shown to be zero."""
        own = {k: zero for k, zero in self._relations.items() if expr.has(k)}
        families = defaultdict(list)
        for symbol in own:
            if isinstance(root := self.meaning[symbol], PolynomialRoot):
                families[root.polynomial].append(symbol)
        try:
            if vanishes(expr, own):
                return True
            if all(len(family) < 2 for family in families.values()):
                return False
            # Some identities hold only because the roots differ.
            for polynomial, family in families.items():
                own |= root_relations(polynomial, s, family)
            return vanishes(expr, own)
        except (ZeroDivisionError, ModelError, UnsupportedError):
            return False


def _powers(expr: sp.Expr) -> list[sp.Expr]:
    return [power for power in expr.atoms(sp.Pow) if power.exp.is_Rational]


def _by_conjugates(part: sp.re | sp.im) -> sp.Expr:
    value = unnamed(part.args[0])
    if value.free_symbols or any(k.exp.q > 1 and not k.base.is_positive for k in _powers(value)):
        raise BeyondProof
    mirror = value.xreplace(
        {root: _conjugate(root) for root in value.atoms(PolynomialRoot)} | {sp.I: -sp.I}
    )
    return (value + mirror) / 2 if isinstance(part, sp.re) else (value - mirror) / (2 * sp.I)


def _conjugate(root: PolynomialRoot) -> sp.Expr:
    """The one root whose enclosure meets the mirror image of this one's."""
    ball = inexact(evaluate_ball(root, {}, 60))
    roots = (PolynomialRoot(index, *root.point) for index in range(len(root.point) - 1))
    balls = {other: inexact(evaluate_ball(other, {}, 60)) for other in roots}
    found = [
        other
        for other, at in balls.items()
        if at.real.overlaps(ball.real) and (at.imag + ball.imag).contains(0)
    ]
    if len(found) != 1:
        raise BeyondProof
    return found[0]


class Shape(NamedTuple):
    """The product over the variables of `variable**power * exp(rate * variable)`."""

    powers: tuple[int, ...]
    rates: tuple[sp.Expr, ...]


Terms = dict[Shape, sp.Expr]


class Expansion:
    """Writes expressions as sums of shapes. Integrals to infinity are taken to converge."""

    def __init__(self, variables: Sequence[sp.Symbol]) -> None:
        self.variables = tuple(variables)
        self._one = Shape((0,) * len(variables), (sp.S.Zero,) * len(variables))

    def of(self, expr: sp.Expr) -> Terms:
        if not expr.has(*self.variables):
            return {self._one: expr}
        if expr in self.variables:
            powers = tuple(int(expr == variable) for variable in self.variables)
            return {self._one._replace(powers=powers): sp.S.One}
        if expr.is_Add:
            return _collected([pair for part in expr.args for pair in self.of(part).items()])
        if expr.is_Mul:
            return reduce(_product, map(self.of, expr.args))
        if expr.is_Pow and expr.exp.is_Integer and expr.exp > 0:
            return reduce(_product, [self.of(expr.base)] * int(expr.exp))
        if isinstance(expr, sp.cos | sp.sin | sp.cosh | sp.sinh):
            return self.of(expr.rewrite(sp.exp))
        if isinstance(expr, sp.exp):
            rates = tuple(canonical(expr.args[0].diff(variable)) for variable in self.variables)
            if sp.Tuple(*rates).has(*self.variables):
                raise BeyondProof
            constant = expr.args[0].xreplace(dict.fromkeys(self.variables, sp.S.Zero))
            return {self._one._replace(rates=rates): sp.exp(constant)}
        if isinstance(expr, sp.Integral):
            return reduce(self._integral, expr.limits, self.of(expr.function))
        raise BeyondProof

    def _integral(self, terms: Terms, limits: tuple[sp.Expr, ...]) -> Terms:
        variable, low, high = limits
        place = self.variables.index(variable)
        found: list[tuple[Shape, sp.Expr]] = []
        for shape, coefficient in terms.items():
            power, rate = shape.powers[place], shape.rates[place]
            rest = Shape(*((*k[:place], 0 * k[place], *k[place + 1 :]) for k in shape))
            if rate == 0 and high == sp.oo:
                raise BeyondProof
            for end, sign in ((low, -1), (high, 1))[: 1 if high == sp.oo else 2]:
                value = self.of(_antiderivative(power, rate, end))
                found += _product({rest: sign * coefficient}, value).items()
        return _collected(found)


def _antiderivative(power: int, rate: sp.Expr, at: sp.Expr) -> sp.Expr:
    if rate == 0:
        return at ** (power + 1) / (power + 1)
    terms = (math.perm(power, k) * at ** (power - k) / (-rate) ** k for k in range(power + 1))
    return sp.exp(rate * at) * sp.Add(*terms) / rate


def _collected(pairs: list[tuple[Shape, sp.Expr]]) -> Terms:
    groups = defaultdict(list)
    for shape, coefficient in pairs:
        groups[shape].append(coefficient)
    return {shape: total for shape, parts in groups.items() if (total := sp.Add(*parts)) != 0}


def _product(left: Terms, right: Terms) -> Terms:
    if len(left) * len(right) > _MOST_TERMS:
        raise BeyondProof

    def joined(one: Shape, other: Shape) -> Shape:
        rates = (a + b if 0 in (a, b) else canonical(a + b) for a, b in zip(one[1], other[1]))  # noqa: B905
        return Shape(tuple(map(sum, zip(one.powers, other.powers, strict=True))), tuple(rates))

    return _collected([(joined(p, q), a * b) for p, a in left.items() for q, b in right.items()])
