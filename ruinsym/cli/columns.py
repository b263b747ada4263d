"""A column of amounts from a text or CSV file, as people and spreadsheets save them."""

import codecs
import csv
import io
import re
import sys
import unicodedata
from collections import Counter
from pathlib import Path

import numpy as np

from ruinsym import limits
from ruinsym.cli.syntax import canonical, quoted
from ruinsym.errors import ModelError

Row = tuple[int, list[str]]

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SAMPLED_LINES = 200
_EXPONENT = r"(?:[eE][+-]?\d+)?"
# By decimal mark: the other mark may only separate the thousands.
_AMOUNT = {
    point: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+)(?:[{point}]\d*)?|[{point}]\d+)"
        + _EXPONENT
    )
    for point, group in (".,", ",.")
}
_BAD_AMOUNT = re.compile(r"nan|#?n/?a|null|none|-?inf\w*|-|#\S+|\d\S*|.*\d[.,]\d.*", re.IGNORECASE)
_DATE = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}")
# Comments and code fences. A spreadsheet's error values, such as #N/A, are data that is missing.
_COMMENT = re.compile(r"\s*(?:```|#(?!N/A|[A-Z/0]+[!?]|\d))")
_TOTALS = re.compile(r"(?:grand |sub)?(?:totals?|sum)\b", re.IGNORECASE)


def read_column(sample: str, column: str | None = None, decimal: str | None = None) -> np.ndarray:
    """The amounts in the file `sample`, or on standard input if that is "-".

    `column` is a heading or a number from 1, needed if several columns hold numbers. `decimal`
    is "." or ",", needed if the file could be read either way.
    """
    try:
        if decimal not in (None, ".", ","):
            raise ModelError("decimal must be '.' or ','")
        rows, delimiter = _rows(_decoded(_content(sample)), decimal)
        return _amounts(_cells(rows, column), delimiter, decimal)
    except (ModelError, csv.Error) as error:
        raise ModelError(f"{sample}: {error}") from None


def _content(name: str) -> bytes:
    try:
        with open(sys.stdin.fileno() if name == "-" else Path(name).expanduser(), "rb") as file:
            pieces, size = [], 0
            while piece := file.read(1 << 24):
                pieces.append(piece)
                size += len(piece)
                limits.require_at_most(size, limits.FILE_BYTES, "the size in bytes")
    except OSError as error:
        raise ModelError(error.strerror or str(error)) from None
    except RuntimeError as error:
        raise ModelError(str(error)) from None
    return b"".join(pieces)


def _decoded(content: bytes) -> str:
    encoding = next(
        (name for mark, name in _BYTE_ORDER_MARKS.items() if content.startswith(mark)), None
    )
    head = content[:64]
    # In UTF-16 with no mark, every other byte of a digit is zero.
    if encoding is None and 0 in head[:2] and head.count(0) * 3 > len(head):
        encoding = "utf-16-be" if head[0] == 0 else "utf-16-le"
    try:
        text = content.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError:
        # Digits are the same in every legacy code page; only headings could differ.
        text = content.decode("cp1252", errors="replace")
    if "\0" in text or content.startswith(b"PK\x03\x04"):
        raise ModelError("not a text file; save it as CSV")
    return text.replace("\ufeff", "").rstrip("\x1a")


def _rows(text: str, decimal: str | None) -> tuple[list[Row], str | None]:
    """The rows that hold anything, with their line numbers, and the delimiter."""
    lines = ["\n" if _COMMENT.match(line) else line for line in io.StringIO(text, newline=None)]
    delimiter: str | None
    if declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0] if lines else ""):
        delimiter, lines[0] = str(declared[1]), "\n"
    else:
        delimiter = _delimiter([line for line in lines[:_SAMPLED_LINES] if line.strip()], decimal)
    if delimiter == " ":
        lines = [line.strip().replace("\t", " ") + "\n" for line in lines]
    reader = csv.reader(lines, delimiter=delimiter or ";", skipinitialspace=True)
    rows = ((reader.line_num, [cell.strip() for cell in row]) for row in reader)
    return [(line, cells) for line, cells in rows if any(cells)], delimiter


def _delimiter(lines: list[str], decimal: str | None) -> str | None:
    """The mark that splits most lines of numbers; None where there is one column."""
    for mark in "\t;|, ":
        rows = list(csv.reader(map(str.strip, lines), delimiter=mark, skipinitialspace=True))
        has_amounts = [any(map(_is_amount, row)) for row in rows]
        data = [row for row, flag in zip(rows, has_amounts, strict=True) if flag]
        # "1,5" is one number, not two, if a lone heading or the decimal mark says so.
        is_whole = mark in ", " and all(_is_amount(mark.join(row)) for row in data)
        heading = rows[has_amounts.index(True) - 1] if data and not has_amounts[0] else None
        if is_whole and (decimal is not None or (heading and len(heading) == 1)):
            continue
        if 2 * sum(len(row) > 1 for row in data) > len(data):
            return mark
    return None


