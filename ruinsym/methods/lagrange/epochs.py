"""The time of the n-th claim, W_1 + ... + W_n, by the terms of its transform k̃_1 k̃^(n−1).

The first wait has the law of the others, a law of its own, or, in a stationary process, the
transform (1 − k̃(s))/(μ s), with μ the mean wait.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import sympy as sp

from ruinsym.methods.convolution_powers import (
    TransformTerm,
    collected,
    power_of_sum,
)
from ruinsym.methods.transform_terms import transform_terms
from ruinsym.problem.renewal_process import STATIONARY, RenewalProcess
from ruinsym.symbolic.factoring import factored

# The most stages of a wait that are written out one by one, as terms or as parameters of a 0Fq.
MOST_STAGES = 12


@dataclass(frozen=True)
class Epochs:
    """The terms of the transforms of the first wait, and of each later one."""

    first: tuple[TransformTerm, ...]
    later: tuple[TransformTerm, ...]

    @classmethod
    def of(cls, process: RenewalProcess) -> "Epochs | None":
        """None unless the waits' convolution powers are closed."""
        later = transform_terms(process.wait)
        if later is None:
            return None
        if process.is_ordinary or process.poisson_rate is not None:
            return cls(later, later)
        if process.first_wait == STATIONARY:
            tail, mean = collected(_tail(later)), process.wait.mean
            return cls(tuple(replace(k, weight=factored(k.weight / mean)) for k in tail), later)
        first = transform_terms(process.first_wait)
        return None if first is None else cls(first, later)

    @property
    def is_ordinary(self) -> bool:
        return self.first == self.later

    @property
    def rates(self) -> set[sp.Expr]:
        """Each beyond the first nests one more sum."""
        return {rate for term in (*self.first, *self.later) for rate, _ in term.poles}

    @property
    def is_discrete(self) -> bool:
        """Whether the later waits have atoms alone."""
        return not any(term.poles for term in self.later)

    @property
    def is_lattice(self) -> bool:
        """Whether every wait is one and the same constant."""
        return self.is_ordinary and self.is_discrete and len(self.later) == 1

    @property
    def is_gamma(self) -> bool:
        """Whether each term is a gamma density, and all have one rate."""
        are_plain = all(k.poles and k.delay == 0 for k in (*self.first, *self.later))
        return are_plain and len(self.rates) == 1 and 0 not in self.rates

    @property
    def is_continuous(self) -> bool:
        """Whether no wait has an atom."""
        return all(term.poles for term in (*self.first, *self.later))

    @property
    def can_be_inverted(self) -> bool:
        """A power of a term loses its poles where the exponent is zero, and the inverse of the
        general term would miss that atom. Atoms at zero would put no bound on N by a time."""
        if self.is_discrete:
            return all(term.delay != 0 for term in self.later)
        return all(term.poles for term in self.later)

    def power(self, count: sp.Expr, *beside: sp.Basic) -> TransformTerm:
        """k̃^count."""
        return power_of_sum(self.later, count, *beside)

    def of_claim(self, count: sp.Expr, *beside: sp.Basic) -> list[TransformTerm]:
        """k̃_1 k̃^(count − 1)."""
        if self.is_ordinary:
            return [self.power(count, *beside)]
        return [term * self.power(count - 1, *beside) for term in self.first]

    def first_weighted(self, constant: sp.Expr, slope: sp.Expr) -> list[TransformTerm]:
        """The transform of (constant + slope t) k_1(t)."""
        steady = (term * TransformTerm(constant) for term in self.first)
        rising = (part * TransformTerm(slope) for term in self.first for part in term.times_x())
        return collected((*steady, *rising))

    def most_claims(self, time: sp.Expr, is_included: bool = True) -> sp.Expr:
        """A bound on the number of claims by a time, or before it."""
        first, later = (sp.Min(*(k.delay for k in terms)) for terms in (self.first, self.later))
        if later == 0 or time == sp.oo:
            return sp.oo
        waits = factored((time - first) / later + 1)
        most = sp.floor(waits) if is_included else sp.ceiling(waits) - 1
        # A sum whose limits are reversed is not empty.
        return most if is_included and first in (0, later) else sp.Max(most, 0)


def _tail(terms: Sequence[TransformTerm]) -> list[TransformTerm]:
    """(1 − k̃(s))/s. For sums of exponentials that is a sum over the stage that is under way."""
    if not all(map(_is_in_stages, terms)):
        over_s = TransformTerm(poles=((sp.S.Zero, sp.S.One),))
        return [over_s, *(TransformTerm(sp.S.NegativeOne) * term * over_s for term in terms)]
    parts = []
    for term in terms:
        passed = TransformTerm(term.transform(sp.S.Zero))
        for rate in (rate for rate, shape in term.poles for _ in range(shape)):
            passed *= TransformTerm(rate, ((rate, sp.S.One),))
            parts.append(passed * TransformTerm(1 / rate))
    return parts


def _is_in_stages(term: TransformTerm) -> bool:
    are_whole = all(shape.is_Integer and rate != 0 for rate, shape in term.poles)
    return bool(are_whole and term.delay == 0 and term.order <= MOST_STAGES)
