"""UNFINISHED."""

from ruinsym.problem.solution import Method, Problem, Solution


class LagrangeInversion(Method):
    def solve(self, problem: Problem) -> Solution | None:
        return None  # UNFINISHED
