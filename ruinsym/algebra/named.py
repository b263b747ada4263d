"""`Named`, where users' notebooks import it from."""

from ruinsym.symbolic.names import Named

__all__ = ["Named"]
