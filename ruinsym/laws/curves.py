"""A law's density, distribution and survival functions as formulas on the whole line."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp

from ruinsym.formula import Formula
from ruinsym.formula.quantity import Explicit, Origin, Quantity
from ruinsym.laws.description import Description
from ruinsym.symbolic.operator import written_out
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbols import x


@dataclass(frozen=True)
class _Curve(Origin):
    law: Description
    label: sp.Basic
    expr: sp.Expr
    ends: tuple[int, int]

    def explicit(self) -> Explicit:
        return Explicit(written_out(self.expr), (x >= 0,))

    def substituted(self, values: Mapping[sp.Symbol, sp.Expr]) -> Quantity | None:
        if values.get(x) in (sp.oo, -sp.oo):
            return Quantity(sp.S(self.ends[values[x] == sp.oo]), self.label.xreplace(values))
        if x in values:
            return None
        return curve(
            self.law.xreplace(values), self.label, substitute(self.expr, values), self.ends
        ).quantity


def curve(law: Description, label: sp.Basic, expr: sp.Expr, ends: tuple[int, int]) -> Formula:
    """`expr` holds for x >= 0; `ends` are the values below zero and at infinity."""
    return Formula(
        sp.Piecewise((expr, x >= 0), (ends[0], True)),
        label=label,
        arguments=(x,),
        conditions=law.requirements,
        bounds=(0, 1 if any(ends) else math.inf),
        origin=_Curve(law, label, expr, ends),
    )
