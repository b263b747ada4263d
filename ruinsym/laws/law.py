"""What users can ask of any law, and the laws that any law can be turned into.

`Constant`, `Scaled`, `Shifted` and `Limited` stand here because each is a `Law`, and `Law` returns
each of them.
"""

import math
from collections.abc import Callable, Iterable
from typing import Self

import numpy as np
import sympy as sp
from sympy.printing.printer import Printer

from ruinsym import limits
from ruinsym.caching import cached_property
from ruinsym.errors import ModelError
from ruinsym.formula import Formula
from ruinsym.formula.latex.printer import latex
from ruinsym.laws import parameters as read
from ruinsym.laws.average import Average
from ruinsym.laws.curves import curve
from ruinsym.laws.description import Description, is_built_in
from ruinsym.laws.histogram import Sampler
from ruinsym.laws.likelihood import Fitted, estimator
from ruinsym.laws.observations import Sample
from ruinsym.laws.phases import Phases
from ruinsym.laws.pieces import Pieces
from ruinsym.laws.point_masses import point_masses
from ruinsym.laws.powers import raised
from ruinsym.laws.samplers import AffineSampler, CappedSampler, constant_sampler
from ruinsym.numerics.estimate import Array
from ruinsym.numerics.precision import in_turn
from ruinsym.symbolic.conditions import Requirement, decided
from ruinsym.symbolic.names import Notation
from ruinsym.symbolic.numbers import to_exact
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbols import s, x

# By their names in lower case, and by the other names that they are registered under.
FAMILIES: dict[str, type["Law"]] = {}
OTHER_NAMES: dict[str, str] = {}


