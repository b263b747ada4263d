"""Read printed LaTeX into nested boxes, with an estimate of each one's width in ems."""

import re
from dataclasses import dataclass, field

_TOKEN = re.compile(r"\\(?:begin|end)\{[a-z*]+\}|\\[a-zA-Z]+|\\.|\s+|.", re.DOTALL)
_SCRIPT_SCALE = 0.78
_SPACE_ROUND_A_SIGN = 0.45
_WIDTHS = {
    **dict.fromkeys(["+", "-", r"\times", r"\pm", r"\wedge", r"\vee"], 1.23),
    **dict.fromkeys(["=", "<", ">", r"\leq", r"\geq", r"\neq", r"\sim", r"\to"], 1.34),
    **dict.fromkeys([r"\limits", r"\displaystyle", r"\!"], 0.0),
    **dict.fromkeys([r"\sum", r"\prod", r"\exp", r"\sin", r"\cos", r"\log", r"\lim"], 1.65),
    **dict.fromkeys([r"\max", r"\min", r"\sinh", r"\cosh", r"\qquad"], 2.1),
    **dict.fromkeys([r"\int", r"\infty", r"\quad", "m", "M", "W"], 1.05),
    **dict.fromkeys([r"\,", r"\:", r"\;", r"\ ", ".", "!", "|"], 0.28),
    **dict.fromkeys([",", ";", "(", ")", "[", "]", "t", "i", "j", "l", "c"], 0.44),
    **dict.fromkeys("0123456789", 0.5),
    r"\cdot": 0.73,
}
_ARGUMENTS = {
    **dict.fromkeys([r"\frac", r"\dfrac", r"\tfrac", r"\binom"], 2),
    **dict.fromkeys([r"\sqrt", r"\text", r"\operatorname", r"\substack", r"\overline"], 1),
    **dict.fromkeys([r"\mathrm", r"\mathbf", r"\mathcal", r"\mathbb", r"\boldsymbol"], 1),
    **dict.fromkeys([r"\bar", r"\tilde", r"\hat", r"\mathit", r"\mathsf"], 1),
}


@dataclass
class Box:
    """A symbol, or a construct with `parts`: a group, a command's arguments, a table's cells."""

    head: str
    text: str
    width: float
    parts: list[list["Box"]] = field(default_factory=list)
    # The delimiters of a bracket; or, in a table, what ends each cell.
    marks: list[str] = field(default_factory=list)
    scripts: dict[str, "Box"] = field(default_factory=dict)

    @property
    def script_text(self) -> str:
        return "".join(sign + script.text for sign, script in self.scripts.items())

    @property
    def full_text(self) -> str:
        return self.text + self.script_text

    @property
    def full_width(self) -> float:
        scripts = max((script.small_width for script in self.scripts.values()), default=0)
        stacked = self.head in (r"\sum", r"\prod", r"\lim") or self.text.endswith(r"\limits")
        return max(self.width, scripts + 0.2) if stacked else self.width + scripts

    @property
    def small_width(self) -> float:
        """In a script, or in a fraction within a fraction, where no space is put round a sign."""
        signs = sum(box.head in ("+", "-") for box in self.parts[0]) if self.head == "{" else 0
        return _SCRIPT_SCALE * (self.full_width - _SPACE_ROUND_A_SIGN * signs)

    def rows(self) -> list[list[list["Box"]]]:
        """A table's cells, row by row."""
        rows: list[list[list[Box]]] = [[]]
        for cell, mark in zip(self.parts, self.marks, strict=True):
            rows[-1].append(cell)
            if mark == r"\\":
                rows.append([])
        return rows


def text_of(boxes: list[Box]) -> str:
    return "".join(box.full_text for box in boxes)


def width_of(boxes: list[Box]) -> float:
    return sum(box.full_width for box in boxes)


