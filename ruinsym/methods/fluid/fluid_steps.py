"""The steps from Lundberg's equation to the fluid's matrices, and from those to a measure."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import sympy as sp

from ruinsym.formula.checked_steps import assumed
from ruinsym.formula.steps import Step
from ruinsym.methods.fluid import fluid_measures
from ruinsym.methods.fluid.fluid_matrices import FluidMatrices, Glossary
from ruinsym.methods.fluid.layout import blocks_of, layout_of
from ruinsym.methods.lundberg import Lundberg, lundberg
from ruinsym.methods.lundberg.lundberg_steps import (
    LARGEST_SHOWN_MATRIX,
    POLYNOMIAL,
    equation_for,
    equation_steps,
    inversion_steps,
    points_for_equation,
    root_steps,
    shown_polynomial,
    transform_at_ruin,
)
from ruinsym.numerics.estimate import PHASE_TYPE, Array
from ruinsym.problem.monomials import NO_WEIGHTS, highest_powers, monomials
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.problem.solution import Problem
from ruinsym.symbolic.definitions import equal
from ruinsym.symbolic.matrix_notation import Eye, OrderedSum, negative, product
from ruinsym.symbolic.names import Notation
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbols import S, X, Y, s, u
from ruinsym.verify import evidence
from ruinsym.verify.parts import label_of
from ruinsym.verify.sample_points import Point, rounded, value_at

_MOST_PHASES_SOLVED = 200
_LARGEST_SHOWN_SOLUTION = 4


def matrix_steps(problem: Problem) -> Iterator[Step]:
    """To any measure, as a product of matrices."""
    equation = equation_for(problem)
    yield from equation_steps(equation)
    yield from _riccati_steps(equation)
    yield from _measure_steps(problem)


def residue_steps(problem: Problem) -> Iterator[Step]:
    """To the transform of T, as a sum over the roots."""
    equation = equation_for(problem)
    yield from equation_steps(equation)
    yield from root_steps(equation)
    yield from _riccati_steps(equation)
    yield assumed(
        "The eigenvalues of $U$ are distinct, so this is a sum with an exponential for each root. "
        "Its coefficient is the residue there of the Laplace transform in $u$.",
        because="partial fractions",
    )


def _riccati_steps(equation: Lundberg) -> Iterator[Step]:
    """To the transform at ruin, as the operator for it defines itself."""
    yield from _linear_system_steps(equation)
    process, transform = equation.process, transform_at_ruin(equation)
    term = fluid_measures.measure(process, transform)
    riccati = assumed(
        "The solutions that do not grow lie in the span of the roots on the left. There the "
        r"rising phases' values are $\Psi$ times the falling ones'. So $\Psi$ solves a Riccati "
        "equation, and $U$ has those roots as its eigenvalues.",
        [line for line in term.where() if not line.has(sp.ImmutableMatrix)],
        because="an invariant subspace",
    )
    passage = assumed(
        r"From the first phase, of law $\pi$, the fluid must fall by $u$.",
        equal(label_of(transform), term.definition()),
        because="the Markov property",
    )
    if not _has_at_most(process, _MOST_PHASES_SOLVED):
        yield from (riccati, passage)
        return
    symbols = sp.Tuple(process, equation.discount, equation.count).free_symbols
    point = {k: value for k, value in points_for_equation(equation)[0].items() if k in symbols}
    numeric = lundberg(*substitute(sp.Tuple(process, equation.discount, equation.count), point))
    if (numeric.process.loading, numeric.discount, numeric.count) == (0, 0, 1):
        # The two middle roots meet, and no Schur form parts them.
        yield from (riccati, passage)
    else:
        yield from _checked(riccati, passage, term, numeric, point)


def _has_at_most(process: RiskProcess, phases: int) -> bool:
    """Whether the fluid is so small, and has no claims or waits of zero."""
    if process.has_empty_claims_or_waits or not process.has_known_phases:
        return False
    layout = layout_of(process)
    return layout.ups + layout.downs <= phases


def _system_matrix(equation: Lundberg) -> sp.ImmutableMatrix:
    """The M of m'(u) = M m(u)."""
    blocks, discount = blocks_of(equation.process), equation.process.time_to_earn(equation.discount)
    rising = blocks["++"] - discount * sp.eye(blocks["++"].rows)
    rows = [-rising, -equation.count * blocks["+-"]], [blocks["-+"], blocks["--"]]
    return sp.ImmutableMatrix(sp.BlockMatrix(rows))


