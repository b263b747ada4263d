"""The method for models with a law that is not phase-type."""

from ruinsym.models.general.measures import explicit, measure
from ruinsym.models.general.roots import adjustment

__all__ = ["adjustment", "explicit", "measure"]