class Law(Description):
    """The law of a claim size or of a wait: immutable, with exact or symbolic parameters.

    A subclass names its `parameters` and gives its `density`, and then works wherever a built-in
    law does. Each other member of the description (`constraints`, `tail`, `distribution`,
    `transform`, `converges_at`, `raw_moment`, `partial_moment`, `integrated_tail`) is found from
    the density, unless the subclass gives a closed form.

    >>> import ruinsym as rs
    >>> class Rayleigh(rs.Law):
    ...     parameters = ("sigma",)
    ...
    ...     def density(self, x):
    ...         return x / self.sigma**2 * sp.exp(-((x / self.sigma) ** 2) / 2)
    >>> model = rs.Classical(rate=1, claims=Rayleigh(2), loading=0.25)
    >>> round(model.ruin_probability()(u=10), 6)
    0.226397
    """

    def __init_subclass__(
        cls, other_names: Iterable[str] = (), is_family: bool = True, **options: object
    ) -> None:
        """A class with parameters of its own is a family, which the command knows by name."""
        super().__init_subclass__(**options)
        name = cls.__name__.lower()
        is_taken = name in FAMILIES and is_built_in(FAMILIES[name])
        if is_family and "parameters" in vars(cls) and not is_taken:
            FAMILIES[name] = cls
            OTHER_NAMES.update(dict.fromkeys(other_names, name))

    @cached_property
    @in_turn()
    def pdf(self) -> Formula:
        """The density, a formula in `x`. A call gives the continuous part."""
        return curve(self, Notation("f(<0>)", "f(<0>)", x), "density", (0, 0))

    @cached_property
    @in_turn()
    def cdf(self) -> Formula:
        """The probability of at most `x`."""
        return curve(self, Notation("F(<0>)", "F(<0>)", x), "distribution", (0, 1))

    @cached_property
    @in_turn()
    def survival(self) -> Formula:
        """The probability of more than `x`."""
        return curve(self, Notation(r"\bar{F}(<0>)", "1 - F(<0>)", x), "tail", (1, 0))

    @cached_property
    @in_turn()
    def laplace(self) -> Formula:
        """The mean of `exp(-s X)`, a formula in `s`."""
        message = f"the transform of {self} is infinite at this s"
        return Formula(
            self.transform(s),
            label=Notation(r"\tilde{f}(<0>)", "f~(<0>)", s),
            arguments=(s,),
            conditions=(*self.requirements, Requirement(sp.S(self.converges_at(s)), message)),
            bounds=(0, math.inf),
        )

    @cached_property
    @in_turn()
    def mean(self) -> sp.Expr:
        """The mean, as a SymPy expression; `oo` if it diverges."""
        return self.raw_moment(sp.S.One)

    @in_turn()
    def moment(self, k: object) -> sp.Expr:
        """The mean of the `k`th power, as a SymPy expression; `oo` if it diverges.

        >>> from ruinsym import Erlang, Pareto
        >>> Erlang(2, 1).moment(3), Pareto(2, 1).moment(3)
        (24, oo)
        """
        order = read.parameter(k, "the order of a moment")
        if order.is_negative:
            raise ModelError(f"the order of a moment must be zero or more, not {read.shown(order)}")
        return sp.S.One if order == 0 else self.raw_moment(order)

    @in_turn()
    def scaled(self, share: object) -> "Law":
        """The law of `share` times a draw: what is kept under a quota share.

        >>> import ruinsym as rs
        >>> rs.Pareto(3, 2).scaled("75%")
        Pareto(3, 1.5)
        """
        factor = _amount(share, "the share")
        return self if factor == 1 else Constant(0) if factor == 0 else self._scaled(factor)

    @in_turn()
    def shifted(self, amount: object) -> "Law":
        """The law of a draw plus `amount`, which is zero or more.

        >>> import ruinsym as rs
        >>> rs.Pareto(3, 2).shifted(2).mean
        3
        """
        shift = _amount(amount, "the amount")
        return self if shift == 0 else self._shifted(shift)

    @in_turn()
    def limited(self, retention: object) -> "Law":
        """The law of a draw capped at `retention`: what is kept under an excess-of-loss treaty.

        >>> import ruinsym as rs
        >>> rs.Pareto(2, 1).limited(5).mean
        5/6
        """
        if to_exact(retention, "the retention") == sp.oo:
            return self
        cap = _amount(retention, "the retention")
        return Constant(0) if cap == 0 else self._limited(cap)

    # A family overrides these where it holds the result itself.

    def _scaled(self, share: sp.Expr) -> "Law":
        return Scaled.wrapping(self, share)

    def _shifted(self, amount: sp.Expr) -> "Law":
        return Shifted.wrapping(self, amount)

    def _limited(self, retention: sp.Expr) -> "Law":
        return Limited.wrapping(self, retention)

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {latex(self)}$"


def _amount(value: object, what: str) -> sp.Expr:
    amount = read.parameter(value, what)
    read.nonnegative(amount, what)
    return amount


class Constant(Law):
    """Always `value`, which may be zero.

    >>> Constant(2).laplace
    f~(s) = exp(-2*s)
    """

    parameters = ("value",)

    def constraints(self) -> list[Requirement]:
        return read.nonnegative(self.value, "the value of Constant")

    def density(self, x: sp.Expr) -> sp.Expr:
        return sp.DiracDelta(x - self.value)

    def tail(self, x: sp.Expr) -> sp.Expr:
        return sp.Piecewise((1, x < self.value), (0, True))

    def transform(self, s: sp.Expr) -> sp.Expr:
        return sp.exp(-self.value * s)

    def converges_at(self, s: sp.Expr) -> sp.Basic:
        return sp.true

    def raw_moment(self, order: sp.Expr) -> sp.Expr:
        return raised(self.value, order)

    def pieces(self) -> Pieces:
        return Pieces(atoms=((sp.S.One, self.value),))

    def sampler(self) -> Sampler:
        return constant_sampler(float(self.value))

    @property
    def is_phase_type(self) -> bool:
        return bool(self.value == 0)

    @cached_property
    def phases(self) -> Phases:
        return Phases.of([], {}, [])

    def _scaled(self, share: sp.Expr) -> Law:
        return Constant(self.value * share)

    def _shifted(self, amount: sp.Expr) -> Law:
        return Constant(self.value + amount)

    def _limited(self, retention: sp.Expr) -> Law:
        return Constant(sp.Min(self.value, retention))


