"""Derivations: chains of steps, each verified when it is made."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from enum import StrEnum
from itertools import chain, product
from typing import Any, TypeAlias

import sympy as sp

from ruinsym.errors import ModelError
from ruinsym.formula.latex.breaking import PAGE_WIDTH
from ruinsym.formula.latex.clashes import told_apart
from ruinsym.formula.latex.document import (
    DOCUMENT_WIDTH,
    Display,
    Scoped,
    document,
    escape,
    in_latex,
    prose,
    sentence,
    split_maths,
    typeset,
)
from ruinsym.formula.latex.printer import definitions, latex, plain
from ruinsym.symbolic.packing import packed, unpacked
from ruinsym.symbolic.proof import (
    DIGITS,
    Hypotheses,
    ProofError,
    Rule,
    compare,
    equation,
    equations,
    prove,
)

Claim: TypeAlias = sp.Eq | Iterable[sp.Eq]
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

    def __reduce__(self) -> tuple[Any, ...]:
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


class Derivation(Sequence[Step]):
    """A titled sequence of verified steps. A derivation among the parts becomes a section.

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

    def __getitem__(self, index: Any) -> Any:
        picked = self._steps[index]
        return Derivation(self.title, picked) if isinstance(index, slice) else picked

    def __len__(self) -> int:
        return len(self._steps)

    def counts(self) -> dict[Status, int]:
        """How many steps there are of each kind."""
        found = Counter(step.status for step in self)
        return {status: found[status] for status in Status}

    def _outline(self, depth: int = 0) -> Iterator[Step | tuple[int, str]]:
        yield depth, self.title
        for part in self._parts:
            yield from [part] if isinstance(part, Step) else part._outline(depth + 1)

    def latex(self, standalone: bool = False) -> str:
        """The steps for a document that loads amsmath or, if `standalone`, a whole document."""
        width = DOCUMENT_WIDTH if standalone else PAGE_WIDTH
        title, *paragraphs = (
            part.latex(width) if isinstance(part, Step) else _heading(*part, standalone)
            for part in self._outline()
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
            else f"{'#' * min(part[0] + 3, 6)} {_markdown(part[1])}"
            for part in self._outline()
        )

    def _repr_latex_(self) -> str:
        """For a notebook's export to PDF; Jupyter itself shows the Markdown."""
        return self.latex()

    def __repr__(self) -> str:
        return f"<Derivation: {self.title}; {self._summary()}>"

    def __str__(self) -> str:
        return "\n".join(
            str(part) if isinstance(part, Step) else f"{'#' * (part[0] + 1)} {part[1]}"
            for part in self._outline()
        )


def _heading(depth: int, title: str, standalone: bool) -> str:
    return rf"\{'sub' * min(max(depth + 1 - 2 * standalone, 0), 2)}section*{{{prose(title)}}}"


@contextmanager
def _reporting(name: str) -> Iterator[None]:
    try:
        yield
    except ProofError as error:
        raise ProofError(f"{name} fails: {error}") from None


def proved(text: str, claim: Claim, *, label: str = "", **method: Any) -> Step:
    """A step whose sides differ by zero, for symbolic parameters.

    `using` lists definitions and earlier results, which are substituted in order. `modulo` maps
    roots, or other unknowns, to the polynomial equations that they satisfy. `given` maps
    known equations to the multiples of them that add up to the claim. `positive` lists symbols
    to be taken as positive. `series` names a variable in which to compare power series.

    >>> R = sp.Symbol("R")
    >>> proved("Invert.", equation(1 / R, R + 1), modulo={R: R**2 + R - 1}).status.value
    'proved'
    >>> proved("Invert.", equation(1 / R, R - 1), modulo={R: R**2 + R - 1})
    Traceback (most recent call last):
    ruinsym.symbolic.proof.statements.ProofError: 'Invert.' fails: the difference of the sides does not reduce to zero
    """  # noqa: E501
    claims = equations(claim)
    series = method.pop("series", None)
    with _reporting(label or repr(text)):
        known = Hypotheses.of(**method)
        provisos = _once(proviso for part in claims for proviso in prove(part, known, series))
    evidence = "" if series is None else "term by term"
    return Step(
        text, claims, Status.PROVED, evidence, label, (), (), known.shown(*claims), provisos
    )


def _once(lines: Iterable[sp.Basic]) -> tuple[sp.Basic, ...]:
    return tuple(dict.fromkeys(lines))


