"""What may stand where a law is expected."""

from typing import Any

from ruinsym.errors import ModelError
from ruinsym.laws.law import Law


def as_law(value: Any, what: str) -> Law:
    """`value` as one of our laws."""
    if isinstance(value, Law):
        return value
    raise ModelError(f"{what} must be a law such as Exponential(1), not {value!r}")
