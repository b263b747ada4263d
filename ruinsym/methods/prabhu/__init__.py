"""UNFINISHED."""

from ruinsym.problem.solution import Method, Problem, Solution


class PrabhuFormula(Method):
    def solve(self, problem: Problem) -> Solution | None:
        return None  # UNFINISHED
