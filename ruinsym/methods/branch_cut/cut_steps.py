"""The steps that lead to the integral along the cut."""

from collections.abc import Iterator, Sequence

import sympy as sp

from ruinsym.formula.checked_steps import assumed
from ruinsym.formula.latex.printer import latex
from ruinsym.formula.steps import Step
from ruinsym.methods.branch_cut.contour_forms import Contour, ContourForm, S
from ruinsym.methods.first_claim_steps import LUNDBERG, MEAN_TRANSFORM, points_for, transform_steps
from ruinsym.symbolic.definitions import equal
from ruinsym.symbolic.names import Notation
from ruinsym.symbols import s
from ruinsym.verify import evidence

_REAL_ROOTS = "the roots of a Stieltjes function are real"
_ARGUMENTS = {
    Contour.NEGATIVE_AXIS: (
        r"The claims are a mixture of exponential laws, so $\kappa$ has no root off the real axis. "
        "Wrap the line of inversion round the cut, which is the negative axis. What is left is the "
        "jump across it.",
        _REAL_ROOTS,
    ),
    Contour.CUT_AND_POLE: (
        r"The shape is below 2, so on the left $\kappa$ has only the root $-R$. Wrap the line of "
        "inversion round the cut. That leaves the residue at $-R$, and the jump across the cut.",
        "the argument principle",
    ),
    Contour.PARABOLA: (
        r"On the left, $\kappa$ has no root on or outside the parabola below. So bend the line of "
        "inversion onto it. Its two halves are conjugate, so their sum is real.",
        "Cauchy's theorem",
    ),
}


def steps(forms: Sequence[ContourForm]) -> Iterator[Step]:
    yield from transform_steps(forms[0].request, forms[0].root)
    for form in forms:
        yield from _inversion(form)


def _inversion(form: ContourForm) -> Iterator[Step]:
    quotient, remainder = form.divided
    yield assumed(
        r"Put in this penalty's $\tilde\omega$.",
        equal(MEAN_TRANSFORM(s), (quotient + remainder / LUNDBERG(S)).xreplace({S: s})),
        because=r"the definition of $\omega$",
    )
    text, because = _ARGUMENTS[form.contour]
    yield assumed(text, equal(s, form.point), because=because)
    if form.contour == Contour.PARABOLA:
        return
    # On a cut, a principal value is the limit from above.
    above = (remainder / form.denominator).xreplace({S: form.point})
    jump = Notation(r"-\operatorname{Im} \tilde m(<0> + 0i)", "-Im m~(<0> + 0i)", form.point)
    text = "Above the cut, take the imaginary part."
    yield _compared(form, text, equal(jump, form.jump), -sp.im(above, evaluate=False))
    if form.contour == Contour.CUT_AND_POLE:
        root = form.adjustment
        name = Notation(r"\operatorname{Res}_{-<0>} \tilde m", "Res(m~, -<0>)", root)
        text = f"At $-{latex(root)}$, Lundberg's equation gives the value of the fractional power."
        quotient = (remainder / form.denominator.diff(S)).xreplace({S: -root})
        yield _compared(form, text, equal(name, form.residue), quotient)


def _compared(form: ContourForm, text: str, claim: sp.Eq, meaning: sp.Expr) -> Step:
    sides = sp.Tuple(meaning, claim.rhs)
    points = points_for(form.request, sides, form.conditions)
    return evidence.compared(text, [claim], [sides.args], points)
