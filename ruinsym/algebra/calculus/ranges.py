"""Work under a sum or an integral, where the range says what is known of the bound variable."""

from collections.abc import Callable

import sympy as sp
from sympy.core.assumptions import check_assumptions

from ruinsym.algebra.calculus.convergence import ratio
from ruinsym.algebra.calculus.signs import is_nonnegative
from ruinsym.algebra.substitution import replace
from ruinsym.errors import UnsupportedError


def point_between(low: sp.Expr, high: sp.Expr) -> sp.Dummy:
    """A symbol for any point inside the range, whatever the user's own was declared to be."""
    if all(is_nonnegative(end) for end in (low, high)):
        return sp.Dummy("x", positive=True)
    return sp.Dummy("x", real=(low.is_extended_real and high.is_extended_real) or None)


def general_term(series: sp.Sum, at: sp.Expr) -> sp.Expr:
    """The term of the outermost sum, at a value of its index."""
    *inner, (index, _, _) = series.limits
    return replace(sp.Sum(series.function, *inner) if inner else series.function, {index: at})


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
