"""The parameters and named functions that the stored results are written in.

One name means one thing throughout, so a few differ from the papers' own: docs/notation.md
sets them side by side. A function's meaning goes by its number of arguments, as in the field:
``psi(u)`` and ``psi(u, t)``.
"""

from collections.abc import Callable

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter

# Poisson rate, premium rate, rate of exponential or Erlang claims, rate of Erlang waits.
lam, c, alpha, beta = sp.symbols("lambda c alpha beta", positive=True)
# The weight exp(-delta T - r S) a^N.
r = sp.Symbol("r", real=True)
a = sp.Symbol("a", positive=True)
# Roots of Lundberg's equation: -R on the left, rho and s0 on the right.
R, s0 = sp.symbols("R s_0", positive=True)
rho = sp.Symbol("rho", nonnegative=True)
# The first two moments of a claim, the mean wait, and the loading.
mu1, mu2, mu, theta = sp.symbols("mu_1 mu_2 mu theta", positive=True)
# k + A1 k' + A2 k'' = 0 for phase-type waits of order 2.
A1, A2 = sp.symbols("A_1 A_2", positive=True)
# Dickson, Hughes and Zhang's scaled premium c alpha / beta and scaled time beta t.
eps, tau = sp.symbols("epsilon tau", positive=True)
# Free constants of identities.
A, b, zeta = sp.symbols("A b zeta", positive=True)
nu, sigma = sp.symbols("nu sigma", real=True)

# Variables of integration: v is a time, z an amount.
v, z, xi, omega = sp.symbols("v z xi omega", real=True)
i, j, l, m = sp.symbols("i j l m", integer=True, nonnegative=True)  # noqa: E741

# The n roots with real part >= 0, their weights, and the rates of a generalised Erlang wait.
rho_ = sp.IndexedBase("rho")
a_ = sp.IndexedBase("a")
lam_ = sp.IndexedBase("lambda")
C = sp.Symbol("C", positive=True)
# Weights and rates of mixed exponential claims.
q_ = sp.IndexedBase("q")
alpha_ = sp.IndexedBase("alpha")

# Vectors and matrices are symbols that do not commute; "bm" makes SymPy print them bold.
# Claims are phase-type (ALPHA, GENERATOR), and waits (BETA, WAIT_GENERATOR).
ALPHA, GENERATOR, EXITS, ONES, IDENTITY, ETA, D = sp.symbols(
    "alphabm Abm Abm_0 ebm Ibm etabm Dbm", commutative=False
)
BETA, WAIT_GENERATOR, WAIT_EXITS = sp.symbols("betabm Sbm Sbm_0", commutative=False)


class Quantity(AppliedUndef):
    """A function that a result names, such as psi(u), which has a value once laws are given."""

    _head = ""

    def _latex(self, printer: LatexPrinter, exp: str | None = None) -> str:
        # Each # in the head takes one of the leading arguments, as an index.
        shown = [printer._print(argument) for argument in self.args]
        if "*" in self._head and self.args[0].is_Add:
            shown[0] = f"({shown[0]})"
        head, *after_indices = self._head.split("#")
        head += "".join(shown.pop(0) + rest for rest in after_indices)
        text = rf"{head}{{\left({', '.join(shown)}\right)}}" if shown else head
        return text if exp is None else rf"{{{text}}}^{{{exp}}}"


def prime(function: Callable[[sp.Expr], sp.Expr], at: sp.Expr, order: int = 1) -> sp.Expr:
    """The derivative of a function of one argument, at any point."""
    return sp.Subs(sp.Derivative(function(xi), (xi, order)), xi, at)


def _quantity(name: str, head: str | None = None) -> type[Quantity]:
    return type(name, (Quantity,), {"name": name, "_head": head or name, "__module__": __name__})


# A claim: density, distribution function, tail, transform, and n-fold convolutions (n, x).
p = _quantity("p")
P = _quantity("P")
Pbar = _quantity("Pbar", r"\bar{P}")
p_laplace = _quantity("p_laplace", r"\tilde{p}")
p_fold = _quantity("p_fold", "p^{#*}")
P_fold = _quantity("P_fold", "P^{#*}")
# Tilted by exp(-r x), and the equilibrium density of that with its transform.
p_tilted = _quantity("p_tilted", "p_{r}")
p_equilibrium = _quantity("p_equilibrium", "p_{r}^{1}")
p_equilibrium_laplace = _quantity("p_equilibrium_laplace", r"\tilde{p}_{r}^{1}")
# k(t) is the density of a wait. With two arguments, k and h are the parts of w_YT for
# Erlang(2) claims.
k = _quantity("k")
# The claims up to time t: density on x > 0, and distribution function, both of (x, t).
g = _quantity("g")
F = _quantity("F")

