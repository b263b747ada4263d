"""Listing, looking up, showing and substituting into stored results."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import results
from ruinsym.papers.sources import PAPERS

ERLANG = rs.Erlang(2, 1.3)
POINT = {"lambda_": 0.7, "c": 1.9, "u": 1.7, "t": 2.3}
NUMBERED = {
    "Dickson 2007": [*range(1, 16), "Result 4.1"],
    "Hughes": ["2.1", *(f"3.{k}" for k in range(1, 10))],
    "Dickson 2016": ["1.1", *(f"2.{k}" for k in range(1, 5))],
    "Drekic": [
        f"{section}.{k}"
        for section, last in [(1, 1), (2, 6), (3, 15), (4, 6)]
        for k in range(1, last + 1)
    ],
    "Li": ["3.1", "3.2", "4.1", "4.2", *(f"5.{k}" for k in range(1, 9))],
}


def test_importing_builds_nothing_and_a_lookup_builds_only_itself():
    code = (
        "import gc, sys, ruinsym as rs; from ruinsym.papers.entry import Statement; "
        "print(sum(isinstance(part, Statement) for part in gc.get_objects())); "
        "print('ruinsym.papers.identities' in sys.modules); "
        "rs.results['prabhu'].equation; "
        "print([r.name for r in rs.results if 'statement' in vars(r)])"
    )
    shown = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert shown.stdout.split() == ["0", "False", "['prabhu']"]


def test_every_numbered_equation_is_stored():
    missing = [(k, e) for k, numbers in NUMBERED.items() for e in numbers if not results.find(k, e)]
    assert not missing


def test_a_paper_is_found_by_its_key_and_the_papers_share_out_the_catalogue():
    assert sum(len(results.find(paper.key)) for paper in PAPERS) == len(results)


def test_finding_by_section_and_by_words():
    assert results["exponential_total_density"] in results.find("Li", "Section 3.1")
    assert results["prabhu"] not in results.find("Dickson 2007", "Section 1")
    assert results["prabhu"] in results.find(about="Prabhu")
    assert results.find("Dickson 2007", 99) == []


def test_an_unknown_name_gets_a_hint():
    with pytest.raises(rs.ModelError, match="did you mean prabhu"):
        results["prahbu"]


def test_every_result_shows_itself():
    for result in results:
        assert result.title.endswith(".") and len(repr(result)) < 140
        assert result.title in str(result)
        text = result.latex()
        assert text.count(r"\left") == text.count(r"\right")
        assert (r"\sum" in text) == result.equation.has(sp.Sum)


def test_results_and_their_formulas_pickle():
    result = results["erlang2_h"]
    assert pickle.loads(pickle.dumps(result)) is result
    assert pickle.loads(pickle.dumps(result.as_printed)).rhs == result.misprint.rhs
    assert pickle.loads(pickle.dumps(results["prabhu"].equation)) == results["prabhu"].equation
    formula = results["deferred_ruin"].subs(claims=ERLANG)
    assert pickle.loads(pickle.dumps(formula))(**POINT) == pytest.approx(0.0948290295109)


def test_a_right_side_takes_values_that_name_its_bound_variables():
    v = sp.Symbol("v", real=True)
    expr = results["erlang2_h_integral"].right_side(lambda_=v, alpha=sp.Rational(13, 10))
    values = {v: sp.Rational(7, 10), rs.u: sp.Rational(17, 10), rs.t: sp.Rational(23, 10)}
    assert rs.Formula(expr.subs(values))(c=1.9) == pytest.approx(0.0107255224106)


def test_a_law_may_name_its_parameter_like_a_bound_variable():
    rate = sp.Symbol("z", real=True)
    found = results["prabhu"](claims=rs.Erlang(2, rate), z=1.3, **POINT)
    assert found == pytest.approx(0.785890624484, rel=1e-10)


@pytest.mark.parametrize(
    ("name", "values", "expected"),
    [
        ("exponential_time_density", {"u": 1, "t": 0}, sp.exp(-1)),
        ("exponential_time_density_hyper", {"u": 0, "t": 0}, 1),
        ("exponential_count_time_total_density", {"n": 1, "u": 0, "t": 0, "s": 1}, sp.exp(-1)),
        ("exponential_count_total_density", {"n": 1, "u": 0, "s": 2}, sp.exp(-2) - sp.exp(-3)),
        ("erlang2_h", {"u": 0, "t": 0}, 1),
        ("erlang2_k", {"u": 1, "t": 0}, sp.exp(-1)),
    ],
)
def test_sympy_n_is_right_at_the_edges(name, values, expected):
    expr = results[name].right_side(lambda_=1, alpha=1, c=2, **values)
    assert abs(sp.N(expr, 30) - expected) < 1e-28


def test_a_general_formula_takes_arrays_and_gives_thirty_digits():
    general = results["time_density"].subs(claims=rs.Exponential(1.3), lambda_=0.7, c=1.9)
    closed = results["exponential_time_density_hyper"].subs(alpha=1.3, lambda_=0.7, c=1.9)
    grid = {"u": np.array([0, 1, 5.0])[:, None], "t": [0, 0.5, 4]}
    assert general(**grid) == pytest.approx(closed(**grid), rel=1e-10)
    assert abs(general.evalf(30, u=1, t=1) / closed.evalf(30, u=1, t=1) - 1) < 1e-29


@pytest.mark.parametrize(
    "claims",
    [rs.Hyperexponential([0.35, 0.65], [0.6, 2.2]), rs.Coxian([2, 1, 3], [0.5, 0.8])],
    ids=str,
)
def test_prabhu_agrees_with_the_model_for_phase_type_claims(claims):
    model = rs.Classical(rate=0.7, claims=claims, premium=1.9)
    expected = model.survival_probability(2.3)(u=1.7)
    assert results["prabhu"](claims=claims, **POINT) == pytest.approx(expected, rel=1e-10)


def test_the_deferred_law_of_surplus_and_deficit_agrees_with_the_model():
    model = rs.Classical(rate=0.7, claims=ERLANG, premium=1.9)
    expected = model.probability(rs.T > 2.3, rs.X <= 2, rs.Y <= 0.6)(u=1.7)
    found = results["deferred_surplus_deficit"](claims=ERLANG, x=2, y=0.6, **POINT)
    assert found == pytest.approx(expected, rel=1e-9)


MODULATED = rs.MarkovArrival(
    D0=[[-0.9, 0.2], [0.4, -0.7]],
    D1=[[0.7, 0], [0, 0.3]],
    claims=[rs.Exponential(1.3), rs.Erlang(2, 0.8)],
    initial=[0.35, 0.65],
    premium=1.9,
)


def test_the_markov_version_agrees_with_the_model():
    by_state = results["markov_deferred_deficit"](model=MODULATED, i=[1, 2], u=1.7, y=0.6, t=2.3)
    expected = MODULATED.probability(rs.T > 2.3, rs.Y <= 0.6)(u=1.7)
    assert by_state @ [0.35, 0.65] == pytest.approx(expected, rel=1e-9)


def test_the_mean_total_in_other_models():
    renewal = rs.SparreAndersen(
        wait=rs.GeneralizedErlang([0.7, 1.6, 2.9]),
        claims=rs.PhaseType([0.35, 0.65], [[-1.3, 0.4], [0.2, -0.8]]),
        premium=1.9,
    )
    found = [results["total_mean_on_ruin"](model=model, u=1.7) for model in (renewal, MODULATED)]
    assert found == pytest.approx([0.453440798189, 0.847151355664], rel=1e-10)


@pytest.mark.parametrize(
    ("name", "values", "message"),
    [
        ("prabhu", POINT, "needs claims"),
        ("prabhu", {"claims": "Erlang"}, "must be a law"),
        ("prabhu", {"claims": ERLANG, "wait": ERLANG}, "holds for Poisson arrivals"),
        ("prabhu", {"model": MODULATED}, "holds for Poisson arrivals"),
        ("prabhu", {"claims": ERLANG, **POINT, "t": -1}, "holds only if t >= 0"),
        ("exponential_ruin", {"claims": ERLANG}, "exponential claims"),
        ("exponential_ruin", {"claims": rs.Exponential(1), "alpha": 2}, "has no alpha"),
        ("exponential_ruin", {"alpha": 1, "lambda_": 2, "c": 1, "u": 0}, "holds only if"),
        ("joint_density", {"claims": ERLANG}, "needs wait"),
        ("phase_type_survival", {"claims": ERLANG, "wait": ERLANG, "c": 1, "u": 0}, "loading"),
        ("example_5_2_joint_density", {"claims": ERLANG}, "laws are fixed"),
        ("odd_factorial", {"claims": ERLANG}, "is an identity"),
        ("ladder_vector", {"claims": ERLANG, "wait": ERLANG, "c": 2, "i": 3}, "from 1 to 2"),
    ],
)
def test_bad_input_names_its_cause(name, values, message):
    with pytest.raises(rs.ModelError, match=message):
        results[name](**values)


@pytest.mark.parametrize(
    "claims",
    [
        rs.Constant(1),
        rs.Mixture([0.5, 0.5], [rs.Constant(0), rs.Exponential(1)]),
        rs.Pareto(3, 2).limited(5),
        rs.Empirical([1, 2]),
        rs.Empirical(range(1, 20)),
        rs.Mixture([0.5, 0.5], [rs.Empirical(range(1, 20)), rs.Exponential(1)]),
    ],
    ids=str,
)
def test_a_law_with_an_atom_is_refused(claims):
    with pytest.raises(rs.UnsupportedError, match="has an atom"):
        results["prabhu"](claims=claims, **POINT)


def test_markov_claims_with_an_atom_are_refused():
    claims = rs.Mixture([0.5, 0.5], [rs.Constant(0), rs.Exponential(1)])
    model = rs.MarkovArrival(D0=[[-2, 1], [1, -4]], D1=[[1, 0], [0, 3]], claims=claims, loading=0.5)
    with pytest.raises(rs.UnsupportedError, match="has an atom"):
        results["markov_deferred_deficit"](model=model, i=1, u=1, y=1, t=1)


@pytest.mark.parametrize(
    ("claims", "meaning"),
    [
        (rs.Erlang(2, 2), "rho_2 = root_3("),
        (rs.Pareto(3, 2), "rho_2 is the least positive root"),
    ],
)
def test_a_root_is_printed_with_its_meaning(claims, meaning):
    entry = results["erlang_joint_density_from_zero"]
    text = str(entry.subs(claims=claims, wait=rs.Erlang(2, 2), c=1.5))
    assert meaning in text
    assert "[rho_2]" not in text


def test_claims_that_are_not_phase_type():
    claims = rs.Pareto(3, 2)
    model, fixed = rs.Classical(rate=0.7, claims=claims, premium=1.9), {"lambda_": 0.7, "c": 1.9}
    pairs = [
        ("survival_from_zero_by_surplus", model.survival_probability(rs.t), {"t": 2.3}, 0),
        ("poisson_joint_density_below", model.density(rs.X, rs.Y), {"u": 2, "x": 1, "y": 0.6}, 2),
    ]
    for name, answer, point, surplus in pairs:
        expected = answer(**point | {"u": surplus})
        assert results[name](claims=claims, **fixed, **point) == pytest.approx(expected, rel=1e-8)
    found = results["joint_transform_from_zero"](claims=claims, delta=0.1, r=0.2, a=1, **fixed)
    assert found == pytest.approx(model.expectation(sp.exp(-rs.T / 10 - rs.S / 5))(u=0), rel=1e-8)


def test_two_phase_waits_take_any_claim_density_from_zero_surplus():
    result = results["two_phase_joint_distribution_from_zero"]
    laws = {"claims": rs.Uniform(0, 2), "wait": rs.Erlang(2, 2), "c": 1.5}
    model = rs.SparreAndersen(claims=laws["claims"], wait=laws["wait"], premium=1.5)
    expected = pytest.approx(model.ruin_probability()(u=0), rel=1e-5)
    assert result(**laws, x=2, y=2) == expected
    assert result.left(**laws)(x=2, y=2) == expected


def test_the_penalty_equation_holds_for_a_penalty_on_the_surplus():
    result = results["two_phase_penalty_equation"]
    given = {"claims": ERLANG, "wait": rs.Erlang(2, 1.5), "penalty": sp.exp(-rs.X), "c": 1.9}
    assert result(**given, u=1.7) == pytest.approx(result.left(**given)(u=1.7), rel=1e-9)


def test_a_model_with_no_profit_is_still_asked():
    model = rs.Classical(rate=1, claims=rs.Pareto(3, 2), premium=0.5)
    expected = model.density(rs.X, rs.Y)(u=0, x=1, y=0.6)
    found = results["joint_density_factorisation"](model=model, x=1, y=0.6)
    assert found == pytest.approx(expected, rel=1e-8)


def test_a_density_with_corners_is_refused():
    with pytest.raises(rs.UnsupportedError, match="smooth on all of"):
        results["prabhu"](claims=rs.Uniform(0, 2), **POINT)
