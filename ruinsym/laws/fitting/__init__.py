"""Laws from data, by maximum likelihood."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from ruinsym import limits
from ruinsym.errors import ModelError
from ruinsym.formula.latex.printer import latex
from ruinsym.laws.empirical import read_sample
from ruinsym.laws.families import Constant
from ruinsym.laws.fitting import families
from ruinsym.laws.law import Law
from ruinsym.laws.mixture import Mixture
from ruinsym.symbolic.numbers import brief

__all__ = ["Fit", "fit"]

_BY_EM = ("hyperexponential", "generalized-erlang", "coxian", "phase-type")
_FAMILIES: dict[str, Callable[..., families.Fitted]] = {
    **{
        name: getattr(families, name)
        for name in ["exponential", "erlang", "gamma", "pareto", "lognormal", "weibull", "uniform"]
    },
    **{name: partial(families.phases, name.replace("-", "")) for name in _BY_EM},
    "constant": families.constant,
    "empirical": families.empirical,
}
# The families whose likelihood has a greatest value even if the sample holds zeros.
_TAKE_ZEROS = ("exponential", "uniform", "constant", "empirical")
_LONGEST_REPR = 90


@dataclass(frozen=True, repr=False)
class Fit:
    """A fitted law, the log-likelihood of the sample under it, and its free parameters."""

    law: Law
    log_likelihood: float
    parameters: int

    @property
    def aic(self) -> float:
        """Akaike's criterion. Of two fits to one sample, the lower is the better."""
        return 2 * (self.parameters - self.log_likelihood)

    def __repr__(self) -> str:
        law = str(self.law)
        law = law if len(law) <= _LONGEST_REPR else f"{type(self.law).__name__}(...)"
        return f"Fit({law}, log_likelihood={self.log_likelihood:.2f}, aic={self.aic:.2f})"

    def _repr_latex_(self) -> str:
        is_short = len(str(self.law)) <= _LONGEST_REPR
        law = (
            latex(self.law) if is_short else rf"\operatorname{{{type(self.law).__name__}}}(\ldots)"
        )
        scores = rf"\log L = {self.log_likelihood:.2f},\quad \mathrm{{AIC}} = {self.aic:.2f}"
        return rf"${law},\quad {scores}$"


def fit(sample: Any, family: Any, *, order: int | None = None, zeros: str | None = None) -> Fit:
    """The likeliest law of a family, given by its name or its class.

    `order` is the number of phases of a phase-type family. Zeros in the sample are refused by
    families that cannot have them, unless `zeros` is "atom", which gives them a mass of their
    own, or "drop".

    >>> fit([1, 2, 3, 6], "exponential")
    Fit(Exponential(0.3333333333), log_likelihood=-8.39, aic=18.79)
    >>> fit([0, 1, 4, 0, 1, 4], "lognormal", zeros="atom").law
    Mixture([1/3, 2/3], [Constant(0), Lognormal(0.6931471806, 0.6931471806)])
    """
    name, values = _family(family), read_sample(sample, "the sample")
    estimator = partial(_FAMILIES[name], **_order(name, order))
    if zeros not in (None, "atom", "drop"):
        raise ModelError(f"zeros must be 'atom' or 'drop', not {zeros!r}")
    places = np.flatnonzero(values == 0)
    if len(places) == len(values):
        raise ModelError("every value of the sample is zero; there is nothing to fit")
    if zeros is None and len(places) and name not in _TAKE_ZEROS:
        first = ", ".join(map(str, places[:3])) + (", ..." if len(places) > 3 else "")
        raise ModelError(
            f"{len(places):,} of the {len(values):,} values are zero (at position {first}), as "
            f"when claims share a date, and then no {name} law is likeliest; "
            "pass zeros='atom' to give them a mass at zero, or zeros='drop'"
        )
    if not 1e-100 < values[values > 0].min() <= values.max() < 1e100:
        raise ModelError("the sample's values must lie between 1e-100 and 1e100; rescale them")
    law, log_likelihood, count = estimator(values if zeros is None else values[values > 0])
    if zeros == "atom" and len(places):
        mass = Fraction(len(places), len(values))
        law, count = Mixture([mass, 1 - mass], [Constant(0), law]), count + 1
        log_likelihood += len(values) * (mass * math.log(mass) + (1 - mass) * math.log(1 - mass))
    return Fit(law, float(log_likelihood), count)


def _family(family: Any) -> str:
    word = "".join(filter(str.isalpha, str(getattr(family, "__name__", family)).lower()))
    word = {"lomax": "pareto"}.get(word, word)
    name = next((name for name in _FAMILIES if name.replace("-", "") == word), None)
    if name is None or isinstance(family, Law):
        raise ModelError(
            f"no family to fit is named {family!r}; choose from {', '.join(_FAMILIES)}"
        )
    return name


def _order(name: str, order: Any) -> dict[str, int]:
    if order is None:
        if name in _BY_EM:
            raise ModelError(f"a {name} fit needs its number of phases, as in order=3")
        return {}
    if name not in (*_BY_EM, "erlang"):
        raise ModelError(f"order is the number of phases, and a {name} law has none to choose")
    if isinstance(order, bool) or not isinstance(order, int | np.integer) or order < 1:
        raise ModelError(f"order must be a whole number, 1 or more, not {brief(order)}")
    limit = limits.FITTED_PHASES if name in _BY_EM else limits.PHASES
    limits.require_at_most(int(order), limit, "the order")
    return {"order": int(order)}