# Ruin and survival, (u) or (u, t); ruin after t; the surplus at t on survival, (u, t, x).
psi = _quantity("psi", r"\psi")
phi = _quantity("phi", r"\phi")
psibar = _quantity("psibar", r"\bar{\psi}")
f_U = _quantity("f_U", "f_{U}")
psi_laplace = _quantity("psi_laplace", r"\tilde{\psi}")
phi_laplace = _quantity("phi_laplace", r"\tilde{\phi}")
# Willmot's phi(u)/phi(0) - 1.
a_W = _quantity("a_W", "a_{W}")

# Defective densities. The arguments are u, then one for each variable in the subscript; where
# N is among them its n comes before u.
w = _quantity("w")
w_YT = _quantity("w_YT", "w_{Y,T}")
w_XT = _quantity("w_XT", "w_{X,T}")
w_XYT = _quantity("w_XYT", "w_{X,Y,T}")
w_ST = _quantity("w_ST", "w_{S,T}")
w_S = _quantity("w_S", "w_{S}")
w_NST = _quantity("w_NST", "w_{S,T}^{(#)}")
w_NYT = _quantity("w_NYT", "w_{Y,T}^{(#)}")
w_NS = _quantity("w_NS", "w_{S}^{(#)}")
W_NST = _quantity("W_NST", "W_{S,T}^{(#)}")
# The density of beta T, of (u, tau), and the root Z(s) that gives its transform.
w_scaled = _quantity("w_scaled", r"w_{\beta T}")
Z = _quantity("Z")
Z_above = _quantity("Z_above", "Z^{+}")
Z_below = _quantity("Z_below", "Z^{-}")
eta1 = _quantity("eta1", r"\eta_{1}")
eta2 = _quantity("eta2", r"\eta_{2}")
# The weight (i, u, t) of the i-th term of a claim density that factorises.
h_part = _quantity("h_part", "h_{#}")

# Densities of (X, Y), X and Y: h(u, x, y), f(u, x) with its two limits at x = u, and g_Y(u, y).
# A fourth argument of h is a force of interest.
h = _quantity("h")
f = _quantity("f")
f_above = _quantity("f_above", "f_{+}")
f_below = _quantity("f_below", "f_{-}")
g_Y = _quantity("g_Y", "g_{Y}")
# Distribution functions G(u, y[, t]), H(u, x, y[, t]) and Omega(u, s), and those after t.
G = _quantity("G")
H = _quantity("H")
Omega = _quantity("Omega", r"\Omega")
Gbar = _quantity("Gbar", r"\bar{G}")
Hbar = _quantity("Hbar", r"\bar{H}")
# The part of H from ruin at the first drop below u.
J = _quantity("J")

# Markov arrivals, from state i (to state j): no claim by t, g(x, t), G(u, y), Gbar(u, y, t).
quiet_ij = _quantity("quiet_ij", "q_{#,#}")
g_ij = _quantity("g_ij", "g_{#,#}")
G_i = _quantity("G_i", "G_{#}")
Gbar_i = _quantity("Gbar_i", r"\bar{G}_{#}")

# E[exp(-delta T - r S) a^N; ruin], of (u, delta, r, a), and its transform in u.
Phi = _quantity("Phi", r"\Phi")
Phi_laplace = _quantity("Phi_laplace", r"\tilde{\Phi}")
# A penalty pi(x, y), its expectation Pi(u) on ruin, and its mean omega(u) at the next claim.
penalty = _quantity("penalty", r"\pi")
Pi = _quantity("Pi", r"\Pi")
Pi_laplace = _quantity("Pi_laplace", r"\tilde{\Pi}")
omega_pi = _quantity("omega_pi", r"\omega")
omega_laplace = _quantity("omega_laplace", r"\tilde{\omega}")
# Pi just before a claim: Dickson and Drekic's tau(u) + omega(u).
M = _quantity("M")

# Moments of polynomials in T, Y, N and S, whose last argument is u. The first is on the event
# of ruin, and the others are given ruin.
on_ruin = _quantity("on_ruin", r"m_{#}")
on_ruin_laplace = _quantity("on_ruin_laplace", r"\tilde{m}_{#}")
mean = _quantity("mean", r"\mathrm{E}\left[#\right]")
variance = _quantity("variance", r"\mathrm{Var}\left[#\right]")
covariance = _quantity("covariance", r"\mathrm{Cov}\left[#, #\right]")
correlation = _quantity("correlation", r"\mathrm{Corr}\left[#, #\right]")
