"""The checker behind every step of a derivation: `prove` exactly, or `compare` in numbers."""

from ruinsym.symbolic.proof.exponential_polynomials import exponential_rates
from ruinsym.symbolic.proof.hypotheses import Hypotheses
from ruinsym.symbolic.proof.numeric import DIGITS, compare
from ruinsym.symbolic.proof.prover import prove
from ruinsym.symbolic.proof.statements import ProofError, Rule, equation, equations, rewritten
from ruinsym.symbolic.proof.working import worked_out

__all__ = [
    "DIGITS",
    "Hypotheses",
    "ProofError",
    "Rule",
    "compare",
    "equation",
    "equations",
    "exponential_rates",
    "prove",
    "rewritten",
    "worked_out",
]
