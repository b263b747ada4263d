"""The laws of X and Y from zero surplus, for phase-type waits and any claims with a density.

By Dickson and Drekic's (3.2) and (4.6), h(0, x, y) = C p(x + y) Σ_j a_j exp(−ρ_j x). No method
gives this where the claims are not phase-type and the waits are not exponential.
"""

import sympy as sp

from ruinsym.papers import nomenclature as nt
from ruinsym.problem.questions import Measure, Span
from ruinsym.results.given import Given
from ruinsym.results.named_constants import right_roots, root_weights
from ruinsym.symbols import X, Y, x, y


def applies(given: Given, measure: Measure) -> bool:
    """To the penalty and the laws of X and Y, for claims that are not phase-type."""
    variables, process = {*measure.densities, *measure.spans}, given.process
    is_ultimate = variables <= {X, Y} if variables else measure.penalty == given.given_penalty
    # A net profit is required of laws, but not of a model.
    is_profitable = given.given_process is None or process.net_profit == sp.true
    if not (is_ultimate and measure.discount == 0 and is_profitable and process.is_ordinary):
        return False
    return not given.claims.has_known_phases and given.wait.has_known_phases


def measure_from_zero(given: Given, measure: Measure) -> sp.Expr:
    """In terms of the claims' named functions."""
    level = x if X in measure.densities else sp.Dummy("x", real=True)
    pairs = zip(root_weights(given), right_roots(given), strict=True)
    visits = sp.Add(*(weight * sp.exp(-rho * level) for weight, rho in pairs))
    surplus, deficit = (measure.spans.get(variable, Span()) for variable in (X, Y))
    if Y in measure.densities:
        claim = nt.p(level + y)
    elif measure.densities or measure.spans:
        beyond = nt.Pbar(level + deficit.high) if deficit.has_high else 0
        claim = nt.Pbar(level + deficit.start) - beyond
    else:
        claim = nt.omega_pi(level)
    if X in measure.densities:
        return visits * claim
    return sp.Integral(visits * claim, (level, 0, surplus.high))
