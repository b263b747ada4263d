"""The checker behind every step of a derivation."""

from ruinsym.algebra.proof.claims import ProofError, Rule, equation, equations, rewritten
from ruinsym.algebra.proof.hypotheses import Hypotheses
from ruinsym.algebra.proof.numeric import DIGITS, compare
from ruinsym.algebra.proof.symbolic import prove
from ruinsym.algebra.proof.working import worked_out

__all__ = [
    "DIGITS",
    "Hypotheses",
    "ProofError",
    "Rule",
    "compare",
    "equation",
    "equations",
    "prove",
    "rewritten",
    "worked_out",
]
