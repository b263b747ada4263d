"""How most derivations begin: the laws' transforms, Lundberg's equation, and its roots."""

from collections.abc import Iterator
from functools import lru_cache, partial

import sympy as sp

from ruinsym.formula.checked_steps import assumed
from ruinsym.formula.latex.printer import latex
from ruinsym.formula.steps import Step
from ruinsym.methods.lundberg.law_transforms import rational_order, transform_named
from ruinsym.methods.lundberg.lundberg_polynomial import Lundberg, lundberg
from ruinsym.problem.monomials import highest_powers, monomials
from ruinsym.problem.questions import Measure
from ruinsym.problem.risk_process import explicit_transform
from ruinsym.problem.solution import Problem
from ruinsym.symbolic.definitions import equal, unused_symbols
from ruinsym.symbolic.names import Named
from ruinsym.symbolic.simplify import size
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.summation import Quadrature
from ruinsym.symbols import N, S, T, Y, s
from ruinsym.verify import evidence
from ruinsym.verify.first_arrival import premium_sentence
from ruinsym.verify.first_claim import SIZE, ClaimSize
from ruinsym.verify.sample_points import Point, sample_points

# Lundberg's polynomial, by name.
POLYNOMIAL = sp.Function("L")
LARGEST_SHOWN_MATRIX = 6

_LONGEST_SHOWN = 160
_LONGEST_NAMED_LAW = 5
_MOST_PHASES_SHOWN, _MOST_LAWS_SHOWN, _MOST_ROOTS_SHOWN = 12, 3, 8


def equation_for(problem: Problem) -> Lundberg:
    return lundberg(problem.process, *weights_for(problem))


def weights_for(problem: Problem) -> tuple[sp.Expr, sp.Expr]:
    """A measure's δ and a; a symbol for each in which it is inverted or differentiated."""
    process, measure = problem.process, problem.question
    terms = monomials(measure, process)
    powers = highest_powers(terms)
    discounts, counts = {k.weights.time for k in terms}, {k.weights.count for k in terms}
    discount, count = unused_symbols("delta a", process, positive=True)
    if len(discounts) == 1 and not (measure.variables & {T, S} or powers.time):
        (discount,) = discounts
    if len(counts) == 1 and not (N in measure.variables or powers.count):
        (count,) = counts
    return discount, count


def transform_at_ruin(equation: Lundberg, deficit: sp.Expr = sp.S.Zero) -> Measure:
    """The mean of the equation's weights, times exp(−deficit Y)."""
    return Measure.of(penalty=sp.exp(-equation.discount * T - deficit * Y) * equation.count**N)


def points_for_equation(equation: Lundberg) -> list[Point]:
    process, discount, count = equation.process, equation.discount, equation.count
    needs = [discount >= 0, count <= 1, process.net_profit | bool(discount != 0)]
    symbols = {s, *sp.Tuple(discount, count).free_symbols}
    return sample_points(process, [], symbols, [need for need in needs if need.free_symbols])


@lru_cache(maxsize=16)
def shown_polynomial(equation: Lundberg) -> sp.Poly | None:
    """L(s), with whole coefficients if it can have them. None where it is too long to show."""
    laws = equation.process.laws
    if not equation.is_tractable or len(laws) > _MOST_LAWS_SHOWN:
        return None
    if sum(rational_order(law) or 0 for law in laws) > _MOST_PHASES_SHOWN:
        return None
    polynomial = equation.polynomial
    in_all_symbols = sp.Poly(polynomial.as_expr())
    if all(coefficient.is_Rational for coefficient in in_all_symbols.coeffs()):
        sign = -1 if polynomial.LC().could_extract_minus_sign() else 1
        polynomial *= sign / in_all_symbols.primitive()[0]
    return polynomial if size(polynomial.as_expr()) <= _LONGEST_SHOWN else None


def law_steps(equation: Lundberg) -> Iterator[Step]:
    """The model, in the notation of the steps that follow."""
    yield _transforms(equation)
    if matrices := equation.named_matrices:
        yield assumed(
            r"The state moves at the rates $D_0$, or $D_1$ with a claim. $\tilde F$ is the "
            "diagonal matrix of the claims' transforms.",
            [equal(*pair) for pair in matrices.items() if pair[0].rows <= LARGEST_SHOWN_MATRIX],
            because="the model",
        )


def equation_steps(equation: Lundberg) -> Iterator[Step]:
    yield from law_steps(equation)
    weight = transform_at_ruin(equation).penalty
    yield assumed(
        f"Give each path the weight ${latex(weight)}$. "
        * (weight != 1)
        + "Between one claim and the next, the mean of $e^{s U}$ is unchanged just when $s$ "
        "solves Lundberg's equation.",
        equation.statement,
        because="the claims' independence",
    )
    yield from polynomial_steps(equation)


