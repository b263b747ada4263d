"""Nodes for the density of a fixed or a random number of phase-type claims."""

from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp
from flint import arb, arb_mat, ctx, fmpq

from ruinsym.errors import PrecisionError
from ruinsym.kernels import compound
from ruinsym.numerics.estimate import EPSILON, Array, Estimate
from ruinsym.numerics.precision import FLOAT_BITS, Ball, to_float, working_precision
from ruinsym.symbolic.lambdify.balls import as_integer, constant_ball
from ruinsym.symbolic.operator import Operator

_FLOAT_TAIL_BITS = 110
_POINTS_AT_ONCE = 4_096


class ClaimsDensity(Operator):
    """The density at x of the claims up to time t, jointly with the state then.

    Its arguments are D0, D1, one law a state, the first and the last state from 0, x and t.
    """

    structure_size = 5

    def _latex_name(self, printer: Any) -> str:
        quiet, _, _, start, end = self.structure
        states = f"_{{{start + 1},{end + 1}}}" if len(quiet) > 1 else ""
        return rf"g{states}{{\left({', '.join(map(printer._print, self.point))}\right)}}"

    def _plain_name(self, printer: Any) -> str:
        return f"g({', '.join(map(printer._print, self.point))})"

    def _time_balls(self, time: Ball, size: int) -> list[Ball]:
        return compound.poisson_balls(time * constant_ball(_paces(self.structure)[1]), size)

    def _time_floats(self, time: Array, size: int) -> Array:
        return compound.poisson_floats(time * float(_paces(self.structure)[1]), size)

    def _means(self, amount: Array, time: Array) -> tuple[Array, Array]:
        money, steps = map(float, _paces(self.structure))
        return money * amount, steps * time

    def _sizes(self, means: Any, bits: int) -> tuple[int, int]:
        money, time = (compound.steps_needed(np.max(mean), bits) for mean in means)
        return money, time

    def ball(self, *point: Ball) -> Ball:
        means = self._means(*map(to_float, point))
        sizes = self._sizes(means, ctx.prec + 16)
        if max(sizes) > compound.MOST_STEPS:
            raise PrecisionError(
                f"reached 0 digits: a sum of these claims needs over {compound.MOST_STEPS} steps "
                "of uniformisation here; a model's own questions have no such limit"
            )
        pace = constant_ball(_paces(self.structure)[0])
        rows = arb_mat([self._time_balls(point[1], sizes[1])])
        columns = arb_mat([compound.poisson_balls(pace * point[0], sizes[0])]).transpose()
        # Rounded up, so that nested integrals, each with its own guard bits, share one table.
        table = _ball_table(self.structure, sizes, -(-ctx.prec // 64) * 64)
        value = (rows * (table * columns))[0, 0]
        tails = (
            compound.log_tail(np.float64(m), k) for m, k in zip(means, sizes, strict=True) if m
        )
        return pace * (value + arb(0, 2 * sum(arb(float(tail)).exp() for tail in tails)))

    def floats(self, *point: Array) -> Estimate:
        means, pace = self._means(*point), float(_paces(self.structure)[0])
        largest = np.maximum(*means)
        tails = compound.log_tail(largest, compound.MOST_STEPS)
        within = np.flatnonzero(tails < -_FLOAT_TAIL_BITS * np.log(2))
        within = within[np.argsort(largest[within])]
        value, error = np.full(len(largest), np.nan), np.full(len(largest), np.inf)
        for begin in range(0, len(within), _POINTS_AT_ONCE):
            where = within[begin : begin + _POINTS_AT_ONCE]
            here = [mean[where] for mean in means]
            sizes = self._sizes(here, _FLOAT_TAIL_BITS)
            rows = self._time_floats(point[1][where], sizes[1])
            columns = compound.poisson_floats(here[0], sizes[0])
            value[where] = pace * (rows @ _float_table(self.structure, sizes) * columns).sum(axis=1)
            lost = sum(np.exp(compound.log_tail(*pair)) for pair in zip(here, sizes, strict=True))
            error[where] = 16 * sum(sizes) * EPSILON * value[where] + pace * lost + 1e-300
        return Estimate(value, 0.0, error)


class FoldDensity(ClaimsDensity):
    """The density at x of the sum of n claims: in place of the time stands n."""

    @classmethod
    def of(cls, law: sp.Basic, count: sp.Expr, amount: sp.Expr) -> sp.Expr:
        return cls(*poisson_arrivals(law, 1), amount, count)

    def _latex_name(self, printer: Any) -> str:
        amount, count = map(printer._print, self.point)
        return rf"p^{{({count})*}}{{\left({amount}\right)}}"

    def _plain_name(self, printer: Any) -> str:
        return f"p_fold({', '.join(map(printer._print, self.point[::-1]))})"

    def _means(self, amount: Array, time: Array) -> tuple[Array, Array]:
        return super()._means(amount, time)[0], 0 * time

    def _sizes(self, means: Any, bits: int) -> tuple[int, int]:
        # Each claim takes a step of money, so rows beyond the last column would be empty.
        money = super()._sizes(means, bits)[0]
        return money, money

    def _time_balls(self, time: Ball, size: int) -> list[Ball]:
        return [fmpq(int(as_integer(time) == count)) for count in range(size)]

    def _time_floats(self, time: Array, size: int) -> Array:
        return (time[:, None] == np.arange(size)).astype(float)


def poisson_arrivals(law: sp.Basic, rate: Any) -> tuple[Any, ...]:
    """The structure of the classical model."""
    return sp.Tuple(sp.Tuple(-rate)), sp.Tuple(sp.Tuple(rate)), sp.Tuple(law), 0, 0


@lru_cache(maxsize=64)
def _paces(structure: tuple[Any, ...]) -> tuple[sp.Expr, sp.Expr]:
    """The rates of the steps of money and of time."""
    quiet, _, laws, *_ = structure
    money = sp.Max(*(total for law in laws for total in law.phases.totals))
    return money, sp.Max(*(-row[state] for state, row in enumerate(quiet)))


def _table(structure: tuple[Any, ...], sizes: tuple[int, int], number: Any) -> Array:
    quiet, claiming, laws, start, end = structure
    money, time = _paces(structure)

    def array(entries: Any) -> Array:
        return np.array([number(constant_ball(entry)) for entry in entries])

    def square(matrix: sp.MatrixBase) -> Array:
        return array(matrix).reshape(matrix.shape)

    claims = [
        compound.money_steps(
            array(phases.initial),
            square(sp.eye(len(phases)) + phases.generator / money),
            array(rate / money for rate in phases.exits),
            sizes[0],
        )
        for phases in (law.phases for law in laws)
    ]
    stay = square(sp.eye(len(laws)) + sp.Matrix(quiet) / time)
    claim = square(sp.Matrix(claiming) / time)
    return compound.step_table(stay, claim, claims, int(start), sizes[1])[:, int(end)]


@lru_cache(maxsize=16)
def _ball_table(structure: tuple[Any, ...], sizes: tuple[int, int], bits: int) -> arb_mat:
    with working_precision(bits + max(sizes).bit_length()):
        return arb_mat(_table(structure, sizes, arb).tolist())


@lru_cache(maxsize=32)
def _float_table(structure: tuple[Any, ...], sizes: tuple[int, int]) -> Array:
    with working_precision(FLOAT_BITS):
        return _table(structure, sizes, to_float)
