r"""Break a long equation into lines that fit a page.

Lines end before a plus or minus sign where they can, and else between factors. A bracket, a
fraction or a root that is wider than a line is opened up. Only amsmath's `aligned` is used,
which MathJax and KaTeX also know.
"""

import math
import re
from typing import NamedTuple

from ruinsym.formula.latex.boxes import Box, read, text_of, width_of

# The text of LaTeX's article class at 10pt is 34.5 ems wide.
PAGE_WIDTH = 34.0

_INDENT = 2.5
_MOST_KEPT_TOGETHER = 6
_SIGNS = ("+", "-", "=", "<", ">", r"\leq", r"\geq", r"\wedge", r"\vee")
_OPERATORS = (r"\sum", r"\prod", r"\int", r"\lim", r"\cdot", r"\times", r"\,", r"\:", r"\partial")
# The cost of a line, and of a break in each kind of place, which rises with the depth of brackets.
_LINE, _PER_DEPTH = 10.0, 5.0
_AT_SIGN, _AT_FACTOR, _IN_NUMBER, _NEVER = 0.0, 14.0, 30.0, math.inf


class _Piece(NamedTuple):
    text: str
    width: float
    cost: float = _NEVER
    # What starts the line if it is broken before this piece.
    lead: str = ""


def break_equation(lhs: str, rhs: str, *, relation: str = "=", width: float = PAGE_WIDTH) -> str:
    r"""`lhs = rhs` for math mode, on as many lines of `width` ems as it needs.

    The sides are LaTeX. With an empty `lhs`, `rhs` is broken on its own.

    >>> break_equation("y", "a + b")
    'y = a + b'
    >>> print(break_equation("y", "a x^{3} + b x^{2} + c x + d", width=9))
    \begin{aligned}
    y &= a x^{3} + b x^{2} \\
    &\quad + c x + d
    \end{aligned}
    """
    left, right = read(lhs), read(rhs)
    start = f"{relation} " if lhs else ""
    used = width_of(left) + width_of(read(start))
    if used + width_of(right) <= width:
        return f"{lhs} {start}{rhs}".strip()
    # Cases that fit on a line of their own are not broken for the sake of a label.
    widest = max((box.full_width for box in right if r"\begin{cases}" in box.text), default=0)
    if used < width / 3 and not (
        lhs and widest and widest > width - used - _INDENT - _MOST_KEPT_TOGETHER
    ):
        first, *others = _lines(right, width - used)
        rows = [f"{lhs} &{start}{first}".strip()]
    else:
        top, *more = _lines(left, width - _INDENT)
        first, *others = _lines(right, width - _INDENT)
        rows = [f"&{top}", *(rf"&\quad {line}" for line in more), f"&{start}{first}"]
    rows += [rf"&\quad {line}" for line in others]
    return "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}"


def _lines(boxes: list[Box], width: float) -> list[str]:
    """The cheapest set of breaks, which also keeps the lines about equally long."""
    pieces = _pieces(boxes, width - _INDENT, 0)
    best: list[tuple[float, int]] = [(0.0, 0)]
    for end in range(1, len(pieces) + 1):
        options, filled = [], 0.0
        for begin in range(end - 1, -1, -1):
            filled += pieces[begin].width
            cost = pieces[begin].cost if begin else 0.0
            slack = width - filled - (begin > 0) * (1 + 1.3 * bool(pieces[begin].lead))
            if cost < _NEVER:
                misfit = 4 * (slack / width) ** 2 if slack >= 0 else 1000 - 100 * slack
                options.append((best[begin][0] + _LINE + cost + misfit, begin))
                if slack < 0:
                    break
        best.append(min(options))
    lines, end = [], len(pieces)
    while end:
        begin = best[end][1]
        text = "".join(piece.text for piece in pieces[begin:end]).strip()
        lines.append(pieces[begin].lead + text if begin else text)
        end = begin
    return lines[::-1] or [""]


def _pieces(boxes: list[Box], room: float, depth: int) -> list[_Piece]:
    pieces: list[_Piece] = []
    previous, spaced = None, False
    digits = "".join("0" if box.head.isdigit() else " " for box in boxes)
    runs = re.finditer(f"0{{{int(1.5 * max(room, 8))},}}", digits)
    long_number = {place for run in runs for place in range(run.start() + 10, run.end(), 10)}
    for place, box in enumerate(boxes):
        cost, lead = _NEVER, ""
        if previous is not None and previous.head not in _SIGNS and not box.head.isspace():
            if box.head in _SIGNS or previous.head in (",", ";"):
                cost = _AT_SIGN
            elif spaced and not _is_operator(previous) and box.head not in _OPERATORS[3:]:
                cost, lead = _AT_FACTOR, r"\times "
            elif spaced and previous.head == r"\cdot":
                cost = _AT_FACTOR
        if place in long_number:
            cost, lead = _IN_NUMBER, r"\cdots "
        parts = [_Piece(box.full_text, box.full_width)]
        if box.full_width > room - _operators_before(pieces):
            parts = _opened(box, room, depth + 1) or parts
        pieces += [parts[0]._replace(cost=cost + _PER_DEPTH * depth, lead=lead), *parts[1:]]
        spaced = box.head.isspace()
        previous = previous if spaced else box
    return pieces


