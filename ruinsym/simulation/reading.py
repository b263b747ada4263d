"""A model's parameters as floats, samplers and arrivals."""

import math
from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
import sympy as sp

from ruinsym import limits
from ruinsym.errors import ModelError, UnsupportedError
from ruinsym.simulation.arrivals import Arrivals, Modulated, Renewals
from ruinsym.simulation.samplers import (
    Affine,
    Capped,
    Cells,
    Chain,
    Discrete,
    Drawn,
    Gamma,
    Mixed,
    Sampler,
)
from ruinsym.simulation.walk import Setting
from ruinsym.symbolic.numbers import brief, to_exact

_UNIFORM_CELLS = 1 << 14


def _number(value: Any, what: str) -> sp.Expr:
    number = to_exact(value, what)
    if not number.is_number or number.is_extended_real is False:
        raise ModelError(f"a simulation needs a real number for {what}, not {number}")
    return number


def amount(value: Any, what: str) -> float:
    """A number that is zero or more, and may be infinite."""
    number = _number(value, what)
    if number < 0:
        raise ModelError(f"{what} must be zero or more, not {float(number):g}")
    return float(number)


def path_count(value: Any, least: int = 2) -> int:
    number = _number(value, "paths")
    if not number.is_Integer or number < least:
        raise ModelError(f"paths must be a whole number, {least} or more, not {brief(value)}")
    limits.require_at_most(int(number), limits.PATHS, "the number of paths")
    return int(number)


