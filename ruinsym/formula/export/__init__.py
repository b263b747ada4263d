"""A closed form as a function that runs without ruinsym.

`program.py` lists its steps, `doubles.py` rewrites them so that doubles do not overflow,
`language.py` writes them, and `routines/` holds what the function may call.
"""

from ruinsym.errors import ModelError
from ruinsym.formula.export.languages import LANGUAGES
from ruinsym.formula.quantity import Quantity
from ruinsym.formula.values import require_concrete
from ruinsym.symbolic.numbers import brief


def source_code(quantity: Quantity, language: str, name: str | None) -> str:
    if not isinstance(language, str) or language.lower() not in LANGUAGES:
        choices = ", ".join(map(repr, LANGUAGES))
        raise ModelError(f"language must be one of {choices}, not {brief(language)}")
    if not isinstance(name, str | None):
        raise ModelError(f"name must be text, not {brief(name)}")
    require_concrete(quantity.needed)
    return LANGUAGES[language.lower()](quantity, name or "formula").source()
