"""Quadrature: three families of rules, for three kinds of integral.

| the integrand | use |
|---|---|
| is smooth on panels that the caller chooses | `gauss_rule`, `composite_rule` |
| is not known in advance, and an error bound is wanted | `integrate` |
| is analytic between known points, and perhaps singular there | `double_exponential` |

The last needs far fewer values than `integrate` at high precision, as it spends none on finding
the singularities. `tanh_sinh_rule` gives its nodes in floats.
"""

from ruinsym.numerics.quadrature.adaptive import NO_ANCHOR, Integrals, Pieces, integrate
from ruinsym.numerics.quadrature.gauss_legendre import composite_rule, gauss_rule
from ruinsym.numerics.quadrature.tanh_sinh import double_exponential, tanh_sinh_rule

__all__ = [
    "NO_ANCHOR",
    "Integrals",
    "Pieces",
    "composite_rule",
    "double_exponential",
    "gauss_rule",
    "integrate",
    "tanh_sinh_rule",
]
