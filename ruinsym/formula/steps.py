"""Derivations: steps with their status, and how they are typeset."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import chain
from typing import NamedTuple, overload

import sympy as sp

from ruinsym.errors import ModelError
from ruinsym.formula.latex.breaking import PAGE_WIDTH
from ruinsym.formula.latex.clashes import told_apart
from ruinsym.formula.latex.document import (
    DOCUMENT_WIDTH,
    Display,
    document,
    escape,
    in_latex,
    prose,
    sentence,
    split_maths,
    typeset,
)
from ruinsym.formula.latex.printer import plain
from ruinsym.formula.latex.where_lines import definitions
from ruinsym.symbolic.packing import packed, unpacked

_NOTEBOOK_WIDTH = 44.0


class Status(StrEnum):
    """How a step is known to hold, from the strongest to the weakest."""

    PROVED = "proved"
    PROVED_FOR_ORDERS = "proved for the stated orders"
    CHECKED = "checked numerically"
    ASSUMED = "assumed"


@dataclass(frozen=True, repr=False)
class Step:
    """One step: what is said, the equations that say it, and how they were verified.

    Steps are made by `proved`, `proved_for`, `checked` and `assumed`. `hypotheses` are what the
    step was told to take as known, and `provisos` the side conditions that it could not prove.

    >>> from ruinsym.derivation import equation, proved
    >>> x = sp.Symbol("x")
    >>> proved("Square.", equation((x + 1) ** 2, x**2 + 2 * x + 1))
    [proved] Square.
    """

    text: str
    statement: tuple[sp.Basic, ...]
    status: Status
    evidence: str = ""
    label: str = ""
    where: tuple[sp.Basic, ...] = ()
    conditions: tuple[sp.Basic, ...] = ()
    hypotheses: tuple[sp.Basic, ...] = ()
    provisos: tuple[sp.Basic, ...] = ()

    @property
    def _verdict(self) -> str:
        return f"{self.status}: {self.evidence}" if self.evidence else str(self.status)

    def _shown(self) -> list[list[sp.Basic]]:
        """The statement, the meanings of its names, its conditions, hypotheses and provisos."""
        groups = self.statement, self.where, self.conditions, self.hypotheses, self.provisos
        apart = iter(told_apart([line for group in groups for line in group]))
        statement, where, conditions, *others = ([next(apart) for _ in group] for group in groups)
        meanings = definitions(*statement, *where, *chain(*others))
        return [statement, where + meanings, conditions, *others]

    def _paragraphs(self, width: float) -> list[Display | str]:
        """Formulas, and the sentences between them."""
        statement, meanings, conditions, hypotheses, provisos = self._shown()
        return [
            *typeset(statement, meanings, conditions, width),
            *sentence("This assumes", hypotheses, width),
            *sentence("It holds provided", provisos, width),
        ]

    def latex(self, width: float = PAGE_WIDTH) -> str:
        """A paragraph for a document that loads amsmath; equations are broken at `width` ems."""
        label = rf"\textbf{{{prose(self.label)}.}} " if self.label else ""
        words = rf"{label}{prose(self.text)} {{\footnotesize\emph{{[{prose(self._verdict)}]}}}}"
        return "\n".join([words, *map(in_latex, self._paragraphs(width))])

    def _repr_markdown_(self) -> str:
        label = f"**{_markdown(self.label)}.** " if self.label else ""
        words = f"{label}{_markdown(self.text)} *({_markdown(self._verdict)})*"
        shown = (
            f"$${' '.join(part.maths.split())}$$" if isinstance(part, Display) else _markdown(part)
            for part in self._paragraphs(_NOTEBOOK_WIDTH)
        )
        return "\n\n".join([words, *shown])

    def __reduce__(self) -> tuple[object, ...]:
        return _restored, (packed(vars(self)),)

    def __repr__(self) -> str:
        return f"[{self.status}] {self.label + ': ' if self.label else ''}{self.text}"

    def __str__(self) -> str:
        label = f"{self.label}: " if self.label else ""
        lines = [f"{label}{self.text} [{self._verdict}]"]
        openings = "", "where ", "for ", "assuming ", "provided "
        for opening, group in zip(openings, self._shown(), strict=True):
            lines += [opening + plain(line) for line in group]
        return "\n    ".join(lines)


def _restored(fields: bytes) -> Step:
    return Step(**unpacked(fields))


def _markdown(text: str) -> str:
    def literal(part: str) -> str:
        return re.sub(r"([\\`*_\[\]#$])", r"\\\1", part).replace("<", "&lt;")

    parts = split_maths(" ".join(text.split()))
    return "".join(f"${part}$" if k % 2 else literal(part) for k, part in enumerate(parts))


class Heading(NamedTuple):
    depth: int
    title: str


class Derivation(Sequence[Step]):
    """A titled sequence of verified steps. A derivation among the parts becomes a section.

    >>> from ruinsym.derivation import assumed, equation, proved
    >>> x = sp.Symbol("x")
    >>> square = proved("Square.", equation((x + 1) ** 2, x**2 + 2 * x + 1))
    >>> Derivation("Squares", [assumed("Let $x$ be real."), square])
    <Derivation: Squares; 2 steps: 1 proved, 1 assumed>
    """

    def __init__(self, title: str, parts: Iterable["Step | Derivation"]) -> None:
        self.title = title
        self._parts = tuple(parts)
        for part in self._parts:
            if not isinstance(part, Step | Derivation):
                raise ModelError(f"a derivation is made of steps and derivations, not of {part!r}")
        self._steps: tuple[Step, ...] = tuple(
            step for part in self._parts for step in ([part] if isinstance(part, Step) else part)
        )

    @overload
    def __getitem__(self, index: int) -> Step: ...

    @overload
    def __getitem__(self, index: slice) -> "Derivation": ...

    def __getitem__(self, index: int | slice) -> "Step | Derivation":
        if isinstance(index, slice):
            return Derivation(self.title, self._steps[index])
        return self._steps[index]

    def __len__(self) -> int:
        return len(self._steps)

    def counts(self) -> dict[Status, int]:
        """How many steps there are of each kind."""
        found = Counter(step.status for step in self)
        return {status: found[status] for status in Status}

    def outline(self, depth: int = 0) -> Iterator[Step | Heading]:
        """The steps in order, with a heading where each section begins."""
        yield Heading(depth, self.title)
        for part in self._parts:
            yield from [part] if isinstance(part, Step) else part.outline(depth + 1)

    def latex(self, standalone: bool = False) -> str:
        """The steps for a document that loads amsmath or, if `standalone`, a whole document."""
        width = DOCUMENT_WIDTH if standalone else PAGE_WIDTH
        title, *paragraphs = (
            part.latex(width) if isinstance(part, Step) else _heading(*part, standalone)
            for part in self.outline()
        )
        if standalone:
            return document(self.title, [escape(f"{self._summary()}."), *paragraphs])
        return "\n\n".join([title, *paragraphs]) + "\n"

    def _summary(self) -> str:
        kinds = ", ".join(f"{count} {status}" for status, count in self.counts().items() if count)
        return f"{len(self)} step{'s' * (len(self) != 1)}{': ' * bool(kinds)}{kinds}"

    def _repr_markdown_(self) -> str:
        return "\n\n".join(
            part._repr_markdown_()
            if isinstance(part, Step)
            else f"{'#' * min(part.depth + 3, 6)} {_markdown(part.title)}"
            for part in self.outline()
        )

    def _repr_latex_(self) -> str:
        """For a notebook's export to PDF; Jupyter itself shows the Markdown."""
        return self.latex()

    def __repr__(self) -> str:
        return f"<Derivation: {self.title}; {self._summary()}>"

    def __str__(self) -> str:
        return "\n".join(
            str(part) if isinstance(part, Step) else f"{'#' * (part.depth + 1)} {part.title}"
            for part in self.outline()
        )


def _heading(depth: int, title: str, standalone: bool) -> str:
    return rf"\{'sub' * min(max(depth + 1 - 2 * standalone, 0), 2)}section*{{{prose(title)}}}"
