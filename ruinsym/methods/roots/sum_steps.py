"""The steps from Lundberg's roots to a sum over them, in a renewal process."""

from collections.abc import Iterator
from dataclasses import replace

import sympy as sp

from ruinsym.formula.checked_steps import assumed
from ruinsym.formula.latex.printer import latex
from ruinsym.formula.steps import Step
from ruinsym.laws.law import Law
from ruinsym.methods.lundberg.law_transforms import transform_named
from ruinsym.methods.lundberg.lundberg_polynomial import (
    RenewalLundberg,
    renewal_lundberg,
)
from ruinsym.methods.lundberg.lundberg_steps import (
    equation_steps,
    points_for_equation,
    root_names,
    root_steps,
    transform_at_ruin,
    weights_for,
)
from ruinsym.methods.roots import closed_forms
from ruinsym.methods.roots.over_roots import OverRoots, first_wait_factor
from ruinsym.problem.monomials import highest_powers, monomials
from ruinsym.problem.questions import RUIN, Measure
from ruinsym.problem.renewal_process import RenewalProcess
from ruinsym.problem.solution import Problem, Solver
from ruinsym.symbolic.cases import branches
from ruinsym.symbolic.definitions import equal, unused_symbols
from ruinsym.symbolic.summation import Quadrature
from ruinsym.symbols import X, Y, s, u, x, y
from ruinsym.verify import evidence
from ruinsym.verify.equation_checks import points_for_part
from ruinsym.verify.first_arrival import GENERIC_CLAIM
from ruinsym.verify.first_claim import DEFICIT
from ruinsym.verify.parts import formula_for, label_of
from ruinsym.verify.sample_points import sample_points

_MOST_TERMS_WRITTEN = 3
_MOST_POLES_SHOWN = 12


def deficit_weight(problem: Problem) -> sp.Symbol:
    """The ε of exp(−ε Y)."""
    return unused_symbols("epsilon", problem.process, problem.question, positive=True)[0]


def ultimate_steps(solver: Solver, problem: Problem) -> Iterator[Step]:
    """To a law or a moment at ultimate ruin."""
    process, measure = problem.process, problem.question
    equation = renewal_lundberg(process, *weights_for(problem))
    terms, epsilon = monomials(measure, process), deficit_weight(problem)
    powers = highest_powers(terms)
    has_deficit = powers.deficit or any(term.weights.deficit != 0 for term in terms)
    is_needed = has_deficit or measure.variables
    yield from equation_steps(equation)
    yield from root_steps(equation, with_rising=X in measure.densities)
    yield from transform_steps(equation, epsilon if is_needed else sp.S.Zero)
    if X in measure.densities:
        yield _surplus_density(process, measure)
    elif measure.variables:
        yield _deficit_density(solver, problem, epsilon)
    if powers.time or powers.count:
        yield _moments(equation, bool(powers.time), bool(powers.count))
    if has_deficit:
        weights = sp.ordered({term.weights.deficit for term in terms})
        yield assumed(
            rf"Apply $-\partial_{{{latex(epsilon)}}}$ for each power of $Y$. "
            * bool(powers.deficit)
            + f"Put ${latex(epsilon)} = {', '.join(map(latex, weights))}$.",
            because="the definition of the transform",
        )


def transform_steps(equation: RenewalLundberg, epsilon: sp.Expr) -> Iterator[Step]:
    """The joint transform at ruin, as a sum over the roots on the left. `epsilon` weighs Y."""
    if not equation.is_tractable:
        return
    sums, label = OverRoots(equation), label_of(transform_at_ruin(equation, epsilon))
    if equation.claim_poles <= _MOST_TERMS_WRITTEN and sums.has_real_poles:
        yield from _by_undetermined_coefficients(sums, label, epsilon)
    else:
        yield _by_interpolation(sums, label, epsilon)
    process = equation.process
    if not (process.is_ordinary or process.poisson_rate):

        def named(law: Law, at: sp.Expr) -> sp.Expr:
            return transform_named("k" if law == process.wait else "k_1")(at)

        yield assumed(
            "That is for a first wait like the others. Ours multiplies the term of each root by:",
            first_wait_factor(process, equation.wait_argument(-sp.Symbol("R")), named),
            because="the first wait's transform",
        )


def _by_undetermined_coefficients(
    sums: OverRoots, label: sp.Expr, epsilon: sp.Expr
) -> Iterator[Step]:
    count = sums.equation.claim_poles
    rates, names = root_names("R", count), root_names("B", count)
    terms = list(zip(names, rates, strict=True))
    yield assumed(
        "Condition on the first claim, and try a term for each root on the left. By Lundberg's "
        "equation these exponentials cancel.",
        equal(label, sp.Add(*(name * sp.exp(-rate * u) for name, rate in terms))),
        because="renewal",
    )
    poles = [(factor.subs(s, 0), j) for factor, order in sums.poles for j in range(1, order + 1)]
    conditions = [
        equal(sp.Add(*(name / (pole - rate) ** j for name, rate in terms)), (pole + epsilon) ** -j)
        for pole, j in poles
    ]
    yield assumed(
        "What is left comes from the poles of the claims' transform, and cancels if:",
        conditions,
        because="the terms of the convolution",
    )
    values = {
        name: sums.ordinary_numerator(index, epsilon, rates) / sums.denominator(epsilon)
        for index, name in enumerate(names)
    }
    step = evidence.verified(
        f"Solve for the coefficient{'s' * (count > 1)}.",
        conditions,
        values,
        lambda: sample_points(sums.process, [], {*rates, *epsilon.free_symbols}),
    )
    yield replace(step, statement=tuple(equal(*pair) for pair in values.items()))


