"""The checker's own evaluator, which shares no code with the one that formulas use.

It gives no error bound and needs none: two sides that agree to 30 digits vouch for each other.
"""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise

import sympy as sp
from flint import acb, arb, ctx
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import BooleanAtom

from ruinsym.symbolic.calculus.ranges import is_bounded
from ruinsym.symbolic.calculus.terms import linear
from ruinsym.symbolic.corners import corners
from ruinsym.symbolic.names import Named
from ruinsym.symbolic.numbers import ball_rational, rational_ball
from ruinsym.symbolic.proof.analysis import TailCheck, Value, derivative, integral, series, size
from ruinsym.symbolic.proof.divergence import (
    FAR,
    NEAR,
    NEAREST,
    Function,
    fails_to_decay,
    far_out,
    has_pole,
)
from ruinsym.symbolic.proof.function_table import FUNCTIONS, LARGEST_WHOLE, product
from ruinsym.symbolic.proof.statements import ProofError, definite
from ruinsym.symbolic.trees import inside

Point = dict[sp.Basic, Value]
Compiled = Callable[[Point], Value]

_MAX_FINITE_SUM = 100_000
_PROBED_VISITS = (1, 6, 12, 40)
_POLE = "an integral does not converge: its integrand has a pole in the range"


def from_sympy(number: sp.Expr) -> Value:
    """A SymPy number at the working precision."""
    if number.is_Rational:
        return int(number) if number.is_Integer else acb(rational_ball(number))
    parts = sp.N(number, ctx.dps).as_real_imag()
    if not all(part.is_Number and part.is_finite for part in parts):
        raise ProofError(f"{number} has no finite value")
    return acb(*(arb(rational_ball(sp.Rational(part))) for part in parts))


def _to_sympy(value: Value) -> sp.Expr:
    return ball_rational(acb(value).real) + sp.I * ball_rational(acb(value).imag)


def _is_in_table(expr: sp.Basic) -> bool:
    return all(isinstance(part, (*FUNCTIONS, sp.Piecewise)) for part in expr.atoms(sp.Function))


def is_formula(expr: sp.Basic) -> bool:
    """Whether the expression is evaluated on balls, quickly and anywhere."""
    return _is_in_table(expr) and not expr.has(ExprWithLimits, sp.Derivative)


def oscillates(expr: sp.Expr, variable: sp.Symbol) -> bool:
    powers = (power for power in expr.atoms(sp.Pow) if power.exp.has(variable))
    return expr.has(sp.sin, sp.cos, sp.I) or any(not power.base.is_positive for power in powers)


def _whole_if_small(index: acb) -> Value:
    """Inner sums need an int, and powers of a huge one would never be worked out."""
    return int(index.real.unique_fmpz()) if abs(index) < LARGEST_WHOLE else index