@estimator(Constant, takes_zeros=True)
def _fit(sample: Array) -> Fitted:
    if np.ptp(sample):
        raise ModelError("the values differ, so no constant can have given them")
    return Fitted(Constant(sample[0]), 0.0, 1)


class Derived(Law):
    """A function of a draw from `law`, where no family holds the result.

    The constructor is the method of `law` that has the class's name, so that a substitution finds
    a family again if it can.
    """

    @classmethod
    def wrapping(cls, law: Law, value: sp.Expr) -> Self:
        return cls._build(law, value)

    def constraints(self) -> list[Requirement]:
        what = f"the {self.parameters[1]}"
        return [*self.law.requirements, *read.nonnegative(self.args[1], what)]

    def _sympystr(self, printer: Printer) -> str:
        method, value = type(self).__name__.lower(), read.written(self.args[1], printer._print)
        return f"{printer._print(self.law)}.{method}({value})"

    def _latex(self, printer: Printer) -> str:
        method = type(self).__name__.lower()
        value = read.written(self.args[1], printer._print, as_latex=True)
        return rf"{printer._print(self.law)}\ \text{{{method}}}\left({value}\right)"


class Scaled(Derived, is_family=False):
    """`share` times a draw."""

    parameters = ("law", "share")

    def __new__(cls, law: Law, share: object) -> Law:
        return law.scaled(share)

    def density(self, x: sp.Expr) -> sp.Expr:
        return self.law.density(x / self.share) / self.share

    def tail(self, x: sp.Expr) -> sp.Expr:
        # A sample is scaled in decimals, and x/share in floats could fall beside one of its values.
        return super().tail(x) if self.has(Sample) else self.law.tail(x / self.share)

    def distribution(self, x: sp.Expr) -> sp.Expr:
        return 1 - self.tail(x) if self.has(Sample) else self.law.distribution(x / self.share)

    def transform(self, s: sp.Expr) -> sp.Expr:
        return self.law.transform(s * self.share)

    def converges_at(self, s: sp.Expr) -> sp.Basic:
        return self.law.converges_at(s * self.share)

    def raw_moment(self, order: sp.Expr) -> sp.Expr:
        return raised(self.share, order) * self.law.raw_moment(order)

    def integrated_tail(self, x: sp.Expr) -> sp.Expr:
        return self.share * self.law.integrated_tail(x / self.share)

    def pieces(self) -> Pieces:
        return self.law.pieces().scaled(self.share)

    def sampler(self) -> Sampler:
        return AffineSampler(self.law.sampler(), scale=float(self.share))

    def _scaled(self, share: sp.Expr) -> Law:
        return self.law.scaled(self.share * share)


