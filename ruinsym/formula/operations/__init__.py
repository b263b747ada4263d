"""Calculating with formulas: arithmetic, derivatives, integrals, limits and series."""
