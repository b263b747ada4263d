"""The method for models whose laws are all phase-type; see `ruinsym.models.support`."""

from ruinsym.methods.fluid.fluid_method import measure
from ruinsym.methods.roots.roots_method import explicit

__all__ = ["explicit", "measure"]
