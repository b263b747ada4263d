"""Arithmetic on estimates, and partial sums. Call it with numpy's floating-point warnings off."""

from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np

from ruinsym.numerics.estimate import EPSILON, SMALLEST, Array, Estimate

_LOG_OF_SMALLEST_NORMAL = -708.0


def _watching_underflow(compute: Callable[[], Array]) -> tuple[Array, Array]:
    """A result, and the absolute error that underflow may have added to it."""
    seen: list[str] = []
    with np.errstate(under="call", call=lambda kind, flag: seen.append(kind)):
        value = compute()
    return value, SMALLEST if seen else 0.0


def total(terms: Sequence[Estimate]) -> Estimate:
    value = reduce(np.add, [term.value for term in terms])
    rounding = (len(terms) - 1) * EPSILON
    if all(term.is_purely_relative for term in terms) and (
        all(np.min(term.value) >= 0 for term in terms)
        or all(np.max(term.value) <= 0 for term in terms)
    ):
        return Estimate(value, max(term.relative for term in terms) + rounding)
    errors = [(term.relative + rounding) * np.abs(term.value) + term.absolute for term in terms]
    return Estimate(value, 0.0, reduce(np.add, errors))


def product(factors: Sequence[Estimate]) -> Estimate:
    return reduce(_times, sorted(factors, key=lambda factor: np.ndim(factor.value)))


def _times(left: Estimate, right: Estimate) -> Estimate:
    value, absolute = _watching_underflow(lambda: left.value * right.value)
    for one, other in ((left, right), (right, left)):
        if not one.is_purely_relative:
            is_zero = (one.absolute == 0) | ((other.value == 0) & (other.error == 0))
            spread = one.absolute * (np.abs(other.value) + other.error) + SMALLEST
            absolute = absolute + np.where(is_zero, 0.0, spread)
    return Estimate(value, left.relative + right.relative + EPSILON, absolute)


def _relative_error(estimate: Estimate) -> Array:
    """Infinite where the error is too large for a first-order bound."""
    if estimate.is_purely_relative:
        return estimate.relative
    ratio = np.where(estimate.error == 0, 0.0, estimate.error / np.abs(estimate.value))
    return np.where(ratio < 1e-3, ratio, np.inf)


def _with_relative_error(value: Array, relative: Array, absolute: Array) -> Estimate:
    if np.ndim(relative) == 0:
        return Estimate(value, float(relative), absolute)
    return Estimate(value, 0.0, relative * (np.abs(value) + absolute) + absolute)


def fixed_power(base: Estimate, exponent: float) -> Estimate:
    value, underflow = _watching_underflow(lambda: np.power(base.value, exponent))
    relative = abs(exponent) * _relative_error(base) + 2 * EPSILON
    if exponent * 1024 % 1:
        # The exponent itself was rounded, and the logarithm of a float is at most 745.
        relative = relative + 745 * abs(exponent) * EPSILON
    result = _with_relative_error(value, relative, underflow)
    if exponent < 1 or base.is_purely_relative:
        return result
    # Near a zero of the base only an absolute bound makes sense.
    largest = 2 * (np.abs(base.value) + base.error) ** exponent + SMALLEST
    return Estimate(value, 0.0, np.fmin(result.error, largest))


def power(base: Estimate, exponent: Estimate) -> Estimate:
    value, underflow = _watching_underflow(lambda: np.power(base.value, exponent.value))
    logarithm = np.abs(np.log(np.abs(np.where(base.value == 0, 1.0, base.value))))
    relative = np.abs(exponent.value) * _relative_error(base) + logarithm * exponent.error
    return _with_relative_error(value, relative + 2 * EPSILON, underflow)


def exp(exponent: Estimate) -> Estimate:
    value = np.exp(exponent.value)
    lowest, highest = np.min(exponent.value), np.max(exponent.value)
    underflow = 0.0 if lowest > _LOG_OF_SMALLEST_NORMAL else SMALLEST
    if exponent.is_purely_relative and exponent.relative < 1e-6:
        largest = min(max(-lowest, highest), 750.0)
        return Estimate(value, exponent.relative * largest + 4 * EPSILON, underflow)
    error = exponent.error
    spread = np.where(error < 1, 2 * error * value, np.exp(exponent.value + error))
    return Estimate(value, 4 * EPSILON, spread + underflow)


def applied(
    function: Callable[[Array], Array], argument: Estimate, relative: float = 4 * EPSILON
) -> Estimate:
    """A library function, itself right to `relative`, of an argument with an error.

    The argument's error is carried over by moving it both ways, far enough to show in floats.
    """
    value = function(argument.value)
    error = argument.error
    step = np.maximum(error, 64 * EPSILON * np.abs(argument.value))
    change = np.maximum(
        np.abs(function(argument.value + step) - value),
        np.abs(function(argument.value - step) - value),
    )
    carried = np.where(error == 0, 0.0, 2 * change * (error / step))
    # A wide error may straddle an extremum, which the two moves would miss.
    carried = np.where(error > 1e-3, np.inf, carried)
    return Estimate(value, relative, carried + np.where(np.abs(value) < 1e-290, 1e-305, 0.0))


def assembled(size: int, parts: Sequence[tuple[Array, Estimate]]) -> Estimate:
    """One estimate from parts at given positions; unknown wherever no part lies."""
    value = np.full(size, np.nan)
    is_relative = all(part.is_purely_relative for _, part in parts)
    absolute = 0.0 if is_relative else np.full(size, np.inf)
    for where, part in parts:
        value[where] = part.value
        if not is_relative:
            absolute[where] = part.error  # type: ignore[index]
    relative = max((part.relative for _, part in parts), default=0.0) if is_relative else 0.0
    return Estimate(value, relative, absolute)


def running_sums(terms: Array) -> Array:
    """The sums of the first 0, 1, 2, ... terms, as if added in twice the precision.

    Knuth's two-sum finds exactly what each addition rounded away.
    """
    sums = np.append(0, np.cumsum(terms))
    added = np.diff(sums)
    roundoff = (sums[:-1] - (sums[1:] - added)) + (terms - added)
    return sums + np.append(0, np.cumsum(roundoff))


def tail_sums(terms: Array) -> Array:
    """The sums from each term on, and last 0. They start from the end, so that none cancels.

    >>> tail_sums(np.array([1, 2, 4]))
    array([7, 6, 4, 0])
    """
    return np.append(np.cumsum(terms[::-1])[::-1], 0)
