"""Stacks of matrices: exponentials, and the equations of Sylvester and Riccati."""
