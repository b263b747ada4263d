"""UNFINISHED."""

from ruinsym.problem.solution import Method, Problem, Solution


class FromZero(Method):
    def solve(self, problem: Problem) -> Solution | None:
        return None  # UNFINISHED


class PollaczekKhinchine(Method):
    def solve(self, problem: Problem) -> Solution | None:
        return None  # UNFINISHED
