"""Computer algebra for ruin theory: formulas, LaTeX and numbers to any precision."""

from ruinsym import results
from ruinsym.errors import ModelError, PrecisionError, UnsupportedError
from ruinsym.formula import Formula
from ruinsym.laws.density import Density
from ruinsym.laws.empirical import Empirical
from ruinsym.laws.families import Constant, Gamma, Lognormal, Pareto, Uniform, Weibull
from ruinsym.laws.fitting import fit
from ruinsym.laws.mixture import Mixture
from ruinsym.laws.phase_type import (
    Coxian,
    Erlang,
    Exponential,
    GeneralizedErlang,
    Hyperexponential,
    PhaseType,
)
from ruinsym.models.markov import MarkovArrival
from ruinsym.models.renewal import Classical, SparreAndersen
from ruinsym.symbolic import calculus
from ruinsym.symbols import N, S, T, X, Y, delta, n, s, t, u, x, y

__all__ = [
    "Classical",
    "Constant",
    "Coxian",
    "Density",
    "Empirical",
    "Erlang",
    "Exponential",
    "Formula",
    "Gamma",
    "GeneralizedErlang",
    "Hyperexponential",
    "Lognormal",
    "MarkovArrival",
    "Mixture",
    "ModelError",
    "N",
    "Pareto",
    "PhaseType",
    "PrecisionError",
    "S",
    "SparreAndersen",
    "T",
    "Uniform",
    "UnsupportedError",
    "Weibull",
    "X",
    "Y",
    "calculus",
    "delta",
    "fit",
    "n",
    "results",
    "s",
    "t",
    "u",
    "x",
    "y",
]
