"""The steps from the first-claim equation, by the conditions at the right roots, to the answer."""

from collections.abc import Iterator, Sequence
from dataclasses import fields, replace

import sympy as sp

from ruinsym.formula.checked_steps import assumed
from ruinsym.formula.latex.printer import latex
from ruinsym.formula.steps import Status, Step
from ruinsym.laws.law import Law
from ruinsym.methods.any_claims.by_ruin_probability import has_density_by_ruin
from ruinsym.methods.any_claims.over_right_roots import OverRightRoots, needs_no_roots, shortest
from ruinsym.methods.any_claims.root_conditions import (
    Conditions,
    DelayedConditions,
    OrdinaryConditions,
    StationaryConditions,
    TwoStateConditions,
    UnitPenaltyConditions,
)
from ruinsym.methods.any_claims.ruinous_claim import RuinousClaim
from ruinsym.methods.first_claim_steps import (
    MEAN,
    MEAN_TRANSFORM,
    PENALTY,
    PENALTY_TRANSFORM,
    renewal_step,
)
from ruinsym.methods.lundberg.law_transforms import transform_line, transform_named
from ruinsym.methods.transcendental_roots import rising_roots
from ruinsym.symbolic.definitions import equal, unused_symbols
from ruinsym.symbolic.factoring import factored
from ruinsym.symbolic.names import Named
from ruinsym.symbolic.proof import ProofError
from ruinsym.symbols import N, T, X, Y
from ruinsym.verify.first_arrival import premium_sentence

_BOUNDARY = sp.Function("q")
# Past this, the sum over the roots has too many terms once its fractions are cleared.
_MOST_ROOTS_EXPANDED = 5


def steps(done: Sequence[OverRightRoots], is_from_zero: bool) -> Iterator[Step]:
    """Told for the term of the highest order, and for its transform if it is a moment."""
    worked = max(done, key=lambda k: sum(k.request.powers))
    working = _Working(worked)
    yield working.opening()
    if is_from_zero and needs_no_roots(worked.request) and not worked.process.poisson_rate:
        yield working.stationary_law()
        return
    if not is_from_zero and has_density_by_ruin(worked.request):
        yield from working.renewals(is_from_zero=True)
        yield assumed(
            r"So from zero the density has a sum of exponentials $W(x)$ as a factor. From $u$, "
            r"ruin is the last fall to a new low. Average $W(x - u + z)$ over the depth $z$ of the "
            r"low before it, whose measure is $-d\psi(z)/(1 - \psi(0))$, and integrate by parts.",
            because="renewal at each new low",
        )
    elif isinstance(working.conditions(), TwoStateConditions):
        yield from working.two_states(is_from_zero)
    else:
        yield from working.renewals(is_from_zero)
    if any(worked.request.powers[:2]):
        yield assumed(
            f"Each power of $T$ is a derivative in $-{latex(working.discount)}$, and each of $N$ "
            rf"one in $\log {latex(working.factor)}$. Lundberg's equation gives those of the "
            "roots, which carry the letters $T$ and $N$.",
            because="dominated convergence",
        )


