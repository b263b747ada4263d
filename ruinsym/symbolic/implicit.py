"""Implicit differentiation to any order, with a name for each derivative.

An unknown z is tied to some small variables by an equation G = 0. Differentiated k times, that is
linear in the k-th derivative of z, whose coefficient is ∂G/∂z. So each derivative is a short
expression in the lower ones, and nothing is ever expanded. It fails where ∂G/∂z is zero, as it is
at a multiple root.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import product
from typing import NamedTuple

import sympy as sp

from ruinsym.numerics.precision import inexact, working_precision
from ruinsym.symbolic.factoring import factored
from ruinsym.symbolic.lambdify.balls import constant_ball
from ruinsym.symbolic.names import Named
from ruinsym.symbolic.operator import Operator
from ruinsym.symbolic.simplify import size

# How many times to differentiate in each variable.
Orders = tuple[int, ...]
Sought = tuple[sp.Symbol, ...]

_LONGEST_UNNAMED = 10
_LONGEST_FACTORED = 60
_MOST_REPEATED_LETTERS = 3
# A constant that cannot be told from zero at the last of these precisions is zero.
_BITS_OF_ZERO_TEST = (128, 1024)


class Unknown(NamedTuple):
    """Its value where the variables are zero, and how to find a derivative from the lower ones."""

    value: sp.Expr
    derivative: Callable[[Orders], sp.Expr]


def tidied(value: sp.Expr) -> sp.Expr:
    """In lowest terms, if it is a rational function of the parameters or that is shorter."""
    if not value.has(Operator):
        return factored(value)
    if value.is_number and _is_zero(value):
        return sp.S.Zero
    if size(value) > _LONGEST_FACTORED:
        return value
    # One fraction reads better than several that are nested, even if it is a little longer.
    return min(factored(value), value, key=lambda form: size(form) + 6 * _nesting(form))


def _nesting(expr: sp.Basic) -> int:
    """How deep its fractions go."""
    deepest = 0 if isinstance(expr, Operator) else max(map(_nesting, expr.args), default=0)
    return deepest + bool(expr.is_Pow and expr.exp.is_negative)


def _is_zero(constant: sp.Expr) -> bool:
    for bits in _BITS_OF_ZERO_TEST:
        with working_precision(bits):
            ball = inexact(constant_ball(constant))
        if ball.is_finite() and not ball.contains(0):
            return False
    if not ball.is_finite():
        raise ZeroDivisionError("a denominator is zero")
    return True


def named_if_long(name: str, value: sp.Expr) -> sp.Expr:
    """A rational function of the parameters needs no name."""
    value = tidied(value)
    is_long = value.has(Operator) and size(value) > _LONGEST_UNNAMED
    return Named(name, value) if is_long else value


def logarithm(expr: sp.Expr) -> sp.Expr:
    """That of a product, as a sum. It may be on any branch, as it is only differentiated."""
    factors = (factor.as_base_exp() for factor in sp.Mul.make_args(expr))
    return sp.Add(*(power * sp.log(base) for base, power in factors if not (base**power).is_number))


class Expansion:
    """Derivatives at zero in `variables`, each of which has a letter for the names.

    >>> d, c = sp.symbols("d c")
    >>> around = Expansion({"d": d})
    >>> z = around.root("z", c, lambda z: z**2 - c**2 - d)
    >>> around.derivative(z, (2,))
    -1/(4*c**3)
    """

    def __init__(self, variables: Mapping[str, sp.Symbol]) -> None:
        self._letters, self._variables = tuple(variables), tuple(variables.values())
        self.unknowns: dict[sp.Symbol, Unknown] = {}
        self._known: dict[tuple[sp.Basic, Orders, Sought], sp.Expr] = {}

    def root(
        self, name: str, value: sp.Expr, equation: Callable[[sp.Symbol], sp.Expr]
    ) -> sp.Symbol:
        """A symbol for the simple root of `equation` that starts from `value`."""
        unknown = sp.Dummy(name)

        def derivative(orders: Orders) -> sp.Expr:
            zero = equation(unknown)
            rest = self._derivative(zero, orders, (unknown,))
            return rest if rest == 0 else -rest / self.value(zero.diff(unknown))

        self.unknowns[unknown] = Unknown(value, derivative)
        return unknown

    def solution(
        self, values: Mapping[str, sp.Expr], matrix: sp.Matrix, right: sp.Matrix, inverse: sp.Matrix
    ) -> list[sp.Symbol]:
        """Symbols for the solution of a linear system. One `inverse` serves every order."""
        unknowns = tuple(sp.Dummy(name) for name in values)
        equations = right - matrix * sp.Matrix(unknowns)

        def derivative(row: int, orders: Orders) -> sp.Expr:
            rests = (
                named_if_long(
                    f"E_{k}_{self.subscript(orders)}", self._derivative(line, orders, unknowns)
                )
                for k, line in enumerate(equations, 1)
            )
            return sp.Add(
                *(self.value(k) * rest for k, rest in zip(inverse.row(row), rests, strict=True))
            )

        for row, (unknown, value) in enumerate(zip(unknowns, values.values(), strict=True)):
            self.unknowns[unknown] = Unknown(value, partial(derivative, row))
        return list(unknowns)

    def defined(self, name: str, expr: sp.Expr) -> sp.Symbol:
        """A symbol for `expr`. Its equation is cleared of the denominators that move."""
        factors = (factor.as_base_exp() for factor in sp.Mul.make_args(expr))
        below = sp.Mul(*(base**-k for base, k in factors if k.is_negative and self.moves(base)))
        value = named_if_long(name, self.value(expr))
        return self.root(name, value, lambda own: own * below - expr * below)

    def product(self, name: str, expr: sp.Expr) -> sp.Symbol:
        """The same for a product, by its logarithm. No factor may be zero without seeming so."""
        value = named_if_long(name, self.value(expr))
        if not isinstance(value, Named) or sum(map(self.moves, sp.Mul.make_args(expr))) < 3:
            return self.defined(name, expr)
        return self.root(name, value, lambda own: sp.log(own) - logarithm(expr))

    def moves(self, expr: sp.Basic) -> bool:
        """Whether it depends on the variables."""
        return any(k in self.unknowns or k in self._variables for k in expr.free_symbols)

    def value(self, expr: sp.Expr) -> sp.Expr:
        """Where the variables are zero."""
        return self.derivative(expr, (0,) * len(self._variables))

    def derivative(self, expr: sp.Expr, orders: Orders) -> sp.Expr:
        return self._derivative(expr, orders, ())

    def _derivative(self, expr: sp.Expr, orders: Orders, sought: Sought) -> sp.Expr:
        """Without the term that holds this same derivative of an unknown that is `sought`."""
        key = expr, orders, sought
        if key not in self._known:
            found = self._by_rule(expr, orders, sought)
            # Past the second order, sums of rational functions would nest without end.
            is_reducible = sum(orders) > 2 and not found.has(Operator, sp.Dummy)
            self._known[key] = factored(found) if is_reducible else found
        return self._known[key]

    def _by_rule(self, expr: sp.Expr, orders: Orders, sought: Sought) -> sp.Expr:
        if not self.moves(expr):
            return sp.S.Zero if any(orders) else expr
        if expr in self.unknowns:
            return sp.S.Zero if expr in sought else self._of_unknown(expr, orders)
        if expr in self._variables:
            return sp.Integer(sum(orders) == orders[self._variables.index(expr)] == 1)
        if expr.is_Add:
            return sp.Add(*(self._derivative(term, orders, sought) for term in expr.args))
        if not any(orders):
            return expr.xreplace({k: self.value(k) for k in expr.free_symbols if self.moves(k)})
        if expr.is_Mul:
            first, rest = expr.as_two_terms()
            return self._leibniz(first, rest, orders, (0,) * len(orders), sought)
        # By the chain rule, f(x)' is the product x' f'(x).
        once = tuple(int(k == orders.index(max(orders))) for k in range(len(orders)))
        left = tuple(order - step for order, step in zip(orders, once, strict=True))
        partials = self._partials(expr)
        return sp.Add(
            *(self._leibniz(inner, slope, left, once, sought) for inner, slope in partials)
        )

    def _leibniz(
        self, first: sp.Expr, rest: sp.Expr, orders: Orders, head: Orders, sought: Sought
    ) -> sp.Expr:
        """The derivative of a product, whose first factor has been differentiated `head` times."""
        terms = []
        for own in product(*(range(order + 1) for order in orders)):
            other = tuple(order - k for order, k in zip(orders, own, strict=True))
            raised = tuple(map(sum, zip(own, head, strict=True)))
            one = self._derivative(first, raised, () if any(other) else sought)
            if one != 0:
                two = self._derivative(rest, other, () if any(raised) else sought)
                ways = math.prod(map(math.comb, orders, own))
                parts = sp.Add.make_args(two) if any(other) and any(head) else (two,)
                terms += [sp.Mul(ways, one, part) for part in parts]
        return sp.Add(*terms)

    def _partials(self, expr: sp.Expr) -> Iterator[tuple[sp.Expr, sp.Expr]]:
        """Each part that moves, with the derivative of `expr` in it."""
        if not isinstance(expr, sp.Pow | sp.exp | sp.log):
            yield from ((k, expr.diff(k)) for k in sp.ordered(expr.free_symbols) if self.moves(k))
        elif not expr.is_Pow:
            yield expr.args[0], expr.fdiff()
        else:
            base, power = expr.args
            slopes = (base, power * base ** (power - 1)), (power, expr * sp.log(base))
            yield from (pair for pair in slopes if self.moves(pair[0]))

    def _of_unknown(self, symbol: sp.Symbol, orders: Orders) -> sp.Expr:
        value, derivative = self.unknowns[symbol]
        if not any(orders):
            return value
        return named_if_long(f"{symbol.name}_{self.subscript(orders)}", derivative(orders))

    def subscript(self, orders: Orders) -> str:
        """TTN, for two derivatives in T and one in N; T4 for four."""
        pairs = zip(self._letters, orders, strict=True)
        return "".join(k * n if n <= _MOST_REPEATED_LETTERS else f"{k}{n}" for k, n in pairs)