class Evaluator:
    """Turns expressions into functions of a point. `level` sets how fine the quadrature is.

    `unprobed` collects the integrals and series in which divergence could not be looked for.
    """

    def __init__(
        self, functions: Mapping[str, Callable[..., Value]], breaks: Sequence[sp.Expr] = ()
    ) -> None:
        self.level = 0
        self.has_quadrature = False
        self.unprobed: set[sp.Expr] = set()
        self._visits: Counter[sp.Expr] = Counter()
        self._is_probing = False
        self._functions = functions
        self._breaks = breaks
        self._compiled: dict[sp.Basic, Compiled] = {}

    def compile(self, expr: sp.Basic) -> Compiled:
        if expr not in self._compiled:
            self._compiled[expr] = self._translate(expr)
        return self._compiled[expr]

    def _translate(self, expr: sp.Basic) -> Compiled:
        if isinstance(expr, sp.Symbol | sp.IndexedBase):
            return lambda point: point[expr]
        if isinstance(expr, sp.Atom | BooleanAtom):
            constant = bool(expr) if isinstance(expr, BooleanAtom) else from_sympy(expr)
            return lambda point: constant
        if isinstance(expr, Named):
            return self.compile(expr.value)
        rules = {
            AppliedUndef: self._call,
            sp.Indexed: self._entry,
            sp.Piecewise: self._piecewise,
            sp.Subs: self._subs,
            sp.Derivative: self._derivative,
            sp.Sum: self._sum_or_product,
            sp.Product: self._sum_or_product,
            sp.Integral: self._integral,
        }
        for kind in type(expr).__mro__:
            if kind in FUNCTIONS:
                return self._applied(FUNCTIONS[kind], expr.args)
            if kind in rules:
                return rules[kind](expr)
        symbols = list(expr.free_symbols)
        if not symbols:
            value = from_sympy(expr)
            return lambda point: value
        return lambda point: from_sympy(expr.subs({s: _to_sympy(point[s]) for s in symbols}))

    def _applied(self, function: Callable[..., Value], arguments: Sequence[sp.Basic]) -> Compiled:
        parts = [self.compile(argument) for argument in arguments]
        return lambda point: function(*[part(point) for part in parts])

    def _call(self, expr: AppliedUndef) -> Compiled:
        if expr.name not in self._functions:
            raise ProofError(f"no value is given for the function {expr.name}")
        return self._applied(self._functions[expr.name], expr.args)

    def _entry(self, expr: sp.Indexed) -> Compiled:
        def entry(values: Sequence[Value], index: int) -> Value:
            if not 1 <= index <= len(values):
                raise ProofError(f"{expr.base} has no entry {index}")
            return values[index - 1]

        return self._applied(entry, expr.args)

    def _piecewise(self, expr: sp.Piecewise) -> Compiled:
        branches = [
            (self.compile(value), self.compile(condition)) for value, condition in expr.args
        ]

        def chosen(point: Point) -> Value:
            return next((value(point) for value, holds in branches if holds(point)), acb("nan"))

        return chosen

    def _subs(self, expr: sp.Subs) -> Compiled:
        body, values = self.compile(expr.expr), self.compile(expr.point)
        return lambda point: body(point | dict(zip(expr.variables, values(point), strict=True)))

    def _derivative(self, expr: sp.Derivative) -> Compiled:
        *inner, variable = expr.variables
        body = self.compile(sp.Derivative(expr.expr, *inner) if inner else expr.expr)
        return lambda point: derivative(lambda at: body(point | {variable: at}), point[variable])

    def _split(self, expr: sp.Expr) -> tuple[Compiled, Callable[[Point], Callable[[Value], Value]]]:
        """The factor that is constant over the outermost range, and the rest as a function."""
        (variable, _, _), constant, body = definite(expr), sp.S.One, inside(expr)
        if body.is_Mul and body.is_commutative and not isinstance(expr, sp.Product):
            moving = [factor for factor in body.args if variable in factor.free_symbols]
            constant, body = sp.Mul(*(set(body.args) - set(moving))), sp.Mul(*moving)
        compiled = self.compile(body)
        return self.compile(constant), lambda point: lambda at: compiled(point | {variable: at})

    def _is_probed_now(self, expr: sp.Expr) -> bool:
        """An inner range is probed at a few values of the outer variable, not at each."""
        self._visits[expr] += not self._is_probing
        return not self._is_probing and self._visits[expr] in _PROBED_VISITS

    def _tail_check(self, expr: sp.Expr, function: Function, is_probed: bool) -> TailCheck:
        """Refuses a range on which the terms, having died out, come back."""

        variable = expr.limits[-1][0]

        def check(origin: Value, reach: Value, total: Value) -> None:
            if not is_probed:
                return
            if expr.function.atoms(AppliedUndef):
                # The user's function may take for ever at a large argument.
                self.unprobed.add(expr)
                return
            is_plain = is_formula(inside(expr))
            if (
                is_plain
                and isinstance(expr, sp.Integral)
                and has_pole(function, origin, origin + reach)
            ):
                raise ProofError(_POLE)
            self._is_probing = True
            doublings = FAR if is_plain else NEAR if _is_in_table(expr) else NEAREST
            found = list(far_out(function, origin, reach, doublings))
            self._is_probing = False
            negligible = size(total) / 2 ** (3 * ctx.prec // 8)
            grows_again = any(far * height > negligible for far, height in found)
            if grows_again or (
                is_plain and fails_to_decay(found, oscillates(expr.function, variable))
            ):
                raise ProofError("a series or an integral does not converge, or only far out")
            if not (is_plain and all(height <= size(total) for _, height in found)):
                self.unprobed.add(expr)

        return check

    def _sum_or_product(self, expr: sp.Sum | sp.Product) -> Compiled:
        constant, body = self._split(expr)
        _, low, high = expr.limits[-1]
        if high is sp.oo and isinstance(expr, sp.Product):
            raise ProofError("an infinite product cannot be checked")
        start, stop = self.compile(low), None if high is sp.oo else self.compile(high)

        def total(point: Point) -> Value:
            term = body(point)
            if stop is None:
                check_tail = self._tail_check(
                    expr, lambda k: term(_whole_if_small(k)), self._is_probed_now(expr)
                )
                return product(constant(point), series(term, start(point), check_tail))
            indices = range(start(point), stop(point) + 1)
            if len(indices) > _MAX_FINITE_SUM:
                raise ProofError(f"a sum has more than {_MAX_FINITE_SUM} terms")
            values = list(map(term, indices))
            if isinstance(expr, sp.Product):
                return product(1, *values)
            return product(constant(point), sum(values[1:], values[0])) if values else 0

        return total

    def _integral(self, expr: sp.Integral) -> Compiled:
        self.has_quadrature = True
        constant, body = self._split(expr)
        variable, low, high = expr.limits[-1]
        start, stop = self.compile(low), None if high is sp.oo else self.compile(high)
        breaks = [(place.free_symbols, self.compile(place)) for place in self._break_points(expr)]
        has_radical = any(
            power.base.has(variable) and power.exp.is_Rational and not power.exp.is_Integer
            for power in expr.function.atoms(sp.Pow)
        )
        is_plain = is_formula(inside(expr))
        if not (is_plain or is_bounded(inside(expr), variable, low, high)):
            self.unprobed.add(expr)

        def total(point: Point) -> Value:
            first, last = acb(start(point)), None if stop is None else acb(stop(point))
            cuts = [acb(place(point)) for needs, place in breaks if needs <= point.keys()]
            cuts = [c for c in cuts if c.real > first.real and (last is None or c.real < last.real)]
            ends = [first, *sorted(cuts, key=lambda cut: cut.real.mid()), last]
            integrand, is_probed = body(point), self._is_probed_now(expr)
            pieces = (piece for piece in pairwise(ends) if piece[1] is not None)
            if is_probed and is_plain and any(has_pole(integrand, *piece) for piece in pieces):
                raise ProofError(_POLE)
            check_tail = self._tail_check(expr, integrand, is_probed)
            value = integral(integrand, ends, self.level, has_radical, check_tail)
            return product(constant(point), value)

        return total

    def _break_points(self, expr: sp.Integral) -> set[sp.Expr]:
        """Where the integrand may not be smooth: at its own conditions, and at the given breaks."""
        variable = expr.limits[-1][0]
        zeros = (zero for zero in corners(expr.function) if zero.has(variable))
        lines = filter(None, (linear(zero, variable) for zero in zeros))
        return {-intercept / slope for slope, intercept in lines if slope != 0} | {*self._breaks}
