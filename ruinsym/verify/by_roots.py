"""From Lundberg's roots to a closed form, in a renewal model with phase-type laws."""

from collections.abc import Iterator
from dataclasses import replace

import sympy as sp

from ruinsym.formula.checked_steps import Step, assumed
from ruinsym.formula.latex.printer import latex
from ruinsym.laws.recognition import (
    erlang_parameters,
)
from ruinsym.problem import labels
from ruinsym.problem.questions import Measure
from ruinsym.symbolic.names import Notation
from ruinsym.symbolic.proof import equation
from ruinsym.symbolic.summation import Quadrature, Series
from ruinsym.symbols import N, S, T, X, Y, s, t, u, x, y
from ruinsym.verify.checks import points_of
from ruinsym.verify.evidence import compared, verified
from ruinsym.verify.first_claim import DEFICIT, called
from ruinsym.verify.lundberg_steps import MOST_LISTED_ROOTS, Opening, tilde
from ruinsym.verify.parts import Plan, asked, label_of, monomial_of
from ruinsym.verify.proofs import as_shown
from ruinsym.verify.samples import sampled

# The weight of the deficit.
EPSILON = sp.Symbol("epsilon", positive=True)
_MOST_ROOTS_SPELT_OUT = 3


def transform_name(opening: Opening, epsilon: sp.Expr = EPSILON) -> sp.Expr:
    weight = sp.exp(-opening.discount * T - epsilon * Y) * opening.count**N
    return labels.ruin(sp.oo) if weight == 1 else labels.expectation(weight, False)


def _coefficients(opening: Opening, rates: tuple[sp.Expr, ...], epsilon: sp.Expr) -> list[sp.Expr]:
    poles = sp.factor(opening.equation.claim[1].monic().as_expr())
    return [
        sp.Mul(
            poles.xreplace({s: -own}) / poles.xreplace({s: epsilon}),
            *((epsilon + other) / (other - own) for other in rates if other != own),
        )
        for own in rates
    ]


def transform_steps(opening: Opening, epsilon: sp.Expr) -> Iterator[Step]:
    """The joint transform at ruin, as a sum over the roots on the left. `epsilon` weighs Y."""
    poles = opening.equation.claim[1].monic()
    count, process = poles.degree(), opening.process
    if count > _MOST_ROOTS_SPELT_OUT:
        yield _general_sum(opening, poles, epsilon)
    else:
        rates, names = (
            (sp.Symbol(letter),) if count == 1 else sp.symbols(f"{letter}_1:{count + 1}")
            for letter in "RB"
        )
        total = sp.Add(*(k * sp.exp(-rate * u) for k, rate in zip(names, rates, strict=True)))
        found = dict(zip(names, _coefficients(opening, rates, epsilon), strict=True))
        text = (
            "Condition on the first claim, and try a term for each root on the left. By Lundberg's "
            "equation these exponentials cancel."
        )
        yield assumed(text, equation(transform_name(opening, epsilon), total), because="renewal")
        factors = [(k.monic(), order) for k, order in poles.factor_list()[1]]
        if any(factor.degree() > 1 for factor, _ in factors):
            yield _general_sum(opening, poles, epsilon)
        else:
            sides = [
                (
                    sp.Add(*(k / (f.TC() - r) ** j for k, r in zip(names, rates, strict=True))),
                    1 / (f.TC() + epsilon) ** j,
                )
                for f, order in factors
                for j in range(1, order + 1)
            ]
            yield assumed(
                "What is left comes from the poles of the claims' transform, and cancels if:",
                [equation(*pair) for pair in sides],
                because="the terms of the convolution",
            )
            yield verified(
                "Solve for the coefficients." if count > 1 else "Solve for the coefficient.",
                [equation(*pair) for pair in found.items()],
                [(left.xreplace(found), right) for left, right in sides],
                lambda: sampled(process, [], {*rates, *epsilon.free_symbols}),
            )
    if process.first_wait != process.wait and not process.poisson_rate:
        at = opening.discount + process.premium * sp.Symbol("R")
        first = tilde("k_1", at)
        if isinstance(process.first_wait, str):
            first = (1 - tilde("k", at)) / (process.wait.mean * at)
        yield assumed(
            "That is for a first wait like the others. Ours multiplies the term of each root by:",
            first / tilde("k", at),
            because="the first wait's transform",
        )


