"""What the languages share: safe names, expressions, and the choice of routines."""

import re
import textwrap
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from importlib import resources
from itertools import count
from typing import ClassVar

import sympy as sp

from ruinsym.errors import UnsupportedError
from ruinsym.formula.export.doubles import Doubles, is_complex
from ruinsym.formula.export.program import Assign, FindRoots, Require, Return, Step, program
from ruinsym.formula.latex.printer import plain
from ruinsym.formula.quantity import Quantity

WIDTH = 96
_LONGEST_NAME = 40
_LARGEST_INTEGER = 10**9
_WORD = re.compile(r"[A-Za-z_]\w*")
_SIGNS = {"∞": "inf", "≤": "<=", "≥": ">=", "≠": "!=", "∂": "d"}
# The ranks by which brackets are placed.
_LOGIC, _RELATION, _SUM, _PRODUCT, _POWER, _ATOM = range(6)


class Language(ABC):
    """Writes one formula as one function."""

    title: ClassVar[str]
    # In `routines/`.
    file: ClassVar[str]
    keywords: ClassVar[set[str]]
    # By the name of the SymPy class. In each, {0} and {1} are the arguments, and {all} their list.
    templates: ClassVar[Mapping[str, str]]
    has_only_doubles: ClassVar[bool] = True
    remark: ClassVar[str] = "It works in doubles, so terms that cancel lose digits."

    def __init__(self, quantity: Quantity, name: str) -> None:
        self._label = quantity.label
        self._program = program(quantity, self.has_only_doubles)
        self._routines = _routines(self.file)
        self._taken = {*self.keywords, *self._routines, *self.shadowable()}
        self._identifiers: dict[str | sp.Dummy, str] = {}
        self.complex_names: set[sp.Symbol] = set()
        self._doubles = Doubles(self.complex_names, self._routines)
        self.arguments = [self.identifier(symbol) for symbol in self._program.arguments]
        self.name = self.unused(name, self.outer_names())

    def shadowable(self) -> set[str]:
        """What the function calls, and so may not have for a variable."""
        return words(re.sub(r"\{\w+\}", "", " ".join(self.templates.values())))

    def outer_names(self) -> set[str]:
        """What the function itself may not be called."""
        code = " ".join([*self._routines.values(), *self.templates.values()])
        return set(re.findall(r"(?<![\w.])([A-Za-z_]\w*)[(\[]", code))

    def spelled(self, text: str) -> str:
        """An identifier that is like the text."""
        word = re.sub(r"\W+", "_", _in_ascii(text.replace("'", "_prime"))).strip("_")
        return (word if word[:1].isalpha() else f"v{word}")[:_LONGEST_NAME]

    def unused(self, text: str, beside: Iterable[str] = ()) -> str:
        word, taken = self.spelled(text), self._taken.union(beside)
        choices = (self.numbered(word, k) if k else word for k in count())
        self._taken.add(name := next(choice for choice in choices if choice not in taken))
        return name

    def numbered(self, word: str, number: int) -> str:
        return f"{word}_{number if number > 1 else ''}"

    def identifier(self, symbol: sp.Symbol) -> str:
        """Symbols of one name are one variable, as in a call of the formula."""
        key = symbol if symbol.is_Dummy else symbol.name
        if key not in self._identifiers:
            self._identifiers[key] = self.unused(symbol.name)
        return self._identifiers[key]

    def source(self) -> str:
        body = [line for step in self._program.steps for line in self._statement(step)]
        function = self.function(self._description(), body)
        wanted = words(function)
        parts: list[str] = []
        # A routine calls only those above it.
        for name, text in reversed(self._routines.items()):
            if name in wanted or not name:
                wanted |= words(text)
                parts.insert(0, text)
        return "\n\n\n".join([*parts, function]) + "\n"

    def _description(self) -> list[str]:
        text = f"{'A formula' if self._label is None else plain(self._label)}, from ruinsym."
        text += f" {self.remark}"
        for symbol, name in zip(self._program.arguments, self.arguments, strict=True):
            text += f" {name} stands for {symbol.name}." * (name != _in_ascii(symbol.name))
        text += "".join(f" It assumes that {plain(k)}." for k in self._program.assumed)
        # Nothing is kept that could end a comment or a string, in any of the languages.
        text = re.sub(r"[^\w .,;:()\[\]<>=!+*/^|&-]", "?", _in_ascii(text))
        text = re.sub(r"\?+", "?", re.sub(r"(?<=[(/])\*|\*(?=[)/])", " * ", text))
        return textwrap.wrap(text, WIDTH - 8)

    def _statement(self, step: Step) -> list[str]:
        if isinstance(step, FindRoots):
            self.complex_names.update(step.names)
            coefficients = [self._final(a) for a in step.coefficients]
            return self.roots(list(map(self.identifier, step.names)), coefficients)
        if isinstance(step, Assign):
            value = self._final(step.value)
            if is_complex(step.value, self.complex_names):
                self.complex_names.add(step.name)
            return self.assignment(step.name, value)
        if step.condition == sp.true and isinstance(step, Require):
            return []
        test = None if step.condition == sp.true else self._final(step.condition)
        if isinstance(step, Return):
            self._doubles.suppose(~step.condition)
            return self.returning(self._final(self.real(step.value)), test)
        self._doubles.suppose(step.condition)
        return self.requirement(test or "", "this formula holds only if " + (test or ""))

    def _final(self, expr: sp.Basic) -> str:
        return self.written(self._doubles.rewritten(expr) if self.has_only_doubles else expr)

    def real(self, expr: sp.Expr) -> sp.Expr:
        return sp.re(expr, evaluate=False) if is_complex(expr, self.complex_names) else expr

    def filled(self, kind: str, *arguments: str) -> str:
        template = self.templates.get(kind, f"{kind}({{all}})" if kind in self._routines else None)
        if template is None:
            raise UnsupportedError(
                f"there is no code for {kind} in {self.title}; closed_form() gives the formula"
            )
        return template.format(*arguments, all=", ".join(arguments))

    def written(self, expr: sp.Basic, least_rank: int = _LOGIC) -> str:
        text, rank = self._ranked(expr)
        return text if rank >= least_rank else f"({text})"

    def _ranked(self, expr: sp.Basic) -> tuple[str, int]:
        if expr.is_Symbol:
            return self.identifier(expr), _ATOM
        if expr.is_Rational or expr.is_Float:
            text = self.number(abs(expr))
            return ("-" + text, _SUM) if expr < 0 else (text, _PRODUCT if "/" in text else _ATOM)
        if expr.is_Add:
            first, *others = (self.written(term, _SUM) for term in _in_order(expr))
            signed = (f" - {k[1:]}" if k.startswith("-") else f" + {k}" for k in others)
            return first + "".join(signed), _SUM
        if expr.is_Mul or (expr.is_Pow and expr.exp.is_Rational and expr.exp < 0):
            return self._product(expr)
        if expr.is_Pow and expr.exp == sp.S.Half:
            return self.filled("sqrt", self.written(expr.base)), _ATOM
        if expr.is_Pow:
            is_call = self.templates["Pow"].endswith(")")
            parts = (self.written(part, _LOGIC if is_call else _ATOM) for part in expr.args)
            return self.filled("Pow", *parts), _ATOM if is_call else _POWER
        if expr.is_Relational:
            sides = expr.args if expr.rel_op in ("==", "!=") else map(self.real, expr.args)
            return f" {expr.rel_op} ".join(self.written(side, _SUM) for side in sides), _RELATION
        if isinstance(expr, sp.And | sp.Or):
            parts = (self.written(part, _RELATION) for part in expr.args)
            return self.filled(type(expr).__name__).join(parts), _LOGIC
        if isinstance(expr, sp.Not):
            return self.filled("Not", self.written(expr.args[0], _ATOM)), _LOGIC
        if expr == -sp.oo:
            return "-" + self.written(sp.oo), _SUM
        return self._call(expr), _ATOM

    def _call(self, expr: sp.Basic) -> str:
        kind = type(expr).__name__
        if isinstance(expr, sp.Piecewise):
            (value, test), *others = expr.args
            rest = sp.Piecewise(*others, evaluate=False) if others else sp.nan
            if test == sp.true:
                return self.written(value, _ATOM)
            return self.filled(kind, *map(self.written, (test, value, rest)))
        if isinstance(expr, sp.Min | sp.Max):
            first, *others = (self.written(self.real(part)) for part in expr.args)
            for other in others:
                first = self.filled(kind, first, other)
            return first
        if isinstance(expr, sp.Lambda):
            return self.closure(expr)
        if isinstance(expr, sp.Tuple):
            kind = "Tuple"
        if isinstance(expr, sp.NumberSymbol) and kind not in self.templates:
            return self.number(expr.evalf(30))
        arguments = map(self.real, expr.args) if kind in ("floor", "ceiling") else expr.args
        return self.filled(kind, *map(self.written, arguments))

    def _product(self, expr: sp.Expr) -> tuple[str, int]:
        number, rest = expr.as_coeff_Mul()
        size, above, below = abs(number), [], []
        if size.is_Rational and max(size.p, size.q) < _LARGEST_INTEGER:
            above += [self.number(sp.Integer(size.p))] * (size.p != 1)
            below += [self.divisor(size.q)] * (size.q != 1)
        else:
            above.append(self.written(size, _POWER))
        for factor in rest.as_ordered_factors():
            base, power = factor.args if factor.is_Pow else (factor, sp.S.One)
            if power == -1 and (reciprocal := self.reciprocal(base)):
                above.append(reciprocal)
            elif power.is_Rational and power < 0:
                divisor = base if power == -1 else sp.Pow(base, -power, evaluate=False)
                below.append(self.written(divisor, _POWER))
            else:
                above.append(self.written(factor, _POWER))
        text = " * ".join(above) or "1"
        if below:
            text += f" / ({' * '.join(below)})" if below[1:] else f" / {below[0]}"
        return ("-" + text, _SUM) if number < 0 else (text, _PRODUCT)

    def number(self, size: sp.Expr) -> str:
        """One that is not negative."""
        if size.is_Rational and max(size.p, size.q) < _LARGEST_INTEGER:
            return str(size.p) if size.q == 1 else f"{size.p} / {self.divisor(size.q)}"
        if size and not 1e-307 < size < 1e308:
            raise UnsupportedError(
                f"a constant in this formula is beyond the doubles of {self.title}; Python takes it"
            )
        return repr(float(size))

    def divisor(self, whole: int) -> str:
        return str(whole)

    def reciprocal(self, expr: sp.Expr) -> str | None:
        """A way to divide by it, if there is one that also works at its poles."""
        return None

    def closure(self, function: sp.Lambda) -> str:
        return self.filled("Lambda", *map(self.written, (*function.variables, function.expr)))

    @abstractmethod
    def requirement(self, test: str, message: str) -> list[str]: ...

    @abstractmethod
    def returning(self, value: str, test: str | None) -> list[str]: ...

    @abstractmethod
    def assignment(self, name: sp.Symbol, value: str) -> list[str]: ...

    @abstractmethod
    def roots(self, names: Sequence[str], coefficients: Sequence[str]) -> list[str]: ...

    @abstractmethod
    def function(self, description: Sequence[str], body: Sequence[str]) -> str: ...


