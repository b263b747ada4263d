"""Derivations of your own: chains of steps, each verified when it is made."""

from ruinsym.formula.checked_steps import (
    assumed,
    checked,
    proved,
    proved_for,
)
from ruinsym.formula.steps import Derivation, Status, Step
from ruinsym.symbolic.proof import ProofError, equation

__all__ = [
    "Derivation",
    "ProofError",
    "Status",
    "Step",
    "assumed",
    "checked",
    "equation",
    "proved",
    "proved_for",
]
