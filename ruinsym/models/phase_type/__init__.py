"""The method for models whose laws are all phase-type; see `ruinsym.models.support`."""

from ruinsym.models.phase_type.closed_forms import explicit
from ruinsym.models.phase_type.measures import measure

__all__ = ["explicit", "measure"]
