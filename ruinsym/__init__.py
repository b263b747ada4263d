"""Computer algebra for ruin theory: formulas, LaTeX and numbers to any precision."""

from ruinsym import results
from ruinsym.errors import ModelError, PrecisionError, UnsupportedError
from ruinsym.formula import Formula
from ruinsym.laws.families.coxian import Coxian
from ruinsym.laws.families.density import Density
from ruinsym.laws.families.empirical import Empirical
from ruinsym.laws.families.erlang import Erlang
from ruinsym.laws.families.exponential import Exponential
from ruinsym.laws.families.gamma import Gamma
from ruinsym.laws.families.generalized_erlang import GeneralizedErlang
from ruinsym.laws.families.hyperexponential import Hyperexponential
from ruinsym.laws.families.lognormal import Lognormal
from ruinsym.laws.families.mixture import Mixture
from ruinsym.laws.families.pareto import Pareto
from ruinsym.laws.families.phase_type import PhaseType
from ruinsym.laws.families.uniform import Uniform
from ruinsym.laws.families.weibull import Weibull
from ruinsym.laws.fitting import fit
from ruinsym.laws.law import Constant, Law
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
    "Law",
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