def _by_interpolation(sums: OverRoots, label: sp.Expr, epsilon: sp.Expr) -> Step:
    count, (i, j) = sums.equation.claim_poles, sp.symbols("i j", integer=True)
    Q, R = sp.Function("Q"), sp.IndexedBase("R")
    ratio = (epsilon + R[j]) / (R[j] - R[i])
    others = sp.Product(ratio, (j, 1, i - 1)) * sp.Product(ratio, (j, i + 1, count))
    total = sp.Sum(Q(-R[i]) / Q(epsilon) * others * sp.exp(-R[i] * u), (i, 1, count))
    step = assumed(
        "Condition on the first claim. One sum over these roots also cancels the terms from the "
        "poles of the claims' transform, whose denominator is $Q$.",
        equal(label, total),
        because="Lagrange's interpolation",
    )
    return replace(step, where=(equal(Q(s), sums.denominator(s)),) * (count <= _MOST_POLES_SHOWN))


def _deficit_density(solver: Solver, problem: Problem, epsilon: sp.Symbol) -> Step:
    process, discount = problem.process, problem.question.discount
    density = Measure.of(densities=(Y,), discount=discount)
    transform = Measure.of(penalty=sp.exp(-epsilon * Y), discount=discount)
    formulas = {measure: formula_for(solver, process, measure) for measure in (density, transform)}
    integral = Quadrature(sp.exp(-epsilon * y) * label_of(density), (y, 0, sp.oo))
    return evidence.verified(
        rf"The transform is rational in ${latex(epsilon)}$, so partial fractions give the density "
        "of $Y$." + " Integrate it between the bounds." * bool(problem.question.spans),
        [equal(integral, label_of(transform))],
        {label_of(measure): evidence.as_shown(formula) for measure, formula in formulas.items()},
        lambda: [
            point | {epsilon: sp.S.Half}
            for point in points_for_part(process, density, formulas[density])
        ],
        [u, y],
    )


def _surplus_density(process: RenewalProcess, measure: Measure) -> Step:
    label = label_of(measure)
    claim = GENERIC_CLAIM.density(x + y) if Y in measure.densities else GENERIC_CLAIM.tail(x)
    if closed_forms.follows_from_ruin_probability(process, measure.discount):
        below, above = closed_forms.poisson_density(process, lambda at: label_of(RUIN).subs(u, at))
        return assumed(
            r"With Poisson arrivals the law of $X$ follows from $\psi$, which is the transform "
            "without its weight. A claim at $x$ must then exceed $x$.",
            equal(label, claim * branches((below, x < u), (above, True))),
            because="Dickson and Drekic's (2.5) and (2.6)",
        )
    V, deficit = sp.Function("V"), label_of(Measure.of(densities=(Y,), discount=measure.discount))
    after_ruin = sp.Integral(deficit.xreplace({y: DEFICIT}) * V(-DEFICIT - x), (DEFICIT, 0, sp.oo))
    return assumed(
        r"Let $V(u - x)$ be the density of the claims that find the surplus at $x$, if it never "
        r"stops. Its transform is $\tilde k / (1 - \tilde k \tilde f)$, so by residues it is a sum "
        r"over the $R_i$ for $x < u$, and over the $\rho_j$ above. Take away the claims that "
        "follow ruin; a claim at $x$ must then exceed $x$.",
        equal(label, (V(u - x) - after_ruin) * claim),
        because="the strong Markov property",
    )


def _moments(equation: RenewalLundberg, of_time: bool, of_count: bool) -> Step:
    """They are derivatives, in which the roots move with the weights."""
    discount, count, rate = equation.discount, equation.count, sp.Symbol("R")
    operators = [rf"$-\partial_{{{latex(discount)}}}$ for each power of $T$"] * of_time
    operators += [rf"${latex(count)} \partial_{{{latex(count)}}}$ for each power of $N$"] * of_count
    text = f"Apply {' and '.join(operators)}, and then give the weights their values. The roots "
    text += "move so as to go on solving Lundberg's equation."
    if not equation.is_tractable:
        return assumed(text, because="implicit differentiation")
    at_root = equation.polynomial.as_expr().xreplace({s: -rate})
    weights = [discount] * of_time + [count] * of_count
    slopes = {weight: sp.factor(equation.root_derivative(weight, rate)) for weight in weights}
    lines = [equal(sp.Derivative(rate, k, evaluate=False), slope) for k, slope in slopes.items()]
    pairs = [(at_root.diff(rate) * slope, -at_root.diff(k)) for k, slope in slopes.items()]
    return evidence.proved_or_compared(
        text, lines, pairs, lambda: [k | {rate: sp.S.Half} for k in points_for_equation(equation)]
    )
