"""`Formula`: one SymPy expression, with its conditions, its numbers and its notation."""

from ruinsym.formula.formula import Formula

__all__ = ["Formula"]
