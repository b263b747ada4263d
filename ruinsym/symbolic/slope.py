from ruinsym.symbolic.operator import Slope  # noqa: F401  # TRANSITIONAL
