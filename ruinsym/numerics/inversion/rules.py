# TRANSITIONAL: delete this file.
from ruinsym.numerics.inversion.fixed_contours import BromwichLine as Line

__all__ = ["Line"]
