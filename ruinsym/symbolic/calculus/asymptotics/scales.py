"""Sums of scales exp(rate/ε) × a series in ε: their arithmetic, and which one dominates."""

import sympy as sp
from flint import acb

from ruinsym.errors import UnsupportedError
from ruinsym.symbolic.calculus.assumptions.facts import Facts
from ruinsym.symbolic.calculus.asymptotics.truncated import ZERO, Truncated

# The series that multiplies exp(rate/ε), for each rate.
Scales = dict[sp.Expr, Truncated]

_MOST_PRODUCTS = 40_000


class TooFewTerms(Exception):
    """More terms are needed."""


class ScaleArithmetic:
    """Keeps `depth` powers of ε beyond each leading one. `facts` compare the rates."""

    def __init__(self, facts: Facts, depth: int) -> None:
        self.facts, self.depth = facts, depth
        self._rates = [sp.S.Zero]

    def leading(self, series: Truncated) -> tuple[sp.Rational, sp.Expr]:
        """The first power whose coefficient is not zero, and that coefficient."""
        for power, coefficient in series.terms.items():
            if not self.facts.is_zero(coefficient):
                return power, coefficient
        raise TooFewTerms

    def _rate(self, rate: sp.Expr) -> sp.Expr:
        """One spelling for each rate."""
        if rate not in self._rates:
            same = (known for known in self._rates if self.facts.is_zero(rate - known))
            if (known := next(same, None)) is not None:
                return known
            self._rates.append(rate)
        return rate

    def _is_zero(self, series: Truncated) -> bool:
        return series.order is sp.oo and all(map(self.facts.is_zero, series.terms.values()))

    def _decays(self, rate: sp.Expr, series: Truncated) -> bool:
        if self._is_zero(series):
            return True
        growth = self.facts.real_part(rate)
        return series.valuation > 0 if growth == 0 else self.facts.exceeds(-growth)

    def _dominant(self, scales: Scales) -> tuple[sp.Expr, Truncated]:
        """The greatest scale, whose error takes in the others."""
        growths = {k: self.facts.real_part(k) for k in scales if not self._is_zero(scales[k])}
        if not growths:
            return sp.S.Zero, ZERO
        values = {rate: self.facts.value(growth) or acb(0) for rate, growth in growths.items()}
        first = max(growths, key=lambda rate: values[rate].real.mid())
        is_greatest = all(
            self.facts.exceeds(growths[first] - growths[k]) for k in growths if k != first
        )
        if not is_greatest or not self.facts.is_zero(first - growths[first]):
            raise UnsupportedError("no one term dominates: it oscillates, or two rates tie")
        series = scales[first]
        if len(growths) > 1:
            series += Truncated({}, max(series.terms, default=series.order) + self.depth)
        return first, series

    def _sum(self, parts: list[Scales]) -> Scales:
        total: Scales = {}
        for scales in parts:
            for rate, series in scales.items():
                total[rate] = total[rate] + series if rate in total else series
        return total

    def _product(self, one: Scales, other: Scales) -> Scales:
        if len(one) * len(other) > _MOST_PRODUCTS:
            raise UnsupportedError("it has too many terms")
        products = ((j + k, a * b) for j, a in one.items() for k, b in other.items())
        return self._sum([{self._rate(k): self._shortened(part)} for k, part in products])

    def _shortened(self, series: Truncated) -> Truncated:
        return series.cut(series.valuation + max(self.depth, 8)) if series.terms else series
