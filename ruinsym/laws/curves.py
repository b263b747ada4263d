"""A law's density, distribution and survival functions as formulas on the whole line."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp

from ruinsym.formula import Formula
from ruinsym.formula.quantity import Explicit, Origin, Quantity
from ruinsym.laws.description import Description
from ruinsym.symbolic.operator import Slope, written_out
from ruinsym.symbols import x


@dataclass(frozen=True)
class _Curve(Origin):
    law: Description
    label: sp.Basic
    member: str
    expr: sp.Expr
    ends: tuple[int, int]

    def explicit(self) -> Explicit:
        return Explicit(written_out(self.expr), (x >= 0,))

    def substituted(self, values: Mapping[sp.Symbol, sp.Expr]) -> Quantity | None:
        if values.get(x) in (sp.oo, -sp.oo):
            return Quantity(sp.S(self.ends[values[x] == sp.oo]), self.label.xreplace(values))
        own = {k: value for k, value in values.items() if k != x}
        if x in values and not self.law.is_arbitrary:
            return None
        general = curve(self.law.xreplace(own), self.label, self.member, self.ends).quantity
        if x not in values:
            return general
        return general.substituted({x: values[x]}) if own else None


def curve(law: Description, label: sp.Basic, member: str, ends: tuple[int, int]) -> Formula:
    """The law's `member` holds for x >= 0; `ends` are the values below zero and at infinity."""
    expr = getattr(law, member)(x)
    # p(x) does not show that it waits for a law, as the slope of the distribution function does.
    is_bare = law.is_arbitrary and member == "density"
    numeric = Slope.of(law.distribution(x), x) if is_bare else expr
    return Formula(
        sp.Piecewise((numeric, x >= 0), (ends[0], True)),
        label=label,
        arguments=(x,),
        conditions=law.requirements,
        bounds=(0, 1 if any(ends) else math.inf),
        origin=_Curve(law, label, member, expr, ends),
    )
