"""A problem, the methods that may solve it, and what they give back."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import ClassVar, NoReturn, TypeVar

import sympy as sp

from ruinsym.caching import cached_property
from ruinsym.errors import UnsupportedError
from ruinsym.formula.quantity import Explicit
from ruinsym.formula.steps import Status, Step
from ruinsym.problem import support
from ruinsym.problem.questions import Measure, Question
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.symbolic.cases import usual_case
from ruinsym.symbolic.closed import is_closed
from ruinsym.symbolic.conditions import Requirement, decided
from ruinsym.symbolic.operator import written_out
from ruinsym.symbolic.trees import is_singular


@dataclass(frozen=True)
class Problem:
    """How the surplus moves, and what is asked of it."""

    process: RiskProcess
    question: Question
    # Whether u is zero. A method may then give a shorter form, or else its usual one in u.
    from_zero: bool = False


@dataclass(frozen=True)
class Solution(Explicit):
    """An expression for people to read, where it holds, and the steps that produced it."""

    # A function, so that the steps are made and verified only when a derivation is asked for.
    steps: Callable[[], Iterable[Step]] = field(default=tuple, compare=False)
    method: "Method | None" = field(default=None, compare=False)

    @classmethod
    def in_usual_case(cls, expr: sp.Expr) -> "Solution":
        """From an expression for numbers, whose degenerate branches become conditions."""
        expr, conditions = usual_case(expr)
        return cls(written_out(expr), conditions)

    @classmethod
    def provided(cls, expr: sp.Expr, *conditions: sp.Basic | bool) -> "Solution | None":
        """With the conditions that are still open. None if one fails, or the form is singular."""
        outcomes = {sp.S(condition): decided(sp.S(condition)) for condition in conditions}
        if is_singular(expr) or False in outcomes.values():
            return None
        return cls(expr, tuple(condition for condition, holds in outcomes.items() if holds is None))


class Method(ABC):
    """One way of solving. `solver` answers the problems to which it reduces its own.

    Of a `Measure` it may assume what `support` sees to: arguments and finite bounds are zero or
    more, n >= 1, s >= u + c t + y (of those present), x <= u + c t, no span is empty, and for
    ultimate ruin itself the loading is positive.
    """

    # The kind of question that it takes.
    takes: ClassVar[type[Question]] = Measure

    def __init__(self, solver: "Solver") -> None:
        self.solver = solver

    def applies(self, problem: Problem) -> bool:
        """A quick test, which solves nothing."""
        return True

    def is_brief(self, problem: Problem) -> bool:
        """Whether its solution is quick to find and short enough to read. If not, the next
        method's is shown, and this one is derived only when a closed form is asked for."""
        return True

    def requirements(self, problem: Problem) -> Sequence[Requirement]:
        """What must hold for the quantity to exist, beyond what the process requires."""
        return ()

    @abstractmethod
    def solve(self, problem: Problem) -> Solution | None:
        """None leaves the problem to the next method."""

    def steps(self, problem: Problem, solution: Solution) -> Iterable[Step]:
        """Those that lead up to the solution, which `verify` then states and checks.

        Override this, or have `solve` give its solution the steps. There need be none.
        """
        return solution.steps()


class NumericMethod(Method):
    """A method whose expression is also fit to be evaluated."""

    @abstractmethod
    def for_numbers(self, problem: Problem) -> sp.Expr:
        """Quick to build, stable, and right at every valid value of its symbols."""

    def solve(self, problem: Problem) -> Solution:
        return Solution.in_usual_case(self.for_numbers(problem))


_Method = TypeVar("_Method", bound=Method)


class Solver:
    """Hands each problem to the first of its methods that takes it."""

    def __init__(self, methods: Sequence[type[Method]], insists: bool = False) -> None:
        self.insists = insists
        self.methods = tuple(method(self) for method in methods)
        self._numeric_methods = [k for k in self.methods if isinstance(k, NumericMethod)]

    @cached_property
    def insistent(self) -> "Solver":
        """The same methods, which now derive their solutions however long these are."""
        return Solver([type(method) for method in self.methods], insists=True)

    @cached_property
    def numeric(self) -> "Solver":
        """Only the methods whose expressions are evaluated."""
        return Solver([type(method) for method in self._numeric_methods])

    def requirements(self, process: RiskProcess, question: Question) -> Sequence[Requirement]:
        """Those of the first method that takes the problem."""
        problem = Problem(process, question)
        return next(
            (method.requirements(problem) for method in _applying(self.methods, problem)), ()
        )

    def for_numbers(self, process: RiskProcess, question: Question) -> sp.Expr:
        """The expression that is evaluated."""

        def by_first_method(question: Question) -> sp.Expr:
            problem = Problem(process, question)
            for method in _applying(self._numeric_methods, problem):
                return method.for_numbers(problem)
            _refuse(problem)

        if isinstance(question, Measure):
            return support.on_whole_line(process, question, by_first_method)
        return by_first_method(question)

    def solve(self, process: RiskProcess, question: Question, from_zero: bool = False) -> Solution:
        """The expression that is shown. A measure's holds on its support, as a paper's would."""
        if not isinstance(question, Measure):
            return self._by_first_method(Problem(process, question, from_zero))
        measure, conditions = support.on_support(process, question)
        if sp.false in conditions:
            if measure.is_ruin_itself:
                return Solution(sp.S.One, steps=_certain_ruin)
            return Solution(sp.S.Zero)
        solution = self._by_first_method(Problem(process, measure, from_zero))
        return replace(solution, conditions=_distinct([*solution.conditions, *conditions]))

    def _by_first_method(self, problem: Problem) -> Solution:
        """A closed form is preferred to an earlier solution that is not one."""
        first = None
        for method in _applying(self.methods, problem):
            if first and isinstance(method, NumericMethod):
                break
            is_wanted = self.insists or method.is_brief(problem)
            if is_wanted and (solution := method.solve(problem)) is not None:
                steps = partial(method.steps, problem, solution)
                solution = replace(solution, steps=steps, method=method)
                if isinstance(method, NumericMethod) or is_closed(solution.expr):
                    return solution
                first = first or solution
        return first or _refuse(problem)


def _applying(methods: Iterable[_Method], problem: Problem) -> Iterator[_Method]:
    return (k for k in methods if isinstance(problem.question, k.takes) and k.applies(problem))


def refuse(what: str, what_works: str) -> NoReturn:
    raise UnsupportedError(
        f"no method for {what}: {what_works}; simulate estimates it, and with a phase-type law "
        "from fit every question has a formula"
    )


def _refuse(problem: Problem) -> NoReturn:
    process = problem.process
    claims = "phase-type claims" if process.is_phase_type else "claims that are not phase-type"
    refuse(f"{process.arrivals} with {claims}", "Classical takes any claims")


def _certain_ruin() -> list[Step]:
    text = "The loading is not positive, so ruin is certain."
    return [Step(text, (), Status.ASSUMED, "the law of large numbers")]


def _distinct(conditions: Sequence[sp.Basic]) -> tuple[sp.Basic, ...]:
    """Without those that always hold, and without `a >= b` beside `a > b`."""
    implied = {c.lhs >= c.rhs for c in conditions if isinstance(c, sp.StrictGreaterThan)}
    return tuple(c for c in dict.fromkeys(conditions) if c != sp.true and c not in implied)
