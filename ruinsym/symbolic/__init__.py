"""SymPy nodes, their numerical bindings, and the calculus that derives formulas."""
