"""Sums and integrals that SymPy handles correctly, and the 0Fn function of symbolic order."""

from functools import lru_cache

import sympy as sp
from mpmath.libmp import prec_to_dps
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter
from sympy.printing.pretty.pretty import PrettyPrinter
from sympy.printing.pretty.stringpict import prettyForm

from ruinsym.caching import cached_property
from ruinsym.symbolic.lambdify import evaluate_grid, evaluate_number, tier_of
from ruinsym.symbolic.lambdify.balls import BallFunction, ball_rule, to_ball
from ruinsym.symbolic.lambdify.binding import Lambdifiable
from ruinsym.symbolic.lambdify.floats import FloatFunction, float_rule, to_floats


class _EvaluatedByLambdify(Lambdifiable):
    """What a sum and an integral both need beyond SymPy's own."""

    function: sp.Expr
    limits: tuple[sp.Tuple, ...]

    def __new__(cls, function: sp.Expr, *limits: sp.Tuple, **options: object) -> sp.Expr:
        function = sp.sympify(function, strict=True)
        if not function.has(sp.Piecewise):
            return super().__new__(cls, function, *limits)  # type: ignore[call-arg]
        # SymPy would lift each Piecewise to the top of the body, even out of an inner integral
        # whose variable its condition holds.
        built = sp.Expr.__new__(cls, function, *(sp.Tuple(*limit) for limit in limits))
        built.is_commutative = function.is_commutative
        return built

    @cached_property
    def _free(self) -> frozenset[sp.Symbol]:
        symbols = self.function.free_symbols
        for variable, *bounds in self.limits:
            symbols = symbols - {variable} | sp.Tuple(*bounds or [variable]).free_symbols
        return frozenset(symbols)

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        # SymPy copies the whole body at each asking, which nesting multiplies.
        return set(self._free)

    def _eval_evalf(self: sp.Expr, prec: int) -> sp.Expr | None:
        if self._free or self.atoms(AppliedUndef):
            return None
        # SymPy asks again and again, a few bits higher each time.
        return _number(self, 48 * (prec // 48 + 1)).evalf(prec_to_dps(prec) + 2)

    def __complex__(self: sp.Expr) -> complex:
        """To the promised accuracy. SymPy asks in order to sort terms, and would want 17 digits."""
        if self._free or self.atoms(AppliedUndef):
            raise TypeError("an expression with symbols is not a number")
        return complex(evaluate_grid(self, {}, tier_of(self), is_signed=True)[0])


_number = lru_cache(maxsize=256)(evaluate_number)


class Series(_EvaluatedByLambdify, sp.Sum):
    """A Sum in every way, except that `sympy.N` does not stop at the first small term.

    >>> k = sp.Symbol("k", integer=True)
    >>> sp.N(Series(sp.exp(-50) * 50**k / sp.factorial(k), (k, 0, sp.oo)))
    1.00000000000000
    """

    def _latex(self, printer: LatexPrinter) -> str:
        # SymPy's printers would take the name for that of a class in its control package.
        return printer._print_Sum(self)

    def _pretty(self, printer: PrettyPrinter) -> prettyForm:
        return printer._print_Sum(self)


class Quadrature(_EvaluatedByLambdify, sp.Integral):
    """An Integral in every way, except that `sympy.N` does not step over a narrow peak.

    >>> z = sp.Symbol("z", real=True)
    >>> sp.N(Quadrature(sp.exp(-((z - 1000) ** 2)), (z, 0, sp.oo)))
    1.77245385090552
    """


class StepHyper(sp.Function):
    """0Fn(b, b + 1/n, ..., b + (n-1)/n; z), of (n, b, z): a plain `hyper` once n is a number.

    While n is a symbol it is summed as Σ (n^n z)^m Γ(n b) / (m! Γ(n b + n m)), which Gauss's
    multiplication formula makes of its definition.

    >>> StepHyper(2, 1, sp.Symbol("z"))
    hyper((), (1, 3/2), z)
    """

    @classmethod
    def eval(cls, order: sp.Expr, first: sp.Expr, z: sp.Expr) -> sp.Expr | None:
        if order.is_Integer and order.is_positive:
            return sp.hyper([], [_parameter(order, first, k) for k in range(order)], z)
        return None

    def definition(self) -> sp.Expr:
        """The hypergeometric series."""
        order, first, z = self.args
        m, k = (sp.Dummy(name, integer=True, nonnegative=True) for name in "mk")
        rising = sp.Product(sp.rf(_parameter(order, first, k), m), (k, 0, order - 1))
        return sp.Sum(z**m / (sp.factorial(m) * rising), (m, 0, sp.oo))

    def _eval_rewrite_as_Sum(
        self, order: sp.Expr, first: sp.Expr, z: sp.Expr, **_: object
    ) -> sp.Expr:
        m = sp.Dummy("m", integer=True, nonnegative=True)
        rising = sp.gamma(order * (first + m)) / sp.gamma(order * first)
        term = (order**order * z) ** m / (sp.factorial(m) * rising)
        return Series(term, (m, 0, sp.oo))

    def _latex(self, printer: LatexPrinter, exp: str | None = None) -> str:
        order, first, z = self.args
        parameters = (sp.expand(_parameter(order, first, k)) for k in (0, 1, order - 1))
        n, b, second, last, argument = map(printer._print, (order, *parameters, z))
        text = rf"{{}}_{{0}}F_{{{n}}}\left({b}, {second}, \ldots, {last}; {argument}\right)"
        return text if exp is None else rf"{{{text}}}^{{{exp}}}"


def _parameter(order: sp.Expr, first: sp.Expr, k: sp.Expr | int) -> sp.Expr:
    return first + k / order


@float_rule.register(StepHyper)
def _float_step_hyper(expr: StepHyper) -> FloatFunction:
    return to_floats(expr.rewrite(sp.Sum))


@ball_rule.register(StepHyper)
def _ball_step_hyper(expr: StepHyper) -> BallFunction:
    return to_ball(expr.rewrite(sp.Sum))
