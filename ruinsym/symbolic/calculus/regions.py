"""The region of convergence of a Laplace integral.

Each entry of the table carries a `Region`, a factor of value 1 whose argument is the distance from
s to the entry's singularity. The rules shift it with s, so at the end it says what s must satisfy.
"""

import sympy as sp

from ruinsym.errors import UnsupportedError
from ruinsym.symbolic.calculus.signs import (
    is_avoidably_zero,
    is_nonnegative,
    is_positive,
    real_part,
)


class Region(sp.Function):
    """A factor of value 1, which records a condition on its argument."""

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.S.Zero

    def allows(self, distance: sp.Expr) -> bool:
        """Whether the formula is shown to hold."""
        raise NotImplementedError

    def forbids(self, distance: sp.Expr) -> bool:
        """Whether it is shown not to."""
        raise NotImplementedError


class RightOf(Region):
    """An open half-plane."""

    def allows(self, distance: sp.Expr) -> bool:
        return is_positive(real_part(distance))

    def forbids(self, distance: sp.Expr) -> bool:
        return is_nonnegative(-real_part(distance))


class OnOrRightOf(Region):
    """A closed half-plane."""

    def allows(self, distance: sp.Expr) -> bool:
        return is_nonnegative(real_part(distance))

    def forbids(self, distance: sp.Expr) -> bool:
        return is_positive(-real_part(distance))


class AwayFrom(Region):
    """For an integral over a finite range, which converges everywhere."""

    def allows(self, distance: sp.Expr) -> bool:
        return is_avoidably_zero(distance)

    def forbids(self, distance: sp.Expr) -> bool:
        return bool(distance == 0)


def over_finite_range(image: sp.Expr) -> sp.Expr:
    return image.xreplace({region: AwayFrom(*region.args) for region in image.atoms(Region)})


def without_regions(image: sp.Expr) -> sp.Expr:
    return image.xreplace(dict.fromkeys(image.atoms(Region), sp.S.One))


def admitted(image: sp.Expr, s: sp.Symbol, value: sp.Expr) -> sp.Expr:
    """The transform without its regions, once they are seen to admit this value of s.

    A number must be shown to lie in the region. A symbol stands for the values that do.
    """
    for region in image.atoms(Region):
        distance = region.args[0].xreplace({s: value})
        is_admitted = region.allows(distance) if value.is_number else not region.forbids(distance)
        if not is_admitted:
            raise UnsupportedError(
                f"the Laplace integral is not seen to converge to the table's value at {value}; "
                "declare the signs of its rates, or transform to a symbol and take the limit"
            )
    return without_regions(image)