def _bare(cell: str) -> str:
    """A cell without its currency sign, its text marker and its typography."""
    if cell.isascii() and cell[:1].isdigit() and cell[-1].isdigit():
        return cell
    cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("’", "'")
    kept = "".join(c for c in cell if unicodedata.category(c) not in ("Sc", "Cf"))
    return re.sub(r'^="(.*)"$', r"\1", kept).strip().removeprefix("'")


def _is_amount(cell: str) -> bool:
    return any(pattern.fullmatch(_bare(cell)) for pattern in _AMOUNT.values())


def _cells(rows: list[Row], column: str | None) -> list[tuple[int, str]]:
    """The chosen column below its heading, with line numbers."""
    head = rows[:_SAMPLED_LINES]
    first = next((i for i, (_, cells) in enumerate(head) if any(map(_is_amount, cells))), None)
    if first is None:
        raise ModelError("no numbers found")
    if len(rows) == 1 and column is None:
        return [(rows[0][0], cell) for cell in rows[0][1] if cell]
    counts = Counter(i for _, cells in head[first:] for i, c in enumerate(cells) if _is_amount(c))
    numeric = sorted(i for i, count in counts.items() if 2 * count >= len(head) - first)
    if not numeric:
        numeric = [counts.most_common(1)[0][0]]
    # Lines above the heading are titles. A row with its number missing is data, not a heading.
    first = next(i for i, (_, c) in enumerate(head) if any(_is_amount(_at(c, k)) for k in numeric))
    while first and _is_data([cells for _, cells in head[:first]], numeric):
        first -= 1
    headings = head[first - 1][1] if first else []
    # A column with no heading beside those that have one is a row number.
    index = _chosen(column, headings, [k for k in numeric if _at(headings, k)] or numeric)
    usual = Counter(len(cells) for _, cells in head[first:]).most_common(1)[0][0]
    for line, cells in rows[first:]:
        if any(cells[len(headings) if len(headings) > 1 else usual :]):
            raise ModelError(f"line {line} has more cells than the table has columns")
        if index and _TOTALS.match(cells[0]):
            raise ModelError(f"line {line} is a total, not a claim; remove it")
    return [(line, _at(cells, index)) for line, cells in rows[first:] if cells != headings]


def _at(cells: list[str], index: int) -> str:
    return cells[index] if index < len(cells) else ""


def _is_data(above: list[list[str]], numeric: list[int]) -> bool:
    """Whether the last row above the numbers is a claim whose amount is missing or mistyped."""
    cells = above[-1]
    is_filled = sum(map(bool, cells)) > 1
    has_heading = len(above) > 1 and len(above[-2]) >= len(cells) and all(above[-2])
    is_bad = all(_BAD_AMOUNT.fullmatch(_at(cells, index)) for index in numeric)
    return is_bad or (is_filled and has_heading) or any(map(_DATE.match, cells))


def _chosen(column: str | None, headings: list[str], numeric: list[int]) -> int:
    names = [_at(headings, index) or str(index + 1) for index in numeric]
    choice = f"the columns of numbers are {', '.join(map(quoted, names[:12]))}"
    if column is None:
        if len(numeric) > 1:
            raise ModelError(
                f"name a column, as in empirical(FILE, column=2), or give decimal=','; {choice}"
            )
        return numeric[0]
    wanted, *known = (canonical(unicodedata.normalize("NFKC", k)) for k in (column, *headings))
    matches = [index for index, name in enumerate(known) if name == wanted]
    if len(matches) > 1:
        raise ModelError(f"{len(matches)} columns are headed {quoted(column)}; give a number")
    if matches:
        return matches[0]
    if re.fullmatch("[1-9][0-9]{0,5}", column):
        return int(column) - 1
    raise ModelError(f"no column {quoted(column)}; {choice}")


def _amounts(
    cells: list[tuple[int, str]], delimiter: str | None, decimal: str | None
) -> np.ndarray:
    texts = [_bare(cell) for _, cell in cells]
    point = decimal or _decimal_mark(texts, delimiter)
    dropped = str.maketrans({**dict.fromkeys(".,' "), point: "."})
    values = np.empty(len(cells))
    for position, ((line, cell), text) in enumerate(zip(cells, texts, strict=True)):
        if not _AMOUNT[point].fullmatch(text):
            problem = f"{quoted(cell)} is not a number" if cell else "the amount is missing"
            raise ModelError(f"line {line}: {problem}")
        values[position] = float(text.translate(dropped))
        if not 0 <= values[position] < np.inf:
            raise ModelError(f"line {line}: a claim must be finite and zero or more, not {cell}")
    return values


def _decimal_mark(texts: list[str], delimiter: str | None) -> str:
    """The mark under which the whole column reads; it is an error to have to guess."""
    for text in texts:
        fits = [point for point, pattern in _AMOUNT.items() if pattern.fullmatch(text)]
        if len(fits) == 1:
            return fits[0]
    marked = next((text for text in texts if "," in text and _is_amount(text)), None)
    if marked is None and delimiter == ";":
        marked = next((text for text in texts if "." in text and _is_amount(text)), None)
    if marked is not None:
        raise ModelError(
            f"{quoted(marked)} may hold a decimal mark or part the thousands; "
            "name the decimal mark, as in empirical(FILE, decimal=',') or decimal='.'"
        )
    return "."
