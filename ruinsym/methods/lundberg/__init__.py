"""Lundberg's equation, from which most methods start: its polynomial, its roots and its steps."""

from ruinsym.methods.lundberg.law_transforms import rational_transform
from ruinsym.methods.lundberg.lundberg_polynomial import (
    MOST_NAMED_ROOTS,
    Lundberg,
    all_roots,
    lundberg,
)

__all__ = ["MOST_NAMED_ROOTS", "Lundberg", "all_roots", "lundberg", "rational_transform"]
