"""What `sympy.lambdify` and `srepr` write for an operator, a series or an integral.

It is source code that imports what it needs, and so runs in any namespace.
"""

import base64
from collections.abc import Callable
from functools import lru_cache
from itertools import islice

import mpmath
import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.symbol import Str
from sympy.printing.printer import Printer

from ruinsym.numerics.estimate import Array
from ruinsym.numerics.precision import in_turn
from ruinsym.symbolic.lambdify.accurate import evaluate_ball, evaluate_grid, tier_of
from ruinsym.symbolic.numbers import rational_ball, to_exact, to_sympy_float
from ruinsym.symbolic.packing import packed, unpacked

_MOST_PARTS_SPELT_OUT = 100
_EVALUATING = (sp.Add, sp.Mul, sp.Pow, sp.Function, sp.Min, sp.Max, sp.Rel)


class Lambdifiable:
    """Makes `sympy.lambdify` call back into this package for an expression's value."""

    def _numpycode(self, printer: Printer) -> str:
        return _source_code(self, printer, "numpy")

    def _mpmathcode(self, printer: Printer) -> str:
        return _source_code(self, printer, "mpmath")

    _pythoncode = _numpycode

    def _sympyrepr(self, printer: Printer) -> str:
        # Parts that many share would be written again and again.
        is_long = next(islice(sp.preorder_traversal(self), _MOST_PARTS_SPELT_OUT, None), None)
        return _constructor(self) if is_long is None else _as_literal(self)


def _imported(module: str, name: str) -> str:
    return f"__import__('importlib').import_module({module!r}).{name}"


def _constructor(expr: sp.Basic) -> str:
    """Source that builds the expression just as it stands."""
    kind, parts = type(expr), expr.args
    is_known = getattr(sp, kind.__name__, None) is kind
    if isinstance(expr, Str):
        return f"{_imported(kind.__module__, 'Str')}({expr.name!r})"
    if isinstance(expr, AppliedUndef):
        return f"{sp.srepr(kind)}({', '.join(map(_constructor, parts))})"
    if not parts and (is_known or kind.__module__.startswith("sympy.")):
        return str(sp.srepr(expr))
    if not isinstance(expr, (Lambdifiable, sp.Tuple, sp.Lambda, *_EVALUATING)):
        # A law, a process or a sample, whose constructor reads what users type.
        return _as_literal(expr)
    name = kind.__name__ if is_known else _imported(kind.__module__, kind.__qualname__)
    arguments = [*map(_constructor, parts), *["evaluate=False"] * isinstance(expr, _EVALUATING)]
    return f"{name}({', '.join(arguments)})"


def _as_literal(expr: sp.Basic) -> str:
    return f"{_imported(__name__, 'restored')}({base64.b64encode(packed(expr)).decode()!r})"


def restored(literal: str) -> sp.Basic:
    """For `srepr`, whose text must be as trusted as any code."""
    return unpacked(base64.b64decode(literal))


def _source_code(expr: sp.Expr, printer: Printer, backend: str) -> str:
    """Python source for the value. It carries the expression, so it runs in any process."""
    symbols = tuple(sp.ordered(expr.free_symbols))
    literal = base64.b64encode(packed((expr, symbols)))
    arguments = ", ".join([repr(literal), *map(printer._print, symbols)])
    return f"{_imported(__name__, 'BACKENDS')}['{backend}']({arguments})"


@lru_cache(maxsize=256)
def _decoded(literal: bytes) -> tuple[sp.Expr, tuple[sp.Symbol, ...]]:
    return unpacked(base64.b64decode(literal))


def _on_numpy(literal: bytes, *values: object) -> Array:
    expr, symbols = _decoded(literal)
    arrays = np.broadcast_arrays(*(np.asarray(value, dtype=float) for value in values))
    grid = {symbol: array.ravel() for symbol, array in zip(symbols, arrays, strict=True)}
    return evaluate_grid(expr, grid, tier_of(expr)).reshape(arrays[0].shape if arrays else ())[()]


@in_turn()
def _on_mpmath(literal: bytes, *values: object) -> mpmath.mpf | mpmath.mpc:
    expr, symbols = _decoded(literal)
    point = {
        symbol: rational_ball(to_exact(value, symbol.name))
        for symbol, value in zip(symbols, values, strict=True)
    }
    bits = mpmath.mp.prec
    return to_sympy_float(evaluate_ball(expr, point, bits), bits)._to_mpmath(bits)


BACKENDS: dict[str, Callable[..., object]] = {"numpy": _on_numpy, "mpmath": _on_mpmath}
