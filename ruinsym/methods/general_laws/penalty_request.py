"""Which expected discounted penalty is wanted, in SymPy's numbers."""

from dataclasses import dataclass, fields
from typing import Self

import sympy as sp
from sympy.core.symbol import Str

from ruinsym.kernels.weights import Powers
from ruinsym.numerics.inversion import Mode
from ruinsym.problem.bounds import Bound
from ruinsym.problem.renewal_process import RenewalProcess
from ruinsym.symbols import u

_NO_POWERS = Powers()


@dataclass(frozen=True)
class Request:
    """The mean, on ruin and within the bounds below, of

        T^i exp(−discount T) · N^j factor^N · X^k exp(−surplus_rate X) · Y^l exp(−deficit_rate Y)

    times `penalty(X, Y)`, where i, j, k and l are the `powers`.
    """

    process: RenewalProcess
    initial_surplus: sp.Expr = u

    powers: Powers = _NO_POWERS
    discount: sp.Expr = sp.S.Zero
    factor: sp.Expr = sp.S.One
    surplus_rate: sp.Expr = sp.S.Zero
    deficit_rate: sp.Expr = sp.S.Zero
    # Lundberg's root ρ(discount, factor) then takes the place of `deficit_rate`.
    deficit_rate_is_root: bool = False
    penalty: sp.Lambda | None = None

    # On T or on S, but not on both, and on N.
    time: Bound | None = None
    total: Bound | None = None
    count: Bound | None = None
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
        return self.process.has_no_drift(self.discount, self.factor)

    def as_args(self) -> tuple[sp.Basic, ...]:
        """As an operator's arguments: the process, the form, the numbers' names, and the numbers.

        Numbers at their defaults are left out, so that no time is spent on evaluating them.
        """
        form = sp.Tuple(*self.powers, self.deficit_rate_is_root, self.penalty or 1)
        numbers = {sp.Tuple(Str("initial_surplus")): self.initial_surplus}
        for name, default in _DEFAULTS.items():
            value = vars(self)[name]
            if isinstance(value, Bound):
                mode, point, is_left_limit = value
                numbers[sp.Tuple(Str(name), Str(mode.name), is_left_limit)] = point
            elif value != default:
                numbers[sp.Tuple(Str(name))] = value
        return self.process, form, sp.Tuple(*numbers), *numbers.values()

    @classmethod
    def from_args(
        cls, process: RenewalProcess, form: sp.Tuple, names: sp.Tuple, *numbers: sp.Expr
    ) -> Self:
        *powers, is_root, penalty = form
        given: dict[str, sp.Basic] = {
            name.name: Bound(Mode[how[0].name], value, bool(how[1])) if how else value
            for (name, *how), value in zip(names, numbers, strict=True)
        }
        given["powers"] = Powers(*map(int, powers))
        penalty = None if penalty == 1 else penalty
        return cls(process, deficit_rate_is_root=bool(is_root), penalty=penalty, **given)


_FORM = ("process", "initial_surplus", "powers", "deficit_rate_is_root", "penalty")
_DEFAULTS = {field.name: field.default for field in fields(Request) if field.name not in _FORM}
