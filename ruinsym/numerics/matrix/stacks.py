"""Stacks of matrices, of floats or of balls, under one set of operations.

A stack is a numpy array whose first axis runs over cases and may be 1, to broadcast. With dtype
object it is "big": its entries are flint's balls, at the current precision.
"""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from flint import acb, acb_mat, arb, arb_mat, ctx

from ruinsym.numerics.estimate import Array
from ruinsym.numerics.precision import Ball, add_error, inexact

_FlintMatrix: TypeAlias = arb_mat | acb_mat

# Below this many multiplications, converting to flint's matrices costs more than it saves.
_FLINT_PRODUCT = 150
# Past these bits, the exponential of a matrix this small is quicker by its eigenvalues.
_LONG_BITS, _FEW_EIGENVALUES = 1_500, 8


def is_big(stack: Array) -> bool:
    return stack.dtype == object


def each(function: Callable[..., Ball], *stacks: Array) -> Array:
    """A function of balls, entry by entry."""
    return np.frompyfunc(function, len(stacks), 1)(*stacks)


def is_complex(stack: Array) -> bool:
    return acb in set(map(type, stack.flat)) if is_big(stack) else np.iscomplexobj(stack)


def rounded(stack: Array) -> Array:
    """The stack in floats."""
    return stack.astype(complex if is_complex(stack) else float) if is_big(stack) else stack


def widened(stack: Array) -> Array:
    """A stack of floats as exact balls."""
    return each(acb if np.iscomplexobj(stack) else arb, stack)


def midpoints(stack: Array) -> Array:
    """A big stack without its radii, which an iteration would inflate; unknown entries stay so."""
    return each(lambda entry: entry.mid() if entry.is_finite() else entry, stack)


def identity(like: Array) -> Array:
    return np.eye(like.shape[-1], dtype=object if is_big(like) else float)[None]


def plus_diagonal(stack: Array, amounts: Array) -> Array:
    """`stack + amounts I`, with one amount for each case or one for all."""
    amounts = np.reshape(amounts, (-1, 1))
    count, size = max(len(stack), len(amounts)), stack.shape[-1]
    result = np.empty((count, size, size), dtype=np.result_type(stack, amounts))
    result[:] = stack
    result.reshape(count, -1)[:, :: size + 1] += amounts
    return result


def take(stack: Array, cases: Array) -> Array:
    """Some of the cases, unless one serves for all."""
    return stack if len(stack) == 1 else stack[cases]


def transposed(stack: Array) -> Array:
    return stack.transpose(0, 2, 1)


def blocks(rows: list[list[Array]]) -> Array:
    count = max(len(stack) for row in rows for stack in row)
    return np.block([[np.broadcast_to(m, (count, *m.shape[1:])) for m in row] for row in rows])


def kronecker(left: Array, right: Array) -> Array:
    outer = left[:, :, None, :, None] * right[:, None, :, None, :]
    return outer.reshape(len(outer), left.shape[1] * right.shape[1], -1)


def _by_flint(operation: Callable[..., _FlintMatrix], *stacks: Array) -> Array:
    kind = acb_mat if any(map(is_complex, stacks)) else arb_mat
    matrices = [[kind(matrix.tolist()) for matrix in stack] for stack in stacks]
    results = [
        operation(*(cases[index % len(cases)] for cases in matrices)).tolist()
        for index in range(max(map(len, stacks)))
    ]
    return np.array(results, dtype=object)


def product(*factors: Array) -> Array:
    """From left to right."""
    result = factors[0]
    for factor in factors[1:]:
        (rows, inner), columns = result.shape[1:], factor.shape[2]
        if inner == 1:
            result = result * factor
        elif is_big(result) and min(rows, columns) > 1 and rows * inner * columns > _FLINT_PRODUCT:
            result = _by_flint(lambda a, b: a * b, result, factor)
        else:
            result = result @ factor
    return result


def solve(system: Array, right: Array) -> Array:
    """`system^-1 right`; NaN where the system is singular."""
    if system.shape[-1] == 1:
        return right / (each(inexact, system) if is_big(system) else system)
    if is_big(system):
        return _by_flint(lambda a, b: a.solve(b, nonstop=True), system, right)
    try:
        return np.linalg.solve(system, right)
    except np.linalg.LinAlgError:
        is_singular = np.linalg.slogdet(system).sign == 0
        return np.linalg.solve(np.where(is_singular[:, None, None], np.nan, system), right)


