"""The opening of every derivation: the laws' transforms, Lundberg's equation, and its roots."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import sympy as sp

from ruinsym.caching import cached_property
from ruinsym.formula.checked_steps import Status, Step, assumed
from ruinsym.formula.latex.printer import latex
from ruinsym.methods.lundberg import Lundberg, lundberg
from ruinsym.problem.renewal_process import RenewalProcess
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.symbolic.names import Named, Notation
from ruinsym.symbolic.operator import written_out
from ruinsym.symbolic.proof import equation
from ruinsym.symbolic.rational_functions import numerator_and_denominator
from ruinsym.symbolic.simplify import size
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.summation import Quadrature
from ruinsym.symbols import s, x
from ruinsym.verify.evidence import verified
from ruinsym.verify.first_claim import SIZE, called, channels, curve_of, premium_sentence
from ruinsym.verify.parts import Values
from ruinsym.verify.proofs import is_identity
from ruinsym.verify.samples import sampled

_LONGEST_SHOWN = 160
_LONGEST_NAMED_LAW = 5
MOST_LISTED_ROOTS = 6


def tilde(letter: str, at: sp.Expr) -> sp.Expr:
    """The Laplace transform of the density with this name."""
    return called(rf"\tilde{{{letter[0]}}}{letter[1:]}", f"{letter}~")(at)


def named_laws(process: RiskProcess) -> dict[str, Any]:
    """The model's laws, by the names of their densities."""
    if not isinstance(process, RenewalProcess):
        return {f"f_{{{channel.state + 1}}}": channel.law for channel in channels(process)}
    return dict(zip(("f", "k", "k_1"), process.laws, strict=False))


def transform_steps(process: RiskProcess) -> Iterator[Step]:
    laws, lines, is_proved = named_laws(process), [], True
    for letter, law in laws.items():
        is_plain = law.has_known_phases or not law.is_phase_type
        transform = written_out(law.transform(s)) if is_plain else law.transform(s)
        if size(transform) > _LONGEST_SHOWN:
            mean = Notation(
                r"\int_0^\infty e^{-s z} <0>(z)\, dz", "∫ exp(-s z) <0>(z) dz", sp.Symbol(letter)
            )
            lines.append(equation(tilde(letter, s), mean))
            is_proved = False
            continue
        density = curve_of(written_out(law.density(x)))(SIZE)
        integral = Quadrature(sp.exp(-s * SIZE) * density, (SIZE, 0, sp.oo))
        is_proved = is_proved and is_identity(integral, transform, [SIZE])
        lines.append(equation(tilde(letter, s), transform))
    roles = {"f": "a claim", "k": "a wait", "k_1": "the first wait"}
    told = [
        f"${letter}$ for {roles.get(letter, f'a claim out of state {letter[3:-1]}')}, "
        f"which is ${latex(law)}$"
        if size(law) <= _LONGEST_NAMED_LAW
        else f"${letter}$ for {roles.get(letter, 'a claim')}"
        for letter, law in laws.items()
    ]
    text = f"{premium_sentence(process)} Take the transforms of the densities: {'; '.join(told)}."
    yield (
        Step(text, tuple(lines), Status.PROVED)
        if is_proved
        else assumed(text, lines, because="the laws' own")
    )
    if not isinstance(process, RenewalProcess):
        rates = Notation(r"D_0 = <0>,\quad D_1 = <1>", "D0 = <0>, D1 = <1>", process.D0, process.D1)
        shown = [rates] if process.D0.rows <= MOST_LISTED_ROOTS else []
        yield assumed(
            "The state moves at the rates $D_0$, or $D_1$ with a claim.", shown, because="the model"
        )


