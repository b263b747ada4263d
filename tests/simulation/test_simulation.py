import math
import pickle
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from scipy import stats

import ruinsym as rs
from ruinsym import N, T, X, Y
from ruinsym.formula.plotting.canvas import detached_figure
from ruinsym.numerics import progress
from ruinsym.simulation import Estimate, strategies
from tests.models.examples import replaced

# ψ(u) = exp(-u/2) / 2.
SIMPLE = rs.Classical(rate=1, claims=rs.Exponential(1), premium=2)
PARETO = rs.Classical(rate=1, claims=rs.Pareto(3, 2), loading=0.5)
ROULETTE = rs.SparreAndersen(
    wait=rs.Erlang(2, 2), first_wait="stationary", claims=rs.Pareto(3, 2), loading=0.5
)


def close(estimate, exact):
    return abs(estimate.value - exact) < 4 * estimate.standard_error


@pytest.mark.parametrize(
    ("model", "options", "method", "exact"),
    [
        (SIMPLE, {"horizon": 200}, "plain", 1 / 2),
        (SIMPLE, {}, "rejection", 1 / 2),
        (SIMPLE, {"importance": True}, "importance sampling", 1 / 2),
        (PARETO, {}, "records", 2 / 3),
        (ROULETTE, {}, "roulette", 2 / 3),
    ],
)
def test_each_method_from_zero(model, options, method, exact):
    run = model.simulate(u=0, paths=20_000, seed=1, **options)
    assert run.method == method and close(run.probability(), exact)
    # From zero, X and Y each have the claims' equilibrium law.
    tail = math.exp(-1) if model is SIMPLE else (2 / 3) ** 2
    assert close(run.probability(X > 1), exact * tail)
    assert close(run.probability(Y > 1, given_ruin=True), tail)
    assert np.allclose(run.S, float(model.premium) * run.T + run.Y) and run.N.min() == 1
    assert run.weights.sum() / run.paths == pytest.approx(run.probability().value)


def test_records_give_the_same_times_and_counts_as_whole_paths():
    ultimate = PARETO.simulate(u=3, paths=50_000, seed=1)
    finite = PARETO.simulate(u=3, horizon=10, paths=50_000, seed=2)
    for events in ([T <= 10], [T <= 10, N <= 3, X > 2], [T <= 5, rs.S > 10]):
        one, other = ultimate.probability(*events), finite.probability(*events)
        assert abs(one.value - other.value) < 4 * math.hypot(one[1], other[1])


def test_a_probability_of_7e_27_to_one_percent():
    model = rs.Classical(rate=1, claims=rs.Exponential(1), premium=1.1)
    estimate = model.simulate(u=661, paths=1_000, seed=1).probability()
    assert close(estimate, math.exp(-661 / 11) / 1.1) and estimate.standard_error < 7e-27 / 200


def test_weights_too_small_to_square():
    estimate = SIMPLE.simulate(u=1300, paths=1_000, seed=1).probability()
    assert close(estimate, math.exp(-650) / 2) and estimate.standard_error < estimate.value / 20


def test_standard_errors_are_calibrated():
    runs = [SIMPLE.simulate(u=12, paths=300, seed=seed) for seed in range(100)]
    for estimates, exact in (
        ([run.probability() for run in runs], math.exp(-6) / 2),
        ([run.expectation(Y, given_ruin=True) for run in runs], 1),
    ):
        assert 0.8 < np.std([(value - exact) / error for value, error in estimates]) < 1.25


def test_ties_are_exact_on_a_lattice():
    # A fair walk from 3 steps above zero: by reflection, ruin within 20 steps has this chance.
    model = rs.SparreAndersen(wait=rs.Constant(0.1), claims=rs.Empirical([0, 0.2]), premium=1)
    run = model.simulate(u=0.3, horizon=2, paths=50_000, seed=1)
    assert close(run.probability(), stats.binom.sf(11, 20, 0.5) + stats.binom.sf(12, 20, 0.5))
    assert run.probability(Y <= 0.1) == run.probability(Y >= 0.1) == run.probability()
    assert run.probability(Y < 0.1).value == 0


def test_certain_and_impossible_ruin():
    assert replaced(SIMPLE, loading=-0.2).simulate(u=5, paths=500, seed=1).probability().value == 1
    safe = rs.SparreAndersen(wait=rs.Constant(1), claims=rs.Uniform(0, 1), premium=1)
    run = safe.simulate(u=0, paths=1000, seed=1)
    assert run.probability() == (0, 0.001) and run.expectation(T) == (0, math.inf)
    with pytest.raises(rs.ModelError, match="no path was ruined"):
        run.expectation(T, given_ruin=True)


def test_what_roulette_cannot_reach_is_reported():
    model = replaced(ROULETTE, claims=rs.Pareto(1.15, 1), loading=4)
    with pytest.warns(UserWarning, match="estimates are low"):
        run = model.simulate(u=0, paths=2_000, seed=1)
    assert "left out" in repr(run)
    assert close(run.probability(), 1 / 5 - run.left_out)


