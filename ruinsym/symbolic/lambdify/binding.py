"""What `sympy.lambdify` writes for a node: a call back into this package."""

import base64
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from ruinsym.numerics.precision import in_turn
from ruinsym.symbolic.lambdify.accurate import evaluate_ball, evaluate_grid, tier_of
from ruinsym.symbolic.numbers import rational_ball, to_exact, to_sympy_float
from ruinsym.symbolic.packing import packed, unpacked


def source_code(node: sp.Expr, printer: Any, backend: str) -> str:
    """Python source for the node's value. It carries the node, so it runs in any process."""
    symbols = tuple(sp.ordered(node.free_symbols))
    literal = base64.b64encode(packed((node, symbols)))
    arguments = ", ".join([repr(literal), *map(printer._print, symbols)])
    return f"__import__('importlib').import_module('{__name__}').BACKENDS['{backend}']({arguments})"


@lru_cache(maxsize=256)
def _node_in(literal: bytes) -> tuple[sp.Expr, tuple[sp.Symbol, ...]]:
    return unpacked(base64.b64decode(literal))


def _on_numpy(literal: bytes, *values: Any) -> Any:
    node, symbols = _node_in(literal)
    arrays = np.broadcast_arrays(*(np.asarray(value, dtype=float) for value in values))
    grid = {symbol: array.ravel() for symbol, array in zip(symbols, arrays, strict=True)}
    return evaluate_grid(node, grid, tier_of(node)).reshape(arrays[0].shape if arrays else ())[()]


@in_turn()
def _on_mpmath(literal: bytes, *values: Any) -> Any:
    node, symbols = _node_in(literal)
    point = {
        symbol: rational_ball(to_exact(value, symbol.name))
        for symbol, value in zip(symbols, values, strict=True)
    }
    bits = mpmath.mp.prec
    return to_sympy_float(evaluate_ball(node, point, bits), bits)._to_mpmath(bits)


BACKENDS: dict[str, Callable[..., Any]] = {"numpy": _on_numpy, "mpmath": _on_mpmath}
