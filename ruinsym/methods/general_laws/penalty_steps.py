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


def gerber_shiu_steps(method: NumericMethod, problem: Problem) -> Iterator[Step]:
    text = (
        r"Condition on the first claim, and transform in $u$. The transform is finite at the "
        r"equation's largest root $\rho \ge 0$, which fixes the value at $u = 0$. A penalty "
        r"changes only the numerator."
    )
    return _steps(method, problem, text, "Gerber and Shiu's argument")


def ladder_steps(method: NumericMethod, problem: Problem) -> Iterator[Step]:
    text = (
        r"The claims are phase-type. Let $\eta$ be the law of the phase at the first fall below "
        "the start: it solves a matrix form of the equation. The phase at each new low is then a "
        "Markov chain, which must last for a depth of $u$."
    )
    return _steps(method, problem, text, "the Markov property")


def wiener_hopf_steps(method: NumericMethod, problem: Problem) -> Iterator[Step]:
    text = (
        r"Factor $1 - \tilde k \tilde f$ into a part for each half-plane. One of them gives "
        "the transform of the greatest loss, whose tail is the probability of ruin."
    )
    return _steps(method, problem, text, "the Wiener-Hopf factorisation")


def _steps(method: NumericMethod, problem: Problem, text: str, because: str) -> Iterator[Step]:
    """`text` leads to the transform at ruin, which is shown unless it is the answer itself."""
    equation = equation_for(problem)
    yield from equation_steps(equation)
    transform = transform_at_ruin(equation)
    label, lines = label_of(transform), []
    if label != label_of(problem.question):
        lines = [equal(label, method.solve(Problem(problem.process, transform)).expr)]
    yield assumed(text, lines, because=because)
    yield from inversion_steps(problem)
