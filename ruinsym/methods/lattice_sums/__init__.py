"""UNFINISHED."""

from ruinsym.problem.solution import Method, Problem, Solution


class LatticeSums(Method):
    def solve(self, problem: Problem) -> Solution | None:
        return None  # UNFINISHED
