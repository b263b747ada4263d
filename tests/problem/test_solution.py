"""The registry: a method from outside the package takes its place by one line."""

import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import T, Y, u, y
from ruinsym.methods.registry import SOLVER
from ruinsym.problem.questions import RUIN, Measure, Span, Survival, ruin_by
from ruinsym.problem.solution import Method, NumericMethod, Solution, Solver

MARK = sp.Function("mark")
OWN = [type(method) for method in SOLVER.methods]
UNIT = rs.Classical(rate=1, claims=rs.Exponential(1), premium=2).process
MARKOV = {"D0": [[-2, 1], [1, -4]], "D1": [[1, 0], [0, 3]], "premium": 5}


class Marking(NumericMethod):
    def for_numbers(self, problem):
        return MARK(u)


class OnlyShown(Method):
    def solve(self, problem):
        return Solution(MARK(u)) if problem.question == RUIN else None


def test_a_method_need_know_nothing_of_what_lies_off_the_support():
    solver = Solver([Marking, *OWN])
    density = solver.for_numbers(UNIT, Measure.of(densities=[Y]))
    assert [density.subs(y, at) for at in (-1, 1)] == [0, MARK(u)]
    assert solver.solve(UNIT, Measure.of(densities=[Y])).conditions == (y >= 0,)
    assert solver.for_numbers(UNIT, Measure.of(spans={T: Span(sp.S(2), sp.S(1))})) == 0
    assert solver.for_numbers(UNIT.replaced(premium=1), RUIN) == 1


def test_questions_that_are_put_together_use_it_too():
    assert Solver([Marking, *OWN]).for_numbers(UNIT, Survival(sp.oo)) == 1 - MARK(u)


def test_numbers_never_wait_for_a_method_that_is_only_shown():
    solver = Solver([OnlyShown, *OWN])
    assert solver.solve(UNIT, RUIN).expr == MARK(u)
    assert solver.for_numbers(UNIT, RUIN) == sp.exp(-u / 2) / 2
    assert not solver.solve(UNIT, ruin_by(sp.S.One)).expr.has(MARK)


def renewal(wait, claims):
    return rs.SparreAndersen(wait=wait, claims=claims, loading=1)


@pytest.mark.parametrize(
    ("model", "question", "name"),
    [
        (renewal(rs.Exponential(1), rs.Exponential(1)), RUIN, "SumOverRoots"),
        (renewal(rs.Erlang(2, 1), rs.Exponential(1)), ruin_by(rs.t), "LagrangeInversion"),
        (renewal(rs.Erlang(2, 1), rs.Erlang(2, 1)), RUIN, "SumOverRoots"),
        (rs.MarkovArrival(**MARKOV, claims=rs.Exponential(1)), RUIN, "SumOverRoots"),
        (rs.MarkovArrival(**MARKOV, claims=rs.Erlang(3, 3)), RUIN, "MarkovResidues"),
        (renewal(rs.Erlang(2, 1), rs.Erlang(2, 1)), ruin_by(rs.t), "FluidQueue"),
        (renewal(rs.Exponential(1), rs.Lognormal(0, 1)), RUIN, "GerberShiuTransform"),
        (renewal(rs.Pareto(3, 1), rs.Erlang(2, 1)), ruin_by(rs.t), "LadderPhases"),
        (renewal(rs.Pareto(3, 1), rs.Pareto(3, 1)), RUIN, "WienerHopf"),
    ],
)
def test_a_solution_knows_its_method(model, question, name):
    assert type(SOLVER.solve(model.process, question).method).__name__ == name


def test_a_problem_that_no_method_takes_is_refused():
    with pytest.raises(rs.UnsupportedError, match="Markov arrivals with claims that are not"):
        rs.MarkovArrival(**MARKOV, claims=rs.Pareto(3, 1)).ruin_probability(horizon=1)