def _general_sum(opening: Opening, poles: sp.Poly, epsilon: sp.Expr) -> Step:
    total = Notation(
        r"\sum_{i=1}^{<0>} \frac{Q(-R_i)}{Q(<1>)}"
        r" \prod_{j \ne i} \frac{<2>}{R_j - R_i}\, e^{-R_i u}",
        "Σ_i Q(-R_i)/Q(<1>) Π_(j≠i) (<2>)/(R_j - R_i) exp(-R_i u)",
        *(poles.degree(), epsilon, epsilon + sp.Symbol("R_j")),
    )
    step = assumed(
        "Condition on the first claim. One sum over these roots also cancels the terms from the "
        "poles of the claims' transform, whose denominator is $Q$.",
        equation(transform_name(opening, epsilon), total),
        because="Lagrange's interpolation",
    )
    is_short = poles.degree() <= 2 * MOST_LISTED_ROOTS
    where = (equation(called("Q", "Q")(s), sp.factor(poles.as_expr())),) * is_short
    return replace(step, where=where)


def ultimate_steps(plan: Plan, measure: Measure, opening: Opening) -> Iterator[Step]:
    """From the transform to a quantity at ultimate ruin."""
    powers, weights, _ = monomial_of(measure)
    if X in measure.densities:
        yield _visits(plan, measure)
    elif Y in measure.densities or Y in measure.spans:
        yield from _deficit(plan, measure, opening)
    if any(powers[:2]):
        yield _moving_roots(opening, powers)
    if powers[3] or weights.deficit != 0:
        moment = (
            rf"Apply $-\partial_\epsilon$ for each power of $Y$ in ${latex(measure.penalty)}$. "
        )
        text = moment * bool(powers[3]) + rf"Put $\epsilon = {latex(weights.deficit)}$."
        yield assumed(text, because="the definition of the transform")


def _deficit(plan: Plan, measure: Measure, opening: Opening) -> Iterator[Step]:
    process = plan.process
    density = Measure.of(densities=(Y,), discount=measure.discount)
    transform = Measure.of(penalty=sp.exp(-EPSILON * Y), discount=measure.discount)
    text = r"The transform is rational in $\epsilon$, so partial fractions give the density of $Y$."
    name = labels.density((Y,), measure.discount, False)
    shown = equation(
        sp.Integral(sp.exp(-EPSILON * y) * name, (y, 0, sp.oo)), transform_name(opening)
    )
    integrand = sp.exp(-EPSILON * y) * as_shown(plan.formula_of(process, density))
    integral = Quadrature(integrand.xreplace({y: DEFICIT}), (DEFICIT, 0, sp.oo))
    yield verified(
        text + " Integrate it between the bounds." * bool(measure.spans),
        [shown],
        [(integral, as_shown(asked(process, transform)))],
        lambda: [point | {EPSILON: sp.S.Half} for point in points_of(plan, density)],
        [u, DEFICIT],
    )


def _visits(plan: Plan, measure: Measure) -> Step:
    ending = called("f", "f")(x + y) if Y in measure.densities else called(r"\bar F", "Fbar")(x)
    visits = Notation(
        r"\left(V(u - x) - \int_0^\infty <0>\, V(-y - x)\, dy\right) <1>",
        "(V(u - x) - ∫ <0> V(-y - x) dy) <1>",
        labels.density((Y,), measure.discount, False),
        ending,
    )
    return assumed(
        r"Let $V(u - x)$ be the density of the claims that find the surplus at $x$, if it never "
        r"stops. Its transform is $\tilde k / (1 - \tilde k \tilde f)$, so by residues it is a sum "
        r"over the $R_i$ for $x < u$, and over the $\rho_j$ above. Take away the claims that "
        "follow ruin; a claim at $x$ must then exceed $x$.",
        equation(label_of(measure), visits),
        because="the strong Markov property",
    )


