"""What a law says about itself. Formulas, kernels and simulation read nothing else of it."""

import inspect
from collections.abc import Iterable
from functools import cache, partial
from typing import ClassVar, Self

import sympy as sp
from sympy.printing.printer import Printer

from ruinsym.errors import ModelError
from ruinsym.formula.values import Placeholder
from ruinsym.laws import parameters as read
from ruinsym.laws import tails
from ruinsym.laws.average import Average
from ruinsym.laws.from_density import moment_of_polynomials, pieces_from, sampler_from
from ruinsym.laws.histogram import Sampler
from ruinsym.laws.phases import Phases
from ruinsym.laws.pieces import Pieces
from ruinsym.laws.powers import as_exponent
from ruinsym.numerics.precision import in_turn
from ruinsym.symbolic.conditions import Requirement


class Description(sp.Basic):
    """The mathematics of a law on [0, ∞). Only `parameters` and `density` have no default.

    Each function takes any SymPy expression as its argument, and returns one. A size `x` is zero
    or more. A law is a SymPy object, so that a formula can hold it and substitute into it.
    """

    # They become the constructor's arguments, and attributes.
    parameters: ClassVar[tuple[str, ...]] = ()
    # What must hold of the symbols among the parameters.
    requirements: tuple[Requirement, ...]

    def __init_subclass__(cls, **options: object) -> None:
        super().__init_subclass__(**options)
        names = vars(cls).get("parameters", ())
        _require_unused(cls, names)
        _require_one_density(cls)
        for index, name in enumerate(names):
            if name not in vars(cls):
                attribute = _exact_parameter if is_built_in(cls) else _safe_parameter
                setattr(cls, name, property(partial(attribute, index)))
        if "__new__" in vars(cls):
            cls.__signature__ = None
        elif names:
            cls.__signature__ = _signature(tuple(names))

    def __new__(cls, *values: object, **named: object) -> Self:
        """From one number or expression for each parameter."""
        try:
            given = _signature(tuple(cls.parameters)).bind(*values, **named).arguments
        except TypeError as error:
            raise TypeError(f"{cls.__name__}: {error}") from None
        read_in = (read.parameter(v, f"the {k} of {cls.__name__}") for k, v in given.items())
        return cls._build(*read_in)

    @classmethod
    @in_turn()
    def _build(cls, *values: sp.Basic) -> Self:
        law = sp.Basic.__new__(cls, *values)
        if not is_built_in(cls):
            _require_plain_density(law)
        needs = (need for each in law.constraints() for need in read.as_requirements(each, law))
        law.requirements = tuple(dict.fromkeys(needs))
        return law

    def constraints(self) -> Iterable[sp.Basic | Requirement]:
        """The conditions on the parameters. By default, that each is positive."""
        for name, value in zip(self.parameters, self.args, strict=True):
            yield from read.positive(value, f"the {name} of {type(self).__name__}")

    def density(self, x: sp.Expr) -> sp.Expr:
        """f(x), with a `DiracDelta` term for each atom, and a `Piecewise` case between corners."""
        raise NotImplementedError(f"{type(self).__name__} must define density(self, x)")

    def tail(self, x: sp.Expr) -> sp.Expr:
        """P(X > x)."""
        return Average.of(self, low=x)

    def distribution(self, x: sp.Expr) -> sp.Expr:
        """P(X <= x)."""
        tail = self.tail(x)
        return Average.of(self, high=x) if isinstance(tail, Average) else 1 - tail

    def transform(self, s: sp.Expr) -> sp.Expr:
        """E exp(−s X), where `converges_at(s)`."""
        return Average.of(self, rate=s)

    def converges_at(self, s: sp.Expr) -> sp.Basic:
        """The condition on a real s under which the transform is finite: `s >= 0` for a heavy tail.

        By default it is found from how fast the density falls.
        """
        return tails.convergence(self, s)

    def raw_moment(self, order: sp.Expr) -> sp.Expr:
        """E X^order, for a positive order; `oo` where it diverges."""
        if self.free_symbols or not order.is_number:
            return Average.of(self, order)
        if tails.lacks_moment(self, float(order)):
            return sp.oo
        exact = moment_of_polynomials(self.pieces(), order)
        return Average.of(self, order) if exact is None else exact

    def partial_moment(self, order: sp.Expr, bound: sp.Expr) -> sp.Expr:
        """E[X^order; X <= bound]."""
        return Average.of(self, order, high=bound)

    def integrated_tail(self, x: sp.Expr) -> sp.Expr:
        """E max(X − x, 0), if the mean is finite."""
        return Average.of(self, 1, low=x) - x * self.tail(x)

    @property
    def is_arbitrary(self) -> bool:
        """Whether it is `Density(p(x))` for an undefined p, or is built from such a law."""
        return self.has(Placeholder)

    # The rest make a law quicker, or its formulas exact, and take the package's own types.

    def pieces(self) -> Pieces:
        """The atoms and smooth segments of a law with no symbols, for quadrature."""
        return pieces_from(self)

    def sampler(self) -> Sampler:
        """Random draws from a law with no symbols. By default, from a fine histogram."""
        return sampler_from(self)

    @property
    def is_phase_type(self) -> bool:
        """Whether `phases` exists, at least once every symbol has a value."""
        return False

    @property
    def has_known_phases(self) -> bool:
        """Whether `phases` exists now: it is phase-type, and the number of phases is no symbol."""
        return self.is_phase_type

    @property
    def phases(self) -> Phases:
        """The Markov chain whose time to exit has this law."""
        raise NotImplementedError

    def _sympystr(self, printer: Printer) -> str:
        inside = ", ".join(read.written(value, printer._print) for value in self.args)
        return f"{type(self).__name__}({inside})"

    def _latex(self, printer: Printer) -> str:
        inside = r",\, ".join(read.written(v, printer._print, as_latex=True) for v in self.args)
        name = type(self).__name__.replace("_", r"\_")
        return rf"\operatorname{{{name}}}\left({inside}\right)"