def polynomial_steps(equation: Lundberg, opening: str = "") -> Iterator[Step]:
    if (polynomial := shown_polynomial(equation)) is not None:
        top, bottom = equation.fraction
        cleared = equation.function() * bottom.as_expr() * polynomial.LC() / top.LC()
        yield evidence.verified(
            opening + "Clear its fractions, and it is $L(s) = 0$.",
            [equal(POLYNOMIAL(s), polynomial.as_expr())],
            {POLYNOMIAL(s): cleared},
            partial(points_for_equation, equation),
        )


def _transforms(equation: Lundberg) -> Step:
    lines, pairs, legend = [], [], []
    for letter, (role, law) in equation.named_laws.items():
        is_explicit = law.has_known_phases or not law.is_phase_type
        value = explicit_transform(law, s) if is_explicit else law.transform(s)
        if size(value) <= _LONGEST_SHOWN:
            # Its values at s > 0, where the integral is sure to converge, fix a transform.
            sides = sp.Tuple(_laplace(ClaimSize.explicit(law).density(SIZE)), value)
            pairs.append(substitute(sides, {s: sp.Dummy("s", positive=True)}).args)
        else:
            value = _laplace(sp.Function(letter)(SIZE))
        lines.append(equal(transform_named(letter)(s), value))
        which = f", which is ${latex(law)}$" if size(law) <= _LONGEST_NAMED_LAW else ""
        legend.append(f"${latex(sp.Symbol(letter))}$ for {role}{which}")
    text = premium_sentence(equation.process)
    text += f" Take the transforms of the densities: {'; '.join(legend)}."
    step = evidence.proved(text, lines, pairs, [SIZE]) if len(pairs) == len(lines) else None
    return step or assumed(text, lines, because="the laws' own")


def _laplace(density: sp.Expr) -> sp.Expr:
    return Quadrature(sp.exp(-s * SIZE) * density, (SIZE, 0, sp.oo))


def rouche_step(count: int, with_rising: bool) -> Step:
    which = "one root, $-R$," if count == 1 else f"{count} roots $-R_i$"
    return assumed(
        f"It has {which} on the left, as many as the claims' transform has poles."
        + r" The others are the $\rho_j$." * with_rising,
        because="Rouché's theorem",
    )


def root_steps(equation: Lundberg, with_rising: bool = False) -> Iterator[Step]:
    """The roots on the left, and perhaps the others, if they are few."""
    polynomial = shown_polynomial(equation)
    if polynomial is None or polynomial.degree() > _MOST_ROOTS_SHOWN:
        return
    rates = equation.roots.falling
    roots = [*(-rate for rate in rates), *(equation.roots.rising if with_rising else ())]
    yield rouche_step(len(rates), with_rising)
    if with_rising or sp.Tuple(*roots).has(Named):
        lines = [equal(POLYNOMIAL(root), 0) for root in roots]
    else:
        lines = list(map(equal, root_names("R", len(rates)), rates))
    # The leading term against the others, as a comparison with zero would have no scale.
    leading = polynomial.LC() * s ** polynomial.degree()
    sides = leading, leading - polynomial.as_expr()
    pairs = [(sides[0].xreplace({s: root}), sides[1].xreplace({s: root})) for root in roots]
    yield evidence.proved_or_compared(
        "Solve it.", lines, pairs, partial(points_for_equation, equation)
    )


def root_names(letter: str, count: int) -> tuple[sp.Symbol, ...]:
    """One for each root, with an index unless there is only one."""
    return (sp.Symbol(letter),) if count == 1 else sp.symbols(f"{letter}_1:{count + 1}")


def inversion_steps(problem: Problem) -> Iterator[Step]:
    """From the transform in the weights back to the laws and moments of T, N and S."""
    measure = problem.question
    if S in measure.variables:
        yield assumed(
            "The total is a time: $(S - u)/c$ is $T$, and then the time to earn the deficit.",
            because="$S = u + cT + Y$",
        )
    for variables, text, divisor in (
        ({T, S}, "Invert the Laplace transform in the discount", "its variable"),
        ({N}, "Take the coefficient of a power of the weight per claim", "1 less that weight"),
    ):
        if measure.variables & variables:
            is_cumulative = bool(variables & measure.spans.keys())
            text += f"; dividing by {divisor} first accumulates it" * is_cumulative
            yield assumed(f"{text}.", because="the uniqueness of transforms")
    if any(highest_powers(monomials(measure, problem.process))[:3]):
        yield assumed(
            f"The powers in ${latex(measure.penalty)}$ are derivatives in the weights.",
            because="dominated convergence",
        )
