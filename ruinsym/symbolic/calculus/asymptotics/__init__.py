"""Limits and series of expressions that hold names, roots and operators."""