def is_built_in(family: type) -> bool:
    return family.__module__.startswith("ruinsym.")


def _require_unused(family: type[Description], names: Iterable[str]) -> None:
    """A parameter becomes an attribute, and so must not hide one, or be hidden by one."""
    if isinstance(names, str):
        raise ModelError(f"the parameters of {family.__name__} must be a tuple, as in ({names!r},)")
    bases = family.__mro__[1:]
    taken = {"requirements", *(name for base in bases for name in vars(base))}
    taken -= {name for base in bases for name in vars(base).get("parameters", ())}
    for name in names:
        if name in taken:
            raise ModelError(
                f"every law has its own {name}, so {family.__name__} must rename that parameter"
            )
        if not isinstance(vars(family).get(name, property()), property):
            raise ModelError(
                f"{name} is a parameter of {family.__name__}, so the class cannot also define it"
            )


def _require_one_density(family: type[Description]) -> None:
    """The closed forms that a class inherits would belong to another density than its own."""
    if is_built_in(family) or "density" not in vars(family):
        return
    members = vars(Description).keys() - {"parameters", "density", "constraints"}
    closed_forms = {name for name in members if not name.startswith("_")} - vars(family).keys()
    for base in family.__mro__[1 : family.__mro__.index(Description)]:
        if inherited := sorted(closed_forms & vars(base).keys()):
            raise ModelError(
                f"{family.__name__} has a density of its own, but inherits {inherited[0]} from "
                f"{base.__name__}; subclass rs.Law instead"
            )


def _require_plain_density(law: Description) -> None:
    size = sp.Dummy("x", positive=True)
    density, name = law.density(size), type(law).__name__
    if not isinstance(density, sp.Expr):
        raise ModelError(f"the density of {name} must return a SymPy expression, not {density!r}")
    if strays := sorted(map(str, density.free_symbols - law.free_symbols - {size})):
        raise ModelError(
            f"the density of {name} holds {strays[0]}, which is not its argument or a parameter"
        )


@cache
def _signature(names: tuple[str, ...]) -> inspect.Signature:
    kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
    return inspect.Signature([inspect.Parameter(name, kind) for name in names])


def _exact_parameter(index: int, law: Description) -> sp.Basic:
    return law.args[index]


def _safe_parameter(index: int, law: Description) -> sp.Basic:
    """A user's formulas take powers with `**`, where the built-in ones have `raised`."""
    return as_exponent(law.args[index])
