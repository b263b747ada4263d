"""The solver reaches the papers' formulas, which it never reads."""

import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import N, S, T, X, Y, n, t, u, x, y
from ruinsym.methods.prabhu.claim_powers import ConvolutionPower
from ruinsym.methods.prabhu.function_names import NamedFunction
from ruinsym.papers import classical_time, erlang_claims, total_density
from ruinsym.papers import nomenclature as papers
from ruinsym.papers.nomenclature import alpha, c, lam
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.summation import Quadrature

ERLANG = rs.Classical(rate=lam, claims=rs.Erlang(2, alpha), premium=c)
ANY = rs.Classical(rate=lam, claims=rs.Density(sp.Function("p")(x)), premium=c)
POINTS = [
    {lam: "0.7", alpha: "1.3", c: "1.9", u: "1.7", t: "0.3", y: "0.6"},
    {lam: "2", alpha: "0.1", c: "3.1", u: "0.2", t: "0.9", y: "4"},
]


def named(formula, name):
    return next(k for k in formula.expr.atoms(NamedFunction) if k.args[0].name == name)


def mixed(h, k):
    """Dickson's (10)."""
    return (h.rhs * alpha * y + k.rhs) * alpha * sp.exp(-alpha * y)


def test_the_aggregate_density_for_erlang_claims_is_identical():
    g = named(ERLANG.density(T), "g").args[1]
    assert sp.expand(g(x, t) - erlang_claims.erlang2_aggregate_density.rhs) == 0


def test_the_0f2_form_from_zero_surplus_is_identical():
    paper = mixed(erlang_claims.erlang2_h_from_zero, erlang_claims.erlang2_k_from_zero)
    assert sp.expand(ERLANG.density(T, Y).subs(u=0).expr - paper) == 0


def test_the_leading_terms_are_identical():
    leading = ERLANG.density(T, Y).expr.replace(Quadrature, lambda *_: 0)
    assert sp.expand(leading - erlang_claims.erlang2_leading_terms.rhs) == 0


@pytest.mark.parametrize("point", POINTS)
def test_the_triple_series_agrees_to_25_digits(point):
    values = {k: sp.Rational(v) for k, v in point.items()}
    paper = mixed(erlang_claims.erlang2_h, erlang_claims.erlang2_k)
    ours, theirs = (sp.N(substitute(k, values), 27) for k in (ERLANG.density(T, Y).expr, paper))
    assert abs(ours / theirs - 1) < 1e-25


def in_papers_notation(expr, from_zero):
    """With each of the solver's names as the papers' undefined function."""
    names = {"g": papers.g, "w_0": from_zero, "phi_0": from_zero}
    expr = expr.replace(
        lambda k: isinstance(k, NamedFunction), lambda k: names[k.args[0].name](*k.point)
    )
    expr = expr.replace(ConvolutionPower, lambda _, *point: papers.p_fold(*point))
    expr = expr.replace(sp.Function("p"), papers.p)
    return expr.replace(type(ANY.claims.tail(x)), lambda *args: papers.Pbar(args[-1]))


def canonical(expr):
    """Integrals and sums as undefined functions of their bodies, in one variable for each depth."""

    def plain(part):
        ((variable, *ends),) = part.limits
        depth = sp.Symbol(f"b{len(part.function.atoms(sp.core.function.AppliedUndef) & seen)}")
        terms = sp.Add.make_args(sp.expand(part.function.xreplace({variable: depth})))
        pairs = (term.as_independent(depth) for term in terms)
        done = [(k, sp.Function(str(isinstance(part, sp.Sum)))(body, *ends)) for k, body in pairs]
        seen.update(call for _, call in done)
        return sp.Add(*(k * call for k, call in done))

    seen = set()
    return sp.expand(expr.replace(lambda k: isinstance(k, sp.Integral | sp.Sum), plain))


@pytest.mark.parametrize(
    ("variables", "result", "from_zero"),
    [
        ((T,), classical_time.time_density, lambda time: papers.w(0, time)),
        ((T, Y), classical_time.time_deficit_density, lambda *at: papers.w_YT(0, *at)),
    ],
)
def test_the_general_formulas_are_identical(variables, result, from_zero):
    ours = in_papers_notation(ANY.density(*variables).expr, from_zero)
    assert canonical(ours) == canonical(result.rhs)


@pytest.mark.parametrize(
    ("variables", "result"),
    [
        ((T,), classical_time.time_density_from_zero),
        ((T, S), total_density.time_total_density_from_zero),
    ],
)
def test_the_general_formulas_from_zero_are_identical(variables, result):
    ours = in_papers_notation(ANY.density(*variables).subs(u=0).expr, None)
    assert canonical(ours) == canonical(result.rhs)


def test_prabhus_formula_is_identical():
    ours = in_papers_notation(ANY.survival_probability(t).expr, lambda time: papers.phi(0, time))
    total = papers.F(u + c * t, t)
    below = classical_time.average(lambda _: 1)
    assert canonical(ours) == canonical(classical_time.prabhu.rhs.xreplace({total: below}))


@pytest.mark.parametrize(
    ("variables", "name", "at", "shift"),
    [
        ((X, T), "time_surplus_law", {"x": "0.9", "t": "1.3"}, 0),
        ((N, T, S), "count_time_total_density", {"t": "1.3", "s": "5.2"}, 1),
    ],
)
def test_other_results_agree_to_10_digits(variables, name, at, shift):
    model = rs.Classical(rate=0.7, claims=rs.Erlang(2, 1.3), premium=1.9)
    at = {"u": "1.7", **at} | ({"n": 2} if shift else {})
    expr = model.density(*variables).expr.subs(n, n + shift)
    ours = rs.Formula(expr)(**at)
    assert ours == pytest.approx(rs.results[name].subs(model=model)(**at), rel=1e-10)
