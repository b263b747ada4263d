"""Lundberg's equation, from which most methods start: its polynomial, its roots and its steps."""

from ruinsym.methods.lundberg.lundberg_polynomial import (
    MOST_NAMED_ROOTS,
    Lundberg,
    all_roots,
    lundberg,
    rational_transform,
)

__all__ = ["MOST_NAMED_ROOTS", "Lundberg", "all_roots", "lundberg", "rational_transform"]
