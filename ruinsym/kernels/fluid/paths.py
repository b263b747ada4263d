"""The terms of which every law at ruin is a sum.

With the surplus before ruin left free, one term does: the first passage of the fluid below zero.
With that surplus at x, the ruinous claim starts during a visit to the level x. The visits before
ruin are those of a fluid that is never stopped, less those that follow ruin.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

from ruinsym.kernels.fluid.queue import Fluid
from ruinsym.kernels.weights import Powers, Weights
from ruinsym.numerics.inversion import Mode

# A term is taken at three distances: that which its `Path` names, and the points x and y.
DISTANCE, SURPLUS, DEFICIT = range(3)


class Path(StrEnum):
    """A class of the fluid's paths. All but the first end with a claim that starts at x."""

    # It falls the distance u.
    FIRST_PASSAGE = "first passage"
    # It falls the distance u − x, and then visits x, whether or not ruin has come.
    VISITS_BELOW = "visits below the start"
    # It visits x, the distance x − u above its start, whether or not ruin has come.
    VISITS_ABOVE = "visits above the start"
    # It falls the distance u, and then visits x.
    VISITS_AFTER_RUIN = "visits after ruin"
    # It rises the distance x − u without a fall. That takes a fixed time, so it is an atom of T.
    FIRST_CLAIM = "first claim"
    # VISITS_ABOVE less FIRST_CLAIM.
    LATER_VISITS_ABOVE = "later visits above the start"

    @property
    def fewest_claims(self) -> int:
        return 1 if self in (Path.FIRST_PASSAGE, Path.VISITS_ABOVE, Path.FIRST_CLAIM) else 2


@dataclass(frozen=True, eq=False)
class Term:
    """The mean of the weights times the powers, over a class of paths."""

    fluid: Fluid
    path: Path = Path.FIRST_PASSAGE
    # Gives the weights at flint's current precision.
    weights: Callable[[], Weights] = lambda: Weights(0, 1, 0, 0)
    # With a bound y on the deficit, its factor is (Y − y)^k / k! for the power k.
    powers: Powers = Powers()  # noqa: RUF009
    # X at x, or after it. FIRST_PASSAGE leaves X free.
    surplus: Mode = Mode.AT
    # Y at y, by it, or after it.
    deficit: Mode = Mode.AFTER
    # With a time t: whether S − u − c t takes the place of Y, and T is at most t.
    is_of_total: bool = False
