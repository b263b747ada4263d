"""Laws at ultimate ruin in a renewal model, as sums over the roots of Lundberg's equation.

Let Q be the denominator of the claims' transform, and -R_1, ..., -R_m the roots on the left. Then

    E[exp(-e Y); ruin] = sum_i exp(-R_i u) Q(-R_i) / Q(e) prod_{j != i} (e + R_j) / (R_j - R_i),

as the only such sum that equals exp(e u), averaged over a claim's phases, below zero. Moments are
its derivatives in the weights. It needs the R_i to be distinct, and cancels where two are close,
so it is shown and not evaluated.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import sympy as sp

from ruinsym.caching import cached_property
from ruinsym.kernels.weights import Powers
from ruinsym.methods.lundberg.law_transforms import transform_as_ratio
from ruinsym.methods.lundberg.lundberg_polynomial import RenewalLundberg
from ruinsym.methods.roots.exponential_sum import Term
from ruinsym.problem.renewal_process import RenewalProcess
from ruinsym.problem.risk_process import Transform
from ruinsym.symbols import s, u

_DISCOUNT, _COUNT, _DEFICIT = sp.Dummy("delta"), sp.Dummy("a"), sp.Dummy("e")


def first_wait_factor(process: RenewalProcess, at: sp.Expr, transform: Transform) -> sp.Expr:
    """The first wait's transform over that of the others."""
    if process.is_ordinary:
        return sp.S.One
    later = transform(process.wait, at)
    if process.is_delayed:
        return transform(process.waits[-1], at) / later
    return sp.S.One if at == 0 else (1 / later - 1) / (process.wait.mean * at)


