"""What a `Formula` holds: an expression for numbers, an equal one to read, and their origin."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import sympy as sp

from ruinsym.caching import cached_property
from ruinsym.deadline import deadline
from ruinsym.errors import ModelError, UnsupportedError
from ruinsym.formula.steps import Derivation
from ruinsym.formula.values import Placeholder, by_symbol
from ruinsym.numerics.estimate import Tier
from ruinsym.numerics.precision import in_turn
from ruinsym.symbolic.cases import branches
from ruinsym.symbolic.conditions import Requirement, decided, enforce_assumptions
from ruinsym.symbolic.lambdify import tier_of
from ruinsym.symbolic.operator import written_out
from ruinsym.symbolic.simplify import simplified
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbols import u

Values = Mapping[sp.Symbol, sp.Expr]
# A variable of integration, with its lower and upper limits.
Range = tuple[sp.Symbol, sp.Expr, sp.Expr]
UNBOUNDED = (-math.inf, math.inf)


@dataclass(frozen=True)
class Explicit:
    """An expression for people to read, and where it holds."""

    expr: sp.Expr
    conditions: tuple[sp.Basic, ...] = ()
    # Whether it is to be shown term by term, with no factor taken out.
    is_series: bool = field(default=False, kw_only=True)

    @property
    def guard(self) -> sp.Basic | None:
        """The condition whose failure the expression covers too, as ψ(u)'s does certain ruin."""
        if not isinstance(self.expr, sp.Piecewise) or len(self.expr.args) != 2:
            return None
        guard = self.expr.args[0].cond
        return guard if guard in self.conditions else None

    def substituted(self, values: Values) -> "Explicit | None":
        """The same at other values; None if it does not hold there."""
        conditions = [substitute(condition, values) for condition in self.conditions]
        if any(decided(condition) is False for condition in conditions):
            return None
        expr = substitute(self.expr, values)
        if expr.has(sp.nan, sp.zoo):
            return None
        return Explicit(expr, tuple(c for c in conditions if decided(c) is None))


class Origin:
    """Where a quantity comes from. The plain origin knows nothing but the expression."""

    def explicit(self) -> Explicit | None:
        """None where nothing is more explicit than the quantity's own operators, written out."""
        return None

    def closed(self) -> Explicit | None:
        """A closed form, however long, where `explicit` is not one. None if none is known."""
        return None

    def substituted(self, values: Values) -> "Quantity | None":
        """The quantity built anew for these values, if its origin can do that."""
        return None

    def integrated(self, weight: sp.Expr, ranges: Sequence[Range]) -> "Quantity | None":
        """The integral of the quantity times `weight`, if that is another question."""
        return None

    def at_infinity(self, symbol: sp.Symbol) -> "Quantity | None":
        """The limit as the symbol grows, if that is another question."""
        return None

    def asymptote(self, symbol: sp.Symbol) -> "Quantity | None":
        """A simpler quantity, whose ratio to this one tends to 1 as the symbol grows."""
        return None

    def derivation(self, quantity: "Quantity") -> Derivation:
        raise UnsupportedError(
            "only a model's own answer has a derivation; ask before you diff or calculate"
        )

    def check(self, quantity: "Quantity") -> Derivation:
        raise UnsupportedError("only a model's own answer has equations to check it against")

    def scale(self, argument: sp.Symbol, values: Values) -> float | None:
        """A typical size of an argument, from which a plot's range is sought."""
        return None


