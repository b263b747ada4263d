"""What the names on the command line mean: laws, questions, variables and symbols."""

import difflib
import inspect
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TypeAlias, TypeVar

import numpy as np
import sympy as sp

from ruinsym.cli import expressions
from ruinsym.cli.columns import read_column
from ruinsym.cli.expressions import Value
from ruinsym.cli.syntax import Tree, canonical, parse, quoted
from ruinsym.errors import ModelError
from ruinsym.formula import Formula
from ruinsym.laws.families.empirical import Empirical
from ruinsym.laws.law import FAMILIES, OTHER_NAMES, Law
from ruinsym.models.model import Model
from ruinsym.problem.questions import APPROXIMATIONS
from ruinsym.symbolic.numbers import to_exact
from ruinsym.symbols import ARGUMENT_OF, delta, u

# A Formula; or Lundberg's equation, or the list of its roots.
Answer: TypeAlias = Formula | sp.Eq | list[sp.Expr]
Result = TypeVar("Result")

_METHODS = {"scaled": Law.scaled, "shifted": Law.shifted, "limited": Law.limited}
QUESTIONS = {
    canonical(name): name
    for name, member in vars(Model).items()
    if inspect.isfunction(member) and not name.startswith("_") and name != "simulate"
}
_SYMBOLS = {symbol.name: symbol for symbol in (*ARGUMENT_OF, *ARGUMENT_OF.values(), u, delta)}
_CONSTANTS = {"true": True, "false": False, "pi": sp.pi}
_NUMBER_WORDS = ("inf", "infinity", "oo", "∞", "nan")


def laws() -> dict[str, type[Law]]:
    """Every family by its canonical name, even one that the running program has defined."""
    return {canonical(name): FAMILIES[name] for name in sorted(FAMILIES)}


def _parsed(text: str) -> Tree:
    approximations = map(canonical, APPROXIMATIONS)
    return parse(text, {*laws(), *OTHER_NAMES, *QUESTIONS, *approximations, "givenruin"})


@dataclass
class Reader:
    """Reads one option. A name that means nothing else is a symbol, positive in a model."""

    in_model: bool = True
    # The values that --set gives to symbols.
    known: Mapping[str, sp.Expr] = field(default_factory=dict)

    def value(self, text: str) -> Value:
        """A number, an expression, a law, or a list of these."""
        return self._value(_parsed(text))

    def law(self, text: str) -> Value:
        """A law, or a list of laws."""
        return self._value(_parsed(text), wants_law=True)

    def _value(self, tree: Tree, wants_law: bool = False) -> Value:
        if tree.kind == "list":
            return [self._value(part, wants_law) for part in tree.parts]
        if tree.kind == "method" or (wants_law and tree.kind in ("call", "name")):
            return self._law(tree)
        if wants_law:
            raise ModelError("expected a law, such as exponential(1)")
        if tree.kind == "keyword":
            raise ModelError(f"{tree.word}= belongs among the arguments of a law or a question")
        if tree.kind in ("number", "text", "name"):
            return self._word(tree)
        if tree.kind == "call":
            return self._function(tree)
        values = [self._value(part) for part in tree.parts]
        if tree.kind == "chain":
            return expressions.chained(tree.word.split(), values)
        return expressions.as_expression(values[0]) * (-1 if tree.word == "-" else 1)

    def _word(self, tree: Tree) -> Value:
        word = tree.word
        if tree.kind != "name" or word.lower() in _NUMBER_WORDS:
            return to_exact(word, "a number")
        if word.lower() in _CONSTANTS:
            return _CONSTANTS[word.lower()]
        if not word.isidentifier():
            raise ModelError(f"expected a number or a symbol, not {quoted(word)}")
        if word in self.known:
            return self.known[word]
        if word in _SYMBOLS and not (self.in_model and word == delta.name):
            return _SYMBOLS[word]
        return sp.Symbol(word, positive=True) if self.in_model else sp.Symbol(word, real=True)

    def _function(self, tree: Tree) -> Value:
        name = tree.word.lower()
        if name not in expressions.FUNCTIONS:
            raise _unknown("function", tree.word, expressions.FUNCTIONS)
        return expressions.applied(name, [self._value(part) for part in tree.parts])

    def _law(self, tree: Tree) -> Law:
        name = canonical(tree.word)
        if tree.kind == "method":
            if name not in _METHODS:
                raise _unknown("change to a law", tree.word, _METHODS)
            owner = self._value(tree.parts[0], wants_law=True)
            if not isinstance(owner, Law):
                raise ModelError(f"{name} applies to one law, not to a list")
            return self._call(name, partial(_METHODS[name], owner), tree.parts[1:])
        name = OTHER_NAMES.get(name, name)
        family = laws().get(name)
        if family is None:
            raise _unknown("law", tree.word, laws())
        if family is Empirical:
            return Empirical(self._sample(tree.parts))
        return self._call(name, family, tree.parts)

    def _sample(self, parts: Sequence[Tree]) -> Value | np.ndarray:
        if parts and all(part.kind in ("number", "sign", "chain") for part in parts):
            return [self._value(part) for part in parts]
        parts = [
            Tree("keyword", "sample", part.parts)
            if part.kind == "keyword" and canonical(part.word) == "file"
            else part
            for part in parts
        ]
        given = _bound("empirical", read_column, parts)
        sample = given.pop("sample")
        if sample.kind != "text" and not given:
            return self._value(sample)
        if any(part.kind not in ("text", "name", "number") for part in (sample, *given.values())):
            raise ModelError("empirical takes a list, or a file and its column's name or number")
        return read_column(sample.word, **{name: part.word for name, part in given.items()})

    def _call(
        self, name: str, function: Callable[..., Result], parts: Sequence[Tree], **defaults: object
    ) -> Result:
        given = _bound(name, function, parts, defaults)
        many = [self._value(part) for part in given.pop("*", Tree("list", "")).parts]
        named = {
            key: part.word if key == "name" else self._value(part, wants_law=key == "laws")
            for key, part in given.items()
        }
        accepted = inspect.signature(function).parameters
        return function(*many, **({k: v for k, v in defaults.items() if k in accepted} | named))

    def answer(self, model: Model, question: Tree, **defaults: object) -> Answer:
        """The model's answer. `defaults` stand in for arguments that the question leaves out."""
        name = QUESTIONS[canonical(question.word)]
        parts = [
            Tree("chain", "==", (Tree("name", "N"), *part.parts))
            if (name, part.kind, part.word) == ("probability", "keyword", "N")
            else part
            for part in question.parts
        ]
        return self._call(name, getattr(model, name), parts, **defaults)


