"""The adjustment coefficient, and the least capital or premium, against what defines them."""

from collections.abc import Iterator

import numpy as np
import sympy as sp

from ruinsym.formula import Formula
from ruinsym.formula.checked_steps import assumed
from ruinsym.formula.steps import Status, Step
from ruinsym.problem import labels
from ruinsym.problem.answer import Answer
from ruinsym.problem.questions import Capital, ruin_by
from ruinsym.problem.risk_process import LARGEST_EXPANDED_DETERMINANT
from ruinsym.symbolic.conditions import decided
from ruinsym.symbolic.lambdify import tier_of
from ruinsym.symbolic.numbers import to_exact
from ruinsym.symbolic.proof import ProofError, equation
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbols import s, u
from ruinsym.verify import evidence
from ruinsym.verify.sample_points import Point, describe, sample_points, value_at


def points_for_answer(answer: Answer, formula: Formula) -> list[Point]:
    points = sample_points(answer.process, [], formula.quantity.accepted, formula.conditions)
    return points if points[0] else points[:1]


def adjustment_steps(answer: Answer, formula: Formula) -> Iterator[Step]:
    """−R solves Lundberg's equation, and is the one root between the claims' first pole and 0."""
    process, points, decay = answer.process, points_for_answer(answer, formula), formula.expr
    text = "With $s = -R$ Lundberg's equation holds."
    shown = [evidence.formula_line(answer.label, formula)]
    matrix = process.lundberg_matrix(sp.S.Zero, sp.S.One)
    if matrix.rows <= LARGEST_EXPANDED_DETERMINANT:
        determinant = substitute(matrix.det(method="laplace"), {s: -decay})
        if step := evidence.proved(text, shown, [(determinant, sp.S.Zero)]):
            yield step
        elif matrix.rows == 1:
            yield evidence.compared(text, shown, [(determinant + 1, sp.S.One)], points)
    roots = [to_exact(-value_at(decay, point), "R") for point in points]
    for point, root in zip(points, roots, strict=True):
        laws = substitute(process, point).claim_laws
        if not (root < 0 and all(decided(sp.S(law.converges_at(root))) for law in laws)):
            raise ProofError(f"R = {float(-root):.6g} is not between 0 and the claims' first pole")
    yield Step(
        "$R$ is positive, and the claims' transform is finite at $-R$. By convexity only one root "
        "is like that.",
        (),
        Status.CHECKED,
        f"by its value{describe(points)}",
    )
    if matrix.rows > 1:
        at = points[0] | {s: roots[0]}
        entries = np.array([[value_at(entry, at) for entry in row] for row in matrix.tolist()])
        gap = abs(np.linalg.eigvals(entries).real.max()) / np.abs(entries).max()
        text = "At $s = -R$ the eigenvalue that is zero is the largest of Lundberg's matrix."
        yield evidence.within(text, shown, gap, 100 * tier_of(decay).tolerance, points[0])
    yield from evidence.agreement(formula, points)


def decision_steps(answer: Answer, formula: Formula) -> Iterator[Step]:
    """ψ meets the target at the answer; or the answer is zero, and ψ is below the target there."""
    target, *given, horizon = answer.recipe.args
    is_capital = isinstance(answer.recipe, Capital)
    what = "capital" if is_capital else "premium"
    yield assumed(
        f"Ruin grows less likely as the {what} grows, so the least {what} meets the target "
        "exactly, unless none is needed.",
        because="a coupling of the paths",
    )
    points, gaps = points_for_answer(answer, formula), []
    for point in points:
        process, least = substitute(answer.process, point), value_at(formula.expr, point)
        if is_capital:
            surplus = to_exact(least, what)
        else:
            surplus = given[0].xreplace(point)
            process = process.replaced(
                premium=to_exact(least or 1e-9 * process.typical_claim, what)
            )
        ruin = answer.solver.for_numbers(process, ruin_by(horizon.xreplace(point)))
        excess = value_at(ruin, {u: surplus}) / value_at(target, point) - 1
        gaps.append(abs(excess) if least else max(excess, 0.0))
    psi = labels.ruin(horizon).xreplace({u: answer.label if is_capital else given[0]})
    text = f"With this {what} the probability of ruin is the target{'' if least else ', or less'}."
    relation = equation(psi, target) if least else sp.Le(psi, target, evaluate=False)
    shown = [evidence.formula_line(answer.label, formula), relation]
    worst, tolerance = int(np.argmax(gaps)), tier_of(formula.quantity.numeric).tolerance
    yield evidence.within(text, shown, gaps[worst], 1e3 * tolerance, points[worst])
    yield from evidence.agreement(formula, points)
