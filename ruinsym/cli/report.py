"""What the command prints: the formula, and the table for people or for machines."""

import json
import unicodedata
from collections.abc import Iterator
from contextlib import suppress

import sympy as sp

from ruinsym.cli import table as tables
from ruinsym.cli.request import Request
from ruinsym.cli.vocabulary import Answer
from ruinsym.errors import ModelError, PrecisionError, UnsupportedError
from ruinsym.formula import Formula
from ruinsym.formula.cells import Listing
from ruinsym.formula.latex.printer import latex, plain
from ruinsym.formula.latex.where_lines import definitions

_LONGEST_FORMULA = 4_000
_JSON_WORDS = {"inf": '"inf"', "-inf": '"-inf"', "nan": "null"}
_SPELLINGS = {
    "≈": "~=",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "∞": "inf",
    "∂": "d",
    "−": "-",
    "∫": "int",
}


def in_ascii(character: str) -> str:
    """A character for a terminal that cannot show it."""
    name = unicodedata.name(character, "").replace("LAMDA", "LAMBDA")
    if name.startswith("GREEK"):
        letter = name.split()[-1]
        return letter.capitalize() if "CAPITAL" in name else letter.lower()
    base = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return _SPELLINGS.get(character) or base or "?"


def tabulated(request: Request) -> Listing | None:
    answer = request.answer
    if isinstance(answer, list):
        is_numeric = not sp.Tuple(*answer).free_symbols
        return tables.of_roots(answer, request.digits) if is_numeric else None
    if not isinstance(answer, Formula):
        return None
    is_numeric = all(symbol.name in request.values for symbol in answer.quantity.needed)
    return tables.of_formula(answer, request.values, request.digits) if is_numeric else None


def _formulas(request: Request) -> list[Answer]:
    """The answer, and its ultimate form too if the horizons include infinity."""
    answer = request.answer
    if not isinstance(answer, Formula):
        return [answer]
    if "t" in {k.name for k in answer.quantity.needed} and sp.oo in request.values.get("t", ()):
        # If there is no such form, the table's cells say why.
        with suppress(ModelError, UnsupportedError):
            return [answer, answer.subs(t=sp.oo)]
    return [answer]


def _written(answer: Answer, as_latex: bool) -> str:
    if isinstance(answer, Formula):
        return answer.latex() if as_latex else str(answer)
    parts = answer if isinstance(answer, list) else [answer]
    write, where = (latex, r" \\ \text{where } ") if as_latex else (plain, "\n  where ")
    return where.join([", ".join(map(write, parts)), *map(write, definitions(*parts))])


def _short(text: str) -> str:
    if len(text) <= _LONGEST_FORMULA:
        return text
    return f"{text[:200]} ... ({len(text):,} characters; --latex or --format json gives them all)"


def lines(request: Request, table: Listing | None, form: str, as_latex: bool) -> Iterator[str]:
    if form == "csv":
        if table is None:
            raise ModelError("there is no table to write as CSV; give each symbol a value")
        yield from table.csv_lines()
    elif form == "json":
        yield from _json(request, table)
    else:
        texts = [_written(formula, as_latex) for formula in _formulas(request)]
        yield "\n\n".join(texts if as_latex else map(_short, texts))
        if table is not None:
            yield ""
            yield from _aligned(table, request.answer)


def failure_summary(request: Request, table: Listing) -> str | None:
    """Which cells failed, if any; why the first did; and what to try."""
    failed = [row for row in table.rows if row[-1].failure]
    if not failed:
        return None
    row = failed[0]
    place = ", ".join(f"{name} = {cell}" for name, cell in zip(table.names[:-1], row, strict=False))
    cause, advice = str(row[-1].failure), "leave those values out"
    if isinstance(row[-1].failure, PrecisionError):
        cause, advice = cause.partition(" at ")[0], remedy(request)
    return f"{len(failed)} of {len(table.rows)} values failed. At {place}: {cause}; {advice}"


def remedy(request: Request) -> str:
    """What to try when digits are out of reach."""
    if request.digits is not None:
        return "ask for fewer --digits"
    return "try a value close by, claims rounded to a coarser unit, or model.simulate in Python"


def formula_text(request: Request) -> str:
    """The LaTeX alone, for when standard output is kept for a machine."""
    return "\n\n".join(_written(formula, True) for formula in _formulas(request))


def _aligned(table: Listing, answer: Answer) -> Iterator[str]:
    names = list(table.names)
    if isinstance(answer, Formula) and answer.quantity.label is not None:
        names[-1] = plain(answer.quantity.label)
    rows = [names, *(list(map(str, row)) for row in table.rows)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        given = [text.rjust(width) for text, width in zip(row[:-1], widths, strict=False)]
        yield "  ".join([*given, row[-1]])


def _json(request: Request, table: Listing | None) -> Iterator[str]:
    """Numbers are written as they stand, since the json module would cut them to floats."""
    heading = {
        "model": str(request.model),
        "formula": _written(request.answer, False),
        "latex": _written(request.answer, True),
    }
    yield "{"
    yield from (f"  {json.dumps(key)}: {json.dumps(text)}," for key, text in heading.items())
    yield '  "rows": ['
    rows = table.rows if table else []
    for index, row in enumerate(rows, 1):
        texts = [_JSON_WORDS.get(cell.text, cell.text) for cell in row]
        names = map(json.dumps, table.names if table else ())
        pairs = ", ".join(f"{name}: {text}" for name, text in zip(names, texts, strict=True))
        yield f"    {{{pairs}}}{',' if index < len(rows) else ''}"
    yield "  ]\n}"
