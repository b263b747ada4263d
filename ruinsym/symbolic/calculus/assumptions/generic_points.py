"""Points at which some conditions hold, and the values of expressions there.

An expression that is zero, to hundreds of bits, at several generic points is taken to be zero.
"""

import random
from collections.abc import Collection, Iterable, Iterator
from itertools import islice

import sympy as sp
from flint import acb, fmpq

from ruinsym.caching import cached_property
from ruinsym.errors import ModelError, PrecisionError, UnsupportedError
from ruinsym.numerics.precision import inexact, working_precision
from ruinsym.symbolic.factoring import factored
from ruinsym.symbolic.lambdify.balls import Point, to_ball, to_test
from ruinsym.symbolic.lambdify.floats import is_cheap
from ruinsym.symbolic.operator import Operator
from ruinsym.symbolic.simplify import size

_SAMPLES, _TRIALS, _MOST_COSTLY_TRIALS = 3, 240, 24
_LONGEST_FACTORED = 200
_BITS_IF_CHEAP, _BITS = (128, 640), (48, 128)
_NO_VALUE = (ModelError, PrecisionError, NotImplementedError, ZeroDivisionError)


class GenericPoints:
    def __init__(self, conditions: Iterable[sp.Basic], symbols: Collection[sp.Symbol]) -> None:
        parts = (part for condition in conditions for part in sp.And.make_args(condition))
        self.known = [part for part in dict.fromkeys(parts) if part != sp.true]
        mentioned = frozenset(symbols).union(*(part.free_symbols for part in self.known))
        # A symbol of another class stands for a law, and not for a number.
        self.symbols = frozenset(k for k in mentioned if type(k) in (sp.Symbol, sp.Dummy))

    @cached_property
    def samples(self) -> list[Point]:
        """Generic points at which all that is known or assumed holds."""
        count = _SAMPLES if self.symbols else 1
        costly = [k for k in self.known if k.has(Operator)]
        plain = [k for k in self.known if k not in costly]
        likely = (point for point in self._trials() if hold_at(plain, point))
        points = islice(likely, _MOST_COSTLY_TRIALS if costly else None)
        return list(islice((point for point in points if hold_at(costly, point)), count))

    def _trials(self) -> Iterator[Point]:
        draw = random.Random(0)
        for trial in range(_TRIALS):
            # Ordinary values come first, and then ever wider ones, of either sign.
            spread, point = 0.7 + trial / 60, {}
            for symbol in sp.ordered(self.symbols):
                value = fmpq(round(100_003 * 10 ** draw.uniform(-spread, spread)) + 1, 100_003)
                is_flipped = trial > 12 and not symbol.is_nonnegative and draw.random() < 0.3
                value = value.ceil() + fmpq(1) if symbol.is_integer else value
                point[symbol] = -value if is_flipped or symbol.is_nonpositive else value
            yield point

    def value(self, expr: sp.Expr, bits: int = 64, point: Point | None = None) -> acb | None:
        """At a point, by default the first sample; None if it has none there."""
        if point is None and expr.free_symbols and not self.samples:
            return None
        if point is None:
            point = self.samples[0] if expr.free_symbols else {}
        if not expr.free_symbols <= point.keys():
            return None
        try:
            with working_precision(bits):
                value = acb(inexact(to_ball(expr)(point)))
        except _NO_VALUE:
            return None
        return value if value.is_finite() else None

    def is_zero(self, expr: sp.Expr) -> bool:
        """Whether it is zero at every value of the symbols."""
        if expr.is_Number or expr.is_Symbol:
            return bool(expr == 0)
        if self.value(expr, 48) is None:
            return lowest_terms(expr) == 0
        points = self.samples if expr.free_symbols else [{}]
        return all(self._vanishes(expr, point) for point in points)

    def _vanishes(self, expr: sp.Expr, point: Point) -> bool:
        radii = []
        for bits in _BITS_IF_CHEAP if is_cheap(expr) else _BITS:
            value = self.value(expr, bits, point)
            if value is None or not value.contains(0):
                return False
            radii.append(abs(value).upper())
        if not radii[1] <= radii[0] / 2**40:
            raise UnsupportedError("a coefficient cannot be told from zero")
        return True


def lowest_terms(expr: sp.Expr) -> sp.Expr:
    return factored(expr) if size(expr) <= _LONGEST_FACTORED else expr


def hold_at(conditions: Iterable[sp.Basic], point: Point) -> bool:
    """A condition on an undefined function rules nothing out."""
    for condition in (k for k in conditions if k.free_symbols <= point.keys()):
        try:
            with working_precision(96):
                if not to_test(condition)(point):
                    return False
        except UnsupportedError:
            continue
        except _NO_VALUE:
            return False
    return True
