"""Looks for divergence where quadrature does not go: far out, and close to a pole.

These probes are numerical evidence that an integral or a series diverges, on which a step is
refused. They never prove that one converges.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence

from flint import acb, acb_mat, arb, ctx

from ruinsym.numerics.precision import Ball, working_precision

# A number or a matrix, as a function of a number.
Function = Callable[[Ball], Ball | acb_mat]

# How many times the distance is doubled: for a formula, for nested sums and integrals, and for a
# function that SymPy works out exactly, as it does Fibonacci's numbers.
FAR = (*range(1, 64), *(2**j for j in range(6, 13)))
NEAR = (1, 2, 3, 4, 8, 16, 32, 64)
NEAREST = (1, 2)
_HALVINGS = 96
_SUSPECTS = 16


def _modulus(function: Function, place: acb) -> arb:
    """A ball for the largest entry's modulus; not finite where the value cannot be had."""
    try:
        value = function(place)
    except (ArithmeticError, LookupError, TypeError, ValueError):
        return arb("nan")
    entries = value.entries() if isinstance(value, acb_mat) else [acb(value)]
    largest = abs(entries[0])
    for entry in entries[1:]:
        largest = largest.max(abs(entry))
    return largest


def far_out(
    function: Function, origin: Ball = 0, distance: Ball = 1, doublings: Sequence[int] = FAR
) -> Iterator[tuple[arb, arb]]:
    """Ever larger distances from the origin, each with the function's modulus there."""
    for count in doublings:
        with working_precision(ctx.prec + 2 * max(count, 64) * (doublings is FAR)):
            far = (abs(acb(distance)) * 2**count).mid()
            found = far, _modulus(function, origin + acb(far))
        yield found


def fails_to_decay(found: Iterable[tuple[arb, arb]], oscillates: bool) -> bool:
    """Whether moduli found far out fall no faster than 1/(z log z) or, oscillating, not at all."""
    known = [
        size if oscillates else size * far * far.log()
        for far, size in found
        if size.is_finite() and (size.is_zero() or size.rel_accuracy_bits() > 8)
    ]
    if len(known) < 8:
        return False
    earlier, last = (max(size.mid() for size in part) for part in (known[-8:-4], known[-4:]))
    return bool(last > 0 and last * 1.1 > earlier and (oscillates or known[-1] * 1.1 > known[-2]))


def has_pole(function: Function, low: acb, high: acb) -> bool:
    """Whether the function is too large to integrate, near some point of the range.

    Pieces on which ball arithmetic finds no bound are halved, and their mass must shrink.
    """
    suspects, masses = [arb(0)], list[arb]()

    def size(start: arb, width: arb, share: float, spread: float) -> arb:
        return _modulus(function, low + (high - low) * (start + width * arb(share, spread)))

    for depth in range(1, _HALVINGS + 1):
        width = arb(2) ** -depth
        halves = (start + step for start in suspects for step in (0, width))
        unbounded = (start for start in halves if not size(start, width, 0.5, 0.5).is_finite())
        heights = [(size(start, width, 0.382, 0), start) for start in unbounded]
        heights = [(height.mid(), start) for height, start in heights if height.is_finite()]
        if not heights:
            return False
        heights.sort(reverse=True)
        suspects = [start for _, start in heights[:_SUSPECTS]]
        masses.append((heights[0][0] * width * depth).mid())
    middle = _HALVINGS // 2
    return bool(min(masses[-8:]) * 2 > min(masses[middle - 8 : middle]))
