"""Laws at ultimate ruin in a renewal model, as sums over the roots of Lundberg's equation.

Let Q be the denominator of the claims' transform, and -R_1, ..., -R_m the roots on the left. Then

    E[exp(-e Y); ruin] = sum_i exp(-R_i u) Q(-R_i) / Q(e) prod_{j != i} (e + R_j) / (R_j - R_i),

as the only such sum that equals exp(e u), averaged over a claim's phases, below zero.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import sympy as sp

from ruinsym.caching import cached_property
from ruinsym.methods.lundberg import Lundberg, lundberg
from ruinsym.methods.roots.exponential_sum import Term
from ruinsym.problem.renewal_process import RenewalProcess
from ruinsym.symbols import s, u

_DISCOUNT, _COUNT, _DEFICIT = sp.Dummy("delta"), sp.Dummy("a"), sp.Dummy("e")


@dataclass(frozen=True)
class OverRoots:
    process: RenewalProcess
    discount: sp.Expr
    count: sp.Expr = sp.S.One

    @property
    def equation(self) -> Lundberg:
        return lundberg(self.process, self.discount, self.count)

    @cached_property
    def rates(self) -> tuple[sp.Expr, ...]:
        return self.equation.roots.falling

    @cached_property
    def _poles(self) -> list[tuple[sp.Expr, int]]:
        """The factors of Q, which is monic."""
        return [(f.monic().as_expr(), k) for f, k in self.equation.claim[1].factor_list()[1]]

    @property
    def has_real_poles(self) -> bool:
        return all(sp.degree(factor, s) == 1 for factor, _ in self._poles)

    def conditions(self, with_poles: bool = False) -> tuple[sp.Basic, ...]:
        """That whatever is divided by its differences is distinct. With symbols and no weights,
        the roots are told apart as a positive loading has them."""
        is_plain = self.discount == 0 and self.count == 1 and self.process.free_symbols
        groups = [self.rates, [-f.subs(s, 0) for f, _ in self._poles] if with_poles else []]
        pairs = (pair for group in groups for pair in combinations(group, 2))
        distinct = (sp.Ne(*pair, evaluate=False) for pair in pairs if sp.Tuple(*pair).free_symbols)
        return (self.process.net_profit, *distinct) if is_plain else tuple(distinct)

    def _denominator(self, at: sp.Expr, without: sp.Expr | None = None) -> sp.Expr:
        return sp.Mul(*(f.xreplace({s: at}) ** k for f, k in self._poles if f != without))

    def _numerator(
        self, index: int, at: sp.Expr, rates: Sequence[sp.Expr], equation: Lundberg
    ) -> sp.Expr:
        own, process = rates[index], self.process
        others = (sp.Mul(at + r, 1 / (r - own)) for k, r in enumerate(rates) if k != index)
        weight = self._denominator(-own) * sp.Mul(*others)
        if process.is_ordinary:
            return weight
        later = equation.wait_at(process.wait, -own)
        if process.is_delayed:
            return weight * equation.wait_at(process.first_wait, -own) / later
        argument = equation.discount + equation.premium * own
        return (
            weight if argument == 0 else weight * (1 / later - 1) / (process.wait.mean * argument)
        )

    def transform(self, deficit: sp.Expr) -> Iterator[Term]:
        """The mean of exp(-deficit Y)."""
        for index, rate in enumerate(self.rates):
            weight = self._numerator(index, deficit, self.rates, self.equation)
            yield Term(weight / self._denominator(deficit), ((rate, u),))

    def deficit(self, at: sp.Expr, is_tail: bool) -> Iterator[Term]:
        """The density of Y, or its tail, by partial fractions over the claims' real poles."""
        for index, rate in enumerate(self.rates):
            numerator = self._numerator(index, _DEFICIT, self.rates, self.equation)
            for factor, order in self._poles:
                decay = factor.subs(s, 0)
                rest = (
                    numerator / self._denominator(_DEFICIT, factor) / (-_DEFICIT if is_tail else 1)
                )
                for k in range(order):
                    scale = sp.factorial(k) * sp.factorial(order - 1 - k)
                    coefficient = rest.xreplace({_DEFICIT: -decay}) / scale
                    yield Term(coefficient, ((rate, u), (decay, at)), at ** (order - 1 - k))
                    rest = rest.diff(_DEFICIT)

    def moment(
        self, deficit: sp.Expr, of_time: int, of_count: int, of_deficit: int
    ) -> Iterator[Term]:
        """Derivatives of `transform`, in which the roots move as Lundberg's equation has it."""
        roots = sp.symbols(f"R:{len(self.rates)}", cls=sp.Dummy)
        general = Lundberg(self.process, _DISCOUNT, _COUNT)
        polynomial = general.polynomial.as_expr() if of_time or of_count else s

        def moved(expr: sp.Expr, symbol: sp.Symbol, own: sp.Symbol) -> sp.Expr:
            """The derivative of `expr exp(-own u)`, without that exponential."""
            speed = polynomial.diff(symbol) / polynomial.diff(s)
            speeds = {root: speed.xreplace({s: -root}) for root in roots}
            along = sp.Add(*(expr.diff(root) * speeds[root] for root in roots))
            return expr.diff(symbol) + along - u * speeds[own] * expr

        values = {_DISCOUNT: self.discount, _COUNT: self.count, _DEFICIT: deficit}
        values |= dict(zip(roots, self.rates, strict=True))
        for index, own in enumerate(roots):
            expr = self._numerator(index, _DEFICIT, roots, general) / self._denominator(_DEFICIT)
            expr = (-1) ** of_deficit * expr.diff(_DEFICIT, of_deficit)
            for _ in range(of_time):
                expr = -moved(expr, _DISCOUNT, own)
            for _ in range(of_count):
                expr = _COUNT * moved(expr, _COUNT, own)
            for power in range(of_time + of_count + 1):
                coefficient = expr.xreplace({u: sp.S.Zero}).xreplace(values) / sp.factorial(power)
                yield Term(coefficient, ((values[own], u),), u**power)
                expr = expr.diff(u)

    def visits(self, x: sp.Expr) -> tuple[list[Term], list[Term]]:
        """The density of the claims that find the surplus at x before ruin: below u, and above.

        Those of the surplus that never stops come from the residues of k / (1 - k f), with k and
        f the transforms of a wait and a claim. Those that follow ruin are taken away.
        """
        equation = self.equation
        slope = equation.polynomial.diff(s).as_expr()
        residue = sp.factor(equation.wait[0].as_expr()) * self._denominator(s) / sp.factor(slope)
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
