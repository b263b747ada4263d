# TRANSITIONAL: delete this file.
from ruinsym.numerics.fields import FLOATS, BigFloats, Field, OutOfReach

big_floats = BigFloats
__all__ = ["FLOATS", "Field", "OutOfReach", "big_floats"]
