"""The algorithms of ruin theory, on numbers. Operators lambdify to these; none knows SymPy."""
