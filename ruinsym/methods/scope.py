"""Which questions have a method, for which models."""

from typing import Any, NoReturn

from ruinsym.errors import UnsupportedError
from ruinsym.methods.penalty_transform import kinds
from ruinsym.problem.questions import Measure
from ruinsym.symbols import X

_OTHER_WAYS = (
    "simulate estimates it, and with a phase-type law from fit every question has a formula"
)


def refuse(what: str, what_works: str) -> NoReturn:
    raise UnsupportedError(f"no method for {what}: {what_works}; {_OTHER_WAYS}")


def require_scope(model: Any, question: Measure) -> None:
    if not hasattr(model, "wait"):
        refuse("Markov arrivals with claims that are not phase-type", "Classical takes any claims")
    if kinds.is_poisson(model):
        return
    if not model.claims.is_phase_type:
        if not question.is_ruin_itself:
            what = "this question when waits are not exponential and claims are not phase-type"
            refuse(what, "ruin_probability() without a horizon works")
    elif X in question.densities or X in question.spans or question.penalty.has(X):
        refuse("X when waits are not phase-type", "the laws and moments of T, N and Y are known")
