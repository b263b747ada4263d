"""The convolution power p^{*n} of any claims' density, and finite sums that hold it."""

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.printer import Printer

from ruinsym.caching import cached_property
from ruinsym.laws.law import Law
from ruinsym.methods import convolutions
from ruinsym.methods.convolution_powers import power_notation
from ruinsym.methods.prabhu.function_names import AMOUNT, COUNT
from ruinsym.numerics.estimate import SMOOTH, Array, Estimate, Tier
from ruinsym.numerics.precision import Ball
from ruinsym.symbolic.definitions import inverse_laplace, unused_symbols
from ruinsym.symbolic.lambdify.balls import to_ball
from ruinsym.symbolic.lambdify.rows import to_floats_by_logarithms
from ruinsym.symbolic.names import Notation
from ruinsym.symbolic.operator import Operator, written_out
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.summation import Quadrature, Series
from ruinsym.symbolic.tidying import (
    Limit,
    series,
)

# Up to this many claims, a convolution power is written as integrals.
_MOST_WRITTEN_OUT = 4


class ConvolutionPower(Operator):
    """Of (law, n, x): p^{*n}(x), the density of the sum of n >= 1 draws.

    >>> import ruinsym as rs
    >>> ConvolutionPower(rs.Pareto(1, 1), rs.n, rs.x)
    p^{*n}(x)
    >>> ConvolutionPower(rs.Pareto(1, 1), 2, rs.x)
    Integral(1/((z + 1)**2*(x - z + 1)**2), (z, 0, x))
    """

    structure_size = 1

    def __new__(cls, law: Law, count: sp.Expr | int, amount: sp.Expr) -> sp.Expr:
        if count == 1:
            return density_of(law, amount)
        if sp.S(count).is_Integer and 1 < count <= _MOST_WRITTEN_OUT:
            (z,) = unused_symbols("z", law, amount, positive=True)
            return Quadrature(cls(law, count - 1, amount - z) * density_of(law, z), (z, 0, amount))
        return super().__new__(cls, law, count, amount)

    def definition(self) -> sp.Expr:
        law, count, amount = self.args
        q, z = unused_symbols("q z", self, positive=True)
        transform = sp.Integral(sp.exp(-q * z) * density_of(law, z), (z, 0, sp.oo))
        return inverse_laplace(transform**count, q, amount)

    @property
    def tier(self) -> Tier:
        return SMOOTH

    @cached_property
    def _for_numbers(self) -> sp.Expr:
        """For a law that has been put in the place of p."""
        return convolutions.convolution_power(self.args[0], COUNT, AMOUNT)

    def floats(self, *point: Array) -> Estimate:
        return to_floats_by_logarithms(self._for_numbers)({COUNT: point[0], AMOUNT: point[1]})

    def ball(self, *point: Ball) -> Ball:
        return to_ball(self._for_numbers)({COUNT: point[0], AMOUNT: point[1]})

    def _shown(self, count: sp.Expr, amount: sp.Expr) -> sp.Expr:
        density = density_of(self.args[0], AMOUNT)
        name = density.func.__name__ if isinstance(density, AppliedUndef) else "p"
        return power_notation(name, count, amount)

    def latex_name(self, printer: Printer) -> str:
        return printer._print(self._shown(*self.point))

    def plain_name(self, printer: Printer) -> str:
        return printer._print(self._shown(*self.point))

    def where(self) -> tuple[sp.Basic, ...]:
        law, (z,) = self.args[0], unused_symbols("z", self.args[0], positive=True)
        step = sp.Integral(self._shown(COUNT, AMOUNT - z) * density_of(law, z), (z, 0, AMOUNT))
        lines = (
            (self._shown(sp.S.One, AMOUNT), density_of(law, AMOUNT)),
            (self._shown(COUNT + 1, AMOUNT), step),
        )
        return tuple(Notation("<0> = <1>", "<0> = <1>", *line) for line in lines)


class SumOfPowers(Series):
    """A sum that is written out once its terms are few, and with it its convolution powers."""

    def __new__(cls, function: sp.Expr, *limits: sp.Tuple) -> sp.Expr:
        index, first, last = map(sp.S, limits[-1])
        if len(limits) == 1 and (last - first).is_Integer and last - first < _MOST_WRITTEN_OUT:
            steps = range(last - first + 1)
            return sp.Add(*(substitute(function, {index: first + step}) for step in steps))
        return super().__new__(cls, function, *limits)


def density_of(law: Law, at: sp.Expr) -> sp.Expr:
    return substitute(written_out(sp.S(law.density(AMOUNT))), {AMOUNT: at})


def finite_sum(term: sp.Expr, limit: Limit) -> sp.Expr:
    return series(term, limit, kind=SumOfPowers if term.has(ConvolutionPower) else Series)