class Shifted(Derived, is_family=False):
    """A draw plus `amount`."""

    parameters = ("law", "amount")

    def __new__(cls, law: Law, amount: object) -> Law:
        return law.shifted(amount)

    def _moved(self, function: Callable[[sp.Expr], sp.Expr], x: sp.Expr, before: int) -> sp.Expr:
        return _split(x < self.amount, lambda: before, lambda: function(x - self.amount))

    def density(self, x: sp.Expr) -> sp.Expr:
        return self._moved(self.law.density, x, 0)

    def tail(self, x: sp.Expr) -> sp.Expr:
        return self._moved(self.law.tail, x, 1)

    def distribution(self, x: sp.Expr) -> sp.Expr:
        return self._moved(self.law.distribution, x, 0)

    def transform(self, s: sp.Expr) -> sp.Expr:
        return sp.exp(-self.amount * s) * self.law.transform(s)

    def converges_at(self, s: sp.Expr) -> sp.Basic:
        return self.law.converges_at(s)

    def raw_moment(self, order: sp.Expr) -> sp.Expr:
        if order.is_number and self.law.raw_moment(order) == sp.oo:
            return sp.oo
        if not (order.is_Integer and order <= limits.MOMENT_ORDER):
            return Average.of(self, order)
        terms = (
            sp.binomial(order, k) * self.amount ** (order - k) * self.law.moment(k)
            for k in range(order + 1)
        )
        return sp.Add(*terms)

    def pieces(self) -> Pieces:
        return self.law.pieces().shifted(self.amount)

    def sampler(self) -> Sampler:
        return AffineSampler(self.law.sampler(), shift=float(self.amount))

    def _scaled(self, share: sp.Expr) -> Law:
        return self.law.scaled(share).shifted(self.amount * share)

    def _shifted(self, amount: sp.Expr) -> Law:
        return self.law.shifted(self.amount + amount)

    def _limited(self, retention: sp.Expr) -> Law:
        is_above = decided(retention > self.amount)
        if is_above:
            return self.law.limited(retention - self.amount).shifted(self.amount)
        return super()._limited(retention) if is_above is None else Constant(retention)


class Limited(Derived, is_family=False):
    """The lesser of a draw and `retention`."""

    parameters = ("law", "retention")

    def __new__(cls, law: Law, retention: object) -> Law:
        return law.limited(retention)

    @cached_property
    def _excess_probability(self) -> sp.Expr:
        """P(X > retention), which becomes an atom at the retention."""
        return substitute(self.law.tail(x), {x: self.retention})

    def _cut(self, function: Callable[[sp.Expr], sp.Expr], x: sp.Expr, after: int) -> sp.Expr:
        return _split(x < self.retention, lambda: function(x), lambda: after)

    def density(self, x: sp.Expr) -> sp.Expr:
        # An atom that the law already has at the retention is a part of the new one.
        masses = point_masses(self.law.density)
        own = sp.Add(*(mass.weight for mass in masses if mass.position == self.retention))
        atom = (own + self._excess_probability) * sp.DiracDelta(x - self.retention)
        return self._cut(self.law.density, x, 0) + atom

    def tail(self, x: sp.Expr) -> sp.Expr:
        return self._cut(self.law.tail, x, 0)

    def distribution(self, x: sp.Expr) -> sp.Expr:
        return self._cut(self.law.distribution, x, 1)

    def transform(self, s: sp.Expr) -> sp.Expr:
        below = Average.of(self.law, rate=s, high=self.retention)
        return below + self._excess_probability * sp.exp(-self.retention * s)

    def converges_at(self, s: sp.Expr) -> sp.Basic:
        return sp.true

    def raw_moment(self, order: sp.Expr) -> sp.Expr:
        capped = self._excess_probability * raised(self.retention, order)
        return self.law.partial_moment(order, self.retention) + capped

    def pieces(self) -> Pieces:
        cap = Pieces(atoms=((self._excess_probability, self.retention),))
        return self.law.pieces().up_to(self.retention) + cap

    def sampler(self) -> Sampler:
        return CappedSampler(self.law.sampler(), float(self.retention))

    def _scaled(self, share: sp.Expr) -> Law:
        return self.law.scaled(share).limited(self.retention * share)

    def _limited(self, retention: sp.Expr) -> Law:
        return self.law.limited(sp.Min(self.retention, retention))


def _split(
    condition: sp.Basic, first: Callable[[], sp.Expr | int], second: Callable[[], sp.Expr | int]
) -> sp.Expr:
    """Two cases. One that is ruled out is never built, as its formula may have no value there."""
    if condition in (sp.true, sp.false):
        return sp.S(first() if condition else second())
    return sp.Piecewise((first(), condition), (second(), True), evaluate=False)