@dataclass(frozen=True)
class Opening:
    """Lundberg's equation for paths that weigh `exp(-discount T) count^N`."""

    process: RiskProcess
    discount: sp.Expr = sp.S.Zero
    count: sp.Expr = sp.S.One

    @property
    def equation(self) -> Lundberg:
        return lundberg(self.process, self.discount, self.count)

    def points(self) -> list[Values]:
        needs = [
            self.discount >= 0,
            self.count <= 1,
            self.process.net_profit | bool(self.discount != 0),
        ]
        needs = [need for need in needs if need.free_symbols]
        return sampled(
            self.process, [], {s, *sp.Tuple(self.discount, self.count).free_symbols}, needs
        )

    @cached_property
    def function(self) -> sp.Expr:
        """What is zero at the roots, with the laws' own transforms in it."""
        process = self.process
        if not isinstance(process, RenewalProcess):
            return self.matrix.det(method="laplace")
        wait = substitute(
            written_out(process.wait.transform(s)), {s: self.discount - process.premium * s}
        )
        return 1 - self.count * wait * written_out(process.claims.transform(s))

    @cached_property
    def matrix(self) -> sp.Matrix:
        return self.process.lundberg_matrix(
            self.discount, lambda k, at: self.count * written_out(k.transform(at))
        )

    @cached_property
    def polynomial(self) -> sp.Poly | None:
        """The equation cleared of fractions, where that is short enough to show."""
        process = self.process
        if not process.is_phase_type or not self.equation.is_tractable:
            return None
        if sum(len(law.phases) for law in process.laws) > 2 * MOST_LISTED_ROOTS:
            return None
        if isinstance(process, RenewalProcess):
            found = self.equation.polynomial
        elif process.D0.rows <= 3:
            found = numerator_and_denominator(self.function)[0]
        else:
            return None
        if all(k.is_Rational for k in sp.Poly(found.as_expr()).coeffs()):
            content, _ = sp.Poly(found.as_expr()).primitive()
            found *= (-1 if found.LC().could_extract_minus_sign() else 1) / content
        return found if size(found.as_expr()) <= _LONGEST_SHOWN else None

    @property
    def _shown(self) -> sp.Eq:
        process, count = self.process, self.count
        if (rate := process.poisson_rate) is not None:
            claims = count * rate * tilde("f", s)
            return equation(process.premium * s - rate - self.discount + claims, 0)
        if isinstance(process, RenewalProcess):
            wait = tilde("k", self.discount - process.premium * s)
            return equation(Notation(r"<0>\, <1>", "<0>*<1>", count * wait, tilde("f", s)), 1)
        latex_form = r"\det\left[\left(<0>\right) I + D_0 + \operatorname{diag}(<1>) D_1\right]"
        parts = process.premium * s - self.discount, count * tilde("f_i", s)
        return equation(Notation(latex_form, "det[(<0>) I + D0 + diag(<1>) D1]", *parts), 0)

    def steps(self) -> Iterator[Step]:
        weight = sp.exp(-self.discount * sp.Symbol("T")) * self.count ** sp.Symbol("N")
        weighed = f"Give each path the weight ${latex(weight)}$. " * (weight != 1)
        yield assumed(
            f"{weighed}Between one claim and the next, the mean of $e^{{s U}}$ is unchanged just "
            "when $s$ solves Lundberg's equation.",
            self._shown,
            because="the claims' independence",
        )
        if self.polynomial is None:
            return
        own = self.polynomial.as_expr()
        if isinstance(self.process, RenewalProcess):
            top, bottom = self.equation.polynomial, self.equation.wait[1] * self.equation.claim[1]
        else:
            top, bottom = numerator_and_denominator(self.function)
        bottom = bottom.as_expr() * self.polynomial.LC() / top.LC()
        line = Notation("L(s) = <0>", "L(s) = <0>", own)
        yield verified(
            "Clear its fractions.",
            [equation(line, 0)],
            [(self.function * bottom, own)],
            self.points,
        )

    @property
    def lists_roots(self) -> bool:
        is_own = isinstance(self.process, RenewalProcess) or self.count == 1
        return is_own and self.polynomial is not None and self.polynomial.degree() <= 8

    def root_steps(self, with_rising: bool = False) -> Iterator[Step]:
        if not self.lists_roots:
            return
        roots, own = self.equation.roots, self.equation.polynomial.as_expr()
        found = [*(-root for root in roots.falling), *(roots.rising if with_rising else ())]
        count = len(roots.falling)
        which = "one root, $-R$," if count == 1 else f"{count} roots $-R_i$"
        others = r" The others are the $\rho_j$." * with_rising
        values = [called("L", "L")(root) for root in found]
        chain = Notation(*[" = ".join(f"<{k}>" for k in range(len(values)))] * 2, *values)
        lead = self.equation.polynomial.LC() * s ** self.equation.polynomial.degree()
        pairs = [(lead.xreplace({s: k}), (lead - own).xreplace({s: k})) for k in found]
        yield assumed(
            f"It has {which} on the left, as many as the claims' transform has poles.{others}",
            because="Rouché's theorem",
        )
        names = ["R"] if count == 1 else [f"R_{k + 1}" for k in range(count)]
        lines = [equation(sp.Symbol(k), r) for k, r in zip(names, roots.falling, strict=True)]
        is_named = sp.Tuple(*found).has(Named) or with_rising
        yield verified("Solve it.", [equation(chain, 0)] if is_named else lines, pairs, self.points)