def test_roulette_follows_paths_far_enough_for_slow_seasons():
    # A trace of heavy tail forces roulette, and changes ψ by far less than the error.
    claims = rs.Mixture([1 - 1e-9, 1e-9], [rs.Exponential(1), rs.Pareto(3, 2)])
    seasons = {"D0": [[-3.01, 0.01], [0.01, -0.11]], "D1": [[3, 0], [0, 0.1]], "loading": 0.5}
    run = rs.MarkovArrival(claims=claims, **seasons).simulate(u=0, paths=4_000, seed=1)
    assert run.method == "roulette" and close(run.probability(), 2 / 3)


def test_seeded_and_pickled():
    one, other = (PARETO.simulate(u=1, paths=500, seed=7) for _ in range(2))
    assert np.array_equal(pickle.loads(pickle.dumps(one)).T, other.T)
    assert not np.array_equal(one.Y[:5], PARETO.simulate(u=1, paths=500, seed=8).Y[:5])


def test_memory_does_not_grow_with_the_claims():
    tracemalloc.start()
    PARETO.simulate(u=50, horizon=5_000, paths=1_000, seed=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 15e6


def test_a_long_run_shows_progress(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_is_watched", lambda: True)
    monkeypatch.setattr(progress, "PATIENCE_SECONDS", -1)
    monkeypatch.setattr(strategies, "_CLAIMS_PER_BATCH", 1)
    SIMPLE.simulate(u=1, horizon=1, paths=1000, seed=1)
    assert "paths" in capsys.readouterr().err


def test_display():
    run = SIMPLE.simulate(u=1, horizon=20, paths=1000, seed=1)
    assert repr(run) == f"Simulation: ψ(1, 20) = {run.probability()} (1,000 paths, plain)"
    assert run._repr_html_().count("±") == 7
    assert repr(Estimate(7.012e-27, 4.4e-29)) == "(7.012 ± 0.044)e-27"


def test_sample_paths_rise_at_the_premium_and_end_at_ruin_or_the_horizon():
    ax = SIMPLE.simulate(u=1, horizon=20, paths=10, seed=1).plot(ax=detached_figure().add_subplot())
    assert len(ax.lines) == 21 and ax.get_ylabel() == "surplus $U(t)$"
    for times, levels in (line.get_data() for line in ax.lines[1:]):
        assert np.diff(levels)[1::2] == pytest.approx(2 * np.diff(times)[1::2])
        assert levels[:-1].min() >= 0 and (levels[-1] < 0 or times[-1] == 20)


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda: SIMPLE.simulate(u=-1), "u must be zero or more"),
        (lambda: SIMPLE.simulate(u=[1, 2]), "must be a real number"),
        (lambda: SIMPLE.simulate(u=1, horizon=rs.t), "a simulation needs a real number"),
        (lambda: SIMPLE.simulate(u=1, paths=2.5), "whole number"),
        (lambda: SIMPLE.simulate(u=1, paths=1e12), "limit"),
        (lambda: SIMPLE.simulate(u=1, seed=-1), "seed"),
        (lambda: PARETO.simulate(u=1, horizon=1e12), "fewer paths"),
        (lambda: PARETO.simulate(u=1, importance=True), "light-tailed"),
        (lambda: replaced(SIMPLE, loading=0).simulate(u=1), "give a horizon"),
        (lambda: replaced(SIMPLE, premium=sp.Symbol("c")).simulate(u=1), "in place of c"),
        (lambda: SIMPLE.simulate(u=0, paths=99, seed=1).probability(N == 3), "Eq"),
        (lambda: SIMPLE.simulate(u=0, paths=99, seed=1).probability(rs.t > T), "in place of t"),
        (lambda: SIMPLE.simulate(u=0, paths=99, seed=1).expectation(sp.log(Y - 1)), "finite real"),
    ],
)
def test_refusals(ask, words):
    with pytest.raises((rs.ModelError, rs.UnsupportedError), match=words):
        ask()


@pytest.mark.parametrize(
    "claims",
    [
        rs.Coxian([2, 1], [0.5]),
        rs.Pareto(3, 2),
        rs.Mixture([0.5, 0.5], [rs.Weibull(2, 1).shifted(1), rs.Empirical(range(20))]),
        rs.Density(sp.Piecewise((2 * rs.x, rs.x < 1))),
    ],
    ids=str,
)
def test_no_code_is_shared_with_the_formulas(claims):
    models = [
        rs.Classical(rate=1, claims=claims, loading=0.5),
        replaced(ROULETTE, claims=claims),
        rs.MarkovArrival(D0=[[-2, 1], [1, -4]], D1=[[1, 0], [0, 3]], claims=claims, loading=0.5),
    ]
    # The premium is the model's own input, however it was given.
    assert all(model.premium > 0 for model in models)
    files = set()
    sys.setprofile(lambda frame, event, argument: files.add(frame.f_code.co_filename))
    try:
        for model in models:
            model.simulate(u=1, paths=200, seed=1).probability(T < 5)
    finally:
        sys.setprofile(None)
    package = Path(rs.__file__).parent
    ours = [Path(file).relative_to(package) for file in files if package in Path(file).parents]
    assert Path("laws/samplers.py") in ours
    assert [k for k in ours if {"kernels", "methods", "lambdify", "verify"} & set(k.parts)] == []
