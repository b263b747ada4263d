"""A formula's closed form, which needs nothing of ruinsym."""

from typing import NamedTuple

import sympy as sp

from ruinsym.formula.quantity import Quantity
from ruinsym.symbolic.closed import Where, in_sympy


class ClosedForm(NamedTuple):
    expr: sp.Expr
    where: Where


def closed_form(quantity: Quantity, digits: int | None) -> ClosedForm:
    return ClosedForm(*in_sympy(quantity.closed.expr))
