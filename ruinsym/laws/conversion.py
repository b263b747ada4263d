"""What may stand where a law is expected: ours, scipy's and SymPy's."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from ruinsym.errors import ModelError
from ruinsym.laws import parameters as read
from ruinsym.laws.families import Gamma, Lognormal, Pareto, Uniform, Weibull
from ruinsym.laws.law import Law
from ruinsym.laws.phase_type import Erlang, Exponential
from ruinsym.symbolic.numbers import brief

# From the shape parameters, with loc 0 and scale 1.
_SCIPY: dict[str, Callable[..., Law]] = {
    "expon": lambda: Exponential(1),
    "erlang": lambda a: Erlang(a, 1),
    "gamma": lambda a: Gamma(a, 1),
    "chi2": lambda df: Gamma(df / 2, sp.S.Half),
    "lomax": lambda c: Pareto(c, 1),
    "pareto": lambda b: Pareto(b, 1),
    "lognorm": lambda s: Lognormal(0, s),
    "weibull_min": lambda c: Weibull(c, 1),
    "uniform": lambda: Uniform(0, 1),
}
# From the distribution's own arguments, in SymPy's order.
_SYMPY: dict[str, Callable[..., Law]] = {
    "Exponential": Exponential,
    "Gamma": lambda k, theta: Gamma(k, 1 / theta),
    "ChiSquared": lambda k: Gamma(k / 2, sp.S.Half),
    "Lomax": Pareto,
    "Pareto": lambda xm, alpha: Pareto(alpha, xm).shifted(xm),
    "LogNormal": Lognormal,
    "Weibull": lambda alpha, beta: Weibull(beta, alpha),
    "Uniform": Uniform,
}


def as_law(value: Any, what: str) -> Law:
    """`value` as one of our laws."""
    if isinstance(value, Law):
        return value
    if type(value).__module__.startswith("scipy.stats"):
        return _from_scipy(value, what)
    if isinstance(value, sp.Expr) and (variables := _random_variables(value)):
        return _from_sympy(value, variables, what)
    raise ModelError(f"{what} must be a law such as Exponential(1), not {brief(value)}")


def _from_scipy(frozen: Any, what: str) -> Law:
    family = getattr(frozen, "dist", None)
    if family is None or family.name not in _SCIPY:
        found = type(frozen).__name__ if family is None else family.name
        raise ModelError(
            f"{what} must be a frozen scipy.stats law such as gamma(2, scale=3), of the families "
            f"{', '.join(_SCIPY)}, not {found}; Density takes any other"
        )
    shapes = (family.shapes or "").replace(",", " ").split()
    given = {"loc": 0, "scale": 1} | dict(zip([*shapes, "loc", "scale"], frozen.args, strict=False))
    values = {
        name: read.parameter(value, f"{name} of scipy's {family.name}")
        for name, value in (given | frozen.kwds).items()
    }
    read.positive(values["scale"], f"the scale of scipy's {family.name}")
    # scipy's pareto is of the first kind: it starts at its scale.
    start = values["loc"] + (values["scale"] if family.name == "pareto" else 0)
    if start < 0:
        raise ModelError(
            f"{what} must not take negative values, but scipy's {family.name} starts at "
            f"{read.shown(start)}; fit it with floc=0"
        )
    return _SCIPY[family.name](*map(values.get, shapes)).scaled(values["scale"]).shifted(start)


def _random_variables(expr: sp.Expr) -> list[sp.Expr]:
    # By name, as importing sympy.stats takes a while.
    return [
        *{part for part in sp.preorder_traversal(expr) if type(part).__name__ == "RandomSymbol"}
    ]


def _from_sympy(expr: sp.Expr, variables: list[sp.Expr], what: str) -> Law:
    stand_in = sp.Dummy()
    line = expr.xreplace({variables[0]: stand_in}).as_poly(stand_in)
    if len(variables) > 1 or line is None or line.degree() != 1:
        raise ModelError(f"{what} must be one sympy.stats variable, scaled or shifted, not {expr}")
    distribution = getattr(variables[0].pspace, "distribution", None)
    name = type(distribution).__name__.removesuffix("Distribution")
    if distribution is None or name not in _SYMPY or _random_variables(distribution):
        raise ModelError(
            f"{what} must be a sympy.stats variable of the families {', '.join(_SYMPY)}, with "
            f"parameters that are not random, not {name}; Density takes any other"
        )
    values = (read.parameter(value, f"a parameter of {name}") for value in distribution.args)
    share, amount = line.all_coeffs()
    return _SYMPY[name](*values).scaled(share).shifted(amount)
