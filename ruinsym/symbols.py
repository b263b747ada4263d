"""The variables at ruin, and the arguments of formulas."""

import sympy as sp

# The variables carry no sign, so that a bound such as T > 0 stays a relation.
T = sp.Symbol("T", real=True)
X = sp.Symbol("X", real=True)
Y = sp.Symbol("Y", real=True)
N = sp.Symbol("N", integer=True)
S = sp.Symbol("S", real=True)

u = sp.Symbol("u", nonnegative=True)
t = sp.Symbol("t", real=True)
x = sp.Symbol("x", real=True)
y = sp.Symbol("y", real=True)
n = sp.Symbol("n", integer=True)
# Also the unknown of Lundberg's equation, whose roots may be negative or complex.
s = sp.Symbol("s")
delta = sp.Symbol("delta", real=True)

ARGUMENT_OF = {N: n, T: t, X: x, Y: y, S: s}