class _Working:
    def __init__(self, worked: OverRightRoots) -> None:
        self.worked, self.process, request = worked, worked.process, worked.request
        parts = sp.Tuple(*request.as_args())
        (self.z,) = unused_symbols("z", parts)
        discount, factor = unused_symbols("delta a", parts, positive=True)
        self.discount = discount if request.powers.time else request.discount
        self.factor = factor if request.powers.count else request.factor
        self.laws = list(dict.fromkeys(self.process.claim_laws))

    def _of_law(self, name: type[sp.Function], law: Law) -> type[sp.Function]:
        """With an index, if the claims have several laws."""
        is_sole = not self.laws[1:] or law not in self.laws
        return name if is_sole else sp.Function(f"{name.__name__}_{self.laws.index(law) + 1}")

    def _claim(self, law: Law, z: sp.Expr) -> sp.Expr:
        if z == 0 or law.is_arbitrary:
            return law.transform(z)
        return self._of_law(transform_named("f"), law)(z)

    def conditions(self, is_named: bool = False) -> Conditions:
        """Those that were solved, with ω~ and the claims' transform by name."""
        worked, weights = self.worked, (self.discount, self.factor)
        is_same = weights == (worked.request.discount, worked.request.factor)
        roots = worked.roots if is_same else rising_roots(self.process, *weights)
        return replace(
            worked.conditions_in(*weights, roots),
            has_zero_root=roots[0] == 0,
            claim=self._claim,
            ruinous=lambda law, z: self._of_law(PENALTY_TRANSFORM, law)(z),
            named=Named if is_named else lambda name, value: value,
        )

    def opening(self) -> Step:
        request = self.worked.request
        powers = X**request.powers.surplus * Y**request.powers.deficit
        penalty = powers * sp.exp(-request.surplus_rate * X - request.deficit_rate * Y)
        claim = self.worked.claim
        if claim.has_closed_transform:
            claim = RuinousClaim(replace(request, penalty=sp.Lambda((X, Y), penalty)))
            claim = self.worked.claim if penalty == 1 else claim
        lines = [equal(self._of_law(PENALTY, k)(claim.level), claim.omega(k)) for k in self.laws]
        if request.surplus_at is not None:
            at = sp.DiracDelta(claim.level - request.surplus_at)
            lines = [equal(line.lhs, line.rhs * at) for line in lines]
        text = r"A claim that finds the surplus $v$ brings the mean penalty $\omega(v)$"
        is_bounded = request.surplus_above != 0 or request.surplus_by is not None
        text += ", if $v$ is within the bounds on $X$" * is_bounded
        weight = sp.exp(-self.discount * T) * self.factor**N
        text += ". Let $m(u)$ be the mean on ruin of the penalty"
        text += f" times ${latex(weight)}$" * (weight != 1)
        return assumed(f"{premium_sentence(self.process)} {text}.", lines, because="notation")

    def stationary_law(self) -> Step:
        rates = self.process.claim_rates
        total = sp.Add(*(k * self._of_law(PENALTY_TRANSFORM, law)(0) for k, law in rates))
        return assumed(
            "The arrivals are stationary, so from zero the time spent at each level before ruin "
            r"has the density $1/c$. Here $\tilde\omega(0)$ is the integral of $\omega$.",
            equal(MEAN(0), total / self.worked.premium),
            because="Asmussen and Schmidt's theorem on ladder heights",
        )

    def _transform_lines(self) -> list[sp.Eq]:
        concrete = (law for law in self.laws if not law.is_arbitrary)
        return [transform_line(self._claim(law, self.z).func, law, self.z) for law in concrete]

    def _roots(self, conditions: Conditions) -> Step:
        roots = conditions.roots
        count = "one root" if len(roots) == 1 else f"{len(roots)} roots"
        listed = ", ".join(map(latex, roots))
        return assumed(
            f"Lundberg's equation has {count} whose real part is not negative: ${listed}$.",
            [equal(conditions.lundberg(root), 0) for root in roots if root != 0],
            because="Rouché's theorem",
        )

    def renewals(self, is_from_zero: bool) -> Iterator[Step]:
        solved, z = self.conditions(), self.z
        plain = OrdinaryConditions(**_fields(solved))
        shown = OrdinaryConditions(**_fields(self.conditions(is_named=len(plain.roots) > 1)))
        order = len(plain.roots)
        yield renewal_step(self.process, self.discount, self.factor, *self.worked.request.as_args())
        leading = (-1) ** (order - 1) * plain.premium**order * MEAN(0) * z ** (order - 1)
        boundary = _BOUNDARY(z) if order > 1 else leading
        right = plain.top(z) * plain.omega(z) - boundary
        yield assumed(
            "The waits' transform is rational, so this is a differential equation in $u$. "
            "Transform it"
            + (
                f": $q$ is a polynomial whose highest term is ${latex(leading)}$." * (order > 1)
                or "."
            ),
            [equal(plain.lundberg(z) * MEAN_TRANSFORM(z), right), *self._transform_lines()],
            because="the transform of a derivative",
        )
        yield self._roots(plain)
        gaps = [plain.boundary(k) - plain.top(k) * plain.omega(k) for k in plain.roots]
        text = r"As $\tilde m$ is finite at each root, the right side is zero there."
        if order > 1:
            yield _identity(
                f"{text} That fixes $q$.", [equal(_BOUNDARY(z), shown.boundary(z))], gaps
            )
            text = "Its highest term gives the value at zero."
        if is_from_zero:
            highest = (plain.boundary(z) / leading * MEAN(0) * z ** (order - 1)).diff(
                z, order - 1, simplify=False
            ) / sp.factorial(order - 1)
            gaps = [highest - plain.at_zero()] * (order <= _MOST_ROOTS_EXPANDED) + gaps
            line = equal(MEAN(0), shown.at_zero())
            is_expanded = order <= _MOST_ROOTS_EXPANDED
            yield (
                _identity(text, [line], gaps)
                if is_expanded
                else assumed(text, line, because="Lagrange's formula")
            )
        else:
            text = "So this is the transform." if order > 1 else text
            line = equal(MEAN_TRANSFORM(z), shortest(shown.transform(z)))
            yield _identity(text, [line], gaps)
        if isinstance(solved, UnitPenaltyConditions):
            yield self._product(solved, is_from_zero)
        elif isinstance(solved, StationaryConditions | DelayedConditions):
            yield self._first_wait(is_from_zero)

    def _product(self, conditions: UnitPenaltyConditions, is_from_zero: bool) -> Step:
        def omega(law: Law, at: sp.Expr) -> sp.Expr:
            if at == 0:
                return self.worked.claim.damped_moment(law, 1, at)
            is_root = at in conditions.roots
            claim = conditions.bottom(at) / conditions.top(at) if is_root else self._claim(law, at)
            return (1 - claim) / at

        unit, z = replace(conditions, ruinous=omega), self.z
        summed = OrdinaryConditions(**_fields(unit))
        if is_from_zero:
            line, gap = equal(MEAN(0), unit.at_zero()), unit.at_zero() - summed.at_zero()
        else:
            line = equal(MEAN_TRANSFORM(z), unit.transform(z))
            gap = unit.transform(z) - summed.transform(z)
        line = equal(line.lhs, shortest(line.rhs))
        tail = latex(equal(PENALTY_TRANSFORM(z), omega(self.process.claims, z)))
        text = (
            f"For the penalty 1, ${tail}$. "
            "Lundberg's equation removes the claims' transform at the roots, and leaves a product."
        )
        if len(unit.roots) > _MOST_ROOTS_EXPANDED:
            return assumed(text, line, because="the divided differences of a polynomial")
        return _identity(text, [line], [gap])

    def _first_wait(self, is_from_zero: bool) -> Step:
        conditions = self.conditions(is_named=True)
        value = conditions.at_zero() if is_from_zero else conditions.transform(self.z)
        name = sp.Function("m_1")(0) if is_from_zero else sp.Function("mtilde_1")(self.z)
        if isinstance(conditions, StationaryConditions):
            text = "The first wait is stationary. Its density falls in proportion to $k$"
        else:
            text = f"The first wait is ${latex(self.process.first_wait)}$, a mix of Erlang laws"
        return assumed(
            f"{text}, so the same equation gives the mean $m_1$ in terms of $\\tilde m$.",
            equal(name, value),
            because="conditioning on the first claim",
        )

    def two_states(self, is_from_zero: bool) -> Iterator[Step]:
        plain, shown, z = self.conditions(), self.conditions(is_named=True), self.z
        assert isinstance(plain, TwoStateConditions) and isinstance(shown, TwoStateConditions)
        matrix = sp.ImmutableMatrix(plain.matrix(z))
        yield assumed(
            r"Condition on the first instant in each state, and transform. Then $K \tilde m$ is "
            r"$c\, m(0)$ less the column $b$, which holds the penalties.",
            [
                equal(sp.MatrixSymbol("K", 2, 2), matrix),
                equal(sp.MatrixSymbol("b", 2, 1), sp.ImmutableMatrix(plain.omega(z))),
                *self._transform_lines(),
            ],
            because="the Markov property",
        )
        yield self._roots(plain)
        rows = [
            sp.Matrix([[r, 1]]) * plain.matrix(k)
            for r, k in zip(plain.ratios, plain.roots, strict=True)
        ]
        gaps = [row[1] for row in rows]
        gaps += [
            row[0] * plain.matrix(k)[0, 1] + plain.lundberg(k)
            for row, k in zip(rows, plain.roots, strict=True)
        ]
        yield _identity(
            r"At each root the row $(r_j, 1)$ annuls $K$.",
            [equal(sp.Symbol(named.name), named.value) for named in shown.ratios],
            gaps,
        )
        value = shown.at_zero() if is_from_zero else shown.transform(z)
        yield assumed(
            r"As $\tilde m$ is finite there, that row annuls $c\, m(0) - b$ too. Solve the two "
            "equations, and weigh the states by their chances at the start.",
            equal(MEAN(0) if is_from_zero else MEAN_TRANSFORM(z), value),
            because="$m$ is bounded",
        )


def _fields(conditions: Conditions) -> dict[str, sp.Expr]:
    return {field.name: getattr(conditions, field.name) for field in fields(conditions)}


def _identity(text: str, lines: Sequence[sp.Eq], gaps: Sequence[sp.Expr]) -> Step:
    """A step that rests on these rational functions being zero."""
    if any(factored(gap) != 0 for gap in gaps):
        raise ProofError(f"{text!r} fails: the difference of the sides does not reduce to zero")
    return Step(text, tuple(lines), Status.PROVED, "as an identity in the roots")