def question(text: str) -> Tree:
    """The tree of a question that models answer."""
    tree = _parsed(text)
    if tree.kind not in ("call", "name"):
        raise ModelError("expected a question, such as density(T, Y) or probability(Y > 2)")
    if canonical(tree.word) not in QUESTIONS:
        raise _unknown("question", tree.word, QUESTIONS.values())
    return tree


def _unknown(what: str, word: str, names: Collection[str]) -> ModelError:
    close = difflib.get_close_matches(word.lower()[:100], list(names), n=1)
    hint = f"did you mean {close[0]}?" if close else f"choose from {', '.join(names)}"
    return ModelError(f"unknown {what} {quoted(word)}; {hint}")


def _bound(
    name: str,
    function: Callable[..., object],
    parts: Sequence[Tree],
    defaults: Collection[str] = (),
) -> dict[str, Tree]:
    """The trees by the parameter that they are for; "*" holds those of a variadic one."""
    parameters = inspect.signature(function).parameters.values()
    named = {canonical(p.name): p for p in parameters if p.kind != p.VAR_POSITIONAL}
    usage = f"{name}({', '.join(p.name for p in parameters)})"
    positional = tuple(part for part in parts if part.kind != "keyword")
    given = {}
    for part in parts:
        if part.kind == "keyword":
            if canonical(part.word) not in named:
                raise ModelError(f"{usage} has no parameter {quoted(part.word)}")
            key = named[canonical(part.word)].name
            if key in given:
                raise ModelError(f"{key} is given twice to {usage}")
            given[key] = part.parts[0]
    if len(named) < len(parameters):
        given["*"] = Tree("list", "", positional)
    elif len(positional) > len(named):
        raise ModelError(f"too many values for {usage}; a list goes in square brackets")
    else:
        for parameter, part in zip(named.values(), positional, strict=False):
            if parameter.name in given:
                raise ModelError(f"{parameter.name} is given twice to {usage}")
            given[parameter.name] = part
    required = [p.name for p in named.values() if p.default is p.empty and p.name not in defaults]
    missing = [key for key in required if key not in given]
    if missing:
        raise ModelError(f"{usage} lacks its {' and '.join(missing)}")
    return given
