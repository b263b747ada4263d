"""The method for models with a law that is not phase-type."""

from ruinsym.methods.lundberg_root import adjustment
from ruinsym.methods.penalty_transform.transform_methods import explicit, measure

__all__ = ["adjustment", "explicit", "measure"]
