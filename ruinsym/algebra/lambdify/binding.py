"""What `sympy.lambdify` writes for a node: a call back into this package."""

from collections.abc import Callable
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from ruinsym.algebra.lambdify.accurate import evaluate_ball, evaluate_grid, tier_of
from ruinsym.algebra.numbers import rational_ball, to_exact, to_sympy_float

# Generated code can only name things, so each node printed waits here under a number.
_NODES: list[tuple[sp.Expr, tuple[sp.Symbol, ...]]] = []
_NUMBERS: dict[sp.Expr, int] = {}


def source_code(node: sp.Expr, printer: Any, backend: str) -> str:
    """Python source for the node's value."""
    symbols = tuple(sp.ordered(node.free_symbols))
    if node not in _NUMBERS:
        entry = (node, symbols)
        _NODES.append(entry)
        _NUMBERS[node] = _NODES.index(entry)
    arguments = ", ".join([str(_NUMBERS[node]), *map(printer._print, symbols)])
    return f"__import__('importlib').import_module('{__name__}').BACKENDS['{backend}']({arguments})"


def _on_numpy(number: int, *values: Any) -> Any:
    node, symbols = _NODES[number]
    arrays = np.broadcast_arrays(*(np.asarray(value, dtype=float) for value in values))
    grid = {symbol: array.ravel() for symbol, array in zip(symbols, arrays, strict=True)}
    return evaluate_grid(node, grid, tier_of(node)).reshape(arrays[0].shape if arrays else ())[()]


def _on_mpmath(number: int, *values: Any) -> Any:
    node, symbols = _NODES[number]
    point = {
        symbol: rational_ball(to_exact(value, symbol.name))
        for symbol, value in zip(symbols, values, strict=True)
    }
    bits = mpmath.mp.prec
    return to_sympy_float(evaluate_ball(node, point, bits), bits)._to_mpmath(bits)


BACKENDS: dict[str, Callable[..., Any]] = {"numpy": _on_numpy, "mpmath": _on_mpmath}
