"""Numerical methods on floats and balls. Nothing here knows SymPy, or insurance."""
