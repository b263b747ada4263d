"""Expressions to numbers: floats first, and big floats wherever floats fall short."""

from ruinsym.symbolic.lambdify import functions, integrals, sums
from ruinsym.symbolic.lambdify.accurate import (
    evaluate_ball,
    evaluate_grid,
    evaluate_number,
    tier_of,
)

# Importing a module of rules registers them.
__all__ = [
    "evaluate_ball",
    "evaluate_grid",
    "evaluate_number",
    "functions",
    "integrals",
    "sums",
    "tier_of",
]
