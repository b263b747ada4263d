"""What may stand where a law is expected: ours, scipy's and SymPy's.

Each family says in its own file which laws of those libraries it is.
"""

from collections.abc import Callable
from typing import NamedTuple

import sympy as sp

from ruinsym.errors import ModelError
from ruinsym.laws import parameters as read
from ruinsym.laws.law import Law
from ruinsym.symbolic.numbers import brief


class _ScipyFamily(NamedTuple):
    build: Callable[..., Law]
    start: int


_SCIPY: dict[str, _ScipyFamily] = {}
_SYMPY: dict[str, Callable[..., Law]] = {}


def register_scipy(name: str, build: Callable[..., Law], start: int = 0) -> None:
    """With loc 0 and scale 1, scipy's law is `build` of its shape parameters, plus `start`."""
    _SCIPY[name] = _ScipyFamily(build, start)


def register_sympy(name: str, build: Callable[..., Law]) -> None:
    """The law of sympy.stats is `build` of its parameters, in SymPy's order."""
    _SYMPY[name] = build


def as_law(value: object, what: str) -> Law:
    """`value` as one of our laws."""
    if isinstance(value, Law):
        return value
    if type(value).__module__.startswith("scipy.stats"):
        return _from_scipy(value, what)
    if isinstance(value, sp.Expr) and (variables := _random_variables(value)):
        return _from_sympy(value, variables, what)
    raise ModelError(f"{what} must be a law such as Exponential(1), not {brief(value)}")


def _from_scipy(frozen: object, what: str) -> Law:
    from scipy.stats.distributions import rv_frozen

    if not isinstance(frozen, rv_frozen) or frozen.dist.name not in _SCIPY:
        found = frozen.dist.name if isinstance(frozen, rv_frozen) else type(frozen).__name__
        raise ModelError(
            f"{what} must be a frozen scipy.stats law such as gamma(2, scale=3), of the families "
            f"{', '.join(sorted(_SCIPY))}, not {found}; Density takes any other"
        )
    name, shapes = frozen.dist.name, (frozen.dist.shapes or "").replace(",", " ").split()
    given = {"loc": 0, "scale": 1} | dict(zip([*shapes, "loc", "scale"], frozen.args, strict=False))
    values = {
        key: read.parameter(value, f"{key} of scipy's {name}")
        for key, value in (given | frozen.kwds).items()
    }
    read.positive(values["scale"], f"the scale of scipy's {name}")
    start = values["loc"] + _SCIPY[name].start * values["scale"]
    if start < 0:
        raise ModelError(
            f"{what} must not take negative values, but scipy's {name} starts at "
            f"{read.shown(start)}; fit it with floc=0"
        )
    return _SCIPY[name].build(*map(values.get, shapes)).scaled(values["scale"]).shifted(start)


def is_random(expr: sp.Basic) -> bool:
    """Whether it holds a variable of sympy.stats."""
    return bool(_random_variables(expr))


def _random_variables(expr: sp.Basic) -> list[sp.Expr]:
    # By name, as importing sympy.stats takes a while.
    return [
        *{part for part in sp.preorder_traversal(expr) if type(part).__name__ == "RandomSymbol"}
    ]


def _from_sympy(expr: sp.Expr, variables: list[sp.Expr], what: str) -> Law:
    stand_in = sp.Dummy()
    line = expr.xreplace({variables[0]: stand_in}).as_poly(stand_in)
    if len(variables) > 1 or line is None or line.degree() != 1:
        raise ModelError(f"{what} must be one sympy.stats variable, scaled or shifted, not {expr}")
    # Not every one of SymPy's probability spaces has a distribution.
    distribution = getattr(variables[0].pspace, "distribution", None)
    name = type(distribution).__name__.removesuffix("Distribution")
    if distribution is None or name not in _SYMPY or _random_variables(distribution):
        raise ModelError(
            f"{what} must be a sympy.stats variable of the families {', '.join(sorted(_SYMPY))}, "
            f"with parameters that are not random, not {name}; Density takes any other"
        )
    values = (read.parameter(value, f"a parameter of {name}") for value in distribution.args)
    share, amount = line.all_coeffs()
    return _SYMPY[name](*values).scaled(share).shifted(amount)
