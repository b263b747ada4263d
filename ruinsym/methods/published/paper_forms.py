"""Which of the papers' results answers a measure, and that result at a process's parameters."""

import sympy as sp

from ruinsym.laws.recognition import erlang_parameters
from ruinsym.papers import erlang_claims, exponential_total
from ruinsym.papers.entry import Entry
from ruinsym.problem.monomials import monomials
from ruinsym.problem.questions import Measure
from ruinsym.problem.renewal_process import RenewalProcess
from ruinsym.problem.solution import Solution
from ruinsym.symbolic.cases import branches
from ruinsym.symbolic.names import Named
from ruinsym.symbolic.summation import Quadrature
from ruinsym.symbols import S, T, Y, s, t, u, y

Variables = tuple[sp.Symbol, ...]


def classical(process: RenewalProcess, result: Entry, **values: sp.Expr) -> sp.Expr:
    """A result for Poisson arrivals and Erlang claims."""
    _, rate = erlang_parameters(process.claims) or (None, None)
    expr = result.right_side(lambda_=process.poisson_rate, alpha=rate, c=process.premium, **values)
    return expr.replace(lambda part: type(part) is sp.Integral, lambda part: Quadrature(*part.args))


def density(process: RenewalProcess, variables: Variables, discount: sp.Expr) -> Solution | None:
    """One that holds T or S."""
    shape, rate = erlang_parameters(process.claims) or (None, None)
    expr = _erlang_claims(process, variables, rate) if shape == 2 and T in variables else None
    return None if expr is None else Solution(expr * sp.exp(-discount * t))


def _erlang_deficit(
    process: RenewalProcess, variables: Variables, rate: sp.Expr, *weights: sp.Expr
) -> sp.Expr | None:
    """Each weight is the density of T with a deficit that is Erlang of shape 1, 2 and so on."""
    if variables == (T,):
        return sp.Add(*weights)
    deficit = {(T, Y): y, (T, S): s - process.without_claims(t)}.get(variables)
    if deficit is None:
        return None
    shapes = (w * (rate * deficit) ** k / sp.factorial(k) for k, w in enumerate(weights))
    return rate * sp.exp(-rate * deficit) * sp.Add(*shapes)


def _erlang_claims(process: RenewalProcess, variables: Variables, rate: sp.Expr) -> sp.Expr | None:
    def weight(name: str, from_zero: Entry, general: Entry) -> sp.Expr:
        at_zero = classical(process, from_zero), sp.Eq(u, 0)
        return Named(name, branches(at_zero, (classical(process, general), True)))

    k = weight("k", erlang_claims.erlang2_k_from_zero, erlang_claims.erlang2_k_integral)
    h = weight("h", erlang_claims.erlang2_h_from_zero, erlang_claims.erlang2_h_integral)
    return _erlang_deficit(process, variables, rate, k, h)


def transform(process: RenewalProcess, measure: Measure) -> Solution | None:
    """The mean of exp(-δ T - r Y) a^N, for Poisson arrivals and exponential claims."""
    rate = process.exponential_rate
    if not (rate and process.poisson_rate):
        return None
    terms = monomials(measure, process)
    if len(terms) != 1:
        return None
    (((powers, weights, rest), factor),) = terms.items()
    discount, r = weights.time, weights.deficit
    if any(powers) or rest != 1 or weights.surplus != 0 or (discount == 0 and weights.count == 1):
        return None
    # The paper discounts by S in place of Y.
    values = {"delta": sp.expand(discount - process.income(r)), "r": r, "a": weights.count}
    exponent = classical(process, exponential_total.exponential_transform_exponent, **values)
    exponent = exponent if exponent.is_Rational else Named("R", exponent)
    transform = (1 - exponent / (rate + r)) * sp.exp(-exponent * u) * sp.exp(r * u)
    return Solution.provided(
        sp.powsimp(factor * transform), discount >= 0, weights.count <= 1, r >= 0
    )
