"""An expression in two models' formulas gives no two things one name."""

import re

import pytest
import sympy as sp

import ruinsym as rs
from ruinsym.derivation import assumed, equation
from ruinsym.symbolic.cases import usual_case
from ruinsym.symbolic.operator import written_out


def classical(claims, premium):
    return rs.Classical(rate=1, claims=claims, premium=premium)


def in_operators(formula):
    """The form for numbers, whose operators all print by the same letters."""
    return written_out(usual_case(formula.quantity.numeric)[0])


@pytest.fixture(scope="module")
def answers():
    return [classical(rs.Erlang(3, 3), c).ruin_probability() for c in (2, 3, 5)]


def test_the_printed_formula_has_the_formulas_value(answers):
    weights = 1, -2, 7
    mixed = rs.Formula(sum(k * psi.expr for k, psi in zip(weights, answers, strict=True)))
    first, *lines = str(mixed).replace("'", "p").replace("where", "").splitlines()
    stated = [re.fullmatch(r" *(\w+) .*≈ ([-\d.]+)", line) for line in lines]
    values = [(found[1], float(found[2])) for found in stated if found]
    assert len(dict(values)) == len(values) == 18
    read = sp.parse_expr(first, dict(values) | {"u": 0.7})
    expected = sum(k * psi(u=0.7) for k, psi in zip(weights, answers, strict=True))
    assert float(read) == pytest.approx(expected, rel=1e-8)


def test_sympys_own_printers_tell_constants_apart(answers):
    gap = answers[0].expr - answers[1].expr
    assert "R_1" in str(gap) and "R'_1" in str(gap)
    assert "R_{1}" in sp.latex(gap) and "R'_{1}" in sp.latex(gap)
    assert "'" not in str(answers[1].expr) + sp.latex(answers[1].expr)


def test_a_step_tells_them_apart():
    one, other = (classical(rs.Erlang(3, 3), c).adjustment_coefficient().expr for c in (2, 3))
    step = assumed("Compare.", equation(one, other))
    assert "R_1 = R'_1" in str(step) and "R_1 ≈ 0.840" in str(step) and "R'_1 ≈ 1.19" in str(step)


@pytest.mark.parametrize(
    ("claims", "ask", "lines"),
    [
        (
            [rs.Erlang(3, 3)] * 2,
            lambda model: model.ruin_probability(horizon=rs.t),
            ["Q++ = [[-1/2]]", "Q++ = [[-1/3]]"],
        ),
        (
            [rs.Gamma("1/2", 1), rs.Pareto(3, 2)],
            lambda model: model.ruin_probability(),
            ["sqrt(1/(z + 1))", "expint(4, 2*z)"],
        ),
        (
            [rs.Empirical([1, 1.5]), rs.Empirical([1, 2])],
            lambda model: model.capital(0.01),
            ["exp(-3*z/2)", "exp(-2*z)"],
        ),
    ],
    ids=["matrices", "transforms", "searches"],
)
def test_operators_are_explained_model_by_model(claims, ask, lines):
    one, other = (
        in_operators(ask(classical(law, c))) for law, c in zip(claims, (2, 3), strict=True)
    )
    gap = rs.Formula(one - other)
    formula, *sections = re.split(r"in \[\.\.\.\]_\(\d\):", str(gap))
    assert re.search(r"\]_\(1\) - .*\]_\(2\)", formula)
    assert [[line in section for line in lines] for section in sections] == [
        [True, False],
        [False, True],
    ]
    assert r"\right]_{(2)}" in gap.latex()
    assert (sp.latex(one) == sp.latex(other)) == (r"\right]_{(2)}" in sp.latex(one - other))


CYCLIC = rs.PhaseType([0.5, 0.3, 0.2], [[-3, 1, 1], [1, -4, 2], [2, 0, -5]])
OTHER_CYCLIC = rs.PhaseType([1, 0, 0], [[-3, 1, 1], [1, -5, 2], [1, 0, -7]])
SMALL, LARGE = (rs.Empirical([k / scale for k in range(1, 21)]) for scale in (10, 4))


def renewal(wait, claims):
    return rs.SparreAndersen(wait=wait, claims=claims, premium=9)


@pytest.mark.parametrize(
    "formula",
    [
        renewal(LARGE, SMALL).ruin_probability(),
        classical(rs.Mixture([0.5, 0.5], [SMALL, LARGE]), 3).ruin_probability(),
        renewal(CYCLIC.limited(1), rs.Erlang(3, 9)).density(rs.Y),
        renewal(CYCLIC.limited(1), OTHER_CYCLIC.limited(2)).ruin_probability(),
        classical(rs.Gamma(2.5, 2), 2)
        .ruin_probability(rs.t)
        .subs(u=in_operators(classical(rs.Pareto(4, 3), 2).capital(0.01))),
        rs.Formula(
            in_operators(renewal(rs.Gamma(1.5, 1.5), rs.Erlang(2, 2)).ruin_probability(rs.t))
            - in_operators(renewal(rs.Erlang(2, 2), CYCLIC).ruin_probability(rs.t))
        ),
    ],
    ids=["samples", "mixed samples", "ladder and wait", "two chains", "nested", "subscripts"],
)
def test_a_name_has_one_meaning_where_two_laws_stand_in_one_formula(formula):
    text = str(rs.Formula(in_operators(formula)))
    sections = re.split(r"in \[\.\.\.\]_\(\d\):", text.partition("where")[2])
    assert len(sections) > 1
    for section in sections:
        names = re.findall(r"^ +(x_i|α|Q|f~|U)(?:_\w|\(z\))? (?:=|is) ", section, re.MULTILINE)
        assert len(names) == len(set(names)), section
