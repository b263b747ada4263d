"""Names for the parts of a formula, and notation that only prints."""

import re
from collections.abc import Callable, Iterable, Sequence
from itertools import count
from weakref import WeakKeyDictionary

import sympy as sp
from sympy.core.symbol import Str
from sympy.printing.latex import LatexPrinter
from sympy.printing.printer import Printer
from sympy.printing.str import StrPrinter

from ruinsym.numerics.precision import Ball
from ruinsym.symbolic.definitions import equal, primed
from ruinsym.symbolic.lambdify.floats import FloatFunction, float_rule, to_floats
from ruinsym.symbolic.operator import LATEX_MARK, PLAIN_MARK, Operator
from ruinsym.symbolic.polynomial_roots import PolynomialRoot
from ruinsym.symbolic.simplify import is_unwieldy, size
from ruinsym.symbolic.trees import distinct_parts, parts_of_kind, replaced

_LONGEST_WRITTEN_CONSTANT = 30


class Named(Operator):
    """A part that prints as its name, and is written out on a "where" line.

    Any `meaning` given stands on the "where" lines in place of the value.

    >>> R = Named("R_1", 1 + sp.sqrt(2))
    >>> 2 * R, sp.N(2 * R, 5)
    (2*R_1, 4.8284)
    """

    structure_size = 1

    def __new__(cls, name: str | sp.Basic, value: object, *meaning: sp.Basic) -> sp.Expr:
        return super().__new__(cls, Str(str(name)), value, *meaning)

    @property
    def point(self) -> tuple[sp.Expr, ...]:
        return (self.value,)

    @property
    def name(self) -> str:
        return self.args[0].name

    @property
    def value(self) -> sp.Expr:
        return self.args[1]

    def ball(self, *point: Ball) -> Ball:
        return point[0]

    def where(self) -> tuple[sp.Basic, ...]:
        name = sp.Symbol(self.name)
        meaning = self.args[2:]
        if not self.is_number or self.value.is_Rational:
            return meaning or (equal(name, self.value),)
        # A long constant says less than its decimals do; `value` still holds it exactly.
        is_written = not meaning and size(self.value) <= _LONGEST_WRITTEN_CONSTANT
        is_written = is_written and _is_legible(self.value)
        shown = equal(name, self.value) if is_written else name
        return (*meaning, Notation(r"<0> \approx <1>", "<0> ≈ <1>", shown, sp.N(self, 10)))

    def doit(self, **hints: object) -> sp.Expr:
        # Written out, a root of a polynomial says no more than its name, at great length.
        return self if self.value.has(PolynomialRoot) else self.value.doit(**hints)

    def sort_key(self, order: str | None = None) -> tuple[object, ...]:
        return sp.Symbol(self.name).sort_key(order)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return self.value.diff(symbol)

    def _shown_name(self, printer: Printer) -> str:
        """With primes, if the printer has met another value by this name."""
        return _NAMES_PRINTED.setdefault(printer, Namesakes()).name_of(self)

    def latex_name(self, printer: LatexPrinter) -> str:
        return latex_with_primes(self._shown_name(printer), lambda k: printer._print(sp.Symbol(k)))

    def plain_name(self, printer: StrPrinter) -> str:
        return self._shown_name(printer)

    def _earlier_namesakes(self, printer: Printer, text: str) -> int:
        return 0


@float_rule.register(Named)
def _float_named(expr: Named) -> FloatFunction:
    return to_floats(expr.value)


class Marked(Named):
    """An operator in brackets, whose mark says which "where" lines are its own."""

    def where(self) -> tuple[sp.Basic, ...]:
        return ()

    def heading(self) -> sp.Basic:
        latex, plain = LATEX_MARK % (r"\,\cdot\,", self.name), PLAIN_MARK % ("...", self.name)
        return Notation(rf"\text{{in }} {latex} \colon", f"in {plain}:")

    def latex_name(self, printer: LatexPrinter) -> str:
        return LATEX_MARK % (self.value.latex_name(printer), self.name)

    def plain_name(self, printer: StrPrinter) -> str:
        return PLAIN_MARK % (self.value.plain_name(printer), self.name)


class Namesakes:
    """Sorts named parts into families, in each of which a name has one value."""

    def __init__(self) -> None:
        self._families: list[dict[str, sp.Expr]] = []
        self._shown: dict[str, sp.Expr] = {}
        self._names: dict[Named, str] = {}

    def family_of(self, part: Named) -> int:
        values = {p.name: p.value for p in named_parts(part) if not isinstance(p, Marked)}
        for index, family in enumerate(self._families):
            if all(family.get(name, value) == value for name, value in values.items()):
                family.update(values)
                return index
        self._families.append(values)
        return len(self._families) - 1

    def name_of(self, part: Named) -> str:
        if part not in self._names:
            name = primed(part.name, self.family_of(part))
            while self._shown.setdefault(name, part.value) != part.value:
                name = primed(name)
            self._names[part] = name
        return self._names[part]


