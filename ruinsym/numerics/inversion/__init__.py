"""Numerical inversion of Laplace transforms and of generating functions.

There is one formula: Bromwich's integral by the trapezoid rule, which is the Fourier-series
method of Abate and Whitt (1992). With period P and nodes z_k = γ + 2πik/P,

    f(t) ≈ (1/P) Σ_k w_k F(z_k) exp(z_k t).

The next period adds f(t + P) exp(-γP), and the window w ends the series. For a generating function
in exp(-z) the line closes into Cauchy's circle, and needs no window. An `Axis` says which of the
two a variable is, and its `Mode` whether the density, the distribution function or the tail is
wanted.

There are two ways to place the line, as two kinds of transform allow different things.

| | `invert_floats`, `invert_ball` | `invert_on_lines` |
|---|---|---|
| the transform | of a function ≥ 0; known in its whole domain | any; known for Re z > 0 |
| the line | near the saddle point, often left of 0 | fixed by the argument's octave |
| the accuracy | relative, down to 1e-300 | absolute |
| the error | Chernoff's bound, and a model of rounding | the spread of several runs |
| the window | exponential of a semicircle | Gaussian |
| the files | `saddle`, `contour`, `trapezoid`, `invert` | `fixed_contours`, `resolution` |

A heavy tail has no transform left of zero, so it has no saddle point there; and a transform that
comes from quadrature has no known rounding. A fixed line also lets a costly transform be computed
once for many arguments. Nested inversions use `BromwichLine` and `CauchyCircle` directly, and
`converged` for their error.
"""

from ruinsym.numerics.inversion.axis import AFTER, AT, BY, Axis, Mode
from ruinsym.numerics.inversion.contour import Transform
from ruinsym.numerics.inversion.fixed_contours import BromwichLine, CauchyCircle
from ruinsym.numerics.inversion.invert import invert_ball, invert_floats
from ruinsym.numerics.inversion.resolution import Run, converged, invert_on_lines

__all__ = [
    "AFTER",
    "AT",
    "BY",
    "Axis",
    "BromwichLine",
    "CauchyCircle",
    "Mode",
    "Run",
    "Transform",
    "converged",
    "invert_ball",
    "invert_floats",
    "invert_on_lines",
]
