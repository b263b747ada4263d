"""Laws from data, by maximum likelihood. Each family has its estimator in its own file."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ruinsym import limits
from ruinsym.errors import ModelError
from ruinsym.formula.latex.printer import latex
from ruinsym.laws.families.mixture import Mixture
from ruinsym.laws.law import OTHER_NAMES, Constant, Law
from ruinsym.laws.likelihood import ESTIMATORS, Estimator
from ruinsym.laws.sample_input import read_sample
from ruinsym.symbolic.numbers import brief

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

    @property
    def _is_short(self) -> bool:
        return len(str(self.law)) <= _LONGEST_REPR

    def __repr__(self) -> str:
        law = self.law if self._is_short else f"{type(self.law).__name__}(...)"
        return f"Fit({law}, log_likelihood={self.log_likelihood:.2f}, aic={self.aic:.2f})"

    def _repr_latex_(self) -> str:
        abridged = rf"\operatorname{{{type(self.law).__name__}}}(\ldots)"
        law = latex(self.law) if self._is_short else abridged
        scores = rf"\log L = {self.log_likelihood:.2f},\quad \mathrm{{AIC}} = {self.aic:.2f}"
        return rf"${law},\quad {scores}$"


def fit(
    sample: object, family: str | type[Law], *, order: int | None = None, zeros: str | None = None
) -> Fit:
    """The likeliest law of a family, given by its name or its class.

    `order` is the number of phases of a phase-type family. Zeros in the sample are refused by
    families that cannot have them, unless `zeros` is "atom", which gives them a mass of their
    own, or "drop".

    >>> fit([1, 2, 3, 6], "exponential")
    Fit(Exponential(0.3333333333), log_likelihood=-8.39, aic=18.79)
    >>> fit([0, 1, 4, 0, 1, 4], "lognormal", zeros="atom").law
    Mixture([1/3, 2/3], [Constant(0), Lognormal(0.6931471806, 0.6931471806)])
    """
    estimator, values = _estimator(family), read_sample(sample, "the sample")
    options = _order(estimator, order)
    if zeros not in (None, "atom", "drop"):
        raise ModelError(f"zeros must be 'atom' or 'drop', not {zeros!r}")
    places = np.flatnonzero(values == 0)
    if len(places) == len(values):
        raise ModelError("every value of the sample is zero; there is nothing to fit")
    if zeros is None and len(places) and not estimator.takes_zeros:
        first = ", ".join(map(str, places[:3])) + (", ..." if len(places) > 3 else "")
        raise ModelError(
            f"{len(places):,} of the {len(values):,} values are zero (at position {first}), as "
            f"when claims share a date, and then no {estimator.name} law is likeliest; "
            "pass zeros='atom' to give them a mass at zero, or zeros='drop'"
        )
    if not 1e-100 < values[values > 0].min() <= values.max() < 1e100:
        raise ModelError("the sample's values must lie between 1e-100 and 1e100; rescale them")
    kept = values if zeros is None else values[values > 0]
    law, log_likelihood, count = estimator.function(kept, **options)
    if zeros == "atom" and len(places):
        mass = Fraction(len(places), len(values))
        law, count = Mixture([mass, 1 - mass], [Constant(0), law]), count + 1
        log_likelihood += len(values) * (mass * math.log(mass) + (1 - mass) * math.log(1 - mass))
    return Fit(law, float(log_likelihood), count)


def _estimator(family: object) -> Estimator:
    name = family.__name__ if isinstance(family, type) else str(family)
    word = "".join(filter(str.isalpha, name.lower()))
    found = ESTIMATORS.get(OTHER_NAMES.get(word, word))
    if found is None or isinstance(family, Law):
        names = sorted(estimator.name for estimator in ESTIMATORS.values())
        raise ModelError(f"no family to fit is named {family!r}; choose from {', '.join(names)}")
    return found


def _order(estimator: Estimator, order: object) -> dict[str, int]:
    name = estimator.name
    if order is None:
        if estimator.needs_order:
            raise ModelError(f"a {name} fit needs its number of phases, as in order=3")
        return {}
    if estimator.highest_order is None:
        raise ModelError(f"order is the number of phases, and a {name} law has none to choose")
    if isinstance(order, bool) or not isinstance(order, int | np.integer) or order < 1:
        raise ModelError(f"order must be a whole number, 1 or more, not {brief(order)}")
    limits.require_at_most(int(order), estimator.highest_order, "the order")
    return {"order": int(order)}