def read(latex: str) -> list[Box]:
    tokens = _TOKEN.findall(latex)[::-1]
    boxes = _sequence(tokens)
    while tokens:
        stray = tokens.pop()
        boxes += [Box(stray, stray, 0), *_sequence(tokens)]
    return boxes


def _sequence(tokens: list[str]) -> list[Box]:
    boxes: list[Box] = []
    while tokens and tokens[-1] not in ("}", r"\right", "&", r"\\") and tokens[-1][:5] != r"\end{":
        if boxes and tokens[-1] == r"\limits":
            boxes[-1].text += tokens.pop()
        elif boxes and tokens[-1] in ("^", "_") and tokens[-1] not in boxes[-1].scripts:
            sign = tokens.pop()
            boxes[-1].scripts[sign] = _argument(tokens)
        else:
            boxes.append(_box(tokens))
    return boxes


def _next(tokens: list[str]) -> str:
    return tokens.pop() if tokens else ""


def _argument(tokens: list[str]) -> Box:
    while tokens and tokens[-1].isspace():
        tokens.pop()
    box = _box(tokens)
    return box if box.head == "{" else Box("{", f"{{{box.text}}}", box.width, [[box]])


def _box(tokens: list[str]) -> Box:
    head = _next(tokens)
    if head == "{":
        inside = _sequence(tokens)
        while tokens and tokens[-1] in ("&", r"\\"):
            inside += [Box("", tokens.pop(), 0), *_sequence(tokens)]
        return Box(head, "{" + text_of(inside) + _next(tokens), width_of(inside), [inside])
    if head == r"\left":
        opening, inside, _, closing = _next(tokens), _sequence(tokens), _next(tokens), _next(tokens)
        text = rf"\left{opening}{text_of(inside)}\right{closing}"
        is_tall = any(sign in text for sign in (r"\frac", r"\sum", r"\int", r"\begin"))
        return Box(head, text, width_of(inside) + 1 + 0.7 * is_tall, [inside], [opening, closing])
    if head.startswith(r"\begin"):
        return _table(head, tokens)
    if head in _ARGUMENTS:
        return _command(head, tokens)
    width = 0 if head.isspace() else _WIDTHS.get(head, 0.8 if head.lstrip("\\").istitle() else 0.6)
    return Box(head, head, width)


def _command(head: str, tokens: list[str]) -> Box:
    option = ""
    while head == r"\sqrt" and tokens and (tokens[-1] == "[" or option[-1:] not in ("", "]")):
        option += tokens.pop()
    arguments = [_argument(tokens) for _ in range(_ARGUMENTS[head])]
    padding = {r"\sqrt": 1.0, r"\binom": 1.5, r"\frac": 0.3}.get(head, 0.1)
    width = max(argument.width for argument in arguments) + padding
    if head == r"\frac":
        width = max(k.width - _saved_by_fractions(k.parts[0]) for k in arguments) + padding
    parts = [argument.parts[0] for argument in arguments]
    return Box(head + option, head + option + text_of(arguments), width, parts)


def _saved_by_fractions(boxes: list[Box]) -> float:
    """Those in a numerator or a denominator are set small."""
    saved = (box.width * (1 - _SCRIPT_SCALE) for box in boxes if box.head == r"\frac")
    inner = (_saved_by_fractions(box.parts[0]) for box in boxes if box.head in ("{", r"\left"))
    return sum(saved) + sum(inner)


def _table(head: str, tokens: list[str]) -> Box:
    layout = _argument(tokens).text if head == r"\begin{array}" else ""
    table = Box(head, head + layout, 0)
    while not table.marks or table.marks[-1] in ("&", r"\\"):
        table.parts.append(_sequence(tokens))
        table.marks.append(_next(tokens))
        table.text += text_of(table.parts[-1]) + table.marks[-1]
    columns: dict[int, float] = {}
    for row in table.rows():
        for index, cell in enumerate(row):
            columns[index] = max(columns.get(index, 0), width_of(cell))
    table.width = sum(columns.values()) + len(columns) + 0.5
    return table
