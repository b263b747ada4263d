"""The steps from the sum over Lundberg's roots to the papers' closed forms."""

from collections.abc import Iterator

import sympy as sp

from ruinsym.formula.checked_steps import assumed
from ruinsym.formula.latex.printer import latex
from ruinsym.formula.steps import Step
from ruinsym.laws.recognition import erlang_parameters
from ruinsym.methods.lundberg.law_transforms import WAIT_TRANSFORM
from ruinsym.methods.lundberg.lundberg_polynomial import RenewalLundberg, renewal_lundberg
from ruinsym.methods.lundberg.lundberg_steps import (
    equation_steps,
    root_steps,
    transform_at_ruin,
    weights_for,
)
from ruinsym.methods.roots.sum_steps import deficit_weight, transform_steps
from ruinsym.problem.questions import Measure
from ruinsym.problem.solution import Problem, Solver
from ruinsym.symbolic.definitions import equal, unused_symbols
from ruinsym.symbolic.summation import Series
from ruinsym.symbols import N, S, T, Y, t, u
from ruinsym.verify import evidence
from ruinsym.verify.equation_checks import points_for_part
from ruinsym.verify.parts import formula_for, label_of

_TIME_DENSITY = Measure.of(densities=(T,))


def time_steps(solver: Solver, problem: Problem) -> Iterator[Step]:
    """For exponential claims and Erlang waits, or Erlang(2) claims and Poisson arrivals."""
    measure, equation = problem.question, renewal_lundberg(problem.process, *weights_for(problem))
    variables, rate = measure.variables, problem.process.exponential_rate
    yield from equation_steps(equation)
    yield from root_steps(equation)
    if rate is None:
        epsilon = deficit_weight(problem)
        yield from transform_steps(equation, epsilon)
        yield assumed(
            f"As a function of ${latex(epsilon)}$ this mixes Erlang laws of the deficit, with one "
            f"weight for each shape. Inverted in ${latex(equation.discount)}$, the weights are the "
            "paper's functions.",
            because="Dickson (2007), Section 5",
        )
    else:
        yield from transform_steps(equation, sp.S.Zero)
        yield from _lagrange_steps(solver, equation, rate, is_wanted=measure == _TIME_DENSITY)
        if variables & {Y, S}:
            yield assumed(
                f"The deficit is exponential with the claims' rate ${latex(rate)}$, whatever came "
                "before.",
                because="lack of memory",
            )
    if N in variables:
        yield assumed("The term $j$ is that of $N = j + 1$.", because="its power of $a$")
    if S in variables:
        ending = ", and integrate over the time" * (T not in variables)
        yield assumed(f"Put $y = s - u - ct${ending}.", because="$S = u + cT + Y$")
    if T in measure.spans:
        yield assumed("Integrate the density over time.", because="the definition of a density")


def _lagrange_steps(
    solver: Solver, equation: RenewalLundberg, rate: sp.Expr, is_wanted: bool
) -> Iterator[Step]:
    """The density of T for exponential claims. Its formula is left out if it is the one wanted."""
    process, label = equation.process, label_of(_TIME_DENSITY)
    shape, wait_rate = erlang_parameters(process.wait) or (sp.S.One, process.poisson_rate)
    (z,), (j,) = (
        unused_symbols("z", process),
        unused_symbols("j", process, integer=True, nonnegative=True),
    )
    wait = WAIT_TRANSFORM(equation.wait_argument(rate * (z - 1)))
    yield assumed(
        f"Put ${latex(equal(z, 1 - sp.Symbol('R') / rate))}$. The transform and Lundberg's "
        "equation are then:",
        [
            equal(label_of(transform_at_ruin(equation)), z * sp.exp(-rate * u * (1 - z))),
            equal(z, equation.count * wait),
        ],
        because="a change of variable",
    )
    surplus, phases = process.without_claims(t), shape * (j + 1)
    claims = rate**j * surplus ** (j - 1) * (u + process.income(t) / (j + 1)) / sp.factorial(j)
    waits = wait_rate**phases * t ** (phases - 1) / sp.factorial(phases - 1)
    series = sp.exp(-rate * surplus - wait_rate * t) * Series(claims * waits, (j, 0, sp.oo))
    yield assumed(
        r"Expand it in powers of $\tilde k$: each is the transform of an Erlang density, and "
        "inverts at sight.",
        equal(label, series),
        because="Lagrange's inversion theorem",
    )
    formula = formula_for(solver, process, _TIME_DENSITY)
    kind = "Bessel functions" if formula.expr.has(sp.besseli) else "hypergeometric functions"
    yield evidence.compared(
        f"The series sums to {kind}.",
        [] if is_wanted else [equal(label, evidence.as_shown(formula))],
        [(series, formula.expr)],
        points_for_part(process, _TIME_DENSITY, formula),
    )
