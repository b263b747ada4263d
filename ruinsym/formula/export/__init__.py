"""A closed form as source code."""

from ruinsym.formula.quantity import Quantity


def source_code(quantity: Quantity, language: str, name: str | None) -> str:
    raise NotImplementedError  # UNFINISHED
