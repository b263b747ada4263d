"""Sizes that the kernels' floats cannot hold.

Kernels plan their work in floats, and overflow where that depends on the method. So a size far
from 1 is not refused in advance, but it is named as the fault if a kernel then fails.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Protocol, runtime_checkable

import numpy as np
import sympy as sp
from flint import fmpq

from ruinsym import limits
from ruinsym.errors import ModelError, PrecisionError
from ruinsym.numerics.estimate import Array
from ruinsym.numerics.precision import Ball
from ruinsym.symbolic.numbers import ball_rational

_LARGEST = sp.Integer(10) ** limits.UNIT_EXPONENT


@runtime_checkable
class _Tabulated(Protocol):
    """One SymPy atom that holds many numbers, as a sample of claims does."""

    values: Array


def out_of_range(what: str, size: sp.Expr) -> ModelError:
    """The error for a number that is too far from 1."""
    return ModelError(
        f"{what} is {sp.N(size, 3)!s}, past the limit of 1e±{limits.UNIT_EXPONENT}; "
        "choose other units of money and time"
    )


@contextmanager
def naming_extreme_sizes(expr: sp.Expr, values: Mapping[sp.Symbol, Ball | Array]) -> Iterator[None]:
    """Evaluate `expr` at a point or on a grid. With no extreme size there, a fault is our own."""
    try:
        yield
    except (ModelError, PrecisionError):
        raise
    except (ArithmeticError, ValueError) as error:
        for what, size in _sizes(expr, values):
            if size != 0 and not 1 / _LARGEST <= abs(size) <= _LARGEST:
                raise out_of_range(what, size) from error
        raise


def _sizes(
    expr: sp.Expr, values: Mapping[sp.Symbol, Ball | Array]
) -> Iterator[tuple[str, sp.Expr]]:
    for symbol, value in values.items():
        if isinstance(value, fmpq):
            yield symbol.name, ball_rational(value)
        elif isinstance(value, np.ndarray | float):
            yield from ((symbol.name, end) for end in _ends(value))
    for atom in sp.ordered(expr.atoms()):
        if atom.is_Rational:
            yield "a number in this formula", atom
        elif isinstance(atom, _Tabulated):
            yield from (("a number in this formula", end) for end in _ends(atom.values))


def _ends(values: Array) -> list[sp.Expr]:
    sizes = np.abs(np.ravel(values))
    sizes = sizes[(sizes > 0) & np.isfinite(sizes)]
    return [sp.Float(sizes.max()), sp.Float(sizes.min())] if len(sizes) else []
