"""The ruined paths of a simulation, and estimates from them."""

import math
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import sympy as sp

from ruinsym import limits
from ruinsym.errors import ModelError, UnsupportedError
from ruinsym.formula.plotting import canvas, drawing
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.simulation.setting import Setting, amount, path_count
from ruinsym.simulation.walk import TIE, trajectory
from ruinsym.symbolic.numbers import to_exact
from ruinsym.symbols import ARGUMENT_OF

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_VARIABLES = {variable.name: variable for variable in ARGUMENT_OF}
_COMPARISONS: dict[str, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
    "<": lambda gap, tie: gap < -tie,
    "<=": lambda gap, tie: gap <= tie,
    ">": lambda gap, tie: gap > tie,
    ">=": lambda gap, tie: gap >= -tie,
    "==": lambda gap, tie: abs(gap) <= tie,
    "!=": lambda gap, tie: abs(gap) > tie,
}
_USUAL_CLAIMS_DRAWN = 100


class Estimate(NamedTuple):
    """A simulated value and its standard error.

    >>> Estimate(0.123456, 0.0012)
    0.1235 ± 0.0012
    """

    value: float
    standard_error: float

    def __float__(self) -> float:
        return self.value

    def _texts(self) -> tuple[str, str, int]:
        """The value to the error's second digit, the error, and a power of ten for both."""
        if not 0 < self.standard_error < math.inf:
            return f"{self.value:.6g}", f"{self.standard_error:g}", 0
        size = math.floor(math.log10(max(abs(self.value), self.standard_error)))
        power = 0 if -4 < size < 6 else size
        places = min(max(power + 1 - math.floor(math.log10(self.standard_error)), 0), 15)
        value, error = (f"{number / 10.0**power:.{places}f}" for number in self)
        return value, error, power

    def __repr__(self) -> str:
        value, error, power = self._texts()
        return f"({value} ± {error})e{power}" if power else f"{value} ± {error}"

    def _repr_latex_(self) -> str:
        value, error, power = self._texts()
        text = rf"{value} \pm {error}".replace("inf", r"\infty")
        return rf"$({text}) \times 10^{{{power}}}$" if power else f"${text}$"


def _variable(name: str, meaning: str) -> property:
    def values(self: "Simulation") -> np.ndarray:
        return self._sample(name)

    return property(values, doc=f"{meaning}, by ruined path.")


