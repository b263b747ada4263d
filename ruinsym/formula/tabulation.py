"""A formula's values on a grid."""

from collections.abc import Mapping

from ruinsym.formula.quantity import Quantity


class Table:
    pass  # UNFINISHED


def tabulated(quantity: Quantity, values: Mapping[str, object]) -> Table:
    raise NotImplementedError  # UNFINISHED
