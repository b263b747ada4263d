"""Expressions as bytes, from which another process rebuilds them just as they stand."""

import io
import pickle
import zlib
from typing import Any

import sympy as sp

_EVALUATING = (sp.Add, sp.Mul, sp.Pow, sp.Function, sp.Min, sp.Max, sp.Rel)


class _Verbatim(pickle.Pickler):
    """SymPy would evaluate what it unpickles: decide an equation, or write out a huge factorial."""

    def reducer_override(self, obj: object) -> Any:  # noqa: ANN401
        if isinstance(obj, _EVALUATING):
            return _unevaluated, (type(obj), obj.args)
        return NotImplemented


def _unevaluated(kind: type, args: tuple[sp.Basic, ...]) -> sp.Basic:
    return kind(*args, evaluate=False)


def packed(value: object) -> bytes:
    """A compressed pickle of anything that holds expressions."""
    stream = io.BytesIO()
    _Verbatim(stream).dump(value)
    return zlib.compress(stream.getbuffer(), level=1)


def unpacked(data: bytes) -> Any:  # noqa: ANN401
    """What was `packed`. As with any pickle, the bytes must be as trusted as code."""
    return pickle.loads(zlib.decompress(data))
