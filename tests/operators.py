"""One operator of each kind that the package has."""

from functools import cache

import sympy as sp

import ruinsym as rs
from ruinsym.laws.powers import Opaque
from ruinsym.laws.tails import Abscissa
from ruinsym.methods.any_claims.by_ruin_probability import RuinAt
from ruinsym.methods.convolutions import compound_poisson, convolution_power
from ruinsym.methods.prabhu.claim_powers import ConvolutionPower, SumOfPowers
from ruinsym.methods.prabhu.function_names import TIME, named
from ruinsym.symbolic.lambdify.binding import Lambdifiable
from ruinsym.symbolic.names import Marked
from ruinsym.symbolic.packing import packed
from ruinsym.symbolic.summation import Quadrature, Series
from tests.models.examples import EXAMPLE_5_2, MODULATED, replaced

u, half = rs.u, sp.S.Half
PARETO = rs.Classical(rate=1, claims=rs.Pareto(3, 2), loading=0.25)
GAMMA = rs.Classical(rate=1, claims=rs.Gamma(2.5, 2), loading=0.25)
ANY_WAITS = rs.SparreAndersen(wait=rs.Erlang(2, 2), claims=GAMMA.claims, loading=1)


def kinds_under(base):
    return {kind for child in base.__subclasses__() for kind in {child, *kinds_under(child)}}


@cache
def one_operator_of_each_kind():
    k, results = sp.Symbol("k", integer=True), rs.results
    sample, erlang = rs.Empirical(range(1, 20)), rs.Erlang(2, 2)
    mixed = rs.Hyperexponential([0.5, 0.5], [1, 3])
    formulas = [
        GAMMA.density(rs.X, discount=0.1),
        GAMMA.approximation("cramer-lundberg"),
        rs.Classical(rate=1, claims=rs.Gamma(1.5, 2), loading=0.25).ruin_probability(),
        rs.Classical(rate=1, claims=rs.Constant(1), loading=0.25).ruin_probability(),
        EXAMPLE_5_2.ruin_probability(),
        EXAMPLE_5_2.ruin_probability(2),
        EXAMPLE_5_2.adjustment_coefficient(),
        EXAMPLE_5_2.capital(0.1),
        EXAMPLE_5_2.required_premium(0.1, 5),
        MODULATED.ruin_probability(),
        replaced(
            MODULATED, claims=rs.Hyperexponential([0.5, 0.25, 0.25], [1, 2, 3])
        ).ruin_probability(),
        MODULATED.approximation("cramer-lundberg"),
        rs.Classical(rate=1, claims=erlang, loading=0).density(rs.X),
        rs.SparreAndersen(wait=GAMMA.claims, claims=erlang, loading=1).ruin_probability(),
        rs.SparreAndersen(wait=erlang, claims=GAMMA.claims, loading=1).ruin_probability(),
        sample.pdf,
        mixed.pdf,
        results["erlang_waits_time_transform"].subs(n=2, beta=2, alpha=1, c=2),
        results["erlang_waits_scaled_transform"].subs(n=2),
        results["deferred_ruin_equation"].subs(claims=erlang),
        results["factorised_time_total_density"].subs(claims=mixed),
    ]
    exprs = [
        *(form for formula in formulas for form in (formula.quantity.numeric, formula.expr)),
        GAMMA.ruin_probability().expr.diff(u),
        ANY_WAITS.expectation(rs.Y).subs(u=0).quantity.numeric,
        ANY_WAITS.ruin_probability().subs(u=0).expr,
        RuinAt(GAMMA.process, u),
        Opaque.of(sp.Rational(1234, 1001)),
        Abscissa(GAMMA.claims),
        Marked("1", GAMMA.adjustment_coefficient().expr),
        Series(u**k / sp.factorial(k), (k, 0, sp.oo)),
        Quadrature(sp.exp(-u * rs.x), (rs.x, 0, 1)),
        named("g", sp.exp, {TIME: u}),
        ConvolutionPower(erlang, 5, u),
        SumOfPowers(u**k, (k, 0, 5)),
        convolution_power(mixed, sp.S(2), u),
        convolution_power(PARETO.claims, sp.S(2), u),
        compound_poisson(PARETO.claims, 4 * half, u),
        results["generalised_erlang_density"].subs(wait=erlang).expr,
    ]
    operators = sorted(
        sp.Tuple(*exprs).atoms(Lambdifiable), key=lambda n: (-len(packed(n)), str(n))
    )
    return {type(operator): operator for operator in operators}
