"""A model's own answer: found by the registry's methods, and able to show its working."""

from ruinsym.formula import Formula
from ruinsym.formula.quantity import Quantity
from ruinsym.formula.steps import Derivation
from ruinsym.numerics.precision import in_turn
from ruinsym.problem.related_questions import RelatedAnswer
from ruinsym.problem.solution import Solver


def solver() -> Solver:
    from ruinsym.methods.registry import SOLVER  # Slow to import.

    return SOLVER


class CheckedAnswer(RelatedAnswer):
    @in_turn()
    def derivation(self, quantity: Quantity) -> Derivation:
        from ruinsym import verify  # Slow to import.

        return verify.derivation(self, Formula(quantity))

    @in_turn()
    def check(self, quantity: Quantity) -> Derivation:
        from ruinsym import verify  # Slow to import.

        return verify.check(self, Formula(quantity))