@dataclass(frozen=True, eq=False)
class Quantity:
    """`numeric` is evaluated, and `explicit`, which is built only when it is asked for, is shown.

    `arguments` are accepted even where they cancel. Values that break `requirements` are refused.
    The true value is known to lie within `bounds`.
    """

    numeric: sp.Expr
    label: sp.Basic | None = None
    arguments: tuple[sp.Symbol, ...] = ()
    requirements: tuple[Requirement, ...] = ()
    bounds: tuple[float, float] = UNBOUNDED
    origin: Origin = field(default_factory=Origin)
    given_tier: Tier | None = None

    @cached_property
    @in_turn()
    def explicit(self) -> Explicit:
        return self.origin.explicit() or Explicit(written_out(self.numeric))

    @cached_property
    @in_turn()
    def for_sympy(self) -> sp.Expr:
        """The explicit form, which SymPy's `N` and `lambdify` can evaluate wherever a call can."""
        from ruinsym.symbolic.with_kernel import with_kernel  # Slow to import.

        expr, guard = self.explicit.expr, self.explicit.guard
        if self.is_abstract:
            return expr
        if guard is None:
            return with_kernel(expr, self.numeric)
        return branches((with_kernel(expr.args[0].expr, self.numeric), guard), expr.args[1])

    @cached_property
    @in_turn()
    def closed(self) -> Explicit:
        """An equal form that holds no matrix, limit, derivative or transform."""
        from ruinsym.symbolic.closed import is_closed  # Slow to import.

        advice = "calls, evalf and .expr still work"
        with deadline("the closed form", advice):
            form = self.explicit if is_closed(self.explicit.expr) else self.origin.closed()
            if form is None or not is_closed(form.expr):
                raise UnsupportedError(f"no closed form is known for this quantity; {advice}")
        return form

    @property
    def tier(self) -> Tier:
        """The accuracy that is promised."""
        return self.given_tier or tier_of(self.numeric)

    @cached_property
    def needed(self) -> frozenset[sp.Symbol]:
        return frozenset(self.numeric.free_symbols)

    @cached_property
    def accepted(self) -> frozenset[sp.Symbol]:
        conditioned = (r.condition.free_symbols for r in self.requirements)
        return self.needed.union(self.arguments, *conditioned)

    @property
    def conditions(self) -> tuple[sp.Basic, ...]:
        required = (requirement.condition for requirement in self.requirements)
        return tuple(dict.fromkeys((*self.explicit.conditions, *required)))

    @property
    def is_free_of_surplus(self) -> bool:
        return u not in sp.Tuple(self.explicit.expr, *self.conditions).free_symbols

    @property
    def is_abstract(self) -> bool:
        """Whether it is about any law, and so has no numbers."""
        return any(isinstance(symbol, Placeholder) for symbol in self.accepted)

    def given(
        self, positional: Sequence[object], named: Mapping[str, object]
    ) -> dict[sp.Symbol, object]:
        """Each symbol's value. The initial surplus may be left out where it cancels."""
        is_omitted = u in self.needed and "u" not in named
        is_omitted = is_omitted and len(self.needed) > len(positional) + len(named)
        if is_omitted and self.is_free_of_surplus:
            named = {**named, "u": 0}
        return by_symbol(self.accepted, self.needed, positional, named)

    def admit(self, values: Values) -> tuple[Requirement, ...]:
        """Refuse values that are not allowed, and return what is still required."""
        for symbol, value in values.items():
            enforce_assumptions(symbol, value)
        return still_open(self.requirements, values)

    @in_turn()
    def substituted(self, values: Values) -> "Quantity":
        if not values:
            return self
        requirements = self.admit(values)
        rebuilt = self.origin.substituted(values)
        if rebuilt is not None:
            return rebuilt
        numeric = substitute(self.numeric, values)
        if numeric.has(sp.nan, sp.zoo) or numeric.atoms(sp.AccumBounds):
            point = ", ".join(f"{symbol} = {value}" for symbol, value in values.items())
            raise ModelError(f"this formula has no value at {point}")
        arguments = sp.Tuple(*self.arguments).xreplace(values)
        return replace(
            self,
            numeric=numeric,
            label=None if self.label is None else self.label.xreplace(values),
            arguments=tuple(k for part in arguments for k in sp.ordered(part.free_symbols)),
            requirements=requirements,
            origin=Substituted(self, tuple(values.items())),
        )

    def simplified(self) -> "Quantity":
        return replace(self, origin=Simplified(self))


def still_open(requirements: Iterable[Requirement], values: Values) -> tuple[Requirement, ...]:
    """Raise on a requirement that these values break, and drop those that they settle."""
    left = (requirement.substituted(values) for requirement in requirements)
    return tuple(requirement for requirement in left if decided(requirement.condition) is None)


@dataclass(frozen=True)
class Substituted(Origin):
    parent: Quantity
    values: tuple[tuple[sp.Symbol, sp.Expr], ...]

    def explicit(self) -> Explicit | None:
        return self.parent.explicit.substituted(dict(self.values))

    def closed(self) -> Explicit | None:
        return self.parent.closed.substituted(dict(self.values))

    def substituted(self, values: Values) -> Quantity | None:
        """A law goes to the parent, whose form alone has a place for it."""
        laws = {k: value for k, value in values.items() if isinstance(k, Placeholder)}
        if not laws:
            return None
        # A law's own symbols are not those that were given values earlier.
        own = {k: sp.Dummy(k.name, **k.assumptions0) for k in sp.Tuple(*laws.values()).free_symbols}
        quantity = self.parent.substituted({k: law.xreplace(own) for k, law in laws.items()})
        later = {k: value for k, value in values.items() if k not in laws}
        later |= {dummy: symbol for symbol, dummy in own.items()}
        return quantity.substituted(dict(self.values)).substituted(later)


@dataclass(frozen=True)
class Simplified(Origin):
    parent: Quantity

    def explicit(self) -> Explicit:
        form = self.parent.explicit
        return Explicit(simplified(form.expr), form.conditions)

    def closed(self) -> Explicit:
        return self.parent.closed

    def substituted(self, values: Values) -> Quantity:
        return self.parent.substituted(values).simplified()

    def derivation(self, quantity: Quantity) -> Derivation:
        return self.parent.origin.derivation(quantity)

    def check(self, quantity: Quantity) -> Derivation:
        return self.parent.origin.check(quantity)