def _is_operator(box: Box) -> bool:
    return box.head in _OPERATORS or box.text.startswith((r"\frac{d", r"\frac{\partial"))


def _operators_before(pieces: list[_Piece]) -> float:
    """The width that must stay on one line with whatever comes next."""
    width = 0.0
    for piece in reversed(pieces):
        if piece.width > _MOST_KEPT_TOGETHER:
            break
        width += piece.width
        if piece.cost < _NEVER:
            break
    return min(width, _MOST_KEPT_TOGETHER)


def _opened(box: Box, room: float, depth: int, around: str = "%s") -> list[_Piece] | None:
    """The box in pieces, if there is another way to write it that can be broken."""

    def bracketed(inside: list[Box], opening: str = "(", closing: str = ")") -> list[_Piece]:
        is_tall = re.search(r"\\(frac|sum|int|begin)", text_of(inside))
        size = r"\bigg" if is_tall else r"\Big"
        body = _pieces(inside, room - 1.5, depth)
        return [_Piece(f"{size}l{opening} ", 0.8), *body, _Piece(f" {size}r{closing}", 0.8)]

    scripts = [_Piece(box.script_text, box.full_width - box.width)]
    if box.head == "e" and list(box.scripts) == ["^"]:
        return [_Piece(r"\exp", 1.6), *bracketed(box.scripts["^"].parts[0])]
    if box.head == "{":
        return (
            bracketed(box.parts[0]) + scripts
            if box.scripts
            else _pieces(box.parts[0], room, depth - 1)
        )
    if box.head == r"\left":
        inside = [part for part in box.parts[0] if not part.head.isspace()]
        if len(inside) == 1 and _is_matrix(inside[0]):
            return bracketed(_as_list(inside[0]), "[", "]") + scripts
        if len(inside) == 1 and inside[0].head == r"\begin{cases}" and not box.scripts:
            return _opened(inside[0], room - 2, depth, r"\left( %s \right)")
        return bracketed(box.parts[0], *box.marks) + scripts
    if box.head.startswith(r"\sqrt"):
        return [*bracketed(box.parts[0]), _Piece(f"^{{1/{box.head[6:-1] or 2}}}", 1.3)]
    if box.head == r"\frac" and not box.scripts:
        top, bottom = box.parts
        if width_of(bottom) < room / 2:
            # A leading number stays on top, where it cannot be read as a separate factor.
            leading = None if _is_sum(top) else re.match(r"\d{1,20} ", text_of(top))
            number = top[: leading.end() - 1] if leading else []
            rest = top[leading.end() :] if leading else top
            first, *others = bracketed(top) if _is_sum(top) else _pieces(rest, room, depth - 1)
            factor = rf"\frac{{{text_of(number) or 1}}}{{{text_of(bottom)}}} "
            first = first._replace(cost=_AT_FACTOR + _PER_DEPTH * depth, lead=r"\times ")
            return [_Piece(factor, width_of(read(factor))), first, *others]
        divide = _Piece(r" \Big/ ", 1.2, _PER_DEPTH * (depth - 1))
        return [*bracketed(top), divide, *bracketed(bottom)]
    if box.head == r"\begin{cases}":
        rows = [_case(row, room - 1.5) for row in box.rows()]
        cases = r"\begin{cases} " + r" \\[1ex] ".join(rows) + r" \end{cases}"
        return [_Piece(around % cases, min(room, width_of(read(around % cases)))), *scripts]
    if _is_matrix(box):
        return bracketed(_as_list(box), "[", "]") + scripts
    return None


def _is_matrix(box: Box) -> bool:
    return box.head.endswith(("matrix}", "{array}"))


def _is_sum(boxes: list[Box]) -> bool:
    return any(box.head in ("+", "-") for box in boxes)


def _as_list(matrix: Box) -> list[Box]:
    """A matrix as the list of its rows, each a list of entries."""
    rows = (r"\left[" + ", ".join(map(text_of, row)) + r"\right]" for row in matrix.rows())
    return read(", ".join(rows))


def _case(cells: list[list[Box]], width: float) -> str:
    """One case, whose condition follows it on the last line if there is room."""
    lines, *conditions = (_lines(cell, width - 1) for cell in cells)
    for first, *others in conditions:
        joined = rf"{lines[-1]} \qquad {first}"
        lines[-1:] = [joined] if width_of(read(joined)) < width - 2 else [lines[-1], first]
        lines += others
    return r"\begin{aligned} &" + r" \\ &\quad ".join(lines) + r" \end{aligned}"