def _moving_roots(opening: Opening, powers: tuple[int, ...]) -> Step:
    """Moments are derivatives, in which the roots move with the weights."""
    operators = [
        r"$-\partial_\delta$ for each power of $T$",
        r"$a \partial_a$ for each power of $N$",
    ]
    used = " and ".join(text for text, k in zip(operators, powers, strict=False) if k)
    text = f"Apply {used}, and then give the weights their values. The roots move so as to go on "
    text += "solving Lundberg's equation."
    root, lines = sp.Symbol("R"), []
    for symbol, power in zip((opening.discount, opening.count), powers, strict=False):
        if power and opening.polynomial is not None:
            own = opening.polynomial.as_expr()
            speed = sp.factor((own.diff(symbol) / own.diff(s)).xreplace({s: -root}))
            lines.append((symbol, speed, own.xreplace({s: -root})))
    if not lines:
        return assumed(text, because="implicit differentiation")
    return verified(
        text,
        [
            equation(sp.Derivative(root, symbol, evaluate=False), speed)
            for symbol, speed, _ in lines
        ],
        [(own.diff(root) * speed, -own.diff(symbol)) for symbol, speed, own in lines],
        lambda: [point | {root: sp.S.Half} for point in opening.points()],
    )


def time_steps(plan: Plan, measure: Measure) -> Iterator[Step]:
    """From the transform to a paper's closed form in time."""
    process, variables = plan.process, {*measure.densities, *measure.spans}
    shape, rate = erlang_parameters(process.claims) or (None, None)
    order, speed = erlang_parameters(process.wait) or (None, None)
    if shape == 1 and order is not None:
        yield from _lagrange(plan, rate, order, speed)
        if variables & {Y, S}:
            yield assumed(
                f"The deficit is exponential with the claims' rate ${latex(rate)}$, whatever came "
                "before.",
                because="lack of memory",
            )
    else:
        yield assumed(
            r"As a function of $\epsilon$ this mixes Erlang laws of the deficit, with one weight "
            r"for each shape. Inverted in $\delta$, the weights are the paper's functions.",
            because="Dickson (2007), Section 5",
        )
    if N in variables:
        yield assumed("The term $j$ is that of $N = j + 1$.", because="its power of $a$")
    if S in variables:
        ending = ", and integrate over the time" * (T not in variables)
        yield assumed(f"Put $y = s - u - ct${ending}.", because="$S = u + cT + Y$")
    if T in measure.spans:
        yield assumed("Integrate the density over time.", because="the definition of a density")


def _lagrange(plan: Plan, rate: sp.Expr, order: sp.Expr, speed: sp.Expr) -> Iterator[Step]:
    process, j, z = plan.process, sp.Symbol("j", integer=True, nonnegative=True), sp.Symbol("z")
    earned, phases = process.premium * t, order * (j + 1)
    name, density = labels.density((T,), sp.S.Zero, False), Measure.of(densities=(T,))
    weight = rate**j * (u + earned) ** (j - 1) * (u + earned / (j + 1)) / sp.factorial(j)
    waits = speed**phases * t ** (phases - 1) / sp.factorial(phases - 1)
    series = sp.exp(-rate * (u + earned) - speed * t) * Series(weight * waits, (j, 0, sp.oo))
    at = sp.Symbol("delta") + process.premium * rate * (1 - z)
    yield assumed(
        rf"With $z = 1 - R/{latex(sp.UnevaluatedExpr(rate))}$, the transform of $T$ is "
        rf"${latex(z * sp.exp(-rate * u * (1 - z)))}$, and Lundberg's equation is "
        rf"$z = {latex(tilde('k', at))}$. Expand it in powers of $\tilde k$: each is the "
        "transform of an Erlang density, and inverts at sight.".replace("R/1$", "R$"),
        equation(name, series),
        because="Lagrange's inversion theorem",
    )
    formula = plan.formula_of(process, density)
    shown = [] if density == plan.own_part else [equation(name, as_shown(formula))]
    kind = "Bessel functions" if formula.expr.has(sp.besseli) else "hypergeometric functions"
    yield compared(
        f"The series sums to {kind}.", shown, [(series, formula.expr)], points_of(plan, density)
    )
