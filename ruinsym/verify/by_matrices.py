"""From Lundberg's roots to the engine's matrix terms."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import sympy as sp

from ruinsym.formula.checked_steps import Step, assumed
from ruinsym.formula.latex.printer import latex
from ruinsym.methods.fluid.layout import blocks_of, layout_of
from ruinsym.numerics.estimate import PHASE_TYPE
from ruinsym.problem import labels
from ruinsym.problem.questions import Measure
from ruinsym.symbolic.names import Notation
from ruinsym.symbolic.proof import equation
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbols import N, S, T, X, Y, s, u
from ruinsym.verify import evidence
from ruinsym.verify.both_sides import on_grid
from ruinsym.verify.lundberg_steps import MOST_LISTED_ROOTS, Opening
from ruinsym.verify.parts import asked, monomial_of
from ruinsym.verify.samples import rounded

_MOST_PHASES_SOLVED = 200


def _is_plain(opening: Opening, most: int) -> bool:
    """Whether the fluid is small, and has no claims or waits of zero."""
    laws = opening.process.laws
    if not all(law.has_known_phases and law.phases.atom == 0 for law in laws):
        return False
    layout = layout_of(opening.process)
    return layout.ups + len(layout.exits) <= most


def _generator(opening: Opening) -> sp.Matrix:
    """The matrix M of the linear system that the transform solves in u."""
    blocks = blocks_of(opening.process)
    up = blocks["++"] - opening.discount / opening.process.premium * sp.eye(blocks["++"].rows)
    return sp.Matrix(
        sp.BlockMatrix([[-up, -opening.count * blocks["+-"]], [blocks["-+"], blocks["--"]]])
    )


def riccati_steps(opening: Opening) -> Iterator[Step]:
    process = opening.process
    up, claim = sp.Symbol("Q_{++}"), opening.count * sp.Symbol("Q_{+-}")
    if opening.discount != 0:
        clock = opening.discount / process.premium
        form = r"\left(<0>\right)" if clock.is_Add else "<0>"
        up = Notation(rf"\left(Q_{{++}} - {form} I\right)", "(Q++ - (<0>) I)", clock)
    system = Notation(
        r"M = \begin{pmatrix} <0> & <1> \\ Q_{-+} & Q_{--} \end{pmatrix}",
        "M = [[<0>, <1>], [Q-+, Q--]]",
        -up,
        -claim,
    )
    is_small = _is_plain(opening, MOST_LISTED_ROOTS)
    yield assumed(
        "Pay each claim out at unit speed. The surplus is then a fluid, which rises (+) in the "
        "phases between claims and falls (−) in those of a claim; $Q$ holds their rates per unit "
        "of money. Phase by phase, the quantities at ruin solve $m'(u) = M m(u)$.",
        [equation(system, sp.ImmutableMatrix(_generator(opening))) if is_small else system],
        because="the Markov property",
    )
    if is_small and opening.polynomial is not None:
        determinant = _generator(opening).charpoly(s).as_expr()
        own = opening.polynomial.as_expr()
        factor = sp.factor(sp.div(determinant, own, s, field=True)[0])
        yield evidence.verified(
            "Lundberg's roots are eigenvalues of $M$.",
            [
                equation(
                    Notation(r"\det(s I - M)", "det(s I - M)"), factor * Notation("L(s)", "L(s)")
                )
            ],
            [(determinant, factor * own)],
            opening.points,
        )
    text = (
        "The solutions that do not grow lie in the span of the roots on the left. There the "
        r"rising phases' values are $\Psi$ times the falling ones'. So $\Psi$ solves a Riccati "
        "equation, and $U$ has those roots as its eigenvalues."
    )
    riccati = Notation(
        r"<0> + <1> \Psi + \Psi U = 0,\qquad U = Q_{--} + Q_{-+} \Psi",
        "<0> + <1> Ψ + Ψ U = 0, U = Q-- + Q-+ Ψ",
        claim,
        up,
    )
    weight = sp.exp(-opening.discount * T) * opening.count**N
    transform = equation(
        labels.expectation(weight, False),
        Notation(r"\pi \Psi e^{U u} \mathbf{1}", "π Ψ exp(U u) 1"),
    )
    meaning = r"From the first phase, of law $\pi$, the fluid must fall by $u$."
    if not _is_plain(opening, _MOST_PHASES_SOLVED):
        yield assumed(text, riccati, because="an invariant subspace")
        yield assumed(meaning, transform, because="the Markov property")
        return
    yield from _solved(opening, (text, riccati), (meaning, transform), weight)


def _solved(
    opening: Opening,
    riccati: tuple[str, sp.Basic],
    transform: tuple[str, sp.Basic],
    weight: sp.Expr,
) -> Iterator[Step]:
    """Psi from Schur vectors, which is not how the engine finds it."""
    from scipy.linalg import expm, schur

    own = sp.Tuple(opening.process, weight).free_symbols - {T, N}
    point = {k: value for k, value in opening.points()[0].items() if k in own}
    process = substitute(opening.process, point)
    numeric = Opening(process, *(k.xreplace(point) for k in (opening.discount, opening.count)))
    if process.loading == 0 and (numeric.discount, numeric.count) == (0, 1):
        yield assumed(*riccati, because="an invariant subspace")
        yield assumed(*transform, because="the Markov property")
        return
    matrix, ups = np.array(_generator(numeric), dtype=float), layout_of(process).ups
    downs = len(matrix) - ups
    divide = np.sort(np.linalg.eigvals(matrix).real)[downs - 1 : downs + 1].mean()
    span = schur(matrix, sort=lambda real, _: real < divide)[1][:, :downs]
    psi = np.linalg.solve(span[ups:].T, span[:ups].T).T
    falling = matrix[ups:, ups:] + matrix[ups:, :ups] @ psi
    left, right = matrix[:ups, ups:] + matrix[:ups, :ups] @ psi, psi @ falling
    gap = np.abs(left - right).max() / np.abs(matrix).max()
    step = evidence.in_floats(riccati[0], [riccati[1]], gap, 1e-8, point, "by Schur vectors")
    if max(ups, downs) <= 4:
        decimals = sp.ImmutableMatrix(psi).applyfunc(lambda entry: sp.Float(entry, 6))
        step = replace(step, where=(Notation(r"\Psi \approx <0>", "Ψ ≈ <0>", decimals),))
    yield step
    point[u] = rounded(1.3 * process.typical_claim)
    start = np.array(blocks_of(process)["start"], dtype=float)
    value = (start @ psi @ expm(falling * float(point[u]))).sum()
    called = on_grid(
        asked(opening.process, Measure.of(penalty=weight)).quantity.numeric, point, {}
    )[0]
    # Schur vectors lose digits as the loading falls, and the two middle roots meet.
    allowed = 1e3 * PHASE_TYPE.tolerance / min(abs(float(process.loading)) or 1, 1)
    yield evidence.in_floats(transform[0], [transform[1]], abs(value / called - 1), allowed, point)


def term_steps(measure: Measure) -> Iterator[Step]:
    """From the transform to the terms of one measure."""
    powers, weights, rest = monomial_of(measure)
    variables = {*measure.densities, *measure.spans, *measure.penalty.free_symbols}
    if variables & {Y, S}:
        yield assumed(
            r"Ruin finds the claim in a phase, and what is left of it is the deficit. So "
            r"$\mathbf{1}$ gives way to the density $e^{Q_{--} y} q$, or to its integral.",
            because="the Markov property",
        )
    if X in variables:
        yield assumed(
            "The claim that ruins starts at $x$. Count the visits to $x$ of a fluid that never "
            "stops, and take away those that follow ruin. Here $K = Q_{++} + \\Psi Q_{-+}$, with "
            "the discount, has the other roots, and $U Z + Z K = -Q_{-+}$.",
            Notation(
                r"V = \begin{cases} \pi \Psi e^{U (u - x)} Z & x < u \\"
                r" \pi (I + \Psi Z) e^{K (x - u)} & x > u \end{cases}"
                r" \quad - \pi \Psi e^{U u} Z e^{K x}",
                "V = (π Ψ exp(U (u - x)) Z if x < u, else π (I + Ψ Z) exp(K (x - u))) "
                "- π Ψ exp(U u) Z exp(K x)",
            ),
            because="the strong Markov property",
        )
    marked = {*measure.densities, *measure.spans}
    if S in marked:
        yield assumed(
            "The total is a time: $(S - u)/c$ is $T$, and then the time to earn the deficit.",
            because="$S = u + cT + Y$",
        )
    for variable, how in (
        (T, r"Add $z$ to the discount, and invert the Laplace transform in $z$"),
        (N, "Take the coefficient of a power of $a$"),
    ):
        if variable in marked or (variable == T and S in marked):
            divisor = "z" if variable == T else "1 - a"
            ending = f"; dividing by ${divisor}$ first accumulates it." * (
                variable in measure.spans
            )
            yield assumed(how + (ending or "."), because="the uniqueness of transforms")
    if any(powers[:3]):
        yield assumed(
            f"The powers in ${latex(measure.penalty)}$ are derivatives in the weights. Each "
            r"derivative of $\Psi$ solves a linear equation, from the Riccati equation's.",
            because="dominated convergence",
        )
    if rest != 1 or weights.surplus != 0:
        yield assumed("Integrate the penalty against that density.", because="its definition")
