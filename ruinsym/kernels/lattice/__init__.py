"""Lattice methods, for laws with atoms or corners, whose transforms invert badly.

| question | entry | by way of |
|---|---|---|
| ψ, classical | `ruin_probability` | `skip_free`, `chernoff`, `scale_function`, `seal` |
| a bound on S, classical | `totals` | |
| other penalties, classical | `refinement` | `renewal_equation`, `finite_time_penalty`, `seal` |
| ψ(u), any waits | `wiener_hopf` | |

Each is run at steps that halve, and extrapolated by `numerics.richardson`.
"""
