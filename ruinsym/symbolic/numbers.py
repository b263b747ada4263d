"""What users type, as exact SymPy numbers; and SymPy numbers to and from flint's."""

import math
import numbers
import re
import reprlib
from decimal import Decimal
from fractions import Fraction
from typing import TypeVar

import numpy as np
import sympy as sp
from flint import acb, arb, fmpq
from mpmath import libmp

from ruinsym import limits
from ruinsym.errors import ModelError
from ruinsym.numerics.precision import BITS_PER_DIGIT, Ball, inexact

_DECIMAL = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE](?P<exponent>[+-]?\d+))?", re.ASCII)
_INFINITIES = {"inf": sp.oo, "infinity": sp.oo, "oo": sp.oo, "∞": sp.oo}
_LONGEST_NUMBER = 4_000
_Value = TypeVar("_Value")


def to_exact(value: object, what: str) -> sp.Expr:
    """A number or SymPy expression, with every float replaced by the decimal it was typed as.

    `what` names the value in errors. Infinities pass; NaN does not.

    >>> to_exact(1.1, "c"), to_exact("1/3", "c"), to_exact("10%", "c")
    (11/10, 1/3, 1/10)
    """
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, str):
        return _from_text(value, what)
    if hasattr(value, "_sympy_") and not isinstance(value, sp.Basic):
        value = value._sympy_()
    if isinstance(value, sp.Expr) and not value.is_Matrix:
        return _from_sympy(value, what)
    if isinstance(value, bool | np.bool_):
        raise ModelError(f"{what} must be a number, not {value}")
    if isinstance(value, numbers.Rational):
        require_short(value, what)
        return sp.Rational(int(value.numerator), int(value.denominator))
    if isinstance(value, float | np.floating | Decimal):
        return _from_text(str(value), what)
    if hasattr(value, "_mpf_"):
        return _from_sympy(sp.Float._new(value._mpf_, max(value._mpf_[3], 53), zero=False), what)
    raise ModelError(f"{what} must be a real number or a SymPy expression, not {brief(value)}")


def digit_count(number: numbers.Rational) -> int:
    """About how many digits the longer of a rational's numerator and denominator has."""
    bits = max(int(part).bit_length() for part in (number.numerator, number.denominator))
    return math.ceil(bits / BITS_PER_DIGIT)


def require_short(number: numbers.Rational, what: str) -> None:
    """Refuse a rational so long that arithmetic on it would not end."""
    limits.require_at_most(digit_count(number), limits.WHOLE_DIGITS, f"the length of {what}")


def printable(value: _Value) -> _Value | sp.Expr:
    """`value` with ten digits for each rational that is too long for Python to write."""
    if isinstance(value, numbers.Rational) and digit_count(value) > _LONGEST_NUMBER:
        return sp.Rational.from_coprime_ints(value.numerator, value.denominator).evalf(10)
    if not isinstance(value, sp.Expr):
        return value
    long = (part for part in value.atoms(sp.Rational) if digit_count(part) > _LONGEST_NUMBER)
    return value.xreplace({part: part.evalf(10) for part in long})


class _Brief(reprlib.Repr):
    def repr1(self, value: object, level: int) -> str:
        return super().repr1(printable(value), level)


def brief(value: object) -> str:
    """Anything that a user gave, for a message: short, and quick however large it is."""
    writer = _Brief()
    writer.maxlevel, writer.maxstring, writer.maxother, writer.maxlong = 3, 200, 200, 200
    text = " ".join(writer.repr(value).split())
    return text if len(text) <= 60 else text[:57] + "..."


def _from_text(text: str, what: str) -> sp.Expr:
    limits.require_at_most(len(text), _LONGEST_NUMBER, f"the length of {what}")
    word = text.strip().lower().replace("−", "-")
    if word.lstrip("+-") == "nan":
        raise ModelError(f"{what} is NaN; give a number")
    if word.lstrip("+-") in _INFINITIES:
        return -sp.oo if word.startswith("-") else sp.oo
    parts = [part.strip() for part in word.removesuffix("%").split("/")]
    matches = [_DECIMAL.fullmatch(part) for part in parts]
    if len(parts) > 2 or not all(matches):
        raise ModelError(
            f"{what} must be a number such as 1.1, '1e-3', '1/3' or '10%', or a SymPy symbol, "
            f"not {brief(text)}"
        )
    for match in filter(None, matches):
        exponent = abs(int(match["exponent"] or 0))
        limits.require_at_most(exponent, limits.DECIMAL_EXPONENT, f"the exponent of {what}")
    divisor = Fraction(parts[1]) if len(parts) == 2 else Fraction(1)
    if not divisor:
        raise ModelError(f"{what} divides by zero: {brief(text)}")
    ratio = Fraction(parts[0]) / divisor / (100 if word.endswith("%") else 1)
    return sp.Rational(ratio.numerator, ratio.denominator)


def _from_sympy(value: sp.Expr, what: str) -> sp.Expr:
    if value.is_Rational:
        return value
    if value.has(sp.nan, sp.zoo):
        raise ModelError(f"{what} is undefined: {value}")
    return value.xreplace({number: _as_typed(number, what) for number in value.atoms(sp.Float)})


def _as_typed(number: sp.Float, what: str) -> sp.Rational:
    *_, exponent, bits = number._mpf_
    size = abs(exponent + bits) * 30_103 // 100_000
    limits.require_at_most(size, limits.WHOLE_DIGITS, f"the exponent of {what}")
    as_float = float(number)
    if number._prec == 53 and math.isfinite(as_float) and as_float:
        return sp.Rational(repr(as_float))
    digits = max(libmp.prec_to_dps(number._prec), 1)
    limits.require_at_most(digits, limits.WHOLE_DIGITS, f"the length of {what}")
    # By way of Decimal, as Python refuses to read a very long integer.
    return sp.Rational(*Decimal(libmp.to_str(number._mpf_, digits)).as_integer_ratio())


def rational_ball(value: sp.Rational) -> Ball:
    """A SymPy rational as flint's."""
    return fmpq(int(value.p), int(value.q))


def ball_rational(value: Ball) -> sp.Rational:
    """An fmpq, or the midpoint of a real ball, as a SymPy rational."""
    if isinstance(value, fmpq):
        return sp.Rational(int(value.p), int(value.q))
    mantissa, exponent = value.real.mid().man_exp()
    return sp.Integer(int(mantissa)) * sp.Integer(2) ** int(exponent)


def _mpf_tuple(value: Ball, bits: int) -> tuple[int, ...]:
    """The midpoint of a real ball in mpmath's raw form, which needs no global precision."""
    if isinstance(value, fmpq):
        return libmp.from_rational(int(value.p), int(value.q), bits, libmp.round_nearest)
    if not value.is_finite():
        return libmp.finf if value > 0 else libmp.fninf if value < 0 else libmp.fnan
    mantissa, exponent = value.mid().man_exp()
    return libmp.from_man_exp(int(mantissa), int(exponent), bits, libmp.round_nearest)


def to_sympy_float(value: Ball, bits: int) -> sp.Expr:
    """The midpoint of a ball as a SymPy Float, or a complex sum of two."""
    if isinstance(value, acb):
        real, imaginary = (0 if part.contains(0) else part for part in (value.real, value.imag))
        number = to_sympy_float(inexact(real), bits)
        return number + sp.I * to_sympy_float(imaginary, bits) if imaginary != 0 else number
    if isinstance(value, arb) and not value.is_finite():
        return sp.oo if value > 0 else -sp.oo if value < 0 else sp.nan
    return sp.Float._new(_mpf_tuple(value, bits), bits, zero=False)
