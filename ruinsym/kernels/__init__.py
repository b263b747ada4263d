"""Numerical methods on floats and big floats. Nothing here knows SymPy."""
