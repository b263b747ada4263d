"""Big floats: flint's balls, and the one place that sets their precision."""

import math
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, TypeAlias

from flint import acb, arb, ctx, fmpq

# An exact rational (fmpq), or a real (arb) or complex (acb) midpoint with a radius.
Ball: TypeAlias = Any

BITS_PER_DIGIT = math.log2(10)
# Enough for a result to round correctly to a float, after ordinary losses.
FLOAT_BITS = 80

_lock = threading.RLock()


def _renew_lock() -> None:
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    # A forked worker would otherwise inherit a lock held by a thread that it does not have.
    os.register_at_fork(after_in_child=_renew_lock)


@contextmanager
def in_turn() -> Iterator[None]:
    """For work in SymPy, which sets mpmath's one precision whenever it compares two constants.

    The lock is that of flint's precision, so that there is no order in which to take two.
    """
    with _lock:
        yield


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Work at `bits` bits. flint has one precision per process, so threads take turns."""
    with _lock:
        saved = ctx.prec
        try:
            ctx.prec = int(bits)
            yield
        finally:
            ctx.prec = saved


def exact(value: float) -> Ball:
    """The decimal that a float was typed as: 1.1 is 11/10."""
    ratio = Fraction(repr(float(value)))
    return fmpq(ratio.numerator, ratio.denominator)


def binary(value: float) -> Ball:
    """A float as the rational that it is: 1.1 is 2476979795053773/2^51."""
    return fmpq(*float(value).as_integer_ratio())


def midpoint(value: Ball) -> Ball:
    """The real part of a ball's midpoint, as the rational that it is."""
    return value if isinstance(value, fmpq) else value.real.mid().fmpq()


def inexact(value: Ball) -> Ball:
    """`value` as an arb or acb, which have the transcendental functions that fmpq lacks."""
    return value if isinstance(value, arb | acb) else arb(value)


def to_float(value: Ball) -> float:
    """The float nearest to the midpoint's real part."""
    with working_precision(FLOAT_BITS):
        return float(inexact(value).real.mid())


def accurate_bits(value: Ball) -> float:
    """How many leading bits are certain; infinite for exact values."""
    if isinstance(value, fmpq) or value.is_exact():
        return -math.inf if isinstance(value, arb) and value.is_nan() else math.inf
    return value.rel_accuracy_bits() if value.is_finite() else -math.inf


def unknown() -> Ball:
    """The ball that holds every number."""
    return arb("nan")


def add_error(value: Ball, radius: Ball) -> Ball:
    """`value` with a further error."""
    error = arb(0, abs(inexact(radius)).upper())
    return value + (acb(error, error) if isinstance(value, acb) else error)


def with_radius(value: Ball, radius: Ball) -> Ball:
    """The midpoint of `value`, with an estimated error as its radius."""
    return add_error(value.mid(), radius)
