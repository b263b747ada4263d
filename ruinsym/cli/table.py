"""The command's tables."""

from collections.abc import Mapping, Sequence

import sympy as sp

from ruinsym.formula import Formula
from ruinsym.formula.cells import Listing, listing, number_cell
from ruinsym.numerics.estimate import PHASE_TYPE


def of_formula(
    formula: Formula, values: Mapping[str, list[sp.Expr]], digits: int | None
) -> Listing:
    return listing(formula.quantity, values, digits)


def of_roots(roots: Sequence[sp.Expr], digits: int | None) -> Listing:
    """The real and imaginary parts of each root."""
    digits = digits or PHASE_TYPE.digits
    parts = [Formula(root).evalf(digits + 2).as_real_imag() for root in roots]
    return Listing(
        ["real", "imaginary"], [[number_cell(p, digits) for p in pair] for pair in parts]
    )