class Simulation:
    """What `model.simulate` returns. The arrays have one entry for each ruined path.

    >>> import ruinsym as rs
    >>> model = rs.Classical(rate=1, claims=rs.Exponential(1), premium=2)
    >>> run = model.simulate(u=1, horizon=50, paths=10_000, seed=1)
    >>> np.allclose(run.S, 1 + 2 * run.T + run.Y)
    True
    >>> value, error = run.expectation(rs.Y, given_ruin=True)
    >>> abs(value - 1) < 4 * error
    True
    """

    T = _variable("T", "The time of ruin")
    X = _variable("X", "The surplus just before ruin")
    Y = _variable("Y", "The deficit at ruin")
    N = _variable("N", "The number of claims")
    S = _variable("S", "The total of the claims")

    def __init__(
        self,
        model: object,
        process: RiskProcess,
        paths: int,
        seed: int,
        setting: Setting,
        method: str,
        samples: dict[str, np.ndarray],
        log_weights: np.ndarray,
        left_out: float = 0.0,
        later: Callable[[Setting], dict[str, np.ndarray]] | None = None,
    ) -> None:
        self.model, self.paths, self.method, self.left_out = model, paths, method, left_out
        self.u, self.horizon = setting.surplus, setting.horizon
        self._process, self._seed, self._samples, self._later = process, seed, samples, later
        # Weights of 1e-200 have squares that floats cannot hold, so their size is kept apart.
        largest = float(log_weights.max()) if len(log_weights) else 0.0
        self._scale, self._shares = math.exp(largest), np.exp(log_weights - largest)
        if left_out > self.probability().standard_error / 3:
            warnings.warn(
                f"the tail is so heavy that a probability of ruin of about {left_out:.1g} lies "
                "beyond the paths' reach, and estimates are low by that; give a horizon",
                stacklevel=4,
            )

    @property
    def _setting(self) -> Setting:
        """Read again when needed, since samplers do not pickle."""
        return Setting.of(self._process, self.u, self.horizon)

    @property
    def weights(self) -> np.ndarray:
        """How many plain paths each ruined one stands for; all 1 unless the method weights them."""
        return self._scale * self._shares

    def _sample(self, name: str) -> np.ndarray:
        if name not in self._samples and self._later is not None:
            self._samples |= self._later(self._setting)
        return self._samples[name]

    def probability(
        self, *events: object, discount: object = 0, given_ruin: bool = False
    ) -> Estimate:
        """The probability of ruin by the horizon with every event, such as `Y > 2` or `X < Y`."""
        holds = np.ones(len(self._shares), dtype=bool)
        for event in events:
            holds &= self._truth(event)
        rate = amount(discount, "the discount")
        estimate = self._estimate(holds * (np.exp(-rate * self.T) if rate else 1.0), given_ruin)
        if holds.any() and estimate.standard_error:
            return estimate
        # That no path differed from the rest shows only that the chance is under a few paths'.
        unit = 1 / self._shares.sum() if given_ruin else self._scale / self.paths
        return Estimate(estimate.value, float(unit))

    def expectation(self, expr: object, given_ruin: bool = False) -> Estimate:
        """The mean, on ruin by the horizon, of any SymPy expression in T, X, Y, N and S."""
        if isinstance(expr, sp.Lambda) or (callable(expr) and not isinstance(expr, sp.Expr)):
            raise ModelError("what is averaged must be a SymPy expression, not a function")
        values = self._values(to_exact(expr, "what is averaged"))
        if not np.isfinite(values).all():
            raise ModelError(f"{expr} is not a finite real number on every path")
        estimate = self._estimate(values, given_ruin)
        return estimate if len(values) > 1 else Estimate(estimate.value, math.inf)

    def _values(self, expr: sp.Expr) -> np.ndarray:
        symbols = list(sp.ordered(expr.free_symbols))
        others = [symbol.name for symbol in symbols if symbol.name not in (*_VARIABLES, "u")]
        if others:
            raise ModelError(f"a simulation needs a number in place of {', '.join(others)}")
        columns = [self.u if k.name == "u" else self._sample(k.name).astype(float) for k in symbols]
        try:
            with np.errstate(all="ignore"):
                values = sp.lambdify(symbols, expr, ["scipy", "numpy"], dummify=True)(*columns)
        except (NameError, NotImplementedError, TypeError):
            raise UnsupportedError(f"numpy cannot evaluate {expr}; use the arrays T to S") from None
        values = np.where(np.isreal(values), np.real(values), np.nan).astype(float)
        return np.broadcast_to(values, self._shares.shape)

    def _truth(self, event: object) -> np.ndarray:
        if event is sp.true or event is sp.false:
            return np.full(len(self._shares), bool(event))
        if isinstance(event, sp.And | sp.Or):
            joined = np.logical_and if isinstance(event, sp.And) else np.logical_or
            return joined.reduce([self._truth(part) for part in event.args])
        if not isinstance(event, sp.Rel):
            raise ModelError(
                f"an event must be a relation such as T <= 10 or Eq(N, 3), not {event!r}"
            )
        left, right = self._values(event.lhs), self._values(event.rhs)
        if np.isnan(left).any() or np.isnan(right).any():
            raise ModelError(f"{event} does not compare real numbers on every path")
        tie = 10 * TIE * np.minimum(np.abs(left), np.abs(right))
        return _COMPARISONS[event.rel_op](left - right, tie)

    def _estimate(self, values: np.ndarray, given_ruin: bool) -> Estimate:
        terms = self._shares * values
        size = float(np.abs(terms).max(initial=0)) or 1.0
        if given_ruin:
            if not len(terms):
                raise ModelError("no path was ruined, so nothing is known given ruin; add paths")
            mean = terms.sum() / self._shares.sum()
            spread = np.linalg.norm((terms - mean * self._shares) / size) / self._shares.sum()
            return Estimate(float(mean), float(size * spread))
        mean = terms.sum() / size / self.paths
        squares = np.square(terms / size - mean).sum() + (self.paths - len(terms)) * mean**2
        spread = math.sqrt(squares / (self.paths - 1) / self.paths)
        return Estimate(float(self._scale * size * mean), self._scale * size * spread)

    def plot(self, paths: int = 20, *, until: object = None, ax: "Axes | None" = None) -> "Axes":
        """Draw some paths of the surplus, up to the time `until`, and return the axes.

        They are new paths of the model itself, whatever method made the estimates.
        """
        setting = self._setting
        wait = setting.arrivals.wait.mean
        usual = _USUAL_CLAIMS_DRAWN * wait if self.horizon == math.inf else self.horizon
        end = usual if until is None else amount(until, "until")
        count = path_count(paths, least=1)
        if not count * (end / wait + 1) <= limits.POINTS / 10:
            raise ModelError("that is too many claims to draw; lower paths, or until")
        rng, ax = np.random.default_rng(self._seed), ax or canvas.new_axes()
        drawing.surplus_paths(ax, [trajectory(rng, setting, end) for _ in range(count)])
        return ax

    def __repr__(self) -> str:
        return f"Simulation: {self._label()} = {self.probability()} ({self._summary()})"

    def _label(self) -> str:
        return f"ψ({self.u:g})" if self.horizon == math.inf else f"ψ({self.u:g}, {self.horizon:g})"

    def _summary(self) -> str:
        rest = f"; about {self.left_out:.1g} left out" if self.left_out else ""
        return f"{self.paths:,} paths, {self.method}{rest}"

    def _repr_html_(self) -> str:
        rows = {self._label(): self.probability()}
        for name in "TXYNS" if len(self._shares) > 1 else "":
            if name in self._samples:
                rows[f"mean <i>{name}</i>, given ruin"] = self._estimate(self._samples[name], True)
        body = "".join(f"<tr><th>{name}</th><td>{value}</td></tr>" for name, value in rows.items())
        heading = f"<tr><th>{self._summary()}</th><th>estimate ± standard error</th></tr>"
        return f"<table><thead>{heading}</thead><tbody>{body}</tbody></table>"
