"""Densities of sums of claims: of a fixed number, and of all those up to a time.

Gamma claims have closed forms. Other phase-type claims go by uniformisation (`uniformised`), and
smooth claims by inverting the transform (`inverted`). Each density is that on x > 0: the chance
of no claim is left out. The claims must have no atom.
"""

import sympy as sp

from ruinsym.errors import UnsupportedError
from ruinsym.laws.law import Law
from ruinsym.laws.recognition import gamma_parameters
from ruinsym.methods.convolutions.inverted import SmoothCompound, SmoothPower
from ruinsym.methods.convolutions.uniformised import UNIT_POISSON, PhaseTypeCompound, PhaseTypePower
from ruinsym.problem.markov_process import MarkovProcess
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.summation import Series, StepHyper
from ruinsym.symbols import x


def convolution_power(claims: Law, count: sp.Expr, amount: sp.Expr) -> sp.Expr:
    """p^{n*}(x), the density of the sum of n >= 1 claims.

    >>> import ruinsym as rs
    >>> convolution_power(rs.Exponential(1), 3, x)
    x**2*exp(-x)/2
    """
    if gamma := gamma_parameters(claims):
        shape, rate = count * gamma[0], gamma[1]
        return rate**shape * amount ** (shape - 1) * sp.exp(-rate * amount) / sp.gamma(shape)
    if claims.has_known_phases:
        return PhaseTypePower(claims, amount, count)
    several = SmoothPower(claims, amount, count)
    return sp.Piecewise((several, count > 1), (_density(claims, amount), True))


def compound_poisson(claims: Law, mean: sp.Expr, amount: sp.Expr) -> sp.Expr:
    """Σ_{n >= 1} exp(−m) m^n/n! p^{n*}(x): the density of a Poisson number of claims, of mean m."""
    gamma = gamma_parameters(claims)
    if gamma and gamma[0].is_integer:
        shape, rate = gamma
        series = StepHyper(shape, 1 + 1 / shape, mean * (rate * amount / shape) ** shape)
        return mean * sp.exp(-mean) * convolution_power(claims, 1, amount) * series
    if gamma:
        count = sp.Dummy("m", integer=True, nonnegative=True)
        chance = sp.exp(-mean) * mean**count / sp.factorial(count)
        return Series(chance * convolution_power(claims, count, amount), (count, 1, sp.oo))
    if claims.has_known_phases:
        return PhaseTypeCompound(*UNIT_POISSON, (claims,), 0, 0, amount, mean)
    return mean * sp.exp(-mean) * _density(claims, amount) + SmoothCompound(claims, amount, mean)


def compound_markov(
    process: MarkovProcess, start: int, end: int, time: sp.Expr, amount: sp.Expr
) -> sp.Expr:
    """The density of the claims up to a time, jointly with the state then. States count from 0."""
    if not process.has_known_phases:
        raise UnsupportedError(
            "under Markov arrivals the catalogue sums only phase-type claims; fit such a law"
        )
    arrivals = process.quiet_rows, process.claiming_rows, process.laws
    return PhaseTypeCompound(*arrivals, start, end, amount, time)


def _density(claims: Law, amount: sp.Expr) -> sp.Expr:
    return substitute(claims.density(x), {x: amount})
