"""The working behind a sum over Lundberg's roots, told from the objects that the solver built."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from math import factorial

import sympy as sp

from ruinsym.caching import cached_property
from ruinsym.formula.checked_steps import assumed
from ruinsym.formula.latex.printer import latex
from ruinsym.formula.steps import Step
from ruinsym.methods.lundberg import lundberg
from ruinsym.methods.lundberg.law_transforms import short_transform, transform_named
from ruinsym.methods.lundberg.lundberg_steps import (
    law_steps,
    points_for_equation,
    polynomial_steps,
    root_steps,
    transform_at_ruin,
)
from ruinsym.methods.roots.exponential_terms import Terms, growing, times
from ruinsym.methods.roots.markov_sums import MarkovSums
from ruinsym.methods.roots.renewal_sums import RenewalSums
from ruinsym.methods.roots.root_sums import EXPONENTS, RootSums, indexed
from ruinsym.methods.roots.ultimate_laws import UltimateLaws, density_at
from ruinsym.problem.monomials import Monomial, highest_powers, monomials
from ruinsym.problem.solution import Problem
from ruinsym.symbolic.definitions import equal, unused_symbols
from ruinsym.symbolic.factoring import factored
from ruinsym.symbolic.masks import Masks
from ruinsym.symbolic.minors import Minors
from ruinsym.symbolic.names import Named, unnamed
from ruinsym.symbolic.simplify import size
from ruinsym.symbolic.summation import Quadrature
from ruinsym.symbols import S, X, Y, s, u, x, y
from ruinsym.verify import evidence
from ruinsym.verify.first_arrival import GENERIC_CLAIM, with_named_premium
from ruinsym.verify.parts import label_of
from ruinsym.verify.sample_points import Point

_MOST_ROOTS_WRITTEN = 4
_HIGHEST_ORDER_PROVED = 3
_LONGEST_SHOWN = 160
_UNKNOWN = sp.Function("m")


def steps(problem: Problem, work: list[UltimateLaws]) -> Iterator[Step]:
    for laws in work:
        yield from _Account(problem, laws).steps()


@dataclass(frozen=True)
class _Account:
    """Of one set of sums. It writes the solver's unknowns by their names."""

    problem: Problem
    laws: UltimateLaws

    def steps(self) -> Iterator[Step]:
        equation, measure = self.sums.equation, self.problem.question
        yield from law_steps(equation)
        yield self._first_claim()
        yield from self._trial_solution()
        yield from polynomial_steps(equation, self._at_values)
        yield from root_steps(equation, with_rising=X in measure.variables)
        yield from self._coefficients()
        if X in measure.variables or measure.penalty.has(X):
            yield from self._surplus()
        elif measure.variables or any(term.rest != 1 for term in self._terms):
            yield self._deficit()
        yield from self._moments()

    @property
    def sums(self) -> RootSums:
        return self.laws.sums

    @cached_property
    def _terms(self) -> dict[Monomial, sp.Expr]:
        return monomials(self.problem.question, self.problem.process)

    @cached_property
    def _orders(self) -> tuple[int, ...]:
        return tuple(highest_powers(self._terms))

    def _symbols(self, names: str) -> list[sp.Symbol]:
        return unused_symbols(names, self.problem.process, self.problem.question, positive=True)

    @cached_property
    def _weights(self) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
        """δ, a and ε: a symbol for each in which the answer is differentiated or inverted."""
        equation, measure = self.sums.equation, self.problem.question
        discount, count, deficit = self._symbols("delta a epsilon")
        is_plain = not (measure.variables or measure.penalty.has(X, Y, S))
        return (
            discount if self._orders[0] else equation.discount,
            count if self._orders[1] else equation.count,
            sp.S.Zero if is_plain else deficit,
        )

    @property
    def _at_values(self) -> str:
        pairs = zip(
            self._weights, (self.sums.equation.discount, self.sums.equation.count), strict=False
        )
        values = [f"${latex(equal(*pair))}$" for pair in pairs if pair[0] != pair[1]]
        return f"Put {' and '.join(values)}. " if values else ""

    def _by_name(self, expr: sp.Expr) -> sp.Expr:
        """At the weights' values, with a symbol for each root and null vector."""
        around = self.sums.around
        expr = expr.xreplace(dict.fromkeys(EXPONENTS.values(), sp.S.Zero))
        return expr.xreplace({k: sp.Symbol(k.name) for k in around.unknowns})

    def _sum(self, terms: Terms) -> sp.Expr:
        return self._by_name(sp.Add(*(term.expr for term in terms)))

    def _points(self, *exprs: sp.Basic) -> list[Point]:
        """The names of roots may take any values, as the steps do not use their equation."""
        points = points_for_equation(self.sums.equation)
        others = sp.ordered(sp.Tuple(*exprs).free_symbols - points[0].keys())
        extra = {symbol: sp.Rational(3 * k + 2, 7 * k + 11) for k, symbol in enumerate(others)}
        return [point | extra for point in points]

    def _verified(
        self, text: str, lines: list[sp.Basic], pairs: list[evidence.Pair], *variables: sp.Symbol
    ) -> Step:
        lines = [line for line in lines if size(line) <= _LONGEST_SHOWN]
        return evidence.proved_or_compared(
            text, lines, pairs, lambda: self._points(*pairs), variables
        )

    def _first_claim(self) -> Step:
        process, (discount, count, deficit) = (
            with_named_premium(self.problem.process),
            self._weights,
        )
        time, claim, level = self._symbols("tau z v")
        mean = transform_at_ruin(lundberg(self.problem.process, discount, count), deficit)
        if process.is_renewal:
            after = _UNKNOWN(process.without_claims(time) - claim) * GENERIC_CLAIM.density(claim)
            wait = sp.Function("k")(time) * sp.exp(-discount * time)
            right = sp.Integral(wait * sp.Integral(after, (claim, 0, sp.oo)), (time, 0, sp.oo))
            line = equal(_UNKNOWN(u), count * right)
            which = "" if self.problem.process.is_ordinary else ", for a first wait like the others"
        else:
            quiet, claiming, density = (
                sp.Symbol(k, commutative=False) for k in ("D_0", "D_1", "F")
            )
            vector = sp.Function("m", commutative=False)
            after = (
                sp.Function(density.name, commutative=False)(claim) * claiming * vector(u - claim)
            )
            drift = process.premium * sp.Derivative(vector(u), u) - discount * vector(u)
            line = equal(
                drift + quiet * vector(u) + count * sp.Integral(after, (claim, 0, sp.oo)), 0
            )
            which = ", with an entry for each first state; $F$ holds the claims' densities"
        below = latex(equal(_UNKNOWN(level), sp.exp(deficit * level)))
        return assumed(
            f"Let $m(u)$ be ${latex(label_of(mean))}$ {which}. If ${below}$ for ${latex(level)} < 0$, "
            "conditioning on the first claim gives:".replace("$ ,", "$,").replace("$ .", "$."),
            line,
            because="the strong Markov property",
        )

    def _trial_solution(self) -> Iterator[Step]:
        claim, level = self._symbols("z v")
        lines, pairs = [], []
        for letter, (_, law) in self.sums.equation.named_laws.items():
            if law in self.laws.claim_laws and letter.startswith("f"):
                density = self._sum(self.laws.over_claim(law, density_at(claim)))
                rest = self._sum(
                    self.laws.over_claim(law, lambda at: times(growing(at, level), 1 / (s - at)))
                )
                kernel, own = sp.exp(s * (level - claim)), transform_named(letter)(s)
                shown = sp.Integral(kernel * sp.Function(letter)(claim), (claim, 0, level))
                lines.append(equal(shown, own * sp.exp(s * level) - rest))
                whole = short_transform(law) * sp.exp(s * level) - rest
                pairs.append((Quadrature(kernel * density, (claim, 0, level)), whole))
        yield self._verified(
            "Try an exponential. A claim turns it into a multiple of itself, and leaves a term for "
            "each pole of the claim's transform.",
            lines,
            pairs,
            claim,
            level,
        )
        yield assumed(
            "So the exponential itself drops out just when $s$ solves Lundberg's equation.",
            lundberg(self.problem.process, *self._weights[:2]).statement,
            because="the definition of the transforms",
        )

    def _coefficients(self) -> Iterator[Step]:
        sums, deficit = self.sums, self._weights[2]
        if not sums.are_simple or len(sums.rates) > _MOST_ROOTS_WRITTEN:
            yield self._by_residues()
        elif isinstance(sums, MarkovSums):
            yield from self._by_cramer(sums)
        else:
            yield from self._by_lagrange(sums)
        if isinstance(sums, RenewalSums) and sums.first_wait_ratio != 1:
            rate = sp.Symbol("R")
            yield assumed(
                "Our first wait multiplies the term of each root $-R$ by the ratio of its "
                "transform to that of the others.",
                self._by_name(sums.first_wait_ratio.xreplace({s: sums.wait_argument(-rate)})),
                because="conditioning on the first wait",
            )
        elif self.laws.from_zero and isinstance(sums, RenewalSums):
            short = self._sum(sums.numerator_from_zero(deficit))
            pair = self._sum(sums.numerator(deficit)).xreplace({u: sp.S.Zero}), short
            line = equal(_UNKNOWN(0), sp.expand_mul(short / sums.Q(deficit), deep=False))
            yield self._verified("At $u = 0$ the sum is symmetric in the roots.", [line], [pair])

    def _conditions(self, names: list[sp.Symbol], lines: list[sp.Eq], vectors: str = "") -> Step:
        rates = [self._by_name(rate) for rate in self.sums.rates]
        terms = (name * sp.exp(-rate * u) for name, rate in zip(names, rates, strict=True))
        return assumed(
            f"A bounded solution has a term for each root on the left{vectors}. What the poles "
            "leave must cancel against what the penalty leaves there.",
            [equal(_UNKNOWN(u), sp.Add(*terms)), *lines],
            because="the independence of those terms",
        )

    def _by_lagrange(self, sums: RenewalSums) -> Iterator[Step]:
        deficit, rates = self._weights[2], [self._by_name(rate) for rate in sums.rates]
        names = [sp.Symbol(name) for name in indexed("C", len(rates))]
        conditions = [
            equal(
                sp.Add(
                    *(
                        c * (-rate) ** k / sums.Q(-rate)
                        for c, rate in zip(names, rates, strict=True)
                    )
                ),
                deficit**k / sums.Q(deficit),
            )
            for k in range(len(rates))
        ]
        yield self._conditions(names, conditions)
        values = [term.coefficient for term in sums.numerator(deficit, is_ordinary=True)]
        yield self._solution("a Vandermonde system", conditions, names, values)

    def _by_cramer(self, sums: MarkovSums) -> Iterator[Step]:
        vector, matrix = sp.Matrix(sums.null_vector), sums.matrix
        products = [self._by_name(entry) for entry in matrix * vector]
        polynomial = sums.equation.polynomial.as_expr()
        multiples = [factored(entry / polynomial) for entry in products]
        line = equal(
            sp.MatrixSymbol("h", len(vector), 1), sp.ImmutableMatrix(self._by_name(vector))
        )
        yield self._verified(
            "At a root the matrix has this null vector: their product is a multiple of the "
            "equation's polynomial. Let $h_{j i}$ be its entry $i$ at $s = -R_j$.",
            [line],
            [(k * polynomial, entry) for k, entry in zip(multiples, products, strict=True)],
        )
        deficit, rates = self._weights[2], [self._by_name(rate) for rate in sums.rates]
        names = [sp.Symbol(name) for name in indexed("c", len(rates))]
        unknowns = sp.Matrix([c / sums.Q(-rate) for c, rate in zip(names, rates, strict=True)])
        sides = zip(self._by_name(sums.system) * unknowns, sums.right_sides(deficit), strict=True)
        conditions = [equal(left, right / sums.Q(deficit)) for left, right in sides]
        vectors = [c * sp.Symbol(h) for c, h in zip(names, indexed("h", len(rates)), strict=True)]
        yield self._conditions(vectors, conditions, ", along its null vector")
        values = sums.by_cramer(sums.right_sides(deficit), Minors(sums.system))
        yield self._solution("solved by Cramer's rule", conditions, names, values)
        yield assumed(
            "Average $c_j h_j$ over the first state, for the coefficient $C_j$.",
            equal(sp.MatrixSymbol("pi", 1, len(vector)), sp.ImmutableMatrix([sums.initial])),
            because="the model",
        )

    def _solution(
        self, kind: str, conditions: list[sp.Eq], names: list[sp.Symbol], found: list[sp.Expr]
    ) -> Step:
        scale = self.sums.Q(self._weights[2])
        values = {name: self._by_name(k) / scale for name, k in zip(names, found, strict=True)}
        pairs = [(line.lhs.xreplace(values), line.rhs) for line in conditions]
        text = f"That is {kind}." if len(names) > 1 else "Solve it."
        return self._verified(text, [equal(*pair) for pair in values.items()], pairs)

    def _by_residues(self) -> Step:
        deficit, (i, j) = (
            self._weights[2],
            unused_symbols("i j", self.problem.process, integer=True),
        )
        if not isinstance(self.sums, RenewalSums):
            return assumed(
                "A bounded solution has a term for each root on the left, along its null vector. "
                "The poles' terms cancel under as many linear conditions, which Cramer's rule solves.",
                because="the independence of those terms",
            )
        Q, rate = sp.Function("Q"), sp.IndexedBase("R")
        others = sp.Product(
            (deficit + rate[j]) / (s + rate[j]), (j, 1, self.sums.denominator.degree())
        )
        step = assumed(
            "A bounded solution has a term for each root on the left, and what the poles leave must "
            "cancel. So $m(u)$ is the sum of the residues at those roots of:",
            Q(s) * others * sp.exp(s * u) / (Q(deficit) * (deficit - s)),
            because="Lagrange's interpolation",
        )
        line = equal(Q(s), self.sums.Q(s))
        return replace(step, where=(line,) * (size(line) <= _LONGEST_SHOWN))

    def _deficit(self) -> Step:
        sums, deficit, measure = self.sums, self._weights[2], self.problem.question
        text = (
            f"The transform is rational in ${latex(deficit)}$, so its residues at the claims' poles "
            "give the density of $Y$."
            + " Integrate it between the bounds." * bool(measure.spans)
            + " Integrate the penalty against it." * (not measure.variables)
        )
        density = label_of(type(measure).of(densities=(Y,), discount=measure.discount))
        line = equal(sp.Integral(sp.exp(-deficit * y) * density, (y, 0, sp.oo)), _UNKNOWN(u))
        if len(sums.rates) > _MOST_ROOTS_WRITTEN:
            return assumed(text, line, because="the uniqueness of transforms")
        found = self._sum(self.laws.over_deficit(density_at(y)))
        pair = (
            Quadrature(sp.exp(-deficit * y) * found, (y, 0, sp.oo)),
            self._sum(self.laws.numerator(deficit)) / sums.Q(deficit),
        )
        return self._verified(text, [line], [pair], u, y)

    def _surplus(self) -> Iterator[Step]:
        sums, measure, visits = self.sums, self.problem.question, sp.Function("V")
        scale, direct, _ = sums.response(self.laws.claim_laws[0], s)
        unstopped = factored(self._by_name(scale * direct / sums.function(s)))
        is_short = size(unstopped) <= _LONGEST_SHOWN and not self._at_values
        step = assumed(
            "Let $V(u, x)$ be the weighted density of the claims that find the surplus at $x$ before "
            "ruin" + ", for each law of claim in turn" * (len(self.laws.claim_laws) > 1) + ". Its "
            "transform solves the same equation, with $e^{s x}$ paid at each claim. Were there no "
            "ruin it would be $G(s) e^{s u}$. Take away $g(u, s)$, the sum over the roots that "
            "makes it zero for $u < 0$.",
            equal(
                sp.Integral(sp.exp(s * x) * visits(u, x), (x, 0, sp.oo)),
                sp.Function("G")(s) * sp.exp(s * u) - sp.Function("g")(u, s),
            ),
            because="the strong Markov property",
        )
        yield replace(step, where=(equal(sp.Function("G")(s), unstopped),) * is_short)
        joint = label_of(type(measure).of(densities=(X, Y), discount=measure.discount))
        if not measure.variables and all(term.rest == 1 for term in self._terms):
            text = (
                "A claim at $x$ ruins if it exceeds $x$. Its mean penalty is then a sum of powers "
            )
            text += "times exponentials in $x$, so the answer is a sum of values of that transform and its derivatives."
        else:
            text = r"The residues at the $-R_j$ give $V$ for $x < u$, and those at the $\rho_j$ the rest. "
            text += "A claim at $x$ ruins if it exceeds $x$."
            text += " Integrate term by term." * (set(measure.densities) != {X, Y})
        yield assumed(
            text,
            equal(joint, visits(u, x) * GENERIC_CLAIM.density(x + y)),
            because="the uniqueness of transforms",
        )

    def _moments(self) -> Iterator[Step]:
        discount, count, deficit = map(latex, self._weights)
        rules = (
            rf"$-\partial_{{{discount}}}$",
            rf"${count} \partial_{{{count}}}$",
            r"$\partial_s$",
            rf"$-\partial_{{{deficit}}}$",
        )
        used = [
            f"{rule} for each power of ${letter}$"
            for rule, letter, order in zip(rules, EXPONENTS, self._orders, strict=True)
            if order
        ]
        if used:
            yield assumed(
                f"Apply {', and '.join(used)}. A subscript marks what has been applied to a name.",
                because="dominated convergence",
            )
        if any(self._orders[:2]):
            yield self._moving_roots()

    def _moving_roots(self) -> Step:
        """The solver's derivatives make a Taylor polynomial, which is put back into the equation."""
        sums, text = self.sums, "The roots move so as to go on solving Lundberg's equation."
        highest = [term.powers[:2] for term in self._terms]
        orders = sorted({k for i, j in highest for k in product(range(i + 1), range(j + 1))})[1:]
        if max(map(sum, orders)) > _HIGHEST_ORDER_PROVED or len(sums.rates) > _MOST_ROOTS_WRITTEN:
            return assumed(text, because="implicit differentiation")
        time, count = EXPONENTS["T"], EXPONENTS["N"]
        lines, pairs = [], []
        for rate in sums.rates:
            root = sums.around.value(rate)
            found = {k: sums.around.derivative(rate, (*k, 0, 0)) for k in orders}
            stand_ins = {k: sp.Dummy() for k in orders}
            moved = root + sp.Add(
                *(
                    z * time**i * count**j / (factorial(i) * factorial(j))
                    for (i, j), z in stand_ins.items()
                )
            )
            # The identity holds whatever the root is, so the prover need not know.
            masks = Masks([root] * isinstance(root, Named))
            values = {z: unnamed(masks.hide(found[k])) for k, z in stand_ins.items()}
            along = sums.shortest_way.xreplace({s: -masks.hide(moved)})
            for i, j in orders:
                slope = along.diff((time, i), (count, j)).xreplace(
                    {time: sp.S.Zero, count: sp.S.Zero}
                )
                pairs.append((slope.xreplace(values), sp.S.Zero))
            if not lines:
                names = (f"{rate.name}_{sums.around.subscript((*k, 0, 0))}" for k in orders)
                bodies = (v.value if isinstance(v, Named) else v for v in found.values())
                lines = [equal(sp.Symbol(k), v) for k, v in zip(names, bodies, strict=True)]
        text += " For the first of them:" * (len(sums.rates) > 1)
        return evidence.proved(text, lines, pairs) or assumed(
            text, lines, because="implicit differentiation"
        )
