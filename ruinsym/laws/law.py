"""What every law of a claim or a wait can do."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar

import sympy as sp

from ruinsym.caching import cached_property
from ruinsym.errors import ModelError
from ruinsym.formula import Formula
from ruinsym.formula.latex.printer import latex
from ruinsym.laws.average import Average
from ruinsym.laws.curves import curve
from ruinsym.laws.parameters import parameter, shown
from ruinsym.laws.phases import Phases
from ruinsym.laws.pieces import Pieces
from ruinsym.numerics.precision import in_turn
from ruinsym.symbolic.conditions import Requirement
from ruinsym.symbolic.names import Notation
from ruinsym.symbolic.numbers import printable, to_exact
from ruinsym.symbols import s, x

_LONGEST_SHOWN_LIST = 8
_MOST_PHASES_AS_POLYNOMIALS = 16


class Law(sp.Basic):
    """The law of a claim size or of a wait: immutable, with exact or symbolic parameters.

    A law is a SymPy object, so that a formula can hold it and substitute into it. A subclass
    names its `_fields`, which become its attributes, and passes their values to `_build`.
    """

    _fields: ClassVar[tuple[str, ...]] = ()

    @classmethod
    @in_turn()
    def _build(cls, *values: sp.Basic) -> Any:
        law = sp.Basic.__new__(cls, *values)
        law.requirements = tuple(dict.fromkeys(law._validate()))
        return law

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        for index, name in enumerate(cls.__dict__.get("_fields", ())):
            setattr(cls, name, property(partial(_argument, index)))

    def _validate(self) -> list[Requirement]:
        """Raise on bad parameters, and return the conditions that depend on symbols."""
        return []

    # A subclass gives these as expressions, for x >= 0 or in s. Nodes may stand in them.

    def density(self, x: sp.Expr) -> sp.Expr:
        """With a DiracDelta term for each atom."""
        raise NotImplementedError

    def tail(self, x: sp.Expr) -> sp.Expr:
        raise NotImplementedError

    def distribution(self, x: sp.Expr) -> sp.Expr:
        return 1 - self.tail(x)

    def transform(self, s: sp.Expr) -> sp.Expr:
        raise NotImplementedError

    def raw_moment(self, order: sp.Expr) -> sp.Expr:
        """`oo` where it diverges."""
        raise NotImplementedError

    def partial_moment(self, order: sp.Expr, bound: sp.Expr) -> sp.Expr:
        """The part of a moment that comes from values at or below the bound."""
        return Average.of(self, order, high=bound)

    def integrated_tail(self, x: sp.Expr) -> sp.Expr:
        """The mean of (a draw - x) where that is positive, if the mean is finite."""
        return Average.of(self, 1, low=x) - x * self.tail(x)

    def lacks_moment(self, order: float) -> bool:
        """Of a law with no symbols."""
        return bool(self.moment(order) == sp.oo)

    def pieces(self) -> Pieces:
        """Of a law with no symbols. By default, one density on the whole half line."""
        spread = sp.sqrt(self.moment(2) - self.mean**2)
        is_small = self.is_phase_type and len(self.phases) <= _MOST_PHASES_AS_POLYNOMIALS
        return Pieces.smooth(
            self.density(x), self.mean, spread, self.transform(s) if is_small else 0
        )

    def converges_at(self, s: sp.Expr) -> sp.Basic:
        """The condition on s under which the transform is finite."""
        return s >= 0

    @property
    def is_phase_type(self) -> bool:
        """Whether `phases` exists, at least once every symbol has a value."""
        return False

    @property
    def has_known_phases(self) -> bool:
        """Whether `phases` exists now: it is phase-type, and no shape is a symbol."""
        shapes = (getattr(law, "shape", sp.S.One) for law in self.atoms(Law))
        return self.is_phase_type and all(shape.is_number for shape in shapes)

    @property
    def phases(self) -> Phases:
        raise NotImplementedError

    @cached_property
    @in_turn()
    def pdf(self) -> Formula:
        """The density, a formula in `x`. A call gives the continuous part."""
        return curve(self, Notation("f(<0>)", "f(<0>)", x), self.density(x), (0, 0))

    @cached_property
    @in_turn()
    def cdf(self) -> Formula:
        """The probability of at most `x`."""
        return curve(self, Notation("F(<0>)", "F(<0>)", x), self.distribution(x), (0, 1))

    @cached_property
    @in_turn()
    def survival(self) -> Formula:
        """The probability of more than `x`."""
        return curve(self, Notation(r"\bar{F}(<0>)", "1 - F(<0>)", x), self.tail(x), (1, 0))

    @cached_property
    @in_turn()
    def laplace(self) -> Formula:
        """The mean of `exp(-s X)`, a formula in `s`."""
        finite = Requirement(self.converges_at(s), f"the transform of {self} is infinite at this s")
        return Formula(
            self.transform(s),
            label=Notation(r"\tilde{f}(<0>)", "f~(<0>)", s),
            arguments=(s,),
            conditions=(*self.requirements, finite),
            bounds=(0, math.inf),
        )

    @cached_property
    @in_turn()
    def mean(self) -> sp.Expr:
        """The mean, as a SymPy expression; `oo` if it diverges."""
        return self.raw_moment(sp.S.One)

    @in_turn()
    def moment(self, k: Any) -> sp.Expr:
        """The mean of the `k`th power, as a SymPy expression; `oo` if it diverges.

        >>> from ruinsym import Erlang, Pareto
        >>> Erlang(2, 1).moment(3), Pareto(2, 1).moment(3)
        (24, oo)
        """
        order = parameter(k, "the order of a moment")
        if order.is_negative:
            raise ModelError(f"the order of a moment must be zero or more, not {shown(order)}")
        return sp.S.One if order == 0 else self.raw_moment(order)

    @in_turn()
    def scaled(self, share: Any) -> "Law":
        """The law of `share` times a draw: what is kept under a quota share.

        >>> import ruinsym as rs
        >>> rs.Pareto(3, 2).scaled("75%")
        Pareto(3, 1.5)
        """
        from ruinsym.laws.reinsurance import Scaled

        return Scaled(self, share)

    @in_turn()
    def shifted(self, amount: Any) -> "Law":
        """The law of a draw plus `amount`, which is zero or more.

        >>> import ruinsym as rs
        >>> rs.Pareto(3, 2).shifted(2).mean
        3
        """
        from ruinsym.laws.reinsurance import Shifted

        return Shifted(self, amount)

    @in_turn()
    def limited(self, retention: Any) -> "Law":
        """The law of a draw capped at `retention`: what is kept under an excess-of-loss treaty.

        >>> import ruinsym as rs
        >>> rs.Pareto(2, 1).limited(5).mean
        5/6
        """
        from ruinsym.laws.reinsurance import Limited

        return self if to_exact(retention, "the retention") == sp.oo else Limited(self, retention)

    def _sympystr(self, printer: Any) -> str:
        return f"{type(self).__name__}({', '.join(written(v, printer._print) for v in self.args)})"

    def _latex(self, printer: Any) -> str:
        inside = r",\, ".join(written(v, printer._print, as_latex=True) for v in self.args)
        return rf"\operatorname{{{type(self).__name__}}}\left({inside}\right)"

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {latex(self)}$"


def _argument(index: int, law: Law) -> Any:
    return law.args[index]


def written(value: Any, write: Callable[[Any], str], as_latex: bool = False) -> str:
    """A parameter for display: short decimals as decimals, and long lists cut."""
    if isinstance(value, str):
        return rf"\text{{{value}}}" if as_latex else repr(value)
    value = printable(value)
    if isinstance(value, sp.Rational) and not {"/", "e"} & set(shown(value)):
        return shown(value)
    if not isinstance(value, sp.Tuple):
        return write(value)
    is_long = len(value) > _LONGEST_SHOWN_LIST
    if as_latex and not is_long and all(isinstance(row, sp.Tuple) for row in value) and value:
        rows = (" & ".join(written(entry, write, as_latex) for entry in row) for row in value)
        return r"\begin{bmatrix} " + r" \\ ".join(rows) + r" \end{bmatrix}"
    items = [
        written(item, write, as_latex) for item in (value[:2] + value[-1:] if is_long else value)
    ]
    if is_long:
        items.insert(2, r"\ldots" if as_latex else "...")
    return r"\left[" + r",\, ".join(items) + r"\right]" if as_latex else f"[{', '.join(items)}]"