def _linear_system_steps(equation: Lundberg) -> Iterator[Step]:
    text = (
        "Pay each claim out at unit speed. The surplus is then a fluid, which rises (+) in the "
        "phases between claims and falls (−) in those of a claim; $Q$ holds their rates per unit "
        "of money. Phase by phase, the quantities at ruin solve $m'(u) = M m(u)$."
    )
    weights = NO_WEIGHTS._replace(time=equation.discount, count=equation.count)
    m = FluidMatrices(equation.process, weights, Glossary(equation.process, *weights))
    blocks = sp.BlockMatrix([[negative(m.up_up), negative(m.up_down)], [m.down_up, m.down_down]])
    name = sp.MatrixSymbol("M", *blocks.shape)
    if not _has_at_most(equation.process, LARGEST_SHOWN_MATRIX):
        yield assumed(text, equal(name, blocks), because="the Markov property")
        return
    matrix = _system_matrix(equation)
    yield assumed(text, [equal(name, blocks), equal(name, matrix)], because="the Markov property")
    if (polynomial := shown_polynomial(equation)) is not None:
        characteristic = matrix.charpoly(s).as_expr()
        factor = sp.factor(sp.div(characteristic, polynomial.as_expr(), s, field=True)[0])
        determinant = sp.Determinant(OrderedSum(product(s, Eye(name.rows)), negative(name)))
        yield evidence.verified(
            "Lundberg's roots are eigenvalues of $M$.",
            [equal(determinant, factor * POLYNOMIAL(s))],
            {determinant: characteristic, POLYNOMIAL(s): polynomial.as_expr()},
            lambda: points_for_equation(equation),
        )


def _checked(
    riccati: Step, passage: Step, term: sp.Expr, numeric: Lundberg, point: Point
) -> Iterator[Step]:
    """The two steps at a point, with Ψ from Schur vectors, which is not how the kernel finds it."""
    from scipy.linalg import expm  # Slow to import.

    process, matrix = numeric.process, np.array(_system_matrix(numeric), dtype=float)
    ups = layout_of(process).ups
    psi = _by_schur_vectors(matrix, ups)
    generator = matrix[ups:, ups:] + matrix[ups:, :ups] @ psi
    residual = matrix[:ups, ups:] + matrix[:ups, :ups] @ psi - psi @ generator
    gap = np.abs(residual).max() / np.abs(matrix).max()
    step = evidence.within(riccati.text, riccati.statement, gap, 1e-8, point, "by Schur vectors")
    if max(psi.shape) <= _LARGEST_SHOWN_SOLUTION:
        decimals = sp.ImmutableMatrix(psi).applyfunc(lambda entry: sp.Float(entry, 6))
        step = replace(step, where=(Notation(r"\Psi \approx <0>", "Ψ ≈ <0>", decimals),))
    yield step
    point = point | {u: rounded(1.3 * process.typical_claim)}
    start = np.array(blocks_of(process)["start"], dtype=float)
    gap = abs((start @ psi @ expm(generator * float(point[u]))).sum() / value_at(term, point) - 1)
    # Schur vectors lose digits as the loading falls, and the two middle roots meet.
    allowed = 1e3 * PHASE_TYPE.tolerance / min(abs(float(process.loading)) or 1, 1)
    yield evidence.within(passage.text, passage.statement, gap, allowed, point)


def _by_schur_vectors(matrix: Array, ups: int) -> Array:
    """Ψ, from the invariant subspace of the eigenvalues on the left (Laub 1979)."""
    from scipy.linalg import schur  # Slow to import.

    downs = len(matrix) - ups
    divide = np.sort(np.linalg.eigvals(matrix).real)[downs - 1 : downs + 1].mean()
    span = schur(matrix, sort=lambda real, _: real < divide)[1][:, :downs]
    return np.linalg.solve(span[ups:].T, span[:ups].T).T


def _measure_steps(problem: Problem) -> Iterator[Step]:
    """From the transform to one measure."""
    measure = problem.question
    terms = monomials(measure, problem.process)
    variables = measure.variables | measure.penalty.free_symbols
    if variables & {Y, S}:
        yield assumed(
            r"Ruin finds the claim in a phase, and what is left of it is the deficit. So "
            r"$\mathbf{1}$ gives way to that phase's density of $Y$, or to its integral.",
            because="the Markov property",
        )
    if X in variables:
        yield assumed(
            "The claim that ruins starts at $x$. Count the visits to $x$ of a fluid that never "
            "stops, and take away those that follow ruin. $Z$ counts the visits to a level after "
            "a fall to it, and $K$, which has the other roots, carries them upwards.",
            because="the strong Markov property",
        )
    yield from inversion_steps(problem)
    if any(highest_powers(terms)[:3]):
        yield assumed(
            r"Each derivative of $\Psi$ solves a linear equation, from the Riccati equation's.",
            because="implicit differentiation",
        )
    if any(term.rest != 1 or term.weights.surplus != 0 for term in terms):
        yield assumed("Integrate the penalty against that density.", because="its definition")
