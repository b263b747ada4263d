"""Which expected discounted penalty is wanted, in SymPy's numbers."""

from dataclasses import dataclass, fields
from enum import StrEnum
from typing import NamedTuple, Self

import sympy as sp
from sympy.core.symbol import Str

from ruinsym.problem.renewal_process import RenewalProcess
from ruinsym.symbols import u


class Relation(StrEnum):
    """How a variable stands to a value. `EQUAL` asks for a density, or for N a probability."""

    EQUAL = "=="
    BELOW = "<"
    AT_MOST = "<="
    ABOVE = ">"
    AT_LEAST = ">="

    @property
    def is_lower_bound(self) -> bool:
        return self in (Relation.ABOVE, Relation.AT_LEAST)

    @property
    def is_left_limit(self) -> bool:
        """Whether the distribution function is read just before the value."""
        return self in (Relation.BELOW, Relation.AT_LEAST)


class Condition(NamedTuple):
    relation: Relation
    value: sp.Expr


@dataclass(frozen=True)
class Request:
    """The mean, on ruin and on the conditions below, of

        T^i exp(−discount T) · N^j factor^N · X^k exp(−surplus_rate X) · Y^l exp(−deficit_rate Y)

    times `penalty(X, Y)`, where i, j, k and l are the four powers.
    """

    process: RenewalProcess
    initial_surplus: sp.Expr = u

    time_power: int = 0
    count_power: int = 0
    surplus_power: int = 0
    deficit_power: int = 0
    discount: sp.Expr = sp.S.Zero
    factor: sp.Expr = sp.S.One
    surplus_rate: sp.Expr = sp.S.Zero
    deficit_rate: sp.Expr = sp.S.Zero
    # Lundberg's root ρ(discount, factor) then takes the place of `deficit_rate`.
    deficit_rate_is_root: bool = False
    penalty: sp.Lambda | None = None

    # On T or on S, but not on both, and on N.
    time: Condition | None = None
    total: Condition | None = None
    count: Condition | None = None
    # The density of X leaves out the factor F̄(x) of the claim that ruins.
    surplus_at: sp.Expr | None = None
    surplus_above: sp.Expr = sp.S.Zero
    surplus_by: sp.Expr | None = None
    deficit_at: sp.Expr | None = None
    # Y, and so S, is measured from this level.
    deficit_above: sp.Expr = sp.S.Zero
    deficit_by: sp.Expr | None = None

    @property
    def is_ruin_probability(self) -> bool:
        return self == Request(self.process, self.initial_surplus)

    @property
    def is_undiscounted(self) -> sp.Basic:
        """The condition under which long paths weigh as much as short ones."""
        return sp.And(sp.Eq(self.discount, 0), sp.Eq(self.factor, 1))

    @property
    def has_no_drift(self) -> sp.Basic:
        """The condition that the loading is zero and nothing is discounted: ρ is a double root."""
        loading = self.process.loading
        if loading.is_number and loading != 0:
            return sp.false
        return sp.And(sp.Eq(loading, 0), self.is_undiscounted)

    def as_args(self) -> tuple[sp.Basic, ...]:
        """As an operator's arguments: the process, the form, the numbers' names, and the numbers.

        Numbers at their defaults are left out, so that no time is spent on evaluating them.
        """
        powers = self.time_power, self.count_power, self.surplus_power, self.deficit_power
        form = sp.Tuple(*powers, self.deficit_rate_is_root, self.penalty or 1)
        numbers = {sp.Tuple(Str("initial_surplus")): self.initial_surplus}
        for name, default in _DEFAULTS.items():
            value = vars(self)[name]
            if isinstance(value, Condition):
                numbers[sp.Tuple(Str(name), Str(value.relation.value))] = value.value
            elif value != default:
                numbers[sp.Tuple(Str(name))] = value
        return self.process, form, sp.Tuple(*numbers), *numbers.values()

    @classmethod
    def from_args(
        cls, process: RenewalProcess, form: sp.Tuple, names: sp.Tuple, *numbers: sp.Expr
    ) -> Self:
        *powers, is_root, penalty = form
        given: dict[str, sp.Basic] = {
            name.name: Condition(Relation(relation[0].name), value) if relation else value
            for (name, *relation), value in zip(names, numbers, strict=True)
        }
        given.update(zip(_POWERS, map(int, powers), strict=True))
        penalty = None if penalty == 1 else penalty
        return cls(process, deficit_rate_is_root=bool(is_root), penalty=penalty, **given)


_POWERS = ("time_power", "count_power", "surplus_power", "deficit_power")
_FORM = ("process", "initial_surplus", *_POWERS, "deficit_rate_is_root", "penalty")
_DEFAULTS = {field.name: field.default for field in fields(Request) if field.name not in _FORM}
