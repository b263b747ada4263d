# TRANSITIONAL: delete this file.
from ruinsym.kernels.oscillation import oscillation as ripple

__all__ = ["ripple"]
