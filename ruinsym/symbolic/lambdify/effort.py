"""A limit on the terms and integrand values that one evaluation may take."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager

# A value in big floats takes about as long as this many in an array of floats.
_FLOATS_PER_BALL = 100


class TooCostly(Exception):
    """The limit has been reached."""


class _Effort(threading.local):
    left = math.inf

    @contextmanager
    def at_most(self, balls: int) -> Iterator[None]:
        outer, self.left = self.left, balls
        try:
            yield
        finally:
            self.left = outer

    def spend(self, balls: int = 0, floats: int = 0) -> None:
        self.left -= balls + floats / _FLOATS_PER_BALL
        if self.left < 0:
            raise TooCostly


EFFORT = _Effort()