def exponential(stack: Array) -> Array:
    """Of a big stack."""
    if stack.shape[-1] == 1:
        return each(lambda entry: inexact(entry).exp(), stack)
    is_long = ctx.prec > _LONG_BITS and stack.shape[-1] <= _FEW_EIGENVALUES and is_complex(stack)
    return _by_flint(_by_eigenvalues if is_long else lambda matrix: matrix.exp(), stack)


def times_exponential(row: Array, stack: Array) -> Array:
    """`row exp(stack)` for big stacks; by the row's own series where that is the cheaper."""
    size, floats = stack.shape[-1], rounded(stack)
    rate = float(largest_diagonal(floats).max())
    norm = float(np.abs(plus_diagonal(floats, rate)).sum(axis=2).max())
    # Rounded up, as it bounds the tail.
    norm = norm * (1 + 1e-9) + 1e-12 * rate + 1e-300
    if size <= _FEW_EIGENVALUES or not 3 * norm + ctx.prec / 4 < 12 * size:
        return product(row, exponential(stack))
    # The series is cut where its tail is negligible, even beside the term that first reaches
    # the furthest entry.
    count = math.ceil(2 * norm)
    tail = 2 * arb(norm) ** count / arb.fac_ui(count)
    negligible = min(arb(1), arb(norm) ** size / arb.fac_ui(size)) * arb(2) ** -ctx.prec
    while tail > negligible:
        count += 1
        tail *= norm / arb(count)

    def summed(start: _FlintMatrix, matrix: _FlintMatrix) -> _FlintMatrix:
        term = total = start
        for degree in range(1, count):
            term = term * matrix / degree
            total += term
        return total

    errors = np.abs(row).sum(axis=2, keepdims=True) * tail
    sums = _by_flint(summed, row, plus_diagonal(stack, rate))
    return each(add_error, sums, errors) * arb(-rate).exp()


def _by_eigenvalues(matrix: acb_mat) -> acb_mat:
    """The polynomial that agrees with exp at the eigenvalues, if they are well apart."""
    size = matrix.nrows()
    try:
        roots = matrix.charpoly().roots(tol=arb(2) ** (64 - ctx.prec), maxprec=2 * ctx.prec)
    except ValueError:
        return matrix.exp()
    differences, unit = [root.exp() for root in roots], matrix**0
    for gap in range(1, size):
        for k in range(size - 1, gap - 1, -1):
            differences[k] = (differences[k] - differences[k - 1]) / (roots[k] - roots[k - gap])
    result = differences[-1] * unit
    for root, difference in zip(roots[-2::-1], differences[-2::-1], strict=True):
        result = result * (matrix - root * unit) + difference * unit
    return result


def log_size(stack: Array) -> Array:
    """For each case, a float near the binary logarithm of its largest entry."""
    if not is_big(stack):
        return np.log2(np.abs(stack).max(axis=(1, 2)))
    sums = np.abs(stack).sum(axis=(1, 2))
    return np.array([_log2(inexact(total).upper()) for total in sums])


def _log2(value: Ball) -> float:
    if value == 0 or not value.is_finite():
        return -np.inf if value == 0 else np.nan
    mantissa, exponent = value.mid().man_exp()
    return float(exponent + mantissa.bit_length())


def largest_diagonal(stack: Array) -> Array:
    return np.abs(rounded(np.diagonal(stack, axis1=1, axis2=2))).max(axis=1)


def spectral_abscissa(stack: Array) -> Array:
    """The largest real part of an eigenvalue, in floats; NaN for a case that is not finite."""
    stack = rounded(stack)
    if stack.shape[-1] == 1:
        return stack[:, 0, 0].real
    is_finite = np.isfinite(stack).all(axis=(1, 2))
    values = np.linalg.eigvals(np.where(is_finite[:, None, None], stack, 0.0))
    return np.where(is_finite, values.real.max(axis=1), np.nan)
