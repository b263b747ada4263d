"""The signs that follow from some conditions, and which expressions are real."""

import re
from collections.abc import Collection, Iterable
from functools import reduce

import sympy as sp

from ruinsym.symbolic.calculus.assumptions.generic_points import GenericPoints, lowest_terms
from ruinsym.symbolic.lambdify.balls import COMPARISONS
from ruinsym.symbolic.names import Named, named_parts
from ruinsym.symbolic.operator import Operator
from ruinsym.symbolic.polynomial_roots import PolynomialRoot
from ruinsym.symbolic.simplify import size

Signs = frozenset[int]
ANY, _PLUS, _NOT_MINUS = frozenset({-1, 0, 1}), frozenset({1}), frozenset({0, 1})

# The methods' names for the rates at which terms fall in u. The first is real, and the least.
_FALLING_ROOT = re.compile(r"(?P<family>R'*)(_(?P<index>\d+))?")


class KnownSigns(GenericPoints):
    def __init__(self, conditions: Iterable[sp.Basic], symbols: Collection[sp.Symbol]) -> None:
        super().__init__(conditions, symbols)
        self._signs: dict[sp.Expr, Signs] = {}
        for condition in sorted(self.known, key=size):
            self.learn(condition)

    def learn(self, condition: sp.Basic) -> None:
        if not isinstance(condition, sp.Rel):
            return
        gap, compare = difference(condition), COMPARISONS[condition.rel_op]
        allowed = frozenset(sign for sign in ANY if compare(sign, 0))
        self._signs[gap] = self._signs.get(gap, ANY) & allowed
        factors = sp.Mul.make_args(lowest_terms(gap))
        unsigned = [k for k in factors if len(self._of_form(k)) > 1]
        if len(unsigned) == 1:
            rest = self._of_form(sp.Mul(*(k for k in factors if k not in unsigned)))
            self._signs[unsigned[0]] = self._signs.get(unsigned[0], ANY) & _times(allowed, rest)

    def signs(self, expr: sp.Expr) -> Signs:
        """Those that it is not shown to lack. A complex value counts as of either sign."""
        if expr.is_Number:
            return frozenset({int(sp.sign(expr))})
        found = self._of_form(expr)
        if len(found) > 1:
            found &= self._of_form(lowest_terms(expr)) & self._of_form(self._by_order(expr))
        return found

    def _of_form(self, expr: sp.Expr) -> Signs:
        if expr.is_Number:
            return self.signs(expr)
        found = self._signs.get(expr, ANY) & _times(self._signs.get(-expr, ANY), {-1})
        if expr.is_Symbol or expr.is_NumberSymbol or isinstance(expr, sp.gamma | sp.factorial):
            found &= _declared(expr)
        elif expr.is_Mul:
            product = _PLUS
            for factor in expr.args:
                product = _times(product, self._of_form(factor))
            found &= product
        elif expr.is_Pow or isinstance(expr, sp.exp):
            found &= self._of_power(*expr.as_base_exp())
        elif isinstance(expr, Named):
            found &= self._of_name(expr)
        elif isinstance(expr, sp.re) and _root_index(expr.args[0]) is not None:
            found &= self._of_name(expr.args[0]) if _root_index(expr.args[0]) == 1 else _PLUS
        if expr.is_Add or expr.is_Symbol:
            found &= self._of_sum(expr)
        return found

    def _of_sum(self, expr: sp.Expr) -> Signs:
        """From its terms, with or without one thing that has a known sign."""
        found = _sum(map(self._of_form, expr.args)) if expr.is_Add else ANY
        for known, signs in self._signs.items():
            for side in 1, -1:
                if len(found) > 1 and not known.free_symbols.isdisjoint(expr.free_symbols):
                    rest = map(self._as_told, sp.Add.make_args(expr - side * known))
                    found &= _sum([_times(signs, {side}), *rest])
        return found

    def _as_told(self, term: sp.Expr) -> Signs:
        """From what is declared or known of each factor, with no further search."""
        signs = (_declared(k) & self._signs.get(k, ANY) for k in sp.Mul.make_args(term))
        return reduce(_times, signs)

    def _of_power(self, base: sp.Expr, power: sp.Expr) -> Signs:
        signs = self._of_form(base)
        if power.is_Integer:
            signs = signs - {0} if power < 0 else signs
            if power.is_even:
                return frozenset(map(abs, signs)) if self.is_real(base) else signs | {-1, 1}
            return signs
        return signs if signs <= _NOT_MINUS and signs != {0} and self.is_real(power) else ANY

    def _of_name(self, name: Named) -> Signs:
        index = _root_index(name)
        if index is None or not name.free_symbols:
            return ANY if name.has(PolynomialRoot) else self._of_form(name.value)
        if index > 1:
            return _PLUS if self.is_real(name) else frozenset({-1, 1})
        # The first root is zero where ruin is certain, and then so is the product of all.
        root = name.value.as_coeff_Mul()[1]
        radicals = [k for k in root.atoms(sp.Pow) if k.exp == sp.S.Half]
        if isinstance(root, PolynomialRoot):
            product = root.point[0]
        elif len(radicals) == 1 and not root.has(Operator):
            product = sp.expand(root * root.xreplace({radicals[0]: -radicals[0]}))
        else:
            return _NOT_MINUS
        return _NOT_MINUS if 0 in self._of_form(lowest_terms(product)) else _PLUS

    def _by_order(self, expr: sp.Expr) -> sp.Expr:
        """With the real part of each later root written as more than the first root."""
        roots = {k: found for k in named_parts(expr) if (found := _FALLING_ROOT.fullmatch(k.name))}
        firsts = {found["family"]: k for k, found in roots.items() if _root_index(k) == 1}
        later = {
            self.real_part(root): firsts[found["family"]] + sp.Dummy(positive=True)
            for root, found in roots.items()
            if _root_index(root) != 1 and found["family"] in firsts and root.free_symbols
        }
        parts = (term.as_coeff_Mul() for term in sp.Add.make_args(expr))
        return sp.Add(*(factor * later.get(part, part) for factor, part in parts))

    # Real parts.

    def is_real(self, expr: sp.Expr) -> bool:
        """Whether it is shown to be."""
        if expr.is_Atom or isinstance(expr, sp.re | sp.im | sp.Abs):
            return expr != sp.I
        if not expr.free_symbols:
            value = self.value(expr, 128)
            return value is not None and value.imag.contains(0)
        if isinstance(expr, Named):
            return _root_index(expr) == 1 or self.is_real(expr.value)
        if expr.is_Pow and not expr.exp.is_Integer:
            return self._of_form(expr.base) <= _NOT_MINUS and self.is_real(expr.exp)
        is_plain = isinstance(expr, sp.Add | sp.Mul | sp.Pow | sp.exp | sp.sin | sp.cos)
        return is_plain and all(map(self.is_real, expr.args))

    def real_part(self, expr: sp.Expr) -> sp.Expr:
        if self.is_real(expr):
            return expr
        if expr.is_Add:
            return sp.Add(*map(self.real_part, expr.args))
        real = [factor for factor in sp.Mul.make_args(expr) if self.is_real(factor)]
        if real:
            rest = sp.Mul(*(factor for factor in expr.args if factor not in real))
            return sp.Mul(*real) * self.real_part(rest)
        return sp.S.Zero if expr == sp.I else sp.re(expr, evaluate=False)


def difference(relation: sp.Rel) -> sp.Expr:
    left, right = relation.args
    if left == right:
        return sp.S.Zero
    ends = [end for end in (left, -right) if end in (sp.oo, -sp.oo)]
    return ends[0] if ends else left - right


def _root_index(expr: sp.Expr) -> int | None:
    found = _FALLING_ROOT.fullmatch(expr.name) if isinstance(expr, Named) else None
    return None if found is None else int(found["index"] or 1)


def _declared(expr: sp.Expr) -> Signs:
    if expr.has(Operator):
        return ANY
    lacks = {1: expr.is_nonpositive, 0: expr.is_nonzero, -1: expr.is_nonnegative}
    return frozenset(sign for sign, is_lacking in lacks.items() if not is_lacking)


def _times(one: Collection[int], other: Collection[int]) -> Signs:
    return frozenset(a * b for a in one for b in other)


def _sum(terms: Iterable[Signs]) -> Signs:
    parts = list(terms)
    found = frozenset().union(*parts)
    if {1, -1} <= found:
        return ANY
    return found if all(0 in part for part in parts) else found - {0}
