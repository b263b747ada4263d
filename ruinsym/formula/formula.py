"""The answer to every question."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import sympy as sp

from ruinsym.algebra.conditions import Requirement, decided, enforce_assumptions
from ruinsym.algebra.numbers import to_exact
from ruinsym.algebra.packing import packed, unpacked
from ruinsym.caching import cached_property
from ruinsym.errors import ModelError
from ruinsym.formula import display, evaluation
from ruinsym.formula.origin import (
    Differentiated,
    Explicit,
    Origin,
    Simplified,
    Substituted,
    substitute,
    written_out,
)
from ruinsym.formula.values import by_symbol, require_digits, with_pairs
from ruinsym.kernels.estimate import Tier
from ruinsym.kernels.precision import in_turn
from ruinsym.symbols import u


class Formula:
    """A SymPy expression that knows where it holds, and evaluates to a promised accuracy.

    Models and laws return these. `Formula(expr)` wraps an expression of your own; the keyword
    arguments of the constructor are internal.

    >>> import ruinsym as rs
    >>> psi = rs.Classical(rate=1, claims=rs.Exponential(1), premium=2).ruin_probability()
    >>> psi
    ψ(u) = exp(-u/2)/2
    >>> psi(u=[0, 2]).round(6)
    array([0.5    , 0.18394])
    >>> psi.evalf(25, u=2)
    0.1839397205857211607977619
    """

    def __init__(
        self,
        expr: Any,
        *,
        label: sp.Basic | None = None,
        arguments: Iterable[sp.Symbol] = (),
        conditions: Iterable[sp.Basic | Requirement] = (),
        tier: Tier | None = None,
        bounds: tuple[float, float] = (-math.inf, math.inf),
        origin: Origin | None = None,
    ) -> None:
        """`arguments` are accepted even where they cancel. Values that break `conditions` are
        refused. The true value is known to lie within `bounds`."""
        self._compact = to_exact(expr, "a formula")
        self._label = label
        self._arguments = tuple(dict.fromkeys(arguments))
        requirements = (Requirement.of(condition).substituted({}) for condition in conditions)
        self._requirements = tuple(r for r in requirements if decided(r.condition) is None)
        self._tier = tier
        self._bounds = bounds
        self._origin = origin or Origin()

    @cached_property
    @in_turn()
    def _explicit(self) -> Explicit:
        return self._origin.explicit() or Explicit(written_out(self._compact))

    @cached_property
    def _needed(self) -> frozenset[sp.Symbol]:
        return frozenset(self._compact.free_symbols)

    @cached_property
    def _accepted(self) -> frozenset[sp.Symbol]:
        conditioned = (r.condition.free_symbols for r in self._requirements)
        return self._needed.union(self._arguments, *conditioned)

    @property
    def expr(self) -> sp.Expr:
        """The most explicit SymPy expression for this quantity."""
        return self._explicit.expr

    @property
    def conditions(self) -> tuple[sp.Basic, ...]:
        """Where the formula, as shown, holds. Elsewhere calls take the right branch or raise."""
        required = (requirement.condition for requirement in self._requirements)
        return tuple(dict.fromkeys((*self._explicit.conditions, *required)))

    def __call__(self, /, *value: Any, **values: Any) -> Any:
        """A float, or a numpy array if any value is an array. Values go by name."""
        return evaluation.on_floats(self, self._given(value, values))

    def __float__(self) -> float:
        return float(self())

    def evalf(self, /, digits: int = 15, **values: Any) -> sp.Expr:
        """One value, as a `sympy.Float` whose `digits` digits are all right.

        >>> Formula(sp.exp(u) - 1).evalf(20, u="1e-10")
        1.0000000000500000000e-10
        """
        return evaluation.to_digits(self, self._given((), values), require_digits(digits))

    @property
    def _is_free_of_surplus(self) -> bool:
        return u not in sp.Tuple(self.expr, *self.conditions).free_symbols

    def _given(self, value: tuple[Any, ...], values: Mapping[str, Any]) -> dict[sp.Symbol, Any]:
        """The initial surplus may be left out where it cancels, as it can given ruin."""
        is_omitted = u in self._needed and "u" not in values
        is_omitted = is_omitted and len(self._needed) > len(value) + len(values)
        if is_omitted and self._is_free_of_surplus:
            values = {**values, "u": 0}
        return by_symbol(self._accepted, self._needed, value, values)

    def lambdify(self, args: Any, backend: str = "numpy") -> Callable[..., Any]:
        """A positional function of `args`, which are symbols or their names.

        On "numpy" it takes arrays. On "mpmath" it works at `mpmath.mp.dps` digits.

        >>> Formula(u**2).lambdify([u])([1, 2, 3])
        array([1., 4., 9.])
        """
        if backend not in ("numpy", "mpmath"):
            raise ModelError(f"backend must be 'numpy' or 'mpmath', not {backend!r}")
        names = [str(arg) for arg in ([args] if isinstance(args, str | sp.Symbol) else args)]
        if len(set(names)) < len(names):
            raise ModelError(f"an argument is named twice in {', '.join(names)}")
        if u in self._needed and "u" not in names and self._is_free_of_surplus:
            return self.subs(u=0).lambdify(names, backend)
        places = by_symbol(self._accepted, self._needed, (), {k: i for i, k in enumerate(names)})
        symbols = tuple([k for k in places if places[k] == index] for index in range(len(names)))
        return partial(evaluation.positionally, self, symbols, backend)

    def subs(self, /, *pairs: Any, **values: Any) -> "Formula":
        """The formula with numbers or expressions in place of some symbols, all at once.

        SymPy's `subs(old, new)`, and a dict or a list of pairs, work too; symbols go by name.

        >>> Formula(sp.exp(-u)).subs(u=0.5)
        exp(-1/2) ≈ 0.6065306597
        """
        given = by_symbol(self._accepted, (), (), with_pairs(pairs, values))
        return self._substituted({k: to_exact(value, k.name) for k, value in given.items()})

    def _admit(self, values: Mapping[sp.Symbol, sp.Expr]) -> list[Requirement]:
        """Refuse values that are not allowed, and return what is still required."""
        for symbol, value in values.items():
            enforce_assumptions(symbol, value)
        return [requirement.substituted(values) for requirement in self._requirements]

    @in_turn()
    def _substituted(self, values: Mapping[sp.Symbol, sp.Expr]) -> "Formula":
        if not values:
            return self
        requirements = self._admit(values)
        rebuilt = self._origin.substituted(values)
        if rebuilt is not None:
            return rebuilt
        compact = substitute(self._compact, values)
        if compact.has(sp.nan, sp.zoo) or compact.atoms(sp.AccumBounds):
            point = ", ".join(f"{symbol} = {value}" for symbol, value in values.items())
            raise ModelError(f"this formula has no value at {point}")
        arguments = sp.Tuple(*self._arguments).xreplace(values)
        return Formula(
            compact,
            label=None if self._label is None else self._label.xreplace(values),
            arguments=[symbol for part in arguments for symbol in sp.ordered(part.free_symbols)],
            conditions=requirements,
            tier=self._tier,
            bounds=self._bounds,
            origin=Substituted(self, tuple(values.items())),
        )

    def _revised(self, **changes: Any) -> "Formula":
        kept = {
            "expr": self._compact,
            "label": self._label,
            "arguments": self._arguments,
            "conditions": self._requirements,
            "tier": self._tier,
            "bounds": self._bounds,
            "origin": self._origin,
        }
        return Formula(**(kept | changes))

    def simplify(self) -> "Formula":
        """The same quantity, with a shorter `expr` if one is found.

        >>> Formula((u**2 - 1) / (u + 1)).simplify()
        u - 1
        """
        return self._revised(origin=Simplified(self))

    @in_turn()
    def diff(self, symbol: sp.Symbol | str) -> "Formula":
        """The derivative in a symbol, given as itself or by name.

        >>> Formula(u**3).diff(u)
        3*u**2
        """
        variable, *_ = by_symbol(self._accepted, (), (), {str(symbol): None})
        if variable.is_integer:
            raise ModelError(f"{variable} is a whole number, so there is no derivative in it")
        return self._revised(
            expr=self._compact.diff(variable),
            label=display.derivative_label(self._label, variable),
            arguments=(*self._arguments, *sp.ordered(self._needed)),
            bounds=(-math.inf, math.inf),
            origin=Differentiated(self, variable),
        )

    @in_turn()
    def latex(self, digits: int | None = None) -> str:
        """LaTeX for math mode, with a "where" line for each name. `digits` gives decimals.

        >>> Formula(u / 3).latex(digits=2)
        '0.33 u'
        """
        return display.as_latex(self, None if digits is None else require_digits(digits))

    def plot(
        self, /, *, ax: Any = None, log: bool = False, kind: str | None = None, **values: Any
    ) -> Any:
        """Draw a curve, a family of curves or a surface, and return the matplotlib axes.

        A number fixes a symbol, a `(low, high)` tuple makes it an axis, and a short list gives a
        curve for each value. A symbol left out is an axis with a range to suit. `kind` may be
        "curve", "surface" or "contour".

        >>> import ruinsym as rs
        >>> ax = rs.Erlang(2, sp.Symbol("beta")).pdf.plot(beta=[1, 2], x=(0, 6))
        >>> ax.get_ylabel(), len(ax.lines)
        ('$f(x)$', 2)
        """
        from ruinsym.formula.plot import plot

        return plot(self, ax, log, kind, values)

    def derivation(self) -> Any:
        """The checked steps from the model's Lundberg equation to this formula.

        >>> import ruinsym as rs
        >>> model = rs.Classical(rate=1, claims=rs.Exponential(1), premium=2)
        >>> "Lundberg" in model.ruin_probability().derivation().latex()
        True
        """
        return self._origin.derivation(self)

    def check(self) -> Any:
        """The formula put into the equations that define it: what held, and how.

        >>> import ruinsym as rs
        >>> model = rs.Classical(rate=1, claims=rs.Exponential(1), premium=2)
        >>> model.ruin_probability().check()  # doctest: +ELLIPSIS
        <Derivation: A check of ... proved...>
        """
        return self._origin.check(self)

    def __getstate__(self) -> bytes:
        return packed(vars(self))

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(unpacked(state))

    def _sympy_(self) -> sp.Expr:
        return self.expr

    def _latex(self, printer: Any) -> str:
        return self.latex()

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {self.latex()}$"

    @in_turn()
    def __str__(self) -> str:
        return display.as_text(self)

    def __format__(self, spec: str) -> str:
        return (
            format(float(self), spec) if spec[-1:] in tuple("eEfFgG%") else format(str(self), spec)
        )

    @in_turn()
    def __repr__(self) -> str:
        return display.as_short_text(self)
