"""What is to be simulated: a risk process and the user's arguments, as floats and samplers."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache, singledispatch

import numpy as np
import sympy as sp

from ruinsym import limits
from ruinsym.errors import ModelError, UnsupportedError
from ruinsym.laws.histogram import EVEN_CELLS, Histogram, Sampler
from ruinsym.laws.law import Law
from ruinsym.numerics.arithmetic import tail_sums
from ruinsym.problem.markov_process import MarkovProcess
from ruinsym.problem.renewal_process import RenewalProcess
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.simulation.arrivals import Arrivals, MarkovArrivals, Renewals, is_exponential
from ruinsym.symbolic.numbers import brief, to_exact


@dataclass(frozen=True)
class Setting:
    arrivals: Arrivals
    premium: float
    loading: float
    surplus: float
    horizon: float

    @classmethod
    def of(cls, process: RiskProcess, surplus: object, horizon: object) -> Setting:
        if process.free_symbols:
            names = ", ".join(sorted(map(str, process.free_symbols)))
            raise ModelError(f"a simulation needs a model with numbers in place of {names}")
        start, end = amount(surplus, "u"), amount(horizon, "the horizon")
        if start == math.inf:
            raise ModelError("u must be finite")
        return cls(_arrivals(process), float(process.premium), float(process.loading), start, end)

    def without_claims(self, time: np.ndarray) -> np.ndarray:
        """u + c t."""
        return self.surplus + self.premium * time


def _number(value: object, what: str) -> sp.Expr:
    number = to_exact(value, what)
    if not number.is_number or number.is_extended_real is False:
        raise ModelError(f"a simulation needs a real number for {what}, not {number}")
    return number


def amount(value: object, what: str) -> float:
    """A number that is zero or more, and may be infinite."""
    number = _number(value, what)
    if number < 0:
        raise ModelError(f"{what} must be zero or more, not {float(number):g}")
    return float(number)


def path_count(value: object, least: int = 2) -> int:
    number = _number(value, "paths")
    if not number.is_Integer or number < least:
        raise ModelError(f"paths must be a whole number, {least} or more, not {brief(value)}")
    limits.require_at_most(int(number), limits.PATHS, "the number of paths")
    return int(number)


def generator(seed: object) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        raise ModelError(
            f"seed must be a whole number that is zero or more, or a numpy Generator, not {seed!r}"
        ) from None


@singledispatch
def _arrivals(process: RiskProcess) -> Arrivals:
    raise UnsupportedError(f"{process.arrivals} cannot be simulated")


@_arrivals.register
def _renewals(process: RenewalProcess) -> Arrivals:
    wait, first = _sampler(process.wait), process.first_wait
    first_wait = _sampler(first) if isinstance(first, Law) else _equilibrium(wait)
    return Renewals(_sampler(process.claims), wait, first_wait)


@_arrivals.register
def _markov_arrivals(process: MarkovProcess) -> Arrivals:
    d0, d1, initial = (np.array(rows, float) for rows in (process.D0, process.D1, process.initial))
    return MarkovArrivals(d0, d1, [_sampler(law) for law in process.laws], initial)


@lru_cache(maxsize=32)
def _sampler(law: Law) -> Sampler:
    """One for equal laws, so that arrivals can tell that they are equal."""
    return law.sampler()


def _equilibrium(wait: Sampler) -> Sampler:
    """The law of density P(wait > t)/mean: what is left of a wait, long after the start."""
    if is_exponential(wait):
        return wait
    histogram = wait.histogram
    by_end = np.argsort(histogram.middles)
    ends, tails = histogram.middles[by_end], tail_sums(histogram.masses[by_end])[:-1]
    # Between the atoms of a discrete law the cells would be too wide to tilt.
    edges = np.union1d(ends, np.linspace(0, min(ends[-1], 100 * histogram.mean), EVEN_CELLS))
    return Histogram.between(edges, tails[np.searchsorted(ends, edges[1:])] * np.diff(edges))