_NAMES_PRINTED: WeakKeyDictionary[Printer, Namesakes] = WeakKeyDictionary()


class Notation(sp.Expr):
    r"""Mathematics that is only shown: LaTeX and plain templates, whose <0>, <1> take the parts.

    >>> psi = Notation(r"\psi(<0>)", "ψ(<0>)", sp.Symbol("u"))
    >>> psi.subs(sp.Symbol("u"), 3), sp.latex(psi)
    (ψ(3), '\\psi(u)')
    """

    is_commutative = True
    is_number = False

    def __new__(cls, latex: str | Str, plain: str | Str, *parts: object) -> sp.Expr:
        templates = (Str(str(latex)), Str(str(plain)))
        return sp.Expr.__new__(cls, *templates, *(sp.sympify(p, strict=True) for p in parts))

    def _filled(self, template: Str, printer: Printer) -> str:
        text = template.name
        for index, part in enumerate(self.args[2:]):
            if f"<{index}>" in text:
                text = text.replace(f"<{index}>", printer._print(part))
        return text

    def _latex(self, printer: LatexPrinter, exp: str | None = None) -> str:
        text = self._filled(self.args[0], printer)
        return text if exp is None else f"{{{text}}}^{{{exp}}}"

    def _sympystr(self, printer: StrPrinter) -> str:
        return self._filled(self.args[1], printer)


class Words(sp.Basic):
    """A phrase among formulas. It may hold $inline$ mathematics."""

    def __new__(cls, text: str | Str) -> "Words":
        return super().__new__(cls, Str(str(text)))

    def _sympystr(self, printer: StrPrinter) -> str:
        return self.args[0].name


def latex_with_primes(name: str, write: Callable[[str], str]) -> str:
    """SymPy knows no Greek letter that has a prime, so the primes go in after it has written."""
    stem, primes, indices = re.split(r"('*)(?=_|\^|$)", name, maxsplit=1)
    return re.sub(r"(?=_|\^|$)", primes, write(stem + indices), count=1)


def shown_operators(expr: sp.Basic, through_names: bool = False) -> set[Operator]:
    """The operators that are on the page and, if asked, those in the values of named parts."""

    def children(part: sp.Basic) -> tuple[sp.Basic, ...]:
        if isinstance(part, Named) and not through_names:
            return ()
        return part.point if isinstance(part, Operator) else part.args

    return {part for part in distinct_parts(expr, children) if isinstance(part, Operator)}


def unnamed(expr: sp.Basic) -> sp.Basic:
    """`expr` with every named part written out."""
    return expr.replace(lambda part: isinstance(part, Named), lambda part: part.value)


def named_apart(exprs: Sequence[sp.Expr]) -> list[sp.Expr]:
    """Expressions that were named each on its own, with primes added where their names clash."""
    taken: dict[str, sp.Expr] = {}
    result: list[sp.Expr] = []
    for expr in exprs:
        if expr in exprs[: len(result)]:
            result.append(result[exprs.index(expr)])
            continue
        while clashes := {
            _stem(part.name) for part in named_parts(expr) if taken.get(part.name, part) != part
        }:
            expr = _with_primes_on(expr, clashes)
        taken |= {part.name: part for part in named_parts(expr)}
        result.append(expr)
    return result


def clear_of(symbols: Iterable[sp.Symbol], expr: sp.Basic) -> sp.Basic:
    """The same value, with primes on each name that one of the symbols has.

    A part whose "where" line mentions it must have been named apart from them already.
    """
    parts, taken = named_parts(expr), {symbol.name for symbol in symbols}
    clashes = {part.name for part in parts if not part.args[2:]} & taken
    taken |= {part.name for part in parts}
    choices = {name: (primed(name, k) for k in count(1)) for name in clashes}
    new = {Str(name): Str(next(k for k in own if k not in taken)) for name, own in choices.items()}
    return replaced(expr, new) if new else expr


def _is_legible(expr: sp.Basic) -> bool:
    if isinstance(expr, Operator):
        return isinstance(expr, Named)
    return not is_unwieldy(expr) and all(map(_is_legible, expr.args))


def named_parts(expr: sp.Basic) -> set[Named]:
    return parts_of_kind(expr, Named)


def _stem(name: str) -> str:
    return name.partition("_")[0]


def _with_primes_on(expr: sp.Expr, stems: set[str]) -> sp.Expr:
    parts = [part for part in named_parts(expr) if _stem(part.name) in stems]
    names = {Str(part.name): Str(primed(part.name)) for part in parts}
    # A "where" line mentions a name as a symbol of its own; a parameter is in the free symbols.
    mentioned = sp.Tuple(*(line for part in parts for line in part.args[2:])).atoms(sp.Symbol)
    mentioned = {old for old in mentioned if _stem(old.name) in stems} - expr.free_symbols
    mentions = {old: sp.Symbol(primed(old.name)) for old in mentioned}
    return replaced(expr, names | mentions)
