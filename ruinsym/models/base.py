"""What describes an insurer, whichever way its claims arrive."""

import importlib
from functools import partial
from types import ModuleType
from typing import Any, ClassVar

import sympy as sp
from sympy.core.symbol import Str

from ruinsym.caching import cached_property
from ruinsym.errors import ModelError
from ruinsym.formula.latex.printer import latex
from ruinsym.laws import parameters as read
from ruinsym.laws.law import Law, written
from ruinsym.numerics.precision import in_turn
from ruinsym.symbolic.conditions import Requirement, decided

_NOTHING = Str("")


class Insurer(sp.Basic):
    """An immutable SymPy object, so that formulas can hold it and substitute into it.

    A subclass names its `_fields`, and passes their values and the price to `_build`.
    """

    _fields: ClassVar[tuple[str, ...]] = ()

    @classmethod
    @in_turn()
    def _build(cls, *values: sp.Basic | None, premium: Any, loading: Any) -> Any:
        if (premium is None) == (loading is None):
            given = "neither" if premium is None else "both"
            raise ModelError(f"give exactly one of premium and loading, not {given}")
        price = [
            None if value is None else read.parameter(value, f"the {name}")
            for name, value in (("premium", premium), ("loading", loading))
        ]
        model = sp.Basic.__new__(cls, *(_NOTHING if v is None else v for v in (*values, *price)))
        inherited = [need for law in model._laws for need in law.requirements]
        needs = (*model._validate(), *inherited, *model._validate_price())
        model._requirements = tuple(dict.fromkeys(needs))
        return model

    @property
    def _given(self) -> dict[str, Any]:
        """The keyword arguments that rebuild this model."""
        return _keywords(type(self), self.args)

    def _replaced(self, **changes: Any) -> Any:
        """The model with other keyword arguments; a new premium or loading displaces the old."""
        kept = self._given
        if changes.keys() & {"premium", "loading"}:
            kept = {name: value for name, value in kept.items() if name in self._fields}
        return type(self)(**(kept | changes))

    @property
    def func(self) -> Any:
        return partial(_rebuilt, type(self))

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return _rebuilt, (type(self), *self.args)

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_"):
            raise AttributeError(f"a model is immutable; build a new one to change its {name}")
        super().__setattr__(name, value)

    def _validate(self) -> list[Requirement]:
        """Raise on a bad description of the arrivals; return what depends on symbols."""
        raise NotImplementedError

    @property
    def _laws(self) -> tuple[Law, ...]:
        raise NotImplementedError

    @property
    def _outgo(self) -> sp.Expr:
        """The mean amount of claims per unit of time, in the long run."""
        raise NotImplementedError

    def _lundberg_equation(self, discount: sp.Expr) -> sp.Eq:
        raise NotImplementedError

    def _validate_price(self) -> list[Requirement]:
        if "premium" in self._given:
            if self._laws[0].mean == 0 and self._outgo == 0:
                raise ModelError("every claim is zero; give claims with a positive mean")
            return read.positive(self.premium, "the premium")
        if self._outgo in (0, sp.oo, sp.nan):
            raise ModelError(
                "a loading needs claims and waits with finite, positive means; give premium instead"
            )
        message = "the loading must be above -1 (-100%), so that the premium is positive"
        finite = Requirement(self._finite_outgo(), "a loading needs claims with a finite mean")
        return [*read.require(self.loading > -1, self.loading, message), finite]

    def _finite_outgo(self) -> sp.Basic:
        from ruinsym.methods.composite import where_infinite

        return ~where_infinite(self._outgo)

    @cached_property
    def premium(self) -> sp.Expr:
        """The premium per unit of time."""
        given = self._given
        return given["premium"] if "premium" in given else (1 + given["loading"]) * self._outgo

    @cached_property
    def loading(self) -> sp.Expr:
        """The premium's relative excess over the mean claims."""
        if "loading" in self._given:
            return self._given["loading"]
        return sp.oo if self._outgo == 0 else self.premium / self._outgo - 1

    @cached_property
    def _profit(self) -> sp.Basic:
        """The condition without which ruin is certain."""
        condition = self.loading > 0 if "loading" in self._given else self.premium > self._outgo
        holds = decided(condition)
        return condition if holds is None else sp.S(holds)

    @property
    def is_phase_type(self) -> bool:
        return all(law.is_phase_type for law in self._laws)

    @property
    def _method(self) -> ModuleType:
        """The module that evaluates this model's measures; see `support`."""
        family = "fluid" if self.is_phase_type else "penalty_transform"
        return importlib.import_module(f"ruinsym.methods.{family}")

    def _sympystr(self, printer: Any) -> str:
        pairs = (f"{name}={written(value, printer._print)}" for name, value in self._given.items())
        return f"{type(self).__name__}({', '.join(pairs)})"

    def _latex(self, printer: Any) -> str:
        rows = [
            rf"\text{{{name.replace('_', ' ')}}} & {written(value, printer._print, as_latex=True)}"
            for name, value in self._given.items()
        ]
        table = r"\begin{array}{ll} " + r" \\ ".join(rows) + r" \end{array}"
        return rf"\operatorname{{{type(self).__name__}}}\left({table}\right)"

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {latex(self)}$"


def _keywords(kind: type[Insurer], args: tuple[sp.Basic, ...]) -> dict[str, Any]:
    pairs = zip((*kind._fields, "premium", "loading"), args, strict=True)
    return {
        name: value.name if isinstance(value, Str) else value
        for name, value in pairs
        if value != _NOTHING
    }


def _rebuilt(kind: type[Insurer], *args: sp.Basic) -> Insurer:
    return kind(**_keywords(kind, args))
