"""A closed form that `sympy.N` and `sympy.lambdify` evaluate wherever its quantity has a value.

Left to SymPy, a form in sums and special functions needs functions that numpy lacks, overflows in
one factor while another underflows, is 0/0 at some edges, and far out has too many terms. So it is
evaluated whole, by this package; and where that fails or would be slow, by the quantity's kernel.
"""

from collections.abc import Callable

import numpy as np
import sympy as sp
from flint import ctx
from sympy.printing.printer import Printer

from ruinsym.errors import ModelError, PrecisionError, UnsupportedError
from ruinsym.numerics.estimate import UNKNOWN, Array, Estimate, Tier
from ruinsym.numerics.precision import Ball, accurate_bits, unknown
from ruinsym.symbolic.lambdify import tier_of
from ruinsym.symbolic.lambdify.balls import BallFunction, Point, ball_rule, to_ball
from ruinsym.symbolic.lambdify.effort import EFFORT, TooCostly
from ruinsym.symbolic.lambdify.floats import FloatFunction, Grid, float_rule, to_floats
from ruinsym.symbolic.names import Named
from ruinsym.symbolic.operator import Operator, written_out
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.trees import distinct_parts, is_singular

# The terms and integrand values that the form may take, counted in big floats.
_MOST_EFFORT = 10_000
_FAILURES = (TooCostly, ModelError, PrecisionError, UnsupportedError)


def with_kernel(form: sp.Expr, numeric: sp.Expr) -> sp.Expr:
    """`form`, backed by the equal expression `numeric` if SymPy alone would not do.

    >>> n = sp.Symbol("n", integer=True)
    >>> mass = with_kernel(sp.binomial(2 * n, n) / 4**n, sp.rf(sp.S.Half, n) / sp.factorial(n))
    >>> mass, round(float(sp.lambdify(n, mass, "numpy")(900)), 6)
    (binomial(2*n, n)/4**n, 0.018804)
    """
    symbols = tuple(sp.ordered(numeric.free_symbols))
    is_backed = _is_beyond_sympy(form) and form.free_symbols.issuperset(symbols)
    if not is_backed or form.has(sp.DiracDelta) or form == written_out(numeric):
        return form
    return WithKernel(_Kernel(numeric, symbols), form, *symbols)


def _is_beyond_sympy(form: sp.Expr) -> bool:
    """Whether it shows a sum, an integral, a pFq, a function of ours or a factorial that grows."""
    parts = distinct_parts(form, lambda part: () if isinstance(part, Named) else part.args)
    return any(
        isinstance(part, sp.Sum | sp.Integral | sp.hyper)
        or (isinstance(part, Operator) and part.has(sp.Lambda) and not isinstance(part, Named))
        or (
            isinstance(part, sp.factorial | sp.gamma | sp.binomial)
            and any(symbol.is_integer for symbol in part.free_symbols)
        )
        for part in parts
    )


class _Kernel(sp.Atom):
    """An expression in some symbols, as a leaf into which SymPy does not look."""

    name = "kernel"
    numeric: sp.Expr
    symbols: tuple[sp.Symbol, ...]

    def __new__(cls, numeric: sp.Expr, symbols: tuple[sp.Symbol, ...]) -> "_Kernel":
        kernel = super().__new__(cls)
        kernel.numeric, kernel.symbols = numeric, symbols
        return kernel

    def __reduce_ex__(self, protocol: object) -> tuple[object, ...]:
        return _Kernel, (self.numeric, self.symbols)

    def _hashable_content(self) -> tuple[sp.Basic, ...]:
        return (self.numeric, *self.symbols)

    def _sympystr(self, printer: Printer) -> str:
        return self.name


class WithKernel(Named):
    """Of (kernel, form, the values of the kernel's symbols).

    Its `value` is the form, so what looks inside names, as the prover does, finds that. But it has
    no name to show, and prints as the form.
    """

    structure_size = 2
    plain_name, latex_name, where = Operator.plain_name, Operator.latex_name, Operator.where
    sort_key = Operator.sort_key

    def __new__(cls, kernel: _Kernel, form: sp.Expr, *point: sp.Expr) -> sp.Expr:
        return Operator.__new__(cls, kernel, form, *point)

    @property
    def point(self) -> tuple[sp.Expr, ...]:
        return self.args[2:]

    @property
    def numeric(self) -> sp.Expr:
        kernel = self.args[0]
        return substitute(kernel.numeric, dict(zip(kernel.symbols, self.point, strict=True)))

    @property
    def func(self) -> Callable[..., sp.Expr]:
        return self._rebuilt

    def _rebuilt(self, kernel: _Kernel, form: sp.Expr, *point: sp.Expr) -> sp.Expr:
        """A form that changes while the point does not may no longer equal the kernel."""
        if point == self.point:
            return self if form == self.value else form
        moved = WithKernel(kernel, form, *point)
        if form == 0 or is_singular(form):
            return written_out(moved.numeric)
        return moved if _is_beyond_sympy(form) else form

    def definition(self) -> sp.Expr:
        return self.value

    def explicit(self) -> sp.Expr:
        return written_out(self.value)

    @property
    def tier(self) -> Tier:
        return tier_of(self.args[0].numeric)

    def floats(self, *point: Array) -> Estimate:
        kernel = self.args[0]
        return to_floats(kernel.numeric)(dict(zip(kernel.symbols, point, strict=True)))

    def doit(self, **hints: object) -> sp.Expr:
        return self.value.doit(**hints)

    def _eval_subs(self, old: sp.Basic, new: sp.Basic) -> sp.Expr:
        return substitute(self, {old: new}) if old.is_Symbol else self.value.subs(old, new)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return with_kernel(self.value.diff(symbol), self.numeric.diff(symbol))

    def _eval_expand_basic(self, **hints: object) -> sp.Expr:
        return self.value

    def _eval_simplify(self, **options: object) -> sp.Expr:
        return sp.simplify(self.value, **options)

    def _eval_rewrite(self, rule: object, args: tuple[sp.Basic, ...], **hints: object) -> sp.Expr:
        return self._rebuilt(*args)

    def _pretty(self, printer: Printer) -> object:
        return printer._print(self.value)


@float_rule.register(WithKernel)
def _float_with_kernel(expr: WithKernel) -> FloatFunction:
    def value(grid: Grid) -> Estimate:
        try:
            with EFFORT.at_most(_MOST_EFFORT):
                found = to_floats(expr.value)(grid)
        except _FAILURES:
            found = UNKNOWN
        is_sure = not np.any(found.misses(expr.tier)) and np.all(found.value)
        return found if is_sure else to_floats(expr.numeric)(grid)

    return value


@ball_rule.register(WithKernel)
def _ball_with_kernel(expr: WithKernel) -> BallFunction:
    def value(point: Point) -> Ball:
        try:
            with EFFORT.at_most(_MOST_EFFORT):
                found = to_ball(expr.value)(point)
        except _FAILURES:
            found = unknown()
        # At an edge, a factor that is zero may have hidden one that is infinite.
        found = unknown() if found == 0 else found
        if accurate_bits(found) >= ctx.prec / 2:
            return found
        return max(to_ball(expr.numeric)(point), found, key=accurate_bits)

    return value