def proved_for(
    text: str,
    claim: Claim,
    orders: Mapping[sp.Symbol, Iterable[int]],
    *,
    label: str = "",
    using: Sequence[Rule] | Callable[..., Sequence[Rule]] = (),
    modulo: Any = None,
    **method: Any,
) -> Step:
    """A step proved at each stated order, for symbolic values of the other parameters.

    `using` and `modulo` may be functions of the orders.

    >>> x, k, n = sp.symbols("x k n")
    >>> geometric = equation(sp.Sum(x**k, (k, 0, n - 1)), (1 - x**n) / (1 - x))
    >>> proved_for("Sum.", geometric, {n: range(1, 7)}).evidence
    '$n = 1, 2, 3, 4, 5, 6$'
    """
    claims = equations(claim)
    ranges = {symbol: list(values) for symbol, values in orders.items()}
    if not ranges or not all(ranges.values()):
        raise ModelError("state at least one order")
    series = method.pop("series", None)
    hypotheses: dict[tuple[sp.Eq, ...], list[sp.Basic]] = {}
    provisos: list[sp.Basic] = []
    for values in product(*ranges.values()):
        at = dict(zip(ranges, values, strict=True))
        rules = using(*values) if callable(using) else using
        relations = modulo(*values) if callable(modulo) else modulo
        orders_said = tuple(equation(symbol, value) for symbol, value in at.items())
        with _reporting(f"{label or repr(text)}, for {at},"):
            known = Hypotheses.of([at, *rules, at], relations, **method)
            provisos += [proviso for part in claims for proviso in prove(part, known, series)]
        hypotheses[orders_said] = [h for h in known.shown(*claims) if h not in orders_said]
    stated = (f"${latex(s)} = {', '.join(map(str, values))}$" for s, values in ranges.items())
    shown = _by_order(hypotheses), _once(provisos)
    return Step(text, claims, Status.PROVED_FOR_ORDERS, " and ".join(stated), label, (), (), *shown)


def _by_order(lines: Mapping[tuple[sp.Eq, ...], list[sp.Basic]]) -> tuple[sp.Basic, ...]:
    """What is said at every order; and then the rest, each with the orders that it is said of."""
    first, *others = lines.values()
    shared = [line for line in first if all(line in said for said in others)]
    special = (
        Scoped(line, *orders)
        for orders, said in lines.items()
        for line in said
        if line not in shared
    )
    return _once([*shared, *special])


def checked(
    text: str,
    claim: Claim,
    points: Sequence[Mapping[Any, Any]],
    *,
    label: str = "",
    against: str = "",
    digits: int = DIGITS,
    **method: Any,
) -> Step:
    """A step whose sides, computed apart, agree to 30 digits at two points or more.

    `using` is as for `proved`. `functions` gives undefined functions by name, on flint's complex
    balls. `breaks` lists corners of the integrands. `extra_bits` allows for cancellation.
    `against` names the independent route.

    >>> x, z = sp.symbols("x z")
    >>> area = equation(sp.Integral(1 / (1 + x), (x, 0, z)), sp.log(1 + z))
    >>> checked("Integrate.", area, [{z: "0.5"}, {z: 2}], against="quadrature").evidence
    '30 digits at 2 points, against quadrature'
    """
    claims = equations(claim)
    if len(points) < 2:
        raise ModelError("a numerical check needs at least two points")
    with _reporting(label or repr(text)):
        found = [compare(part, points, digits=digits, **method) for part in claims]
    count = min((agreement.points for agreement in found if agreement.points), default=0)
    evidence = f"{digits} digit{'s' * (digits > 1)}{f' at {count} points' * bool(count)}"
    evidence += f", against {against}" * bool(against)
    hypotheses = Hypotheses.of(method.get("using", ())).shown(*claims)
    provisos = _once(proviso for agreement in found for proviso in agreement.provisos)
    return Step(text, claims, Status.CHECKED, evidence, label, (), (), hypotheses, provisos)


def assumed(
    text: str, statement: sp.Basic | Iterable[sp.Basic] = (), *, because: str = "", label: str = ""
) -> Step:
    """A probabilistic argument, a definition or a cited theorem, which is not verified.

    >>> assumed("The surplus starts afresh at time $t$.", because="the Markov property")
    [assumed] The surplus starts afresh at time $t$.
    """
    shown = (statement,) if isinstance(statement, sp.Basic) else tuple(statement)
    return Step(text, shown, Status.ASSUMED, because, label)
