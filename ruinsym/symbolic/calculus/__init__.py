"""The calculus of ruin theory: transforms, convolutions, series, and algebra in Lundberg roots.

Every operation works by table or by polynomial arithmetic, so it ends quickly or says why not.

>>> import sympy as sp
>>> u, s = sp.symbols("u s")
>>> claims = laplace(sp.exp(-u), u, s)
>>> inverse_laplace(1 / s - 1 / (2 * s - 1 + claims), s, u)  # ψ(u) at rate 1 and premium 2
exp(-u/2)/2
"""

from ruinsym.symbolic.calculus.convolution import convolution_power, convolve
from ruinsym.symbolic.calculus.integration import integrate
from ruinsym.symbolic.calculus.inverse_transforms import inverse_laplace
from ruinsym.symbolic.calculus.modular import reduce_modulo, root_relations
from ruinsym.symbolic.calculus.series import as_series, coefficient, lagrange, sum_series
from ruinsym.symbolic.calculus.transforms import laplace

__all__ = [
    "as_series",
    "coefficient",
    "convolution_power",
    "convolve",
    "integrate",
    "inverse_laplace",
    "lagrange",
    "laplace",
    "reduce_modulo",
    "root_relations",
    "sum_series",
]