def wrapped(lines: Iterable[str], indent: str) -> list[str]:
    """Broken only after an operator or a comma, where every language reads on."""
    rows: list[str] = []
    for line in lines:
        first, *pieces = re.split(r"(?<=[-+*/,]) ", line) if '"' not in line else [line]
        rows.append(indent + first)
        margin = " " * (len(rows[-1]) - len(rows[-1].lstrip()) + 4)
        for piece in pieces:
            if len(rows[-1]) + len(piece) < WIDTH:
                rows[-1] += " " + piece
            else:
                rows.append(margin + piece)
    return rows


def _in_order(total: sp.Add) -> list[sp.Expr]:
    return sorted(total.as_ordered_terms(), key=lambda term: term.could_extract_minus_sign())


def words(code: str) -> set[str]:
    return set(_WORD.findall(code))


def _in_ascii(text: str) -> str:
    def spelled(character: str) -> str:
        words = unicodedata.name(character, "").replace("LAMDA", "LAMBDA").split()
        if words[:1] == ["GREEK"]:
            return words[-1].capitalize() if "CAPITAL" in words else words[-1].lower()
        return "" if unicodedata.combining(character) else _SIGNS.get(character, "?")

    return "".join(k if k.isascii() else spelled(k) for k in unicodedata.normalize("NFKD", text))


@cache
def _routines(file: str) -> dict[str, str]:
    """By name, in the order of the file, where two blank lines part them. Imports have no name."""
    text = (resources.files(__package__) / "routines" / file).read_text(encoding="ascii")
    heading = re.compile(r"^(?:def |function |static [a-z ]+? )?(\w+)(?:[(\[]| <-)", re.MULTILINE)
    blocks = text.strip().split("\n\n\n")
    return {found[1] if (found := heading.search(k)) else "": k for k in blocks}