@dataclass(frozen=True)
class OverRoots:
    """The terms of each law, one or more for each root."""

    equation: RenewalLundberg

    @property
    def process(self) -> RenewalProcess:
        return self.equation.process

    @cached_property
    def rates(self) -> tuple[sp.Expr, ...]:
        return self.equation.roots.falling

    @cached_property
    def poles(self) -> list[tuple[sp.Expr, int]]:
        """The factors of Q, which is monic, with their multiplicities."""
        _, factors = self.equation.claim.denominator.factor_list()
        return [(factor.monic().as_expr(), order) for factor, order in factors]

    @property
    def has_real_poles(self) -> bool:
        return all(sp.degree(factor, s) == 1 for factor, _ in self.poles)

    def conditions(self, with_poles: bool = False) -> tuple[sp.Basic, ...]:
        """That whatever is divided by its differences is distinct. With symbols and no weights,
        the roots are told apart as a positive loading has them."""
        is_unweighted = self.equation.discount == 0 and self.equation.count == 1
        is_plain = is_unweighted and self.process.free_symbols
        groups = [self.rates, [-f.subs(s, 0) for f, _ in self.poles] if with_poles else []]
        pairs = (pair for group in groups for pair in combinations(group, 2))
        distinct = (sp.Ne(*pair, evaluate=False) for pair in pairs if sp.Tuple(*pair).free_symbols)
        return (self.process.net_profit, *distinct) if is_plain else tuple(distinct)

    def denominator(self, at: sp.Expr, without: sp.Expr | None = None) -> sp.Expr:
        """Q, perhaps without one of its factors."""
        return sp.Mul(*(f.xreplace({s: at}) ** k for f, k in self.poles if f != without))

    def ordinary_numerator(self, index: int, at: sp.Expr, rates: Sequence[sp.Expr]) -> sp.Expr:
        """Over Q(at), the coefficient of one root, where the first wait is like the others."""
        own = rates[index]
        others = (sp.Mul(at + r, 1 / (r - own)) for k, r in enumerate(rates) if k != index)
        return self.denominator(-own) * sp.Mul(*others)

    def _numerator(
        self, index: int, at: sp.Expr, rates: Sequence[sp.Expr], equation: RenewalLundberg
    ) -> sp.Expr:
        argument = equation.wait_argument(-rates[index])
        factor = first_wait_factor(self.process, argument, transform_as_ratio)
        return self.ordinary_numerator(index, at, rates) * factor

    def transform(self, deficit: sp.Expr) -> Iterator[Term]:
        """The mean of exp(-deficit Y)."""
        for index, rate in enumerate(self.rates):
            weight = self._numerator(index, deficit, self.rates, self.equation)
            yield Term(weight / self.denominator(deficit), ((rate, u),))

    def deficit(self, at: sp.Expr, is_tail: bool) -> Iterator[Term]:
        """The density of Y, or its tail, by partial fractions over the claims' real poles."""
        for index, rate in enumerate(self.rates):
            numerator = self._numerator(index, _DEFICIT, self.rates, self.equation)
            for factor, order in self.poles:
                decay = factor.subs(s, 0)
                rest = (
                    numerator / self.denominator(_DEFICIT, factor) / (-_DEFICIT if is_tail else 1)
                )
                for k in range(order):
                    scale = sp.factorial(k) * sp.factorial(order - 1 - k)
                    coefficient = rest.xreplace({_DEFICIT: -decay}) / scale
                    yield Term(coefficient, ((rate, u), (decay, at)), at ** (order - 1 - k))
                    rest = rest.diff(_DEFICIT)

    def moment(self, deficit: sp.Expr, powers: Powers) -> Iterator[Term]:
        """Derivatives of `transform`, in which the roots move as Lundberg's equation has it."""
        roots = sp.symbols(f"R:{len(self.rates)}", cls=sp.Dummy)
        general = RenewalLundberg(self.process, _DISCOUNT, _COUNT)

        def derivative(expr: sp.Expr, symbol: sp.Symbol, own: sp.Symbol) -> sp.Expr:
            """The derivative of `expr exp(-own u)`, without that exponential."""
            slopes = {root: general.root_derivative(symbol, root) for root in roots}
            along = sp.Add(*(expr.diff(root) * slopes[root] for root in roots))
            return expr.diff(symbol) + along - u * slopes[own] * expr

        values = {_DISCOUNT: self.equation.discount, _COUNT: self.equation.count, _DEFICIT: deficit}
        values |= dict(zip(roots, self.rates, strict=True))
        for index, own in enumerate(roots):
            expr = self._numerator(index, _DEFICIT, roots, general) / self.denominator(_DEFICIT)
            expr = (-1) ** powers.deficit * expr.diff(_DEFICIT, powers.deficit)
            for _ in range(powers.time):
                expr = -derivative(expr, _DISCOUNT, own)
            for _ in range(powers.count):
                expr = _COUNT * derivative(expr, _COUNT, own)
            for power in range(powers.time + powers.count + 1):
                coefficient = expr.xreplace({u: sp.S.Zero}).xreplace(values) / sp.factorial(power)
                yield Term(coefficient, ((values[own], u),), u**power)
                expr = expr.diff(u)

    def renewal_density(self, x: sp.Expr) -> tuple[list[Term], list[Term]]:
        """The density of the claims that find the surplus at x before ruin: below u, and above.

        Those of the surplus that never stops come from the residues of k / (1 - k f), with k and
        f the transforms of a wait and a claim. Those that follow ruin are taken away.
        """
        equation = self.equation
        slope = equation.polynomial.diff(s).as_expr()
        residue = (
            sp.factor(equation.wait.numerator.as_expr()) * self.denominator(s) / sp.factor(slope)
        )
        below = [Term(residue.xreplace({s: -rate}), ((rate, u - x),)) for rate in self.rates]
        above, after_ruin = [], []
        for root in equation.roots.rising:
            weight = -residue.xreplace({s: root})
            above.append(Term(weight, ((root, x - u),)))
            after_ruin += [
                Term(-weight * term.coefficient, (*term.decays, (root, x)))
                for term in self.transform(root)
            ]
        return after_ruin + below, after_ruin + above
