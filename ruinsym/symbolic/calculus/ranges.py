"""Work under a sum or an integral, where the range says what is known of the bound variable."""

from collections.abc import Callable

import sympy as sp
from sympy.core.assumptions import check_assumptions
from sympy.core.function import AppliedUndef
from sympy.functions.elementary.piecewise import ExprCondPair
from sympy.logic.boolalg import Boolean

from ruinsym.errors import UnsupportedError
from ruinsym.symbolic.calculus.convergence import ratio
from ruinsym.symbolic.calculus.signs import is_nonnegative, is_positive
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.trees import inside

# Each is continuous wherever its arguments are; an undefined function is taken to be smooth.
_SMOOTH = (
    *(sp.Add, sp.Mul, sp.Integral, sp.Tuple, AppliedUndef),
    *(sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh, sp.erf, sp.erfc),
)
_BOUNDED = (
    *(sp.Sum, sp.Abs, sp.sign, sp.Heaviside, sp.Min, sp.Max, sp.floor, sp.ceiling),
    *(sp.Piecewise, ExprCondPair, Boolean),
)


def point_between(low: sp.Expr, high: sp.Expr) -> sp.Dummy:
    """A symbol for any point inside the range, whatever the user's own was declared to be."""
    if all(is_nonnegative(end) for end in (low, high)):
        return sp.Dummy("x", positive=True)
    return sp.Dummy("x", real=(low.is_extended_real and high.is_extended_real) or None)


def variable_of_integration(integrand: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Dummy:
    """The same, but a positive variable would make SymPy drop a delta at the origin."""
    return sp.Dummy("x", real=True) if integrand.has(sp.DiracDelta) else point_between(low, high)


def general_term(series: sp.Sum, at: sp.Expr) -> sp.Expr:
    """The term of the outermost sum, at a value of its index."""
    return substitute(inside(series), {series.limits[-1][0]: at})


def is_continuous(
    expr: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, harmless: tuple[type, ...] = _SMOOTH
) -> bool:
    """Whether no pole, cut or jump lies in the range, its ends included."""
    places = [sp.Dummy(real=True)]
    if is_nonnegative(high - low):
        places = [end + way * sp.Dummy(nonnegative=True) for end, way in ((low, 1), (high, -1))]

    def holds(part: sp.Expr) -> bool:
        if part == x or not part.has(x):
            return True
        if isinstance(part, sp.Derivative | sp.Subs):
            return holds(part.expr)
        if isinstance(part, sp.Pow | sp.log):
            bases = [
                base for at in places if (base := part.args[0].subs(x, at)).is_finite is not False
            ]
            is_root = part.is_Pow and is_positive(part.exp) and any(map(is_nonnegative, bases))
            is_polynomial = part.is_Pow and part.exp.is_integer and is_nonnegative(part.exp)
            is_regular = is_polynomial or is_root or any(map(is_positive, bases))
        elif isinstance(part, sp.besseli | sp.besselj):
            is_regular = bool(part.order.is_integer)
        elif isinstance(part, sp.hyper):
            is_regular = len(part.ap) <= len(part.bq) and not part.bq.has(x)
        else:
            is_regular = isinstance(part, harmless)
        return is_regular and all(map(holds, part.args))

    return holds(expr)


def is_bounded(expr: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> bool:
    """Whether the expression has no pole in the range, if its own sums and integrals exist."""
    return is_continuous(expr, x, low, high, _SMOOTH + _BOUNDED)


def termwise(series: sp.Sum, operation: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
    """The sum of what a linear operation makes of each term."""
    index, start, stop = series.limits[-1]
    steps = sp.Dummy("m", integer=True, nonnegative=True)
    # Counted from the start, k is seen not to be negative; counted from the stop, n - k is.
    counts = [(end, way) for end, way in ((start, 1), (stop, -1)) if not end.is_infinite]
    refusal = UnsupportedError(f"{series} has no first term to count from")
    for end, way in counts:
        try:
            term = operation(general_term(series, end + way * steps))
        except UnsupportedError as error:
            refusal = error
            continue
        if not check_assumptions(start + steps, against=index):
            index = sp.Dummy(index.name, integer=True)
        return sp.Sum(term.xreplace({steps: way * (index - end)}), (index, start, stop))
    raise refusal


def exchange_condition(series: sp.Expr) -> sp.Basic:
    """What the ratio test asks of a series that came from integrating term by term.

    Each part of a term must converge alone: parts that cancel only in the limit lose their mass.
    """
    if not isinstance(series, sp.Sum) or series.limits[-1][2] is not sp.oo:
        return sp.true
    m = sp.Dummy("m", integer=True, nonnegative=True)
    term = general_term(series, series.limits[-1][1] + m)
    ratios = (ratio(part, m) for part in sp.Add.make_args(sp.expand_mul(term, deep=False)))
    return sp.And(*(found.convergence() for found in ratios if found is not None))
