"""The surplus of an insurer, U(t) = u + c t − (the claims up to t), as plain data."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import ClassVar, Self, TypeAlias

import sympy as sp
from sympy.core.symbol import Str
from sympy.printing.printer import Printer

from ruinsym.caching import cached_property
from ruinsym.errors import ModelError
from ruinsym.laws import parameters as read
from ruinsym.laws.law import Law
from ruinsym.laws.parameters import written
from ruinsym.numerics.precision import in_turn
from ruinsym.symbolic.cases import where_infinite
from ruinsym.symbolic.conditions import Requirement, decided
from ruinsym.symbolic.definitions import equal
from ruinsym.symbolic.minors import Minors
from ruinsym.symbolic.operator import written_out
from ruinsym.symbols import u

Part: TypeAlias = sp.Basic | Sequence[sp.Expr] | str | int | None
# A law's Laplace transform at an argument, in whichever form the caller wants.
Transform: TypeAlias = Callable[[Law, sp.Expr], sp.Expr]
# A law's moment of an order.
Moment: TypeAlias = Callable[[Law, int], sp.Expr]

_PRICES = ("premium", "loading")
_NOTHING = Str("")
LARGEST_EXPANDED_DETERMINANT = 4


def explicit_transform(law: Law, at: sp.Expr) -> sp.Expr:
    return written_out(law.transform(at))


class RiskProcess(sp.Basic):
    """How the surplus moves between claims. A subclass says how the claims arrive.

    It is an immutable SymPy object, so that operators can hold it and formulas substitute into it.
    It is built by keywords: the subclass's `fields`, and one of `premium` and `loading`.
    """

    fields: ClassVar[tuple[str, ...]]
    # For messages.
    arrivals: ClassVar[str]
    # What must hold of its symbols.
    requirements: tuple[Requirement, ...]

    @in_turn()
    def __new__(cls, **parts: Part) -> Self:
        process = sp.Basic.__new__(cls, *(_stored(parts.get(k)) for k in (*cls.fields, *_PRICES)))
        process.requirements = process.validated()
        return process

    def validated(self) -> tuple[Requirement, ...]:
        """Raise on a bad description; return what depends on symbols."""
        inherited = [need for law in self.laws for need in law.requirements]
        return tuple(dict.fromkeys((*self._validate(), *inherited, *self._validate_price())))

    @cached_property
    def keywords(self) -> dict[str, sp.Basic | str]:
        """Those that build it again."""
        pairs = zip((*self.fields, *_PRICES), self.args, strict=True)
        return {k: v.name if isinstance(v, Str) else v for k, v in pairs if v != _NOTHING}

    def replaced(self, **changes: Part) -> Self:
        """With other keywords; a new premium or loading displaces the old."""
        displaced = dict.fromkeys(_PRICES) if changes.keys() & _PRICES else {}
        return type(self)(**{**self.keywords, **displaced, **changes})

    @property
    def func(self) -> Callable[..., "RiskProcess"]:
        return self.from_args

    @classmethod
    def from_args(cls, *args: sp.Basic) -> Self:
        return cls(**dict(zip((*cls.fields, *_PRICES), args, strict=True)))

    def __reduce_ex__(self, protocol: object) -> tuple[object, ...]:
        return self.from_args, self.args

    # How the claims arrive.

    def _validate(self) -> list[Requirement]:
        """Raise on a bad description of the arrivals; return what depends on symbols."""
        raise NotImplementedError

    @property
    def laws(self) -> tuple[Law, ...]:
        """Those of the claims, and then those of the waits."""
        raise NotImplementedError

    @property
    def claim_rates(self) -> list[tuple[sp.Expr, Law]]:
        """Each law that a claim can have, after the number of such claims per unit of time."""
        raise NotImplementedError

    @property
    def claim_laws(self) -> tuple[Law, ...]:
        """Those that a claim can have."""
        raise NotImplementedError

    @property
    def waits(self) -> tuple[Law, ...]:
        """The laws of the times between claims, where they are given as laws."""
        return ()

    @property
    def poisson_rate(self) -> sp.Expr | None:
        """The rate of arrivals, if they are Poisson under whatever name."""
        return None

    @property
    def exponential_rate(self) -> sp.Expr | None:
        """The rate of the claims, if they are exponential and arrive by renewals."""
        return None

    @property
    def is_ordinary(self) -> bool:
        """Whether the arrivals are renewals, and time zero is one of them."""
        return False

    @property
    def is_stationary(self) -> bool:
        """Whether the arrivals are renewals that began long ago, so that ψ(0) is outgo/premium."""
        return False

    @property
    def outgo(self) -> sp.Expr:
        """The mean amount of claims per unit of time, in the long run."""
        raise NotImplementedError

    def outgo_and_variance(self, moment: Moment) -> tuple[sp.Expr, sp.Expr]:
        """The mean and the variance of the claims up to t, over t, in the long run."""
        raise NotImplementedError

    def lundberg_matrix(
        self, discount: sp.Expr, count: sp.Expr, transform: Transform = explicit_transform
    ) -> sp.Matrix:
        """In s. Where it is singular, exp(s U(t) − discount t) count^N(t) gives a martingale."""
        raise NotImplementedError

    def lundberg_equation(self, discount: sp.Expr = sp.S.Zero) -> sp.Eq:
        """That `lundberg_matrix` is singular."""
        matrix = sp.ImmutableMatrix(self.lundberg_matrix(discount, sp.S.One))
        is_small = matrix.rows <= LARGEST_EXPANDED_DETERMINANT
        return equal(Minors(matrix).determinant if is_small else sp.Determinant(matrix), 0)

    @property
    def is_renewal(self) -> bool:
        """Whether the waits are independent, though the first may have a law of its own."""
        return bool(self.waits)

    @property
    def is_phase_type(self) -> bool:
        return all(law.is_phase_type for law in self.laws)

    @property
    def has_known_phases(self) -> bool:
        return all(law.has_known_phases for law in self.laws)

    @property
    def has_empty_waits(self) -> bool:
        """Whether phase-type waits can be zero, so that two claims can come at one instant."""
        return any(map(_can_be_zero, self.waits))

    @property
    def has_empty_claims_or_waits(self) -> bool:
        """Whether any phase-type law has an atom at zero."""
        return any(map(_can_be_zero, self.laws))

    @property
    def has_rational_steps(self) -> bool:
        """Whether the arrivals are renewals, never at one instant, and every law is phase-type."""
        return self.is_renewal and self.is_phase_type and not self.has_empty_waits

    @property
    def typical_claim(self) -> float:
        """A size from which a search in money can start."""
        means = [float(law.mean) for law in self.claim_laws]
        return max((mean for mean in means if 0 < mean < math.inf), default=1.0)

    # How the surplus moves between claims.

    def _validate_price(self) -> list[Requirement]:
        if "premium" in self.keywords:
            if self.laws[0].mean == 0 and self.outgo == 0:
                raise ModelError("every claim is zero; give claims with a positive mean")
            return read.positive(self.premium, "the premium")
        if self.outgo in (0, sp.oo, sp.nan):
            raise ModelError(
                "a loading needs claims and waits with finite, positive means; give premium instead"
            )
        message = "the loading must be above -1 (-100%), so that the premium is positive"
        finite = Requirement(
            ~where_infinite(self.outgo), "a loading needs claims with a finite mean"
        )
        return [*read.require(self.loading > -1, self.loading, message), finite]

    @cached_property
    def premium(self) -> sp.Expr:
        """c, the premium per unit of time."""
        if "premium" in self.keywords:
            return self.keywords["premium"]
        return (1 + self.loading) * self.outgo

    @cached_property
    def loading(self) -> sp.Expr:
        """θ, the premium's relative excess over the mean claims."""
        if "loading" in self.keywords:
            return self.keywords["loading"]
        return sp.oo if self.outgo == 0 else self.premium / self.outgo - 1

    @cached_property
    def net_profit(self) -> sp.Basic:
        """The condition without which ruin is certain."""
        condition = self.loading > 0 if "loading" in self.keywords else self.premium > self.outgo
        holds = decided(condition)
        return condition if holds is None else sp.S(holds)

    @property
    def drift(self) -> sp.Expr:
        """The mean gain per unit of time, in the long run."""
        return self.premium - self.outgo

    def has_no_drift(self, discount: sp.Expr, factor: sp.Expr) -> sp.Basic:
        """The condition that the loading is zero, and no weight on time or claims damps long paths.

        Zero is then a double root of Lundberg's equation.
        """
        if self.loading.is_number and self.loading != 0:
            return sp.false
        return sp.And(sp.Eq(self.loading, 0), sp.Eq(discount, 0), sp.Eq(factor, 1))

    def exponent(self, at: sp.Expr) -> sp.Expr:
        """The Laplace exponent between claims: exp(at U) grows in the mean at this rate."""
        return self.premium * at

    def income(self, time: sp.Expr) -> sp.Expr:
        """What the surplus gains in this time."""
        return self.premium * time

    def time_to_earn(self, amount: sp.Expr) -> sp.Expr:
        """The inverse of `income`."""
        return amount / self.premium

    def without_claims(self, time: sp.Expr) -> sp.Expr:
        """u + c t: the surplus that the first claim finds, and a bound on the surplus."""
        return u + self.income(time)

    def total(self, time: sp.Expr, deficit: sp.Expr) -> sp.Expr:
        """S = u + c T + Y: the sum of the claims that ruin at this time with this deficit."""
        return self.without_claims(time) + deficit

    def _sympystr(self, printer: Printer) -> str:
        return call_as_text("RiskProcess", self.keywords, printer)

    def _latex(self, printer: Printer) -> str:
        return call_as_latex("RiskProcess", self.keywords, printer)


def call_as_text(name: str, keywords: Mapping[str, sp.Basic | str], printer: Printer) -> str:
    pairs = (f"{key}={written(value, printer._print)}" for key, value in keywords.items())
    return f"{name}({', '.join(pairs)})"


def call_as_latex(name: str, keywords: Mapping[str, sp.Basic | str], printer: Printer) -> str:
    rows = [
        rf"\text{{{key.replace('_', ' ')}}} & {written(value, printer._print, as_latex=True)}"
        for key, value in keywords.items()
    ]
    table = r"\begin{array}{ll} " + r" \\ ".join(rows) + r" \end{array}"
    return rf"\operatorname{{{name}}}\left({table}\right)"


def _can_be_zero(law: Law) -> bool:
    return law.has_known_phases and law.phases.atom != 0


def _stored(part: Part) -> sp.Basic:
    if part is None or isinstance(part, str):
        return Str(part or "")
    return sp.Tuple(*part) if isinstance(part, list | tuple) else sp.sympify(part, strict=True)
