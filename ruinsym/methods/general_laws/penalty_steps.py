"""The steps of the methods for any laws. Each shows the equations of the method's own operator."""

from collections.abc import Iterator

from ruinsym.formula.checked_steps import assumed
from ruinsym.formula.steps import Step
from ruinsym.methods.lundberg.lundberg_steps import (
    equation_for,
    equation_steps,
    inversion_steps,
    transform_at_ruin,
)
from ruinsym.problem.solution import NumericMethod, Problem
from ruinsym.symbolic.definitions import equal
from ruinsym.verify.parts import label_of


def steps(method: NumericMethod, problem: Problem, text: str, because: str) -> Iterator[Step]:
    """`text` leads to the transform at ruin, which is shown unless it is the answer itself."""
    equation = equation_for(problem)
    yield from equation_steps(equation)
    transform = transform_at_ruin(equation)
    label, lines = label_of(transform), []
    if label != label_of(problem.question):
        lines = [equal(label, method.solve(Problem(problem.process, transform)).expr)]
    yield assumed(text, lines, because=because)
    yield from inversion_steps(problem)
