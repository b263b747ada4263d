"""The independent side of the numerical checks. Nothing here uses a formula of the papers.

Finite-time quantities come from a random walk that counts claim phases, and ultimate ones from
a fluid model's Riccati equation. Neither shares code with the models, which are asked as well for
the results that no paper has.
"""
