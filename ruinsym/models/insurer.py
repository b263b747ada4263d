"""What a model is, whichever way its claims arrive: a risk process under the user's name for it."""

from collections.abc import Callable
from typing import ClassVar, Self

import sympy as sp
from sympy.printing.printer import Printer

from ruinsym.errors import ModelError
from ruinsym.formula.latex.printer import latex
from ruinsym.laws import parameters as read
from ruinsym.problem.risk_process import RiskProcess, call_as_latex, call_as_text


def price(premium: object, loading: object) -> dict[str, sp.Expr]:
    """The one of the two that is given, as a keyword of a `RiskProcess`."""
    if (premium is None) == (loading is None):
        given = "neither" if premium is None else "both"
        raise ModelError(f"give exactly one of premium and loading, not {given}")
    name, value = ("premium", premium) if loading is None else ("loading", loading)
    return {name: read.parameter(value, f"the {name}")}


class Insurer(sp.Basic):
    """An immutable SymPy object, whose arguments are what the user gave. `process` is internal."""

    process: RiskProcess
    _process_class: ClassVar[type[RiskProcess]]

    @classmethod
    def _holding(cls, process: RiskProcess) -> Self:
        model = sp.Basic.__new__(cls, *cls._args_of(process))
        vars(model)["process"] = process
        return model

    @classmethod
    def _args_of(cls, process: RiskProcess) -> tuple[sp.Basic, ...]:
        return process.args

    @classmethod
    def _from_args(cls, *args: sp.Basic) -> Self:
        return cls._holding(cls._process_class.from_args(*args))

    @property
    def _keywords(self) -> dict[str, sp.Basic | str]:
        """Those that a user would build it with."""
        return self.process.keywords

    @property
    def premium(self) -> sp.Expr:
        """The premium per unit of time."""
        return self.process.premium

    @property
    def loading(self) -> sp.Expr:
        """The premium's relative excess over the mean claims."""
        return self.process.loading

    @property
    def func(self) -> Callable[..., "Insurer"]:
        return self._from_args

    def __reduce_ex__(self, protocol: object) -> tuple[object, ...]:
        return self._from_args, self.args

    def __setattr__(self, name: str, value: object) -> None:
        if not name.startswith("_"):
            raise AttributeError(f"a model is immutable; build a new one to change its {name}")
        super().__setattr__(name, value)

    def _sympystr(self, printer: Printer) -> str:
        return call_as_text(type(self).__name__, self._keywords, printer)

    def _latex(self, printer: Printer) -> str:
        return call_as_latex(type(self).__name__, self._keywords, printer)

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {latex(self)}$"
