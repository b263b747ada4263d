"""Numerical checks: the two sides are computed apart, and agree to many digits."""

from collections.abc import Callable, Mapping, Sequence
from numbers import Integral
from typing import NamedTuple, TypeAlias

import sympy as sp
from flint import acb, acb_mat, arb
from sympy.core.function import AppliedUndef

from ruinsym import limits
from ruinsym.errors import ModelError
from ruinsym.numerics.precision import working_precision
from ruinsym.symbolic.numbers import to_exact
from ruinsym.symbolic.proof.analysis import LEVELS, Value, size
from ruinsym.symbolic.proof.evaluator import Compiled, Evaluator, Point, from_sympy
from ruinsym.symbolic.proof.hypotheses import Hypotheses
from ruinsym.symbolic.proof.provisos import convergence_of
from ruinsym.symbolic.proof.statements import ProofError, Rule, rewritten

# Symbols' values; and, under its name, a function that holds at this point only.
GivenPoint: TypeAlias = Mapping[sp.Basic | str, Value | Callable[..., Value]]

DIGITS = 30
_CLOSE = arb("1e-15")


class Agreement(NamedTuple):
    """At how many different points the sides agree, and under what provisos.

    A claim that has no symbols has no points.
    """

    points: int
    provisos: list[sp.Basic]


def compare(
    claim: sp.Eq,
    points: Sequence[GivenPoint],
    using: Sequence[Rule] = (),
    functions: Mapping[str, Callable[..., Value]] | None = None,
    breaks: Sequence[sp.Expr] = (),
    digits: int = DIGITS,
    extra_bits: int = 0,
) -> Agreement:
    """Raise ProofError unless the sides agree to so many digits at every point.

    A function may also be given at a point, under its name, as a model's own quantities are.
    """
    for name, count, least in (("digits", digits, 1), ("extra_bits", extra_bits, 0)):
        if not isinstance(count, Integral) or isinstance(count, bool) or count < least:
            raise ModelError(f"`{name}` is a whole number, {least} or more, not {count!r}")
        limits.require_at_most(count, limits.DIGITS, f"`{name}`")
    Hypotheses.of(using).require_consistent()
    sides = [rewritten(side, using) if using else side for side in claim.args]
    if sides[0] == sides[1]:
        raise ProofError("the two sides are one expression, so comparing them shows nothing")
    if any(side == 0 for side in sides):
        # Zero has no digits: half the terms are measured against the other half.
        first, *others = sp.Add.make_args(sides[0] - sides[1])
        sides = [first, -sp.Add(*others)]
    needed = {
        symbol
        for side in sides
        for symbol in side.free_symbols
        if not isinstance(symbol, sp.Indexed)
    }
    called = {part.name for side in sides for part in side.atoms(AppliedUndef)}
    names = sorted({str(symbol) for symbol in needed} | called)
    different: list[list[object]] = []
    unprobed: set[sp.Expr] = set()
    tolerance = arb(10) ** -int(digits)
    # The precision leaves room for numerical derivatives up to the third.
    with working_precision(8 * max(digits, 16) + 48 + extra_bits):
        for number, given in enumerate(points, start=1):
            named = {key: value for key, value in given.items() if isinstance(key, str)}
            point = {key: _value(value) for key, value in given.items() if key not in named}
            if missing := {str(symbol) for symbol in needed} - {str(key) for key in point}:
                raise ModelError(f"point {number} has no value for {', '.join(sorted(missing))}")
            evaluator = Evaluator({**(functions or {}), **named}, breaks)
            try:
                left, right = map(evaluator.compile, sides)
                _agree(evaluator, left, right, point, tolerance)
            except ProofError as error:
                raise ProofError(f"at point {number}, {error}") from None
            except (ArithmeticError, LookupError, TypeError, ValueError) as error:
                raise ProofError(f"at point {number}, a side has no value: {error!r}") from error
            unprobed |= evaluator.unprobed
            by_name = {str(key): value for key, value in (point | named).items()}
            values = [by_name.get(name) for name in names]
            if not any(_is_same(values, other, tolerance) for other in different):
                different.append(values)
    if all(value is None for value in different[0]):
        return Agreement(0, convergence_of(unprobed))
    if len(different) < 2:
        raise ModelError(f"a check needs two points that differ in {' or '.join(names)}")
    return Agreement(len(different), convergence_of(unprobed))


def _is_same(one: Value, other: Value, tolerance: arb) -> bool:
    """Whether a check to this tolerance could not tell two values apart."""
    if isinstance(one, acb_mat) and isinstance(other, acb_mat):
        one, other = one.entries(), other.entries()
    if isinstance(one, list) and isinstance(other, list):
        pairs = zip(one, other, strict=False)
        return len(one) == len(other) and all(_is_same(*pair, tolerance) for pair in pairs)
    if isinstance(one, int | acb) and isinstance(other, int | acb):
        return bool(size(one - other) <= min(tolerance, _CLOSE) * size(one))
    return bool(one == other)


def _value(given: object) -> Value:
    if isinstance(given, acb | acb_mat):
        return given
    if isinstance(given, arb):
        return acb(given)
    if isinstance(given, list | tuple):
        return [_value(entry) for entry in given]
    return from_sympy(to_exact(given, "a value at a point"))


def _agree(
    evaluator: Evaluator, left: Compiled, right: Compiled, point: Point, tolerance: arb
) -> None:
    """Refine the quadrature until the sides agree, or their gap has settled."""
    previous = None
    for evaluator.level in range(LEVELS):
        one, other = left(point), right(point)
        if isinstance(one, acb_mat) != isinstance(other, acb_mat):
            raise ProofError("one side is a matrix and the other a number")
        gap, scale = one - other, max(size(one), size(other))
        if scale == 0:
            raise ProofError("both sides are zero, which shows no digits")
        if size(gap) <= tolerance * scale:
            return
        settled = previous is not None and size(gap - previous) * 100 < size(gap)
        if settled or not evaluator.has_quadrature:
            break
        previous = gap
    raise ProofError(f"the sides differ by {float(size(gap) / scale):.1e} of their size")