def generator(seed: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise ModelError(
            f"seed must be a whole number that is zero or more, or a numpy Generator, not {seed!r}"
        ) from None


def setting(model: Any, surplus: Any, horizon: Any) -> Setting:
    if model.free_symbols:
        names = ", ".join(sorted(map(str, model.free_symbols)))
        raise ModelError(f"a simulation needs a model with numbers in place of {names}")
    start, end = amount(surplus, "u"), amount(horizon, "the horizon")
    if start == math.inf:
        raise ModelError("u must be finite")
    return Setting(_arrivals(model), float(model.premium), float(model.loading), start, end)


def _floats(values: Any) -> np.ndarray:
    return np.array(values, dtype=float)


def _arrivals(model: Any) -> Arrivals:
    if hasattr(model, "D0"):
        laws = model.claims if isinstance(model.claims, tuple) else [model.claims] * model.D0.rows
        samplers = [sampler(law) for law in laws]
        return Modulated(_floats(model.D0), _floats(model.D1), samplers, _floats(model.initial))
    wait = sampler(model.wait)
    first = _stationary(wait) if isinstance(model.first_wait, str) else sampler(model.first_wait)
    return Renewals(sampler(model.claims), wait, first)


def _stationary(wait: Sampler) -> Sampler:
    """What is left of the wait that covers a moment chosen long after the start."""
    if isinstance(wait, Gamma) and wait.shape == 1:
        return wait
    cells = wait.cells
    by_end = np.argsort(cells.middles)
    ends, tails = cells.middles[by_end], np.cumsum(cells.masses[by_end][::-1])[::-1]
    # Between the atoms of a discrete law the cells would be too wide to tilt.
    edges = np.union1d(ends, np.linspace(0, min(ends[-1], 100 * cells.mean), _UNIFORM_CELLS))
    return Cells.between(edges, tails[np.searchsorted(ends, edges[1:])] * np.diff(edges))


@lru_cache(maxsize=32)
def sampler(law: Any) -> Sampler:
    """Laws are told apart by name, so that none of their code can be reached from here."""
    name = next((kind.__name__ for kind in type(law).__mro__ if kind.__name__ in _READERS), None)
    if name is None:
        raise UnsupportedError(f"{law} cannot be simulated")
    return _READERS[name](law)


def _mixed(weights: Any, parts: Any, read: Callable[[Any], Sampler]) -> Sampler:
    kept = [(float(w), read(part)) for w, part in zip(weights, parts, strict=True) if w != 0]
    return Mixed(_floats([w for w, _ in kept]), [part for _, part in kept])


def _chain(initial: np.ndarray, generator: np.ndarray) -> Chain:
    reached = initial > 0
    for _ in initial:
        reached = reached | (generator[reached] > 0).any(axis=0)
    return Chain(initial[reached], generator[np.ix_(reached, reached)])


def _in_series(rates: Any, continuations: Any) -> Chain:
    rates = _floats(rates)
    return _chain(np.eye(len(rates))[0], np.diag(rates[:-1] * continuations, 1) - np.diag(rates))


def _pareto(law: Any) -> Sampler:
    shape = float(law.shape)
    return Affine(_of_exponential(lambda z: np.expm1(z / shape)), float(law.scale))


def _weibull(law: Any) -> Sampler:
    shape = float(law.shape)
    base = Gamma(1, 1) if shape == 1 else _of_exponential(lambda z: z ** (1 / shape))
    return Affine(base, float(law.scale))


def _of_exponential(rising: Callable[[np.ndarray], np.ndarray]) -> Sampler:
    """The law of a rising function of a unit exponential."""

    def generate(rng: np.random.Generator, size: int) -> np.ndarray:
        with np.errstate(over="ignore"):
            return np.minimum(rising(rng.standard_exponential(size)), 1e250)

    return Drawn(
        generate,
        lambda: Cells.by_quantiles(lambda p: rising(-np.log1p(-p)), lambda p: rising(-np.log(p))),
    )


def _lognormal(law: Any) -> Sampler:
    from scipy.special import ndtri

    mu, sigma = float(law.mu), float(law.sigma)
    return Drawn(
        lambda rng, size: rng.lognormal(mu, sigma, size),
        lambda: Cells.by_quantiles(
            lambda p: np.exp(mu + sigma * ndtri(p)), lambda p: np.exp(mu - sigma * ndtri(p))
        ),
    )


def _uniform(law: Any) -> Sampler:
    edges = np.linspace(float(law.low), float(law.high), _UNIFORM_CELLS + 1)
    return Drawn(
        lambda rng, size: rng.uniform(edges[0], edges[-1], size),
        lambda: Cells.between(edges, np.ones(_UNIFORM_CELLS), is_unbounded=False),
    )


def _empirical(law: Any) -> Sampler:
    values = _floats(law.sample)
    return Discrete(
        lambda rng, size: values[rng.integers(len(values), size=size)],
        lambda: Cells.atoms(*np.unique(values, return_counts=True)),
    )


def _density(law: Any) -> Sampler:
    """A histogram of the user's density, finest near its joints and wherever it has its mass."""
    (variable,) = law.expr.free_symbols
    function = sp.lambdify(variable, law.expr, ["scipy", "numpy"])
    nodes, weights = np.polynomial.legendre.leggauss(3)

    def masses(edges: np.ndarray) -> np.ndarray:
        halves = np.diff(edges)[:, None] / 2
        with np.errstate(all="ignore"):
            values = np.real(function(edges[:-1, None] + halves * (1 + nodes))) * halves
        return np.nan_to_num(values, posinf=0) @ weights

    joints = np.array([0.0, *_joints(law.expr, variable)])
    near = joints[1:, None] * (1 + np.outer([-1, 1], 2.0 ** -np.arange(1, 48, 0.125)).ravel())
    edges = np.unique(np.concatenate([joints, near.ravel(), 2.0 ** np.arange(-1000, 990, 1 / 16)]))
    for _ in range(40):
        found = masses(edges)
        # Halve the cells that hold much, and those across which the density changes much.
        heights = found / np.diff(edges)
        is_steep = np.abs(np.gradient(heights)) > 0.01 * heights
        split = (found > 1e-4) | (is_steep & (found > 1e-12))
        if not split.any() or len(edges) > 500_000:
            break
        edges = np.union1d(edges, (edges[:-1] + edges[1:])[split] / 2)
    found = masses(edges)
    if abs(found.sum() - 1) > 1e-6:
        raise UnsupportedError(
            f"{law} cannot be simulated: in floats its mass is {found.sum():.7g}, not 1"
        )
    return Cells.between(edges, found, is_unbounded=found[edges[:-1] >= joints.max()].any())


def _joints(expr: sp.Expr, variable: sp.Symbol) -> list[float]:
    """Where the density may jump or have a corner."""
    gaps = [relation.lhs - relation.rhs for relation in expr.atoms(sp.Rel)]
    gaps += [part.args[0] for part in expr.atoms(sp.Heaviside, sp.Abs, sp.sign)]
    gaps += [a - b for part in expr.atoms(sp.Min, sp.Max) for a, b in pairwise(part.args)]
    polynomials = filter(None, (gap.as_poly(variable) for gap in gaps))
    roots = [root for p in polynomials for root in np.roots(_floats(p.all_coeffs()))]
    return [root.real for root in roots if root.imag == 0 and root.real > 0]


_READERS: dict[str, Callable[[Any], Sampler]] = {
    "Exponential": lambda law: Gamma(1, float(law.rate)),
    "Erlang": lambda law: Gamma(float(law.shape), float(law.rate)),
    "Gamma": lambda law: Gamma(float(law.shape), float(law.rate)),
    "GeneralizedErlang": lambda law: _in_series(law.rates, 1.0),
    "Coxian": lambda law: _in_series(law.rates, _floats(law.continuations)),
    "Hyperexponential": lambda law: _mixed(law.weights, law.rates, lambda r: Gamma(1, float(r))),
    "PhaseType": lambda law: _chain(_floats(law.alpha), _floats(law.generator)),
    "Mixture": lambda law: _mixed(law.weights, law.laws, sampler),
    "Pareto": _pareto,
    "Weibull": _weibull,
    "Lognormal": _lognormal,
    "Uniform": _uniform,
    "Constant": lambda law: Discrete(
        lambda rng, size: np.full(size, float(law.value)),
        lambda: Cells.atoms(_floats([law.value]), np.ones(1)),
    ),
    "Empirical": _empirical,
    "Density": _density,
    "Shifted": lambda law: Affine(sampler(law.law), shift=float(law.amount)),
    "Limited": lambda law: Capped(sampler(law.law), float(law.retention)),
}
